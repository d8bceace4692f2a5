//! Seeded problems that are awkward on purpose.
#![allow(dead_code)]

use noma_model::*;
use noma_solve::*;

pub(crate) fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    choices[stream.below(choices.len())]
}

pub(crate) fn solve(problem: &Problem, pairing: Pairing, power: Power) -> Solution {
    let solution = Scheme::new(pairing, power).solve(problem, 0, 0).unwrap();
    let json = serde_json::to_string(&solution.record(problem).unwrap()).unwrap();
    let verdict = verify(problem, &serde_json::from_str(&json).unwrap());
    assert!(verdict.is_ok(), "{verdict:?} for {problem:?}\n{json}");
    solution
}

pub(crate) fn with(problem: &Problem, change: impl FnOnce(&mut Settings)) -> Problem {
    let mut settings = problem.settings().clone();
    change(&mut settings);
    Problem::new(problem.gains().clone(), settings).unwrap()
}

/// Ordinary, tied, equal, flat, partly zero or wildly spread gains, under any objective and access, with a
/// budget that is slack, tight, exactly enough or too small for the clusters that `pairing` finds cheapest.
pub(crate) fn awkward(stream: &mut Stream, subchannels: usize, users: usize, pairing: &Pairing) -> Problem {
    awkward_within(stream, subchannels, users, pairing, Settings::default())
}

/// The same in an open cell, with any limits, weights and budget for each subchannel.
pub(crate) fn awkward_and_open(
    stream: &mut Stream,
    subchannels: usize,
    users: usize,
    pairing: &Pairing,
) -> Problem {
    let mut limits = Settings::default();
    limits.max_subchannels_per_user = pick(stream, &[1, 1, 2, usize::MAX]);
    let is_even = subchannels <= users && stream.below(4) == 0;
    limits.max_users_per_subchannel = (!is_even).then(|| pick(stream, &[1, 2, 2, 3]));
    let problem = awkward_within(stream, subchannels, users, pairing, limits);
    with(&problem, |settings| {
        if stream.below(3) == 0 {
            settings.min_rate = vec![BitsPerSecond::new(0.0).unwrap()];
        }
        let share = pick(stream, &[0.0, 0.0, 0.0, 0.5, 1.0, 1.7]) / subchannels as f64;
        settings.subchannel_budget = (share > 0.0).then(|| Watts::new(share * problem.budget()).unwrap());
        if !matches!(settings.objective, Objective::MinPower | Objective::MaxMinRate | Objective::MaxServed)
            && stream.below(4) > 0
        {
            let weight = |_| [stream.uniform(), pick(stream, &[0.0, 0.5, 1.0, 2.0])][users % 2];
            settings.weights = (0..users).map(weight).collect();
            (settings.weights[0], settings.power_order) = (0.5, false);
        }
    })
}

fn awkward_within(
    stream: &mut Stream,
    subchannels: usize,
    users: usize,
    pairing: &Pairing,
    mut settings: Settings,
) -> Problem {
    let kind = stream.below(7);
    let mut spread = |low: f64, high: f64| 10f64.powf(low + (high - low) * stream.uniform());
    let means: Vec<f64> = (0..users).map(|_| spread(0.5, 3.5)).collect();
    let values = (0..subchannels * users).map(|at| match kind {
        0 => spread(-6.0, 12.0),
        1 => 10f64.powf(spread(0.0, 0.6).floor()),
        2 => 40.0,
        3 => means[at % users],
        4 if spread(0.0, 1.0) < 2.0 => 0.0,
        _ => means[at % users] * spread(-1.0, 0.5),
    });
    let gains = Gains::of_any_shape(subchannels, users, values.collect()).unwrap();

    settings.objective = Objective::MinPower;
    settings.power_budget = Watts::new(1e25).unwrap();
    settings.circuit_power = Watts::new(pick(stream, &[0.5, 0.5, 1e-3, 20.0])).unwrap();
    settings.access = pick(stream, &[Access::Noma, Access::Noma, Access::Ofdma]);
    let limits = settings.limits(subchannels, users);
    settings.power_order = limits.largest <= 2 && limits.seats_per_user == 1 && stream.below(4) == 0;
    let rates = pick(stream, &[1, 1, users]);
    settings.min_rate =
        (0..rates).map(|_| BitsPerSecond::new(pick(stream, &[0.0, 1e5, 1e5, 7e5, 2e6])).unwrap()).collect();
    let cheapest =
        solve(&Problem::new(gains.clone(), settings.clone()).unwrap(), pairing.clone(), Power::exact());

    let needed = cheapest.required_power.filter(|&power| power > 0.0).unwrap_or(0.01);
    let budget = pick(
        stream,
        &[
            10.0,
            needed * 0.9,
            needed,
            needed * 1.0001,
            needed * 1.2,
            needed * 2.0,
            needed * 10.0,
            needed * 1e3,
        ],
    );
    settings.power_budget = Watts::new(budget).unwrap();
    settings.objective = pick(stream, Objective::ALL);
    if settings.objective == Objective::PricedRate {
        settings.power_cost = BitsPerJoule::new(pick(stream, &[1e3, 1e6, 1e7, 1e9])).ok();
    }
    if settings.objective == Objective::MaxServed && settings.max_subchannels_per_user > 1 {
        settings.max_users_per_subchannel.get_or_insert(2);
        settings.max_subchannels_per_user = 1;
    }
    Problem::new(gains, settings).unwrap()
}

