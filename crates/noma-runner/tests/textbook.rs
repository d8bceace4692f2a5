//! Whole textbook studies, against formulas that are written out here, and the notes on their traps.

mod common;

use common::{means, parse, summarise};
use noma_runner::{Loader, Summary};

/// The mean of `value` over the study's own draws, each given as its subchannels' rows of gains.
fn mean_over_draws(text: &str, value: impl Fn(&[&[f64]]) -> f64) -> f64 {
    let draws = Loader::default().draws(text, "study.toml".as_ref(), None).unwrap();
    let of_trial = |trial| value(&draws.get(trial).unwrap().rows().collect::<Vec<_>>());
    (0..draws.shape().0).map(of_trial).sum::<f64>() / draws.shape().0 as f64
}

fn assert_mean(summary: &Summary, scheme: &str, metric: &str, known: f64, tolerance: f64) {
    let found = means(summary, scheme, metric)[0];
    assert!((found - known).abs() <= tolerance, "{scheme}, {metric}: {found}, not {known}");
}

/// In bit/s/Hz, where the stronger user has `first` watts and the weaker `second`.
fn pair_rate(a: f64, b: f64, first: f64, second: f64) -> f64 {
    let (strong, weak) = (a.max(b), a.min(b));
    (1.0 + first * strong).log2() + (1.0 + second * weak / (1.0 + first * weak)).log2()
}

fn has_note(text: &str, words: &str) -> bool {
    parse(text).unwrap().notes().iter().any(|note| note.contains(words))
}

#[test]
fn ranks_keep_each_rate_with_its_share_and_a_note_says_so() {
    let text = |ranks: &str| {
        format!(
            "trials = 40000\nper_user = 'rank'\nmetrics = 'decoding_outage'\n\
             cell = {{ users = 2, bandwidth = 1, min_rate = [2, 0.5], power_budget = '100 W' }}\n\
             [channel]\nmean_gains = 1\n{ranks}\n[[scheme]]\nname = 'a'\npower = 'fixed'\nsplit = 0.2"
        )
    };
    // The weaker of two gains has the mean ½, and needs γ/(80 − 20·γ).
    let outage = |gamma: f64| 1.0 - (-2.0 * gamma / (80.0 - 20.0 * gamma)).exp();
    let (meant, swapped) = (outage(2f64.sqrt() - 1.0), outage(3.0));
    let [ranked, mixed] = ["ranks = 'all'", ""].map(|ranks| summarise(&parse(&text(ranks)).unwrap()));
    assert_mean(&ranked, "a", "decoding_outage_user_1", meant, 0.0025);
    assert_mean(&mixed, "a", "decoding_outage_user_1", 0.5 * (meant + swapped), 0.008);

    let remedy = "channel.ranks = \"all\"";
    assert!(has_note(&text(""), remedy) && mixed.studies[0].notes.iter().any(|note| note.contains(remedy)));
    for quiet in [text("ranks = 'all'"), text("fading = 'none'"), text("") + "\ndecoding_order = 'index'"] {
        assert!(parse(&quiet).unwrap().notes().is_empty(), "{quiet}");
    }
    assert!(!has_note(&text("").replace("[2, 0.5]", "0.5"), remedy));
    let two_subchannels =
        text("ranks = 'all'").replace("users = 2", "users = 4").replace("[2, 0.5]", "[1, 1, 0.2, 0.2]");
    assert!(has_note(&two_subchannels, "channel.flat = true"));
    let by_distance = text("") + "\ndecoding_order = 'distance'";
    assert!(has_note(&by_distance.replace("mean_gains = 1", ""), "fixed distances"));
    assert!(!has_note(&by_distance.replace("mean_gains = 1", "distances = [50, 90]"), "min_rate goes by"));
}

#[test]
fn only_judging_by_its_own_power_finds_the_best_pairing_of_a_split() {
    let cell = "trials = 200\nmetrics = 'sum_rate'\nchannel.mean_gains = [6, 3, 1, 0.4]\n\
                cell = { bandwidth = 2, min_rate = 0, objective = 'sum-rate', power_budget = '20 W' }\n";
    let text = |scheme: &str| format!("{cell}[[scheme]]\nname = 'a'\n{scheme}");
    let [own, exact] = ["judge = 'own'", ""]
        .map(|judge| text(&format!("pairing = 'exhaustive'\npower = 'fixed'\nsplit = 0.3\n{judge}")));
    let best = mean_over_draws(&own, |rows| {
        let rate = |[a, b, c, d]: [usize; 4]| {
            pair_rate(rows[0][a], rows[0][b], 3.0, 7.0) + pair_rate(rows[1][c], rows[1][d], 3.0, 7.0)
        };
        let pairings = [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 3, 0, 1]];
        pairings.map(rate).into_iter().fold(0.0, f64::max)
    });
    assert_mean(&summarise(&parse(&own).unwrap()), "a", "sum_rate", best, 1e-9);
    assert!(means(&summarise(&parse(&exact).unwrap()), "a", "sum_rate")[0] < 0.995 * best);

    let remedy = "judge = \"own\"";
    assert!(has_note(&exact, remedy) && has_note(&text("power = 'ftpa'"), remedy));
    for quiet in
        [own, text(""), text("pairing = 'ssa'\npower = 'ftpa'"), text("power = 'ftpa'\nset.subchannels = 1")]
    {
        assert!(!has_note(&quiet, remedy), "{quiet}");
    }
}

