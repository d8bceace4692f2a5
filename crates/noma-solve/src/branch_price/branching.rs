//! What the master's solution says: where to branch, and which seating lies nearest.
//!
//! The search branches on seats, and not on columns. A seat's *share* x_nm is the sum of the shares of the columns that
//! have user m on subchannel n, and a seating has every x_nm at 0 or 1. Where the problem is not concave, a mix of powers
//! is no allocation either, so the search also branches on a subchannel's power.

use super::subproblem::{Decision, Question, Subproblem};
use crate::{PowerSplit, Split};
use noma_model::{Clusters, Problem, internal::Link};
use noma_pairing::internal::seat_in_order;
use noma_power::internal::{PricedCluster, Prices, RestrictedMaster};

/// A seat with a share this near to 1 is taken.
const WHOLE: f64 = 1e-6;
/// A seat that is paid nothing still has this share of its cluster's earnings at stake.
const LEAST_STAKE: f64 = 0.01;
/// Powers whose variance is a smaller share of (p + pc)² count as one.
const LEAST_VARIANCE: f64 = 1e-16;

#[derive(Clone, Copy)]
struct SeatShare {
    subchannel: usize,
    user: usize,
    share: f64,
    /// Whether its subchannel or its user has more seats in use than the limits allow.
    is_contested: bool,
    /// Where rates are paid, the most that a column is paid for it. Else 1.
    stake: f64,
}

impl SeatShare {
    /// The distance from 0 or 1, times the stake, with a slight preference for the larger share. A seat that takes nobody's place can mostly
    /// be taken without loss, so it counts for little.
    fn fractionality(&self) -> f64 {
        (self.share.min(1.0 - self.share) + 1e-3 * self.share)
            * self.stake
            * if self.is_contested { 1.0 } else { 0.01 }
    }
}

/// The columns and the seats that the master uses, both with the largest share first.
pub(super) struct LpSolution {
    columns: Vec<(PricedCluster, f64)>,
    seats: Vec<SeatShare>,
}

impl LpSolution {
    pub(super) fn new(problem: &Problem, master: &RestrictedMaster) -> Self {
        let mut in_use: Vec<(&PricedCluster, f64)> = master.in_use().collect();
        in_use.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        let mut seats = seat_shares(problem, &master.prices(), &in_use);

        let mut users_on = vec![0; problem.gains().subchannels()];
        let mut seats_of = vec![0; problem.gains().users()];
        for seat in &seats {
            users_on[seat.subchannel] += 1;
            seats_of[seat.user] += 1;
        }
        let limits = problem.limits();
        for seat in &mut seats {
            seat.is_contested =
                users_on[seat.subchannel] > limits.largest || seats_of[seat.user] > limits.seats_per_user;
        }
        Self { columns: in_use.into_iter().map(|(column, share)| (column.clone(), share)).collect(), seats }
    }

    pub(super) fn into_columns(self) -> Vec<PricedCluster> {
        self.columns.into_iter().map(|(column, _)| column).collect()
    }

    /// Whether all seats in use can be taken together.
    pub(super) fn fits_one_seating(&self) -> bool {
        !self.seats.iter().any(|seat| seat.is_contested)
    }

    /// Whether they are one seating that does all that the mix does. Under OFDMA, for one, a seat that is only partly in use would
    /// then harm the others all the time.
    pub(super) fn is_one_seating(&self, problem: &Problem) -> bool {
        let is_harmless = problem.may_drop_idle_seats() && !problem.is_power_ordered();
        self.fits_one_seating() && (is_harmless || self.seats.iter().all(|seat| seat.share > 1.0 - WHOLE))
    }

    /// The most fractional seat that is undecided, and the likelier decision on it. If none in use is undecided, it is any
    /// other seat.
    pub(super) fn seat_decision(&self, subproblem: &Subproblem) -> Option<Decision> {
        let undecided = self.seats.iter().filter(|seat| subproblem.is_undecided(seat.subchannel, seat.user));
        let (seat, is_yes) = match undecided.max_by(|a, b| a.fractionality().total_cmp(&b.fractionality())) {
            Some(seat) => (Split::new(seat.user, seat.subchannel), seat.share >= 0.5),
            None => (subproblem.first_undecided_seat()?, false),
        };
        Some(Decision { question: Question::Seat(seat), is_yes })
    }

