//! A scenario with its defaults filled in: the form that a run folder keeps.

use super::{Claim, Plot, SweepSpec, files::identity};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::{BTreeMap, BTreeSet};

/// Its keys are those of a scenario file, so it can be written as one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub(crate) name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) title: Option<String>,
    pub(crate) seed: u64,
    pub(crate) trials: u64,
    pub(crate) cell: Map<String, Value>,
    pub(crate) channel: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sweep: Option<SweepSpec>,
    pub(crate) scheme: Vec<Map<String, Value>>,
    pub(crate) plot: Vec<Plot>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) claim: Vec<Claim>,
}

impl Spec {
    pub(crate) fn scheme_names(&self) -> Vec<String> {
        self.scheme
            .iter()
            .map(|scheme| scheme.get("name").and_then(Value::as_str).unwrap_or("").into())
            .collect()
    }

    pub(crate) fn points(&self) -> usize {
        self.sweep.as_ref().map_or(1, |sweep| sweep.values.len())
    }

    /// In a sweep over iterations, a swarm that stops before the last point: its index, and its iterations.
    pub(crate) fn short_swarm(&self) -> Option<(usize, u64)> {
        let sweep = self.sweep.as_ref().filter(|sweep| sweep.parameter == "iteration")?;
        let last = sweep.values.last()?.as_u64()?;
        let iterations = self.scheme.iter().map(|scheme| scheme.get("iterations")?.as_u64());
        iterations.enumerate().find_map(|(index, own)| Some((index, own.filter(|&own| own < last)?)))
    }

    /// Each plot's file name without its extension. It depends on no other scenario, so it never changes hands.
    pub(crate) fn figure_stems(&self) -> Vec<String> {
        let mut taken = BTreeSet::new();
        let unique = |plot: &Plot| {
            let stem = file_stem(plot.name.as_ref().unwrap_or(&self.name));
            let mut stems =
                std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}-{number}")));
            stems.find(|stem| taken.insert(stem.to_lowercase())).unwrap_or_default()
        };
        self.plot.iter().map(unique).collect()
    }

    pub(crate) fn to_toml(&self) -> String {
        // Only a null, which a scenario never holds, has no form in TOML.
        toml::to_string(self).unwrap_or_default()
    }

    /// Every setting that decides a trial's numbers. Files count by their content, not by their path.
    pub(crate) fn decisive(&self) -> BTreeMap<String, String> {
        let mut all = BTreeMap::from([("seed".into(), self.seed.to_string())]);
        let schemes =
            self.scheme.iter().zip(1..).map(|(scheme, number)| (format!("scheme {number}: "), scheme));
        for (prefix, table) in
            [("cell.".into(), &self.cell), ("channel.".into(), &self.channel)].into_iter().chain(schemes)
        {
            let counts = |key: &str| !matches!(key, "name" | "reference" | "file" | "allocations");
            let entries = table.iter().filter(|(key, _)| counts(key));
            all.extend(entries.map(|(key, value)| (format!("{prefix}{key}"), value.to_string())));
        }
        all.insert("number of schemes".into(), self.scheme.len().to_string());
        if let Some(sweep) = &self.sweep {
            all.insert("sweep.parameter".into(), sweep.parameter.clone());
            all.insert("sweep.values".into(), Value::from(sweep.values.clone()).to_string());
        }
        all
    }

    /// For each key that names files, the points (from 1) that reuse the file of an earlier point. A file is
    /// hashed when it is opened, so the hashes decide a run's numbers only together with this.
    pub(crate) fn shared_files(&self) -> BTreeMap<String, String> {
        let files = |value: &Value| -> Vec<_> {
            let at = |point: usize| identity(value.get(point).unwrap_or(value).as_str().unwrap_or(""));
            (0..self.points()).map(at).collect()
        };
        let mut all = BTreeMap::new();
        let mut add = |key: String, reused: Vec<String>| {
            all.extend(
                (!reused.is_empty()).then(|| (format!("{key}, points with one file"), reused.join(", "))),
            );
        };
        // Gains are kept only from one point to the next, and allocations throughout.
        if let Some(files) = self.channel.get("file").map(files) {
            let again = (1..files.len()).filter(|&point| files[point] == files[point - 1]);
            add("channel.file".into(), again.map(|point| format!("{point} and {}", point + 1)).collect());
        }
        for (scheme, number) in self.scheme.iter().zip(1..) {
            let (mut firsts, mut reused) = (BTreeMap::new(), Vec::new());
            for (file, point) in scheme.get("allocations").into_iter().flat_map(files).zip(1..) {
                let first: usize = *firsts.entry(file).or_insert(point);
                reused.extend((first != point).then(|| format!("{first} and {point}")));
            }
            add(format!("scheme {number}: allocations"), reused);
        }
        all
    }
}

/// `name` as a file name that is safe on every system, and differs for different names.
pub(crate) fn file_stem(name: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || " _-+.".contains(c);
    let kept: String = name.chars().map(|c| if is_safe(c) { c } else { '-' }).take(48).collect();
    let kept = kept.replace("..", "-");
    let kept = kept.trim_matches([' ', '.', '-', '+']);
    let device =
        kept.split('.').next().unwrap_or("").trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase();
    if kept == name
        && !name.is_empty()
        && !["con", "prn", "aux", "nul", "com", "lpt"].contains(&device.as_str())
    {
        return name.into();
    }
    format!("{}_{:08x}", kept.replace('.', "-"), xxhash_rust::xxh3::xxh3_64(name.as_bytes()) >> 32)
}
