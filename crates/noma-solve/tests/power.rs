//! The exact method against sampled allocations, and the swarms against the exact method.

mod common;

use common::*;
use noma_model::{channel::Channel, *};
use noma_solve::{pairing::Ssa, power::Swarm, *};

fn ssa() -> Pairing {
    Pairing::rule("ssa", Ssa)
}

fn any_problem(stream: &mut Stream) -> Problem {
    let subchannels = 1 + stream.below(4);
    let users = subchannels + stream.below(2 * subchannels + 2);
    awkward(stream, subchannels, users, &ssa())
}

#[test]
fn no_feasible_allocation_beats_exact() {
    let mut rivals = 0;
    for mut stream in cases(1500) {
        let problem = any_problem(&mut stream);
        let solution = solve(&problem, ssa(), Power::exact());
        assert!(solution.status.is_proven(), "{solution:?} for {problem:?}");
        let Some(value) = solution.value else { continue };
        let objective = problem.settings().objective;
        for _ in 0..100 {
            let size = pick(&mut stream, &[1e-3, 0.03, 0.5, 3.0]);
            let shake = |power: &f64| {
                power * (size * (stream.uniform() - 0.5)).exp() + 1e-4 * size * power * stream.uniform()
            };
            let mut powers: Vec<f64> = solution.allocation.powers().iter().map(shake).collect();
            let scale = (problem.budget() / powers.iter().sum::<f64>()).min(1.0);
            powers.iter_mut().for_each(|power| *power *= scale);
            let rival = problem
                .assess(&Allocation::new(solution.allocation.clusters().clone(), powers).unwrap())
                .unwrap();
            // Within the model's tolerance a rival could borrow from a weak user, so ask for the full rates.
            if rival.is_feasible()
                && rival
                    .rates
                    .iter()
                    .enumerate()
                    .all(|(user, &rate)| rate >= problem.min_rate(user) * (1.0 + 1e-12))
            {
                rivals += 1;
                assert!(
                    objective.merit(rival.value - value) <= 1e-9 * problem.size_of(value, rival.total_power),
                    "{rival:?} beats {solution:?} in {problem:?}"
                );
            }
        }
    }
    assert!(rivals > 10_000);
}

#[test]
fn exact_never_falls_as_the_budget_grows() {
    for mut stream in cases(300) {
        let (problem, mut before) = (any_problem(&mut stream), f64::NEG_INFINITY);
        for step in 0..12 {
            let richer = with(&problem, |s| {
                s.power_budget = Watts::new(problem.budget() * 1.7f64.powi(step)).unwrap()
            });
            let value = solve(&richer, ssa(), Power::exact()).value;
            let merit = value.map_or(f64::NEG_INFINITY, |value| problem.settings().objective.merit(value));
            assert!(merit >= before - 1e-9 * before.abs(), "{merit} after {before} in {richer:?}");
            before = merit;
        }
    }
}

#[test]
fn the_tuned_swarm_is_feasible_whenever_the_clusters_are_and_none_beats_exact() {
    for mut stream in cases(500) {
        let perfect = any_problem(&mut stream);
        let residual = pick(&mut stream, &[0.0, 0.0, 0.01, 0.3, 1.0]);
        let problem = with(&perfect, |s| s.sic_residual = residual);
        let best = solve(&perfect, ssa(), Power::exact()).value;
        for mut swarm in [Swarm::mpso_tuned(), Swarm::pso(), Swarm::de(), Swarm::mpso()] {
            (swarm.search.particles, swarm.search.iterations) = (12, 10);
            let found = solve(&problem, ssa(), Power::swarm("swarm", swarm.clone()));
            if swarm.coding == power::Coding::Feasible {
                let is_possible = found.required_power.is_some_and(|power| problem.affords(power));
                let is_possible = is_possible || problem.settings().objective == Objective::MaxServed;
                assert_eq!(found.status.is_feasible(), is_possible, "{found:?} in {problem:?}");
            }
            if found.status.is_feasible() {
                let (value, best) = (found.value.unwrap(), best.unwrap());
                assert!(
                    problem.settings().objective.merit(value - best) <= 1e-7 * best.abs(),
                    "{found:?} in {problem:?}"
                );
            }
        }
    }
}

fn drawn(users: usize, subchannels: usize, trial: u64, change: impl Fn(&mut Settings)) -> Problem {
    let mut settings = Settings::default();
    change(&mut settings);
    Problem::new(
        Channel::default().cell(subchannels, users, settings.bandwidth).unwrap().draw(1, trial).unwrap(),
        settings,
    )
    .unwrap()
}

