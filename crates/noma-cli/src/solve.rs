//! `solve`, `evaluate` and `verify`.

use crate::{Exit, args::Problem, say, say_notes, table, usage};
use anyhow::Result;
use noma_io::GainFile;
use noma_runner::{Request, Spelling};
use noma_solve::{Methods, Record};
use serde_json::json;
use std::{
    io::{self, BufWriter, Write},
    ops::ControlFlow,
    path::Path,
};

const MAX_SOLUTION_BYTES: u64 = 2 << 30;

fn open(args: &Problem) -> Result<(Request, GainFile)> {
    let request = Request::new(&args.settings.0, Spelling::Flags, &Methods::default())?;
    let file = noma_io::read_gains(&args.gains, request.read_options())?;
    say_notes(&file.notes);
    Ok((request, file))
}

type Take<'a, T> = &'a mut dyn FnMut(Vec<T>) -> ControlFlow<()>;

/// Prints each result of `work` as it comes. `show` gives a draw's text, and whether it is feasible.
fn print_each<T>(
    work: impl FnOnce(Take<'_, T>) -> Result<(), noma_runner::Error>,
    show: impl Fn(usize, &T) -> Result<(String, bool)>,
) -> Result<Exit> {
    let (mut out, mut draw, mut exit, mut printed) =
        (BufWriter::new(io::stdout().lock()), 0, Exit::Done, Ok(()));
    let mut print = |results: Vec<T>| -> Result<()> {
        for result in &results {
            let (text, is_feasible) = show(draw, result)?;
            writeln!(out, "{}", text.trim_end())?;
            draw += 1;
            exit = if is_feasible { exit } else { Exit::NotFeasible };
        }
        Ok(out.flush()?)
    };
    let worked = work(&mut |results| {
        printed = print(results);
        if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    printed?;
    worked?;
    Ok(exit)
}

pub(crate) fn solve(args: &Problem) -> Result<Exit> {
    let (request, file) = open(args)?;
    print_each(
        |take| request.solve(&file.draws, args.threads, take),
        |draw, record| {
            let text = match (args.json, file.draws.len()) {
                (true, _) => serde_json::to_string(record)?,
                (false, 1) => table::solution(record, &file, request.problem(&file.draws[0])?.budget()),
                (false, _) => table::solution_line(draw, record),
            };
            Ok((text, record.status.is_feasible()))
        },
    )
}

pub(crate) fn evaluate(args: &Problem, allocation: &Path) -> Result<Exit> {
    let (request, file) = open(args)?;
    let allocations = noma_io::read_allocations(allocation, file.shape())?;
    say_notes(&allocations.notes);
    print_each(
        |take| request.evaluate(&file.draws, &allocations.draws, args.threads, take),
        |draw, evaluation| {
            let text = match (args.json, file.draws.len()) {
                (true, _) => serde_json::to_string(evaluation)?,
                (false, 1) => table::evaluation(evaluation, &file),
                (false, _) => table::evaluation_line(draw, evaluation),
            };
            Ok((text, evaluation.feasible))
        },
    )
}

/// One solution, a list of them, or one on each line.
fn read_solutions(path: &Path) -> Result<Vec<Record>> {
    let text = noma_io::read_text(path, MAX_SOLUTION_BYTES)?;
    if !text.trim_start().starts_with(['[', '{']) {
        return Err(usage(format_args!(
            "{} is not JSON; give the gains first, and then what `noma solve --json` printed",
            path.display()
        )));
    }
    let records = match text.trim_start().starts_with('[') {
        true => serde_json::from_str(&text),
        false => serde_json::Deserializer::from_str(&text).into_iter().collect(),
    };
    records.map_err(|error| {
        usage(format_args!("{} is not what `noma solve --json` prints: {error}", path.display()))
    })
}

pub(crate) fn verify(mut args: Problem, solution: &Path) -> Result<Exit> {
    let records = read_solutions(solution)?;
    if let Some(first) = records.first().filter(|_| args.settings.0.iter().all(|(key, _)| key != "objective"))
    {
        args.settings.0.push(("objective".into(), first.objective.name().into()));
    }
    let (request, file) = open(&args)?;
    if records.len() != file.draws.len() {
        let (solution, count, draws) = (solution.display(), records.len(), file.draws.len());
        return Err(usage(format_args!(
            "{solution} holds {count} solutions, but the gain file has {draws} draws"
        )));
    }
    let (mut out, mut exit) = (io::stdout().lock(), Exit::Done);
    for (draw, (gains, record)) in file.draws.iter().zip(&records).enumerate() {
        let outcome = noma_solve::verify(&request.problem(gains)?, record);
        let is_verified = outcome.is_ok();
        let words = outcome.unwrap_or_else(|rejection| rejection.to_string());
        let place = if records.len() > 1 { format!("draw {draw}: ") } else { String::new() };
        if args.json {
            writeln!(out, "{}", json!({"verified": is_verified, "reason": words}))?;
        } else if is_verified {
            writeln!(out, "{place}verified: {words}")?;
        }
        if !is_verified {
            say(format_args!("{place}rejected: {words}"));
            exit = Exit::Failed;
        }
    }
    if exit == Exit::Failed {
        say("A solution holds only for the gains and the flags that it was solved with.");
    }
    Ok(exit)
}
