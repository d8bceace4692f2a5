//! The textbook rule: the nearest user with the farthest.

use crate::{ClusterWorth, Error, PairingRule, linear};
use noma_model::{Clusters, Feature, Problem, Stream};
use std::collections::VecDeque;

/// Ranks the users by mean gain and pairs the first with the last. Larger clusters go on taking from the two
/// ends in turn. A linear assignment then gives the clusters the subchannels of the highest total worth.
#[derive(Clone, Copy, Debug)]
pub struct NearFar<W>(pub W);

impl<W: ClusterWorth> PairingRule for NearFar<W> {
    fn pair(&self, problem: &Problem, _: &mut Stream) -> Result<Clusters, Error> {
        let gains = problem.gains();
        let count = gains.subchannels();
        let mut ranking: Vec<(f64, usize)> =
            (0..gains.users()).map(|user| (gains.rows().map(|row| row[user]).sum(), user)).collect();
        ranking.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut ranking = VecDeque::from(ranking);

        let mut groups = vec![Vec::new(); count];
        for seat in 0..gains.users() {
            let next =
                if (seat / count).is_multiple_of(2) { ranking.pop_front() } else { ranking.pop_back() };
            groups[seat % count].extend(next.map(|(_, user)| user));
        }
        let cost = |subchannel, group: usize| {
            gains.sort_strongest_first(subchannel, &mut groups[group]);
            -self.0.worth(problem, subchannel, &groups[group])
        };
        let group_of = linear::assign(count, count, cost, &|| problem.is_interrupted());
        let clusters: Vec<_> = group_of.into_iter().map(|group| &groups[group]).collect();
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
