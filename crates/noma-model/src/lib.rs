#![doc = include_str!("../README.md")]

mod assess;
mod ber;
pub mod channel;
#[doc(hidden)]
pub mod closed_form;
mod clusters;
mod decoding;
mod error;
mod floor;
#[doc(hidden)]
pub mod form;
mod gains;
mod interrupt;
mod limits;
mod metrics;
mod problem;
mod random;
mod settings;
#[doc(hidden)]
pub mod tolerance;
mod units;

pub use assess::{Assessment, FEASIBILITY_TOLERANCE, Violation};
pub use clusters::{Allocation, Clusters};
pub use error::Error;
pub use gains::{Gains, MAX_USERS};
pub use limits::Feature;
pub use metrics::{Metric, Metrics};
pub use problem::Problem;
pub use random::{Purpose, Stream};
pub use settings::{Access, DecodingOrder, Objective, Settings};
pub use units::{BitsPerSecond, Decibels, Hertz, Meters, Watts, WattsPerHertz};
#[doc(hidden)]
pub use {floor::Seat, interrupt::Interrupt, limits::Limits, metrics::Scorer};
