//! Uplink cells whose answer is known: closed forms, edge cases, refusals and forged proofs.

mod common;

use common::*;
use noma_model::*;
use noma_solve::*;
use noma_verify::gap;

/// One subchannel of 1 MHz, with no minimum rates.
fn one_subchannel(gains: &[f64], change: impl FnOnce(&mut Settings)) -> Problem {
    let mut settings = Settings::uplink();
    (settings.bandwidth, settings.objective) = (Hertz::new(1e6).unwrap(), Objective::SumRate);
    (settings.min_rate, settings.user_power) = (vec![BitsPerSecond::new(0.0).unwrap()], watts(&[0.2]));
    change(&mut settings);
    Problem::new(Gains::new(1, gains.len(), gains.to_vec()).unwrap(), settings).unwrap()
}

fn best_value(problem: &Problem) -> f64 {
    let solution = solve(problem, Pairing::optimal(), Power::exact());
    assert_eq!(solution.status, Status::Optimal, "{problem:?}");
    solution.value.unwrap()
}

#[test]
fn pairs_have_the_values_of_their_closed_forms() {
    let weighted =
        |gains: &[f64]| best_value(&one_subchannel(gains, |settings| settings.weights = vec![1.0, 2.0]));
    // Both send all that they have. With a higher gain, the heavy user is decoded first, and is best left alone.
    assert!(gap(weighted(&[100.0, 90.0]), 1e6 * (39.0_f64 * 19.0).log2()) < 1e-12);
    assert!(gap(weighted(&[100.0, 110.0]), 2e6 * 23.0_f64.log2()) < 1e-12);

    let common = |access| {
        best_value(&one_subchannel(&[500.0; 2], |own| {
            (own.objective, own.access) = (Objective::MaxMinRate, access)
        }))
    };
    // The first user's SINR s is 100/(1 + s).
    assert!(gap(common(Access::Noma), 1e6 * (0.5 + 100.25_f64.sqrt()).log2()) < 1e-10);
    assert!(gap(common(Access::Ofdma), 0.5e6 * 201.0_f64.log2()) < 1e-10);
}

#[test]
fn large_clusters_are_proven_where_a_rule_gives_the_order_and_else_declined() {
    for mut stream in cases(4) {
        let gains: Vec<f64> = (0..20).map(|_| 10f64.powf(1.0 + stream.uniform())).collect();
        let unequal: Vec<f64> = (0..20).map(|_| 0.05 + stream.uniform()).collect();
        let rates = vec![BitsPerSecond::new(1e5).unwrap()];
        let best = one_subchannel(&gains, |own| {
            (own.decoding_order, own.user_power) = (DecodingOrder::Best, watts(&unequal))
        });
        let arrivals: f64 = gains.iter().zip(&unequal).map(|(gain, power)| gain * power).sum();
        assert!(gap(best_value(&best), 1e6 * (1.0 + arrivals).log2()) < 1e-12);
        best_value(&with(&best, |own| (own.objective, own.weights) = (Objective::SumEe, unequal.clone())));
        best_value(&with(&best, |own| own.objective = Objective::MaxMinRate));
        let in_turn =
            with(&best, |own| (own.decoding_order, own.min_rate) = (DecodingOrder::Index, rates.clone()));
        best_value(&with(&in_turn, |own| own.objective = Objective::GlobalEe));
        for declined in [
            with(&best, |own| own.min_rate = rates.clone()),
            with(&in_turn, |own| own.weights = unequal.clone()),
        ] {
            assert!(
                power::check_exact(declined.settings(), 1, 20).unwrap_err().to_string().contains("at most")
            );
        }
    }
}

#[test]
fn power_control_follows_its_formula() {
    let mut settings = Settings::uplink();
    settings.max_subchannels_per_user = 2;
    let gains = Gains::of_any_shape(2, 3, vec![1500.0, 10.0, 1.0, 500.0, 10.0, 1.0]).unwrap();
    let problem = Problem::new(gains, settings).unwrap();
    let dbm = |power| {
        let solution = solve(&problem, Pairing::fixed(vec![vec![0, 1], vec![0, 2]]), power);
        solution.allocation.seat_powers().iter().map(|watts| 30.0 + 10.0 * watts.log10()).collect::<Vec<_>>()
    };
    let is_near = |own: Vec<f64>, wanted: [f64; 4]| own.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(is_near(dbm(Power::rule("full", power::Full::default())), [19.9897, 23.0, 19.9897, 23.0]));
    // Over a noise of −120 dBm the mean losses are 120, 140 and 150 dB. The last user would need 27 dBm.
    let rule = power::Fractional::new("-90 dBm".parse().unwrap(), 0.8, "3 dB".parse().unwrap()).unwrap();
    let rule = rule.with_noise_power("-120 dBm".parse().unwrap());
    assert!(is_near(dbm(Power::rule("fractional", rule)), [6.0, 19.0, 6.0, 23.0]));
}

