//! Split rates and residuals, where a cluster's worth has several peaks. The truth is every seating with a search over its raw
//! powers, which only the model scores.

mod common;

use common::*;
use noma_model::{channel::Channel, *};
use noma_solve::*;
use noma_verify::RejectionKind::UnprovenBound;
use std::collections::BTreeSet;

type Change = fn(&mut Settings);

fn best_power(problem: &Problem) -> Power {
    let gains = problem.gains();
    let is_taken = power::check_exact(problem.settings(), gains.subchannels(), gains.users()).is_ok();
    if is_taken { Power::exact() } else { Power::in_place_of_exact() }
}

fn feasible_merit(problem: &Problem, solution: &Solution) -> Option<f64> {
    solution
        .value
        .filter(|_| solution.status.is_feasible())
        .map(|value| problem.settings().objective.merit(value))
}

/// A tiny cell with split rates, a residual or both, and any other option.
fn tiny(stream: &mut Stream) -> Problem {
    let (subchannels, users) = pick(stream, &[(1, 2), (2, 2), (2, 2), (2, 3), (2, 3), (3, 2), (2, 4)]);
    let mut settings = Settings::default();
    let objectives = [
        Objective::SumEe,
        Objective::SumEe,
        Objective::GlobalEe,
        Objective::SumRate,
        Objective::MinPower,
        Objective::MaxMinRate,
    ];
    settings.objective = pick(stream, &objectives);
    settings.access = pick(stream, &[Access::Noma, Access::Noma, Access::Noma, Access::Ofdma]);
    settings.max_subchannels_per_user = pick(stream, &[1, 2, usize::MAX]);
    if settings.max_subchannels_per_user == 1 || subchannels == 1 || stream.below(3) == 0 {
        settings.sic_residual = pick(stream, &[0.001, 0.01, 0.1, 0.6]);
    }
    if subchannels > users || stream.below(2) == 0 {
        settings.max_users_per_subchannel = Some(pick(stream, &[1, 2, 2, 2, 3]));
    }
    settings.decoding_order = pick(stream, &[DecodingOrder::Gain, DecodingOrder::Gain, DecodingOrder::Index]);
    settings.power_budget = Watts::new(pick(stream, &[0.2, 1.0, 10.0])).unwrap();
    settings.subchannel_budget =
        (stream.below(4) == 0).then(|| Watts::new(0.6 * settings.power_budget.get()).unwrap());
    settings.circuit_power = Watts::new(pick(stream, &[0.01, 0.5])).unwrap();
    let rates = pick(stream, &[1, users]);
    settings.min_rate =
        (0..rates).map(|_| BitsPerSecond::new(pick(stream, &[0.0, 1e5, 1e6, 3e6, 8e6])).unwrap()).collect();
    let limits = settings.limits(subchannels, users);
    if settings.objective.form().rewards_rate() && stream.below(2) == 0 {
        settings.weights = (0..users).map(|_| 0.1 + stream.uniform()).collect();
    } else {
        settings.power_order = limits.largest <= 2 && limits.seats_per_user == 1 && stream.below(2) == 0;
    }
    let gains = (0..subchannels * users).map(|_| 10f64.powf(3.5 * stream.uniform())).collect();
    Problem::new(Gains::of_any_shape(subchannels, users, gains).unwrap(), settings).unwrap()
}

/// The first such cell whose optimum is said to need branches on power. Few do, so it looks where they are most common.
fn with_peaks(stream: &mut Stream) -> Problem {
    let has_residual = stream.below(2) == 0;
    loop {
        let mut settings = Settings::default();
        if has_residual {
            settings.objective = pick(stream, &[Objective::SumEe, Objective::GlobalEe, Objective::SumRate]);
            (settings.sic_residual, settings.power_budget) =
                (pick(stream, &[0.1, 0.6]), Watts::new(0.1).unwrap());
        } else {
            (settings.max_subchannels_per_user, settings.access) = (2, pick(stream, Access::ALL));
            (settings.min_rate, settings.circuit_power) =
                (vec!["8 Mbit/s".parse().unwrap()], Watts::new(0.01).unwrap());
        }
        // The weaker users weigh more.
        let users = if has_residual { 4 } else { 2 };
        let means: Vec<f64> =
            (0..users).map(|user| 10f64.powf(3.0 - (user % 2) as f64 - stream.uniform())).collect();
        settings.weights = means.iter().map(|mean| mean.powf(-0.3)).collect();
        let gains = (0..2 * users).map(|at| means[at % users] * (0.2 + stream.uniform())).collect();
        let problem = Problem::new(Gains::new(2, users, gains).unwrap(), settings).unwrap();
        let found =
            Scheme::new(Pairing::optimal_within(3000), Power::exact()).allocate(&problem, 0, 0).unwrap();
        if found.certificate.is_some_and(|own| own.power_split.is_some()) {
            return problem;
        }
    }
}

