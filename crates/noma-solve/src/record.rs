//! A solution as `noma solve --json` prints it.

use crate::{Certificate, Error, Solution, Status};
use noma_model::{Allocation, Clusters, Objective, Problem};
use serde::{Deserialize, Serialize};

const COSTLIEST_LISTED: usize = 5;

/// A [`Solution`] with its rates, ready for any `serde` format. Units are SI, and indices count from 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// See [`Solution::status`].
    pub status: Status,
    /// What `value` measures.
    pub objective: Objective,
    /// See [`Solution::value`].
    pub value: Option<f64>,
    /// See [`Solution::upper_bound`].
    pub upper_bound: Option<f64>,
    /// See [`Solution::gap`].
    pub gap: Option<f64>,
    /// Σp, if anything is transmitted.
    pub total_power_w: Option<f64>,
    /// See [`Solution::required_power`].
    pub required_power_w: Option<f64>,
    /// The allocation.
    pub subchannels: Vec<Subchannel>,
    /// See [`Solution::certificate`].
    pub certificate: Option<Certificate>,
    /// The pairing's name.
    pub pairing: Option<String>,
    /// The power method's name.
    pub power: Option<String>,
    /// Where the clusters need more than the budget, the users who cost most.
    pub costliest_users: Option<Vec<UserCost>>,
}

/// One cluster, strongest user first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subchannel {
    /// Its users.
    pub users: Vec<usize>,
    /// Their powers.
    pub power_w: Vec<f64>,
    /// Their rates.
    pub rate_bps: Vec<f64>,
}

impl Subchannel {
    /// Each cluster of `allocation`, given each user's rate.
    pub fn list(allocation: &Allocation, rates: &[f64]) -> Vec<Self> {
        let pick = |users: &[usize], values: &[f64]| {
            users.iter().filter_map(|&user| values.get(user).copied()).collect()
        };
        (allocation.clusters().iter())
            .map(|users| Self {
                users: users.to_vec(),
                power_w: pick(users, allocation.powers()),
                rate_bps: pick(users, rates),
            })
            .collect()
    }
}

/// The power that one user needs for its minimum rate, beside the others of its cluster.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UserCost {
    /// The user.
    pub user: usize,
    /// Its power; `None` if no power is enough.
    pub power_w: Option<f64>,
}

impl Solution {
    /// This solution of `problem`, for printing or for [`verify`](crate::verify).
    pub fn record(&self, problem: &Problem) -> Result<Record, Error> {
        let assessment = problem.assess(&self.allocation)?;
        let clusters = self.allocation.clusters();
        let [pairing, power] = self.methods.clone().map_or([None, None], |names| names.map(Some));
        Ok(Record {
            status: self.status,
            objective: problem.settings().objective,
            value: self.value,
            upper_bound: self.upper_bound,
            gap: self.gap(),
            total_power_w: self.value.map(|_| assessment.total_power),
            required_power_w: self.required_power,
            subchannels: Subchannel::list(&self.allocation, &assessment.rates),
            certificate: self.certificate.clone(),
            pairing,
            power,
            costliest_users: (!problem.affords(problem.required_power(clusters)))
                .then(|| costliest(problem, clusters)),
        })
    }
}

fn costliest(problem: &Problem, clusters: &Clusters) -> Vec<UserCost> {
    let mut costs = Vec::new();
    for (subchannel, users) in clusters.iter().enumerate() {
        let floor = problem.floor(subchannel, users);
        for (&user, (fixed, slope)) in users.iter().zip(problem.floor_terms(subchannel, users)) {
            let power = if slope > 0.0 { fixed + slope * floor } else { fixed };
            costs.push(UserCost { user, power_w: Some(power).filter(|power| power.is_finite()) });
        }
    }
    costs.retain(|cost| cost.power_w != Some(0.0));
    costs.sort_by(|a, b| b.power_w.unwrap_or(f64::MAX).total_cmp(&a.power_w.unwrap_or(f64::MAX)));
    costs.truncate(COSTLIEST_LISTED);
    costs
}
