//! What a run folder's trials say.

use crate::store::{Audit, Entry, Manifest, Trials};
use noma_scenario::Error;
use noma_summary::{Gatherer, Row, Study};
use std::path::Path;

/// Everything that a run folder's trials say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The version of nomakit that last added to the folder.
    pub product_version: String,
    /// One for each scenario, in the order of their names.
    pub studies: Vec<Study>,
    /// What the user should hear of, such as a damaged chunk.
    pub notes: Vec<String>,
}

impl Summary {
    /// Summarises the run `folder` as it is now, and writes nothing.
    pub fn of(folder: &Path) -> Result<Self, Error> {
        let Manifest { product_version, scenarios, .. } = Manifest::read(folder)?;
        let mut notes = Vec::new();
        let studies =
            scenarios.iter().map(|entry| study(folder, entry, &mut notes)).collect::<Result<_, _>>()?;
        Ok(Self { product_version, studies, notes })
    }

    /// The lines of summary.csv.
    pub fn rows(&self) -> Vec<Row<'_>> {
        self.studies.iter().flat_map(Study::rows).collect()
    }
}

/// Shows `gatherer` the trials below `limit` as often as it asks. A run may be under way, so later passes keep to the
/// trials of the first.
fn gather(trials: &Trials, limit: u64, gatherer: &mut Gatherer) -> Result<Audit, Error> {
    let mut count = 0_u64;
    let audit = trials.for_each(limit, |_, records| {
        count += u64::from(gatherer.add(records));
        Ok(())
    })?;
    while gatherer.wants_another_pass() {
        let (mut chunks, mut again) = (audit.sound.iter().peekable(), 0);
        trials.for_each(limit, |trial, records| {
            while chunks.next_if(|chunk| chunk.end <= trial).is_some() {}
            if chunks.peek().is_some_and(|chunk| chunk.contains(&trial)) {
                again += u64::from(gatherer.add(records));
            }
            Ok(())
        })?;
        if again != count {
            return Err(Error::Folder(
                "the stored trials were replaced while they were read; try again".into(),
            ));
        }
    }
    Ok(audit)
}

fn study(folder: &Path, entry: &Entry, notes: &mut Vec<String>) -> Result<Study, Error> {
    let (spec, trials) = (&entry.spec, Trials::new(folder, entry));
    let mut gatherer = Gatherer::of_stored(spec, entry.axis.as_ref(), &entry.remarks, &trials.columns);
    let left_out = gather(&trials, spec.trials, &mut gatherer)?;
    let damaged = left_out.damaged.iter().map(|chunk| trials.path(chunk));
    notes.extend(
        damaged.map(|path| format!("{} is damaged and left out; run again to mend it", path.display())),
    );
    let mut note = |text: String| notes.push(format!("{}: {text}", spec.name));
    if !left_out.outdated.is_empty() {
        note("trials that wait to be renewed are left out; run again to finish that".into());
    }
    for scheme in entry.overclaimed() {
        note(format!(
            "a faulty bound may have left some trials of {scheme} short of the optimum; run again to renew them"
        ));
    }
    if let Some((index, iterations)) = spec.short_swarm() {
        let scheme = &spec.scheme_names()[index];
        note(format!(
            "{scheme} stopped after {iterations} iterations; its later points only repeat that one"
        ));
    }
    Ok(gatherer.finish())
}
