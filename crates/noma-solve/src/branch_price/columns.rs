//! Column generation at one node.
//!
//! The restricted master's duals are the next prices. Pricing at them gives both a Lagrangian bound and new columns. The
//! bound falls and the master's value rises, until the node is pruned or the two meet at the value of the linear
//! relaxation.

use super::{
    NodeEnd, Search, Stop,
    branching::LpSolution,
    subproblem::Subproblem,
    tree::{NodeId, ROOT},
};
use crate::{
    Error,
    scored::ScoredClusters,
    work::{REPORT_WORK, response_work},
};
use noma_model::Clusters;
use noma_power::internal::{PowerRange, PricedCluster, Prices, RestrictedMaster, from_mix};

const MAX_ROUNDS: usize = 500;
/// The rounds in a row that may bring neither a better bound nor a column, while the box round the duals grows.
const MAX_STALLS: usize = 3;
/// How often in one round the master's columns may choose their power anew.
const MAX_REPRICINGS: usize = 4;
/// Pricing is dear if it tries so many times the clusters that are one user away from a seating.
const DEAR: usize = 20;
const MAX_HEURISTIC_ROUNDS: usize = 40;
/// The inverse of so many rows takes 140 MB. A larger master is not set up, and the first prices give the bound.
const MAX_ROWS: usize = 4200;
/// After one branching in so many, a solution is rounded even if its seats do not fit one seating.
const ROUNDING_PERIOD: usize = 8;

