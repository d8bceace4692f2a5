//! Given power splits and estimated channels, against their closed forms.

mod common;

use common::{means, parse, run, summarise, summary_csv};
use noma_runner::Summary;

/// One subchannel on which every message needs an SINR of 1, with a budget of 1 W and these mean gains in 1/W.
fn cell(gains: &[f64], top: &str, cell: &str, channel: &str, scheme: &str) -> String {
    let distances: Vec<f64> = gains.iter().map(|gain| 1e4 / gain.sqrt()).collect();
    format!(
        "{top}\n[cell]\nsubchannels = 1\npower_budget = '1 W'\nmin_rate = '1 bit/s/Hz'\n{cell}\n\
         [channel]\ndistances = {distances:?}\npath_loss = 'log-distance'\nreference_loss = '0 dB'\nexponent = 2\n\
         noise_power = '1e-8 W'\n{channel}\n[[scheme]]\nname = 'a'\n{scheme}\n"
    )
}

fn theory(summary: &Summary, metric: &str) -> Option<f64> {
    summary.studies[0].theory().iter().find(|row| row.metric == metric).map(|row| row.mean)
}

/// Within twice the interval, so that chance cannot fail a test.
fn assert_simulated(summary: &Summary, metric: &str, truth: f64) {
    let row = *summary.rows().iter().find(|row| row.metric == metric).unwrap();
    let (low, high) = (2.0 * row.ci_low.unwrap() - row.mean, 2.0 * row.ci_high.unwrap() - row.mean);
    assert!(low <= truth && truth <= high && high - low < 0.5 * truth, "{truth}: {row:?}");
}

fn outages(gains: &[f64], order: &str, split: &[f64], residual: f64, channel: &str) -> Summary {
    let by = if order == "gain" { "rank" } else { "index" };
    let top = format!("trials = 100000\nper_user = '{by}'\nmetrics = 'decoding_outage'");
    let own = format!("decoding_order = '{order}'\nsic_residual = {residual}");
    summarise(
        &parse(&cell(gains, &top, &own, channel, &format!("power = 'fixed'\nsplit = {split:?}"))).unwrap(),
    )
}

#[test]
fn theory_and_simulation_give_the_known_outages() {
    let check = |order, gains: &[f64], split: &[f64], residual, known: &[f64]| {
        let summary = outages(gains, order, split, residual, "");
        for (user, &known) in known.iter().enumerate() {
            let metric = format!("decoding_outage_user_{user}");
            assert!((theory(&summary, &metric).unwrap() - known).abs() < 1e-6, "{gains:?}, {metric}");
            assert_simulated(&summary, &metric, known);
        }
    };
    check("distance", &[50.0, 10.0], &[0.1, 0.9], 0.0, &[0.181269, 0.117503]);
    check("distance", &[10.0, 50.0], &[0.1], 0.0, &[0.117503, 0.181269]);
    check("index", &[400.0, 25.0], &[0.25, 0.75], 0.0, &[0.009950, 0.076884]);
    check("distance", &[400.0, 25.0], &[0.25, 0.75], 0.1, &[0.014184, 0.076884]);
    check("distance", &[900.0, 200.0, 40.0], &[0.05, 0.2, 0.75], 0.0, &[0.021977, 0.032784, 0.048771]);
    check("gain", &[100.0; 3], &[0.05, 0.2, 0.75], 0.0, &[0.005956, 0.011942, 0.058235]);
}

#[test]
fn simulation_meets_theory_for_every_order_fading_and_residual() {
    for (order, gains) in [("index", [20.0, 60.0, 9.0]), ("gain", [20.0; 3])] {
        for (fading, residual) in [("rayleigh", 0.02), ("rician", 0.0), ("nakagami", 0.02)] {
            for split in [&[0.1, 0.9][..], &[0.06, 0.2, 0.7]] {
                let summary =
                    outages(&gains[..split.len()], order, split, residual, &format!("fading = '{fading}'"));
                let lines = summary.studies[0].theory();
                assert_eq!(lines.len(), split.len() + 1);
                lines
                    .iter()
                    .filter(|row| row.mean > 0.01)
                    .for_each(|row| assert_simulated(&summary, row.metric, row.mean));
            }
        }
    }
}

#[test]
fn the_first_user_has_the_known_mean_rate() {
    let top = "trials = 20000\nper_user = 'index'\nmetrics = 'rate'";
    let text = cell(&[400.0, 25.0], top, "decoding_order = 'distance'", "", "power = 'fixed'\nsplit = 0.25");
    let summary = summarise(&parse(&text).unwrap());
    assert!((theory(&summary, "rate_user_0").unwrap() / 5e6 - 5.88405).abs() < 1e-5);
    assert_simulated(&summary, "rate_user_0", 5.88405 * 5e6);
}

