//! Computing the trials that a folder lacks.

use crate::{
    Error, Event, Scenario, Shard, parallel,
    renew::renew,
    shard::{lacking, total},
    store::{Entry, Folder, MAX_RECORDS, Manifest, Trials, Wanted},
    timing,
    trial::Work,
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
    /// Whether a scenario whose settings have changed replaces its stored trials. By default it is refused.
    pub overwrite: bool,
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
    let Folder { lock, entries } =
        Folder::open(folder, Wanted { entries: &entries, scenarios, overwrites: options.overwrite })?;
    let mut lock = Some(lock);
    let mut tell = |event: Event<'_>| observer(event).continue_value().ok_or(Error::Stopped);
    for (scenario, entry) in scenarios.iter().zip(&entries) {
        let trials = Trials::new(folder, entry);
        let audit = trials.audit_watched(&mut || tell(Event::Progress { done: 0 }))?;
        trials.tidy(&audit.damaged)?;
        renew(scenario, &trials, &audit.outdated, threads, &mut tell)?;
        let has_renewed = !audit.outdated.is_empty();
        let mut held = [audit.sound, audit.outdated].concat();
        held.sort_by_key(|chunk| chunk.start);
        let wanted = options.shard.ranges(entry.spec.trials);
        let mut missing = lacking(&wanted, &held);
        let stored = total(&wanted) - total(&missing);
        // Damaged trials are mended even where this run does not ask for them, or they would vanish unnoticed.
        held.extend(wanted);
        held.sort_by_key(|chunk| chunk.start);
        missing.extend(lacking(&audit.damaged, &held));
        missing.sort_by_key(|range| range.start);
        let todo = Todo::new(missing);
        let new = todo.count;
        tell(Event::Start { scenario: scenario.name(), stored, new, damaged: audit.damaged.len() })?;

        let now = Instant::now();
        let mut writer = Writer {
            trials: &trials,
            todo: &todo,
            stored: 0,
            records: Vec::new(),
            started: now,
            written: now,
        };
        let work = Work::new(scenario, vec![true; entry.spec.points() * entry.spec.scheme.len()]);
        let pieces = work.pieces();
        let outcome = parallel::in_order(
            todo.count * pieces,
            threads,
            &work.interrupt,
            || work.thread_state(),
            |state, job, records| work.compute(state, todo.rest(job / pieces).start, job % pieces, records),
            |records| {
                let told = tell(Event::Progress { done: writer.push(records)? });
                // A user's own method may take long to come back, so the folder is made ready for the next run first.
                if told.is_err() {
                    writer.flush()?;
                    lock.take();
                }
                told
            },
        );
        writer.flush()?;
        outcome?;
        if scenario.spec.timing && options.shard.is_first() {
            let mut keep_going = || tell(Event::Progress { done: new });
            timing::update(scenario, folder, has_renewed || new > 0, threads, &mut keep_going)?;
        }
    }
    Ok(())
}

/// Whether `folder` holds every trial of `scenarios` that belongs to `shard`, sound and from these settings.
pub fn is_finished(scenarios: &[Scenario], folder: &Path, shard: Shard) -> Result<bool, Error> {
    let Some(manifest) = Manifest::find(folder)? else { return Ok(false) };
    for scenario in scenarios {
        let Some(stored) = manifest.entry(scenario.name()) else { return Ok(false) };
        let wanted = Entry::new(scenario, shard);
        if stored.differences(&wanted, ["", ""]).is_some()
            || !stored.has_contents_of(&wanted)
            || stored.spec.trials != wanted.spec.trials
            || !lacking(&shard.ranges(wanted.spec.trials), &Trials::new(folder, stored).audit()?.sound)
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
    trials: &'a Trials,
    todo: &'a Todo,
    stored: u64,
    records: Vec<f64>,
    started: Instant,
    written: Instant,
}

impl Writer<'_> {
    /// Returns the number of trials done so far.
    fn push(&mut self, records: &[f64]) -> Result<u64, Error> {
        self.records.extend_from_slice(records);
        let wait = (self.started.elapsed() / 8).clamp(FIRST_WAIT, LONGEST_WAIT);
        if self.records.len() >= MAX_RECORDS * self.trials.columns.width() || self.written.elapsed() >= wait {
            self.flush()?;
        }
        Ok(self.stored + (self.records.len() / self.trials.width()) as u64)
    }

    fn flush(&mut self) -> Result<(), Error> {
        while self.records.len() >= self.trials.width() {
            let next = self.todo.rest(self.stored);
            let count = ((self.records.len() / self.trials.width()) as u64).min(next.end - next.start);
            let length = count as usize * self.trials.width();
            self.trials.write(next.start, &self.records[..length])?;
            self.records.drain(..length);
            (self.stored, self.written) = (self.stored + count, Instant::now());
        }
        Ok(())
    }
}
