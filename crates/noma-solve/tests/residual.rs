//! Imperfect cancellation, against enumeration, a closed form and the swarm.

mod common;

use common::*;
use noma_model::{channel::Channel, *};
use noma_solve::*;

#[test]
fn a_pair_needs_the_power_that_its_two_equations_give() {
    let mut settings = Settings::default();
    (settings.objective, settings.sic_residual) = (Objective::MinPower, 0.1);
    settings.min_rate = vec!["5 Mbit/s".parse().unwrap()];
    let problem = Problem::new(Gains::from_rows(&[[4.0, 2.0]]).unwrap(), settings).unwrap();
    // Both need an SINR of 1: p = 1/4 + q/10 and q = 1/2 + p.
    let least = solve(&problem, Pairing::optimal(), Power::exact());
    let [p, q] = least.allocation.powers().try_into().unwrap();
    assert!(
        least.status == Status::Optimal && (p - 1.0 / 3.0).abs() < 1e-12 && (q - 5.0 / 6.0).abs() < 1e-12
    );
    let fair = with(&problem, |s| {
        (s.objective, s.power_budget, s.min_rate) =
            (Objective::MaxMinRate, Watts::new(p + q).unwrap(), Settings::default().min_rate);
    });
    assert!((solve(&fair, Pairing::optimal(), Power::exact()).value.unwrap() / 5e6 - 1.0).abs() < 1e-12);
}

#[test]
fn the_least_power_and_the_lowest_rate_are_proven_over_all_pairings() {
    for (case, mut stream) in cases(600).enumerate() {
        let (subchannels, users) = pick(&mut stream, &[(1, 3), (2, 3), (2, 4), (2, 5), (3, 6), (3, 4)]);
        let draw = [awkward, awkward_and_open][case % 2];
        let problem = with(&draw(&mut stream, subchannels, users, &Pairing::optimal_within(0)), |settings| {
            settings.objective = pick(&mut stream, &[Objective::MinPower, Objective::MaxMinRate]);
            (settings.sic_residual, settings.access) =
                (pick(&mut stream, &[0.001, 0.05, 0.5, 1.0]), Access::Noma);
            (settings.weights, settings.max_subchannels_per_user) = (Vec::new(), 1);
            settings.power_order &= users <= 2 * subchannels && settings.max_users_per_subchannel < Some(3);
        });
        let [found, truth] = [Pairing::optimal(), Pairing::exhaustive()]
            .map(|pairing| solve(&problem, pairing, Power::exact()));
        let agree = found.value.zip(truth.value).is_none_or(|(a, b)| (a - b).abs() <= 1e-6 * b.abs());
        let is_same = agree && found.status == truth.status && found.status.is_proven();
        assert!(is_same || is_rounding(&truth, &problem), "case {case}: {found:?}\n{truth:?}\n{problem:?}");
    }
}

#[test]
fn the_search_finds_the_pairing_on_which_the_swarm_does_best() {
    let mut swarm = power::Swarm::mpso_tuned();
    swarm.search.particles = 24;
    let mut blind = 1f64;
    for trial in 0..30 {
        let mut settings = Settings::default();
        settings.objective = [Objective::SumEe, Objective::GlobalEe, Objective::SumRate][trial as usize % 3];
        (settings.sic_residual, settings.min_rate) = (0.05, vec!["500 kbit/s".parse().unwrap()]);
        let gains = Channel::default().cell(3, 6, settings.bandwidth).unwrap().draw(1, trial).unwrap();
        let problem = Problem::new(gains, settings).unwrap();
        let value = |pairing| {
            let found =
                Scheme::new(pairing, Power::swarm("tuned", swarm.clone())).allocate(&problem, 0, 0).unwrap();
            found.value.filter(|_| found.status.is_feasible()).unwrap_or(0.0)
        };
        let mut highest = 0f64;
        pairing::for_each_pairing(problem.gains(), |clusters| {
            highest = highest.max(value(Pairing::fixed(clusters.to_lists())))
        })
        .unwrap();
        let perfect = solve(&problem.without_residual(), Pairing::optimal(), Power::exact());
        // The model scores these powers, so their value is one that the clusters have.
        let reached = |solution: Solution| {
            let known = power::internal::best_known(&problem, solution.allocation.clusters()).unwrap();
            known.filter(|known| known.is_feasible).map_or(0.0, |known| known.value) / highest
        };
        let aware = reached(solve(&problem, Pairing::optimal(), Power::swarm("tuned", swarm.clone())));
        assert!(aware > 0.9995, "trial {trial}: {aware}");
        blind = blind.min(reached(perfect));
    }
    assert!(blind < 0.98, "the clusters that are best without a residual reach {blind}");
}

