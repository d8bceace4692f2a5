//! Every kind of 95% interval against a closed form, over many seeds.

mod common;

use noma_runner::{Loader, Study};
use std::{collections::BTreeMap, path::Path};

const SEEDS: u64 = 200;
/// Two users in Rayleigh fading, whose mean gains are 1 and 1/16 per watt.
const PAIR: &str = r#"
trials = 500
per_user = "index"
metrics = ["ber", "decoding_outage", "feasible", "rate"]
cell = { subchannels = 1, bandwidth = "1 Hz", min_rate = "1 bit/s", decoding_order = "index" }
sweep = { parameter = "cell.power_budget", values = "10:5:70 dBW" }
scheme = [
    { name = "A", power = "fixed", split = [0.2, 0.8] },
    { name = "B", power = "fixed", split = [0.1, 0.9] },
    { name = "O", power = "fixed", split = [0.5, 0.5], access = "ofdma" },
    { name = "hopeless", power = "fixed", split = [0.6, 0.4], access = "noma" },
]
plot = [{ name = "ber", metric = "ber" }, { name = "shares", metric = ["ber", "decoding_outage", "rate", "feasible"], relative_to = "O", schemes = ["A", "O"] }]
claim = [{ text = "t", scheme = "A", relation = "above", than = "O", metric = "ber", at = "50 dBW" }]

[channel]
distances = ["1 m", "2 m"]
path_loss = "log-distance"
reference_loss = "0 dB"
exponent = 4
noise_power = "1 W"
"#;
const MEANS: [f64; 2] = [1.0, 1.0 / 16.0];

/// The mean of Q(x·√H), where H is exponential.
fn q(x: f64, mean: f64) -> f64 {
    0.5 * (1.0 - x * (mean / (2.0 + x * x * mean)).sqrt())
}

/// The mean of log2(1 + snr·g) for an exponential g, by the trapezoid rule in ln g.
fn bits(snr: f64) -> f64 {
    (-4000..400)
        .map(|step| (f64::from(step) / 100.0).exp())
        .map(|g| (snr * g).ln_1p() * g * (-g).exp() / 100.0)
        .sum::<f64>()
        / std::f64::consts::LN_2
}

/// The true mean of each metric for `scheme` at a budget of `power` watts.
fn truth(scheme: &str, power: f64) -> BTreeMap<String, f64> {
    let near = power
        * [("A", 0.2), ("B", 0.1), ("O", 0.5), ("hopeless", 0.6)]
            .iter()
            .find(|own| own.0 == scheme)
            .unwrap()
            .1;
    let (a, b, far) = ((power - near).sqrt(), near.sqrt(), power - near);
    let (ber, least_gain, rate) = if scheme == "O" {
        (
            MEANS.map(|mean| q(power.sqrt(), mean)),
            [3.0 / power; 2],
            MEANS.map(|mean| bits(power * mean) / 2.0),
        )
    } else {
        let [q0, q1] = MEANS.map(|mean| move |x| q(x, mean));
        let of_far = 1.0 / (far - near).max(0.0);
        // The far user's rate is limited by the lower of the two gains.
        let lower = 1.0 / (1.0 / MEANS[0] + 1.0 / MEANS[1]);
        (
            [
                0.5 * (2.0 * q0(b) - q0(a + b) + q0(2.0 * a + b) + q0(a - b) - q0(2.0 * a - b)),
                0.5 * (q1(a + b) + q1(a - b)),
            ],
            [of_far.max(1.0 / near), of_far],
            [bits(near * MEANS[0]), bits(power * lower) - bits(near * lower)],
        )
    };
    let outage = [0, 1].map(|user| -(-least_gain[user] / MEANS[user]).exp_m1());
    let mut all = BTreeMap::from([("feasible".into(), (1.0 - outage[0]) * (1.0 - outage[1]))]);
    for (name, values) in [("ber", ber), ("decoding_outage", outage), ("rate", rate)] {
        all.extend([0, 1].map(|user| (format!("{name}_user_{user}"), values[user])));
        all.insert(name.into(), (values[0] + values[1]) / 2.0);
    }
    // The formula of a pair needs the far user's signal to be the larger.
    all.retain(|name, _| scheme != "hopeless" || !name.starts_with("ber"));
    all
}

fn study(seed: u64, trials: &str) -> Study {
    let loader = Loader::default().set("seed", &seed.to_string()).set("trials", trials);
    common::summarise(&loader.parse(PAIR, Path::new("pair.toml")).unwrap()).studies.remove(0)
}

