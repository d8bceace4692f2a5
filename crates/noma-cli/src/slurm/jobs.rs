//! The jobs that have been submitted for a run folder. slurm/jobs lists them, since a user may give them any name.

use super::{cluster, plan::Batch};
use anyhow::{Context, Result};
use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

/// A job of ours that is waiting or running.
pub(super) struct Job {
    /// The id of the job, or of its whole array.
    pub(super) id: String,
    /// `None` for a merge job.
    pub(super) shard: Option<u64>,
}

/// One line of the list.
struct Submitted {
    id: String,
    /// An array's first shard, or `merge`.
    role: String,
    cluster: Option<String>,
}

pub(super) struct Jobs {
    path: PathBuf,
    submitted: Vec<Submitted>,
    /// The clusters that the user sends jobs to.
    chosen: Option<String>,
}

impl Jobs {
    /// Those of the run `folder`, for a submission with these `options` for `sbatch`.
    pub(super) fn of(folder: &Path, options: &[String]) -> Self {
        let path = folder.join("slurm/jobs");
        let parse = |line: &str| {
            let mut words = line.split_whitespace().map(String::from);
            Some(Submitted { id: words.next()?, role: words.next()?, cluster: words.next() })
        };
        let submitted = fs::read_to_string(&path).unwrap_or_default().lines().filter_map(parse).collect();
        Self { path, submitted, chosen: cluster::chosen(options) }
    }

    /// Where the jobs are, or will go; `None` for the local cluster. Jobs can only wait for others on their own.
    pub(super) fn cluster(&self) -> Option<&str> {
        self.submitted.last().map_or(self.chosen.as_deref(), |job| job.cluster.as_deref())
    }

    /// Asks Slurm, and forgets the jobs that have ended. One that is not in the list is known by the `prefix` of its name.
    pub(super) fn active(&mut self, prefix: &str) -> Result<Vec<Job>> {
        let mut active = Vec::new();
        for queued in cluster::queue(self.cluster())? {
            let listed = self.submitted.iter().rfind(|job| job.id == queued.id).map(|job| job.role.as_str());
            if let Some(role) = queued.name.strip_prefix(prefix).or(listed) {
                let shard = role.parse::<u64>().ok().zip(queued.task).map(|(first, task)| first + task);
                active.push(Job { id: queued.id, shard });
            }
        }
        self.submitted.retain(|job| active.iter().any(|own| own.id == job.id));
        Ok(active)
    }

    /// Submits `job` to the cluster of the others, and returns its id.
    pub(super) fn submit(&mut self, job: &Batch) -> Result<String> {
        let pinned = self.submitted.last().and_then(|job| job.cluster.as_deref());
        let (id, named) = cluster::sbatch(&job.arguments(pinned))?;
        let cluster = pinned.map(String::from).or(self.chosen.clone().map(|chosen| named.unwrap_or(chosen)));
        self.submitted.push(Submitted { id: id.clone(), role: job.role.clone(), cluster });
        self.store()
            .with_context(|| format!("job {id} is submitted, but cannot write {}", self.path.display()))?;
        Ok(id)
    }

    fn store(&self) -> std::io::Result<()> {
        let mut file = noma_io::WholeFile::create(&self.path)?;
        for Submitted { id, role, cluster } in &self.submitted {
            writeln!(file.out(), "{id} {role} {}", cluster.as_deref().unwrap_or(""))?;
        }
        file.finish()
    }
}
