#![doc = include_str!("../README.md")]

mod claims;
mod columns;
mod gather;
mod glossary;
mod rare;
mod row;
mod stats;
mod study;
mod tally;

pub use columns::Columns;
pub use gather::Gatherer;
pub use noma_scenario::{Axis, Measure};
pub use row::Row;
pub use study::{Curve, Estimate, Figure, Judgement, Panel, Study, Verdict};
