#![doc = include_str!("../README.md")]

mod average;
mod axis;
mod error;
mod in_context;
mod input;
mod measure;
mod options;
mod plot;
mod scenario;
mod spec;
mod unit;
mod words;

pub use axis::Axis;
pub use error::Error;
pub use input::{Key, schema, search_settings};
pub use measure::Measure;
pub use noma_io::Spelling;
pub use scenario::{ChannelSetup, Draws, Loader, Scenario};

/// What noma-summary and noma-runner need. It is no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::average::Average;
    pub use crate::axis::prefix;
    pub use crate::input::{Weights, best_method};
    pub use crate::options::Options;
    pub use crate::plot::{Legend, Plot};
    pub use crate::scenario::{Case, Method, Point, Source};
    pub use crate::spec::{Claim, Relation, Remarks, Spec, SweepSpec, Theory, file_stem};
    pub use crate::unit::Unit;
    pub use noma_solve::Status;
}
