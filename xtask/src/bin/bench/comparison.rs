//! Whole trials of ours beside single runs of the peers, on the same draws.

use crate::{
    Effort,
    argmin_swarm::{self, SetUp},
    noma::{Job, Noma, Scheme},
    problems::{self, Quality},
    python, table,
};
use anyhow::{Result, ensure};
use cpu_time::ThreadTime;
use std::path::Path;

/// Each scheme, the trials that take it about 0.3 s, and how many times faster than argmin it should be.
const OURS: [(Scheme, u64, f64); 5] = [
    (Scheme::PSO, 400, 10.0),
    (Scheme::MPSO, 400, 10.0),
    (Scheme::TUNED, 400, 10.0),
    (Scheme::EXACT, 12_000, 500.0),
    (Scheme::OPTIMAL, 1000, 25.0),
];
const ARGMIN: [(SetUp, &str); 3] = [
    (SetUp::Stock, "argmin swarm, stock"),
    (SetUp::OurGenerator, "argmin swarm, our generator"),
    (SetUp::OurGeneratorAndWeights, "argmin swarm, our generator and weights"),
];

/// One row of the table.
pub(crate) struct Entry {
    pub(crate) name: String,
    /// CPU time for one problem.
    pub(crate) seconds: f64,
    pub(crate) quality: Quality,
    pub(crate) goal: Option<f64>,
}

/// Prints the table, and returns the time of one trial of each of our schemes, and that of stock argmin.
pub(crate) fn run(noma: &Noma, python: Option<&Path>, effort: Effort) -> Result<(Vec<(Scheme, f64)>, f64)> {
    let count = effort.trials(50);
    let cases = problems::draw(count, problems::SUBCHANNELS, problems::USERS)?;
    let best_for_pairs = problems::best_for_pairs(&cases)?;

    let mut ours = Vec::new();
    for (scheme, _, goal) in OURS {
        let quality = noma.run(Job::new(&[scheme], count))?.quality;
        let is_same = scheme != Scheme::EXACT || (quality.efficiency / best_for_pairs - 1.0).abs() < 1e-5;
        ensure!(is_same, "`noma run` did not solve the problems that the peers get");
        ours.push(Entry { name: scheme.label(), seconds: f64::INFINITY, quality, goal: Some(goal) });
    }
    let mut peers: Vec<Entry> = Vec::new();
    // Both sides take turns, and each keeps its fastest round.
    for _ in 0..effort.rounds(10) {
        for (entry, (scheme, trials, _)) in ours.iter_mut().zip(OURS) {
            entry.seconds = entry.seconds.min(noma.run(Job::new(&[scheme], effort.trials(trials)))?.cpu);
        }
        for (index, (set_up, name)) in ARGMIN.into_iter().enumerate() {
            let start = ThreadTime::now();
            let answers = cases.iter().zip(0..).map(|(case, seed)| argmin_swarm::solve(case, set_up, seed));
            let answers = answers.collect::<Result<Vec<_>>>()?;
            let seconds = start.elapsed().as_secs_f64() / count as f64;
            match peers.get_mut(index) {
                Some(entry) => entry.seconds = entry.seconds.min(seconds),
                None => {
                    let quality = problems::judge(&cases, &answers)?;
                    peers.push(Entry { name: name.into(), seconds, quality, goal: None });
                }
            }
        }
    }
    let stock = peers[0].seconds;
    let fastest = peers.iter().map(|entry| entry.seconds).fold(f64::INFINITY, f64::min);
    let argmin_quality = peers.iter().map(|entry| entry.quality.efficiency).fold(0.0, f64::max);
    if let Some(python) = python {
        peers.extend(python::run(python, &cases, "")?);
    }

    table::begin(
        "Beside the peers",
        &["method", "ms", "× stock argmin", "× fastest argmin", "Mbit/J", "of `ssa` + `exact`", "feasible"],
    );
    for Entry { name, seconds, quality, goal } in ours.iter().chain(&peers) {
        let speed_up = |reference: f64| {
            let ratio = reference / seconds;
            let verdict = |goal| format!(" ({})", table::verdict(goal, ratio >= goal));
            table::figure(ratio) + &goal.map_or(String::new(), verdict)
        };
        table::row(&[
            name.clone(),
            table::milliseconds(*seconds),
            speed_up(stock),
            speed_up(fastest),
            format!("{:.3}", quality.efficiency / 1e6),
            format!("{:.3}%", 100.0 * quality.efficiency / best_for_pairs),
            format!("{:.0}%", 100.0 * quality.feasible),
        ]);
    }
    let no_worse =
        table::verdict("`pso` at no lower quality than argmin", ours[0].quality.efficiency >= argmin_quality);
    println!("\nQuality is over {count} draws. {no_worse}.");
    Ok((OURS.iter().zip(ours).map(|(&(scheme, ..), entry)| (scheme, entry.seconds)).collect(), stock))
}
