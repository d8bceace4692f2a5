//! Reseating: one linear assignment of all users to all seats.
//!
//! A user's profit on a seat is the worth of that cluster with the user in it, as if the seat's partners stayed. They may
//! move too, so the assignment only *promises* a gain. Its dual values are a good guess of the users' prices u.

use super::{LocalSearch, surrogate::Surrogate};
use crate::{
    Error,
    assignment::{self, Assigned},
    scored::IMPOSSIBLE,
    work::worth_work,
};
use noma_model::Problem;
use noma_power::internal::{Group, Table};

/// Which seats a user may take.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reseating {
    Anywhere,
    /// Only so that a cluster's strongest user stays in its first seat. The promise is then nearly true, but the dual values
    /// are a worse guess.
    KeepingStrongestFirst,
}

/// A seat on offer: one that is taken now, or one more on a subchannel with room.
#[derive(Clone, Copy)]
struct Offer {
    subchannel: usize,
    place: usize,
}

/// The assignment problem. Its first rows are the users, and its first columns the seats on offer.
///
/// Where cluster sizes are free, dummy columns take the users who need no seat. Where they are not, dummy rows take the
/// last seats that stay empty.
struct Matrix {
    offers: Vec<Offer>,
    users: usize,
    rows: usize,
    columns: usize,
    /// Row after row.
    profits: Vec<f64>,
}

impl Matrix {
    /// One in which only the dummy columns are filled in. `None` if too few seats are on offer.
    fn new(problem: &Problem, groups: &[Group]) -> Option<Self> {
        let mut offers = Vec::new();
        for (subchannel, group) in groups.iter().enumerate() {
            for place in 0..problem.limits().largest.min(group.len() + 1) {
                offers.push(Offer { subchannel, place });
            }
        }
        let users = problem.gains().users();
        let may_stay_out: Vec<usize> = (0..users).filter(|&user| !problem.needs_seat(user)).collect();
        let columns = offers.len() + may_stay_out.len();
        let rows = if problem.limits().has_free_sizes { users } else { columns };
        if rows > columns {
            return None;
        }
        let mut profits = vec![IMPOSSIBLE; rows * columns];
        for user in may_stay_out {
            profits[user * columns..][offers.len()..columns].fill(0.0);
        }
        Some(Self { offers, users, rows, columns, profits })
    }

    /// A guess of each user's price: how much more it makes of its seat in `groups` than the mean user would.
    fn first_guess(&self, groups: &[Group]) -> Vec<f64> {
        let mut sums = vec![0.0; self.columns];
        let mut counts = vec![0.0; self.columns];
        for row in self.profits.chunks_exact(self.columns).take(self.users) {
            for ((sum, count), &profit) in sums.iter_mut().zip(&mut counts).zip(row) {
                *sum += if profit > IMPOSSIBLE / 1e30 { profit } else { 0.0 };
                *count += f64::from(profit > IMPOSSIBLE / 1e30);
            }
        }
        let mut guess = vec![0.0; self.users];
        for (column, offer) in self.offers.iter().enumerate() {
            if let Some(&user) = groups[offer.subchannel].get(offer.place)
                && self.profits[user * self.columns + column] > IMPOSSIBLE / 1e30
            {
                guess[user] = self.profits[user * self.columns + column] - sums[column] / counts[column];
            }
        }
        guess
    }

    /// By how much `assigned` has more profit than the present `groups`, as a share of theirs.
    fn promise(&self, groups: &[Group], assigned: &Assigned) -> f64 {
        let mut before = 0.0;
        let mut size = 0.0;
        for (column, offer) in self.offers.iter().enumerate() {
            if let Some(user) = groups[offer.subchannel].get(offer.place) {
                before += self.profits[user * self.columns + column];
                size += self.profits[user * self.columns + column].abs();
            }
        }
        let after: f64 =
            (0..self.users).map(|user| self.profits[user * self.columns + assigned.columns[user]]).sum();
        (after - before) / size
    }

    /// Each of so many `subchannels`' users under `assigned`.
    fn groups(&self, assigned: &Assigned, subchannels: usize) -> Vec<Group> {
        let mut groups = vec![Group::new(); subchannels];
        for user in 0..self.users {
            if let Some(offer) = self.offers.get(assigned.columns[user]) {
                groups[offer.subchannel].push(user);
            }
        }
        groups
    }
}

impl LocalSearch<'_, '_> {
    /// Says whether it found better clusters.
    pub(super) fn reseat(&mut self, reseating: Reseating) -> Result<bool, Error> {
        let surrogate = Surrogate::near(self.problem, &self.current);
        let groups = self.groups();
        let Some(matrix) = self.profit_matrix(&surrogate, &groups, reseating) else { return Ok(false) };
        let mut guess = self.current.prices.users.clone();
        if guess.is_empty() {
            guess = matrix.first_guess(&groups);
        }
        let Some(assigned) = assignment::most_profitable(&matrix.profits, matrix.columns, &guess, self.work)
        else {
            return Ok(false);
        };

        // A price that rests on an impossible entry means nothing.
        let user_prices = &assigned.row_prices[..matrix.users];
        let are_sound = user_prices.iter().all(|price| price.abs() < -IMPOSSIBLE * 1e-30);
        self.current.prices.users = if are_sound { user_prices.to_vec() } else { Vec::new() };
        // Each cluster's worth is in the matrix once for each of its seats.
        self.promised = matrix.promise(&groups, &assigned) * self.problem.limits().largest as f64;

        let proposed = matrix.groups(&assigned, groups.len());
        let kept = self.keep_gaining_trades(&surrogate, groups, &proposed);
        self.try_groups(&kept)
    }

