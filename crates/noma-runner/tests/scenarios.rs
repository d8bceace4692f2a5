//! Scenario files as people type them, and as they mistype them.

mod common;

use common::{parse, summarise};
use noma_runner::{
    Loader,
    model::{Purpose, Stream},
};
use std::path::Path;

const SCHEME: &str = "[[scheme]]\npairing = \"ssa\"\npower = \"ftpa\"\n";

fn refusal(text: &str) -> String {
    let error = parse(text).unwrap_err();
    assert!(error.is_bad_input());
    error.to_string()
}

#[test]
fn spelling_does_not_change_a_scenario() {
    let plain = format!(
        "trials = 1000\n[cell]\nusers = 8\npower_budget = \"40 dBm\"\nmin_rate = \"100 kbit/s\"\n{SCHEME}"
    );
    let typed = "\u{feff}Trials = 1e3\r\n[Cell]\r\nUSERS = 8.0\r\nPower-Budget = '10w'\r\nmin_rate = 100_000\r\n\
                 [Scheme]\r\nPairing = \"SSA\"\r\npower = \" Ftpa \"\r\n";
    assert_eq!(parse(typed).unwrap().to_toml(), parse(&plain).unwrap().to_toml());
}

#[test]
fn a_file_may_be_saved_in_any_usual_way() {
    let (folder, text) = (tempfile::tempdir().unwrap(), format!("name = \"Größe\"\n{SCHEME}"));
    let load = |bytes: Vec<u8>| {
        std::fs::write(folder.path().join("s.toml"), bytes).unwrap();
        Loader::default().load(&folder.path().join("s.toml")).map(|scenario| scenario.name().to_owned())
    };
    let western = || text.chars().map(|character| character as u8);
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let cyrillic_comment = b"# \xd2\xe5\xf1\xf2\n".iter().copied().chain(western()).collect();
    for bytes in [
        western().collect(),
        utf16,
        cyrillic_comment,
        text.replace('\n', "\r").into(),
        text.replace(' ', "\u{a0}").into(),
    ] {
        assert_eq!(load(bytes).unwrap(), "Größe");
    }
    assert_eq!(load("name = 'Тест'\n[[scheme]]".into()).unwrap(), "Тест");
    assert!(load(b"name = '\xd2\xe5\xf1\xf2'\n[[scheme]]".into()).unwrap_err().to_string().contains("UTF-8"));
}

#[test]
fn ranges_give_the_listed_points() {
    let cases: [(&str, &str, &[f64]); 10] = [
        ("users", "\"4:4:14\"", &[4.0, 8.0, 12.0]),
        ("cell.users", "{ from = 8, to = 4, step = -2 }", &[8.0, 6.0, 4.0]),
        ("cell.min_rate", "\"0:0.1:0.3 Mbit/s\"", &[0.0, 1e5, 2e5, 3e5]),
        ("cell.min_rate", "{ from = 0, to = \"1 Mbps\", step = \"500 kbps\" }", &[0.0, 5e5, 1e6]),
        (
            "cell.power_budget",
            "{ start = \"20 dBm\", stop = \"23 dBm\", step = \"1.5 dB\" }",
            &[20.0, 21.5, 23.0],
        ),
        ("cell.power_budget", "[\"1 W\", \"10 dBW\", \"1 mW\"]", &[30.0, 40.0, 0.0]),
        ("cell.power_budget", "[20, 33]\nunit = \"dBm\"", &[20.0, 33.0]),
        ("SNR", "\"-0.2:0.1:0.1\"", &[-0.2, -0.1, 0.0, 0.1]),
        ("channel.radius", "\"0.5:0.5:1 km\"", &[500.0, 1000.0]),
        ("scheme.ftpa_decay", "[0, 1]", &[0.0, 1.0]),
    ];
    for (parameter, values, x) in cases {
        let text = format!("trials = 1\n[sweep]\nparameter = \"{parameter}\"\nvalues = {values}\n{SCHEME}");
        assert_eq!(summarise(&parse(&text).unwrap()).studies[0].axis.as_ref().unwrap().x, x, "{values}");
    }
}

