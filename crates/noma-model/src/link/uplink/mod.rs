//! Uplink NOMA: each user sends with a power of its own, and the base station cancels one signal after another.
//!
//! User i arrives with q_i = p_i·H_i. It hears all later users as noise, and the residual ε of the earlier ones:
//!
//! ```text
//! SINR_i = q_i/(1 + Σ_(j>i) q_j + ε·Σ_(j<i) q_j)
//! ```
//!
//! Under the order `best`, a method's `seats` may come in any order, and its result is that of the best one. Only `sinrs`
//! and `decoding_thresholds` take them as they stand. docs/uplink.md derives it all.

mod floor;
mod order;
mod outage;
mod queue;
mod response;
mod roots;

use super::{
    FloorTerm, Link, PerSeat, Properties, Seat, Signal,
    curve::{LogPiece, RateCurve, rate_at_floor},
    envelope::Envelope,
    least_gain,
};
use crate::{DecodingOrder, Settings, Stream, limits::Limits};
use libm::log1p;
use order::MAX_ORDERED;
use queue::Queue;
use response::MAX_WEIGHTED;
use smallvec::smallvec;

pub(crate) use order::MAX_UNEQUAL_RATES;

#[derive(Clone, Copy, Debug)]
pub struct Uplink {
    residual: f64,
    order: DecodingOrder,
    properties: Properties,
}

impl Uplink {
    pub(super) fn new(settings: &Settings, limits: Limits) -> Self {
        let size = limits.largest;
        let residual = if size > 1 { settings.sic_residual } else { 0.0 };
        let order = settings.decoding_order;
        let is_best = order == DecodingOrder::Best;
        let has_rates = settings.has_rates();
        let tries_orders = is_best && has_rates && !settings.has_like_users();
        let has_peaks = !settings.has_equal_weights() && (has_rates || !is_best);
        // The prices of split rates act as weights.
        let is_paid = has_rates && limits.seats_per_user > 1 && !is_best;

        let rises_in_turn =
            !tries_orders && settings.has_equal_weights() && (is_best || order == DecodingOrder::Gain);
        let orders: usize = if tries_orders { (1..=size.min(MAX_ORDERED)).product() } else { 1 };
        let patterns = if has_peaks { 1 << size.min(MAX_WEIGHTED) } else { size };
        let properties = Properties {
            has_own_powers: true,
            chooses_order: is_best,
            has_cancellation: true,
            has_seat_limits: true,
            has_exact_curve: residual == 0.0
                && !(tries_orders && size > MAX_ORDERED)
                && !((has_peaks || is_paid) && size > MAX_WEIGHTED),
            idle_seat_is_free: true,
            // The newcomer can arrive with the same q. Under `gain` it may change places, and then each place keeps its q.
            has_dominance: is_best || (order == DecodingOrder::Gain && settings.has_like_users()),
            response_cost: if rises_in_turn { 1 } else { 4 * orders * patterns },
            ..Properties::default()
        };
        Self { residual, order, properties }
    }

    /// With equal weights, in the order of the gains, a watt does most with the strongest user who can take it. So each in turn
    /// rises from its floor to its cap, unless an earlier one would then miss its rate. This gives each place's rise in W, if
    /// that is the one order among `queues`.
    fn rises(&self, queues: &[Queue]) -> Option<PerSeat<f64>> {
        let [Queue { seats, .. }] = queues else { return None };
        let is_plain = |pair: &[Seat]| pair[0].weight == pair[1].weight && pair[0].gain >= pair[1].gain;
        if self.residual > 0.0 || !seats.windows(2).all(is_plain) {
            return None;
        }
        let least = floor::arrivals(seats, 0.0);
        let mut rises = PerSeat::new();
        // By how much the later users may arrive stronger.
        let mut headroom = f64::INFINITY;
        for (place, seat) in seats.iter().enumerate() {
            let rise = (floor::most(seat) - least[place]).min(headroom).max(0.0);
            rises.push(floor::power(seat, rise));
            headroom -= rise;
            if seat.sinr > 0.0 {
                headroom = headroom.min(rise / seat.sinr);
            }
        }
        Some(rises)
    }
}

impl Link for Uplink {
    #[inline]
    fn properties(&self) -> Properties {
        self.properties
    }

    #[inline]
    fn residual(&self) -> f64 {
        self.residual
    }

    #[inline]
    fn slices(&self, _size: usize) -> f64 {
        1.0
    }

    #[inline]
    fn limiting_gain(&self, own: f64, _lowest: f64) -> f64 {
        own
    }

    #[inline]
    fn sinrs(&self, gains: &mut [f64], powers: &[f64]) {
        queue::sinrs(gains, powers, self.residual);
    }

    fn floor(&self, seats: &[Seat]) -> f64 {
        self.cheapest(seats).floor()
    }

    fn floor_terms(&self, seats: &[Seat]) -> PerSeat<FloorTerm> {
        let queue = self.cheapest(seats);
        queue.by_seat(&queue.least_powers()).iter().map(|&fixed| FloorTerm { fixed, slope: 0.0 }).collect()
    }

