//! What a sweep computes.

mod common;

use common::{means, parse, summarise};
use noma_runner::{Loader, Request, Spelling, io::write_gains, solve::Methods};
use std::{fs, ops::ControlFlow, path::Path};

const BASELINES: &str = r#"scheme = [
    { name = "ssa", pairing = "ssa", power = "ftpa" },
    { name = "random", pairing = "random", power = "ftpa" },
    { name = "ofdma", pairing = "random", power = "equal", access = "ofdma" },
    { name = "exact", pairing = "ssa", power = "exact" },
]
"#;

#[test]
fn means_agree_with_an_independent_implementation() {
    let text = format!("trials = 3000\nsweep = {{ parameter = \"users\", values = [20, 40] }}\n{BASELINES}");
    let summary = summarise(&parse(&text).unwrap());
    // In Mbit/J from 6,000 other draws, each with a standard error under 0.1.
    for (scheme, known) in [
        ("ssa", [27.62, 43.05]),
        ("random", [21.98, 32.86]),
        ("ofdma", [17.76, 26.54]),
        ("exact", [43.87, 53.62]),
    ] {
        for (mean, known) in means(&summary, scheme, "ee").into_iter().zip(known) {
            assert!((mean / 1e6 - known).abs() < 0.4, "{scheme}: {mean}");
        }
    }
}

#[test]
fn one_user_at_the_edge_has_rayleighs_outage_and_bit_error_rate() {
    let text = "trials = 20000\ncell = { users = 1, min_rate = \"5 Mbit/s\" }\nchannel.distances = 120\n\
                sweep = { parameter = \"snr\", values = [0, 10, 90] }\nscheme = [{ pairing = \"ssa\", power = \"equal\" }]";
    let summary = summarise(&parse(text).unwrap());
    for row in summary.rows() {
        let snr = 10f64.powf(row.x.unwrap() / 10.0);
        let truth = match row.metric {
            "outage" => 1.0 - (-1.0 / snr).exp(),
            "ber" => 0.5 * (1.0 - (snr / (2.0 + snr)).sqrt()),
            _ => continue,
        };
        // Twice the interval, so that chance cannot fail the test. At 90 dB no event is seen, and it must still hold.
        let (low, high) = (2.0 * row.ci_low.unwrap() - row.mean, 2.0 * row.ci_high.unwrap() - row.mean);
        assert!(low <= truth && truth <= high && high - low < 0.03, "{row:?}");
    }
}

#[test]
fn adding_a_scheme_or_a_point_changes_no_other_number() {
    let scheme = "{ name = \"a\", pairing = \"random\", power = \"mpso\", iterations = 3 }";
    let study = |values, schemes: &str| {
        summarise(
            &parse(&format!(
                "trials = 9\nsweep = {{ parameter = \"users\", values = {values} }}\nscheme = [{schemes}]"
            ))
            .unwrap(),
        )
    };
    let (small, large) = (
        study("[6]", scheme),
        study("[4, 6]", &format!("{{ pairing = \"random\", power = \"pso\" }}, {scheme}")),
    );
    assert!(small.rows().iter().all(|row| large.rows().contains(row)));
}

#[test]
fn a_sweep_over_iterations_ends_where_the_swarm_does() {
    let study = |sweep| {
        summarise(&parse(&format!("trials = 9\ncell.users = 6\n{sweep}\nscheme = [{{ name = \"a\", pairing = \"ssa\", power = \"pso\" }}]")).unwrap())
    };
    let trace = means(&study("sweep = { parameter = \"iteration\", values = \"0:50:100\" }"), "a", "ee_qos");
    assert!(trace[0] < trace[1] && trace[1] < trace[2]);
    assert_eq!(trace[2..], means(&study(""), "a", "ee_qos"));
}

#[test]
fn a_sweep_past_a_swarms_last_iteration_is_refused() {
    let text = "sweep = { parameter = 'iteration', values = [0, 30, 31] }\n\
                scheme = [{ power = 'pso' }, { name = 'short', power = 'de', iterations = 30 }, {}]";
    let refusal = parse(text).unwrap_err().to_string();
    assert!(refusal.contains("scheme.iterations: short stops after 30"), "{refusal}");
    assert!(parse(&text.replace(", 31", "")).is_ok());
}

