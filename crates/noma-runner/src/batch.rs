//! Many draws from arrays into arrays, with nothing kept for a draw but its numbers.

use crate::{
    Error, Request,
    evaluate::{is_better, reference, share_of},
    parallel::{self, unless_interrupted},
    request::failure,
};
use noma_model::{
    Assessment, BitsPerSecond, DecodingOrder, Gains, Problem, Settings, Watts,
    internal::{Interrupt, Rater},
};
use noma_scenario::internal::best_method;
use noma_solve::{Pairing, Scheme};
use noma_summary::Columns;
use std::sync::{Mutex, PoisonError};

/// So many gains are scored sooner than threads would start.
const FEW_GAINS: usize = 100_000;
/// So many results are gathered before they go to their arrays.
const BLOCK: usize = 2048;

/// The draws of one call. Each array has a row for each draw, or one row for all.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    pub request: &'a Request,
    pub draws: usize,
    /// The subchannels and the users.
    pub size: (usize, usize),
    pub gains: &'a [f64],
    /// These three take the place of the request's, unless they are empty.
    pub budgets: &'a [f64],
    pub weights: &'a [f64],
    pub min_rates: &'a [f64],
    /// By default all.
    pub threads: Option<usize>,
    /// Is asked often on the calling thread whether to stop.
    pub poll: fn() -> bool,
}

/// The best that is known of each draw.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Optima<'a> {
    /// NaN where nothing is feasible.
    pub values: &'a [f64],
    /// 1 where an allocation's own clusters may beat that, and else 0.
    pub are_open: &'a [f64],
}

/// The parts of a call's work, each of which is one draw or some.
#[derive(Clone, Copy)]
struct Jobs {
    count: usize,
    /// Whether they stay on the calling thread.
    is_brief: bool,
}

/// The row of `draw`.
#[inline]
fn row(array: &[f64], width: usize, draw: usize) -> &[f64] {
    array.get(draw * width..(draw + 1) * width).or(array.get(..width)).unwrap_or(&[])
}

fn in_draw(draw: usize) -> impl Fn(noma_model::Error) -> Error {
    move |error| Error::setting(format_args!("draw {draw}"), error)
}

/// Appends so many zeros, and returns them.
#[inline]
fn zeros(results: &mut Vec<f64>, count: usize) -> &mut [f64] {
    let start = results.len();
    results.resize(start + count, 0.0);
    &mut results[start..]
}

