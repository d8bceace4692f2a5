//! No result that is worse than the optimum may be verified as optimal, whatever prices come with it.
//!
//! Each forgery is true in all but its bound, and must be rejected for that. One that fails on a stale number or a
//! missing price would say nothing about the proof.

mod common;

use common::*;
use noma_model::*;
use noma_solve::*;
use noma_verify::RejectionKind::{self, Malformed, UnprovenBound, WrongStatus};

#[track_caller]
fn assert_rejected(problem: &Problem, forged: &Record, kind: RejectionKind) {
    let outcome = check(problem, forged);
    assert_eq!(outcome.as_ref().map_err(Rejection::kind), Err(kind), "{outcome:?}: {forged:?}\n{problem:?}");
}

/// The best powers under `problem` for the clusters of `solution`.
fn with_its_clusters(problem: &Problem, solution: &Solution) -> Solution {
    solve(problem, Pairing::fixed(solution.allocation.clusters().to_lists()), Power::exact())
}

/// The claim that `solution`, which is for a related problem, is optimal for `problem` over all pairings. Where its
/// powers would give that away, its clusters get their best ones. `None` if they have none.
fn promoted(problem: &Problem, solution: &Solution) -> Option<Record> {
    let refitted = with_its_clusters(problem, solution);
    let [own, least] = [solution, &refitted].map(|one| problem.assess(&one.allocation).unwrap());
    let overspends =
        problem.settings().objective == Objective::MaxServed && own.total_power > least.total_power;
    let source = if own.is_feasible() && !overspends { solution } else { &refitted };
    if !source.status.is_feasible() {
        return None;
    }
    let mut record = source.record(problem).unwrap();
    let value = problem.assess(&source.allocation).unwrap().value;
    (record.status, record.value, record.upper_bound) = (Status::Optimal, Some(value), Some(value));
    (record.gap, record.pairing) = (Some(0.0), Some("optimal".into()));
    record.scope = Some(Scope::AllPairings);
    record.required_power_w = refitted.required_power;
    record.certificate = solution.certificate.clone();
    Some(record)
}

#[test]
fn the_best_sum_rate_is_not_the_best_global_efficiency() {
    let mut settings = Settings::default();
    (settings.access, settings.objective) = (Access::Ofdma, Objective::GlobalEe);
    settings.min_rate = vec!["5 Mbit/s".parse().unwrap()];
    (settings.power_budget, settings.circuit_power) = ("1.8 W".parse().unwrap(), "10 mW".parse().unwrap());
    let gains = Gains::from_rows(&[[900.0, 40.0, 12.0, 7.0], [30.0, 800.0, 55.0, 9.0]]).unwrap();
    let problem = Problem::new(gains, settings).unwrap();
    let fastest = with(&problem, |settings| settings.objective = Objective::SumRate);
    let forged = promoted(&problem, &solve(&fastest, Pairing::optimal(), Power::exact())).unwrap();
    let best = solve(&problem, Pairing::optimal(), Power::exact());
    assert!((forged.value.unwrap() - 17.98e6).abs() < 1e4 && (best.value.unwrap() - 20.00e6).abs() < 1e4);
    assert_rejected(&problem, &forged, UnprovenBound);
}

/// With an overstated least power, the search stopped at a local optimum 1.3% below this one, and called it proven.
#[test]
fn the_search_itself_does_not_overclaim_under_ofdma() {
    let mut settings = Settings::default();
    (settings.access, settings.objective) = (Access::Ofdma, Objective::GlobalEe);
    (settings.min_rate, settings.circuit_power) =
        (vec!["1.25 Mbit/s".parse().unwrap()], "10 mW".parse().unwrap());
    let gains = [
        [18, 11, 6, 137, 43, 33, 10, 7],
        [1219, 29, 41, 70, 20, 10, 36, 32],
        [1850, 12, 4, 908, 41, 71, 8, 111],
        [176, 1, 61, 62, 92, 49, 25, 48],
    ];
    let problem =
        Problem::new(Gains::from_rows(&gains.map(|row| row.map(f64::from))).unwrap(), settings).unwrap();
    let [found, best] =
        [Pairing::optimal(), Pairing::exhaustive()].map(|rule| solve(&problem, rule, Power::exact()));
    assert!(found.status == Status::Optimal && found.value.unwrap() >= best.value.unwrap() * (1.0 - 1e-6));
}

