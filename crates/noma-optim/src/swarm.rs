//! The one search loop. It follows Algorithm 2 of Cui et al. (2022), whose line numbers the comments give.
//!
//! Particles move one at a time and in place, so each sees the new positions and bests of those before it.
//! A batch problem scores eight moves at once; those made without a gbest that they should have seen are
//! taken back and made again.

use crate::{
    Bounds, Evaluation, Move, Outcome, Progress, Settings, bests::Bests, moves::Particles, plan::Plan,
    problem::Scorer,
};
use fearless_simd::Simd;
use noma_simd::LANES;
use std::ops::ControlFlow;

#[inline(always)]
pub(crate) fn search<S: Simd>(
    simd: S,
    mut problem: Scorer<'_>,
    bounds: &Bounds,
    settings: &Settings,
    seed: u64,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Outcome {
    let (count, dimensions) = (settings.particles, bounds.dimensions());
    let batch = if matches!(problem, Scorer::Batch(_)) { LANES } else { 1 };
    // With CR = 1 no particle ever moves by its velocity, so updating it would change nothing.
    let always_mutates = settings.movement == Move::Hybrid && settings.crossover == 1.0;
    let follows_gbest = !always_mutates && !matches!(settings.movement, Move::Differential | Move::Random);

    // Lines 1 to 3: random positions and velocities.
    let mut plan = Plan::new(bounds, settings, seed);
    let mut swarm = Particles::new(simd, bounds, settings, &mut plan);
    let mut bests = Bests::new(simd, settings, &swarm);
    let mut buffer = vec![0.0; (swarm.blocks() * LANES + 1) * LANES];
    // Starting on a cache line halves the accesses to each vector.
    let start = buffer.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LANES;
    let coordinates = buffer[start..].as_chunks_mut().0;
    let mut trace = Vec::with_capacity(settings.iterations + 1);

    for t in 0..=settings.iterations {
        // Line 8: this iteration's ω, c1 and c2. Line 11 and the donors are drawn ahead for all particles.
        plan.draw(t, settings);

        let mut first = 0;
        while first < count {
            let end = count.min(first + batch);
            match settings.movement {
                // Round 0 only scores the initial swarm: lines 4 to 6.
                _ if t == 0 => {}
                Move::Hybrid if always_mutates => swarm.mutate(first..end, &plan),
                // Lines 10 to 17: update v, then go to the mutant with probability CR, else to x + v.
                Move::Hybrid | Move::HybridByCoordinate => swarm.fly::<true>(first..end, &plan),
                Move::Velocity => swarm.fly::<false>(first..end, &plan),
                Move::Differential => swarm.recombine(first..end, &plan),
                Move::Random => swarm.scatter(first..end),
            }

            // Line 18: evaluate.
            let scores = match &mut problem {
                Scorer::Single(problem) => {
                    swarm.read(first, coordinates);
                    [problem.evaluate(&coordinates.as_flattened()[..dimensions]); LANES]
                }
                Scorer::Batch(problem) => {
                    swarm.read_across(first, coordinates);
                    problem.evaluate(&coordinates[..dimensions])
                }
            };

            // Lines 19 to 24: update pbest and gbest.
            let kept = bests.update(&mut swarm, first..end, &scores, follows_gbest && t > 0);
            if kept < end {
                swarm.take_back(first..end, kept);
            }
            first = kept;
        }

        let Evaluation { cost, violation } = bests.answer;
        trace.push(cost);
        let position = &bests.position.as_flattened()[..dimensions];
        if observer(Progress { iteration: t, position, cost, violation }).is_break() {
            break;
        }
    }
    let Evaluation { cost, violation } = bests.answer;
    Outcome { position: bests.position.as_flattened()[..dimensions].to_vec(), cost, violation, trace }
}
