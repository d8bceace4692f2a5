//! The swarm's fitness: from a particle to powers, rates, the objective and the penalty, for eight particles
//! at once, one in each lane.
//!
//! There is one kernel. `PLAIN` (see [`Layout::is_plain`]) and `CODED` (the feasible coding) only let the
//! compiler drop the terms that are 0. To see what it computes, read its scalar twin in `reference.rs`.

use super::layout::{Cluster, Layout, Seat};
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use noma_model::internal::{Earnings, Form};
use noma_optim::{BatchProblem, Evaluation};
use noma_simd::{Fused, LANES, begin_ln, begin_ln_of_ratio, finish_ln};

/// One number of each particle.
type Lanes = [f64; LANES];

pub(super) struct Kernel<'a> {
    layout: &'a Layout,
    level: Level,
    /// One cluster's powers.
    powers: Vec<Lanes>,
    /// One for each seat.
    rates: Vec<Rate>,
    /// Each user's rate, if the layout has `min_totals`.
    totals: Vec<Lanes>,
}

/// A seat's rate on its way through the kernel's loops.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Rate {
    /// Its logarithm, half done.
    begun: [Lanes; 2],
    /// ln(1 + SINR), once the second loop has finished it.
    nats: Lanes,
    /// P; set only for a cluster's first user.
    cluster_power: Lanes,
}

impl Rate {
    #[inline(always)]
    fn finished<S: Simd>(&self, simd: S) -> f64x8<S> {
        let [s, whole] = &self.begun;
        finish_ln([f64x8::load_array_ref(simd, s), f64x8::load_array_ref(simd, whole)])
    }
}

