//! The joint optimum against enumeration, and its certificate against tampering.

mod common;

use common::*;
use noma_model::{channel::Channel, *};
use noma_solve::*;
use noma_verify::RejectionKind::{self, GapTooLarge, Malformed, UnprovenBound, WrongNumber, WrongStatus};

#[test]
fn optimal_equals_exhaustive() {
    let (mut branched, mut infeasible) = (0, 0);
    for mut stream in cases(1200) {
        let subchannels = pick(&mut stream, &[1, 2, 3, 3, 3, 4]);
        let users = pick(
            &mut stream,
            &[2 * subchannels, 2 * subchannels, 2 * subchannels - 1, subchannels + 1, subchannels],
        );
        let problem = awkward(&mut stream, subchannels, users, &Pairing::optimal());
        let [found, truth] = [Pairing::optimal(), Pairing::exhaustive()]
            .map(|pairing| solve(&problem, pairing, Power::exact()));
        if is_rounding(&truth, &problem) {
            continue;
        }
        let agree = |a: Option<f64>, b: Option<f64>| {
            a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() <= 1e-6 * b.abs())
        };
        assert!(
            found.status.is_proven() && found.status == truth.status,
            "{found:?}\n{truth:?}\n{problem:?}"
        );
        assert!(
            agree(found.value, truth.value)
                && (agree(found.required_power, truth.required_power)
                    || problem.settings().objective == Objective::MaxServed),
            "{problem:?}"
        );
        branched += usize::from(found.certificate.unwrap().split.is_some());
        infeasible += usize::from(found.status == Status::Infeasible);
    }
    assert!(branched > 10 && infeasible > 50, "{branched} branched, {infeasible} infeasible");
}

#[test]
fn clusters_of_three_and_four_equal_exhaustive() {
    for mut stream in cases(400) {
        let (subchannels, users) = pick(&mut stream, &[(2, 5), (2, 6), (2, 7), (2, 8), (3, 7)]);
        let problem = awkward(&mut stream, subchannels, users, &Pairing::optimal());
        assert_optimal_equals_exhaustive(&problem);
    }
}

fn drawn(users: usize, dbm: f64, trial: u64) -> Problem {
    let mut settings = Settings::default();
    settings.power_budget = Watts::from_dbm(dbm).unwrap();
    Problem::new(
        Channel::default().cell(users / 2, users, settings.bandwidth).unwrap().draw(1, trial).unwrap(),
        settings,
    )
    .unwrap()
}

#[test]
fn default_draws_are_proven() {
    for trial in 0..40 {
        assert_eq!(
            solve(&drawn(40, 40.0, trial), Pairing::optimal(), Power::exact()).status,
            Status::Optimal
        );
    }
}

/// A draw whose first prices leave a gap.
fn needs_branching() -> (Problem, Solution) {
    let stopped = |problem: Problem| {
        let solution = solve(&problem, Pairing::optimal_within(0), Power::exact());
        solution.gap().is_some_and(|gap| gap > 1e-4).then_some((problem, solution))
    };
    (0..100).find_map(|trial| stopped(drawn(10, 22.0, trial))).unwrap()
}

#[test]
fn at_the_work_limit_the_gap_is_honest() {
    let (problem, _) = needs_branching();
    let best = solve(&problem, Pairing::optimal(), Power::exact()).value.unwrap();
    for limit in [0, 10, 100, 300] {
        let stopped = solve(&problem, Pairing::optimal_within(limit), Power::exact());
        assert!(stopped.upper_bound.unwrap() >= best && (limit > 0 || stopped.status == Status::Feasible));
    }
}

