//! The swarm's fitness: from a particle to powers, rates, the objective and the penalty, for eight particles
//! at once, one in each lane.
//!
//! There is one kernel. `PLAIN` (see [`Layout::is_plain`]) and `CODED` (the feasible coding) only let the
//! compiler drop the terms that are 0. To see what it computes, read its scalar twin in `plain.rs`.

use super::layout::{Cluster, Layout, Seat};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use noma_model::form::{Earnings, Form};
use noma_optim::{BatchProblem, Evaluation};
use noma_simd::{Fused, LANES, begin_ln, begin_ln_of_ratio, finish_ln};

/// By how many clusters the start of a logarithm is ahead of its end.
const LAG: usize = 3;

/// One number of each particle.
type Lanes = [f64; LANES];

pub(super) struct Fitness<'a> {
    layout: &'a Layout,
    level: Level,
    /// One cluster's powers.
    powers: Vec<Lanes>,
    /// One for each seat.
    rates: Vec<BegunRate>,
    /// Each user's rate, if the layout has `min_totals`.
    totals: Vec<Lanes>,
}

/// A rate whose logarithm is half done.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct BegunRate {
    logarithm: [Lanes; 2],
    /// P; set only for a cluster's first user.
    cluster_power: Lanes,
}

impl<'a> Fitness<'a> {
    pub(super) fn new(layout: &'a Layout) -> Self {
        let largest = layout.clusters.iter().map(|cluster| cluster.size).max().unwrap_or(0);
        let rates = vec![BegunRate::default(); layout.seats.len()];
        let totals = vec![[0.0; LANES]; layout.min_totals.len()];
        Self { layout, level: noma_simd::level(), powers: vec![[0.0; LANES]; largest], rates, totals }
    }

    /// Each variant is a function of its own, which compiles much faster than one that holds them all.
    #[inline(never)]
    fn variant<const PLAIN: bool, const CODED: bool>(&mut self, x: &[Lanes]) -> [Evaluation; LANES] {
        let (layout, powers, rates) = (self.layout, &mut self.powers[..], &mut self.rates[..]);
        let totals = &mut self.totals[..];
        dispatch!(self.level, simd => {
            // A local array can stay in registers.
            let mut pair = [[0.0; LANES]; 2];
            score::<_, PLAIN, CODED>(simd, layout, x, if PLAIN { &mut pair } else { powers }, rates, totals)
        })
    }
}

impl BatchProblem for Fitness<'_> {
    fn evaluate(&mut self, x: &[Lanes]) -> [Evaluation; LANES] {
        match (self.layout.is_plain, self.layout.spare.is_some()) {
            (true, false) => self.variant::<true, false>(x),
            (true, true) => self.variant::<true, true>(x),
            (false, false) => self.variant::<false, false>(x),
            (false, true) => self.variant::<false, true>(x),
        }
    }
}

/// Each seat's power in W at `position`.
pub(super) fn powers(layout: &Layout, position: &[f64]) -> Vec<f64> {
    let x: Vec<Lanes> = position.iter().map(|&x| [x; LANES]).collect();
    let mut by_seat = vec![[0.0; LANES]; layout.seats.len()];
    dispatch!(noma_simd::level(), simd => {
        let (scale, mut first) = (scale::<_, false>(simd, layout, &x), 0);
        for cluster in &layout.clusters {
            let (seats, x, out) = (&layout.seats[first..], &x[first..], &mut by_seat[first..first + cluster.size]);
            match layout.spare {
                Some(_) => decode::<_, false, true>(simd, cluster, seats, x, scale, out),
                None => decode::<_, false, false>(simd, cluster, seats, x, scale, out),
            };
            first += cluster.size;
        }
    });
    // Adding 0 turns −0, whose occurrence differs between instruction sets, into 0.
    by_seat.iter().map(|power| power[0] + 0.0).collect()
}

