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

/// What one unit needs. Each logarithm has a division of its own.
#[derive(Clone, Copy)]
struct Needs {
    logarithms: usize,
    divisions: usize,
    draws: usize,
}

const NOTHING: Needs = Needs { logarithms: 0, divisions: 0, draws: 0 };

/// `mpso` never uses its velocity, so it draws no vectors; `mpso-tuned` needs only each pair's sum rate.
const SWARMS: [(Scheme, Needs); 3] = [
    (Scheme::PSO, Needs { logarithms: 2, divisions: 1, draws: 2 }),
    (Scheme::MPSO, Needs { logarithms: 2, divisions: 1, draws: 0 }),
    (Scheme::TUNED, Needs { logarithms: 1, divisions: 1, draws: 2 }),
];

/// Prints the floors beside the `trial_times` of the real command.
pub(crate) fn run(trial_times: &[(Scheme, f64)], effort: Effort) {
    let columns = ["scheme", "logarithms", "other divisions", "random numbers", "floor", "trial", "distance"];
    table::begin("The floor, in ms for each trial", &columns);
    for (scheme, needs) in SWARMS {
        let Some(&(_, trial)) = trial_times.iter().find(|(timed, _)| *timed == scheme) else { continue };
        let Needs { logarithms, divisions, draws } = needs;
        let parts =
            [Needs { logarithms, ..NOTHING }, Needs { divisions, ..NOTHING }, Needs { draws, ..NOTHING }];
        let parts = parts.map(|part| fastest(part, effort));
        let floor: f64 = parts.iter().sum();
        let mut cells = vec![scheme.label()];
        cells.extend(parts.into_iter().chain([floor, trial]).map(|seconds| format!("{:.3}", 1e3 * seconds)));
        cells.push(format!("{:.1} times", trial / floor));
        table::row(&cells);
    }
}

fn fastest(needs: Needs, effort: Effort) -> f64 {
    const RUNS: usize = 20;
    let once = |_| {
        let start = ThreadTime::now();
        dispatch!(noma_simd::level(), simd => work(simd, needs, RUNS * BATCHES));
        start.elapsed().as_secs_f64() / RUNS as f64
    };
    (0..effort.trials(40)).map(once).fold(f64::INFINITY, f64::min)
}

/// `black_box` keeps the compiler from hoisting or dropping any of the work.
#[inline(always)]
fn work<S: Simd>(simd: S, needs: Needs, batches: usize) {
    let mut stream = Stream::new(0, 0, Purpose::Power);
    let mut generator = Generator::new(simd, &[[(); 8]; 4].map(|words| words.map(|()| stream.bits())));
    let zero = f64x8::splat(simd, 0.0);
    let mut inputs = [[zero; 2]; 2 * SUBCHANNELS];
    for input in inputs.as_flattened_mut() {
        *input = generator.draw().uniform() * 100.0 + 1.0;
    }
    let (mut begun, mut sums) = (inputs, [zero; 2]);
    for _ in 0..batches {
        let inputs = black_box(&inputs);
        let begun = &mut begun[..needs.logarithms * SUBCHANNELS];
        for (begun, &[signal, noise]) in begun.iter_mut().zip(inputs) {
            *begun = begin_ln(signal, noise);
        }
        for &begun in &*begun {
            sums[0] += finish_ln(begun);
        }
        for &[top, bottom] in &inputs[..needs.divisions * SUBCHANNELS] {
            sums[0] += top / bottom;
        }
        for _ in 0..needs.draws * SUBCHANNELS {
            let [own, swarm] = generator.draw().two_below(1.5, 1.5);
            sums = [sums[0] + own, sums[1] + swarm];
        }
    }
    black_box(sums);
}