/// With high minimum rates, little circuit power and a budget near the floors, where an overstated floor shows.
fn near_its_floors(problem: &Problem, stream: &mut Stream) -> Problem {
    let demanding = with(problem, |settings| {
        settings.min_rate = vec![BitsPerSecond::new(pick(stream, &[2e6, 5e6])).unwrap()];
    });
    let needed = solve(&demanding, Pairing::exhaustive(), Power::exact()).required_power.unwrap_or(1.0);
    with(&demanding, |settings| {
        settings.power_budget = Watts::new((needed * (1.02 + stream.uniform())).min(1e25)).unwrap();
        settings.circuit_power = Watts::new((needed * 0.01).min(1e20)).unwrap();
    })
}

/// Honest solutions of this problem's relatives: of other objectives, pairings and budgets.
fn relatives(problem: &Problem, stream: &mut Stream) -> Vec<Solution> {
    let mut solutions = Vec::new();
    for &objective in Objective::ALL {
        let other =
            with(problem, |settings| (settings.objective, settings.weights) = (objective, Vec::new()));
        let poorer = with(&other, |settings| {
            settings.power_budget = Watts::new(problem.budget() * (0.5 + 0.5 * stream.uniform())).unwrap();
        });
        solutions.push(solve(&other, Pairing::optimal(), Power::exact()));
        solutions.push(solve(&other, Pairing::rule("random", pairing::Random), Power::exact()));
        solutions.push(solve(&poorer, Pairing::optimal(), Power::exact()));
    }
    solutions.retain(|solution| solution.status.is_feasible());
    solutions
}

/// The certificate as it is, and with its prices scaled. Those that `problem` needs and it lacks are 0.
fn variations(problem: &Problem, certificate: &Certificate, stream: &mut Stream) -> [Certificate; 3] {
    let mut certificate = certificate.clone();
    certificate.power_price.get_or_insert(0.0);
    if problem.settings().objective == Objective::MaxServed {
        certificate.user_prices.get_or_insert(vec![0.0; problem.gains().users()]);
    }
    let mut scaled = |user_prices_too: bool| {
        let (mut scaled, factor) = (certificate.clone(), pick(stream, &[0.0, 0.5, 1.01, 2.0, 1e3, 1e20]));
        scaled.power_price = scaled.power_price.map(|price| price * factor);
        let user_prices = scaled.user_prices.iter_mut().flatten().filter(|_| user_prices_too);
        user_prices.chain(&mut scaled.rate_prices).for_each(|price| *price *= factor);
        scaled
    };
    [certificate.clone(), scaled(false), scaled(true)]
}

