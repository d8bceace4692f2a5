//! Binary files and arrays in memory, and the rules that all formats share.

mod common;

use common::{H, assert_h, assert_noted, assert_refused, fixture, options, read};
use noma_io::{Error, GainFile, ReadOptions, Values, gains_from_array, read_gains};
use noma_model::channel::Channel;

fn open(name: &str, settings: &str) -> Result<GainFile, Error> {
    read_gains(&fixture(name), &options(settings))
}

fn counted(shape: &[usize], settings: &str) -> Result<GainFile, Error> {
    let values: Vec<_> = (0..shape.iter().product()).map(|at: usize| at as f64).collect();
    gains_from_array(shape, Values::Real(&values), &options(settings))
}

#[test]
fn fixtures_hold_what_their_names_say_whatever_the_extension() {
    let mut count = 0;
    for entry in std::fs::read_dir(fixture("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let (draws, tolerance) = match name.split('-').next() {
            Some("matrix") => (1, 0.0),
            Some("stack") => (3, 0.0),
            Some("complex") => (1, if name.contains("single") { 1e-6 } else { 1e-13 }),
            _ => continue,
        };
        assert_h(read(std::fs::read(fixture(&name)).unwrap(), ""), draws, tolerance, &name);
        count += 1;
    }
    assert_eq!(count, 27);
}

#[test]
fn integers_of_either_byte_order() {
    assert_eq!(open("integers.npy", "gains=cnr-db").unwrap().draws[0].as_slice(), [0.1, 1.0, 10.0, 100.0]);
    assert_eq!(open("big-endian-bytes.mat", "").unwrap().draws[0].row(1), [5.0, 6.0, 7.0, 200.0]);
}

#[test]
fn long_doubles_of_arm_machines() {
    let header = "{'descr': '<f16', 'fortran_order': False, 'shape': (1, 2), }";
    let values = [0x3fff_8000_u128 << 96, 0x4002_4000 << 96].map(u128::to_le_bytes).concat();
    let file = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &values].concat();
    assert_eq!(read(file, "").unwrap().draws[0].as_slice(), [1.5, 10.0]);
}

#[test]
fn rival_variables_are_chosen_by_name() {
    for name in ["two.npz", "two.xlsx"] {
        assert_refused(open(name, ""), "\"H\"|\"G\"|--variable", name);
        assert_refused(open(name, "variable=h"), "\"h\"|--variable can be", name);
        assert_h(open(name, "variable=H"), 1, 0.0, name);
        assert_eq!(open(name, "variable=G").unwrap().draws[0].get(0, 0), 2.0 * H[0]);
    }
    assert_h(open("matrix-in-struct.mat", "variable=run.cell.H"), 1, 0.0, "field");
    assert_noted(&open("matrix-workspace.mat", "").unwrap().notes, "read the variable \"H\"");
    assert_noted(&open("matrix-half.npy", "variable=H").unwrap().notes, "not used");
}

#[test]
fn what_cannot_be_gains_is_refused() {
    for (name, settings, parts) in [
        ("objects.npy", "", "objects"),
        ("sparse.mat", "", "--variable"),
        ("sparse.mat", "variable=H", "variable \"H\"|full(H)"),
        ("unwritten.h5", "", "never written"),
        ("date.xlsx", "", "sheet \"Sheet\", line 2, column 2"),
        ("integers.npy", "", "subchannel 0, user 0|--gains"),
        ("complex-single.npy", "gains=cnr-db", "h itself"),
    ] {
        assert_refused(open(name, settings), parts, name);
    }
    let one = std::fs::read(fixture("matrix-half.npy")).unwrap();
    assert_refused(read(one.repeat(2), ""), "several arrays", "appended");
    assert_refused(read(b"\xd0\xcf\x11\xe0\xa1\xb1", ""), "old|Excel", "xls");
}

#[test]
fn every_meaning_gives_the_same_gains_with_the_models_noise() {
    let mut channel = Channel::default();
    channel.noise_figure = "7 dB".parse().unwrap();
    let bandwidth = "20 MHz".parse().unwrap();
    let noise = channel.noise_power(bandwidth) / 2.0;
    for (meaning, values) in [
        ("CNR", H),
        ("cnr-db", H.map(|gain| 10.0 * gain.log10())),
        ("power", H.map(|gain| gain * noise)),
        ("Power_dB", H.map(|gain| 10.0 * (gain * noise).log10())),
        ("amplitude", H.map(|gain| (gain * noise).sqrt())),
    ] {
        let mut options = options(&format!("gains={meaning}"));
        (options.bandwidth, options.noise_figure) = (bandwidth, channel.noise_figure);
        let file = assert_h(gains_from_array(&[2, 4], Values::Real(&values), &options), 1, 1e-13, meaning);
        // The noise figure cannot act on gains that are over the noise already, and the one note says so.
        let is_over_noise = meaning.to_lowercase().starts_with("cnr");
        assert_eq!(file.notes.len(), usize::from(is_over_noise), "{:?}", file.notes);
        assert!(file.notes.iter().all(|note| note.contains("no effect")));
    }
    assert_eq!(read("-inf,0", "gains=cnr-db").unwrap().draws[0].as_slice(), [0.0, 1.0]);
    assert_h(
        gains_from_array(&[2, 4], Values::Complex(&H.map(|gain| [gain, 0.0])), &options("gains=cnr")),
        1,
        0.0,
        "real",
    );
}

