//! OFDMA: each of a cluster's k users has an equal slice of the subchannel to itself, with a k-th of its noise.
//!
//! ```text
//! R_i = (Bs/k)·log2(1 + k·p_i·H_i)
//! ```
//!
//! So each user is one of the parallel channels, and the decoding order means nothing.

use super::{
    FloorTerm, KernelTerms, Link, PerSeat, Properties, Seat, Signal,
    curve::{Channel, RateCurve},
    downlink, fixed_point, least_gain,
};
use crate::{DecodingOrder, Settings, Stream, closed_form::q};
use smallvec::smallvec;

#[derive(Clone, Copy, Debug)]
pub struct Ofdma {
    has_gain_order: bool,
}

impl Ofdma {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { has_gain_order: settings.decoding_order == DecodingOrder::Gain }
    }
}

/// p_i = (γ_i − 1)/(k·H_i). No rate costs nothing, even at a gain of 0.
#[inline]
fn least_power(seat: &Seat, size: usize) -> f64 {
    if seat.sinr == 0.0 { 0.0 } else { seat.sinr * (1.0 / (size as f64 * seat.gain)) }
}

/// Each slice, with the cost γ_i/(k·H_i), in rising order of the levels.
fn channels(seats: &[Seat]) -> PerSeat<Channel> {
    let mut channels = PerSeat::new();
    for (place, seat) in seats.iter().enumerate() {
        let cost = (1.0 + seat.sinr) / (seats.len() as f64 * seat.gain);
        channels.push(Channel { cost, weight: seat.weight, place });
    }
    channels.retain(|channel| channel.level().is_finite());
    channels.sort_by(|a, b| a.level().total_cmp(&b.level()));
    channels
}

impl Link for Ofdma {
    #[inline]
    fn properties(&self) -> Properties {
        Properties {
            has_exact_curve: true,
            has_concave_curve: true,
            has_sequential_floors: true,
            // The search finds who dominates whom by going down the decoding order.
            has_dominance: self.has_gain_order,
            kernel_terms: Some(KernelTerms { hears_earlier: false, residual: 0.0 }),
            ..Properties::default()
        }
    }

    #[inline]
    fn slices(&self, size: usize) -> f64 {
        size.max(1) as f64
    }

    #[inline]
    fn limiting_gain(&self, own: f64, _lowest: f64) -> f64 {
        own
    }

    #[inline]
    fn sinrs(&self, gains: &mut [f64], powers: &[f64]) {
        let slices = self.slices(gains.len());
        for (gain, power) in gains.iter_mut().zip(powers) {
            *gain = power * (slices * *gain);
        }
    }

    #[inline]
    fn floor(&self, seats: &[Seat]) -> f64 {
        fixed_point(seats.iter().map(|seat| least_power(seat, seats.len())).sum(), 1.0)
    }

    fn floor_terms(&self, seats: &[Seat]) -> PerSeat<FloorTerm> {
        seats.iter().map(|seat| FloorTerm { fixed: least_power(seat, seats.len()), slope: 0.0 }).collect()
    }

    fn curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        RateCurve::fill_water(seats, &channels(seats), rate_per_nat, floor)
    }

    fn powers(&self, seats: &[Seat], curve: &RateCurve, extra: f64, powers: &mut Vec<f64>) {
        let first = powers.len();
        powers.extend(seats.iter().map(|seat| least_power(seat, seats.len())));
        let channels = channels(seats);
        let highest = curve.piece_at(extra);
        let Some(under_water) = channels.get(..=highest) else { return };
        // Each slice gets w_i·(water level − its own level). The water stands `rise` above the highest of them.
        let width: f64 = under_water.iter().map(|channel| channel.weight).sum();
        let rise = (extra - curve.pieces[highest].start) / width;
        for channel in under_water {
            let depth = (under_water[highest].level() - channel.level()) + rise;
            powers[first + channel.place] += channel.weight * depth;
        }
    }

    fn extra_nats(&self, seats: &[Seat], curve: &RateCurve, extra: f64) -> PerSeat<f64> {
        let channels = channels(seats);
        let mut by_seat: PerSeat<f64> = smallvec![0.0; seats.len()];
        for (channel, nats) in channels.iter().zip(curve.nats_on(&channels, extra)) {
            by_seat[channel.place] = nats;
        }
        by_seat
    }

    fn capacity_settings(&self, settings: Settings) -> Option<Settings> {
        Some(downlink::capacity_settings(settings))
    }

    /// φ_i = (γ_i − 1)/(k·p_i).
    #[inline]
    fn decoding_thresholds(&self, sinrs: &mut [f64], powers: &[f64], _skips_silent: bool) {
        for (sinr, power) in sinrs.iter_mut().zip(powers) {
            *sinr = least_gain(*sinr, power * powers.len() as f64);
        }
    }

    /// Q(√(k·p_i·H_i)).
    #[inline]
    fn bit_errors(&self, signals: &mut [Signal], _symbols: &mut Stream, total: &mut f64) {
        let slices = self.slices(signals.len());
        for signal in signals.iter_mut() {
            signal.errors = signal.share * q((slices * signal.power * signal.gain).sqrt());
        }
        *total += signals.iter().map(|signal| signal.errors).sum::<f64>();
    }
}
