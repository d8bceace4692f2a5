//! Who shares which subchannel, and with how much power.

use crate::{Error, Gains, limits::Limits};

/// In W.
pub(crate) const MAX_POWER: f64 = 1e40;

/// Each subchannel's users. A *seat* is one user on one subchannel; seats count cluster after cluster, each
/// strongest first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clusters {
    /// The user of each seat.
    members: Vec<usize>,
    /// Where each cluster starts, and where the last ends.
    starts: Vec<usize>,
    /// How many seats each user has.
    seat_counts: Vec<u32>,
}

impl Clusters {
    /// From each subchannel's users, in any order. Indices count from 0. Each user must be on exactly one
    /// subchannel, and the sizes may differ by at most one; [`Problem::clusters`](crate::Problem::clusters) follows a problem's own limits.
    pub fn new(gains: &Gains, lists: &[impl AsRef<[usize]>]) -> Result<Self, Error> {
        let (smallest, largest) = gains.cluster_sizes();
        Self::within(gains, Limits { smallest, largest, seats_per_user: 1, has_free_sizes: false }, lists)
    }

    #[doc(hidden)]
    pub fn within(gains: &Gains, limits: Limits, lists: &[impl AsRef<[usize]>]) -> Result<Self, Error> {
        let (subchannels, users) = (gains.subchannels(), gains.users());
        let fail = |reason: String| Err(Error::Allocation(reason));
        if lists.len() != subchannels {
            return fail(format!("{} clusters were given for {subchannels} subchannels", lists.len()));
        }
        let (mut members, mut starts) = (Vec::with_capacity(users), Vec::with_capacity(subchannels + 1));
        let mut seat_counts = vec![0; users];
        for (subchannel, list) in lists.iter().enumerate() {
            let start = members.len();
            starts.push(start);
            for &user in list.as_ref() {
                let Some(count) = seat_counts.get_mut(user) else {
                    return fail(format!("there is no user {user}: users count from 0 to {}", users - 1));
                };
                *count += 1;
                members.push(user);
            }
            gains.sort_strongest_first(subchannel, &mut members[start..]);
            if let Some(twice) = members[start..].windows(2).find(|pair| pair[0] == pair[1]) {
                return fail(format!("user {} is placed twice on subchannel {subchannel}", twice[0]));
            }
        }
        starts.push(members.len());
        let clusters = Self { members, starts, seat_counts };
        limits.check(&clusters)?;
        Ok(clusters)
    }

    /// Lets `sort` put each subchannel's users in another order.
    #[inline]
    pub(crate) fn reorder(&mut self, sort: impl Fn(usize, &mut [usize])) {
        for (subchannel, span) in self.starts.windows(2).enumerate() {
            sort(subchannel, &mut self.members[span[0]..span[1]]);
        }
    }

    /// From each user's subchannel.
    pub fn from_assignment(gains: &Gains, subchannel_of: &[usize]) -> Result<Self, Error> {
        let mut lists = vec![smallvec::SmallVec::<[usize; 4]>::new(); gains.subchannels()];
        for (user, &subchannel) in subchannel_of.iter().enumerate() {
            let last = gains.subchannels() - 1;
            let missing =
                || Error::Allocation(format!("there is no subchannel {subchannel}: the last is {last}"));
            lists.get_mut(subchannel).ok_or_else(missing)?.push(user);
        }
        Self::new(gains, &lists)
    }

    /// N.
    pub fn subchannels(&self) -> usize {
        self.starts.len() - 1
    }

    /// M.
    pub fn users(&self) -> usize {
        self.seat_counts.len()
    }

    /// The user of each seat.
    pub fn seats(&self) -> &[usize] {
        &self.members
    }

    /// How many seats each user has.
    #[doc(hidden)]
    pub fn seat_counts(&self) -> &[u32] {
        &self.seat_counts
    }

    /// Whether some user has more than one seat.
    #[doc(hidden)]
    pub fn has_several_seats(&self) -> bool {
        self.seat_counts.iter().any(|&count| count > 1)
    }

