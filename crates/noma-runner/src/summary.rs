//! What a run folder's trials say.

use crate::store::{Entry, Manifest, Trials};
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

fn study(folder: &Path, entry: &Entry, notes: &mut Vec<String>) -> Result<Study, Error> {
    let (spec, trials) = (&entry.spec, Trials::new(folder, entry));
    let mut gatherer = Gatherer::of_stored(spec, entry.axis.as_ref(), &entry.remarks, &trials.columns);
    let left_out = trials.for_each(spec.trials, |_, records| {
        gatherer.add(records);
        Ok(())
    })?;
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
