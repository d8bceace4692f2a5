//! A particle's powers and fitness as docs/algorithms.md states them, from the model's own formulas. It serves the problems that
//! the kernel has no terms for, and a test holds the kernel to its fitness.
//!
//! The coordinates are those of `layout`. Each picks a point from what the link's [`Chain`] leaves, so a gap and caps are kept
//! under both codings, and minimum rates under the feasible one.

use super::{Coding, Swarm};
use crate::{Error, exact::rate_split::least_power::least_power};
use noma_model::{
    Allocation, Clusters, Problem, Violation,
    internal::{Chain, Link},
};
use noma_optim::{BatchProblem, Evaluation};
use noma_simd::LANES;

/// What the coordinates of a particle mean.
pub(super) trait Particle {
    /// The bounds of each coordinate.
    fn ranges(&self) -> Vec<(f64, f64)>;

    /// Each seat's power in W at `position`.
    fn powers(&self, position: &[f64]) -> Vec<f64>;
}

/// The fitness of any kind of particle.
pub(super) struct Scalar<'a> {
    pub(super) problem: &'a Problem,
    pub(super) clusters: &'a Clusters,
    pub(super) particle: &'a dyn Particle,
}

pub(super) struct Reference<'a> {
    problem: &'a Problem,
    clusters: &'a Clusters,
    /// For each subchannel, unless it is empty or no power keeps its limits.
    chains: Vec<Option<Chain>>,
    /// For each, the most watts above its floor.
    rooms: Vec<f64>,
    /// The budget above the floors.
    spare: f64,
    is_coded: bool,
    /// The bounds of each coordinate.
    ranges: Vec<(f64, f64)>,
}

impl<'a> Reference<'a> {
    pub(super) fn new(problem: &'a Problem, clusters: &'a Clusters, swarm: &Swarm) -> Result<Self, Error> {
        let mut seats = problem.without_min_rates().all_seats(clusters, &[]);
        let mut is_coded = false;
        if swarm.coding == Coding::Feasible {
            let least = least_power(problem, clusters);
            is_coded = problem.affords(least.power);
            if is_coded {
                seats = problem.all_seats(clusters, &least.shares);
            }
        }
        let most_power = swarm.most_power(problem, clusters);
        let mut own = Self {
            problem,
            clusters,
            chains: Vec::new(),
            rooms: Vec::new(),
            spare: problem.budget(),
            is_coded,
            ranges: Vec::new(),
        };
        for seats in clusters.cut(&seats) {
            let chain = problem.link().chain(seats).ok_or_else(super::no_formula)?;
            let is_usable = !seats.is_empty() && chain.floor().is_finite();
            let mut room = 0.0;
            if is_usable {
                room = chain.room().min(problem.subchannel_budget() - chain.floor()).max(0.0);
                own.spare = (own.spare - chain.floor()).max(0.0);
            }
            own.rooms.push(room);
            own.chains.push(is_usable.then_some(chain));
            own.ranges.extend(
                (0..seats.len()).map(|place| (0.0, if place == 0 && !is_coded { most_power } else { 1.0 })),
            );
        }
        // A last coordinate says how much is spent at all.
        if is_coded || seats.is_empty() {
            own.ranges.push((0.0, 1.0));
        }
        Ok(own)
    }

    /// Each subchannel's watts above its floor. Together they keep the budget, and under `spend_all` they spend it.
    fn extras(&self, position: &[f64]) -> Vec<f64> {
        let mut extras: Vec<f64> =
            self.clusters.cut(position).map(|own| own.first().copied().unwrap_or(0.0)).collect();
        let spent = position.last().map_or(0.0, |last| last * last * last);
        let scale = spent * self.spare / (1e-100 + extras.iter().sum::<f64>());
        for ((extra, chain), &room) in extras.iter_mut().zip(&self.chains).zip(&self.rooms) {
            let wanted = if self.is_coded {
                *extra * scale
            } else {
                *extra - chain.as_ref().map_or(0.0, Chain::floor)
            };
            *extra = wanted.clamp(0.0, room);
        }
        let sum: f64 = extras.iter().sum();
        if sum > self.spare || (self.problem.settings().spend_all && sum > 0.0) {
            for (extra, room) in extras.iter_mut().zip(&self.rooms) {
                *extra = room.min(*extra / sum * self.spare);
            }
        }
        if self.problem.settings().spend_all {
            // What a full subchannel cannot take goes to the others, by the room that they have.
            let sum: f64 = extras.iter().sum();
            let part = ((self.spare - sum) / (self.rooms.iter().sum::<f64>() - sum)).min(1.0);
            for (extra, room) in extras.iter_mut().zip(&self.rooms) {
                *extra += part.max(0.0) * (room - *extra);
            }
        }
        extras
    }
}

impl Particle for Reference<'_> {
    fn ranges(&self) -> Vec<(f64, f64)> {
        self.ranges.clone()
    }

    fn powers(&self, position: &[f64]) -> Vec<f64> {
        let mut powers = Vec::with_capacity(position.len());
        for ((chain, coordinates), extra) in
            self.chains.iter().zip(self.clusters.cut(position)).zip(self.extras(position))
        {
            match chain {
                Some(chain) => powers.extend(chain.powers(extra, coordinates)),
                None => powers.resize(powers.len() + coordinates.len(), 0.0),
            }
        }
        powers
    }
}

impl BatchProblem for Scalar<'_> {
    fn evaluate(&mut self, coordinates: &[[f64; LANES]]) -> [Evaluation; LANES] {
        std::array::from_fn(|lane| {
            let position: Vec<f64> = coordinates.iter().map(|coordinate| coordinate[lane]).collect();
            // Powers that the model refuses rank below all others.
            fitness(self.problem, self.clusters, self.particle.powers(&position))
                .unwrap_or(Evaluation::new(f64::INFINITY))
        })
    }
}

/// The negated merit, and φ = max(Σp − Ptot, 0)² + Σ max(Rmin − R, 0)² in W and bit/s.
pub(super) fn fitness(
    problem: &Problem,
    clusters: &Clusters,
    powers: Vec<f64>,
) -> Result<Evaluation, noma_model::Error> {
    let assessment =
        problem.assess(&problem.in_good_order(Allocation::from_seats(clusters.clone(), powers)?))?;
    let mut cost = -problem.settings().objective.merit(assessment.value);
    if problem.form().counts_users() {
        // The power decides only among equally many users.
        cost += 0.5 * assessment.total_power / problem.budget();
    }
    let mut violation = 0.0;
    for broken in assessment.violations {
        let excess = match broken {
            Violation::PowerBudget { total_power_w, power_budget_w, .. } => total_power_w - power_budget_w,
            Violation::MinRate { rate_bps, min_rate_bps, .. } => min_rate_bps - rate_bps,
            // A particle keeps all others, if any can.
            _ => 0.0,
        };
        violation += excess * excess;
    }
    Ok(Evaluation::constrained(cost, violation))
}
