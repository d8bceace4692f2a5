//! The order and the form of a certificate's branches.

use crate::bound::{self, MAX_PRICE};
use crate::cell::Cell;
use crate::certificate::{Branch, Certificate, Split};
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, reject, require};

/// Shows `visit` each part with its branch. For one with a split, it returns the half with that seat and the half without.
pub(crate) fn walk<P>(
    cell: Cell,
    certificate: &Certificate,
    whole: P,
    mut visit: impl FnMut(P, &Branch) -> Result<Option<[P; 2]>, Rejection>,
) -> Result<(), Rejection> {
    let root = Branch {
        power_price: bound::checked_price(certificate.power_price)?,
        user_prices: certificate
            .user_prices
            .clone()
            .ok_or_else(|| reject(Malformed, "the certificate has no user_prices"))?,
        rate_prices: certificate.rate_prices.clone(),
        split: certificate.split,
    };
    // The branches come depth first, so the next one is always for the top of this stack.
    let mut open = vec![whole];
    for branch in std::iter::once(&root).chain(&certificate.branches) {
        let part = open
            .pop()
            .ok_or_else(|| reject(Malformed, "the certificate has more branches than its splits make"))?;
        check_form(cell, branch)?;
        open.extend(visit(part, branch)?.into_iter().flatten().rev());
    }
    require(open.is_empty(), Malformed, "the certificate lacks some of its branches")
}

fn check_form(cell: Cell, branch: &Branch) -> Result<(), Rejection> {
    bound::checked_price(Some(branch.power_price))?;
    bound::check_rate_prices(cell, &branch.rate_prices)?;
    let (users, prices) = (cell.gains.users(), &branch.user_prices);
    let is_complete = prices.len() == users && prices.iter().all(|price| price.abs() < MAX_PRICE);
    require(
        is_complete,
        Malformed,
        format_args!("the certificate needs {users} user_prices, each below 1e100"),
    )?;
    let exists = |split: Split| split.subchannel < cell.gains.subchannels() && split.user < users;
    require(branch.split.is_none_or(exists), Malformed, "a split names a seat that does not exist")
}