#[test]
fn the_downlinks_methods_and_ones_own_are_not_handed_an_uplink() {
    struct Own;
    impl power::Allocator for Own {
        fn allocate(&self, _: &Problem, _: &Clusters, _: &mut Stream) -> Result<Vec<f64>, power::Error> {
            unreachable!()
        }

        fn supports(&self, feature: Feature) -> bool {
            matches!(feature, Feature::UserPower)
        }
    }
    let problem = one_subchannel(&[100.0, 10.0], |_| {});
    let mut methods = Methods::default();
    methods.add_power(Power::rule("own", Own));
    let mut refused = Vec::new();
    for power in methods.powers() {
        if let Err(error) = Scheme::new(Pairing::optimal(), power.clone()).solve(&problem, 0, 0) {
            assert!(error.to_string().contains("cannot take the uplink"), "{error}");
            refused.push(power.name());
        }
    }
    assert_eq!(refused, ["ftpa", "equal", "cognitive", "own"]);
    for pairing in methods.pairings() {
        assert_eq!(solve(&problem, pairing.clone(), Power::exact()).status, Status::Optimal);
    }
}

#[test]
fn the_verifier_rejects_another_order_another_link_and_lower_prices_on_caps() {
    let problem = one_subchannel(&[100.0, 110.0], |own| {
        (own.weights, own.decoding_order) = (vec![1.0, 2.0], DecodingOrder::Best)
    });
    let record = solve(&problem, Pairing::optimal(), Power::exact()).record(&problem).unwrap();
    assert_eq!(record.subchannels[0].users, [0, 1]);
    let by_gain = with(&problem, |own| own.decoding_order = DecodingOrder::Gain);
    assert_eq!(check(&by_gain, &record).unwrap_err().kind(), RejectionKind::WrongNumber);
    assert!(check(&with(&by_gain, |own| own.link = Direction::Downlink), &record).is_err());
    // The optimum of one order is none of all orders.
    let of_one_order = solve(&by_gain, Pairing::optimal(), Power::exact()).record(&by_gain).unwrap();
    assert_eq!(check(&problem, &of_one_order).unwrap_err().kind(), RejectionKind::UnprovenBound);

    let mut settings = problem.settings().clone();
    settings.max_subchannels_per_user = 2;
    let problem = Problem::new(Gains::new(2, 2, vec![100.0, 30.0, 60.0, 80.0]).unwrap(), settings).unwrap();
    for pairing in [Pairing::optimal(), Pairing::fixed(vec![vec![0, 1]; 2])] {
        let record = solve(&problem, pairing, Power::exact()).record(&problem).unwrap();
        assert_eq!(record.status, Status::Optimal);
        for (factor, kind) in [(0.5, RejectionKind::UnprovenBound), (-1.0, RejectionKind::Malformed)] {
            let mut forged = record.clone();
            forged.certificate.as_mut().unwrap().cap_prices.iter_mut().for_each(|price| *price *= factor);
            assert_eq!(check(&problem, &forged).unwrap_err().kind(), kind);
        }
    }
}

/// Prices on caps would let the prices on rates lower the bound, though no worth of `max-served` pays those.
#[test]
fn prices_on_caps_prove_nothing_where_each_user_has_one_seat() {
    for link in Direction::ALL {
        let mut settings = Settings::uplink();
        (settings.link, settings.objective) = (*link, Objective::MaxServed);
        let problem =
            Problem::new(Gains::new(2, 2, vec![100.0, 50.0, 40.0, 80.0]).unwrap(), settings).unwrap();
        let starved = with(&problem, |own| own.user_power = watts(&[1e-9]));
        let mut forged = solve(&starved, Pairing::optimal(), Power::exact()).record(&problem).unwrap();
        forged.required_power_w = Some(problem.required_power(
            &problem.clusters(&[&forged.subchannels[0].users, &forged.subchannels[1].users]).unwrap(),
        ));
        let certificate = forged.certificate.insert(Certificate::default());
        (certificate.power_price, certificate.user_prices) = (Some(0.0), Some(vec![0.0; 2]));
        (certificate.rate_prices, certificate.cap_prices) = (vec![1.0; 2], vec![0.0; 2]);
        assert_eq!(check(&problem, &forged).unwrap_err().kind(), RejectionKind::UnprovenBound);
    }
}

