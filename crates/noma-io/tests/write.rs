//! Written draws, and text for CSV.

mod common;

use common::{assert_refused, options};
use noma_io::{Error, ReadOptions, csv_field, read_gains, write_gains};
use noma_model::{Gains, Purpose, Stream};
use std::fs;

/// Gains of every size, with all their digits.
fn draw(subchannels: usize, users: usize, index: u64) -> Result<Gains, noma_model::Error> {
    let mut stream = Stream::new(1, index, Purpose::Fading);
    let gains = (0..subchannels * users).map(|_| 10_f64.powf(105.0 * stream.uniform() - 65.0));
    Gains::new(subchannels, users, gains.collect())
}

#[test]
fn every_shape_reads_back_exactly_without_options() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["draws.csv", "draws.npy", "draws.MAT"] {
        let path = folder.path().join(name);
        for (subchannels, users) in [(1, 1), (1, 2), (1, 9), (2, 2), (2, 3), (2, 4), (2, 12), (4, 12)] {
            for draws in [1, 2, 4, 24] {
                write_gains(&path, subchannels, users, draws, &mut |index| draw(subchannels, users, index))
                    .unwrap();
                let file = read_gains(&path, &ReadOptions::default()).unwrap();
                let written: Vec<_> =
                    (0..draws).map(|index| draw(subchannels, users, index).unwrap()).collect();
                assert!(file.is_stack && file.draws == written, "{name}: {draws} of {subchannels} × {users}");
                assert_eq!(file.user_labels, None);
            }
        }
    }
    assert_refused(
        read_gains(&folder.path().join("draws.MAT"), &options("draw_axis=first")),
        "--draw-axis",
        "mark",
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn a_failure_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draws.npy");
    fs::write(&path, "old").unwrap();
    assert_refused(
        write_gains(&path, 2, 4, 3, &mut |index| draw(2, 4 + index as usize, 0)),
        "draw 1",
        "shape",
    );
    assert!(matches!(write_gains(&path, 2, 4, 3, &mut |_| draw(4, 2, 0)), Err(Error::Model(_))));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn impossible_requests_are_refused_before_any_draw() {
    let folder = tempfile::tempdir().unwrap();
    for (name, draws, parts) in [
        ("a.txt", 1, ".csv, .npy or .mat"),
        ("a.csv", 0, "at least one"),
        ("a.mat", 200_000, "100000000 values"),
        ("a.npy", u64::MAX, "draws"),
        ("missing/a.csv", 1, "cannot write"),
    ] {
        let result =
            write_gains(&folder.path().join(name), 20, 40, draws, &mut |_| panic!("{name} was begun"));
        assert_refused(result, parts, name);
    }
}

#[test]
fn a_users_text_stays_one_field_of_text() {
    for (text, field) in [
        ("SSA-MPSO", "SSA-MPSO"),
        ("a,b", "\"a,b\""),
        ("a;=1", "\"a;=1\""),
        ("the \"best\"\n", "\"the \"\"best\"\"\n\""),
        ("=1+1", "'=1+1"),
        (" -1", "' -1"),
        ("@A1,+2", "\"'@A1,+2\""),
        ("\tx", "\"'\tx\""),
    ] {
        assert_eq!(csv_field(text), field);
    }
}
