//! The order in which a problem lists a cluster's users: by their gains, their mean gains or their indices.

use super::Problem;
use crate::{Allocation, Clusters, DecodingOrder, Error, link::Link};

/// The decoding order: the highest in the `ranking` first, and the lower index on a tie.
#[inline]
pub(crate) fn sort_by_ranking(users: &mut [usize], ranking: &[f64]) {
    let of = |user: usize| ranking.get(user).copied().unwrap_or(0.0);
    users.sort_unstable_by(|&a, &b| of(b).total_cmp(&of(a)).then(a.cmp(&b)));
}

impl Problem {
    pub(super) fn rank_by_totals(&mut self) {
        if self.settings.decoding_order == DecodingOrder::Distance {
            for (user, total) in self.ranking.iter_mut().enumerate() {
                *total = self.gains.rows().map(|row| row[user]).sum();
            }
        }
    }

    /// The same problem, in which [`DecodingOrder::Distance`] and power control go by these mean gains, one for each user. By
    /// default they go by each user's mean over the subchannels.
    pub fn with_mean_gains(mut self, means: &[f64]) -> Self {
        self.rank_by(means);
        if self.settings.has_own_powers() {
            self.means = means.to_vec();
        }
        self
    }

    /// The same for the decoding order alone, from numbers that only rank the users as their mean gains would.
    #[doc(hidden)]
    pub fn ranked_by(mut self, ranking: &[f64]) -> Self {
        self.rank_by(ranking);
        self
    }

    /// The mean gain of `user` in 1/W: the one that was given, or else its mean over the subchannels.
    #[doc(hidden)]
    pub fn mean_gain(&self, user: usize) -> f64 {
        let over_subchannels =
            || self.gains.rows().map(|row| row[user]).sum::<f64>() / self.gains.subchannels() as f64;
        self.means.get(user).copied().unwrap_or_else(over_subchannels)
    }

    fn rank_by(&mut self, means: &[f64]) {
        if self.settings.decoding_order == DecodingOrder::Distance {
            for (own, mean) in self.ranking.iter_mut().zip(means) {
                *own = *mean;
            }
        }
    }

    /// Takes another draw's gains and mean gains, and puts the users of `allocation`, each of whom has one seat, in their
    /// new order. Each place keeps its power. Nothing is allocated.
    #[doc(hidden)]
    pub fn redraw(&mut self, gains: &[f64], means: &[f64], allocation: &mut Allocation) -> Result<(), Error> {
        self.gains.replace(gains)?;
        self.rank_by(means);
        if self.settings.decoding_order != DecodingOrder::Index {
            allocation.reorder(|subchannel, users| self.sort_for_decoding(subchannel, users));
        }
        Ok(())
    }

    /// Whether [`redraw`](Self::redraw) would leave the `users` of the one subchannel in their order.
    #[doc(hidden)]
    #[inline]
    pub fn is_in_order(&self, gains: &[f64], means: &[f64], users: &[usize]) -> bool {
        let is_sorted_by = |ranking: &[f64]| users.is_sorted_by(|&a, &b| (ranking[a], b) > (ranking[b], a));
        match self.settings.decoding_order {
            DecodingOrder::Gain => is_sorted_by(gains),
            DecodingOrder::Distance => is_sorted_by(means),
            DecodingOrder::Index => true,
            DecodingOrder::Best => false,
        }
    }

    /// Clusters within this problem's limits, from each subchannel's users in any order. Indices count from 0. Under
    /// [`DecodingOrder::Best`] they are strongest first, until [`in_best_order`](Self::in_best_order) orders an allocation.
    pub fn clusters(&self, lists: &[impl AsRef<[usize]>]) -> Result<Clusters, Error> {
        Ok(self.in_decoding_order(Clusters::within(self.gains(), self.limits(), lists)?))
    }

    /// The same, but where the order is a part of the allocation, it is that of the `lists`.
    #[doc(hidden)]
    pub fn clusters_as_listed(&self, lists: &[impl AsRef<[usize]>]) -> Result<Clusters, Error> {
        let mut clusters = self.clusters(lists)?;
        if self.chooses_order() {
            clusters.reorder(|subchannel, users| users.copy_from_slice(lists[subchannel].as_ref()));
        }
        Ok(clusters)
    }

    /// Whether the decoding order is a part of the allocation.
    #[doc(hidden)]
    #[inline]
    pub fn chooses_order(&self) -> bool {
        self.link.properties().chooses_order
    }

    /// Whether users are ranked by their gains. That is the decoding order, unless the link chooses one.
    #[doc(hidden)]
    #[inline]
    pub fn has_gain_order(&self) -> bool {
        self.ranking.is_empty()
    }

    /// For each user a number, of which the highest comes first on `subchannel`, and the lower index on a tie.
    #[doc(hidden)]
    #[inline]
    pub fn ranking(&self, subchannel: usize) -> &[f64] {
        if self.has_gain_order() { self.gains.row(subchannel) } else { &self.ranking }
    }

    /// Puts `users` in the decoding order of `subchannel`.
    #[doc(hidden)]
    #[inline]
    pub fn sort_for_decoding(&self, subchannel: usize, users: &mut [usize]) {
        sort_by_ranking(users, self.ranking(subchannel));
    }

    /// `clusters`, which are in the order of the gains or in one that the link has chosen, in that of the [ranking](Self::ranking).
    #[doc(hidden)]
    pub fn in_decoding_order(&self, mut clusters: Clusters) -> Clusters {
        if !self.has_gain_order() || self.chooses_order() {
            clusters.reorder(|subchannel, users| self.sort_for_decoding(subchannel, users));
        }
        clusters
    }

    /// The gain that limits the message of each of `users`, in decoding order: on the NOMA downlink, the lowest among all who must
    /// decode it. In the order of the gains that is the user's own.
    #[inline]
    pub(crate) fn limiting_gains<'a>(
        &'a self,
        subchannel: usize,
        users: &'a [usize],
    ) -> impl ExactSizeIterator<Item = f64> + Clone + 'a {
        let gains = self.gains.row(subchannel);
        let is_sorted = self.has_gain_order() && !self.takes_any_order;
        let mut lowest = f64::INFINITY;
        users.iter().map(move |&user| {
            let gain = gains.get(user).copied().unwrap_or(0.0);
            lowest = if is_sorted || gain < lowest { gain } else { lowest };
            self.link.limiting_gain(gain, lowest)
        })
    }

    /// Checks that `clusters` were built for these gains, and keep the limits.
    pub fn check(&self, clusters: &Clusters) -> Result<(), Error> {
        let in_order = |(subchannel, users): (usize, &[usize])| {
            let ranking = self.ranking(subchannel);
            let is_before = |a: usize, b: usize| {
                ranking[a] > ranking[b] || (ranking[a] == ranking[b] && (a < b || self.has_gain_order()))
            };
            self.takes_any_order || self.chooses_order() || users.is_sorted_by(|&a, &b| is_before(a, b))
        };
        if (clusters.subchannels(), clusters.users()) == (self.gains.subchannels(), self.gains.users())
            && clusters.iter().enumerate().all(in_order)
        {
            return self.limits.check(clusters);
        }
        Err(Error::Allocation("the clusters were built for another gain matrix or decoding order".into()))
    }
}
