//! `max-served` and fixed decoding orders, against enumeration.

mod common;

use common::*;
use noma_model::*;
use noma_solve::*;

const SHAPES: &[(usize, usize)] = &[(1, 2), (1, 4), (2, 3), (2, 4), (2, 5), (3, 4), (3, 6)];

fn any_problem(case: usize, stream: &mut Stream) -> Problem {
    let (subchannels, users) = pick(stream, SHAPES);
    [awkward, awkward_and_open][case % 2](stream, subchannels, users, &Pairing::optimal_within(0))
}

/// The most users that any subset of them can have at their rates, and the least power for so many, by `min-power`.
fn by_subsets(problem: &Problem, pairing: &Pairing) -> (f64, f64) {
    let users = problem.gains().users();
    let served = (0..1_u32 << users).filter_map(|subset| {
        let rate = |user| BitsPerSecond::new(problem.min_rate(user) * f64::from(subset >> user & 1)).unwrap();
        let part = with(problem, |s| {
            (s.objective, s.min_rate) = (Objective::MinPower, (0..users).map(rate).collect())
        });
        let power = Scheme::new(pairing.clone(), Power::exact()).allocate(&part, 0, 0).unwrap().value?;
        Some((f64::from(subset.count_ones()), power))
    });
    served.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1))).unwrap()
}

#[test]
fn max_served_equals_the_best_subset() {
    let mut partly = 0;
    for (case, mut stream) in cases(300).enumerate() {
        let problem = any_problem(case, &mut stream);
        let problem = with(&problem, |s| {
            (s.objective, s.weights) = (Objective::MaxServed, Vec::new());
            s.max_users_per_subchannel =
                problem.limits().has_free_sizes.then_some(problem.limits().largest.min(2));
            (s.max_subchannels_per_user, s.sic_residual) = (1, pick(&mut stream, &[0.0, 0.0, 0.05]));
            s.decoding_order = pick(&mut stream, DecodingOrder::ALL);
            s.power_budget =
                Watts::new(problem.budget() * pick(&mut stream, &[0.003, 0.07, 0.3, 1.1])).unwrap();
        });
        let found = solve(&problem, Pairing::optimal(), Power::exact());
        let (most, least) = by_subsets(&problem, &Pairing::exhaustive());
        assert_eq!((found.status, found.value), (Status::Optimal, Some(most)), "case {case}: {problem:?}");
        let power: f64 = found.allocation.powers().iter().sum();
        assert!(power <= least * (1.0 + 1e-5), "case {case}: {power} is not {least}: {problem:?}");
        partly += usize::from(0.0 < most && most < problem.gains().users() as f64);

        let clusters = solve(&problem, Pairing::rule("random", pairing::Random), Power::exact());
        let (most, least) = by_subsets(&problem, &Pairing::fixed(clusters.allocation.clusters().to_lists()));
        let power: f64 = clusters.allocation.powers().iter().sum();
        assert_eq!(
            (clusters.status, clusters.value),
            (Status::Optimal, Some(most)),
            "case {case}: {problem:?}"
        );
        assert!((power - least).abs() <= 1e-9 * least, "case {case}: {power} is not {least}");
    }
    assert!(partly > 80, "{partly}");
}

