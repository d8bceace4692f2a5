//! The least arrivals q that give an uplink cluster its minimum rates, in a given order.

use crate::link::{PerSeat, ROUNDING, Seat};
use smallvec::smallvec;

/// Q = P·H: the most with which `seat` can arrive.
#[inline]
pub(super) fn most(seat: &Seat) -> f64 {
    if seat.gain > 0.0 { seat.cap * seat.gain } else { 0.0 }
}

/// p = q/H. No signal costs nothing, even at a gain of 0.
#[inline]
pub(super) fn power(seat: &Seat, arrival: f64) -> f64 {
    if arrival == 0.0 { 0.0 } else { arrival / seat.gain }
}

/// Whether `seat` can have this `arrival` within its cap.
#[inline]
pub(super) fn fits(seat: &Seat, arrival: f64) -> bool {
    arrival.is_finite() && arrival <= most(seat) * (1.0 + ROUNDING)
}

/// With c_i = g_i/(1 + ε·g_i)·Π_(j>i) γ_j/(1 + ε·g_j), each q_i is c_i/(1 − ε·Σ c_j), whatever the caps. It is infinite where no
/// power is enough.
#[inline]
pub(super) fn arrivals(seats: &[Seat], residual: f64) -> PerSeat<f64> {
    let mut arrivals: PerSeat<f64> = smallvec![0.0; seats.len()];
    // Σ c_j of the later users, and 1 − ε times that. At a high rate the difference would have no digits left, so it has a recursion
    // of its own.
    let (mut later, mut rest) = (0.0, 1.0);
    for (arrival, seat) in arrivals.iter_mut().zip(seats).rev().filter(|(_, seat)| seat.sinr > 0.0) {
        let leak = residual * seat.sinr;
        // An infinite SINR leaves a NaN.
        *arrival = (seat.sinr * (1.0 + (1.0 - residual) * later) / (1.0 + leak)).min(f64::INFINITY);
        rest = (rest - leak * later) / (1.0 + leak);
        later += *arrival;
    }
    if residual > 0.0 {
        for arrival in arrivals.iter_mut().filter(|arrival| **arrival > 0.0) {
            *arrival = if rest > 0.0 { *arrival / rest } else { f64::INFINITY };
        }
    }
    arrivals
}

/// For each place i, the most that the users from there on may arrive with together, under perfect cancellation. Beyond it an
/// earlier user misses its rate even at its cap. With y = 1 + that, U_1 = ∞ and U_(i+1) = min(U_i/γ_i, Q_i/g_i).
pub(super) fn ceilings(seats: &[Seat]) -> PerSeat<f64> {
    let mut ceilings = PerSeat::new();
    let mut ceiling = f64::INFINITY;
    for seat in seats {
        ceilings.push(ceiling);
        if seat.sinr > 0.0 {
            ceiling = ((ceiling - seat.sinr) / (1.0 + seat.sinr)).min((most(seat) - seat.sinr) / seat.sinr);
        }
    }
    ceilings
}
