#![doc = include_str!("../README.md")]

mod allocation;
mod array;
mod axes;
mod binary;
mod catalog;
mod decode;
mod error;
mod formats;
mod gains;
mod inspect;
mod limits;
mod listing;
mod meaning;
mod memory;
mod names;
mod number;
mod options;
mod quantity;
mod source;
mod spelling;
mod table;
mod text;
mod write;

pub use allocation::{AllocationFile, Seating, Shape, allocations_from_json, read_allocations};
pub use array::Values;
pub use error::Error;
pub use gains::{GainFile, gains_from_array, read_gains};
pub use inspect::inspect;
pub use options::{Key, ReadOptions};
pub use source::read_text;
pub use spelling::{Remedy, Spelling};
pub use write::write_gains;
#[doc(hidden)]
pub use write::{Answer, AnswerFile, ArrayFile, ArrayFormat, ArrayKind, WholeFile, csv_field};
