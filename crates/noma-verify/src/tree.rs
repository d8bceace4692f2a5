//! The check of a branch-and-price tree: see "All pairings" in docs/optimum.md.
//!
//! Each leaf is a subproblem, in which some seats are fixed as taken or as empty, and some subchannels have a range of
//! power. Its prices give a Lagrangian bound on its seatings, wherever they came from. The claim holds if no leaf's bound
//! is above it, so the prices of inner nodes are not needed, and nor is any linear programme.

use crate::bound::{self, LagrangianBound};
use crate::branches::Decision;
use crate::cell::Cell;
use crate::certificate::{Branch, Certificate, Split};
use crate::record::Scope;
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, require};
use crate::{branches, pricing, undisturbed};

/// Checks that the certificate's leaves cover all seatings, and that none has a merit above `limit`.
pub(crate) fn check(cell: Cell, certificate: &Certificate, limit: f64) -> Result<(), Rejection> {
    let cell = cell.with_seats_counted();
    check_with_least_power(cell, certificate, limit, undisturbed::on_best_subchannels(cell))
}

/// As [`check`], given a power in W that every seating is known to need.
pub(crate) fn check_with_least_power(
    cell: Cell,
    certificate: &Certificate,
    limit: f64,
    least_power: f64,
) -> Result<(), Rejection> {
    branches::each_leaf(cell, certificate, Scope::AllPairings, |cell, decisions, branch| {
        // A user with several seats may split its minimum rate in any way, so no seat has a floor.
        let splits_rates = cell.most_seats > 1 && cell.has_min_rates();
        let cell = if splits_rates || cell.charges_caps(branch.seat_prices()) {
            cell.with_seat_prices(branch.seat_prices())
        } else {
            cell
        };
        bound::check(cell, limit, |cell| Subproblem::new(cell, decisions)?.bound(branch, least_power))
    })
}

/// The seatings that keep some decisions.
struct Subproblem<'a> {
    cell: Cell<'a>,
    /// For each subchannel, the users who must be there.
    seated: Vec<Vec<usize>>,
    /// For each subchannel, those and the users who must not.
    decided: Vec<Vec<usize>>,
    /// For each user, how many seats it must have.
    seats_held: Vec<usize>,
}

impl<'a> Subproblem<'a> {
    fn new(cell: Cell<'a>, decisions: &[Decision]) -> Result<Self, Rejection> {
        let mut seated = vec![Vec::new(); cell.gains.subchannels()];
        let mut decided = seated.clone();
        let mut seats_held = vec![0; cell.gains.users()];
        for &decision in decisions {
            let Decision::Seat { seat: Split { user, subchannel }, is_taken } = decision else { continue };
            require(
                !decided[subchannel].contains(&user),
                Malformed,
                "a branch splits on the same seat twice",
            )?;
            decided[subchannel].push(user);
            if is_taken {
                seated[subchannel].push(user);
                seats_held[user] += 1;
            }
        }
        Ok(Self { cell, seated, decided, seats_held })
    }

    fn breaks_limits(&self) -> bool {
        self.seats_held.iter().any(|&held| held > self.cell.most_seats)
            || self.seated.iter().any(|users| users.len() > self.cell.largest_cluster())
    }

    /// The users who may or may not join `subchannel`.
    fn free_users(&self, subchannel: usize) -> Vec<usize> {
        if self.seated[subchannel].len() >= self.cell.largest_cluster() {
            return Vec::new();
        }
        let is_free = |user: &usize| {
            self.seats_held[*user] < self.cell.most_seats && !self.decided[subchannel].contains(user)
        };
        self.cell.users().filter(is_free).collect()
    }

    /// The bound at the branch's prices; minus infinity if there is no feasible seating.
    fn bound(&self, branch: &Branch, least_power: f64) -> Result<f64, Rejection> {
        if self.breaks_limits() {
            return Ok(f64::NEG_INFINITY);
        }
        let cell = self.cell;
        let mut profits = 0.0;
        let mut is_all_decided = true;
        let mut can_be_seated = vec![false; cell.gains.users()];
        for (subchannel, seated) in self.seated.iter().enumerate() {
            let free = self.free_users(subchannel);
            is_all_decided &= free.is_empty();
            for &user in seated.iter().chain(&free) {
                can_be_seated[user] = true;
            }
            profits += pricing::highest_profit(cell, branch, subchannel, seated, free)?;
        }
        let leaves_out = cell.users().any(|user| cell.needs_seat(user) && !can_be_seated[user]);
        if profits == f64::NEG_INFINITY || leaves_out {
            return Ok(f64::NEG_INFINITY);
        }

        let bound =
            LagrangianBound::new(cell, branch.power_price, &branch.user_prices, least_power).bound(profits);
        if !is_all_decided || cell.rate_prices.is_some() {
            return Ok(bound);
        }
        // One seating is left, or none if it breaks the limits. Its own bound knows its floors.
        match cell.problem.clusters(&self.seated) {
            Ok(only) => Ok(bound::of_clusters(cell, &only, branch.power_price).min(bound)),
            Err(_) => Ok(f64::NEG_INFINITY),
        }
    }
}
