//! The least power that gives a downlink cluster its minimum rates.
//!
//! Let Q_i be the power of the first i users, P the cluster's total and g_i = γ_i − 1. User i reaches its minimum rate when
//!
//! ```text
//! p_i·(1 + g_i·ε) ≥ g_i·(1/H_i + (1 − ε)·Q_(i−1) + ε·P)
//! ```
//!
//! At equality each power is affine in P, p_i = a_i + b_i·P, and the floor is the P at which they add up to P.

use crate::link::{FloorTerm, PerSeat, Seat, fixed_point};

/// a_i and b_i of the seat at `place`, from the sums of the `earlier` ones.
#[inline]
fn term(seats: &[Seat], place: usize, earlier: FloorTerm, residual: f64) -> FloorTerm {
    let Seat { gain, sinr, .. } = seats[place];
    if sinr == 0.0 {
        return FloorTerm::default();
    }
    // The last user cancels nothing, so nothing remains for it.
    let residual = if place + 1 == seats.len() { 0.0 } else { residual };
    let scale = if residual == 0.0 { sinr } else { sinr / (1.0 + sinr * residual) };
    FloorTerm {
        fixed: scale * (1.0 / gain + earlier.fixed * (1.0 - residual)),
        slope: scale * (residual + earlier.slope * (1.0 - residual)),
    }
}

#[inline]
pub(super) fn terms(seats: &[Seat], residual: f64) -> PerSeat<FloorTerm> {
    let mut terms = PerSeat::new();
    let mut sum = FloorTerm::default();
    for place in 0..seats.len() {
        let own = term(seats, place, sum, residual);
        sum.fixed += own.fixed;
        sum.slope += own.slope;
        terms.push(own);
    }
    terms
}

/// p_min = Σ a_i/(1 − Σ b_i).
#[inline]
pub(super) fn total(seats: &[Seat], residual: f64, is_power_ordered: bool) -> f64 {
    let mut sum = FloorTerm::default();
    // c_i = 1 − Σ_(j≤i) b_j.
    let mut rest = 1.0;
    for (place, seat) in seats.iter().enumerate() {
        let own = term(seats, place, sum, residual);
        // A high rate brings Σ b so near to 1 that the difference has no digits left. This recursion keeps them:
        // c_i = (c_(i−1) − g_i·Σ_(j<i) b_j)/(1 + g_i·ε).
        rest = if sum.slope + own.slope <= 0.5 {
            1.0 - (sum.slope + own.slope)
        } else if place + 1 == seats.len() {
            rest - seat.sinr * sum.slope
        } else {
            (rest - seat.sinr * sum.slope) / (1.0 + seat.sinr * residual)
        };
        sum.fixed += own.fixed;
        sum.slope += own.slope;
    }
    let floor = fixed_point(sum.fixed, rest);
    if is_power_ordered && seats.len() == 2 {
        // P is also at least twice the strong user's power.
        let strong = term(seats, 0, FloorTerm::default(), residual);
        return floor.max(fixed_point(2.0 * strong.fixed, 1.0 - 2.0 * strong.slope));
    }
    floor
}
