//! A scenario once it is checked, and its channel draws.

use super::point::{Case, Method, Point};
use super::source::Source;
use crate::{
    Axis, Error, Measure,
    spec::{Remarks, Spec},
};
use noma_model::Gains;
use serde_json::Value;
use std::{collections::BTreeMap, fmt, path::PathBuf, sync::Arc};

/// A checked scenario, from a [`Loader`](crate::Loader).
#[derive(Clone, Debug)]
pub struct Scenario {
    #[doc(hidden)]
    pub spec: Spec,
    #[doc(hidden)]
    pub axis: Option<Axis>,
    /// A hash of each file, and the revision of each outside method.
    #[doc(hidden)]
    pub inputs: BTreeMap<String, String>,
    #[doc(hidden)]
    pub points: Vec<Point>,
    /// In a sweep over iterations there is one point, which yields them all.
    #[doc(hidden)]
    pub iterations: Option<Vec<usize>>,
    /// What each record holds.
    #[doc(hidden)]
    pub measures: Vec<Measure>,
    #[doc(hidden)]
    pub remarks: Remarks,
    pub(super) notes: Vec<String>,
    pub(super) descriptions: Vec<String>,
    pub(super) base: PathBuf,
    pub(super) reread: Reread,
}

type ReadPoints = dyn Fn(&[usize]) -> Result<Scenario, Error> + Send + Sync;

/// Reads a scenario again with some of its points.
#[derive(Clone)]
pub(super) struct Reread(pub(super) Arc<ReadPoints>);

impl fmt::Debug for Reread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("…")
    }
}

impl Scenario {
    /// Its name in results.
    pub fn name(&self) -> &str {
        &self.spec.name
    }

    /// What was assumed in reading its files, and what looks like a slip.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// For each file of gains, a line on what was understood: its shape, and what its values were taken for.
    pub fn descriptions(&self) -> &[String] {
        &self.descriptions
    }

    /// A scenario file that gives the same run from any folder, with every default filled in.
    pub fn to_toml(&self) -> String {
        let mut spec = self.spec.clone();
        let mut paths = Vec::from_iter(spec.channel.get_mut("file"));
        for (key, value) in spec.scheme.iter_mut().flatten() {
            match key.as_str() {
                "allocations" => paths.push(value),
                "set" => paths.extend(value.get_mut("channel.file")),
                _ => {}
            }
        }
        for files in paths {
            let files = if let Value::Array(files) = files { files } else { std::slice::from_mut(files) };
            for file in files {
                let path = self.base.join(file.as_str().unwrap_or(""));
                *file = std::path::absolute(&path).unwrap_or(path).to_string_lossy().into();
            }
        }
        spec.to_toml()
    }
}

/// The very gains that a run of a scenario uses at one point.
#[derive(Clone, Debug)]
pub struct Draws {
    pub(super) source: Source,
    pub(super) size: (usize, usize),
    pub(super) seed: u64,
    pub(super) trials: u64,
}

impl Draws {
    /// Their number, the subchannels and the users.
    pub fn shape(&self) -> (u64, usize, usize) {
        (self.trials, self.size.0, self.size.1)
    }

    /// Whether writing these draws over a file that holds `others` loses nothing.
    pub fn supersede(&self, others: &[Gains]) -> bool {
        let can_be_drawn_again = self.source.cell().is_some() || others.len() as u64 <= self.trials;
        can_be_drawn_again
            && (0..self.trials).zip(others).all(|(trial, gains)| self.get(trial).as_ref() == Ok(gains))
    }

    /// The gains of one trial.
    pub fn get(&self, trial: u64) -> Result<Gains, noma_model::Error> {
        self.check(trial)?;
        self.source.gains(self.size, self.seed, trial)
    }

    /// Each user's x and y in m in one trial, with the base station at the origin.
    pub fn positions(&self, trial: u64) -> Result<Vec<[f64; 2]>, noma_model::Error> {
        self.check(trial)?;
        let reason = "the users have no positions where mean_gains, a file or a function gives their gains";
        let positions = self.source.cell().and_then(|cell| cell.positions(self.seed, trial));
        positions.ok_or_else(|| noma_model::Error::Gains(reason.into()))
    }

    fn check(&self, trial: u64) -> Result<(), noma_model::Error> {
        if trial >= self.trials {
            return Err(noma_model::Error::Gains(format!("there is no trial {trial} among {}", self.trials)));
        }
        Ok(())
    }
}

#[doc(hidden)]
impl Scenario {
    /// What it would be if its sweep had just these `values`, if it has them all. Its files are read again.
    pub fn with_values(&self, values: &[Value]) -> Option<Self> {
        let own = &self.spec.sweep.as_ref()?.values;
        let points: Option<Vec<_>> =
            values.iter().map(|value| own.iter().position(|own| own == value)).collect();
        (self.reread.0)(&points.filter(|points| !points.is_empty())?).ok()
    }

    /// For each scheme, the version of its method's numbers.
    pub fn method_versions(&self) -> Vec<u32> {
        let version = |case: &Case| {
            let (subchannels, users) = case.environment.size;
            match &case.method {
                Method::Ours(ours) => ours.numerical_version(&case.settings, subchannels, users),
                Method::Outside(_) => 0,
            }
        };
        // A sum rises with any one point's version, which the highest need not.
        let total = |scheme: usize| self.points.iter().map(|point| version(&point.schemes[scheme])).sum();
        (0..self.spec.scheme.len()).map(total).collect()
    }
}
