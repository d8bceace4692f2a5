//! The mathematics of each objective and each kind of access, in the parts that solvers need.
//!
//! `Objective` and `Access` may grow, so another crate can match on them only with a `_` arm, which would
//! silently treat a new one as an old one. The enums here are closed, and no part of the stable interface: a new
//! variant stops the build wherever mathematics depends on it.

/// What one cluster adds to an objective, given its sum rate S and its power p.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Earnings {
    /// S/(p + pc).
    Efficiency,
    /// S.
    Rate,
    /// −p.
    Saving,
}

/// How an objective is made up, signed so that more is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The sum of the clusters' earnings.
    Sum(Earnings),
    /// Σ S/(Σ p + N·pc).
    Ratio,
    /// The lowest rate of any user.
    Lowest,
    /// The number of users who reach their minimum rate.
    Served,
}

impl Form {
    /// What a cluster weighs against a price on power. [`Lowest`](Self::Lowest) is no sum over clusters, so no
    /// bound follows from that there. Under [`Served`](Self::Served) it is what those who are served cost.
    pub fn earnings(self) -> Earnings {
        match self {
            Self::Sum(earnings) => earnings,
            Self::Ratio | Self::Lowest => Earnings::Rate,
            Self::Served => Earnings::Saving,
        }
    }

    /// Whether the objective is the power itself, so that the floors are the optimum.
    pub fn is_least_power(self) -> bool {
        match self.earnings() {
            Earnings::Saving => self != Self::Served,
            Earnings::Efficiency | Earnings::Rate => false,
        }
    }
}

/// How the users of a cluster share their subchannel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// All use the whole of it, and each cancels the weaker users' signals.
    Superposed,
    /// Each has an equal slice to itself.
    Sliced,
}
