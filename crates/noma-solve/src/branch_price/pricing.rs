//! The pricing problem: on each subchannel n, the clusters c with the highest reduced profit
//!
//! ```text
//! v(n, c) − Σ_(m in c) u_m
//! ```
//!
//! where v is the cluster's worth at the prices λ and μ. It is solved by trying all clusters that `dominance` leaves. The
//! highest profits are the last sum of the Lagrangian bound (3), and the best few clusters are new columns for the master.

use super::{Stop, dominance::Candidates, neighbours, subproblem::Subproblem};
use crate::work::{WorkCounter, has_dear_worths, response_work, worth_work};
use noma_model::Problem;
use noma_power::internal::{LagrangianBound, PowerRange, PricedCluster, Prices, RestrictedMaster, Table};

/// The columns that one round may add for each subchannel.
const NEW_COLUMNS: usize = 6;
/// A cutoff is lowered by this share, so that rounding does not make a cluster at it seem to gain.
const NO_GAIN: f64 = 1e-12;

pub(super) struct Pricing<'a> {
    problem: &'a Problem,
    pub(super) lagrangian: LagrangianBound<'a>,
    table: Table<'a>,
    candidates: Candidates<'a>,
    /// Those of the last subchannel's candidate clusters.
    worths: Vec<f64>,
    /// Their sums of u, and the worths above which they gain.
    fees: Vec<f64>,
    cutoffs: Vec<f64>,
    /// How many clusters the last pricing of all has tried.
    pub(super) clusters_tried: usize,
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
            fees: Vec::new(),
            cutoffs: Vec::new(),
            clusters_tried: 0,
        }
    }

    /// The bound at `prices`, and the columns that beat their subchannel's one of `convexity_duals`. Without those, the best
    /// few of each subchannel. It gives up when the work done reaches `deadline`.
    pub(super) fn price(
        &mut self,
        subproblem: &Subproblem,
        prices: &Prices,
        convexity_duals: &[f64],
        deadline: u64,
        work: &mut WorkCounter,
    ) -> Result<Priced, Stop> {
        let subchannels = self.problem.gains().subchannels();
        let mut best_profits = Vec::with_capacity(subchannels);
        let mut columns = Vec::new();
        self.candidates.set_prices(prices);
        self.clusters_tried = 0;
        for subchannel in 0..subchannels {
            let steps = self.candidates.list_clusters(subproblem, subchannel)?;
            work.spend(20 * steps);
            if has_dear_worths(self.problem) && !prices.pays_rates() {
                let ahead =
                    worth_work(self.problem, &self.table) as u64 * self.candidates.clusters.len() as u64;
                if work.done.saturating_add(ahead) > deadline {
                    return Err(Stop::WorkLimit);
                }
            }
            let threshold = convexity_duals.get(subchannel).copied().unwrap_or(f64::NEG_INFINITY);
            best_profits.push(self.price_listed(
                subproblem,
                prices,
                subchannel,
                threshold,
                &mut columns,
                work,
            )?);
            self.clusters_tried += self.worths.len();
            if !work.is_before(deadline) {
                return Err(Stop::WorkLimit);
            }
        }
        // A subchannel without any feasible cluster leaves no seating.
        let is_infeasible = best_profits.contains(&f64::NEG_INFINITY);
        let bound = if is_infeasible { f64::NEG_INFINITY } else { self.lagrangian.at(prices, &best_profits) };
        Ok(Priced { bound, columns })
    }

    /// Heuristic pricing: the columns that gain among the neighbours of those that the `master` uses. It gives no bound.
    pub(super) fn price_neighbours(
        &mut self,
        subproblem: &Subproblem,
        master: &RestrictedMaster,
        convexity_duals: &[f64],
        work: &mut WorkCounter,
    ) -> Result<Vec<PricedCluster>, Stop> {
        let prices = master.prices();
        let mut in_use = vec![Vec::new(); convexity_duals.len()];
        for (column, _) in master.basis() {
            in_use[column.subchannel].push(&column.users[..]);
        }
        let mut columns = Vec::new();
        for (subchannel, seeds) in in_use.iter().enumerate() {
            self.candidates.width = self.problem.limits().largest;
            neighbours::list(self.problem, subproblem, subchannel, seeds, &mut self.candidates.clusters);
            work.spend(10 * self.candidates.clusters.len());
            self.price_listed(
                subproblem,
                &prices,
                subchannel,
                convexity_duals[subchannel],
                &mut columns,
                work,
            )?;
        }
        Ok(columns)
    }

    /// Adds to `columns` the best few of the clusters that were last listed, if they beat the `threshold`. Returns the highest
    /// reduced profit.
    fn price_listed(
        &mut self,
        subproblem: &Subproblem,
        prices: &Prices,
        subchannel: usize,
        threshold: f64,
        columns: &mut Vec<PricedCluster>,
        work: &mut WorkCounter,
    ) -> Result<f64, Stop> {
        let range = subproblem.range(subchannel);
        let mut done = self.find_worths(prices, subchannel, range, threshold);
        let ranking = self.rank(threshold);
        for places in ranking.leaders.iter().filter_map(|&(places, _)| places) {
            done += response_work(self.problem, prices);
            // A worth may have been overstated.
            if let Some(mut column) = prices.respond(self.problem, subchannel, &Table::group(places), range)
                && prices.reduced_profit(self.problem, &column) > threshold
            {
                self.drop_idle_users(&mut column, subproblem, prices);
                columns.push(column);
            }
        }
        if !work.spend(done) || self.problem.is_interrupted() {
            return Err(Stop::Interrupted);
        }
        Ok(ranking.highest)
    }

    /// Finds the worths of the clusters that were last listed, and returns the work. One that can beat neither an earlier
    /// cluster's reduced profit nor the `threshold` may be overstated, up to that.
    fn find_worths(
        &mut self,
        prices: &Prices,
        subchannel: usize,
        range: PowerRange,
        threshold: f64,
    ) -> usize {
        let Candidates { clusters, width, .. } = &self.candidates;
        self.fees.clear();
        // An empty place has no price.
        let fee = |places: &[u16]| {
            places.iter().map(|&user| prices.users.get(usize::from(user)).unwrap_or(&0.0)).sum::<f64>()
        };
        self.fees.extend(clusters.chunks_exact(*width).map(fee));
        if !prices.pays_rates() && range == PowerRange::ANY {
            self.cutoffs.clear();
            if threshold.is_finite() {
                self.cutoffs.extend(
                    self.fees.iter().map(|fee| (threshold + fee) - NO_GAIN * (threshold + fee).abs()),
                );
            }
            self.table.price(prices.power, subchannel, clusters, *width, &self.cutoffs, &mut self.worths);
            return worth_work(self.problem, &self.table) * clusters.len();
        }
        self.worths.clear();
        let mut to_beat = threshold;
        for (places, fees) in clusters.chunks_exact(*width).zip(&self.fees) {
            if self.problem.is_interrupted() {
                break;
            }
            let worth = prices.worth(self.problem, subchannel, &Table::group(places), range, to_beat + fees);
            to_beat = to_beat.max(worth - fees);
            self.worths.push(worth);
        }
        response_work(self.problem, prices) / 8 * clusters.len()
    }

    /// Ranks the clusters that were last listed by their reduced profits.
    fn rank(&self, threshold: f64) -> Ranking<'_> {
        let mut highest = f64::NEG_INFINITY;
        let mut leaders = [(None, threshold); NEW_COLUMNS];
        let width = self.candidates.width;
        for (at, (worth, fee)) in self.worths.iter().zip(&self.fees).enumerate() {
            let profit = worth - fee;
            if profit > highest {
                highest = profit;
            }
            if profit > leaders[NEW_COLUMNS - 1].1 {
                let rank = leaders.partition_point(|&(_, other)| other >= profit);
                leaders[rank..].rotate_right(1);
                leaders[rank] = (Some(&self.candidates.clusters[at * width..][..width]), profit);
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
            let is_paid_to_come = prices.of_seats(&[user]) < 0.0;
            if column.rates[place] == 0.0
                && !is_paid_to_come
                && !subproblem.seated()[column.subchannel].contains(&user)
            {
                column.users.remove(place);
                column.rates.remove(place);
                if prices.charges_caps() {
                    column.powers.remove(place);
                }
            }
        }
    }
}
