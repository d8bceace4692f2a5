//! Branch and price, depth first. Each part of the pairings gets the best prices that column generation finds.
//! If their bound is above the best known allocation, the part is cut on one user and one subchannel.

use super::{
    candidates::{Bounder, Candidates, Left, Pair, charge},
    master::Master,
};
use crate::{
    Branch, Certificate, Error, Split,
    local::{self, Point},
    proof::Proof,
};
use noma_model::{Clusters, Problem};
use noma_pairing::cheapest_seating;
use noma_power::priced::{self, PairTable};

/// A part is closed when its bound is within this of the best known merit.
const TOLERANCE: f64 = 2e-7;
const MAX_ROUNDS: usize = 2000;
/// The clusters that one round may add for each subchannel.
const NEW_COLUMNS: usize = 4;

/// Some of the pairings.
struct Part<'a> {
    candidates: Candidates,
    master: Master<'a>,
    /// The best prices so far, and their bound.
    prices: Branch,
    bound: f64,
}

struct Search<'a> {
    problem: &'a Problem,
    bounder: Bounder<'a>,
    table: PairTable<'a>,
    /// The worths of the current part's candidates, at `table_price`.
    worths: Vec<Vec<f64>>,
    table_price: Option<f64>,
    best: Point,
    decisive: f64,
    /// The highest bound of all that is closed.
    proven: f64,
    /// Work done, in thousandths of a step.
    work: u64,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The first prices, which are always worked out in full.
    Root,
    /// The search ends when its work has reached this.
    Branching { until: u64 },
}

/// The best clusters from the feasible `start` on, with a bound on all. While the best merit is below
/// `decisive`, nothing is closed whose bound is above that.
pub(super) fn prove(
    problem: &Problem,
    start: Point,
    decisive: f64,
    work_limit: u64,
) -> Result<(Clusters, Proof), Error> {
    let gains = problem.gains();
    let mut master = Master::new(problem);
    master.aim_at(&start);
    for (subchannel, users) in start.clusters.iter().enumerate() {
        master.add(subchannel, [users[0] as u16, users[users.len() - 1] as u16], start.price);
    }
    let prices = Branch::new(start.price, vec![0.0; gains.users()]);
    let mut open = vec![Part { candidates: Candidates::all(gains), master, prices, bound: f64::INFINITY }];
    let mut search = Search {
        problem,
        bounder: Bounder::new(problem),
        table: PairTable::new(problem),
        worths: vec![Vec::new(); gains.subchannels()],
        table_price: None,
        best: start,
        decisive,
        proven: f64::NEG_INFINITY,
        work: 0,
        stage: Stage::Root,
    };
    let mut branches = Vec::new();
    while let Some(part) = open.pop() {
        branches.push(search.visit(part, &mut open, work_limit)?);
    }
    let (root, mut certificate) = (branches.remove(0), Certificate::default());
    (certificate.power_price, certificate.user_prices) = (Some(root.power_price), Some(root.user_prices));
    (certificate.split, certificate.branches) = (root.split, branches);
    Ok((search.best.clusters, Proof::Bound(search.proven.max(search.best.merit), certificate)))
}

impl<'a> Search<'a> {
    fn cutoff(&self) -> f64 {
        let near = self.best.merit + TOLERANCE * self.best.merit.abs();
        if self.best.merit < self.decisive { near.min(self.decisive) } else { near }
    }

    fn has_work_left(&self) -> bool {
        match self.stage {
            Stage::Root => true,
            Stage::Branching { until } => self.work < until,
        }
    }

    /// Closes `part` or adds its two halves to `open`, and returns its entry in the certificate.
    fn visit(
        &mut self,
        mut part: Part<'a>,
        open: &mut Vec<Part<'a>>,
        work_limit: u64,
    ) -> Result<Branch, Error> {
        self.work += 5000;
        match part.candidates.left(self.problem.gains()) {
            Left::None => part.bound = f64::NEG_INFINITY,
            Left::One(clusters) => {
                let point = Point::judge(self.problem, clusters)?;
                part.prices.power_price = point.price;
                part.bound = priced::clusters_bound(self.problem, &point.clusters, point.price);
                self.offer(point);
            }
            Left::Several if part.bound > self.cutoff() && self.has_work_left() => {
                self.tighten(&mut part)?;
                if self.stage == Stage::Root {
                    self.stage =
                        Stage::Branching { until: self.work.saturating_add(work_limit.saturating_mul(1000)) };
                }
                if part.bound > self.cutoff() && self.has_work_left() {
                    return Ok(self.branch(part, open));
                }
            }
            Left::Several => {}
        }
        self.proven = self.proven.max(part.bound);
        Ok(part.prices)
    }

    fn offer(&mut self, point: Point) -> bool {
        let is_better = point.beats(&self.best);
        if is_better {
            self.best = point;
        }
        is_better
    }