#[test]
fn exported_draws_and_outside_allocations_give_the_numbers_of_our_own_scheme() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study.toml");
    let ours =
        "trials = 7\ncell.users = 6\nscheme = [{ name = \"a\", pairing = \"random\", power = \"pso\" }]";
    let draws = Loader::default().draws(ours, &path, None).unwrap();
    write_gains(&folder.path().join("draws.npy"), 3, 6, 7, &mut |trial| draws.get(trial)).unwrap();
    let options = [("pairing", "random"), ("power", "pso"), ("seed", "1")]
        .map(|(key, value)| (key.into(), value.into()));
    let (gains, mut lines): (Vec<_>, _) =
        ((0..7).map(|trial| draws.get(trial).unwrap()).collect(), String::new());
    let request = Request::new(&options, Spelling::Keywords, &Methods::default()).unwrap();
    request
        .solve(&gains, None, &mut |records| {
            records.iter().for_each(|record| lines += &(serde_json::to_string(record).unwrap() + "\n"));
            ControlFlow::Continue(())
        })
        .unwrap();
    fs::write(folder.path().join("mine.json"), lines).unwrap();

    let replay = "channel.file = \"draws.npy\"\nscheme = [{ name = \"a\", allocations = \"mine.json\" }]";
    let replayed = Loader::default().parse(replay, &path).unwrap();
    assert_eq!(summarise(&replayed).rows(), summarise(&parse(ours).unwrap()).rows());
    let too_many = Loader::default().set("trials", "8").parse(replay, &path).unwrap_err();
    assert!(too_many.to_string().contains("holds only 7 draws"));

    // The file counts by its content: other gains under the same name are another run.
    let out = folder.path().join("out");
    common::run(&replayed, &out, 1, "0/1").unwrap();
    write_gains(&folder.path().join("draws.npy"), 3, 6, 7, &mut |trial| draws.get(6 - trial)).unwrap();
    let mixed = common::run(&Loader::default().parse(replay, &path).unwrap(), &out, 1, "0/1").unwrap_err();
    assert!(mixed.to_string().contains("channel.file"));
}

#[test]
fn draws_need_a_point_only_where_the_sweep_changes_them() {
    let draws = |parameter, at| {
        Loader::default().draws(
            &format!("sweep = {{ parameter = \"{parameter}\", values = [4, 8] }}"),
            Path::new("s.toml"),
            at,
        )
    };
    assert_eq!(draws("snr", None).unwrap().shape(), (500, 20, 40));
    assert_eq!(draws("users", Some("8")).unwrap().shape(), (500, 4, 8));
    assert!(draws("users", None).unwrap_err().to_string().contains("--at, from 4, 8"));
}

#[test]
fn verdicts_follow_from_what_is_known_to_be_true() {
    let claims = [
        ("scheme = 'exact', relation = 'above', than = ['ssa', 'ofdma'], from = 30", "holds"),
        ("scheme = 'exact', relation = 'below', than = 'ssa', at = '40 dBm'", "fails"),
        ("scheme = 'ssa', relation = 'above', than = 'random', metric = 'total_power'", "inconclusive"),
        ("scheme = 'ssa', relation = 'rising', metric = 'sum_rate'", "holds"),
        ("scheme = 'ssa', relation = 'falling', metric = 'outage'", "holds"),
        ("scheme = 'ssa', relation = 'rising'", "fails"),
        ("scheme = 'ssa', relation = 'falling', from = '40 dBm'", "holds"),
        ("scheme = 'exact', relation = 'falling', from = '40 dBm'", "inconclusive"),
        ("scheme = 'ssa', relation = 'peak at', at = '30 dBm'", "holds"),
        ("scheme = 'ssa', relation = 'peak at', at = '45 dBm', within = '5 dB'", "fails"),
        ("scheme = 'exact', relation = 'feasible at', at = '40 dBm', share = 0.9", "holds"),
        ("scheme = 'exact', relation = 'feasible at', at = '0 dBm'", "fails"),
        ("scheme = 'exact', relation = 'infeasible at', at = '0 dBm'", "holds"),
        ("scheme = 'exact', relation = 'feasible at', at = '41 dBm'", "inconclusive"),
    ];
    let list: String = claims.iter().map(|claim| format!("{{ {} }},\n", claim.0)).collect();
    let sweep = "sweep = { parameter = 'power_budget', values = [50, 0, 20, 30, 40], unit = 'dBm' }";
    let summary = summarise(
        &parse(&format!("trials = 200\ncell.users = 10\n{sweep}\nclaim = [{list}]\n{BASELINES}")).unwrap(),
    );
    for (judged, (claim, verdict)) in summary.studies[0].judgements.iter().zip(claims) {
        assert_eq!(judged.verdict.name(), verdict, "{claim}: {}", judged.evidence);
    }
}

