//! The bound of `max-min-rate`, which needs no price: no allocation gives every user more than a rate if the floors at
//! that rate are over the budget.

use crate::cell::Cell;
use crate::cluster;
use noma_model::Clusters;

/// Stands for any rate above 0, in bit/s. Users with a gain of 0 can have a rate of 0, but no more.
const TINY_RATE: f64 = 1e-200;

/// The cell in which every user needs more than `rate` bit/s.
pub(crate) fn above(cell: Cell, rate: f64) -> Cell {
    cell.with_common_rate(rate.max(TINY_RATE))
}

/// Whether `clusters`, which give no user several seats, cannot give every user more than `rate` bit/s.
pub(crate) fn is_out_of_reach(cell: Cell, clusters: &Clusters, rate: f64) -> bool {
    let needed = cluster::required_power(above(cell, rate), clusters);
    if !cell.budget.affords(needed) {
        return true;
    }
    // Where only rounding tells the floors from the budget, the model's own rounding decides.
    cell.budget.spare(needed) == 0.0
        && cell.problem.with_rates_at_least(rate.max(TINY_RATE)).required_power(clusters) > cell.budget.total
}