#[test]
fn results_verify_at_the_pole_and_in_large_clusters_of_unequal_rates() {
    let mut settings = Settings::default();
    (settings.objective, settings.sic_residual) = (Objective::MinPower, 1.0);
    settings.min_rate = vec!["5 Mbit/s".parse().unwrap()];
    let pole = Problem::new(Gains::from_rows(&[[10.0, 20.0]]).unwrap(), settings.clone()).unwrap();
    assert_eq!(solve(&pole, Pairing::optimal(), Power::exact()).status, Status::Infeasible);

    (settings.objective, settings.sic_residual) = (Objective::SumRate, 0.001);
    settings.min_rate = (0..42).map(|user| BitsPerSecond::new([1e4, 2e4][user % 2]).unwrap()).collect();
    let gains = Channel::default().cell(7, 42, settings.bandwidth).unwrap().draw(1, 0).unwrap();
    let found = solve(
        &Problem::new(gains, settings).unwrap(),
        Pairing::optimal_within(0),
        Power::rule("ftpa", power::Ftpa::default()),
    );
    assert!(found.certificate.unwrap().user_prices.is_some());
}

#[test]
fn the_floor_keeps_its_digits_at_any_rate() {
    for (bits, residual) in
        (4..=100).step_by(8).flat_map(|bits| [1e-6, 0.1, 1.0].map(|residual| (bits, residual)))
    {
        let (strong, gains) = (2_f64.powi(bits) - 1.0, [2_f64.powi(bits + 3), 4.0]);
        // The weak user has no rate, or one that takes half of what the residual allows.
        for weak in [0.0, 0.5 / (strong * residual)].into_iter().filter(|&sinr| sinr < 1.0) {
            // p1 = g1·(1/H1 + ε·p2) and p2 = g2·(1/H2 + p1).
            let first =
                strong * (1.0 / gains[0] + residual * weak / gains[1]) / (1.0 - strong * residual * weak);
            let least = first + weak * (1.0 / gains[1] + first);
            let mut settings = Settings::default();
            (settings.objective, settings.sic_residual) = (Objective::MinPower, residual);
            let rate = |sinr: f64| BitsPerSecond::new(5e6 * sinr.ln_1p() / std::f64::consts::LN_2).unwrap();
            (settings.min_rate, settings.power_budget) =
                (vec![rate(strong), rate(weak)], Watts::new(1e9).unwrap());
            let problem = Problem::new(Gains::from_rows(&[gains]).unwrap(), settings).unwrap();
            let found = solve(&problem, Pairing::optimal(), Power::exact());
            assert_eq!(found.status, Status::Optimal, "{bits} bit/s/Hz, {residual}");
            assert!((found.value.unwrap() / least - 1.0).abs() < 1e-11, "{found:?} is not {least}");
            let served = with(&problem, |settings| settings.objective = Objective::MaxServed);
            assert_eq!(solve(&served, Pairing::optimal(), Power::exact()).value, Some(2.0));
            let short =
                with(&problem, |settings| settings.power_budget = Watts::new(least * (1.0 - 1e-8)).unwrap());
            assert_eq!(solve(&short, Pairing::optimal(), Power::exact()).status, Status::Infeasible);
        }
    }
}

#[test]
fn every_objective_is_proven_infeasible_where_the_least_power_is() {
    let mut proven = 0;
    for (case, mut stream) in cases(200).enumerate() {
        let (subchannels, users) = pick(&mut stream, &[(1, 2), (1, 3), (2, 4), (2, 5), (3, 5)]);
        let pairing = [Pairing::optimal(), Pairing::rule("random", pairing::Random)][case / 2 % 2].clone();
        let problem = [awkward, awkward_and_open][case % 2](
            &mut stream,
            subchannels,
            users,
            &Pairing::optimal_within(0),
        );
        let problem = with(&problem, |settings| {
            settings.sic_residual = pick(&mut stream, &[0.01, 0.3]);
            settings.objective =
                pick(&mut stream, &[Objective::SumEe, Objective::GlobalEe, Objective::SumRate]);
            settings.power_budget = Watts::new(problem.budget() * 0.97).unwrap();
        });
        let found = solve(&problem, pairing.clone(), Power::in_place_of_exact());
        let least = problem.least_power_within(problem.settings().power_budget);
        if power::check_exact(least.settings(), subchannels, users).is_ok() {
            let is_impossible = solve(&least, pairing, Power::exact()).status == Status::Infeasible;
            assert_eq!(found.status == Status::Infeasible, is_impossible, "case {case}: {problem:?}");
        }
        proven += usize::from(found.status == Status::Infeasible && found.value.is_none());
    }
    assert!(proven > 30, "{proven}");
}
