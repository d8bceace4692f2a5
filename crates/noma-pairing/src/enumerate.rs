//! Every way to place the users: (2N)!/2^N for pairs.

use crate::Error;
use noma_model::{Clusters, Gains};

/// Lets through 10 users in pairs (113,400 pairings) and 12 in threes, but not 12 in pairs (7.5 million).
const MAX_PAIRINGS: f64 = 400_000.0;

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

/// Shows `visit` every pairing, if [`check_enumerable`] allows.
pub fn for_each_pairing(gains: &Gains, mut visit: impl FnMut(Clusters)) -> Result<(), Error> {
    check_enumerable(gains.subchannels(), gains.users())?;
    if gains.subchannels() == 1 {
        // The one case that passes the check with more users than a thread's stack should recurse over.
        visit(Clusters::from_assignment(gains, &vec![0; gains.users()])?);
        return Ok(());
    }
    place(gains, 0, &mut vec![Vec::new(); gains.subchannels()], &mut visit)
}

fn place(
    gains: &Gains,
    user: usize,
    lists: &mut [Vec<usize>],
    visit: &mut dyn FnMut(Clusters),
) -> Result<(), Error> {
    let (small, large) = gains.cluster_sizes();
    if lists.iter().map(|list| small.saturating_sub(list.len())).sum::<usize>() > gains.users() - user {
        return Ok(());
    }
    if user == gains.users() {
        visit(Clusters::new(gains, lists)?);
        return Ok(());
    }
    for subchannel in 0..lists.len() {
        if lists[subchannel].len() < large {
            lists[subchannel].push(user);
            place(gains, user + 1, lists, visit)?;
            lists[subchannel].pop();
        }
    }
    Ok(())
}
