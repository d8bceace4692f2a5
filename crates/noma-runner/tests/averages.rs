//! `average`, percentiles and distributions, against the exported trials.

mod common;

use common::{parse, summarise};
use noma_runner::{Row, Summary, export_trials};
use std::collections::BTreeMap;

/// The optimum is infeasible in some trials, and the split in more.
const PAIR: &str = r#"
cell = { subchannels = 1, bandwidth = "1 Hz", min_rate = "1 bit/s/Hz", objective = "sum-rate" }
channel.mean_gains = [6, 1]
sweep = { parameter = "transmit-snr", values = [3, 10] }
scheme = [{ name = "best" }, { name = "split", power = "fixed", split = [0.3, 0.7] }]
"#;

/// The summary of a run, and each of its exported rows by column.
struct Run {
    summary: Summary,
    trials: Vec<BTreeMap<String, String>>,
}

impl Run {
    fn of(text: &str) -> Self {
        let (folder, mut csv) = (tempfile::tempdir().unwrap(), Vec::new());
        common::run(&parse(text).unwrap(), folder.path(), 2, "0/1").unwrap();
        export_trials(folder.path(), &mut csv).unwrap();
        let csv = String::from_utf8(csv).unwrap();
        let mut lines = csv.lines().map(|line| line.split(',').map(String::from));
        let names: Vec<String> = lines.next().unwrap().collect();
        let trials = lines.map(|fields| names.iter().cloned().zip(fields).collect()).collect();
        Self { summary: Summary::of(folder.path()).unwrap(), trials }
    }

    /// One value for each trial, and none where it is empty.
    fn column(&self, scheme: &str, x: Option<f64>, name: &str) -> Vec<f64> {
        let rows = self.trials.iter().filter(|row| row["scheme"] == scheme && row["x"].parse().ok() == x);
        rows.filter_map(|row| row[name].parse().ok()).collect()
    }

