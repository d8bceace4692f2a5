//! tests/format-1 is a run folder as the first release wrote it. Never regenerate it: every release must open it.

mod common;

use noma_runner::{Loader, Summary};
use std::{fs, path::Path};

fn fixture() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1"))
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

#[test]
fn it_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    copy(fixture(), folder.path());
    common::summary_csv(folder.path());
    for table in ["summary.csv", "claims.csv", "shares.csv"] {
        assert_eq!(
            fs::read_to_string(folder.path().join(table)).unwrap(),
            fs::read_to_string(fixture().join(table)).unwrap()
        );
    }
}

/// If a change of the numbers is meant, raise the method's numerical version.
#[test]
fn todays_code_computes_the_same_trials_and_may_add_to_them() {
    let (old, new) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    copy(fixture(), old.path());
    let scenario = Loader::default().set("trials", "5").load(&fixture().join("kept.toml")).unwrap();
    let computed = [&old, &new].map(|folder| common::run(&scenario, folder.path(), 2, "0/1").unwrap());
    assert_eq!(computed, [2, 5]);
    assert_eq!(common::summary_csv(old.path()), common::summary_csv(new.path()));
}

#[test]
fn trials_of_a_method_that_has_changed_are_renewed_and_never_mixed() {
    let stored = fixture().with_file_name("format-1-outdated");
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
