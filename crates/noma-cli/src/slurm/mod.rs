//! `submit`: a sweep as a Slurm job array, with a job that merges its shards.

mod cluster;
mod jobs;
mod plan;

use crate::{args::Submission, files::make_folder, output::Output, say, sweep, usage};
use anyhow::{Context, Result, bail};
use jobs::Jobs;
use noma_runner::{Results, RunOptions, Scenario, Shard};
use plan::{Batch, Plan, quote};
use std::{ffi::OsString, fs, io::Write, ops::ControlFlow, path::PathBuf};

pub(crate) fn submit(args: &Submission, launcher: &[OsString]) -> Result<()> {
    let scenarios = sweep::load(&args.scenarios, &args.changes)?;
    check_folder(args)?;
    let mut unfinished = unfinished(args, &scenarios)?;
    noma_runner::reserve(&args.out, &scenarios, true)?;
    if !args.dry_run {
        make_folder(&args.out)?;
    }
    let plan = Plan::new(args, &scenarios, launcher)?;
    let mut jobs = Jobs::of(&args.out, &args.sbatch);
    // A folder without scripts has no jobs, and asking would only be slow.
    let active = match plan.scripts[0].0.exists().then(|| jobs.active(&plan.prefix)) {
        Some(Ok(active)) => active,
        Some(Err(error)) if !args.dry_run => {
            return Err(error
                .context("jobs may still use this folder, so nothing is changed or submitted; try again"));
        }
        Some(Err(error)) => {
            say(format_args!("note: queued jobs are not known: {error:#}"));
            Vec::new()
        }
        None => Vec::new(),
    };
    let mut after: Vec<_> = active.iter().map(|job| job.id.clone()).collect();
    after.sort();
    after.dedup();
    let is_stale = |(path, text): &&(PathBuf, String)| fs::read_to_string(path).ok().as_ref() != Some(text);
    let stale: Vec<_> = plan.frozen.iter().chain(&plan.scripts).filter(is_stale).collect();
    if !stale.is_empty() && !after.is_empty() {
        let ids =
            jobs.cluster().map(|name| format!("--clusters={name} ")).unwrap_or_default() + &after.join(" ");
        return Err(usage(format_args!(
            "jobs with other settings still use this folder; wait, or run: scancel {ids}"
        )));
    }
    let queued: std::collections::BTreeSet<_> = active.iter().filter_map(|job| job.shard).collect();
    unfinished.retain(|shard| !queued.contains(shard));
    if unfinished.is_empty() && active.iter().any(|job| job.shard.is_none()) {
        say("Every unfinished shard and the merge are in the queue already.");
        return Ok(());
    }
    if after.is_empty() && stale.is_empty() && is_complete(args, &scenarios)? {
        say(format_args!("Nothing to submit: {} is complete.", args.out.display()));
        return Ok(());
    }
    let limit = cluster::array_limit(jobs.cluster());
    if limit == 0 {
        bail!("this cluster has job arrays switched off; start `noma run --shard I/N` from jobs of your own");
    }
    let arrays = unfinished.chunk_by(|a, b| a / limit == b / limit);
    let mut out = Output::new();
    if args.dry_run {
        let mut show = |batch: Batch| {
            writeln!(
                out,
                "sbatch {}",
                batch.arguments(None).iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ")
            )
        };
        for (shards, number) in arrays.zip(1..) {
            show(plan.array(shards, limit, &after))?;
            after.push(format!("ARRAY{number}"));
        }
        show(plan.merge(&after))?;
        for (path, text) in &plan.scripts {
            write!(out, "\n# {}\n{text}", path.file_name().unwrap_or_default().display())?;
        }
        return Ok(out.flush()?);
    }

    if !stale.is_empty() {
        noma_runner::reserve(&args.out, &scenarios, false)?;
        refresh_first_shard(args, &scenarios)?;
    }
    for (path, text) in stale {
        let write = fs::create_dir_all(args.out.join("slurm")).and_then(|()| fs::write(path, text));
        write.with_context(|| format!("cannot write {}", path.display()))?;
    }
    for shards in arrays {
        let id = jobs.submit(&plan.array(shards, limit, &after))?;
        writeln!(out, "array job {id}")?;
        out.flush()?;
        after.push(id);
    }
    writeln!(out, "merge job {}", jobs.submit(&plan.merge(&after))?)?;
    out.flush()?;
    say(format_args!(
        "Submitted {} of {} shards; their logs go to {}. If a task dies, give the same command again.",
        unfinished.len(),
        args.shards,
        args.out.join("slurm").display()
    ));
    Ok(())
}

/// A merge job may die after it has joined the trials, and before it has written their results.
fn is_complete(args: &Submission, scenarios: &[Scenario]) -> Result<bool> {
    Ok(noma_runner::is_finished(scenarios, &args.out, Shard::default())?
        && args.out.join("report.html").is_file()
        && Results::are_written(&args.out)?)
}

fn shard_folder(args: &Submission, index: u64) -> PathBuf {
    args.out.join(format!("shards/{index}-of-{}", args.shards))
}

fn check_folder(args: &Submission) -> Result<()> {
    Shard::new(0, args.shards)?;
    let out = args.out.display();
    let taken = ["slurm", "shards"].into_iter().find(|name| args.out.join(name).exists());
    if let Some(name) = taken.filter(|_| !args.out.join("manifest.json").exists()) {
        return Err(usage(format_args!("{out} is not a run folder, and has its own {name}; choose another")));
    }
    let names =
        args.out.join("shards").read_dir().into_iter().flatten().flatten().map(|shard| shard.file_name());
    let mut counts = names.filter_map(|name| name.to_str()?.split_once("-of-")?.1.parse::<u64>().ok());
    match counts.find(|&count| count != args.shards) {
        Some(count) => Err(usage(format_args!(
            "{out} is cut into {count} shards; give --shards {count}, or another --out"
        ))),
        None => Ok(()),
    }
}

/// The shards that lack trials. One with trials from other settings is an error.
fn unfinished(args: &Submission, scenarios: &[Scenario]) -> Result<Vec<u64>> {
    let mut unfinished = Vec::new();
    for index in 0..args.shards {
        let folder = shard_folder(args, index);
        if folder.exists() {
            noma_runner::reserve(&folder, scenarios, true)?;
        }
        if !noma_runner::is_finished(scenarios, &folder, Shard::new(index, args.shards)?)? {
            unfinished.push(index);
        }
    }
    Ok(unfinished)
}

/// The merge takes its plots and claims from the first shard, which no task will visit if it is finished.
fn refresh_first_shard(args: &Submission, scenarios: &[Scenario]) -> Result<()> {
    let (folder, mut options) = (shard_folder(args, 0), RunOptions::default());
    options.shard = Shard::new(0, args.shards)?;
    if noma_runner::is_finished(scenarios, &folder, options.shard)? {
        noma_runner::run(scenarios, &folder, &options, &mut |_| ControlFlow::Continue(()))?;
    }
    Ok(())
}
