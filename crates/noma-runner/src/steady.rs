//! Allocations that serve for every draw, so that a trial only has to score them.

use noma_model::{Allocation, Gains, Problem, Purpose, Stream, Violation, channel::Slot, internal::Scorer};
use noma_scenario::internal::{Case, Method, Point, Weights};
use noma_solve::Status;

/// The users of all steady allocations that a thread keeps. Beyond that, each trial has its own.
const MAX_USERS: usize = 1 << 18;
/// Records are kept for each pattern of failures among so many users at most.
const MAX_USERS_IN_PATTERN: usize = 4;

/// One scheme at one point, on one subchannel.
#[derive(Clone)]
pub(crate) struct Steady {
    problem: Problem,
    allocation: Allocation,
    /// Whether it keeps every constraint on power.
    keeps_budgets: bool,
    /// Whether the decoding order is the same in every draw.
    keeps_order: bool,
    scorer: Scorer,
    /// For each pattern of failures, its record, which is empty until a trial has had it.
    records: Vec<Vec<f64>>,
}

impl Steady {
    /// Those of each point's schemes in turn, which measure what `scorer` does.
    pub(crate) fn all(points: &[Point], scorer: &Scorer) -> Vec<Option<Self>> {
        let cases = points.iter().flat_map(|point| &point.schemes);
        let has_room = cases.clone().map(|case| case.environment.size.1).sum::<usize>() <= MAX_USERS;
        cases.map(|case| has_room.then(|| Self::new(case, scorer))?).collect()
    }

    fn new(case: &Case, scorer: &Scorer) -> Option<Self> {
        let Case { environment, settings, method, .. } = case;
        let (Method::Ours(scheme), (1, users), Weights::Given(_)) =
            (method, environment.size, &environment.weights)
        else {
            return None;
        };
        // The status follows from who decodes. But under `max-served` a failure breaks no constraint, and a user without
        // a message of its own cannot fail, though its gain may limit the others' rates.
        let has_idle_user =
            settings.min_rate.len() > 1 && settings.min_rate.iter().any(|rate| rate.get() == 0.0);
        if environment.estimation_error > 0.0 || settings.objective.form().counts_users() || has_idle_user {
            return None;
        }
        if !case.has_plain_places() {
            return None;
        }
        let problem = Problem::new(Gains::new(1, users, vec![1.0; users]).ok()?, settings.clone()).ok()?;
        let allocation = scheme.steady_allocation(&problem)?;
        let broken = problem.assess(&allocation).ok()?.violations;
        let keeps_budgets = broken.iter().all(|broken| matches!(broken, Violation::MinRate { .. }));
        let has_fixed_means = environment.source.cell().is_some_and(|cell| cell.statistics().1.is_some());
        let keeps_order = has_fixed_means && !problem.has_gain_order();
        let scorer = scorer.clone().with_decoding();
        Some(Self { problem, allocation, keeps_budgets, keeps_order, scorer, records: Vec::new() })
    }

    /// The number of the pattern of who fails to decode on `draw`, if nothing else can change what is measured.
    #[inline(always)]
    pub(crate) fn pattern(&self, draw: &Slot) -> Option<usize> {
        if self.keeps_order && self.scorer.only_decodes() {
            self.scorer.missed_needs(&draw.gains, MAX_USERS_IN_PATTERN)
        } else {
            None
        }
    }

    /// The record that was kept for `pattern`.
    #[inline(always)]
    pub(crate) fn recall(&self, pattern: usize) -> Option<&[f64]> {
        self.records.get(pattern).map(Vec::as_slice).filter(|record| !record.is_empty())
    }

    pub(crate) fn keep(&mut self, pattern: usize, record: &[f64]) {
        self.records.resize(1 << MAX_USERS_IN_PATTERN, Vec::new());
        self.records[pattern] = record.to_vec();
    }

    #[inline(always)]
    pub(crate) fn score(
        &mut self,
        draw: &Slot,
        seed: u64,
        trial: u64,
    ) -> Result<(Status, &Scorer), noma_solve::Error> {
        let seats = self.allocation.clusters().seats();
        if self.scorer.only_decodes()
            && (self.keeps_order || self.problem.is_in_order(&draw.gains, &draw.means, seats))
        {
            self.scorer.decode(&draw.gains);
        } else {
            self.score_anew(draw, seed, trial)?;
        }
        let is_feasible = self.keeps_budgets & self.scorer.all_decode();
        Ok((if is_feasible { Status::Feasible } else { Status::NotFound }, &self.scorer))
    }

    #[inline(never)]
    fn score_anew(&mut self, draw: &Slot, seed: u64, trial: u64) -> Result<(), noma_model::Error> {
        let Self { problem, allocation, scorer, .. } = self;
        problem.redraw(&draw.gains, &draw.means, allocation)?;
        scorer.score(problem, problem, allocation, || Stream::new(seed, trial, Purpose::Symbols))
    }
}
