//! A gap, caps, `spend_all`, shares of the band and priced power: against known cases, enumeration, and a search that knows only
//! the model's judgement.

mod common;

use common::*;
use noma_model::*;
use noma_solve::*;

/// One subchannel of 1 Hz under `sum-rate`.
fn cluster(gains: &[f64], budget: f64, min_rate: f64, change: impl FnOnce(&mut Settings)) -> Problem {
    let mut settings = Settings::default();
    settings.bandwidth = Hertz::new(1.0).unwrap();
    settings.power_budget = Watts::new(budget).unwrap();
    settings.min_rate = vec![BitsPerSecond::new(min_rate).unwrap()];
    settings.objective = Objective::SumRate;
    change(&mut settings);
    Problem::new(Gains::new(1, gains.len(), gains.to_vec()).unwrap(), settings).unwrap()
}

fn best(problem: &Problem) -> Solution {
    solve(problem, Pairing::optimal(), Power::exact())
}

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    let are_near = actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(are_near && actual.len() == expected.len(), "{actual:?} is not {expected:?}");
}

#[test]
fn a_gap_leaves_the_strong_user_half_of_what_remains_above_it() {
    // p_2 − p_1 = Δ/H_1 = 0.2 W.
    let problem = cluster(&[50.0, 10.0], 1.0, 0.0, |s| s.sic_gap = Some(10.0));
    let found = best(&problem);
    assert_eq!(found.status, Status::Optimal);
    assert_near(found.allocation.powers(), &[0.4, 0.6], 1e-12);
    assert_near(&[found.required_power.unwrap()], &[0.2], 1e-12);
    assert_eq!(best(&with(&problem, |s| s.sic_gap = Some(51.0))).status, Status::Infeasible);

    let even = Allocation::new(found.allocation.clusters().clone(), vec![0.5, 0.5]).unwrap();
    let broken = problem.assess(&even).unwrap().violations;
    assert!(matches!(broken[..], [Violation::SicGap { user: 1, least_power_w: 0.7, .. }]), "{broken:?}");
}

#[test]
fn under_caps_each_order_has_its_own_optimum() {
    let values = [[1.0, 0.1], [0.1, 1.0]].map(|caps| {
        let gains = if caps[0] == 1.0 { [100.0, 10.0] } else { [10.0, 100.0] };
        let found = best(&cluster(&gains, 1.1, 0.9, |s| {
            (s.user_power, s.decoding_order) = (watts(&caps), DecodingOrder::Index)
        }));
        assert_eq!(found.status, Status::Optimal);
        found.value.unwrap()
    });
    assert_near(&values, &[2.248, 3.585], 5e-4);
}

#[test]
fn caps_beside_weights_are_kept_but_not_called_optimal() {
    for (budget, value) in [(0.2, 2.353), (0.3, 2.618)] {
        let free = cluster(&[12.0, 11.0], budget, 0.0, |s| s.weights = vec![1.0, 2.0]);
        let found = best(&with(&free, |s| s.user_power = watts(&[0.4, 0.1])));
        assert_eq!((found.status, found.upper_bound), (Status::Feasible, best(&free).upper_bound));
        assert_near(&[found.value.unwrap()], &[value], 5e-4);
    }
}

#[test]
fn a_gap_beside_weights_is_refused_for_three_users() {
    let problem =
        cluster(&[50.0, 10.0, 5.0], 1.0, 0.0, |s| (s.sic_gap, s.weights) = (Some(1.0), vec![1.0, 2.0, 3.0]));
    for pairing in [Pairing::optimal(), Pairing::exhaustive(), Pairing::fixed(vec![vec![0, 1, 2]])] {
        let refusal = Scheme::new(pairing, Power::exact()).solve(&problem, 0, 0).unwrap_err();
        assert!(refusal.to_string().contains("only for pairs"), "{refusal}");
    }
    let swarm = Scheme::new(Pairing::optimal(), Power::swarm("swarm", power::Swarm::mpso_tuned()));
    assert!(swarm.check(problem.settings(), 1, 3).is_err());
}

#[test]
fn given_shares_of_the_band_have_their_rates() {
    let problem = cluster(&[2.0, 6.0], 1.0, 0.0, |s| {
        (s.access, s.band_split) = (Access::Ofdma, Some(BandSplit::Given(vec![0.75])))
    });
    let allocation = Allocation::new(problem.clusters(&[[0, 1]]).unwrap(), vec![0.125, 0.875]).unwrap();
    // The stronger user has ¾·log2(1 + 0.875·6/¾), and the other ¼·log2(1 + 0.125·2/¼).
    assert_near(&problem.assess(&allocation).unwrap().rates, &[0.25, 2.25], 1e-12);
    let metrics = problem.metrics(&allocation, &mut Stream::new(0, 0, Purpose::Symbols)).unwrap();
    assert_near(&[metrics.get(Metric::Sinr), metrics.get(Metric::OwnRate)], &[4.0, 1.25], 1e-12);
    for (rate, outage) in [(0.25, 0.0), (0.26, 0.5), (2.26, 1.0)] {
        let needy = problem.with_rates_at_least(rate);
        let metrics = needy.metrics(&allocation, &mut Stream::new(0, 0, Purpose::Symbols)).unwrap();
        assert_eq!(metrics.get(Metric::DecodingOutage), outage);
    }
}

