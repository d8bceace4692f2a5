//! A scenario with its defaults filled in: the form that a run folder keeps.

use crate::{
    average::Average,
    plot::Plot,
    words::{PARAMETERS, parameter_in},
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

/// The one key of a stored scheme that no file has. It lists the keys of `cell` and `channel` whose stored defaults do not
/// hold under the scheme's `set`.
pub(crate) const OWN_DEFAULTS: &str = "own_defaults";

/// Its keys are those of a scenario file, so it can be written as one.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Spec {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preface: Option<String>,
    pub seed: u64,
    pub trials: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_user: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metrics: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Average::is_all")]
    pub average: Average,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub percentiles: Vec<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub timing: bool,
    pub cell: Map<String, Value>,
    /// It holds the parameters too, each under its whole path.
    pub channel: Map<String, Value>,
    /// Empty, but while it is written as a file.
    #[serde(skip_deserializing, skip_serializing_if = "Map::is_empty")]
    pub parameters: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<SweepSpec>,
    pub scheme: Vec<Map<String, Value>>,
    pub plot: Vec<Plot>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub claim: Vec<Claim>,
}

/// A sweep as it is stored.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct SweepSpec {
    pub parameter: String,
    pub values: Vec<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[doc(hidden)]
pub enum Relation {
    Above,
    Below,
    Rising,
    Falling,
    #[serde(rename = "peak at")]
    PeakAt,
    #[serde(rename = "feasible at")]
    FeasibleAt,
    #[serde(rename = "infeasible at")]
    InfeasibleAt,
}
use Relation::{Above, Below, Falling, FeasibleAt, InfeasibleAt, PeakAt, Rising};

impl Relation {
    pub(crate) const ALL: [Self; 7] = [Above, Below, Rising, Falling, PeakAt, FeasibleAt, InfeasibleAt];
    pub const NAMES: [&str; 7] =
        ["above", "below", "rising", "falling", "peak at", "feasible at", "infeasible at"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// Places on the sweep are in the unit of its axis.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Claim {
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by: Option<String>,
    pub scheme: Vec<String>,
    pub relation: Relation,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metric: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub than: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<f64>,
}

/// What makes two paths of a scenario the same file. It goes by their text, so that a manifest can tell too.
pub(crate) fn identity(path: &str) -> PathBuf {
    Path::new(path).components().filter(|part| *part != Component::CurDir).collect()
}

/// What a report says of a scenario beyond its trials. It follows from the settings, and is stored beside them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[doc(hidden)]
pub struct Remarks {
    /// What a reader of the results must know.
    pub notes: Vec<String>,
    pub theory: Vec<Theory>,
    /// In Hz, of each point's schemes in turn, if a plot is per Hz.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bandwidths: Vec<f64>,
}

/// A closed form of one scheme's measure.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Theory {
    pub scheme: usize,
    pub measure: String,
    pub formula: String,
    /// One for each point, where the formula's assumptions hold.
    pub values: Vec<Option<f64>>,
}

impl Spec {
    /// Whether users count by their rank in each draw, and not by their index.
    pub fn ranks_users(&self) -> bool {
        self.per_user.as_deref() == Some("rank")
    }

    /// Whether a `scheme` has `choice` for one of its keys, such as `exact` for `power`.
    pub fn has_choice(&self, scheme: usize, key: &str, choice: &str) -> bool {
        self.scheme[scheme].get(key).is_some_and(|own| own == choice)
    }

    /// Whether it asks for percentiles, or draws a distribution.
    pub fn has_distributions(&self) -> bool {
        !self.percentiles.is_empty() || self.plot.iter().any(|plot| plot.cdf)
    }

    pub fn scheme_names(&self) -> Vec<String> {
        self.scheme
            .iter()
            .map(|scheme| scheme.get("name").and_then(Value::as_str).unwrap_or("").into())
            .collect()
    }

    /// What one scheme's `set` gives a key such as `cell.users`. It holds even where the sweep varies that key.
    pub fn own_setting(&self, scheme: usize, path: &str) -> Option<&Value> {
        self.scheme.get(scheme)?.get("set")?.get(path)
    }

    /// What `[cell]` or `[channel]` stores for such a key.
    pub fn common_setting(&self, path: &str) -> Option<&Value> {
        match path.split_once('.')? {
            ("cell", key) => self.cell.get(key),
            (PARAMETERS, _) => self.channel.get(path),
            (_, key) => self.channel.get(key),
        }
    }

