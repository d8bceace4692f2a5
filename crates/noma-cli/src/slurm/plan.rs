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

    fn batch(&self, role: String, cpus: u32, log: &str, own: Vec<String>, script: &str) -> Batch {
        let Submission { partition, account, time, mem, sbatch, .. } = self.args;
        let fixed = [
            "--parsable".into(),
            format!("--job-name={}{role}", self.prefix),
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
        // Of two equal options the last holds, and the order of the jobs is ours to say.
        let options = fixed.into_iter().chain(passed).chain(sbatch.iter().cloned()).chain(own).collect();
        Batch { role, options, command: vec![format!("{}/slurm/{script}", self.out)] }
    }

    /// The array for some rising `shards` that lie in one block of `limit`. Slurm limits the running tasks of each
    /// array alone, so under such a limit it waits for the `earlier` jobs.
    pub(super) fn array(&self, shards: &[u64], limit: u64, earlier: &[String]) -> Batch {
        let first = shards[0] - shards[0] % limit;
        let indices: Vec<_> = shards.iter().map(|shard| shard - first).collect();
        let throttle = self.args.max_running.map_or(String::new(), |most| format!("%{most}"));
        let mut own = vec![format!("--array={}{throttle}", ranges(&indices))];
        own.extend(dependency(earlier).filter(|_| self.args.max_running.is_some()));
        let mut array =
            self.batch(first.to_string(), self.args.cpus.unwrap_or(1), "shard-%A_%a", own, "shard.sh");
        array.command.push(first.to_string());
        array
    }

    /// The merge itself names any shard that is unfinished.
    pub(super) fn merge(&self, earlier: &[String]) -> Batch {
        self.batch("merge".into(), 1, "merge-%j", dependency(earlier).into_iter().collect(), "merge.sh")
    }
}

/// `afterany`, because with `afterok` one failed task would leave the job waiting for ever.
fn dependency(jobs: &[String]) -> Option<String> {
    (!jobs.is_empty()).then(|| format!("--dependency=afterany:{}", jobs.join(":")))
}

/// One call of `sbatch`.
pub(super) struct Batch {
    /// An array's first shard, or `merge`.
    pub(super) role: String,
    options: Vec<String>,
    /// The script and its arguments.
    command: Vec<String>,
}

impl Batch {
    pub(super) fn arguments(&self, cluster: Option<&str>) -> Vec<String> {
        let cluster = cluster.map(|name| format!("--clusters={name}"));
        self.options.iter().chain(&cluster).chain(&self.command).cloned().collect()
    }
}