#[test]
fn optimal_shares_are_the_best_of_all_given_ones() {
    for mut stream in cases(24) {
        let gains = [0, 1].map(|_| 10f64.powf(2.0 * stream.uniform()));
        let objective = pick(
            &mut stream,
            &[Objective::SumRate, Objective::MinPower, Objective::MaxMinRate, Objective::SumEe],
        );
        let merit_at = |split: BandSplit| {
            let found = best(&cluster(&gains, 5.0, 0.7, |s| {
                (s.access, s.objective, s.band_split) = (Access::Ofdma, objective, Some(split))
            }));
            assert!(found.status.is_proven());
            found.value.map_or(f64::MIN, |value| objective.merit(value))
        };
        // A grid, which closes in on its best point.
        let (mut middle, mut highest) = (0.5, f64::MIN);
        for width in [0.1, 0.02, 4e-3, 8e-4, 2e-4, 4e-5, 8e-6, 2e-6, 4e-7] {
            for share in [-4.0, -3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0, 4.0].map(|steps| middle + steps * width)
            {
                let merit = merit_at(BandSplit::Given(vec![share]));
                if merit > highest {
                    (middle, highest) = (share, merit);
                }
            }
        }
        let optimal = merit_at(BandSplit::Optimal);
        assert!(
            (-1e-12..1e-6).contains(&((optimal - highest) / optimal.abs())),
            "{optimal}, {highest}: {gains:?}"
        );
    }
}

#[test]
fn priced_rate_is_0_at_the_price_of_the_best_efficiency() {
    for mut stream in cases(40) {
        let gains = (0..18).map(|_| 10f64.powf(1.0 + 2.0 * stream.uniform())).collect();
        let mut settings = Settings::default();
        settings.objective = Objective::GlobalEe;
        let efficient = Problem::new(Gains::new(3, 6, gains).unwrap(), settings).unwrap();
        let efficiency = best(&efficient).value.unwrap();
        let priced = best(&with(&efficient, |s| {
            (s.objective, s.power_cost) = (Objective::PricedRate, BitsPerJoule::new(efficiency).ok())
        }));
        assert!(
            priced.status == Status::Optimal && priced.value.unwrap().abs() < 1e-5 * efficiency,
            "{priced:?}"
        );
    }
}

#[test]
fn settings_that_clash_are_refused_by_name() {
    type Change = fn(&mut Settings);
    let clashes: [(&str, Change); 9] = [
        ("spend_all", |s| (s.spend_all, s.objective) = (true, Objective::MinPower)),
        ("spend_all", |s| (s.spend_all, s.user_power) = (true, watts(&[2.0]))),
        ("sic_gap", |s| s.sic_gap = Some(-1.0)),
        ("sic_gap", |s| (s.sic_gap, s.objective) = (Some(1.0), Objective::MaxServed)),
        ("user_power", |s| s.user_power = watts(&[1.0, 2.0])),
        ("band_split", |s| s.band_split = Some(BandSplit::Optimal)),
        ("band_split", |s| {
            (s.access, s.band_split) = (Access::Ofdma, Some(BandSplit::Given(vec![0.7, 0.7])))
        }),
        ("band_split", |s| (s.access, s.band_split) = (Access::Ofdma, Some(BandSplit::Given(vec![1.0])))),
        ("band_split", |s| {
            (s.access, s.band_split, s.weights) =
                (Access::Ofdma, Some(BandSplit::Optimal), vec![1.0, 2.0, 1.0, 1.0])
        }),
    ];
    for (name, change) in clashes {
        let mut settings = Settings::default();
        change(&mut settings);
        assert!(
            matches!(settings.check(2, 4), Err(noma_model::Error::Setting { key, .. }) if key == name),
            "{settings:?}"
        );
    }
}

/// Two subchannels of 1 Hz, on both of which a user may sit.
fn with_two_seats(gains: [[f64; 2]; 2], budget: f64, change: impl FnOnce(&mut Settings)) -> Problem {
    let mut settings = cluster(&[1.0], budget, 0.0, change).settings().clone();
    (settings.bandwidth, settings.max_subchannels_per_user) = (Hertz::new(2.0).unwrap(), 2);
    Problem::new(Gains::from_rows(&gains).unwrap(), settings).unwrap()
}