    /// Lowers the part's bound by column generation, and tries the clusters nearest to the relaxed solution.
    fn tighten(&mut self, part: &mut Part<'a>) -> Result<(), Error> {
        let (gains, is_root) = (self.problem.gains(), self.stage == Stage::Root);
        self.table_price = None;
        part.master.aim_at(&self.best);
        if is_root {
            let prices = part.prices.clone();
            self.generate(part, prices, &vec![f64::NEG_INFINITY; gains.subchannels()]);
        }
        for _ in 0..MAX_ROUNDS {
            if part.bound <= self.cutoff() || !self.has_work_left() {
                break;
            }
            self.work += (25 * gains.users().max(40) * (1 + part.master.solve())) as u64;
            let (prices, to_beat) = part.master.prices();
            // No prices can bring the bound under the relaxation's value, which this is.
            let relaxed = self.bounder.bound(&prices, &to_beat);
            let added = self.generate(part, prices, &to_beat);
            let worth_pursuing = if is_root { 0.0 } else { 0.05 * (relaxed - self.cutoff()) };
            let is_settled =
                !added || part.bound - relaxed <= worth_pursuing.max(0.1 * TOLERANCE * self.best.merit.abs());
            if !is_settled || part.bound <= self.cutoff() || part.master.raise_penalty() {
                continue;
            }
            let seats = part.master.seats();
            let nearest = cheapest_seating(gains.users(), gains.subchannels(), |user, n| {
                -seats[n * gains.users() + user]
            });
            let clusters = Clusters::from_assignment(gains, &nearest)?;
            let point = if is_root {
                local::descend(self.problem, clusters)?
            } else {
                Point::judge(self.problem, clusters)?
            };
            self.work += 1000 * gains.users() as u64;
            if !self.offer(point) {
                break;
            }
            part.master.aim_at(&self.best);
        }
        Ok(())
    }

    fn fill_table(&mut self, candidates: &Candidates, price: f64) {
        if self.table_price.replace(price) != Some(price) {
            for (subchannel, (pairs, worths)) in candidates.0.iter().zip(&mut self.worths).enumerate() {
                self.table.price(subchannel, pairs, price, worths);
            }
            self.work += 10 * candidates.count() as u64;
        }
    }

    /// Keeps `prices` if they give the best bound yet, and adds the clusters that do best at them. Says whether
    /// any was above its subchannel's `to_beat`.
    fn generate(&mut self, part: &mut Part<'a>, prices: Branch, to_beat: &[f64]) -> bool {
        self.fill_table(&part.candidates, prices.power_price);
        self.work += part.candidates.count() as u64;
        let mut best = to_beat.to_vec();
        let mut leaders: Vec<(f64, Pair)> = Vec::new();
        let mut added = false;
        for (subchannel, (pairs, worths)) in part.candidates.0.iter().zip(&self.worths).enumerate() {
            leaders.clear();
            let mut top = f64::NEG_INFINITY;
            for (&pair, worth) in pairs.iter().zip(worths) {
                let net = worth - charge(pair, &prices.user_prices);
                top = if net > top { net } else { top };
                if net > to_beat[subchannel] {
                    // One cluster for each strong user, or all would be variations on the same one.
                    match leaders.last_mut() {
                        Some(last) if last.1[0] == pair[0] => {
                            *last = if net > last.0 { (net, pair) } else { *last }
                        }
                        _ => leaders.push((net, pair)),
                    }
                }
            }
            best[subchannel] = top;
            leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
            leaders
                .iter()
                .take(NEW_COLUMNS)
                .for_each(|leader| part.master.add(subchannel, leader.1, prices.power_price));
            added |= !leaders.is_empty();
        }
        let bound = self.bounder.bound(&prices, &best);
        if bound < part.bound
            && prices.user_prices.iter().chain([&prices.power_price]).all(|price| price.abs() < 1e100)
        {
            (part.bound, part.prices) = (bound, prices);
        }
        added
    }

    /// Drops the candidates that the prices rule out, and cuts the rest in two.
    fn branch(&mut self, part: Part<'a>, open: &mut Vec<Part<'a>>) -> Branch {
        self.fill_table(&part.candidates, part.prices.power_price);
        let (survivors, dropped) =
            self.bounder.survivors(&part.candidates, &self.worths, &part.prices, self.cutoff());
        self.proven = self.proven.max(dropped);
        let split = choose_split(&survivors, &part.master.seats());
        for seated in [false, true] {
            let mut master = part.master.clone();
            master.restrict(split, seated);
            open.push(Part {
                candidates: survivors.part(split, seated),
                master,
                prices: part.prices.clone(),
                bound: part.bound,
            });
        }
        let mut prices = part.prices;
        prices.split = Some(split);
        prices
    }
}

/// The seat that the relaxation is least sure of, among those whose two parts both lose a candidate.
fn choose_split(candidates: &Candidates, seats: &[f64]) -> Split {
    let users = seats.len() / candidates.0.len();
    let mut choice = (f64::NEG_INFINITY, Split::new(0, 0));
    for (subchannel, pairs) in candidates.0.iter().enumerate() {
        let mut counts = vec![0; users];
        for &[i, j] in pairs {
            counts[usize::from(i)] += 1;
            counts[usize::from(j)] += usize::from(i != j);
        }
        for user in (0..users).filter(|&user| (1..pairs.len()).contains(&counts[user])) {
            let seat = seats[subchannel * users + user];
            let doubt = seat.min(1.0 - seat) + 1e-3 * seat;
            if doubt > choice.0 {
                choice = (doubt, Split::new(user, subchannel));
            }
        }
    }
    choice.1
}
