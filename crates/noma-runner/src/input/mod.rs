//! Keys and values, whether they come from a scenario file, from flags or from Python keywords.

mod keys;
mod method;
mod problem;
mod schema;
mod section;
mod value;

pub use keys::Key;
pub(crate) use keys::{Kind, Table};
pub use method::search_settings;
pub(crate) use method::{best_method, check_scheme, read_scheme};
pub use noma_io::Spelling;
pub(crate) use problem::{CellSettings, positive, read_cell, read_conventions, read_file_options, read_size};
pub use schema::schema;
pub(crate) use section::{Place, Section, normal, suggest};
pub(crate) use value::{Field, PerHertz, check_units, pick, rounded};
