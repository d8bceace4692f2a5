#![doc = include_str!("../README.md")]

mod args;
mod files;
mod output;
mod progress;
mod readings;
mod signals;
mod slurm;
mod solve;
mod starters;
mod sweep;
mod table;

pub use sweep::scenario_text;

use anyhow::Result;
use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use std::{
    ffi::OsString,
    io::{self, Write},
};

/// The exit statuses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    NotFeasible = 3,
}

/// A fault of the user's that the command itself finds.
#[derive(Debug)]
struct Usage(String);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

fn usage(message: impl ToString) -> anyhow::Error {
    Usage(message.to_string()).into()
}

/// Prints a message to standard error. If that is closed or full, the work goes on.
fn say(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn say_notes(notes: &[String]) {
    notes.iter().for_each(|note| say(format_args!("note: {note}")));
}

/// Runs the command with `arguments`, which do not include its own name, and returns its exit status.
/// `launcher` is the program, with any first arguments, by which a Slurm job starts the command again.
pub fn main(arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    let cli = match Cli::try_parse_from(std::iter::once("noma".into()).chain(arguments)) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { Exit::BadInput } else { Exit::Done } as u8;
        }
    };
    dispatch(cli.command, &launcher).unwrap_or_else(|error| report(&error)) as u8
}

fn dispatch(command: Command, launcher: &[OsString]) -> Result<Exit> {
    let only_reads = matches!(
        command,
        Command::Inspect { .. }
            | Command::Evaluate { .. }
            | Command::Verify { .. }
            | Command::Schema
            | Command::Completions { .. }
    );
    if !only_reads {
        signals::install();
    }
    match command {
        Command::Solve { problem, out, force } => return solve::solve(&problem, out.as_deref(), force),
        Command::Inspect { file, settings } => solve::inspect(&file, &settings)?,
        Command::Evaluate { problem, allocation } => return solve::evaluate(&problem, &allocation),
        Command::Verify { problem, solution } => return solve::verify(problem, &solution),
        Command::Run { scenarios, out, shard, changes, run } => {
            sweep::run(&sweep::load(&scenarios, &changes)?, &out, shard.unwrap_or_default(), &run)?;
        }
        Command::Reproduce { names, quick, out, changes, run }
            if names.iter().any(|name| name.eq_ignore_ascii_case("readings")) =>
        {
            if names.len() > 1 {
                return Err(usage("`readings` covers every figure; name it alone"));
            }
            readings::run(&out.join("readings"), quick, &changes, &run)?;
        }
        Command::Reproduce { names, quick, out, changes, run } => {
            sweep::reproduce(&names, quick, &out, &changes, &run)?
        }
        Command::Channels { scenario, out, at, force, changes } => {
            files::channels(&scenario, &out, at.as_deref(), force, &changes)?
        }
        Command::Merge { shards, out } => {
            noma_runner::merge(&shards, &out)?;
            sweep::report(&out, false)?;
        }
        Command::Report { folder } => sweep::report(&folder, false)?,
        Command::Export { folder, out } => files::export(&folder, out.as_deref())?,
        Command::Submit(args) => slurm::submit(&args, launcher)?,
        Command::Init { file, template } => files::init(&file, template.as_deref())?,
        Command::Schema => io::stdout().write_all(noma_runner::schema().as_bytes())?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "noma", &mut script);
            io::stdout().write_all(&script)?;
        }
    }
    Ok(Exit::Done)
}

fn report(error: &anyhow::Error) -> Exit {
    let from_runner = match error.downcast_ref() {
        Some(noma_report::Error::Folder(inner)) => Some(inner),
        _ => error.downcast_ref::<noma_runner::Error>(),
    };
    let cause = match from_runner {
        Some(noma_runner::Error::Storage { cause, .. }) => Some(cause),
        _ => error.downcast_ref::<io::Error>(),
    };
    // A reader such as `head` has all that it wants. Commands with a status to tell write through `Output`.
    if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return Exit::Done;
    }
    say(format_args!("error: {error:#}"));
    let is_bad_input = error.is::<Usage>()
        || from_runner.is_some_and(noma_runner::Error::is_bad_input)
        || error.downcast_ref().is_some_and(noma_io::Error::is_bad_input);
    if is_bad_input { Exit::BadInput } else { Exit::Failed }
}
