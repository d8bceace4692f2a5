//! `solve`, `evaluate` and `verify`, as a user meets them.

mod common;

use common::{Answer, Desk};
use noma_model::{Purpose, Stream};
use serde_json::json;

/// The example of Cui et al. (2022).
const PAPER: &str = "\
1.32,5.78,0.67,1.21,1.06,4.37,2.15,2.23
0.07,3.21,0.87,3.54,1.12,5.01,1.87,4.33
2.38,1.33,4.20,2.68,0.84,1.93,1.70,1.39
1.55,1.96,5.84,1.02,3.21,2.10,1.46,2.79
";

fn desk() -> Desk {
    Desk::with(&[("h.csv", PAPER), ("small.csv", ",Ann,Bob,Cy,Di\nlow,900,40,0,7\nhigh,30,800,55,9\n")])
}

#[test]
fn the_papers_example_gives_the_papers_pairs() {
    let solution = desk().noma("solve h.csv --pairing SSA --json", 0).json();
    let pairs: Vec<_> =
        solution["subchannels"].as_array().unwrap().iter().map(|part| part["users"].clone()).collect();
    assert_eq!(json!(pairs), json!([[1, 6], [5, 7], [2, 3], [4, 0]]));
    assert_eq!(
        solution["value"],
        desk().noma("solve h.csv --clusters 1,6/5,7/2,3/0,4 --json", 0).json()["value"]
    );
}

#[test]
fn one_user_gets_shannons_rate() {
    let desk = Desk::with(&[("h.csv", "-100\n")]);
    let flags = "--gains power-db --noise-density -170dBm/Hz --bandwidth 1MHz --power-budget 0.1mW --objective sum-rate";
    // 1e-10 · 1e-4 W over 1e-14 W of noise is an SNR of 1.
    let value = desk.noma(&format!("solve h.csv {flags} --json"), 0).json()["value"].as_f64().unwrap();
    assert!((value - 1e6).abs() < 1e-3);
}

#[test]
fn the_table_has_the_users_labels_and_names_the_method() {
    let table = desk().noma("solve small.csv", 0).out;
    assert!(
        ["proven best over all pairings", "pairing optimal, power exact", "Ann", "high"]
            .iter()
            .all(|word| table.contains(word))
    );
    for (flag, method) in [("", "power exact"), ("--max-users-per-subchannel 3", "power mpso-tuned")] {
        assert!(
            desk().noma(format!("solve small.csv --sic-residual 0.01 {flag}").trim(), 0).out.contains(method)
        );
    }
    let infeasible = desk().noma("solve small.csv --power-budget 1mW", 3).out;
    assert!(
        infeasible.contains("least budget") && infeasible.contains("costliest users  Di"),
        "{infeasible}"
    );
}

#[test]
fn bad_input_names_its_flag() {
    let cases = [
        ("h.csv --power-budget 40", "--power-budget: \"40\" needs a unit"),
        ("h.csv --pairing sssa", "Did you mean \"ssa\"?"),
        ("h.csv --power exact --sic-residual 0.1 --max-users-per-subchannel 3", "mpso-tuned"),
        ("h.csv --clusters 1,6/5,7/2,3/0,1", "--clusters: user 1 is placed twice"),
        ("h.csv --clusters 1,6/5,7/2,3/0,4 --pairing ssa", "--pairing: has no effect"),
        ("h.csv --min-rate 1,2,3", "--min-rate: has 3 values"),
        ("h.csv --particles 5", "needs a swarm"),
        ("h.csv --threads 0", "threads"),
        ("none.csv", "none.csv"),
    ];
    for (flags, expected) in cases {
        let answer = desk().noma(&format!("solve {flags}"), 2);
        assert!(answer.out.is_empty() && answer.err.contains(expected), "{}", answer.err);
    }
}

#[test]
fn whatever_the_flags_a_result_is_finite_and_verifies() {
    let choices: [(&str, &[&str]); 10] = [
        ("", &["h.csv", "small.csv", "odd.csv", "triples.csv"]),
        (
            "--pairing",
            &["optimal", "optimal", "ssa", "somsa", "random", "near-far", "assignment", "exhaustive"],
        ),
        ("--power", &["exact", "exact", "exact", "mpso", "mpso-tuned", "pso", "de", "ftpa", "equal"]),
        ("--objective", &["sum-ee", "global-ee", "sum-rate", "min-power", "max-min-rate"]),
        ("--access", &["noma", "ofdma"]),
        ("--power-budget", &["1e-20W", "20dBm", "40dBm", "1e20W"]),
        ("--circuit-power", &["0W", "27dBm", "1e9W"]),
        ("--min-rate", &["0", "1e5", "1e5", "3Mbps", "1e15"]),
        ("--sic-residual", &["0", "0", "0", "0.05", "1"]),
        ("", &["", "", "--power-order"]),
    ];
    let (desk, mut solved) = (desk(), 0);
    desk.write("odd.csv", "1e12,0,1e-6\n0,0,5\n");
    desk.write("triples.csv", "50,50,50,9,8,700\n50,50,50,300,2,1\n");
    let scale: u64 = std::env::var("NOMA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    for case in 0..150 * scale {
        let mut stream = Stream::new(3, case, Purpose::Symbols);
        let flags =
            choices.map(|(flag, values)| format!("{flag} {}", values[stream.below(values.len())])).join(" ");
        let answer = Answer::of(&mut desk.command(&format!("solve {flags} --json")));
        assert!([0, 2, 3].contains(&answer.status), "{flags}: {}", answer.err);
        if answer.status != 2 {
            let solution = answer.json();
            assert!(answer.status == 3 || solution["value"].is_f64(), "{flags}");
            assert!(solution["status"] != "optimal" || solution["gap"].as_f64().unwrap() <= 1e-6, "{flags}");
            desk.write("s.json", &answer.out);
            desk.noma(&format!("verify {flags} s.json"), 0);
            solved += 1;
        }
    }
    assert!(solved > 100);
}

