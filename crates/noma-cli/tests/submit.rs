//! `submit` against stand-ins for Slurm's commands. `.ci/slurm` tries it on a real cluster.
#![cfg(unix)]

mod common;

use common::{Answer, Desk};
use std::{fs, os::unix::fs::PermissionsExt, process::Command};

const OUT: &str = "it's a $(dir) `x` 100%";

/// Arrays hold two tasks, `sbatch` only keeps a log, and the queue is the file `queue`.
fn cluster() -> Desk {
    let desk = Desk::with(&[
        ("s.toml", "trials = 11\ncell.users = 4\nscheme = [{ pairing = 'random' }]"),
        ("queue", ""),
        ("log", ""),
    ]);
    let commands = [
        ("sbatch", "echo \"$*\" >> log; echo \"$(($(wc -l < log)));c\""),
        ("scontrol", "echo 'MaxArraySize = 2'"),
        ("squeue", "cat queue"),
    ];
    for (name, script) in commands {
        desk.write(name, &format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(desk.0.path().join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    desk
}

fn submit(desk: &Desk, flags: &str) -> Answer {
    let path = format!("{}:{}", desk.0.path().display(), std::env::var("PATH").unwrap());
    Answer::of(desk.command(&format!("submit s.toml --shards 3 {flags} --out")).arg(OUT).env("PATH", path))
}

fn job(desk: &Desk, script: &str, first: &str, task: &str) -> Answer {
    let script = desk.0.path().join(OUT).join("slurm").join(script);
    Answer::of(Command::new("sh").arg(script).arg(first).env("SLURM_ARRAY_TASK_ID", task))
}

#[test]
fn only_unfinished_shards_are_submitted_again() {
    let desk = cluster();
    let dry = submit(&desk, "--dry-run --partition p --account a --time 1:00 --cpus 4 --mem 1G");
    assert!(
        ["--partition=p --account=a --time=1:00 --mem=1G", "--cpus-per-task=4"]
            .iter()
            .all(|flags| dry.out.contains(flags))
    );
    assert!(desk.read("log").is_empty() && !desk.0.path().join(OUT).exists());

    assert_eq!(submit(&desk, "").out, "array job 1\narray job 2\nmerge job 3\n");
    let log = desk.read("log");
    assert!(
        ["--array=0-1 ", "--array=0 ", "shard.sh 2\n", "--dependency=afterany:1:2 "]
            .iter()
            .all(|part| log.contains(part)),
        "{log}"
    );
    assert_eq!(job(&desk, "shard.sh", "0", "0").status, 0);
    assert!(job(&desk, "merge.sh", "", "").err.contains("shard 1/3 is missing"));

    // Shard 0 is finished and shard 2 still queued, so shard 1 alone is left.
    let name =
        log.lines().nth(1).unwrap().split(' ').find_map(|flag| flag.strip_prefix("--job-name=")).unwrap();
    desk.write("queue", &format!("{name} 2 0\n"));
    assert!(submit(&desk, "--trials 12").err.contains("scancel 2"));
    assert_eq!(submit(&desk, "").out, "array job 4\nmerge job 5\n");
    assert!(["--array=1 ", "afterany:2:4 "].iter().all(|part| desk.read("log")[log.len()..].contains(part)));

    for (script, first, task) in [("shard.sh", "0", "1"), ("shard.sh", "2", "0"), ("merge.sh", "", "")] {
        assert_eq!(job(&desk, script, first, task).status, 0);
    }
    desk.noma("run s.toml --out plain", 0);
    assert_eq!(desk.read(&format!("{OUT}/summary.csv")), desk.read("plain/summary.csv"));
    desk.write("queue", "");
    assert!(submit(&desk, "").err.contains("Nothing to submit"));
    assert!(submit(&desk, "--set seed=2").err.contains("seed: 1 stored, 2 now"));
    assert!(submit(&desk, "--shards 4").err.contains("--shards 3"));
}

#[test]
fn a_closed_pipe_does_not_end_a_submission_halfway() {
    let desk = cluster();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let path = format!("{}:{}", desk.0.path().display(), std::env::var("PATH").unwrap());
    Answer::of(desk.command("submit s.toml --shards 3 --out run").env("PATH", path).stdout(writer));
    assert_eq!(desk.read("log").lines().count(), 3);
}

fn replace(desk: &Desk, command: &str, script: &str) {
    desk.write(command, &format!("#!/bin/sh\n{script}\n"));
}

#[test]
fn a_merge_that_died_before_its_results_is_submitted_again() {
    let desk = cluster();
    submit(&desk, "");
    for (script, first, task) in [("shard.sh", "0", "0"), ("shard.sh", "0", "1"), ("shard.sh", "2", "0")] {
        assert_eq!(job(&desk, script, first, task).status, 0);
    }
    for result in ["summary.csv", "report.html", "figures/s.pdf"] {
        assert_eq!(job(&desk, "merge.sh", "", "").status, 0);
        assert!(submit(&desk, "").err.contains("is complete"));
        fs::remove_file(desk.0.path().join(OUT).join(result)).unwrap();
        assert!(submit(&desk, "").out.starts_with("merge job"), "{result}");
    }
}

#[test]
fn jobs_are_found_under_any_name_on_any_cluster_whatever_squeue_is_told() {
    let desk = cluster();
    replace(&desk, "squeue", "[ -z \"${SQUEUE_STATES:-}\" ] && [ \"$1\" = --clusters=c ] && cat queue; true");
    let flags = "--sbatch=--clusters=b,c --sbatch=--job-name=mine";
    assert_eq!(submit(&desk, flags).status, 0);
    assert!(desk.read("log").lines().skip(1).all(|line| line.contains("--clusters=c ")));
    desk.write("queue", "CLUSTER: c\nmy job 1 0\nmy job 1 1\nmy job 2 0\nmy job 3 N/A\nanother 77 0\n");
    let path = format!("{}:{}", desk.0.path().display(), std::env::var("PATH").unwrap());
    let mut again = desk.command(&format!("submit s.toml --shards 3 {flags} --out"));
    let again = Answer::of(again.arg(OUT).env("PATH", path).env("SQUEUE_STATES", "RUNNING"));
    assert!(again.err.contains("in the queue already"), "{}", again.err);
    assert!(submit(&desk, "--trials 12").err.contains("scancel --clusters=c 1 2 3"));
}

#[test]
fn nothing_changes_while_the_queue_is_unknown() {
    let desk = cluster();
    submit(&desk, "");
    let before = [format!("{OUT}/slurm/scenario-0.toml"), "log".into()].map(|name| (desk.read(&name), name));
    replace(&desk, "squeue", "echo 'Socket timed out' >&2; exit 1");
    let answer = submit(&desk, "--trials 12");
    assert!(answer.status == 1 && answer.err.contains("timed out"), "{}", answer.err);
    assert!(before.iter().all(|(text, name)| desk.read(name) == *text));
}

#[test]
fn the_limit_on_running_tasks_holds_over_all_arrays() {
    let dry = submit(&cluster(), "--dry-run --max-running 5").out;
    assert!(
        dry.contains("--array=0-1%5 ") && dry.contains("--array=0%5 --dependency=afterany:ARRAY1 "),
        "{dry}"
    );
}
