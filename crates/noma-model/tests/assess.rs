//! Rates, floors and metrics against closed forms and a symbol-level simulation.

use noma_model::*;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// One subchannel of 1 MHz.
fn one_cluster(gains: &[f64], powers: &[f64], change: impl Fn(&mut Settings)) -> (Problem, Allocation) {
    let mut settings = Settings::default();
    settings.bandwidth = "1 MHz".parse().unwrap();
    change(&mut settings);
    let problem = Problem::new(Gains::from_rows(&[gains]).unwrap(), settings).unwrap();
    let clusters = Clusters::from_assignment(problem.gains(), &vec![0; gains.len()]).unwrap();
    (problem, Allocation::new(clusters, powers.to_vec()).unwrap())
}

fn measure((problem, allocation): &(Problem, Allocation), metric: Metric) -> f64 {
    problem.metrics(allocation, &mut Stream::new(0, 0, Purpose::Symbols)).unwrap().get(metric)
}

#[test]
fn rates_follow_the_formulas() {
    let check = |change: &dyn Fn(&mut Settings), sinr: [f64; 2], bandwidth: f64| {
        let (problem, allocation) = one_cluster(&[2.0, 30.0], &[3.0, 0.5], change);
        for (rate, sinr) in problem.assess(&allocation).unwrap().rates.iter().zip(sinr) {
            assert!((rate - bandwidth * (1.0 + sinr).log2()).abs() < 1e-6);
        }
    };
    check(&|_| (), [3.0, 15.0], 1e6);
    check(&|s| s.sic_residual = 0.1, [3.0, 1.5], 1e6);
    check(&|s| s.access = Access::Ofdma, [12.0, 30.0], 5e5);
}

#[test]
fn metrics_of_a_worked_pair() {
    // The rates are 2 and 4 Mbit/s.
    let case = one_cluster(&[2.0, 30.0], &[3.0, 0.5], |s| {
        s.circuit_power = "0.5 W".parse().unwrap();
        s.min_rate = vec!["3 Mbps".parse().unwrap()];
    });
    use Metric::*;
    let expected =
        [(Ee, 1.5e6), (EeQos, 0.0), (Feasible, 0.0), (GlobalEe, 1.5e6), (SumRate, 6e6), (MinRate, 2e6)];
    for (metric, want) in expected.into_iter().chain([(TotalPower, 3.5), (JainUser, 0.9), (Outage, 0.5)]) {
        assert!((measure(&case, metric) - want).abs() <= 1e-12 * want, "{metric:?}");
    }
    let silent = one_cluster(&[2.0, 30.0], &[0.0, 0.0], |_| ());
    assert_eq!([Ee, JainUser, Outage, Ber].map(|metric| measure(&silent, metric)), [0.0, 0.0, 1.0, 0.5]);
}

#[test]
fn each_constraint_is_judged_within_1e_9() {
    let broken = |powers: &[f64]| {
        let (problem, allocation) = one_cluster(&[2.0, 30.0], powers, |s| s.power_order = true);
        problem.assess(&allocation).unwrap().violations
    };
    assert_eq!(broken(&[9.0, 1.0 + 5e-9]), []);
    assert!(matches!(broken(&[9.0, 1.0 + 2e-8])[..], [Violation::PowerBudget { .. }]));
    assert!(matches!(broken(&[1.0, 1.1])[..], [Violation::PowerOrder { .. }]));
    assert!(matches!(broken(&[1.0, 0.0])[..], [Violation::MinRate { user: 1, .. }]));
}

