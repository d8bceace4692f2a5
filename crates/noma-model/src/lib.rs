#![doc = include_str!("../README.md")]

mod assess;
mod band;
mod batch;
mod ber;
mod bracket;
pub mod channel;
mod check;
mod closed_form;
mod clusters;
mod compat;
mod decoding;
mod error;
mod floor;
mod gains;
mod gradient;
mod interrupt;
mod limits;
mod link;
mod matrix;
mod metrics;
mod objective;
mod order;
mod problem;
mod random;
mod reception;
mod settings;
mod tolerance;
mod units;
mod violation;

pub use assess::{Assessment, FEASIBILITY_TOLERANCE};
pub use clusters::{Allocation, Clusters};
pub use error::Error;
pub use gains::{Gains, MAX_USERS};
pub use limits::Feature;
pub use metrics::{Metric, Metrics};
pub use objective::Objective;
pub use problem::Problem;
pub use random::{Purpose, Stream};
pub use settings::{Access, BandSplit, DecodingOrder, Direction, Modulation, Settings};
pub use units::{BitsPerJoule, BitsPerSecond, Decibels, Hertz, Meters, Watts, WattsPerHertz};
pub use violation::Violation;

/// What the other crates of this project need. It is no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::batch::Rater;
    pub use crate::bracket::Bracket;
    pub use crate::channel::model::Recorded;
    pub use crate::closed_form::*;
    pub use crate::interrupt::Interrupt;
    pub use crate::limits::Limits;
    pub use crate::link::{
        AnyLink, Chain, FloorTerm, Interior, KernelTerms, Link, LogPiece, PerSeat, Properties, RateCurve,
        Seat, Signal, Tail, of as link_of,
    };
    pub use crate::metrics::Scorer;
    pub use crate::objective::{Earnings, Form};
    pub use crate::tolerance::{SINGLE_PRECISION_TOLERANCE, check as check_tolerance};
}
