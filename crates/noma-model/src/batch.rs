//! Rates and SINRs for many draws of gains and powers, each a matrix of subchannels by users in which 0 W is no seat.

use crate::{
    BandSplit, DecodingOrder, Error, Gains, Problem, Settings,
    clusters::{MAX_POWER, check_power},
    link::Link,
    problem::sort_by_ranking,
};

/// Up to this size, a cluster is ordered by counting who comes before each user. That takes no branch, and beats sorting.
const COUNTED: usize = 32;

/// Computes one draw after another in the same memory, with the bits of [`Problem::assess`]. It checks no constraint.
#[derive(Clone, Debug)]
pub struct Rater {
    problem: Problem,
    /// Whether the rates depend on more than the gains of their own seats, so that `problem` must have each draw's.
    needs_all_gains: bool,
    /// Under given shares of the band, the one size that a cluster may have.
    cluster_size: Option<usize>,
    /// For each size of a cluster.
    rates_per_nat: Vec<f64>,
    cluster: Cluster,
}

/// Room for the seats of one subchannel.
#[derive(Clone, Debug)]
struct Cluster {
    /// Who has power, by index, and the numbers that rank them.
    listed: Vec<usize>,
    ranking: Vec<f64>,
    /// These three are in decoding order.
    users: Vec<usize>,
    powers: Vec<f64>,
    sinrs: Vec<f64>,
}

impl Rater {
    /// `tolerance` says how far below 0 W a power may lie.
    pub fn new(
        mut settings: Settings,
        tolerance: Option<f64>,
        (subchannels, users): (usize, usize),
    ) -> Result<Self, Error> {
        // Only shares of the band depend on more than these.
        if settings.band_split.is_none() {
            let given = settings;
            let Settings { bandwidth, power_budget, access, sic_residual, decoding_order, link, .. } = given;
            settings = Settings {
                bandwidth,
                power_budget,
                access,
                sic_residual,
                decoding_order,
                link,
                ..Settings::default()
            };
            settings.max_users_per_subchannel = Some(1);
            if given.has_own_powers() {
                settings.user_power = given.user_power;
            }
            // The best order is so for the users' rates and the objective.
            if decoding_order == DecodingOrder::Best {
                let Settings { min_rate, weights, objective, .. } = given;
                settings = Settings { min_rate, weights, objective, ..settings };
            }
        }
        Gains::check_size(subchannels, users)?;
        let mut problem =
            Problem::new(Gains::of_any_shape(subchannels, users, vec![0.0; subchannels * users])?, settings)?;
        let mut cluster_size = Some(problem.limits().largest);
        if !matches!(problem.settings().band_split, Some(BandSplit::Given(_))) {
            (problem, cluster_size) = (problem.with_any_seats(), None);
        }
        let (indices, numbers) = (|| vec![0; users], || vec![0.0; users]);
        Ok(Self {
            needs_all_gains: problem.settings().band_split.is_some() || !problem.has_gain_order(),
            cluster_size,
            rates_per_nat: (0..=users).map(|size| problem.rate_per_nat(size)).collect(),
            cluster: Cluster {
                listed: indices(),
                ranking: numbers(),
                users: indices(),
                powers: numbers(),
                sinrs: numbers(),
            },
            problem: problem.with_stated_tolerance(tolerance),
        })
    }

    /// Adds each user's rate in bit/s to its place in `rates`.
    #[inline]
    pub fn add_rates(&mut self, gains: &[f64], powers: &[f64], rates: &mut [f64]) -> Result<(), Error> {
        self.each_seat(gains, powers, |seat| {
            rates[seat.user] += seat.rate_per_nat * libm::log1p(seat.sinr) * seat.share
        })
    }

    /// Puts each seat's SINR at its place in the matrix `sinrs`.
    pub fn write_sinrs(&mut self, gains: &[f64], powers: &[f64], sinrs: &mut [f64]) -> Result<(), Error> {
        let users = self.cluster.users.len();
        self.each_seat(gains, powers, |seat| sinrs[seat.subchannel * users + seat.user] = seat.sinr)
    }

