//! Each user's bit error rate: the mean over its seats that have power, and ½ if it has no seat.

use crate::{
    Allocation, Problem, Stream,
    link::{Link, PerSeat, Signal},
};

/// Sets `by_user` to these rates, and returns their sum.
pub(crate) fn sum_over_users(
    problem: &Problem,
    allocation: &Allocation,
    symbols: &mut Stream,
    by_user: &mut Vec<f64>,
) -> f64 {
    let clusters = allocation.clusters();
    by_user.clear();
    by_user.extend(clusters.seat_counts().iter().map(|&count| 0.5 * f64::from(count == 0)));
    let mut sum: f64 = by_user.iter().sum();

    let mut seats_in_use = Vec::new();
    if problem.limits().seats_per_user > 1 {
        let has_power: Vec<f64> =
            allocation.seat_powers().iter().map(|&power| f64::from(power > 0.0)).collect();
        seats_in_use = clusters.totals(&has_power);
    }
    for (subchannel, (users, powers)) in allocation.iter().enumerate() {
        let (gains, band) = (problem.gains().row(subchannel), problem.band(subchannel, users, powers));
        let powers = band.as_ref().map_or(powers, |band| &band.densities);
        let mut signals = PerSeat::new();
        for (&user, &power) in users.iter().zip(powers) {
            let share = match seats_in_use.get(user) {
                Some(&in_use) if in_use > 0.0 => f64::from(power > 0.0) / in_use,
                _ => 1.0 / f64::from(clusters.seat_counts()[user]),
            };
            let gain = problem.settings().modulation.axis_gain() * gains[user];
            signals.push(Signal { gain, power, share, errors: 0.0 });
        }
        problem.link().bit_errors(&mut signals, symbols, &mut sum);
        for (&user, signal) in users.iter().zip(&signals) {
            by_user[user] += signal.errors;
        }
    }
    sum
}
