//! Branch and price. Each part of the seatings gets the best prices that column generation finds. If their bound is
//! above the best known allocation, the part is cut on one seat. The part with the highest bound comes next, except
//! that now and then the search dives to a whole seating.

use super::{
    blend::Blend,
    part::Part,
    pricing::{Priced, Pricing},
    tree::Tree,
};
use crate::{
    Error,
    effort::{Effort, GLANCE, Progress},
    local::{self, Point},
    proof::Proof,
};
use noma_model::{Clusters, Problem};
use noma_power::{
    internal::{PricedCluster, Prices, RestrictedMaster, Scale},
    priced,
};

/// A part is closed when its bound is within this of the best known merit.
pub(super) const TOLERANCE: f64 = 4e-7;
/// The same where nothing can be proven.
const GOOD_ENOUGH: f64 = 1e-4;
/// A gain in the linear programme, as a share of a subchannel's worth, that counts as none.
const NO_GAIN: f64 = 1e-9;
const MAX_ROUNDS: usize = 500;
/// The inverse of so many rows takes 140 MB. A larger programme is not set up, and the first prices give the bound.
const MAX_ROWS: usize = 4200;
/// The steps that the first prices may take whatever the work limit: so many, and so many more for each gain.
const ROOT_STEPS: [u64; 2] = [1_000_000, 1];
/// Of so many parts, one has its nearest seating tried even if the relaxation is not a seating itself.
const ROUNDING_PERIOD: usize = 8;

#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// The best seating. The watcher hears how that goes.
    Optimum,
    /// The most users served. They are whole, so a bound under the next number closes a part.
    MostServed,
    /// A good one, where prices give no true bound.
    Good,
    /// For a problem of least power: the cheapest seating. While that is over the budget, so must the proof be.
    Cheapest { budget: f64 },
    /// The same, but any seating within the budget ends the search, once the first prices are found.
    Affordable { budget: f64 },
    /// Only whether any seating is within the budget.
    Decided { budget: f64 },
}

/// A proof of infeasibility must reach this share past the budget: ten times the rounding that the model forgives.
const PAST_THE_BUDGET: f64 = 1e-11;

struct Search<'a, 'w> {
    problem: &'a Problem,
    goal: Goal,
    pricing: Pricing<'a>,
    tree: Tree,
    best: Point,
    effort: &'a mut Effort<'w>,
    /// The search ends when its work has reached this.
    until: u64,
}

/// The best clusters from `start` on, with a bound on all if prices give one. Only for the least power may `start` be
/// infeasible.
pub(super) fn prove(
    problem: &Problem,
    start: Point,
    goal: Goal,
    work_limit: u64,
    effort: &mut Effort,
) -> Result<(Point, Proof), Error> {
    if effort.is_stopped() {
        return Ok((start, Proof::Nothing));
    }
    let until = effort.after(ROOT_STEPS[0] + ROOT_STEPS[1] * problem.gains().as_slice().len() as u64);
    let tree = Tree::new(first_prices(problem, &start), Vec::new());
    let mut search =
        Search { problem, goal, pricing: Pricing::new(problem), tree, best: start, effort, until };
    search.report(f64::INFINITY);
    let mut next = search.visit(0)?;
    search.until = search.effort.after(work_limit);
    // A dive goes on to the likelier half of each part, until one is closed. It takes a third of the visits.
    let (mut is_diving, mut credit) = (true, 0);
    while search.effort.is_before(search.until) && !search.is_done() {
        is_diving = next.is_some() && (is_diving || credit > 0);
        next.take_if(|_| !is_diving).into_iter().for_each(|node| search.tree.postpone(node));
        let Some(node) = next.or_else(|| search.tree.take()) else { break };
        search.report(search.tree.nodes[node].bound);
        next = search.visit(node)?;
        credit += if is_diving { -2 } else { 1 };
    }
    next.into_iter().for_each(|node| search.tree.postpone(node));
    let bound = search.tree.bound();
    let proof = if bound < f64::INFINITY {
        Proof::Bound(bound.max(search.best.merit), search.tree.certificate())
    } else {
        Proof::Nothing
    };
    Ok((search.best, proof))
}

