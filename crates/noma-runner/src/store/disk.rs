//! Writes that a kill or a full disk cannot tear.

use crate::Error;
use noma_io::WholeFile;
use std::{
    fs,
    io::{self, Write},
    path::Path,
};

/// Makes `path` hold all that `fill` writes, or leaves it as it was.
pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let write = || {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        let mut file = WholeFile::create(path)?;
        fill(file.out())?;
        file.finish()
    };
    write().map_err(Error::storage("write", path))
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    write_with(path, |file| file.write_all(bytes))
}

/// A file's bytes, or `None` if there is no such file.
pub(crate) fn read(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::read(path) {
        Err(cause) if matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            Ok(None)
        }
        other => other.map(Some).map_err(Error::storage("read", path)),
    }
}