#[test]
fn a_seat_that_must_keep_the_gap_gets_enough_of_its_users_cap() {
    let problem = with_two_seats([[4.94, 181.0], [55.6, 47.6]], 1.27, |s| {
        (s.sic_gap, s.user_power, s.objective) = (Some(0.12), watts(&[0.241]), Objective::MaxMinRate)
    });
    let seated =
        |problem: &Problem| solve(problem, Pairing::fixed(vec![vec![1, 0], vec![0]]), Power::exact());
    // By SLSQP.
    assert_near(&[seated(&problem).value.unwrap()], &[3.731], 1e-3);
    let needy = seated(&with(&problem.with_rates_at_least(3.0), |s| s.objective = Objective::SumRate));
    assert!(needy.status == Status::Feasible && needy.required_power.unwrap() < 0.2968, "{needy:?}");
}

#[test]
fn the_least_budget_under_a_gap_is_that_of_min_power() {
    let problem = with_two_seats([[84.6, 6.17], [106.0, 1.67]], 0.269, |s| s.sic_gap = Some(7.43));
    let problem =
        with(&problem, |s| s.min_rate = [0.238, 0.168].map(|rate| BitsPerSecond::new(rate).unwrap()).into());
    // Each user alone on its best subchannel.
    let least = (2f64.powf(0.238) - 1.0) / 106.0 + (2f64.powf(0.168) - 1.0) / 6.17;
    assert_near(&[best(&problem).required_power.unwrap()], &[least], 1e-9);
}

#[test]
fn more_seats_give_no_less_under_caps() {
    for mut stream in cases(3) {
        let means: Vec<f64> = (0..16).map(|_| 10f64.powf(3.0 * stream.uniform())).collect();
        let gains = (0..8 * 16).map(|at| -means[at % 16] * stream.uniform().ln()).collect();
        let mut settings = cluster(&[1.0], 10.0, 0.0, |s| s.user_power = watts(&[0.3])).settings().clone();
        settings.max_users_per_subchannel = Some(2);
        let problem = Problem::new(Gains::new(8, 16, gains).unwrap(), settings).unwrap();
        let values = [1, 2, 3, 8]
            .map(|most| best(&with(&problem, |s| s.max_subchannels_per_user = most)).value.unwrap());
        assert!(values.windows(2).all(|pair| pair[1] >= 0.995 * pair[0]), "{values:?}");
    }
}

#[test]
fn a_band_that_is_too_narrow_for_all_serves_those_who_need_least() {
    let problem = cluster(&[100.0, 10.0], 1.0, 3.0, |s| {
        (s.access, s.band_split, s.objective) =
            (Access::Ofdma, Some(BandSplit::Optimal), Objective::MaxServed)
    });
    let even = Allocation::new(problem.clusters(&[[0, 1]]).unwrap(), vec![0.5, 0.5]).unwrap();
    assert_eq!(problem.assess(&even).unwrap().value, 1.0);
}

/// Whether docs/optimum.md promises a proof.
fn is_exact(problem: &Problem) -> bool {
    let s = problem.settings();
    let has_weighted_caps = !s.user_power.is_empty() && !s.weights.is_empty() && s.access == Access::Noma;
    let may_leave_power =
        s.objective == Objective::SumEe || !s.user_power.is_empty() || s.subchannel_budget.is_some();
    s.sic_residual == 0.0
        && s.max_subchannels_per_user == 1
        && !has_weighted_caps
        && !(s.spend_all && may_leave_power)
}

fn size(problem: &Problem, solution: &Solution) -> f64 {
    problem.size_of(solution.value.unwrap(), solution.allocation.powers().iter().sum())
}

#[test]
fn optimal_agrees_with_enumeration() {
    let (mut proven, mut bounded) = (0, 0);
    for (case, mut stream) in cases(1500).enumerate() {
        let Some(problem) = with_options(&mut stream) else { continue };
        let found = best(&problem);
        if Scheme::new(Pairing::exhaustive(), Power::exact())
            .check(problem.settings(), problem.gains().subchannels(), problem.gains().users())
            .is_err()
        {
            continue;
        }
        let truth = solve(&problem, Pairing::exhaustive(), Power::exact());
        if is_rounding(&truth, &problem) {
            continue;
        }
        let context = || format!("case {case}: {found:?}\n{truth:?}\n{problem:?}");
        assert_eq!(found.status.is_feasible(), truth.status.is_feasible(), "{}", context());
        assert!(
            !is_exact(&problem) || (found.status.is_proven() && truth.status.is_proven()),
            "{}",
            context()
        );
        if found.status.is_feasible() {
            // With several seats, the work limit ends an unproven search before it has tried every seating.
            let is_cut_short = found.status == Status::Feasible && problem.limits().seats_per_user > 1;
            // Under a residual, `exhaustive` compares pairings before it branches on their powers.
            let is_rough = truth.status == Status::Feasible && problem.residual() > 0.0;
            let tolerance = if is_cut_short {
                0.1
            } else if is_rough {
                1e-3
            } else {
                2e-6
            } * size(&problem, &truth);
            assert!((found.value.unwrap() - truth.value.unwrap()).abs() <= tolerance, "{}", context());
        }
        proven += usize::from(found.status == Status::Optimal);
        bounded += usize::from(found.status == Status::Feasible);
    }
    assert!(proven > 250 && bounded > 40, "{proven}, {bounded}");
}

