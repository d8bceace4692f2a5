//! Results that are worked out by hand here, with no solver. The tests of noma-solve hold the verifier to that.

use noma_model::{Access, Allocation, Gains, Objective, Problem, Settings};
use noma_verify::RejectionKind::{Malformed, TooLargeToCheck, UnprovenBound, WrongNumber, WrongStatus};
use noma_verify::{Branch, Certificate, PowerSplit, Record, Scope, Split, Status, Subchannel, check, gap};
use std::f64::consts::{E, LN_2};

/// One nat gives a NOMA user 1 bit/s.
fn problem(rows: &[&[f64]], change: impl FnOnce(&mut Settings)) -> Problem {
    let mut settings = Settings::default();
    settings.bandwidth = format!("{}", rows.len() as f64 * LN_2).parse().unwrap();
    (settings.min_rate, settings.circuit_power) = (vec!["0".parse().unwrap()], "1 W".parse().unwrap());
    change(&mut settings);
    Problem::new(Gains::of_any_shape(rows.len(), rows[0].len(), rows.concat()).unwrap(), settings).unwrap()
}

/// The claim that `powers` are optimal for `lists`, which need `required` W.
fn claim(problem: &Problem, lists: &[&[usize]], powers: &[f64], required: f64, price: f64) -> Record {
    let allocation = Allocation::from_seats(problem.clusters(lists).unwrap(), powers.into()).unwrap();
    let facts = problem.assess(&allocation).unwrap();
    let subchannels = Subchannel::of_seats(&allocation, &facts.seat_rates);
    let mut record = Record::new(Status::Optimal, Scope::Clusters, problem.settings().objective, subchannels);
    (record.value, record.upper_bound, record.gap) = (Some(facts.value), Some(facts.value), Some(0.0));
    (record.total_power_w, record.required_power_w) = (Some(facts.total_power), Some(required));
    record.certificate.insert(Certificate::default()).power_price = Some(price);
    record
}

/// The best powers pass, and those that are a thousandth off do not.
#[track_caller]
fn assert_best(problem: &Problem, lists: &[&[usize]], [best, worse]: [&[f64]; 2], required: f64, price: f64) {
    let verdict = check(problem, &claim(problem, lists, best, required, price)).unwrap();
    assert_eq!((verdict.status, verdict.scope), (Status::Optimal, Scope::Clusters));
    let fault =
        |powers, required| check(problem, &claim(problem, lists, powers, required, price)).unwrap_err();
    assert_eq!(fault(worse, required).kind(), UnprovenBound);
    assert_eq!(fault(best, required * 1.001 + 1e-6).kind(), WrongNumber);
}

#[test]
fn water_filling_has_the_level_one_over_the_price() {
    let noma = problem(&[&[1.0, 0.1], &[0.1, 0.25]], |settings| settings.objective = Objective::SumRate);
    assert_best(&noma, &[&[0], &[1]], [&[6.5, 3.5], &[6.49, 3.51]], 0.0, 1.0 / 7.5);
    let ofdma = problem(&[&[0.5, 0.125]], |settings| {
        (settings.objective, settings.access) = (Objective::SumRate, Access::Ofdma);
    });
    assert_best(&ofdma, &[&[0, 1]], [&[6.5, 3.5], &[6.49, 3.51]], 0.0, 0.5 / 7.5);
}

#[test]
fn efficiency_peaks_where_the_tangent_meets_the_circuit_power() {
    // ln(1 + p)/(1 + p) peaks at p = e − 1, with the value 1/e.
    for (objective, price) in [(Objective::SumEe, 0.0), (Objective::GlobalEe, 1.0 / E)] {
        let problem = problem(&[&[1.0]], |settings| settings.objective = objective);
        assert_best(&problem, &[&[0]], [&[E - 1.0], &[E - 1.01]], 0.0, price);
    }
}

#[test]
fn floors_follow_from_the_rates() {
    let at_an_sinr_of_one = |settings: &mut Settings| {
        (settings.objective, settings.min_rate) =
            (Objective::MinPower, vec![LN_2.to_string().parse().unwrap()]);
    };
    let three = problem(&[&[4.0, 2.0, 1.0]], at_an_sinr_of_one);
    assert_best(&three, &[&[0, 1, 2]], [&[0.25, 0.75, 2.0], &[0.25, 0.75, 2.01]], 3.0, 0.0);

    // p1 = 1/4 + p2/2 and p2 = 1/2 + p1.
    let residual = problem(&[&[4.0, 2.0]], |settings| {
        at_an_sinr_of_one(settings);
        settings.sic_residual = 0.5;
    });
    let mut record = claim(&residual, &[&[0, 1]], &[1.0, 1.5], 2.5, 0.0);
    (record.status, record.upper_bound, record.gap) = (Status::Feasible, Some(1.0), Some(gap(2.5, 1.0)));
    assert_eq!(check(&residual, &record).unwrap().upper_bound, Some(1.0));
    record.required_power_w = Some(2.49);
    assert_eq!(check(&residual, &record).unwrap_err().kind(), WrongNumber);
}

