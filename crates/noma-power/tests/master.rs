//! The restricted master, on cells whose linear relaxation has a known solution.

use noma_model::*;
use noma_power::internal::{LagrangianBound, PowerRange, PricedCluster, Prices, RestrictedMaster, Scale};
use std::f64::consts::LN_2;

/// Each subchannel is ln 2 Hz wide, so that a rate in bit/s is a number of nats.
fn problem(subchannels: usize, gains: &[f64], change: impl FnOnce(&mut Settings)) -> Problem {
    let mut settings = Settings::default();
    settings.bandwidth = Hertz::new(subchannels as f64 * LN_2).unwrap();
    settings.min_rate = vec![BitsPerSecond::new(0.0).unwrap()];
    change(&mut settings);
    let gains = Gains::of_any_shape(subchannels, gains.len() / subchannels, gains.to_vec()).unwrap();
    Problem::new(gains, settings).unwrap()
}

/// Column generation from `start`, in which every subchannel may have any of `clusters`. Returns the master and the bound.
fn converged<'a>(problem: &'a Problem, clusters: &[&[usize]], start: Prices) -> (RestrictedMaster<'a>, f64) {
    let profit = |prices: &Prices, column: &PricedCluster| prices.reduced_profit(problem, column);
    let best_columns = |prices: &Prices| -> Vec<PricedCluster> {
        let on = |subchannel| {
            let all = clusters
                .iter()
                .filter_map(|users| prices.respond(problem, subchannel, users, PowerRange::ANY));
            all.max_by(|a, b| profit(prices, a).total_cmp(&profit(prices, b))).unwrap()
        };
        (0..problem.gains().subchannels()).map(on).collect()
    };
    let mut master =
        RestrictedMaster::new(problem, Scale::new(problem, 1.0, 0.0), &start, best_columns(&start));
    let mut bound = f64::INFINITY;
    for _ in 0..500 {
        assert!(master.solve(1e-13, u64::MAX / 2));
        let (prices, duals) = (master.prices(), master.convexity_duals(1e-13));
        let mut columns = best_columns(&prices);
        let profits: Vec<f64> = columns.iter().map(|column| profit(&prices, column)).collect();
        let own = LagrangianBound::new(problem).at(&prices, &profits);
        columns.retain(|column| profits[column.subchannel] > duals[column.subchannel]);
        if columns.is_empty() && !master.is_boxed_in() {
            return (master, own.min(bound));
        }
        master.stabilise(&prices, own < bound, !columns.is_empty());
        bound = bound.min(own);
        columns.into_iter().for_each(|column| master.add(column));
    }
    panic!("no convergence");
}

/// The mean of `of` over the master's columns on `subchannel`.
fn mixed(master: &RestrictedMaster, subchannel: usize, of: impl Fn(&PricedCluster) -> f64) -> f64 {
    let own = master.in_use().filter(|(column, _)| column.subchannel == subchannel);
    own.map(|(column, share)| share * of(column)).sum()
}

#[track_caller]
fn assert_near(found: f64, known: f64, tolerance: f64) {
    assert!((found - known).abs() <= tolerance, "{found} is not {known}");
}

#[test]
fn the_price_of_power_is_that_of_water_filling() {
    // 3 W over the gains 1 and 2 fill to the level 2.25.
    let problem = problem(2, &[1.0, 2.0], |settings| {
        (settings.objective, settings.power_budget) = (Objective::SumRate, Watts::new(3.0).unwrap());
        settings.max_subchannels_per_user = 2;
    });
    let (master, bound) = converged(&problem, &[&[0]], Prices::default());
    assert_near(bound, (2.25_f64 * 4.5).ln(), 1e-9);
    assert_near(master.prices().power, 1.0 / 2.25, 1e-5);
    assert_near(mixed(&master, 0, |column| column.power), 1.25, 1e-5);
    assert_near(mixed(&master, 1, |column| column.power), 1.75, 1e-5);
}

