//! What can be wrong with a file, and where.

use crate::spelling::{Remedy, Spelling};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Why a file was not read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read the file.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// The system could not write the file.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// The content is damaged, impossible, or could be read in two ways.
    #[error("{location}: {reason}")]
    #[non_exhaustive]
    Content {
        /// The file, with the variable or sheet, the line and the column where they are known.
        location: String,
        /// The line of a text or the row of a sheet, from 1.
        line: Option<u32>,
        /// Which cell of that line, from 1.
        column: Option<u32>,
        /// What is wrong, and what would be right.
        reason: String,
        /// The settings that `reason` offers, for a front that wants to offer them in its own way.
        remedies: Vec<Remedy>,
    },
    /// The content is past one of the stated limits.
    #[error("{location}: {reason}")]
    #[non_exhaustive]
    TooLarge {
        /// The file, with the variable or sheet where it is known.
        location: String,
        /// The limit.
        reason: String,
    },
    /// [`ReadOptions::set`](crate::ReadOptions::set) does not know this key or value.
    #[error("{0}")]
    Option(String),
    /// A draw that was to be written could not be made.
    #[error(transparent)]
    Model(#[from] noma_model::Error),
}

impl Error {
    /// Whether other input would mend it. False only for a failure to write, such as a full disk.
    pub fn is_bad_input(&self) -> bool {
        let Self::Write { cause, .. } = self else { return true };
        matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::IsADirectory)
    }
}

/// A line and a cell of it, from 1; 0 stands for unknown.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) line: u32,
    pub(crate) column: u32,
}

impl Place {
    pub(crate) fn line(line: u32) -> Self {
        Self { line, column: 0 }
    }

    /// `index` counts from 0.
    pub(crate) fn cell(line: u32, index: usize) -> Self {
        Self { line, column: index as u32 + 1 }
    }
}

/// An error that does not yet know its file.
#[derive(Debug, Default)]
pub(crate) struct Fault {
    reason: String,
    place: Place,
    part: Option<String>,
    too_large: bool,
    spelling: Spelling,
}

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), ..Self::default() }
    }

    pub(crate) fn too_large(reason: String) -> Self {
        Self { too_large: true, ..Self::new(reason) }
    }

    pub(crate) fn damaged(detail: impl std::fmt::Display) -> Self {
        let detail = crate::names::printable(&detail.to_string());
        Self::new(format!("the file is damaged or cut short ({detail}); save or copy it again"))
    }

    pub(crate) fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }

    pub(crate) fn advising(self, advice: &str) -> Self {
        Self { reason: format!("{}. {advice}", self.reason), ..self }
    }

    pub(crate) fn spelled(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Names the variable, sheet or draw.
    pub(crate) fn within(self, part: Option<&str>) -> Self {
        Self { part: self.part.or(part.map(String::from)), ..self }
    }

    pub(crate) fn in_file(self, path: &Path) -> Error {
        self.in_source(path.display().to_string())
    }

    pub(crate) fn in_source(self, source: String) -> Error {
        let [line, column] = [self.place.line, self.place.column].map(|at| (at > 0).then_some(at));
        let steps = [
            Some(source),
            self.part,
            line.map(|at| format!("line {at}")),
            column.map(|at| format!("column {at}")),
        ];
        let location = steps.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let (reason, remedies) = self.spelling.apply(&self.reason);
        if self.too_large {
            return Error::TooLarge { location, reason };
        }
        Error::Content { location, line, column, reason, remedies }
    }
}

/// Returns a [`Fault`] with a formatted reason, after `at place,` if there is one.
macro_rules! refuse {
    (at $place:expr, $($reason:tt)+) => {
        return Err($crate::error::Fault::new(format!($($reason)+)).at($place))
    };
    ($($reason:tt)+) => {
        return Err($crate::error::Fault::new(format!($($reason)+)))
    };
}
pub(crate) use refuse;
