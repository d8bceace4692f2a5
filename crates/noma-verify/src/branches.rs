//! The order and the form of a certificate's branches: a binary tree, listed depth first.
//!
//! Each split has exactly two children: with its seat and without, or with at most its power and with at least that. So
//! if the list is neither short nor long, its leaves cover every allocation.

use crate::budget::PowerRange;
use crate::cell::Cell;
use crate::certificate::{Branch, Certificate, PowerSplit, Split};
use crate::multipliers;
use crate::record::Scope;
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, reject, require};

/// A step from a node to one of its children.
#[derive(Clone, Copy)]
pub(crate) enum Decision {
    Seat { seat: Split, is_taken: bool },
    AtMost(PowerSplit),
    AtLeast(PowerSplit),
}

/// Shows `visit` each leaf: `cell` within the leaf's ranges of power, the decisions that lead to it, and its prices.
pub(crate) fn each_leaf(
    cell: Cell,
    certificate: &Certificate,
    scope: Scope,
    mut visit: impl FnMut(Cell, &[Decision], &Branch) -> Result<(), Rejection>,
) -> Result<(), Rejection> {
    // A node is known by how many decisions it shares with the node before it, and by its own last one.
    let mut path = Vec::new();
    walk(cell, certificate, scope, (0, None), |(shared, last), branch| {
        path.truncate(shared);
        path.extend(last);
        let children = if let Some(seat) = branch.split {
            [Decision::Seat { seat, is_taken: true }, Decision::Seat { seat, is_taken: false }]
        } else if let Some(split) = branch.power_split {
            [Decision::AtMost(split), Decision::AtLeast(split)]
        } else {
            visit(cell.with_power_ranges(&power_ranges(cell, &path)), &path, branch)?;
            return Ok(None);
        };
        Ok(Some(children.map(|decision| (path.len(), Some(decision)))))
    })
}

fn power_ranges(cell: Cell, decisions: &[Decision]) -> Vec<PowerRange> {
    let mut ranges = vec![PowerRange::ANY; cell.gains.subchannels()];
    for &decision in decisions {
        match decision {
            Decision::AtMost(PowerSplit { subchannel, power_w }) => {
                ranges[subchannel].most = ranges[subchannel].most.min(power_w);
            }
            Decision::AtLeast(PowerSplit { subchannel, power_w }) => {
                ranges[subchannel].least = ranges[subchannel].least.max(power_w);
            }
            Decision::Seat { .. } => {}
        }
    }
    ranges
}

/// Shows `visit` each subproblem with its branch, starting from `whole`. For a branch with a split, `visit` returns the
/// two children, in the order of the list.
pub(crate) fn walk<Subproblem>(
    cell: Cell,
    certificate: &Certificate,
    scope: Scope,
    whole: Subproblem,
    mut visit: impl FnMut(Subproblem, &Branch) -> Result<Option<[Subproblem; 2]>, Rejection>,
) -> Result<(), Rejection> {
    let root = root(certificate)?;
    // The next branch is always for the top of this stack.
    let mut open = vec![whole];
    for branch in std::iter::once(&root).chain(&certificate.branches) {
        let Some(subproblem) = open.pop() else {
            return Err(reject(Malformed, "the certificate has more branches than its splits make"));
        };
        check_form(cell, scope, branch)?;
        if let Some([first, second]) = visit(subproblem, branch)? {
            open.push(second);
            open.push(first);
        }
    }
    require(open.is_empty(), Malformed, "the certificate lacks some of its branches")
}

/// The certificate's own prices and split.
fn root(certificate: &Certificate) -> Result<Branch, Rejection> {
    Ok(Branch {
        power_price: multipliers::power_price(certificate.power_price)?,
        user_prices: certificate.user_prices.clone().unwrap_or_default(),
        rate_prices: certificate.rate_prices.clone(),
        cap_prices: certificate.cap_prices.clone(),
        split: certificate.split,
        power_split: certificate.power_split,
    })
}

fn check_form(cell: Cell, scope: Scope, branch: &Branch) -> Result<(), Rejection> {
    multipliers::power_price(Some(branch.power_price))?;
    multipliers::check_seat_prices(cell, branch.seat_prices())?;
    check_power_split(cell, branch.split, branch.power_split)?;
    if scope == Scope::Clusters {
        let has_no_seats = branch.user_prices.is_empty() && branch.split.is_none();
        return require(
            has_no_seats,
            Malformed,
            "branches of fixed clusters have no user_prices and no split",
        );
    }
    multipliers::check_user_prices(cell, &branch.user_prices)?;
    let exists =
        |split: Split| split.subchannel < cell.gains.subchannels() && split.user < cell.gains.users();
    require(branch.split.is_none_or(exists), Malformed, "a split names a seat that does not exist")
}

/// Checks the form of a node's `power_split`, if it has one.
pub(crate) fn check_power_split(
    cell: Cell,
    split: Option<Split>,
    power_split: Option<PowerSplit>,
) -> Result<(), Rejection> {
    let Some(PowerSplit { subchannel, power_w }) = power_split else { return Ok(()) };
    require(split.is_none(), Malformed, "a node has both a split and a power_split")?;
    let exists = subchannel < cell.gains.subchannels();
    require(exists, Malformed, "a power_split names a subchannel that does not exist")?;
    require(
        power_w.is_finite() && power_w >= 0.0,
        Malformed,
        "a power_split needs a finite power_w of 0 or more",
    )
}