#[test]
fn the_floor_gives_every_user_exactly_its_minimum() {
    for (access, residual) in [(Access::Noma, 0.0), (Access::Noma, 0.2), (Access::Ofdma, 0.0)] {
        let (problem, _) = one_cluster(&[90.0, 20.0, 3.0], &[0.0; 3], |s| {
            (s.access, s.sic_residual) = (access, residual);
            s.min_rate = [3e5, 1e5, 6e5].map(|rate| BitsPerSecond::new(rate).unwrap()).to_vec();
        });
        let users = [0, 1, 2];
        let floor = problem.floor(0, &users);
        let powers: Vec<f64> = problem.floor_terms(0, &users).map(|(a, b)| a + b * floor).collect();
        assert!((powers.iter().sum::<f64>() / floor - 1.0).abs() < 1e-12);
        for (user, rate) in problem.cluster_rates(0, &users, &powers).enumerate() {
            assert!((rate / problem.min_rate(user) - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn invalid_clusters_cannot_be_built() {
    let gains = Gains::from_rows(&[[1.0; 4]; 2]).unwrap();
    let cases: [&[&[usize]]; 5] =
        [&[&[0, 1, 2, 3]], &[&[0, 1], &[1, 2]], &[&[0, 1], &[2, 4]], &[&[0, 1], &[2]], &[&[0, 1, 2], &[3]]];
    for lists in cases {
        assert!(Clusters::new(&gains, lists).is_err(), "{lists:?}");
    }
    assert_eq!(Clusters::new(&gains, &[[3, 0], [2, 1]]).unwrap().to_lists(), [[0, 3], [1, 2]]);
}

/// Sends complex QPSK symbols through a rotating channel to receivers that cancel their own decisions.
fn simulated_ber(gains: &[f64], powers: &[f64], symbols: usize) -> f64 {
    type Complex = nalgebra::Complex<f64>;
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(7);
    let mut order: Vec<usize> = (0..powers.len()).collect();
    order.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
    let point = |bits: [bool; 2], user: usize| {
        let [re, im] = bits.map(|bit| if bit { 1.0 } else { -1.0 });
        Complex::new(re, im) * (powers[user] / 2.0).sqrt()
    };
    let mut errors = 0;
    for _ in 0..symbols {
        let bits: Vec<[bool; 2]> = powers.iter().map(|_| rng.random()).collect();
        let sent: Complex = bits.iter().enumerate().map(|(user, &bits)| point(bits, user)).sum();
        for (user, gain) in gains.iter().enumerate() {
            let phase = rng.random_range(0.0..std::f64::consts::TAU);
            let h = Complex::new(phase.cos(), phase.sin()) * gain.sqrt();
            let noise = Complex::new(rng.sample(StandardNormal), rng.sample(StandardNormal)) / 2f64.sqrt();
            let mut left = (h * sent + noise) / h;
            for &other in &order {
                let decided = [left.re > 0.0, left.im > 0.0];
                if other == user {
                    errors += (0..2).filter(|&axis| decided[axis] != bits[user][axis]).count();
                    break;
                }
                left -= point(decided, other);
            }
        }
    }
    errors as f64 / (2 * symbols * gains.len()) as f64
}

#[test]
fn bit_error_rates_agree_with_a_qpsk_simulation() {
    let halving: Vec<f64> = (0..7).map(|i| 0.3f64.powi(i)).collect();
    let cases: [(&[f64], &[f64], f64); 6] = [
        (&[3.0], &[1.0], 0.002),
        (&[10.0, 10.0], &[0.8, 0.2], 0.002),
        (&[40.0, 4.0], &[0.7, 0.3], 0.002),
        (&[200.0, 30.0, 8.0], &[0.05, 0.25, 0.7], 0.002),
        (&[90.0, 60.0, 30.0, 8.0], &[0.2, 0.25, 0.3, 0.35], 0.002),
        (&[500.0; 7], &halving, 0.012),
    ];
    for (gains, powers, tolerance) in cases {
        let computed = measure(&one_cluster(gains, powers, |_| ()), Metric::Ber);
        let simulated = simulated_ber(gains, powers, 100_000);
        assert!((computed - simulated).abs() < tolerance, "{computed} but {simulated} for {powers:?}");
    }
    let ofdma = measure(&one_cluster(&[3.0, 3.0], &[0.5, 0.5], |s| s.access = Access::Ofdma), Metric::Ber);
    assert!((ofdma - simulated_ber(&[3.0], &[1.0], 100_000)).abs() < 0.002);
}

#[test]
fn floors_are_right_for_cluster_sizes_that_the_cell_does_not_have() {
    let mut settings = Settings::default();
    (settings.access, settings.min_rate) = (Access::Ofdma, vec!["2.5 Mbit/s".parse().unwrap()]);
    let problem = Problem::new(Gains::new(2, 4, vec![8.0; 8]).unwrap(), settings).unwrap();
    // The rate is 1 bit/s/Hz of a subchannel, so k users need an SINR of 2^k − 1 on a k-th of it.
    for size in 1..=4 {
        let sinr = 2f64.powi(size as i32) - 1.0;
        assert!((problem.least_sinr(0, size) / sinr - 1.0).abs() < 1e-14);
        assert!((problem.floor(0, &[0, 1, 2, 3][..size]) / (sinr / 8.0) - 1.0).abs() < 1e-14);
    }
}

fn open_problem(change: impl FnOnce(&mut Settings)) -> Result<Problem, Error> {
    let mut settings = Settings::default();
    (settings.bandwidth, settings.objective) = ("3 Hz".parse().unwrap(), Objective::SumRate);
    (settings.weights, settings.max_subchannels_per_user) = (vec![1.0, 3.0], usize::MAX);
    settings.min_rate = vec!["2.5 bit/s".parse().unwrap()];
    change(&mut settings);
    Problem::new(Gains::of_any_shape(3, 2, vec![3.0, 1.0, 1.0, 0.5, 9.0, 9.0]).unwrap(), settings)
}

#[test]
fn a_user_with_several_seats_has_the_sum_of_their_rates() {
    let problem = open_problem(|settings| settings.subchannel_budget = Some("2 W".parse().unwrap())).unwrap();
    let clusters = problem.clusters(&[vec![1, 0], vec![0], vec![]]).unwrap();
    // The SINRs are 3 and 1 on the first subchannel, and 1 on the second.
    let allocation = Allocation::from_matrix(clusters.clone(), &[1.0, 2.0, 1.0, 0.0, 0.0, 0.0]).unwrap();
    let found = problem.assess(&allocation).unwrap();
    let expected = [3.0, 1.0, 3.0 + 3.0 * 1.0, 4.0];
    let sum_rate =
        problem.metrics(&allocation, &mut Stream::new(0, 0, Purpose::Symbols)).unwrap().get(Metric::SumRate);
    for (found, expected) in [found.rates[0], found.rates[1], found.value, sum_rate].into_iter().zip(expected)
    {
        assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
    }
    assert!(matches!(
        found.violations[..],
        [Violation::MinRate { user: 1, .. }, Violation::SubchannelBudget { subchannel: 0, .. }]
    ));
    assert_eq!(allocation.powers(), [2.0, 2.0]);
    assert!(Allocation::new(clusters.clone(), vec![1.0, 1.0]).is_err());
    assert!(Allocation::from_matrix(clusters, &[1.0; 6]).is_err());
}

#[test]
fn bad_weights_and_limits_are_refused_by_name() {
    type Change<'a> = &'a dyn Fn(&mut Settings);
    let changes: [(&str, Change); 10] = [
        ("weights", &|s| s.weights = vec![1.0, -1.0]),
        ("weights", &|s| s.weights = vec![1.0, f64::NAN]),
        ("weights", &|s| s.weights = vec![0.0, 0.0]),
        ("weights", &|s| s.weights = vec![1.0]),
        ("weights", &|s| s.objective = Objective::MinPower),
        ("weights", &|s| s.objective = Objective::MaxMinRate),
        ("max_users_per_subchannel", &|s| s.max_users_per_subchannel = Some(0)),
        ("max_subchannels_per_user", &|s| {
            (s.max_users_per_subchannel, s.max_subchannels_per_user) = (Some(1), 0)
        }),
        ("subchannel_budget", &|s| s.subchannel_budget = Some("0 W".parse().unwrap())),
        ("power_order", &|s| s.power_order = true),
    ];
    for (key, change) in changes {
        assert!(open_problem(change).unwrap_err().to_string().starts_with(key), "{key}");
    }
    let problem =
        open_problem(|s| (s.max_users_per_subchannel, s.max_subchannels_per_user) = (Some(1), 2)).unwrap();
    for lists in [[&[0, 0][..], &[], &[]], [&[0, 1], &[], &[]], [&[0], &[0], &[0]]] {
        assert!(problem.clusters(&lists).is_err(), "{lists:?}");
    }
}