#[test]
fn a_power_that_is_low_because_nothing_is_sent_is_marked() {
    let views = "plot = [{ metric = ['total_power', 'ee'] }, { metric = 'total_power', schemes = 'ssa' }]\n\
                 claim = [{ scheme = 'exact', relation = 'below', than = 'ssa', metric = 'total_power' }]";
    let summary =
        summarise(&parse(&format!("trials = 9\ncell.min_rate = 1e8\n{views}\n{BASELINES}")).unwrap());
    let panels = summary.studies[0].figures.iter().flat_map(|figure| &figure.panels);
    assert_eq!(panels.map(|panel| panel.counts_silence).collect::<Vec<_>>(), [true, false, false]);
    assert!(summary.studies[0].judgements[0].evidence.contains("nothing is sent"));
}

#[test]
fn a_share_is_the_ratio_of_two_means() {
    let summary = summarise(
        &parse(&format!("trials = 50\nplot = [{{ relative_to = 'exact' }}]\n{BASELINES}")).unwrap(),
    );
    for curve in &summary.studies[0].figures[0].panels[0].curves {
        let ratio = means(&summary, &curve.scheme, "ee")[0] / means(&summary, "exact", "ee")[0];
        assert!((curve.estimates[0].unwrap().mean - ratio).abs() < 1e-12);
    }
}

#[test]
fn noise_power_and_rates_per_hertz_are_those_of_one_subchannel() {
    let study = |keys: &str| {
        let text = format!(
            "trials = 3\ncell.users = 8\ncell.bandwidth = '4 MHz'\n{keys}\nscheme = [{{ name = 'a' }}]"
        );
        means(&summarise(&parse(&text).unwrap()), "a", "ee")
    };
    let sweep = |values| format!("sweep = {{ parameter = 'cell.min_rate', values = {values} }}");
    let plain = study(&format!("channel.noise_density = '-170 dBm/Hz'\n{}", sweep("[5e5, 1e6]")));
    for values in ["'0.5:0.5:1 bit/s/Hz'", "['0.5 bps/Hz', '1 b/s/Hz']", "[0.5, 1], unit = 'bit/s/Hz'"] {
        let other = study(&format!("channel.noise_power = '-110 dBm'\n{}", sweep(values)));
        assert!(plain[0] != plain[1] && plain.iter().zip(other).all(|(a, b)| (a / b - 1.0).abs() < 1e-9));
    }
    for keys in [
        "channel = { noise_power = '1 mW', noise_figure = 3 }".into(),
        "channel.noise_power = '0 W'".into(),
        sweep("[1e5, '1 bit/s/Hz']"),
        sweep("['1 Mbit/s', '1 bit/s/Hz']"),
    ] {
        assert!(parse(&format!("{keys}\nscheme = [{{}}]")).is_err(), "{keys}");
    }
}

#[test]
fn a_scenario_reads_a_data_set_with_its_own_keys() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study.toml");
    std::fs::write(folder.path().join("rows.csv"), "near,far,rate\n900,40,1\n800,30,2\n700,20,3").unwrap();
    let load = |keys: &str| {
        Loader::default().parse(&format!("channel.file = 'rows.csv'\n{keys}\nscheme = [{{}}]"), &path)
    };
    let refusal = load("").unwrap_err().to_string();
    assert!(refusal.contains("channel.columns = \"NAME,NAME\"") && !refusal.contains("--"), "{refusal}");
    let scenario =
        load("channel.columns = ['near', 'far']\nchannel.axes = 'draws,users'\ncell.subchannels = 2")
            .unwrap();
    assert!(scenario.descriptions()[0].contains("3 draws of 2 subchannels × 2 users"));
    let draws = Loader::default().draws(&scenario.to_toml(), &path, None).unwrap();
    assert_eq!(draws.get(2).unwrap().as_slice(), [700.0, 20.0, 700.0, 20.0]);
}