/// Under the feasible coding, the watts for each unit of a subchannel's coordinate. The share of the spare
/// budget that is spent at all is a cube, which gives small powers more of the range, so that a budget far
/// above the need does no harm.
#[inline(always)]
fn scale<S: Simd, const PLAIN: bool>(simd: S, layout: &Layout, x: &[Lanes]) -> f64x8<S> {
    let (mut shares, mut largest, mut first) = (f64x8::splat(simd, 1e-100), f64x8::splat(simd, 0.0), 0);
    let Some(spare) = layout.spare else { return shares };
    for cluster in &layout.clusters {
        let share = f64x8::load_array_ref(simd, &x[first]);
        (shares, largest) = (shares + share, largest.max(share));
        first += if PLAIN { 2 } else { cluster.size };
    }
    let spent = x.get(first).map_or(largest, |last| f64x8::load_array_ref(simd, last));
    spent * spent * spent * spare / shares
}

/// Writes one cluster's powers, and returns their total P.
#[inline(always)]
fn decode<S: Simd, const PLAIN: bool, const CODED: bool>(
    simd: S,
    cluster: &Cluster,
    seats: &[Seat],
    x: &[Lanes],
    scale: f64x8<S>,
    powers: &mut [Lanes],
) -> f64x8<S> {
    let mut surplus = f64x8::load_array_ref(simd, &x[0]);
    let mut total = surplus;
    if CODED {
        surplus *= scale;
        if !PLAIN {
            surplus = surplus.min(cluster.room);
        }
        total = surplus + cluster.floor;
        if !PLAIN {
            surplus = surplus * cluster.surplus_slope + cluster.surplus;
        }
    }
    for rank in (0..powers.len()).rev() {
        let mut kept = surplus;
        if rank > 0 {
            if CODED {
                surplus *= seats[rank].passes;
            }
            if CODED && !PLAIN && cluster.is_ordered {
                surplus = surplus.min((total * (0.5 - seats[0].floor_slope) - seats[0].floor).max(0.0));
            }
            surplus *= f64x8::load_array_ref(simd, &x[rank]);
            kept -= surplus;
        }
        if CODED {
            kept += seats[rank].floor;
            if !PLAIN {
                kept += total * seats[rank].floor_slope;
            }
        }
        kept.store_array(&mut powers[rank]);
    }
    total
}

