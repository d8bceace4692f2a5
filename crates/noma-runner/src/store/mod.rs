//! The run folder. docs/runs.md describes its format.

mod chunk;
pub(crate) mod disk;
mod folder;
mod lock;
mod manifest;
mod merge;
mod succession;
pub(crate) mod timing_file;
mod trials;

pub use folder::reserve;
pub(crate) use folder::{Folder, Wanted};
pub(crate) use lock::Lock;
pub(crate) use manifest::{Entry, Manifest};
pub use merge::merge;
pub(crate) use trials::{Audit, MAX_RECORDS, Stored, Trials};
