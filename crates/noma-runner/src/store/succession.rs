//! Whether a scenario that has changed may take over the trials that are stored under its name.
//!
//! Points that are added, and schemes that are added at the end, change no stored number. So it may if, cut back to the stored
//! points and schemes, it is the stored scenario.

use super::{Entry, Trials, manifest::EarlierSweep};
use crate::shard::Shard;
use noma_scenario::{Error, Scenario};
use serde_json::Value;
use std::path::Path;

pub(super) enum Succession {
    /// The new entry, with what it must know of the stored chunks.
    Follows(Box<Entry>),
    /// The trials are from a later release.
    IsOlder,
    /// A line for each reason why the trials must not be mixed.
    Differs(String),
}

/// `scenario` is the one that `entry` is of. A merge has none.
pub(super) fn succeed(
    folder: &Path,
    stored: &Entry,
    entry: &Entry,
    scenario: Option<&Scenario>,
) -> Result<Succession, Error> {
    let mut successor = Box::new(entry.clone());
    if stored.spec.name != entry.spec.name {
        let differences = stored.differences(entry, ["stored", "now"]).unwrap_or_default();
        return Ok(Succession::Differs(format!("\n  name: \"{}\" stored{differences}", stored.spec.name)));
    }
    // A shard whose sweep has grown knows that from its own past.
    if scenario.is_none() && entry.earlier_sweeps.contains_key(&stored.fingerprint) {
        successor.follow(stored, None);
        return Ok(Succession::Follows(successor));
    }
    let comparable = cut_back(entry, scenario, stored.values(), stored.spec.scheme.len());
    Ok(match stored.differences(&comparable, ["stored", "now"]) {
        None if stored.is_newer_than(&comparable) => Succession::IsOlder,
        None => {
            successor.follow(stored, Some(&comparable.contents));
            Succession::Follows(successor)
        }
        Some(differences) => match take_back(folder, stored, entry, scenario)? {
            Some(successor) => Succession::Follows(successor.into()),
            None if differs_in_types(stored.values(), entry.values()) => Succession::Differs(
                differences + "\n  a parameter's 50 is an integer and 50.0 a float, so they are other points",
            ),
            None => Succession::Differs(differences),
        },
    })
}

/// `entry` with just these `values`, if it has them, and its first `schemes`.
fn cut_back(entry: &Entry, scenario: Option<&Scenario>, values: &[Value], schemes: usize) -> Entry {
    let on_these_points = match scenario {
        Some(scenario) if entry.values() != values => scenario.with_values(values),
        _ => None,
    };
    on_these_points
        .map_or(entry.clone(), |own| Entry::new(&own, Shard::default()))
        .with_first_schemes(schemes)
}

fn differs_in_types(stored: &[Value], now: &[Value]) -> bool {
    let is_retyped =
        |old: &Value| old.is_number() && now.iter().any(|new| new != old && new.as_f64() == old.as_f64());
    stored.iter().any(is_retyped)
}

/// An addition that was never finished, perhaps because it cannot be, may be taken back. Some chunks are then still from before it.
/// If `entry` grows out of those, it keeps from all chunks just what those hold.
fn take_back(
    folder: &Path,
    stored: &Entry,
    entry: &Entry,
    scenario: Option<&Scenario>,
) -> Result<Option<Entry>, Error> {
    // A fingerprint does not tell which points have which file of a list.
    let has_past = !(stored.earlier.is_empty() && stored.earlier_sweeps.is_empty());
    if !has_past || stored.spec.lists_files() || entry.spec.lists_files() {
        return Ok(None);
    }
    let fingerprints = Trials::new(folder, stored).fingerprints()?;
    let sweeps: Vec<_> =
        fingerprints.into_iter().filter_map(|own| Some((stored.sweep_of(&own)?, own))).collect();
    let size = |sweep: &EarlierSweep| sweep.values.len().max(1) * sweep.method_versions.len();
    let Some((base, fingerprint)) = sweeps.iter().min_by_key(|(sweep, _)| size(sweep)).cloned() else {
        return Ok(None);
    };
    let comparable = cut_back(entry, scenario, &base.values, base.method_versions.len());
    if comparable.fingerprint != fingerprint || fingerprint == stored.fingerprint {
        return Ok(None);
    }
    let mut successor = entry.clone();
    for (mut sweep, fingerprint) in sweeps {
        for value in sweep.values.iter_mut().filter(|value| !base.values.contains(value)) {
            *value = Value::Null;
        }
        for (scheme, version) in sweep.method_versions.iter_mut().enumerate() {
            if base.method_versions.get(scheme) != Some(&Some(comparable.contents.version(scheme))) {
                *version = None;
            }
        }
        successor.earlier_sweeps.insert(fingerprint, sweep);
    }
    Ok(Some(successor))
}
