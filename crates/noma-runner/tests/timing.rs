//! timing.csv has its rows, and changes nothing else. No test here depends on how long anything takes.

mod common;

use common::{parse, run, summary_csv};
use std::{fs, path::Path};

fn study(top: &str) -> noma_runner::Scenario {
    let rest = "sweep = { parameter = 'users', values = [2, 4] }\n[[scheme]]\nname = 'a, b'\n\
                [[scheme]]\nname = 'c'\npairing = 'ssa'\npower = 'ftpa'";
    parse(&format!("{top}\n{rest}")).unwrap()
}

/// Each row without its time, which must be a positive number.
fn rows(folder: &Path) -> Vec<String> {
    let text = fs::read_to_string(folder.join("timing.csv")).unwrap();
    let place = |line: &str| {
        let (place, seconds) = line.rsplit_once(',').unwrap();
        assert!(seconds.parse::<f64>().unwrap() > 0.0, "{line}");
        place.to_owned()
    };
    text.lines().skip(1).map(place).collect()
}

#[test]
fn a_finished_folder_is_timed_once_without_a_new_trial() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, file) = (folder.path(), folder.path().join("timing.csv"));
    run(&study("trials = 7"), folder, 2, "0/1").unwrap();
    let before = summary_csv(folder);
    assert!(!file.exists());

    assert_eq!(run(&study("trials = 7\ntiming = true"), folder, 2, "0/1").unwrap(), 0);
    assert_eq!(summary_csv(folder), before);
    let expected = ["\"a, b\",cell.users,2", "\"a, b\",cell.users,4", "c,cell.users,2", "c,cell.users,4"];
    assert_eq!(rows(folder), expected.map(|place| format!("study,{place},,7")));

    let first = fs::read_to_string(&file).unwrap();
    run(&study("trials = 7\ntiming = true\ntitle = 'New'"), folder, 2, "0/1").unwrap();
    run(&study("trials = 300\ntiming = true\nname = 'study 2'"), folder, 2, "0/1").unwrap();
    assert!(fs::read_to_string(&file).unwrap().starts_with(&first));
    assert_eq!(rows(folder)[7], "study 2,c,cell.users,4,,100");
}

#[test]
fn the_first_shard_is_timed_for_all() {
    let (scenario, folders) =
        (study("trials = 9\ntiming = true"), [(); 3].map(|()| tempfile::tempdir().unwrap()));
    let [first, second, merged] = [0, 1, 2].map(|index| folders[index].path());
    run(&scenario, first, 1, "0/2").unwrap();
    run(&scenario, second, 1, "1/2").unwrap();
    noma_runner::merge(&[second, first], merged).unwrap();
    assert!(!second.join("timing.csv").exists() && rows(merged).len() == 4);
}

#[test]
fn another_file_of_that_name_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("timing.csv");
    fs::write(&file, "mine").unwrap();
    let error = run(&study("trials = 2\ntiming = true"), folder.path(), 1, "0/1").unwrap_err();
    assert!(error.to_string().contains("timing.csv") && fs::read_to_string(&file).unwrap() == "mine");
}