    /// Those of the trials in which all of `schemes` are feasible.
    fn used(&self, row: &Row, name: &str, schemes: &[&str]) -> Vec<f64> {
        let feasible: Vec<_> = schemes.iter().map(|scheme| self.column(scheme, row.x, "feasible")).collect();
        let values = self.column(row.scheme, row.x, name).into_iter().enumerate();
        values
            .filter(|&(trial, _)| feasible.iter().all(|own| own[trial] == 1.0))
            .map(|(_, value)| value)
            .collect()
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn a_mean_is_over_just_the_trials_that_average_names() {
    for average in ["all", "feasible", "common"] {
        let run = Run::of(&format!("trials = 1500\nper_user = 'index'\naverage = '{average}'\n{PAIR}"));
        for row in run.summary.rows() {
            let is_left_alone = row.metric.contains("outage") || ["feasible", "proven"].contains(&row.metric);
            let schemes = match average {
                "feasible" if !is_left_alone => vec![row.scheme],
                "common" if !is_left_alone => vec!["best", "split"],
                _ => Vec::new(),
            };
            let values = run.used(&row, row.metric, &schemes);
            assert_eq!(
                (row.trials as usize, row.trials < 1500),
                (values.len(), !schemes.is_empty()),
                "{row:?}"
            );
            assert!((row.mean - mean(&values)).abs() <= 1e-12 * row.mean, "{row:?}");
            if row.metric == "sum_rate" {
                let squares: Vec<f64> = values.iter().map(|value| (value - row.mean).powi(2)).collect();
                let error = (mean(&squares) / (values.len() - 1) as f64).sqrt();
                assert!(((row.ci_high.unwrap() - row.mean) / error - 1.97).abs() < 0.02, "{row:?}");
            }
        }
    }
}

#[test]
fn shares_and_claims_are_of_the_means_in_the_table() {
    let views = "plot = [{ metric = 'sum_rate', relative_to = 'best' }]\n\
        claim = [{ scheme = 'split', relation = 'above', than = 'best', metric = 'sum_rate', at = 3 }]";
    for (average, verdict) in [("feasible", "holds"), ("common", "fails")] {
        let summary =
            summarise(&parse(&format!("trials = 4000\naverage = '{average}'\n{views}\n{PAIR}")).unwrap());
        let [best, split] = ["best", "split"].map(|scheme| common::means(&summary, scheme, "sum_rate"));
        let study = &summary.studies[0];
        for (point, share) in study.figures[0].panels[0].curves[1].estimates.iter().enumerate() {
            assert!((share.unwrap().mean - split[point] / best[point]).abs() < 1e-9);
        }
        assert_eq!((study.judgements[0].verdict.name(), split[0] > best[0]), (verdict, verdict == "holds"));
    }
}

#[test]
fn without_a_feasible_trial_there_is_no_number() {
    let views = "plot = [{ metric = 'sum_rate', relative_to = 'best' }, { metric = 'sum_rate', cdf = true }]\n\
        claim = [{ scheme = 'best', relation = 'above', than = 'split', metric = 'sum_rate' },\
                 { scheme = 'best', relation = 'peak at', at = 10, metric = 'sum_rate' }]";
    let hopeless = PAIR.replace("0.3, 0.7", "0.6, 0.4");
    let text = format!(
        "trials = 50\naverage = 'common'\nmetrics = 'sum_rate'\npercentiles = 50\n{views}\n{hopeless}"
    );
    let folder = tempfile::tempdir().unwrap();
    common::run(&parse(&text).unwrap(), folder.path(), 1, "0/1").unwrap();
    let table = common::summary_csv(folder.path());
    assert_eq!([",sum_rate,,,,0\n", ",sum_rate_p50,,,,0\n"].map(|row| table.matches(row).count()), [4, 4]);
    let study = &Summary::of(folder.path()).unwrap().studies[0];
    assert!(study.shares().is_empty() && study.notes.iter().any(|note| note.contains("no mean at 4 of 4")));
    assert!(
        study
            .judgements
            .iter()
            .all(|own| own.verdict.name() == "inconclusive" && own.evidence.contains("no mean"))
    );
}

/// Rates are tied at 0 and at their minimum, SINRs in dB are negative, and there are too many trials to keep.
#[test]
fn percentiles_and_distributions_are_those_of_a_sort() {
    let top = "trials = 4001\nper_user = 'rank'\nmetrics = ['sum_rate', 'rate', 'sinr_db', 'outage', 'feasible']\n\
        percentiles = [0.5, 5, 50, 99]\nplot = [{ metric = 'sinr_db', cdf = true }]";
    let growing = "cell = { subchannels = 1, bandwidth = '1 Hz', min_rate = 0.5, power_budget = '9 W' }\n\
        channel.mean_gains = 1\nsweep = { parameter = 'users', values = [3, 2] }\n\
        scheme = [{ name = 'best' }, { name = 'split', power = 'ftpa' }]";
    for (average, rest) in [("all", PAIR), ("feasible", PAIR), ("all", growing)] {
        let run = Run::of(&format!("{top}\naverage = '{average}'\n{rest}"));
        let sorted = |row: &Row, name: &str| {
            let schemes = if average == "all" { Vec::new() } else { vec![row.scheme] };
            let users = run.trials[0].keys().filter(|key| key.starts_with(&format!("{name}_user_")));
            let mut values: Vec<f64> = users.flat_map(|user| run.used(row, user, &schemes)).collect();
            if values.is_empty() {
                values = run.used(row, name, &schemes);
            }
            values.sort_by(f64::total_cmp);
            values
        };
        let (rows, mut names) = (run.summary.rows(), Vec::new());
        for row in &rows {
            let Some((name, percent)) = row.metric.rsplit_once("_p") else { continue };
            let (values, tenths) = (sorted(row, name), (10.0 * percent.parse::<f64>().unwrap()) as usize);
            let expected = values.get((values.len() * tenths).div_ceil(1000).wrapping_sub(1));
            assert_eq!(Some(&row.mean).filter(|mean| !mean.is_nan()), expected, "{row:?}");
            assert!(row.ci_low.is_none_or(|low| low <= row.mean && row.ci_high >= Some(row.mean)));
            names.push(row.metric);
        }
        assert!(["sum_rate_p5", "rate_p0.5", "sinr_db_user_1_p50"].iter().all(|name| names.contains(name)));
        assert!(!names.iter().any(|name| name.contains("outage") || name.contains("feasible")));

        let curves = &run.summary.studies[0].figures[0].panels[0].curves;
        let cells: Vec<_> = rows.iter().filter(|row| row.metric == "sinr_db").collect();
        assert_eq!(curves.len(), 4);
        for (curve, row) in curves.iter().zip(cells) {
            let (values, points) = (sorted(row, "sinr_db"), &curve.distribution.as_ref().unwrap().1);
            let is_true = |&(value, share): &(f64, f64)| {
                values[(share * values.len() as f64).round() as usize - 1] == value
            };
            assert!(points.len() > 200 && points.iter().all(is_true), "{}", curve.scheme);
        }
    }
}

/// One user under Rayleigh fading has an exponential SINR, whose p-th percentile is −ln(1 − p) times its mean.
#[test]
fn the_interval_of_a_percentile_covers_the_truth() {
    let is_covered = |seed: &u64| {
        let text = format!(
            "seed = {seed}\ntrials = 300\nper_user = 'index'\nmetrics = 'sinr'\npercentiles = 10\n\
             cell = {{ users = 1, power_budget = '1 W' }}\nchannel.mean_gains = 4\nscheme = [{{ power = 'equal' }}]"
        );
        let summary = summarise(&parse(&text).unwrap());
        let row = *summary.rows().iter().find(|row| row.metric == "sinr_p10").unwrap();
        (row.ci_low.unwrap()..=row.ci_high.unwrap()).contains(&(-4.0 * 0.9_f64.ln()))
    };
    assert!((183..200).contains(&(0..200).filter(is_covered).count()));
}

#[test]
fn percentiles_are_the_same_for_any_shards_and_may_be_asked_of_stored_trials() {
    let plain = format!("trials = 5000\nper_user = 'index'\n{PAIR}");
    let scenario = parse(&format!("percentiles = [5, 50]\naverage = 'common'\n{plain}")).unwrap();
    let [whole, first, second, merged] = [(); 4].map(|()| tempfile::tempdir().unwrap());
    common::run(&parse(&plain).unwrap(), whole.path(), 1, "0/1").unwrap();
    assert_eq!(common::run(&scenario, whole.path(), 1, "0/1").unwrap(), 0);
    common::run(&scenario, first.path(), 2, "0/2").unwrap();
    common::run(&scenario, second.path(), 3, "1/2").unwrap();
    noma_runner::merge(&[first.path(), second.path()], merged.path()).unwrap();
    let table = common::summary_csv(whole.path());
    assert!(table.contains(",rate_p5,") && table == common::summary_csv(merged.path()));
}

#[test]
fn a_negative_mean_keeps_its_whole_interval() {
    let text = PAIR.replace("\"sum-rate\"", "'priced-rate', power_cost = '3 bit/J'");
    let summary =
        summarise(&parse(&format!("trials = 200\nmetrics = ['value', 'sinr_db']\n{text}")).unwrap());
    let negative: Vec<_> = summary.rows().into_iter().filter(|row| row.mean < 0.0).collect();
    assert!(["value", "sinr_db"].iter().all(|&metric| negative.iter().any(|row| row.metric == metric)));
    for row in negative {
        assert!((row.ci_low.unwrap() + row.ci_high.unwrap() - 2.0 * row.mean).abs() < 1e-9, "{row:?}");
    }
    assert!(summary.studies[0].advice.is_empty());
}

#[test]
fn a_lead_that_comes_only_from_infeasible_trials_gets_a_warning() {
    let warning = |top: &str, rest: &str| {
        let summary = summarise(&parse(&format!("trials = 2000\n{top}\n{rest}")).unwrap());
        (summary.studies[0].figures[0].warning.clone(), common::means(&summary, "split", "feasible")[0])
    };
    for top in ["", "average = 'feasible'"] {
        let (words, share) = warning(top, PAIR);
        let percent = (1000.0 * share + 1e-6).floor() / 10.0;
        let parts =
            ["split beats the proven optimum (best)", &format!("at 3 dB is {percent}%"), "average = "];
        assert!(parts.iter().all(|part| words.as_ref().unwrap().contains(part)), "{words:?}");
    }
    assert_eq!(warning("average = 'common'", PAIR).0, None);
    // Against an orthogonal optimum at a high SNR, the lead of a split is its own, though it too fails at times.
    let orthogonal = PAIR.replace("\"best\"", "'best', access = 'ofdma'").replace("[3, 10]", "[30]");
    let (words, share) = warning("", &orthogonal);
    assert!(words.is_none() && share < 1.0, "{words:?}");
}

#[test]
fn what_cannot_be_given_is_refused_by_name() {
    for (top, cause) in [
        ("percentiles = [5, 100]", "strictly between"),
        ("percentiles = 5\nmetrics = ['rate', 'outage']", "need per_user"),
        ("average = 'some'", "all, feasible, common"),
        ("plot = [{ metric = 'rate', cdf = true }]", "add per_user"),
        ("plot = [{ metric = 'outage', cdf = true }]", "counts events"),
        ("plot = [{ metric = 'sum_rate_p5' }]", "needs 5 among the percentiles"),
        ("plot = [{ cdf = true, relative_to = 'best' }]", "does not go with cdf"),
        ("plot = [{ metric = 'sinr_db', relative_to = 'best' }]", "in dB"),
        ("plot = [{ metric = 'sum_rate', unit = 'dBm' }]", "does not fit sum_rate, which takes bit/s"),
        ("plot = [{ metric = 'sum_rate', unit = 'mbit/s' }]", "does not fit"),
        ("plot = [{ metric = 'sum_rate', unit = 'Mbit/s', relative_to = 'best' }]", "a share of sum_rate"),
        ("plot = [{ metric = 'sum_rate', unit = 'Mbit/s', y_label = 'Rate [bps/Hz]' }]", "label says bps/Hz"),
        (
            "plot = [{ metric = 'sum_rate', y_label = 'Rate (nats/s/Hz)' }]",
            "says nats/s/Hz, but sum_rate takes",
        ),
        ("plot = [{ metric = 'sum_rate', y_label = 'Rate (Mbit/s)', relative_to = 'best' }]", "a share of"),
        ("plot = [{ x_label = 'Power (W)' }]", "says W, but the sweep is in dB"),
        ("plot = [{ metric = 'total_power', unit = 'dBm', log = true }]", "logarithmic already"),
        ("plot = [{ metric = ['ee', 'ber'], y_label = 'one' }]", "one label for each metric"),
        ("plot = [{ metric = ['ee', 'ber'], y_range = [0, 1] }]", "different units"),
        ("plot = [{ y_range = [1, 1] }]", "lower end first"),
        ("plot = [{ y_range = [0, 1], log = true }]", "above 0"),
        ("plot = [{ width = 3.5 }]", "such as \"3.5 in\""),
        ("plot = [{ width = 'nan in' }]", "from 2 to 40"),
    ] {
        let message = parse(&format!("{top}\n{PAIR}")).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
