//! Every way to place the users: (2N)!/2^N for pairs.

use crate::Error;
use noma_model::{Clusters, Gains, Problem, Settings, internal::Limits};

/// Lets through 10 users in pairs (113,400 pairings) and 12 in threes, but not 12 in pairs (7.5 million).
const MAX_PAIRINGS: f64 = 400_000.0;
/// Keeps the recursion shallow where cluster sizes are free.
const MAX_FREE_SEATS: usize = 256;

/// Checks that so many subchannels and users have at most 400,000 pairings.
pub fn check_enumerable(subchannels: usize, users: usize) -> Result<(), Error> {
    Gains::check_shape(subchannels, users)?;
    let ln_factorial = |n: usize| libm::lgamma(n as f64 + 1.0);
    let (small, larger) = (users / subchannels, users % subchannels);
    let smaller = subchannels - larger;
    let ln_count =
        ln_factorial(users) - smaller as f64 * ln_factorial(small) - larger as f64 * ln_factorial(small + 1)
            + (ln_factorial(subchannels) - ln_factorial(larger) - ln_factorial(smaller));
    if ln_count <= libm::log(MAX_PAIRINGS) {
        return Ok(());
    }
    Err(Error::TooMany(format!(
        "{users} users on {subchannels} subchannels have about 1e{:.0} pairings, and `exhaustive` has a limit of \
         {MAX_PAIRINGS} (10 users in pairs); use the pairing `optimal`",
        ln_count / std::f64::consts::LN_10
    )))
}

/// Checks that a problem of these settings and this size has few enough seatings to try.
pub fn check_seatings(settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
    let limits = settings.limits(subchannels, users);
    if !limits.has_free_sizes {
        return check_enumerable(subchannels, users);
    }
    // Each count leaves out the other side's limit, so either is enough.
    let by_subchannel = libm::pow(subsets(users, limits.largest), subchannels as f64);
    let by_user = libm::pow(subsets(subchannels, limits.seats_per_user), users as f64);
    if by_subchannel.min(by_user) <= MAX_PAIRINGS && subchannels * users <= MAX_FREE_SEATS {
        return Ok(());
    }
    Err(Error::TooMany(format!(
        "{users} users on {subchannels} subchannels may have more seatings than the {MAX_PAIRINGS} that `exhaustive` \
         tries; use the pairing `optimal`"
    )))
}

/// How many subsets of `all` things have at `most` so many.
fn subsets(all: usize, most: usize) -> f64 {
    let mut total = 1.0;
    let mut of_size = 1.0;
    for size in 0..most {
        of_size = of_size * (all - size) as f64 / (size + 1) as f64;
        total += of_size;
    }
    total
}

/// Shows `visit` every pairing, if [`check_enumerable`] allows.
pub fn for_each_pairing(gains: &Gains, mut visit: impl FnMut(Clusters)) -> Result<(), Error> {
    check_enumerable(gains.subchannels(), gains.users())?;
    enumerate(gains, Settings::default().limits(gains.subchannels(), gains.users()), &mut visit)
}

/// Shows `visit` all clusters within the limits of `problem`, if [`check_seatings`] allows.
pub fn for_each_seating(problem: &Problem, mut visit: impl FnMut(Clusters)) -> Result<(), Error> {
    check_seatings(problem.settings(), problem.gains().subchannels(), problem.gains().users())?;
    enumerate(problem.gains(), problem.limits(), &mut |clusters| visit(problem.in_decoding_order(clusters)))
}

fn enumerate(gains: &Gains, limits: Limits, visit: &mut dyn FnMut(Clusters)) -> Result<(), Error> {
    if gains.subchannels() == 1 && !limits.has_free_sizes {
        // The one case that passes the check with more users than a thread's stack should recurse over.
        visit(Clusters::from_assignment(gains, &vec![0; gains.users()])?);
        return Ok(());
    }
    Walk { gains, limits, lists: vec![Vec::new(); gains.subchannels()], visit }.place(0, 0, 0)
}

struct Walk<'a> {
    gains: &'a Gains,
    limits: Limits,
    lists: Vec<Vec<usize>>,
    visit: &'a mut dyn FnMut(Clusters),
}

impl Walk<'_> {
    /// Tries all further seats from the subchannel `first` on for `user`, who has `held` so far, and all seats for the
    /// users after it.
    fn place(&mut self, user: usize, first: usize, held: usize) -> Result<(), Error> {
        let (limits, users) = (self.limits, self.gains.users());
        if held == 0
            && self.lists.iter().map(|list| limits.smallest.saturating_sub(list.len())).sum::<usize>()
                > users - user
        {
            return Ok(());
        }
        if user == users {
            (self.visit)(Clusters::within(self.gains, limits, &self.lists)?);
            return Ok(());
        }
        if held > 0 || limits.has_free_sizes {
            self.place(user + 1, 0, 0)?;
        }
        if held == limits.seats_per_user {
            return Ok(());
        }
        for subchannel in first..self.lists.len() {
            if self.lists[subchannel].len() < limits.largest {
                self.lists[subchannel].push(user);
                self.place(user, subchannel + 1, held + 1)?;
                self.lists[subchannel].pop();
            }
        }
        Ok(())
    }
}
