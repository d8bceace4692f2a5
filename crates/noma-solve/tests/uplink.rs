//! The uplink against enumeration of pairings, and against a search over raw powers that knows only the rates' formula.

mod common;

use common::*;
use noma_model::*;
use noma_solve::*;
use noma_verify::gap;

/// Close, spread, tied or partly zero gains; equal or unequal caps, rates and weights; any objective, order and access.
fn cell(
    stream: &mut Stream,
    subchannels: usize,
    users: usize,
    change: impl FnOnce(&mut Settings),
) -> Problem {
    let kind = stream.below(6);
    let gain = |_| match (kind, stream.uniform()) {
        (0..=2, x) => 30.0 * (1.0 + 0.3 * x),
        (3, x) => 10f64.powf(5.0 * x - 0.5),
        (4, x) => [20.0, 20.0, 60.0][(3.0 * x) as usize],
        (_, x) => 300.0 * (x - 0.1).max(0.0),
    };
    let gains =
        Gains::of_any_shape(subchannels, users, (0..subchannels * users).map(gain).collect()).unwrap();
    let mut some = |choices: &[f64]| -> Vec<f64> {
        let count = pick(stream, &[1, users, users]);
        (0..count).map(|_| pick(stream, choices)).collect()
    };
    let mut settings = Settings::uplink();
    settings.bandwidth = Hertz::new(1e6 * subchannels as f64).unwrap();
    settings.user_power = watts(&some(&[0.05, 0.1, 0.2, 0.2, 0.5]));
    settings.min_rate =
        some(&[0.0, 1e5, 3e5, 6e5, 1e6]).into_iter().map(|rate| BitsPerSecond::new(rate).unwrap()).collect();
    let weights = some(&[0.0, 0.3, 0.9, 1.0, 1.2, 2.0]);
    settings.objective = pick(stream, Objective::ALL);
    if settings.objective.form().rewards_rate() && weights.len() > 1 && weights[0] > 0.0 {
        settings.weights = weights;
    }
    if settings.objective == Objective::PricedRate {
        settings.power_cost = BitsPerJoule::new(pick(stream, &[1e6, 1e7])).ok();
    }
    settings.circuit_power = Watts::new(pick(stream, &[0.5, 0.05])).unwrap();
    settings.access = pick(stream, &[Access::Noma, Access::Noma, Access::Noma, Access::Ofdma]);
    settings.decoding_order = pick(stream, DecodingOrder::KNOWN);
    if !settings.objective.form().rewards_rate() {
        settings.sic_residual = pick(stream, &[0.0, 0.05, 0.3]);
    }
    change(&mut settings);
    Problem::new(gains, settings).unwrap()
}

fn with_several_seats(stream: &mut Stream, subchannels: usize, users: usize) -> Problem {
    let (most_users, most_seats) = (pick(stream, &[1, 2, 2, 3]), pick(stream, &[2, usize::MAX]));
    let (has_no_rates, budget) = (stream.below(3) == 0, pick(stream, &[1e3, 1e3, 1e3, 0.2]));
    cell(stream, subchannels, users, |settings| {
        (settings.max_users_per_subchannel, settings.max_subchannels_per_user) =
            (Some(most_users), most_seats);
        (settings.sic_residual, settings.power_budget) = (0.0, Watts::new(budget).unwrap());
        if settings.objective == Objective::MaxServed {
            settings.objective = Objective::SumRate;
        }
        if has_no_rates {
            settings.min_rate = vec![BitsPerSecond::new(0.0).unwrap()];
        }
    })
}

