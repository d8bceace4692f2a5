//! Solving given gains, with settings from flags or keywords.

use crate::{
    Error, Key, Spelling,
    input::{
        CellSettings, Field, Section, Table, best_method, check_scheme, positive, read_file_options,
        read_scheme,
    },
    parallel,
};
use noma_io::ReadOptions;
use noma_model::{Clusters, Gains, Problem};
use noma_solve::{Methods, Pairing, Record, Scheme};
use serde_json::Value;
use std::ops::ControlFlow;

/// The checked settings of `noma solve`, `evaluate` and `verify`, and of their Python twins.
#[derive(Clone, Debug)]
pub struct Request {
    section: Section,
    settings: CellSettings,
    scheme: Scheme,
    clusters: Option<Vec<Vec<usize>>>,
    reading: ReadOptions,
    pub(crate) seed: u64,
}

impl Request {
    /// Every setting that a request takes.
    pub fn keys() -> Vec<Key> {
        Table::Request.keys()
    }

    /// From names and values. Text such as `"40 dBm"` or `"0.1"` serves for any value.
    pub fn new(options: &[(String, Value)], spelling: Spelling, methods: &Methods) -> Result<Self, Error> {
        let mut section = Section::of_request(Table::Request, options, spelling)?;
        let settings = CellSettings::read(&mut section)?;
        let clusters = section.convert("clusters", read_clusters)?;
        let scheme = read_scheme(&mut section, methods, clusters.clone().map(Pairing::fixed))?;
        let mut reading = read_file_options(&mut section, settings.bandwidth())?;
        reading.subchannels = section.convert("subchannels", positive)?;
        let seed = section.or("seed", 0)?;
        section.finish()?;
        Ok(Self { section, settings, scheme, clusters, reading, seed })
    }

    /// How to read this request's gains.
    pub fn read_options(&self) -> &ReadOptions {
        &self.reading
    }

    /// The problem that these settings pose on `gains`.
    pub fn problem(&self, gains: &Gains) -> Result<Problem, Error> {
        Problem::new(gains.clone(), self.settings.on(gains.subchannels(), &self.section)?)
            .map_err(|error| Section::blame(&[&self.section], &error))
    }

    /// The scheme for gains of this shape. With no power method named, it is the best that applies.
    fn scheme(&self, gains: &Gains) -> Result<Scheme, Error> {
        let problem = self.problem(gains)?;
        if let Some(clusters) = &self.clusters {
            Clusters::new(gains, clusters).map_err(|error| self.section.error("clusters", error))?;
        }
        let (subchannels, users) = (gains.subchannels(), gains.users());
        let scheme = match self.section.has("power") {
            true => self.scheme.clone(),
            false => best_method(self.scheme.pairing.clone(), problem.settings(), subchannels, users),
        };
        check_scheme(&self.section, &scheme, problem.settings(), (subchannels, users))?;
        Ok(scheme)
    }

    /// Solves each of `draws`, which have one shape, on `threads` threads or on all.
    ///
    /// `take` gets the records in order, some at a time and now and then none, and may stop the work. A draw's
    /// random choices are those of the trial with its number in a run of the same seed.
    pub fn solve(
        &self,
        draws: &[Gains],
        threads: Option<usize>,
        take: &mut dyn FnMut(Vec<Record>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let Some(first) = draws.first() else { return Ok(()) };
        let scheme = self.scheme(first)?;
        each_draw(draws, threads, take, |draw, gains| {
            let problem = self.problem(gains)?;
            let record =
                scheme.solve(&problem, self.seed, draw).and_then(|solution| solution.record(&problem));
            record.map_err(|cause| Error::Method { place: format!("draw {draw}"), cause })
        })
    }
}

pub(crate) fn each_draw<T: Send>(
    draws: &[Gains],
    threads: Option<usize>,
    take: &mut dyn FnMut(Vec<T>) -> ControlFlow<()>,
    work: impl Fn(u64, &Gains) -> Result<T, Error> + Sync,
) -> Result<(), Error> {
    parallel::in_order(
        draws.len() as u64,
        parallel::thread_count(threads)?,
        |draw, results| work(draw, &draws[draw as usize]).map(|result| results.push(result)),
        |results| take(results).continue_value().ok_or(Error::Stopped),
    )
}

fn read_clusters(value: &Value) -> Result<Vec<Vec<usize>>, String> {
    let lists = match value {
        Value::String(text) => text.split(['/', ';']).map(|list| Vec::read(&list.into())).collect(),
        _ => Vec::read(value),
    };
    lists.map_err(|reason| format!("a user {reason}; list each subchannel's users, as in 1,6/5,7/2,3/0,4"))
}
