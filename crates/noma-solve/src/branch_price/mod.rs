//! Branch and price over all seatings: branch and bound, with the bound of each node from column generation.
//!
//! ```text
//!  1  incumbent ← a local search's; open nodes ← {root}, with its λ and the last assignment's duals as prices
//!  2  while a node is open and work is left                                                        this file
//!  3      node ← the next of a dive, or else the one with the highest bound                        tree
//!  4      price at the node's prices, which gives its first bound and columns                      columns
//!  5      while node.bound > cutoff                                                                goal
//!  6          prices ← the duals of the restricted master, within a box round the best so far    neighbours
//!  7          add to the master each subchannel's clusters of the highest reduced profit           pricing, dominance
//!  8          node.bound ← min(node.bound, the Lagrangian bound at those prices)
//!  9          if no column gains, or the bound tails off: round the master's solution when due,    heuristics
//! 10              and leave the loop unless that gave a new incumbent
//! 11      if node.bound > cutoff, branch on a fractional seat or a power; else prune               branching, subproblem
//! 12  return the incumbent, the highest bound of any leaf, and the tree's prices as the certificate
//! ```
//!
//! Before the root branches, a fuller local search improves the incumbent once more.
//!
//! The merit is maximised, so bounds are upper bounds. A node's bound is always a Lagrangian one, and never the master's
//! value. So it holds wherever the search stops, and a verifier can recompute it from the prices alone. The master and the
//! bound are in `dual/` of noma-power, and "All pairings" in docs/optimum.md derives them.

mod branching;
mod columns;
mod dominance;
mod goal;
mod heuristics;
mod neighbours;
mod pricing;
mod subproblem;
mod terms;
mod tree;

pub(crate) use goal::{Goal, TOLERANCE};
pub(crate) use terms::hull_corners;

use crate::{
    Error, local,
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::{WorkCounter, has_dear_worths},
};
use branching::LpSolution;
use noma_model::{Clusters, Problem};
use noma_power::{
    internal::{Exactness, Prices},
    priced::clusters_bound,
};
use pricing::Pricing;
use subproblem::Subproblem;
use tree::{NodeId, ROOT, Tree};

/// The steps that the root may take whatever the work limit: so many, and one more for each gain. Where worths are dear, it
/// has the work limit on top.
const ROOT_STEPS: u64 = 1_000_000;

/// How the work on a node ends.
enum NodeEnd {
    /// None of its seatings can beat the incumbent.
    Pruned,
    /// Its bound stays above the cutoff, and this is the master's solution.
    Fractional(LpSolution),
    /// It stays a leaf with the bound that it has, so the certificate holds, but with a gap.
    Stopped(Stop),
}

/// Why column generation could not go on.
enum Stop {
    WorkLimit,
    /// By Ctrl-C, or by the watcher.
    Interrupted,
    /// A subchannel has too many clusters to price.
    TooManyClusters,
    /// The master would be too large to hold.
    TooManyRows,
    /// Rounding left a subchannel without a feasible column.
    NoColumn,
}

struct Search<'a, 'w> {
    problem: &'a Problem,
    goal: Goal,
    /// The clusters, if only their powers are sought.
    fixed: Option<Clusters>,
    /// Whether a mix of a cluster's powers can overstate what it earns.
    branches_on_power: bool,
    incumbent: ScoredClusters,
    tree: Tree,
    pricing: Pricing<'a>,
    work: &'a mut WorkCounter<'w>,
    /// The search ends when the work done has reached this.
    deadline: u64,
}

/// The best clusters from `incumbent` on, with a bound on all if the root gives one. Only for the least power may
/// `incumbent` be infeasible.
pub(crate) fn search(
    problem: &Problem,
    incumbent: ScoredClusters,
    goal: Goal,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    if work.is_stopped() {
        return Ok(Outcome { incumbent, proof: Proof::Nothing });
    }
    let fixed = matches!(goal, Goal::Powers).then(|| incumbent.clusters.clone());
    let root_steps =
        if has_dear_worths(problem) { ROOT_STEPS.saturating_add(work_limit) } else { ROOT_STEPS };
    let mut search = Search {
        problem,
        goal,
        tree: Tree::new(root_prices(problem, &incumbent, fixed.is_some())),
        fixed,
        branches_on_power: Exactness::of_problem(problem) == Exactness::NotConcave,
        incumbent,
        pricing: Pricing::new(problem),
        deadline: work.deadline_after(root_steps.saturating_add(problem.gains().as_slice().len() as u64)),
        work,
    };

    search.process(ROOT)?;
    search.deadline = search.work.deadline_after(work_limit);
    while search.work.is_before(search.deadline) && !goal.is_met(&search.incumbent) {
        let Some(node) = search.tree.next_open() else { break };
        search.process(node)?;
    }

    let Search { incumbent, tree, .. } = search;
    let proof = if tree.bound() < f64::INFINITY {
        Proof::Bound(tree.bound().max(incumbent.merit), tree.certificate())
    } else {
        Proof::Nothing
    };
    Ok(Outcome { incumbent, proof })
}

