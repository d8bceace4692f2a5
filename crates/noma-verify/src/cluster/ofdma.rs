//! An OFDMA cluster of k users. The nats x_i take the power p = Σ_i (e^(x_i) − 1)/(k·H_i), so each user is a channel.

use super::path::Channels;
use crate::cell::{Seat, power_for};

pub(super) fn channels(rate_per_nat: f64, seats: &[Seat]) -> Channels {
    let size = seats.len() as f64;
    let floor = seats.iter().map(|seat| power_for(seat.nats, size * seat.gain)).sum();
    let channels: Vec<_> =
        seats.iter().map(|seat| (libm::exp(seat.nats) / (size * seat.gain), seat.weight)).collect();
    Channels::new(rate_per_nat, seats.iter().map(|seat| seat.weight * seat.nats).sum(), floor, &channels)
}
