//! Bringing stored chunks up to date: their outdated records, and those of new schemes and points.

use crate::{
    Error, Event, Scenario, parallel,
    shard::total,
    store::{MAX_RECORDS, Stored, Trials},
    trial::Work,
};
use std::ops::Range;

/// Computes what `chunks` lack, and nothing else. A chunk goes only once all of it is replaced, so a kill loses no stored trial.
pub(crate) fn renew(
    scenario: &Scenario,
    trials: &Trials,
    chunks: &[Range<u64>],
    threads: usize,
    tell: &mut dyn FnMut(Event<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut untold: Vec<_> = scenario.spec.scheme_names().into_iter().map(Some).collect();
    let (schemes, all, mut done) = (untold.len(), total(chunks), 0);
    for chunk in chunks {
        let Some(stored) = trials.read(chunk)? else { continue };
        for (scheme, name) in untold.iter_mut().enumerate() {
            let is_outdated = stored.places[scheme..].iter().step_by(schemes).all(Option::is_none);
            if let Some(name) = name.take_if(|_| is_outdated) {
                tell(Event::Outdated { scenario: scenario.name(), scheme: &name })?;
            }
        }
        // A chunk that would grow too large for memory is cut.
        let most = (2 * MAX_RECORDS / stored.places.len()).max(1);
        for start in chunk.clone().step_by(most) {
            let part = start..chunk.end.min(start + most as u64);
            let mut watch = |ready: u64| {
                if stored.new_points > 0 {
                    let (points, done) = (stored.new_points, done + ready);
                    tell(Event::Extending { scenario: scenario.name(), points, trials: all, done })?;
                }
                tell(Event::Progress { done: 0 })
            };
            let records = complete(scenario, &stored, (chunk.start, &part), threads, &mut watch)?;
            trials.write(start, &records)?;
            done += part.end - part.start;
        }
        if chunk.end - chunk.start > most as u64 {
            trials.tidy(std::slice::from_ref(chunk))?;
        }
    }
    Ok(())
}

/// All records of the trials `part` of a chunk that starts at `first`. `watch` hears how many trials are ready.
fn complete(
    scenario: &Scenario,
    stored: &Stored,
    (first, part): (u64, &Range<u64>),
    threads: usize,
    watch: &mut dyn FnMut(u64) -> Result<(), Error>,
) -> Result<Vec<f64>, Error> {
    let work = Work::new(scenario, stored.places.iter().map(Option::is_none).collect());
    let (width, per_trial, mut records) = (work.record_width(), stored.places.len(), Vec::new());
    parallel::in_order(
        (part.end - part.start) * work.pieces(),
        threads,
        &work.interrupt,
        || work.thread_state(),
        |state, job, fresh| work.compute(state, part.start + job / work.pieces(), job % work.pieces(), fresh),
        |fresh| {
            for record in fresh.chunks_exact(width) {
                let at = records.len() / width;
                let trial = (part.start - first) as usize + at / per_trial;
                records.extend_from_slice(match stored.places[at % per_trial] {
                    Some(place) => &stored.records[(trial * stored.per_trial + place) * width..][..width],
                    None => record,
                });
            }
            watch((records.len() / width / per_trial) as u64)
        },
    )?;
    Ok(records)
}
