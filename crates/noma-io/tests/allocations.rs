//! Allocation files.

mod common;

use common::{assert_noted, assert_refused, fixture, read, saved, texts};
use noma_io::{AllocationFile, Error, Seating, Shape, allocations_from_json, read_allocations};
use serde_json::json;

fn expected() -> Seating {
    Seating::new(vec![vec![0, 3], vec![1, 2]], vec![0.5, 0.25, 1.125, 2.0])
}

fn for_gains(gains: &str, text: &str) -> Result<AllocationFile, Error> {
    read_allocations(saved(text).path(), read(gains, "").unwrap().shape())
}

fn open(text: &str) -> Result<AllocationFile, Error> {
    for_gains(texts::LABELLED[0], text)
}

#[test]
fn every_form_gives_the_same_seating() {
    for text in texts::ALLOCATIONS {
        assert_eq!(open(text).expect(text).draws, [expected()], "{text}");
    }
    let sheet = read_allocations(&fixture("allocation.xlsx"), Shape::new(2, 4)).unwrap();
    assert_eq!(sheet.draws, [expected()]);
    assert_noted(&sheet.notes, "users are read as counted from 1");
    assert!(open(texts::ALLOCATIONS[0]).unwrap().notes.is_empty());
}

#[test]
fn a_seating_puts_the_strongest_user_first_on_its_gains() {
    let allocation = expected().on(&read(texts::PLAIN[0], "").unwrap().draws[0]).unwrap();
    assert_eq!(allocation.clusters().to_lists(), [[3, 0], [2, 1]]);
    assert_eq!(allocation.powers(), [0.5, 0.25, 1.125, 2.0]);
    assert!(expected().on(&read("5,6", "").unwrap().draws[0]).is_err());
}

#[test]
fn stacks_come_in_the_order_of_their_draws() {
    let both = [(vec![0], vec![1], [1.0, 2.0]), (vec![1], vec![0], [4.0, 3.0])];
    let both = both.map(|(first, second, powers)| Seating::new(vec![first, second], powers.into()));
    let first = json!([{"users": 1, "power_w": 1}, {"users": 2, "power_w": 2}]);
    let second = json!([{"users": [2], "power_w": [3]}, {"users": [1], "power_w": [4]}]);
    for text in [
        format!("{}\n{}\n", json!({"subchannels": first}), json!({"subchannels": second})),
        json!([{"draw": 1, "subchannels": second}, {"draw": 0, "subchannels": first}]).to_string(),
        "trial,user,subchannel,power_w\n2,0,1,4\n1,0,0,1\n2,1,0,3\n1,1,1,2\n".into(),
    ] {
        assert_eq!(for_gains("5,6\n7,8", &text).expect(&text).draws, both, "{text}");
    }
    assert_eq!(allocations_from_json(&json!([first, second]), Shape::new(2, 2)).unwrap().draws, both);
}

#[test]
fn numbers_are_labels_in_a_table_and_indices_in_json() {
    let gains = "subchannel,1,0\n0,5,6\n";
    let powers = |first, second| [Seating::new(vec![vec![0, 1]], vec![first, second])];
    let table = for_gains(gains, "user,subchannel,power_w\n0,0,3\n1,0,4\n").unwrap();
    assert_eq!(table.draws, powers(4.0, 3.0));
    assert_noted(&table.notes, "labels");
    assert_eq!(
        for_gains(gains, r#"[{"users": [0, 1], "power_w": [3, 4]}]"#).unwrap().draws,
        powers(3.0, 4.0)
    );
    assert_eq!(
        for_gains(gains, "user,subchannel,power_dBm\n1,0,30\n0,0,40\n").unwrap().draws,
        powers(1.0, 10.0)
    );
}

#[test]
fn faults_name_their_place_and_the_fix() {
    for (rows, parts) in [
        ("0,0,1\n1,1,1\n2,1,1\n", "user 3 has no subchannel"),
        ("2,0,1\n3,1,1\n4,1,1\n", "user 1 has no subchannel"),
        ("0,0,1\n1,1,1\n2,1,1\n2,0,1\n", "line 5|twice"),
        ("0,0,1\n1,1,1\n2,1,1\n4,0,1\n", "line 5, column 1|both user 0 and user 4"),
        ("0,0,1\n1,1,1\n2,7,1\n3,0,1\n", "line 4, column 2|no subchannel \"7\""),
        ("0,1,1\n1,1,1\n2,1,1\n3,1,1\n", "neither subchannel 0 nor subchannel 2"),
        ("U1,0,1\nU2,1,1\nU9,1,1\nU4,0,1\n", "line 4, column 1|\"U9\"|\"U3\""),
        ("0,0,1\n1,1,-1\n2,1,1\n3,0,1\n", "line 3, column 3|-1.0 W"),
        ("0,0,0,5\n1,1,0,25\n2,1,1\n3,0,1\n", "line 2|comma"),
        (",,mW\n0,0,1\n1,1,1\n2,1,1\n3,0,1\n", "line 2, column 3|mW"),
    ] {
        assert_refused(open(&format!("user,subchannel,power_w\n{rows}")), parts, rows);
    }
    for (text, parts) in [
        ("user,subchannel,power\n0,0,1\n", "power_w|unit"),
        ("0,0,1\n1,1,1\n", "no header"),
        ("draw,user,subchannel,power_w\n0,0,0,1\n2,0,0,1\n", "without a gap"),
        (r#"{"status": "infeasible", "subchannels": null}"#, "no allocation"),
        (r#"{"users": [0, 1], "power_w": [1]}"#, "2 users and 1 powers"),
        (
            r#"[{"users": [0, 1.5], "power_w": [1, 1]}, {"users": [2, 3], "power_w": [1, 1]}]"#,
            "no user \"1.5\"",
        ),
        ("{\"subchannels\":\n[{\"users\": [0], \"power_w\": [NaN]}]}", "line 2|NaN"),
        ("// mine\n{\"subchannels\": []}", "line 1|JSON"),
        ("[]", "empty"),
    ] {
        assert_refused(open(text), parts, text);
    }
}
