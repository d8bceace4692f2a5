//! A run folder never loses, mixes or changes a trial.

mod common;

use common::{run, summary_csv};
use noma_runner::{Error, Loader, Results, RunOptions, Scenario, merge};
use std::{
    fs,
    ops::ControlFlow,
    path::{Path, PathBuf},
};
use tempfile::tempdir;

const STUDY: &str = r#"
trials = 60
sweep = { parameter = "cell.users", values = [4, 7] }
scheme = [{ pairing = "random", power = "mpso", iterations = 2 }, { pairing = "optimal" }]
"#;

fn study(changes: &[(&str, &str)]) -> Scenario {
    let loader = changes.iter().fold(Loader::default(), |loader, (key, value)| loader.set(key, value));
    loader.parse(STUDY, Path::new("study.toml")).unwrap()
}

fn plain() -> String {
    let folder = tempdir().unwrap();
    run(&study(&[]), folder.path(), 1, "0/1").unwrap();
    summary_csv(folder.path())
}

fn chunks(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        folder.join("trials/study").read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    files
}

fn shards(root: &Path, count: usize, changes: &[(&str, &str)]) -> Vec<PathBuf> {
    let one = |index| {
        let folder = root.join(format!("part{index}of{count}"));
        run(&study(changes), &folder, 2, &format!("{index}/{count}")).unwrap();
        folder
    };
    (0..count).map(one).collect()
}

#[test]
fn threads_and_shards_do_not_change_a_byte() {
    let (root, plain) = (tempdir().unwrap(), plain());
    for count in [1, 3, 7, 61] {
        let out = root.path().join(format!("all{count}"));
        let mut parts = shards(root.path(), count, &[]);
        parts.reverse();
        merge(&parts, &out).unwrap();
        assert_eq!(summary_csv(&out), plain);
    }
}

#[test]
fn more_trials_compute_only_the_new_ones_also_in_shards() {
    let (root, plain) = (tempdir().unwrap(), plain());
    let out = root.path().join("out");
    let computed =
        ["25", "25", "80", "60"].map(|trials| run(&study(&[("trials", trials)]), &out, 2, "0/1").unwrap());
    assert_eq!((computed, summary_csv(&out)), ([25, 0, 55, 0], plain.clone()));

    let parts = shards(root.path(), 3, &[("trials", "25")]);
    let more = parts
        .iter()
        .enumerate()
        .map(|(index, part)| run(&study(&[]), part, 1, &format!("{index}/3")).unwrap());
    assert_eq!(more.sum::<u64>(), 35);
    merge(&parts, &root.path().join("all")).unwrap();
    assert_eq!(summary_csv(&root.path().join("all")), plain);
}

#[test]
fn a_torn_or_flipped_chunk_is_computed_again() {
    let (folder, plain) = (tempdir().unwrap(), plain());
    run(&study(&[("trials", "2")]), folder.path(), 1, "0/1").unwrap();
    run(&study(&[]), folder.path(), 1, "0/1").unwrap();
    let path = chunks(folder.path()).remove(0);
    let sound = fs::read(&path).unwrap();
    for at in [0, 9, 17, 25, 33, 40, 41, 300, sound.len() - 1] {
        let mut flipped = sound.clone();
        flipped[at] ^= 4;
        for damaged in [&flipped[..], &sound[..at]] {
            fs::write(&path, damaged).unwrap();
            let partial = noma_runner::Summary::of(folder.path()).unwrap();
            assert!(partial.studies[0].is_partial() && partial.notes[0].contains("damaged"));
            assert_eq!(run(&study(&[]), folder.path(), 1, "0/1").unwrap(), 2);
            assert_eq!(summary_csv(folder.path()), plain);
        }
    }
}