/// The highest merit that a random search with a shrinking step finds for `clusters`. Where nothing is feasible yet, it lowers
/// the shortfall.
fn searched(problem: &Problem, clusters: &Clusters, stream: &mut Stream) -> Option<f64> {
    let score = |powers: &[f64]| {
        let scale = (problem.budget() / powers.iter().sum::<f64>()).min(1.0);
        let powers: Vec<f64> = powers.iter().map(|power| power * scale).collect();
        let assessment = problem.assess(&Allocation::from_seats(clusters.clone(), powers).unwrap()).unwrap();
        let shortfall = |(user, rate): (usize, &f64)| (problem.min_rate(user) - rate).max(0.0);
        let missing = assessment.rates.iter().enumerate().map(shortfall).sum::<f64>();
        let others =
            assessment.violations.iter().filter(|one| !matches!(one, Violation::MinRate { .. })).count();
        if missing == 0.0 && others == 0 {
            (true, problem.settings().objective.merit(assessment.value))
        } else {
            (false, -missing - 1e9 * others as f64)
        }
    };
    let mut best = None;
    for _ in 0..4 {
        let mut powers: Vec<f64> =
            clusters.seats().iter().map(|_| problem.budget() * 10f64.powf(-3.0 * stream.uniform())).collect();
        let mut reached = score(&powers);
        for round in 0..1200 {
            let step = 4.0 * 1e-4_f64.powf(f64::from(round) / 1200.0 * stream.uniform().sqrt());
            let moved =
                |power: &f64| power * (step * (stream.uniform() - 0.5) * stream.below(2) as f64).exp();
            let trial: Vec<f64> = powers.iter().map(moved).collect();
            let own = score(&trial);
            if own > reached {
                (reached, powers) = (own, trial);
            }
        }
        best = best.into_iter().chain(reached.0.then_some(reached.1)).reduce(f64::max);
    }
    best
}

/// The seatings, as the bits of a number. Under NOMA in the order of the gains, the fullest will do.
fn seatings(problem: &Problem) -> Vec<Clusters> {
    let (subchannels, users) = (problem.gains().subchannels(), problem.gains().users());
    let clusters = |bits: u32| {
        let list =
            |n: usize| (0..users).filter(|user| bits >> (n * users + user) & 1 == 1).collect::<Vec<_>>();
        problem.clusters(&(0..subchannels).map(list).collect::<Vec<_>>()).ok()
    };
    let is_full = |bits: u32| {
        (0..subchannels * users).all(|seat| bits >> seat & 1 == 1 || clusters(bits | 1 << seat).is_none())
    };
    let needs_all = !problem.may_drop_idle_seats() || problem.settings().power_order;
    (1..1 << (subchannels * users)).filter(|&bits| needs_all || is_full(bits)).filter_map(clusters).collect()
}

/// Holds `found` to a merit that can be `reached`, and says by what share it falls short.
#[track_caller]
fn shortfall(problem: &Problem, found: &Solution, reached: f64) -> f64 {
    let context = || format!("{reached} can be reached\n{found:?}\n{problem:?}");
    let bound = found.upper_bound.map_or(f64::INFINITY, |bound| problem.settings().objective.merit(bound));
    assert!(found.status != Status::Infeasible && bound >= reached - 1e-8 * reached.abs(), "{}", context());
    let short = feasible_merit(problem, found).map_or(1.0, |own| (reached - own) / reached.abs().max(1e-300));
    assert!(found.status != Status::Optimal || short <= found.scope.tolerance() + 1e-9, "{}", context());
    short
}