/// The best merit that random steps from `start` reach. They keep every constraint with no tolerance but rounding.
fn climb(problem: &Problem, start: &Allocation, stream: &mut Stream) -> f64 {
    let strict = problem.clone().with_tolerance(1e-13).unwrap();
    let mut powers = start.seat_powers().to_vec();
    let mut highest = f64::NEG_INFINITY;
    for _ in 0..1500 {
        let size = 10f64.powf(-4.0 * stream.uniform());
        let mut moved = powers.clone();
        for power in &mut moved {
            let jump = pick(stream, &[0.0, 0.0, 0.0, 0.1]) * problem.budget() * stream.uniform();
            *power =
                *power * (size * pick(stream, &[0.0, 4.0]) * (stream.uniform() - 0.5)).exp() + size * jump;
        }
        let sum: f64 = moved.iter().sum();
        if sum > problem.budget() || (problem.settings().spend_all && sum > 0.0) {
            moved.iter_mut().for_each(|power| *power *= problem.budget() / sum);
        }
        let rival =
            strict.assess(&Allocation::from_seats(start.clusters().clone(), moved.clone()).unwrap()).unwrap();
        let merit = problem.settings().objective.merit(rival.value);
        if rival.is_feasible() && merit > highest {
            (highest, powers) = (merit, moved);
        }
    }
    highest
}

#[test]
fn no_powers_beat_a_bound_and_the_swarms_keep_the_constraints() {
    let (mut climbed, mut beaten, mut bounded) = (0, 0, 0);
    for (case, mut stream) in cases(900).enumerate() {
        let Some(problem) = with_options(&mut stream) else { continue };
        let pairing = Pairing::rule("greedy", pairing::Greedy);
        let exact = solve(&problem, pairing.clone(), Power::exact());
        let mut starts = vec![exact.allocation.clone()];
        for mut swarm in [power::Swarm::mpso_tuned(), power::Swarm::mpso(), power::Swarm::de()] {
            if problem.settings().band_split == Some(BandSplit::Optimal) {
                break;
            }
            (swarm.search.particles, swarm.search.iterations) = (16, 20);
            let is_tuned = swarm.coding == power::Coding::Feasible;
            let found = solve(&problem, pairing.clone(), Power::swarm("swarm", swarm));
            let context = || format!("case {case}: {found:?}\n{exact:?}\n{problem:?}");
            if exact.status.is_feasible() && problem.settings().max_subchannels_per_user == 1 {
                let broken = problem.assess(&found.allocation).unwrap().violations;
                let may_break = |broken: &Violation| {
                    !is_tuned && matches!(broken, Violation::MinRate { .. } | Violation::PowerBudget { .. })
                };
                assert!(broken.iter().all(may_break), "{broken:?} in {}", context());
            }
            assert!(!found.status.is_feasible() || exact.status != Status::Infeasible, "{}", context());
            starts.push(found.allocation);
        }
        let highest =
            starts.iter().take(2).map(|start| climb(&problem, start, &mut stream)).fold(f64::MIN, f64::max);
        // With no budget to spare, its last digits can buy a strong user a lot.
        let is_tight =
            exact.required_power.is_some_and(|power| (power / problem.budget() - 1.0).abs() < 1e-9);
        if highest == f64::MIN || is_tight {
            continue;
        }
        let context = || format!("case {case}: {highest} beats {exact:?}\n{problem:?}");
        assert!(exact.status.is_feasible(), "{}", context());
        let merit = |value: Option<f64>| problem.settings().objective.merit(value.unwrap());
        assert!(highest <= merit(exact.upper_bound) + 1e-7 * size(&problem, &exact), "{}", context());
        climbed += 1;
        bounded += usize::from(exact.status == Status::Feasible);
        beaten += usize::from(highest > merit(exact.value) + 1e-3 * size(&problem, &exact));
    }
    // Where nothing is proven, the local search is seldom beaten.
    assert!(climbed > 150 && bounded > 30 && beaten * 20 <= bounded, "{climbed}, {bounded}, {beaten}");
}
