//! How much a search has worked, and who is watching it.

use std::ops::ControlFlow;

/// The work of one step of the work limit. Work counts roughly in multiplications, so a step takes microseconds.
pub(crate) const STEP: u64 = 8000;
/// The watcher is told after this much work, which takes a few milliseconds.
pub(crate) const GLANCE: u64 = 2000 * STEP;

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

pub(crate) struct Effort<'a> {
    pub(crate) done: u64,
    pub(crate) progress: Progress,
    /// Whether the least power is the objective itself, and so what `progress` shows.
    pub(crate) follows_power: bool,
    watch: Watch<'a>,
    next_glance: u64,
    is_stopped: bool,
}

impl<'a> Effort<'a> {
    pub(crate) fn new(watch: Watch<'a>) -> Self {
        Self {
            done: 0,
            progress: Progress::default(),
            follows_power: false,
            watch,
            next_glance: GLANCE,
            is_stopped: false,
        }
    }

    /// Counts `work`, and says whether the search may go on.
    pub(crate) fn spend(&mut self, work: usize) -> bool {
        self.done += work as u64;
        if self.done >= self.next_glance && !self.is_stopped {
            self.next_glance = self.done + GLANCE;
            self.is_stopped = (self.watch)(self.progress).is_break();
        }
        !self.is_stopped
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// What [`done`](Self::done) will be after so many more `steps`.
    pub(crate) fn after(&self, steps: u64) -> u64 {
        self.done.saturating_add(steps.saturating_mul(STEP))
    }

    /// Whether the search may go on, if it has `until` then.
    pub(crate) fn is_before(&self, until: u64) -> bool {
        self.done < until && !self.is_stopped
    }
}
