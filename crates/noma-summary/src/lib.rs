#![doc = include_str!("../README.md")]

mod advice;
mod claims;
mod columns;
mod gather;
mod glossary;
mod leads;
mod order;
mod paired;
mod panels;
mod percentiles;
mod rare;
mod row;
mod stats;
mod study;
mod tally;
mod used;

pub use columns::Columns;
pub use gather::Gatherer;
pub use noma_scenario::{Axis, Measure};
pub use row::Row;
pub use study::{Curve, Estimate, Figure, Judgement, Panel, Study, Verdict};

/// What noma-report needs. It is no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use noma_scenario::internal::{Average, Legend, Plot, Unit};
}
