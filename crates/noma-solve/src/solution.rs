//! What a scheme returns.

use crate::Error;
use noma_model::{Allocation, Assessment, Clusters, Problem};
use noma_verify::{Certificate, Record, Scope, Status, Subchannel, UserCost, gap_beside};

const COSTLIEST_LISTED: usize = 5;

/// A scheme's answer to a problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// What is known of it.
    pub status: Status,
    /// What the status and the bound speak of: all pairings for `optimal` and `exhaustive`, else these clusters.
    pub scope: Scope,
    /// What is transmitted: no power at all where the exact method has no feasible allocation.
    pub allocation: Allocation,
    /// The objective in its SI unit, if anything is transmitted.
    pub value: Option<f64>,
    /// No allocation is better than this. For `min-power` that makes it a lower limit.
    pub upper_bound: Option<f64>,
    /// The least budget in W that would do, if any would: for these clusters, or for `optimal` and
    /// `exhaustive` the least found over all pairings.
    pub required_power: Option<f64>,
    /// The proof of `upper_bound`, or of infeasibility over all pairings.
    pub certificate: Option<Certificate>,
    pub(crate) methods: Option<[String; 2]>,
    /// Under `priced-rate`, what the allocation's power costs.
    pub(crate) cost: f64,
    /// Whether the powers are from the exact method.
    pub(crate) is_exact: bool,
}

impl Solution {
    /// How far the value may be from the best, as a share of the larger of value and bound. Under `priced-rate` it is
    /// a share of the cost of the power, if that is larger still.
    pub fn gap(&self) -> Option<f64> {
        if self.status.is_feasible() {
            Some(gap_beside(self.value?, self.upper_bound?, self.cost))
        } else {
            None
        }
    }

    /// ∂value/∂H for each gain of `problem`, one subchannel after another, while the clusters stay as they are.
    ///
    /// There is none unless the powers are exact and feasible. There is also none under `max-served`, at the edge of
    /// feasibility, with caps, and under NOMA with a residual, a gap, `power_order` or an order other than by gain.
    pub fn gradient(&self, problem: &Problem) -> Option<Vec<f64>> {
        let by_seat = self.seat_gradient(problem, &problem.assess(&self.allocation).ok()?)?;
        let mut gradient = vec![0.0; problem.gains().as_slice().len()];
        self.allocation.clusters().spread(&by_seat, &mut gradient);
        Some(gradient)
    }

    /// The same for each seat, given the allocation's `assessment`.
    #[doc(hidden)]
    pub fn seat_gradient(&self, problem: &Problem, assessment: &Assessment) -> Option<Vec<f64>> {
        if self.has_best_powers(problem) { problem.seat_gradient(&self.allocation, assessment) } else { None }
    }

    /// Whether no powers do better with its clusters.
    fn has_best_powers(&self, problem: &Problem) -> bool {
        if !self.is_exact {
            return false;
        }
        if self.status != Status::Feasible {
            return self.status == Status::Optimal;
        }
        // Without a proof, the powers that spend all, and a search's shares of split rates, are only good ones.
        if problem.settings().spend_all {
            return false;
        }
        if !problem.may_split_any_rate() {
            return true;
        }
        match (noma_power::exact(problem, self.allocation.clusters()), self.value) {
            (Ok(Some(best)), Some(value)) => {
                gap_beside(value, best.bound, self.cost) <= Scope::AllPairings.tolerance()
            }
            _ => false,
        }
    }

    /// This solution of `problem`, for printing or for [`verify`](crate::verify).
    pub fn record(&self, problem: &Problem) -> Result<Record, Error> {
        let assessment = problem.assess(&self.allocation)?;
        let clusters = self.allocation.clusters();
        let subchannels = Subchannel::of_problem(problem, &self.allocation, &assessment.seat_rates);
        let mut record = Record::new(self.status, self.scope, problem.settings().objective, subchannels);
        record.value = self.value;
        record.upper_bound = self.upper_bound;
        record.gap = self.gap();
        record.total_power_w = self.value.map(|_| assessment.total_power);
        record.required_power_w = self.required_power;
        record.certificate = self.certificate.clone();
        if let Some([pairing, power]) = self.methods.clone() {
            record.pairing = Some(pairing);
            record.power = Some(power);
        }
        let is_over_budget =
            !problem.splits_rates(clusters) && !problem.affords(problem.required_power(clusters));
        record.costliest_users = is_over_budget.then(|| costliest(problem, clusters));
        record.user_rate_bps = Some(assessment.rates);
        Ok(record)
    }
}

fn costliest(problem: &Problem, clusters: &Clusters) -> Vec<UserCost> {
    let left_out = (0..clusters.users())
        .filter(|&user| problem.min_rate(user) > 0.0 && clusters.seat_counts()[user] == 0);
    let mut costs: Vec<_> = left_out.map(|user| UserCost::new(user, f64::INFINITY)).collect();
    for (subchannel, users) in clusters.iter().enumerate() {
        let floor = problem.floor(subchannel, users);
        for (&user, (fixed, slope)) in users.iter().zip(problem.floor_terms(subchannel, users)) {
            let power = if slope > 0.0 { fixed + slope * floor } else { fixed };
            costs.push(UserCost::new(user, power));
        }
    }
    costs.retain(|cost| cost.power_w != Some(0.0));
    // Where each user has its own power, what counts is the share of that.
    let own_power = |user: usize| if problem.has_shared_budget() { 1.0 } else { problem.user_power(user) };
    let burden = |cost: &UserCost| cost.power_w.map_or(f64::MAX, |power| power / own_power(cost.user));
    costs.sort_by(|a, b| burden(b).total_cmp(&burden(a)));
    costs.truncate(COSTLIEST_LISTED);
    costs
}