#[test]
fn no_forgery_is_verified() {
    let mut tried = vec![0; Access::ALL.len() * Objective::ALL.len()];
    for (case, mut stream) in cases(400).enumerate() {
        let (subchannels, users) =
            pick(&mut stream, &[(1, 2), (1, 3), (2, 3), (2, 4), (2, 4), (3, 6), (2, 5)]);
        let kind = case % tried.len();
        let problem = with(&awkward(&mut stream, subchannels, users, &Pairing::exhaustive()), |settings| {
            settings.access = Access::ALL[kind % Access::ALL.len()];
            settings.objective = Objective::ALL[kind / Access::ALL.len()];
        });
        let problem = if stream.below(2) == 0 { near_its_floors(&problem, &mut stream) } else { problem };
        let truth = solve(&problem, Pairing::exhaustive(), Power::exact());
        let Some(best) = truth.value.filter(|_| !is_rounding(&truth, &problem)) else { continue };
        let solutions = relatives(&problem, &mut stream);
        for solution in &solutions {
            let Some(mut forged) = promoted(&problem, solution) else { continue };
            if (forged.value.unwrap() - best).abs()
                <= 2e-6 * problem.size_of(best, forged.total_power_w.unwrap())
            {
                continue;
            }
            let mut enumerated = forged.clone();
            enumerated.certificate.get_or_insert_default().enumerated = true;
            assert_rejected(&problem, &enumerated, UnprovenBound);
            let lender = &solutions[stream.below(solutions.len())];
            for certificate in [solution, lender].iter().filter_map(|solution| solution.certificate.as_ref())
            {
                for certificate in variations(&problem, certificate, &mut stream) {
                    forged.certificate = Some(certificate);
                    assert_rejected(&problem, &forged, UnprovenBound);
                    tried[kind] += 1;
                }
            }
        }
    }
    assert!(tried.iter().all(|&count| count > 100), "{tried:?}");
}

#[test]
fn a_search_that_is_cut_short_never_bounds_below_the_optimum() {
    let mut open = 0;
    for mut stream in cases(600) {
        let problem = with(&awkward(&mut stream, 3, 6, &Pairing::optimal()), |settings| {
            (settings.access, settings.objective) = (Access::Ofdma, Objective::GlobalEe);
        });
        let Some(best) = solve(&problem, Pairing::exhaustive(), Power::exact()).value else { continue };
        let stopped = solve(&problem, Pairing::optimal_within(0), Power::exact());
        assert!(stopped.upper_bound.is_none_or(|bound| bound >= best * (1.0 - 1e-9)), "{problem:?}");
        open += usize::from(stopped.status == Status::Feasible);
    }
    assert!(open > 0);
}

/// Claims `solution` as optimal, if it is worse than the feasible `best`, with the certificates of both. Each claim must be
/// rejected. Gives their number.
fn reject_if_worse(problem: &Problem, solution: &Solution, best: &Solution, stream: &mut Stream) -> usize {
    let Some(mut forged) = promoted(problem, solution) else { return 0 };
    let value = best.value.unwrap();
    let size = problem.size_of(value, forged.total_power_w.unwrap());
    if problem.settings().objective.merit(value - forged.value.unwrap()) <= 2e-6 * size {
        return 0;
    }
    let mut tried = 0;
    for certificate in [solution, best].iter().filter_map(|one| one.certificate.as_ref()) {
        for certificate in variations(problem, certificate, stream) {
            forged.certificate = Some(certificate);
            assert_rejected(problem, &forged, UnprovenBound);
            tried += 1;
        }
    }
    tried
}

#[test]
fn no_forgery_is_verified_in_the_open_cell() {
    let (mut tried, search) = (0, Pairing::optimal_within(2000));
    for mut stream in cases(400) {
        let (subchannels, users) = pick(&mut stream, &[(1, 3), (2, 3), (2, 4), (3, 2), (3, 3), (4, 3)]);
        let problem = awkward_and_open(&mut stream, subchannels, users, &search);
        let best = solve(&problem, search.clone(), Power::exact());
        if !best.status.is_feasible() {
            continue;
        }
        // Each relative has fewer choices, or another aim, and its own honest certificate.
        let changes: [&dyn Fn(&mut Settings); 5] = [
            &|s| s.weights.reverse(),
            &|s| s.max_users_per_subchannel = s.max_users_per_subchannel.map(|_| 1),
            &|s| {
                (s.max_users_per_subchannel, s.max_subchannels_per_user) =
                    (s.max_users_per_subchannel.or((s.max_subchannels_per_user > 1).then_some(2)), 1)
            },
            &|s| s.subchannel_budget = Watts::new(0.6 * problem.subchannel_budget()).ok(),
            &|s| {
                s.min_rate
                    .iter_mut()
                    .for_each(|rate| *rate = BitsPerSecond::new(1.3 * rate.get() + 1e4).unwrap())
            },
        ];
        for change in changes {
            let other = with(&problem, change);
            let solution = solve(&other, search.clone(), Power::exact());
            if solution.status == Status::Infeasible {
                let mut forged = solution.record(&other).unwrap();
                forged.required_power_w = with_its_clusters(&problem, &solution).required_power;
                // Without minimum rates, sending nothing is feasible, and no proof is looked at.
                let needs_no_power = problem.assess(&solution.allocation).unwrap().is_feasible();
                assert_rejected(&problem, &forged, if needs_no_power { WrongStatus } else { UnprovenBound });
            }
            if !solution.status.is_feasible() {
                continue;
            }
            tried += reject_if_worse(&problem, &solution, &best, &mut stream);
        }
    }
    assert!(tried > 2000, "{tried}");
}

