//! Each worth against a search over the powers, which scores them by the rates of docs/model.md. One nat is 1 bit/s.

use super::downlink::Downlink;
use super::ofdma::Ofdma;
use super::{Cluster, Decoding, Link, Seat, Terms, paid};
use crate::budget::{Budget, POWER_ROUNDING};
use crate::objective::Earnings;

/// A linear congruential generator.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// From 10^`low` to 10^`high`.
    pub(crate) fn decades(&mut self, low: f64, high: f64) -> f64 {
        10_f64.powf(low + (high - low) * self.unit())
    }

    /// The same, but now and then 0.
    pub(crate) fn or_zero(&mut self, low: f64, high: f64) -> f64 {
        if self.unit() < 0.12 { 0.0 } else { self.decades(low, high) }
    }

    fn seats(&mut self, size: usize, is_extreme: bool) -> Vec<Seat> {
        let mut seats = Vec::new();
        for _ in 0..size {
            let gain = if is_extreme { self.or_zero(-8.0, 12.0) } else { self.decades(0.0, 3.0) };
            seats.push(Seat {
                cap_price: 0.0,
                gain,
                weight: self.or_zero(-1.0, 0.5),
                nats: 0.0,
                rate_price: 0.0,
                paid_nats: 0.0,
                cap: f64::INFINITY,
                share: 1.0,
            });
        }
        seats.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        seats
    }

    fn nats(&mut self, is_extreme: bool) -> f64 {
        self.decades(if is_extreme { -18.0 } else { -1.5 }, 0.5)
    }

    fn terms(&mut self, earnings: Earnings, is_extreme: bool) -> Terms {
        let total = if is_extreme { self.decades(-6.0, 25.0) } else { self.decades(-1.0, 2.0) };
        let price = if is_extreme { self.or_zero(-12.0, 8.0) } else { self.or_zero(-2.0, 1.0) };
        let per_subchannel = if self.unit() < 0.3 { total * self.decades(-2.0, 0.0) } else { total };
        let least = if self.unit() < 0.3 { per_subchannel * self.decades(-2.0, 0.0) } else { 0.0 };
        Terms { earnings, price, budget: Budget { total, per_subchannel, least }, to_beat: f64::NEG_INFINITY }
    }
}

/// The most of `value` from `low` to `high`: a grid of so many `steps`, and a golden section round each of its peaks.
fn search(low: f64, high: f64, steps: usize, value: &dyn Fn(f64) -> f64) -> f64 {
    let at = |step: usize| low + (high - low) * (step.min(steps) as f64 / steps as f64);
    let grid: Vec<f64> = (0..=steps).map(|step| value(at(step))).collect();
    let mut peaks: Vec<usize> = (0..=steps).collect();
    peaks.retain(|&step| {
        grid[step] >= grid[step.saturating_sub(1)] && grid[step] >= grid[steps.min(step + 1)]
    });
    peaks.sort_by(|&a, &b| grid[b].total_cmp(&grid[a]));
    let mut best = grid[peaks[0]];
    for &step in peaks.iter().take(3) {
        let (mut a, mut b, mut c) = (at(step.saturating_sub(1)), at(step), at(step + 1));
        let mut at_b = grid[step];
        for _ in 0..70 {
            if (c - b).abs() < (b - a).abs() {
                (a, c) = (c, a);
            }
            let next = b + 0.382 * (c - b);
            let at_next = value(next);
            if at_next > at_b {
                (a, b, at_b) = (b, next, at_next);
            } else {
                c = next;
            }
        }
        best = best.max(at_b);
    }
    best
}

/// The powers e^`odds` to 1 that add up to `power`.
fn split(power: f64, odds: f64) -> [f64; 2] {
    [power / (1.0 + (-odds).exp()), power / (1.0 + odds.exp())]
}

/// The point between `yes` and `no` up to which `holds`.
fn border(mut yes: f64, mut no: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = (yes + no) / 2.0;
        *(if holds(middle) { &mut yes } else { &mut no }) = middle;
    }
    yes
}

/// The most of f(p) − λ·p from the power `floor` on, given f.
fn best_worth(terms: Terms, floor: f64, steps: usize, earnings: &dyn Fn(f64) -> f64) -> f64 {
    let (least, most) = (floor.max(terms.budget.least), terms.budget.per_subchannel - POWER_ROUNDING * floor);
    let worth = |power: f64| earnings(power) - terms.price * power;
    let above = |log: f64| worth(least + (most - least) * log.exp());
    worth(least).max(search(-140.0, -12.0, steps, &above)).max(search(-12.0, 0.0, steps, &above))
}

#[track_caller]
fn assert_tight(case: usize, bound: f64, found: f64, size: f64) {
    assert!(bound >= found - 1e-13 * size, "case {case}: {found:e} beats {bound:e}");
    assert!(bound <= found + 1e-11 * size + 1e-40, "case {case}: {bound:e} is far above {found:e}");
}

/// The most that `seats` earn with `power` more watts, if those before them have `before`.
fn best_split(seats: &[Seat], before: f64, power: f64, earns: &dyn Fn(Seat, f64, f64) -> f64) -> f64 {
    if seats.len() == 1 {
        return earns(seats[0], before, power);
    }
    search(-140.0, 140.0, 40, &|odds| {
        let [own, rest] = split(power, odds);
        earns(seats[0], before, own) + best_split(&seats[1..], before + own, rest, earns)
    })
}

