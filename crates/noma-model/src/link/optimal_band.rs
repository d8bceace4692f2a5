//! OFDMA in which the shares s_i of the band are chosen too. "Optimal shares of the band" in docs/optimum.md derives it.
//!
//! A user with y = ln(1 + SINR) has s·y nats on the whole band's scale, for the power s·(e^y − 1)/H. At the least power, more band
//! would save each user the same watts, so φ(y)/H is the same for all, with φ(y) = y·e^y − e^y + 1. The user with the highest
//! gain, the *lead*, turns power into rate best. All others keep their minimum rates, and it gets the band that they leave.
//!
//! An allocation holds only powers. Its shares are those that make the most of them.

use super::{
    FloorTerm, Link, PerSeat, PowerSlope, Properties, Seat, Signal,
    curve::{RateCurve, rate_at_floor},
    downlink, fixed_point,
    ofdma::{Ofdma, slopes_on_shares},
    tail::{Shape, Splits, Tail},
};
use crate::{DecodingOrder, Settings, Stream, bracket::root};
use libm::{exp, expm1, log, log1p};

/// No power within reach gives a user so many nats.
const MOST_NATS: f64 = 330.0;
/// A user with this part of its minimum rate counts as served.
const NEARLY_ALL: f64 = 1.0 - 1e-9;

#[derive(Clone, Debug)]
pub struct OptimalBand {
    /// One seat on the whole band. A seat with the share s is that with the power p/s.
    whole: Ofdma,
    /// Whether the shares are to raise the lowest rate, and not the sum.
    is_max_min: bool,
    /// Whether they are to serve the most users.
    counts_users: bool,
    has_dominance: bool,
}

impl OptimalBand {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            whole: Ofdma::whole(),
            is_max_min: settings.objective.form().is_max_min(),
            counts_users: settings.objective.form().counts_users(),
            has_dominance: settings.decoding_order == DecodingOrder::Gain,
        }
    }
}

/// φ(y). Its series spares small y a difference of near numbers.
fn band_value(y: f64) -> f64 {
    if y < 0.01 {
        return y
            * y
            * (1.0 / 2.0
                + y * (1.0 / 3.0 + y * (1.0 / 8.0 + y * (1.0 / 30.0 + y * (1.0 / 144.0 + y / 840.0)))));
    }
    y * exp(y) - expm1(y)
}

/// The y at which φ has this `value`. φ is convex, so Newton's method comes down to it from above.
fn nats_at(value: f64) -> f64 {
    let mut y = (2.0 * value).sqrt().min(1.0 + log1p(value));
    loop {
        let next = y - (band_value(y) - value) / (y * exp(y));
        if next < y * (1.0 - 1e-13) {
            y = next;
        } else {
            return next.min(y);
        }
    }
}

/// The best allocations of one cluster, by the lead's y.
#[derive(Clone, Debug)]
struct BandPiece {
    seats: PerSeat<Seat>,
    lead: usize,
    /// The lead's y at the floor.
    least: f64,
    rate_per_nat: f64,
}

/// What one seat has.
#[derive(Clone, Copy, Default)]
struct Slice {
    share: f64,
    /// y.
    nats: f64,
}

impl BandPiece {
    /// There must be a seat.
    fn new(seats: &[Seat], rate_per_nat: f64) -> Self {
        let lead =
            (0..seats.len()).rev().max_by(|&a, &b| seats[a].gain.total_cmp(&seats[b].gain)).unwrap_or(0);
        let mut piece = Self { seats: seats.into(), lead, least: 0.0, rate_per_nat };
        // Nobody has a higher y than the lead, so that is at least the sum of all nats.
        let needed: f64 = seats.iter().map(|seat| log1p(seat.sinr)).sum();
        if needed > 0.0 {
            let lacking_share = |y: f64| log1p(seats[lead].sinr) / y - piece.slices(y)[lead].share;
            piece.least = root(needed.min(MOST_NATS), MOST_NATS, lacking_share);
        }
        piece
    }

