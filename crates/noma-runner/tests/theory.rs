//! Theory lines, against values from elsewhere and against simulation.
//!
//! The known values are from mpmath, with 25 digits or more: by quadrature over the distance or the gain, and for rates by
//! rank from the alternating sum with 400 digits.

mod common;

use common::{parse, summarise};
use noma_runner::Summary;

const SPLIT: &str = "power = 'fixed'\nsplit = [0.25, 0.75]";
const OMA: &str = "power = 'equal'\naccess = 'ofdma'";
const COGNITIVE: &str = "power = 'cognitive'";
const GIVE_UP: &str = "power = 'cognitive'\ngive_up = true";
const NEAR_AND_FAR: &str = "mean_gains = [4, 1]";
const TWO_OF_FIVE: &str = "mean_gains = 1\ncandidates = 5\nranks = [0, 3]";
const DISC: &str = "path_loss = 'bounded'\nexponent = 2.7\nradius = 4\nnoise_power = '1 W'";

/// A pair on 1 Hz, at a transmit SNR of 20 dB, whose messages need SINRs of 3 and 1. `changes` override that.
fn study(channel: &str, scheme: &str, changes: &[(&str, &str)]) -> Summary {
    let text = format!(
        "trials = 1\nper_user = 'index'\nmetrics = ['decoding_outage', 'sum_rate', 'rate', 'own_rate', 'ber']\n\
         [cell]\nusers = 2\nsubchannels = 1\nbandwidth = 1\nmin_rate = [2, 1]\n[channel]\n{channel}\n\
         [sweep]\nparameter = 'transmit-snr'\nvalues = 20\n[[scheme]]\n{scheme}"
    );
    let loader =
        changes.iter().fold(noma_runner::Loader::default(), |loader, (key, value)| loader.set(key, value));
    summarise(&loader.parse(&text, "study.toml".as_ref()).unwrap())
}

fn assert_theory(summary: &Summary, known: &[(&str, f64)]) {
    for &(metric, known) in known {
        let line = summary.studies[0].theory().iter().find(|row| row.metric == metric).map(|row| row.mean);
        assert!(
            line.is_some_and(|line| (line / known - 1.0).abs() < 1e-9),
            "{metric}: {line:?}, not {known}"
        );
    }
}

fn kinds_with_theory(summary: &Summary) -> Vec<&str> {
    summary.studies[0].theory().iter().filter_map(|row| row.metric.strip_suffix("_user_1")).collect()
}

#[test]
fn outages_by_rank_in_a_disc_and_in_a_ring() {
    let ranked = |inner| {
        let channel = format!("{DISC}\nmin_distance = {inner}\ncandidates = 5\nranks = [0, 3]");
        study(&channel, SPLIT, &[("sweep.values", "25")])
    };
    assert_theory(
        &ranked(0),
        &[("decoding_outage_user_0", 0.0201340821703), ("decoding_outage_user_1", 0.0968887047075)],
    );
    assert_theory(&ranked(1), &[("decoding_outage_user_0", 0.0268182535714)]);
}

#[test]
fn outages_by_rank_under_rayleigh_fading() {
    // φ is 3/25 and 1/50. The strongest fails if all five are below, and the fourth unless four or five are above.
    let above = (-0.02f64).exp();
    let known = [
        ("decoding_outage_user_0", (1.0 - (-0.12f64).exp()).powi(5)),
        ("decoding_outage_user_1", 1.0 - above.powi(5) - 5.0 * above.powi(4) * (1.0 - above)),
    ];
    assert_theory(&study(TWO_OF_FIVE, SPLIT, &[]), &known);
}

#[test]
fn mean_rates_in_a_fixed_order() {
    let known =
        [("rate_user_0", 5.88404823368), ("own_rate_user_1", 1.85793629923), ("rate_user_1", 1.83345914471)];
    assert_theory(&study(NEAR_AND_FAR, SPLIT, &[("decoding_order", "distance")]), &known);
}

