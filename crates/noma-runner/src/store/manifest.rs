//! manifest.json: what a run folder holds.

use super::{chunk::Contents, disk};
use crate::shard::Shard;
use noma_scenario::{
    Axis, Error, Measure, Scenario,
    internal::{Remarks, Spec},
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

/// The format that is written. All up to it are read.
const FORMAT_VERSION: u64 = 2;
/// Raised by a change that alters the numbers of all methods, so that old and new trials are never mixed.
const NUMERICAL_VERSION: u64 = 1;
const FILE: &str = "manifest.json";
const DIFFERENCES_SHOWN: usize = 8;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    product: String,
    format_version: u64,
    pub(crate) product_version: String,
    /// In the order of their names, so that results do not depend on the order of runs.
    pub(crate) scenarios: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Entry {
    #[serde(flatten)]
    pub(crate) spec: Spec,
    pub(crate) axis: Option<Axis>,
    numerical_version: u64,
    /// It is no part of the fingerprint, because a run brings chunks of other contents up to date.
    #[serde(flatten)]
    pub(crate) contents: Contents,
    /// Marks trials that are free of the faults that [`rests_on_floors`] names, which a sum of versions cannot tell.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    exact_floors: bool,
    inputs: BTreeMap<String, String>,
    /// Ties each chunk to this entry.
    pub(super) fingerprint: String,
    /// The fingerprint and the number of schemes that it had before schemes were added. Some chunks may still be of those.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) earlier: BTreeMap<String, usize>,
    /// The same from before points were added to its sweep.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) earlier_sweeps: BTreeMap<String, EarlierSweep>,
    #[serde(default)]
    pub(crate) remarks: Remarks,
    /// The shard that was last run here, if it was not the whole.
    pub(crate) shard: Option<String>,
}

/// What the chunks of an earlier fingerprint hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct EarlierSweep {
    /// Empty without a sweep. A point that was taken back is null.
    pub(super) values: Vec<Value>,
    /// For each of its schemes, the version that counts as the present one, if any does. A version is a sum over the points.
    pub(super) method_versions: Vec<Option<u32>>,
}

fn has(scheme: &Map<String, Value>, key: &str, value: &str) -> bool {
    scheme.get(key).is_some_and(|own| own == value)
}

/// Whether `scheme` claims an optimum that needs a residual's floors to all their digits, or under `max-served` tiny
/// powers told apart. Earlier releases did neither.
fn rests_on_floors(scheme: &Map<String, Value>, axis: Option<&Axis>) -> bool {
    let has_residual = scheme.get("sic_residual").and_then(Value::as_f64).is_some_and(|share| share > 0.0)
        || axis.is_some_and(|axis| axis.parameter.ends_with("sic_residual"));
    let searches = has(scheme, "pairing", "optimal") || has(scheme, "pairing", "exhaustive");
    (searches && has(scheme, "objective", "max-served"))
        || (has_residual && has(scheme, "power", "exact") && !has(scheme, "access", "ofdma"))
}

impl Entry {
    pub(crate) fn new(scenario: &Scenario, shard: Shard) -> Self {
        // A user's column has another name where it means another user.
        let noun = if scenario.spec.ranks_users() { "_rank_" } else { "_user_" };
        let column = |measure: &Measure| measure.name().replace("_user_", noun);
        let entry = Self {
            spec: scenario.spec.clone(),
            axis: scenario.axis.clone(),
            numerical_version: NUMERICAL_VERSION,
            contents: Contents {
                columns: scenario.measures.iter().map(column).collect(),
                method_versions: scenario.method_versions(),
            },
            exact_floors: scenario
                .spec
                .scheme
                .iter()
                .any(|scheme| rests_on_floors(scheme, scenario.axis.as_ref())),
            inputs: scenario.inputs.clone(),
            fingerprint: String::new(),
            earlier: BTreeMap::new(),
            earlier_sweeps: BTreeMap::new(),
            remarks: scenario.remarks.clone(),
            shard: (shard != Shard::default()).then(|| shard.to_string()),
        };
        entry.with_fingerprint()
    }

