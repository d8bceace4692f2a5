//! Solving given gains, with settings from flags or keywords.

use crate::parallel;
use noma_io::{ReadOptions, Spelling};
use noma_model::{Gains, Problem};
use noma_scenario::{Error, Key, internal::Options};
use noma_solve::{Methods, Record};
use serde_json::Value;
use std::ops::ControlFlow;

/// The checked settings of `noma solve`, `evaluate` and `verify`, and of their Python twins.
#[derive(Clone, Debug)]
pub struct Request {
    pub(crate) options: Options,
}

impl Request {
    /// Every setting that a request takes.
    pub fn keys() -> Vec<Key> {
        Options::keys()
    }

    /// From names and values. Text such as `"40 dBm"` or `"0.1"` serves for any value.
    pub fn new(options: &[(String, Value)], spelling: Spelling, methods: &Methods) -> Result<Self, Error> {
        Ok(Self { options: Options::new(options, spelling, methods)? })
    }

    /// How to read this request's gains.
    pub fn read_options(&self) -> &ReadOptions {
        &self.options.reading
    }

    /// The problem that these settings pose on `gains`.
    pub fn problem(&self, gains: &Gains) -> Result<Problem, Error> {
        self.options.problem(gains)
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
        let scheme = self.options.scheme(first)?;
        each_draw(draws, threads, take, |draw, gains| {
            let problem = self.problem(gains)?;
            let record = scheme
                .solve(&problem, self.options.seed, draw)
                .and_then(|solution| solution.record(&problem));
            record.map_err(|cause| Error::method(format_args!("draw {draw}"), cause))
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
