//! Named arrays for a .npz or .mat file. They grow side by side, but the file has one after another, so they wait on disk.

use super::whole::{WholeFile, folder_of};
use crate::binary::spool::{ArrayKind, Spool, Variable};
use crate::binary::{mat, npy};
use std::collections::HashMap;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

/// So many numbers wait in memory: 4 MB.
const IN_MEMORY: usize = 1 << 19;

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrayFormat {
    Npz,
    Mat,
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

    /// Starts an array with this shape of a `row`, which is empty for a vector. Returns its number, which counts from 0.
    pub fn add(&mut self, name: &str, kind: ArrayKind, row: &[usize]) -> usize {
        self.variables.push(Variable {
            name: name.into(),
            kind,
            row: row.into(),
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
    pub fn write(self, remark: &str, may_replace: bool) -> io::Result<()> {
        let mut file = WholeFile::create(&self.path)?;
        match self.format {
            ArrayFormat::Npz => npy::write_archive(file.out(), remark, &self.variables, &self.spool)?,
            ArrayFormat::Mat => mat::write(file.out(), remark, &self.variables, &self.spool)?,
        }
        file.finish_as(may_replace)
    }
}
