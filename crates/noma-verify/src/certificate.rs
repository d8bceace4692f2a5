//! The evidence that comes with a result.

use serde::{Deserialize, Serialize};

/// Prices from which anyone can recompute a bound. docs/optimum.md gives the formulas.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Certificate {
    /// λ, for each watt.
    pub power_price: Option<f64>,
    /// u, for a bound over all pairings.
    pub user_prices: Option<Vec<f64>>,
    /// μ, for each bit/s of each user, where a minimum rate can be split among several seats. If it is empty, all are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rate_prices: Vec<f64>,
    /// ν, for each watt of each user, where a user on the uplink can have several seats. If it is empty, all are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cap_prices: Vec<f64>,
    /// Where these prices leave a gap, how the pairings are cut in two.
    pub split: Option<Split>,
    /// In place of that, how one subchannel's power is cut in two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub power_split: Option<PowerSplit>,
    /// The parts, depth first: each split is followed by the part with its user on its subchannel, or with less power,
    /// and then by the other.
    pub branches: Vec<Branch>,
    /// For `infeasible` over all pairings, the power in W that every pairing is proven to need.
    pub least_power_w: Option<f64>,
    /// Whether every pairing was tried. There are then no prices, and a check tries them all again.
    pub enumerated: bool,
}

/// The prices of one part of the pairings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Branch {
    /// λ.
    pub power_price: f64,
    /// u. It is empty where the clusters are fixed.
    pub user_prices: Vec<f64>,
    /// μ, for each bit/s of each user, where a minimum rate can be split among several seats. If it is empty, all are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rate_prices: Vec<f64>,
    /// ν, for each watt of each user, where a user on the uplink can have several seats. If it is empty, all are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cap_prices: Vec<f64>,
    /// How this part is cut further, if it is.
    pub split: Option<Split>,
    /// In place of that, how one subchannel's power is cut in two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub power_split: Option<PowerSplit>,
}

/// A cut of the pairings into those that have `user` on `subchannel` and those that do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Split {
    /// The user.
    #[serde(deserialize_with = "crate::index::one")]
    pub user: usize,
    /// The subchannel.
    #[serde(deserialize_with = "crate::index::one")]
    pub subchannel: usize,
}

/// A cut of the allocations into those that spend at most `power_w` on `subchannel`, and those that spend at least that.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PowerSplit {
    /// The subchannel.
    #[serde(deserialize_with = "crate::index::one")]
    pub subchannel: usize,
    /// In W.
    pub power_w: f64,
}

/// The prices of what ties a user's seats together. One that is left out is 0.
#[derive(Clone, Copy, Default)]
pub(crate) struct SeatPrices<'a> {
    /// μ.
    pub(crate) rates: &'a [f64],
    /// ν.
    pub(crate) caps: &'a [f64],
}

impl Certificate {
    pub(crate) fn seat_prices(&self) -> SeatPrices<'_> {
        SeatPrices { rates: &self.rate_prices, caps: &self.cap_prices }
    }
}

impl Branch {
    pub(crate) fn seat_prices(&self) -> SeatPrices<'_> {
        SeatPrices { rates: &self.rate_prices, caps: &self.cap_prices }
    }

    /// A part that is not cut further.
    pub fn new(power_price: f64, user_prices: Vec<f64>) -> Self {
        Self {
            power_price,
            user_prices,
            rate_prices: Vec::new(),
            cap_prices: Vec::new(),
            split: None,
            power_split: None,
        }
    }
}

impl Split {
    /// The cut on this seat.
    pub fn new(user: usize, subchannel: usize) -> Self {
        Self { user, subchannel }
    }
}

impl PowerSplit {
    /// The cut at this power.
    pub fn new(subchannel: usize, power_w: f64) -> Self {
        Self { subchannel, power_w }
    }
}