/// The merit of these `powers` for the seats of `lists`, which are in decoding order; minus infinity if they are infeasible.
fn merit(problem: &Problem, lists: &[Vec<usize>], powers: &[f64]) -> f64 {
    let (settings, users) = (problem.settings(), problem.gains().users());
    let band = settings.bandwidth.get() / lists.len() as f64;
    let (mut rates, mut spent, mut efficiency) = (vec![0.0; users], vec![0.0; users], 0.0);
    let mut rest = powers;
    for (subchannel, list) in lists.iter().enumerate() {
        let own = rest.split_off(..list.len()).unwrap();
        let q = |place: usize| own[place] * problem.gains().get(subchannel, list[place]);
        for (place, &user) in list.iter().enumerate() {
            let heard = (place + 1..list.len()).map(q).sum::<f64>()
                + settings.sic_residual * (0..place).map(q).sum::<f64>();
            let k = list.len() as f64;
            let rate = match settings.access {
                Access::Ofdma => band / k * (1.0 + k * q(place)).log2(),
                _ => band * (1.0 + q(place) / (1.0 + heard)).log2(),
            };
            rates[user] += rate;
            spent[user] += own[place];
            efficiency += problem.weight(user) * rate / (own.iter().sum::<f64>() + problem.circuit_power());
        }
    }
    let total: f64 = spent.iter().sum();
    let served = (0..users).filter(|&user| rates[user] >= problem.min_rate(user) * (1.0 - 1e-9)).count();
    let keeps_caps = (0..users).all(|user| spent[user] <= problem.user_power(user) * (1.0 + 1e-9));
    if !keeps_caps
        || total > problem.budget() * (1.0 + 1e-9)
        || (served < users && settings.objective != Objective::MaxServed)
    {
        return f64::NEG_INFINITY;
    }
    let rate: f64 = (0..users).map(|user| problem.weight(user) * rates[user]).sum();
    let consumed = total + lists.len() as f64 * problem.circuit_power();
    match settings.objective {
        Objective::SumEe => efficiency,
        Objective::GlobalEe => rate / consumed,
        Objective::SumRate => rate,
        Objective::PricedRate => rate - settings.power_cost.unwrap().get() * consumed,
        Objective::MinPower => -total,
        Objective::MaxMinRate => rates.into_iter().fold(f64::MAX, f64::min),
        _ => served as f64,
    }
}

/// The best merit that a random search with a shrinking step finds for the clusters, in any order that the settings allow.
fn searched(problem: &Problem, clusters: &Clusters, stream: &mut Stream) -> f64 {
    let mut best = f64::NEG_INFINITY;
    for _ in 0..12 {
        let mut lists = problem.clusters(&clusters.to_lists()).unwrap().to_lists();
        if problem.settings().decoding_order == DecodingOrder::Best {
            for list in &mut lists {
                (1..list.len()).for_each(|last| list.swap(last, stream.below(last + 1)));
            }
        }
        let caps: Vec<f64> = lists.iter().flatten().map(|&user| problem.user_power(user)).collect();
        let (mut here, mut reached) = (vec![0.0; caps.len()], f64::NEG_INFINITY);
        for step in 0..1500 {
            let size = if reached.is_finite() && step > 300 { 0.993_f64.powi(step - 300) } else { 2.0 };
            let moved = |(power, cap): (&f64, &f64)| match stream.uniform() {
                x if size > 1.0 => cap * (1.2 * x).min(1.0).powi(3),
                x => (power + size * cap * (x - 0.5)).clamp(0.0, *cap),
            };
            let there: Vec<f64> = here.iter().zip(&caps).map(moved).collect();
            let own = merit(problem, &lists, &there);
            if own > reached {
                (here, reached) = (there, own);
            }
        }
        best = best.max(reached);
    }
    best
}

/// The solution has the value that its listed order gives, and no searched powers beat its bound. Returns by what share they beat its value.
fn check_against_search(problem: &Problem, solution: &Solution, stream: &mut Stream) -> f64 {
    let (objective, clusters) = (problem.settings().objective, solution.allocation.clusters());
    let found = searched(problem, clusters, stream);
    let context = format!("the search has {found}: {solution:?}\n{problem:?}");
    let Some(value) = solution.value.filter(|_| solution.status.is_feasible()) else {
        assert!(solution.status != Status::Infeasible || found == f64::NEG_INFINITY, "{context}");
        return f64::from(found.is_finite());
    };
    let size = problem.size_of(value, solution.allocation.powers().iter().sum()).max(1e-30);
    let own = merit(problem, &clusters.to_lists(), solution.allocation.seat_powers());
    assert!((own - objective.merit(value)).abs() <= 1e-9 * size, "{own}, {context}");
    assert!(found <= objective.merit(solution.upper_bound.unwrap()) + 1e-7 * size, "{context}");
    (found - own) / size
}

fn random_clusters(problem: &Problem, stream: &mut Stream) -> Pairing {
    use pairing::PairingRule;
    Pairing::fixed(pairing::Random.pair(problem, stream).unwrap().to_lists())
}

#[test]
fn with_one_seat_each_no_powers_beat_the_proven_ones() {
    for mut stream in cases(300) {
        let (subchannels, users) = pick(&mut stream, &[(1, 2), (1, 3), (1, 3), (1, 4), (2, 4)]);
        let problem = cell(&mut stream, subchannels, users, |_| {});
        let solution = solve(&problem, random_clusters(&problem, &mut stream), Power::exact());
        assert!(solution.status.is_proven(), "{solution:?}\n{problem:?}");
        check_against_search(&problem, &solution, &mut stream);
    }
}

