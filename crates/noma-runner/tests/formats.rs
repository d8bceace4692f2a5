//! tests/format-* are run folders as releases wrote them. Never regenerate one: every release must open them.

mod common;

use noma_runner::{Error, Loader, RunOptions, Scenario, Summary};
use std::{
    fs,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

/// The chunks of the last leave out their `zero_bytes`.
const FORMATS: [&str; 3] = ["format-1", "format-2", "format-2-zeros"];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

/// The scenario of all these folders, which hold three trials.
fn kept(trials: &str) -> Scenario {
    Loader::default().set("trials", trials).load(&fixture("format-1/kept.toml")).unwrap()
}

fn exported(folder: &Path) -> String {
    let mut text = Vec::new();
    assert_eq!(noma_runner::export_trials(folder, &mut text).unwrap(), 0);
    String::from_utf8(text).unwrap()
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// Those that releases wrote with these folders were too narrow.
fn without_ber_intervals(table: &str) -> Vec<String> {
    let cut =
        |line: &str| if line.contains(",ber,") { line.split(',').take(7).collect() } else { line.into() };
    table.lines().map(cut).collect()
}

#[test]
fn each_format_opens_whole() {
    for format in FORMATS {
        let folder = tempfile::tempdir().unwrap();
        copy(&fixture(format), folder.path());
        common::summary_csv(folder.path());
        // The folder of format 2 without tables holds the trials of format 1.
        let written = fixture(if format == "format-2" { "format-1" } else { format });
        for table in ["summary.csv", "claims.csv", "shares.csv"] {
            let [now, then] = [folder.path(), &written].map(|own| fs::read_to_string(own.join(table)));
            assert_eq!(
                without_ber_intervals(&now.unwrap()),
                without_ber_intervals(&then.unwrap()),
                "{format}"
            );
        }
        assert_eq!(exported(folder.path()), exported(&written));
    }
}

/// If a change of the numbers is meant, raise the method's version in noma-solve.
#[test]
fn todays_code_computes_the_same_trials_and_may_add_to_them_or_merge_them() {
    for format in FORMATS {
        let [old, new, merged] = [(); 3].map(|()| tempfile::tempdir().unwrap());
        copy(&fixture(format), old.path());
        noma_runner::merge(&[old.path()], merged.path()).unwrap();
        let computed =
            [&old, &new, &merged].map(|folder| common::run(&kept("5"), folder.path(), 2, "0/1").unwrap());
        assert_eq!(computed, [2, 5, 2]);
        for folder in [old, merged] {
            assert_eq!(common::summary_csv(folder.path()), common::summary_csv(new.path()));
            assert_eq!(exported(folder.path()), exported(new.path()));
        }
    }
}

#[test]
fn records_have_the_columns_that_the_manifest_names() {
    let folder = tempfile::tempdir().unwrap();
    copy(&fixture("format-2"), folder.path());
    let (path, all) = (folder.path().join("manifest.json"), Summary::of(folder.path()).unwrap());
    let mut manifest: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    let mut with_columns = |columns: &[&str]| {
        manifest["scenarios"][0]["columns"] = columns.into();
        fs::write(&path, manifest.to_string()).unwrap();
        Summary::of(folder.path())
    };
    assert!(with_columns(&["joy"]).unwrap_err().to_string().contains("upgrade"));
    let two = with_columns(&["ber", "ee"]).unwrap();
    assert!(
        two.rows().len() * 4 == all.rows().len() && two.rows().iter().all(|row| all.rows().contains(row))
    );

    // The folder of two columns lacks the others, until a run computes them.
    let narrow = fixture("format-2-narrow");
    fs::remove_dir_all(folder.path().join("trials")).unwrap();
    copy(&narrow, folder.path());
    assert_eq!(Summary::of(folder.path()).unwrap().rows(), two.rows());
    common::run(&kept("3"), folder.path(), 2, "0/1").unwrap();
    assert_eq!(Summary::of(folder.path()).unwrap().rows(), common::summarise(&kept("3")).rows());
}

/// Each file is replaced whole, so a kill leaves the folder as a stop at one of these events does.
#[test]
fn a_stop_at_any_point_of_an_upgrade_loses_nothing() {
    for (name, file) in [("format-1", "kept.toml"), ("format-1-outdated", "triples.toml")] {
        let scenario = Loader::default().set("trials", "6").load(&fixture(name).join(file)).unwrap();
        let fresh = tempfile::tempdir().unwrap();
        common::run(&scenario, fresh.path(), 1, "0/1").unwrap();
        for stop in 0.. {
            let (folder, mut events) = (tempfile::tempdir().unwrap(), 0..);
            copy(&fixture(name), folder.path());
            let mut observer = |_: noma_runner::Event| match events.next() == Some(stop) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
            let outcome = noma_runner::run(
                std::slice::from_ref(&scenario),
                folder.path(),
                &RunOptions::default(),
                &mut observer,
            );
            Summary::of(folder.path()).unwrap();
            assert!(common::run(&scenario, folder.path(), 1, "0/1").unwrap() <= 3);
            assert_eq!(exported(folder.path()), exported(fresh.path()));
            if !matches!(outcome, Err(Error::Stopped)) {
                break;
            }
        }
    }
}

#[test]
fn trials_of_a_method_that_has_changed_are_renewed_and_never_mixed() {
    let stored = fixture("format-1-outdated");
    let [old, new, merged] = [(); 3].map(|()| tempfile::tempdir().unwrap());
    copy(&stored, old.path());
    let proven = |folder: &Path| common::means(&Summary::of(folder).unwrap(), "optimal-exact", "proven")[0];
    assert_eq!(proven(old.path()), 0.0);
    let load = |trials| Loader::default().set("trials", trials).load(&stored.join("triples.toml")).unwrap();
    assert!(!noma_runner::is_finished(&[load("4")], old.path(), Default::default()).unwrap());

    common::run(&load("4"), new.path(), 2, "0/1").unwrap();
    let refusal = noma_runner::merge(&[old.path(), new.path()], merged.path()).unwrap_err();
    assert!(refusal.to_string().contains("a method's version"), "{refusal}");
    copy(&stored, merged.path());
    noma_runner::merge(&[new.path()], merged.path()).unwrap();
    assert_eq!(common::summary_csv(merged.path()), common::summary_csv(new.path()));

    let computed = [&old, &new].map(|folder| common::run(&load("6"), folder.path(), 2, "0/1").unwrap());
    assert_eq!((computed, proven(old.path())), ([2, 2], 1.0));
    assert_eq!(common::summary_csv(old.path()), common::summary_csv(new.path()));
    assert!(noma_runner::is_finished(&[load("6")], old.path(), Default::default()).unwrap());
}

#[test]
fn a_manifest_whose_settings_were_edited_is_not_reported() {
    for format in FORMATS {
        let folder = tempfile::tempdir().unwrap();
        copy(&fixture(format), folder.path());
        let manifest = folder.path().join("manifest.json");
        fs::write(&manifest, fs::read_to_string(&manifest).unwrap().replace("\"4 dB\"", "\"8 dB\"")).unwrap();
        assert!(Summary::of(folder.path()).unwrap_err().to_string().contains("do not match its fingerprint"));
        assert!(noma_runner::export_trials(folder.path(), &mut Vec::new()).is_err());
    }
}

#[test]
fn an_earlier_release_s_optima_with_a_residual_or_under_max_served_come_with_a_warning() {
    for (cell, is_suspect) in [
        ("sic_residual = 0.1\nobjective = 'min-power'", true),
        ("objective = 'max-served'", true),
        ("", false),
    ] {
        let scenario =
            common::parse(&format!("trials = 2\nscheme = [{{}}]\n[cell]\nusers = 2\n{cell}")).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let warns =
            || Summary::of(folder.path()).unwrap().notes.iter().any(|note| note.contains("run again"));
        common::run(&scenario, folder.path(), 1, "0/1").unwrap();
        assert!(!warns(), "{cell}");
        let path = folder.path().join("manifest.json");
        let mut manifest: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        manifest["scenarios"][0].as_object_mut().unwrap().remove("exact_floors");
        fs::write(&path, manifest.to_string()).unwrap();
        assert_eq!(warns(), is_suspect, "{cell}");
        common::run(&scenario, folder.path(), 1, "0/1").unwrap();
        assert!(!warns(), "{cell}");
    }
}