    /// A cut at the mean power of the subchannel whose mix may overstate its earnings most, and the side of its largest share.
    /// That error grows with the earnings, and with the variance of the power.
    pub(super) fn power_decision(&self, problem: &Problem) -> Option<Decision> {
        let mut by_subchannel = vec![Vec::new(); problem.gains().subchannels()];
        for (column, share) in &self.columns {
            by_subchannel[column.subchannel].push((column, *share));
        }
        let mut decision = None;
        let mut largest_error = 0.0;
        for (subchannel, mix) in by_subchannel.iter().enumerate().filter(|(_, mix)| mix.len() > 1) {
            let total: f64 = mix.iter().map(|(_, share)| share).sum();
            let mean = mix.iter().map(|(column, share)| share * column.power).sum::<f64>() / total;
            let spent = mean + if problem.form().sums_efficiencies() { problem.circuit_power() } else { 0.0 };
            let mut variance = 0.0;
            let mut earnings = 0.0;
            for (column, share) in mix {
                let distance = (column.power - mean) / spent;
                variance += share * distance * distance;
                earnings += share * column.earnings;
            }
            if variance > LEAST_VARIANCE && variance * earnings > largest_error {
                largest_error = variance * earnings;
                let question = Question::Power(PowerSplit::new(subchannel, mean));
                decision = Some(Decision { question, is_yes: mix[0].0.power <= mean });
            }
        }
        decision
    }

    /// The seating that takes the seats with the largest shares.
    pub(super) fn round(&self, problem: &Problem) -> Result<Clusters, noma_model::Error> {
        let gains = problem.gains();
        // A user who needs a seat gets one of its own. If those are full, it goes where its gain is highest, or anywhere.
        let unsure = self.seats.iter().filter(|seat| seat.share < 1.0 - WHOLE);
        let by_gain = unsure.flat_map(|seat| seats_by_gain(problem, seat.user));
        let anywhere = (0..gains.users()).flat_map(|user| (0..gains.subchannels()).map(move |n| (n, user)));
        let needed = self.seats_above(0.0).chain(by_gain).chain(anywhere);
        // Further seats are taken where they can do no harm, and otherwise where the master mostly takes them.
        let least_share = if problem.link().properties().idle_seat_is_free { 0.0 } else { 0.5 };
        seat_in_order(problem, needed, self.seats_above(least_share))
    }

    /// The subchannel and the user of each seat with more than this `share`.
    fn seats_above(&self, share: f64) -> impl Iterator<Item = (usize, usize)> {
        self.seats.iter().filter(move |seat| seat.share > share).map(|seat| (seat.subchannel, seat.user))
    }
}

/// Each seat's x_nm in these columns, the largest first.
fn seat_shares(problem: &Problem, prices: &Prices, columns: &[(&PricedCluster, f64)]) -> Vec<SeatShare> {
    let mut terms = Vec::new();
    for &(column, share) in columns {
        for (place, &user) in column.users.iter().enumerate() {
            let pay = |rate: &f64| {
                prices.rates[user] * prices.counted(problem, user, *rate)
                    + LEAST_STAKE * column.earnings.abs()
            };
            let stake = column.rates.get(place).map_or(1.0, pay);
            terms.push(SeatShare { subchannel: column.subchannel, user, share, is_contested: false, stake });
        }
    }
    terms.sort_by_key(|term| (term.subchannel, term.user));
    let mut seats = Vec::new();
    for same in terms.chunk_by(|a, b| a.subchannel == b.subchannel && a.user == b.user) {
        let stake = same.iter().map(|term| term.stake).fold(0.0, f64::max);
        seats.push(SeatShare { share: same.iter().map(|term| term.share).sum(), stake, ..same[0] });
    }
    seats.sort_by(|a, b| b.share.total_cmp(&a.share));
    seats
}

/// Every subchannel with `user`, the highest gain first.
fn seats_by_gain(problem: &Problem, user: usize) -> Vec<(usize, usize)> {
    let gains = problem.gains();
    let mut seats: Vec<_> = (0..gains.subchannels()).map(|subchannel| (subchannel, user)).collect();
    seats.sort_by(|&(a, _), &(b, _)| gains.get(b, user).total_cmp(&gains.get(a, user)));
    seats
}
