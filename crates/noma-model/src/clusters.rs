//! Who shares which subchannel, and with how much power.

use crate::{Error, Gains};

/// Each user on exactly one subchannel, in clusters whose sizes differ by at most one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clusters {
    /// Cluster after cluster, each strongest first.
    members: Vec<usize>,
    /// Where each cluster starts, and where the last ends.
    starts: Vec<usize>,
}

impl Clusters {
    /// From each subchannel's users, in any order. Indices count from 0.
    pub fn new(gains: &Gains, lists: &[impl AsRef<[usize]>]) -> Result<Self, Error> {
        let (subchannels, users) = (gains.subchannels(), gains.users());
        let fail = |reason: String| Err(Error::Allocation(reason));
        if lists.len() != subchannels {
            return fail(format!("{} clusters were given for {subchannels} subchannels", lists.len()));
        }
        let mut placed = vec![false; users];
        let mut clusters =
            Self { members: Vec::with_capacity(users), starts: Vec::with_capacity(subchannels + 1) };
        for (subchannel, list) in lists.iter().enumerate() {
            let start = clusters.members.len();
            clusters.starts.push(start);
            for &user in list.as_ref() {
                match placed.get_mut(user) {
                    None => {
                        return fail(format!("there is no user {user}: users count from 0 to {}", users - 1));
                    }
                    Some(true) => return fail(format!("user {user} is placed twice")),
                    Some(flag) => *flag = true,
                }
                clusters.members.push(user);
            }
            gains.sort_strongest_first(subchannel, &mut clusters.members[start..]);
        }
        clusters.starts.push(clusters.members.len());
        if let Some(user) = placed.iter().position(|&flag| !flag) {
            return fail(format!("user {user} has no subchannel"));
        }
        let (small, large) = gains.cluster_sizes();
        if let Some(at) = lists.iter().position(|list| !(small..=large).contains(&list.as_ref().len())) {
            let size = lists[at].as_ref().len();
            return fail(format!(
                "subchannel {at} has {size} users, but cluster sizes may differ by at most one"
            ));
        }
        Ok(clusters)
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
        self.members.len()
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

/// Clusters with a power for each user. It may break constraints: see [`Problem::assess`](crate::Problem::assess).
#[derive(Clone, Debug, PartialEq)]
pub struct Allocation {
    clusters: Clusters,
    powers: Vec<f64>,
}

impl Allocation {
    /// `powers[m]` is user m's power in W.
    pub fn new(clusters: Clusters, powers: Vec<f64>) -> Result<Self, Error> {
        if powers.len() != clusters.users() {
            let (given, users) = (powers.len(), clusters.users());
            return Err(Error::Allocation(format!("{given} powers were given for {users} users")));
        }
        if let Some(user) = powers.iter().position(|power| !(0.0..=1e40).contains(power)) {
            let power = powers[user];
            return Err(Error::Allocation(format!(
                "user {user} has the power {power:?}; it must lie from 0 to 1e40 W"
            )));
        }
        Ok(Self { clusters, powers })
    }

    /// Who shares which subchannel.
    pub fn clusters(&self) -> &Clusters {
        &self.clusters
    }

    /// Each user's power in W.
    pub fn powers(&self) -> &[f64] {
        &self.powers
    }
}
