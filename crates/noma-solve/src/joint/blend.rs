//! What the relaxation's solution says of the seats: where to branch, and which seating lies nearest.

use super::part::Part;
use crate::Split;
use noma_model::{Clusters, Problem, internal::Link};
use noma_pairing::seat_in_order;
use noma_power::internal::PricedCluster;

/// A seat with a share this near to 1 is taken.
const WHOLE: f64 = 1e-6;

pub(super) struct Blend {
    /// The choices in use with their shares, the largest first.
    pub(super) choices: Vec<(PricedCluster, f64)>,
    /// The share of each seat in use, with its subchannel and its user, the largest first.
    seats: Vec<(f64, usize, usize)>,
    /// Whether each subchannel and each user has more seats in use than the limits allow.
    is_crowded: [Vec<bool>; 2],
}

impl Blend {
    pub(super) fn new(problem: &Problem, mut choices: Vec<(PricedCluster, f64)>) -> Self {
        choices.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut all: Vec<_> = choices
            .iter()
            .flat_map(|(choice, share)| choice.users.iter().map(|&user| (*share, choice.subchannel, user)))
            .collect();
        all.sort_by_key(|&(_, subchannel, user)| (subchannel, user));
        let total =
            |same: &[(f64, usize, usize)]| (same.iter().map(|seat| seat.0).sum(), same[0].1, same[0].2);
        let mut seats: Vec<(f64, usize, usize)> =
            all.chunk_by(|a, b| (a.1, a.2) == (b.1, b.2)).map(total).collect();
        seats.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut sizes, mut held) =
            (vec![0; problem.gains().subchannels()], vec![0; problem.gains().users()]);
        for &(_, subchannel, user) in &seats {
            (sizes[subchannel], held[user]) = (sizes[subchannel] + 1, held[user] + 1);
        }
        let over = |counts: Vec<usize>, most| counts.into_iter().map(|count| count > most).collect();
        Self {
            choices,
            seats,
            is_crowded: [over(sizes, problem.limits().largest), over(held, problem.limits().seats)],
        }
    }

    /// Whether all seats in use fit into one seating.
    pub(super) fn fits(&self) -> bool {
        !self.is_crowded.iter().flatten().any(|&is_crowded| is_crowded)
    }

    /// The seating that takes the seats with the largest shares.
    pub(super) fn nearest(&self, problem: &Problem) -> Result<Clusters, noma_model::Error> {
        let (subchannels, users) = (problem.gains().subchannels(), problem.gains().users());
        let above = |least: f64| {
            self.seats
                .iter()
                .filter(move |seat| seat.0 > least)
                .map(|&(_, subchannel, user)| (subchannel, user))
        };
        // A user whose seats are all taken goes where its gain is highest.
        let by_gain = |user: usize| {
            let mut order: Vec<usize> = (0..subchannels).collect();
            order.sort_by(|&a, &b| problem.gains().get(b, user).total_cmp(&problem.gains().get(a, user)));
            order.into_iter().map(move |subchannel| (subchannel, user))
        };
        let unsure = self.seats.iter().filter(|seat| seat.0 < 1.0 - WHOLE).map(|seat| seat.2);
        let anywhere = (0..users).flat_map(|user| (0..subchannels).map(move |subchannel| (subchannel, user)));
        let least = if problem.link().properties().idle_seat_is_free { 0.0 } else { 0.5 };
        seat_in_order(problem, above(0.0).chain(unsure.flat_map(by_gain)).chain(anywhere), above(least))
    }

    /// The open seat that the relaxation is least sure of, and whether it is likelier taken than not.
    pub(super) fn split(&self, part: &Part) -> Option<(Split, bool)> {
        let doubt = |&&(share, subchannel, user): &&(f64, usize, usize)| {
            // A seat that takes nobody's place can mostly be taken without loss.
            let is_contested = self.is_crowded[0][subchannel] || self.is_crowded[1][user];
            (share.min(1.0 - share) + 1e-3 * share) * if is_contested { 1.0 } else { 0.01 }
        };
        let open = self.seats.iter().filter(|&&(_, subchannel, user)| part.is_open(subchannel, user));
        match open.max_by(|a, b| doubt(a).total_cmp(&doubt(b))) {
            Some(&(share, subchannel, user)) => Some((Split::new(user, subchannel), share >= 0.5)),
            None => part.open_seat().map(|split| (split, false)),
        }
    }
}
