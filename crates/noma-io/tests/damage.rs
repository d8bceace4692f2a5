//! Damaged files get an answer or a message, never a panic.

mod common;

use common::{fixture, options, read, texts};
use noma_io::{Error, read_allocations, read_gains};
use noma_model::{Purpose, Stream};
use std::{fs, panic};

const SETTINGS: [&str; 8] = [
    "",
    "",
    "",
    "header=yes row_labels=no gains=power-db",
    "row_labels=yes draw_axis=first",
    "header=no decimal=comma layout=users-by-subchannels",
    "variable=H draw_axis=last",
    "header=yes row_labels=yes decimal=point",
];
const PIECES: &str = "[~]~[]~(~)~\"~,~;~\t~ ~\n~\r~#~...~=~-~+~e~i~0~1~.~é~\u{feff}~9999999999999999999~nan~\
 Total~user~\
                      draw~H =\n~Column 1\n~H(:,:,1) =\n~# name: x\n~# ndims: 3\n~# rows: 0\n~{}~null";

fn fixtures() -> Vec<(String, Vec<u8>)> {
    let mut names: Vec<_> =
        fs::read_dir(fixture("")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    let names =
        names.into_iter().map(|name| name.into_string().unwrap()).filter(|name| !name.starts_with("make."));
    names.map(|name| (name.clone(), fs::read(fixture(&name)).unwrap())).collect()
}

fn damage(bytes: &mut Vec<u8>, stream: &mut Stream) {
    let at = stream.below(bytes.len());
    let span = at..bytes.len().min(at + 1 + stream.below(12));
    // Most changes of length only break a binary file's first offset.
    let keeps_length = bytes.contains(&0) && stream.below(8) > 0;
    match stream.below(if keeps_length { 3 } else { 10 }) {
        _ if bytes.is_empty() => {}
        0 => bytes[at] ^= 1 << stream.below(8),
        1 => bytes[at] = stream.bits() as u8,
        2 => bytes[span].fill([0, 0xff, 0x7f][stream.below(3)]),
        3 => bytes.truncate(at),
        4 | 5 => drop(bytes.drain(span)),
        6 => {
            let (copy, to) = (bytes[span].to_vec(), stream.below(bytes.len()));
            bytes.splice(to..to, copy);
        }
        _ => {
            let pieces: Vec<_> = PIECES.split('~').collect();
            bytes.splice(at..at, pieces[stream.below(pieces.len())].bytes());
        }
    }
}

#[test]
fn damaged_files_never_panic() {
    let others = texts::NOTED.iter().chain(texts::STACKS).map(|(text, _)| text);
    let texts = [texts::PLAIN, texts::LABELLED, texts::ALLOCATIONS].into_iter().flatten().chain(others);
    let seeds = fixtures().into_iter().chain(texts.map(|&text| (text.to_owned(), text.into())));
    let labelled = read(texts::LABELLED[0], "").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.bin");
    for (seed, (name, whole)) in (0..).zip(seeds) {
        for trial in 0..100 * common::scale() {
            let (mut bytes, mut stream) = (whole.clone(), Stream::new(seed, trial, Purpose::Fading));
            (0..=stream.below(4)).for_each(|_| damage(&mut bytes, &mut stream));
            fs::write(&path, &bytes).unwrap();
            let options = options(SETTINGS[stream.below(SETTINGS.len())]);
            let outcome = panic::catch_unwind(|| {
                let gains = read_gains(&path, &options).map(|file| {
                    let (first, count) =
                        (&file.draws[0], |labels: &Option<Vec<_>>| labels.as_ref().map(Vec::len));
                    assert!(count(&file.user_labels).is_none_or(|count| count == first.users()));
                    assert!(count(&file.subchannel_labels).is_none_or(|count| count == first.subchannels()));
                });
                let allocations =
                    read_allocations(&path, labelled.shape()).map(|file| assert!(!file.draws.is_empty()));
                for error in [gains, allocations].into_iter().filter_map(Result::err) {
                    let message = error.to_string();
                    assert!(
                        message.contains("sample.bin") && !message.contains(char::is_control),
                        "{message:?}"
                    );
                }
            });
            assert!(outcome.is_ok(), "trial {trial} of {name:?}: {}", bytes.escape_ascii());
            fs::remove_file(&path).unwrap();
        }
    }
}

#[test]
fn a_binary_file_that_is_cut_short_is_never_misread() {
    for (name, whole) in fixtures().into_iter().filter(|(name, _)| !name.ends_with(".txt")) {
        let Ok(expected) = read(&whole, "") else { continue };
        for length in (0..whole.len()).step_by(1 + whole.len() / 200) {
            match read(&whole[..length], "") {
                // A MAT-file cut between two variables is a whole file of fewer.
                Ok(file) => assert!(
                    file.draws == expected.draws || name == "matrix-workspace.mat",
                    "{name}: {length}"
                ),
                Err(error) => assert!(matches!(error, Error::Content { .. }), "{name}: {error}"),
            }
        }
    }
}

#[test]
fn a_flipped_bit_in_packed_data_is_never_misread() {
    for name in ["complex-v7.mat", "matrix-in-struct.mat", "matrix-among-others.npz", "matrix-savetxt.txt.gz"]
    {
        let whole = fs::read(fixture(name)).unwrap();
        let expected = read(&whole, "variable=H").or(read(&whole, "")).unwrap().draws;
        for at in 0..whole.len() {
            let mut bytes = whole.clone();
            bytes[at] ^= 1 << (at % 8);
            let file = read(bytes, if name.ends_with(".npz") { "variable=H" } else { "" });
            assert!(file.ok().is_none_or(|file| file.draws == expected), "{name}: byte {at}");
        }
    }
}