    /// Where users rise in turn, each has a piece: S(t) = S(start) + W·w·ln(1 + H_i·(t − start)/(1 + Σ q)).
    fn curve(&self, seats: &[Seat], rate_per_nat: f64, floor: f64) -> RateCurve {
        let mut curve = RateCurve { end: 0.0, ..RateCurve::flat(seats, floor) };
        if floor.is_infinite() {
            return curve;
        }
        let queues = self.worth_trying(seats);
        let Some(rises) = self.rises(&queues) else {
            let envelopes = queues.into_iter().map(|queue| Envelope::new(queue, rate_per_nat, floor));
            return curve.with_envelopes(envelopes.collect());
        };
        let seats = &queues[0].seats;
        let mut heard = 1.0 + floor::arrivals(seats, 0.0).iter().sum::<f64>();
        let mut rate = rate_at_floor(seats);
        for (seat, &rise) in seats.iter().zip(&rises).filter(|(_, rise)| **rise > 0.0) {
            let piece = LogPiece {
                start: curve.end,
                rate,
                weight: rate_per_nat * seat.weight,
                slope: seat.gain / heard,
            };
            if curve.end == 0.0 {
                curve.pieces.clear();
            }
            curve.pieces.push(piece);
            curve.end += rise;
            rate += piece.weight * log1p(piece.slope * rise);
            heard += seat.gain * rise;
        }
        curve
    }

    fn powers(&self, seats: &[Seat], curve: &RateCurve, extra: f64, powers: &mut Vec<f64>) {
        if let Some(best) = curve.powers_on_envelopes(extra) {
            return powers.extend(best);
        }
        if extra == 0.0 {
            return powers.extend(self.floor_terms(seats).iter().map(|term| term.fixed));
        }
        let queues = self.worth_trying(seats);
        let mut own = queues[0].least_powers();
        let mut left = extra;
        for (power, rise) in own.iter_mut().zip(self.rises(&queues).unwrap_or_default()) {
            *power += rise.min(left);
            left -= rise.min(left);
        }
        powers.extend(queues[0].by_seat(&own));
    }

    /// Rates are paid through [`respond`](Link::respond) here.
    fn extra_nats(&self, seats: &[Seat], _curve: &RateCurve, _extra: f64) -> PerSeat<f64> {
        smallvec![f64::NAN; seats.len()]
    }

    fn respond(&self, seats: &[Seat], prices: &[f64]) -> Option<(PerSeat<f64>, PerSeat<f64>)> {
        let queue = self.worth_trying(seats).pop()?;
        let powers =
            queue.respond(&queue.places.iter().map(|&place| prices[place]).collect::<PerSeat<f64>>());
        Some((queue.by_seat(&powers), queue.by_seat(&queue.nats(&powers))))
    }

    fn feasible_powers(&self, seats: &[Seat], fractions: &[f64], keys: &[f64]) -> Option<PerSeat<f64>> {
        let queue = self.by_keys(seats, keys);
        let fractions: PerSeat<f64> = queue.places.iter().map(|&place| fractions[place]).collect();
        Some(queue.by_seat(&queue.between_limits(&fractions)))
    }

    fn orders(&self, seats: &[Seat], powers: &[f64], wants_all: bool) -> Vec<PerSeat<usize>> {
        order::for_powers(seats, powers, self.residual, wants_all)
    }

    /// The downlink reaches all rates of the uplink, with the same total power.
    fn capacity_settings(&self, settings: Settings) -> Option<Settings> {
        Some(super::downlink::capacity_settings(settings))
    }

    /// φ_i = g_i·(1 + Σ_(j>i) q_j + ε·Σ_(j<i) q_j)/p_i. Cancellation stops at the first failure.
    fn decoding_thresholds(&self, sinrs: &mut [f64], gains: &[f64], powers: &[f64], skips_silent: bool) {
        let arrival = |place: usize| gains[place] * powers[place];
        let mut has_stopped = false;
        for (place, sinr) in sinrs.iter_mut().enumerate() {
            let later: f64 = (place + 1..powers.len()).map(arrival).sum();
            let earlier: f64 = (0..place).map(arrival).sum();
            let needed = least_gain(*sinr, powers[place] / (1.0 + later + self.residual * earlier));
            *sinr = if has_stopped { f64::INFINITY } else { needed };
            has_stopped |= gains[place] < needed && !(skips_silent && powers[place] == 0.0);
        }
    }

    fn rayleigh_outages(&self, seats: &[Seat], powers: &[f64], noise: f64) -> Option<PerSeat<f64>> {
        outage::of_cluster(seats, powers, noise, self.order).filter(|_| self.residual == 0.0)
    }

    /// They depend on the phases with which the signals arrive, which the gains do not tell.
    fn bit_errors(&self, signals: &mut [Signal], _symbols: &mut Stream, total: &mut f64) {
        for signal in signals {
            signal.errors = f64::NAN;
        }
        *total = f64::NAN;
    }
}
