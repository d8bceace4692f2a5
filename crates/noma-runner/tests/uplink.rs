//! The uplink in scenarios: its outages in theory and in simulation, its defaults, and what it refuses.

mod common;

use common::{means, parse, run, summarise};
use noma_runner::Summary;

const TRIALS: f64 = 100_000.0;

/// A pair on 1 Hz with mean gains of 500 and 50 per W.
fn pair(cell: &str, scheme: &str) -> Summary {
    let text = format!(
        "trials = {TRIALS}\nper_user = 'index'\nmetrics = ['decoding_outage']\n[cell]\nlink = 'uplink'\nusers = 2\nsubchannels = 1\n\
         bandwidth = 1\n{cell}\n[channel]\nmean_gains = [500, 50]\n[[scheme]]\nname = 'pair'\n{scheme}"
    );
    summarise(&parse(&text).unwrap())
}

/// Each user's theory line, which the simulation must meet within four standard errors.
fn outages(summary: &Summary) -> [f64; 2] {
    ["decoding_outage_user_0", "decoding_outage_user_1"].map(|metric| {
        let line = summary.studies[0].theory().iter().find(|row| row.metric == metric).unwrap().mean;
        let simulated = means(summary, "pair", metric)[0];
        assert!(
            (simulated - line).abs() <= 4.0 * (line / TRIALS).sqrt(),
            "{metric}: {simulated}, not {line}"
        );
        line
    })
}

#[test]
fn theory_and_simulation_meet_the_known_outages_and_error_floors() {
    let known = [
        ("index", "0.2 W", "1", [0.099955, 0.193709], Some("0.090909")),
        ("distance", "0.2 W", "1", [0.099955, 0.193709], Some("0.090909")),
        ("gain", "0.2 W", "1", [0.026265, 0.111451], None),
        ("gain", "0.2 W, 0.05 W", "1", [0.080692, 0.398163], Some("0.066519")),
        ("best", "0.2 W", "[2, 0.32192809488736235]", [0.034320, 0.030415], None),
    ];
    for (order, powers, rates, wanted, floor) in known {
        let summary = pair(
            &format!("decoding_order = '{order}'\nuser_power = '{powers}'\nmin_rate = {rates}"),
            "power = 'full'",
        );
        assert!(
            outages(&summary).iter().zip(wanted).all(|(own, wanted)| (own - wanted).abs() < 6e-7),
            "{order}"
        );
        let note = summary.studies[0].notes.iter().find(|note| note.contains("error floor"));
        assert_eq!(note.map(|note| note.split(' ').nth(8).unwrap().trim_end_matches(',')), floor);
    }
}

#[test]
fn theory_meets_simulation_in_the_other_cases_that_have_it() {
    for (cell, scheme) in [
        ("min_rate = [0.5, 1.5]\ndecoding_order = 'best'\nweights = [1, 3]", "power = 'full'"),
        ("min_rate = [0, 1.5]\ndecoding_order = 'best'", "power = 'full'"),
        ("min_rate = [2, 0]\ndecoding_order = 'best'", "power = 'full'"),
        ("min_rate = [2, 0]", "power = 'full'"),
        ("min_rate = [1, 0.5]\naccess = 'ofdma'", "power = 'full'"),
        (
            "min_rate = 1\ndecoding_order = 'index'",
            "power = 'fractional'\ntarget_power = '30 dBm'\nback_off = '3 dB'",
        ),
    ] {
        assert!(outages(&pair(cell, scheme)).iter().any(|&outage| (0.01..0.99).contains(&outage)), "{cell}");
    }
}

#[test]
fn there_is_no_theory_where_the_formula_does_not_hold() {
    for (cell, scheme) in [
        ("sic_residual = 0.1", "power = 'full'"),
        ("", "power = 'fractional'\ntarget_power = '30 dBm'\nback_off = '3 dB'"),
    ] {
        assert!(pair(&format!("min_rate = 1\n{cell}"), scheme).studies[0].theory().is_empty(), "{cell}");
    }
}

/// 60 users have 12 W together, which is above the downlink's default budget.
#[test]
fn no_budget_is_shared_unless_one_is_given_and_that_survives_the_stored_form() {
    let full = "[[scheme]]\nname = 'up'\npairing = 'ssa'\npower = 'full'\n";
    let down = "[[scheme]]\nname = 'down'\npairing = 'ssa'\npower = 'equal'\n";
    for (cell, rest, is_feasible) in [
        ("link = 'uplink'", full.to_owned(), 1.0),
        ("link = 'uplink'\npower_budget = '10 W'", full.to_owned(), 0.0),
        ("", format!("{full}link = 'uplink'\n{down}"), 1.0),
        ("", format!("{full}set = {{ 'cell.link' = 'uplink', 'channel.radius' = 100 }}\n{down}"), 1.0),
        ("link = 'uplink'", format!("{full}{down}link = 'downlink'"), 1.0),
    ] {
        let scenario =
            parse(&format!("trials = 2\n[cell]\nusers = 60\nmin_rate = 0\n{cell}\n{rest}")).unwrap();
        for summary in [summarise(&parse(&scenario.to_toml()).unwrap()), summarise(&scenario)] {
            assert_eq!(means(&summary, "up", "feasible"), [is_feasible], "{cell}\n{rest}");
            assert!((means(&summary, "up", "total_power")[0] - 60.0 * 0.199526231).abs() < 1e-6);
            assert!(means(&summary, "down", "total_power").iter().all(|power| (power - 10.0).abs() < 1e-9));
            for row in
                summary.studies[0].rows().iter().filter(|row| row.scheme == "up" && row.metric == "ber")
            {
                assert!(row.mean.is_nan() && row.trials == 0);
            }
            assert_eq!(means(&summary, "down", "ber").iter().any(|&ber| ber > 0.0), rest.contains("down"));
        }
    }
}