#[test]
fn mean_rates_by_rank_among_few_and_many() {
    assert_theory(
        &study(TWO_OF_FIVE, SPLIT, &[]),
        &[("rate_user_0", 5.672678532562), ("rate_user_1", 1.847565356535)],
    );
    let many = study(TWO_OF_FIVE, SPLIT, &[("candidates", "400"), ("ranks", "[7, 250]")]);
    assert_theory(&many, &[("rate_user_0", 6.644219258406), ("own_rate_user_1", 1.911865366073)]);
    // The weakest of 4,096 is exponential, so with 4,096 times the gain it has the rate of one user at an SNR of 100.
    let alone = [
        ("users", "1"),
        ("min_rate", "0"),
        ("candidates", "4096"),
        ("ranks", "4095"),
        ("mean_gains", "4096"),
    ];
    assert_theory(&study(TWO_OF_FIVE, "power = 'equal'", &alone), &[("rate", 5.88404823368)]);
}

#[test]
fn bit_error_rates_of_a_pair_and_of_oma() {
    for (modulation, near, far, apart) in [
        ("bpsk", 0.00447157739156, 0.00950551154173, 0.00248140489501),
        ("qpsk", 0.00884501356704, 0.0181300629452, 0.00492622851166),
    ] {
        let changes = [("decoding_order", "distance"), ("modulation", modulation)];
        assert_theory(&study(NEAR_AND_FAR, SPLIT, &changes), &[("ber_user_0", near), ("ber_user_1", far)]);
        assert_theory(&study(NEAR_AND_FAR, OMA, &changes), &[("ber_user_1", apart)]);
    }
}

#[test]
fn outages_of_a_cognitive_pair() {
    for (channel, order, kept, given_up, primary) in [
        (NEAR_AND_FAR, "distance", 0.211157267615, 0.201281448461, 0.00995016625083),
        (TWO_OF_FIVE, "gain", 0.00108734943947, 0.000116859502283, 0.000970502241240),
    ] {
        for (scheme, secondary) in [(COGNITIVE, kept), (GIVE_UP, given_up)] {
            let known = [("decoding_outage_user_0", secondary), ("decoding_outage_user_1", primary)];
            assert_theory(&study(channel, scheme, &[("decoding_order", order)]), &known);
        }
    }
}

#[test]
fn a_cognitive_pair_has_its_line_at_every_snr() {
    for channel in [NEAR_AND_FAR, TWO_OF_FIVE] {
        let summary =
            study(channel, COGNITIVE, &[("decoding_order", "index"), ("sweep.values", "'-40:10:80'")]);
        let lines = summary.studies[0].theory();
        let outages: Vec<f64> =
            lines.iter().filter(|row| row.metric == "decoding_outage_user_0").map(|row| row.mean).collect();
        assert!(
            outages.len() == 13 && outages[0] == 1.0 && outages.is_sorted_by(|a, b| a >= b),
            "{outages:?}"
        );
    }
}

/// Every line lies within five standard errors or so of the simulation. Returns how many there are.
fn assert_lines_are_simulated(summary: &Summary, what: &str) -> usize {
    let (lines, rows) = (summary.studies[0].theory(), summary.rows());
    for line in &lines {
        let row = rows.iter().find(|row| row.metric == line.metric).unwrap();
        let reach = 1.25 * (row.ci_high.unwrap() - row.ci_low.unwrap()) + 1e-12;
        assert!((line.mean - row.mean).abs() <= reach, "{what}: {} against {row:?}", line.mean);
    }
    lines.len()
}

