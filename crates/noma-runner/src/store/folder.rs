//! Opening a run folder for new trials.

use super::{Entry, Lock, Manifest, Trials};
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

impl Folder {
    /// Makes `path` a run folder for `entries`, unless that would mix or overwrite what it holds.
    pub(crate) fn open(path: &Path, entries: &[Entry]) -> Result<Self, Error> {
        // The first check keeps a refusal from leaving a lock file; the second is the one that counts.
        admit(path, entries)?;
        let lock = Lock::take(path, ".run.lock")?;
        let mut manifest = admit(path, entries)?;
        manifest.write(path)?;
        Ok(Self {
            lock,
            entries: entries.iter().filter_map(|entry| manifest.entry(&entry.spec.name).cloned()).collect(),
        })
    }
}

/// The folder's manifest with `entries` added.
fn admit(path: &Path, entries: &[Entry]) -> Result<Manifest, Error> {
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
            let has_trials = !Trials::new(path, &stored).listed()?.is_empty();
            // Schemes that are added at the end change no stored number.
            let mut differences =
                stored.differences(&entry.with_first_schemes(stored.spec.scheme.len()), ["stored", "now"]);
            if has_trials {
                admitted.follow(&stored);
            }
            if stored.spec.name != *name {
                differences.get_or_insert(format!("\n  name: \"{}\" stored", stored.spec.name));
            }
            if let Some(differences) = differences.filter(|_| has_trials) {
                return Err(Error::Folder(format!(
                    "{folder} holds trials of \"{name}\" from other settings, which are never mixed:{differences}\n\
                     To go on, undo the change, choose another folder, or give the scenario another name."
                )));
            }
            if has_trials && stored.is_newer_than(entry) {
                return Err(Error::Folder(format!(
                    "{folder} holds trials of \"{name}\" from a later release; use that, or another folder"
                )));
            }
            manifest.scenarios.retain(|other| other.spec.name != stored.spec.name);
        }
        manifest.scenarios.push(admitted);
    }
    check_figure_names(&manifest)?;
    Ok(manifest)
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
    if dry_run { admit(folder, &entries).map(drop) } else { Folder::open(folder, &entries).map(drop) }
}
