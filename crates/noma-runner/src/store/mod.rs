//! The run folder. docs/runs.md describes its format.

mod chunk;
mod disk;
mod export;
mod folder;
mod manifest;
mod merge;
mod results;

pub(crate) use chunk::{MAX_RECORDS, Record, Trials};
pub use export::export_trials;
pub(crate) use folder::Folder;
pub use folder::reserve;
pub(crate) use manifest::{Entry, Manifest};
pub use merge::merge;
pub use results::Results;
