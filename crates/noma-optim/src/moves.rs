//! The particles, and the vector kernels that move them.
//!
//! The swarm is cut into *slabs* of eight coordinates; those past the last have both bounds at 0. No move
//! mixes coordinates, so taking the particles in order through one slab after another is the same as taking
//! whole particles in order, and keeps a slab's bounds and gbest in registers.

use crate::{
    Bounds, Settings, Walls,
    plan::{Choice, Plan},
    transpose::transpose,
};
use fearless_simd::{Simd, f64x8, prelude::*};
use noma_simd::{Draw, Fused, Generator, LANES};
use std::ops::Range;

/// Eight coordinates of every particle.
struct Slab<S: Simd> {
    lower: f64x8<S>,
    upper: f64x8<S>,
    speed_limit: f64x8<S>,
    global_best: f64x8<S>,
    generator: Generator<S>,
    /// Past the particles come points that only fill the last batch.
    position: Vec<f64x8<S>>,
    velocity: Vec<f64x8<S>>,
    personal_best: Vec<f64x8<S>>,
    /// The random words of the last flight, one for each of its particles.
    draws: [Draw<S>; LANES],
    /// Their positions and velocities before it.
    before: [[f64x8<S>; 2]; LANES],
}

pub(crate) struct Particles<S: Simd> {
    simd: S,
    mutation: f64,
    rebounds: bool,
    slabs: Vec<Slab<S>>,
    /// So many of each slab's first `draws` belong to moves that were taken back, and serve for them again.
    unused_draws: usize,
}

/// x_r1 + F·(x_r2 − x_r3).
#[inline(always)]
fn mutant<S: Simd>(population: &[f64x8<S>], choice: &Choice, weight: f64) -> f64x8<S> {
    let [a, b, c] = choice.donors;
    (population[b as usize] - population[c as usize]).fused(weight, population[a as usize])
}

/// `x` mirrored at the wall that it has passed, if the rule is to rebound; and in any case within the box.
#[inline(always)]
fn confined<S: Simd>(x: f64x8<S>, lower: f64x8<S>, upper: f64x8<S>, rebounds: bool) -> f64x8<S> {
    let clamped = x.max(lower).min(upper);
    if rebounds { (clamped + (clamped - x)).max(lower).min(upper) } else { clamped }
}

impl<S: Simd> Particles<S> {
    /// A swarm with uniform positions, and uniform velocities within the speed limit.
    #[inline(always)]
    pub(crate) fn new(simd: S, bounds: &Bounds, settings: &Settings, plan: &mut Plan) -> Self {
        let (count, zero) = (settings.particles, f64x8::splat(simd, 0.0));
        let rebounds = settings.walls != Some(Walls::Clamp);
        let mut swarm =
            Self { simd, mutation: settings.mutation, rebounds, slabs: Vec::new(), unused_draws: 0 };
        for ranges in bounds.0.chunks(LANES) {
            let lower = f64x8::from_fn(simd, |lane| ranges.get(lane).map_or(0.0, |range| range.0));
            let upper = f64x8::from_fn(simd, |lane| ranges.get(lane).map_or(0.0, |range| range.1));
            let (speed_limit, mut generator) =
                ((upper - lower) * settings.speed_limit, Generator::new(simd, &plan.seed()));
            let mut velocity = vec![zero; count];
            for v in &mut velocity {
                *v = (generator.draw().uniform() * 2.0 - 1.0) * speed_limit;
            }
            swarm.slabs.push(Slab {
                lower,
                upper,
                speed_limit,
                global_best: lower,
                generator,
                position: vec![zero; count + LANES],
                velocity,
                personal_best: Vec::new(),
                // Any words will do until the first flight.
                draws: [generator.clone().draw(); LANES],
                before: [[zero; 2]; LANES],
            });
        }
        swarm.scatter(0..count + LANES);
        for (slab, start) in
            swarm.slabs.iter_mut().zip(settings.start.iter().flat_map(|start| start.chunks(LANES)))
        {
            slab.position[0] = f64x8::from_fn(simd, |lane| start.get(lane).copied().unwrap_or(0.0));
        }
        swarm.slabs.iter_mut().for_each(|slab| slab.personal_best = slab.position[..count].to_vec());
        swarm
    }

