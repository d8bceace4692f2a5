//! Clusters at a price λ on power, and the bounds that follow. docs/optimum.md derives them.
//!
//! A cluster's *worth* is the most of f(p) − λ·p for p_min ≤ p ≤ Ptot. Its *earnings* f are S/(p + pc) for
//! `sum-ee`, −p for `min-power`, and the sum rate S otherwise. Bounds are *merits*, where more is better, so
//! they are negative for `min-power`. Cancellation must be perfect, and `max-min-rate` has no such bound.

#[doc(hidden)]
pub use super::table::PairTable;
pub use super::worth::{Response, respond, worth};

use super::curve::Curve;
use noma_model::{Clusters, Problem, form::Form};

/// A price for proving the efficiency `reached`. Just below it the bound would be steep in the price.
#[doc(hidden)]
pub fn just_above(reached: f64) -> f64 {
    reached * (1.0 + super::MARGIN)
}

/// The highest merit of any allocation that spends at least `least_power`, and whose clusters' worths at
/// `price` add up to at most `worth`.
pub fn bound(problem: &Problem, price: f64, worth: f64, least_power: f64) -> f64 {
    bound_above(problem, price, worth + price * least_power, least_power)
}

/// The bound, from the most that can be earned, net of the price, for power beyond `base`.
fn bound_above(problem: &Problem, price: f64, earned: f64, base: f64) -> f64 {
    let spare = (problem.budget() - base).max(0.0);
    match problem.form() {
        // The sum rate is never below the lowest rate.
        Form::Sum(_) | Form::Lowest => earned + price * spare,
        // The ratio is monotone in the power spent, so one of the two ends is its highest.
        Form::Ratio => {
            let fixed = base + problem.gains().subchannels() as f64 * problem.circuit_power();
            (earned / fixed).max((earned + price * spare) / (fixed + spare))
        }
    }
}

/// The highest merit of any allocation for `clusters`; minus infinity if they are infeasible.
pub fn clusters_bound(problem: &Problem, clusters: &Clusters, price: f64) -> f64 {
    curves_bound(problem, &Curve::of_each(problem, clusters), price)
}

pub(super) fn curves_bound(problem: &Problem, curves: &[Curve], price: f64) -> f64 {
    let required = curves.iter().map(|curve| curve.floor).sum();
    if !problem.affords(required) {
        return f64::NEG_INFINITY;
    }
    let net = |curve: &Curve| {
        let extra = curve.respond(problem, price);
        curve.earnings(problem, extra) - price * extra
    };
    bound_above(problem, price, curves.iter().map(net).sum(), required)
}