    fn with_fingerprint(mut self) -> Self {
        let lines: String = self.decisive().iter().map(|(key, value)| format!("{key}={value}\n")).collect();
        self.fingerprint = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(lines.as_bytes()));
        self
    }

    fn matches_fingerprint(&self) -> bool {
        self.clone().with_fingerprint().fingerprint == self.fingerprint
    }

    /// What it would be without its schemes after the first `count`.
    pub(super) fn with_first_schemes(&self, count: usize) -> Self {
        let mut entry = self.clone();
        if count >= self.spec.scheme.len() {
            return entry;
        }
        entry.spec.scheme.truncate(count);
        let is_dropped = |input: &str| {
            (count..self.spec.scheme.len()).any(|index| input.starts_with(&format!("scheme {}:", index + 1)))
        };
        entry.inputs.retain(|input, _| !is_dropped(input));
        entry.with_fingerprint()
    }

    /// Those of its sweep; none without one.
    pub(super) fn values(&self) -> &[Value] {
        self.spec.sweep.as_ref().map_or(&[], |sweep| &sweep.values)
    }

    /// Takes over the chunks of `stored`, which has the same settings, but perhaps fewer schemes or points. `versions` are
    /// those that this entry would have on the stored points, if they are known.
    pub(super) fn follow(&mut self, stored: &Self, versions: Option<&Contents>) {
        let mut sweeps = stored.earlier_sweeps.clone();
        let mut of_stored_points = stored.earlier.clone();
        if stored.fingerprint != self.fingerprint {
            of_stored_points.insert(stored.fingerprint.clone(), stored.spec.scheme.len());
        }
        if self.values() == stored.values() {
            self.earlier.extend(of_stored_points);
        } else {
            sweeps.extend(
                of_stored_points.into_keys().filter_map(|own| Some((own.clone(), stored.sweep_of(&own)?))),
            );
        }
        for (scheme, version) in
            sweeps.values_mut().flat_map(|sweep| sweep.method_versions.iter_mut().enumerate())
        {
            if versions.is_none_or(|now| now.version(scheme) != stored.contents.version(scheme)) {
                *version = None;
            }
        }
        self.earlier_sweeps.extend(sweeps);
    }

    /// What the chunks with this `fingerprint` hold, if it is or was this entry's.
    pub(super) fn sweep_of(&self, fingerprint: &str) -> Option<EarlierSweep> {
        let schemes = if fingerprint == self.fingerprint {
            Some(self.spec.scheme.len())
        } else {
            self.earlier.get(fingerprint).copied()
        };
        match schemes {
            Some(schemes) => {
                let versions = (0..schemes.min(self.spec.scheme.len()))
                    .map(|scheme| Some(self.contents.version(scheme)));
                Some(EarlierSweep { values: self.values().into(), method_versions: versions.collect() })
            }
            None => self.earlier_sweeps.get(fingerprint).cloned(),
        }
    }

    /// The measures of its columns, if this release knows them all.
    pub(crate) fn measures(&self) -> Option<Vec<Measure>> {
        let named = |name: &String| {
            Measure::named(&name.replace("_rank_", "_user_"))
                .ok()
                .filter(|measure| measure.metric().is_some())
        };
        self.contents.columns.iter().map(named).collect()
    }

    /// Whether one of its methods has a later version than in `other`.
    pub(crate) fn is_newer_than(&self, other: &Self) -> bool {
        (0..self.spec.scheme.len())
            .any(|scheme| self.contents.version(scheme) > other.contents.version(scheme))
    }

    pub(crate) fn has_contents_of(&self, other: &Self) -> bool {
        self.contents.columns == other.contents.columns
            && !self.is_newer_than(other)
            && !other.is_newer_than(self)
    }

    /// The schemes whose trials an earlier release may have called optimal though they are not.
    pub(crate) fn overclaimed(&self) -> Vec<String> {
        let is_affected = |&(index, scheme): &(usize, &Map<_, _>)| {
            let keys = [("pairing", "optimal"), ("access", "ofdma"), ("objective", "global-ee")];
            (self.contents.version(index) == 0 && keys.iter().all(|(key, value)| has(scheme, key, value)))
                || (!self.exact_floors && rests_on_floors(scheme, self.axis.as_ref()))
        };
        let names = self.spec.scheme_names();
        self.spec
            .scheme
            .iter()
            .enumerate()
            .filter(is_affected)
            .map(|(index, _)| names[index].clone())
            .collect()
    }

    fn decisive(&self) -> BTreeMap<String, String> {
        let mut all = self.spec.decisive();
        all.insert("numerical version".into(), self.numerical_version.to_string());
        all.extend(self.inputs.clone());
        all
    }

    /// A line for each reason why the trials of this entry and of `other` must not be mixed; `None` if they may.
    pub(crate) fn differences(&self, other: &Self, [here, there]: [&str; 2]) -> Option<String> {
        let [ours, theirs]: [BTreeMap<_, _>; 2] = [self, other]
            .map(|entry| entry.decisive().into_iter().chain(entry.spec.shared_files()).collect());
        let keys: BTreeSet<_> = ours.keys().chain(theirs.keys()).collect();
        let show = |value: Option<&String>| {
            value.map_or("not set".into(), |text| text.chars().take(200).collect::<String>())
        };
        let mut lines: Vec<_> = (keys.into_iter().filter(|&key| ours.get(key) != theirs.get(key)))
            .map(|key| {
                format!("\n  {key}: {} {here}, {} {there}", show(ours.get(key)), show(theirs.get(key)))
            })
            .collect();
        if lines.len() > DIFFERENCES_SHOWN {
            let more = format!("\n  and {} more", lines.len() - DIFFERENCES_SHOWN);
            lines.splice(DIFFERENCES_SHOWN.., [more]);
        }
        if lines.is_empty() && self.fingerprint != other.fingerprint {
            lines.push(format!("\n  the fingerprint, so {FILE} was edited or damaged"));
        }
        Some(lines.concat()).filter(|lines| !lines.is_empty())
    }
}

