//! Users stated by their mean gains or their ranks, flat fading, and the transmit SNR.

mod common;

use common::{means, parse, summarise};
use noma_runner::{Loader, model::Gains};
use std::path::Path;

fn draws(text: &str) -> Vec<Gains> {
    let draws = Loader::default().draws(text, Path::new("study.toml"), None).unwrap();
    (0..draws.shape().0).map(|trial| draws.get(trial).unwrap()).collect()
}

fn mean_gain(draws: &[Gains], user: usize) -> f64 {
    draws.iter().map(|gains| gains.row(0)[user]).sum::<f64>() / draws.len() as f64
}

fn assert_near(found: f64, known: f64, share: f64) {
    assert!((found / known - 1.0).abs() <= share, "{found}, not {known}");
}

#[test]
fn a_mean_gain_is_a_ratio_or_a_level_over_a_noise_of_one_watt() {
    let gains = |noise: &str| {
        let channel = format!("mean_gains = [5, '20 dB', '-10 dB', 2]\nfading = 'none'\n{noise}");
        draws(&format!("trials = 1\n[cell]\nbandwidth = '2 MHz'\n[channel]\n{channel}")).remove(0)
    };
    for (noise, watts) in [("", 1.0), ("noise_power = '10 mW'", 0.01), ("noise_density = '1e-9 W/Hz'", 1e-3)]
    {
        for (found, given) in gains(noise).row(1).iter().zip([5.0, 100.0, 0.1, 2.0]) {
            assert_near(*found, given / watts, 1e-12);
        }
    }
}

#[test]
fn the_bounded_loss_holds_over_a_whole_disc() {
    let disc = "path_loss = 'bounded'\nexponent = 2\nnoise_power = '1 W'\nfading = 'none'";
    let all =
        draws(&format!("trials = 20000\ncell.users = 1\n[channel]\nradius = 3\nmin_distance = 0\n{disc}"));
    // d² is uniform from 0 to 9.
    assert_near(mean_gain(&all, 0), 10f64.ln() / 9.0, 0.02);
    assert_near(draws(&format!("trials = 1\n[channel]\ndistances = [2]\n{disc}"))[0].row(0)[0], 0.2, 1e-12);
}

#[test]
fn the_ranks_of_exponential_gains_have_the_means_of_harmonic_sums() {
    let all = draws("trials = 20000\n[channel]\nmean_gains = 2\ncandidates = 5\nranks = [3, 0]");
    assert_near(mean_gain(&all, 0), 2.0 * (1.0 / 4.0 + 1.0 / 5.0), 0.02);
    assert_near(mean_gain(&all, 1), 2.0 * 137.0 / 60.0, 0.02);
}

#[test]
fn ranked_users_are_the_candidates_sorted_by_their_total_gain() {
    for channel in ["", "shadowing = '6 dB'\nfading = 'rician'", "mean_gains = [1, 2, 3, 4, 5]\nflat = true"]
    {
        let text = |users: usize, ranks: &str| {
            format!("trials = 30\n[cell]\nusers = {users}\nsubchannels = 2\n[channel]\n{channel}\n{ranks}")
        };
        let chosen = draws(&text(3, "candidates = 5\nranks = [0, 4, 2]"));
        for (all, chosen) in draws(&text(5, "")).iter().zip(chosen) {
            let mut columns: Vec<[f64; 2]> =
                (0..5).map(|user| [all.row(0)[user], all.row(1)[user]]).collect();
            columns.sort_by(|a, b| (b[0] + b[1]).total_cmp(&(a[0] + a[1])));
            assert_eq!(chosen.row(1), [0, 4, 2].map(|rank| columns[rank][1]));
            assert_eq!(chosen.row(0) == chosen.row(1), channel.contains("flat"));
        }
    }
}

#[test]
fn weights_by_distance_follow_the_ranked_users() {
    let text = "trials = 50\nmetrics = ['value', 'rate']\nper_user = 'index'\n\
                [cell]\nobjective = 'sum-rate'\nmin_rate = 0\nweights = 'distance'\n\
                [channel]\nfading = 'none'\ndistances = [200, 400, 50, 100]\nranks = [2, 0]\n\
                [[scheme]]\nname = 'a'\npower = 'equal'";
    let summary = summarise(&parse(text).unwrap());
    let [value, far, near] =
        ["value", "rate_user_0", "rate_user_1"].map(|metric| means(&summary, "a", metric)[0]);
    assert_near(value, far + near * 50.0 / 200.0, 1e-12);
}