#[test]
fn paid_worths_are_true_and_tight() {
    let mut random = Random(1);
    for case in 0..150 {
        let (is_extreme, is_sliced) = (case % 2 == 1, case % 7 < 2);
        let size = if case % 50 == 2 { 3 } else { 1 + usize::from(case % 5 > 0) };
        let circuit_power = random.decades(if is_extreme { -9.0 } else { -2.0 }, 1.0);
        let earnings = [Earnings::Efficiency { circuit_power }, Earnings::Rate, Earnings::Saving][case % 3];
        let mut terms = random.terms(earnings, is_extreme);
        if case % 3 > 0 {
            terms.budget.least = 0.0;
        }
        let mut seats = random.seats(size, is_extreme);
        for seat in &mut seats {
            seat.rate_price = if is_extreme { random.or_zero(-6.0, 12.0) } else { random.or_zero(-1.0, 1.5) };
            seat.paid_nats = random.nats(is_extreme);
            if case % 3 == 2 {
                seat.weight = 0.0;
            }
        }

        let found = best_worth(terms, 0.0, 40, &|power| {
            let tau = if case % 3 == 0 { 1.0 / (power + circuit_power) } else { 1.0 };
            let earns = |seat: Seat, before: f64, own: f64| {
                let sinr =
                    if is_sliced { size as f64 * own * seat.gain } else { own / (1.0 / seat.gain + before) };
                tau * seat.weight * sinr.ln_1p() + seat.rate_price * sinr.ln_1p().min(seat.paid_nats)
            };
            best_split(&seats, 0.0, power, &earns) - if case % 3 == 2 { power } else { 0.0 }
        });
        let pay: f64 = seats.iter().map(|seat| seat.rate_price * seat.paid_nats).sum();
        let size = found.abs() + terms.price * terms.budget.least + pay;
        let decoding =
            Decoding { is_by_gain: true, is_chosen: false, power_order: false, residual: 0.0, gap: None };
        let cluster = Cluster { seats, rate_per_nat: 1.0, decoding };
        let link: &dyn Link = if is_sliced { &Ofdma::EqualSlices } else { &Downlink };
        let response = paid::respond(link, &cluster, terms).unwrap();
        assert_tight(case, response.worth(terms.price), found, size + terms.price * response.extra);

        // Asked only whether it beats a higher worth, it still gives a bound.
        let to_beat = found + 0.01 * size;
        let rough = paid::respond(link, &cluster, Terms { to_beat, ..terms }).unwrap();
        assert!(rough.worth(terms.price) >= found - 1e-13 * size, "case {case}");
    }
}

#[test]
fn worths_of_pairs_with_floors_are_true_and_tight() {
    let mut random = Random(2);
    for case in 0..400 {
        let (is_extreme, power_order) = (case % 3 == 1, case % 5 == 0);
        let residual = random.or_zero(if is_extreme { -12.0 } else { -3.0 }, 0.0);
        let circuit_power = random.decades(if is_extreme { -9.0 } else { -2.0 }, 1.0);
        let earnings = [Earnings::Efficiency { circuit_power }, Earnings::Rate][case % 2];
        let terms = random.terms(earnings, is_extreme);
        let mut seats = random.seats(2, is_extreme);
        for seat in &mut seats {
            seat.nats = if random.unit() < 0.3 { 0.0 } else { random.nats(is_extreme) };
            if power_order {
                seat.weight = 1.0;
            }
        }
        let (strong, weak) = (seats[0], seats[1]);
        let nats = |power: f64, odds: f64| {
            let [p1, p2] = split(power, odds);
            [(p1 / (1.0 / strong.gain + residual * p2)).ln_1p(), (p2 / (1.0 / weak.gain + p1)).ln_1p()]
        };
        let most_odds = |power| {
            border(-150.0, if power_order { 0.0 } else { 150.0 }, |odds| nats(power, odds)[1] >= weak.nats)
        };
        let is_feasible = |power| {
            let [first, second] = nats(power, most_odds(power));
            first >= strong.nats && second >= weak.nats
        };
        let decoding = Decoding { is_by_gain: true, is_chosen: false, power_order, residual, gap: None };
        let cluster = Cluster { seats, rate_per_nat: 1.0, decoding };
        let Some(response) = Downlink.respond(&cluster, terms) else {
            assert!(!is_feasible(terms.budget.per_subchannel), "case {case}");
            continue;
        };

        let floor = border(70.0, -150.0, |log| is_feasible(log.exp())).exp();
        let found = best_worth(terms, floor, 40, &|power| {
            let most = most_odds(power);
            let least = border(most, -150.0, |odds| nats(power, odds)[0] >= strong.nats);
            let rate = search(least, most, 100, &|odds| {
                let [first, second] = nats(power, odds);
                strong.weight * first + weak.weight * second
            });
            if case % 2 == 0 { rate / (power + circuit_power) } else { rate }
        });
        let size = response.earnings + terms.price * (response.floor + response.extra);
        assert_tight(case, response.worth(terms.price), found, size + 1e-30);

        let rough = Downlink.respond(&cluster, Terms { to_beat: found + 0.01 * size, ..terms }).unwrap();
        assert!(rough.worth(terms.price) >= found - 1e-13 * (size + 1e-30), "case {case}");
    }
}