#[test]
fn the_price_of_a_split_rate_is_its_marginal_power() {
    // ln 16 nats over the gains 1 and 4 need the level 2: ln 2 and ln 8 nats, for 1 W and 1.75 W.
    let problem = problem(2, &[1.0, 4.0], |settings| {
        (settings.objective, settings.max_subchannels_per_user) = (Objective::MinPower, 2);
        settings.min_rate = vec![BitsPerSecond::new(4.0 * LN_2).unwrap()];
    });
    let (master, bound) = converged(&problem, &[&[0]], Prices { rates: vec![0.0], ..Prices::default() });
    assert_near(bound, -2.75, 1e-9);
    assert_near(master.prices().rates[0], 2.0, 1e-4);
    assert_near(mixed(&master, 0, |column| column.rates[0]), LN_2, 1e-5);
    assert_near(mixed(&master, 1, |column| column.rates[0]), 3.0 * LN_2, 1e-5);
}

/// With one user on each subchannel the relaxation is an assignment problem, whose vertices are whole.
#[test]
fn the_prices_of_seats_prove_the_cheapest_assignment() {
    for case in 0..100 {
        let mut stream = Stream::new(2, case, Purpose::Fading);
        // Either every seat is taken, or one of four stays empty.
        let subchannels = 3 + case as usize % 2;
        let gains: Vec<f64> = (0..3 * subchannels).map(|_| 1.0 + 9.0 * stream.uniform()).collect();
        let problem = problem(subchannels, &gains, |settings| {
            settings.objective = Objective::MinPower;
            settings.max_users_per_subchannel = (subchannels > 3).then_some(1);
            settings.min_rate = vec![BitsPerSecond::new(LN_2).unwrap()];
        });
        // An SINR of 1 takes 1/H watts.
        let mut least = f64::MAX;
        for at in 0..subchannels.pow(3) {
            let [a, b, c] = [at % subchannels, at / subchannels % subchannels, at / subchannels.pow(2)];
            if a != b && b != c && a != c {
                least = least.min(1.0 / gains[3 * a] + 1.0 / gains[3 * b + 1] + 1.0 / gains[3 * c + 2]);
            }
        }
        let start = Prices { users: vec![0.0; 3], ..Prices::default() };
        let (master, bound) = converged(&problem, &[&[], &[0], &[1], &[2]], start);
        assert_near(-bound, least, 1e-7);
        assert_near((0..subchannels).map(|n| mixed(&master, n, |column| column.power)).sum(), least, 1e-7);
        assert!(master.in_use().all(|(_, share)| share > 1.0 - 1e-6));
    }
}

#[test]
fn prices_stay_in_their_box_until_it_is_moved() {
    // Both subchannels start with user 0, which no prices within 0.1 of 0 can mend.
    let problem = problem(2, &[1.0, 0.1, 1.0, 0.2], |settings| {
        (settings.objective, settings.power_budget) = (Objective::MinPower, Watts::new(100.0).unwrap());
        settings.min_rate = vec![BitsPerSecond::new(LN_2).unwrap()];
    });
    let centre = Prices { users: vec![0.0; 2], ..Prices::default() };
    let column = |subchannel, user| centre.respond(&problem, subchannel, &[user], PowerRange::ANY).unwrap();
    let scale = Scale::new(&problem, 2.0, 0.0);
    let mut master = RestrictedMaster::new(&problem, scale, &centre, vec![column(0, 0), column(1, 0)]);
    master.add(column(1, 1));
    assert_eq!(RestrictedMaster::rows(&problem, &centre), 3);
    // The box triples each time, until the prices differ by the 4 W more that user 1 needs.
    for width in [0.1, 0.3, 0.9] {
        assert!(master.solve(1e-12, 1 << 40) && master.is_boxed_in());
        let prices = master.prices();
        assert_near(prices.users[0], width, 1e-12);
        assert_near(prices.users[1], -width, 1e-12);
        master.stabilise(&prices, false, false);
    }
    assert!(master.solve(1e-12, 1 << 40) && !master.is_boxed_in());
    assert_near(mixed(&master, 1, |column| column.power), 5.0, 1e-6);
}
