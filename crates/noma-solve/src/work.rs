//! How much a search has worked, and who is watching it.
//!
//! Work is counted, roughly in multiplications, and never timed. So a search stops at the same point on every machine, and
//! each count is part of its result.

use noma_model::{BandSplit, Problem, internal::Link};
use noma_power::internal::{Prices, Table};
use std::ops::ControlFlow;

/// The work of one step of the work limit, which takes microseconds.
pub(crate) const STEP: u64 = 8000;
/// The watcher is told after this much work, which takes a few milliseconds.
pub(crate) const REPORT_WORK: u64 = 2000 * STEP;
/// The work of one cluster's worth, for each of its users: alone, and in the table's vectors.
pub(crate) const SCALAR_WORTH_WORK: usize = 250;
const VECTOR_WORTH_WORK: usize = 30;

/// How many times dearer a worth is than water-filling. Under a residual it has several edges, and with unequal weights a search
/// over the power. A gap or caps take a root search, and optimal shares of the band one within another.
pub(crate) fn worth_cost(problem: &Problem) -> usize {
    let link = problem.link().properties();
    if problem.settings().band_split == Some(BandSplit::Optimal) {
        if problem.form().rewards_rate() { 100 } else { 10 }
    } else if link.response_cost > 0 {
        if problem.form().rewards_rate() { 2 * link.response_cost } else { 2 }
    } else if link.has_seat_limits && problem.form().rewards_rate() {
        12
    } else if problem.residual() == 0.0 || !problem.form().rewards_rate() {
        1
    } else if problem.settings().weights.is_empty() {
        3
    } else {
        12
    }
}

/// Whether a worth tries so many orders or patterns that even one pricing must keep the work limit.
pub(crate) fn has_dear_worths(problem: &Problem) -> bool {
    problem.form().rewards_rate() && problem.link().properties().response_cost > 32
}

/// The work of each place of the clusters that `table` prices.
pub(crate) fn worth_work(problem: &Problem, table: &Table) -> usize {
    if table.is_fast() { VECTOR_WORTH_WORK } else { SCALAR_WORTH_WORK * worth_cost(problem) }
}

/// The work of one column: more where its rates are paid, and more again where its power then takes a search.
pub(crate) fn response_work(problem: &Problem, prices: &Prices) -> usize {
    let replies = match (prices.pays_rates(), problem.form().sums_efficiencies()) {
        // The prices of rates act as weights, whose patterns double with each user.
        _ if prices.charges_caps() => 24 << problem.limits().largest.min(8),
        (false, _) => 4 * worth_cost(problem),
        (true, false) => 12,
        (true, true) => 120,
    };
    replies * SCALAR_WORTH_WORK
}

/// How far a search over pairings has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The objective of the best feasible allocation so far.
    pub value: Option<f64>,
    /// No allocation is better than this. For `min-power` that makes it a lower limit.
    pub upper_bound: Option<f64>,
}

impl Progress {
    /// How far the value may be from the best, as a share of the larger of value and bound.
    pub fn gap(&self) -> Option<f64> {
        Some(noma_verify::gap(self.value?, self.upper_bound?))
    }
}

pub(crate) type Watch<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

pub(crate) struct WorkCounter<'a> {
    pub(crate) done: u64,
    /// What the watcher will hear next.
    pub(crate) progress: Progress,
    /// Whether the least power is the objective itself, and so what `progress` shows.
    pub(crate) reports_power: bool,
    /// What the watcher hears instead, while another problem is solved [aside](Self::aside).
    held: Option<Progress>,
    watch: Watch<'a>,
    next_report: u64,
    is_stopped: bool,
}

impl<'a> WorkCounter<'a> {
    pub(crate) fn new(watch: Watch<'a>) -> Self {
        Self {
            done: 0,
            progress: Progress::default(),
            reports_power: false,
            held: None,
            watch,
            next_report: REPORT_WORK,
            is_stopped: false,
        }
    }

    /// Counts `work`, and says whether the search may go on.
    pub(crate) fn spend(&mut self, work: usize) -> bool {
        self.done += work as u64;
        if self.done >= self.next_report { self.report() } else { !self.is_stopped }
    }

    /// Tells the watcher now, and says whether the search may go on.
    pub(crate) fn report(&mut self) -> bool {
        if !self.is_stopped {
            self.next_report = self.done + REPORT_WORK;
            self.is_stopped = (self.watch)(self.held.unwrap_or(self.progress)).is_break();
        }
        !self.is_stopped
    }

    /// Does a `task` on another problem, whose values and bounds the watcher must not take for this one's.
    pub(crate) fn aside<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        let (progress, held) = (self.progress, self.held);
        self.held = held.or(Some(progress));
        let result = task(self);
        (self.progress, self.held) = (progress, held);
        result
    }

    /// Whether the watcher has asked the search to end.
    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// What [`done`](Self::done) will be after so many more `steps`.
    pub(crate) fn deadline_after(&self, steps: u64) -> u64 {
        self.done.saturating_add(steps.saturating_mul(STEP))
    }

    /// Whether the search may go on, if it must end when the work done reaches `deadline`.
    pub(crate) fn is_before(&self, deadline: u64) -> bool {
        self.done < deadline && !self.is_stopped
    }
}