#[test]
fn no_seating_and_no_powers_beat_a_bound() {
    let (mut seen, mut all, mut met, mut unproven, mut short, mut branched) =
        (BTreeSet::new(), 0, 0, 0, 0, [0; 2]);
    for (case, mut stream) in cases(400).enumerate() {
        let problem = if case % 10 < 2 { with_peaks(&mut stream) } else { tiny(&mut stream) };
        let is_exact = best_power(&problem).is_exact();
        let mut best: Option<f64> = None;
        for (at, clusters) in seatings(&problem).iter().enumerate() {
            let Some(reached) = searched(&problem, clusters, &mut stream) else { continue };
            best = Some(best.map_or(reached, |best| best.max(reached)));
            if is_exact && at % 3 == case % 2 {
                let fixed = solve(&problem, Pairing::fixed(clusters.to_lists()), Power::exact());
                shortfall(&problem, &fixed, reached);
                unproven += usize::from(!fixed.status.is_proven());
                branched[0] += usize::from(fixed.certificate.is_some_and(|own| own.power_split.is_some()));
            }
        }
        let found = solve(&problem, Pairing::optimal(), best_power(&problem));
        let Some(best) = best else { continue };
        let own_shortfall = shortfall(&problem, &found, best);
        assert!(own_shortfall < 0.05, "case {case}: {best} can be reached\n{found:?}\n{problem:?}");
        all += 1;
        met += usize::from(own_shortfall > -1e-3);
        short += usize::from(own_shortfall > 1e-4);
        unproven += usize::from(is_exact && !found.status.is_proven());
        branched[1] += usize::from(found.certificate.is_some_and(|own| own.power_split.is_some()));
        let settings = problem.settings();
        seen.insert((
            settings.objective.name(),
            settings.access.name(),
            settings.sic_residual > 0.0,
            problem.may_split_any_rate(),
        ));
    }
    // The search must come near, or it could beat nothing.
    assert!(
        met * 10 >= all * 8 && short * 100 <= all && unproven * 100 <= all,
        "{met}, {short} and {unproven} of {all}"
    );
    assert!(seen.len() >= 5 * 2 * 3 && branched.iter().all(|&count| count >= 30), "{seen:?} {branched:?}");
}

/// Claims that the allocation of `solution` is within its gap of a bound that is lower by this `share`.
fn understated(problem: &Problem, solution: &Solution, share: f64) -> Record {
    let powers: Vec<f64> = solution.allocation.seat_powers().iter().map(|power| power * 1e-3).collect();
    let mut weak = solution.clone();
    weak.allocation = Allocation::from_seats(solution.allocation.clusters().clone(), powers).unwrap();
    let assessment = problem.assess(&weak.allocation).unwrap();
    weak.status = if assessment.is_feasible() { Status::Feasible } else { Status::NotFound };
    (weak.value, weak.upper_bound) =
        (Some(assessment.value), solution.value.map(|value| value * (1.0 - share)));
    let mut record = weak.record(problem).unwrap();
    record.pairing = None;
    record
}

/// A bound below the optimum is false, so no certificate may prove it: not the true one, and none that is pruned or bent.
#[test]
fn no_forged_branches_prove_a_bound_below_the_optimum() {
    let (mut tried, mut with_branches) = (0, 0);
    for (case, mut stream) in cases(900).enumerate() {
        let problem = if case % 10 < 2 { with_peaks(&mut stream) } else { tiny(&mut stream) };
        if !problem.form().rewards_rate() || !best_power(&problem).is_exact() {
            continue;
        }
        let pairing = [Pairing::optimal(), Pairing::rule("greedy", pairing::Greedy)][case % 2].clone();
        let solution = solve(&problem, pairing, Power::exact());
        if solution.status != Status::Optimal || solution.value == Some(0.0) {
            continue;
        }
        // With a true bound, the same record passes.
        check(&problem, &understated(&problem, &solution, -2e-6)).unwrap();
        let forged = understated(&problem, &solution, 1e-7);
        if forged.value > forged.upper_bound {
            continue;
        }
        let honest = solution.certificate.unwrap();
        with_branches += usize::from(honest.power_split.is_some());
        let mut certificates = vec![honest.clone()];
        for leaf in &honest.branches {
            // One leaf's prices for everything.
            let mut pruned = Certificate::default();
            (pruned.power_price, pruned.rate_prices) = (Some(leaf.power_price), leaf.rate_prices.clone());
            pruned.user_prices = honest.user_prices.as_ref().map(|_| leaf.user_prices.clone());
            certificates.push(pruned);
        }
        for factor in [0.0, 0.5, 1.001, 2.0, 1e3, 1e30] {
            let [mut moved, mut paid] = [honest.clone(), honest.clone()];
            let cuts = moved.branches.iter_mut().map(|branch| &mut branch.power_split);
            cuts.chain([&mut moved.power_split]).flatten().for_each(|cut| cut.power_w *= factor);
            let prices = paid.branches.iter_mut().flat_map(|branch| &mut branch.rate_prices);
            prices.chain(&mut paid.rate_prices).for_each(|price| *price *= factor);
            certificates.extend([moved, paid]);
        }
        for certificate in certificates {
            let mut forged = forged.clone();
            forged.certificate = Some(certificate);
            assert_eq!(
                check(&problem, &forged).map_err(|rejection| rejection.kind()),
                Err(UnprovenBound),
                "{forged:?}\n{problem:?}"
            );
            tried += 1;
        }
    }
    assert!(tried > 3000 && with_branches >= 100, "{tried}, {with_branches}");
}

