//! OFDMA: each of a cluster's users has the share s_i of the subchannel to itself, with that share of its noise.
//!
//! ```text
//! R_i = s_i·Bs·log2(1 + p_i·H_i/s_i)
//! ```
//!
//! So each user is one of the parallel channels. The k users have equal slices, s_i = 1/k, unless a `band_split` gives the
//! shares. The decoding order only says who has which. These formulas hold on the uplink too.

use super::{
    Chain, FloorTerm, KernelTerms, Link, PerSeat, PowerSlope, Properties, ROUNDING, Seat, Signal,
    chain::{Need, Step},
    curve::{Channel, RateCurve},
    downlink, fixed_point, least_gain,
};
use crate::{BandSplit, DecodingOrder, Settings, Stream, closed_form::q, limits::Limits};
use libm::{expm1, log1p};
use smallvec::smallvec;

#[derive(Clone, Debug)]
pub struct Ofdma {
    /// Those of a `band_split`; empty for equal slices.
    shares: Vec<f64>,
    has_caps: bool,
    has_own_powers: bool,
    has_dominance: bool,
}

/// The `given` shares for a cluster of `size`. One number is a pair's first share.
pub(crate) fn shares_of_band(given: &[f64], size: usize) -> Vec<f64> {
    match *given {
        [first] if size == 2 => vec![first, 1.0 - first],
        _ => given.to_vec(),
    }
}

/// The SINR that gives, on a `share` of a band, the rate that `sinr` gives on all of it.
#[inline]
pub(crate) fn sinr_on_share(sinr: f64, share: f64) -> f64 {
    if share == 1.0 || sinr == 0.0 { sinr } else { expm1(log1p(sinr) / share) }
}

/// s_i = p_i/H_i, and c_i = p_i/share + 1/(slices·H_i).
pub(super) fn slopes_on_shares(
    seats: &[Seat],
    powers: &[f64],
    shares: &[f64],
    slices: f64,
) -> PerSeat<PowerSlope> {
    let slope = |((seat, power), share): ((&Seat, &f64), &f64)| PowerSlope {
        saving: power / seat.gain,
        cost: power / share + 1.0 / (slices * seat.gain),
    };
    seats.iter().zip(powers).zip(shares).map(slope).collect()
}

impl Ofdma {
    pub(super) fn new(settings: &Settings, limits: Limits) -> Self {
        let shares = match &settings.band_split {
            Some(BandSplit::Given(given)) => shares_of_band(given, limits.largest),
            Some(BandSplit::Optimal) | None => Vec::new(),
        };
        let has_caps = !settings.user_power.is_empty();
        let has_own_powers = settings.has_own_powers();
        // A stronger user may take another's share. Certificates of the downlink compare no caps.
        let needs_like_users = (has_caps && !has_own_powers) || !shares.is_empty();
        // The search finds who dominates whom by going down the decoding order.
        let has_dominance = matches!(settings.decoding_order, DecodingOrder::Gain | DecodingOrder::Best)
            && (!needs_like_users || settings.has_like_users());
        Self { shares, has_caps, has_own_powers, has_dominance }
    }

    /// The link of one slice, which is the whole band.
    pub(super) fn whole() -> Self {
        Self { shares: vec![1.0], has_caps: false, has_own_powers: false, has_dominance: false }
    }

    /// The share of its slice that the seat at `place` has.
    #[inline]
    fn share(&self, place: usize) -> f64 {
        self.shares.get(place).copied().unwrap_or(1.0)
    }

    /// s_i/H_i: the power in W that gives the seat at `place` an SINR of 1.
    #[inline]
    fn noise(&self, seats: &[Seat], place: usize) -> f64 {
        self.share(place) / (self.slices(seats.len()) * seats[place].gain)
    }

    /// p_i = (γ_i − 1)·s_i/H_i. No rate costs nothing, even at a gain of 0.
    #[inline]
    fn least_powers(&self, seats: &[Seat]) -> impl Iterator<Item = f64> {
        (0..seats.len()).map(move |place| match sinr_on_share(seats[place].sinr, self.share(place)) {
            0.0 => 0.0,
            sinr => sinr * self.noise(seats, place),
        })
    }

    /// Each seat, with the cost γ_i·s_i/H_i, in rising order of the levels.
    fn channels(&self, seats: &[Seat]) -> PerSeat<Channel> {
        let mut channels = PerSeat::new();
        for (place, seat) in seats.iter().enumerate() {
            let share = self.share(place);
            let cost =
                (1.0 + sinr_on_share(seat.sinr, share)) * share / (self.slices(seats.len()) * seat.gain);
            channels.push(Channel { cost, weight: seat.weight * share, place });
        }
        channels.retain(|channel| channel.level().is_finite());
        channels.sort_by(|a, b| a.level().total_cmp(&b.level()));
        channels
    }

    /// What each seat may have beyond its least power.
    fn rooms(&self, seats: &[Seat]) -> PerSeat<f64> {
        seats.iter().zip(self.least_powers(seats)).map(|(seat, least)| (seat.cap - least).max(0.0)).collect()
    }

    /// Adds to `powers` what water-filling with `extra` watts gives each seat, within its cap.
    fn fill_to_caps(&self, seats: &[Seat], extra: f64, powers: &mut [f64]) {
        let (channels, rooms) = (self.channels(seats), self.rooms(seats));
        // At 1 bit/s for each nat, a piece's weight is the watts that raise the water by 1.
        let (curve, levels) = RateCurve::fill_to_caps(seats, &channels, &rooms, 1.0, 0.0);
        let at = curve.piece_at(extra);
        let Some(level) = levels.get(at) else { return };
        let rise = (extra - curve.pieces[at].start) / curve.pieces[at].weight;
        for channel in channels {
            let depth = ((level - channel.level()) + rise).max(0.0);
            powers[channel.place] += (channel.weight * depth).min(rooms[channel.place]);
        }
    }
}

