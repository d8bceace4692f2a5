//! `solve`, `inspect`, `evaluate` and `verify`.

use crate::{
    Exit,
    args::{Problem, Settings},
    counted,
    output::Output,
    progress::{Meter, SearchLine},
    say, say_notes, table, usage,
};
use anyhow::Result;
use noma_io::GainFile;
use noma_runner::{Answers, Request, Spelling};
use noma_solve::{Methods, Record};
use serde_json::json;
use std::{
    cell::RefCell,
    collections::BTreeMap,
    io::{self, IsTerminal, Write},
    ops::ControlFlow,
    path::Path,
};

const MAX_SOLUTION_BYTES: u64 = 2 << 30;

fn request(settings: &Settings) -> Result<Request> {
    Ok(Request::new(&settings.0, Spelling::Flags, &Methods::default())?)
}

/// Reads the gains, and says what was understood, unless the command `has_table` for one matrix that will.
fn open(args: &Problem, has_table: bool) -> Result<(Request, GainFile)> {
    let request = request(&args.settings)?;
    let file = noma_io::read_gains(&args.gains, request.read_options())?;
    if !has_table || args.json || file.draws.len() > 1 {
        say(format_args!("{}: {}", args.gains.display(), file.description));
    }
    say_notes(&file.notes);
    Ok((request, file))
}

pub(crate) fn inspect(file: &Path, settings: &Settings) -> Result<()> {
    Ok(writeln!(io::stdout(), "{}", noma_io::inspect(file, request(settings)?.read_options())?)?)
}

type Take<'a, T> = &'a mut dyn FnMut(Vec<T>) -> ControlFlow<()>;

