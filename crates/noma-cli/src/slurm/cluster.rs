//! Slurm's own commands.

use anyhow::{Context, Result, bail};
use std::process::{Command, Stdio};

/// Slurm's default `MaxArraySize`.
const DEFAULT_ARRAY_LIMIT: u64 = 1001;

fn call(program: &str, arguments: &[impl AsRef<std::ffi::OsStr>]) -> Result<String> {
    let mut command = Command::new(program);
    // These would hide some of the jobs, or change how they are listed.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_")) {
        command.env_remove(name);
    }
    let output = command.args(arguments).stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("cannot start {program}; is this a Slurm login node?"))?;
    if !output.status.success() {
        bail!("{program} refused: {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// How many tasks one array may have, all with indices below this number.
pub(super) fn array_limit(cluster: Option<&str>) -> u64 {
    limit_in(&call("scontrol", &on(cluster, &["show", "config"])).unwrap_or_default())
}

/// `arguments` for a command that is to ask `cluster`, or without one the local cluster.
fn on(cluster: Option<&str>, arguments: &[&str]) -> Vec<String> {
    cluster
        .map(|name| format!("--clusters={name}"))
        .into_iter()
        .chain(arguments.iter().map(|&word| word.into()))
        .collect()
}

/// The clusters that these options for `sbatch`, or else the environment, send a job to.
pub(super) fn chosen(options: &[String]) -> Option<String> {
    let mut chosen =
        ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"].into_iter().find_map(|name| std::env::var(name).ok());
    for (at, option) in options.iter().enumerate() {
        let value = ["--clusters", "--cluster", "-M"].into_iter().find_map(|flag| option.strip_prefix(flag));
        match value {
            Some("") => chosen = options.get(at + 1).cloned(),
            // This is --cluster-constraint.
            Some(rest) if rest.starts_with('-') => {}
            Some(name) => chosen = Some(name.trim_start_matches('=').into()),
            None => {}
        }
    }
    chosen.filter(|name| !name.is_empty())
}

fn limit_in(config: &str) -> u64 {
    let number_after = |name: &str| {
        let rest = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u64>().ok()
    };
    number_after("MaxArraySize")
        .unwrap_or(DEFAULT_ARRAY_LIMIT)
        .min(number_after("max_array_tasks").unwrap_or(u64::MAX))
}

/// A job, or one task of an array, that is waiting or running.
pub(super) struct Queued {
    pub(super) name: String,
    /// Of the job, or of its whole array.
    pub(super) id: String,
    pub(super) task: Option<u64>,
}

/// All of the user's.
pub(super) fn queue(cluster: Option<&str>) -> Result<Vec<Queued>> {
    let job = |line: &str| {
        // A name may hold spaces.
        let (rest, task) = line.trim().rsplit_once(' ')?;
        let (name, id) = rest.trim_end().rsplit_once(' ')?;
        Some(Queued { name: name.trim_end().into(), id: id.into(), task: task.parse().ok() })
    };
    let queue =
        call("squeue", &on(cluster, &["--me", "--all", "--noheader", "--array", "--format=%j %F %K"]))?;
    Ok(queue.lines().filter_map(job).collect())
}

/// Submits a job. Returns its id, and its cluster if Slurm names that.
pub(super) fn sbatch(arguments: &[String]) -> Result<(String, Option<String>)> {
    // The answer is "id" or "id;cluster", after any greeting of the site's.
    let answer = call("sbatch", arguments)?;
    let job = |word: &str| {
        let (id, cluster) =
            word.split_once(';').map_or((word, None), |(id, cluster)| (id, Some(cluster.into())));
        id.parse::<u64>().is_ok().then(|| (id.into(), cluster))
    };
    let job = answer.lines().rev().find_map(|line| line.split_whitespace().find_map(job));
    job.with_context(|| format!("sbatch gave no job id: {answer}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_slurms_two_array_limits_counts() {
        assert_eq!(limit_in(""), 1001);
        assert_eq!(limit_in("MaxArraySize            = 40001\nMaxJobCount = 7\n"), 40001);
        assert_eq!(
            limit_in("MaxArraySize = 40001\nSchedulerParameters = defer,max_array_tasks=500,bf_continue"),
            500
        );
    }
}
