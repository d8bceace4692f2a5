//! `scheme.set` and `[sweep.by]`, against the plain scenarios that they stand for.

mod common;

use common::{means, parse, run, summarise, summary_csv};
use noma_runner::{Loader, Summary, Verdict};
use std::path::Path;

const TOP: &str = "trials = 12\nper_user = 'rank'\n";
const POWER: &str = "sweep = { parameter = 'cell.power_budget', values = ['1 W', '5 W'] }\n";
const FTPA: &str = "pairing = 'ssa'\npower = 'ftpa'\n";

/// All that `scheme` has in `found` is what the one scheme of the scenario `plain` has.
fn assert_same(found: &Summary, scheme: &str, plain: &str) {
    let plain = summarise(&parse(plain).unwrap());
    let mut compared = 0;
    for row in found.rows().iter().filter(|row| row.scheme == scheme) {
        let is_twin =
            |twin: &&noma_runner::Row| twin.metric == row.metric && twin.x.is_none_or(|x| Some(x) == row.x);
        if let Some(twin) = plain.rows().iter().find(is_twin) {
            assert_eq!((row.mean, row.ci_high), (twin.mean, twin.ci_high), "{row:?}");
            compared += 1;
        }
    }
    assert!(compared > 20, "{scheme}");
}

/// The stored form of `text` extends the folder of `text`, and has nothing to add.
fn assert_stored_form_is_the_same(text: &str) {
    let (scenario, folder) = (parse(text).unwrap(), tempfile::tempdir().unwrap());
    run(&scenario, folder.path(), 2, "0/1").unwrap();
    let again = parse(&scenario.to_toml()).unwrap();
    assert_eq!(run(&again, folder.path(), 2, "0/1").unwrap(), 0);
    assert_eq!(summarise(&again).rows(), summarise(&scenario).rows());
}

#[test]
fn a_scheme_with_its_own_keys_has_the_numbers_of_a_scenario_with_those() {
    for (common, own) in [
        ("cell.users = 4", "cell.users = 6"),
        ("cell.users = 4", "cell.subchannels = 1"),
        ("cell.users = 4", "channel.path_loss = 'uma'"),
        ("cell.users = 4", "channel.mean_gains = 3"),
        ("cell.users = 4", "channel.estimation_error = 0.2"),
        ("cell.users = 4", "cell.sic_residual = 0.2"),
        ("cell.users = 4", "cell.min_rate = '1 bit/s/Hz'"),
        ("channel.distances = [100, 200]", "channel.distances = [100, 200, 300, 400]"),
        ("cell.users = 4\nchannel.flat = true", "channel.flat = false"),
        ("cell.users = 4\nchannel.mean_gains = 2", "channel.noise_density = '1e-8 W/Hz'"),
    ] {
        let text = format!(
            "{TOP}{POWER}{common}\n[[scheme]]\nname = 'a'\n{FTPA}[[scheme]]\nname = 'b'\n{FTPA}set = {{ {own} }}"
        );
        let both = summarise(&parse(&text).unwrap());
        let key = own.split(' ').next().unwrap();
        let kept: String =
            common.lines().filter(|line| !line.starts_with(key)).map(|line| format!("{line}\n")).collect();
        assert_same(&both, "a", &format!("{TOP}{POWER}{common}\n[[scheme]]\n{FTPA}"));
        assert_same(&both, "b", &format!("{TOP}{POWER}{kept}{own}\n[[scheme]]\n{FTPA}"));
        assert_stored_form_is_the_same(&text);
    }
}

#[test]
fn its_own_value_holds_where_the_sweep_varies_the_key() {
    for (parameter, values, own) in
        [("cell.users", "[4, 8]", "cell.users = 6"), ("snr", "[0, 10]", "cell.power_budget = '3 W'")]
    {
        let sweep = format!("sweep = {{ parameter = '{parameter}', values = {values} }}");
        let text = format!("{TOP}{sweep}\n[[scheme]]\nname = 'a'\n{FTPA}set = {{ {own} }}");
        assert_same(&summarise(&parse(&text).unwrap()), "a", &format!("{TOP}{own}\n[[scheme]]\n{FTPA}"));
        assert_stored_form_is_the_same(&text);
    }
}

#[test]
fn a_default_that_is_given_for_all_is_not_the_default_of_one() {
    let text =
        |wall: &str| format!("trials = 2\n{wall}\n[[scheme]]\n{FTPA}set = {{ 'channel.path_loss' = 'uma' }}");
    let folder = tempfile::tempdir().unwrap();
    run(&parse(&text("")).unwrap(), folder.path(), 1, "0/1").unwrap();
    let error = run(&parse(&text("channel.wall_loss = 20")).unwrap(), folder.path(), 1, "0/1").unwrap_err();
    assert!(error.to_string().contains("wall_loss"), "{error}");
}