#[test]
fn power_order_ends_in_halves() {
    let ordered = problem(&[&[1.0, 0.2]], |settings| {
        (settings.objective, settings.power_order) = (Objective::SumRate, true);
    });
    // S = ln(1 + p/2) + ln(1 + p/5) − ln(1 + p/10), and the price is its slope at 10 W.
    assert_best(
        &ordered,
        &[&[0, 1]],
        [&[5.0, 5.0], &[4.99, 5.01]],
        0.0,
        1.0 / 12.0 + 1.0 / 15.0 - 1.0 / 20.0,
    );
}

#[test]
fn the_scope_decides_what_must_be_shown() {
    let problem = problem(&[&[1.0, 0.1], &[0.1, 1.0]], |settings| settings.objective = Objective::SumRate);
    let over_all = |lists: &[&[usize]], price, evidence: fn(&mut Certificate)| {
        let mut record = claim(&problem, lists, &[5.0, 5.0], 0.0, price);
        assert_eq!(check(&problem, &record).unwrap().to_string(), "optimal for these clusters");
        record.scope = Some(Scope::AllPairings);
        record.certificate.iter_mut().for_each(evidence);
        check(&problem, &record).map(|verdict| verdict.to_string())
    };
    let kinds: [fn(&mut Certificate); 2] =
        [|own| own.enumerated = true, |own| own.user_prices = Some(vec![0.0; 2])];
    for evidence in kinds {
        assert_eq!(over_all(&[&[0], &[1]], 1.0 / 6.0, evidence).unwrap(), "optimal over all pairings");
        assert_eq!(over_all(&[&[1], &[0]], 1.0 / 15.0, evidence).unwrap_err().kind(), UnprovenBound);
    }
    // Without user prices there is only the bound of the cell without limits, which the first pairing meets.
    assert!(over_all(&[&[0], &[1]], 1.0 / 6.0, |_| ()).is_ok());
    assert_eq!(over_all(&[&[1], &[0]], 1.0 / 15.0, |_| ()).unwrap_err().kind(), UnprovenBound);
}

#[test]
fn powers_over_the_budget_are_not_feasible() {
    let problem = problem(&[&[1.0]], |settings| settings.objective = Objective::SumRate);
    let record = claim(&problem, &[&[0]], &[10.1], 0.0, 1.0 / 11.0);
    assert_eq!(check(&problem, &record).unwrap_err().kind(), WrongStatus);
}

#[test]
fn a_large_cell_is_not_enumerated() {
    let problem = problem(&[&[1.0; 17][..]; 17], |settings| settings.objective = Objective::MinPower);
    let users: Vec<usize> = (0..17).collect();
    let mut record = claim(&problem, &users.chunks(1).collect::<Vec<_>>(), &[0.0; 17], 0.0, 0.0);
    record.scope = Some(Scope::AllPairings);
    record.certificate.as_mut().unwrap().enumerated = true;
    assert_eq!(check(&problem, &record).unwrap_err().kind(), TooLargeToCheck);
}

#[test]
fn a_seat_is_paid_only_up_to_the_minimum_rate() {
    // The second seat is useless. The first has 1 nat at p = e − 1, which is also the peak of its efficiency.
    for (objective, min_rate) in [(Objective::MinPower, "1"), (Objective::SumEe, "0.5")] {
        let problem = problem(&[&[1.0], &[0.0]], |settings| {
            (settings.objective, settings.max_subchannels_per_user) = (objective, 2);
            settings.min_rate = vec![min_rate.parse().unwrap()];
        });
        for scope in [Scope::Clusters, Scope::AllPairings] {
            let outcome = |power: f64, rate_price: f64| {
                let mut record = claim(&problem, &[&[0], &[0]], &[power, 0.0], 1.0, 0.0);
                record.scope = Some(scope);
                let certificate = record.certificate.as_mut().unwrap();
                certificate.rate_prices = vec![rate_price];
                certificate.user_prices = (scope == Scope::AllPairings).then(|| vec![0.0]);
                check(&problem, &record).map(|_| ()).map_err(|rejection| rejection.kind())
            };
            assert_eq!(outcome(E - 1.0, 100.0), Ok(()));
            for exponent in 0..100 {
                assert_eq!(outcome(E - 0.99, 10_f64.powi(exponent)), Err(UnprovenBound));
            }
        }
    }
}

