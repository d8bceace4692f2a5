//! The cells whose proofs need capped rates, branches on power or heuristic pricing: how many are proven, and how soon.

use crate::{Effort, noma::Noma, problems::SEED, table};
use anyhow::Result;

struct Row {
    name: &'static str,
    /// The lines of the scenario's `[cell]`.
    cell: String,
    trials: u64,
    least_proven: Option<f64>,
    most_gap: Option<f64>,
}

fn rows() -> Vec<Row> {
    let split = "subchannels = 20\nmax_subchannels_per_user = 'any'\nweights = 'uniform'";
    let mut rows = vec![
        Row {
            name: "`sum-ee`, 10 weighted users on any of 20 subchannels, 1 Mbit/s each",
            cell: format!("{split}\nusers = 10\nmin_rate = 1e6"),
            trials: 60,
            least_proven: Some(0.95),
            most_gap: None,
        },
        Row {
            name: "`sum-rate`, 30 weighted users on any of 20",
            cell: format!("{split}\nusers = 30\nobjective = 'sum-rate'"),
            trials: 60,
            least_proven: Some(0.9),
            most_gap: None,
        },
    ];
    for (name, objective) in [
        ("`sum-ee`, 40 users in pairs, a residual of 0.01", "sum-ee"),
        ("the same under `global-ee`", "global-ee"),
        ("the same under `sum-rate`", "sum-rate"),
    ] {
        let cell = format!("users = 40\nsic_residual = 0.01\nobjective = '{objective}'");
        rows.push(Row { name, cell, trials: 100, least_proven: Some(0.5), most_gap: Some(0.005) });
    }
    let threes =
        "users = 100\nsubchannels = 50\nmax_users_per_subchannel = 3\nweights = 'uniform'\nmin_rate = 2e4";
    for (name, objective) in [
        ("`sum-rate`, 100 weighted users, 50 subchannels, K = 3, 20 kbit/s each", "sum-rate"),
        ("the same under `sum-ee`", "sum-ee"),
    ] {
        let cell = format!("{threes}\nobjective = '{objective}'");
        rows.push(Row { name, cell, trials: 10, least_proven: None, most_gap: Some(0.02) });
    }
    rows
}

/// `unit` is the time of stock argmin.
pub(crate) fn run(noma: &Noma, unit: f64, effort: Effort) -> Result<()> {
    table::begin("Hard cells", &["cell", "draws", "ms", "units", "proven", "mean gap"]);
    for Row { name, cell, trials, least_proven, most_gap } in rows() {
        let scenario = format!(
            "seed = {SEED}\nmetrics = 'gap'\n[cell]\n{cell}\n[[scheme]]\npairing = 'optimal'\npower = 'exact'\n"
        );
        let trials = effort.trials(trials);
        let finished = noma.run_text(&scenario, trials, 1)?;
        let seconds = finished.cpu / trials as f64;
        let (proven, gap) = (finished.mean("proven")?, finished.mean("gap")?);
        let percent = |share: f64| format!("{}%", 100.0 * share);
        table::row(&[
            name.into(),
            trials.to_string(),
            table::milliseconds(seconds),
            table::figure(seconds / unit),
            format!("{:.0}%", 100.0 * proven)
                + &table::beside(least_proven.map(|least| (percent(least), proven >= least))),
            format!("{gap:.0e}") + &table::beside(most_gap.map(|most| (percent(most), gap <= most))),
        ]);
    }
    Ok(())
}
