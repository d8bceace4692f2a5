//! `reproduce readings`: the paper's claims under its other plausible readings. Each has a run folder of its own.

mod list;
mod table;

use crate::{
    args::{Changes, Running},
    progress::Progress,
    say, say_notes, sweep,
};
use anyhow::Result;
use list::{READINGS, Reading};
use noma_runner::{Loader, Results, Scenario, Shard};
use std::{
    io::{self, Write},
    path::Path,
};
use table::Table;

/// In place of the main scenarios' usual trials. Figures 6 and 7, whose effects are small, keep their own.
const TRIALS: [&str; 2] = ["trials = 500\n", "trials = 200\n"];

/// A built-in scenario with only the paper's claims, and the schemes that those name.
fn for_the_claims(text: &str) -> String {
    let tables: Vec<&str> = text.split("\n[[").collect();
    let claims =
        tables.iter().filter(|table| table.starts_with("claim") && table.contains("by = \"the paper\""));
    let is_named = |table: &&&str| {
        let name = table.lines().find_map(|line| line.strip_prefix("name = "));
        table.starts_with("scheme")
            && name.is_some_and(|name| claims.clone().any(|claim| claim.contains(name)))
    };
    let plots = tables.iter().filter(|table| table.starts_with("plot"));
    let kept = tables.iter().take(1).chain(tables.iter().filter(is_named)).chain(plots).chain(claims.clone());
    kept.copied().collect::<Vec<_>>().join("\n[[")
}

/// The keys that `reading` sets in the scenario `text` of `figure`, with their values.
fn settings(reading: &Reading, figure: &str, text: &str) -> Vec<(String, &'static str)> {
    let has_scheme = |name: &str| text.contains(&format!("name = \"{name}\""));
    let mut all = Vec::new();
    for &(key, value) in reading.changes.iter().copied().flatten() {
        let (only, key) = key.split_once(':').unwrap_or((figure, key));
        let keys = match key.split('.').collect::<Vec<_>>()[..] {
            _ if only != figure || text.contains(&format!("parameter = \"{key}\"")) => Vec::new(),
            ["mpso", key] => ["SSA-MPSO", "SOMSA-MPSO"]
                .into_iter()
                .filter(|name| has_scheme(name))
                .map(|name| format!("scheme.{name}.{key}"))
                .collect(),
            ["scheme", name, _] if !has_scheme(name) => Vec::new(),
            _ => vec![key.into()],
        };
        all.extend(keys.into_iter().map(|key| (key, value)));
    }
    all
}

/// The figures that `reading` changes; all of them for ours.
fn scenarios(reading: &Reading, loader: &Loader) -> Result<Vec<Scenario>> {
    let mut all = Vec::new();
    for (figure, text) in sweep::PAPER {
        let text = for_the_claims(text).replacen(TRIALS[0], TRIALS[1], usize::from(*figure != "fig6"));
        let settings = settings(reading, figure, &text);
        if reading.changes.is_empty() || !settings.is_empty() {
            let loader = settings.iter().fold(loader.clone(), |loader, (key, value)| loader.set(key, value));
            all.push(loader.parse(&text, Path::new(&format!("{figure}.toml")))?);
        }
    }
    Ok(all)
}

/// Our own reading has the `folder` itself, so that its record of what we wrote covers the table too.
pub(crate) fn run(folder: &Path, quick: bool, changes: &Changes, running: &Running) -> Result<()> {
    let loader = &changes.for_the_paper(quick)?;
    let all = READINGS.iter().map(|reading| scenarios(reading, loader)).collect::<Result<Vec<_>>>()?;
    let (mut table, mut progress) = (Table::default(), Progress::new(true));
    for (index, (reading, scenarios)) in READINGS.iter().zip(&all).enumerate() {
        if !running.quiet {
            say(format_args!("Reading {} of {}: {}", index + 1, READINGS.len(), reading.words));
        }
        let own = if index == 0 { folder.into() } else { folder.join(reading.name) };
        sweep::compute(scenarios, &own, Shard::default(), running, &mut progress)?;
        let results = Results::open(&own)?;
        table.add(&results.summary().studies);
        if index > 0 {
            say_notes(&results.write(Vec::new())?.notes);
        }
    }
    let markdown = table.markdown(&changes.set);
    let files = [("readings.md", markdown.clone()), ("readings.csv", table.csv())];
    say_notes(
        &Results::open(folder)?
            .write(files.map(|(name, text)| (name.into(), text.into_bytes())).into())?
            .notes,
    );
    if !running.quiet {
        io::stdout().write_all(markdown.as_bytes())?;
        say(format_args!(
            "The table is {}, and readings.csv has the evidence",
            folder.join("readings.md").display()
        ));
    }
    Ok(())
}
