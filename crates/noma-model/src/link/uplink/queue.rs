//! An uplink cluster in one decoding order, with all powers that it may have.

use super::{floor, response};
use crate::{
    bracket::root,
    link::{
        PerSeat, Seat,
        envelope::{Point, Responder},
        fixed_point,
    },
};
use libm::log1p;
use smallvec::smallvec;

/// Every slice in its methods is in this order.
#[derive(Clone, Debug)]
pub(super) struct Queue {
    /// For each place, where its seat stood among those that were given.
    pub(super) places: PerSeat<usize>,
    pub(super) seats: PerSeat<Seat>,
    residual: f64,
}

/// Replaces each of `gains` by its seat's SINR at these `powers`.
#[inline]
pub(super) fn sinrs(gains: &mut [f64], powers: &[f64], residual: f64) {
    for (gain, power) in gains.iter_mut().zip(powers) {
        *gain *= power;
    }
    let mut later = 0.0;
    for place in (0..gains.len()).rev() {
        let remains = if residual > 0.0 { residual * gains[..place].iter().sum::<f64>() } else { 0.0 };
        let arrival = gains[place];
        gains[place] = arrival / (1.0 + later + remains);
        later += arrival;
    }
}

impl Queue {
    pub(super) fn new(given: &[Seat], places: PerSeat<usize>, residual: f64) -> Self {
        Self { seats: places.iter().map(|&place| given[place]).collect(), places, residual }
    }

    /// `values` in the order in which the seats were given.
    pub(super) fn by_seat(&self, values: &[f64]) -> PerSeat<f64> {
        let mut by_seat: PerSeat<f64> = smallvec![0.0; values.len()];
        for (&place, &value) in self.places.iter().zip(values) {
            by_seat[place] = value;
        }
        by_seat
    }

    fn powers_of(&self, arrivals: &[f64]) -> PerSeat<f64> {
        self.seats.iter().zip(arrivals).map(|(seat, &arrival)| floor::power(seat, arrival)).collect()
    }

    /// Whatever the caps.
    pub(super) fn least_powers(&self) -> PerSeat<f64> {
        self.powers_of(&floor::arrivals(&self.seats, self.residual))
    }

    /// p_min in W; infinite if it breaks a cap.
    pub(super) fn floor(&self) -> f64 {
        let mut total = 0.0;
        for (seat, arrival) in self.seats.iter().zip(floor::arrivals(&self.seats, self.residual)) {
            total += if floor::fits(seat, arrival) { floor::power(seat, arrival) } else { f64::INFINITY };
        }
        fixed_point(total, 1.0)
    }

    /// Each seat's ln(1 + SINR).
    pub(super) fn nats(&self, powers: &[f64]) -> PerSeat<f64> {
        let mut values: PerSeat<f64> = self.seats.iter().map(|seat| seat.gain).collect();
        sinrs(&mut values, powers, self.residual);
        values.iter().map(|&sinr| log1p(sinr)).collect()
    }

    /// The powers with the most weighted nats, less each seat's one of `prices` for a watt. Under a residual they are only good
    /// ones. The floor must be finite.
    pub(super) fn respond(&self, prices: &[f64]) -> PerSeat<f64> {
        self.realise(&response::best_arrivals(&self.seats, prices))
    }

    /// From the last user back, each takes its one of `fractions` of the way from the least arrival that it may have to the most.
    pub(super) fn between_limits(&self, fractions: &[f64]) -> PerSeat<f64> {
        let ceilings = floor::ceilings(&self.seats);
        let mut arrivals: PerSeat<f64> = smallvec![0.0; self.seats.len()];
        let mut later = 0.0;
        for (place, seat) in self.seats.iter().enumerate().rev() {
            let least = seat.sinr * (1.0 + later);
            let most = floor::most(seat).min(ceilings[place] - later).max(least);
            arrivals[place] = least + fractions[place] * (most - least);
            later += arrivals[place];
        }
        self.realise(&arrivals)
    }

    /// The powers for `arrivals` that are feasible under perfect cancellation. Under a residual, all SINRs rise from their
    /// minimum towards those that were meant, as far as the caps allow.
    fn realise(&self, arrivals: &[f64]) -> PerSeat<f64> {
        let powers = self.powers_of(arrivals);
        if self.residual == 0.0 {
            return powers;
        }
        let mut meant: PerSeat<f64> = self.seats.iter().map(|seat| seat.gain).collect();
        sinrs(&mut meant, &powers, 0.0);
        let lowered_by = |share: f64| {
            let mut raised = self.clone();
            for (seat, meant) in raised.seats.iter_mut().zip(&meant) {
                seat.sinr += (1.0 - share) * (meant - seat.sinr).max(0.0);
            }
            raised.least_powers()
        };
        let excess = |share: f64| {
            let shares_of_caps =
                lowered_by(share).into_iter().zip(&self.seats).map(|(power, seat)| power / seat.cap);
            shares_of_caps.fold(0.0, f64::max).min(2.0) - 1.0
        };
        lowered_by(root(0.0, 1.0, excess))
    }
}

impl Responder for Queue {
    fn at_floor(&self) -> Point {
        self.at_powers(self.by_seat(&self.least_powers()))
    }

    fn at_price(&self, price: f64) -> Point {
        let prices: PerSeat<f64> = smallvec![price; self.seats.len()];
        self.at_powers(self.by_seat(&self.respond(&prices)))
    }

    fn at_powers(&self, powers: PerSeat<f64>) -> Point {
        let in_order: PerSeat<f64> = self.places.iter().map(|&place| powers[place]).collect();
        let nats = self.nats(&in_order).iter().zip(&self.seats).map(|(nats, seat)| seat.weight * nats).sum();
        Point { power: in_order.iter().sum(), nats, powers }
    }

    /// A watt adds at most w·H nats.
    fn prohibitive_price(&self) -> f64 {
        self.seats.iter().map(|seat| seat.weight * seat.gain).fold(0.0, f64::max)
    }
}
