//! The native half of the `nomakit` package. Settings cross as JSON, so that their names and checks are those of
//! the command, and numbers as arrays. python/nomakit gives them their Python form.

mod arrays;
mod batches;
mod channels;
mod custom;
mod errors;
mod interrupt;
mod optimise;
mod problems;
mod solutions;
mod sweeps;

use pyo3::prelude::*;
use std::ffi::OsString;

/// Runs the `noma` command, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    py.detach(|| noma_cli::main(arguments, launcher))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        batches::{describe_cell, evaluate_batch, rates, solve_batch, solve_draw},
        command,
        optimise::minimize,
        problems::{
            SharedRequest, evaluate, inspect, load_gains, negative_slack, reading_keys, solve, verify,
        },
        solutions::Solutions,
        sweeps::{draw, export, run},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const SINGLE_PRECISION_TOLERANCE: f64 = noma_model::internal::SINGLE_PRECISION_TOLERANCE;
}