#[test]
fn other_settings_are_never_mixed_in() {
    let folder = tempdir().unwrap();
    run(&study(&[]), folder.path(), 1, "0/1").unwrap();
    let changes = [
        ("seed", "2", "seed: 1 stored, 2 now"),
        ("min_rate", "0", "cell.min_rate"),
        ("particles", "9", "scheme 1: particles"),
    ];
    for (key, value, expected) in changes {
        let error = run(&study(&[(key, value)]), folder.path(), 1, "0/1").unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
    }
    assert_eq!(run(&study(&[("title", "New words")]), folder.path(), 1, "0/1").unwrap(), 0);

    let other = tempdir().unwrap();
    run(&study(&[("seed", "2"), ("trials", "1")]), other.path(), 1, "0/1").unwrap();
    let stranger = chunks(other.path()).remove(0);
    let planted = folder.path().join("trials/study").join(stranger.file_name().unwrap());
    fs::copy(&stranger, &planted).unwrap();
    assert!(run(&study(&[]), folder.path(), 1, "0/1").unwrap_err().to_string().contains("another run"));
    fs::remove_file(planted).unwrap();

    let manifest = folder.path().join("manifest.json");
    let text = fs::read_to_string(&manifest).unwrap();
    for (key, expected) in
        [("numerical_version", "numerical version: 91 stored"), ("format_version", "upgrade")]
    {
        fs::write(&manifest, text.replace(&format!("\"{key}\": "), &format!("\"{key}\": 9"))).unwrap();
        assert!(run(&study(&[]), folder.path(), 1, "0/1").unwrap_err().to_string().contains(expected));
    }
}

#[test]
fn merge_names_what_is_wrong_and_writes_nothing() {
    let root = tempdir().unwrap();
    let (three, two) = (shards(root.path(), 3, &[]), shards(root.path(), 2, &[]));
    let foreign = shards(&root.path().join("x"), 3, &[("seed", "2")]);
    let out = root.path().join("out");
    let refuses = |parts: &[&PathBuf], expected: &str| {
        let error = merge(parts, &out).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected) && !out.exists(), "{error}");
    };
    refuses(&[&three[0], &three[2]], "shard 1/3 is missing");
    refuses(&[&three[0], &three[1], &three[2], &three[1]], "(shard 1/3) overlap");
    refuses(&[&three[0], &two[0], &two[1]], "part0of2 (shard 0/2) overlap");
    refuses(&[&three[0], &foreign[1], &three[2]], "part1of3 is a foreign shard");
    refuses(&[&three[0], &root.path().join("typo")], "typo is not a run folder");
    fs::write(&chunks(&three[2])[0], "torn").unwrap();
    refuses(&[&three[0], &three[1], &three[2]], "part2of3 (shard 2/3) is unfinished or damaged");
}

#[test]
fn a_users_files_are_never_lost() {
    let folder = tempdir().unwrap();
    let (path, summary) = (folder.path(), folder.path().join("summary.csv"));
    fs::write(&summary, "mine").unwrap();
    assert!(run(&study(&[]), path, 1, "0/1").unwrap_err().to_string().contains("has its own summary.csv"));
    assert_eq!(path.read_dir().unwrap().count(), 1);

    fs::rename(&summary, path.join("notes.txt")).unwrap();
    run(&study(&[]), path, 1, "0/1").unwrap();
    let figures = ["figures/old.svg", "figures/edited.svg"].map(|name| (name.to_owned(), b"ours".to_vec()));
    Results::open(path).unwrap().write(figures.into()).unwrap();
    fs::write(path.join("figures/edited.svg"), "mine").unwrap();
    fs::write(&summary, "mine").unwrap();
    assert_eq!(summary_csv(path), plain());
    for kept in ["notes.txt", "summary.kept-1.csv", "figures/edited.svg"] {
        assert_eq!(fs::read_to_string(path.join(kept)).unwrap(), "mine");
    }
    assert!(!path.join("figures/old.svg").exists());
}

#[test]
fn a_figures_name_never_passes_to_another_scenario() {
    let folder = tempdir().unwrap();
    run(&study(&[]), folder.path(), 1, "0/1").unwrap();
    let other = common::parse(&format!("name = 'a'\nplot = [{{ name = 'Study' }}]{STUDY}")).unwrap();
    assert!(run(&other, folder.path(), 1, "0/1").unwrap_err().to_string().contains("would both write"));
}