    /// The lead's share is negative if the others need more than the band.
    fn slices(&self, y: f64) -> PerSeat<Slice> {
        let mut slices: PerSeat<Slice> = smallvec::smallvec![Slice::default(); self.seats.len()];
        let mut left = 1.0;
        for (place, seat) in self.seats.iter().enumerate() {
            if place != self.lead && seat.sinr > 0.0 {
                let nats = nats_at(band_value(y) * (seat.gain / self.seats[self.lead].gain));
                slices[place] = Slice { share: log1p(seat.sinr) / nats, nats };
                left -= slices[place].share;
            }
        }
        slices[self.lead] = Slice { share: left, nats: y };
        slices
    }

    /// p = s·(e^y − 1)/H. At the floor the lead has just the share that it needs.
    fn powers(&self, y: f64) -> PerSeat<f64> {
        let mut slices = self.slices(y);
        let needed = if y > 0.0 { log1p(self.seats[self.lead].sinr) / y } else { 0.0 };
        slices[self.lead].share = if y == self.least { needed } else { slices[self.lead].share.max(needed) };
        let power = |(slice, seat): (&Slice, &Seat)| match slice.share {
            0.0 => 0.0,
            share => share * expm1(slice.nats) / seat.gain,
        };
        slices.iter().zip(&self.seats).map(power).collect()
    }

    /// The lead's y with `extra` watts above the floor. The logarithm of the power is nearly linear in it.
    fn lead_nats(&self, extra: f64) -> f64 {
        if extra == 0.0 {
            return self.least;
        }
        let total = self.powers(self.least).iter().sum::<f64>() + extra;
        root(self.least, MOST_NATS, |y| log(total / self.powers(y).iter().sum::<f64>()))
    }
}

impl Splits for BandPiece {
    fn rate(&self, extra: f64) -> f64 {
        let (y, lead) = (self.lead_nats(extra), self.seats[self.lead]);
        let gained = if extra > 0.0 { self.slices(y)[self.lead].share * y - log1p(lead.sinr) } else { 0.0 };
        rate_at_floor(&self.seats) + self.rate_per_nat * lead.weight * gained.max(0.0)
    }

    /// S′ = W·w·H/e^y, of the lead.
    fn slope(&self, extra: f64) -> f64 {
        let lead = self.seats[self.lead];
        self.rate_per_nat * lead.weight * lead.gain / exp(self.lead_nats(extra))
    }

    fn append_powers(&self, extra: f64, powers: &mut Vec<f64>) {
        powers.extend(self.powers(self.lead_nats(extra)));
    }
}

/// Each seat's power at the floor; infinite for all who need a rate, if no power is enough.
fn least_powers(seats: &[Seat]) -> PerSeat<f64> {
    if seats.iter().all(|seat| seat.gain > 0.0 || seat.sinr == 0.0) && !seats.is_empty() {
        let piece = BandPiece::new(seats, 1.0);
        if piece.least < MOST_NATS {
            return piece.powers(piece.least);
        }
    }
    seats.iter().map(|seat| if seat.sinr > 0.0 { f64::INFINITY } else { 0.0 }).collect()
}

/// The s with s·ln(1 + `snr`/s) = `nats`, where `snr` is p·H. If the whole band is too little, it is above 1.
fn share_for(nats: f64, snr: f64) -> f64 {
    if nats == 0.0 || snr == 0.0 {
        return 0.0;
    }
    if nats >= log1p(snr) {
        return nats / log1p(snr);
    }
    // With y = nats/s, (e^y − 1)/y = snr/nats. That lies between e^(y/2) and e^y.
    let wanted = log(snr / nats);
    nats / root(wanted.max(nats), 2.0 * wanted.max(nats), |y| wanted - log(expm1(y) / y))
}

/// Grants the `wanted` shares, the least first, as far as the band lasts.
fn least_first(mut wanted: PerSeat<f64>) -> PerSeat<f64> {
    let mut places: PerSeat<usize> = (0..wanted.len()).collect();
    places.sort_by(|&a, &b| wanted[a].total_cmp(&wanted[b]));
    let mut left = 1.0;
    for place in places {
        wanted[place] = wanted[place].min(left);
        left -= wanted[place];
    }
    wanted
}

impl Link for OptimalBand {
    fn properties(&self) -> Properties {
        Properties {
            has_exact_curve: true,
            has_concave_curve: true,
            idle_seat_is_free: true,
            // A better user can take over another's share and power.
            has_dominance: self.has_dominance,
            ..Properties::default()
        }
    }