impl Batch<'_> {
    fn entries(&self) -> usize {
        self.size.0 * self.size.1
    }

    fn has_own_settings(&self) -> bool {
        !(self.budgets.is_empty() && self.weights.is_empty() && self.min_rates.is_empty())
    }

    /// The request's settings.
    fn common(&self) -> Result<Settings, Error> {
        Gains::check_size(self.size.0, self.size.1).map_err(|error| Error::setting("the gains", error))?;
        self.request.options.settings(self.size.0)
    }

    /// The `common` settings with those of `draw`.
    fn settings(&self, common: &Settings, draw: usize) -> Result<Settings, Error> {
        let refuse = |key, error| Error::setting(format_args!("draw {draw}: {key}"), error);
        let mut settings = common.clone();
        if let [budget] = row(self.budgets, 1, draw) {
            settings.power_budget = Watts::new(*budget).map_err(|error| refuse("power_budget_w", error))?;
            settings.limit_budget_to_caps(self.size.1);
        }
        if !self.weights.is_empty() {
            settings.weights = row(self.weights, self.size.1, draw).to_vec();
        }
        if !self.min_rates.is_empty() {
            let rates = row(self.min_rates, self.size.1, draw).iter().map(|&rate| BitsPerSecond::new(rate));
            settings.min_rate = rates.collect::<Result<_, _>>().map_err(|error| refuse("min_rate", error))?;
        }
        Ok(settings)
    }

    /// The model's complaint about the settings of `draw`.
    fn blame(&self, draw: usize, error: noma_model::Error) -> Error {
        if self.has_own_settings() { in_draw(draw)(error) } else { self.request.options.blame(&error) }
    }

    /// The problem of one draw.
    pub fn problem(&self, draw: usize) -> Result<Problem, Error> {
        let gains = row(self.gains, self.entries(), draw).to_vec();
        let settings = self.settings(&self.common()?, draw)?;
        let gains = Gains::of_any_shape(self.size.0, self.size.1, gains).map_err(in_draw(draw))?;
        Problem::new(gains, settings).map_err(|error| self.blame(draw, error))
    }

    /// Turns the `problem` of another draw into that of `draw`.
    #[inline]
    fn pose(&self, problem: &mut Problem, draw: usize) -> Result<(), Error> {
        problem.set_gains(row(self.gains, self.entries(), draw)).map_err(in_draw(draw))?;
        if self.has_own_settings() {
            let settings = self.settings(problem.settings(), draw)?;
            settings.check(self.size.0, self.size.1).map_err(in_draw(draw))?;
            *problem = problem.with_settings(settings).with_stated_tolerance(problem.stated_tolerance());
        }
        Ok(())
    }

    /// Writes each user's rate, or with `wants_sinrs` each seat's SINR, for the matrices of `powers`.
    pub fn rates(&self, powers: &[f64], wants_sinrs: bool, out: &mut [f64]) -> Result<(), Error> {
        let (common, entries) = (self.common()?, self.entries());
        let rater = |draw| {
            let settings = self.settings(&common, draw)?;
            Rater::new(settings, self.request.options.tolerance(), self.size)
                .map_err(|error| self.blame(draw, error))
        };
        let first = rater(0)?;
        let state = |_: &Interrupt| first.clone();
        let width = if wants_sinrs { entries } else { self.size.1 };
        let group = (BLOCK / entries).max(1);
        let jobs = Jobs { count: self.draws.div_ceil(group), is_brief: self.draws * entries < FEW_GAINS };
        self.each_job(jobs, &mut [out], state, |own, job, results| {
            let draws = job * group..self.draws.min((job + 1) * group);
            for (results, draw) in zeros(results, draws.len() * width).chunks_exact_mut(width).zip(draws) {
                let (gains, powers) = (row(self.gains, entries, draw), row(powers, entries, draw));
                // A draw's own settings matter only for the shares of a band, for the order `best`, and for how far below 0 W a power may lie.
                if self.has_own_settings()
                    && (common.band_split.is_some()
                        || common.decoding_order == DecodingOrder::Best
                        || powers.iter().any(|&power| power < 0.0))
                {
                    *own = rater(draw)?;
                }
                let outcome = if wants_sinrs {
                    own.write_sinrs(gains, powers, results)
                } else {
                    own.add_rates(gains, powers, results)
                };
                outcome.map_err(in_draw(draw))?;
            }
            Ok(())
        })
    }

    /// Writes the status's [code](Columns::code), the value, its bound, the gap, the total power, the powers, the users' rates and
    /// the gradient. A number that does not apply is NaN. With `seeks_optimum`, the methods that the request names do not count.
    pub fn solve(&self, seeks_optimum: bool, mut out: [&mut [f64]; 8]) -> Result<(), Error> {
        let (request, (subchannels, users)) = (self.request, self.size);
        let scheme_for = |problem: &Problem| match seeks_optimum {
            true => Ok(best_method(Pairing::optimal(), problem.settings(), subchannels, users)),
            false => request.options.scheme(problem),
        };
        let first = self.problem(0)?;
        let scheme = scheme_for(&first)?;
        let state = |interrupt: &Interrupt| {
            (request.posed_to(&scheme, first.clone(), interrupt), Assessment::default())
        };
        self.each_job(
            Jobs { count: self.draws, is_brief: self.draws == 1 },
            &mut out,
            state,
            |(problem, assessment), draw, results| {
                self.pose(problem, draw)?;
                if self.weights.is_empty() && self.min_rates.is_empty() {
                    return self.solve_draw(&scheme, problem, draw as u64, assessment, results);
                }
                // These decide whether the exact method applies.
                let scheme = scheme_for(problem)
                    .map_err(|error| Error::setting(format_args!("draw {draw}"), error))?;
                self.solve_draw(&scheme, problem, draw as u64, assessment, results)
            },
        )
    }

    fn solve_draw(
        &self,
        scheme: &Scheme,
        problem: &Problem,
        draw: u64,
        assessment: &mut Assessment,
        results: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let seed = self.request.options.seed;
        let solution = scheme.allocate_watched(problem, seed, draw, &mut |_| unless_interrupted(problem));
        let solution = solution.map_err(|cause| failure(draw, cause))?;
        if problem.is_interrupted() {
            return Err(Error::Stopped);
        }
        let (allocation, clusters) = (&solution.allocation, solution.allocation.clusters());
        problem.assess_into(allocation, assessment).map_err(in_draw(draw as usize))?;
        let total_power = solution.value.map(|_| assessment.total_power);
        results.push(Columns::code(solution.status));
        results.extend(
            [solution.value, solution.upper_bound, solution.gap(), total_power]
                .map(|own| own.unwrap_or(f64::NAN)),
        );
        clusters.spread(allocation.seat_powers(), zeros(results, self.entries()));
        results.extend_from_slice(&assessment.rates);
        let gradient = zeros(results, self.entries());
        match solution.seat_gradient(problem, assessment) {
            Some(by_seat) => clusters.spread(&by_seat, gradient),
            None => gradient.fill(f64::NAN),
        }
        Ok(())
    }

    /// Writes whether each matrix of `powers` is feasible, its value, its share of the optimum and the users' rates. Powers that
    /// break the limits on seats are not feasible; the first such draw is returned, with the reason.
    pub fn evaluate(
        &self,
        powers: &[f64],
        optima: Optima<'_>,
        mut out: [&mut [f64]; 4],
    ) -> Result<Option<(usize, String)>, Error> {
        let first = self.problem(0)?.with_stated_tolerance(self.request.options.tolerance());
        let crowded = Mutex::new(None::<(usize, String)>);
        let state = |interrupt: &Interrupt| first.clone().with_interrupt(interrupt);
        let is_brief = self.draws * self.entries() < FEW_GAINS && !optima.are_open.contains(&1.0);
        self.each_job(Jobs { count: self.draws, is_brief }, &mut out, state, |problem, draw, results| {
            self.pose(problem, draw)?;
            let powers = row(powers, self.entries(), draw);
            let allocation = match problem.allocation_of(powers) {
                Ok(allocation) => allocation,
                Err(noma_model::Error::Allocation(reason)) => {
                    let mut earliest = crowded.lock().unwrap_or_else(PoisonError::into_inner);
                    if earliest.as_ref().is_none_or(|(other, _)| draw < *other) {
                        *earliest = Some((draw, reason));
                    }
                    drop(earliest);
                    return score_crowded(problem, powers, results).map_err(in_draw(draw));
                }
                Err(error) => return Err(in_draw(draw)(error)),
            };
            let assessment = problem.assess(&allocation).map_err(in_draw(draw))?;
            let objective = problem.settings().objective;
            let mut best = row(optima.values, 1, draw).first().copied().filter(|best| !best.is_nan());
            if assessment.is_feasible() && row(optima.are_open, 1, draw) == [1.0] {
                let (pairing, trial) = (Pairing::fixed(allocation.clusters().to_lists()), draw as u64);
                let own = reference(problem, pairing, None, (self.request.options.seed, trial));
                let own = own.map_err(|cause| failure(trial, cause))?.value;
                best = if is_better(objective, own, best) { own } else { best };
            }
            let share = best
                .filter(|_| assessment.is_feasible())
                .and_then(|best| share_of(objective, assessment.value, best));
            results.extend([
                f64::from(assessment.is_feasible()),
                assessment.value,
                share.unwrap_or(f64::NAN),
            ]);
            results.extend_from_slice(&assessment.rates);
            Ok(())
        })?;
        Ok(crowded.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Lets `work` append the results of each job's draws, and deals them out to the arrays `out`: to each a row. Each thread has a `state` of
    /// its own.
    fn each_job<S>(
        &self,
        Jobs { count, is_brief }: Jobs,
        out: &mut [&mut [f64]],
        state: impl Fn(&Interrupt) -> S + Sync,
        work: impl Fn(&mut S, usize, &mut Vec<f64>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let widths: Vec<usize> = out.iter().map(|array| array.len() / self.draws.max(1)).collect();
        let mut done = 0;
        let mut deal = |results: &mut Vec<f64>| {
            let width: usize = widths.iter().sum();
            if let [only] = out {
                only[done * width..][..results.len()].copy_from_slice(results);
            } else {
                for (draw, mut rest) in (done..).zip(results.chunks_exact(width)) {
                    for (array, &width) in out.iter_mut().zip(&widths) {
                        array[draw * width..][..width].copy_from_slice(&rest[..width]);
                        rest = &rest[width..];
                    }
                }
            }
            done += results.len() / width;
            results.clear();
            if (self.poll)() { Err(Error::Stopped) } else { Ok(()) }
        };
        let threads =
            if is_brief && self.threads.is_none() { 1 } else { parallel::thread_count(self.threads)? };
        if threads > 1 && !is_brief {
            let interrupt = Interrupt::default();
            let whole = |own: &mut S, job: u64, results: &mut Vec<f64>| {
                let before = results.len();
                work(own, job as usize, results).inspect_err(|_| results.truncate(before))
            };
            return parallel::in_order(count as u64, threads, &interrupt, || state(&interrupt), whole, deal);
        }
        let (mut own, mut results) = (state(&Interrupt::polling(self.poll)), Vec::new());
        for job in 0..count {
            work(&mut own, job, &mut results)?;
            if results.len() >= BLOCK || self.entries() >= BLOCK {
                deal(&mut results)?;
            }
        }
        deal(&mut results)
    }
}

/// Appends the results of `powers` that seat too many users, or a user too often. Shares of a band fit no such clusters.
fn score_crowded(problem: &Problem, powers: &[f64], results: &mut Vec<f64>) -> Result<(), noma_model::Error> {
    let open = problem.with_any_seats().with_stated_tolerance(problem.stated_tolerance());
    let mut assessment = open.assess(&open.allocation_of(powers)?)?;
    if problem.settings().band_split.is_some() {
        assessment.value = f64::NAN;
        assessment.rates.fill(f64::NAN);
    }
    results.extend([0.0, assessment.value, f64::NAN]);
    results.extend_from_slice(&assessment.rates);
    Ok(())
}