#[test]
fn a_second_run_is_turned_away_while_a_report_is_not() {
    let folder = tempdir().unwrap();
    let outcome = noma_runner::run(&[study(&[])], folder.path(), &RunOptions::default(), &mut |_| {
        assert!(matches!(run(&study(&[]), folder.path(), 1, "0/1"), Err(Error::Busy(_))));
        assert!(Results::open(folder.path()).unwrap().summary().studies[0].is_partial());
        ControlFlow::Break(())
    });
    assert!(matches!(outcome, Err(Error::Stopped)));
}

#[test]
fn no_name_leaves_the_folder_or_becomes_a_formula() {
    let root = tempdir().unwrap();
    let out = root.path().join("a/out");
    for name in ["../../up", "/etc/x", "..", "C:\\x", "=1+1", "nul"] {
        run(&study(&[("name", &format!("'{name}'")), ("trials", "1")]), &out, 1, "0/1").unwrap();
    }
    assert!(summary_csv(&out).lines().all(|line| !line.trim_start_matches('"').starts_with('=')));
    let count = |folder: PathBuf| folder.read_dir().unwrap().count();
    assert_eq!([root.path().into(), root.path().join("a"), out.join("trials")].map(count), [1, 1, 6]);
}

#[test]
fn moving_a_file_to_another_point_is_another_run() {
    let seats = |power: f64| format!("user,subchannel,power_w\n0,0,{power}\n1,0,2\n");
    let kinds = [
        ("channel.file = LIST\nscheme = [{}]", ["50,7".into(), "90,8".into()]),
        ("cell.users = 2\nscheme = [{ allocations = LIST }]", [seats(0.5), seats(1.0)]),
    ];
    for (keys, [x, y]) in kinds {
        let root = tempdir().unwrap();
        for (name, text) in [("x", &x), ("y", &y), ("z", &y)] {
            fs::write(root.path().join(name), text).unwrap();
        }
        let run_with = |list: &str| {
            let sweep = "sweep = { parameter = 'cell.min_rate', values = [1, 2, 3] }";
            let text = format!("{sweep}\n{}", keys.replace("LIST", list));
            let scenario = Loader::default().parse(&text, &root.path().join("study.toml")).unwrap();
            run(&scenario, &root.path().join("out"), 1, "0/1")
        };
        assert_eq!(run_with("['x', 'y', 'y']").unwrap(), 1);
        for other in ["['x', 'x', 'y']", "['x', 'y', 'x']", "['x', './x', 'y']"] {
            assert!(matches!(run_with(other), Err(Error::Folder(_))), "{keys}: {other}");
        }
        assert_eq!(run_with("['./x', 'z', 'z']").unwrap(), 0);
    }
}

#[test]
fn a_new_key_counts_only_where_it_is_not_the_default() {
    let folder = tempdir().unwrap();
    run(&study(&[]), folder.path(), 2, "0/1").unwrap();
    assert!(!fs::read_to_string(folder.path().join("manifest.json")).unwrap().contains("walls"));
    assert_eq!(run(&study(&[("scheme.walls", "Clamp")]), folder.path(), 2, "0/1").unwrap(), 0);
    let refusal = run(&study(&[("scheme.walls", "rebound")]), folder.path(), 2, "0/1").unwrap_err();
    assert!(refusal.to_string().contains("walls"));
}

#[test]
fn a_damaged_chunk_beyond_a_lowered_count_of_trials_is_mended_too() {
    let with = |trials| {
        common::parse(&format!("trials = {trials}\n[cell]\nusers = 4\n[[scheme]]\npairing = 'ssa'")).unwrap()
    };
    let folder = tempfile::tempdir().unwrap();
    let export = || {
        let mut text = Vec::new();
        noma_runner::export_trials(folder.path(), &mut text).unwrap();
        text
    };
    run(&with(9), folder.path(), 1, "0/1").unwrap();
    let whole = export();
    for chunk in std::fs::read_dir(folder.path().join("trials/study")).unwrap() {
        std::fs::write(chunk.unwrap().path(), "torn").unwrap();
    }
    assert_eq!(run(&with(2), folder.path(), 1, "0/1").unwrap(), 9);
    assert_eq!(export(), whole);
}
