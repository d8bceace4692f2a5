//! Solving given gains, with settings from flags or keywords.

use crate::parallel;
use noma_io::{ReadOptions, Spelling};
use noma_model::{Gains, Problem, internal::Interrupt};
use noma_scenario::{Error, Key, internal::Options};
use noma_solve::{Methods, Progress, Record, Scheme, Solution};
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
        Ok(self.problem(gains)?.with_stated_tolerance(self.options.tolerance()))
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
        self.solve_into(draws, threads, |problem, solution| self.record(problem, solution), take, watch)
    }

    /// The same, where `finish` says what is kept of each solution.
    #[doc(hidden)]
    pub fn solve_into<T: Send>(
        &self,
        draws: &[Gains],
        threads: Option<usize>,
        finish: impl Fn(&Problem, &Solution) -> Result<T, noma_solve::Error> + Sync,
        take: &mut dyn FnMut(Vec<T>) -> ControlFlow<()>,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let Some(first) = draws.first() else { return Ok(()) };
        let scheme = self.options.scheme(&self.problem(first)?)?;
        let (latest, interrupt) = (Mutex::new(Progress::default()), Interrupt::default());
        let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
        let take = &mut |records| {
            let progress = *latest();
            if watch(progress).is_break() {
                interrupt.request();
            }
            take(records)
        };
        each_draw(draws, threads, &interrupt, take, |draw, gains| {
            let tell = |progress| *latest() = progress;
            self.solve_draw(&scheme, self.problem(gains)?, draw, &interrupt, tell, &finish)
        })
    }

    /// Solves `problem` as the draw with this number, on the calling thread.
    #[doc(hidden)]
    pub fn solve_here<T>(
        &self,
        problem: Problem,
        draw: u64,
        interrupt: &Interrupt,
        finish: impl Fn(&Problem, &Solution) -> Result<T, noma_solve::Error>,
    ) -> Result<T, Error> {
        let scheme = self.options.scheme(&problem)?;
        self.solve_draw(&scheme, problem, draw, interrupt, |_| (), finish)
    }

    /// `tell` hears how far a long search has come.
    fn solve_draw<T>(
        &self,
        scheme: &Scheme,
        problem: Problem,
        draw: u64,
        interrupt: &Interrupt,
        tell: impl Fn(Progress),
        finish: impl Fn(&Problem, &Solution) -> Result<T, noma_solve::Error>,
    ) -> Result<T, Error> {
        let problem = self.posed_to(scheme, problem, interrupt);
        let solution = scheme.solve_watched(&problem, self.options.seed, draw, &mut |progress| {
            tell(progress);
            parallel::unless_interrupted(&problem)
        });
        solution.and_then(|solution| finish(&problem, &solution)).map_err(|cause| failure(draw, cause))
    }

    /// Only a user's own powers get the `tolerance`.
    pub(crate) fn posed_to(&self, scheme: &Scheme, problem: Problem, interrupt: &Interrupt) -> Problem {
        let tolerance = if scheme.power.is_own() { self.options.tolerance() } else { None };
        problem.with_stated_tolerance(tolerance).with_interrupt(interrupt)
    }

    /// The record of `solution`, with its gradient if that is asked for.
    #[doc(hidden)]
    pub fn record(&self, problem: &Problem, solution: &Solution) -> Result<Record, noma_solve::Error> {
        let mut record = solution.record(problem)?;
        if self.wants_gradient() {
            let gains = problem.gains();
            let gradient =
                solution.gradient(problem).unwrap_or_else(|| vec![f64::NAN; gains.as_slice().len()]);
            record.gradient = Some(gradient.chunks(gains.users()).map(<[f64]>::to_vec).collect());
        }
        Ok(record)
    }

    #[doc(hidden)]
    pub fn wants_gradient(&self) -> bool {
        self.options.wants_gradient
    }
}

/// A method's error on one draw.
pub(crate) fn failure(draw: u64, cause: noma_solve::Error) -> Error {
    match cause {
        noma_solve::Error::Interrupted => Error::Stopped,
        cause => Error::method(format_args!("draw {draw}"), cause),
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
