//! Notes on settings whose results could be misread.

use super::point::{Method, Point};
use crate::spec::Spec;
use noma_model::Problem;

/// So many trials of each point are searched for allocations that fail by rounding.
const SAMPLED_TRIALS: u64 = 200;

pub(super) fn cautions(spec: &Spec, points: &[Point]) -> Vec<String> {
    let mut notes = Vec::new();
    for (scheme, name) in spec.scheme_names().iter().enumerate() {
        if let Some((target, seats)) = points.iter().find_map(|point| target_for_several_seats(point, scheme))
        {
            notes.push(format!(
                "The outage_target of {name} holds for each seat. A user fails if any of its seats does, so on {seats} \
                 subchannels its outage can reach {:.2e}, not {target}. To keep {target} for every user, set \
                 outage_target = {:.2e}.",
                -libm::expm1(seats * libm::log1p(-target)),
                -libm::expm1(libm::log1p(-target) / seats) * 0.995,
            ));
        }
        let needed = points.iter().filter_map(|point| tolerance_needed(spec, point, scheme)).reduce(f64::max);
        if let Some(tolerance) = needed {
            notes.push(format!(
                "Some allocations of {name} miss a limit or a minimum rate only by rounding, and that counts against \
                 them. In its scheme, tolerance = {tolerance:e} forgives that."
            ));
        }
    }
    notes
}

/// δ and the most seats of a user, if a scheme has a target and that is more than one.
fn target_for_several_seats(point: &Point, scheme: usize) -> Option<(f64, f64)> {
    let seats = point.schemes[scheme].0.limits(point.size.0, point.size.1).seats_per_user;
    point.outage_targets[scheme]
        .filter(|_| seats > 1 && point.estimation_error > 0.0)
        .map(|target| (target, seats as f64))
}

fn tolerance_needed(spec: &Spec, point: &Point, scheme: usize) -> Option<f64> {
    let (settings, Method::Outside(seatings)) = &point.schemes[scheme] else { return None };
    let of_trial = |trial: u64| {
        let problem =
            Problem::new(point.source.gains(point.size, spec.seed, trial).ok()?, settings.clone()).ok()?;
        let problem = problem.with_stated_tolerance(point.tolerances[scheme]);
        problem.tolerance_needed(&seatings.get(trial as usize)?.within(&problem).ok()?)
    };
    (0..spec.trials.min(SAMPLED_TRIALS)).filter_map(of_trial).reduce(f64::max)
}