#[test]
fn no_theory_is_given_where_its_assumptions_fail() {
    let (fixed, split) = ("decoding_order = 'distance'", "power = 'fixed'\nsplit = 0.25");
    for (own, channel, scheme) in [
        ("", "", split),
        (fixed, "shadowing = '4 dB'", split),
        (fixed, "estimation_error = 0.1", split),
        (fixed, "", "power = 'ftpa'"),
        (fixed, "", "power = 'exact'"),
    ] {
        let text = cell(&[400.0, 25.0], "trials = 2\nper_user = 'index'", own, channel, scheme);
        assert!(summarise(&parse(&text).unwrap()).studies[0].theory().is_empty(), "{text}");
    }
}

#[test]
fn a_split_that_nobody_can_decode_has_an_outage_of_one_and_a_note() {
    let text = cell(&[400.0, 25.0], "trials = 50", "", "", "power = 'fixed'\nsplit = 0.5");
    let scenario = parse(&text).unwrap();
    assert!(scenario.notes().iter().any(|note| note.contains("can never be decoded")));
    assert_eq!(means(&summarise(&scenario), "a", "decoding_outage"), [1.0]);
}

#[test]
fn an_allocation_that_is_kept_between_trials_scores_as_a_fresh_one() {
    for (order, access, by) in
        [("gain", "noma", "rank"), ("distance", "noma", "index"), ("index", "ofdma", "rank")]
    {
        // Drawn weights change no metric here, but make each trial build its problem anew.
        let only = "metrics = 'decoding_outage'";
        let [kept, lean, fresh] = [("", ""), (only, ""), ("", "weights = 'uniform'")].map(|(top, weights)| {
            let text = format!(
                "trials = 300\nper_user = '{by}'\n{top}\n[cell]\nusers = 3\nsubchannels = 1\nmin_rate = [4e6, 1e6, 2e6]\n\
                 decoding_order = '{order}'\naccess = '{access}'\n{weights}\n[sweep]\nparameter = 'snr'\nvalues = [0, 15]\n\
                 [[scheme]]\npower = 'fixed'\nsplit = [0.1, 0.2, 0.7]"
            );
            summarise(&parse(&text).unwrap())
        });
        assert!(
            kept.rows().len() > 40
                && kept.rows().iter().chain(&lean.rows()).all(|row| fresh.rows().contains(row)),
            "{order}"
        );
    }
}

#[test]
fn a_record_that_is_kept_for_its_pattern_of_failures_is_that_of_a_fresh_trial() {
    for (order, by) in [("distance", "index"), ("index", "index"), ("distance", "rank")] {
        let top = format!("trials = 500\nper_user = '{by}'\nmetrics = 'decoding_outage'");
        let [kept, fresh] = ["", "weights = 'uniform'"].map(|weights| {
            let own = format!("decoding_order = '{order}'\n{weights}");
            let scheme = "power = 'fixed'\nsplit = [0.1, 0.2, 0.7]";
            let sweep = "[sweep]\nparameter = 'cell.circuit_power'\nvalues = ['1 W', '2 W']";
            summarise(&parse(&(cell(&[20.0, 60.0, 9.0], &top, &own, "", scheme) + sweep)).unwrap())
        });
        assert_eq!(kept.rows(), fresh.rows(), "{order}, {by}");
    }
}

#[test]
fn the_least_power_meets_an_outage_target_and_misses_half_the_time_without_one() {
    let study = |target: &str| {
        let top = "trials = 6000\nper_user = 'index'\nmetrics = 'decoding_outage'";
        let scenario =
            parse(&cell(&[1e5, 4e4], top, "objective = 'min-power'", "estimation_error = 0.05", target))
                .unwrap();
        assert!(scenario.notes().iter().any(|note| note.contains("covers only the estimate")));
        summarise(&scenario)
    };
    let (robust, naive) = (study("outage_target = 0.1"), study(""));
    for metric in ["decoding_outage_user_0", "decoding_outage_user_1"] {
        assert_simulated(&robust, metric, 0.1);
        assert!((0.4..0.5).contains(&means(&naive, "a", metric)[0]));
    }
}

#[test]
fn the_true_channel_does_not_change_with_the_error_of_its_estimate() {
    let text = cell(
        &[400.0, 25.0],
        "trials = 200",
        "decoding_order = 'distance'",
        "",
        "power = 'fixed'\nsplit = 0.25",
    ) + "[sweep]\nparameter = 'channel.estimation_error'\nvalues = [0, 0.3]";
    let rates = means(&summarise(&parse(&text).unwrap()), "a", "sum_rate");
    assert_eq!(rates[0], rates[1]);
}

