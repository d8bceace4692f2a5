//! The settings for solving given gains, from flags or keywords.

use crate::Error;
use crate::input::{
    CellSettings, Key, Section, Table, Weights, best_method, check_scheme, positive, read_file_options,
    read_power_control, read_scheme,
};
use noma_io::{ReadOptions, Spelling};
use noma_model::{FEASIBILITY_TOLERANCE, Gains, Problem, Settings};
use noma_solve::{Methods, Scheme};
use serde_json::Value;

/// What noma-runner's `Request` is made of.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Options {
    section: Section,
    settings: CellSettings,
    scheme: Scheme,
    pub reading: ReadOptions,
    pub seed: u64,
    pub wants_gradient: bool,
}

impl Options {
    /// Every setting that a request takes.
    pub fn keys() -> Vec<Key> {
        Table::Request.keys().to_vec()
    }

    /// From names and values. Text such as `"40 dBm"` or `"0.1"` serves for any value.
    pub fn new(options: &[(String, Value)], spelling: Spelling, methods: &Methods) -> Result<Self, Error> {
        let mut section = Section::of_request(Table::Request, options, spelling)?;
        let settings = CellSettings::read(&mut section)?;
        if !matches!(settings.weights, Weights::Given(_)) {
            return Err(section
                .error("weights", "only a scenario draws weights; list one for each user, as in 1,0.5,2"));
        }
        let scheme = read_scheme(&mut section, methods, None)?;
        // The limits decide which shapes of gains are read, so they are checked first.
        settings.check_limits().map_err(|error| Section::blame(&[&section], &error))?;
        let mut reading = read_file_options(&mut section, settings.bandwidth())?;
        reading.subchannels = section.convert("subchannels", positive)?;
        reading.has_free_seats = settings.has_free_seats();
        let seed = section.get("seed")?;
        let wants_gradient = section.or("gradient", false)?;
        if wants_gradient && settings.has_own_powers() {
            return Err(section.error("gradient", "has no formula on the uplink; leave it out"));
        }
        section.finish()?;
        Ok(Self { section, settings, scheme, reading, seed, wants_gradient })
    }

    /// The settings on so many `subchannels`, not yet checked.
    pub fn settings(&self, subchannels: usize) -> Result<Settings, Error> {
        Ok(self.settings.with_defaults_of_link(self.settings.on(subchannels, &self.section)?))
    }

    /// The model's complaint about those settings, at its key.
    pub fn blame(&self, error: &noma_model::Error) -> Error {
        Section::blame(&[&self.section], error)
    }

    /// The problem that these settings pose on `gains`.
    pub fn problem(&self, gains: &Gains) -> Result<Problem, Error> {
        Problem::new(gains.clone(), self.settings(gains.subchannels())?).map_err(|error| self.blame(&error))
    }

    /// For an allocation of the user's own, if one is given.
    pub fn tolerance(&self) -> Option<f64> {
        self.settings.tolerance
    }

    pub fn negative_slack(&self) -> f64 {
        self.settings.tolerance.unwrap_or(FEASIBILITY_TOLERANCE) * self.settings.least_budget()
    }

    /// The scheme for `problem`. With no power method named, it is the best that applies.
    pub fn scheme(&self, problem: &Problem) -> Result<Scheme, Error> {
        let (subchannels, users) = (problem.gains().subchannels(), problem.gains().users());
        let mut scheme = match self.section.has("power") {
            true => self.scheme.clone(),
            false => best_method(self.scheme.pairing.clone(), problem.settings(), subchannels, users),
        };
        // Only now is the noise of a subchannel known.
        if self.section.was_read("target_power") {
            scheme.power =
                read_power_control(&mut self.section.clone(), Some(self.reading.noise(subchannels)))?;
        }
        check_scheme(&self.section, &scheme, problem.settings(), (subchannels, users))?;
        Ok(scheme)
    }
}
