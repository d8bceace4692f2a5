//! What the tests share.
#![allow(dead_code, reason = "each test file uses its own part")]

pub(crate) mod texts;

use noma_io::{Error, GainFile, ReadOptions, read_gains};
use std::{fmt::Debug, io::Write, path::PathBuf};
use tempfile::NamedTempFile;

/// The matrix of the fixtures, one subchannel after the other.
pub(crate) const H: [f64; 8] = [30.5, 180.25, 0.375, 452.5, 2.5, 68.75, 1253.0, 51.0];

pub(crate) fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name].iter().collect()
}

/// From `key=value key=value`.
pub(crate) fn options(settings: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for (key, value) in settings.split_whitespace().filter_map(|setting| setting.split_once('=')) {
        match key {
            "subchannels" => options.subchannels = Some(value.parse().unwrap()),
            "noise_power" => options.noise_power = Some(value.parse().unwrap()),
            _ => options.set(key, value).unwrap(),
        }
    }
    options
}

pub(crate) fn saved(content: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

pub(crate) fn read(content: impl AsRef<[u8]>, settings: &str) -> Result<GainFile, Error> {
    read_gains(saved(content).path(), &options(settings))
}

/// Asserts that `file` holds H, 2H and so on, within a relative `tolerance`.
#[track_caller]
pub(crate) fn assert_h(file: Result<GainFile, Error>, draws: usize, tolerance: f64, case: &str) -> GainFile {
    let file = file.unwrap_or_else(|error| panic!("{case}\n{error}"));
    assert_eq!((file.draws.len(), file.is_stack), (draws, draws > 1), "{case}");
    for (gains, times) in file.draws.iter().zip(1..) {
        assert_eq!((gains.subchannels(), gains.users()), (2, 4), "{case}");
        let is_close = |(gain, h): (&f64, f64)| (gain / (h * f64::from(times)) - 1.0).abs() <= tolerance;
        assert!(gains.as_slice().iter().zip(H).all(is_close), "{case}\n{:?}", gains.as_slice());
    }
    file
}

/// Asserts a refusal whose message has each of the `|`-separated `parts`.
#[track_caller]
pub(crate) fn assert_refused(result: Result<impl Debug, Error>, parts: &str, case: &str) {
    let error = result.expect_err(case);
    assert!(error.is_bad_input());
    assert!(parts.split('|').all(|part| error.to_string().contains(part)), "{case}\n{error}");
}

#[track_caller]
pub(crate) fn assert_noted(notes: &[String], part: &str) {
    assert!(notes.iter().any(|note| note.contains(part)), "{part} is not in {notes:?}");
}

/// `NOMA_TEST_SCALE=100` makes the seeded tests try 100 times as many cases.
pub(crate) fn scale() -> u64 {
    std::env::var("NOMA_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
