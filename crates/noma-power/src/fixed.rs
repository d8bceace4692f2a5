//! Rules that spend the whole budget, whatever the objective, the minimum rates, the gap and the caps. A subchannel's own
//! budget cuts its part, and what is cut stays unspent.

use crate::{Allocator, Error, allocator::listed};
use noma_model::{Clusters, Feature, Problem, Settings, Stream};

/// The same power for each seat: Ptot/M in the paper's cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct Equal;

impl Allocator for Equal {
    fn allocate(&self, problem: &Problem, clusters: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        let even = problem.budget() / clusters.seats().len() as f64;
        let mut powers = Vec::with_capacity(clusters.seats().len());
        for users in clusters.iter() {
            let each = even.min(problem.subchannel_budget() / users.len() as f64);
            powers.extend(std::iter::repeat_n(each, users.len()));
        }
        Ok(listed(problem, clusters, &powers))
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights
                | Feature::FreeSeats
                | Feature::SubchannelBudget
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::SicGap
                | Feature::UserPower
                | Feature::SpendAll
        )
    }

    fn ignores_gains(&self) -> bool {
        true
    }
}

/// Fractional transmit power allocation, the paper's EPA-FTPA: the same power for each subchannel in use, shared in
/// proportion to H^(−decay).
#[derive(Clone, Copy, Debug)]
pub struct Ftpa {
    decay: f64,
}

impl Default for Ftpa {
    /// With [`DEFAULT_DECAY`](Self::DEFAULT_DECAY).
    fn default() -> Self {
        Self { decay: Self::DEFAULT_DECAY }
    }
}

impl Ftpa {
    /// The paper's decay.
    pub const DEFAULT_DECAY: f64 = 0.2;

    /// With a `decay` from 0 (equal shares) to 1.
    pub fn new(decay: f64) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&decay) {
            return Err(Error::Declined(format!("FTPA's decay must lie between 0 and 1, not {decay}")));
        }
        Ok(Self { decay })
    }

    /// The powers in W of `users` (strongest first) on `subchannel`, if every subchannel is in use.
    pub fn share(self, problem: &Problem, subchannel: usize, users: &[usize]) -> Vec<f64> {
        self.share_among(problem.gains().subchannels(), problem, subchannel, users)
    }

    fn share_among(self, in_use: usize, problem: &Problem, subchannel: usize, users: &[usize]) -> Vec<f64> {
        let gains = users.iter().map(|&user| problem.gains().get(subchannel, user));
        // Relative to the weakest gain the weights stay finite, and reach their limit where it is 0.
        let weakest = gains.clone().fold(f64::MAX, f64::min);
        let weight = |gain: f64| if gain == weakest { 1.0 } else { libm::pow(weakest / gain, self.decay) };
        let mut powers: Vec<f64> = gains.map(weight).collect();
        let scale =
            (problem.budget() / in_use as f64).min(problem.subchannel_budget()) / powers.iter().sum::<f64>();
        for power in &mut powers {
            *power *= scale;
        }
        powers
    }
}

impl Allocator for Ftpa {
    fn allocate(&self, problem: &Problem, clusters: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        problem.check(clusters)?;
        let in_use = clusters.iter().filter(|users| !users.is_empty()).count();
        let mut powers = Vec::with_capacity(clusters.seats().len());
        for (subchannel, users) in clusters.iter().enumerate() {
            powers.extend(self.share_among(in_use, problem, subchannel, users));
        }
        Ok(listed(problem, clusters, &powers))
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights
                | Feature::FreeSeats
                | Feature::SubchannelBudget
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::SicGap
                | Feature::UserPower
                | Feature::SpendAll
        )
    }
}

/// Ptot/N for each subchannel, in given shares by the decoding order.
#[derive(Clone, Debug)]
pub struct Shares(Vec<f64>);

impl Shares {
    /// From the share of each place of a cluster, the strongest or nearest user first. One number is a pair's first
    /// share, and the other user has the rest.
    pub fn new(shares: Vec<f64>) -> Result<Self, Error> {
        let sum: f64 = shares.iter().sum();
        match shares.iter().find(|share| !(0.0..=1.0).contains(*share)) {
            Some(share) => Err(Error::Declined(format!("a share must lie between 0 and 1, not {share}"))),
            None if sum > 1.0 + noma_model::FEASIBILITY_TOLERANCE => {
                Err(Error::Declined(format!("the shares add up to {sum}, which is more than 1")))
            }
            None => Ok(Self(shares)),
        }
    }

    fn of(&self, size: usize) -> Result<Vec<f64>, Error> {
        match self.0[..] {
            [first] if size == 2 => Ok(vec![first, 1.0 - first]),
            _ if size == 0 => Ok(Vec::new()),
            _ if size == self.0.len() => Ok(self.0.clone()),
            _ => Err(Error::Declined(format!(
                "{} shares do not fit a cluster of {size}; give one for each of its users",
                self.0.len()
            ))),
        }
    }
}

impl Allocator for Shares {
    fn allocate(&self, problem: &Problem, clusters: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        problem.check(clusters)?;
        let power = (problem.budget() / clusters.subchannels() as f64).min(problem.subchannel_budget());
        let mut powers = Vec::with_capacity(clusters.seats().len());
        for users in clusters.iter() {
            powers.extend(self.of(users.len())?.iter().map(|share| share * power));
        }
        Ok(listed(problem, clusters, &powers))
    }

    fn check(&self, settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
        let limits = settings.limits(subchannels, users);
        if limits.smallest.max(1) != limits.largest {
            let sizes =
                format!("here a subchannel may have from {} to {} users", limits.smallest, limits.largest);
            return Err(Error::Declined(format!(
                "a split fits clusters of one size, but {sizes}; use `ftpa` or `equal`"
            )));
        }
        self.of(limits.largest).map(drop)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights
                | Feature::FreeSeats
                | Feature::SubchannelBudget
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::SicGap
                | Feature::UserPower
                | Feature::SpendAll
        )
    }

    fn ignores_gains(&self) -> bool {
        true
    }
}