/// The negated objective, and φ = max(Σp − Ptot, 0)² + Σ max(Rmin − R, 0)² in W and bit/s.
#[inline(always)]
fn score<S: Simd, const PLAIN: bool, const CODED: bool>(
    simd: S,
    layout: &Layout,
    x: &[Lanes],
    powers: &mut [Lanes],
    rates: &mut [BegunRate],
    totals: &mut [Lanes],
) -> [Evaluation; LANES] {
    let load = f64x8::load_array_ref;
    let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
    let form = if PLAIN { Form::Sum(Earnings::Efficiency) } else { layout.form };
    let scale = scale::<S, PLAIN>(simd, layout, x);
    let (mut earned, mut spent, mut shortfall, mut lowest) = (zero, zero, zero, zero + f64::MAX);
    // Where only a pair's sum rate counts, one logarithm of (1 + SINR_1)·(1 + SINR_2) gives it.
    let is_merged = PLAIN && CODED;
    let has_totals = !PLAIN && !totals.is_empty();

    // A cluster's logarithms are begun a few turns before they are finished. So nothing waits for a division,
    // and the divider works while the series are summed.
    let (mut begun, mut finished) = (0, 0);
    for turn in 0..layout.clusters.len() + LAG {
        // The powers, and each logarithm up to its division.
        if let Some(cluster) = layout.clusters.get(turn) {
            let size = if PLAIN { 2 } else { cluster.size };
            let (seats, rates) = (&layout.seats[begun..begun + size], &mut rates[begun..begun + size]);
            let powers = &mut powers[..size];
            let total =
                decode::<S, PLAIN, CODED>(simd, cluster, seats, &x[begun..begun + size], scale, powers);
            begun += size;
            spent += total;
            total.store_array(&mut rates[0].cluster_power);

            if is_merged {
                let (strong, weak_gain) = (load(simd, &powers[0]), seats[1].gain);
                let product = strong.fused(seats[0].gain, one) * total.fused(weak_gain, one);
                rates[1].logarithm =
                    begin_ln_of_ratio(product, strong.fused(weak_gain, one)).map(|v| v.to_array());
            } else {
                // Sums start at −0, the one value that the compiler may drop from an addition.
                let mut stronger = -zero;
                for (rank, seat) in seats.iter().enumerate() {
                    let (power, mut noise) = (load(simd, &powers[rank]), one);
                    let signal = power * seat.gain;
                    if rank > 0 && (PLAIN || layout.has_interference) {
                        noise = stronger.fused(seat.gain, one);
                    }
                    for weaker in powers[rank + 1..].iter().filter(|_| !PLAIN && layout.residual > 0.0) {
                        noise += load(simd, weaker) * (seat.gain * layout.residual);
                    }
                    stronger += power;
                    let [s, whole] = begin_ln(signal, noise);
                    rates[rank].logarithm = [s.to_array(), whole.to_array()];
                }
            }
        }
        // The rates, and what they earn or miss.
        let Some(cluster) = layout.clusters.get(turn.wrapping_sub(LAG)) else { continue };
        let size = if PLAIN { 2 } else { cluster.size };
        let (seats, rates) = (&layout.seats[finished..finished + size], &rates[finished..finished + size]);
        finished += size;
        let mut weight = one * cluster.rate_per_nat;
        if form == Form::Sum(Earnings::Efficiency) {
            weight /= load(simd, &rates[0].cluster_power) + layout.circuit_power;
        }
        let (mut nats, mut missing) = (-zero, -zero);
        for rank in usize::from(is_merged)..size {
            let [s, whole] = &rates[rank].logarithm;
            let own = finish_ln([load(simd, s), load(simd, whole)]);
            nats += if PLAIN { own } else { own * seats[rank].weight };
            if has_totals {
                let total = &mut totals[seats[rank].user];
                own.fused(cluster.rate_per_nat, load(simd, total)).store_array(total);
                continue;
            }
            if !CODED {
                let short = (-own + seats[rank].min_nats).max(zero);
                missing = short.fused(short, missing);
            }
            if form == Form::Lowest {
                lowest = lowest.min(own * cluster.rate_per_nat);
            }
        }
        earned = nats.fused(weight, earned);
        shortfall = missing.fused(cluster.rate_per_nat * cluster.rate_per_nat, shortfall);
    }

    let mut served = zero;
    for (total, &least) in totals.iter_mut().zip(&layout.min_totals).filter(|_| has_totals) {
        let rate = load(simd, &std::mem::take(total));
        let short = (-rate + least).max(zero);
        if form == Form::Served {
            served += f64x8::load_array_ref(simd, &short.to_array().map(|short| f64::from(short == 0.0)));
        } else {
            (shortfall, lowest) = (short.fused(short, shortfall), lowest.min(rate));
        }
    }

    let cost = match form {
        Form::Ratio => -earned / (spent + layout.all_circuits),
        Form::Sum(Earnings::Saving) => spent,
        // The power decides only among equally many users.
        Form::Served => spent * (0.5 / layout.budget) - served,
        Form::Lowest => -lowest,
        Form::Sum(Earnings::Efficiency | Earnings::Rate) => -earned,
    };
    let overspent = (spent - layout.budget).max(zero);
    let violation = if CODED { zero } else { overspent * overspent + shortfall };
    let mut scores = [Evaluation::new(0.0); LANES];
    for lane in 0..LANES {
        scores[lane] = Evaluation::constrained(cost[lane], violation[lane]);
    }
    scores
}