#[test]
fn a_mistake_is_named_with_its_line_its_key_and_the_cure() {
    let cases = [
        ("[cell]\nusres = 4", "line 2: cell.usres: unknown key. Did you mean \"users\"?"),
        ("[cel]\nusers = 4", "line 1: cel: unknown key. Did you mean \"cell\"?"),
        ("[cell]\nradius = 4", "line 2: cell.radius: unknown key. It belongs under [channel]"),
        ("[cell]\ntrials = 4", "It belongs at the top"),
        ("[cell]\npower_budget = 40", "line 2: cell.power_budget: \"40\" needs a unit"),
        ("[cell]\npower_budget = 40 dBm", "need quotes"),
        ("[cell]\nusers = 4\nUsers = 6", "line 3: cell.users: is given twice"),
        ("[cell]\nusers = 4.5", "line 2: cell.users: must be a whole number"),
        ("[cell]\nusers = 4\nsubchannels = 5", "line 3: cell.subchannels: 5 subchannels need"),
        ("[cell]\nusers = 1e9", "line 2: cell.users: 1000000000 users are more than the limit"),
        ("[cell]\nsic_residual = nan", "line 2: cell.sic_residual: must be a finite number"),
        ("[cell]\nsic_residual = 2", "line 2: cell.sic_residual: must lie between 0 and 1"),
        ("[cell]\nusers = 2\nmin_rate = \"100, 200 kbps\"", "line 3: cell.min_rate: \"100\" has no unit"),
        (
            "[sweep]\nparameter = \"min_rate\"\nvalues = { from = 100, to = \"500 kbps\", step = 100 }",
            "100 has no unit",
        ),
        ("[cell]\nmin_rate = \"100 kB/s\"", "is not a rate"),
        ("[channel]\npath_loss = \"uma\"\ncarrier = 28", "28 is read as 28 Hz"),
        ("trials = 0", "line 1: trials: must lie between 1 and"),
        (
            "[channel]\nrician_k = 3",
            "line 2: channel.rician_k: has no effect here, because it needs fading = \"rician\"",
        ),
        ("[channel]\nfading = \"raleigh\"", "Did you mean \"rayleigh\"?"),
        (
            "[sweep]\nparameter = \"cell.users\"\nvalues = [4, 0]",
            "line 3: cell.users: must be at least 1 (at cell.users = 0)",
        ),
        (
            "[sweep]\nparameter = \"cell.users\"\nvalues = \"1:1e12\"",
            "line 3: sweep.values: the range has more than the limit",
        ),
        (
            "[sweep]\nparameter = \"cell.user\"\nvalues = [4]",
            "line 2: sweep.parameter: cell.user: unknown key. Did you mean",
        ),
        ("[sweep]\nparameter = \"scheme.particles\"\nvalues = [4]", "needs a swarm"),
        ("[sweep]\nparameter = \"power_budget\"\nvalues = [20, 30]", "needs a unit"),
        ("[[scheme]]\npower = \"de\"\nparticles = 3", "line 3: scheme.particles: must be at least 4"),
        ("[[scheme]]\npairing = \"exhaustive\"", "line 2: scheme.pairing:"),
        (
            "[cell]\nusers = 6\nsubchannels = 2\n[[scheme]]\npower = \"exact\"\nsic_residual = 0.1",
            "mpso-tuned",
        ),
        ("[[scheme]]\nname = \"ssa-ftpa\"", "another scheme is named"),
        (
            "[[plot]]\nschemes = [\"ssa-ftap\"]",
            "line 2: plot.schemes: \"ssa-ftap\" is not known. Did you mean \"ssa-ftpa\"?",
        ),
        (
            "[[claim]]\nscheme = \"ssa-ftpa\"\nrelation = \"rising\"",
            "line 3: claim.relation: needs a [sweep]",
        ),
    ];
    for (text, expected) in cases {
        let message = refusal(&format!("{text}\n{SCHEME}"));
        assert!(message.starts_with("study.toml, line") && message.contains(expected), "{message}");
    }
    assert!(refusal("").contains("[[scheme]]"));
}

