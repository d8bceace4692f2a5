//! The gradient, against central differences of the optimum.

mod common;

use common::{cases, pick, watts, with};
use noma_model::*;
use noma_solve::*;

fn best(problem: &Problem, pairing: Pairing) -> Solution {
    Scheme::new(pairing, Power::exact()).allocate(problem, 0, 0).unwrap()
}

fn pair(objective: Objective) -> Problem {
    let mut settings = Settings::default();
    (settings.objective, settings.power_budget) = (objective, Watts::new(1.0).unwrap());
    settings.min_rate = vec![BitsPerSecond::new(1e6).unwrap()];
    Problem::new(Gains::from_rows(&[[100.0, 10.0]]).unwrap(), settings).unwrap()
}

fn gradient(problem: &Problem) -> Option<Vec<f64>> {
    best(problem, Pairing::optimal()).gradient(problem)
}

/// A small cell with any of the options that leave a gradient.
fn small_cell(stream: &mut Stream, objective: Objective, access: Access) -> Option<Problem> {
    let (subchannels, users) = pick(stream, &[(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (3, 6)]);
    let gains = (0..subchannels * users).map(|_| 10f64.powf(0.5 + 2.5 * stream.uniform())).collect();
    let mut settings = Settings::default();
    (settings.objective, settings.access) = (objective, access);
    let budget = pick(stream, &[0.1, 0.3, 1.0, 10.0]);
    settings.power_budget = Watts::new(budget).unwrap();
    settings.power_cost = BitsPerJoule::new(pick(stream, &[1e6, 2e7])).ok();
    let rates = 0..pick(stream, &[1, users]);
    settings.min_rate =
        rates.map(|_| BitsPerSecond::new(pick(stream, &[0.0, 2e5, 1e6, 2e6])).unwrap()).collect();
    if objective.form().rewards_rate() && stream.below(2) == 0 {
        settings.weights = (0..users).map(|_| 0.2 + stream.uniform()).collect();
    }
    match stream.below(5) {
        0 => settings.max_users_per_subchannel = Some(3),
        1 if users <= 4 => settings.max_subchannels_per_user = 2,
        2 if access == Access::Ofdma => {
            let shares = vec![0.3, 0.7];
            settings.band_split =
                Some(if stream.below(2) == 0 { BandSplit::Optimal } else { BandSplit::Given(shares) });
        }
        _ => {}
    }
    if stream.below(2) == 0 {
        settings.subchannel_budget =
            Watts::new(budget * pick(stream, &[0.4, 1.0, 1.2]) / subchannels as f64).ok();
    }
    settings.spend_all = stream.below(8) == 0;
    Problem::new(Gains::new(subchannels, users, gains).unwrap(), settings).ok()
}

/// The optimum's value, if the gain at `at` is `factor` times as high.
fn value_at(problem: &Problem, pairing: &Pairing, at: usize, factor: f64) -> Option<f64> {
    let mut values = problem.gains().as_slice().to_vec();
    values[at] *= factor;
    let gains = Gains::new(problem.gains().subchannels(), problem.gains().users(), values).unwrap();
    best(&Problem::new(gains, problem.settings().clone()).unwrap(), pairing.clone()).value
}

/// Holds H·∂value/∂H to central differences in ln H. Says whether there was an optimum.
fn agrees_with_differences(problem: &Problem) -> bool {
    let solution = best(problem, Pairing::optimal());
    if solution.status != Status::Optimal {
        return false;
    }
    let gradient = solution.gradient(problem).unwrap_or_else(|| panic!("none for {problem:?}\n{solution:?}"));
    // Split rates are less exact. The pairing stays, since the search may return another that is as good within 1e-6.
    let (step, tolerance) = if problem.may_split_any_rate() { (1e-3, 3e-3) } else { (1e-5, 1e-6) };
    let pairing = Pairing::fixed(solution.allocation.clusters().to_lists());
    let gains = problem.gains().as_slice();
    let slopes: Vec<f64> = gradient.iter().zip(gains).map(|(slope, gain)| slope * gain).collect();
    let largest =
        slopes.iter().fold(1e-3 * solution.value.unwrap().abs(), |most, slope| most.max(slope.abs()));
    for (at, slope) in slopes.iter().enumerate() {
        let [low, high] = [1.0 - step, 1.0 + step].map(|factor| value_at(problem, &pairing, at, factor));
        let Some((low, high)) = low.zip(high) else { continue };
        let difference = (high - low) / (2.0 * step);
        assert!(
            (difference - slope).abs() <= tolerance * largest,
            "gain {at}: {slope}, not {difference}, of {largest}\n{problem:?}\n{solution:?}"
        );
    }
    true
}

#[test]
fn every_objective_that_has_a_gradient_agrees_with_central_differences() {
    for &objective in Objective::ALL.iter().filter(|&&objective| objective != Objective::MaxServed) {
        for &access in Access::ALL {
            let problems = cases(80).filter_map(|mut stream| small_cell(&mut stream, objective, access));
            assert!(problems.filter(agrees_with_differences).count() >= 30, "{objective:?} {access:?}");
        }
    }
}

#[test]
fn a_solved_pair_has_its_known_gradient() {
    let gradient = gradient(&pair(Objective::SumRate)).unwrap();
    assert!((gradient[0] - 71_303.3).abs() < 0.05 && (gradient[1] - 10_762.7).abs() < 0.05, "{gradient:?}");
}

#[test]
fn where_no_formula_holds_there_is_none() {
    let changes: [fn(&mut Settings); 7] = [
        |settings| settings.objective = Objective::MaxServed,
        |settings| settings.sic_residual = 0.01,
        |settings| settings.power_order = true,
        |settings| settings.decoding_order = DecodingOrder::Index,
        |settings| settings.sic_gap = Some(1.0),
        |settings| settings.user_power = watts(&[0.6]),
        |settings| settings.power_budget = Watts::new(1e-3).unwrap(),
    ];
    let problem = pair(Objective::SumRate);
    for change in changes {
        assert_eq!(gradient(&with(&problem, change)), None);
    }
    for power in Methods::default().powers().iter().filter(|power| !power.is_exact()) {
        let solution = Scheme::new(Pairing::optimal(), power.clone()).solve(&problem, 0, 0).unwrap();
        assert_eq!(solution.gradient(&problem), None, "{power:?}");
    }
}

#[test]
fn at_the_edge_of_feasibility_only_the_least_power_has_a_gradient() {
    let cheapest = pair(Objective::MinPower);
    let floor = Watts::new(best(&cheapest, Pairing::optimal()).value.unwrap()).unwrap();
    let at_edge = |objective| with(&pair(objective), |settings| settings.power_budget = floor);
    assert_eq!(gradient(&at_edge(Objective::MinPower)), gradient(&cheapest));
    assert!(gradient(&cheapest).unwrap().iter().all(|&slope| slope < 0.0));
    for objective in [Objective::SumRate, Objective::SumEe, Objective::GlobalEe] {
        assert_eq!(gradient(&at_edge(objective)), None);
    }
}

#[test]
fn a_search_that_is_cut_short_has_the_gradient_of_its_clusters_or_none() {
    let mut settings = Settings::default();
    (settings.max_subchannels_per_user, settings.max_users_per_subchannel) = (2, Some(3));
    settings.min_rate = vec![BitsPerSecond::new(2e6).unwrap()];
    settings.subchannel_budget = Watts::new(3.0).ok();
    let cell = channel::Channel::default().cell(5, 10, settings.bandwidth).unwrap();
    let mut counts = [0; 2];
    for trial in 55..75 {
        let problem = Problem::new(cell.draw(1, trial).unwrap(), settings.clone()).unwrap();
        let cut = best(&problem, Pairing::optimal_within(300));
        let whole = best(&problem, Pairing::fixed(cut.allocation.clusters().to_lists()));
        let Some(right) = whole.gradient(&problem).filter(|_| cut.status == Status::Feasible) else {
            continue;
        };
        let own = cut.gradient(&problem);
        counts[usize::from(own.is_some())] += 1;
        let gains = problem.gains().as_slice();
        for ((own, right), gain) in own.iter().flatten().zip(right).zip(gains) {
            assert!(
                (own - right).abs() * gain < 1e-3 * cut.value.unwrap(),
                "trial {trial}: {own}, not {right}"
            );
        }
    }
    assert!(counts[0] > 0 && counts[1] > 0, "{counts:?}");
}
