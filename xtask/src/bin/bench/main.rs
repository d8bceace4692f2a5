//! Times whole trials of `noma run` beside other solvers, and prints the Markdown tables of docs/speed.md.

mod argmin_swarm;
mod comparison;
mod floor;
mod hard_cells;
mod noma;
mod problems;
mod proofs;
mod python;
mod scaling;
mod small_cell;
mod table;
mod workbench;

use anyhow::Result;
use clap::Parser;
use std::path::PathBuf;

/// Run this through `cargo xtask bench`, which builds the command and sets up the Python peers.
#[derive(Parser)]
struct Arguments {
    /// The `noma` binary to time, built in release mode.
    #[arg(long)]
    noma: PathBuf,
    /// A Python that has nomakit and xtask/peers/requirements.txt; adds the package, pygmo, pyswarms, SLSQP and HiGHS.
    #[arg(long)]
    python: Option<PathBuf>,
    /// A tenth of the work, for rough figures.
    #[arg(long)]
    quick: bool,
}

/// How much work the measurements get.
#[derive(Clone, Copy)]
struct Effort {
    is_quick: bool,
}

impl Effort {
    /// So many trials, or a tenth of them.
    fn trials(self, full: u64) -> u64 {
        if self.is_quick { full.div_ceil(10) } else { full }
    }

    /// So many repeats of a timing, of which the fastest counts.
    fn rounds(self, full: usize) -> usize {
        if self.is_quick { full.min(2) } else { full }
    }
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let effort = Effort { is_quick: arguments.quick };
    let noma = noma::Noma::new(arguments.noma);
    let cores = std::thread::available_parallelism()?.get();
    println!(
        "Hardware: {}, {cores} cores, vector path `{}`.",
        processor(),
        noma_simd::Path::current().name()
    );
    if effort.is_quick {
        println!("This is a quick run: start-up weighs on the times of `noma run`.");
    }

    let (trial_times, unit) = comparison::run(&noma, arguments.python.as_deref(), effort)?;
    proofs::run(&noma, unit, arguments.python.as_deref(), effort)?;
    hard_cells::run(&noma, unit, effort)?;
    small_cell::run(&noma, arguments.python.as_deref(), effort)?;
    if let Some(python) = &arguments.python {
        workbench::run(python, effort)?;
    }
    floor::run(&trial_times, effort);
    if cores > 1 {
        scaling::threads(&noma, effort)?;
    }
    scaling::users(&noma, effort)?;
    scaling::memory(&noma, cores.min(2), effort)
}

fn processor() -> String {
    let details = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = details.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    name.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
}
