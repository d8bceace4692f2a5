//! Ctrl-C in long work, and too little disk or memory.
#![cfg(target_os = "linux")]

mod common;

use common::{Answer, Desk};
use noma_model::{Purpose, Stream};
use std::{
    process::{Child, Command, Stdio},
    thread::sleep,
    time::Duration,
};

fn matrix(subchannels: usize, users: usize, mut gain: impl FnMut(usize) -> f64) -> String {
    (0..subchannels)
        .map(|_| (0..users).map(|user| gain(user).to_string()).collect::<Vec<_>>().join(",") + "\n")
        .collect()
}

fn files(desk: &Desk) -> Vec<String> {
    let mut names: Vec<_> = desk
        .0
        .path()
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// The CPU time of `child` so far, in hundredths of a second. Unlike the clock, it does not depend on other tests.
fn cpu_time(child: &Child) -> u64 {
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
    stat.rsplit(')')
        .next()
        .unwrap()
        .split_whitespace()
        .skip(11)
        .take(2)
        .map(|time| time.parse::<u64>().unwrap())
        .sum()
}

/// Sends `signal` to `line` once it is at work. The work would take minutes, and must end long before.
fn interrupt(desk: &Desk, line: &str, signal: &str, after: u64) -> Answer {
    let out = tempfile::NamedTempFile::new().unwrap();
    let mut child = desk.command(line).stdout(out.reopen().unwrap()).stderr(Stdio::piped()).spawn().unwrap();
    while cpu_time(&child) < after {
        assert!(child.try_wait().unwrap().is_none(), "{line} ended by itself");
        sleep(Duration::from_millis(5));
    }
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
    while child.try_wait().unwrap().is_none() {
        if cpu_time(&child) > after + 500 {
            child.kill().unwrap();
            panic!("{line} goes on");
        }
        sleep(Duration::from_millis(5));
    }
    let output = child.wait_with_output().unwrap();
    Answer {
        status: output.status.code().unwrap_or(-1),
        out: std::fs::read_to_string(out.path()).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

#[test]
fn every_long_loop_hears_ctrl_c() {
    let desk = Desk::with(&[
        ("small.csv", &matrix(2, 4, |user| 10.0 + user as f64)),
        ("wide.csv", &matrix(4096, 4, |user| [800.0, 90.0, 30.0, 12.0][user])),
        ("flat.csv", &matrix(1, 4096, |user| 1.0 + user as f64)),
        (
            "s.toml",
            "trials = 2\nscheme = [{ pairing = 'ssa', power = 'pso', iterations = 1000000, particles = 5000 }]",
        ),
    ]);
    for flags in [
        "small.csv --power pso --iterations 1000000 --particles 20000",
        "wide.csv --objective sum-rate --max-subchannels-per-user any",
        "flat.csv --subchannels 4 --min-rate 100 --sic-residual 0.01",
    ] {
        let answer = interrupt(&desk, &format!("solve {flags}"), "INT", 150);
        assert!(answer.status == 1 && answer.err.contains("best so far"), "{flags}: {}", answer.err);
    }
    // Half a rule's pairing is no answer, and neither is a stack's draw that was under way.
    for flags in [
        "flat.csv --subchannels 2048 --pairing assignment --power equal",
        "flat.csv --subchannels 8 --pairing somsa --power equal",
        "small.csv --axes draws,users --power pso --iterations 1000000 --particles 20000",
    ] {
        let answer = interrupt(&desk, &format!("solve {flags}"), "INT", 150);
        assert!(answer.status == 1 && answer.err.contains("stopped"), "{flags}: {}", answer.err);
        assert_eq!(answer.out, "", "{flags}");
    }
    assert!(interrupt(&desk, "run s.toml", "INT", 50).err.contains("stopped"));
    assert_eq!(desk.noma("export results", 0).out.lines().count(), 1, "a trial that was cut short is stored");
}

#[test]
fn an_interrupted_writer_leaves_nothing() {
    let desk = Desk::with(&[("s.toml", "trials = 1e6\ncell.users = 2\nscheme = [{ power = 'equal' }]")]);
    desk.noma("run s.toml --quiet --no-report", 0);
    desk.noma("channels s.toml --out h.npy", 0);
    let before = files(&desk);
    for signal in ["INT", "KILL"] {
        for line in [
            "export results --out t.csv",
            "solve h.npy --out a.csv",
            "channels s.toml --trials 1e7 --out g.csv",
        ] {
            assert_ne!(interrupt(&desk, line, signal, 40).status, 0);
            // After a kill, a file system without unnamed files keeps a part until the next writer comes.
            let is_left =
                |name: &String| !before.contains(name) && (signal == "INT" || !name.ends_with(".noma-part"));
            assert!(!files(&desk).iter().any(is_left), "{line}: {:?}", files(&desk));
        }
    }
}

/// Runs `line` under the shell's `ulimit` with this `limit`.
fn within(desk: &Desk, limit: &str, line: &str) -> Answer {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("ulimit {limit}; exec \"$0\" {line}"), env!("CARGO_BIN_EXE_noma")]);
    Answer::of(command.current_dir(desk.0.path()))
}

#[test]
fn a_full_disk_gets_one_plain_line_and_leaves_nothing() {
    let desk = Desk::with(&[("s.toml", "trials = 3000\ncell.users = 2\nscheme = [{ power = 'equal' }]")]);
    desk.noma("run s.toml --quiet --no-report", 0);
    desk.noma("channels s.toml --out h.npy", 0);
    let before = files(&desk);
    for command in ["export results", "solve h.npy"] {
        for extension in ["csv", "npz", "mat"] {
            let answer = within(&desk, "-f 20", &format!("{command} --out x.{extension}"));
            let said: Vec<_> = answer.err.lines().filter(|line| !line.starts_with("h.npy")).collect();
            assert!(
                answer.status == 1 && said.len() == 1 && said[0].starts_with("error: cannot write"),
                "{said:?}"
            );
            assert!(!said[0].contains(['{', '"']) && files(&desk) == before, "{said:?}");
        }
    }
}

#[test]
fn memory_holds_no_answers_and_its_end_is_an_error() {
    let desk = Desk::with(&[("s.toml", "trials = 100000\ncell.users = 40\ncell.subchannels = 1")]);
    desk.noma("channels s.toml --out h.npy", 0);
    // The gains take 32 MB, and the seats of their answers 128 MB.
    for extension in ["csv", "npz", "mat"] {
        let line = format!(
            "solve h.npy --draw-axis first --pairing random --power equal --min-rate 0 --threads 1 --out a.{extension}"
        );
        assert_eq!(within(&desk, "-d 150000", &line).status, 0, "{extension}");
    }
    desk.noma("channels s.toml --trials 30000 --out h.csv", 0);
    for file in ["h.npy", "h.csv", "a.npz"] {
        for kilobytes in (20_000..120_000).step_by(20_000) {
            let answer = within(&desk, &format!("-d {kilobytes}"), &format!("inspect {file}"));
            assert!(
                answer.status == 0 || answer.err.contains("memory"),
                "{file}, {kilobytes}: {}",
                answer.err
            );
        }
    }
}

#[test]
fn a_bad_certificate_is_rejected_without_listing_all_pairs() {
    let mut stream = Stream::new(1, 0, Purpose::Fading);
    let desk = Desk::with(&[("h.csv", &matrix(200, 400, |_| 1e3 * stream.uniform()))]);
    let mut forged = desk.noma("solve h.csv --json --min-rate 1kbit/s", 0).json();
    forged["certificate"]["user_prices"][0] = 1e9.into();
    for scope in [forged["scope"].clone(), serde_json::Value::Null] {
        forged["scope"] = scope;
        desk.write("forged.json", &forged.to_string());
        // That list takes 200 MB.
        let answer = within(&desk, "-d 60000", "verify h.csv forged.json --min-rate 1kbit/s");
        assert!(answer.err.contains("rejected: the certificate proves"), "{}", answer.err);
    }
}