    /// Runs `kernel` on each slab, in a function of its own, where it has all the registers to itself.
    #[inline(never)]
    fn each_slab(&mut self, mut kernel: impl FnMut(usize, &mut Slab<S>)) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                for (index, slab) in self.slabs.iter_mut().enumerate() {
                    kernel(index, slab);
                }
            },
        );
    }

    /// x ← a uniform point of the box.
    pub(crate) fn scatter(&mut self, particles: Range<usize>) {
        self.each_slab(
            #[inline(always)]
            |_, slab| {
                for x in &mut slab.position[particles.clone()] {
                    *x = (slab.lower + slab.generator.draw().uniform() * (slab.upper - slab.lower))
                        .min(slab.upper);
                }
            },
        );
    }

    /// v ← ω·v + c1·r1·(pbest − x) + c2·r2·(gbest − x), and x ← x + v, for up to eight particles. With `CROSS`,
    /// coordinates come from the mutant instead, at each particle's odds.
    pub(crate) fn fly<const CROSS: bool>(&mut self, particles: Range<usize>, plan: &Plan) {
        self.draw(particles.len());
        match self.rebounds {
            true => self.fly_with::<CROSS, true>(particles, plan),
            false => self.fly_with::<CROSS, false>(particles, plan),
        }
    }

    /// Gives each of `count` particles its random words. In the flight's own loop the generator would not fit
    /// in the registers.
    fn draw(&mut self, count: usize) {
        let first = std::mem::take(&mut self.unused_draws);
        self.each_slab(
            #[inline(always)]
            move |_, slab| {
                let mut generator = slab.generator;
                for draw in &mut slab.draws[first..count] {
                    *draw = generator.draw();
                }
                slab.generator = generator;
            },
        );
    }

    fn fly_with<const CROSS: bool, const REBOUNDS: bool>(&mut self, particles: Range<usize>, plan: &Plan) {
        let (inertia, (c1, c2), weight) = (plan.inertia, plan.pulls, self.mutation);
        let choices = &plan.choices[particles.clone()];
        self.each_slab(
            #[inline(always)]
            move |_, slab| {
                let Slab { lower, upper, speed_limit, global_best, .. } = *slab;
                let (position, velocity) = (&mut slab.position[..], &mut slab.velocity[particles.clone()]);
                let personal_best = &slab.personal_best[particles.clone()];
                for lane in 0..choices.len().min(LANES) {
                    let (x, v, draw) = (position[particles.start + lane], velocity[lane], slab.draws[lane]);
                    slab.before[lane] = [x, v];
                    let [own_pull, swarm_pull] = draw.two_below(c1, c2);
                    let v = (personal_best[lane] - x).fused(own_pull, v * inertia);
                    let mut v = (global_best - x).fused(swarm_pull, v).max(-speed_limit).min(speed_limit);
                    let mut next = x + v;
                    if REBOUNDS {
                        let wall = next.max(lower).min(upper);
                        v = wall.simd_eq(next).select(v, (wall - x) * 0.5);
                        next = x + v;
                    }
                    if CROSS {
                        let mutant = mutant(position, &choices[lane], weight);
                        let mutant = if REBOUNDS { confined(mutant, lower, upper, true) } else { mutant };
                        next = draw.chance(choices[lane].odds).select(mutant, next);
                    }
                    (position[particles.start + lane], velocity[lane]) = (next.max(lower).min(upper), v);
                }
            },
        );
    }

    /// Undoes the last flight, that of `flown`, for the particles from `from` on.
    #[inline(always)]
    pub(crate) fn take_back(&mut self, flown: Range<usize>, from: usize) {
        self.unused_draws = flown.end - from;
        for slab in &mut self.slabs {
            slab.draws.copy_within(from - flown.start..flown.len(), 0);
            for (i, &[x, v]) in (from..flown.end).zip(&slab.before[from - flown.start..]) {
                (slab.position[i], slab.velocity[i]) = (x, v);
            }
        }
    }

    /// x ← the mutant.
    pub(crate) fn mutate(&mut self, particles: Range<usize>, plan: &Plan) {
        let (weight, rebounds, choices) = (self.mutation, self.rebounds, &plan.choices[particles.clone()]);
        self.each_slab(
            #[inline(always)]
            move |_, slab| {
                let (lower, upper, position) = (slab.lower, slab.upper, &mut slab.position[..]);
                for (i, choice) in particles.clone().zip(choices) {
                    position[i] = confined(mutant(position, choice, weight), lower, upper, rebounds);
                }
            },
        );
    }

    /// x ← differential evolution's trial point. Its population is the pbests, so that keeping a better pbest
    /// is its greedy selection.
    pub(crate) fn recombine(&mut self, particles: Range<usize>, plan: &Plan) {
        let (simd, weight, rebounds) = (self.simd, self.mutation, self.rebounds);
        self.each_slab(
            #[inline(always)]
            |index, slab| {
                let coordinates = f64x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
                    + (index * LANES) as f64;
                for (i, choice) in particles.clone().zip(&plan.choices[particles.clone()]) {
                    let crosses = slab.generator.draw().chance(choice.odds)
                        | coordinates.simd_eq(f64::from(choice.forced));
                    let mutant = mutant(&slab.personal_best, choice, weight);
                    let mutant = confined(mutant, slab.lower, slab.upper, rebounds);
                    slab.position[i] = crosses.select(mutant, slab.personal_best[i]);
                }
            },
        );
    }

    /// pbest ← x for particle `first` + k, where bit k of `improved` is set.
    #[inline(always)]
    pub(crate) fn keep_as_personal_bests(&mut self, first: usize, mut improved: u8) {
        while improved != 0 {
            let i = first + improved.trailing_zeros() as usize;
            self.slabs.iter_mut().for_each(|slab| slab.personal_best[i] = slab.position[i]);
            improved &= improved - 1;
        }
    }

    /// gbest ← x of particle `i`.
    #[inline(always)]
    pub(crate) fn keep_as_global_best(&mut self, i: usize) {
        self.slabs.iter_mut().for_each(|slab| slab.global_best = slab.position[i]);
    }

    /// How many blocks of eight coordinates a point has.
    pub(crate) fn blocks(&self) -> usize {
        self.slabs.len()
    }

    /// Writes out the position of particle `i`.
    #[inline(always)]
    pub(crate) fn read(&self, i: usize, out: &mut [[f64; LANES]]) {
        out.iter_mut().zip(&self.slabs).for_each(|(block, slab)| *block = slab.position[i].to_array());
    }

    /// Writes out the eight positions from `first` on, transposed: one coordinate of each to a vector.
    #[inline(always)]
    pub(crate) fn read_across(&self, first: usize, out: &mut [[f64; LANES]]) {
        for (slab, out) in self.slabs.iter().zip(out.as_chunks_mut::<LANES>().0) {
            let Some(tile) = slab.position[first..].first_chunk::<LANES>() else { return };
            transpose(self.simd, tile, out);
        }
    }
}