    /// Cuts `values`, one for each seat, into those of each subchannel.
    #[doc(hidden)]
    #[inline]
    pub fn cut<'a, T>(&'a self, values: &'a [T]) -> impl ExactSizeIterator<Item = &'a [T]> + Clone {
        self.starts.windows(2).map(|span| values.get(span[0]..span[1]).unwrap_or(&[]))
    }

    /// Each user's sum of `values`, one for each seat.
    #[doc(hidden)]
    pub fn totals(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.users()];
        for (&user, value) in self.members.iter().zip(values) {
            totals[user] += value;
        }
        totals
    }

    /// `values`, one for each seat of `other` clusters that differ only in their order, in the order of these.
    #[doc(hidden)]
    pub fn align(&self, other: &Self, values: &[f64]) -> Vec<f64> {
        let mut aligned = Vec::with_capacity(values.len());
        for (own, (listed, values)) in self.iter().zip(other.iter().zip(other.cut(values))) {
            let place_of = |user: &usize| listed.iter().position(|seated| seated == user);
            aligned.extend(own.iter().filter_map(place_of).map(|place| values[place]));
        }
        aligned
    }

    /// Puts `values`, one for each seat, at their places in a `matrix` of subchannels by users.
    #[doc(hidden)]
    pub fn spread(&self, values: &[f64], matrix: &mut [f64]) {
        for ((users, values), row) in
            self.iter().zip(self.cut(values)).zip(matrix.chunks_exact_mut(self.users()))
        {
            for (&user, &value) in users.iter().zip(values) {
                row[user] = value;
            }
        }
    }

    /// Each subchannel's users, strongest first.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[usize]> + Clone {
        self.starts.windows(2).map(|span| &self.members[span[0]..span[1]])
    }

    /// The same as plain lists.
    pub fn to_lists(&self) -> Vec<Vec<usize>> {
        self.iter().map(<[usize]>::to_vec).collect()
    }
}

/// Clusters with a power for each seat. It may break constraints: see [`Problem::assess`](crate::Problem::assess).
#[derive(Clone, Debug, PartialEq)]
pub struct Allocation {
    clusters: Clusters,
    seat_powers: Vec<f64>,
    /// Each user's total.
    powers: Vec<f64>,
}

impl Allocation {
    /// `powers[m]` is user m's power in W. No user may have several seats: for that, see
    /// [`from_seats`](Self::from_seats).
    pub fn new(clusters: Clusters, powers: Vec<f64>) -> Result<Self, Error> {
        let fail = |reason: String| Err(Error::Allocation(reason));
        if powers.len() != clusters.users() {
            return fail(format!("{} powers were given for {} users", powers.len(), clusters.users()));
        }
        for (user, (&count, &power)) in clusters.seat_counts.iter().zip(&powers).enumerate() {
            match count {
                0 if power != 0.0 => return fail(format!("user {user} has power, but no subchannel")),
                0 | 1 => check_power(user, power)?,
                _ => {
                    return fail(format!("user {user} has {count} subchannels, so it needs a power on each"));
                }
            }
        }
        let seat_powers = clusters.members.iter().map(|&user| powers[user]).collect();
        Ok(Self { clusters, seat_powers, powers })
    }

    /// From the power in W of each of [`Clusters::seats`].
    pub fn from_seats(clusters: Clusters, seat_powers: Vec<f64>) -> Result<Self, Error> {
        if seat_powers.len() != clusters.members.len() {
            let (given, seats) = (seat_powers.len(), clusters.members.len());
            return Err(Error::Allocation(format!("{given} powers were given for {seats} seats")));
        }
        for (&user, &power) in clusters.members.iter().zip(&seat_powers) {
            check_power(user, power)?;
        }
        Ok(Self { powers: clusters.totals(&seat_powers), clusters, seat_powers })
    }

    /// From the power in W of every user on every subchannel, one subchannel after another. It must be 0 where
    /// the user has no seat.
    pub fn from_matrix(clusters: Clusters, powers: &[f64]) -> Result<Self, Error> {
        let (subchannels, users) = (clusters.subchannels(), clusters.users());
        check_matrix(powers, subchannels, users)?;
        let mut seat_powers = Vec::with_capacity(clusters.members.len());
        for (subchannel, (seated, row)) in clusters.iter().zip(powers.chunks_exact(users)).enumerate() {
            if let Some(user) = (0..users).find(|user| row[*user] != 0.0 && !seated.contains(user)) {
                let reason = format!("user {user} has power on subchannel {subchannel}, but no seat there");
                return Err(Error::Allocation(reason));
            }
            seat_powers.extend(seated.iter().map(|&user| row[user]));
        }
        Self::from_seats(clusters, seat_powers)
    }

