//! The table's vector kernel, against its scalar twin and a closed form.

use noma_model::*;
use noma_power::{internal::Table, priced::worth};
use noma_simd::Path;

fn worths(problem: &Problem, price: f64, subchannel: usize, clusters: &[u16], width: usize) -> Vec<f64> {
    let table = Table::new(problem);
    assert!(table.is_fast());
    let mut worths = vec![f64::NAN; 3];
    table.price(price, subchannel, clusters, width, &[], &mut worths);
    // Cutoffs on both sides of each worth, near and far, leave the higher of the two.
    let factor = |at: usize| [0.5, 1.0 - 1e-8, 1.0 + 1e-8, 3.0][at % 4];
    let cutoffs: Vec<f64> =
        worths.iter().enumerate().map(|(at, worth)| worth.max(-1e9) * factor(at)).collect();
    let mut rough = Vec::new();
    table.price(price, subchannel, clusters, width, &cutoffs, &mut rough);
    for ((&rough, &worth), cutoff) in rough.iter().zip(&worths).zip(cutoffs) {
        let slack = 1e-10 * worth.abs();
        assert!(
            rough == worth || (worth - slack..=worth.max(cutoff) + slack).contains(&rough),
            "{rough}, {worth}"
        );
    }
    worths
}

#[test]
fn a_lone_user_fills_water_to_the_price() {
    let mut settings = Settings::default();
    (settings.objective, settings.bandwidth) =
        (Objective::SumRate, Hertz::new(std::f64::consts::LN_2).unwrap());
    settings.min_rate = vec![BitsPerSecond::new(0.0).unwrap()];
    let problem = Problem::new(Gains::from_rows(&[[8.0, 0.25]]).unwrap(), settings).unwrap();
    // At λ = 1/2 the level is 2 W: the first user takes 2 − 1/8 W, and the second lies above the water.
    let found = worths(&problem, 0.5, 0, &[0, 1], 1);
    assert!((found[0] - (16f64.ln() - 15.0 / 16.0)).abs() < 1e-14 && found[1] == 0.0, "{found:?}");
}

#[test]
fn the_kernel_equals_the_scalar_worth_on_every_vector_path() {
    let (mut finite, mut infeasible) = (0, 0);
    for case in 0..1200 {
        let stream = &mut Stream::new(4, case, Purpose::Fading);
        let mut settings = Settings::default();
        settings.objective = Objective::ALL[case as usize % 4];
        settings.max_users_per_subchannel = Some(4);
        settings.power_budget = Watts::new([0.05, 10.0][stream.below(2)]).unwrap();
        settings.subchannel_budget = (case % 3 == 0).then(|| Watts::new(0.04).unwrap());
        settings.min_rate =
            (0..9).map(|_| BitsPerSecond::new([0.0, 1e5, 2e6][stream.below(3)]).unwrap()).collect();
        if settings.objective != Objective::MinPower {
            let weights: &[f64] =
                [&[1.0][..], &[2.5], &[0.0, 1.0, 1.5, 4.0], &[1e-9, 1.0, 1e9]][stream.below(4)];
            settings.weights = (0..9)
                .map(|user| weights[if user == 0 { weights.len() - 1 } else { stream.below(weights.len()) }])
                .collect();
        }
        // Usual, close, tied, and wildly spread gains.
        let kind = stream.below(4);
        let mut decades = || {
            [
                5.0 * stream.uniform(),
                2.0 + 1e-6 * stream.uniform(),
                stream.below(3) as f64,
                22.0 * stream.uniform() - 10.0,
            ][kind]
        };
        let gains = (0..18).map(|at| if at == 11 { 0.0 } else { 10f64.powf(decades()) }).collect();
        let problem = Problem::new(Gains::new(2, 9, gains).unwrap(), settings).unwrap();

        // Counts on both sides of a vector's and a block's end, and clusters of every size up to the width.
        let (count, width) = ([0, 1, 7, 8, 9, 31, 32, 33, 70][stream.below(9)], 1 + stream.below(4));
        let mut clusters = Vec::new();
        for _ in 0..count {
            let mut users: Vec<usize> = (0..9).filter(|_| stream.below(4) == 0).take(width).collect();
            problem.gains().sort_strongest_first(1, &mut users);
            clusters
                .extend((0..width).map(|place| users.get(place).map_or(Table::NOBODY, |&user| user as u16)));
        }
        let price = [0.0, 1e4, 3e6, 1e9][stream.below(4)];
        let found = worths(&problem, price, 1, &clusters, width);
        assert_eq!(found.len(), count);
        for (places, &found) in clusters.chunks(width).zip(&found) {
            let known = worth(&problem, 1, &Table::group(places), price);
            assert!(
                found == known || (found - known).abs() <= 1e-9 * known.abs(),
                "case {case}: {found}, {known}"
            );
            *(if known.is_finite() { &mut finite } else { &mut infeasible }) += 1;
        }
        for path in Path::available() {
            assert_eq!(path.force(|| worths(&problem, price, 1, &clusters, width)), found, "{}", path.name());
        }
    }
    assert!(finite > 1000 && infeasible > 100);
}
