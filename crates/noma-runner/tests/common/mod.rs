#![allow(dead_code, unreachable_pub)]

use noma_runner::{Error, Event, Loader, Results, RunOptions, Scenario, Summary};
use std::{ops::ControlFlow, path::Path};

pub fn parse(text: &str) -> Result<Scenario, Error> {
    Loader::default().parse(text, Path::new("study.toml"))
}

/// Runs one shard, and returns how many trials it computed.
pub fn run(scenario: &Scenario, folder: &Path, threads: usize, shard: &str) -> Result<u64, Error> {
    let (mut options, mut computed) = (RunOptions::default(), 0);
    (options.threads, options.shard) = (Some(threads), shard.parse()?);
    noma_runner::run(std::slice::from_ref(scenario), folder, &options, &mut |event| {
        if let Event::Start { new, .. } = event {
            computed += new;
        }
        ControlFlow::Continue(())
    })?;
    Ok(computed)
}

pub fn summarise(scenario: &Scenario) -> Summary {
    let folder = tempfile::tempdir().unwrap();
    run(scenario, folder.path(), 2, "0/1").unwrap();
    Summary::of(folder.path()).unwrap()
}

pub fn summary_csv(folder: &Path) -> String {
    Results::open(folder).unwrap().write(Vec::new()).unwrap();
    std::fs::read_to_string(folder.join("summary.csv")).unwrap()
}

pub fn means(summary: &Summary, scheme: &str, metric: &str) -> Vec<f64> {
    summary
        .rows()
        .iter()
        .filter(|row| row.scheme == scheme && row.metric == metric)
        .map(|row| row.mean)
        .collect()
}