#[test]
fn a_scheme_may_replay_its_own_file() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, gains: &str| std::fs::write(folder.path().join(name), gains).unwrap();
    write("a.csv", "3\n");
    write("b.csv", "15\n");
    let text = "cell = { bandwidth = 1, power_budget = '1 W', min_rate = 0 }\nchannel.file = 'a.csv'\n\
                [[scheme]]\nname = 'a'\npower = 'equal'\n[[scheme]]\nname = 'b'\npower = 'equal'\nset.channel.file = 'b.csv'";
    let load = || Loader::default().parse(text, &folder.path().join("study.toml")).unwrap();
    let (out, summary) = (folder.path().join("out"), summarise(&load()));
    for (scheme, rate) in [("a", 2.0), ("b", 4.0)] {
        assert!((means(&summary, scheme, "sum_rate")[0] - rate).abs() < 1e-12);
    }
    run(&load(), &out, 1, "0/1").unwrap();
    assert_eq!(run(&parse(&load().to_toml()).unwrap(), &out, 1, "0/1").unwrap(), 0);
    write("b.csv", "16\n");
    assert!(run(&load(), &out, 1, "0/1").unwrap_err().to_string().contains("scheme 2: channel.file"));
}

#[test]
fn each_value_of_a_second_parameter_has_the_numbers_of_a_scenario_with_it() {
    let sweep = "[sweep]\nparameter = 'cell.circuit_power'\nvalues = ['1 W', '2 W']\n";
    for (parameter, values, label, top, scheme) in [
        ("cell.subchannels", "'1:2'", "subchannels = 2", "cell.subchannels = 2", ""),
        ("sic_residual", "[0, 0.1]", "sic_residual = 0.1", "cell.sic_residual = 0.1", ""),
        ("channel.fading", "['none', 'rician']", "fading = rician", "channel.fading = 'rician'", ""),
        ("channel.ranks", "['all', [1, 0]]", "ranks = [1, 0]", "channel.ranks = [1, 0]", ""),
        ("scheme.ftpa_decay", "[0.1, 0.7]", "ftpa_decay = 0.7", "", "ftpa_decay = 0.7"),
        ("transmit-snr", "[0, 10]", "transmit-snr = 10 dB", "", "set.power_budget = '10 W'"),
    ] {
        let cell =
            format!("{TOP}cell.users = 2\ncell.bandwidth = 1\ncell.min_rate = 0.1\nchannel.mean_gains = 4\n");
        let text = format!(
            "{cell}{sweep}[sweep.by]\nparameter = '{parameter}'\nvalues = {values}\n[[scheme]]\n{FTPA}"
        );
        let plain = format!("{cell}{top}\n{sweep}[[scheme]]\n{FTPA}{scheme}");
        assert_same(&summarise(&parse(&text).unwrap()), &format!("ssa-ftpa, {label}"), &plain);
        assert_stored_form_is_the_same(&text);
    }
}

const BY_USERS: &str = "trials = 40\ncell.objective = 'sum-rate'\n\
    [sweep]\nparameter = 'snr'\nvalues = [10, 20]\n[sweep.by]\nparameter = 'cell.users'\nvalues = [2, 6]\n\
    [[scheme]]\nname = 'best'\n[[scheme]]\nname = 'even'\npairing = 'random'\npower = 'equal'\n\
    [[scheme]]\nname = 'four'\nset.cell.users = 4\n";

#[test]
fn plots_and_claims_compare_schemes_at_the_same_value() {
    let views = "[[plot]]\nmetric = 'sum_rate'\nschemes = ['EVEN', 'four']\n[[plot]]\nmetric = 'sum_rate'\nrelative_to = 'even'\n\
                 [[claim]]\ntext = 'Best wins'\nscheme = 'best'\nrelation = 'above'\nthan = 'even'\nmetric = 'sum_rate'";
    let summary = summarise(&parse(&format!("{BY_USERS}{views}")).unwrap());
    let study = &summary.studies[0];
    let curves = |figure: usize| &study.figures[figure].panels[0].curves;
    let names = |figure: usize| curves(figure).iter().map(|curve| &curve.scheme[..]).collect::<Vec<_>>();
    assert_eq!(names(0), ["even, users = 2", "even, users = 6", "four"]);
    assert_eq!(names(2), ["best, users = 6", "even, users = 6", "four"]);
    let [best, even] =
        ["best, users = 6", "even, users = 6"].map(|name| means(&summary, name, "sum_rate")[0]);
    assert!((curves(2)[0].estimates[0].unwrap().mean - best / even).abs() < 1e-12);
    let verdicts: Vec<_> =
        study.judgements.iter().map(|judged| (&judged.claim[..], judged.verdict)).collect();
    assert_eq!(
        verdicts,
        [("Best wins (users = 2)", Verdict::Holds), ("Best wins (users = 6)", Verdict::Holds)]
    );
    assert_stored_form_is_the_same(&format!("{BY_USERS}{views}"));
}

