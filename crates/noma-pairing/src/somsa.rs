//! Two-sided matching of users and subchannels, the paper's SOMSA baseline.

use crate::{ClusterWorth, Error, PairingRule};
use noma_model::{Clusters, Feature, Problem, Stream};
use std::collections::VecDeque;

/// A free user proposes to its best subchannel not yet tried. An overfull subchannel keeps the cluster of
/// the highest worth, and frees the user left over.
///
/// With uneven clusters, every subchannel first fills to the smaller size. The users left then propose
/// afresh for one more seat on each.
#[derive(Clone, Copy, Debug)]
pub struct Somsa<W>(pub W);

impl<W: ClusterWorth> PairingRule for Somsa<W> {
    fn pair(&self, problem: &Problem, _: &mut Stream) -> Result<Clusters, Error> {
        let gains = problem.gains();
        let wishes: Vec<Vec<usize>> = (0..gains.users())
            .map(|user| {
                let mut order: Vec<usize> = (0..gains.subchannels()).collect();
                order.sort_by(|&a, &b| gains.get(b, user).total_cmp(&gains.get(a, user)));
                order
            })
            .collect();
        let mut clusters = vec![Vec::new(); gains.subchannels()];
        let mut unseated: VecDeque<usize> = (0..gains.users()).collect();
        let (small, large) = gains.cluster_sizes();
        for seats in small..=large {
            let mut untried: Vec<_> = wishes.iter().map(|order| order.iter()).collect();
            let mut free = std::mem::take(&mut unseated);
            while let Some(user) = free.pop_front() {
                let Some(&subchannel) = untried[user].next() else {
                    unseated.push_back(user);
                    continue;
                };
                let cluster = &mut clusters[subchannel];
                cluster.push(user);
                gains.sort_strongest_first(subchannel, cluster);
                if cluster.len() > seats {
                    let left_over = if problem.is_interrupted() {
                        cluster.iter().position(|&own| own == user).unwrap_or(0)
                    } else {
                        self.least_missed(problem, subchannel, cluster)
                    };
                    free.push_back(cluster.remove(left_over));
                }
            }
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

impl<W: ClusterWorth> Somsa<W> {
    /// The rank of the user without whom `cluster` is worth most; the weakest such user on a tie.
    fn least_missed(&self, problem: &Problem, subchannel: usize, cluster: &[usize]) -> usize {
        let without = |rank: usize| {
            self.0.worth(problem, subchannel, &[&cluster[..rank], &cluster[rank + 1..]].concat())
        };
        let worths = (0..cluster.len()).map(|rank| (without(rank), rank));
        worths.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1)
    }
}