/// Each value is the best that a search over all seatings and powers has reached.
#[test]
fn cells_that_mislead_a_local_search() {
    let cell = |rows: &[&[f64]], objective, min_rate: &str, change: Change, value: f64| {
        let mut settings = Settings::default();
        (settings.objective, settings.min_rate) = (objective, vec![min_rate.parse().unwrap()]);
        settings.max_subchannels_per_user = 2;
        change(&mut settings);
        let problem = Problem::new(Gains::from_rows(rows).unwrap(), settings).unwrap();
        let found = solve(&problem, Pairing::optimal(), best_power(&problem));
        assert!(shortfall(&problem, &found, value * (1.0 - 1e-7)) <= 0.0, "{found:?} is not {value}");
        assert!(found.upper_bound.is_some());
    };
    let half_a_watt = |s: &mut Settings| s.circuit_power = Watts::new(0.5).unwrap();
    cell(
        &[&[1.0, 1.0], &[500.0, 50.0]],
        Objective::SumRate,
        "10 Mbit/s",
        |s| s.sic_residual = 0.1,
        20256793.0,
    );
    cell(
        &[&[10.0, 2.0], &[20.0, 500.0]],
        Objective::SumRate,
        "1 Mbit/s",
        |s| (s.sic_residual, s.weights) = (0.01, vec![1.0, 2.0]),
        74471705.0,
    );
    let ordered =
        |s: &mut Settings| (s.sic_residual, s.power_order, s.max_subchannels_per_user) = (0.1, true, 1);
    cell(
        &[&[1.0, 100.0, 1.0, 20.0], &[20.0, 500.0, 10.0, 500.0]],
        Objective::SumRate,
        "100 kbit/s",
        ordered,
        28030208.0,
    );
    cell(&[&[1.0, 500.0], &[1.0, 2.0]], Objective::SumEe, "10 Mbit/s", half_a_watt, 14081945.0);
    let sliced = |s: &mut Settings| {
        (s.access, s.max_users_per_subchannel, s.circuit_power) =
            (Access::Ofdma, Some(3), Watts::new(0.5).unwrap());
    };
    cell(&[&[0.0, 0.0, 1e-8], &[1e-9, 2e-9, 2e-9]], Objective::SumEe, "1e-12 bit/s", sliced, 0.039847191);
}

/// Such a rate takes ln 2·Rmin/(Bs·H) watts on its user's best seat, and no power is enough on a seat without gain.
#[test]
fn a_vanishing_rate_is_found_beside_a_seat_without_gain() {
    let mut settings = Settings::default();
    (settings.objective, settings.max_subchannels_per_user) = (Objective::MinPower, 2);
    settings.min_rate = vec!["1e-12 bit/s".parse().unwrap()];
    let problem = Problem::new(Gains::from_rows(&[[0.0, 1e-8], [1e-9, 2e-9]]).unwrap(), settings).unwrap();
    let least = std::f64::consts::LN_2 * 1e-12 / 2.5e6 * (1e9 + 1e8);
    for pairing in [Pairing::optimal(), Pairing::fixed(vec![vec![0, 1]; 2])] {
        assert!((solve(&problem, pairing, Power::exact()).value.unwrap() / least - 1.0).abs() < 1e-9);
    }
}

