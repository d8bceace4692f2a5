//! The Python package beside NumPy, SciPy and the Rust solver itself.

use crate::{Effort, table};
use anyhow::{Result, ensure};
use noma_model::{Problem, Settings, channel::Channel};
use noma_solve::{Pairing, Power, Scheme};
use std::{path::Path, process::Command, time::Instant};

/// The two numbers of one job of peers/workbench.py.
fn measure(python: &Path, job: &str, users: usize, draws: u64) -> Result<[f64; 2]> {
    let output = Command::new(python)
        .arg("-B")
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers/workbench.py"))
        .args([job.into(), users.to_string(), draws.to_string()])
        .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")])
        .output()?;
    ensure!(output.status.success(), "workbench.py failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// Seconds for each draw: of `solve_batch`, and of a Rust loop that poses and solves the same problems.
fn batch_beside_rust(python: &Path, users: usize, draws: u64, effort: Effort) -> Result<[f64; 2]> {
    let settings = Settings::default();
    let cell = Channel::default().cell(users / 2, users, settings.bandwidth)?;
    let all = (0..draws).map(|trial| cell.draw(1, trial)).collect::<Result<Vec<_>, _>>()?;
    let (scheme, mut times) = (Scheme::new(Pairing::optimal(), Power::exact()), [f64::INFINITY; 2]);
    for _ in 0..effort.rounds(5) {
        let [in_python, python_total] = measure(python, "batch", users, draws)?;
        let (started, mut total) = (Instant::now(), 0.0);
        for (gains, draw) in all.iter().zip(0..) {
            total += scheme
                .allocate(&Problem::new(gains.clone(), settings.clone())?, 0, draw)?
                .value
                .unwrap_or(0.0);
        }
        times = [times[0].min(in_python), times[1].min(started.elapsed().as_secs_f64() / draws as f64)];
        ensure!((total / python_total - 1.0).abs() < 1e-9, "Python has solved other problems");
    }
    Ok(times)
}

pub(crate) fn run(python: &Path, effort: Effort) -> Result<()> {
    table::begin("Python", &["call", "µs a draw", "peer", "its µs", "times as fast"]);
    let row = |call: &str, peer: &str, [ours, theirs]: [f64; 2], goal: f64| {
        let verdict = table::beside(Some((table::figure(goal), theirs / ours >= goal)));
        let [ours, theirs, ratio] = [1e6 * ours, 1e6 * theirs, theirs / ours].map(table::figure);
        table::row(&[call, &ours, peer, &theirs, &(ratio + &verdict)]);
    };
    for (cell, job, users, draws) in [
        ("40 users in pairs", "rates", 40, 10_000),
        ("10 users in pairs", "rates", 10, 10_000),
        ("two users", "rates", 2, 100_000),
        ("10 users, each on all 5 subchannels", "dense-rates", 10, 10_000),
    ] {
        row(&format!("`rates`, {cell}"), "NumPy", measure(python, job, users, effort.trials(draws))?, 3.0);
    }
    row("`solve`, two users", "SciPy SLSQP", measure(python, "solve", 2, effort.trials(500))?, 30.0);
    for (cell, users, draws) in [("40 users in pairs", 40, 1000), ("two users", 2, 300_000)] {
        let times = batch_beside_rust(python, users, effort.trials(draws), effort)?;
        row(&format!("`solve_batch`, {cell}"), "Rust", times, 1.0 / 1.1);
    }
    if cfg!(target_os = "linux") {
        let draws = effort.trials(100_000);
        let [peak, arrays] =
            measure(python, "memory", 10, draws)?.map(|bytes| table::figure(bytes / f64::from(1 << 20)));
        println!(
            "\nA batch of {draws} draws of 10 users adds {peak} MiB to the peak, and returns arrays of {arrays} MiB."
        );
    }
    Ok(())
}
