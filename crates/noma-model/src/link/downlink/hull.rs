//! The parallel channels of a downlink cluster with any weights, under perfect cancellation.
//!
//! They are the rising edges of the upper hull of (0, 0) and the points (C_i, w_i), where
//!
//! ```text
//! C_i − C_(i−1) = (1/H_i − 1/H_(i−1))·Π_(j≥i) γ_j
//! ```
//!
//! One pass finds them, by merging each new edge with the earlier ones that are no cheaper.

use crate::link::{PerSeat, Seat, curve::Channel};

/// The edges in rising order of their levels. Each belongs to the user at its end.
pub(super) fn edges(seats: &[Seat]) -> PerSeat<Channel> {
    let mut edges: PerSeat<Channel> = PerSeat::new();
    // Π_(j≥i) γ_j, and 1/H_(i−1).
    let mut gamma_product: f64 = seats.iter().map(|seat| 1.0 + seat.sinr).product();
    let mut earlier_noise = 0.0;
    // The last corner's weight, and how far C has come since.
    let mut corner_weight = 0.0;
    let mut cost = 0.0;
    for (place, seat) in seats.iter().enumerate().take_while(|(_, seat)| seat.gain > 0.0) {
        cost += (1.0 / seat.gain - earlier_noise) * gamma_product;
        earlier_noise = 1.0 / seat.gain;
        gamma_product /= 1.0 + seat.sinr;
        if seat.weight > corner_weight {
            let mut edge = Channel { cost, weight: seat.weight - corner_weight, place };
            while let Some(last) = edges.last()
                && last.level() >= edge.level()
            {
                edge.cost += last.cost;
                edge.weight += last.weight;
                edges.pop();
            }
            edges.push(edge);
            corner_weight = seat.weight;
            cost = 0.0;
        }
    }
    edges.retain(|edge| edge.level().is_finite());
    edges
}
