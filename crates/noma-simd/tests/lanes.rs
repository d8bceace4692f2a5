//! The kernels against scalar references, on every path.

use fearless_simd::{dispatch, f64x8, prelude::*};
use noma_simd::{Fused, Generator, Path, begin_ln_of_ratio, finish_ln, level, ln_1p_ratio};
use rand::{Rng, RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

fn seed() -> [[u64; 8]; 4] {
    Xoshiro256PlusPlus::seed_from_u64(1).random()
}

#[test]
fn logarithm_is_accurate_and_the_same_on_every_path() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for round in 0..4000 {
        let span = if round % 2 == 0 { 2.0 } else { 60.0 };
        let mut draw = || std::array::from_fn(|_| 10f64.powf(rng.random_range(-span..span)));
        let (mut signal, noise): ([f64; 8], [f64; 8]) = (draw(), draw());
        signal[0] = 0.0;
        let run = || {
            dispatch!(level(), simd => {
                let (signal, noise) = (f64x8::load_array(simd, signal), f64x8::load_array(simd, noise));
                let of_ratio = finish_ln(begin_ln_of_ratio(signal + noise, noise));
                [ln_1p_ratio(signal, noise).to_array(), of_ratio.to_array()]
            })
        };
        let got = run();
        for lane in 0..8 {
            let want = (signal[lane] / noise[lane]).ln_1p();
            assert!((got[0][lane] - want).abs() <= 1e-14 * want, "{} for {want}", got[0][lane]);
            assert!((got[1][lane] - want).abs() <= 1e-14 * want + 2e-16, "{} for {want}", got[1][lane]);
        }
        for path in Path::available() {
            assert_eq!(path.force(run), got, "{}", path.name());
        }
    }
}

#[test]
fn each_lane_is_xoshiro256_plus() {
    let seed = seed();
    for path in Path::available() {
        let words = path.force(|| {
            assert_eq!(Path::current().name(), path.name());
            dispatch!(level(), simd => {
                let mut generator = Generator::new(simd, &seed);
                (0..50).map(|_| generator.draw().uniform().to_array()).collect::<Vec<_>>()
            })
        });
        for lane in 0..8 {
            let bytes: Vec<u8> = seed.iter().flat_map(|row| row[lane].to_le_bytes()).collect();
            let mut reference = rand_xoshiro::Xoshiro256Plus::from_seed(bytes.try_into().unwrap());
            assert!(
                words.iter().all(|word| word[lane] * 2f64.powi(52) == (reference.next_u64() >> 12) as f64)
            );
        }
    }
}

#[test]
fn the_parts_of_a_draw_are_uniform_and_independent() {
    let mut cells = [0.0; 64];
    dispatch!(level(), simd => {
        let mut generator = Generator::new(simd, &seed());
        for _ in 0..8000 {
            let draw = generator.draw();
            let ([first, second], heads) = (draw.two_below(8.0, 4.0), draw.chance(1 << 63));
            for lane in 0..8 {
                cells[8 * first[lane] as usize + 2 * second[lane] as usize + usize::from(heads.test(lane))] += 1.0;
            }
        }
    });
    let chi_square: f64 = cells.iter().map(|count: &f64| (count - 1000.0).powi(2) / 1000.0).sum();
    assert!(chi_square < 104.0, "{chi_square} is beyond the 99.9% point for 63 degrees of freedom");
}

#[test]
fn a_multiply_add_is_rounded_once_on_every_path() {
    // The product is 1 − ε², which a rounding of its own would turn into 1.
    let (above, below) = (1.0 + f64::EPSILON, 1.0 - f64::EPSILON);
    for path in Path::available() {
        let got = path
            .force(|| dispatch!(level(), simd => f64x8::splat(simd, above).fused(below, -1.0).to_array()));
        assert_eq!(got, [-f64::EPSILON * f64::EPSILON; 8], "{}", path.name());
    }
}
