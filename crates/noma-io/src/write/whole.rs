//! A file that a kill or a full disk cannot tear.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The parts that this process is writing.
static PARTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn parts() -> MutexGuard<'static, Vec<PathBuf>> {
    PARTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// It is written beside its target, and takes the target's place only when it is finished. Dropped before that, it
/// leaves nothing.
///
/// Where the system allows, it has no name until then, so that a kill leaves nothing either. Elsewhere it is a hidden
/// *part*, which the next writer of the same target removes.
#[doc(hidden)]
#[derive(Debug)]
pub struct WholeFile {
    out: BufWriter<File>,
    /// After `out`, because Windows removes only what is closed.
    part: Option<Part>,
    target: PathBuf,
}

impl WholeFile {
    /// Ends the name of a part.
    pub const UNFINISHED: &'static str = ".noma-part";

    pub fn create(target: &Path) -> io::Result<Self> {
        if target.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        match unnamed::create(folder_of(target)) {
            Some(file) => {
                Ok(Self { out: BufWriter::with_capacity(1 << 16, file), part: None, target: target.into() })
            }
            None => Self::create_part(target),
        }
    }

    fn create_part(target: &Path) -> io::Result<Self> {
        let prefix = Part::prefix(target);
        for old in fs::read_dir(folder_of(target)).into_iter().flatten().flatten() {
            let name = old.file_name().to_string_lossy().into_owned();
            if name.starts_with(&prefix) && name.ends_with(Self::UNFINISHED) {
                let _ = fs::remove_file(old.path());
            }
        }
        let (file, part) = Part::make(target, |path| File::create_new(path))?;
        Ok(Self { out: BufWriter::with_capacity(1 << 16, file), part: Some(part), target: target.into() })
    }

    pub fn out(&mut self) -> &mut (impl Write + Seek) {
        &mut self.out
    }

    pub fn finish(self) -> io::Result<()> {
        self.finish_as(true)
    }

    /// Unless it `may_replace`, it yields to a file that has taken the name meanwhile.
    pub fn finish_as(self, may_replace: bool) -> io::Result<()> {
        let mut file = self.out.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.sync_data()?;
        let named = self.part.map_or_else(
            || Part::make(&self.target, |path| unnamed::link(&file, path)).map(|made| made.1),
            Ok,
        );
        let Ok(part) = named else {
            // A file system may have unnamed files, but no links.
            let mut copy = Self::create_part(&self.target)?;
            file.rewind()?;
            io::copy(&mut file, &mut copy.out)?;
            return copy.finish_as(may_replace);
        };
        drop(file);
        if !may_replace && self.target.symlink_metadata().is_ok() {
            return Err(io::Error::new(
                io::ErrorKind::AlreadyExists,
                "a file of that name has appeared meanwhile",
            ));
        }
        fs::rename(&part.0, &self.target)
    }

    /// Removes the parts of this process, which is about to end without dropping them.
    pub fn remove_parts() {
        for path in parts().drain(..) {
            let _ = fs::remove_file(path);
        }
    }
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The name of an unfinished file, which goes when this is dropped.
#[derive(Debug)]
struct Part(PathBuf);

impl Part {
    fn prefix(target: &Path) -> String {
        // A hash, because the target's own name may leave no room for more.
        format!(
            ".{:016x}.",
            xxhash_rust::xxh3::xxh3_64(target.file_name().unwrap_or_default().as_encoded_bytes())
        )
    }

    /// Lets `create` make a file under a name that is still free.
    fn make<T>(target: &Path, create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let (prefix, mut parts) = (Self::prefix(target), parts());
        let made = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(WholeFile::UNFINISHED)
            .make_in(folder_of(target), create);
        let (file, path) = made?.keep()?;
        parts.push(path.clone());
        Ok((file, Self(path)))
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
        parts().retain(|path| *path != self.0);
    }
}

#[cfg(target_os = "linux")]
mod unnamed {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok().map(File::from)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        let own = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, own, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::{fs::File, io, path::Path};

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_file_yields_to_one_that_came_meanwhile() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        let file = WholeFile::create(&path).unwrap();
        fs::write(&path, "mine").unwrap();
        assert!(file.finish_as(false).is_err());
        assert_eq!(
            (fs::read_dir(folder.path()).unwrap().count(), fs::read(&path).unwrap()),
            (1, b"mine".into())
        );
    }

    #[test]
    fn the_next_writer_removes_the_part_of_a_killed_one_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let files = || fs::read_dir(folder.path()).unwrap().count();
        for name in ["a.csv", "a.csv.gz"] {
            std::mem::forget(WholeFile::create_part(&folder.path().join(name)).unwrap().part);
        }
        assert_eq!(files(), 2);
        let mut file = WholeFile::create_part(&folder.path().join("a.csv")).unwrap();
        file.out().write_all(b"whole").unwrap();
        file.finish().unwrap();
        assert_eq!((files(), fs::read(folder.path().join("a.csv")).unwrap()), (2, b"whole".into()));
    }
}
