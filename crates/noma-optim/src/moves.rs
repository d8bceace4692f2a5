//! The particles, and the vector kernels that move one of them.
//!
//! A point is a row of blocks of eight coordinates. Coordinates past the last have both bounds at 0.

use crate::{Bounds, Settings};
use fearless_simd::{Simd, f64x8, prelude::*};
use noma_simd::{Generator, LANES};
use rand::{Rng, RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

pub(crate) type Block = [f64; LANES];

/// Rows of blocks that start on a cache line: a vector that straddles two lines costs two accesses.
pub(crate) struct Rows {
    values: Vec<f64>,
    start: usize,
    width: usize,
}

impl Rows {
    fn new(rows: usize, width: usize) -> Self {
        let values = vec![0.0; (rows * width + 1) * LANES];
        Self { start: values.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LANES, values, width }
    }

    #[inline(always)]
    pub(crate) fn row(&self, index: usize) -> &[Block] {
        &self.values[self.start..].as_chunks().0[index * self.width..][..self.width]
    }

    #[inline(always)]
    fn row_mut(&mut self, index: usize) -> &mut [Block] {
        &mut self.values[self.start..].as_chunks_mut().0[index * self.width..][..self.width]
    }

    /// Copies `point` into a row.
    #[inline(always)]
    pub(crate) fn set<S: Simd>(&mut self, simd: S, index: usize, point: &[Block]) {
        for (to, from) in self.row_mut(index).iter_mut().zip(point) {
            f64x8::load_array_ref(simd, from).store_array(to);
        }
    }
}

/// One block of the box.
struct Limits<S: Simd> {
    lower: f64x8<S>,
    upper: f64x8<S>,
    speed: f64x8<S>,
}

impl<S: Simd> Limits<S> {
    #[inline(always)]
    fn confine(&self, x: f64x8<S>) -> f64x8<S> {
        x.max(self.lower).min(self.upper)
    }
}

/// ω, c1 and c2 in one iteration.
#[derive(Clone, Copy)]
pub(crate) struct Pulls {
    pub(crate) inertia: f64,
    pub(crate) cognitive: f64,
    pub(crate) social: f64,
}

/// The swarm's points. Each move writes the particle's next point to `trial`.
pub(crate) struct Particles<S: Simd> {
    simd: S,
    count: usize,
    dimensions: usize,
    /// The coordinates whose bounds differ.
    free: Vec<usize>,
    mutation: f64,
    crossover: f64,
    limits: Vec<Limits<S>>,
    velocity: Rows,
    pub(crate) position: Rows,
    pub(crate) personal_best: Rows,
    pub(crate) global_best: Rows,
    pub(crate) answer: Rows,
    pub(crate) trial: Rows,
    lanes: Generator<S>,
    scalars: Xoshiro256PlusPlus,
}

impl<S: Simd> Particles<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, bounds: &Bounds, settings: &Settings, seed: u64) -> Self {
        let limits: Vec<_> = (bounds.0.chunks(LANES))
            .map(|ranges| {
                let lower = f64x8::from_fn(simd, |lane| ranges.get(lane).map_or(0.0, |range| range.0));
                let upper = f64x8::from_fn(simd, |lane| ranges.get(lane).map_or(0.0, |range| range.1));
                Limits { lower, upper, speed: (upper - lower) * settings.speed_limit }
            })
            .collect();
        let (count, width) = (settings.particles, limits.len());
        let mut scalars = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            simd,
            count,
            dimensions: bounds.dimensions(),
            free: (0..bounds.dimensions()).filter(|&k| bounds.0[k].0 < bounds.0[k].1).collect(),
            mutation: settings.mutation,
            crossover: settings.crossover,
            limits,
            velocity: Rows::new(count, width),
            position: Rows::new(count, width),
            personal_best: Rows::new(count, width),
            global_best: Rows::new(1, width),
            answer: Rows::new(1, width),
            trial: Rows::new(1, width),
            lanes: Generator::new(simd, &scalars.random()),
            scalars,
        }
    }

    /// The coordinates of the only row of `rows`, without the padding.
    #[inline(always)]
    pub(crate) fn point<'a>(&self, rows: &'a Rows) -> &'a [f64] {
        &rows.row(0).as_flattened()[..self.dimensions]
    }

    #[inline(always)]
    pub(crate) fn uniform(&mut self) -> f64 {
        self.scalars.random()
    }

    #[inline(always)]
    fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.scalars.next_u64()) * count as u128) >> 64) as usize
    }

    /// Three particles that differ from each other and from `i`.
    #[inline(always)]
    fn donors(&mut self, i: usize) -> [usize; 3] {
        // Each is drawn among those left and steps over the ones taken, so nothing is drawn twice.
        let (a, b, c) = (self.below(self.count - 1), self.below(self.count - 2), self.below(self.count - 3));
        let c = c + usize::from(c >= b);
        let (b, c) = (b + usize::from(b >= a), c + usize::from(c >= a));
        [a + usize::from(a >= i), b + usize::from(b >= i), c + usize::from(c >= i)]
    }

    /// A uniform point of the box.
    #[inline(always)]
    pub(crate) fn scatter(&mut self) {
        for (trial, limits) in self.trial.row_mut(0).iter_mut().zip(&self.limits) {
            limits.confine(limits.lower + self.lanes.uniform() * (limits.upper - limits.lower)).store_array(trial);
        }
    }

    /// Gives particle `i` a uniform velocity within the speed limit.
    #[inline(always)]
    pub(crate) fn launch(&mut self, i: usize) {
        for (velocity, limits) in self.velocity.row_mut(i).iter_mut().zip(&self.limits) {
            ((self.lanes.uniform() * 2.0 - 1.0) * limits.speed).store_array(velocity);
        }
    }

    /// v ← ω·v + c1·r1·(pbest − x) + c2·r2·(gbest − x), and then x + v. With `CROSS`, each coordinate comes
    /// from the mutant instead with probability CR.
    #[inline(always)]
    pub(crate) fn fly<const CROSS: bool>(&mut self, i: usize, pulls: Pulls) {
        let [a, b, c] = if CROSS { self.donors(i) } else { [i; 3] };
        let (simd, width) = (self.simd, self.limits.len());
        let load = f64x8::load_array_ref;
        let (a, b, c) = (&self.position.row(a)[..width], &self.position.row(b)[..width], &self.position.row(c)[..width]);
        let (position, personal) = (&self.position.row(i)[..width], &self.personal_best.row(i)[..width]);
        let (velocity, global) = (&mut self.velocity.row_mut(i)[..width], &self.global_best.row(0)[..width]);
        let trial = &mut self.trial.row_mut(0)[..width];
        let mut lanes = self.lanes.clone();
        for (k, limits) in self.limits.iter().enumerate() {
            let [r1, r2, r3] = lanes.three_uniforms();
            let x = load(simd, &position[k]);
            let v = load(simd, &velocity[k]) * pulls.inertia
                + (load(simd, &personal[k]) - x) * pulls.cognitive * r1
                + (load(simd, &global[k]) - x) * pulls.social * r2;
            let v = v.max(-limits.speed).min(limits.speed);
            v.store_array(&mut velocity[k]);
            let mut next = x + v;
            if CROSS {
                next = r3.simd_lt(self.crossover).select(mutant(simd, [&a[k], &b[k], &c[k]], self.mutation), next);
            }
            limits.confine(next).store_array(&mut trial[k]);
        }
        self.lanes = lanes;
    }

    /// The mutant. With `BINOMIAL`, each coordinate but one stays particle `i`'s own with probability 1 − CR.
    #[inline(always)]
    pub(crate) fn mutate<const BINOMIAL: bool>(&mut self, i: usize) {
        let [a, b, c] = self.donors(i);
        let forced = if BINOMIAL { self.below(self.free.len()) } else { 0 };
        let forced = self.free.get(forced).copied().unwrap_or(0);
        let (simd, width) = (self.simd, self.limits.len());
        let (a, b, c) = (&self.position.row(a)[..width], &self.position.row(b)[..width], &self.position.row(c)[..width]);
        let (own, trial) = (&self.position.row(i)[..width], &mut self.trial.row_mut(0)[..width]);
        let lane_numbers = f64x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        for (k, limits) in self.limits.iter().enumerate() {
            let mut next = limits.confine(mutant(simd, [&a[k], &b[k], &c[k]], self.mutation));
            if BINOMIAL {
                let is_forced = lane_numbers.simd_eq(forced as f64 - (k * LANES) as f64);
                let crosses = self.lanes.uniform().simd_lt(self.crossover) | is_forced;
                next = crosses.select(next, f64x8::load_array_ref(simd, &own[k]));
            }
            next.store_array(&mut trial[k]);
        }
    }
}

/// x_r1 + F·(x_r2 − x_r3).
#[inline(always)]
fn mutant<S: Simd>(simd: S, [a, b, c]: [&Block; 3], weight: f64) -> f64x8<S> {
    f64x8::load_array_ref(simd, a) + (f64x8::load_array_ref(simd, b) - f64x8::load_array_ref(simd, c)) * weight
}
