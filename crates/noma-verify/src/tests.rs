//! The pricing, with its rules and its early stops, against the worths of all clusters.

use crate::budget::PowerRange;
use crate::cell::Cell;
use crate::certificate::{Branch, SeatPrices};
use crate::link::tests::Random;
use crate::{cluster, pricing};
use noma_model::{Access, DecodingOrder, Gains, Objective, Problem, Settings};

const USERS: usize = 6;

fn problem(random: &mut Random, case: usize, is_paid: bool) -> Problem {
    let mut settings = Settings::default();
    settings.objective = [Objective::SumEe, Objective::SumRate, Objective::MinPower][case % 3];
    settings.bandwidth = "1 Hz".parse().unwrap();
    settings.min_rate = (0..USERS).map(|_| random.or_zero(-1.0, 0.3).to_string().parse().unwrap()).collect();
    if settings.objective != Objective::MinPower {
        settings.weights = (0..USERS).map(|_| random.decades(-0.5, 0.5)).collect();
    }
    settings.max_users_per_subchannel = Some(if is_paid { 2 + case % 5 % 2 } else { 2 });
    settings.sic_residual = random.or_zero(-3.0, 0.0);
    match case % 7 {
        0 => settings.access = Access::Ofdma,
        1 => settings.decoding_order = DecodingOrder::Index,
        _ => {}
    }
    let gains: Vec<f64> = (0..USERS).map(|_| random.or_zero(0.0, 3.0)).collect();
    Problem::new(Gains::from_rows(&[gains]).unwrap(), settings).unwrap()
}

#[test]
fn pricing_finds_the_best_of_all_clusters() {
    let mut random = Random(3);
    for case in 0..2000 {
        let is_paid = case % 2 == 0;
        let problem = problem(&mut random, case, is_paid);
        let rate_prices: Vec<f64> = (0..USERS).map(|_| random.or_zero(-2.0, 1.0)).collect();
        let scale = random.or_zero(-2.0, 0.5) * if case % 11 < 3 { 0.0 } else { 1.0 };
        let user_prices = (0..USERS).map(|_| scale * (random.unit() - 0.4)).collect();
        let branch = Branch::new(random.or_zero(-2.0, 1.0), user_prices);
        let ranges = [PowerRange { least: random.or_zero(-3.0, 0.0), most: random.decades(0.0, 2.0) }];

        let cell = Cell::new(&problem).unwrap().with_power_ranges(&ranges);
        let cell =
            if is_paid { cell.with_seat_prices(SeatPrices { rates: &rate_prices, caps: &[] }) } else { cell };
        let cell = cell.sharpened().unwrap_or(cell);
        let mut best = f64::NEG_INFINITY;
        for subset in 0..1_usize << USERS {
            let mut users: Vec<usize> = cell.users().filter(|user| subset >> user & 1 == 1).collect();
            if users.len() <= cell.largest_cluster() {
                problem.sort_for_decoding(0, &mut users);
                let charge: f64 = users.iter().map(|&user| branch.user_prices[user]).sum();
                if let Some(response) = cluster::respond(cell, 0, &users, branch.power_price) {
                    best = best.max(response.worth(branch.power_price) - charge);
                }
            }
        }
        let priced = pricing::highest_profit(cell, &branch, 0, &[], cell.users().collect()).unwrap();
        assert!((priced - best).abs() <= 1e-11 * (1.0 + best.abs()), "case {case}: {priced} is not {best}");
    }
}
