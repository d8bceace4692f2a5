//! Opening a run folder for new trials.

use super::{
    Entry, Lock, Manifest, Trials,
    succession::{Succession, succeed},
    timing_file,
};
use crate::shard::Shard;
use noma_scenario::{Error, Scenario};
use std::{collections::BTreeMap, path::Path};

/// What we write. A folder that has one of these, but no manifest, is someone else's.
const OURS: [&str; 6] = ["trials", "figures", "summary.csv", "claims.csv", "shares.csv", "report.html"];

/// A run folder that this process alone may add trials to.
pub(crate) struct Folder {
    pub(crate) lock: Lock,
    /// Those that it was opened for, with what the folder knows of their past.
    pub(crate) entries: Vec<Entry>,
}

/// What a folder is opened for.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub(crate) entries: &'a [Entry],
    /// Those that the entries are of, if they are at hand.
    pub(crate) scenarios: &'a [Scenario],
    /// Whether stored trials of other settings give way.
    pub(crate) overwrites: bool,
}

impl Folder {
    /// Makes `path` a run folder for what is `wanted`, unless that would mix or overwrite what it holds.
    pub(crate) fn open(path: &Path, wanted: Wanted<'_>) -> Result<Self, Error> {
        // The first check keeps a refusal from leaving a lock file; the second is the one that counts.
        admit(path, wanted)?;
        let lock = Lock::take(path, ".run.lock")?;
        let (mut manifest, replaced) = admit(path, wanted)?;
        // The trials go first, so that a kill never leaves any that the manifest does not describe.
        for entry in &replaced {
            if entry.spec.timing {
                timing_file::replace_rows(path, &entry.spec.name, Vec::new())?;
            }
            let trials = Trials::new(path, entry);
            trials.tidy(&trials.listed()?)?;
        }
        manifest.write(path)?;
        let entries = wanted.entries.iter().filter_map(|entry| manifest.entry(&entry.spec.name).cloned());
        Ok(Self { lock, entries: entries.collect() })
    }
}

/// The folder's manifest with what is `wanted` added, and the stored entries whose trials must give way to that.
fn admit(path: &Path, wanted: Wanted<'_>) -> Result<(Manifest, Vec<Entry>), Error> {
    let (entries, mut replaced) = (wanted.entries, Vec::new());
    let folder = path.display();
    if path.exists() && !path.is_dir() {
        return Err(Error::Folder(format!("{folder} is a file, but a run needs a folder")));
    }
    // Looking before the manifest is read keeps a run that starts just now from being taken for a stranger.
    let taken = OURS.iter().find(|name| path.join(name).symlink_metadata().is_ok());
    let mut manifest = match (Manifest::find(path)?, taken) {
        (Some(manifest), _) => manifest,
        (None, None) => Manifest::empty(),
        (None, Some(name)) => {
            return Err(Error::Folder(format!(
                "{folder} is not a run folder, and has its own {name}; choose another"
            )));
        }
    };
    for (index, entry) in entries.iter().enumerate() {
        let (name, mut admitted) = (&entry.spec.name, entry.clone());
        if entries[..index].iter().any(|other| other.spec.name.to_lowercase() == name.to_lowercase()) {
            return Err(Error::Folder(format!(
                "two scenarios are named \"{name}\"; give each its own `name`"
            )));
        }
        if let Some(stored) = manifest.entry(name).cloned() {
            if !Trials::new(path, &stored).listed()?.is_empty() {
                match succeed(path, &stored, entry, wanted.scenarios.get(index))? {
                    Succession::Follows(successor) => admitted = *successor,
                    Succession::IsOlder => {
                        return Err(Error::Folder(format!(
                            "{folder} holds trials of \"{name}\" from a later release; use that, or another folder"
                        )));
                    }
                    Succession::Differs(_) if wanted.overwrites => replaced.push(stored.clone()),
                    Succession::Differs(differences) => {
                        let overwrite = " To replace those trials, use `noma run --overwrite`, or overwrite=True in Python.";
                        return Err(Error::Folder(format!(
                            "{folder} holds trials of \"{name}\" from other settings, which are never mixed:{differences}\n\
                             To go on, undo the change, choose another folder, or give the scenario another name.{}",
                            if wanted.scenarios.is_empty() { "" } else { overwrite }
                        )));
                    }
                }
            }
            manifest.scenarios.retain(|other| other.spec.name != stored.spec.name);
        }
        manifest.scenarios.push(admitted);
    }
    check_figure_names(&manifest)?;
    Ok((manifest, replaced))
}

fn check_figure_names(manifest: &Manifest) -> Result<(), Error> {
    let mut owners = BTreeMap::new();
    for Entry { spec, .. } in &manifest.scenarios {
        for stem in spec.figure_stems() {
            if let Some(other) = owners.insert(stem.to_lowercase(), &spec.name) {
                let name = &spec.name;
                return Err(Error::Folder(format!(
                    "\"{other}\" and \"{name}\" would both write figures/{stem}.svg; give one of the plots another `name`"
                )));
            }
        }
    }
    Ok(())
}

/// Makes `folder` a run folder for `scenarios` without computing a trial, or says why it cannot be one.
/// With `dry_run`, it only checks.
pub fn reserve(folder: &Path, scenarios: &[Scenario], dry_run: bool) -> Result<(), Error> {
    let entries: Vec<_> = scenarios.iter().map(|scenario| Entry::new(scenario, Shard::default())).collect();
    let wanted = Wanted { entries: &entries, scenarios, overwrites: false };
    if dry_run { admit(folder, wanted).map(drop) } else { Folder::open(folder, wanted).map(drop) }
}
