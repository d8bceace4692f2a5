//! Downlink NOMA: superposition at the base station, and successive interference cancellation (SIC) at each user.
//!
//! User i cancels the signals of all later users, up to a residual ε, and hears those of the earlier ones as noise:
//!
//! ```text
//! SINR_i = p_i·H_i/(1 + H_i·(Σ_(j<i) p_j + ε·Σ_(j>i) p_j))
//! ```
//!
//! All earlier users must decode its message too, so H_i is the lowest gain up to its place.

mod floor;
mod hull;
mod limited;
mod qpsk;
mod residual;

use super::{
    Chain, FloorTerm, KernelTerms, Link, PerSeat, PowerSlope, Properties, Seat, Signal,
    curve::{LogPiece, RateCurve, rate_at_floor},
    least_gain,
    tail::{EqualSplitPiece, Shape, Tail},
};
use crate::{Access, DecodingOrder, Direction, Settings, Stream, limits::Limits};
use libm::expm1;
use smallvec::smallvec;

#[derive(Clone, Copy, Debug)]
pub struct Downlink {
    residual: f64,
    is_power_ordered: bool,
    sic_gap: Option<f64>,
    has_gain_order: bool,
    properties: Properties,
}

impl Downlink {
    pub(super) fn new(settings: &Settings, limits: Limits) -> Self {
        let has_partners = limits.largest > 1;
        let residual = if has_partners { settings.sic_residual } else { 0.0 };
        let is_power_ordered = has_partners && settings.power_order;
        let has_gain_order = settings.decoding_order == DecodingOrder::Gain;
        // With either, a stronger user who comes earlier in the order can hurt one whose minimum rate differs.
        let place_matters = is_power_ordered || residual > 0.0;
        let sic_gap = if has_partners { settings.sic_gap } else { None };
        let has_caps = !settings.user_power.is_empty();
        let mut properties = Properties {
            has_cancellation: true,
            has_seat_limits: false,
            has_exact_curve: residual == 0.0 || limits.largest <= 2,
            has_concave_curve: residual == 0.0,
            has_sequential_floors: !place_matters,
            idle_seat_is_free: true,
            has_dominance: has_gain_order && (!place_matters || settings.has_equal_min_rates()),
            starves_outweighed: true,
            has_hull: has_gain_order && !settings.power_order && residual == 0.0,
            has_hull_curve: has_gain_order && !place_matters,
            kernel_terms: Some(KernelTerms { hears_earlier: true, residual }),
            ..Properties::default()
        };
        if sic_gap.is_some() || has_caps {
            let is_greatest_best = settings.has_equal_weights() || !has_partners;
            let is_concave = residual == 0.0 && (is_greatest_best || (!has_caps && limits.largest == 2));
            properties = Properties {
                has_seat_limits: true,
                has_exact_curve: is_concave,
                has_concave_curve: is_concave,
                has_sequential_floors: false,
                // Each place keeps its power, and has no lower a gain.
                has_dominance: has_gain_order && settings.has_like_users(),
                starves_outweighed: false,
                has_hull: false,
                has_hull_curve: false,
                ..properties
            };
        }
        Self { residual, is_power_ordered, sic_gap, has_gain_order, properties }
    }

    fn leaves_residual(&self, seats: &[Seat]) -> bool {
        self.residual > 0.0 && seats.len() > 1
    }

    /// With equal weights, all but the strongest user stay at their minimum rates:
    /// S(t) = Σ w·Rmin + W·w·ln(1 + H_1·t/Π γ_i).
    #[inline]
    fn equal_weights_curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        let strongest = seats[0];
        let gamma_product: f64 = seats.iter().map(|seat| 1.0 + seat.sinr).product();
        let weight = rate_per_nat * strongest.weight;
        let slope = strongest.gain / gamma_product;
        let piece = LogPiece { start: 0.0, rate: rate_at_floor(seats), weight, slope };
        let mut curve = RateCurve::of_pieces(floor, smallvec![piece]);
        if self.is_power_ordered {
            curve.tails.extend(self.equal_split(seats, rate_per_nat, floor));
        }
        curve
    }

    /// Under `power_order`, a pair's strong user can gain alone only until it has half the power. This is the tail from there
    /// on. If the weak user needs an SINR of 1 or more, there is none.
    fn equal_split(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> Option<Tail> {
        let [strong, weak] = seats else { return None };
        if !self.is_power_ordered || weak.sinr >= 1.0 {
            return None;
        }
        let crossing = if weak.sinr > 0.0 { 2.0 * weak.sinr / (weak.gain * (1.0 - weak.sinr)) } else { 0.0 };
        let piece = EqualSplitPiece {
            floor,
            weight: rate_per_nat * strong.weight,
            strong: strong.gain,
            weak: weak.gain,
            residual: self.residual,
        };
        Some(Tail { start: (crossing - floor).max(0.0), end: f64::INFINITY, shape: Shape::EqualSplit(piece) })
    }
}