#[test]
fn a_claim_that_misses_the_sweep_is_noted_before_the_work() {
    let notes = |places: &str| {
        let sweep = "sweep = { parameter = 'radius', values = '0.2:0.2:1 km' }";
        let claim = format!("claim = [{{ scheme = 'ssa-ftpa', relation = 'feasible at', {places} }}]");
        parse(&format!("{sweep}\n{claim}\n{SCHEME}")).unwrap().notes().concat()
    };
    assert_eq!(notes("from = '0.6 km', to = 1000"), "");
    assert_eq!(notes("from = 0.6"), "study, claim 1: 0.6 m lies outside the sweep");
    assert!(
        notes("at = 300").contains("no point there")
            && notes("from = 800, to = 400").contains("no point there")
    );
}

#[test]
fn an_override_equals_an_edit() {
    let text = |users, particles| {
        format!(
            "[cell]\nusers = {users}\n[[scheme]]\nname = \"a.b\"\npower = \"pso\"\nparticles = {particles}\n{SCHEME}"
        )
    };
    for key in ["particles", "scheme.particles", "scheme.A.B.particles"] {
        let changed = Loader::default()
            .set("cell.users", "6")
            .set(key, "9")
            .parse(&text(8, 5), Path::new("study.toml"));
        assert_eq!(changed.unwrap().to_toml(), parse(&text(6, 9)).unwrap().to_toml());
    }
}

/// The scenarios that ship with the project, and some whose defaults follow from their sweep.
fn samples() -> Vec<String> {
    let sweeps = [
        "[sweep]\nparameter = \"sic_residual\"\nvalues = [0, 0.1]",
        "[cell]\nusers_per_subchannel = 3\n[sweep]\nparameter = \"subchannels\"\nvalues = [2, 3]",
        "[channel]\npath_loss = \"uma\"\nfading = \"rician\"\ndistances = [50, 90, 200, 400]\n[sweep]\nparameter = \"snr\"\nvalues = [3]",
    ];
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../scenarios");
    let files = ["paper", "studies"]
        .into_iter()
        .flat_map(|folder| root.join(folder).read_dir().into_iter().flatten());
    let shipped = files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    sweeps.iter().map(|sweep| format!("{sweep}\n{SCHEME}")).chain(shipped).collect()
}

#[test]
fn a_scenario_with_its_defaults_filled_in_is_the_same_scenario() {
    for text in samples() {
        let scenario = Loader::default().set("trials", "1").parse(&text, Path::new("study.toml")).unwrap();
        let again = parse(&scenario.to_toml()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        common::run(&scenario, folder.path(), 2, "0/1").unwrap();
        assert_eq!(common::run(&again, folder.path(), 2, "0/1").unwrap(), 0, "{text}");
    }
}

#[test]
fn no_edit_of_a_scenario_panics() {
    let words = [
        "0",
        "-1",
        "1e308",
        "nan",
        "\"\"",
        "[]",
        "[[]]",
        "{}",
        "true",
        "\"1:0:2\"",
        "\"é:µ\"",
        "1979-05-27",
        "[0, 1]",
    ];
    let scale: u64 = std::env::var("NOMA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let (samples, mut accepted) = (samples(), 0);
    let filled: Vec<_> = samples.iter().map(|text| parse(text).unwrap().to_toml()).collect();
    for case in 0..600 * scale {
        let mut stream = Stream::new(5, case, Purpose::Symbols);
        let mut lines: Vec<String> = filled[stream.below(filled.len())].lines().map(Into::into).collect();
        let (at, other) = (stream.below(lines.len().min(60)), stream.below(lines.len()));
        lines[at] = match (stream.below(4), lines[at].split_once('=')) {
            (0, _) => lines[other].clone(),
            (1, _) => lines[at].chars().take(stream.below(12)).collect(),
            (_, Some((key, _))) => format!("{key}= {}", words[stream.below(words.len())]),
            _ => String::new(),
        };
        match parse(&lines.join("\n")) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.to_string().starts_with("study.toml, line"), "{error}"),
        }
    }
    assert!(accepted > 0);
}
