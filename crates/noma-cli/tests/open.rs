//! The open cell, as a user of the command meets it.

mod common;

use common::Desk;
use serde_json::json;

const OPEN: &str = "--weights 1,3,0.5 --max-subchannels-per-user any --objective sum-rate --min-rate 0";

fn desk() -> Desk {
    Desk::with(&[("h.csv", "90,4,1\n5,60,2\n30,20,3\n7,7,0\n")])
}

#[test]
fn an_answer_verifies_and_is_its_own_optimum_in_every_form() {
    let desk = desk();
    let solved = desk.noma(&format!("solve h.csv {OPEN} --json --out a.csv"), 0);
    assert_eq!(
        (&solved.json()["status"], &solved.json()["user_rate_bps"][2]),
        (&json!("optimal"), &json!(0.0))
    );
    std::fs::write(desk.0.path().join("a.json"), &solved.out).unwrap();
    desk.noma(&format!("verify h.csv a.json {OPEN}"), 0);
    desk.noma(&format!("verify h.csv a.json {}", OPEN.replace("1,3,0.5", "1,3.1,0.5")), 1);
    for file in ["a.json", "a.csv"] {
        let share =
            desk.noma(&format!("evaluate h.csv {file} {OPEN} --json"), 0).json()["share_of_optimum"].as_f64();
        assert!((share.unwrap() - 1.0).abs() < 1e-12);
    }
    assert!(desk.noma(&format!("solve h.csv {OPEN}"), 0).out.contains("total rate"));
}

#[test]
fn an_allocation_may_leave_out_users_and_subchannels() {
    // User 1 alone, with 1 W on each of subchannels 1 and 2.
    let expected = 3.0 * 1.25e6 * (61f64 * 21.0).log2();
    let whole: String = (0..12)
        .map(|at| format!("{},{},{}\n", at / 3 + 1, at % 3 + 1, u8::from(at == 4 || at == 7)))
        .collect();
    let empty = json!({"users": [], "power_w": []});
    let one = json!({"users": [1], "power_w": [1]});
    for text in [
        format!("subchannel,user,power_w\n{whole}"),
        "subchannel,user,power_w\n2,2,1\n3,2,1\n4,2,0\n".into(),
        json!([empty, one, one, empty]).to_string(),
    ] {
        let desk = desk();
        std::fs::write(desk.0.path().join("mine"), &text).unwrap();
        let value =
            desk.noma(&format!("evaluate h.csv mine {OPEN} --json"), 0).json()["value"].as_f64().unwrap();
        assert!((value / expected - 1.0).abs() < 1e-12, "{text}");
    }
}

#[test]
fn bad_input_names_its_cause() {
    let desk = desk();
    for (name, rows) in
        [("twice", "0,0,1\n0,0,1"), ("three", "0,0,1\n0,1,1\n0,2,1"), ("unclear", "1,1,1\n2,2,1")]
    {
        std::fs::write(desk.0.path().join(name), format!("subchannel,user,power_w\n{rows}\n")).unwrap();
    }
    let any = "h.csv --max-subchannels-per-user any";
    let cases = [
        ("solve h.csv".into(), "--max-subchannels-per-user any"),
        (format!("solve {any} --weights 1,-2,1"), "--weights: user 1"),
        (format!("solve {any} --weights 1,inf,1"), "--weights: a weight must be a finite"),
        (format!("solve {any} --weights 0,0,0"), "all zero"),
        (format!("solve {any} --weights 1,2"), "each of the 3 users"),
        (format!("solve {any} --weights uniform"), "only a scenario"),
        (format!("solve {any} --weights 1,2,3 --objective min-power"), "no meaning"),
        (
            format!("solve {any} --max-users-per-subchannel 0"),
            "--max-users-per-subchannel: must be at least 1",
        ),
        ("solve h.csv --max-subchannels-per-user 0".into(), "--max-subchannels-per-user: must be at least 1"),
        (format!("solve {any} --power-order"), "--power-order"),
        (format!("solve {any} --clusters 0,0/1//2"), "twice on subchannel 0"),
        (format!("solve {any} --pairing ssa"), "`greedy`"),
        (format!("evaluate {any} twice"), "line 3"),
        (format!("evaluate {any} three"), "the limit is 2"),
        (format!("evaluate {any} unclear"), "shows how they count"),
    ];
    for (arguments, cause) in cases {
        let error = desk.noma(&arguments, 2).err;
        assert!(error.contains(cause), "{arguments}: {error}");
    }
    desk.noma(&format!("solve {any} --clusters 0,1/1//2,0"), 3);
}

