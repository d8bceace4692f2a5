//! The one search loop. It follows Algorithm 2 of Cui et al. (2022), whose line numbers the comments give.
//!
//! Particles move one at a time and in place, so each sees the new positions and bests of those before it.

use crate::{
    Bounds, Evaluation, Move, Outcome, Problem, Progress, Settings,
    moves::{Particles, Pulls},
};
use fearless_simd::Simd;
use std::ops::ControlFlow;

/// The evaluations of the points that [`Particles`] remembers.
struct Scores {
    personal_best: Vec<Evaluation>,
    global_best: Evaluation,
    answer: Evaluation,
}

#[inline(always)]
pub(crate) fn search<S: Simd>(
    simd: S,
    problem: &mut dyn Problem,
    bounds: &Bounds,
    settings: &Settings,
    seed: u64,
    observer: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
) -> Outcome {
    let mut swarm = Particles::new(simd, bounds, settings, seed);
    let worst = Evaluation::WORST;
    let mut scores = Scores { personal_best: vec![worst; settings.particles], global_best: worst, answer: worst };
    let mut trace = Vec::with_capacity(settings.iterations + 1);

    // Lines 1 to 6: random positions and velocities, and the first bests.
    for i in 0..settings.particles {
        swarm.scatter();
        swarm.launch(i);
        swarm.position.set(simd, i, swarm.trial.row(0));
        swarm.personal_best.set(simd, i, swarm.trial.row(0));
        if i == 0 {
            swarm.global_best.set(simd, 0, swarm.trial.row(0));
            swarm.answer.set(simd, 0, swarm.trial.row(0));
        }
        let score = problem.evaluate(swarm.point(&swarm.trial));
        remember(simd, &mut swarm, &mut scores, settings, i, score);
    }

    for t in 0..=settings.iterations {
        let Evaluation { cost, violation } = scores.answer;
        trace.push(cost);
        let so_far = Progress { iteration: t, position: swarm.point(&swarm.answer), cost, violation };
        if observer(so_far).is_break() || t == settings.iterations {
            break;
        }

        // Line 8: this iteration's ω, c1 and c2.
        let progress = (t + 1) as f64 / settings.iterations as f64;
        let (cognitive, social) = settings.acceleration.at(progress);
        let pulls = Pulls { inertia: settings.inertia.at(progress, swarm.uniform()), cognitive, social };

        for i in 0..settings.particles {
            match settings.movement {
                // With CR = 1 no particle ever moves by its velocity, so updating it would change nothing.
                Move::Hybrid if settings.crossover == 1.0 => swarm.mutate::<false>(i),
                // Lines 10 to 17: update v, then go to the mutant with probability CR, else to x + v.
                Move::Hybrid => {
                    swarm.fly::<false>(i, pulls);
                    if swarm.uniform() < settings.crossover {
                        swarm.mutate::<false>(i);
                    }
                }
                Move::HybridByCoordinate => swarm.fly::<true>(i, pulls),
                Move::Velocity => swarm.fly::<false>(i, pulls),
                Move::Differential => swarm.mutate::<true>(i),
                Move::Random => swarm.scatter(),
            }

            // Line 18. Only differential evolution refuses a move, and so always stands at its pbest.
            let score = problem.evaluate(swarm.point(&swarm.trial));
            if settings.movement != Move::Differential || !settings.constraints.prefers(scores.personal_best[i], score) {
                swarm.position.set(simd, i, swarm.trial.row(0));
            }

            // Lines 19 to 24.
            remember(simd, &mut swarm, &mut scores, settings, i, score);
        }
    }
    let Evaluation { cost, violation } = scores.answer;
    Outcome { position: swarm.point(&swarm.answer).to_vec(), cost, violation, trace }
}

/// Updates pbest, gbest and the answer with the point just tried.
#[inline(always)]
fn remember<S: Simd>(
    simd: S,
    swarm: &mut Particles<S>,
    scores: &mut Scores,
    settings: &Settings,
    i: usize,
    score: Evaluation,
) {
    let rule = settings.constraints;
    if rule.prefers(score, scores.personal_best[i]) {
        scores.personal_best[i] = score;
        swarm.personal_best.set(simd, i, swarm.trial.row(0));
        if rule.prefers(score, scores.global_best) {
            scores.global_best = score;
            swarm.global_best.set(simd, 0, swarm.trial.row(0));
        }
    }
    // A quadratic penalty settles just outside the constraint, so gbest itself is no answer.
    let is_better = if scores.answer.violation == 0.0 {
        (score.violation == 0.0) & (score.cost < scores.answer.cost)
    } else {
        score.violation == 0.0 || rule.prefers(score, scores.answer)
    };
    if is_better {
        scores.answer = score;
        swarm.answer.set(simd, 0, swarm.trial.row(0));
    }
}
