//! The closed forms of a cluster with given powers. Each gives a mean for each place, and its formula in words.

use super::cluster::Cluster;
use noma_model::{Metric, Problem};

const OUTAGE: &str = "Decoding outage: P = F(φ), where F is the distribution function of the user's gain, and φ the least gain \
    with which it decodes. Under Rayleigh fading with the mean gain G, P = 1 − exp(−φ/G); in a disc, that is averaged over the \
    distance.";
const OUTAGE_BY_RANK: &str = "Decoding outage of rank r of M, where 0 is the strongest: the chance that at least M − r of M tosses \
    with the chance F(φ) succeed. F is the distribution function of one gain, and φ the least gain with which the user decodes.";
const RATE: &str = "Mean rate: the bandwidth times C(p + I) − C(I), where p is the user's power, I the power that disturbs it, and \
    C(p) the mean of log2(1 + p·H). Under Rayleigh fading C(p) = e^(1/a)·E1(1/a)/ln 2 with a = p·G; for a rank it is integrated.";
const BER: &str = "Bit error rate: each Q(c·√H) of a single draw gives way to its mean. Under Rayleigh fading that is \
    ½·(1 − c·√(G/(2 + c²·G))); for a rank it is integrated.";

/// φ of each place.
pub(super) fn thresholds(problem: &Problem, users: &[usize], powers: &[f64]) -> Vec<f64> {
    let mut thresholds: Vec<f64> = users.iter().map(|&user| problem.least_sinr(user, users.len())).collect();
    problem.decoding_thresholds(&mut thresholds, &[], powers);
    thresholds
}

/// Pr(H < φ).
pub(super) fn outages(cluster: &Cluster) -> Option<(Vec<f64>, &'static str)> {
    if !cluster.has_fixed_rates() {
        return None;
    }
    let mut outages = Vec::new();
    for (place, threshold) in
        thresholds(cluster.problem, cluster.users, cluster.powers).into_iter().enumerate()
    {
        let has_message = cluster.problem.min_rate(cluster.users[place]) > 0.0;
        outages.push(if has_message { cluster.gains[place].below(threshold)? } else { 0.0 });
    }
    Some((outages, if cluster.gains[0].rank().is_some() { OUTAGE_BY_RANK } else { OUTAGE }))
}

/// ln(1 + p·H/(1 + I·H)) = ln(1 + (p + I)·H) − ln(1 + I·H), where I = Σ_(i<j) p_i + ε·Σ_(i>j) p_i. For `rate`, H is the
/// lowest gain up to the place. Under OFDMA nothing disturbs, and a k-th of the noise makes p count k times.
pub(super) fn rates(cluster: &Cluster, metric: Metric) -> Option<(Vec<f64>, &'static str)> {
    let Cluster { problem, terms, powers, gains, .. } = cluster;
    let (mut rates, mut lowest) = (Vec::new(), gains[0]);
    for (place, &power) in powers.iter().enumerate() {
        let (mut gain, mut disturbing) = (gains[place], 0.0);
        if terms.hears_earlier {
            let later: f64 = powers[place + 1..].iter().sum();
            disturbing = powers[..place].iter().sum::<f64>() + terms.residual * later;
        }
        if terms.hears_earlier && metric == Metric::Rate && place > 0 {
            lowest = lowest.lower(gain)?;
            gain = lowest;
        }
        let nats = gain.mean_nats(problem.slices(powers.len()) * power + disturbing)?
            - gain.mean_nats(disturbing)?;
        rates.push(problem.rate_per_nat(powers.len()) * nats);
    }
    Some((rates, RATE))
}

/// With T(c) the mean of Q(c·√H), and the amplitudes a of the second place and b of the first:
///
/// ```text
/// first:  T(b) + ½·[T(a − b) − T(a + b) + T(2a + b) − T(2a − b)]
/// second: ½·[T(a + b) + T(a − b)]
/// ```
///
/// A user who has its band to itself has T of its amplitude.
pub(super) fn bit_error_rates(cluster: &Cluster) -> Option<(Vec<f64>, &'static str)> {
    let Cluster { problem, terms, powers, gains, .. } = cluster;
    let amplitude = |place: usize| {
        (problem.settings().modulation.axis_gain() * problem.slices(powers.len()) * powers[place]).sqrt()
    };
    if !terms.hears_earlier || powers.len() == 1 {
        let alone = (0..powers.len()).map(|place| gains[place].mean_tail(amplitude(place)));
        return Some((alone.collect::<Option<_>>()?, BER));
    }
    if powers.len() > 2 {
        return None;
    }
    // In the order of the gains, receivers start with the more powerful signal, whichever place it has.
    let (cancels, other) = if problem.has_gain_order() && powers[0] > powers[1] { (1, 0) } else { (0, 1) };
    let (a, b) = (amplitude(other), amplitude(cancels));
    let mut rates = vec![0.0; 2];
    let t = |c: f64| gains[cancels].mean_tail(c);
    rates[cancels] = t(b)? + 0.5 * (t(a - b)? - t(a + b)? + t(2.0 * a + b)? - t(2.0 * a - b)?);
    let t = |c: f64| gains[other].mean_tail(c);
    rates[other] = 0.5 * (t(a + b)? + t(a - b)?);
    Some((rates, BER))
}