    /// `None` if too few seats are on offer, or the search was stopped.
    fn profit_matrix(
        &mut self,
        surrogate: &Surrogate,
        groups: &[Group],
        reseating: Reseating,
    ) -> Option<Matrix> {
        let Surrogate { problem, prices } = surrogate;
        let mut matrix = Matrix::new(problem, groups)?;
        let Matrix { users, rows, columns, .. } = matrix;
        let table = Table::new(problem);
        let mut clusters = Vec::new();
        let mut worths = Vec::new();
        for (column, &Offer { subchannel, place }) in matrix.offers.iter().enumerate() {
            let mut partners = groups[subchannel].clone();
            if place < partners.len() {
                partners.remove(place);
            }
            let width = partners.len() + 1;
            list_with_each_user(problem.ranking(subchannel), &partners, &mut clusters);
            let may_stay_empty = problem.limits().has_free_sizes || rows > users;
            if !may_stay_empty {
                clusters.truncate(users * width);
            }
            table.price(prices.power, subchannel, &clusters, width, &[], &mut worths);
            if !self.work.spend(worth_work(problem, &table) * clusters.len()) || problem.is_interrupted() {
                return None;
            }

            // Where a seat may simply stay empty, a user's profit is what it adds.
            let if_empty = if may_stay_empty { worths[users] } else { IMPOSSIBLE };
            let base = if problem.limits().has_free_sizes && if_empty > IMPOSSIBLE { if_empty } else { 0.0 };
            for user in 0..users {
                let is_strongest = usize::from(clusters[user * width]) == user;
                let may_sit = reseating == Reseating::Anywhere || is_strongest == (place == 0);
                if may_sit && !partners.contains(&user) {
                    matrix.profits[user * columns + column] = (worths[user] - base).max(IMPOSSIBLE);
                }
            }
            if place + 1 == problem.limits().largest {
                for dummy in users..rows {
                    matrix.profits[dummy * columns + column] = (if_empty - base).max(IMPOSSIBLE);
                }
            }
        }
        Some(matrix)
    }

    /// `groups`, with those trades of `proposed` that truly raise the surrogate.
    fn keep_gaining_trades(
        &mut self,
        surrogate: &Surrogate,
        mut groups: Vec<Group>,
        proposed: &[Group],
    ) -> Vec<Group> {
        // A user who had no seat may need one, which no worth shows.
        let keeps_all = !self.current.is_feasible && self.problem.limits().has_free_sizes;
        for trade in trades(&groups, proposed, self.problem.gains().users()) {
            let before: f64 = trade.iter().map(|&n| surrogate.worth(n, &groups[n], self.work)).sum();
            let after: f64 = trade.iter().map(|&n| surrogate.worth(n, &proposed[n], self.work)).sum();
            if after > before || keeps_all {
                for subchannel in trade {
                    groups[subchannel].clone_from(&proposed[subchannel]);
                }
            }
        }
        groups
    }
}

/// The sets of subchannels that exchange users from `old` to `new`. Each can be made without the others. They are the
/// connected components of the graph that joins each user's old and new subchannel.
fn trades(old: &[Group], new: &[Group], users: usize) -> Vec<Vec<usize>> {
    let mut subchannels_of = vec![Group::new(); users];
    for groups in [old, new] {
        for (subchannel, group) in groups.iter().enumerate() {
            for &user in group {
                subchannels_of[user].push(subchannel);
            }
        }
    }
    let is_unchanged =
        |n: usize| old[n].len() == new[n].len() && old[n].iter().all(|user| new[n].contains(user));
    let mut is_seen: Vec<bool> = (0..old.len()).map(is_unchanged).collect();
    let mut trades = Vec::new();
    for first in 0..old.len() {
        if is_seen[first] {
            continue;
        }
        is_seen[first] = true;
        // Breadth first.
        let mut trade = vec![first];
        let mut next = 0;
        while let Some(&subchannel) = trade.get(next) {
            for &user in old[subchannel].iter().chain(&new[subchannel]) {
                for &other in &subchannels_of[user] {
                    if !is_seen[other] {
                        is_seen[other] = true;
                        trade.push(other);
                    }
                }
            }
            next += 1;
        }
        trades.push(trade);
    }
    trades
}

/// Replaces `clusters` by the `partners` with each user in turn, and then by the `partners` alone. Each cluster has the
/// highest of `ranking` first.
pub(crate) fn list_with_each_user(ranking: &[f64], partners: &[usize], clusters: &mut Vec<u16>) {
    let width = partners.len() + 1;
    clusters.clear();
    clusters.resize((ranking.len() + 1) * width, Table::NOBODY);
    for (user, places) in clusters.chunks_exact_mut(width).enumerate() {
        let own = ranking.get(user).copied().unwrap_or(-1.0);
        let mut own_place = 0;
        for (place, &partner) in partners.iter().enumerate() {
            let is_earlier = ranking[partner] > own || (ranking[partner] == own && partner < user);
            places[place + usize::from(!is_earlier)] = partner as u16;
            own_place += usize::from(is_earlier);
        }
        places[own_place] = if user < ranking.len() { user as u16 } else { Table::NOBODY };
    }
}
