//! From a restricted master's solution to an allocation.
//!
//! The master mixes each subchannel's columns. Their mean power fits the budget, and the power is convex in the seats' rates, so
//! their mean rates can be had with it. Where the problem is concave, or a branch has narrowed the powers, that loses nothing.

use super::{Optimum, budget};
use crate::{
    Error,
    dual::{
        SHORTFALL,
        prices::{PricedCluster, Prices},
    },
};
use noma_model::{Clusters, Problem};

/// An allocation for `clusters` from the `columns` of a master at `prices`, each with its share. Its `bound` means nothing.
pub fn from_mix<'a>(
    problem: &Problem,
    clusters: &Clusters,
    prices: &Prices,
    columns: impl Iterator<Item = (&'a PricedCluster, f64)>,
) -> Result<Option<Optimum>, Error> {
    if prices.pays_rates() {
        return budget::optimum(problem, clusters, &shares(problem, clusters, prices, columns));
    }
    let mut powers = vec![0.0; clusters.subchannels()];
    for (column, share) in columns {
        powers[column.subchannel] += share.max(0.0) * column.power;
    }
    budget::at_powers(problem, clusters, &powers)
}

/// Each seat's share of its user's rate in the mix of `columns`.
fn shares<'a>(
    problem: &Problem,
    clusters: &Clusters,
    prices: &Prices,
    columns: impl Iterator<Item = (&'a PricedCluster, f64)>,
) -> Vec<f64> {
    let lists: Vec<&[usize]> = clusters.iter().collect();
    let mut by_subchannel: Vec<Vec<f64>> = lists.iter().map(|users| vec![0.0; users.len()]).collect();
    for (column, share) in columns {
        for (&user, &rate) in column.users.iter().zip(&column.rates) {
            if let Some(place) = lists[column.subchannel].iter().position(|&seated| seated == user) {
                by_subchannel[column.subchannel][place] +=
                    share.max(0.0) * prices.counted(problem, user, rate);
            }
        }
    }
    shares_of(clusters, &by_subchannel.concat())
}

/// Each seat's share of its user's rate, if the seats of `clusters` have these `rates`.
pub fn shares_of(clusters: &Clusters, rates: &[f64]) -> Vec<f64> {
    let totals = clusters.totals(rates);
    let mut shares = Vec::with_capacity(rates.len());
    for (rate, &user) in rates.iter().zip(clusters.seats()) {
        shares.push(if totals[user] == 0.0 {
            1.0 / f64::from(clusters.seat_counts()[user])
        } else {
            rate / (totals[user] * (1.0 + SHORTFALL))
        });
    }
    shares
}
