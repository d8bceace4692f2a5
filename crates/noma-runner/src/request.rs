//! Solving given gains, with settings from flags or keywords.

use crate::parallel;
use noma_io::{ReadOptions, Spelling};
use noma_model::{Gains, Problem};
use noma_scenario::{Error, Key, internal::Options};
use noma_solve::{Methods, Progress, Record};
use serde_json::Value;
use std::ops::ControlFlow;
use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};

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
        self.solve_watched(draws, threads, take, &mut |_| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve). `watch` hears many times a second how far the latest long search has come. If it
    /// breaks, the draws under way end with their best answers so far, and if any are left the error is
    /// [`Error::Stopped`].
    pub fn solve_watched(
        &self,
        draws: &[Gains],
        threads: Option<usize>,
        take: &mut dyn FnMut(Vec<Record>) -> ControlFlow<()>,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let Some(first) = draws.first() else { return Ok(()) };
        let (scheme, latest, is_cut) =
            (self.options.scheme(first)?, Mutex::new(Progress::default()), AtomicBool::new(false));
        let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
        let take = &mut |records| {
            let progress = *latest();
            is_cut.fetch_or(watch(progress).is_break(), Relaxed);
            take(records)
        };
        each_draw(draws, threads, take, |draw, gains, is_over| {
            if draw > 0 && is_cut.load(Relaxed) {
                return Err(Error::Stopped);
            }
            let problem = self.problem(gains)?;
            let solution = scheme.solve_watched(&problem, self.options.seed, draw, &mut |progress| {
                *latest() = progress;
                parallel::unless(&is_cut)?;
                parallel::unless(is_over)
            });
            let record = solution.and_then(|solution| solution.record(&problem));
            record.map_err(|cause| Error::method(format_args!("draw {draw}"), cause))
        })
    }
}

pub(crate) fn each_draw<T: Send>(
    draws: &[Gains],
    threads: Option<usize>,
    take: &mut dyn FnMut(Vec<T>) -> ControlFlow<()>,
    work: impl Fn(u64, &Gains, &AtomicBool) -> Result<T, Error> + Sync,
) -> Result<(), Error> {
    parallel::in_order(
        draws.len() as u64,
        parallel::thread_count(threads)?,
        || (),
        |(), draw, results, is_over| {
            work(draw, &draws[draw as usize], is_over).map(|result| results.push(result))
        },
        |results| take(results).continue_value().ok_or(Error::Stopped),
    )
}
