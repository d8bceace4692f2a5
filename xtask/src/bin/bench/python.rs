//! Hands the problems to the Python peers in xtask/peers, and judges what they answer.

use crate::{
    comparison::Entry,
    problems::{Case, judge},
};
use anyhow::{Context, Result, ensure};
use noma_model::{Allocation, Clusters};
use serde::Deserialize;
use serde_json::json;
use std::{fs, path::Path, process::Command};

#[derive(Deserialize)]
struct Report {
    name: String,
    /// CPU time for each problem.
    seconds: f64,
    answers: Vec<Answer>,
}

#[derive(Deserialize)]
struct Answer {
    pairs: Vec<Vec<usize>>,
    /// In W, by user.
    powers: Vec<f64>,
}

/// Runs the peers whose names start with `prefix`.
pub(crate) fn run(python: &Path, cases: &[Case], prefix: &str) -> Result<Vec<Entry>> {
    let folder = tempfile::tempdir()?;
    let describe = |Case { problem, clusters }: &Case| {
        json!({
            "gains": problem.gains().rows().collect::<Vec<_>>(),
            "pairs": clusters.to_lists(),
            "rate_per_nat": problem.rate_per_nat(2),
            "min_rate": problem.min_rate(0),
            "budget": problem.budget(),
            "circuit_power": problem.circuit_power(),
        })
    };
    let (problems, reports) = (folder.path().join("problems.json"), folder.path().join("reports.json"));
    fs::write(&problems, serde_json::to_string(&cases.iter().map(describe).collect::<Vec<_>>())?)?;

    // pyswarms writes a log into the working folder. Idle BLAS threads would count as the peers' CPU time.
    let status = Command::new(std::path::absolute(python)?)
        .arg("-B")
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers/run.py"))
        .args([&problems, &reports])
        .arg(prefix)
        .current_dir(&folder)
        .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")])
        .status()
        .with_context(|| format!("cannot start {}", python.display()))?;
    ensure!(status.success(), "the Python peers ended with {status}");

    let entry = |Report { name, seconds, answers }| {
        let allocation = |(answer, case): (Answer, &Case)| {
            Allocation::new(Clusters::new(case.problem.gains(), &answer.pairs)?, answer.powers)
        };
        let answers: Vec<_> = answers.into_iter().zip(cases).map(allocation).collect::<Result<_, _>>()?;
        Ok(Entry { name, seconds, quality: judge(cases, &answers)?, goal: None })
    };
    serde_json::from_slice::<Vec<Report>>(&fs::read(reports)?)?.into_iter().map(entry).collect()
}