#[test]
fn a_residual_counts_under_every_kind_of_evidence() {
    // The weak user needs an SINR of 1, so p2 = 1 + p1, and the strong one gets the rest of the 10 W.
    let problem = problem(&[&[4.0, 1.0]], |settings| {
        (settings.objective, settings.sic_residual) = (Objective::SumRate, 0.001);
        settings.min_rate = vec!["0.01".parse().unwrap(), LN_2.to_string().parse().unwrap()];
        settings.max_users_per_subchannel = Some(2);
    });
    let required = problem.required_power(&problem.clusters(&[[0, 1]]).unwrap());
    assert_best(&problem, &[&[0, 1]], [&[4.5, 5.5], &[4.49, 5.51]], required, 0.0);
    for is_enumerated in [true, false] {
        let outcome = |powers: &[f64]| {
            let mut record = claim(&problem, &[&[0, 1]], powers, required, 0.0);
            record.scope = Some(Scope::AllPairings);
            let certificate = record.certificate.as_mut().unwrap();
            certificate.enumerated = is_enumerated;
            certificate.user_prices = (!is_enumerated).then(|| vec![-10.0; 2]);
            check(&problem, &record).map(|_| ()).map_err(|rejection| rejection.kind())
        };
        assert_eq!(outcome(&[4.5, 5.5]), Ok(()));
        assert_eq!(outcome(&[4.49, 5.51]), Err(UnprovenBound));
    }
}

#[test]
fn each_range_of_power_has_its_own_price() {
    let problem = problem(&[&[1.0, 0.1], &[0.1, 0.25]], |settings| settings.objective = Objective::SumRate);
    for (scope, user_prices) in [(Scope::Clusters, vec![]), (Scope::AllPairings, vec![0.0; 2])] {
        let outcome = |change: fn(&mut Record, &mut Certificate)| {
            let mut record = claim(&problem, &[&[0], &[1]], &[6.5, 3.5], 0.0, 0.0);
            record.scope = Some(scope);
            let mut certificate = record.certificate.take().unwrap();
            certificate.user_prices = (scope == Scope::AllPairings).then(|| user_prices.clone());
            // With at most 4 W on the first subchannel, the water on the second rises to 10.
            certificate.power_split = Some(PowerSplit::new(0, 4.0));
            certificate.branches =
                [0.1, 1.0 / 7.5].map(|price| Branch::new(price, user_prices.clone())).into();
            change(&mut record, &mut certificate);
            record.certificate = Some(certificate);
            check(&problem, &record).map(|_| ()).map_err(|rejection| rejection.kind())
        };
        assert_eq!(outcome(|_, _| ()), Ok(()));
        assert_eq!(outcome(|_, own| own.branches.reverse()), Err(UnprovenBound));
        assert_eq!(outcome(|_, own| own.power_split = Some(PowerSplit::new(0, 7.0))), Err(UnprovenBound));

        assert_eq!(outcome(|_, own| own.branches.truncate(1)), Err(Malformed));
        assert_eq!(outcome(|_, own| own.split = Some(Split::new(0, 0))), Err(Malformed));
        assert_eq!(outcome(|_, own| own.power_split = Some(PowerSplit::new(2, 4.0))), Err(Malformed));
        assert_eq!(outcome(|_, own| own.power_split = Some(PowerSplit::new(0, -1.0))), Err(Malformed));
        assert_eq!(outcome(|_, own| own.power_split = Some(PowerSplit::new(0, f64::NAN))), Err(Malformed));

        // Seats are split only over all pairings, and the first release split no power.
        let split_a_seat = outcome(|_, own| {
            let leaf = own.branches[1].clone();
            own.branches[1].split = Some(Split::new(0, 0));
            own.branches.extend([leaf.clone(), leaf]);
        });
        assert_eq!(split_a_seat, if scope == Scope::Clusters { Err(Malformed) } else { Ok(()) });
        if scope == Scope::AllPairings {
            assert_eq!(outcome(|record, _| record.scope = None), Err(Malformed));
        }
    }
}
