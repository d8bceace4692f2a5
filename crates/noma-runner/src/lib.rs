#![doc = include_str!("../README.md")]

mod answers;
mod batch;
mod evaluate;
mod event;
mod export;
mod parallel;
mod renew;
mod request;
mod results;
mod run;
mod shard;
mod steady;
mod store;
mod summary;
mod tables;
mod timing;
mod trial;

pub use answers::Answers;
#[doc(hidden)]
pub use batch::{Batch, Optima};
pub use evaluate::{Evaluation, Reference};
pub use event::Event;
#[doc(hidden)]
pub use export::export_arrays;
pub use export::export_trials;
pub use noma_io as io;
pub use noma_model as model;
#[doc(hidden)]
pub use noma_scenario::internal::prefix;
pub use noma_scenario::{
    Axis, ChannelSetup, Draws, Error, Key, Loader, Measure, Scenario, Spelling, schema, search_settings,
};
pub use noma_solve as solve;
pub use noma_summary::{Curve, Estimate, Figure, Judgement, Panel, Row, Study, Verdict};
pub use request::Request;
pub use results::Results;
pub use run::{RunOptions, is_finished, run};
pub use shard::Shard;
pub use store::{merge, reserve};
pub use summary::Summary;
