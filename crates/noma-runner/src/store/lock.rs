//! Locks that end with their process, even if it is killed, or has forked a child that lives on.
//!
//! On Unix that takes a record lock, since a child inherits `flock`'s. A record lock belongs to the whole process, and
//! ends when any of its handles to the file is closed. So a list of those that we hold stands before it.

use crate::Error;
use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

/// Each with the process that took it, because a forked child has a copy of this list.
static HELD: Mutex<Vec<(u32, PathBuf)>> = Mutex::new(Vec::new());

fn held() -> MutexGuard<'static, Vec<(u32, PathBuf)>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Held until it is dropped.
#[derive(Debug)]
pub(crate) struct Lock {
    file: Option<File>,
    entry: (u32, PathBuf),
}

impl Lock {
    /// Locks the file `name` in `folder`, or fails with [`Error::Busy`].
    ///
    /// Some cluster file systems have no locks. There we go on without: files are written whole, and a trial's
    /// bytes are the same whoever writes them.
    pub(crate) fn take(folder: &Path, name: &str) -> Result<Self, Error> {
        let real = fs::create_dir_all(folder)
            .and_then(|()| folder.canonicalize().or_else(|_| std::path::absolute(folder)));
        let (path, mut held) = (folder.join(name), held());
        let entry = (std::process::id(), real.map_err(Error::storage("write to", folder))?.join(name));
        if held.contains(&entry) {
            return Err(Error::Busy(folder.into()));
        }
        // Windows cannot lock a file that is open only for appending.
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let file = file.map_err(Error::storage("write to", folder))?;
        match try_lock(&file) {
            Err(TryLockError::WouldBlock) => return Err(Error::Busy(folder.into())),
            Err(TryLockError::Error(cause)) if cause.kind() != io::ErrorKind::Unsupported => {
                return Err(Error::storage("lock", &path)(cause));
            }
            Ok(()) | Err(TryLockError::Error(_)) => held.push(entry.clone()),
        }
        Ok(Self { file: Some(file), entry })
    }

    /// The same, but waits while another has it.
    pub(crate) fn wait_for(folder: &Path, name: &str) -> Result<Self, Error> {
        loop {
            match Self::take(folder, name) {
                Err(Error::Busy(_)) => std::thread::sleep(Duration::from_millis(20)),
                other => return other,
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing the file any later could end the lock of the next thread that takes it.
        self.file = None;
        held().retain(|entry| *entry != self.entry);
    }
}

#[cfg(unix)]
fn try_lock(file: &File) -> Result<(), TryLockError> {
    use rustix::{fs::FlockOperation::NonBlockingLockExclusive, io::Errno};
    rustix::fs::fcntl_lock(file, NonBlockingLockExclusive).map_err(|errno| match errno {
        Errno::AGAIN | Errno::ACCESS => TryLockError::WouldBlock,
        Errno::NOLCK | Errno::NOSYS | Errno::NOTSUP | Errno::INVAL => {
            TryLockError::Error(io::ErrorKind::Unsupported.into())
        }
        other => TryLockError::Error(other.into()),
    })
}

#[cfg(not(unix))]
fn try_lock(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Read;

    #[test]
    fn a_lock_has_one_holder_and_the_access_that_windows_asks_for() {
        let folder = tempfile::tempdir().unwrap();
        let lock = Lock::take(folder.path(), "lock").unwrap();
        assert!(lock.file.as_ref().unwrap().read(&mut [0]).is_ok());
        assert!(matches!(Lock::take(&folder.path().join("."), "lock"), Err(Error::Busy(_))));
        drop(lock);
        assert!(Lock::take(folder.path(), "lock").is_ok());
    }
}
