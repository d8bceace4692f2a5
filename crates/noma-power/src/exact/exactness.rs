//! For which problems the exact method is exact, and what it can bound where it is not.

use crate::{Error, dual::admission::MAX_SUBSET_USERS};
use noma_model::{
    Feature, Objective, Problem, Settings,
    internal::{Link, link_of},
};

/// What the exact method can prove of a problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exactness {
    /// Its optimum. Where users have their own powers, several seats or a shared budget may leave a gap to its bound.
    Exact,
    /// A bound at any prices. A cluster's worth can have several peaks, so closing the gap may take branches on power.
    NotConcave,
    /// The optimum of its [`relaxation`], which bounds it. The powers are the best that a local search finds.
    Bounded,
    /// Only the optimum without the residual, which bounds it.
    Relaxed,
    /// Nothing, for this reason.
    Declined(String),
}

fn supports(feature: Feature) -> bool {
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
            | Feature::Uplink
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
        let has_weights = settings.objective.form().rewards_rate() && !settings.has_equal_weights();
        if link.sic_gap().is_some() && has_weights && limits.largest > 2 {
            return Self::Declined(
                "`exact` takes a sic_gap beside unequal weights only for pairs; for larger clusters, use the power method \
                 `mpso-tuned` with a pairing rule such as `greedy`"
                    .into(),
            );
        }
        if let Some(relaxed) = relaxed_settings(settings, subchannels, users) {
            return match Self::of(&relaxed, subchannels, users) {
                Self::Exact | Self::NotConcave => Self::Bounded,
                other => other,
            };
        }
        let form = settings.objective.form();
        let properties = link.properties();
        let splits_rates = settings.has_rates() && has_spare_seats(settings, subchannels, users);
        let obstacle = if form.counts_users() {
            let has_too_many_subsets = !properties.has_sequential_floors && limits.largest > MAX_SUBSET_USERS;
            has_too_many_subsets.then_some("it would have to try too many subsets of a cluster")
        } else if properties.has_own_powers {
            let is_unknown = (form.rewards_rate() || splits_rates) && !properties.has_exact_curve;
            is_unknown.then_some(
                "it tries all orders of at most 6 unlike users on a subchannel, and weights against the order for at most 8; lower \
                 max_users_per_subchannel, or use the power method `mpso-tuned` with a pairing rule such as `greedy`",
            )
        } else if splits_rates {
            (!properties.has_concave_curve).then_some("the power is not convex in the rates")
        } else {
            (form.rewards_rate() && !properties.has_exact_curve).then_some("its best rate is not known")
        };
        match obstacle {
            Some(_) if link.residual() > 0.0 => return Self::Relaxed,
            Some(reason) => return Self::Declined(format!("`exact` cannot take this link: {reason}")),
            None => {}
        }
        // An efficiency is not concave in the shares of a split rate.
        let has_peaks = (form.sums_efficiencies() && splits_rates)
            || (form.rewards_rate() && !properties.has_concave_curve);
        // Where users have their own powers, a worth's peaks are all found. Branches on power would not help them.
        if has_peaks && !properties.has_own_powers { Self::NotConcave } else { Self::Exact }
    }

    /// That of `problem`.
    pub fn of_problem(problem: &Problem) -> Self {
        Self::of(problem.settings(), problem.gains().subchannels(), problem.gains().users())
    }
}

/// Whether a user may have several seats. If those who need one take all that there are, nobody has a second.
fn has_spare_seats(settings: &Settings, subchannels: usize, users: usize) -> bool {
    let limits = settings.limits(subchannels, users);
    let needy = settings.min_rate.iter().cycle().take(users).filter(|rate| rate.get() > 0.0).count();
    limits.seats_per_user > 1 && needy < limits.largest * subchannels
}

/// `problem` without the constraints that prices cannot handle, if it has any: `spend_all`, and a gap or caps where the best
/// rate under them is not known, or where they tie a user's seats together.
pub fn relaxation(problem: &Problem) -> Option<Problem> {
    let relaxed =
        relaxed_settings(problem.settings(), problem.gains().subchannels(), problem.gains().users());
    relaxed.map(|settings| problem.with_settings(settings))
}

fn relaxed_settings(settings: &Settings, subchannels: usize, users: usize) -> Option<Settings> {
    let limits = settings.limits(subchannels, users);
    let properties = link_of(settings, limits).properties();
    if properties.has_own_powers {
        // Prices count such caps, but not beside a sum of efficiencies.
        let is_unpriced = settings.objective.form().sums_efficiencies() && settings.prices_caps();
        return (is_unpriced && has_spare_seats(settings, subchannels, users))
            .then(|| settings.clone().with_seats_untied());
    }
    let ties_seats = limits.seats_per_user > 1 && (settings.has_rates() || !settings.user_power.is_empty());
    let is_unknown = settings.objective.form().rewards_rate() && !properties.has_exact_curve;
    if properties.has_seat_limits && (ties_seats || is_unknown) {
        Some(without_spend_all(settings).without_seat_limits())
    } else {
        settings.spend_all.then(|| without_spend_all(settings))
    }
}

/// Where the power is given, `global-ee` and `priced-rate` rise and fall with the sum rate, so that stands in for them.
pub(super) fn without_spend_all(settings: &Settings) -> Settings {
    let mut relaxed = settings.clone();
    relaxed.spend_all = false;
    if settings.spend_all && matches!(settings.objective, Objective::GlobalEe | Objective::PricedRate) {
        relaxed.objective = Objective::SumRate;
    }
    relaxed
}

/// The bound on `problem` that follows from this `bound` on its [`relaxation`].
pub fn bound_from_relaxation(problem: &Problem, bound: f64) -> f64 {
    if !problem.settings().spend_all {
        bound
    } else if problem.form().is_ratio() {
        bound / (problem.budget() + problem.gains().subchannels() as f64 * problem.circuit_power())
    } else {
        bound - problem.cost(problem.budget())
    }
}

/// Checks that [`exact`](crate::exact) applies to a problem of these settings and this size.
pub fn check_exact(settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
    let reason = match Exactness::of(settings, subchannels, users) {
        Exactness::Exact | Exactness::NotConcave | Exactness::Bounded => return Ok(()),
        Exactness::Relaxed if settings.objective.form().counts_users() => format!(
            "under max-served with a residual, `exact` tries every subset of a cluster, and takes at most \
             {MAX_SUBSET_USERS} users on a subchannel"
        ),
        Exactness::Relaxed if settings.has_own_powers() => "where users send, `exact` takes a sic_residual only under min-power, \
            max-min-rate and max-served, with one subchannel for each user".into(),
        Exactness::Relaxed => "`exact` needs perfect cancellation where a rate can be split among a \
            user's subchannels, and for more than two users on a subchannel under sum-ee, global-ee and sum-rate"
            .into(),
        Exactness::Declined(reason) => return Err(Error::Declined(reason)),
    };
    Err(Error::Declined(format!("{reason}; use the power method `mpso-tuned`")))
}
