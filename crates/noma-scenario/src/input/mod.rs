//! Keys and values, whether they come from a scenario file, from flags or from Python keywords.

mod key;
mod keys;
mod method;
mod problem;
mod schema;
mod section;
mod value;

pub use key::Key;
pub(crate) use keys::{PER_USER, Table};
pub use method::{best_method, search_settings};
pub(crate) use method::{check_scheme, read_scheme};
pub(crate) use problem::{
    CellSettings, positive, read_cell, read_conventions, read_file_options, read_size, read_tolerance,
};
pub use schema::schema;
pub(crate) use section::{Place, Section};
pub use value::Weights;
pub(crate) use value::{Field, Kind, Names, PerHertz, check_units};
