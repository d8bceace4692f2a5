//! Unpacks zip and gzip within the limits.

use crate::error::{Fault, Result};
use crate::limits;
use std::io::{self, Cursor, Read};
use zip::ZipArchive;

/// Up to `most` bytes of a packed stream. Memory grows with what really comes out, not with what is declared.
pub(super) fn unpack(stream: impl Read, most: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match stream.take(most as u64).read_to_end(&mut bytes) {
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(crate::memory::exhausted()),
        outcome => outcome.map(|_| bytes).map_err(Fault::damaged),
    }
}

/// The length of a packed stream, up to one byte past `most`, without keeping it. This also tests its
/// checksum.
fn measure(stream: impl Read, most: usize) -> Result<usize> {
    io::copy(&mut stream.take(most as u64 + 1), &mut io::sink()).map(limits::size).map_err(Fault::damaged)
}

pub(crate) fn gunzip(bytes: &[u8]) -> Result<Vec<u8>> {
    let stream = || flate2::bufread::MultiGzDecoder::new(bytes);
    unpack(stream(), limits::UNPACKED.check(measure(stream(), limits::UNPACKED.0)?)?)
}

pub(crate) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// Each part's name and unpacked size.
    pub(super) parts: Vec<(String, usize)>,
}

impl<'a> Archive<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(Fault::damaged)?;
        let count = limits::VARIABLES.check(zip.len())?;
        let describe = |index| {
            let part = zip.by_index_raw(index).map_err(Fault::damaged)?;
            Ok((String::from_utf8_lossy(part.name_raw()).into_owned(), limits::size(part.size())))
        };
        let parts = (0..count).map(describe).collect::<Result<_>>()?;
        Ok(Self { zip, parts })
    }

    fn workbook_part(&self) -> Option<usize> {
        self.parts.iter().position(|(name, _)| name.to_lowercase().ends_with("workbook.xml"))
    }

    pub(crate) fn is_workbook(&self) -> bool {
        self.workbook_part().is_some()
    }

    /// The XML that holds a workbook's settings.
    pub(crate) fn workbook_text(&mut self) -> Result<String> {
        let bytes = self.workbook_part().map(|index| self.read(index, self.parts[index].1)).transpose()?;
        Ok(String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned())
    }

    /// The first `most` bytes of a part.
    pub(super) fn read(&mut self, index: usize, most: usize) -> Result<Vec<u8>> {
        unpack(self.zip.by_index(index).map_err(Fault::damaged)?, most)
    }

    /// Checks every part's size and checksum, before the file goes to a reader that knows no limits.
    pub(crate) fn verify(&mut self) -> Result<()> {
        limits::UNPACKED.check(self.parts.iter().fold(0, |total, (_, size)| size.saturating_add(total)))?;
        for (index, &(_, size)) in self.parts.iter().enumerate() {
            if measure(self.zip.by_index(index).map_err(Fault::damaged)?, size)? != size {
                return Err(Fault::damaged("a part is not of its declared size"));
            }
        }
        Ok(())
    }
}
