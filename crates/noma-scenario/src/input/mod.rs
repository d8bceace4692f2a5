//! Keys and values, whether they come from a scenario file, from flags or from Python keywords.

mod channel;
mod drawn;
mod key;
mod keys;
mod method;
mod problem;
mod schema;
mod section;
mod value;

pub(crate) use channel::{positive, read_file_options, read_size, read_value_options};
pub(crate) use drawn::{Drawn, read_drawn};
pub use key::Key;
pub(crate) use keys::{Table, parameters::parameter_key, study::PER_USER};
pub use method::{best_method, search_settings};
pub(crate) use method::{check_scheme, read_power_control, read_scheme};
pub(crate) use problem::{CellSettings, read_conventions, read_tolerance};
pub use schema::schema;
pub(crate) use section::{Place, Section};
pub use value::Weights;
pub(crate) use value::{Field, Kind, Names, Numbers, PerHertz, check_units};