impl Link for Ofdma {
    #[inline]
    fn properties(&self) -> Properties {
        Properties {
            has_own_powers: self.has_own_powers,
            has_seat_limits: self.has_caps,
            has_exact_curve: true,
            has_concave_curve: true,
            has_sequential_floors: !self.has_caps && self.shares.is_empty(),
            has_dominance: self.has_dominance,
            kernel_terms: self
                .shares
                .is_empty()
                .then_some(KernelTerms { hears_earlier: false, residual: 0.0 }),
            ..Properties::default()
        }
    }

    fn shares(&self, seats: &[Seat], _powers: &[f64]) -> PerSeat<f64> {
        (0..seats.len()).map(|place| self.share(place)).collect()
    }

    #[inline]
    fn slices(&self, size: usize) -> f64 {
        if self.shares.is_empty() { size.max(1) as f64 } else { 1.0 }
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
        let is_over = |(least, seat): (f64, &Seat)| least > seat.cap * (1.0 + ROUNDING);
        if self.has_caps && self.least_powers(seats).zip(seats).any(is_over) {
            return f64::INFINITY;
        }
        fixed_point(self.least_powers(seats).sum(), 1.0)
    }

    fn chain(&self, seats: &[Seat]) -> Option<Chain> {
        let step = |(fixed, seat): (f64, &Seat)| Step {
            needs: [Need { fixed, ..Need::default() }; 2],
            cap: seat.cap,
        };
        Some(Chain::new(self.least_powers(seats).zip(seats).map(step).collect()))
    }

    fn floor_terms(&self, seats: &[Seat]) -> PerSeat<FloorTerm> {
        self.least_powers(seats).map(|fixed| FloorTerm { fixed, slope: 0.0 }).collect()
    }

    fn curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        let channels = self.channels(seats);
        if self.has_caps {
            return RateCurve::fill_to_caps(seats, &channels, &self.rooms(seats), rate_per_nat, floor).0;
        }
        RateCurve::fill_water(seats, &channels, rate_per_nat, floor)
    }

    fn powers(&self, seats: &[Seat], curve: &RateCurve, extra: f64, powers: &mut Vec<f64>) {
        let first = powers.len();
        powers.extend(self.least_powers(seats));
        if self.has_caps {
            return self.fill_to_caps(seats, extra, &mut powers[first..]);
        }
        let channels = self.channels(seats);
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
        let channels = self.channels(seats);
        let mut by_seat: PerSeat<f64> = smallvec![0.0; seats.len()];
        for (channel, nats) in channels.iter().zip(curve.nats_on(&channels, extra)) {
            by_seat[channel.place] = nats * self.share(channel.place);
        }
        by_seat
    }

    /// Water-filling, where each seat has a level of its own: p_i = s_i·w_i/price_i − s_i/H_i, within the cap.
    fn respond(&self, seats: &[Seat], prices: &[f64]) -> Option<(PerSeat<f64>, PerSeat<f64>)> {
        let (mut powers, mut nats) = (PerSeat::new(), PerSeat::new());
        for (place, seat) in seats.iter().enumerate() {
            let (share, noise) = (self.share(place), self.noise(seats, place));
            let power = (share * seat.weight / prices[place] - noise).max(0.0).min(seat.cap);
            powers.push(power);
            nats.push(share * log1p(power / noise));
        }
        Some((powers, nats))
    }

    fn feasible_powers(&self, seats: &[Seat], fractions: &[f64], _keys: &[f64]) -> Option<PerSeat<f64>> {
        let above = self.rooms(seats).into_iter().zip(fractions).map(|(room, fraction)| fraction * room);
        Some(self.least_powers(seats).zip(above).map(|(least, above)| least + above).collect())
    }

    fn power_slopes(&self, seats: &[Seat], powers: &[f64]) -> Option<PerSeat<PowerSlope>> {
        (!self.has_caps)
            .then(|| slopes_on_shares(seats, powers, &self.shares(seats, powers), self.slices(seats.len())))
    }

    fn capacity_settings(&self, settings: Settings) -> Option<Settings> {
        Some(downlink::capacity_settings(settings))
    }

    /// φ_i = (γ_i − 1)/(k·p_i).
    #[inline]
    fn decoding_thresholds(&self, sinrs: &mut [f64], _gains: &[f64], powers: &[f64], _skips_silent: bool) {
        for (sinr, power) in sinrs.iter_mut().zip(powers) {
            *sinr = least_gain(*sinr, power * self.slices(powers.len()));
        }
    }

    /// 1 − exp(−φ_i/H_i). Given shares go by place, which a user need not keep.
    fn rayleigh_outages(&self, seats: &[Seat], powers: &[f64], noise: f64) -> Option<PerSeat<f64>> {
        let mut thresholds: PerSeat<f64> = seats.iter().map(|seat| seat.sinr).collect();
        self.decoding_thresholds(&mut thresholds, &[], powers, false);
        let outages =
            thresholds.iter().zip(seats).map(|(threshold, seat)| -expm1(-noise * threshold / seat.gain));
        self.shares.is_empty().then(|| outages.collect())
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
