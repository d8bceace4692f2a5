//! Primal heuristics: the incumbents that column generation yields on its way.

use super::{Search, branching::LpSolution};
use crate::{Error, scored::ScoredClusters};
use noma_model::Clusters;
use noma_power::internal::{PowerRange, PricedCluster, Prices, RestrictedMaster, from_mix};

/// After one branching in so many, a solution is rounded even if its seats do not fit one seating.
const ROUNDING_PERIOD: usize = 8;

impl Search<'_, '_> {
    /// Where the exact method alone may miss the best powers, the master's own are tried. Says whether they are the new incumbent.
    pub(super) fn try_mix(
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
    pub(super) fn try_rounding(&mut self, solution: &LpSolution, prices: &Prices) -> Result<bool, Error> {
        let is_due = self.tree.branchings().is_multiple_of(ROUNDING_PERIOD)
            || (solution.fits_one_seating() && !self.branches_on_power);
        if !is_due || self.fixed.is_some() {
            return Ok(false);
        }
        self.try_clusters(solution.round(self.problem)?, prices)
    }

    /// Tries each subchannel's first of `columns`, if together they keep the limits. Says whether they are the new incumbent.
    pub(super) fn try_best_columns(
        &mut self,
        columns: &[PricedCluster],
        prices: &Prices,
    ) -> Result<bool, Error> {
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