#[test]
fn verify_rejects_what_was_tampered_with() {
    let desk = desk();
    let solution = desk.noma("solve h.csv --json", 0).json();
    for place in [
        "/value",
        "/upper_bound",
        "/subchannels/0/power_w/1",
        "/subchannels/2/rate_bps/0",
        "/certificate/user_prices/3",
    ] {
        let mut tampered = solution.clone();
        let number = tampered.pointer_mut(place).unwrap();
        *number = json!(number.as_f64().unwrap() * 1.5 + 1e6);
        desk.write("s.json", &tampered.to_string());
        assert!(desk.noma("verify h.csv s.json", 1).err.contains("rejected"), "{place}");
    }
    desk.write("s.json", "{\"status\": ");
    desk.noma("verify h.csv s.json", 2);
}

#[test]
fn evaluate_scores_against_the_optimum() {
    let desk = desk();
    let (best, ftpa) =
        (desk.noma("solve h.csv --json", 0), desk.noma("solve h.csv --pairing ssa --power ftpa --json", 0));
    desk.write("mine.json", &ftpa.out);
    let share = desk.noma("evaluate h.csv mine.json --json", 0).json()["share_of_optimum"].as_f64();
    assert_eq!(share, Some(ftpa.json()["value"].as_f64().unwrap() / best.json()["value"].as_f64().unwrap()));

    desk.write("mine.csv", "user,subchannel,power_w\nAnn,low,1\nCy,low,1\nBob,high,1\nDi,high,9\n");
    let report = desk.noma("evaluate small.csv mine.csv", 3).out;
    assert!(report.contains("12 W is over the budget") && report.contains("user Cy is"), "{report}");
}

#[test]
fn the_best_found_is_never_below_the_best_for_the_users_clusters() {
    let (desk, flags) = (
        Desk::with(&[("h.csv", "7400,68,17,1\n2362,13,3,9\n")]),
        "--sic-residual 0.1 --min-rate 1Mbps --json",
    );
    desk.write("mine.json", &desk.noma(&format!("solve h.csv --pairing near-far {flags}"), 0).out);
    assert_eq!(desk.noma(&format!("evaluate h.csv mine.json {flags}"), 0).json()["share_of_optimum"], 1.0);
}

#[test]
fn noise_settings_without_an_effect_are_noted() {
    assert!(desk().noma("solve h.csv --noise-figure 9dB", 0).err.contains("no effect"));
    assert_eq!(desk().noma("solve h.csv --noise-density -174dBm/Hz", 0).err, "");
}

#[test]
fn a_stack_gives_one_line_for_each_draw_on_any_threads() {
    let desk = desk();
    desk.noma("channels fig4 --at 8 --trials 9 --out d.mat", 0);
    let [one, two] = [1, 2]
        .map(|threads| desk.noma(&format!("solve d.mat --power pso --json --threads {threads}"), 0).out);
    assert!(one == two && one.lines().count() == 9);
    desk.write("s.json", &one);
    assert_eq!(desk.noma("verify d.mat s.json", 0).out.lines().count(), 9);
}

#[test]
fn a_closed_pipe_hides_no_status() {
    let desk = Desk::with(&[("rows.csv", &"900,40\n".repeat(3))]);
    let flags = "--axes draws,users";
    let solutions = desk.noma(&format!("solve rows.csv {flags} --json"), 0).out;
    let (sound, last) = solutions.rsplit_once("\"value\":").unwrap();
    desk.write("forged.json", &format!("{sound}\"value\":1{last}"));
    for (line, status) in [
        ("verify rows.csv forged.json", 1),
        ("verify rows.csv forged.json --json", 1),
        ("solve rows.csv --min-rate 1Gbps", 3),
        ("solve rows.csv --json --out all.csv", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let answer = Answer::of(desk.command(&format!("{line} {flags}")).stdout(writer));
        assert_eq!(answer.status, status, "{line}: {}", answer.err);
    }
    assert_eq!(desk.read("all.csv").lines().count(), 7);
}

#[test]
fn answers_go_to_a_file_that_evaluate_reads_and_nothing_else_is_overwritten() {
    let desk = Desk::with(&[("rows.csv", "=Ann,\"B,b\"\n900,40\n30,800"), ("mine.csv", "keep")]);
    let solve =
        |out: &str, status| desk.noma(&format!("solve rows.csv --axes draws,users --out {out}"), status);
    for out in ["new/a.csv", "new/a.csv", "a.npz", "a.npz", "a.mat", "a.mat"] {
        let answer = solve(out, 0);
        assert!(answer.out.is_empty() && answer.err.contains("2 draws of 1 subchannel × 2 users"));
    }
    assert!(desk.read("new/a.csv").contains(",'=Ann\n") && desk.read("new/a.csv").contains(",\"B,b\"\n"));
    assert!(
        desk.noma("evaluate rows.csv new/a.csv --axes draws,users", 0).out.matches("100.000%").count() == 2
    );
    for out in ["mine.csv", "rows.csv --force", "a.txt"] {
        solve(out, 2);
    }
    assert_eq!(desk.read("mine.csv"), "keep");
    solve("mine.csv --force", 0);
    assert!(desk.noma("inspect rows.csv", 0).out.contains("40 to 800"));
}

#[test]
fn a_rate_per_hertz_is_per_hertz_of_one_subchannel() {
    let solve =
        |rate| desk().noma(&format!("solve h.csv --objective min-power --json --min-rate {rate}"), 0).json();
    assert_eq!(solve("0.4bit/s/Hz"), solve("500kbit/s"));
}
