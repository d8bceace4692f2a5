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