    /// The value that a key such as `cell.users` has for one scheme at all points, if it is stored.
    pub fn setting(&self, scheme: usize, path: &str) -> Option<&Value> {
        let common = self.common_setting(path).filter(|_| !self.has_own_default(scheme, path));
        self.own_setting(scheme, path).or(common)
    }

    /// Whether any scheme's users have weights.
    pub(crate) fn has_weights(&self) -> bool {
        (0..self.scheme.len()).any(|scheme| self.setting(scheme, "cell.weights").is_some())
    }

    fn has_own_default(&self, scheme: usize, path: &str) -> bool {
        let listed = self.scheme.get(scheme).and_then(|scheme| scheme.get(OWN_DEFAULTS)?.as_array());
        listed.is_some_and(|paths| paths.iter().any(|own| own == path))
    }

    pub fn points(&self) -> usize {
        self.sweep.as_ref().map_or(1, |sweep| sweep.values.len())
    }

    /// In a sweep over iterations, a swarm that stops before the last point: its index, and its iterations.
    pub fn short_swarm(&self) -> Option<(usize, u64)> {
        let sweep = self.sweep.as_ref().filter(|sweep| sweep.parameter == "iteration")?;
        let last = sweep.values.last()?.as_u64()?;
        let iterations = self.scheme.iter().map(|scheme| scheme.get("iterations")?.as_u64());
        iterations.enumerate().find_map(|(index, own)| Some((index, own.filter(|&own| own < last)?)))
    }

    /// Each plot's file name without its extension. It depends on no other scenario, so it never changes hands.
    pub fn figure_stems(&self) -> Vec<String> {
        let mut taken = BTreeSet::new();
        let unique = |plot: &Plot| {
            let stem = file_stem(plot.name.as_ref().unwrap_or(&self.name));
            let mut stems =
                std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}-{number}")));
            stems.find(|stem| taken.insert(stem.to_lowercase())).unwrap_or_default()
        };
        self.plot.iter().map(unique).collect()
    }

    pub fn to_toml(&self) -> String {
        // A default that is written out would also bind the schemes that have another.
        let mut spec = self.clone();
        for (index, scheme) in spec.scheme.iter_mut().enumerate() {
            spec.cell.retain(|key, _| !self.has_own_default(index, &format!("cell.{key}")));
            spec.channel.retain(|key, _| !self.has_own_default(index, &format!("channel.{key}")));
            scheme.shift_remove(OWN_DEFAULTS);
        }
        let own =
            spec.channel.iter().filter_map(|(key, value)| Some((parameter_in(key)?.into(), value.clone())));
        spec.parameters = own.collect();
        spec.channel.retain(|key, _| parameter_in(key).is_none());
        // Only a null, which a scenario never holds, has no form in TOML.
        toml::to_string(&spec).unwrap_or_default()
    }

    /// Every setting that decides a trial's numbers. Files count by their content, not by their path.
    pub fn decisive(&self) -> BTreeMap<String, String> {
        let mut all = BTreeMap::from([("seed".into(), self.seed.to_string())]);
        let schemes =
            self.scheme.iter().zip(1..).map(|(scheme, number)| (format!("scheme {number}: "), scheme));
        for (prefix, table) in
            [("cell.".into(), &self.cell), ("channel.".into(), &self.channel)].into_iter().chain(schemes)
        {
            let set = table.get("set").and_then(Value::as_object).into_iter().flatten();
            for (key, value) in table.iter().chain(set) {
                let is_file = matches!(key.as_str(), "file" | "channel.file" | "allocations");
                if !is_file && !matches!(key.as_str(), "name" | "description" | "reference" | "set") {
                    let is_path = prefix == "channel." && parameter_in(key).is_some();
                    all.insert(format!("{}{key}", if is_path { "" } else { &prefix }), value.to_string());
                }
            }
        }
        all.insert("number of schemes".into(), self.scheme.len().to_string());
        if let Some(sweep) = &self.sweep {
            all.insert("sweep.parameter".into(), sweep.parameter.clone());
            all.insert("sweep.values".into(), Value::from(sweep.values.clone()).to_string());
        }
        all
    }

    /// Whether a key has one file for each point.
    pub fn lists_files(&self) -> bool {
        let of_schemes = self.scheme.iter().filter_map(|scheme| scheme.get("allocations"));
        self.channel.get("file").into_iter().chain(of_schemes).any(Value::is_array)
    }

    /// For each key that names files, the points (from 1) that reuse the file of an earlier point. A file is
    /// hashed when it is opened, so the hashes decide a run's numbers only together with this.
    pub fn shared_files(&self) -> BTreeMap<String, String> {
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
#[doc(hidden)]
pub fn file_stem(name: &str) -> String {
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
