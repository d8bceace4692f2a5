//! A problem laid out for the fitness kernel.
//!
//! A cluster has one coordinate for each of its users. The first sets the subchannel's power P, whose
//! *surplus* over the users' floors is then handed up from the weakest user: coordinate i is the share that
//! rank i passes on to the stronger ones. Under the direct coding the floors are 0, so a pair's coordinates are
//! the paper's p and α. An empty subchannel has no coordinates.

use super::{Coding, Swarm};
use crate::{dual::response::LEAST_CIRCUIT_POWER, exact::rate_split::least_power::least_power};
use noma_model::{
    Clusters, FEASIBILITY_TOLERANCE, Problem,
    internal::{self, Form, Link},
};

/// The kernel is stricter than the model, so that rounding cannot make its feasible points fail there.
const TOLERANCE: f64 = 0.5 * FEASIBILITY_TOLERANCE;

/// A budget of this many times the cell's circuit power is far more than efficiency has a use for.
const AMPLE_BUDGET: f64 = 4.0;

pub(super) struct Seat {
    pub(super) user: usize,
    pub(super) weight: f64,
    /// H, times the number of slices under OFDMA.
    pub(super) gain: f64,
    /// Rmin as a value of ln(1 + SINR).
    pub(super) min_nats: f64,
    /// The user's floor is `floor + floor_slope·P`.
    pub(super) floor: f64,
    pub(super) floor_slope: f64,
    /// The largest share of the surplus that it can pass on and keep its minimum rate.
    pub(super) passes: f64,
}

pub(super) struct Cluster {
    pub(super) size: usize,
    pub(super) rate_per_nat: f64,
    /// p_min.
    pub(super) floor: f64,
    /// By how much P may exceed that, within the subchannel's own budget.
    pub(super) room: f64,
    /// The surplus is `surplus + surplus_slope·(P − p_min)`.
    pub(super) surplus: f64,
    pub(super) surplus_slope: f64,
    /// Whether the strong user may have at most half of P.
    pub(super) is_ordered: bool,
}

pub(super) struct Layout {
    pub(super) clusters: Vec<Cluster>,
    /// Cluster after cluster, each strongest first.
    pub(super) seats: Vec<Seat>,
    /// The bounds of each coordinate.
    pub(super) ranges: Vec<(f64, f64)>,
    /// Under the feasible coding, the budget above the floors.
    pub(super) spare: Option<f64>,
    pub(super) budget: f64,
    pub(super) circuit_power: f64,
    /// N·pc.
    pub(super) all_circuits: f64,
    /// c.
    pub(super) power_cost: f64,
    /// Where a user may have no seat or several, or go unserved: each user's minimum rate in bit/s, for the sum over its seats.
    pub(super) min_totals: Vec<f64>,
    pub(super) form: Form,
    pub(super) residual: f64,
    /// Whether the stronger users' signals disturb the weaker ones.
    pub(super) has_interference: bool,
    /// Whether this is the paper's case: NOMA pairs, `sum-ee`, perfect cancellation, no `power_order`, and nothing
    /// of the open cell.
    pub(super) is_plain: bool,
}

impl Layout {
    pub(super) fn new(problem: &Problem, clusters: &Clusters, swarm: &Swarm) -> Self {
        let terms = problem.link().properties().kernel_terms;
        let wants_coding = swarm.coding == Coding::Feasible;
        let shares = if wants_coding { least_power(problem, clusters).shares } else { Vec::new() };
        let seats = problem.all_seats(clusters, &shares);
        let floors = clusters.cut(&seats).map(|seats| problem.floor_of(seats));
        let required = if problem.left_out(clusters) > 0 { f64::INFINITY } else { floors.sum() };
        let is_coded = wants_coding && problem.affords(required);

        let mut min_totals = Vec::new();
        if problem.limits().has_free_sizes || problem.form().counts_users() {
            min_totals.extend((0..clusters.users()).map(|user| problem.min_rate(user) * (1.0 - TOLERANCE)));
        }
        let has_interference = terms.is_some_and(|terms| terms.hears_earlier);
        let residual = terms.map_or(0.0, |terms| terms.residual);
        let circuit_power = problem.circuit_power().max(LEAST_CIRCUIT_POWER);
        let mut layout = Self {
            clusters: Vec::new(),
            seats: Vec::new(),
            ranges: Vec::new(),
            spare: is_coded.then_some((problem.budget() - required).max(0.0)),
            budget: problem.budget() * (1.0 + TOLERANCE),
            circuit_power,
            all_circuits: circuit_power * clusters.subchannels() as f64,
            power_cost: problem.power_cost(),
            min_totals,
            form: problem.form(),
            residual,
            has_interference,
            is_plain: problem.gains().cluster_sizes() == (2, 2)
                && problem.settings().features().next().is_none()
                && has_interference
                && problem.form().sums_efficiencies()
                && residual == 0.0
                && !problem.is_power_ordered(),
        };
        let in_use = clusters.iter().filter(|users| !users.is_empty()).count();
        let most_power = swarm.most_power(problem, clusters);
        for (users, seats) in clusters.iter().zip(clusters.cut(&seats)).filter(|(users, _)| !users.is_empty())
        {
            let is_ordered = problem.is_power_ordered() && users.len() == 2;
            layout.add(problem, users, seats, is_ordered);
            layout.ranges.push((0.0, if is_coded { 1.0 } else { most_power }));
            layout.ranges.resize(layout.seats.len(), (0.0, if is_ordered && !is_coded { 0.5 } else { 1.0 }));
        }
        // A last coordinate says how much is spent at all. In the paper's case the largest share does that as
        // well, and saves a whole vector at 40 users; under `max-min-rate` it would cost a few percent, and
        // more where the best powers are a tiny part of the budget.
        let is_ample =
            problem.budget() > AMPLE_BUDGET * problem.circuit_power() * clusters.subchannels() as f64;
        if in_use == 0 || (is_coded && (is_ample || !layout.is_plain)) {
            layout.ranges.push((0.0, 1.0));
        }
        layout
    }

    fn add(&mut self, problem: &Problem, users: &[usize], seats: &[internal::Seat], is_ordered: bool) {
        let size = users.len();
        let rate_per_nat = problem.rate_per_nat(size);
        let mut sum = 0.0;
        let mut surplus_slope = 1.0;
        for (rank, term) in problem.link().floor_terms(seats).iter().enumerate() {
            sum += term.fixed;
            surplus_slope -= term.slope;
            let sinr = if self.has_interference { seats[rank].sinr } else { 0.0 };
            let residual = if rank + 1 == size { 0.0 } else { self.residual };
            self.seats.push(Seat {
                user: users[rank],
                weight: seats[rank].weight,
                gain: problem.slices(size) * seats[rank].gain,
                min_nats: seats[rank].rate / rate_per_nat * (1.0 - TOLERANCE),
                floor: term.fixed,
                floor_slope: term.slope,
                // The margin covers the rounding of what the user keeps, when that is a tiny share.
                passes: (1.0 + sinr * residual) / (1.0 + sinr) * (1.0 - 4.0 * f64::EPSILON),
            });
        }
        let floor = problem.floor_of(seats);
        let room =
            problem.settings().subchannel_budget.map_or(f64::INFINITY, |own| (own.get() - floor).max(0.0));
        let surplus = if is_ordered { (floor * surplus_slope - sum).max(0.0) } else { 0.0 };
        self.clusters.push(Cluster { size, rate_per_nat, floor, room, surplus, surplus_slope, is_ordered });
    }
}