impl Search<'_, '_> {
    /// Bounds a node, and then branches on it or makes it a leaf.
    fn process(&mut self, node: NodeId) -> Result<(), Error> {
        self.report(node);
        let subproblem = Subproblem::new(self.problem, self.fixed.as_ref(), &self.tree.decisions(node));
        self.work.spend(100 * (self.problem.gains().subchannels() + self.problem.gains().users()));
        match self.bound(node, &subproblem)? {
            NodeEnd::Fractional(solution) => self.branch(node, &subproblem, solution)?,
            NodeEnd::Pruned => self.tree.close(node),
            NodeEnd::Stopped(
                Stop::WorkLimit
                | Stop::Interrupted
                | Stop::TooManyClusters
                | Stop::TooManyRows
                | Stop::NoColumn,
            ) => self.tree.close(node),
        }
        Ok(())
    }

    fn bound(&mut self, node: NodeId, subproblem: &Subproblem) -> Result<NodeEnd, Error> {
        let has_floors = self.problem.limits().seats_per_user == 1;
        if subproblem.leaves_out_a_user() {
            self.tree[node].bound = f64::NEG_INFINITY;
            Ok(NodeEnd::Pruned)
        } else if has_floors && !self.branches_on_power && subproblem.first_undecided_seat().is_none() {
            self.solve_leaf(node, subproblem)?;
            Ok(NodeEnd::Pruned)
        } else if self.is_above_cutoff(node) {
            self.solve_relaxation(node, subproblem)
        } else {
            Ok(NodeEnd::Pruned)
        }
    }

    /// A node with one seating left has the bound of those fixed clusters, in which its prices u play no part. If they break the
    /// limits, it has no seating.
    fn solve_leaf(&mut self, node: NodeId, subproblem: &Subproblem) -> Result<(), Error> {
        let mut prices = Prices::clone(&self.tree[node].prices);
        let mut bound = f64::NEG_INFINITY;
        if let Ok(clusters) = self.problem.clusters(subproblem.seated()) {
            let only = ScoredClusters::new(self.problem, clusters, self.work)?;
            prices.power = only.prices.power;
            bound = match self.goal {
                Goal::MostServed => only.merit.ceil(),
                _ => clusters_bound(self.problem, &only.clusters, prices.power),
            };
            self.incumbent.offer(only);
        }
        self.offer_bound(node, &prices, bound);
        Ok(())
    }

    /// Makes two children. Seats come first, until those in use are one seating.
    fn branch(&mut self, node: NodeId, subproblem: &Subproblem, solution: LpSolution) -> Result<(), Error> {
        let mut decision = None;
        if self.branches_on_power && solution.is_one_seating(self.problem) {
            decision = solution.power_decision(self.problem);
        }
        let Some(first_child) = decision.or_else(|| solution.seat_decision(subproblem)) else {
            self.tree.close(node);
            return Ok(());
        };
        if node == ROOT && self.fixed.is_none() {
            // A tree is dear, so it pays to start it with a better incumbent.
            self.incumbent = local::descend(self.problem, self.incumbent.clone(), self.work)?;
        }
        self.tree.branch(node, first_child, solution.into_columns());
        Ok(())
    }

    /// Whether the node may still hold a seating that is worth finding.
    fn is_above_cutoff(&self, node: NodeId) -> bool {
        self.tree[node].bound > self.goal.cutoff(&self.incumbent)
    }

    /// Makes `prices` those of the node if their `bound` is its best yet, and says whether it is.
    fn offer_bound(&mut self, node: NodeId, prices: &Prices, bound: f64) -> bool {
        let is_better = bound < self.tree[node].bound;
        if is_better {
            self.tree[node].prices = prices.clone().into();
            self.tree[node].bound = bound;
            self.report(node);
        }
        is_better
    }

    /// Updates what the watcher will hear, while `node` is in hand.
    fn report(&mut self, node: NodeId) {
        let bound = self.tree.bound().max(self.tree[node].bound).max(self.incumbent.merit);
        self.goal.report(&self.incumbent, bound, self.work);
    }
}

/// The prices of the `incumbent`, with 0 for those that it lacks.
fn root_prices(problem: &Problem, incumbent: &ScoredClusters, has_fixed_clusters: bool) -> Prices {
    let users = problem.gains().users();
    let mut prices = Prices { are_capped: true, ..incumbent.prices.clone() };
    if has_fixed_clusters {
        return prices;
    }
    let charges_caps = problem.may_price_caps();
    prices.are_capped = !charges_caps;
    prices.caps.resize(if charges_caps { users } else { 0 }, 0.0);
    prices.rates.resize(if problem.may_split_rates() || charges_caps { users } else { 0 }, 0.0);
    prices.users.resize(users, 0.0);
    for (user, price) in prices.users.iter_mut().enumerate() {
        // Only a user who must have just one seat can be paid to take it.
        if !problem.needs_seat(user) || problem.limits().seats_per_user > 1 {
            *price = price.max(0.0);
        }
    }
    // Where every user has one seat and all clusters one size, a shift of all prices changes nothing but their size.
    if problem.limits().smallest == problem.limits().largest {
        let mean = prices.users.iter().sum::<f64>() / users as f64;
        for price in &mut prices.users {
            *price -= mean;
        }
    }
    prices
}
