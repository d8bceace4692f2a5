//! Named arrays for a .npz or .mat file. They grow side by side, but the file has one after another, so they wait on disk.

use super::whole::{WholeFile, folder_of};
use crate::binary::{mat, npy};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// So many numbers wait in memory: 4 MB.
const IN_MEMORY: usize = 1 << 19;

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrayFormat {
    Npz,
    Mat,
}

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
    /// Of a matrix, whose numbers come row by row.
    pub(crate) columns: Option<usize>,
    pub(crate) count: usize,
    /// The distinct texts. The numbers then say which each is.
    pub(crate) texts: Vec<String>,
    places: HashMap<String, usize>,
    /// Where its earlier numbers lie in the spool.
    spooled: Vec<Range<u64>>,
    latest: Vec<f64>,
}

/// A file without a name, for the numbers that have left memory.
#[derive(Debug, Default)]
pub(crate) struct Spool(Option<File>);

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

/// Gathers arrays in bounded memory. The file appears once it is whole.
#[doc(hidden)]
#[derive(Debug)]
pub struct ArrayFile {
    path: PathBuf,
    format: ArrayFormat,
    variables: Vec<Variable>,
    spool: Spool,
    in_memory: usize,
}

impl ArrayFile {
    pub fn new(path: &Path, format: ArrayFormat) -> Self {
        Self { path: path.into(), format, variables: Vec::new(), spool: Spool::default(), in_memory: 0 }
    }

    /// Starts a vector, or a matrix of so many `columns`. Returns its number, which counts from 0.
    pub fn add(&mut self, name: &str, kind: ArrayKind, columns: Option<usize>) -> usize {
        self.variables.push(Variable {
            name: name.into(),
            kind,
            columns,
            count: 0,
            texts: Vec::new(),
            places: HashMap::new(),
            spooled: Vec::new(),
            latest: Vec::new(),
        });
        self.variables.len() - 1
    }

    /// Appends whole rows to an array.
    pub fn push(&mut self, array: usize, numbers: &[f64]) -> io::Result<()> {
        self.variables[array].latest.extend_from_slice(numbers);
        self.variables[array].count += numbers.len();
        self.in_memory += numbers.len();
        if self.in_memory < IN_MEMORY { Ok(()) } else { self.spill() }
    }

    pub fn push_text(&mut self, array: usize, text: &str) -> io::Result<()> {
        let Variable { texts, places, .. } = &mut self.variables[array];
        if !places.contains_key(text) {
            places.insert(text.into(), texts.len());
            texts.push(text.into());
        }
        let place = places[text] as f64;
        self.push(array, &[place])
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.spool.0 {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(folder_of(&self.path))?),
        };
        for variable in &mut self.variables {
            let bytes: Vec<u8> = variable.latest.drain(..).flat_map(f64::to_le_bytes).collect();
            let start = file.stream_position()?;
            file.write_all(&bytes)?;
            variable.spooled.push(start..start + bytes.len() as u64);
        }
        self.in_memory = 0;
        Ok(())
    }

    /// Writes the file, with `remark` in its header or as its comment.
    pub fn write(self, remark: &str) -> io::Result<()> {
        let mut file = WholeFile::create(&self.path)?;
        match self.format {
            ArrayFormat::Npz => npy::write_archive(file.out(), remark, &self.variables, &self.spool)?,
            ArrayFormat::Mat => mat::write(file.out(), remark, &self.variables, &self.spool)?,
        }
        file.finish()
    }
}