fn has_equal_weights(seats: &[Seat]) -> bool {
    !seats.is_empty() && seats.iter().all(|seat| seat.weight == seats[0].weight)
}

/// With perfect cancellation in the order of the gains, superposition reaches the capacity region of the downlink.
pub(super) fn capacity_settings(settings: Settings) -> Settings {
    Settings {
        link: Direction::Downlink,
        access: Access::Noma,
        power_order: false,
        sic_residual: 0.0,
        decoding_order: DecodingOrder::Gain,
        band_split: None,
        ..settings.without_seat_limits()
    }
}

impl Link for Downlink {
    #[inline]
    fn properties(&self) -> Properties {
        self.properties
    }

    #[inline]
    fn residual(&self) -> f64 {
        self.residual
    }

    #[inline]
    fn is_power_ordered(&self) -> bool {
        self.is_power_ordered
    }

    #[inline]
    fn sic_gap(&self) -> Option<f64> {
        self.sic_gap
    }

    #[inline]
    fn slices(&self, _size: usize) -> f64 {
        1.0
    }

    #[inline]
    fn limiting_gain(&self, _own: f64, lowest: f64) -> f64 {
        lowest
    }

    #[inline]
    fn sinrs(&self, gains: &mut [f64], powers: &[f64]) {
        let mut earlier = 0.0;
        for (place, (gain, power)) in gains.iter_mut().zip(powers).enumerate() {
            let remains = if self.residual > 0.0 {
                self.residual * powers[place + 1..].iter().sum::<f64>()
            } else {
                0.0
            };
            *gain = power * *gain / (1.0 + *gain * (earlier + remains));
            earlier += power;
        }
    }

    #[inline]
    fn floor(&self, seats: &[Seat]) -> f64 {
        if self.properties.has_seat_limits {
            return self.chain_of(seats).floor();
        }
        floor::total(seats, self.residual, self.is_power_ordered)
    }

    fn chain(&self, seats: &[Seat]) -> Option<Chain> {
        Some(self.chain_of(seats))
    }

    #[inline]
    fn floor_terms(&self, seats: &[Seat]) -> PerSeat<FloorTerm> {
        if self.properties.has_seat_limits {
            return self
                .chain_of(seats)
                .least_powers()
                .iter()
                .map(|&fixed| FloorTerm { fixed, slope: 0.0 })
                .collect();
        }
        floor::terms(seats, self.residual)
    }

    /// p_i = (γ_i − 1)·(1/H_i + Σ_(j<i) p_j).
    #[inline]
    fn added_floor(&self, seat: Seat, _size: usize, earlier: f64) -> f64 {
        seat.sinr * (1.0 / seat.gain + earlier)
    }