#[test]
fn a_scheme_without_a_use_for_the_second_parameter_runs_once() {
    let text = "trials = 2\ncell.users = 2\n[sweep]\nparameter = 'snr'\nvalues = [10]\n\
                by = { parameter = 'split', values = [0.1, [0.2, 0.7]] }\n\
                [[scheme]]\nname = 'OMA'\naccess = 'ofdma'\n[[scheme]]\nname = 'NOMA'\npower = 'fixed'";
    assert_eq!(
        parse(text).unwrap().spec.scheme_names(),
        ["OMA", "NOMA, split = 0.1", "NOMA, split = [0.2, 0.7]"]
    );
}

#[test]
fn shards_more_trials_and_an_added_scheme_give_the_bytes_of_one_run() {
    let whole = parse(&format!("{BY_USERS}[[scheme]]\n{FTPA}set.channel.path_loss = 'umi'")).unwrap();
    let [plain, grown, first, second, merged] = [(); 5].map(|()| tempfile::tempdir().unwrap());
    run(&whole, plain.path(), 1, "0/1").unwrap();
    run(&parse(&BY_USERS.replace("40", "25")).unwrap(), grown.path(), 2, "0/1").unwrap();
    assert_eq!(run(&whole, grown.path(), 3, "0/1").unwrap(), 15);
    run(&whole, first.path(), 2, "0/2").unwrap();
    run(&whole, second.path(), 2, "1/2").unwrap();
    noma_runner::merge(&[first.path(), second.path()], merged.path()).unwrap();
    assert_eq!(summary_csv(plain.path()), summary_csv(grown.path()));
    assert_eq!(summary_csv(plain.path()), summary_csv(merged.path()));
    let changed = parse(&BY_USERS.replace("[2, 6]", "[2, 8]")).unwrap();
    assert!(run(&changed, first.path(), 1, "0/2").unwrap_err().is_bad_input());
}

#[test]
fn draws_are_given_only_for_one_value_that_changes_the_gains() {
    let draws = |loader: Loader| loader.draws(BY_USERS, Path::new("study.toml"), None);
    assert!(draws(Loader::default()).unwrap_err().to_string().contains("sweep.by.values"));
    assert_eq!(draws(Loader::default().set("sweep.by.values", "6")).unwrap().shape(), (40, 3, 6));
    assert!(draws(Loader::default().set("users", "6")).unwrap_err().to_string().contains("sweep.by.values"));
}

#[test]
fn mistakes_are_named() {
    for (by, scheme, cause) in [
        ("", "set = 4", "must be a table"),
        ("", "set = { trials = 4 }", "no key of [cell], [channel] or [parameters]"),
        ("", "set = { 'cell.user' = 4 }", "Did you mean \"users\""),
        ("", "set = { 'cell.users' = 0 }", "at least 1"),
        ("", "set = { 'channel.rician_k' = 4 }", "has no effect"),
        ("", "set = { sic_residual = 0.1 }\nsic_residual = 0.2", "twice"),
        ("", "set = { snr = 3, power_budget = '1 W' }", "twice"),
        ("by = 3", "", "must be a table"),
        ("by = { values = [1] }", "", "sweep.by.parameter: is missing"),
        ("by = { parameter = 'fading' }", "", "sweep.by.values: is missing"),
        ("by = { parameter = 'users', value = [2] }", "", "unknown key"),
        ("by = { parameter = 'users', values = [2, 2] }", "", "listed twice"),
        ("by = { parameter = 'users', values = '1:101' }", "", "limit of 100"),
        ("by = { parameter = 'power_budget', values = ['1 W'] }", "", "already sets"),
        ("by = { parameter = 'iteration', values = [1] }", "", "scheme.iterations"),
        ("by = { parameter = 'scheme.power', values = ['pso'] }", "", "write a scheme"),
        ("by = { parameter = 'particles', values = [5] }", "", "has no effect"),
        ("by = { parameter = 'users', values = [4] }", "set.users = 2", "has no effect"),
    ] {
        let error = parse(&format!("[sweep]\nparameter = 'snr'\nvalues = [0]\n{by}\n[[scheme]]\n{scheme}"))
            .unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{cause}: {error}");
    }
}
