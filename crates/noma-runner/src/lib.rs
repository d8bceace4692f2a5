#![doc = include_str!("../README.md")]

mod answers;
mod error;
mod evaluate;
mod input;
mod measure;
mod parallel;
mod request;
mod run;
mod scenario;
mod shard;
mod store;
mod summary;

pub use answers::Answers;
pub use error::Error;
pub use evaluate::{Evaluation, Reference};
pub use input::{Key, Spelling, schema, search_settings};
pub use measure::Measure;
pub use noma_io as io;
pub use noma_model as model;
pub use noma_solve as solve;
pub use request::Request;
pub use run::{Event, RunOptions, is_finished, run};
pub use scenario::{Draws, Loader, Scenario};
pub use shard::Shard;
pub use store::{Results, export_trials, merge, reserve};
pub use summary::{Axis, Curve, Estimate, Figure, Judgement, Panel, Row, Study, Summary, Verdict, prefix};