#[test]
fn ranks_go_by_the_estimate() {
    // The estimate's power has the mean 1 − σ², and the error adds σ² to the true gain of any rank.
    let all = draws(
        "trials = 20000\n[channel]\nmean_gains = 1\ncandidates = 2\nranks = 'all'\nestimation_error = 0.6",
    );
    assert_near(mean_gain(&all, 0), 0.4 * 1.5 + 0.6, 0.025);
    assert_near(mean_gain(&all, 1), 0.4 * 0.5 + 0.6, 0.025);
}

#[test]
fn a_scheme_sees_its_ranked_users_in_their_order() {
    let text = "trials = 200\nper_user = 'index'\nmetrics = 'rate'\n[cell]\nusers = 4\n\
                [channel]\nmean_gains = 1\nranks = 'all'\nflat = true\nestimation_error = 0.3\n";
    let scheme = |order| {
        format!(
            "[[scheme]]\nname = '{order}'\npairing = 'random'\npower = 'ftpa'\ndecoding_order = '{order}'\n"
        )
    };
    let summary = summarise(&parse(&format!("{text}{}{}", scheme("gain"), scheme("index"))).unwrap());
    for metric in ["rate_user_0", "rate_user_3"] {
        assert_eq!(means(&summary, "gain", metric), means(&summary, "index", metric));
    }
}

#[test]
fn the_transmit_snr_is_the_budget_over_the_noise_of_all_subchannels() {
    let text = "trials = 1\nmetrics = 'total_power'\ncell.users = 6\nchannel.noise_power = '2 mW'\n\
                sweep = { parameter = 'transmit-snr', values = '0:10:20' }\n\
                [[scheme]]\nname = 'a'\npairing = 'random'\npower = 'equal'";
    let summary = summarise(&parse(text).unwrap());
    for (found, known) in means(&summary, "a", "total_power").into_iter().zip([0.006, 0.06, 0.6]) {
        assert_near(found, known, 1e-12);
    }
    assert_eq!(summary.studies[0].axis.as_ref().unwrap().x, [0.0, 10.0, 20.0]);
}

#[test]
fn the_stored_scenario_gives_the_same_numbers() {
    for channel in [
        "mean_gains = ['3 dB', 1, 0.5]\nranks = [0, 2]",
        "mean_gains = 2\nranks = 'all'\ncandidates = 4\nflat = true",
        "path_loss = 'bounded'\nmin_distance = '0 m'\nradius = '4 m'\nranks = [1]\ncandidates = 3",
    ] {
        let text = format!(
            "trials = 5\nsweep = {{ parameter = 'transmit-snr', values = [5, 9] }}\n[channel]\n{channel}\n\
             [[scheme]]\npairing = 'ssa'\npower = 'ftpa'"
        );
        let first = parse(&text).unwrap();
        let again = parse(&first.to_toml()).unwrap();
        assert_eq!(summarise(&first).rows(), summarise(&again).rows());
    }
}

#[test]
fn what_does_not_go_together_is_refused_by_name() {
    for (rest, channel, cause) in [
        ("", "mean_gains = 1\ndistances = [5, 9]", "distances: has no effect"),
        ("", "mean_gains = 1\nwall_loss = 3", "wall_loss: has no effect"),
        ("", "mean_gains = 1\nnoise_figure = 3", "noise_figure: has no effect"),
        ("", "mean_gains = [1, 0]", "between 1e-30"),
        ("", "mean_gains = 'strong'", "a ratio such as"),
        ("cell.users = 3", "mean_gains = [1, 2]", "2 values for 3 users"),
        ("cell.weights = 'distance'", "mean_gains = 1", "no distances"),
        ("sweep = { parameter = 'snr', values = [1] }", "mean_gains = 1", "transmit-snr"),
        ("sweep = { parameter = 'transmit-snr', values = [1] }", "file = 'h.csv'", "cell.power_budget"),
        ("sweep = { parameter = 'mean_gains', values = [2, '3 dB'] }", "", "has no unit"),
        ("", "min_distance = 0", "only with path_loss = \"bounded\""),
        ("", "candidates = 50", "needs `ranks`"),
        ("", "ranks = [1, 4]", "raise `candidates`"),
        ("", "ranks = [1, 1]", "twice"),
        ("", "ranks = [-1]", "whole numbers"),
        ("", "ranks = 'all'\ncandidates = 1000000\nmean_gains = 1", "4096"),
        ("", "ranks = [0, 1]\ncandidates = 4\nmean_gains = [1, 2, 3]", "lists 3"),
        ("cell.users = 5", "ranks = 'all'\ncandidates = 4", "too few"),
        ("sweep = { parameter = 'users', values = [2, 4] }", "ranks = [0, 1]", "2 values for 4 users"),
    ] {
        let error = parse(&format!("{rest}\n[channel]\n{channel}\n[[scheme]]")).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{cause}: {error}");
    }
}