/// Whether the highest common rate is only what the budget's last digits buy, so that no relative gap can be proven.
pub(crate) fn is_rounding(best: &Solution, problem: &Problem) -> bool {
    problem.settings().objective == Objective::MaxMinRate
        && best
            .value
            .is_some_and(|rate| problem.settings().min_rate.iter().all(|least| rate < least.get() + 1.0))
        && best.required_power.is_some_and(|power| power > problem.budget() * (1.0 - 1e-9))
}

/// Ten times the cases with `NOMA_TEST_SCALE=10`.
pub(crate) fn cases(count: u64) -> impl Iterator<Item = Stream> {
    let scale = std::env::var("NOMA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(|case| Stream::new(7, case, Purpose::Fading))
}

/// Holds the search to enumeration, in its value and its status.
pub(crate) fn assert_optimal_equals_exhaustive(problem: &Problem) {
    let [found, truth] =
        [Pairing::optimal(), Pairing::exhaustive()].map(|pairing| solve(problem, pairing, Power::exact()));
    let spent = truth.allocation.powers().iter().sum();
    let agree =
        found.value.zip(truth.value).is_none_or(|(a, b)| (a - b).abs() <= 1e-6 * problem.size_of(b, spent));
    assert!(
        (agree && found.status == truth.status) || is_rounding(&truth, problem),
        "{found:?}\n{truth:?}\n{problem:?}"
    );
}

pub(crate) fn watts(powers: &[f64]) -> Vec<Watts> {
    powers.iter().map(|&power| Watts::new(power).unwrap()).collect()
}

/// An awkward cell with one or more of the options, where they fit it and the exact method takes them.
pub(crate) fn with_options(stream: &mut Stream) -> Option<Problem> {
    let (subchannels, users) =
        pick(stream, &[(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (2, 4), (2, 5), (3, 4)]);
    let plain = match stream.below(3) {
        0 if subchannels * users <= 8 => {
            awkward_and_open(stream, subchannels, users, &Pairing::optimal_within(1000))
        }
        _ => awkward(stream, subchannels, users, &Pairing::optimal()),
    };
    let mut settings = plain.settings().clone();
    let is_noma = settings.access == Access::Noma;
    if is_noma && stream.below(2) == 0 {
        let usual_snr = plain.gains().get(0, 0) * plain.budget() / users as f64;
        settings.sic_gap = Some(pick(stream, &[0.0, 1.0, 0.01 * usual_snr, 0.3 * usual_snr]).min(1e30));
    }
    if !is_noma && stream.below(3) > 0 {
        let sizes: Vec<f64> = (0..users / subchannels).map(|_| 0.1 + stream.uniform()).collect();
        let shares = sizes.iter().map(|size| size / sizes.iter().sum::<f64>()).collect();
        settings.band_split =
            Some(if stream.below(2) == 0 { BandSplit::Optimal } else { BandSplit::Given(shares) });
    }
    if stream.below(2) == 0 && settings.band_split != Some(BandSplit::Optimal) {
        let even = plain.budget() / users as f64;
        let caps: Vec<f64> =
            (0..pick(stream, &[1, users])).map(|_| even * pick(stream, &[0.2, 0.9, 1.5, 3.0])).collect();
        settings.user_power = watts(&caps);
    }
    settings.spend_all = stream.below(4) == 0;
    settings.sic_residual = pick(stream, &[0.0, 0.0, 0.0, 0.0, 0.02]);
    settings.decoding_order = pick(stream, &[DecodingOrder::Gain, DecodingOrder::Gain, DecodingOrder::Index]);
    if settings.objective.form().rewards_rate() && !settings.power_order && stream.below(4) == 0 {
        settings.weights = (0..users).map(|_| 0.2 + stream.uniform()).collect();
    }
    let has_option =
        settings.features().any(|feature| feature.name() == "band_split" || is_new_constraint(feature));
    power::check_exact(&settings, subchannels, users).ok().filter(|()| has_option)?;
    Problem::new(plain.gains().clone(), settings).ok()
}

fn is_new_constraint(feature: Feature) -> bool {
    matches!(feature, Feature::SicGap | Feature::UserPower | Feature::SpendAll)
}
