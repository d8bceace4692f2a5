//! Files for other programs to load. Each appears only once it is whole.

mod answers;
mod gains;

pub use answers::{Answer, AnswerFile};
pub use gains::write_gains;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use tempfile::NamedTempFile;

/// A file that a kill or a full disk cannot tear. It is written beside its target, and takes the target's place only
/// when it is finished. Dropped before that, it leaves nothing.
#[doc(hidden)]
pub struct WholeFile<'a> {
    out: BufWriter<NamedTempFile<File>>,
    target: &'a Path,
}

impl<'a> WholeFile<'a> {
    /// Ends the name of a file that is still being written.
    pub const UNFINISHED: &'static str = ".noma-part";

    pub fn create(target: &'a Path) -> io::Result<Self> {
        if target.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // tempfile's own way to open it would let nobody else read the result.
        let open = |path: &Path| File::create_new(path);
        let file = tempfile::Builder::new()
            .suffix(Self::UNFINISHED)
            .make_in(target.parent().unwrap_or(target), open)?;
        Ok(Self { out: BufWriter::with_capacity(1 << 16, file), target })
    }

    pub fn out(&mut self) -> &mut (impl Write + io::Seek) {
        &mut self.out
    }

    pub fn finish(self) -> io::Result<()> {
        let file = self.out.into_inner()?;
        file.as_file().sync_data()?;
        Ok(file.persist(self.target).map(drop)?)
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