/// The prices of `point`, with 0 for those that it lacks.
fn first_prices(problem: &Problem, point: &Point) -> Prices {
    let (users, mut prices) = (problem.gains().users(), point.prices.clone());
    let splits_rates = problem.limits().seats > 1 && (0..users).any(|user| problem.needs_seat(user));
    prices.rates.resize(if splits_rates { users } else { 0 }, 0.0);
    prices.users.resize(users, 0.0);
    for (user, price) in prices.users.iter_mut().enumerate() {
        *price = if problem.needs_seat(user) { *price } else { price.max(0.0) };
    }
    // Where every user has one seat and all clusters one size, a shift of all prices changes nothing but their size.
    if problem.limits().smallest == problem.limits().largest {
        let mean = prices.users.iter().sum::<f64>() / users as f64;
        prices.users.iter_mut().for_each(|price| *price -= mean);
    }
    prices
}

impl<'a> Search<'a, '_> {
    /// Parts whose bound is no higher than this are closed.
    fn cutoff(&self) -> f64 {
        let near = self.best.merit + TOLERANCE * self.best.merit.abs();
        match self.goal {
            Goal::Optimum => near,
            Goal::MostServed => self.best.merit.ceil() + 1.0 - TOLERANCE,
            Goal::Good => self.best.merit * (1.0 + GOOD_ENOUGH),
            Goal::Cheapest { budget } | Goal::Affordable { budget } | Goal::Decided { budget } => {
                let decisive = -budget * (1.0 + PAST_THE_BUDGET);
                match self.goal {
                    _ if self.best.merit >= decisive => near,
                    Goal::Cheapest { .. } | Goal::Affordable { .. } if self.best.is_feasible => {
                        near.min(decisive)
                    }
                    _ => decisive,
                }
            }
        }
    }

    fn is_done(&self) -> bool {
        match self.goal {
            Goal::Optimum | Goal::MostServed | Goal::Good | Goal::Cheapest { .. } => false,
            Goal::Affordable { budget } | Goal::Decided { budget } => -self.best.merit <= budget,
        }
    }

    /// `bound` is that of the part in hand.
    fn report(&mut self, bound: f64) {
        let bound = Some(self.tree.bound().max(bound).max(self.best.merit)).filter(|bound| bound.is_finite());
        match self.goal {
            Goal::Optimum => {
                self.effort.progress = Progress { value: Some(self.best.merit), upper_bound: bound }
            }
            Goal::MostServed => {
                self.effort.progress = Progress {
                    value: Some(self.best.merit.ceil()),
                    upper_bound: bound.map(|bound| bound.floor().max(self.best.merit.ceil())),
                }
            }
            Goal::Good => self.effort.progress.value = Some(self.best.merit),
            Goal::Cheapest { budget } if self.effort.follows_power => {
                let value = Some(-self.best.merit).filter(|&power| power <= budget);
                self.effort.progress = Progress { value, upper_bound: bound.map(|merit| -merit) };
            }
            Goal::Cheapest { .. } | Goal::Affordable { .. } | Goal::Decided { .. } => {}
        }
    }

    fn scale(&self) -> Scale {
        match self.goal {
            Goal::Cheapest { budget } | Goal::Affordable { budget } | Goal::Decided { budget }
                if !self.best.is_feasible =>
            {
                Scale::new(
                    self.problem,
                    budget.min(self.problem.subchannel_budget() * self.best.clusters.subchannels() as f64),
                    0.0,
                )
            }
            _ => Scale::new(self.problem, self.best.merit, self.best.power),
        }
    }

    fn is_open(&self, node: usize) -> bool {
        self.tree.nodes[node].bound > self.cutoff()
    }

    /// Closes a part, or cuts it and returns the likelier half, while the other waits.
    fn visit(&mut self, node: usize) -> Result<Option<usize>, Error> {
        let part = Part::new(self.problem, self.tree.decisions(node));
        self.effort.spend(100 * (part.seated().len() + self.problem.gains().users()));
        let mut blend = None;
        if part.leaves_out() {
            self.tree.nodes[node].bound = f64::NEG_INFINITY;
        } else if self.problem.limits().seats == 1 && part.open_seat().is_none() {
            self.settle(node, &part)?;
        } else if self.is_open(node) {
            blend = self.tighten(node, &part)?;
        }
        self.tree.nodes[node].start = [].into();
        let split = blend.as_ref().and_then(|blend| blend.split(&part)).filter(|_| self.is_open(node));
        let Some(((split, is_likely), blend)) = split.zip(blend) else {
            self.tree.close(node);
            return Ok(None);
        };
        if node == 0 {
            self.best = local::descend(self.problem, self.best.clone(), self.effort)?;
        }
        let [with, without] = self.tree.cut(node, split, blend.choices.into());
        let [likelier, other] = if is_likely { [with, without] } else { [without, with] };
        self.tree.postpone(other);
        Ok(Some(likelier))
    }

    /// A part with one seating, or none, has the bound of those clusters.
    fn settle(&mut self, node: usize, part: &Part) -> Result<(), Error> {
        let (mut prices, mut bound) = (Prices::clone(&self.tree.nodes[node].prices), f64::NEG_INFINITY);
        if let Ok(clusters) = self.problem.clusters(part.seated()) {
            let point = Point::judge(self.problem, clusters, self.effort)?;
            (prices.power, bound) = match self.goal {
                Goal::MostServed => (0.0, point.merit.ceil()),
                _ => (
                    point.prices.power,
                    priced::clusters_bound(self.problem, &point.clusters, point.prices.power),
                ),
            };
            self.offer(point);
        }
        self.keep(node, &prices, bound);
        Ok(())
    }

    /// Makes `prices` those of the part if their `bound` is its best yet, and says so.
    fn keep(&mut self, node: usize, prices: &Prices, bound: f64) -> bool {
        let is_better = bound < self.tree.nodes[node].bound;
        if is_better {
            (self.tree.nodes[node].prices, self.tree.nodes[node].bound) = (prices.clone().into(), bound);
            self.report(bound);
        }
        is_better
    }

    fn offer(&mut self, point: Point) -> bool {
        let is_better = point.beats(&self.best);
        if is_better {
            self.best = point;
        }
        is_better
    }

    /// Judges `clusters`, unless `prices` show that they are no better than the best. Says whether they are better.
    fn try_clusters(&mut self, clusters: Clusters, prices: &Prices) -> Result<bool, Error> {
        let prices = Prices { power: prices.power, users: Vec::new(), rates: prices.rates.clone() };
        let worth = |(n, users)| {
            prices
                .respond(self.problem, n, users)
                .map_or(local::IMPOSSIBLE, |choice| prices.worth_of(&choice))
        };
        let is_hopeless = || {
            self.pricing.bounder.at(&prices, &clusters.iter().enumerate().map(worth).collect::<Vec<_>>())
                < self.best.merit
        };
        if clusters == self.best.clusters || (!prices.rates.is_empty() && is_hopeless()) {
            return Ok(false);
        }
        let point = Point::judge(self.problem, clusters, self.effort)?;
        Ok(self.offer(point))
    }

    /// Prices the part as it stands, and returns the best choices. While those are a better seating, it goes on from
    /// there, which is all that it takes where only power ties the subchannels together.
    fn first_round(&mut self, node: usize, part: &Part) -> Result<Option<Vec<PricedCluster>>, Error> {
        let mut prices = Prices::clone(&self.tree.nodes[node].prices);
        loop {
            let Some(Priced { bound, choices }) = self.pricing.price(part, &prices, &[], self.effort) else {
                return Ok(None);
            };
            self.keep(node, &prices, bound);
            let leaders = choices.chunk_by(|a, b| a.subchannel == b.subchannel).map(|same| &same[0].users);
            let seating =
                self.problem.clusters(&leaders.collect::<Vec<_>>()).ok().filter(|_| prices.rates.is_empty());
            match seating {
                Some(clusters) if self.is_open(node) && self.try_clusters(clusters.clone(), &prices)? => {
                    prices.power = self.best.prices.power
                }
                _ => return Ok(Some(choices)),
            }
        }
    }

    /// The part's relaxation. Its keys are the best clusters, or for a half what its parent used most.
    fn master(&self, node: usize, part: &Part, choices: Vec<PricedCluster>) -> Option<RestrictedMaster<'a>> {
        let (problem, own) = (self.problem, &self.tree.nodes[node]);
        let of_best = self
            .best
            .clusters
            .iter()
            .enumerate()
            .filter(|_| node == 0)
            .filter_map(|(n, users)| own.prices.respond(problem, n, users));
        let inherited = own
            .start
            .iter()
            .map(|(choice, _)| choice)
            .filter(|choice| part.allows(choice.subchannel, &choice.users));
        let (mut keys, mut others) = (vec![None; part.seated().len()], Vec::new());
        for choice in of_best.chain(inherited.cloned()).chain(choices) {
            match &mut keys[choice.subchannel] {
                Some(_) => others.push(choice),
                key => *key = Some(choice),
            }
        }
        let keys = keys
            .into_iter()
            .collect::<Option<_>>()
            .filter(|_| RestrictedMaster::rows(problem, &own.prices) <= MAX_ROWS)?;
        let mut master = RestrictedMaster::new(problem, self.scale(), &own.prices, keys);
        others.into_iter().for_each(|choice| master.add(choice));
        Some(master)
    }

    /// Solves the relaxation, with each cluster in use free to change its power. Says whether there was time for that.
    fn solve(&mut self, master: &mut RestrictedMaster, old_price: f64) -> bool {
        for _ in 0..4 {
            loop {
                let is_solved = master.solve(NO_GAIN, GLANCE);
                if !self.effort.spend(master.take_work() as usize) || !self.effort.is_before(self.until) {
                    return false;
                }
                if is_solved {
                    break;
                }
            }
            let prices = master.prices();
            if prices.power == old_price || !prices.rates.is_empty() {
                break;
            }
            let to_beat = master.convexity_duals(10.0 * NO_GAIN);
            let net = |choice: &PricedCluster| {
                choice.users.iter().fold(prices.worth_of(choice), |net, &user| net - prices.users[user])
            };
            let repriced = master
                .in_use()
                .filter_map(|(choice, _)| prices.respond(self.problem, choice.subchannel, &choice.users));
            let better: Vec<PricedCluster> =
                repriced.filter(|choice| net(choice) > to_beat[choice.subchannel]).collect();
            self.effort.spend(4 * local::WORTH_WORK[1] * to_beat.len());
            if better.is_empty() {
                break;
            }
            better.into_iter().for_each(|choice| master.add(choice));
        }
        true
    }

    /// Lowers the part's bound by column generation, and tries the seating nearest to the relaxation's solution.
    /// Returns that solution if the part may have to be cut.
    fn tighten(&mut self, node: usize, part: &Part) -> Result<Option<Blend>, Error> {
        let choices = self.first_round(node, part)?.filter(|_| self.is_open(node));
        let Some(mut master) = choices.and_then(|choices| self.master(node, part, choices)) else {
            return Ok(None);
        };
        let problem = self.problem;
        let blend = |master: &RestrictedMaster| {
            Blend::new(problem, master.in_use().map(|(choice, share)| (choice.clone(), share)).collect())
        };
        let mut stalls = 0;
        for _ in 0..MAX_ROUNDS {
            if !self.solve(&mut master, self.tree.nodes[node].prices.power) {
                return Ok(None);
            }
            let (prices, to_beat, is_boxed_in) =
                (master.prices(), master.convexity_duals(NO_GAIN), master.is_boxed_in());
            let Some(Priced { bound, choices }) = self.pricing.price(part, &prices, &to_beat, self.effort)
            else {
                return Ok(None);
            };
            let is_better = self.keep(node, &prices, bound);
            if !self.is_open(node) {
                return Ok(None);
            }
            // Unless the box holds them back, no prices can bring the bound under the relaxation's value.
            let relaxed = self.pricing.bounder.at(&prices, &to_beat);
            let worth_pursuing = (relaxed - self.cutoff()) * if node == 0 { 0.01 } else { 0.1 };
            let is_near = self.tree.nodes[node].bound - relaxed
                <= worth_pursuing.max(0.1 * TOLERANCE * self.best.merit.abs());
            stalls = if is_better || !choices.is_empty() { 0 } else { stalls + 1 };
            if (!is_boxed_in && (is_near || choices.is_empty())) || stalls > 3 {
                let found = blend(&master);
                let is_due = found.fits() || (self.tree.nodes.len() / 2).is_multiple_of(ROUNDING_PERIOD);
                if !(is_due
                    && self.try_clusters(found.nearest(self.problem)?, &prices)?
                    && self.is_open(node))
                {
                    return Ok(Some(found));
                }
                master.raise_least_price(self.scale());
            }
            master.stabilise(&prices, is_better, !choices.is_empty());
            choices.into_iter().for_each(|choice| master.add(choice));
        }
        Ok(Some(blend(&master)))
    }
}
