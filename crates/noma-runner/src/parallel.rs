//! Numbered jobs on many threads, with their results in order.

use crate::Error;
use noma_model::{Problem, internal::Interrupt};
use std::{
    collections::BTreeMap,
    ops::ControlFlow,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc,
    },
    time::{Duration, Instant},
};

const MAX_THREADS: usize = 4096;
/// A worker takes about this much work at once: long enough to hide the hand-over, and short enough that
/// all threads end together.
const BATCH_TIME: Duration = Duration::from_millis(4);
/// Results beyond about this size would leave the cache.
const BATCH_BYTES: usize = 300_000;
const HEARTBEAT: Duration = Duration::from_millis(50);

/// The threads to use: as asked, or else all that the system and Slurm grant.
pub(crate) fn thread_count(asked: Option<usize>) -> Result<usize, Error> {
    match asked {
        Some(threads @ 1..=MAX_THREADS) => Ok(threads),
        Some(_) => {
            Err(Error::setting("threads", format_args!("must lie between 1 and the limit of {MAX_THREADS}")))
        }
        None => {
            let granted = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|cpus| cpus.parse().ok());
            let available = std::thread::available_parallelism().map_or(1, usize::from);
            Ok(available.min(granted.unwrap_or(available)).max(1))
        }
    }
}

struct EndOnPanic<'a>(&'a Interrupt);

impl Drop for EndOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.request();
        }
    }
}

/// Runs `work` for the jobs 0 to `jobs` − 1; each appends its results to a list. Once `interrupt` is requested, no
/// job starts; that also happens when the work ends. Each thread has a `state` of its own.
///
/// `collect` runs on the calling thread. It gets all results in the order of their jobs, and an empty list now
/// and then while it waits. Its error, or else that of the earliest failed job, ends the work.
pub(crate) fn in_order<T: Send, S>(
    jobs: u64,
    threads: usize,
    interrupt: &Interrupt,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, u64, &mut Vec<T>) -> Result<(), Error> + Sync,
    mut collect: impl FnMut(&mut Vec<T>) -> Result<(), Error>,
) -> Result<(), Error> {
    if jobs == 0 {
        return Ok(());
    }
    let threads = threads.min(jobs.try_into().unwrap_or(usize::MAX));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let next = AtomicU64::new(0);
    // Collected lists go back to the workers. Freed ones would go to the system, and come back page by page.
    let spare_lists = Mutex::new(Vec::new());
    let spare_lists = || spare_lists.lock().unwrap_or_else(PoisonError::into_inner);
    pool.map_err(|error| Error::Threads(error.to_string()))?.in_place_scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(8 * threads);
        for sender in vec![sender; threads] {
            let (next, state, work) = (&next, &state, &work);
            scope.spawn(move |_| {
                let _guard = EndOnPanic(interrupt);
                let (mut size, mut state) = (1, state());
                loop {
                    let first = next.fetch_add(size, Relaxed);
                    if first >= jobs {
                        return;
                    }
                    let (end, started) = (jobs.min(first + size), Instant::now());
                    let mut results: Vec<T> = spare_lists().pop().unwrap_or_default();
                    let outcome = (first..end).try_for_each(|job| {
                        if interrupt.is_requested() {
                            Err(Error::Stopped)
                        } else {
                            work(&mut state, job, &mut results)
                        }
                    });
                    let has_failed = outcome.is_err();
                    let bytes = size_of_val(&results[..]);
                    if sender.send((first, (end, results, outcome))).is_err() || has_failed {
                        return;
                    }
                    size = if started.elapsed() < BATCH_TIME && bytes < BATCH_BYTES {
                        size * 2
                    } else {
                        size.div_ceil(2)
                    };
                    size = size.min((jobs - end) / (2 * threads as u64)).max(1);
                }
            });
        }
        let (mut waiting, mut collected) = (BTreeMap::new(), 0);
        let mut gather = || {
            while collected < jobs {
                match receiver.recv_timeout(HEARTBEAT) {
                    Ok((first, batch)) => drop(waiting.insert(first, batch)),
                    Err(mpsc::RecvTimeoutError::Timeout) => {}
                    // A worker panicked; the scope passes that on.
                    Err(mpsc::RecvTimeoutError::Disconnected) => return Err(Error::Stopped),
                }
                if !waiting.contains_key(&collected) {
                    collect(&mut Vec::new())?;
                }
                while let Some((end, mut results, outcome)) = waiting.remove(&collected) {
                    collect(&mut results)?;
                    results.clear();
                    spare_lists().push(results);
                    outcome?;
                    collected = end;
                }
            }
            Ok(())
        };
        let outcome = gather();
        interrupt.request();
        outcome
    })
}

/// For a search to ask whether it should go on.
pub(crate) fn unless_interrupted(problem: &Problem) -> ControlFlow<()> {
    if problem.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