/// The verifier skips the same clusters as the search, so only this shows that the rules hold.
#[test]
fn the_search_over_pairings_agrees_with_enumeration_under_every_order() {
    for mut stream in cases(200) {
        let (subchannels, users) = pick(&mut stream, &[(2, 4), (2, 5), (2, 6), (3, 6), (1, 4), (2, 3)]);
        let most = if users <= 5 { pick(&mut stream, &[None, Some(1), Some(2), Some(3)]) } else { None };
        let problem =
            cell(&mut stream, subchannels, users, |settings| settings.max_users_per_subchannel = most);
        for &order in DecodingOrder::KNOWN {
            assert_optimal_equals_exhaustive(&with(&problem, |settings| settings.decoding_order = order));
        }
    }
}

#[test]
fn a_shared_budget_is_proven_where_the_cluster_is_concave_and_else_bounded() {
    for mut stream in cases(150) {
        let (subchannels, users) = pick(&mut stream, &[(1, 2), (1, 3), (2, 4)]);
        let budget = Watts::new(pick(&mut stream, &[0.02, 0.05, 0.1]) * users as f64).unwrap();
        let problem = cell(&mut stream, subchannels, users, |settings| settings.power_budget = budget);
        let solution = solve(&problem, Pairing::optimal(), Power::exact());
        let settings = problem.settings();
        let is_concave = settings.weights.is_empty() && settings.decoding_order != DecodingOrder::Best;
        let must_be_proven = is_concave || settings.access == Access::Ofdma;
        assert!(solution.status.is_proven() || !must_be_proven, "{solution:?}\n{problem:?}");
        check_against_search(&problem, &solution, &mut stream);
        check_against_every_seating(&problem, &solution);
    }
}

/// No seating with exact power beats the bound of `solution`, or is feasible against its status.
fn check_against_every_seating(problem: &Problem, solution: &Solution) {
    let objective = problem.settings().objective;
    let mut best = f64::NEG_INFINITY;
    let visit = |clusters| {
        if let Some(optimum) = power::exact(problem, &clusters).unwrap().filter(|optimum| optimum.is_feasible)
        {
            best = best.max(objective.merit(optimum.value));
        }
    };
    pairing::internal::for_each_seating(problem, visit).unwrap();
    let holds = match solution.upper_bound {
        Some(bound) => best <= objective.merit(bound) + 1e-7 * problem.size_of(bound, 1.0),
        None => best == f64::NEG_INFINITY,
    };
    assert!(holds, "a seating has {best}: {solution:?}\n{problem:?}");
}

/// Whether the prices on caps and rates must close the gap of fixed clusters.
fn is_convex(problem: &Problem) -> bool {
    let settings = problem.settings();
    let is_in_best_order = settings.weights.is_empty() || settings.decoding_order == DecodingOrder::Best;
    let are_apart = settings.access == Access::Ofdma || settings.max_users_per_subchannel == Some(1);
    settings.objective != Objective::SumEe && ((!settings.has_rates() && is_in_best_order) || are_apart)
}

#[test]
fn with_several_seats_convex_clusters_are_proven_and_others_bounded() {
    let (mut count, mut short) = (0, 0);
    for mut stream in cases(150) {
        let (subchannels, users) = pick(&mut stream, &[(2, 2), (3, 2), (2, 3), (3, 3)]);
        let problem = with_several_seats(&mut stream, subchannels, users);
        let solution = solve(&problem, random_clusters(&problem, &mut stream), Power::exact());
        assert!(solution.status.is_proven() || !is_convex(&problem), "{solution:?}\n{problem:?}");
        count += 1;
        short += usize::from(check_against_search(&problem, &solution, &mut stream) > 0.01);
    }
    assert!(50 * short <= count, "{short} of {count} are over 1% short");
}

#[test]
fn with_several_seats_no_seating_beats_the_bound() {
    for mut stream in cases(30) {
        let (subchannels, users) = pick(&mut stream, &[(2, 2), (3, 2), (2, 3)]);
        let problem = with_several_seats(&mut stream, subchannels, users);
        let solution = solve(&problem, Pairing::optimal_within(50_000), Power::exact());
        assert!(solution.status.is_proven() || !is_convex(&problem), "{solution:?}\n{problem:?}");
        check_against_every_seating(&problem, &solution);
        if !problem.settings().has_rates() {
            check_against_every_seating(&problem, &solve(&problem, Pairing::exhaustive(), Power::exact()));
        }
    }
}