#[test]
fn power_control_goes_by_the_loss_whatever_the_noise_and_the_fading() {
    for noise in ["", "noise_figure = '9 dB'", "noise_power = '-100 dBm'"] {
        let text = format!(
            "trials = 3\n[cell]\nlink = 'uplink'\nusers = 4\n[channel]\ndistances = [100, 100, 100, 100]\n{noise}\n\
             [[scheme]]\nname = 'lte'\npairing = 'ssa'\npower = 'fractional'"
        );
        // The loss is 128.1 − 37.6 + 20 dB.
        let watts = 4.0 * 10f64.powf((-90.0 + 0.8 * 110.5 - 30.0) / 10.0);
        assert!(
            (means(&summarise(&parse(&text).unwrap()), "lte", "total_power")[0] / watts - 1.0).abs() < 1e-9
        );
    }
}

#[test]
fn what_has_no_meaning_or_no_method_is_refused_by_name() {
    for (top, cell, rest, name) in [
        ("", "power_order = true", "", "power_order"),
        ("", "sic_gap = 1", "", "sic_gap"),
        ("", "spend_all = true", "", "spend_all"),
        ("", "subchannel_budget = '1 W'", "", "subchannel_budget"),
        ("metrics = ['ber']", "", "", "ber"),
        ("", "", "[[plot]]\nmetric = 'ber'", "ber"),
        ("", "", "power = 'fixed'\nsplit = 0.2", "`fixed` cannot take the uplink"),
        ("", "", "power = 'pso'\npower_range = 2", "power_range"),
        ("", "", "outage_target = 0.1\n[channel]\nestimation_error = 0.1", "outage_target"),
        ("", "user_power = '1 W'", "[sweep]\nparameter = 'snr'\nvalues = [1, 2]", "sets user_power"),
        ("", "user_power = '1 W'\nuser_power_w = 1", "", "given twice"),
        ("", "", "link = 'downlink'\ndecoding_order = 'best'", "decoding_order"),
        ("", "", "link = 'downlink'\npower = 'full'", "`full` needs the link uplink"),
        (
            "",
            "user_power = '1 W'",
            "link = 'downlink'\npower = 'fractional'",
            "`fractional` needs the link uplink",
        ),
        ("", "", "back_off = '3 dB'", "the power method fractional"),
        ("", "", "power = 'fractional'\ncompensation = 2", "compensation"),
    ] {
        let error = parse(&format!("{top}\n[cell]\nlink = 'uplink'\n{cell}\n[[scheme]]\n{rest}"))
            .unwrap_err()
            .to_string();
        assert!(error.contains(name), "{error}");
    }
}

#[test]
fn an_snr_sets_the_highest_cap_and_the_others_keep_their_ratios() {
    // Over a noise of 1 W on each subchannel, 20 dB is 100 W.
    for (caps, total) in [("", 400.0), ("user_power_w = [0.2, 0.1, 0.05, 0.2]", 275.0)] {
        let text = format!(
            "trials = 1\n[cell]\nlink = 'uplink'\nusers = 4\n{caps}\n[channel]\nmean_gains = 1\n\
             [sweep]\nparameter = 'transmit-snr'\nvalues = [20]\n[[scheme]]\nname = 'up'\npairing = 'ssa'\npower = 'full'"
        );
        let scenario = parse(&text).unwrap();
        for summary in [summarise(&parse(&scenario.to_toml()).unwrap()), summarise(&scenario)] {
            assert!((means(&summary, "up", "total_power")[0] / total - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn the_stated_error_floor_is_that_of_the_mean_over_all_users() {
    let summary =
        pair("decoding_order = 'index'\nuser_power = '1000 W'\nmin_rate = [1, 0]", "power = 'full'");
    assert!(summary.studies[0].notes.iter().any(|note| note.contains("error floor of 0.045455")));
    assert!((means(&summary, "pair", "decoding_outage")[0] - 0.045455).abs() < 0.002);
}

#[test]
fn a_scheme_on_the_other_link_can_be_added_to_a_stored_run() {
    for (first, second) in [("uplink", "downlink"), ("downlink", "uplink")] {
        let folder = tempfile::tempdir().unwrap();
        let text = format!("trials = 3\n[cell]\nusers = 4\nlink = '{first}'\n[[scheme]]\nname = '{first}'\n");
        run(&parse(&text).unwrap(), folder.path(), 1, "0/1").unwrap();
        let both = parse(&format!("{text}[[scheme]]\nname = '{second}'\nlink = '{second}'\n[[plot]]\nmetric = 'ber'\nschemes = ['downlink']")).unwrap();
        run(&both, folder.path(), 1, "0/1").unwrap();
        let summary = Summary::of(folder.path()).unwrap();
        assert_eq!(means(&summary, first, "ee"), means(&summarise(&both), first, "ee"));
        assert!(means(&summary, "downlink", "ber")[0] > 0.0);
        assert!(both.notes().iter().any(|note| note.contains("downlink 40.00 dBm, and uplink 29.02 dBm")));
    }
}
