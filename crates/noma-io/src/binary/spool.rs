//! An array that is to be written, whose numbers may wait on disk.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// What an array holds.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrayKind {
    Texts,
    Numbers,
    /// NumPy gets them as integers.
    Indices,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) kind: ArrayKind,
    /// The shape of each entry along its first axis: none for a vector, the columns of a matrix, or a whole matrix.
    pub(crate) row: Vec<usize>,
    pub(crate) count: usize,
    /// The distinct texts. The numbers then say which each is.
    pub(crate) texts: Vec<String>,
    pub(crate) places: HashMap<String, usize>,
    /// Where its earlier numbers lie in the spool.
    pub(crate) spooled: Vec<Range<u64>>,
    pub(crate) latest: Vec<f64>,
}

impl Variable {
    /// The numbers in a row.
    pub(crate) fn width(&self) -> usize {
        self.row.iter().product()
    }
}

/// A file without a name, for the numbers that have left memory.
#[derive(Debug, Default)]
pub(crate) struct Spool(pub(crate) Option<File>);

impl Spool {
    /// Shows `visit` all numbers of `variable`, some whole rows at a time.
    pub(crate) fn read(
        &self,
        variable: &Variable,
        mut visit: impl FnMut(&[f64]) -> io::Result<()>,
    ) -> io::Result<()> {
        if let Some(mut file) = self.0.as_ref() {
            for range in &variable.spooled {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                file.seek(SeekFrom::Start(range.start))?;
                file.read_exact(&mut bytes)?;
                visit(&bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect::<Vec<_>>())?;
            }
        }
        visit(&variable.latest)
    }
}
