//! argmin's particle swarm on the fitness of our `pso`: the same particle, box, penalty and evaluations.

use crate::problems::{Case, SUBCHANNELS};
use anyhow::{Result, ensure};
use argmin::{
    core::{CostFunction, Executor},
    solver::particleswarm::ParticleSwarm,
};
use argmin_rand::{Rng, SeedableRng, rngs::StdRng};
use noma_model::Allocation;
use rand_xoshiro::Xoshiro256Plus;
use std::cell::RefCell;

const PARTICLES: usize = 100;
const ITERATIONS: usize = 100;

#[derive(Clone, Copy)]
pub(crate) enum SetUp {
    /// argmin's own weights and generator, ChaCha12.
    Stock,
    /// The generator that our swarm uses, which is faster.
    OurGenerator,
    /// Our ω, c1 and c2 as well.
    OurGeneratorAndWeights,
}

/// Like ours, the peer may answer with the best feasible point that it visited.
struct Visited {
    count: usize,
    best_feasible: (f64, Vec<f64>),
}

struct Fitness<'a> {
    /// Each pair's strong and weak gain.
    gains: Vec<[f64; 2]>,
    rate_per_nat: f64,
    min_rate: f64,
    budget: f64,
    circuit_power: f64,
    visited: &'a RefCell<Visited>,
}

impl CostFunction for Fitness<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, position: &Vec<f64>) -> Result<f64> {
        let (powers, shares) = position.split_at(SUBCHANNELS);
        let (mut efficiency, mut spent, mut penalty) = (0.0, 0.0, 0.0);
        for ((power, share), [strong, weak]) in powers.iter().zip(shares).zip(&self.gains) {
            // `ln` is faster than `ln_1p`, and accurate enough at these rates.
            let ratios = [1.0 + share * power * strong, (1.0 + power * weak) / (1.0 + share * power * weak)];
            let rates = ratios.map(|ratio| self.rate_per_nat * ratio.ln());
            efficiency += (rates[0] + rates[1]) / (power + self.circuit_power);
            penalty += rates.iter().map(|rate| (self.min_rate - rate).max(0.0).powi(2)).sum::<f64>();
            spent += power;
        }
        penalty += (spent - self.budget).max(0.0).powi(2);

        let mut visited = self.visited.borrow_mut();
        visited.count += 1;
        if penalty == 0.0 && efficiency > visited.best_feasible.0 {
            visited.best_feasible.0 = efficiency;
            visited.best_feasible.1.copy_from_slice(position);
        }
        Ok(penalty - efficiency)
    }
}

/// One run. With no feasible point visited, the answer transmits nothing.
pub(crate) fn solve(case: &Case, set_up: SetUp, seed: u64) -> Result<Allocation> {
    let Case { problem, clusters } = case;
    let visited = RefCell::new(Visited { count: 0, best_feasible: (0.0, vec![0.0; 2 * SUBCHANNELS]) });
    let pairs = problem.gains().rows().zip(clusters.iter());
    let fitness = Fitness {
        gains: pairs.map(|(gains, users)| [gains[users[0]], gains[users[1]]]).collect(),
        rate_per_nat: problem.rate_per_nat(2),
        min_rate: problem.min_rate(0),
        budget: problem.budget(),
        circuit_power: problem.circuit_power(),
        visited: &visited,
    };
    let upper = [[problem.budget() / SUBCHANNELS as f64; SUBCHANNELS], [1.0; SUBCHANNELS]].concat();
    let swarm = ParticleSwarm::new((vec![0.0; upper.len()], upper), PARTICLES);
    let ours = Xoshiro256Plus::seed_from_u64(seed);
    match set_up {
        SetUp::Stock => fly(fitness, swarm.with_rng_generator(StdRng::seed_from_u64(seed))),
        SetUp::OurGenerator => fly(fitness, swarm.with_rng_generator(ours)),
        SetUp::OurGeneratorAndWeights => {
            let swarm = swarm.with_inertia_factor(0.7298)?.with_cognitive_factor(1.49618)?;
            fly(fitness, swarm.with_social_factor(1.49618)?.with_rng_generator(ours))
        }
    }?;

    let Visited { count, best_feasible: (_, position) } = visited.into_inner();
    ensure!(count == PARTICLES * (ITERATIONS + 1), "argmin made {count} evaluations");
    let mut powers = vec![0.0; clusters.users()];
    for (subchannel, users) in clusters.iter().enumerate() {
        let (power, share) = (position[subchannel], position[SUBCHANNELS + subchannel]);
        (powers[users[0]], powers[users[1]]) = (share * power, (1.0 - share) * power);
    }
    Ok(Allocation::new(clusters.clone(), powers)?)
}

fn fly(fitness: Fitness<'_>, swarm: ParticleSwarm<Vec<f64>, f64, impl Rng>) -> Result<()> {
    Executor::new(fitness, swarm).configure(|state| state.max_iters(ITERATIONS as u64)).timer(false).run()?;
    Ok(())
}
