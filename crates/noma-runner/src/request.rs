//! Solving given gains, with settings from flags or keywords.

use crate::parallel;
use noma_io::{ReadOptions, Spelling};
use noma_model::{Gains, Problem, internal::Interrupt};
use noma_scenario::{Error, Key, internal::Options};
use noma_solve::{Methods, Progress, Record};
use serde_json::Value;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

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

    /// The same, with the `tolerance` for judging an allocation of your own.
    pub fn judge(&self, gains: &Gains) -> Result<Problem, Error> {
        self.options.judge(gains)
    }

    /// How far below 0 W a user's own power may lie, and still count as 0.
    #[doc(hidden)]
    pub fn negative_slack(&self) -> f64 {
        self.options.negative_slack()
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
        let (scheme, latest, interrupt) =
            (self.options.scheme(first)?, Mutex::new(Progress::default()), Interrupt::default());
        let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
        let take = &mut |records| {
            let progress = *latest();
            if watch(progress).is_break() {
                interrupt.request();
            }
            take(records)
        };
        each_draw(draws, threads, &interrupt, take, |draw, gains| {
            let problem = if scheme.power.is_own() { self.judge(gains) } else { self.problem(gains) };
            let problem = problem?.with_interrupt(&interrupt);
            let solution = scheme.solve_watched(&problem, self.options.seed, draw, &mut |progress| {
                *latest() = progress;
                parallel::unless_interrupted(&problem)
            });
            let record = solution.and_then(|solution| solution.record(&problem));
            record.map_err(|cause| match cause {
                noma_solve::Error::Interrupted => Error::Stopped,
                cause => Error::method(format_args!("draw {draw}"), cause),
            })
        })
    }
}

pub(crate) fn each_draw<T: Send>(
    draws: &[Gains],
    threads: Option<usize>,
    interrupt: &Interrupt,
    take: &mut dyn FnMut(Vec<T>) -> ControlFlow<()>,
    work: impl Fn(u64, &Gains) -> Result<T, Error> + Sync,
) -> Result<(), Error> {
    parallel::in_order(
        draws.len() as u64,
        parallel::thread_count(threads)?,
        interrupt,
        || (),
        |(), draw, results| work(draw, &draws[draw as usize]).map(|result| results.push(result)),
        |results| take(std::mem::take(results)).continue_value().ok_or(Error::Stopped),
    )
}
