//! For which problems the exact method is exact, and what it can bound where it is not.

use crate::{Error, dual::admission::MAX_SUBSET_USERS};
use noma_model::{
    Feature, Settings,
    internal::{Link, link_of},
};

/// What the exact method can prove of a problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exactness {
    /// Its optimum.
    Exact,
    /// Only the optimum of this relaxation, which bounds it.
    Relaxed(Relaxation),
    /// Nothing, for this reason.
    Declined(String),
}

/// An easier problem, whose optimum is no worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relaxation {
    /// Without the residual, which only lowers rates.
    PerfectSic,
    /// Without the minimum rates.
    NoMinRates,
}

fn supports(feature: Feature) -> bool {
    matches!(
        feature,
        Feature::Weights | Feature::FreeSeats | Feature::SubchannelBudget | Feature::DecodingOrder
    )
}

impl Exactness {
    /// That of a problem of these settings and this size.
    pub fn of(settings: &Settings, subchannels: usize, users: usize) -> Self {
        if let Some(feature) = settings.features().find(|&feature| !supports(feature)) {
            return Self::Declined(format!("`exact` cannot take {}", feature.in_words()));
        }
        let limits = settings.limits(subchannels, users);
        let link = link_of(settings, limits);
        let form = settings.objective.form();
        let properties = link.properties();
        let obstacle = if form.counts_users() {
            let has_too_many_subsets = !properties.has_sequential_floors && limits.largest > MAX_SUBSET_USERS;
            has_too_many_subsets.then_some("it would have to try too many subsets of a cluster")
        } else {
            let is_settled_by_floors = !form.rewards_rate() && limits.seats_per_user == 1;
            let lacks_curve = !is_settled_by_floors && !properties.has_concave_curve;
            lacks_curve.then_some("the best rate is not concave in the power")
        };
        match obstacle {
            Some(_) if link.residual() > 0.0 => return Self::Relaxed(Relaxation::PerfectSic),
            Some(reason) => return Self::Declined(format!("`exact` cannot take this link: {reason}")),
            None => {}
        }
        // An efficiency is not concave in the shares of a split rate.
        if form.sums_efficiencies()
            && limits.seats_per_user > 1
            && settings.min_rate.iter().any(|rate| rate.get() > 0.0)
        {
            return Self::Relaxed(Relaxation::NoMinRates);
        }
        Self::Exact
    }
}

/// Checks that [`exact`](crate::exact) applies to a problem of these settings and this size.
pub fn check_exact(settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
    let reason = match Exactness::of(settings, subchannels, users) {
        Exactness::Exact | Exactness::Relaxed(Relaxation::NoMinRates) => return Ok(()),
        Exactness::Relaxed(Relaxation::PerfectSic) if settings.objective.form().counts_users() => format!(
            "under max-served with a residual, `exact` tries every subset of a cluster, and takes at most \
             {MAX_SUBSET_USERS} users on a subchannel"
        ),
        Exactness::Relaxed(Relaxation::PerfectSic) => "`exact` needs perfect cancellation, except for min-power, \
            max-min-rate and max-served with one subchannel for each user: with a residual the best rate is no \
            longer concave in the power"
            .into(),
        Exactness::Declined(reason) => return Err(Error::Declined(reason)),
    };
    Err(Error::Declined(format!("{reason}; use the power method `mpso-tuned`")))
}
