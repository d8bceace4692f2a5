//! The order and the form of a certificate's branches: a binary tree, listed depth first.
//!
//! Each split has exactly two children, one with its seat and one without. So if the list is neither short nor long, its
//! leaves cover every seating.

use crate::cell::Cell;
use crate::certificate::{Branch, Certificate, Split};
use crate::multipliers;
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, reject, require};

/// Shows `visit` each subproblem with its branch, starting from `whole`. For a branch with a split, `visit` returns the
/// child with that seat and the child without.
pub(crate) fn walk<Subproblem>(
    cell: Cell,
    certificate: &Certificate,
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
        check_form(cell, branch)?;
        if let Some([with_seat, without_seat]) = visit(subproblem, branch)? {
            open.push(without_seat);
            open.push(with_seat);
        }
    }
    require(open.is_empty(), Malformed, "the certificate lacks some of its branches")
}

/// The certificate's own prices and split.
fn root(certificate: &Certificate) -> Result<Branch, Rejection> {
    let power_price = multipliers::power_price(certificate.power_price)?;
    let Some(user_prices) = certificate.user_prices.clone() else {
        return Err(reject(Malformed, "the certificate has no user_prices"));
    };
    Ok(Branch {
        power_price,
        user_prices,
        rate_prices: certificate.rate_prices.clone(),
        split: certificate.split,
        power_split: certificate.power_split,
    })
}

fn check_form(cell: Cell, branch: &Branch) -> Result<(), Rejection> {
    multipliers::power_price(Some(branch.power_price))?;
    multipliers::check_rate_prices(cell, &branch.rate_prices)?;
    multipliers::check_user_prices(cell, &branch.user_prices)?;
    let exists =
        |split: Split| split.subchannel < cell.gains.subchannels() && split.user < cell.gains.users();
    require(branch.split.is_none_or(exists), Malformed, "a split names a seat that does not exist")
}
