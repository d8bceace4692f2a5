//! The best clusters of every subchannel at given prices, and the bound that follows.

use super::{candidates::Candidates, part::Part};
use crate::{effort::Effort, local::WORTH_WORK};
use noma_model::Problem;
use noma_power::internal::{LagrangianBound, PricedCluster, Prices, Table};

/// The clusters that one round may add for each subchannel.
const NEW_CHOICES: usize = 3;

pub(super) struct Pricing<'a> {
    problem: &'a Problem,
    pub(super) bounder: LagrangianBound<'a>,
    table: Table<'a>,
    candidates: Candidates<'a>,
    worths: Vec<f64>,
}

pub(super) struct Priced {
    /// On the merit of every seating in the part.
    pub(super) bound: f64,
    /// Subchannel by subchannel, and the best first.
    pub(super) choices: Vec<PricedCluster>,
}

impl<'a> Pricing<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let (bounder, table, candidates) =
            (LagrangianBound::new(problem), Table::new(problem), Candidates::new(problem));
        Self { problem, bounder, table, candidates, worths: Vec::new() }
    }

    /// Finds on each subchannel a few clusters whose worth, less their users' prices, is above `to_beat`, or without
    /// that the best few. `None` if there are too many to try, or the search was stopped.
    pub(super) fn price(
        &mut self,
        part: &Part,
        prices: &Prices,
        to_beat: &[f64],
        effort: &mut Effort,
    ) -> Option<Priced> {
        let (mut best, mut choices) = (Vec::with_capacity(part.seated().len()), Vec::new());
        let work = WORTH_WORK[usize::from(!self.table.is_fast(prices))];
        self.candidates.set_prices(prices);
        for subchannel in 0..part.seated().len() {
            let steps = self.candidates.list(part, subchannel)?;
            let Candidates { clusters, width, .. } = &self.candidates;
            self.table.price(prices, subchannel, clusters, *width, &mut self.worths);
            if self.problem.is_interrupted() {
                return None;
            }
            let least = to_beat.get(subchannel).copied().unwrap_or(f64::NEG_INFINITY);
            let (mut leaders, mut top) = ([(least, None); NEW_CHOICES], f64::NEG_INFINITY);
            for (places, worth) in clusters.chunks_exact(*width).zip(&self.worths) {
                let net = places
                    .iter()
                    .fold(*worth, |net, &user| net - prices.users.get(usize::from(user)).unwrap_or(&0.0));
                top = if net > top { net } else { top };
                if net > leaders[NEW_CHOICES - 1].0 {
                    let rank = leaders.partition_point(|leader| leader.0 >= net);
                    leaders[rank..].rotate_right(1);
                    leaders[rank] = (net, Some(places));
                }
            }
            best.push(top);
            let before = choices.len();
            for places in leaders.iter().filter_map(|leader| leader.1) {
                choices.extend(
                    prices
                        .respond(self.problem, subchannel, &Table::group(places))
                        .map(|choice| self.without_idle(choice, part, prices)),
                );
            }
            effort
                .spend(20 * steps + work * clusters.len() + 4 * WORTH_WORK[1] * (choices.len() - before))
                .then_some(())?;
        }
        let is_empty = best.contains(&f64::NEG_INFINITY);
        Some(Priced {
            bound: if is_empty { f64::NEG_INFINITY } else { self.bounder.at(prices, &best) },
            choices,
        })
    }

    /// `choice` without the users who get no rate and have no other reason to be there. They would only seem to be
    /// seats worth branching on.
    fn without_idle(&self, mut choice: PricedCluster, part: &Part, prices: &Prices) -> PricedCluster {
        for rank in (0..choice.rates.len())
            .rev()
            .filter(|_| self.candidates.may_drop && self.problem.has_gain_order())
        {
            let user = choice.users[rank];
            if choice.rates[rank] == 0.0
                && prices.users[user] >= 0.0
                && !part.seated()[choice.subchannel].contains(&user)
            {
                choice.users.remove(rank);
                choice.rates.remove(rank);
            }
        }
        choice
    }
}
