//! One draw's allocation, as a user has given it.

use noma_model::{Allocation, Clusters, Gains, Problem, Settings, internal::SINGLE_PRECISION_TOLERANCE};

/// Who sits on which subchannel with how much power, before any gains put the users in decoding order.
#[derive(Clone, Debug)]
pub struct Seating {
    /// As they were listed, which counts only under the order `best`.
    clusters: Vec<Vec<usize>>,
    powers: Powers,
}

/// The order of a subchannel's users does not count.
impl PartialEq for Seating {
    fn eq(&self, other: &Self) -> bool {
        let sorted = |seating: &Self| {
            let mut clusters = seating.clusters.clone();
            clusters.iter_mut().for_each(|users| users.sort_unstable());
            clusters
        };
        sorted(self) == sorted(other) && self.powers == other.powers
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Powers {
    ByUser(Vec<f64>),
    /// Each subchannel's users with their powers, by index.
    BySeat(Vec<Vec<(usize, f64)>>),
    /// Of every user on every subchannel, which also says who sits where.
    Matrix {
        powers: Vec<f64>,
        is_single: bool,
    },
}

impl Seating {
    /// From each subchannel's users, counted from 0, and each user's power in W. [`on`](Self::on) checks
    /// them.
    pub fn new(clusters: Vec<Vec<usize>>, powers_by_user: Vec<f64>) -> Self {
        Self { clusters, powers: Powers::ByUser(powers_by_user) }
    }

    /// From each subchannel's users, each with its power in W there.
    pub fn of_seats(mut seats: Vec<Vec<(usize, f64)>>) -> Self {
        let clusters = seats.iter().map(|seats| seats.iter().map(|seat| seat.0).collect()).collect();
        seats.iter_mut().for_each(|seats| seats.sort_by_key(|seat| seat.0));
        Self { clusters, powers: Powers::BySeat(seats) }
    }

    /// From the power in W of every user on every subchannel, where 0 is no seat. `is_single` if they were 32-bit floats.
    #[doc(hidden)]
    pub fn of_matrix(powers: Vec<f64>, is_single: bool) -> Self {
        Self { clusters: Vec::new(), powers: Powers::Matrix { powers, is_single } }
    }

    /// The tolerance that its precision calls for, unless that is the usual one.
    #[doc(hidden)]
    pub fn tolerance(&self) -> Option<f64> {
        matches!(self.powers, Powers::Matrix { is_single: true, .. }).then_some(SINGLE_PRECISION_TOLERANCE)
    }

    /// The allocation on one draw of the paper's cell, if the seating fits it.
    pub fn on(&self, gains: &Gains) -> Result<Allocation, noma_model::Error> {
        if let Powers::Matrix { powers, .. } = &self.powers {
            return Problem::new(gains.clone(), Settings::default())?.allocation_of(powers);
        }
        self.with(Clusters::new(gains, &self.clusters)?)
    }

    /// The allocation within the limits of `problem`. Where sizes are free, an entry of 0 W is no seat if the
    /// seating lists every user on every subchannel, or would break a limit. A power within the problem's
    /// tolerance of 0 W counts as that if it is negative, or would break a limit. Under the order `best`, the
    /// listed order stays unless it is infeasible or another is better.
    pub fn within(&self, problem: &Problem) -> Result<Allocation, noma_model::Error> {
        if let Powers::Matrix { powers, .. } = &self.powers {
            return problem.allocation_of(powers);
        }
        let mut rounded = self.clone();
        let round = |power: &mut f64| *power = problem.zero_if_rounding(*power);
        match &mut rounded.powers {
            Powers::ByUser(powers) => powers.iter_mut().for_each(round),
            Powers::BySeat(seats) => seats.iter_mut().flatten().for_each(|seat| round(&mut seat.1)),
            Powers::Matrix { .. } => {}
        }
        Ok(problem.in_no_worse_order(rounded.seat(problem)?))
    }

    fn seat(&self, problem: &Problem) -> Result<Allocation, noma_model::Error> {
        let is_whole = self.clusters.iter().all(|users| users.len() == problem.gains().users());
        match problem.clusters_as_listed(&self.clusters) {
            clusters if problem.limits().has_free_sizes && (is_whole || clusters.is_err()) => {
                let above = |least: f64| {
                    let in_use = |(n, users): (usize, &Vec<usize>)| {
                        let is_trace =
                            |user| self.power(n, user).is_some_and(|power| (0.0..=least).contains(&power));
                        users.iter().copied().filter(|&user| !is_trace(user)).collect()
                    };
                    problem.clusters_as_listed(
                        &self.clusters.iter().enumerate().map(in_use).collect::<Vec<Vec<usize>>>(),
                    )
                };
                self.with(above(0.0).or_else(|_| above(problem.tolerance() * problem.budget()))?)
            }
            clusters => self.with(clusters?),
        }
    }

    fn power(&self, subchannel: usize, user: usize) -> Option<f64> {
        match &self.powers {
            Powers::ByUser(powers) => powers.get(user).copied(),
            Powers::BySeat(seats) => {
                Some(seats[subchannel][seats[subchannel].binary_search_by_key(&user, |seat| seat.0).ok()?].1)
            }
            Powers::Matrix { .. } => None,
        }
    }

    fn with(&self, clusters: Clusters) -> Result<Allocation, noma_model::Error> {
        if let Powers::ByUser(powers) = &self.powers {
            return Allocation::new(clusters, powers.clone());
        }
        let powers = clusters
            .iter()
            .enumerate()
            .flat_map(|(n, users)| users.iter().filter_map(move |&user| self.power(n, user)))
            .collect();
        Allocation::from_seats(clusters, powers)
    }
}
