//! The pricing problem: on each subchannel n, the clusters c with the highest reduced profit
//!
//! ```text
//! v(n, c) − Σ_(m in c) u_m
//! ```
//!
//! where v is the cluster's worth at the prices λ and μ. It is solved by trying all clusters that `dominance` leaves. The
//! highest profits are the last sum of the Lagrangian bound (3), and the best few clusters are new columns for the master.

use super::{Stop, dominance::Candidates, subproblem::Subproblem};
use crate::work::{SCALAR_WORTH_WORK, WorkCounter, worth_work};
use noma_model::Problem;
use noma_power::internal::{LagrangianBound, PricedCluster, Prices, Table};

/// The columns that one round may add for each subchannel.
const NEW_COLUMNS: usize = 3;

pub(super) struct Pricing<'a> {
    problem: &'a Problem,
    pub(super) lagrangian: LagrangianBound<'a>,
    table: Table<'a>,
    candidates: Candidates<'a>,
    /// Those of the last subchannel's candidate clusters.
    worths: Vec<f64>,
}

pub(super) struct Priced {
    /// On the merit of every seating of the subproblem.
    pub(super) bound: f64,
    /// Subchannel by subchannel, and the best first.
    pub(super) columns: Vec<PricedCluster>,
}

/// The best clusters of one subchannel.
struct Ranking<'a> {
    /// The highest reduced profit of all.
    highest: f64,
    /// The best few above a threshold, with their reduced profits. A place that is still free has the threshold.
    leaders: [(Option<&'a [u16]>, f64); NEW_COLUMNS],
}

impl<'a> Pricing<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            lagrangian: LagrangianBound::new(problem),
            table: Table::new(problem),
            candidates: Candidates::new(problem),
            worths: Vec::new(),
        }
    }

    /// The bound at `prices`, and the columns that beat their subchannel's one of `convexity_duals`. Without those, the best
    /// few of each subchannel.
    pub(super) fn price(
        &mut self,
        subproblem: &Subproblem,
        prices: &Prices,
        convexity_duals: &[f64],
        work: &mut WorkCounter,
    ) -> Result<Priced, Stop> {
        let subchannels = self.problem.gains().subchannels();
        let mut best_profits = Vec::with_capacity(subchannels);
        let mut columns = Vec::new();
        self.candidates.set_prices(prices);
        for subchannel in 0..subchannels {
            let steps = self.candidates.list_clusters(subproblem, subchannel)?;
            let Candidates { clusters, width, .. } = &self.candidates;
            self.table.price(prices, subchannel, clusters, *width, &mut self.worths);
            if self.problem.is_interrupted() {
                return Err(Stop::Interrupted);
            }

            let ranking =
                self.rank(prices, convexity_duals.get(subchannel).copied().unwrap_or(f64::NEG_INFINITY));
            best_profits.push(ranking.highest);
            let mut added = 0;
            for (places, _) in ranking.leaders {
                if let Some(places) = places
                    && let Some(mut column) = prices.respond(self.problem, subchannel, &Table::group(places))
                {
                    self.drop_idle_users(&mut column, subproblem, prices);
                    columns.push(column);
                    added += 1;
                }
            }

            let of_table = worth_work(&self.table, prices) * clusters.len();
            if !work.spend(20 * steps + of_table + 4 * SCALAR_WORTH_WORK * added) {
                return Err(Stop::Interrupted);
            }
        }
        // A subchannel without any feasible cluster leaves no seating.
        let is_infeasible = best_profits.contains(&f64::NEG_INFINITY);
        let bound = if is_infeasible { f64::NEG_INFINITY } else { self.lagrangian.at(prices, &best_profits) };
        Ok(Priced { bound, columns })
    }

    /// Ranks the clusters that were last listed by their reduced profits.
    fn rank(&self, prices: &Prices, threshold: f64) -> Ranking<'_> {
        let mut highest = f64::NEG_INFINITY;
        let mut leaders = [(None, threshold); NEW_COLUMNS];
        for (places, &worth) in self.candidates.clusters.chunks_exact(self.candidates.width).zip(&self.worths)
        {
            let mut profit = worth;
            for &user in places {
                // An empty place has no price.
                profit -= prices.users.get(usize::from(user)).unwrap_or(&0.0);
            }
            if profit > highest {
                highest = profit;
            }
            if profit > leaders[NEW_COLUMNS - 1].1 {
                let rank = leaders.partition_point(|&(_, other)| other >= profit);
                leaders[rank..].rotate_right(1);
                leaders[rank] = (Some(places), profit);
            }
        }
        Ranking { highest, leaders }
    }

    /// Drops the users who get no rate and have no other reason to be there. They would only seem to be seats worth
    /// branching on.
    fn drop_idle_users(&self, column: &mut PricedCluster, subproblem: &Subproblem, prices: &Prices) {
        if !self.problem.may_drop_idle_seats() {
            return;
        }
        for place in (0..column.rates.len()).rev() {
            let user = column.users[place];
            let is_paid_to_come = prices.users[user] < 0.0;
            if column.rates[place] == 0.0
                && !is_paid_to_come
                && !subproblem.seated()[column.subchannel].contains(&user)
            {
                column.users.remove(place);
                column.rates.remove(place);
            }
        }
    }
}