#[test]
fn a_scenario_weighs_by_distance_and_names_the_weighted_rate() {
    let scenario = "trials = 2\n\
        cell = { subchannels = 3, weights = 'distance', objective = 'sum-rate', min_rate = 0 }\n\
        channel.distances = ['100 m', '400 m']\n\
        scheme = [{ max_subchannels_per_user = 'any' }, { max_users_per_subchannel = 1, pairing = 'greedy', power = 'equal' }]";
    let desk = Desk::with(&[("s.toml", scenario)]);
    desk.noma("run s.toml --out r", 0);
    desk.noma("channels s.toml --out h.npy", 0);
    let flags = "--weights 0.25,1 --max-subchannels-per-user any --objective sum-rate --min-rate 0 --draw-axis first --json";
    let values = desk.noma(&format!("solve h.npy {flags}"), 0).out;
    let exported = desk.noma("export r", 0).out;
    assert!(exported.lines().next().unwrap().ends_with("ber,value,gap,proven"));
    for (line, row) in values.lines().zip(exported.lines().skip(1).step_by(2)) {
        let value = serde_json::from_str::<serde_json::Value>(line).unwrap()["value"].as_f64();
        assert_eq!(row.rsplit(',').nth(2).unwrap().parse().ok(), value);
    }
    assert!(desk.read("r/report.html").contains("Weighted sum rate (Mbit/s)"));
}

#[test]
fn our_table_reads_back_when_its_indices_look_like_labels() {
    let desk = Desk::with(&[("h.csv", "subchannel,A,B\n1,0.1,0.2\n2,50,3\n3,4,80\n")]);
    let flags = "--max-users-per-subchannel 1 --objective sum-rate --json";
    let best = desk.noma(&format!("solve h.csv {flags} --out a.csv"), 0).json();
    assert_eq!(desk.noma(&format!("evaluate h.csv a.csv {flags}"), 0).json()["value"], best["value"]);
}

#[test]
fn zeros_of_a_whole_matrix_take_no_slice() {
    let desk = Desk::with(&[("h.csv", "3,1\n"), ("p.csv", "subchannel,user,power_w\n0,0,1\n0,1,0\n")]);
    let flags = "--access ofdma --max-users-per-subchannel 2 --objective sum-rate --min-rate 0 --json";
    assert!(
        (desk.noma(&format!("evaluate h.csv p.csv {flags}"), 0).json()["value"].as_f64().unwrap() - 1e7)
            .abs()
            < 1e-3
    );
}

/// These proofs pay a seat for all of its rate, and leave the residual out. They were printed before either was counted, and
/// are never regenerated.
#[test]
fn proofs_with_the_looser_bounds_still_verify() {
    let desk = Desk::with(&[("six.csv", include_str!("released/six.csv"))]);
    for line in include_str!("uncapped.jsonl").lines() {
        let entry: serde_json::Value = serde_json::from_str(line).unwrap();
        desk.write("old.json", &entry["output"].to_string());
        let flags = entry["flags"].as_str().unwrap();
        let verdict = desk.noma(&format!("verify six.csv old.json {flags} --json"), 0).json();
        assert_eq!(verdict["verdict"]["status"], entry["output"]["status"], "{flags}");
    }
}
