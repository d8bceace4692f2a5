//! Scoring an allocation from outside.

use crate::{Request, parallel::unless_interrupted, request::each_draw};
use noma_io::Seating;
use noma_model::{
    Allocation, Gains, Metric, Objective, Problem, Purpose, Stream, Violation, internal::Interrupt,
};
use noma_scenario::{Error, internal::best_method};
use noma_solve::{Pairing, Status, Subchannel};
use serde::Serialize;
use serde_json::{Map, Value};
use std::ops::ControlFlow;

/// What `noma evaluate --json` prints. Units are SI, and indices count from 0.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// `feasible`, or `not-found` if a constraint is broken.
    pub status: Status,
    /// Whether every constraint is kept.
    pub feasible: bool,
    /// What `value` measures.
    pub objective: Objective,
    /// The objective's value.
    pub value: f64,
    /// Σp.
    pub total_power_w: f64,
    /// The allocation with its rates.
    pub subchannels: Vec<Subchannel>,
    /// Every broken constraint.
    pub violations: Vec<Violation>,
    /// Every metric of a sweep but `gap`, by name. The NOMA uplink has no `ber`.
    pub metrics: Map<String, Value>,
    /// The value over that of `optimum`, or the reverse for `min-power`. `None` unless both are feasible, and if
    /// the optimum is negative.
    pub share_of_optimum: Option<f64>,
    /// The best over all pairings.
    pub optimum: Reference,
    /// The best with the same clusters.
    pub optimum_for_clusters: Reference,
    /// Each user's rate, over all its seats.
    pub user_rate_bps: Vec<f64>,
    /// If a constraint, or under `max-served` a user's rate, is missed only by rounding: a tolerance that forgives that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance_needed: Option<f64>,
}

/// The best result that we can find, to compare with.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reference {
    /// Whether it is proven.
    pub status: Status,
    /// Its value, if it is feasible.
    pub value: Option<f64>,
    /// No allocation is better than this.
    pub upper_bound: Option<f64>,
    /// The evaluated allocation's share of it.
    pub share: Option<f64>,
}

impl Request {
    /// Scores one allocation for each of `draws`, against the best method that applies, whichever is named.
    /// `threads` and `take` are those of [`solve`](Self::solve).
    pub fn evaluate(
        &self,
        draws: &[Gains],
        allocations: &[Seating],
        threads: Option<usize>,
        take: &mut dyn FnMut(Vec<Evaluation>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        if draws.len() != allocations.len() {
            let reason =
                format!("there are {} for {} draws; give one for each", allocations.len(), draws.len());
            return Err(Error::setting("allocations", reason));
        }
        let interrupt = Interrupt::default();
        each_draw(draws, threads, &interrupt, take, |draw, gains| {
            let seating = &allocations[draw as usize];
            let tolerance = self.options.tolerance().or(seating.tolerance());
            let problem = self.problem(gains)?.with_stated_tolerance(tolerance).with_interrupt(&interrupt);
            let place = format!("the allocation for draw {draw}");
            let allocation = seating.within(&problem).map_err(|error| Error::setting(&place, error))?;
            score(&problem, &allocation, self.options.seed, draw).map_err(|cause| Error::method(place, cause))
        })
    }
}

/// `value` over `best`, or the reverse where less is better.
pub(crate) fn share_of(objective: Objective, value: f64, best: f64) -> Option<f64> {
    let share = match (best == value, objective.form().is_least_power()) {
        (true, _) => 1.0,
        (false, true) => best / value,
        // A share of a loss would mislead.
        (false, false) if best < 0.0 => f64::NAN,
        (false, false) => value / best,
    };
    share.is_finite().then_some(share)
}

/// `None` is the value of no feasible allocation.
pub(crate) fn is_better(objective: Objective, value: Option<f64>, other: Option<f64>) -> bool {
    value.map(|value| objective.merit(value)) > other.map(|value| objective.merit(value))
}

/// The best that `pairing` gives, judged strictly, beside the user's `own` value if that is feasible.
pub(crate) fn reference(
    problem: &Problem,
    pairing: Pairing,
    own: Option<f64>,
    (seed, draw): (u64, u64),
) -> Result<Reference, noma_solve::Error> {
    let (strict, gains) = (&problem.clone().with_stated_tolerance(None), problem.gains());
    let scheme = best_method(pairing, problem.settings(), gains.subchannels(), gains.users());
    let solution = scheme.allocate_watched(strict, seed, draw, &mut |_| unless_interrupted(strict))?;
    let best = solution.value.filter(|_| solution.status.is_feasible());
    let share = own.zip(best).and_then(|(own, best)| share_of(problem.settings().objective, own, best));
    Ok(Reference { status: solution.status, value: best, upper_bound: solution.upper_bound, share })
}

fn score(
    problem: &Problem,
    allocation: &Allocation,
    seed: u64,
    draw: u64,
) -> Result<Evaluation, noma_solve::Error> {
    let (assessment, objective) = (problem.assess(allocation)?, problem.settings().objective);
    let (feasible, value) = (assessment.is_feasible(), assessment.value);
    let own = feasible.then_some(value);
    let optimum_for_clusters =
        reference(problem, Pairing::fixed(allocation.clusters().to_lists()), own, (seed, draw))?;
    let mut optimum = reference(problem, Pairing::optimal(), own, (seed, draw))?;
    // A search without a proof may have missed the user's own clusters.
    if !optimum.status.is_proven() && is_better(objective, optimum_for_clusters.value, optimum.value) {
        optimum =
            Reference { status: Status::Feasible, upper_bound: optimum.upper_bound, ..optimum_for_clusters };
    }
    let metrics = problem.metrics(allocation, &mut Stream::new(seed, draw, Purpose::Symbols))?;
    Ok(Evaluation {
        status: if feasible { Status::Feasible } else { Status::NotFound },
        feasible,
        objective,
        value,
        total_power_w: assessment.total_power,
        subchannels: Subchannel::of_problem(problem, allocation, &assessment.seat_rates),
        user_rate_bps: assessment.rates,
        violations: assessment.violations,
        metrics: Metric::known()
            .filter(|&metric| metric != Metric::Gap && metric.applies_to(problem.settings()))
            .map(|metric| (metric.name().into(), metrics.get(metric).into()))
            .collect(),
        share_of_optimum: optimum.share,
        tolerance_needed: problem.tolerance_needed(allocation),
        optimum,
        optimum_for_clusters,
    })
}
