//! The proven optimum in cells of several kinds, in units of one run of stock argmin's 40-user swarm.

use crate::{
    Effort,
    noma::{Job, Noma, Scheme},
    problems, python, table,
};
use anyhow::{Result, ensure};
use std::path::Path;

struct Row {
    name: &'static str,
    cell: &'static str,
    trials: u64,
    /// The most units for a trial, and the least share of proven trials.
    goals: Option<(f64, f64)>,
    /// The subchannels and users, where HiGHS has a variable for each cluster, and the draws that it solves.
    highs: Option<(usize, usize, u64)>,
}

macro_rules! weighted {
    ($subchannels:literal) => {
        concat!(
            "users = 10\nmax_subchannels_per_user = 'any'\nweights = 'uniform'\nobjective = 'sum-rate'\nmin_rate = 0\n",
            "subchannels = ",
            $subchannels
        )
    };
}

const fn row(name: &'static str, cell: &'static str, trials: u64, goals: Option<(f64, f64)>) -> Row {
    Row { name, cell, trials, goals, highs: None }
}

const ROWS: [Row; 11] = [
    Row { highs: Some((20, 40, 20)), ..row("40 users in pairs", "users = 40", 1000, Some((0.04, 1.0))) },
    row("the same with uniform weights", "users = 40\nweights = 'uniform'", 500, Some((0.4, 1.0))),
    Row {
        highs: Some((12, 36, 10)),
        ..row("36 users in threes", "users = 36\nsubchannels = 12", 200, Some((5.0, 0.98)))
    },
    row("100 users in pairs, 40 kbit/s each", "users = 100\nmin_rate = 40e3", 100, None),
    row("1,000 users in pairs, 4 kbit/s each", "users = 1000\nmin_rate = 4e3", 10, Some((800.0, 1.0))),
    row("4,096 users in pairs, 1 kbit/s each", "users = 4096\nmin_rate = 1e3", 3, Some((1500.0, 1.0))),
    row("10 weighted users on any of 20 subchannels", weighted!(20), 20_000, Some((0.05, 0.9995))),
    row("the same on 256", weighted!(256), 500, None),
    row("the same on 2,560", weighted!(2560), 50, None),
    row("the uplink, 40 users in pairs at 23 dBm", "users = 40\nlink = 'uplink'", 1000, Some((1.0, 0.99))),
    row(
        "the uplink, 400 users in pairs, 10 kbit/s each",
        "users = 400\nlink = 'uplink'\nmin_rate = 10e3",
        10,
        None,
    ),
];

/// `unit` is the time of stock argmin.
pub(crate) fn run(noma: &Noma, unit: f64, python: Option<&Path>, effort: Effort) -> Result<()> {
    table::begin("Proofs", &["cell", "draws", "ms", "units", "proven", "peak MiB", "HiGHS, units"]);
    for Row { name, cell, trials, goals, highs } in
        ROWS.into_iter().filter(|row| row.trials >= 10 || !effort.is_quick)
    {
        let job = |trials| Job { cell: Some(cell), ..Job::new(&[Scheme::OPTIMAL], trials) };
        let (trials, measured) = (effort.trials(trials), noma.run(job(effort.trials(trials)))?);
        let mut of_highs = String::new();
        if let Some((python, (subchannels, users, draws))) = python.zip(highs) {
            let (draws, cases) =
                (effort.trials(draws), problems::draw(effort.trials(draws), subchannels, users)?);
            let ours = noma.run(job(draws))?.quality.efficiency;
            for entry in python::run(python, &cases, "HiGHS")? {
                ensure!(
                    (entry.quality.efficiency / ours - 1.0).abs() < 2e-6,
                    "HiGHS has another optimum for {name}"
                );
                of_highs = table::figure(entry.seconds / unit);
            }
        }
        let units = measured.cpu / unit;
        table::row(&[
            name.into(),
            trials.to_string(),
            table::milliseconds(measured.cpu),
            table::figure(units) + &table::beside(goals.map(|(most, _)| (most, units <= most))),
            format!("{:.2}%", 100.0 * measured.proven)
                + &table::beside(
                    goals.map(|(_, least)| (format!("{}%", 100.0 * least), measured.proven >= least)),
                ),
            table::figure(measured.peak_bytes as f64 / f64::from(1 << 20)),
            of_highs,
        ]);
    }
    Ok(())
}
