//! Why a scenario, a request or a run failed.

use std::path::{Path, PathBuf};

/// A failure of a study. It is also noma-runner's error, so that one type serves from reading to reporting.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, flag or keyword is wrong.
    #[error("{place}: {reason}")]
    #[non_exhaustive]
    Setting {
        /// The file, line and key, or the flag.
        place: String,
        /// What is wrong, and what would be right.
        reason: String,
        /// The key at fault, in snake case, if it is one key.
        key: Option<String>,
        /// Whether that is a flag, a keyword or an override which does not exist.
        is_unknown_argument: bool,
    },
    /// A gain, allocation or scenario file could not be read or written.
    #[error(transparent)]
    File(#[from] noma_io::Error),
    /// A folder does not hold what is needed, or holds something that must not be mixed or overwritten.
    #[error("{0}")]
    Folder(String),
    /// Another run is using the folder.
    #[error("another run is using {0}; wait for it to end, or choose another folder")]
    Busy(PathBuf),
    /// The system refused to read or write a run folder.
    #[error("cannot {action} {path}: {cause}{}", advice(cause))]
    #[non_exhaustive]
    Storage {
        /// What was tried.
        action: &'static str,
        /// On which file.
        path: PathBuf,
        /// The system's answer.
        cause: std::io::Error,
    },
    /// A method failed on one draw.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Method {
        /// The scheme and the trial, or the draw.
        place: String,
        /// The method's own error.
        cause: noma_solve::Error,
    },
    /// The worker threads could not be started.
    #[error("cannot start the threads: {0}")]
    Threads(String),
    /// The observer asked to stop. A run has stored its finished trials.
    #[error("stopped before the end")]
    Stopped,
}

fn advice(cause: &std::io::Error) -> &'static str {
    use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match cause.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => {
            ". The stored trials are safe: make room on the disk, and the same command resumes"
        }
        _ => "",
    }
}

impl Error {
    /// Whether the user's input is at fault, and not the system or a method.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Setting { .. } | Self::Folder(_) => true,
            Self::File(error) => error.is_bad_input(),
            _ => false,
        }
    }
}

/// For noma-runner, which cannot build these variants itself.
#[doc(hidden)]
impl Error {
    pub fn method(place: impl ToString, cause: noma_solve::Error) -> Self {
        Self::Method { place: place.to_string(), cause }
    }

    pub fn setting(place: impl ToString, reason: impl ToString) -> Self {
        Self::Setting {
            place: place.to_string(),
            reason: reason.to_string(),
            key: None,
            is_unknown_argument: false,
        }
    }

    pub fn storage(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Storage { action, path: path.into(), cause }
    }
}
