//! A result as `noma solve --json` prints it.

use crate::certificate::Certificate;
use noma_model::{Allocation, Objective, Problem};
use serde::{Deserialize, Serialize};

/// What is known of a solution. Its [`Scope`] says what a proof covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// Proven best: within 1e-9 for fixed clusters, and 1e-6 over all pairings.
    Optimal,
    /// Keeps every constraint.
    Feasible,
    /// Proven impossible. Nothing is transmitted.
    Infeasible,
    /// This allocation breaks a constraint, though another might not.
    NotFound,
}

impl Status {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::NotFound => "not-found",
        }
    }

    /// Whether the allocation keeps every constraint.
    pub fn is_feasible(self) -> bool {
        matches!(self, Self::Optimal | Self::Feasible)
    }

    /// Whether it states a proven result.
    pub fn is_proven(self) -> bool {
        matches!(self, Self::Optimal | Self::Infeasible)
    }
}

/// What a status and a bound speak of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scope {
    /// Every choice of powers for the result's own clusters.
    Clusters,
    /// Every pairing, with every choice of powers.
    AllPairings,
}

impl Scope {
    /// The largest gap that counts as optimal. A search over pairings solves linear programmes, which are
    /// less exact than the root search for given clusters.
    pub fn tolerance(self) -> f64 {
        match self {
            Self::Clusters => 1e-9,
            Self::AllPairings => 1e-6,
        }
    }

    /// As in "optimal over all pairings".
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Clusters => "for these clusters",
            Self::AllPairings => "over all pairings",
        }
    }
}

/// The distance between a value and its bound, as a share of the larger.
pub fn gap(value: f64, bound: f64) -> f64 {
    gap_beside(value, bound, 0.0)
}

/// The same for a value from which a `cost` was taken. That counts if it is larger than both, since they may be near 0.
pub fn gap_beside(value: f64, bound: f64, cost: f64) -> f64 {
    let size = bound.abs().max(value.abs()).max(cost);
    if value == bound { 0.0 } else { ((bound - value).abs() / size).min(1.0) }
}

/// A solution with its rates, ready for any `serde` format. Units are SI, and indices count from 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// What is known of it.
    pub status: Status,
    /// What `value` measures.
    pub objective: Objective,
    /// The objective in its SI unit, if anything is transmitted.
    pub value: Option<f64>,
    /// No allocation in the scope is better than this. For `min-power` that makes it a lower limit.
    pub upper_bound: Option<f64>,
    /// The [`gap`] between value and bound, if the allocation is feasible. Under `priced-rate` it is a share of the
    /// cost of the power, if that is larger than both.
    pub gap: Option<f64>,
    /// Σp, if anything is transmitted.
    pub total_power_w: Option<f64>,
    /// The least budget in W that would do within the scope, if any would.
    pub required_power_w: Option<f64>,
    /// The allocation.
    pub subchannels: Vec<Subchannel>,
    /// The proof of `upper_bound`, or of infeasibility over all pairings.
    pub certificate: Option<Certificate>,
    /// The pairing's name.
    pub pairing: Option<String>,
    /// The power method's name.
    pub power: Option<String>,
    /// Where the clusters need more than the budget, the users who cost most.
    pub costliest_users: Option<Vec<UserCost>>,
    /// What the status and the bound speak of. A result of the first release has none: see
    /// [`claimed_scope`](Self::claimed_scope).
    pub scope: Option<Scope>,
    /// Each user's rate, over all its seats. A result of the first release has none.
    pub user_rate_bps: Option<Vec<f64>>,
    /// If it was asked for: ∂value/∂H on each subchannel for each user, all NaN if there is none. It is neither read back
    /// nor verified.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub gradient: Option<Vec<Vec<f64>>>,
}

impl Record {
    /// A result that states only its allocation. Set the other fields as far as they apply.
    pub fn new(status: Status, scope: Scope, objective: Objective, subchannels: Vec<Subchannel>) -> Self {
        Self {
            status,
            objective,
            value: None,
            upper_bound: None,
            gap: None,
            total_power_w: None,
            required_power_w: None,
            subchannels,
            certificate: None,
            pairing: None,
            power: None,
            costliest_users: None,
            scope: Some(scope),
            user_rate_bps: None,
            gradient: None,
        }
    }

    /// Whether `pairing` names a search over all pairings.
    pub(crate) fn names_a_search(&self) -> bool {
        matches!(self.pairing.as_deref(), Some("optimal" | "exhaustive"))
    }
}

/// One cluster, strongest user first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subchannel {
    /// Its users.
    #[serde(deserialize_with = "crate::index::list")]
    pub users: Vec<usize>,
    /// Their powers.
    pub power_w: Vec<f64>,
    /// Their rates.
    pub rate_bps: Vec<f64>,
    /// Their shares of the band, under a `band_split`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub band_share: Option<Vec<f64>>,
}

impl Subchannel {
    /// Each cluster of `allocation`, given each seat's rate.
    pub fn of_seats(allocation: &Allocation, rates: &[f64]) -> Vec<Self> {
        let cluster = |((users, powers), rates): ((&[usize], &[f64]), &[f64])| Self {
            users: users.to_vec(),
            power_w: powers.to_vec(),
            rate_bps: rates.to_vec(),
            band_share: None,
        };
        allocation.iter().zip(allocation.clusters().cut(rates)).map(cluster).collect()
    }

    /// The same, with the shares of the band that they have in `problem`.
    #[doc(hidden)]
    pub fn of_problem(problem: &Problem, allocation: &Allocation, rates: &[f64]) -> Vec<Self> {
        let mut all = Self::of_seats(allocation, rates);
        for (subchannel, own) in all.iter_mut().enumerate() {
            own.band_share = problem.band_shares(subchannel, &own.users, &own.power_w);
        }
        all
    }

    /// The same, given each user's rate, where no user has several seats.
    pub fn list(allocation: &Allocation, rates: &[f64]) -> Vec<Self> {
        let by_seat = allocation.clusters().seats().iter().filter_map(|&user| rates.get(user).copied());
        Self::of_seats(allocation, &by_seat.collect::<Vec<_>>())
    }
}

/// The power that one user needs for its minimum rate, beside the others of its cluster.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UserCost {
    /// The user.
    #[serde(deserialize_with = "crate::index::one")]
    pub user: usize,
    /// Its power; `None` if no power is enough.
    pub power_w: Option<f64>,
}

impl UserCost {
    /// A `power` in W that is not finite counts as beyond reach.
    pub fn new(user: usize, power: f64) -> Self {
        Self { user, power_w: Some(power).filter(|power| power.is_finite()) }
    }
}
