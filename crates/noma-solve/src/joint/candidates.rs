//! The clusters that have to be priced on a subchannel: one of them is the best of all at the given prices. See
//! "Which clusters are priced" in docs/optimum.md.

use super::part::Part;
use noma_model::{Problem, internal::Link};
use noma_power::internal::{Group, Prices, Table};
use std::ops::Range;

/// The most steps for one subchannel. Beyond that, there is no bound at these prices.
const MAX_STEPS: usize = 200_000;

/// What decides whether one user dominates another, apart from the gains.
#[derive(Clone, Copy, Default)]
struct Traits {
    price: f64,
    weight: f64,
    /// The rate that its seat must carry.
    rate: f64,
}

struct Candidate {
    user: u16,
    traits: Traits,
    /// Where `betters` lists the earlier candidates who dominate it.
    betters: Range<usize>,
}

pub(super) struct Candidates<'a> {
    problem: &'a Problem,
    /// Each subchannel's users, strongest first.
    orders: Vec<u16>,
    /// Whether a user can leave a cluster without changing anything for the others.
    pub(super) may_drop: bool,
    allows_dominance: bool,
    /// Whether only the corners of a hull are worth a seat, among users who cost nothing.
    has_hull: bool,
    traits: Vec<Traits>,
    kept: Vec<Candidate>,
    betters: Vec<usize>,
    is_chosen: Vec<bool>,
    /// The last list: `width` places for each cluster, strongest first.
    pub(super) clusters: Vec<u16>,
    pub(super) width: usize,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let users = problem.gains().users();
        let (mut orders, mut keys) = (Vec::with_capacity(problem.gains().as_slice().len()), Vec::new());
        for row in (0..problem.gains().subchannels()).map(|subchannel| problem.ranking(subchannel)) {
            // Gains are not negative, so their bits order as they do.
            keys.extend(row.iter().zip(0_u16..).map(|(gain, user)| (!gain.to_bits(), user)));
            keys.sort_unstable();
            orders.extend(keys.drain(..).map(|(_, user)| user));
        }
        let properties = problem.link().properties();
        let may_drop = properties.idle_seat_is_free && problem.limits().is_free;
        let has_floors = problem.limits().seats == 1 && (0..users).any(|user| problem.min_rate(user) > 0.0);
        Self {
            problem,
            orders,
            may_drop,
            allows_dominance: properties.has_dominance,
            has_hull: may_drop && !has_floors && properties.has_hull,
            traits: vec![Traits::default(); users],
            kept: Vec::new(),
            betters: Vec::new(),
            is_chosen: Vec::new(),
            clusters: Vec::new(),
            width: 1,
        }
    }

    pub(super) fn set_prices(&mut self, prices: &Prices) {
        for (user, traits) in self.traits.iter_mut().enumerate() {
            let rate = if prices.rates.is_empty() { self.problem.min_rate(user) } else { 0.0 };
            *traits = Traits { price: prices.users[user], weight: prices.weight(self.problem, user), rate };
        }
    }

    /// Lists the clusters of `part` on `subchannel`, and returns the steps that took; `None` if they are too many.
    pub(super) fn list(&mut self, part: &Part, subchannel: usize) -> Option<usize> {
        let (limits, seated) = (self.problem.limits(), &part.seated()[subchannel]);
        let (mut fewest, room) =
            (limits.smallest.saturating_sub(seated.len()), limits.largest - seated.len());
        let order = &self.orders[subchannel * self.traits.len()..][..self.traits.len()];
        let open = order.iter().map(|&user| usize::from(user)).filter(|&user| part.is_open(subchannel, user));
        let corners = self.has_hull.then(|| {
            let free = open.clone().filter(|&user| self.traits[user].price == 0.0);
            corners(self.problem.gains().row(subchannel), free, |user| self.traits[user].weight)
        });
        self.kept.clear();
        self.betters.clear();
        let mut are_all_free = corners.is_some();
        for user in open {
            let own = self.traits[user];
            if corners.as_ref().is_some_and(|corners| own.price == 0.0 && !corners.contains(&user)) {
                continue;
            }
            are_all_free &= own.price == 0.0;
            // The latest candidates are the cheapest, so a dominated user is found out at once.
            let dominates = |&at: &usize| {
                let Traits { price, weight, rate } = self.kept[at].traits;
                (price <= own.price) & (weight >= own.weight) & (rate <= own.rate)
            };
            let first = self.betters.len();
            self.betters.extend(
                (0..if self.allows_dominance { self.kept.len() } else { 0 })
                    .rev()
                    .filter(dominates)
                    .take(room),
            );
            match self.betters.len() - first < room {
                true => self.kept.push(Candidate {
                    user: user as u16,
                    traits: own,
                    betters: first..self.betters.len(),
                }),
                false => self.betters.truncate(first),
            }
        }
        // One more user who costs nothing never does harm.
        if are_all_free {
            fewest = room.min(self.kept.len());
        }
        self.width = (seated.len() + room.min(self.kept.len())).max(1);
        self.combine(subchannel, seated, fewest..room).map(|steps| steps + self.traits.len())
    }

    /// Lists, in the order of a dictionary, the clusters of `seated` and of `counts.start` to `counts.end` candidates
    /// that hold each of these together with all who dominate it.
    fn combine(&mut self, subchannel: usize, seated: &[usize], counts: Range<usize>) -> Option<usize> {
        let Self { kept, betters, is_chosen, clusters, width, may_drop, .. } = self;
        clusters.clear();
        is_chosen.clear();
        is_chosen.resize(kept.len(), false);
        let (mut chosen, mut next, mut steps) = (Group::new(), 0, 0);
        let mut emit = |chosen: &[usize]| {
            let end = clusters.len() + *width;
            if seated.is_empty() {
                clusters.extend(chosen.iter().map(|&at| kept[at].user));
            } else {
                let mut users: Group = chosen
                    .iter()
                    .map(|&at| usize::from(kept[at].user))
                    .chain(seated.iter().copied())
                    .collect();
                self.problem.sort_for_decoding(subchannel, &mut users);
                clusters.extend(users.iter().map(|&user| user as u16));
            }
            clusters.resize(end, Table::NOBODY);
        };
        if counts.start == 0 {
            emit(&[]);
        }
        loop {
            let may_follow = |&at: &usize| {
                let Candidate { traits, betters: own, .. } = &kept[at];
                // A user who needs no rate, and is not paid to come, adds nothing beside a stronger one of no less weight.
                let is_idle = *may_drop
                    && traits.rate == 0.0
                    && traits.price >= 0.0
                    && chosen.iter().any(|&stronger| kept[stronger].traits.weight >= traits.weight);
                !is_idle && betters[own.clone()].iter().all(|&better| is_chosen[better])
            };
            let can_grow = chosen.len() < counts.end && chosen.len() + kept.len() - next >= counts.start;
            let Some(at) = (next..if can_grow { kept.len() } else { next }).find(may_follow) else {
                let Some(last) = chosen.pop() else { return Some(steps) };
                (is_chosen[last], next) = (false, last + 1);
                continue;
            };
            chosen.push(at);
            (is_chosen[at], next, steps) = (true, at + 1, steps + 1);
            if steps * (*width).div_ceil(8) > MAX_STEPS {
                return None;
            }
            if chosen.len() >= counts.start {
                emit(&chosen);
            }
        }
    }
}

/// Those of `users`, strongest first, who are corners of the rising upper hull of (0, 0) and the points (1/H, w).
pub(super) fn corners(
    gains: &[f64],
    users: impl Iterator<Item = usize>,
    weight: impl Fn(usize) -> f64,
) -> Group {
    let mut corners = Group::new();
    let point = |user: Option<&usize>| user.map_or((0.0, 0.0), |&user| (1.0 / gains[user], weight(user)));
    for user in users.filter(|&user| gains[user] > 0.0) {
        if weight(user) <= corners.last().map_or(0.0, |&last| weight(last)) {
            continue;
        }
        let new = point(Some(&user));
        while let Some((last, earlier)) = corners.split_last() {
            let (last, before) = (point(Some(last)), point(earlier.last()));
            if (last.0 - before.0) * (new.1 - last.1) < (new.0 - last.0) * (last.1 - before.1) {
                break;
            }
            corners.pop();
        }
        corners.push(user);
    }
    corners
}
