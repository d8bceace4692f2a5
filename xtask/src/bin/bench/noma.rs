//! Runs the real command on a generated scenario, and measures it from outside.

use crate::problems::{Quality, SEED, USERS};
use anyhow::{Context, Result, ensure};
use std::{fmt::Write, fs, path::PathBuf, process::Command, time::Instant};
use wait4::Wait4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Scheme {
    pairing: &'static str,
    power: &'static str,
}

impl Scheme {
    pub(crate) const PSO: Self = Self::after_ssa("pso");
    pub(crate) const MPSO: Self = Self::after_ssa("mpso");
    pub(crate) const TUNED: Self = Self::after_ssa("mpso-tuned");
    pub(crate) const EXACT: Self = Self::after_ssa("exact");
    pub(crate) const FTPA: Self = Self::after_ssa("ftpa");
    pub(crate) const OPTIMAL: Self = Self { pairing: "optimal", power: "exact" };

    const fn after_ssa(power: &'static str) -> Self {
        Self { pairing: "ssa", power }
    }

    pub(crate) fn label(self) -> String {
        format!("`{}` + `{}`", self.pairing, self.power)
    }
}

/// One call of `noma run`.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) schemes: &'a [Scheme],
    pub(crate) users: usize,
    /// If set, the lines of the scenario's `[cell]`, in place of `users`.
    pub(crate) cell: Option<&'a str>,
    pub(crate) trials: u64,
    pub(crate) threads: usize,
}

impl<'a> Job<'a> {
    /// The default cell on one thread.
    pub(crate) fn new(schemes: &'a [Scheme], trials: u64) -> Self {
        Self { schemes, users: USERS, cell: None, trials, threads: 1 }
    }

    /// Bandwidth and budget grow with the users, so that each subchannel poses the same problem at any size.
    /// Otherwise a large cell would be infeasible, which `exact` sees without any work.
    fn scenario(self) -> Result<String> {
        let (users, settings) = (self.users, noma_model::Settings::default());
        let scale = users as f64 / USERS as f64;
        let (bandwidth, budget) = (scale * settings.bandwidth.get(), scale * settings.power_budget.get());
        let mut text = format!(
            "seed = {SEED}\n[cell]\nusers = {users}\nbandwidth = \"{bandwidth} Hz\"\npower_budget = \"{budget} W\"\n"
        );
        if let Some(cell) = self.cell {
            text = format!("seed = {SEED}\n[cell]\n{cell}\n");
        }
        for Scheme { pairing, power } in self.schemes {
            writeln!(
                text,
                "[[scheme]]\nname = \"{pairing}-{power}\"\npairing = \"{pairing}\"\npower = \"{power}\""
            )?;
        }
        Ok(text)
    }
}

pub(crate) struct Measurement {
    /// User and system time in s for each trial.
    pub(crate) cpu: f64,
    /// Elapsed time in s for each trial.
    pub(crate) wall: f64,
    pub(crate) peak_bytes: u64,
    /// That of the first scheme.
    pub(crate) quality: Quality,
    /// Its share of proven results.
    pub(crate) proven: f64,
}

pub(crate) struct Noma(PathBuf);

impl Noma {
    pub(crate) fn new(binary: PathBuf) -> Self {
        Self(binary)
    }

    /// Runs the scenario `text` in a fresh folder, so that nothing can be resumed.
    pub(crate) fn run_text(&self, text: &str, trials: u64, threads: usize) -> Result<Finished> {
        let folder = tempfile::tempdir()?;
        let (scenario, out) = (folder.path().join("bench.toml"), folder.path().join("run"));
        fs::write(&scenario, text)?;
        let mut command = Command::new(&self.0);
        command.arg("run").arg(scenario).arg("--out").arg(&out).args(["--no-report", "--quiet"]);
        command.args(["--trials", &trials.to_string(), "--threads", &threads.to_string()]);
        command.stdout(std::process::Stdio::null());

        let start = Instant::now();
        let used = command.spawn().with_context(|| format!("cannot start {}", self.0.display()))?.wait4()?;
        let wall = start.elapsed().as_secs_f64();
        ensure!(used.status.success(), "{command:?} ended with {}", used.status);
        let cpu = (used.rusage.utime + used.rusage.stime).as_secs_f64();
        Ok(Finished { folder, trials, cpu, wall, peak_bytes: used.rusage.maxrss })
    }

    pub(crate) fn run(&self, job: Job<'_>) -> Result<Measurement> {
        let run = self.run_text(&job.scenario()?, job.trials, job.threads)?;
        Ok(Measurement {
            cpu: run.cpu / job.trials as f64,
            wall: run.wall / job.trials as f64,
            peak_bytes: run.peak_bytes,
            quality: Quality { efficiency: run.mean("ee_qos")?, feasible: run.mean("feasible")? },
            proven: run.mean("proven")?,
        })
    }

    /// Each job's least `time` over `rounds`. The jobs take turns, so that a busy spell hits all alike.
    pub(crate) fn fastest(
        &self,
        jobs: &[Job<'_>],
        rounds: usize,
        time: fn(&Measurement) -> f64,
    ) -> Result<Vec<f64>> {
        let mut least = vec![f64::INFINITY; jobs.len()];
        for _ in 0..rounds {
            for (least, &job) in least.iter_mut().zip(jobs) {
                *least = least.min(time(&self.run(job)?));
            }
        }
        Ok(least)
    }
}

/// A run that has ended. Its times are in s.
pub(crate) struct Finished {
    /// Holds the run folder `run`.
    pub(crate) folder: tempfile::TempDir,
    trials: u64,
    pub(crate) cpu: f64,
    wall: f64,
    peak_bytes: u64,
}

impl Finished {
    /// The first mean of `metric` in summary.csv, which must cover all trials. No name here needs quoting.
    pub(crate) fn mean(&self, metric: &str) -> Result<f64> {
        for line in fs::read_to_string(self.folder.path().join("run/summary.csv"))?.lines() {
            if let [.., name, mean, _, _, count] = line.split(',').collect::<Vec<_>>()[..]
                && name == metric
            {
                ensure!(
                    count.parse() == Ok(self.trials),
                    "summary.csv covers {count} trials, not {}",
                    self.trials
                );
                return Ok(mean.parse()?);
            }
        }
        anyhow::bail!("summary.csv has no metric {metric}")
    }
}
