#![allow(dead_code, unreachable_pub)]

use std::{fs, process::Command};

/// A folder to run the command in.
pub struct Desk(pub tempfile::TempDir);

pub struct Answer {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Answer {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Desk {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| desk.write(name, text));
        desk
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_noma"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs `line`, which must end with `status`.
    #[track_caller]
    pub fn noma(&self, line: &str, status: i32) -> Answer {
        let answer = Answer::of(&mut self.command(line));
        assert_eq!(answer.status, status, "noma {line}\n{}", answer.err);
        answer
    }
}