impl Manifest {
    pub(super) fn empty() -> Self {
        let product_version = env!("CARGO_PKG_VERSION").into();
        Self {
            product: "nomakit".into(),
            format_version: FORMAT_VERSION,
            product_version,
            scenarios: Vec::new(),
        }
    }

    /// The manifest of `folder`, if it has one.
    pub(crate) fn find(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(FILE);
        let Some(bytes) = disk::read(&path)? else { return Ok(None) };
        let refuse = |reason: String| Error::Folder(format!("{} {reason}", path.display()));
        let unreadable =
            |error| refuse(format!("is damaged, or not ours ({error}); restore it, or use another folder"));
        let value: Value = serde_json::from_slice(&bytes).map_err(unreadable)?;
        if let Some(version) =
            value["format_version"].as_u64().filter(|version| !(1..=FORMAT_VERSION).contains(version))
        {
            return Err(refuse(format!(
                "has format version {version}, but this release reads up to {FORMAT_VERSION}; upgrade nomakit"
            )));
        }
        let manifest: Self = serde_json::from_value(value).map_err(unreadable)?;
        let is_whole = |Entry { spec, axis, .. }: &Entry| {
            spec.points() * spec.scheme.len() > 0
                && axis.as_ref().map_or(1, |axis| axis.x.len()) == spec.points()
        };
        if !manifest.scenarios.iter().all(is_whole) {
            return Err(refuse("is damaged: a scenario lacks its schemes or its points".into()));
        }
        if manifest.scenarios.iter().any(|entry| entry.measures().is_none()) {
            return Err(refuse("names a column that this release does not know; upgrade nomakit".into()));
        }
        Ok(Some(manifest))
    }

    /// The manifest of `folder`, which must be a run folder whose settings are those of its trials.
    pub(crate) fn read(folder: &Path) -> Result<Self, Error> {
        let missing = || Error::Folder(format!("{} is not a run folder: it has no {FILE}", folder.display()));
        let manifest = Self::find(folder)?.ok_or_else(missing)?;
        match manifest.scenarios.iter().find(|entry| !entry.matches_fingerprint()) {
            Some(entry) => Err(Error::Folder(format!(
                "{} was edited or damaged: the settings of \"{}\" do not match its fingerprint, so they are not those \
                 of its trials; restore it, or use another folder",
                folder.join(FILE).display(),
                entry.spec.name
            ))),
            None => Ok(manifest),
        }
    }

    pub(super) fn write(&mut self, folder: &Path) -> Result<(), Error> {
        (self.format_version, self.product_version) = (FORMAT_VERSION, env!("CARGO_PKG_VERSION").into());
        self.scenarios.sort_by(|a, b| a.spec.name.cmp(&b.spec.name));
        disk::write_with(&folder.join(FILE), |file| {
            serde_json::to_writer_pretty(&mut *file, self)?;
            file.write_all(b"\n")
        })
    }

    /// The entry of this name. Letter case does not count, because on some systems a file name's does not.
    pub(crate) fn entry(&self, name: &str) -> Option<&Entry> {
        self.scenarios.iter().find(|entry| entry.spec.name.to_lowercase() == name.to_lowercase())
    }
}