/// The mean share of the exact optimum over the feasible ones of `trials` draws.
fn mean_share(swarm: Swarm, trials: u64, problem: impl Fn(u64) -> Problem) -> f64 {
    let share = |problem: Problem| {
        let best = solve(&problem, ssa(), Power::exact()).value?;
        let found = solve(&problem, ssa(), Power::swarm("swarm", swarm.clone()));
        let value = found.value.unwrap();
        Some(if found.status.is_feasible() { (value / best).min(best / value) } else { 0.0 })
    };
    let shares: Vec<f64> = (0..trials).map(problem).filter_map(share).collect();
    shares.iter().sum::<f64>() / shares.len() as f64
}

#[test]
fn the_tuned_swarm_averages_99_9_percent_of_exact() {
    let usual = [(10, 24.0), (10, 40.0), (10, 46.0), (20, 30.0), (20, 40.0), (40, 33.0), (40, 40.0)];
    for (users, dbm) in usual.into_iter().chain([(40, 46.0), (40, 60.0), (20, 80.0)]) {
        let problem =
            |trial| drawn(users, users / 2, trial, |s| s.power_budget = Watts::from_dbm(dbm).unwrap());
        let share = mean_share(Swarm::mpso_tuned(), 60, problem);
        assert!(share >= 0.999, "{share} at {users} users and {dbm} dBm");
    }
}

#[test]
fn the_swarms_take_every_objective_and_cluster_size() {
    for &objective in Objective::ALL {
        for (users, access, order) in
            [(5, Access::Noma, true), (8, Access::Noma, false), (7, Access::Ofdma, false)]
        {
            let problem = |trial| {
                drawn(users, 3, trial, |s| {
                    (s.objective, s.access, s.power_order) = (objective, access, order)
                })
            };
            let (tuned, plain) =
                (mean_share(Swarm::mpso_tuned(), 8, problem), mean_share(Swarm::pso(), 8, problem));
            assert!(tuned > 0.98 && plain > 0.3, "{tuned} and {plain} for {objective:?} with {users} users");
        }
    }
}

#[test]
fn with_a_residual_exact_declines_triples_and_on_a_pair_all_meet_a_grid_search() {
    let problem = drawn(2, 1, 3, |s| s.sic_residual = 0.02);
    let refusal = Scheme::new(ssa(), Power::exact())
        .solve(&drawn(3, 1, 3, |s| s.sic_residual = 0.02), 0, 0)
        .unwrap_err();
    assert!(refusal.to_string().contains("mpso-tuned"));
    let best = solve(&problem, ssa(), Power::exact());
    let found = solve(&problem, Pairing::optimal(), Power::swarm("tuned", Swarm::mpso_tuned()));
    let on_grid = (0..300 * 300).filter_map(|cell| {
        let powers = [cell / 300, cell % 300].map(|step| 10f64.powf(f64::from(step) / 60.0 - 4.0)).to_vec();
        let assessment =
            problem.assess(&Allocation::new(found.allocation.clusters().clone(), powers).unwrap()).unwrap();
        assessment.is_feasible().then_some(assessment.value)
    });
    let ratio = found.value.unwrap() / on_grid.fold(0.0, f64::max);
    assert!((0.9999..1.01).contains(&ratio) && found.status == Status::Feasible, "{ratio}");
    assert!(
        (1.0..1.0001).contains(&(best.value.unwrap() / found.value.unwrap()))
            && best.status == Status::Optimal
    );
}

#[test]
fn every_vector_path_gives_the_same_solutions() {
    for mut stream in cases(12) {
        let problem = awkward(&mut stream, 5, 10, &ssa());
        for problem in
            [problem, drawn(14, 7, stream.bits(), |s| s.power_budget = Watts::from_dbm(29.0).unwrap())]
        {
            for mut power in Methods::default().powers().iter().cloned() {
                power.swarm_mut().into_iter().for_each(|swarm| swarm.search.iterations = 5);
                let run = || Scheme::new(Pairing::optimal(), power.clone()).allocate(&problem, 0, 0).unwrap();
                let expected = format!("{:?}", run());
                for path in noma_simd::Path::available() {
                    assert_eq!(format!("{:?}", path.force(run)), expected, "{}", path.name());
                }
            }
        }
    }
}