    /// First each user with power gets the share for its minimum rate; if that takes too much, for the same part of it, but under
    /// `max-served` those who need least come first. What is left raises the lowest rates under `max-min-rate`. Otherwise it lowers the highest SINRs, which gives the most rate.
    fn shares(&self, seats: &[Seat], powers: &[f64]) -> PerSeat<f64> {
        let snrs: PerSeat<f64> = seats.iter().zip(powers).map(|(seat, power)| power * seat.gain).collect();
        let for_nats = |nats_of: &dyn Fn(f64) -> f64| -> PerSeat<f64> {
            seats.iter().zip(&snrs).map(|(seat, &snr)| share_for(nats_of(log1p(seat.sinr)), snr)).collect()
        };
        let unused = |shares: PerSeat<f64>| 1.0 - shares.iter().sum::<f64>();
        let (least, all_snrs) = (for_nats(&|nats| nats), snrs.iter().sum::<f64>());
        if all_snrs == 0.0 {
            return least;
        }
        let mut shares = if unused(least.clone()) < 0.0 {
            let for_part = |part: f64| for_nats(&|nats| part * nats);
            let part = root(0.0, 1.0, |part| unused(for_part(part)));
            if self.counts_users && part < NEARLY_ALL { least_first(least) } else { for_part(part) }
        } else if self.is_max_min {
            let for_common = |common: f64| for_nats(&|nats| nats.max(common));
            for_common(root(0.0, log1p(all_snrs), |common| unused(for_common(common))))
        } else {
            let for_part = |part: f64| {
                least.iter().zip(&snrs).map(|(least, snr)| least.max(part * snr / all_snrs)).collect()
            };
            for_part(root(0.0, 1.0, |part| unused(for_part(part))))
        };
        let sum: f64 = shares.iter().sum();
        for share in &mut shares {
            *share /= sum.max(1.0);
        }
        shares
    }

    fn slices(&self, _size: usize) -> f64 {
        1.0
    }

    fn limiting_gain(&self, own: f64, _lowest: f64) -> f64 {
        own
    }

    fn sinrs(&self, gains: &mut [f64], powers: &[f64]) {
        self.whole.sinrs(gains, powers);
    }

    fn floor(&self, seats: &[Seat]) -> f64 {
        fixed_point(least_powers(seats).iter().sum(), 1.0)
    }

    fn floor_terms(&self, seats: &[Seat]) -> PerSeat<FloorTerm> {
        least_powers(seats).into_iter().map(|fixed| FloorTerm { fixed, slope: 0.0 }).collect()
    }

    fn curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        let mut curve = RateCurve::flat(seats, floor);
        if floor.is_finite() && seats.iter().any(|seat| seat.gain > 0.0) {
            curve.tails.push(Tail::of(BandPiece::new(seats, rate_per_nat)));
        }
        curve
    }

    fn powers(&self, seats: &[Seat], curve: &RateCurve, extra: f64, powers: &mut Vec<f64>) {
        match curve.tails.first() {
            Some(Tail { shape: Shape::Own(splits), .. }) => splits.append_powers(extra, powers),
            _ => powers.extend(least_powers(seats)),
        }
    }

    /// Only split rates ask for this, and a `band_split` has none.
    fn extra_nats(&self, seats: &[Seat], _curve: &RateCurve, _extra: f64) -> PerSeat<f64> {
        smallvec::smallvec![0.0; seats.len()]
    }

    /// The shares are the best ones, so to first order their own change costs nothing.
    fn power_slopes(&self, seats: &[Seat], powers: &[f64]) -> Option<PerSeat<PowerSlope>> {
        Some(slopes_on_shares(seats, powers, &self.shares(seats, powers), 1.0))
    }

    fn capacity_settings(&self, settings: Settings) -> Option<Settings> {
        Some(downlink::capacity_settings(settings))
    }

    fn decoding_thresholds(&self, sinrs: &mut [f64], gains: &[f64], powers: &[f64], skips_silent: bool) {
        self.whole.decoding_thresholds(sinrs, gains, powers, skips_silent);
    }

    fn bit_errors(&self, signals: &mut [Signal], symbols: &mut Stream, total: &mut f64) {
        self.whole.bit_errors(signals, symbols, total);
    }
}
