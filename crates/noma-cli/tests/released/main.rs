//! What the first release promised to programs. The other files here are as that release had or printed them: add
//! to them, but never change them.

mod api;
#[path = "../common/mod.rs"]
mod common;

use common::Desk;
use serde_json::Value;

fn desk() -> Desk {
    Desk::with(&[
        ("h.csv", include_str!("h.csv")),
        ("six.csv", include_str!("six.csv")),
        ("db.csv", include_str!("db.csv")),
        ("mine.csv", include_str!("mine.csv")),
    ])
}

/// Each recorded command, with its exit status and what it printed with `--json`.
fn recorded() -> impl Iterator<Item = (String, i32, Value)> {
    include_str!("commands.jsonl").lines().map(|line| {
        let entry: Value = serde_json::from_str(line).unwrap();
        (
            entry["line"].as_str().unwrap().into(),
            entry["exit"].as_i64().unwrap() as i32,
            entry["output"].clone(),
        )
    })
}

/// Every key of `old` is in `new`, with the same value. A proof may take other prices, and leave another gap.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    let may_differ = ["/gap", "/power_price", "/user_prices", "/split", "/branches"]
        .iter()
        .any(|key| place.ends_with(key));
    match (old, new) {
        _ if may_differ => {}
        // A result that had no proof may have gained one.
        (Value::Null, _) if place.ends_with("/upper_bound") || place.ends_with("/certificate") => {}
        (Value::String(old), Value::String(new)) if (&**old, &**new) == ("feasible", "optimal") => {}
        // With a residual, the default method for pairs has become the exact one, and its bound meets the value.
        _ if place.ends_with("--sic-residual 0.05/power") => assert_eq!(new, "exact"),
        _ if place.ends_with("--sic-residual 0.05/upper_bound") => assert!(new.as_f64() < old.as_f64()),
        (Value::Object(old), Value::Object(new)) => old.iter().for_each(|(key, value)| {
            assert_kept(
                value,
                new.get(key).unwrap_or_else(|| panic!("{place} has lost {key}")),
                &format!("{place}/{key}"),
            );
        }),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new, place));
        }
        (Value::Number(old), Value::Number(new)) => {
            let [old, new] = [old, new].map(|number| number.as_f64().unwrap());
            assert!((old - new).abs() <= 1e-6 * old.abs(), "{place} was {old}, and is {new}");
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

#[test]
fn commands_keep_their_exit_status_their_keys_and_their_values() {
    let desk = desk();
    for (line, exit, output) in recorded() {
        assert_kept(&output, &desk.noma(&format!("{line} --json"), exit).json(), &line);
    }
}

#[test]
fn solutions_still_verify() {
    let desk = desk();
    for (line, _, output) in recorded() {
        let Some(rest) = line.strip_prefix("solve ") else { continue };
        desk.write("old.json", &output.to_string());
        let answer = desk.noma(&format!("verify {rest} old.json --json"), 0).json();
        let is_search = ["optimal", "exhaustive"].contains(&output["pairing"].as_str().unwrap());
        assert!(answer["verified"] == true && answer["reason"].is_string(), "{line}");
        assert_eq!(answer["verdict"]["scope"], if is_search { "all-pairings" } else { "clusters" }, "{line}");
        assert_eq!(answer["verdict"]["status"], output["status"], "{line}");
    }
}

#[test]
fn commands_keep_their_flags() {
    for (command, flags) in include_str!("flags.txt").lines().filter_map(|line| line.split_once(' ')) {
        let help = desk().noma(&format!("{command} --help"), 0).out;
        assert!(flags.split(' ').all(|flag| help.split_whitespace().any(|word| word == flag)), "{command}");
    }
}
