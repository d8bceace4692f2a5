//! The native half of the `nomakit` package. Settings and results cross as JSON, so that their names and
//! checks are those of the command. python/nomakit gives them their Python form.

mod arrays;
mod custom;
mod errors;
mod interrupt;
mod optimise;
mod problems;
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
        command,
        optimise::minimize,
        problems::{Batch, evaluate, inspect, load_gains, negative_slack, solve, verify},
        sweeps::{draw_channels, run},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const SINGLE_PRECISION_TOLERANCE: f64 = noma_model::internal::SINGLE_PRECISION_TOLERANCE;
}
