//! The textbook's options, as a user of the command meets them.

mod common;

use common::Desk;

const CELL: &str = "--bandwidth 1 --power-budget 1W --min-rate 0";

#[test]
fn each_option_is_solved_verified_and_judged() {
    let desk = Desk::with(&[("h.csv", "50,10\n")]);
    // The options, and the powers of the strong and the weak user.
    for (options, powers) in [
        ("--objective sum-rate --sic-gap 10dB", [0.4, 0.6]),
        ("--objective sum-rate --user-power 0.3W,0.5W", [0.3, 0.5]),
        ("--objective global-ee --circuit-power 0.01W --spend-all", [1.0, 0.0]),
        ("--objective sum-rate --access ofdma --band-split 0.5", [0.52, 0.48]),
        // p = B/(cost·ln 2) − 1/H
        ("--objective priced-rate --power-cost 2", [0.5 / 2f64.ln() - 0.02, 0.0]),
    ] {
        let solved = desk.noma(&format!("solve h.csv {CELL} {options} --json"), 0);
        assert_eq!(solved.json()["status"], "optimal", "{options}");
        for (seat, power) in powers.into_iter().enumerate() {
            let found = solved.json()["subchannels"][0]["power_w"][seat].as_f64().unwrap();
            assert!((found - power).abs() < 1e-6, "{options}: {}", solved.out);
        }
        desk.write("a.json", &solved.out);
        desk.noma(&format!("verify h.csv a.json {CELL} {options}"), 0);
        let judged = desk.noma(&format!("evaluate h.csv a.json {CELL} {options} --json"), 0).json();
        assert!((judged["share_of_optimum"].as_f64().unwrap() - 1.0).abs() < 1e-9, "{options}");
    }
}

#[test]
fn an_allocation_that_breaks_an_option_is_told_which() {
    let desk =
        Desk::with(&[("h.csv", "50,10\n"), ("mine.csv", "subchannel,user,power_w\n0,0,0.4\n0,1,0.5\n")]);
    desk.noma(&format!("evaluate h.csv mine.csv {CELL}"), 0);
    for (option, kind) in
        [("--sic-gap 10", "sic-gap"), ("--user-power 0.45W", "user-power"), ("--spend-all", "spend-all")]
    {
        let judged = desk.noma(&format!("evaluate h.csv mine.csv {CELL} {option} --json"), 3);
        assert_eq!(judged.json()["violations"][0]["constraint"], kind, "{}", judged.out);
    }
}

#[test]
fn a_scheme_has_its_keys_as_flags() {
    let desk = Desk::with(&[("h.csv", "50,10\n")]);
    // The weak user gets an SINR of 1: p_2 = p_1 + 1/H_2.
    let cognitive = "--bandwidth 1 --power-budget 1W --min-rate 1 --clusters 0,1 --power cognitive";
    let solved = desk.noma(&format!("solve h.csv {cognitive} --json"), 0).json();
    let powers = &solved["subchannels"][0]["power_w"];
    assert!(
        (powers[0].as_f64().unwrap() - 0.45).abs() < 1e-9
            && (powers[1].as_f64().unwrap() - 0.55).abs() < 1e-9
    );
}
