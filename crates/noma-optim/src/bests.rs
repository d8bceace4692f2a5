//! Keeps pbest, gbest and the answer up to date, eight scores at a time.

use crate::{Constraints, Evaluation, Settings, moves::Particles};
use fearless_simd::{Simd, f64x8, mask64x8, prelude::*};
use noma_simd::LANES;
use std::ops::Range;

/// Two keys for each of eight points. The fitter has the lower first key, or on a tie the lower second one.
#[derive(Clone, Copy)]
struct Ranks<S: Simd>(f64x8<S>, f64x8<S>);

impl<S: Simd> Ranks<S> {
    #[inline(always)]
    fn new(rule: Constraints, cost: f64x8<S>, violation: f64x8<S>) -> Self {
        match rule {
            Constraints::Penalty(weight) => {
                // The caps keep a finite point ahead of an undefined one when the penalty overflows, and keep
                // a weight of 0 from making a NaN.
                let fitness = cost + (violation.min(f64::MAX) * weight).min(1e300);
                Self(fitness, fitness)
            }
            Constraints::FeasibleFirst => Self(violation, cost),
        }
    }

    #[inline(always)]
    fn beat(self, other: Self) -> mask64x8<S> {
        self.0.simd_lt(other.0) | (self.0.simd_eq(other.0) & self.1.simd_lt(other.1))
    }
}

pub(crate) struct Bests<S: Simd> {
    simd: S,
    rule: Constraints,
    /// The two keys of each pbest, and room for a batch that starts at the last particle.
    personal: [Vec<f64>; 2],
    /// The same in every lane.
    global: Ranks<S>,
    /// The best feasible point or, until there is one, gbest. A quadratic penalty settles just outside the
    /// constraint, so gbest itself is no answer.
    pub(crate) answer: Evaluation,
    pub(crate) position: Vec<[f64; LANES]>,
}

impl<S: Simd> Bests<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, settings: &Settings, swarm: &Particles<S>) -> Self {
        let mut position = vec![[0.0; LANES]; swarm.blocks()];
        swarm.read(0, &mut position);
        let (worst, keys) =
            (f64x8::splat(simd, f64::INFINITY), vec![f64::INFINITY; settings.particles + LANES]);
        Self {
            simd,
            rule: settings.constraints,
            personal: [keys.clone(), keys],
            global: Ranks(worst, worst),
            answer: Evaluation::WORST,
            position,
        }
    }

    /// Takes in the `scores` of the particles of `batch`, in order, and returns the end of those taken in.
    /// With `stops_at_gbest`, that is just after the first to beat gbest.
    #[inline(always)]
    pub(crate) fn update(
        &mut self,
        swarm: &mut Particles<S>,
        batch: Range<usize>,
        scores: &[Evaluation; LANES],
        stops_at_gbest: bool,
    ) -> usize {
        let (simd, Range { start: first, mut end }) = (self.simd, batch);
        let cost = f64x8::from_fn(simd, |lane| scores[lane].cost);
        let violation = f64x8::from_fn(simd, |lane| scores[lane].violation);
        let ranks = Ranks::new(self.rule, cost, violation);

        // Few points lead or are an answer, so only those that might are taken one at a time.
        let to_beat = if self.answer.violation == 0.0 { self.answer.cost } else { f64::INFINITY };
        let mut notable =
            (ranks.beat(self.global) | (violation.simd_eq(0.0) & cost.simd_lt(to_beat))).to_bitmask();
        while first + (notable.trailing_zeros() as usize) < end {
            let lane = notable.trailing_zeros() as usize;
            notable &= notable - 1;
            let leads = ranks.beat(self.global).test(lane);
            self.offer_answer(swarm, first + lane, scores[lane], leads);
            if leads {
                self.global = Ranks(f64x8::splat(simd, ranks.0[lane]), f64x8::splat(simd, ranks.1[lane]));
                swarm.keep_as_global_best(first + lane);
                end = if stops_at_gbest { first + lane + 1 } else { end };
            }
        }

        let [major, minor] = &mut self.personal;
        let (major, minor) = (&mut major[first..first + LANES], &mut minor[first..first + LANES]);
        let before = Ranks(f64x8::from_slice(simd, major), f64x8::from_slice(simd, minor));
        let improved = ranks.beat(before) & mask64x8::from_bitmask(simd, (1 << (end - first)) - 1);
        improved.select(ranks.0, before.0).store_slice(major);
        improved.select(ranks.1, before.1).store_slice(minor);
        swarm.keep_as_personal_bests(first, improved.to_bitmask() as u8);
        end
    }

    #[inline(always)]
    fn offer_answer(&mut self, swarm: &Particles<S>, i: usize, score: Evaluation, leads: bool) {
        let is_answer = match self.answer.violation == 0.0 {
            true => score.cost < self.answer.cost && score.violation == 0.0,
            false => score.violation == 0.0 || leads,
        };
        if is_answer {
            self.answer = score;
            swarm.read(i, &mut self.position);
        }
    }
}
