//! The time that a swarm's divisions, logarithms and random numbers take with no other work around them.
//!
//! The unit is one subchannel of eight particles: a vector each of powers and of shares.

use crate::{Effort, noma::Scheme, problems::SUBCHANNELS, table};
use cpu_time::ThreadTime;
use fearless_simd::{Simd, dispatch, f64x8, prelude::*};
use noma_model::{Purpose, Stream};
use noma_simd::{Generator, LANES, begin_ln, finish_ln};
use std::hint::black_box;

/// Batches of eight particles in one run of 100 particles and 100 iterations.
const BATCHES: usize = (100 * 101usize).div_ceil(LANES);

#[derive(Clone, Copy)]
enum Operation {
    /// With the division that is part of it.
    Logarithm,
    Division,
    Draw,
}

const OPERATIONS: [Operation; 3] = [Operation::Logarithm, Operation::Division, Operation::Draw];

/// How often a unit needs each operation. `mpso` never uses its velocity, so it draws no vectors, and
/// `mpso-tuned` needs only each pair's sum rate.
const SWARMS: [(Scheme, [f64; 3]); 3] =
    [(Scheme::PSO, [2.0, 1.0, 2.0]), (Scheme::MPSO, [2.0, 1.0, 0.0]), (Scheme::TUNED, [1.0, 1.0, 2.0])];

/// Prints the floors beside the `trial_times` of the real command.
pub(crate) fn run(trial_times: &[(Scheme, f64)], effort: Effort) {
    let mut least = [f64::INFINITY; 3];
    for _ in 0..effort.trials(500) {
        for (least, operation) in least.iter_mut().zip(OPERATIONS) {
            *least = least.min(time(operation));
        }
    }
    let columns = ["scheme", "logarithms", "other divisions", "random numbers", "floor", "trial", "distance"];
    table::begin("The floor, in ms for each trial", &columns);
    for (scheme, counts) in SWARMS {
        let Some(&(_, trial)) = trial_times.iter().find(|(timed, _)| *timed == scheme) else { continue };
        let parts: Vec<f64> = counts.iter().zip(least).map(|(count, seconds)| count * seconds).collect();
        let floor: f64 = parts.iter().sum();
        let mut cells = vec![scheme.label()];
        cells.extend(parts.into_iter().chain([floor, trial]).map(|seconds| format!("{:.3}", 1e3 * seconds)));
        cells.push(format!("{:.1} times", trial / floor));
        table::row(&cells);
    }
}

/// The seconds that `operation` takes, done once for each unit of a trial.
fn time(operation: Operation) -> f64 {
    const TRIALS: usize = 10;
    let start = ThreadTime::now();
    dispatch!(noma_simd::level(), simd => work(simd, operation, TRIALS * BATCHES));
    start.elapsed().as_secs_f64() / TRIALS as f64
}

/// `black_box` keeps the compiler from hoisting or dropping any of the work.
#[inline(always)]
fn work<S: Simd>(simd: S, operation: Operation, batches: usize) {
    let mut stream = Stream::new(0, 0, Purpose::Power);
    let mut generator = Generator::new(simd, &[[(); 8]; 4].map(|words| words.map(|()| stream.bits())));
    let zero = f64x8::splat(simd, 0.0);
    let mut inputs = [[zero; 2]; SUBCHANNELS];
    for input in inputs.as_flattened_mut() {
        *input = generator.draw().uniform() * 100.0 + 1.0;
    }
    let (mut begun, mut sums) = (inputs, [zero; 2]);
    for _ in 0..batches {
        let inputs = black_box(&inputs);
        match operation {
            Operation::Logarithm => {
                for (begun, &[signal, noise]) in begun.iter_mut().zip(inputs) {
                    *begun = begin_ln(signal, noise);
                }
                for &begun in &begun {
                    sums[0] += finish_ln(begun);
                }
            }
            Operation::Division => {
                for &[top, bottom] in inputs {
                    sums[0] += top / bottom;
                }
            }
            Operation::Draw => {
                for _ in inputs {
                    let [own, swarm] = generator.draw().two_below(1.5, 1.5);
                    sums = [sums[0] + own, sums[1] + swarm];
                }
            }
        }
    }
    black_box(sums);
}