#[test]
fn tampering_is_rejected() {
    fn certificate(record: &mut Record) -> &mut Certificate {
        record.certificate.as_mut().unwrap()
    }
    let (problem, stopped) = needs_branching();
    let honest = solve(&problem, Pairing::optimal(), Power::exact()).record(&problem).unwrap();
    let worse = solve(&problem, Pairing::rule("ssa", pairing::Ssa), Power::rule("equal", power::Equal));
    let assert_rejected = |kind: RejectionKind, changes: &[&dyn Fn(&mut Record)]| {
        for (index, change) in changes.iter().enumerate() {
            let mut record = honest.clone();
            change(&mut record);
            let rejection = check(&problem, &record).expect_err(&format!("{kind:?} {index} passed"));
            assert_eq!(rejection.kind(), kind, "change {index}: {rejection}");
        }
    };
    let claim_optimal =
        |r: &mut Record| (r.status, r.upper_bound, r.gap) = (Status::Optimal, r.value, Some(0.0));
    assert_rejected(
        WrongNumber,
        &[
            &|r| r.value = r.value.map(|value| value * 1.000001),
            &|r| r.subchannels[0].power_w[0] *= 1.001,
            &|r| r.subchannels[1].rate_bps[1] *= 1.001,
            &|r| r.subchannels.swap(0, 1),
            &|r| r.total_power_w = Some(0.0),
            &|r| r.required_power_w = Some(1e-9),
            &|r| r.gap = Some(0.5),
        ],
    );
    assert_rejected(WrongStatus, &[&|r| r.status = Status::Infeasible]);
    assert_rejected(
        Malformed,
        &[
            &|r| r.certificate = None,
            &|r| certificate(r).power_price = Some(-1.0),
            &|r| drop(certificate(r).branches.pop()),
            &|r| (r.upper_bound, r.gap) = (None, None),
        ],
    );
    assert_rejected(
        UnprovenBound,
        &[
            &|r| certificate(r).user_prices = None,
            &|r| (certificate(r).split, certificate(r).branches) = (None, Vec::new()),
            &|r| {
                (certificate(r).split, certificate(r).branches) = (None, Vec::new());
                certificate(r).user_prices = Some(vec![2f64.powi(200); 10]);
            },
            &|r| {
                *r = stopped.record(&problem).unwrap();
                claim_optimal(r);
            },
            &|r| {
                *r = worse.record(&problem).unwrap();
                claim_optimal(r);
                r.certificate = honest.certificate.clone();
            },
        ],
    );
    assert_rejected(
        GapTooLarge,
        &[&|r| {
            *r = stopped.record(&problem).unwrap();
            r.status = Status::Optimal;
        }],
    );
}

#[test]
fn an_infeasible_problem_names_the_users_who_cost_most() {
    let gains = Gains::from_rows(&[[50.0, 1e-4, 30.0, 8.0], [20.0, 2e-4, 40.0, 9.0]]).unwrap();
    let problem = Problem::new(gains, Settings::default()).unwrap();
    let record = solve(&problem, Pairing::optimal(), Power::exact()).record(&problem).unwrap();
    assert_eq!((record.status, record.costliest_users.unwrap()[0].user), (Status::Infeasible, 1));
    assert!((record.required_power_w.unwrap() / ((2f64.powf(0.04) - 1.0) / 2e-4) - 1.0).abs() < 1e-3);
}

#[test]
fn one_subchannel_has_one_pairing_so_its_result_is_proven() {
    let mut infeasible = 0;
    for mut stream in cases(200) {
        let users = pick(&mut stream, &[1, 2, 3, 5, 13]);
        let problem = awkward(&mut stream, 1, users, &Pairing::optimal());
        let [found, truth] = [Pairing::optimal(), Pairing::fixed(vec![(0..users).collect()])]
            .map(|pairing| solve(&problem, pairing, Power::exact()));
        assert!(found.status.is_proven(), "{found:?}\n{problem:?}");
        assert_eq!((found.status, found.value), (truth.status, truth.value));
        infeasible += usize::from(found.status == Status::Infeasible);
    }
    assert!(infeasible > 10);
}