#[test]
fn gains_of_an_unlikely_size_get_a_hint() {
    assert_noted(&read("1.5e-13,9e-12", "").unwrap().notes, "--gains power");
    assert!(read("1.5e-13,9e-12", "gains=cnr").unwrap().notes.is_empty());
    assert_noted(&read("0.5+1.2i,0.3-0.1i", "").unwrap().notes, "path loss");
}

#[test]
fn a_stack_follows_its_habit_only_where_that_makes_sense() {
    let second = |shape: &[usize], settings| {
        let file = counted(shape, settings).unwrap();
        (file.draws.len(), file.draws[1].subchannels(), file.draws[1].users(), file.draws[1].get(1, 2))
    };
    assert_eq!(second(&[100, 4, 8], ""), (100, 4, 8, 42.0));
    assert_eq!(second(&[4, 8, 100], "draw_axis=last"), (100, 4, 8, 1001.0));
    assert_eq!(second(&[5, 8, 4], "layout=users-by-subchannels"), (5, 4, 8, 41.0));
    assert_noted(&counted(&[4, 8], "draw_axis=first").unwrap().notes, "not used");
    assert_noted(&counted(&[3, 4, 8], "").unwrap().notes, "--draw-axis last");
    for shape in [[4, 8, 100], [4, 8, 20], [4, 8, 3], [9, 8, 4]] {
        assert_refused(counted(&shape, ""), "--draw-axis", &format!("{shape:?}"));
    }
}

#[test]
fn impossible_shapes_are_refused() {
    for (shape, parts) in [
        (&[][..], "single number"),
        (&[0, 4], "empty"),
        (&[2, 2, 2, 4], "4 axes"),
        (&[1, 5000], "4096 users"),
    ] {
        assert_refused(counted(shape, ""), parts, parts);
    }
    let one = |shape| gains_from_array(shape, Values::Real(&[1.0]), &ReadOptions::default());
    assert_refused(one(&[2, 4]), "do not fill", "short");
    assert!(matches!(one(&[usize::MAX, 2]), Err(Error::TooLarge { .. })));
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (99999999999, 4, 8), }";
    let file = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    assert!(matches!(read(file, ""), Err(Error::TooLarge { .. })));
}

#[test]
fn every_key_takes_its_choices_and_nothing_else() {
    for key in ReadOptions::KEYS.iter().filter(|key| !key.choices.is_empty()) {
        let mut seen = vec![ReadOptions::default()];
        for choice in key.choices {
            let set = options(&format!("{}={}", key.name, choice.to_uppercase()));
            assert!(!seen.contains(&set), "{choice}");
            seen.push(set);
        }
        assert_refused(seen[0].set(key.name, "maybe"), key.choices[0], key.name);
    }
    assert_refused(ReadOptions::default().set("sheet", "H"), "variable", "unknown key");
}

#[test]
fn no_user_is_dropped_with_a_formula_or_a_block_of_a_frame() {
    for name in ["formula-empty.xlsx", "formula-zero.xlsx"] {
        assert_refused(open(name, ""), "line 1, column 5|formula", name);
    }
    assert_eq!(open("formula-stored.xlsx", "").unwrap().draws[0].get(1, 4), 5.0);
    for name in ["pandas-blocks.h5", "pandas-table.h5", "pandas-levels.h5"] {
        assert_refused(open(name, ""), "pandas|to_csv", name);
    }
    assert_eq!(open("pandas-blocks.h5", "variable=H.block0_values").unwrap().draws[0].users(), 3);
    assert_refused(open("pandas-mixed.h5", ""), "\"distance\"|--columns", "mixed");
    let picked = open("pandas-mixed.h5", "columns=gain axes=users").unwrap();
    assert_eq!(picked.draws[0].as_slice(), [30.5, 2.5]);
}

#[test]
fn hdf5_names_may_have_slashes() {
    for name in ["run.H", "run/H", "/run/H"] {
        assert_h(open("matrix-soft-link.h5", &format!("variable={name}")), 1, 0.0, name);
    }
}