#[test]
fn bad_input_names_its_cause() {
    for (top, channel, scheme, cause) in [
        ("", "", "power = 'fixed'", "needs a `split`"),
        ("", "", "power = 'fixed'\nsplit = [-0.1, 0.9]", "between 0 and 1"),
        ("", "", "power = 'fixed'\nsplit = [0.3, 0.8]", "more than 1"),
        ("", "", "power = 'fixed'\nsplit = [0.1, 0.2, 0.7]", "do not fit a cluster of 2"),
        ("", "", "power = 'fixed'\nsplit = 0.2\nmax_users_per_subchannel = 2", "one size"),
        ("", "", "split = 0.2", "fixed"),
        ("", "estimation_error = 1", "", "below 1"),
        ("", "estimation_error = -0.1", "", "below 1"),
        ("", "estimation_error = 0.1\nfading = 'rician'", "", "rayleigh"),
        ("", "estimation_error = 0.1", "outage_target = 0", "probability"),
        ("", "", "outage_target = 0.1", "estimation_error"),
        ("metrics = 'rate_user_0'", "", "", "per_user"),
        ("per_user = 'index'\nmetrics = 'rate_user_2'", "", "", "from 0 to 1"),
    ] {
        let error = parse(&cell(&[400.0, 25.0], top, "", channel, scheme)).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{cause}: {error}");
    }
}

#[test]
fn a_scheme_that_is_added_at_the_end_extends_a_folder() {
    let first = "trials = 30\ncell.users = 4\nsweep = { parameter = 'snr', values = [0, 9] }\n[[scheme]]\npower = 'ftpa'\n";
    let both = parse(&format!("{first}[[scheme]]\nobjective = 'max-served'").replace("30", "40")).unwrap();
    let [grown, fresh] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    run(&parse(first).unwrap(), grown.path(), 2, "0/1").unwrap();
    assert_eq!([&grown, &fresh].map(|folder| run(&both, folder.path(), 2, "0/1").unwrap()), [10, 40]);
    assert_eq!(summary_csv(grown.path()), summary_csv(fresh.path()));
    assert!(run(&parse(first).unwrap(), grown.path(), 2, "0/1").unwrap_err().is_bad_input());
}

#[test]
fn a_user_who_is_not_admitted_keeps_nobody_from_decoding() {
    let text = cell(&[3.0, 1.0, 0.5], "trials = 300\nper_user = 'index'", "objective = 'max-served'", "", "");
    let summary = summarise(&parse(&text).unwrap());
    for user in 0..3 {
        let [short, failed] =
            ["outage", "decoding_outage"].map(|kind| means(&summary, "a", &format!("{kind}_user_{user}")));
        assert!(short == failed && (0.1..1.0).contains(&short[0]), "{short:?} and {failed:?}");
    }
}

#[test]
fn the_status_of_a_trial_agrees_with_its_rates_where_a_user_has_no_message() {
    let text =
        cell(&[4.0, 25.0], "trials = 200", "decoding_order = 'index'", "", "power = 'fixed'\nsplit = 0.25");
    let (folder, mut rows) = (tempfile::tempdir().unwrap(), Vec::new());
    run(&parse(&text.replace("'1 bit/s/Hz'", "[0, 5e6]")).unwrap(), folder.path(), 1, "0/1").unwrap();
    noma_runner::export_trials(folder.path(), &mut rows).unwrap();
    let rows = String::from_utf8(rows).unwrap();
    let pairs: std::collections::BTreeSet<_> =
        rows.lines().skip(1).map(|row| [6, 9].map(|at| row.split(',').nth(at).unwrap())).collect();
    assert_eq!(pairs, [["feasible", "1"], ["not-found", "0"]].into());
}

#[test]
fn an_outage_target_for_several_seats_comes_with_the_target_that_keeps_it_for_a_user() {
    let text = |seats: &str, target: &str| {
        format!(
            "trials = 3000\nmetrics = ['decoding_outage']\nchannel = {{ estimation_error = 0.01, distances = ['50 m'] }}\n\
             cell = {{ subchannels = 3, min_rate = '40 Mbit/s', max_subchannels_per_user = {seats}, objective = 'min-power' }}\n\
             scheme = [{{ outage_target = {target}, max_users_per_subchannel = 1 }}]"
        )
    };
    let advice = |text: &str| {
        let notes = common::parse(text).unwrap().notes().to_vec();
        notes
            .iter()
            .find_map(|note| Some(note.split_once("outage_target = ")?.1.trim_end_matches('.').to_owned()))
    };
    assert_eq!(advice(&text("1", "0.1")), None);
    let outage = |target: &str| common::summarise(&common::parse(&text("3", target)).unwrap()).rows()[0].mean;
    let (as_given, as_advised) = (outage("0.1"), outage(&advice(&text("3", "0.1")).unwrap()));
    assert!(as_given > 0.2 && (0.07..0.115).contains(&as_advised), "{as_given}, {as_advised}");
}