    /// Lets `sort` put each subchannel's users in another order, while each place keeps its power. Each user must
    /// have one seat.
    #[inline]
    pub(crate) fn reorder(&mut self, sort: impl Fn(usize, &mut [usize])) {
        self.clusters.reorder(sort);
        for (&user, &power) in self.clusters.members.iter().zip(&self.seat_powers) {
            self.powers[user] = power;
        }
    }

    /// Puts the seats of `subchannel`, with their powers, in the `order` of these places.
    pub(crate) fn permute(&mut self, subchannel: usize, order: &[usize]) {
        let first = self.clusters.starts[subchannel];
        let seat = |&place: &usize| (self.clusters.members[first + place], self.seat_powers[first + place]);
        let seats: Vec<(usize, f64)> = order.iter().map(seat).collect();
        for (place, (user, power)) in seats.into_iter().enumerate() {
            self.clusters.members[first + place] = user;
            self.seat_powers[first + place] = power;
        }
    }

    /// Who shares which subchannel.
    pub fn clusters(&self) -> &Clusters {
        &self.clusters
    }

    /// Each user's power in W, over all its seats.
    pub fn powers(&self) -> &[f64] {
        &self.powers
    }

    /// The power in W of each of [`Clusters::seats`].
    pub fn seat_powers(&self) -> &[f64] {
        &self.seat_powers
    }

    /// Each subchannel's users and their powers.
    #[doc(hidden)]
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[usize], &[f64])> {
        self.clusters.iter().zip(self.clusters.cut(&self.seat_powers))
    }
}

pub(crate) fn check_matrix(powers: &[f64], subchannels: usize, users: usize) -> Result<(), Error> {
    if powers.len() != subchannels * users {
        return Err(Error::Allocation(format!(
            "{} powers do not fill {subchannels} × {users}",
            powers.len()
        )));
    }
    Ok(())
}

#[inline]
pub(crate) fn check_power(user: usize, power: f64) -> Result<(), Error> {
    if (0.0..=MAX_POWER).contains(&power) { Ok(()) } else { Err(impossible_power(user, power)) }
}

#[cold]
fn impossible_power(user: usize, power: f64) -> Error {
    let advice =
        if power < 0.0 { ". If that is only rounding, a larger tolerance counts it as 0" } else { "" };
    Error::Allocation(format!("user {user} has the power {power:?}; it must lie from 0 to 1e40 W{advice}"))
}

impl Limits {
    pub(crate) fn check(self, clusters: &Clusters) -> Result<(), Error> {
        let fail = |reason: String| Err(Error::Allocation(reason));
        let advice = if self.has_free_sizes {
            ""
        } else {
            " unless the limits on users per subchannel or on subchannels per user are set"
        };
        for (user, &count) in clusters.seat_counts().iter().enumerate() {
            match count as usize {
                0 if !self.has_free_sizes => {
                    return fail(format!("user {user} has no subchannel, but needs one{advice}"));
                }
                count if count > self.seats_per_user && self.seats_per_user == 1 => {
                    return fail(format!(
                        "user {user} is placed twice, but the limit on subchannels per user is 1"
                    ));
                }
                count if count > self.seats_per_user => {
                    return fail(format!(
                        "user {user} has {count} subchannels, but the limit is {}",
                        self.seats_per_user
                    ));
                }
                _ => {}
            }
        }
        let sizes = self.smallest..=self.largest;
        match clusters.iter().map(<[usize]>::len).enumerate().find(|(_, size)| !sizes.contains(size)) {
            Some((at, size)) if self.has_free_sizes => {
                fail(format!("subchannel {at} has {size} users, but the limit is {}", self.largest))
            }
            Some((at, size)) => fail(format!(
                "subchannel {at} has {size} users, but cluster sizes may differ by at most one{advice}"
            )),
            None => Ok(()),
        }
    }
}