fn rates(bits: &[f64]) -> Vec<BitsPerSecond> {
    bits.iter().map(|&rate| BitsPerSecond::new(rate).unwrap()).collect()
}

#[test]
fn floors_under_a_residual_keep_their_digits_at_high_rates() {
    for bits in [20, 26, 28, 40] {
        // 0.2 W give just so many bit/s/Hz.
        let gains = [(2f64.powi(bits) - 1.0) / 0.2, 1e6];
        let problem = one_subchannel(&gains, |own| {
            (own.objective, own.sic_residual) = (Objective::MinPower, 0.1);
            own.min_rate = rates(&[1e6 * f64::from(bits), 0.0]);
        });
        assert!(gap(best_value(&problem), 0.2) < 1e-12);
        let both = with(&problem, |own| {
            (own.objective, own.user_power, own.min_rate[1]) =
                (Objective::MaxServed, watts(&[1.0]), rates(&[1e-6])[0]);
        });
        assert_eq!(best_value(&both), 2.0);
    }
}

#[test]
fn a_user_without_power_leaves_a_common_rate_of_0() {
    for (seats, clusters) in [(1, vec![vec![0], vec![1]]), (2, vec![vec![0, 1]; 2])] {
        let mut settings = Settings::uplink();
        (settings.objective, settings.max_subchannels_per_user) = (Objective::MaxMinRate, seats);
        (settings.user_power, settings.min_rate) = (watts(&[0.1, 0.0]), rates(&[0.0]));
        let problem =
            Problem::new(Gains::new(2, 2, vec![100.0, 50.0, 20.0, 30.0]).unwrap(), settings).unwrap();
        for pairing in [Pairing::optimal(), Pairing::fixed(clusters)] {
            let solution = solve(&problem, pairing, Power::exact());
            assert_eq!((solution.status, solution.value), (Status::Optimal, Some(0.0)));
        }
    }
}

#[test]
fn a_minimum_rate_below_the_common_one_changes_nothing_in_a_large_cluster() {
    let equal = one_subchannel(&[402.0, 24.0, 15.0, 513.0, 528.0, 566.0, 88.0], |own| {
        (own.objective, own.decoding_order) = (Objective::MaxMinRate, DecodingOrder::Best);
        own.user_power = watts(&[0.01, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2]);
    });
    let unequal = with(&equal, |own| own.min_rate = rates(&[1e5, 1e5, 1e5, 1e5, 1e6, 1e5, 1e5]));
    assert!(best_value(&equal) > 1e6 && gap(best_value(&unequal), best_value(&equal)) < 1e-12);
}

#[test]
fn a_higher_work_limit_proves_clusters_whose_orders_are_dear() {
    let gains =
        [37, 473, 86, 59, 306, 145, 97, 45, 958, 246, 146, 240, 151, 483, 630, 90, 787, 88].map(f64::from);
    let mut settings = Settings::uplink();
    (settings.objective, settings.decoding_order) = (Objective::SumRate, DecodingOrder::Best);
    settings.weights = vec![1.6, 1.9, 1.7, 1.1, 1.6, 1.9, 1.1, 1.2, 1.4];
    let problem = Problem::new(Gains::new(2, 9, gains.to_vec()).unwrap(), settings).unwrap();
    let solution = Scheme::new(Pairing::optimal_within(100_000_000), Power::exact()).allocate(&problem, 0, 0);
    assert_eq!(solution.unwrap().status, Status::Optimal);
}

#[test]
fn the_common_rate_of_users_on_subchannels_of_their_own_is_proven() {
    for mut stream in cases(15) {
        let gains = (0..6).map(|_| 10f64.powf(1.0 + 2.0 * stream.uniform())).collect();
        let mut settings = Settings::uplink();
        (settings.objective, settings.min_rate) = (Objective::MaxMinRate, rates(&[0.0]));
        (settings.max_users_per_subchannel, settings.max_subchannels_per_user) = (Some(1), 2);
        best_value(&Problem::new(Gains::of_any_shape(3, 2, gains).unwrap(), settings).unwrap());
    }
}
