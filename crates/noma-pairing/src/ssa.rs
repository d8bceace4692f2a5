//! The greedy subchannel assignment of Cui et al. (2022), Algorithm 1.

use crate::{Error, PairingRule};
use noma_model::{Clusters, Feature, Problem, Stream};

/// Orders the subchannels by their lowest gain, once. In that order each takes its best free user, round
/// after round. Ties go to the lower index.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ssa;

impl PairingRule for Ssa {
    fn pair(&self, problem: &Problem, _: &mut Stream) -> Result<Clusters, Error> {
        let gains = problem.gains();
        let lowest =
            |row: &[f64]| row.iter().fold(f64::MAX, |low, &gain| if gain < low { gain } else { low });
        let mut order: Vec<(f64, usize)> = gains.rows().map(lowest).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut free: Vec<usize> = (0..gains.users()).collect();
        let mut subchannel_of = vec![0; gains.users()];
        for &(_, subchannel) in order.iter().cycle().take(gains.users()) {
            let row = gains.row(subchannel);
            // Gains are not negative, so their bits order as they do, and compare without a branch.
            let best = (0..free.len()).rev().max_by_key(|&at| row[free[at]].to_bits()).unwrap_or(0);
            subchannel_of[free.remove(best)] = subchannel;
        }
        Ok(Clusters::from_assignment(gains, &subchannel_of)?)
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
