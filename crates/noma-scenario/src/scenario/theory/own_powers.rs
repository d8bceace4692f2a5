//! The outages of users who send with fixed powers of their own, under Rayleigh fading. The link has the formulas.

use crate::scenario::point::{Case, Method};
use noma_model::{
    Allocation, Gains, Problem,
    internal::{Link, PerSeat, Seat},
};

pub(super) const OUTAGE: &str = "Decoding outage at fixed powers of the users: the chance that a user's SINR at the base station, or \
    that of a user who is decoded before it, is below what its minimum rate needs. The users arrive with independent exponential powers.";

/// One scheme at one point, in which each user has the same seat and the same power in every trial.
pub(super) struct Senders {
    /// On the mean gains.
    problem: Problem,
    allocation: Allocation,
}

impl Senders {
    pub(super) fn new(case: &Case, has_given_clusters: bool) -> Option<Self> {
        let Method::Ours(scheme) = &case.method else { return None };
        let is_rule = !scheme.power.is_own() && matches!(scheme.power.name(), "full" | "fractional");
        // Under max-served, the best order is not that of the formula.
        if !is_rule
            || case.environment.estimation_error > 0.0
            || case.settings.objective.form().counts_users()
        {
            return None;
        }
        let distributions = case.environment.source.cell()?.gain_distributions()?;
        let mean = |own: &noma_model::channel::GainDistribution| {
            own.rayleigh_mean().filter(|_| own.rank().is_none())
        };
        let means: Vec<f64> = distributions.iter().map(mean).collect::<Option<_>>()?;
        let (subchannels, users) = case.environment.size;
        let problem_on = |gains: Vec<f64>| {
            let gains = Gains::of_any_shape(subchannels, users, gains.repeat(subchannels)).ok()?;
            Some(Problem::new(gains, case.settings.clone()).ok()?.with_mean_gains(&means))
        };
        let problem = problem_on(means.clone())?;
        if !(has_given_clusters || problem.has_one_pairing()) {
            return None;
        }

        // A back-off goes by place, so the powers must stay if the gains rise or fall with the index.
        let allocation_on = |problem: &Problem| Some(scheme.allocate(problem, 0, 0).ok()?.allocation);
        let allocation = allocation_on(&problem)?;
        for gains in [
            (0..users).map(|user| (1 + user) as f64).collect(),
            (0..users).map(|user| (users - user) as f64).collect(),
        ] {
            if allocation_on(&problem_on(gains)?)?.powers() != allocation.powers() {
                return None;
            }
        }
        (!allocation.clusters().has_several_seats()).then_some(Self { problem, allocation })
    }

    /// Each user's decoding outage; or with a `noise` of 0 in place of 1, its error floor.
    pub(super) fn outages(&self, noise: f64) -> Option<Vec<f64>> {
        let problem = &self.problem;
        let mut by_user: Vec<f64> =
            (0..problem.gains().users()).map(|user| f64::from(problem.min_rate(user) > 0.0)).collect();
        for (subchannel, (users, powers)) in
            self.allocation.iter().enumerate().filter(|(_, (users, _))| !users.is_empty())
        {
            let seats: PerSeat<Seat> = problem.seats(subchannel, users).collect();
            for (&user, outage) in users.iter().zip(problem.link().rayleigh_outages(&seats, powers, noise)?) {
                by_user[user] = outage;
            }
        }
        Some(by_user)
    }
}