/// Prints each of the results of `work` for `draws` as it comes. `show` gives a draw's text, if it has any, and
/// whether it is feasible. If the reader leaves, the work stops, unless it `goes_to_file`.
fn print_each<T>(
    draws: usize,
    goes_to_file: bool,
    work: impl FnOnce(Take<'_, T>) -> Result<(), noma_runner::Error>,
    mut show: impl FnMut(usize, &T) -> Result<(Option<String>, bool)>,
) -> Result<Exit> {
    let (mut out, mut draw, mut exit, mut goes_on) = (Output::new(), 0, Exit::Done, Ok(true));
    // Lines on the terminal show the progress themselves, and so may those that a pipe passes on to it.
    let is_unseen = goes_to_file || (!io::stdout().is_terminal() && !io::stderr().is_terminal());
    let mut meter = (draws > 1 && is_unseen).then(|| Meter::new(draws as u64, "draws"));
    let mut print = |results: Vec<T>| -> Result<bool> {
        for result in &results {
            let (text, is_feasible) = show(draw, result)?;
            text.iter().try_for_each(|text| writeln!(out, "{}", text.trim_end()))?;
            draw += 1;
            exit = if is_feasible { exit } else { Exit::NotFeasible };
        }
        out.flush()?;
        meter.iter_mut().for_each(|meter| meter.show(draw as u64));
        Ok(goes_to_file || !out.is_closed())
    };
    let worked = work(&mut |results| {
        goes_on = print(results);
        if matches!(goes_on, Ok(true)) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    if goes_on? {
        worked?;
    }
    Ok(exit)
}

pub(crate) fn solve(args: &Problem, out: Option<&Path>, force: bool) -> Result<Exit> {
    let (request, file) = open(args, true)?;
    if out.is_some_and(|out| {
        out.canonicalize().is_ok_and(|out| args.gains.canonicalize().is_ok_and(|own| own == out))
    }) {
        return Err(usage("--out names the file of gains; choose another name"));
    }
    let mut answers =
        out.map(|out| Answers::with_gradient(out, &file, force, request.wants_gradient())).transpose()?;
    if request.wants_gradient() && !args.json && out.is_none() {
        return Err(usage("--gradient goes only into --json and --out; add one of them"));
    }
    let (mut statuses, mut without_gradient) = (BTreeMap::new(), 0);
    let (objective, search) =
        (request.problem(&file.draws[0])?.settings().objective, RefCell::new(SearchLine::new()));
    let mut watch = |progress| {
        // A stack has a bar instead.
        if file.draws.len() == 1 {
            search.borrow_mut().show(|| table::progress(objective, progress));
        }
        if search.borrow().is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    // A stack's last draws may have been cut short, and nothing would show which.
    let is_cut_short = || file.draws.len() > 1 && search.borrow().is_stopped();
    let exit = print_each(
        file.draws.len(),
        out.is_some(),
        |take| {
            let mut take_whole = |records| take(if is_cut_short() { Vec::new() } else { records });
            request.solve_watched(&file.draws, args.threads, &mut take_whole, &mut watch)
        },
        |draw, record| {
            search.borrow_mut().clear();
            answers.iter_mut().try_for_each(|answers| answers.try_push(record))?;
            *statuses.entry(record.status.name()).or_insert(0) += 1;
            without_gradient +=
                u64::from(record.gradient.iter().flatten().flatten().any(|slope| slope.is_nan()));
            let text = match (args.json, file.draws.len()) {
                (true, _) => Some(serde_json::to_string(record)?),
                (false, 1) => Some(table::solution(record, &file, &request.problem(&file.draws[0])?)),
                (false, _) => out.is_none().then(|| table::solution_line(draw, record)),
            };
            Ok((text, record.status.is_feasible()))
        },
    )?;
    let is_stopped = search.borrow().is_stopped();
    if is_cut_short() {
        return Err(noma_runner::Error::Stopped.into());
    }
    if let Some((answers, out)) = answers.zip(out) {
        answers.write()?;
        let counts: Vec<_> = statuses.iter().map(|(status, count)| format!("{count} {status}")).collect();
        say(format_args!("{}: {}", out.display(), counts.join(", ")));
    }
    if without_gradient > 0 {
        say(format_args!(
            "note: there is no gradient in {}. It needs feasible, exact powers, an objective other than max-served and no \
             user_power; under NOMA also the order of the gains, and no sic_residual, sic_gap or power_order",
            counted(without_gradient, "draw")
        ));
    }
    if is_stopped {
        say("interrupted: the answer is the best so far");
        return Ok(Exit::Failed);
    }
    Ok(exit)
}

pub(crate) fn evaluate(args: &Problem, allocation: &Path) -> Result<Exit> {
    let (request, file) = open(args, true)?;
    let allocations = noma_io::read_allocations(
        allocation,
        file.shape().with_tolerance_of(&request.judge(&file.draws[0])?),
    )?;
    say_notes(&allocations.notes);
    let (mut rounded, mut needed) = (0, 0.0_f64);
    let exit = print_each(
        file.draws.len(),
        false,
        |take| request.evaluate(&file.draws, &allocations.draws, args.threads, take),
        |draw, evaluation| {
            let text = match (args.json, file.draws.len()) {
                (true, _) => serde_json::to_string(evaluation)?,
                (false, 1) => table::evaluation(evaluation, &file),
                (false, _) => table::evaluation_line(draw, evaluation),
            };
            if let Some(tolerance) = evaluation.tolerance_needed {
                (rounded, needed) = (rounded + 1, needed.max(tolerance));
            }
            Ok((Some(text), evaluation.feasible))
        },
    )?;
    if rounded > 0 {
        let draws =
            if file.draws.len() > 1 { format!("in {}, ", counted(rounded, "draw")) } else { String::new() };
        say(format_args!(
            "note: {draws}a limit or a minimum rate is missed only by rounding; --tolerance {needed:e} forgives that"
        ));
    }
    Ok(exit)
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
    let (request, file) = open(&args, false)?;
    if records.len() != file.draws.len() {
        let (solution, count, draws) = (solution.display(), records.len(), file.draws.len());
        return Err(usage(format_args!(
            "{solution} holds {count} solutions, but the gain file has {draws} draws"
        )));
    }
    let (mut out, mut exit) = (Output::new(), Exit::Done);
    for (draw, (gains, record)) in file.draws.iter().zip(&records).enumerate() {
        let outcome = noma_solve::check(&request.judge(gains)?, record);
        let (is_verified, verdict) = (outcome.is_ok(), outcome.as_ref().ok().copied());
        let words = outcome.map_or_else(|rejection| rejection.to_string(), |verdict| verdict.to_string());
        let place = if records.len() > 1 { format!("draw {draw}: ") } else { String::new() };
        if args.json {
            writeln!(out, "{}", json!({"verified": is_verified, "reason": words, "verdict": verdict}))?;
        } else if is_verified {
            writeln!(out, "{place}verified: {words}")?;
        }
        out.flush()?;
        if !is_verified {
            say(format_args!("{place}rejected: {words}"));
            exit = Exit::Failed;
        }
    }
    if exit == Exit::Failed {
        say("A solution holds only for the gains and the flags that it was solved with.");
        say("If those are right and an earlier release wrote it, its proof may fall short: solve again.");
    }
    Ok(exit)
}