#[test]
fn clusters_of_any_size_are_infeasible_if_they_are_so_without_interference() {
    for (subchannels, users) in [(2, 6), (3, 10), (2, 16)] {
        for (&access, &objective) in Access::ALL
            .iter()
            .flat_map(|access| Objective::ALL.iter().map(move |objective| (access, objective)))
        {
            let mut settings = Settings::default();
            (settings.access, settings.objective) = (access, objective);
            // With a whole subchannel to itself, each user needs (2^(Rmin/Bs) − 1)/H.
            let alone = users as f64 * (2f64.powf(1e5 * subchannels as f64 / 5e6) - 1.0) / 40.0;
            settings.power_budget = Watts::new(0.999 * alone).unwrap();
            let gains = Gains::new(subchannels, users, vec![40.0; subchannels * users]).unwrap();
            let found = solve(&Problem::new(gains, settings).unwrap(), Pairing::optimal(), Power::exact());
            let leaves_out = objective == Objective::MaxServed && found.value < Some(users as f64);
            assert!(
                found.status == Status::Infeasible || leaves_out,
                "{users} users, {access:?}, {objective:?}"
            );
        }
    }
}

#[test]
fn an_enumerated_ratio_verifies_when_the_budget_dwarfs_the_power_spent() {
    let mut settings = Settings::default();
    (settings.objective, settings.circuit_power) = (Objective::GlobalEe, "0 W".parse().unwrap());
    settings.power_budget = "46 dBm".parse().unwrap();
    let gains = Gains::from_rows(&[[7.3e4, 3.6e5, 3.7e5, 3.3e3], [7.6e4, 4.3e5, 5.6e3, 6.4e4]]).unwrap();
    let found = solve(&Problem::new(gains, settings).unwrap(), Pairing::exhaustive(), Power::exact());
    assert_eq!(found.status, Status::Optimal);
}

#[test]
fn a_search_that_is_stopped_at_any_point_gives_an_answer_that_verifies() {
    for (&objective, seats) in Objective::ALL.iter().flat_map(|objective| [(objective, 1), (objective, 3)]) {
        if objective == Objective::MaxServed {
            continue;
        }
        let problem = with(&drawn(if seats == 1 { 160 } else { 24 }, 43.0, 0), |settings| {
            (settings.objective, settings.max_subchannels_per_user) = (objective, seats);
            settings.max_users_per_subchannel = (seats > 1).then_some(3);
        });
        for glances in [0, 1, 3] {
            let mut heard = Vec::new();
            let mut watch = |progress: Progress| {
                heard.push(progress);
                if heard.len() > glances {
                    std::ops::ControlFlow::Break(())
                } else {
                    std::ops::ControlFlow::Continue(())
                }
            };
            let found = Scheme::new(Pairing::optimal(), Power::exact())
                .solve_watched(&problem, 0, 0, &mut watch)
                .unwrap();
            verify(&problem, &found.record(&problem).unwrap()).unwrap();
            assert!(
                found.status.is_feasible() && (1..=glances + 1).contains(&heard.len()),
                "{objective:?}, {seats}"
            );
            for Progress { value, upper_bound, .. } in heard {
                let excess = |other: f64| objective.merit(other - found.value.unwrap()) / other;
                assert!(
                    value.is_none_or(|value| excess(value) < 1e-9)
                        && upper_bound.is_none_or(|bound| excess(bound) > -1e-9)
                );
            }
        }
    }
}

#[test]
fn where_clusters_are_too_many_to_price_the_bound_is_that_of_the_cell_without_limits() {
    let problem = with(&drawn(40, 40.0, 0), |settings| settings.max_users_per_subchannel = Some(40));
    let found = solve(&problem, Pairing::optimal_within(0), Power::exact());
    let pairs = solve(&drawn(40, 40.0, 0), Pairing::optimal(), Power::exact());
    assert!(found.status == Status::Feasible && found.gap().is_some() && found.value >= pairs.value);
}

#[test]
fn max_served_that_is_stopped_does_not_promise_the_least_power() {
    let problem = with(&drawn(400, 60.0, 0), |settings| settings.objective = Objective::MaxServed);
    let scheme = Scheme::new(Pairing::optimal(), Power::exact());
    assert_eq!(scheme.solve(&problem, 0, 0).unwrap().status, Status::Optimal);
    let stopped = scheme.solve_watched(&problem, 0, 0, &mut |_| std::ops::ControlFlow::Break(())).unwrap();
    assert_eq!(stopped.status, Status::Feasible);
    verify(&problem, &stopped.record(&problem).unwrap()).unwrap();
}
