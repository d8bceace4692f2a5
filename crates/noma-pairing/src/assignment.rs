//! Pairing by two linear assignments.

use crate::{Error, PairingRule, linear};
use noma_model::{Clusters, Feature, Problem, Stream};

/// Picks each subchannel's strong user by the highest Σ log H, which earns the rate, and then places the
/// rest by the lowest Σ 1/H, which their minimum rates cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Assignment;

impl PairingRule for Assignment {
    fn pair(&self, problem: &Problem, _: &mut Stream) -> Result<Clusters, Error> {
        let (gains, is_interrupted) = (problem.gains(), &|| problem.is_interrupted());
        let of_strong = |subchannel, user| -libm::log(gains.get(subchannel, user).max(f64::MIN_POSITIVE));
        let strong = linear::assign(gains.subchannels(), gains.users(), of_strong, is_interrupted);
        let rest: Vec<usize> = (0..gains.users()).filter(|user| !strong.contains(user)).collect();
        let of_others = |at: usize, subchannel| 1.0 / gains.get(subchannel, rest[at]);
        let seats = linear::seat(rest.len(), gains.subchannels(), of_others, is_interrupted);
        let mut clusters: Vec<Vec<usize>> = strong.into_iter().map(|user| vec![user]).collect();
        for (user, subchannel) in rest.into_iter().zip(seats) {
            clusters[subchannel].push(user);
        }
        Ok(Clusters::new(gains, &clusters)?)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights
                | Feature::SubchannelBudget
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::SicGap
                | Feature::UserPower
                | Feature::SpendAll
                | Feature::Uplink
        )
    }
}
