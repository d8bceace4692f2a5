//! How two users compare at some prices, for the rules of `dominance`.

use noma_model::{Problem, internal::Earnings};
use noma_power::internal::{Group, Prices};

/// What a user brings to any subchannel, at the present prices.
#[derive(Clone, Copy, Default)]
pub(super) struct Terms {
    /// u.
    pub(super) price: f64,
    /// What its last bit/s counts for, τ·w, and its first, τ·w + μ.
    pub(super) weight: f64,
    pub(super) first_weight: f64,
    /// The rate that its seat must carry. Where that is paid instead, minus the rate up to which it is.
    pub(super) burden: f64,
    /// U.
    pub(super) cap: f64,
}

impl Terms {
    pub(super) fn new(problem: &Problem, prices: &Prices, user: usize) -> Self {
        let min_rate = problem.min_rate(user);
        let weight = match problem.form().earnings() {
            // A user counts only if it has a rate to be served at.
            _ if problem.form().counts_users() => f64::from(min_rate > 0.0),
            Earnings::Efficiency => problem.weight(user) / (problem.budget() + problem.circuit_power()),
            Earnings::Rate => problem.weight(user),
            Earnings::Saving => 0.0,
        };
        Self {
            price: prices.of_seats(&[user]),
            weight,
            first_weight: weight + prices.rates.get(user).unwrap_or(&0.0),
            burden: if prices.pays_rates() { -min_rate } else { min_rate },
            cap: problem.user_power(user),
        }
    }

    /// The best terms that both dominate.
    pub(super) fn worse(self, other: Self) -> Self {
        Self {
            price: self.price.max(other.price),
            weight: self.weight.min(other.weight),
            first_weight: self.first_weight.min(other.first_weight),
            burden: self.burden.max(other.burden),
            cap: self.cap.min(other.cap),
        }
    }

    /// Given that its gain is no lower. `&` spares the branches of `&&`, which could not be predicted.
    pub(super) fn dominates(&self, other: &Self) -> bool {
        (self.price <= other.price)
            & (self.weight >= other.weight)
            & (self.first_weight >= other.first_weight)
            & (self.burden <= other.burden)
            & (self.cap >= other.cap)
    }
}

/// Those of `users`, strongest first, who are corners of the rising upper hull of (0, 0) and the points (1/H, w). One pass
/// finds them, as in Graham's scan.
pub(crate) fn hull_corners(
    gains: &[f64],
    users: impl Iterator<Item = usize>,
    weight: impl Fn(usize) -> f64,
) -> Group {
    let point = |user: Option<&usize>| user.map_or([0.0, 0.0], |&user| [1.0 / gains[user], weight(user)]);
    let mut corners = Group::new();
    for user in users {
        if gains[user] == 0.0 || weight(user) <= corners.last().map_or(0.0, |&last| weight(last)) {
            continue;
        }
        let [new_x, new_y] = point(Some(&user));
        // The last corner stays only if the hull turns right there.
        while let Some((last, earlier)) = corners.split_last() {
            let [x, y] = point(Some(last));
            let [earlier_x, earlier_y] = point(earlier.last());
            if (x - earlier_x) * (new_y - y) < (new_x - x) * (y - earlier_y) {
                break;
            }
            corners.pop();
        }
        corners.push(user);
    }
    corners
}
