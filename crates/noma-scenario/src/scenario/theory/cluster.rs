//! What a closed form needs to know of a cluster.

use noma_model::{Problem, channel::GainDistribution, internal::KernelTerms};

/// One cluster, in its decoding order.
pub(super) struct Cluster<'a> {
    pub(super) problem: &'a Problem,
    pub(super) terms: KernelTerms,
    pub(super) users: &'a [usize],
    pub(super) powers: &'a [f64],
    /// That of the gain in each place.
    pub(super) gains: Vec<GainDistribution>,
    /// Whether the users take the places by their gains, each place with the same chance.
    pub(super) is_shuffled: bool,
}

impl Cluster<'_> {
    /// Whether the message in each place has the same rate in every trial.
    pub(super) fn has_fixed_rates(&self) -> bool {
        !self.is_shuffled || have_equal_rates(self.problem, self.users)
    }
}

pub(super) fn have_equal_rates(problem: &Problem, users: &[usize]) -> bool {
    users.iter().all(|&user| problem.min_rate(user) == problem.min_rate(users[0]))
}
