//! Files for other programs to load. Each appears only once it is whole.

mod answers;
mod gains;

pub use answers::{Answer, AnswerFile};
pub use gains::write_gains;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

/// A file beside the target, which is removed unless it has taken the target's place.
struct Partial(PathBuf);

impl Partial {
    fn create(target: &Path) -> io::Result<(Self, File)> {
        if target.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let mut attempt = 0;
        loop {
            let path = target.with_file_name(format!(".noma-{}-{attempt}.partial", std::process::id()));
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists && attempt < 1000 => attempt += 1,
                created => return created.map(|file| (Self(path), file)),
            }
        }
    }

    fn finish(mut self, out: BufWriter<File>, target: &Path) -> io::Result<()> {
        out.into_inner()?.sync_all()?;
        fs::rename(&self.0, target)?;
        self.0.clear();
        Ok(())
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        // The error that brought us here is the one to report.
        _ = fs::remove_file(&self.0);
    }
}

/// A user's text as one CSV field: quoted where it needs to be, and with `'` before anything that a
/// spreadsheet would run as a formula. It is for text only, since a negative number would get the `'` too.
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula { Cow::Owned(format!("'{text}")) } else { Cow::Borrowed(text) };
    // Spreadsheets of many countries split at semicolons.
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        return Cow::Owned(format!("\"{}\"", text.replace('"', "\"\"")));
    }
    text
}