#[test]
fn in_a_fixed_order_optimal_equals_exhaustive_and_never_beats_the_order_of_the_gains() {
    let mut lower = 0;
    for (case, mut stream) in cases(900).enumerate() {
        let by_gain = any_problem(case, &mut stream);
        let order = pick(&mut stream, &[DecodingOrder::Distance, DecodingOrder::Index]);
        let problem = with(&by_gain, |s| s.decoding_order = order);
        let found = solve(&problem, Pairing::optimal_within(10_000), Power::exact());
        let Ok(truth) = Scheme::new(Pairing::exhaustive(), Power::exact()).solve(&problem, 0, 0) else {
            continue;
        };
        let agree = found.value.zip(truth.value).is_none_or(|(a, b)| (a - b).abs() <= 1e-6 * b.abs());
        let is_same = agree && found.status == truth.status;
        assert!(is_same || is_rounding(&truth, &problem), "case {case}: {found:?}\n{truth:?}\n{problem:?}");
        if let Some(value) =
            found.value.filter(|_| !problem.settings().power_order && !is_rounding(&truth, &problem))
        {
            let best = solve(&by_gain, Pairing::optimal(), Power::exact()).value.unwrap();
            let excess = problem.settings().objective.merit(value - best);
            assert!(excess <= 2e-6 * best.abs(), "case {case}: {problem:?}");
            lower += usize::from(excess < -1e-4 * best.abs());
        }
    }
    assert!(lower > 30, "{lower}");
}

#[test]
fn in_a_fixed_order_exact_meets_a_grid_search() {
    for &objective in Objective::ALL {
        let mut settings = Settings::default();
        (settings.objective, settings.decoding_order) = (objective, DecodingOrder::Index);
        let problem = Problem::new(Gains::from_rows(&[[3.0, 40.0]]).unwrap(), settings).unwrap();
        let found = solve(&problem, Pairing::optimal(), Power::exact());
        let on_grid = (0..400 * 400).filter_map(|cell| {
            let powers =
                [cell / 400, cell % 400].map(|step| 10f64.powf(f64::from(step) / 100.0 - 3.0)).to_vec();
            let scored = problem
                .assess(&Allocation::new(found.allocation.clusters().clone(), powers).unwrap())
                .unwrap();
            scored.is_feasible().then_some(objective.merit(scored.value))
        });
        let value = found.value.unwrap();
        let lead = (objective.merit(value) - on_grid.fold(f64::MIN, f64::max)) / value;
        assert!((-1e-9..0.03).contains(&lead), "{objective:?}: {lead}");
    }
}

#[test]
fn max_served_has_the_least_power_however_small_a_part_of_the_budget_that_is() {
    for (case, mut stream) in cases(150).enumerate() {
        let problem = with(&any_problem(case, &mut stream), |s| {
            (s.objective, s.weights, s.subchannel_budget) = (Objective::MaxServed, Vec::new(), None);
            s.max_users_per_subchannel = pick(&mut stream, &[Some(1), Some(2), s.max_users_per_subchannel]);
            s.max_users_per_subchannel = s.max_users_per_subchannel.or((case % 2 == 1).then_some(2));
            (s.max_subchannels_per_user, s.sic_residual) = (1, pick(&mut stream, &[0.0, 0.0, 0.05]));
            s.power_budget = Watts::new(pick(&mut stream, &[1e11, 1e16, 1e24])).unwrap();
        });
        let (most, least) = by_subsets(&problem, &Pairing::exhaustive());
        for pairing in [Pairing::optimal(), Pairing::exhaustive()] {
            let found = solve(&problem, pairing, Power::exact());
            let power: f64 = found.allocation.powers().iter().sum();
            assert_eq!(
                (found.status, found.value),
                (Status::Optimal, Some(most)),
                "case {case}: {problem:?}"
            );
            assert!(power <= least * (1.0 + 1e-5), "case {case}: {power} is not {least}: {problem:?}");
        }
    }
}

#[test]
fn a_swarm_takes_the_clusters_that_are_too_large_for_every_subset() {
    let mut settings = Settings::default();
    (settings.objective, settings.sic_residual) = (Objective::MaxServed, 0.01);
    let gains = Gains::new(1, 13, (1..=13).map(|user| 100.0 * f64::from(user)).collect()).unwrap();
    let problem = Problem::new(gains, settings).unwrap();
    for pairing in [Pairing::optimal(), Pairing::exhaustive()] {
        let found = solve(&problem, pairing, Power::swarm("mpso-tuned", power::Swarm::mpso_tuned()));
        assert_eq!((found.status, found.value), (Status::Feasible, Some(13.0)));
    }
}
