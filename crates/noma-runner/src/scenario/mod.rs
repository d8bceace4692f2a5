//! Scenarios: a cell, a sweep, and the schemes that compete in it.

mod document;
mod files;
mod loader;
mod point;
mod spec;
mod sweep;
mod views;

pub use loader::Loader;
pub(crate) use spec::{Spec, file_stem};
pub(crate) use sweep::SweepSpec;
pub(crate) use views::{Claim, Plot, Relation};

use crate::{Axis, Error, store::Record};
use noma_model::Gains;
use point::{Point, Source};
use serde_json::Value;
use std::{collections::BTreeMap, path::PathBuf};

/// A checked scenario, from a [`Loader`].
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) spec: Spec,
    pub(crate) axis: Option<Axis>,
    /// A hash of each file, and the revision of each outside method.
    pub(crate) inputs: BTreeMap<String, String>,
    points: Vec<Point>,
    /// In a sweep over iterations there is one point, which yields them all.
    iterations: Option<Vec<usize>>,
    notes: Vec<String>,
    descriptions: Vec<String>,
    base: PathBuf,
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
        let schemes = spec.scheme.iter_mut().filter_map(|scheme| scheme.get_mut("allocations"));
        for files in schemes.chain(spec.channel.get_mut("file")) {
            let files = if let Value::Array(files) = files { files } else { std::slice::from_mut(files) };
            for file in files {
                let path = self.base.join(file.as_str().unwrap_or(""));
                *file = std::path::absolute(&path).unwrap_or(path).to_string_lossy().into();
            }
        }
        spec.to_toml()
    }

    /// How many pieces of work one trial has.
    pub(crate) fn pieces(&self) -> u64 {
        self.points.len() as u64
    }

    /// For each scheme, the version of its method's numbers.
    pub(crate) fn method_versions(&self) -> Vec<u32> {
        let version = |scheme| self.points.iter().map(|point| point.numerical_version(scheme)).max();
        (0..self.spec.scheme.len()).filter_map(version).collect()
    }

    /// Appends the records of one piece of `trial`. Those of the schemes that are not `wanted` are blank.
    pub(crate) fn compute(
        &self,
        trial: u64,
        piece: usize,
        wanted: &[bool],
        records: &mut Vec<Record>,
    ) -> Result<(), Error> {
        let iterations = self.iterations.as_deref();
        let outcome = self.points[piece].compute(self.spec.seed, trial, iterations, wanted, records);
        outcome.map_err(|(scheme, cause)| {
            let place =
                format!("{}, scheme {}, trial {trial}", self.name(), self.spec.scheme_names()[scheme]);
            Error::Method { place, cause }
        })
    }
}

/// The very gains that a run of a scenario uses at one point.
#[derive(Clone, Debug)]
pub struct Draws {
    source: Source,
    size: (usize, usize),
    seed: u64,
    trials: u64,
}

impl Draws {
    /// Their number, the subchannels and the users.
    pub fn shape(&self) -> (u64, usize, usize) {
        (self.trials, self.size.0, self.size.1)
    }

    /// Whether writing these draws over a file that holds `others` loses nothing.
    pub fn supersede(&self, others: &[Gains]) -> bool {
        let can_be_drawn_again =
            matches!(self.source, Source::Drawn(_)) || others.len() as u64 <= self.trials;
        can_be_drawn_again
            && (0..self.trials).zip(others).all(|(trial, gains)| self.get(trial).as_ref() == Ok(gains))
    }

    /// The gains of one trial.
    pub fn get(&self, trial: u64) -> Result<Gains, noma_model::Error> {
        if trial >= self.trials {
            return Err(noma_model::Error::Gains(format!("there is no trial {trial} among {}", self.trials)));
        }
        self.source.gains(self.seed, trial)
    }
}