#[test]
fn wherever_there_is_a_line_the_simulation_meets_it() {
    let disc = format!("{DISC}\nmin_distance = 0\nwall_loss = 2").replace("radius = 4", "radius = 1.2");
    let channels = [
        NEAR_AND_FAR,
        "mean_gains = [1, 3]",
        "mean_gains = 2",
        TWO_OF_FIVE,
        "mean_gains = 2\ncandidates = 3\nranks = [2, 0]",
        "mean_gains = [1, 2, 4]\nranks = [0, 2]",
        "mean_gains = 2\nranks = 'all'\nfading = 'nakagami'",
        &disc,
        &format!("{disc}\nranks = [1, 2]\ncandidates = 3\nfading = 'rician'"),
    ];
    let schemes = [
        SPLIT,
        "power = 'fixed'\nsplit = [0.3, 0.6]\nsic_residual = 0.05\nmodulation = 'bpsk'",
        "power = 'fixed'\nsplit = 0.6\nsubchannel_budget = '7 W'",
        "power = 'fixed'\nsplit = 0.3\naccess = 'ofdma'",
        OMA,
        COGNITIVE,
        GIVE_UP,
    ];
    let mut lines = 0;
    for (channel, scheme) in channels.iter().flat_map(|channel| schemes.map(|scheme| (channel, scheme))) {
        for (order, by, rates) in [
            ("gain", "index", "[1, 0.5]"),
            ("gain", "rank", "0.6"),
            ("distance", "index", "[0.4, 1.2]"),
            ("index", "rank", "[1, 0.5]"),
        ] {
            let changes = [
                ("trials", "6000"),
                ("sweep.values", "10"),
                ("decoding_order", order),
                ("per_user", by),
                ("min_rate", rates),
            ];
            let what = format!("{channel}, {scheme}, {changes:?}");
            lines += assert_lines_are_simulated(&study(channel, scheme, &changes), &what);
        }
    }
    assert!(lines > 1000, "{lines}");
}

#[test]
fn given_clusters_have_lines_unless_ranks_go_by_several_fadings() {
    for (channel, order, has_lines) in [
        ("mean_gains = 1\nranks = 'all'\nflat = true", "gain", true),
        ("mean_gains = [1, 5, 2, 3]", "distance", true),
        ("mean_gains = 2", "gain", true),
        ("mean_gains = 1\nranks = 'all'", "index", false),
    ] {
        for scheme in [SPLIT, COGNITIVE] {
            let changes = [
                ("trials", "20000"),
                ("sweep.values", "10"),
                ("users", "4"),
                ("subchannels", "2"),
                ("min_rate", "0.4"),
                ("decoding_order", order),
                ("scheme.clusters", "[[3, 0], [1, 2]]"),
            ];
            let lines = assert_lines_are_simulated(&study(channel, scheme, &changes), channel);
            assert_eq!(lines > 0, has_lines, "{channel}, {scheme}");
        }
    }
}

#[test]
fn a_line_is_left_out_where_its_assumptions_fail() {
    let all = ["rate", "decoding_outage", "ber", "own_rate"];
    for (scheme, change, kept) in [
        (SPLIT, ("seed", "1"), &all[..]),
        (SPLIT, ("average", "feasible"), &["decoding_outage"]),
        (SPLIT, ("fading", "rician"), &["decoding_outage"]),
        (SPLIT, ("estimation_error", "0.01"), &[]),
        (SPLIT, ("shadowing", "2"), &[]),
        (SPLIT, ("scheme.set", "{ 'channel.shadowing' = 2 }"), &[]),
        (SPLIT, ("mean_gains", "[1, 1, 1, 1, 2]"), &[]),
        (OMA, ("scheme.band_split", "0.3"), &[]),
        (SPLIT, ("user_power", "50 W"), &[]),
        (SPLIT, ("sic_gap", "10 dB"), &[]),
        (COGNITIVE, ("seed", "1"), &["decoding_outage"]),
        (COGNITIVE, ("sic_residual", "0.01"), &[]),
        (COGNITIVE, ("access", "ofdma"), &[]),
        (COGNITIVE, ("fading", "nakagami"), &[]),
    ] {
        let summary = study(TWO_OF_FIVE, scheme, &[change]);
        let found = kinds_with_theory(&summary);
        assert!(
            found.len() == kept.len() && kept.iter().all(|kind| found.contains(kind)),
            "{change:?}: {found:?}"
        );
    }
    let searched = "cell.users = 4\nchannel = { mean_gains = 1, flat = true, ranks = 'all' }\ntrials = 1\n\
                    [[scheme]]\npairing = 'exhaustive'\njudge = 'own'\npower = 'fixed'\nsplit = 0.2";
    assert!(summarise(&parse(searched).unwrap()).studies[0].theory().is_empty());
}