impl<'a> Kernel<'a> {
    pub(super) fn new(layout: &'a Layout) -> Self {
        let largest = layout.clusters.iter().map(|cluster| cluster.size).max().unwrap_or(0);
        let rates = vec![Rate::default(); layout.seats.len()];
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

impl BatchProblem for Kernel<'_> {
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

/// What a particle has earned, spent and missed over the clusters so far.
struct Sums<S: Simd> {
    /// Σ S_n, or under `sum-ee` Σ S_n/(p_n + pc).
    earned: f64x8<S>,
    /// Σ p in W.
    spent: f64x8<S>,
    /// Σ max(Rmin − R, 0)².
    shortfall: f64x8<S>,
    /// The lowest rate, under `max-min-rate`.
    lowest: f64x8<S>,
    /// The users at their minimum rate, under `max-served`.
    served: f64x8<S>,
}

/// The negated merit, and φ = max(Σp − Ptot, 0)² + Σ max(Rmin − R, 0)² in W and bit/s.
#[inline(always)]
fn score<S: Simd, const PLAIN: bool, const CODED: bool>(
    simd: S,
    layout: &Layout,
    x: &[Lanes],
    powers: &mut [Lanes],
    rates: &mut [Rate],
    totals: &mut [Lanes],
) -> [Evaluation; LANES] {
    let zero = f64x8::splat(simd, 0.0);
    let scale = scale::<S, PLAIN>(simd, layout, x);
    let mut sums = Sums { earned: zero, spent: zero, shortfall: zero, lowest: zero + f64::MAX, served: zero };

    // From a coordinate to a sum is one long chain of dependent steps. In three short loops the CPU works on several
    // clusters at once.
    let mut first = 0;
    for cluster in &layout.clusters {
        let size = if PLAIN { 2 } else { cluster.size };
        let (seats, powers) = (&layout.seats[first..first + size], &mut powers[..size]);
        let total = decode::<S, PLAIN, CODED>(simd, cluster, seats, &x[first..first + size], scale, powers);
        sums.spent += total;
        begin_rates::<S, PLAIN, CODED>(simd, layout, seats, powers, total, &mut rates[first..first + size]);
        first += size;
    }
    // Under `PLAIN` and `CODED` a pair has only one logarithm, which the last loop finishes while it waits for a division.
    if !(PLAIN && CODED) {
        for rate in rates.iter_mut() {
            rate.finished(simd).store_array(&mut rate.nats);
        }
    }
    let mut first = 0;
    for cluster in &layout.clusters {
        let size = if PLAIN { 2 } else { cluster.size };
        let (seats, rates) = (&layout.seats[first..first + size], &rates[first..first + size]);
        sums.add_cluster::<PLAIN, CODED>(simd, layout, cluster, seats, rates, totals);
        first += size;
    }
    if !PLAIN {
        sums.add_user_totals(simd, layout, totals);
    }

    let cost = sums.cost(form::<PLAIN>(layout), layout);
    let overspent = (sums.spent - layout.budget).max(zero);
    let violation = if CODED { zero } else { overspent * overspent + sums.shortfall };
    let mut scores = [Evaluation::new(0.0); LANES];
    for lane in 0..LANES {
        scores[lane] = Evaluation::constrained(cost[lane], violation[lane]);
    }
    scores
}

#[inline(always)]
fn form<const PLAIN: bool>(layout: &Layout) -> Form {
    if PLAIN { Form::Sum(Earnings::Efficiency) } else { layout.form }
}

/// Takes each seat's ln(1 + SINR) up to its division, for a cluster with these `powers` and their `total`.
#[inline(always)]
fn begin_rates<S: Simd, const PLAIN: bool, const CODED: bool>(
    simd: S,
    layout: &Layout,
    seats: &[Seat],
    powers: &[Lanes],
    total: f64x8<S>,
    rates: &mut [Rate],
) {
    let load = f64x8::load_array_ref;
    let one = f64x8::splat(simd, 1.0);
    total.store_array(&mut rates[0].cluster_power);
    if PLAIN && CODED {
        // Only the pair's sum rate counts, so one logarithm of (1 + SINR_1)·(1 + SINR_2) will do. It is the weak user's.
        let strong = load(simd, &powers[0]);
        let product = strong.fused(seats[0].gain, one) * total.fused(seats[1].gain, one);
        rates[1].begun = begin_ln_of_ratio(product, strong.fused(seats[1].gain, one)).map(|v| v.to_array());
        return;
    }
    // Sums start at −0, the one value that the compiler may drop from an addition.
    let mut stronger = f64x8::splat(simd, -0.0);
    for (rank, seat) in seats.iter().enumerate() {
        let power = load(simd, &powers[rank]);
        let mut noise = one;
        if rank > 0 && (PLAIN || layout.has_interference) {
            noise = stronger.fused(seat.gain, one);
        }
        if !PLAIN && layout.residual > 0.0 {
            for weaker in &powers[rank + 1..] {
                noise += load(simd, weaker) * (seat.gain * layout.residual);
            }
        }
        stronger += power;
        let [s, whole] = begin_ln(power * seat.gain, noise);
        rates[rank].begun = [s.to_array(), whole.to_array()];
    }
}

impl<S: Simd> Sums<S> {
    /// Adds what the `rates` of one cluster earn or miss. Where the layout has `min_totals`, the rates go
    /// to the users' `totals`, and are judged there.
    #[inline(always)]
    fn add_cluster<const PLAIN: bool, const CODED: bool>(
        &mut self,
        simd: S,
        layout: &Layout,
        cluster: &Cluster,
        seats: &[Seat],
        rates: &[Rate],
        totals: &mut [Lanes],
    ) {
        let load = f64x8::load_array_ref;
        let zero = f64x8::splat(simd, 0.0);
        let mut per_nat = f64x8::splat(simd, cluster.rate_per_nat);
        if form::<PLAIN>(layout).sums_efficiencies() {
            per_nat /= load(simd, &rates[0].cluster_power) + layout.circuit_power;
        }
        let mut nats = -zero;
        let mut missing = -zero;
        for rank in usize::from(PLAIN && CODED)..seats.len() {
            let own = if PLAIN && CODED { rates[rank].finished(simd) } else { load(simd, &rates[rank].nats) };
            nats += if PLAIN { own } else { own * seats[rank].weight };
            if !PLAIN && !totals.is_empty() {
                let total = &mut totals[seats[rank].user];
                own.fused(cluster.rate_per_nat, load(simd, total)).store_array(total);
                continue;
            }
            if !CODED {
                let short = (-own + seats[rank].min_nats).max(zero);
                missing = short.fused(short, missing);
            }
            if form::<PLAIN>(layout).is_max_min() {
                self.lowest = self.lowest.min(own * cluster.rate_per_nat);
            }
        }
        self.earned = nats.fused(per_nat, self.earned);
        self.shortfall = missing.fused(cluster.rate_per_nat * cluster.rate_per_nat, self.shortfall);
    }

    /// Judges each user's rate over all its seats, and clears the `totals` for the next particles.
    #[inline(always)]
    fn add_user_totals(&mut self, simd: S, layout: &Layout, totals: &mut [Lanes]) {
        for (total, &least) in totals.iter_mut().zip(&layout.min_totals) {
            let rate = f64x8::load_array_ref(simd, &std::mem::take(total));
            let short = (-rate + least).max(f64x8::splat(simd, 0.0));
            if layout.form.counts_users() {
                self.served +=
                    f64x8::load_array_ref(simd, &short.to_array().map(|short| f64::from(short == 0.0)));
            } else {
                self.shortfall = short.fused(short, self.shortfall);
                self.lowest = self.lowest.min(rate);
            }
        }
    }

    /// The negated merit.
    #[inline(always)]
    fn cost(&self, form: Form, layout: &Layout) -> f64x8<S> {
        match form {
            Form::Sum(Earnings::Efficiency) => -self.earned,
            Form::Sum(Earnings::Rate) => (self.spent + layout.all_circuits) * layout.power_cost - self.earned,
            Form::Sum(Earnings::Saving) => self.spent,
            Form::Ratio => -self.earned / (self.spent + layout.all_circuits),
            Form::Lowest => -self.lowest,
            // The power decides only among equally many users.
            Form::Served => self.spent * (0.5 / layout.budget) - self.served,
        }
    }
}
