//! What one cluster can do: its floor, and its worth at a price on power. See "Fixed clusters" in docs/optimum.md.
//!
//! The solver asks what rate a given power buys, and solves for its best power in closed form. Here the question
//! is turned round. The cluster's best allocations form a path, along which one user's rate rises by θ nats from
//! its minimum. Rate and power are explicit in θ, and bisection finds where going on stops paying.

mod noma;
mod ofdma;
mod path;

use crate::bisect::last_where;
use crate::cell::{BEYOND_REACH, Cell};
use noma_model::Clusters;
use noma_model::form::{Earnings, Sharing};
use path::{Path, Point};

/// No gain and budget give a user more nats than this: ln(1e40 · 1e30 · 4096) is 170.
const MOST_NATS: f64 = 200.0;

/// A cluster's best choice at a price.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    /// p_min in W.
    pub(crate) floor: f64,
    /// p − p_min in W. It is kept apart so that it stays exact beside a much larger floor.
    pub(crate) extra: f64,
    /// f(p).
    pub(crate) earnings: f64,
}

impl Choice {
    /// v(λ) = f(p) − λ·p.
    pub(crate) fn worth(self, price: f64) -> f64 {
        self.earnings - price * (self.floor + self.extra)
    }
}

/// Lets `use_path` see the path of `users`, strongest first, on `subchannel`, under perfect cancellation.
fn with_path<T>(cell: Cell, subchannel: usize, users: &[usize], use_path: impl FnOnce(&dyn Path) -> T) -> T {
    match cell.settings.access.sharing() {
        Sharing::Superposed => use_path(&noma::Superposed::new(cell, subchannel, users)),
        Sharing::Sliced => use_path(&ofdma::Sliced::new(cell, subchannel, users)),
    }
}

/// The sum of the floors in W under perfect cancellation. A residual can only raise it.
pub(crate) fn floors(cell: Cell, clusters: &Clusters) -> f64 {
    clusters.iter().enumerate().map(|(n, users)| with_path(cell, n, users, |path| path.floor())).sum()
}

/// The least budget in W with which `clusters` are feasible, residual included; infinite if none is enough.
pub(crate) fn required_power(cell: Cell, clusters: &Clusters) -> f64 {
    let floor = |(subchannel, users)| match cell.settings.access.sharing() {
        Sharing::Superposed if cell.settings.sic_residual > 0.0 => {
            noma::floor_with_residual(cell, subchannel, users)
        }
        Sharing::Superposed | Sharing::Sliced => with_path(cell, subchannel, users, |path| path.floor()),
    };
    let within_reach = |floor: f64| if floor < BEYOND_REACH { floor } else { f64::INFINITY };
    clusters.iter().enumerate().map(floor).map(within_reach).sum()
}

/// The p from p_min to Ptot that maximises f(p) − `price`·p, or `None` if p_min is over the budget.
pub(crate) fn best_choice(cell: Cell, subchannel: usize, users: &[usize], price: f64) -> Option<Choice> {
    with_path(cell, subchannel, users, |path| {
        let floor = Some(path.floor()).filter(|&floor| cell.affords(floor))?;
        // f, and whether one more bit/s adds more to f than its power costs.
        let judge = |Point { rate, extra, watts_per_bit }: Point| match cell.form.earnings() {
            Earnings::Efficiency => {
                let spent = floor + extra + cell.circuit_power();
                (rate / spent, (1.0 - watts_per_bit * rate / spent) / spent > price * watts_per_bit)
            }
            Earnings::Rate => (rate, 1.0 > price * watts_per_bit),
            Earnings::Saving => (-(floor + extra), false),
        };
        let pays = |nats| {
            let point = path.at(nats);
            point.extra <= cell.spare(floor) && judge(point).1
        };
        // f − price·p has one peak, so going on pays up to there and never again.
        let best = path.at(if pays(0.0) { last_where(MOST_NATS, pays) } else { 0.0 });
        Some(Choice { floor, extra: best.extra, earnings: judge(best).0 })
    })
}
