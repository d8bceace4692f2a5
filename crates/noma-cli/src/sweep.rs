//! `run`, `reproduce` and `report`.

use crate::{
    args::{Changes, Running},
    progress::Progress,
    say, say_notes, usage,
};
use anyhow::{Result, bail};
use noma_runner::{Error, Loader, Results, RunOptions, Scenario, Shard, Summary};
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

/// The name and text of each of the paper's scenarios.
pub(crate) const PAPER: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/paper.rs"));
const QUICK_TRIALS: &str = "20";

impl Changes {
    /// A loader of the built-in scenarios, with these changes on top.
    pub(crate) fn for_the_paper(&self, quick: bool) -> Result<Loader> {
        self.on(if quick { Loader::default().set("trials", QUICK_TRIALS) } else { Loader::default() })
    }

    /// `loader` with these changes on top.
    pub(crate) fn on(&self, mut loader: Loader) -> Result<Loader> {
        for change in &self.set {
            let pair = change.split_once('=');
            let (key, value) = pair
                .ok_or_else(|| usage(format_args!("--set {change}: write KEY=VALUE, as in cell.users=20")))?;
            loader = loader.set(key, value);
        }
        Ok(self.trials.iter().fold(loader, |loader, trials| loader.set("trials", trials)))
    }
}

fn paper(name: &str) -> Option<(&'static str, &'static str)> {
    PAPER.iter().copied().find(|(known, _)| known.eq_ignore_ascii_case(name))
}

/// The text of the scenario file `path`; or, if there is none, of the paper's scenario of that name.
pub fn scenario_text(path: &Path) -> Result<String, Error> {
    match path.to_str().and_then(paper).filter(|_| !path.is_file()) {
        Some((_, text)) => Ok(text.into()),
        None => Loader::read(path),
    }
}

pub(crate) fn load(paths: &[PathBuf], changes: &Changes) -> Result<Vec<Scenario>> {
    let (loader, mut scenarios) = (changes.on(Loader::default())?, Vec::new());
    for path in paths {
        let listed = path.read_dir().into_iter().flatten().flatten().map(|file| file.path());
        let mut files: Vec<_> =
            listed.filter(|file| file.extension().is_some_and(|end| end == "toml")).collect();
        files.sort();
        files.extend(files.is_empty().then(|| path.clone()));
        for file in files {
            let scenario = loader.parse(&scenario_text(&file)?, &file)?;
            scenario.descriptions().iter().for_each(say);
            say_notes(scenario.notes());
            scenarios.push(scenario);
        }
    }
    Ok(scenarios)
}

pub(crate) fn reproduce(
    names: &[String],
    quick: bool,
    out: &Path,
    changes: &Changes,
    running: &Running,
) -> Result<()> {
    let find = |name: &String| {
        let known: Vec<_> = PAPER.iter().map(|scenario| scenario.0).collect();
        paper(name).ok_or_else(|| {
            usage(format_args!("the paper has no {name}; choose from {}, or readings", known.join(", ")))
        })
    };
    let mut chosen =
        if names.is_empty() { PAPER.to_vec() } else { names.iter().map(find).collect::<Result<_>>()? };
    chosen.sort_unstable();
    chosen.dedup();
    let loader = changes.for_the_paper(quick)?;
    let scenarios = chosen.iter().map(|(name, text)| loader.parse(text, Path::new(&format!("{name}.toml"))));
    run(&scenarios.collect::<Result<Vec<_>, _>>()?, out, Shard::default(), running)
}

/// Computes the trials that `out` lacks.
pub(crate) fn compute(
    scenarios: &[Scenario],
    out: &Path,
    shard: Shard,
    running: &Running,
    progress: &mut Progress,
) -> Result<()> {
    let mut options = RunOptions::default();
    (options.threads, options.shard, options.overwrite) = (running.threads, shard, running.overwrite);
    let outcome = noma_runner::run(scenarios, out, &options, &mut |event| progress.observe(event));
    progress.clear();
    match outcome {
        Err(Error::Stopped) => bail!("stopped. The finished trials are stored, and the same command resumes"),
        other => Ok(other?),
    }
}

pub(crate) fn run(scenarios: &[Scenario], out: &Path, shard: Shard, running: &Running) -> Result<()> {
    compute(scenarios, out, shard, running, &mut Progress::new(running.quiet))?;
    if shard != Shard::default() && !noma_runner::is_finished(scenarios, out, Shard::default())? {
        say(format_args!("shard {shard} is stored in {}; `noma merge` joins the shards", out.display()));
    } else if running.no_report {
        let summary = Results::open(out)?.write(Vec::new())?;
        say_notes_of(&summary, running.quiet);
    } else {
        report(out, running.quiet)?;
    }
    Ok(())
}

/// What makes a figure misleading is said even to one who asks for quiet.
pub(crate) fn say_notes_of(summary: &Summary, is_quiet: bool) {
    say_notes(&summary.notes);
    for study in &summary.studies {
        if study.is_partial() {
            say(format_args!(
                "note: {} is partial: {} of {} trials",
                study.name, study.trials, study.trials_wanted
            ));
        }
        let advice = if is_quiet { &[] } else { &study.advice[..] };
        for note in study.warnings().into_iter().chain(advice.iter().map(String::as_str)) {
            say(format_args!("note: {}: {note}", study.name));
        }
    }
}

/// Writes the results of `folder`, and prints the verdicts.
pub(crate) fn report(folder: &Path, is_quiet: bool) -> Result<()> {
    let summary = noma_report::write(folder)?;
    say_notes_of(&summary, is_quiet);
    if is_quiet {
        return Ok(());
    }
    let mut out = io::stdout().lock();
    let width = summary.studies.iter().map(|study| study.name.chars().count()).max().unwrap_or(0);
    for study in &summary.studies {
        for judged in &study.judgements {
            writeln!(
                out,
                "{:width$}  {:12}  {}",
                study.name,
                judged.verdict.name(),
                judged.claim.replace(char::is_control, " ")
            )?;
        }
    }
    say(format_args!("Open {}", folder.join("report.html").display()));
    Ok(())
}