/// Given clusters allow what fewer of their seats do, and each user alone on a subchannel has no residual.
#[test]
fn given_clusters_with_split_rates_and_a_residual_may_leave_seats_silent() {
    let mut settings = Settings::default();
    (settings.sic_residual, settings.max_subchannels_per_user) = (0.6, 2);
    settings.min_rate = vec!["4 Mbit/s".parse().unwrap()];
    let problem = Problem::new(Gains::from_rows(&[[900.0, 700.0], [8.0, 9.0]]).unwrap(), settings).unwrap();
    let value = |lists: Vec<Vec<usize>>| {
        feasible_merit(&problem, &solve(&problem, Pairing::fixed(lists), best_power(&problem))).unwrap()
    };
    assert!(value(vec![vec![0, 1]; 2]) >= value(vec![vec![0], vec![1]]) * (1.0 - 1e-6));
}

#[test]
fn a_looser_limit_on_seats_gives_no_worse_an_answer() {
    for (case, mut stream) in cases(24).enumerate() {
        let mut settings = Settings::default();
        settings.objective = Objective::ALL[case % 5];
        settings.sic_residual = pick(&mut stream, &[0.0, 0.01, 0.1]);
        settings.min_rate = vec![BitsPerSecond::new(pick(&mut stream, &[1e5, 1e6])).unwrap()];
        if settings.objective.form().rewards_rate() {
            settings.weights = (0..5).map(|_| stream.uniform()).collect();
        }
        let gains = Channel::default().cell(5, 5, settings.bandwidth).unwrap().draw(2, case as u64).unwrap();
        let mut merits = [[None; 3]; 3];
        for (k, d) in (0..3).flat_map(|k| (0..3).map(move |d| (k, d))) {
            (settings.max_users_per_subchannel, settings.max_subchannels_per_user) =
                (Some(k + 1), [1, 2, usize::MAX][d]);
            let problem = Problem::new(gains.clone(), settings.clone()).unwrap();
            merits[k][d] = feasible_merit(
                &problem,
                &solve(&problem, Pairing::optimal_within(20_000), best_power(&problem)),
            );
            let slack = merits[k][d].map(|merit| merit + 2e-6 * merit.abs());
            let tighter = [merits[k.saturating_sub(1)][d], merits[k][d.saturating_sub(1)]];
            assert!(tighter.iter().all(|&merit| merit <= slack), "case {case}: {merits:?}\n{problem:?}");
        }
    }
}

/// On equal subchannels, the strongest user alone on all of them bounds the sum rate: B·log2(1 + H·Ptot/N).
#[test]
fn a_flat_wide_cell_has_a_good_answer_when_the_watcher_first_hears_of_one() {
    let mut settings = Settings::default();
    (settings.objective, settings.max_subchannels_per_user) = (Objective::SumRate, usize::MAX);
    let gains = Gains::of_any_shape(4096, 4, [9e5, 4e4, 2e4, 1e4].repeat(4096)).unwrap();
    let problem = Problem::new(gains, settings).unwrap();
    let mut watch = |progress: Progress| match progress.value {
        Some(_) => std::ops::ControlFlow::Break(()),
        None => std::ops::ControlFlow::Continue(()),
    };
    let found =
        Scheme::new(Pairing::optimal(), Power::exact()).allocate_watched(&problem, 0, 0, &mut watch).unwrap();
    assert!(feasible_merit(&problem, &found).unwrap() > 0.99 * 5e6 * (1.0_f64 + 9e5 * 10.0 / 4096.0).log2());
}

/// One draw of each kind of hard cell. With weights and threes, heuristic pricing takes part.
#[test]
fn cells_of_everyday_size_are_proven() {
    let changes: [(usize, Change); 4] = [
        (10, |s| (s.max_subchannels_per_user, s.min_rate) = (usize::MAX, vec!["1 Mbit/s".parse().unwrap()])),
        (30, |s| (s.max_subchannels_per_user, s.objective) = (usize::MAX, Objective::SumRate)),
        (40, |s| (s.sic_residual, s.weights) = (0.01, Vec::new())),
        (50, |s| (s.max_users_per_subchannel, s.objective) = (Some(3), Objective::SumRate)),
    ];
    for (users, change) in changes {
        let mut stream = Stream::new(3, 0, Purpose::Weights);
        let mut settings = Settings::default();
        settings.weights = (0..users).map(|_| stream.uniform()).collect();
        change(&mut settings);
        let gains = Channel::default().cell(20, users, settings.bandwidth).unwrap().draw(3, 0).unwrap();
        let found = solve(&Problem::new(gains, settings).unwrap(), Pairing::optimal(), Power::exact());
        assert_eq!(found.status, Status::Optimal, "{users} users");
    }
}
