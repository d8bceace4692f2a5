//! The fitness of one particle as docs/algorithms.md states it, from the model's own rates. It serves any link that the
//! kernel has no terms for, and a test holds the kernel to it.

use noma_model::{Allocation, Clusters, Problem};
use noma_optim::{BatchProblem, Evaluation};
use noma_simd::LANES;

/// The fitness under the direct coding.
pub(super) struct Reference<'a> {
    pub(super) problem: &'a Problem,
    pub(super) clusters: &'a Clusters,
}

impl BatchProblem for Reference<'_> {
    fn evaluate(&mut self, coordinates: &[[f64; LANES]]) -> [Evaluation; LANES] {
        std::array::from_fn(|lane| {
            let position: Vec<f64> = coordinates.iter().map(|coordinate| coordinate[lane]).collect();
            // Powers that the model refuses rank below all others.
            fitness(self.problem, self.clusters, direct_powers(self.clusters, &position))
                .unwrap_or(Evaluation::new(f64::INFINITY))
        })
    }
}

/// Each seat's power under the direct coding. A cluster's first coordinate is its power. From the last user
/// up, each passes the share that its coordinate gives on to the earlier ones, and keeps the rest.
fn direct_powers(clusters: &Clusters, position: &[f64]) -> Vec<f64> {
    let mut powers = Vec::with_capacity(clusters.seats().len());
    for coordinates in clusters.cut(position).filter(|coordinates| !coordinates.is_empty()) {
        let first = powers.len();
        powers.resize(first + coordinates.len(), 0.0);
        let mut left = coordinates[0];
        for place in (1..coordinates.len()).rev() {
            powers[first + place] = left * (1.0 - coordinates[place]);
            left *= coordinates[place];
        }
        powers[first] = left;
    }
    powers
}

/// The negated merit, and φ = max(Σp − Ptot, 0)² + Σ max(Rmin − R, 0)² in W and bit/s.
pub(super) fn fitness(
    problem: &Problem,
    clusters: &Clusters,
    powers: Vec<f64>,
) -> Result<Evaluation, noma_model::Error> {
    let assessment = problem.assess(&Allocation::from_seats(clusters.clone(), powers)?)?;
    let overspent = (assessment.total_power - problem.budget()).max(0.0);
    let mut cost = -problem.settings().objective.merit(assessment.value);
    let mut violation = overspent * overspent;
    if problem.form().counts_users() {
        // The power decides only among equally many users.
        cost += 0.5 * assessment.total_power / problem.budget();
    } else {
        for (user, rate) in assessment.rates.iter().enumerate() {
            let short = (problem.min_rate(user) - rate).max(0.0);
            violation += short * short;
        }
    }
    Ok(Evaluation::constrained(cost, violation))
}
