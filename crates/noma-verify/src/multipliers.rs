//! The ranges in which a certificate's prices, its Lagrange multipliers, must lie for a bound to follow from them.

use crate::cell::Cell;
use crate::certificate::SeatPrices;
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, reject, require};

/// No price is higher, which keeps its products with powers finite.
pub(crate) const MAX_PRICE: f64 = 1e100;

/// λ, which must be there and not negative.
pub(crate) fn power_price(price: Option<f64>) -> Result<f64, Rejection> {
    match price {
        Some(price) if (0.0..MAX_PRICE).contains(&price) => Ok(price),
        _ => Err(reject(Malformed, "the certificate needs a power_price of 0 or more")),
    }
}

/// Checks u: one for each user, of either sign.
pub(crate) fn check_user_prices(cell: Cell, prices: &[f64]) -> Result<(), Rejection> {
    let users = cell.gains.users();
    let fit = prices.len() == users && prices.iter().all(|price| price.abs() < MAX_PRICE);
    require(fit, Malformed, format_args!("the certificate needs {users} user_prices, each below 1e100"))
}

/// Checks μ and ν: of each none, or one for each user that is not negative.
pub(crate) fn check_seat_prices(cell: Cell, prices: SeatPrices) -> Result<(), Rejection> {
    for (key, prices) in [("rate_prices", prices.rates), ("cap_prices", prices.caps)] {
        let are_in_range = prices.iter().all(|price| (0.0..MAX_PRICE).contains(price));
        let fit = prices.is_empty() || (prices.len() == cell.gains.users() && are_in_range);
        require(
            fit,
            Malformed,
            format_args!("the certificate needs one of {key} for each user, from 0 to 1e100"),
        )?;
    }
    Ok(())
}
