//! The files and the `sbatch` arguments of a submission.

use crate::{args::Submission, usage};
use anyhow::Result;
use noma_runner::Scenario;
use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

/// `word` as one word of a POSIX shell.
pub(super) fn quote(word: &str) -> String {
    // shlex would quote these three too, which mean nothing to a shell in an argument, and are in every option.
    let bare = word.replace(['=', ',', '%'], "-");
    match shlex::try_quote(&bare) {
        Ok(quoted) if quoted == bare => word.into(),
        // Only a NUL cannot be quoted, and no argument or path holds one.
        _ => shlex::try_quote(word).unwrap_or_default().into(),
    }
}

fn unicode(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| {
        usage(format_args!("{} is not valid Unicode, so no script can name it", path.display()))
    })
}

/// Rising `indices` as `--array` takes them, such as `0-3,7`.
fn ranges(indices: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    indices.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// Slurm expands patterns in a log's whole path, that of the folder included. A backslash anywhere switches
/// them all off, and then the jobs share one log.
fn log_pattern(folder: &str, name: &str) -> String {
    match folder.contains('\\') {
        true => format!("{}/slurm/jobs.log", folder.replace('\\', r"\\")),
        false => format!("{}/slurm/{name}.log", folder.replace('%', "%%")),
    }
}

pub(super) struct Plan<'a> {
    args: &'a Submission,
    /// Absolute, because jobs start elsewhere.
    out: String,
    /// Starts the name of each of this folder's jobs.
    pub(super) prefix: String,
    /// The scenarios as they are now: a job may start long after the user's files have changed.
    pub(super) frozen: Vec<(PathBuf, String)>,
    pub(super) scripts: [(PathBuf, String); 2],
}

impl<'a> Plan<'a> {
    pub(super) fn new(args: &'a Submission, scenarios: &[Scenario], launcher: &[OsString]) -> Result<Self> {
        let folder = args.out.canonicalize().or_else(|_| std::path::absolute(&args.out))?;
        let out = unicode(&folder)?.to_owned();
        let words = launcher.iter().map(|word| Ok(quote(unicode(word.as_ref())?)));
        let noma = words.collect::<Result<Vec<_>>>()?.join(" ");
        let names: Vec<_> =
            (0..scenarios.len()).map(|index| format!("slurm/scenario-{index}.toml")).collect();
        let (count, start) = (args.shards, format!("#!/bin/sh\nset -eu\ncd {}\n", quote(&out)));
        let shard = format!(
            "{start}shard=$(($1 + SLURM_ARRAY_TASK_ID))\nexec {noma} run {} --out \"shards/$shard-of-{count}\" \\\n  \
             --shard \"$shard/{count}\" --threads \"${{SLURM_CPUS_PER_TASK:-1}}\" --no-report\n",
            names.join(" ")
        );
        let merge = format!("{start}exec {noma} merge shards/*-of-{count} --out .\n");
        Ok(Self {
            args,
            prefix: format!("noma-{:08x}-", xxhash_rust::xxh3::xxh3_64(out.as_bytes()) >> 32),
            frozen: names
                .iter()
                .map(|name| folder.join(name))
                .zip(scenarios.iter().map(Scenario::to_toml))
                .collect(),
            scripts: [(folder.join("slurm/shard.sh"), shard), (folder.join("slurm/merge.sh"), merge)],
            out,
        })
    }

    fn arguments(&self, name: &str, cpus: u32, log: &str, own: Option<String>, script: &str) -> Vec<String> {
        let Submission { partition, account, time, mem, sbatch, .. } = self.args;
        let fixed = [
            "--parsable".into(),
            format!("--job-name={}{name}", self.prefix),
            format!("--chdir={}", self.out),
            format!("--output={}", log_pattern(&self.out, log)),
            // A job that is started again resumes.
            "--requeue".into(),
            "--open-mode=append".into(),
            format!("--cpus-per-task={cpus}"),
        ];
        let passed =
            [("partition", partition), ("account", account), ("time", time), ("mem", mem)].into_iter();
        let passed = passed.filter_map(|(flag, value)| Some(format!("--{flag}={}", value.as_ref()?)));
        let script = format!("{}/slurm/{script}", self.out);
        fixed.into_iter().chain(own).chain(passed).chain(sbatch.iter().cloned()).chain([script]).collect()
    }

    /// One array for each `limit` consecutive shards of which some are among the rising `shards`.
    pub(super) fn arrays(&self, shards: &[u64], limit: u64) -> Vec<Vec<String>> {
        let array = |group: &[u64]| {
            let first = group[0] - group[0] % limit;
            let indices: Vec<_> = group.iter().map(|shard| shard - first).collect();
            let (name, array) = (first.to_string(), Some(format!("--array={}", ranges(&indices))));
            let mut arguments =
                self.arguments(&name, self.args.cpus.unwrap_or(1), "shard-%A_%a", array, "shard.sh");
            arguments.push(name);
            arguments
        };
        shards.chunk_by(|a, b| a / limit == b / limit).map(array).collect()
    }

    /// `afterany`, because with `afterok` one failed task would leave the job waiting for ever. The merge
    /// itself names any shard that is unfinished.
    pub(super) fn merge(&self, after: &[String]) -> Vec<String> {
        let dependency = (!after.is_empty()).then(|| format!("--dependency=afterany:{}", after.join(":")));
        self.arguments("merge", 1, "merge-%j", dependency, "merge.sh")
    }
}
