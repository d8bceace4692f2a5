//! Slurm's own commands.

use anyhow::{Context, Result, bail};
use std::process::{Command, Stdio};

/// Slurm's default `MaxArraySize`.
const DEFAULT_ARRAY_LIMIT: u64 = 1001;

fn call(program: &str, arguments: &[impl AsRef<std::ffi::OsStr>]) -> Result<String> {
    let output = Command::new(program).args(arguments).stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("cannot start {program}; is this a Slurm login node?"))?;
    if !output.status.success() {
        bail!("{program} refused: {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// How many tasks one array may have, all with indices below this number.
pub(super) fn array_limit() -> u64 {
    limit_in(&call("scontrol", &["show", "config"]).unwrap_or_default())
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

/// A job of ours that is waiting or running.
pub(super) struct Job {
    /// The id of the job, or of its whole array.
    pub(super) id: String,
    /// `None` for a merge job.
    pub(super) shard: Option<u64>,
}

/// The user's jobs whose names start with `prefix`. An array's name ends in its first shard.
pub(super) fn active(prefix: &str) -> Result<Vec<Job>> {
    let job = |line: &str| {
        let [suffix, id, index] = line.strip_prefix(prefix)?.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let shard =
            suffix.parse::<u64>().ok().zip(index.parse::<u64>().ok()).map(|(first, index)| first + index);
        Some(Job { id: id.into(), shard })
    };
    let queue = call("squeue", &["--me", "--all", "--noheader", "--array", "--format=%j %F %K"])?;
    Ok(queue.lines().filter_map(job).collect())
}

/// Submits a job, and returns its id.
pub(super) fn sbatch(arguments: &[String]) -> Result<String> {
    // The answer is "id" or "id;cluster", after any greeting of the site's.
    let answer = call("sbatch", arguments)?;
    let id =
        answer.lines().rev().find_map(|line| line.split([';', ' ']).find(|word| word.parse::<u64>().is_ok()));
    id.map(Into::into).with_context(|| format!("sbatch gave no job id: {answer}"))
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
