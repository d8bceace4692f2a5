//! Who has which place of which cluster, and how the gain in that place is distributed.

use super::{
    cluster::{Cluster, have_equal_rates},
    cognitive, formulas,
};
use crate::scenario::point::{Case, Method};
use noma_model::{
    Allocation, DecodingOrder, Gains, Metric, Problem,
    channel::{Cell, GainDistribution},
    internal::{KernelTerms, Link},
};

/// Rates and bit errors may take integrals for each user, so larger cells have only their outages.
const MAX_USERS: usize = 256;

/// One scheme at one point, whose clusters are the same in every trial.
pub(super) struct Layout {
    /// On stand-in gains, which have the users' order where that is always the same.
    problem: Problem,
    /// The form of the SINR, on which every formula rests.
    terms: KernelTerms,
    /// Unless the power is cognitive, each place has this power in every trial.
    allocation: Allocation,
    is_cognitive: bool,
    /// Whether the decoding order is the same in every trial.
    keeps_order: bool,
    /// One for each user, if formulas apply to the channel.
    distributions: Option<Vec<GainDistribution>>,
}

impl Layout {
    pub(super) fn new(case: &Case, has_given_clusters: bool) -> Option<Self> {
        let Method::Ours(scheme) = &case.method else { return None };
        let (cell, size) = (case.environment.source.cell(), case.environment.size);
        let has_known_clusters = size.0 == 1 || (has_given_clusters && size.1 <= MAX_USERS);
        if !(has_known_clusters && case.has_plain_places()) {
            return None;
        }
        let problem = stand_in(case, cell)?;
        let is_rule =
            !scheme.power.is_own() && matches!(scheme.power.name(), "fixed" | "equal" | "cognitive");
        let is_cognitive = is_rule && scheme.power.name() == "cognitive";
        let allocation = if problem.has_one_pairing() && is_cognitive {
            Allocation::new(problem.clusters(&[[0, 1]]).ok()?, vec![0.0; 2]).ok()?
        } else if has_given_clusters && is_rule {
            scheme.allocate(&problem, 0, 0).ok()?.allocation
        } else {
            scheme.steady_allocation(&problem)?
        };
        let distributions = cell.and_then(Cell::gain_distributions);
        let keeps_order = match case.settings.decoding_order {
            DecodingOrder::Index => true,
            DecodingOrder::Gain => cell.is_some_and(Cell::keeps_order),
            DecodingOrder::Distance => match &distributions {
                Some(all) => all.iter().all(|own| own.has_fixed_mean()),
                None => cell.is_some_and(|cell| cell.statistics().1.is_some()),
            },
            _ => false,
        };
        Some(Self {
            terms: problem.link().properties().kernel_terms?,
            problem,
            allocation,
            is_cognitive,
            keeps_order,
            distributions: distributions.filter(|_| case.environment.estimation_error == 0.0),
        })
    }

    /// Whether it is all the same to a user which place it has in a cluster with these `powers`.
    fn are_places_alike(&self, powers: &[f64]) -> bool {
        let are_apart = !self.terms.hears_earlier && !self.is_cognitive;
        powers.len() == 1 || (are_apart && powers.windows(2).all(|pair| pair[0] == pair[1]))
    }

    /// The last place whose message nobody can decode, if that is so in every draw.
    pub(super) fn hopeless_place(&self) -> Option<usize> {
        for (users, powers) in self.allocation.iter() {
            let is_certain =
                have_equal_rates(&self.problem, users) || self.keeps_order || self.are_places_alike(powers);
            let thresholds = formulas::thresholds(&self.problem, users, powers);
            let place = thresholds.iter().rposition(|&threshold| threshold == f64::INFINITY);
            if is_certain && !self.is_cognitive && place.is_some() {
                return place;
            }
        }
        None
    }

    /// The mean of `metric` for each user, and its formula. With `by_rank`, the strongest of each draw comes first.
    pub(super) fn by_user(&self, metric: Metric, by_rank: bool) -> Option<(Vec<f64>, &'static str)> {
        let all = self.distributions.as_ref()?;
        if all.len() > MAX_USERS && metric != Metric::DecodingOutage {
            return None;
        }
        let (mut values, mut formula) = (vec![0.0; all.len()], "");
        for (users, powers) in self.allocation.iter() {
            let cluster = self.cluster(users, powers, by_rank)?;
            let by_place;
            (by_place, formula) = match metric {
                Metric::DecodingOutage if self.is_cognitive => cognitive::outages(&cluster)?,
                _ if self.is_cognitive => return None,
                Metric::DecodingOutage => formulas::outages(&cluster)?,
                Metric::Rate | Metric::OwnRate => formulas::rates(&cluster, metric)?,
                Metric::Ber => formulas::bit_error_rates(&cluster)?,
                _ => return None,
            };
            let of_any_user = by_place.iter().sum::<f64>() / users.len() as f64;
            for (place, &user) in users.iter().enumerate() {
                match (cluster.is_shuffled, by_rank) {
                    (true, true) => values[place] = by_place[place],
                    (true, false) => values[user] = of_any_user,
                    (false, true) => {
                        values[all.iter().filter(|own| own.rank() < all[user].rank()).count()] =
                            by_place[place]
                    }
                    (false, false) => values[user] = by_place[place],
                }
            }
        }
        Some((values, formula))
    }

    /// The cluster of these `users`, if the gain in each of its places has a known distribution. With `by_rank`, each
    /// place must also have one rank among all users.
    fn cluster<'a>(&'a self, users: &'a [usize], powers: &'a [f64], by_rank: bool) -> Option<Cluster<'a>> {
        let all = self.distributions.as_ref()?;
        let mut gains: Vec<_> = users.iter().map(|&user| all[user]).collect();
        let are_ranked = gains[0].rank().is_some();
        let keeps_places = self.keeps_order || self.are_places_alike(powers);
        let is_shuffled = !keeps_places || (by_rank && !are_ranked);
        if is_shuffled {
            let are_alike = !are_ranked && gains.iter().all(|own| *own == gains[0]);
            if !(are_alike && self.problem.has_gain_order()) || (by_rank && users.len() < all.len()) {
                return None;
            }
            gains = (0..users.len()).map(|place| gains[0].ranked(place, users.len())).collect();
        }
        Some(Cluster { problem: &self.problem, terms: self.terms, users, powers, gains, is_shuffled })
    }
}

/// The problem on gains that fall with the rank, or else on the mean gains, or else on ones.
fn stand_in(case: &Case, cell: Option<&Cell>) -> Option<Problem> {
    let (subchannels, users) = case.environment.size;
    let means = cell.and_then(|cell| cell.statistics().1).map_or(vec![1.0; users], <[f64]>::to_vec);
    let gains = match cell.and_then(Cell::ranks) {
        Some(ranks) => ranks.iter().map(|&rank| 1.0 / (1.0 + rank as f64)).collect(),
        None => means.clone(),
    };
    let gains = Gains::new(subchannels, users, gains.repeat(subchannels)).ok()?;
    Some(Problem::new(gains, case.settings.clone()).ok()?.with_mean_gains(&means))
}