    #[inline]
    fn curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        if self.properties.has_seat_limits {
            self.limited_curve(seats, rate_per_nat, floor)
        } else if self.leaves_residual(seats) {
            self.curve_with_residual(seats, rate_per_nat, floor)
        } else if has_equal_weights(seats) {
            self.equal_weights_curve(seats, rate_per_nat, floor)
        } else {
            RateCurve::fill_water(seats, &hull::edges(seats), rate_per_nat, floor)
        }
    }

    fn powers(&self, seats: &[Seat], curve: &RateCurve, extra: f64, powers: &mut Vec<f64>) {
        if self.properties.has_seat_limits {
            self.limited_powers(seats, curve, extra, powers);
        } else if let Some(Tail { shape: Shape::EqualSplit(_), .. }) = curve.tail_at(extra) {
            powers.extend([0.5 * (curve.floor + extra); 2]);
        } else if self.leaves_residual(seats) {
            powers.extend(self.powers_with_residual(seats, curve, extra));
        } else if has_equal_weights(seats) {
            let first = powers.len();
            powers.extend(self.floor_terms(seats).iter().map(|term| term.fixed));
            // To hold its rate, each weaker user needs γ − 1 times what the stronger ones gain.
            let mut left = extra;
            for place in (1..seats.len()).rev() {
                left /= 1.0 + seats[place].sinr;
                powers[first + place] += seats[place].sinr * left;
            }
            powers[first] += left;
        } else {
            let mut earlier = 0.0;
            for (seat, nats) in seats.iter().zip(self.extra_nats(seats, curve, extra)) {
                let sinr = seat.sinr + (1.0 + seat.sinr) * expm1(nats);
                let power = if sinr > 0.0 { sinr * (1.0 / seat.gain + earlier) } else { 0.0 };
                powers.push(power);
                earlier += power;
            }
        }
    }

    fn extra_nats(&self, seats: &[Seat], curve: &RateCurve, extra: f64) -> PerSeat<f64> {
        let edges = hull::edges(seats);
        let on_edges = curve.nats_on(&edges, extra);
        let mut by_seat: PerSeat<f64> = smallvec![0.0; seats.len()];
        // An edge carries the nats of its own user and of all weaker ones.
        for (at, nats) in on_edges.iter().enumerate() {
            let of_weaker = on_edges.get(at + 1).unwrap_or(&0.0);
            by_seat[edges[at].place] = (nats - of_weaker).max(0.0);
        }
        by_seat
    }

    /// With q_i = p_1 + … + p_i, and t_i the nats of user i and all weaker ones:
    /// s_i = e^(t_(i+1))·SINR_i/H_i², and c_i = e^(t_(i+1))·(1/H_i + q_i).
    fn power_slopes(&self, seats: &[Seat], powers: &[f64]) -> Option<PerSeat<PowerSlope>> {
        if self.residual > 0.0
            || self.is_power_ordered
            || !self.has_gain_order
            || self.properties.has_seat_limits
        {
            return None;
        }
        let mut sinrs: PerSeat<f64> = seats.iter().map(|seat| seat.gain).collect();
        self.sinrs(&mut sinrs, powers);
        let mut slopes = PerSeat::new();
        let mut growth = 1.0; // e^(t_(i+1))
        for (place, Seat { gain, .. }) in seats.iter().enumerate().rev() {
            let saving = growth * sinrs[place] / (gain * gain);
            let cost = growth * (1.0 / gain + powers[..=place].iter().sum::<f64>());
            slopes.push(PowerSlope { saving, cost });
            growth *= 1.0 + sinrs[place];
        }
        slopes.reverse();
        Some(slopes)
    }

    fn capacity_settings(&self, settings: Settings) -> Option<Settings> {
        Some(capacity_settings(settings))
    }

    /// A user must decode all later messages too. With g = γ − 1,
    /// φ_l = max over j ≥ l of g_j/(p_j − g_j·(Σ_(i<j) p_i + ε·Σ_(i>j) p_i)).
    #[inline]
    fn decoding_thresholds(&self, sinrs: &mut [f64], _gains: &[f64], powers: &[f64], skips_silent: bool) {
        let mut later_power = 0.0;
        let mut for_later = 0.0;
        for (place, &power) in powers.iter().enumerate().rev() {
            let interference = powers[..place].iter().sum::<f64>() + self.residual * later_power;
            let for_own = least_gain(sinrs[place], power - sinrs[place] * interference);
            sinrs[place] = if for_own > for_later { for_own } else { for_later };
            if !(skips_silent && power == 0.0) {
                for_later = sinrs[place];
            }
            later_power += power;
        }
    }

    /// Each receiver detects in falling order of power, or from the last of a decoding order that is not by gain.
    #[inline]
    fn bit_errors(&self, signals: &mut [Signal], symbols: &mut Stream, total: &mut f64) {
        // Of equal powers the weaker user's is detected first, as the rates assume.
        let mut order: PerSeat<usize> = (0..signals.len()).rev().collect();
        if self.has_gain_order {
            order.sort_by(|&a, &b| signals[b].power.total_cmp(&signals[a].power));
        }
        let mut levels: PerSeat<f64> = smallvec![0.0; signals.len()];
        for (turn, &place) in order.iter().enumerate() {
            let receiver = signals[place];
            for (level, &sender) in levels.iter_mut().zip(&order) {
                *level = (signals[sender].power * receiver.gain).sqrt();
            }
            signals[place].errors = receiver.share * qpsk::bit_error_rate(&levels, turn, symbols);
            *total += signals[place].errors;
        }
    }
}
