//! A scheme's `set`: its own values for keys of `cell` and `channel`.

use super::{
    snr::{Snr, SnrKind},
    target::Target,
};
use crate::{
    Error,
    input::{Field, Place, Section, Table},
    spec::OWN_DEFAULTS,
};
use noma_model::Decibels;
use serde_json::{Map, Value};
use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub(super) struct OwnKeys {
    keys: Vec<OwnKey>,
    pub(super) snr: Option<Snr>,
    /// Those of the keys that were read, in their stored form.
    stored: Map<String, Value>,
    /// The keys that the scenario leaves to their defaults, and whose defaults these keys change: another path loss,
    /// for example, has another wall loss.
    pub(super) defaults: BTreeSet<String>,
}

#[derive(Clone)]
struct OwnKey {
    target: Target,
    value: Value,
    place: Place,
    /// Set for every scheme at once, so that this one may have no use for it.
    is_broadcast: bool,
}

impl OwnKeys {
    /// Reads the `set` of `scheme`. A key that a scheme may hold itself, such as `sic_residual`, moves there.
    /// `find` gives the key that a path names.
    pub(super) fn read(
        scheme: &mut Section,
        find: impl Fn(&str, &Place) -> Result<Target, Error>,
    ) -> Result<Self, Error> {
        let mut own = Self::default();
        let place = scheme.place_of("set").clone();
        for (path, value) in scheme.convert("set", entries)?.unwrap_or_default() {
            let refuse = |reason: &str| place.error(Table::Scheme, "set", format_args!("{path}: {reason}"));
            let twice = || refuse("this scheme gives it twice; keep one");
            if let Some(kind) = SnrKind::named(&path) {
                if own.has("power_budget") {
                    return Err(twice());
                }
                let level = Decibels::read(&value).map_err(|reason| refuse(&reason))?;
                own.snr = Some(Snr { kind, level, origin: (Table::Scheme, "set", place.clone()) });
                continue;
            }
            let target = find(&path, &place)?;
            if !matches!(target.table, Table::Cell | Table::Channel) {
                return Err(refuse("is no key of [cell], [channel] or [parameters]"));
            }
            if own.has(target.key.name) || scheme.has(target.key.name) {
                return Err(twice());
            }
            own.put(scheme, &target, value, &place, false);
        }
        Ok(own)
    }

    /// Gives `scheme`, whose keys these are, its own `value` for a key of `cell` or `channel`.
    pub(super) fn put(
        &mut self,
        scheme: &mut Section,
        target: &Target,
        value: Value,
        place: &Place,
        is_broadcast: bool,
    ) {
        if Table::Scheme.find(target.key.name).is_some() {
            scheme.put(target.key.name, value, place.clone(), is_broadcast);
        } else {
            self.keys.push(OwnKey { target: target.clone(), value, place: place.clone(), is_broadcast });
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.keys.is_empty() && self.snr.is_none()
    }

    /// An SNR counts as a `power_budget`.
    pub(super) fn has(&self, key: &str) -> bool {
        self.keys.iter().any(|own| own.target.key.name == key)
            || (key == "power_budget" && self.snr.is_some())
    }

    pub(super) fn was_read(&self, target: &Target) -> bool {
        self.stored.contains_key(&target.path())
    }

    /// The scenario's table, which is not yet read, with these keys on top.
    pub(super) fn over(&self, common: &Section) -> Section {
        let mut section = common.inherited();
        for own in self.keys.iter().filter(|own| own.target.table == common.table()) {
            section.put(own.target.key.name, own.value.clone(), own.place.clone(), own.is_broadcast);
        }
        section
    }

    /// Takes note of how the scheme's table `own` differs from the scenario's, which is `given` before it is read, and
    /// `common` after.
    pub(super) fn compare(&mut self, own: &Section, given: &Section, common: &Section) {
        for OwnKey { target, value, .. } in &self.keys {
            if target.table == own.table() && own.was_read(target.key.name) {
                self.stored.insert(target.path(), own.filled.get(target.key.name).unwrap_or(value).clone());
            }
        }
        for (key, value) in &common.filled {
            if !given.has(key) && !self.has(key) && own.filled.get(key) != Some(value) {
                self.defaults.insert(format!("{}.{key}", own.table().name()));
            }
        }
    }

    /// Writes them into the stored form of their `scheme`.
    pub(super) fn store(&self, scheme: &mut Map<String, Value>) {
        let mut set = self.stored.clone();
        if let Some(snr) = &self.snr {
            set.insert(snr.kind.name().into(), snr.level.write());
        }
        scheme.shift_remove("set");
        if !set.is_empty() {
            scheme.insert("set".into(), set.into());
        }
        if !self.defaults.is_empty() {
            scheme.insert(OWN_DEFAULTS.into(), self.defaults.iter().cloned().collect());
        }
    }
}

/// Each key's path and value. TOML reads `cell.users` without quotes as a table within the table.
fn entries(set: &Value) -> Result<Vec<(String, Value)>, String> {
    let table = set.as_object().ok_or("must be a table, as in { \"cell.users\" = 20 }")?;
    let mut entries = Vec::new();
    for (path, value) in table {
        match value {
            Value::Object(inner) if matches!(path.as_str(), "cell" | "channel" | "parameters") => {
                entries.extend(inner.iter().map(|(key, value)| (format!("{path}.{key}"), value.clone())));
            }
            _ => entries.push((path.clone(), value.clone())),
        }
    }
    Ok(entries)
}