#[test]
fn every_kind_of_interval_covers_the_truth_at_every_rate() {
    let (mut truths, mut hits) = (BTreeMap::new(), BTreeMap::<String, u64>::new());
    let mut true_mean = |scheme: &str, dbm: f64, metric: &str| {
        let all = truths
            .entry((scheme.to_owned(), dbm as i64))
            .or_insert_with(|| truth(scheme, 10_f64.powf(dbm / 10.0 - 3.0)));
        all.get(metric).copied()
    };
    for seed in 0..SEEDS {
        let study = study(seed, "500");
        let mut count = |what: String, (low, high): (f64, f64), truth: f64| {
            *hits.entry(what).or_default() += u64::from(low <= truth && truth <= high);
        };
        for row in study.rows() {
            let x = row.x.unwrap();
            if let Some(truth) = true_mean(row.scheme, x, row.metric) {
                count(
                    format!("{} of {} at {x} dBm", row.metric, row.scheme),
                    row.ci_low.zip(row.ci_high).unwrap(),
                    truth,
                );
            }
        }
        // A share of no errors at all is not given, and so is not wrong.
        for panel in &study.figures[1].panels {
            let metric = panel.measure.name();
            for (&x, share) in study.axis.as_ref().unwrap().x.iter().zip(&panel.curves[0].estimates) {
                let truth = true_mean("A", x, metric).unwrap() / true_mean("O", x, metric).unwrap();
                let interval = share.and_then(|share| share.interval).unwrap_or((0.0, f64::INFINITY));
                count(format!("the share of {metric} at {x} dBm"), interval, truth);
            }
        }
        let (_, interval) = study.judgements[0].evidence.split_once("(95%: ").unwrap();
        let (low, high) = interval.trim_end_matches(')').split_once(" to ").unwrap();
        let truth = true_mean("A", 80.0, "ber").unwrap() - true_mean("O", 80.0, "ber").unwrap();
        count("the difference of ber".into(), (low.parse().unwrap(), high.parse().unwrap()), truth);
    }
    // An interval that covers 94% falls below 87% in 200 seeds about once in ten thousand, and there are 500 of them.
    let low: Vec<_> = hits.iter().filter(|(_, hits)| **hits * 100 < 87 * SEEDS).collect();
    assert!(low.is_empty() && hits.len() > 500, "{low:#?} of {}", hits.len());
    let is_ber = |name: &String| name.starts_with("ber") || name.contains("of ber");
    assert!(hits.iter().all(|(name, hits)| !is_ber(name) || hits * 100 >= 90 * SEEDS), "{hits:#?}");
}

#[test]
fn an_interval_narrows_once_there_are_enough_trials_and_a_note_asks_for_them_until_then() {
    let study = study(1, "20000");
    let of = |dbm: f64| {
        *study.rows().iter().find(|row| (row.scheme, row.x, row.metric) == ("A", Some(dbm), "ber")).unwrap()
    };
    assert!(
        of(55.0).ci_high.unwrap() < 1.1 * of(55.0).mean && of(100.0).ci_high.unwrap() > 2.0 * of(100.0).mean
    );
    assert!(
        study.notes.iter().any(|note| note.starts_with("More trials are needed for ber")),
        "{:?}",
        study.notes
    );

    let enough = PAIR.replace("10:5:70 dBW", "10:5:15 dBW").replace("50 dBW", "15 dBW");
    let notes = &common::summarise(&common::parse(&enough).unwrap()).studies[0].notes;
    assert!(notes.iter().all(|note| !note.contains("More trials")), "{notes:?}");
}

#[test]
fn a_channel_without_chance_has_no_rare_trials() {
    let summary = common::summarise(&common::parse(&format!("{PAIR}fading = 'none'")).unwrap());
    let row = *summary.rows().iter().find(|row| row.metric == "ber").unwrap();
    assert!(row.mean > 0.0 && (row.ci_low, row.ci_high) == (Some(row.mean), Some(row.mean)));
}

/// Under `min-power` the lowest rate is 1 bit/s, or 0 in the one trial in a thousand whose gain is below 1/1000.
#[test]
fn a_mean_on_a_plateau_allows_for_infeasible_trials_that_were_not_seen() {
    let channel = &PAIR[PAIR.find("[channel]").unwrap()..].replace(", \"2 m\"", "");
    for (objective, metric, plateau) in [
        ("min-power", "min_rate", 1.0),
        ("min-power", "jain_subchannel", 1.0),
        ("max-min-rate", "total_power", 1000.0),
    ] {
        let cell = format!(
            "subchannels = 1, bandwidth = '1 Hz', min_rate = 1, power_budget = '1000 W', objective = '{objective}'"
        );
        let is_covered = |seed: &u64| {
            let text = format!(
                "seed = {seed}\nmetrics = ['{metric}']\ncell = {{ {cell} }}\nscheme = [{{}}]\n{channel}"
            );
            let summary = common::summarise(&common::parse(&text).unwrap());
            let row = summary.rows()[0];
            (row.ci_low.unwrap()..=row.ci_high.unwrap()).contains(&(plateau * (-1e-3_f64).exp()))
        };
        assert!((0..100).filter(is_covered).count() >= 90, "{metric}");
    }
}
