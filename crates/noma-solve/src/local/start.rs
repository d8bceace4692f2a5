//! The first seating of a search: good clusters at little cost.

use crate::{Error, assignment, scored::IMPOSSIBLE, work::WorkCounter};
use noma_model::{Clusters, Problem, Purpose, Stream};
use noma_pairing::{Greedy, PairingRule, Ssa, internal::seat_in_order};
use noma_power::internal::Group;

/// A seat that saves less than this share of Ptot/N has a better use.
const SMALL_SAVING: f64 = 0.1;

pub(crate) fn start(problem: &Problem, work: &mut WorkCounter) -> Result<Clusters, Error> {
    let (subchannels, users) = (problem.gains().subchannels(), problem.gains().users());
    let limits = problem.limits();
    let seats_everyone =
        limits.seats_per_user == 1 && (subchannels..=limits.largest * subchannels).contains(&users);
    // Where sizes are free, a user who needs no seat may do better without.
    if limits.has_free_sizes && !(seats_everyone && (0..users).all(|user| problem.needs_seat(user))) {
        return greedy(problem);
    }
    match two_assignments(problem, work) {
        Some(lists) => Ok(problem.clusters(&lists)?),
        None => quick_start(problem),
    }
}

/// Clusters whose cost grows no faster than sorting the gains.
pub(crate) fn quick_start(problem: &Problem) -> Result<Clusters, Error> {
    if problem.may_split_any_rate() {
        by_need(problem)
    } else if problem.limits().has_free_sizes {
        greedy(problem)
    } else {
        by_rule(&Ssa, problem)
    }
}

/// For rates that can be split. The user whom one more seat saves the most power takes its best among the emptiest subchannels,
/// until the saving is small. The seats that are left go as under `greedy`.
fn by_need(problem: &Problem) -> Result<Clusters, Error> {
    let (gains, limits) = (problem.gains(), problem.limits());
    let subchannels = gains.subchannels();
    // Under max-min-rate the users share about a bit/s for each Hz.
    let common_rate = if problem.form().is_max_min() {
        problem.rate_per_nat(1) * subchannels as f64 / gains.users() as f64
    } else {
        0.0
    };
    let least_saving = if problem.form().rewards_rate() {
        SMALL_SAVING * problem.budget() / subchannels as f64
    } else {
        0.0
    };
    let best_gains: Vec<f64> = (0..gains.users()).map(|user| gains.best_of(user)).collect();
    // On k equal seats of its own, a user needs k·(e^(nats/k) − 1)/H watts.
    let saving = |user: usize, seats: f64| {
        let nats = problem.min_rate(user).max(common_rate) / problem.rate_per_nat(1);
        let saved = (seats * libm::expm1(nats / seats) - (seats + 1.0) * libm::expm1(nats / (seats + 1.0)))
            / best_gains[user];
        if nats == 0.0 {
            0.0
        } else if saved.is_nan() {
            f64::MAX / (seats + 1.0)
        } else {
            saved
        }
    };

    let mut savings: Vec<f64> = (0..gains.users()).map(|user| saving(user, 0.0)).collect();
    let mut seats_held = vec![0; gains.users()];
    let mut lists = vec![Group::new(); subchannels];
    while let Some(user) = (0..savings.len()).max_by(|&a, &b| savings[a].total_cmp(&savings[b]))
        && savings[user] > least_saving
    {
        let is_open = |&n: &usize| {
            lists[n].len() < limits.largest && gains.get(n, user) > 0.0 && !lists[n].contains(&user)
        };
        let best =
            (0..subchannels).filter(is_open).min_by_key(|&n| (lists[n].len(), !gains.get(n, user).to_bits()));
        savings[user] = 0.0;
        if let Some(subchannel) = best {
            lists[subchannel].push(user);
            seats_held[user] += 1;
            if seats_held[user] < limits.seats_per_user {
                savings[user] = saving(user, seats_held[user] as f64)
                    .min(f64::MAX / (1 + gains.users() + seats_held[user]) as f64);
            }
        }
    }
    let rest = greedy(problem)?;
    let wanted = seats_of(lists.iter().map(|list| &list[..])).chain(seats_of(rest.iter()));
    Ok(seat_in_order(problem, [].into_iter(), wanted)?)
}

/// The subchannel and the user of each seat.
fn seats_of<'a>(lists: impl Iterator<Item = &'a [usize]>) -> impl Iterator<Item = (usize, usize)> {
    lists.enumerate().flat_map(|(subchannel, users)| users.iter().map(move |&user| (subchannel, user)))
}

/// The clusters of the pairing rule `greedy`.
pub(crate) fn greedy(problem: &Problem) -> Result<Clusters, Error> {
    by_rule(&Greedy, problem)
}

/// `rule` must draw no random numbers.
fn by_rule(rule: &dyn PairingRule, problem: &Problem) -> Result<Clusters, Error> {
    Ok(problem.in_decoding_order(rule.pair(problem, &mut Stream::new(0, 0, Purpose::Pairing))?))
}

/// The idea of the pairing rule `assignment`, with weights. Each subchannel's strong user earns the rate, and the others cost
/// about 1/H. `None` if the search was stopped.
fn two_assignments(problem: &Problem, work: &mut WorkCounter) -> Option<Vec<Vec<usize>>> {
    let gains = problem.gains();
    let subchannels = gains.subchannels();

    let power = problem.budget() / subchannels as f64;
    let mut rates = Vec::with_capacity(gains.as_slice().len());
    for row in gains.rows() {
        rates.extend(
            row.iter().enumerate().map(|(user, gain)| problem.weight(user) * rough_log(1.0 + power * gain)),
        );
    }
    let strong = assignment::most_profitable(&rates, gains.users(), &[], work)?.columns;
    drop(rates);

    let mut is_strong = vec![false; gains.users()];
    for &user in &strong {
        is_strong[user] = true;
    }
    let others: Vec<usize> = (0..gains.users()).filter(|&user| !is_strong[user]).collect();
    // Seat s lies on subchannel s mod N.
    let seats = others.len().next_multiple_of(subchannels);
    let mut profits = Vec::with_capacity(seats * seats);
    for &user in &others {
        let on_each = gains.rows().map(|row| (-1.0 / row[user]).max(IMPOSSIBLE / 1e10));
        profits.extend(on_each.cycle().take(seats));
    }
    assignment::add_dummy_rows(&mut profits, seats - others.len(), seats, subchannels);
    let assigned = assignment::most_profitable(&profits, seats, &[], work)?;

    let mut lists: Vec<Vec<usize>> = strong.into_iter().map(|user| vec![user]).collect();
    for (user, seat) in others.into_iter().zip(assigned.columns) {
        lists[seat % subchannels].push(user);
    }
    Some(lists)
}

/// A multiple of log x, for x ≥ 1. A double's bits are its logarithm, to within a twelfth of a doubling.
fn rough_log(x: f64) -> f64 {
    (x.to_bits() - 1f64.to_bits()) as f64
}