impl<'a> Search<'a, '_> {
    /// Lowers the node's bound. It first prices at the prices that the node has, which often prunes it without any master.
    pub(super) fn solve_relaxation(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
    ) -> Result<NodeEnd, Error> {
        let mut prices = Prices::clone(&self.tree[node].prices);
        // Where every pricing is cheap, the root gets a bound whatever its size.
        let deadline = if node == ROOT && !prices.pays_rates() { u64::MAX } else { self.deadline };
        loop {
            let priced = match self.pricing.price(subproblem, &prices, &[], deadline, self.work) {
                Ok(priced) => priced,
                Err(stop) => return Ok(NodeEnd::Stopped(stop)),
            };
            self.offer_bound(node, &prices, priced.bound);
            if !self.is_above_cutoff(node) {
                return Ok(NodeEnd::Pruned);
            }
            // If the subchannels' best columns happen to form a better seating, take it, and price again at its λ.
            let has_new_incumbent =
                !prices.pays_rates() && self.try_best_columns(&priced.columns, &prices)?;
            if has_new_incumbent {
                prices.power = self.incumbent.prices.power;
                continue;
            }
            return match self.first_master(node, subproblem, priced.columns) {
                Ok(master) => self.generate_columns(node, subproblem, master),
                Err(stop) => Ok(NodeEnd::Stopped(stop)),
            };
        }
    }

    /// Lines 5 to 10 of the algorithm in mod.rs.
    fn generate_columns(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
        mut master: RestrictedMaster,
    ) -> Result<NodeEnd, Error> {
        let mut stalls = 0;
        for _ in 0..MAX_ROUNDS {
            if let Err(stop) = self.solve_master(node, subproblem, &mut master) {
                return Ok(NodeEnd::Stopped(stop));
            }
            if let Err(stop) = self.add_neighbours(node, subproblem, &mut master) {
                return Ok(NodeEnd::Stopped(stop));
            }
            let prices = master.prices();
            let convexity_duals = master.convexity_duals(self.goal.no_gain());
            let priced =
                match self.pricing.price(subproblem, &prices, &convexity_duals, self.deadline, self.work) {
                    Ok(priced) => priced,
                    Err(stop) => return Ok(NodeEnd::Stopped(stop)),
                };
            let is_better = self.offer_bound(node, &prices, priced.bound);
            if !self.is_above_cutoff(node) {
                return Ok(NodeEnd::Pruned);
            }

            let has_new_columns = !priced.columns.is_empty();
            // By duality, the master's value is the Lagrangian with the convexity duals for the best profits. Unless the box holds
            // them back, no prices can bring the bound under it.
            let master_value = self.pricing.lagrangian.at(&prices, &convexity_duals);
            let has_converged =
                !master.is_boxed_in() && (!has_new_columns || self.is_tailing_off(node, master_value));
            stalls = if is_better || has_new_columns { 0 } else { stalls + 1 };
            if has_converged || stalls > MAX_STALLS {
                let solution = LpSolution::new(self.problem, &master);
                let has_mixed = self.try_mix(&solution, &mut master, &prices)?;
                if !self.try_rounding(&solution, &prices)? && !has_mixed {
                    return Ok(NodeEnd::Fractional(solution));
                }
                // A new incumbent has raised the cutoff, which further rounds may now reach.
                if !self.is_above_cutoff(node) {
                    return Ok(NodeEnd::Pruned);
                }
                master.set_efficiency(self.goal.scale(self.problem, &self.incumbent));
            }

            master.stabilise(&prices, is_better, has_new_columns);
            for column in priced.columns {
                master.add(column);
            }
        }
        Ok(NodeEnd::Fractional(LpSolution::new(self.problem, &master)))
    }

    /// The node's master, with the `priced` columns. Its first basis is the incumbent at the root, and elsewhere what the
    /// parent used most.
    fn first_master(
        &self,
        node: NodeId,
        subproblem: &Subproblem,
        priced: Vec<PricedCluster>,
    ) -> Result<RestrictedMaster<'a>, Stop> {
        let prices = &self.tree[node].prices;
        if RestrictedMaster::rows(self.problem, prices) > MAX_ROWS {
            return Err(Stop::TooManyRows);
        }
        let mut columns = Vec::new();
        if node == ROOT {
            for (subchannel, users) in self.incumbent.clusters.iter().enumerate() {
                columns.extend(prices.respond(self.problem, subchannel, users, subproblem.range(subchannel)));
            }
        }
        columns.extend(
            self.tree[node].parent_columns.iter().filter(|column| subproblem.allows(column)).cloned(),
        );
        columns.extend(priced);

        // Each subchannel's first column is in the basis.
        let mut basis = vec![None; self.problem.gains().subchannels()];
        let mut others = Vec::new();
        for column in columns {
            match &mut basis[column.subchannel] {
                Some(_) => others.push(column),
                place => *place = Some(column),
            }
        }
        let Some(basis) = basis.into_iter().collect() else { return Err(Stop::NoColumn) };
        let scale = self.goal.scale(self.problem, &self.incumbent);
        let mut master = RestrictedMaster::new(self.problem, scale, prices, basis);
        for column in others {
            master.add(column);
        }
        Ok(master)
    }

    /// Solves the master. A column is a cluster at one power, so when λ has moved, the clusters in use are added again at
    /// their new best power. That costs far less than pricing all.
    fn solve_master(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
        master: &mut RestrictedMaster,
    ) -> Result<(), Stop> {
        for _ in 0..MAX_REPRICINGS {
            self.run_simplex(master)?;
            let prices = master.prices();
            if prices.power == self.tree[node].prices.power || prices.pays_rates() {
                break;
            }
            let convexity_duals = master.convexity_duals(10.0 * self.goal.no_gain());
            let mut gaining = Vec::new();
            for (old, _) in master.in_use() {
                if let Some(new) =
                    prices.respond(self.problem, old.subchannel, &old.users, subproblem.range(old.subchannel))
                    && prices.reduced_profit(self.problem, &new) > convexity_duals[new.subchannel]
                {
                    gaining.push(new);
                }
            }
            self.work.spend(response_work(self.problem, &prices) * convexity_duals.len());
            if gaining.is_empty() {
                break;
            }
            for column in gaining {
                master.add(column);
            }
        }
        Ok(())
    }

    /// Where pricing all clusters is dear, rounds of heuristic pricing first bring the master near its optimum.
    fn add_neighbours(
        &mut self,
        node: NodeId,
        subproblem: &Subproblem,
        master: &mut RestrictedMaster,
    ) -> Result<(), Stop> {
        let neighbours = self.problem.limits().largest * self.problem.gains().as_slice().len();
        if self.pricing.clusters_tried < DEAR * neighbours {
            return Ok(());
        }
        for _ in 0..MAX_HEURISTIC_ROUNDS {
            let convexity_duals = master.convexity_duals(self.goal.no_gain());
            let columns = self.pricing.price_neighbours(subproblem, master, &convexity_duals, self.work)?;
            if columns.is_empty() {
                if !master.is_boxed_in() {
                    break;
                }
                master.stabilise(&master.prices(), true, false);
            }
            for column in columns {
                master.add(column);
            }
            self.solve_master(node, subproblem, master)?;
        }
        Ok(())
    }

    /// It works in short spells, so that the watcher is heard between them.
    fn run_simplex(&mut self, master: &mut RestrictedMaster) -> Result<(), Stop> {
        loop {
            let is_solved = master.solve(self.goal.no_gain(), REPORT_WORK);
            if !self.work.spend(master.take_work() as usize) {
                return Err(Stop::Interrupted);
            }
            if !self.work.is_before(self.deadline) {
                return Err(Stop::WorkLimit);
            }
            if is_solved {
                return Ok(());
            }
        }
    }

    /// Whether the bound is so near the master's value, beside its distance from the cutoff, that branching gains more than
    /// further rounds. The root's bound serves all nodes, so it is taken further.
    fn is_tailing_off(&self, node: NodeId, master_value: f64) -> bool {
        let share = if node == ROOT { 0.01 } else { 0.1 };
        let worth_pursuing = (master_value - self.goal.cutoff(&self.incumbent)) * share;
        self.tree[node].bound - master_value
            <= worth_pursuing.max(0.1 * self.goal.tolerance() * self.incumbent.merit.abs())
    }

    /// Where the exact method alone may miss the best powers, the master's own are tried. Says whether they are the new incumbent.
    fn try_mix(
        &mut self,
        solution: &LpSolution,
        master: &mut RestrictedMaster,
        prices: &Prices,
    ) -> Result<bool, Error> {
        if !self.branches_on_power || !solution.is_one_seating(self.problem) {
            return Ok(false);
        }
        let clusters = match &self.fixed {
            Some(clusters) => clusters.clone(),
            None => solution.round(self.problem)?,
        };
        master.polish();
        let optimum = from_mix(self.problem, &clusters, prices, master.basis())?;
        Ok(ScoredClusters::of_feasible(self.problem, optimum, self.work)
            .is_some_and(|mix| self.incumbent.offer(mix)))
    }

    /// The rounding heuristic, if it is due. Says whether it gave a new incumbent.
    fn try_rounding(&mut self, solution: &LpSolution, prices: &Prices) -> Result<bool, Error> {
        let is_due = self.tree.branchings().is_multiple_of(ROUNDING_PERIOD)
            || (solution.fits_one_seating() && !self.branches_on_power);
        if !is_due || self.fixed.is_some() {
            return Ok(false);
        }
        self.try_clusters(solution.round(self.problem)?, prices)
    }

    /// Tries each subchannel's first of `columns`, if together they keep the limits. Says whether they are the new incumbent.
    fn try_best_columns(&mut self, columns: &[PricedCluster], prices: &Prices) -> Result<bool, Error> {
        let best: Vec<_> =
            columns.chunk_by(|a, b| a.subchannel == b.subchannel).map(|own| &own[0].users).collect();
        match self.problem.clusters(&best) {
            Ok(clusters) => self.try_clusters(clusters, prices),
            Err(_) => Ok(false),
        }
    }

    /// Offers `clusters` as the incumbent, and says whether they are better.
    fn try_clusters(&mut self, clusters: Clusters, prices: &Prices) -> Result<bool, Error> {
        if clusters == self.incumbent.clusters {
            return Ok(false);
        }
        // Scoring split rates is dear, and their own Lagrangian bound may show that it is in vain.
        if prices.pays_rates() && self.bound_of_clusters(&clusters, prices) < self.incumbent.merit {
            return Ok(false);
        }
        Ok(self.incumbent.offer(ScoredClusters::new(self.problem, clusters, self.work)?))
    }

    fn bound_of_clusters(&self, clusters: &Clusters, prices: &Prices) -> f64 {
        let prices = Prices { users: Vec::new(), ..prices.clone() };
        let mut worths = Vec::with_capacity(clusters.subchannels());
        for (subchannel, users) in clusters.iter().enumerate() {
            worths.push(prices.worth(self.problem, subchannel, users, PowerRange::ANY, f64::NEG_INFINITY));
        }
        self.pricing.lagrangian.at(&prices, &worths)
    }
}