/// Where the caps do not bind, the least power is that of the downlink.
#[test]
fn the_least_power_with_several_seats_is_the_downlinks() {
    for mut stream in cases(10) {
        let gains = (0..9).map(|_| 10f64.powf(1.0 + 2.0 * stream.uniform())).collect();
        let mut settings = Settings::default();
        (settings.objective, settings.max_subchannels_per_user) = (Objective::MinPower, 2);
        settings.min_rate = vec![BitsPerSecond::new(3e6).unwrap()];
        let down = Problem::new(Gains::new(3, 3, gains).unwrap(), settings).unwrap();
        let order = pick(&mut stream, &[DecodingOrder::Gain, DecodingOrder::Best]);
        let up = with(&down, |own| {
            (own.link, own.user_power, own.decoding_order) = (Direction::Uplink, watts(&[3.0]), order)
        });
        let [down, up] = [down, up].map(|problem| solve(&problem, Pairing::optimal(), Power::exact()));
        assert!(
            up.status == Status::Optimal && gap(down.value.unwrap(), up.value.unwrap()) < 1e-6,
            "{down:?}\n{up:?}"
        );
    }
}

#[test]
fn a_residual_that_exact_declines_gets_good_powers_and_the_bound_without_it() {
    let (mut count, mut short) = (0, 0);
    for mut stream in cases(40) {
        let (subchannels, users) = pick(&mut stream, &[(1, 2), (1, 3), (2, 4)]);
        let (residual, seats) = (pick(&mut stream, &[0.01, 0.1]), pick(&mut stream, &[1, 1, 1, 2]));
        let problem = cell(&mut stream, subchannels, users, |settings| {
            (settings.access, settings.sic_residual, settings.max_subchannels_per_user) =
                (Access::Noma, residual, seats);
            if !settings.objective.form().rewards_rate() {
                settings.objective = Objective::SumRate;
            }
        });
        assert!(power::check_exact(problem.settings(), subchannels, users).is_err());
        let solution = solve(&problem, Pairing::optimal_within(20_000), Power::in_place_of_exact());
        count += 1;
        short += usize::from(check_against_search(&problem, &solution, &mut stream) > 0.001);
    }
    assert!(20 * short <= count, "{short} of {count} are short");
}

#[test]
fn swarms_keep_the_caps_and_the_tuned_one_nears_the_optimum() {
    let (mut count, mut short) = (0, 0);
    for mut stream in cases(40) {
        let problem = match stream.below(4) {
            0 => with_several_seats(&mut stream, 2, 3),
            1 => cell(&mut stream, 2, 4, |settings| settings.power_budget = Watts::new(0.2).unwrap()),
            _ => cell(&mut stream, 2, 5, |_| {}),
        };
        let pairing = random_clusters(&problem, &mut stream);
        let best = solve(&problem, pairing.clone(), Power::exact());
        let [tuned, plain] = [power::Swarm::mpso_tuned(), power::Swarm::pso()].map(|mut swarm| {
            swarm.search.iterations = 100;
            solve(&problem, pairing.clone(), Power::swarm("swarm", swarm))
        });
        let breaks_cap = |broken: &Violation| matches!(broken, Violation::UserPower { .. });
        assert!(!problem.assess(&plain.allocation).unwrap().violations.iter().any(breaks_cap));
        assert_eq!(tuned.status.is_feasible(), best.status.is_feasible(), "{tuned:?}\n{problem:?}");
        if let (Some(own), Some(value)) = (tuned.value, best.value) {
            count += 1;
            short += usize::from(
                problem.settings().objective.merit(value - own) > 0.01 * problem.size_of(value, 0.1),
            );
        }
    }
    assert!(10 * short <= count, "{short} of {count} are short");
}

#[test]
fn the_largest_clusters_that_are_searched_agree_with_the_verifier() {
    for mut stream in cases(6) {
        let (users, order) = pick(
            &mut stream,
            &[(5, DecodingOrder::Best), (8, DecodingOrder::Index), (6, DecodingOrder::Gain)],
        );
        let weights = (0..users).map(|_| 0.5 + stream.uniform()).collect();
        let problem = cell(&mut stream, 1, users, |own| {
            (own.objective, own.weights, own.sic_residual) = (Objective::GlobalEe, weights, 0.0);
            (own.decoding_order, own.min_rate) = (order, vec![BitsPerSecond::new(1e5).unwrap()]);
        });
        let solution = solve(&problem, Pairing::optimal(), Power::exact());
        assert!(solution.status.is_proven());
        check_against_search(&problem, &solution, &mut stream);
    }
}