    #[inline(always)]
    fn each_seat(
        &mut self,
        gains: &[f64],
        powers: &[f64],
        mut visit: impl FnMut(Heard),
    ) -> Result<(), Error> {
        let Self { problem, cluster, .. } = self;
        if problem.chooses_order() {
            problem.set_gains(gains)?;
            return each_seat_in_best_order(problem, powers, visit);
        }
        let mut gains = gains;
        if self.needs_all_gains || !Gains::are_ordinary(gains) {
            problem.set_gains(gains)?;
            gains = problem.gains().as_slice();
        }
        let width = cluster.users.len();
        for subchannel in 0..problem.gains().subchannels() {
            let (gains, row) =
                (&gains[subchannel * width..][..width], &powers[subchannel * width..][..width]);
            let mut size = cluster.list(problem, row)?;
            // If all users share one subchannel, one without power has its share too.
            if self.cluster_size == Some(width) && problem.has_one_pairing() {
                size = cluster.list_all();
            }
            if let Some(shares) = self.cluster_size.filter(|&shares| size > 0 && size != shares) {
                let reason = format!(
                    "band_split has shares for {shares} users, but {size} have power on subchannel {subchannel}"
                );
                return Err(Error::Allocation(reason));
            }
            cluster.order(size, if problem.has_gain_order() { gains } else { problem.ranking(subchannel) });

            let (users, powers, sinrs) =
                (&cluster.users[..size], &mut cluster.powers[..size], &mut cluster.sinrs[..size]);
            let mut lowest = f64::INFINITY;
            for (place, &user) in users.iter().enumerate() {
                lowest = if gains[user] < lowest { gains[user] } else { lowest };
                (powers[place], sinrs[place]) =
                    (row[user].max(0.0), problem.link().limiting_gain(gains[user], lowest));
            }
            let band = if self.needs_all_gains { problem.band(subchannel, users, powers) } else { None };
            problem.link().sinrs(sinrs, band.as_ref().map_or(powers, |band| &band.densities));
            for (place, (&user, &sinr)) in users.iter().zip(&*sinrs).enumerate() {
                let share = band.as_ref().map_or(1.0, |band| band.shares[place]);
                visit(Heard { subchannel, user, sinr, share, rate_per_nat: self.rates_per_nat[size] });
            }
        }
        Ok(())
    }
}

/// The order depends on all of a draw's powers, so this goes by way of an allocation.
fn each_seat_in_best_order(
    problem: &Problem,
    powers: &[f64],
    mut visit: impl FnMut(Heard),
) -> Result<(), Error> {
    let allocation = problem.allocation_of(powers)?;
    let (clusters, sinrs) = (allocation.clusters(), problem.sinrs(&allocation)?);
    for (subchannel, (users, sinrs)) in clusters.iter().zip(clusters.cut(&sinrs)).enumerate() {
        for (&user, &sinr) in users.iter().zip(sinrs) {
            visit(Heard {
                subchannel,
                user,
                sinr,
                share: 1.0,
                rate_per_nat: problem.rate_per_nat(users.len()),
            });
        }
    }
    Ok(())
}

/// One seat, whose rate is `share`·`rate_per_nat`·ln(1 + `sinr`).
struct Heard {
    subchannel: usize,
    user: usize,
    sinr: f64,
    share: f64,
    rate_per_nat: f64,
}

impl Cluster {
    /// Lists the users who have power in this `row`, and returns their number.
    #[inline(always)]
    fn list(&mut self, problem: &Problem, row: &[f64]) -> Result<usize, Error> {
        // Who has power cannot be foreseen, so this loop has no branch.
        let (mut size, mut is_ordinary) = (0, true);
        for (user, &power) in row.iter().enumerate() {
            self.listed[size] = user;
            size += usize::from(power > 0.0);
            is_ordinary &= (0.0..=MAX_POWER).contains(&power);
        }
        if !is_ordinary {
            for (user, &power) in row.iter().enumerate() {
                check_power(user, problem.zero_if_rounding(power))?;
            }
        }
        Ok(size)
    }

    fn list_all(&mut self) -> usize {
        for (user, listed) in self.listed.iter_mut().enumerate() {
            *listed = user;
        }
        self.listed.len()
    }

    /// Puts the `size` listed users in the order of [`sort_by_ranking`].
    #[inline(always)]
    fn order(&mut self, size: usize, ranking: &[f64]) {
        let (listed, own) = (&self.listed[..size], &mut self.ranking[..size]);
        if size > COUNTED {
            self.users[..size].copy_from_slice(listed);
            return sort_by_ranking(&mut self.users[..size], ranking);
        }
        for (own, &user) in own.iter_mut().zip(listed) {
            *own = ranking[user];
        }
        for (at, &user) in listed.iter().enumerate() {
            let is_before =
                |(other, number): (usize, &f64)| (*number > own[at]) | ((*number == own[at]) & (other < at));
            self.users[own.iter().enumerate().filter(|&other| is_before(other)).count()] = user;
        }
    }
}
