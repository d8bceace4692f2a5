//! Notes on settings whose results could be misread.

use super::point::{Case, Method, Point};
use crate::spec::Spec;
use noma_model::{BandSplit, DecodingOrder, Problem};

/// So many trials of each point are searched for allocations that fail by rounding.
const SAMPLED_TRIALS: u64 = 200;

pub(super) fn cautions(spec: &Spec, points: &[Point]) -> Vec<String> {
    let mut notes = Vec::new();
    for (scheme, name) in spec.scheme_names().iter().enumerate() {
        let cases = || points.iter().map(|point| &point.schemes[scheme]);
        if let Some((target, seats)) = cases().find_map(target_for_several_seats) {
            notes.push(format!(
                "The outage_target of {name} holds for each seat. A user fails if any of its seats does, so on {seats} \
                 subchannels its outage can reach {:.2e}, not {target}. To keep {target} for every user, set \
                 outage_target = {:.2e}.",
                -libm::expm1(seats * libm::log1p(-target)),
                -libm::expm1(libm::log1p(-target) / seats) * 0.995,
            ));
        }
        if let Some(tolerance) = cases().filter_map(|case| tolerance_needed(spec, case)).reduce(f64::max) {
            notes.push(format!(
                "Some allocations of {name} miss a limit or a minimum rate only by rounding, and that counts against \
                 them. In its scheme, tolerance = {tolerance:e} forgives that."
            ));
        }
        if points.iter().any(|point| has_allocations_for_own_gains(point, scheme)) {
            notes.push(format!(
                "{name} has other gains than [cell] and [channel] give. Its allocations must have been made for those."
            ));
        }
        if let Some(remedy) = cases().find_map(rates_and_split_part) {
            notes.push(format!(
                "Under {name}, min_rate goes by a user's index, but the split by the order of the gains, so a user with a \
                 high rate may get the share that was meant for a low one. {remedy}, or set decoding_order = \"index\" \
                 to let the split go by index too."
            ));
        }
        let is_own_judge = spec.has_choice(scheme, "judge", "own");
        if let Some((pairing, power)) = cases().find_map(pairs_for_exact_power).filter(|_| !is_own_judge) {
            notes.push(format!(
                "The pairing {pairing} of {name} is the best one for exact power, and need not be the best for {power}. \
                 For that one, set pairing = \"exhaustive\" and judge = \"own\"."
            ));
        }
    }
    notes.extend(points.first().and_then(|point| powers_of_both_links(spec, point)));
    notes
}

/// If some schemes share a budget and others have their users' own powers, what the first of each kind may spend.
fn powers_of_both_links(spec: &Spec, point: &Point) -> Option<String> {
    let most_of_first = |has_own_powers: bool| {
        let scheme =
            point.schemes.iter().position(|case| case.settings.has_own_powers() == has_own_powers)?;
        let Case { settings, environment, .. } = &point.schemes[scheme];
        let watts = settings.power_budget.get().min(settings.sum_of_caps(environment.size.1));
        Some(format!("{} {:.2} dBm", spec.scheme_names()[scheme], 30.0 + 10.0 * libm::log10(watts)))
    };
    Some(format!(
        "The two links have their own limits on power. In all{}, these may send: {}, and {}. A power_budget or user_power in [cell] holds for both.",
        if spec.points() > 1 { ", at the first point" } else { "" },
        most_of_first(false)?,
        most_of_first(true)?,
    ))
}

/// δ and the most seats of a user, if a scheme has a target and that is more than one.
fn target_for_several_seats(case: &Case) -> Option<(f64, f64)> {
    let (subchannels, users) = case.environment.size;
    let seats = case.settings.limits(subchannels, users).seats_per_user;
    case.outage_target
        .filter(|_| seats > 1 && case.environment.estimation_error > 0.0)
        .map(|target| (target, seats as f64))
}

fn tolerance_needed(spec: &Spec, case: &Case) -> Option<f64> {
    let Method::Outside(seatings) = &case.method else { return None };
    let of_trial = |trial: u64| {
        let gains = case.environment.source.gains(case.environment.size, spec.seed, trial).ok()?;
        let problem = Problem::new(gains, case.settings.clone()).ok()?.with_stated_tolerance(case.tolerance);
        problem.tolerance_needed(&seatings.get(trial as usize)?.within(&problem).ok()?)
    };
    (0..spec.trials.min(SAMPLED_TRIALS)).filter_map(of_trial).reduce(f64::max)
}

fn has_allocations_for_own_gains(point: &Point, scheme: usize) -> bool {
    let case = &point.schemes[scheme];
    matches!(case.method, Method::Outside(_)) && !case.environment.source.is_same(&point.common.source)
}

/// The remedy, if users have minimum rates of their own, and change places in a split of power or band from draw to draw.
fn rates_and_split_part(case: &Case) -> Option<&'static str> {
    let Method::Ours(scheme) = &case.method else { return None };
    let (subchannels, users) = case.environment.size;
    let has_own_rates = case.settings.min_rate.windows(2).any(|pair| pair[0] != pair[1]);
    let has_partners = case.settings.limits(subchannels, users).largest > 1;
    let has_split =
        matches!(case.settings.band_split, Some(BandSplit::Given(_))) || scheme.power.name() == "fixed";
    if !(has_split && has_own_rates && has_partners) {
        return None;
    }
    match (case.settings.decoding_order, case.environment.source.cell()) {
        (DecodingOrder::Gain, Some(cell)) if cell.keeps_order() => None,
        (DecodingOrder::Gain, Some(cell)) if cell.ranks().is_some() => {
            Some("Set channel.flat = true to let the ranks hold on every subchannel")
        }
        (DecodingOrder::Gain, Some(_)) => Some("Set channel.ranks = \"all\" to let both go by rank"),
        (DecodingOrder::Distance, Some(cell)) if cell.keeps_mean_order() => None,
        (DecodingOrder::Distance, Some(_)) => {
            Some("Give the users fixed distances, without shadowing or ranks")
        }
        (DecodingOrder::Gain | DecodingOrder::Distance, None) => Some("Sort the users of each draw by rank"),
        _ => None,
    }
}

/// The names of a search over several pairings and of its power method, if that is not the exact one.
fn pairs_for_exact_power(case: &Case) -> Option<(&str, &str)> {
    let Method::Ours(scheme) = &case.method else { return None };
    let (subchannels, users) = case.environment.size;
    let has_choice = subchannels > 1 || case.settings.limits(subchannels, users).has_free_sizes;
    let searches = matches!(scheme.pairing.name(), "optimal" | "exhaustive");
    (has_choice && searches && !scheme.power.is_exact()).then(|| (scheme.pairing.name(), scheme.power.name()))
}