#[test]
fn no_forgery_is_verified_under_a_gap_caps_or_shares_of_the_band() {
    let (mut tried, search) = (0, Pairing::optimal_within(2000));
    for mut stream in cases(700) {
        let Some(problem) = with_options(&mut stream) else { continue };
        let best = solve(&problem, search.clone(), Power::exact());
        if !best.status.is_feasible() {
            continue;
        }
        let tighter = with(&problem, |s| {
            s.sic_gap = s.sic_gap.map(|gap| (2.0 * gap + 1.0).min(1e30));
            s.user_power = watts(&s.user_power.iter().map(|cap| 0.6 * cap.get()).collect::<Vec<_>>());
            (s.band_split, s.spend_all) = (None, false);
        });
        let random = Pairing::rule("random", pairing::Random);
        for solution in
            [solve(&tighter, search.clone(), Power::exact()), solve(&problem, random, Power::exact())]
        {
            tried += reject_if_worse(&problem, &solution, &best, &mut stream);
        }
    }
    assert!(tried > 500, "{tried}");
}

/// The proven optimum of four users as JSON, after `change`, and what the verifier says of it if it can be read.
fn after(change: impl FnOnce(&mut serde_json::Value)) -> serde_json::Result<Result<Verdict, Rejection>> {
    let gains = Gains::from_rows(&[[900.0, 40.0, 12.0, 7.0], [30.0, 800.0, 55.0, 9.0]]).unwrap();
    let problem = Problem::new(gains, Settings::default()).unwrap();
    let record = solve(&problem, Pairing::optimal(), Power::exact()).record(&problem).unwrap();
    let mut json = serde_json::to_value(record).unwrap();
    change(&mut json);
    Ok(check(&problem, &serde_json::from_value(json)?))
}

#[test]
fn a_list_with_a_surplus_entry_is_rejected() {
    for (list, name) in [("/user_rate_bps", "user_rate_bps"), ("/certificate/user_prices", "user_prices")] {
        let verdict = after(|json| json.pointer_mut(list).unwrap().as_array_mut().unwrap().push(0.0.into()));
        let rejection = verdict.unwrap().unwrap_err();
        assert_eq!(rejection.kind(), Malformed);
        assert!(rejection.to_string().contains(name));
    }
}

#[test]
fn an_index_may_be_written_as_a_whole_double() {
    let shifted = |by: f64| {
        after(|json| {
            for user in json["subchannels"][0]["users"].as_array_mut().unwrap() {
                *user = (user.as_f64().unwrap() + by).into();
            }
        })
    };
    assert_eq!(shifted(0.0).unwrap().unwrap().status, Status::Optimal);
    assert!([0.5, -9.0].into_iter().all(|by| shifted(by).unwrap_err().to_string().contains("not an index")));
    assert_eq!(
        serde_json::from_str::<Split>(r#"{"user": 3.0, "subchannel": 0.0}"#).unwrap(),
        Split::new(3, 0)
    );
}