#[test]
fn ranked_users_under_flat_fading_have_the_rates_of_their_given_clusters() {
    let cell = "trials = 300\nmetrics = 'sum_rate'\ncell = { users = 4, bandwidth = 2, min_rate = 0 }\n\
                sweep = { parameter = 'transmit-snr', values = 10 }\n[channel]\nmean_gains = '3 dB'\nflat = true\n";
    let known = mean_over_draws(cell, |rows| {
        let mut gains = rows[0].to_vec();
        gains.sort_by(f64::total_cmp);
        pair_rate(gains[0], gains[3], 1.0, 9.0) + pair_rate(gains[1], gains[2], 1.0, 9.0)
    });
    let scheme =
        "ranks = 'all'\n[[scheme]]\nname = 'a'\nclusters = [[0, 3], [1, 2]]\npower = 'fixed'\nsplit = 0.1";
    assert_mean(&summarise(&parse(&format!("{cell}{scheme}")).unwrap()), "a", "sum_rate", known, 1e-9);
}

const PAIR: &str = "trials = 400\nper_user = 'index'\nmetrics = ['sum_rate', 'own_rate', 'sinr', 'feasible']\n\
    cell = { bandwidth = 1, min_rate = 0.8, power_budget = '6 W', objective = 'sum-rate', decoding_order = 'index' }\n\
    channel.mean_gains = [5, 1]\n";

#[test]
fn cognitive_power_leaves_the_first_user_what_the_second_does_not_need() {
    let text = format!("{PAIR}[[scheme]]\nname = 'a'\npower = 'cognitive'");
    let gamma = 2f64.powf(0.8) - 1.0;
    let left = |second: f64| ((6.0 - gamma / second) / (1.0 + gamma)).max(0.0);
    let summary = summarise(&parse(&text).unwrap());
    assert_mean(
        &summary,
        "a",
        "sinr_user_0",
        mean_over_draws(&text, |rows| left(rows[0][1]) * rows[0][0]),
        1e-9,
    );
    let second = mean_over_draws(&text, |rows| (1.0 + 6.0 * rows[0][1]).log2().min(0.8));
    assert_mean(&summary, "a", "own_rate_user_1", second, 1e-9);
}

#[test]
fn oma_has_half_the_time_at_the_whole_power_or_at_half_of_it() {
    let text = format!(
        "{PAIR}[[scheme]]\nname = 'whole'\naccess = 'ofdma'\npower = 'equal'\n\
         [[scheme]]\nname = 'half'\naccess = 'ofdma'\npower = 'fixed'\nsplit = [0.25, 0.25]"
    );
    let summary = summarise(&parse(&text).unwrap());
    for (scheme, power) in [("whole", 6.0), ("half", 3.0)] {
        let known =
            mean_over_draws(&text, |rows| rows[0].iter().map(|gain| 0.5 * (1.0 + power * gain).log2()).sum());
        assert_mean(&summary, scheme, "sum_rate", known, 1e-9);
    }
}

#[test]
fn an_allocation_that_is_kept_between_trials_gives_ranked_users_the_numbers_of_a_fresh_one() {
    for metrics in ["'decoding_outage'", "['own_rate', 'sinr', 'sinr_db', 'ber', 'feasible']"] {
        for order in ["gain", "distance", "index"] {
            // Drawn weights change none of these metrics, but make each trial build its problem anew.
            let [kept, fresh] = ["", "weights = 'distance'"].map(|weights| {
                let text = format!(
                    "trials = 300\nper_user = 'index'\nmetrics = {metrics}\n[cell]\nmin_rate = [3e6, 5e6]\n\
                     decoding_order = '{order}'\nmodulation = 'bpsk'\n{weights}\n[channel]\nranks = [3, 1]\ncandidates = 4\n\
                     [sweep]\nparameter = 'snr'\nvalues = [0, 10]\n[[scheme]]\npower = 'fixed'\nsplit = 0.2"
                );
                summarise(&parse(&text).unwrap())
            });
            assert_eq!(kept.rows(), fresh.rows(), "{metrics}, {order}");
        }
    }
}

#[test]
fn a_given_split_keeps_a_power_gap_only_in_some_draws() {
    // The difference of 3 W must arrive at the first user with 10 times its noise.
    let text = format!(
        "{}[[scheme]]\nname = 'a'\npower = 'fixed'\nsplit = 0.25\nsic_gap = '10 dB'",
        PAIR.replace("0.8", "0")
    );
    let (scenario, folder) = (parse(&text).unwrap(), tempfile::tempdir().unwrap());
    let known = mean_over_draws(&text, |rows| f64::from(3.0 * rows[0][0] >= 10.0));
    assert_mean(&summarise(&scenario), "a", "feasible", known, 1e-12);

    let mut trials = Vec::new();
    common::run(&scenario, folder.path(), 1, "0/1").unwrap();
    noma_runner::export_trials(folder.path(), &mut trials).unwrap();
    let statuses =
        String::from_utf8(trials).unwrap().lines().skip(1).filter(|row| row.contains(",feasible,")).count();
    assert!(known > 0.3 && statuses as f64 == (400.0 * known).round(), "{statuses}");
}

#[test]
fn given_shares_of_the_band_follow_the_order() {
    let text = format!("{PAIR}[[scheme]]\nname = 'a'\naccess = 'ofdma'\npower = 'equal'\nband_split = 0.7");
    let rate = |share: f64, gain: f64| share * (1.0 + 3.0 * gain / share).log2();
    let known = mean_over_draws(&text, |rows| rate(0.7, rows[0][0]) + rate(0.3, rows[0][1]));
    assert_mean(&summarise(&parse(&text).unwrap()), "a", "sum_rate", known, 1e-9);
    assert!(has_note(
        &text.replace("0.8", "[1, 0.2]").replace("order = 'index'", "order = 'gain'"),
        "channel.ranks"
    ));
}
