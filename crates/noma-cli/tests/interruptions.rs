//! Kills, signals and a disk that takes no more.
#![cfg(unix)]

mod common;

use common::{Answer, Desk};
use noma_model::{Purpose, Stream};
use std::{
    process::{Child, Command, Stdio},
    thread::sleep,
    time::Duration,
};

const RUN: &str = "run s.toml --no-report --quiet";

fn desk() -> Desk {
    Desk::with(&[(
        "s.toml",
        "cell.users = 8\nscheme = [{ pairing = 'random', power = 'mpso', iterations = 20 }]",
    )])
}

fn chunks(desk: &Desk) -> usize {
    let files = desk.0.path().join("cut/trials/s").read_dir().into_iter().flatten();
    files.filter(|file| file.as_ref().unwrap().path().extension().unwrap() == "chunk").count()
}

fn await_chunk(desk: &Desk, child: &mut Child, before: usize) {
    while chunks(desk) == before {
        assert!(child.try_wait().unwrap().is_none());
        sleep(Duration::from_millis(5));
    }
}

fn send(signal: &str, child: &Child) {
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
}

/// Starts a run without an end, and waits until it has stored something new.
fn under_way(desk: &Desk) -> Child {
    let before = chunks(desk);
    let mut child =
        desk.command(&format!("{RUN} --out cut --trials 1e9")).stderr(Stdio::piped()).spawn().unwrap();
    await_chunk(desk, &mut child, before);
    child
}

/// The interrupted run, taken a little past what it has stored, must equal a plain one.
fn assert_resumes(desk: &Desk) {
    let stored = desk.noma("export cut", 0).out.lines().count() - 1;
    let trials = stored + 50;
    let resumed = desk.noma(&format!("run s.toml --no-report --out cut --trials {trials}"), 0);
    assert!(resumed.err.contains("s: 50 trials to compute"), "{}", resumed.err);
    desk.noma(&format!("{RUN} --out plain --trials {trials}"), 0);
    assert_eq!(desk.read("cut/summary.csv"), desk.read("plain/summary.csv"));
}

#[test]
fn a_run_killed_at_random_moments_ends_as_a_plain_one() {
    let (desk, mut stream) = (desk(), Stream::new(1, 0, Purpose::Symbols));
    for round in 0..8 {
        let mut child = match round % 2 {
            0 => desk.command(&format!("{RUN} --out cut --trials 1e9")).spawn().unwrap(),
            _ => under_way(&desk),
        };
        sleep(Duration::from_micros(stream.below([8_000, 220_000][round % 2]) as u64));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert_resumes(&desk);
}

#[test]
fn signals_stop_a_run_cleanly_and_a_report_of_it_is_partial() {
    let desk = desk();
    for signal in ["INT", "TERM"] {
        let child = under_way(&desk);
        let (report, second) = (
            Answer::of(&mut desk.command("report cut")),
            Answer::of(&mut desk.command(&format!("{RUN} --out cut"))),
        );
        send(signal, &child);
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("resumes")
        );
        assert!(report.status == 0 && desk.read("cut/report.html").contains("Partial: "));
        assert!(second.status == 1 && second.err.contains("another run"));
    }
    assert_resumes(&desk);
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let desk = desk();
    let mut command = Command::new("nohup");
    command.arg(env!("CARGO_BIN_EXE_noma")).args(RUN.split(' ')).args(["--out", "cut", "--trials", "1e9"]);
    let mut child = command.current_dir(desk.0.path()).stdout(Stdio::null()).spawn().unwrap();
    for _ in 0..3 {
        await_chunk(&desk, &mut child, chunks(&desk));
        send("HUP", &child);
    }
    assert!(child.try_wait().unwrap().is_none());
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_write_that_fails_is_explained_and_the_folder_resumes() {
    let desk = desk();
    desk.noma(&format!("{RUN} --out cut --trials 5"), 0);
    // A limit on file size fails a write halfway, as a full disk does.
    let script = format!("ulimit -f 8; exec \"$0\" {RUN} --out cut --trials 1e9");
    let answer = Answer::of(
        Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_noma")]).current_dir(desk.0.path()),
    );
    assert!(answer.status == 1 && answer.err.contains("make room on the disk"), "{}", answer.err);
    assert_resumes(&desk);
}

#[test]
fn ctrl_c_takes_the_best_answer_of_a_long_solve() {
    let desk = Desk::with(&[("s.toml", "trials = 1\ncell.users = 40")]);
    desk.noma("channels s.toml --out h.npy", 0);
    let flags =
        "--max-users-per-subchannel 3 --max-subchannels-per-user any --objective sum-ee --min-rate 500kbps";
    let mut solve = desk.command(&format!("solve h.npy {flags} --work-limit 1e12 --json"));
    let mut child = solve.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()));
    assert!(lines.any(|line| line.unwrap().contains("Mbit/J, gap")));
    send("INT", &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    desk.write("cut.json", &String::from_utf8(output.stdout).unwrap());
    assert!(desk.noma(&format!("verify h.npy cut.json {flags}"), 0).out.contains("feasible; no allocation"));
}
