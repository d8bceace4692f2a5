//! Computing the trials that a folder lacks.

use crate::{
    Error, Scenario, Shard, parallel,
    shard::{lacking, total},
    store::{Entry, Folder, MAX_RECORDS, Manifest, Record, Trials},
};
use std::{
    ops::{ControlFlow, Range},
    path::Path,
    time::{Duration, Instant},
};

/// Trials are stored after this time at first, and then ever less often: a kill costs a small part of the
/// work so far, and a long run makes few files.
const FIRST_WAIT: Duration = Duration::from_millis(200);
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// How to run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// By default, all that the system or Slurm grants.
    pub threads: Option<usize>,
    /// By default, the whole run.
    pub shard: Shard,
}

/// What a run tells its observer, on the calling thread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A scenario begins.
    #[non_exhaustive]
    Start {
        /// Its name.
        scenario: &'a str,
        /// The trials that were stored before.
        stored: u64,
        /// The trials to compute now.
        new: u64,
        /// The damaged chunks that were found. Their trials are among the new ones.
        damaged: usize,
    },
    /// A scheme's method has changed since its trials were stored, so its part of them is computed again.
    #[non_exhaustive]
    Outdated {
        /// The scenario's name.
        scenario: &'a str,
        /// The scheme's name.
        scheme: &'a str,
    },
    /// Comes many times a second.
    #[non_exhaustive]
    Progress {
        /// How many of the new trials are done.
        done: u64,
    },
}

/// Computes and stores the trials of `scenarios` that `folder` lacks. [`Results`](crate::Results) summarises
/// them. If `observer` breaks, the finished trials are stored, and the error is [`Error::Stopped`].
pub fn run(
    scenarios: &[Scenario],
    folder: &Path,
    options: &RunOptions,
    observer: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
) -> Result<(), Error> {
    let threads = parallel::thread_count(options.threads)?;
    let entries: Vec<_> = scenarios.iter().map(|scenario| Entry::new(scenario, options.shard)).collect();
    let mut opened = Folder::open(folder, &entries)?;
    let mut tell = |event: Event<'_>| observer(event).continue_value().ok_or(Error::Stopped);
    for (scenario, entry) in scenarios.iter().zip(&entries) {
        let trials = Trials::new(folder, entry);
        let [held, damaged] = trials.audit()?;
        trials.tidy(&damaged)?;
        let outdated = opened.outdated(entry);
        if outdated.contains(&true) {
            for (scheme, _) in entry.spec.scheme_names().iter().zip(&outdated).filter(|(_, is_old)| **is_old)
            {
                tell(Event::Outdated { scenario: scenario.name(), scheme })?;
            }
            for chunk in &held {
                renew(scenario, &trials, chunk, &outdated, threads, &mut || {
                    tell(Event::Progress { done: 0 })
                })?;
            }
            opened.mark_current(folder, entry)?;
        }
        let wanted = options.shard.ranges(entry.spec.trials);
        let todo = Todo::new(lacking(&wanted, &held));
        let (stored, new) = (total(&wanted) - todo.count, todo.count);
        tell(Event::Start { scenario: scenario.name(), stored, new, damaged: damaged.len() })?;

        let now = Instant::now();
        let mut writer =
            Writer { trials, todo: &todo, stored: 0, records: Vec::new(), started: now, written: now };
        let (pieces, all) = (scenario.pieces(), vec![true; outdated.len()]);
        let outcome = parallel::in_order(
            todo.count * pieces,
            threads,
            |job, records| {
                scenario.compute(todo.rest(job / pieces).start, (job % pieces) as usize, &all, records)
            },
            |records| tell(Event::Progress { done: writer.push(records)? }),
        );
        writer.flush()?;
        outcome?;
    }
    Ok(())
}

/// Computes the `outdated` schemes' records of one chunk again. Doing so twice does no harm, so a kill does none.
fn renew(
    scenario: &Scenario,
    trials: &Trials,
    chunk: &Range<u64>,
    outdated: &[bool],
    threads: usize,
    may_go_on: &mut dyn FnMut() -> Result<(), Error>,
) -> Result<(), Error> {
    let Some(mut records) = trials.read(chunk)? else { return Ok(()) };
    let (pieces, mut slots) = (scenario.pieces(), records.iter_mut().zip(outdated.iter().cycle()));
    parallel::in_order(
        (chunk.end - chunk.start) * pieces,
        threads,
        |job, fresh| scenario.compute(chunk.start + job / pieces, (job % pieces) as usize, outdated, fresh),
        |fresh| {
            let renewed = fresh.into_iter().zip(&mut slots).filter(|(_, (_, is_old))| **is_old);
            renewed.for_each(|(fresh, (slot, _))| *slot = fresh);
            may_go_on()
        },
    )?;
    trials.write(chunk.start, &records)
}

/// Whether `folder` holds every trial of `scenarios` that belongs to `shard`, sound and from these settings.
pub fn is_finished(scenarios: &[Scenario], folder: &Path, shard: Shard) -> Result<bool, Error> {
    let Some(manifest) = Manifest::find(folder)? else { return Ok(false) };
    for scenario in scenarios {
        let Some(stored) = manifest.entry(scenario.name()) else { return Ok(false) };
        let wanted = Entry::new(scenario, shard);
        if stored.differences(&wanted, ["", ""]).is_some()
            || stored.older_than(&wanted).contains(&true)
            || stored.spec.trials != wanted.spec.trials
            || !lacking(&shard.ranges(wanted.spec.trials), &Trials::new(folder, stored).audit()?[0])
                .is_empty()
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The trials to compute, numbered from 0 across their gaps.
struct Todo {
    /// Each range, with the number of trials before it.
    ranges: Vec<(u64, Range<u64>)>,
    count: u64,
}

impl Todo {
    fn new(ranges: Vec<Range<u64>>) -> Self {
        let mut todo = Self { ranges: Vec::new(), count: 0 };
        for range in ranges {
            todo.ranges.push((todo.count, range.clone()));
            todo.count += range.end - range.start;
        }
        todo
    }

    /// The trials from the one numbered `index` up to the next gap.
    fn rest(&self, index: u64) -> Range<u64> {
        let (before, range) = &self.ranges[self.ranges.partition_point(|entry| entry.0 <= index) - 1];
        range.start + (index - before)..range.end
    }
}

/// Gathers records, and stores their whole trials now and then.
struct Writer<'a> {
    trials: Trials,
    todo: &'a Todo,
    stored: u64,
    records: Vec<Record>,
    started: Instant,
    written: Instant,
}

impl Writer<'_> {
    /// Returns the number of trials done so far.
    fn push(&mut self, mut records: Vec<Record>) -> Result<u64, Error> {
        self.records.append(&mut records);
        let wait = (self.started.elapsed() / 8).clamp(FIRST_WAIT, LONGEST_WAIT);
        if self.records.len() >= MAX_RECORDS || self.written.elapsed() >= wait {
            self.flush()?;
        }
        Ok(self.stored + (self.records.len() / self.trials.width) as u64)
    }

    fn flush(&mut self) -> Result<(), Error> {
        while self.records.len() >= self.trials.width {
            let next = self.todo.rest(self.stored);
            let count = ((self.records.len() / self.trials.width) as u64).min(next.end - next.start);
            let length = count as usize * self.trials.width;
            self.trials.write(next.start, &self.records[..length])?;
            self.records.drain(..length);
            (self.stored, self.written) = (self.stored + count, Instant::now());
        }
        Ok(())
    }
}
