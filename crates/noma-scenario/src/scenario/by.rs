//! `[sweep.by]`: a second parameter. Each scheme becomes one scheme for each value, before anything is run or stored.

use super::{
    document::Document,
    snr::Snr,
    sweep::{Parameter, Sweep},
};
use crate::{
    Error,
    input::{Field, Place, Section, Table},
    words::{parameter_in, pick},
};
use noma_model::Decibels;
use serde_json::Value;

pub(super) struct By {
    pub(super) parameter: Parameter,
    pub(super) values: Vec<Value>,
    /// For each value, such as `users = 20`.
    labels: Vec<String>,
    pub(super) place: Place,
}

impl By {
    pub(super) fn read(document: &Document, sweep: &Sweep) -> Result<Option<Self>, Error> {
        let Some(outer) = document.sweep.as_ref().filter(|outer| outer.has("by")) else { return Ok(None) };
        let Some(Value::Object(entries)) = outer.given("by") else {
            return Err(outer.error("by", "must be a table that starts with [sweep.by]"));
        };
        let place = outer.place_of("by").clone();
        let mut section = Section::new(Table::By, place.clone());
        for (key, value) in entries {
            section.add(key, value.clone(), place.clone())?;
        }
        let parameter = Parameter::read(&mut section, document)?;
        check(&parameter, &sweep.parameter).map_err(|reason| section.error("parameter", reason))?;

        let name = if let Parameter::Snr(kind) = parameter { kind.name() } else { parameter.key() };
        let name = parameter_in(name).unwrap_or(name);
        let has_numbers = !matches!(&parameter, Parameter::Key(target) if target.key.kind.unit().is_none());
        let listed: Vec<Value> = section.optional("values")?.unwrap_or_default();
        let (values, shown): (_, Vec<String>) =
            if has_numbers && !listed.iter().any(|value| value.is_array() || value.is_boolean()) {
                let Sweep { spec, axis, .. } = Sweep::read(section, document)?;
                (spec.values, axis.x.iter().map(|&x| axis.show(x)).collect())
            } else if listed.is_empty() {
                return Err(section.error("values", "is missing; list them, as in [8, 16, 24]"));
            } else if section.has("unit") {
                return Err(section.error("unit", "is only for single numbers; give each value its unit"));
            } else {
                let shown = listed.iter().map(in_words).collect();
                (listed, shown)
            };
        let labels = shown.iter().map(|value| format!("{name} = {value}")).collect();
        Ok(Some(Self { parameter, values, labels, place }))
    }

    /// Gives `cell` or `channel` value number `index`, if the parameter is a key of theirs.
    pub(super) fn enter_common(&self, document: &mut Document, index: usize) {
        if let Parameter::Key(target) = &self.parameter
            && target.table != Table::Scheme
        {
            document.set(target, &self.values[index], &self.place);
        }
    }

    /// Gives value number `index` to one `scheme`, unless that has its own. Says whether it did.
    pub(super) fn enter(&self, document: &mut Document, scheme: usize, index: usize) -> bool {
        let (section, own) = (&mut document.schemes[scheme], &mut document.own_keys[scheme]);
        let (key, value) = (self.parameter.key(), self.values[index].clone());
        match &self.parameter {
            Parameter::Key(target) if target.table == Table::Scheme => {
                section.put(key, value, self.place.clone(), true);
            }
            _ if own.has(key) || section.has(key) => return false,
            Parameter::Key(target) => own.put(section, target, value, &self.place, true),
            &Parameter::Snr(kind) => {
                let origin = (Table::By, "parameter", self.place.clone());
                own.snr = Decibels::read(&value).ok().map(|level| Snr { kind, level, origin });
            }
            Parameter::Iteration => return false,
        }
        true
    }

    /// Whether the parameter is meant for this scheme: `scheme.NAME.key` is only for one.
    pub(super) fn is_for(&self, scheme: usize) -> bool {
        match &self.parameter {
            Parameter::Key(target) => target.scheme.as_ref().is_none_or(|named| named.0 == scheme),
            _ => true,
        }
    }

    /// Whether a `scheme` that was given a value, and is now read, had a use for it.
    pub(super) fn was_read(&self, document: &Document, scheme: usize) -> bool {
        let Parameter::Key(target) = &self.parameter else { return true };
        document.schemes[scheme].was_read(target.key.name) || document.own_keys[scheme].was_read(target)
    }

    /// Repeats each scheme that `varies` for every value.
    pub(super) fn expand(&self, document: &mut Document, varies: &[bool]) -> Copies {
        let (schemes, own_keys) =
            (std::mem::take(&mut document.schemes), std::mem::take(&mut document.own_keys));
        let mut values = Vec::new();
        for ((section, own), &varies) in schemes.iter().zip(&own_keys).zip(varies) {
            for index in 0..if varies { self.values.len() } else { 1 } {
                document.schemes.push(section.clone());
                document.own_keys.push(own.clone());
                if varies {
                    self.enter(document, values.len(), index);
                }
                values.push(varies.then_some(index));
            }
        }
        Copies { labels: self.labels.clone(), values, given_names: Vec::new() }
    }
}

/// Why `by` cannot be the second parameter beside `swept`, if it cannot.
fn check(by: &Parameter, swept: &Parameter) -> Result<(), String> {
    match (by, swept) {
        (Parameter::Iteration, _) => Err("iteration can only be the first; use scheme.iterations".into()),
        _ if by.key() == swept.key() => Err(format!("the sweep already sets {}", by.key())),
        (Parameter::Key(target), _) if target.table == Table::Scheme && target.key.kind.unit().is_none() => {
            Err(format!("{} is not numeric; write a scheme for each choice", target.path()))
        }
        (_, Parameter::Key(target)) if target.scheme.is_some() => {
            Err(format!("does not go with a sweep of one scheme's key; sweep scheme.{}", target.key.name))
        }
        _ => Ok(()),
    }
}

fn in_words(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => format!("[{}]", items.iter().map(in_words).collect::<Vec<_>>().join(", ")),
        _ => value.to_string(),
    }
}

/// Which value each scheme has. In plots and claims, a scheme's given name stands for all its copies.
#[derive(Default)]
pub(super) struct Copies {
    labels: Vec<String>,
    /// For each scheme, the number of its value, unless it runs only once.
    values: Vec<Option<usize>>,
    /// For each scheme, its name without the label.
    given_names: Vec<String>,
}

impl Copies {
    /// Adds its label to the name of each of `schemes`, which are read.
    pub(super) fn label(&mut self, schemes: &mut [Section]) {
        for section in schemes.iter().take(self.values.len()) {
            self.given_names.push(section.filled.get("name").and_then(Value::as_str).unwrap_or("").into());
        }
        for (scheme, section) in schemes.iter_mut().enumerate().take(self.values.len()) {
            section.filled.insert("name".into(), self.name(scheme).into());
        }
    }

    fn name(&self, scheme: usize) -> String {
        // An empty name stays so, and is refused.
        match self.values[scheme].filter(|_| !self.given_names[scheme].trim().is_empty()) {
            Some(value) => format!("{}, {}", self.given_names[scheme], self.labels[value]),
            None => self.given_names[scheme].clone(),
        }
    }

    /// The schemes with this given `name`.
    fn named(&self, name: &str) -> Vec<usize> {
        let Ok(first) = pick(name, &self.given_names) else { return Vec::new() };
        (first..self.values.len())
            .filter(|&scheme| self.given_names[scheme] == self.given_names[first])
            .collect()
    }

    /// Whether `key` names a scheme that has copies.
    fn has_copies(&self, section: &Section, key: &str) -> bool {
        listed(section, key)
            .iter()
            .flat_map(|name| self.named(name))
            .any(|scheme| self.values[scheme].is_some())
    }

    /// Replaces each given name under `key` by those of its copies: of all, or of the one with this `value`.
    fn spell_out(&self, section: &mut Section, key: &'static str, value: Option<usize>) {
        if !self.has_copies(section, key) {
            return;
        }
        let mut names = Vec::new();
        for name in listed(section, key) {
            let mut schemes = self.named(&name);
            if schemes.is_empty() {
                names.push(name);
            }
            schemes.retain(|&scheme| {
                value.is_none() || self.values[scheme].is_none() || self.values[scheme] == value
            });
            names.extend(schemes.into_iter().map(|scheme| self.name(scheme)));
        }
        replace(section, key, names.write());
    }

    /// A plot of shares compares schemes at the same value, so it becomes one plot for each.
    pub(super) fn plots(&self, mut plot: Section) -> Vec<Section> {
        if !self.has_copies(&plot, "relative_to") {
            self.spell_out(&mut plot, "schemes", None);
            return vec![plot];
        }
        if !plot.has("schemes") {
            replace(&mut plot, "schemes", self.given_names.clone().into());
        }
        if !plot.has("title") {
            replace(&mut plot, "title", "Shares".into());
        }
        self.for_each_value(&plot, ["schemes", "relative_to"], "title")
    }

    /// A claim is judged for each value.
    pub(super) fn claims(&self, claim: Section) -> Vec<Section> {
        if self.has_copies(&claim, "scheme") || self.has_copies(&claim, "than") {
            self.for_each_value(&claim, ["scheme", "than"], "text")
        } else {
            vec![claim]
        }
    }

    /// Copies of `section`, in which the `keys` name the schemes of one value, and the `caption` has its label.
    fn for_each_value(
        &self,
        section: &Section,
        keys: [&'static str; 2],
        caption: &'static str,
    ) -> Vec<Section> {
        let mut sections = Vec::new();
        for (value, label) in self.labels.iter().enumerate() {
            let mut own = section.clone();
            for key in keys {
                self.spell_out(&mut own, key, Some(value));
            }
            if let Some(text) = section.given(caption).and_then(Value::as_str).filter(|text| !text.is_empty())
            {
                replace(&mut own, caption, format!("{text} ({label})").into());
            }
            sections.push(own);
        }
        sections
    }
}

/// The names under `key`. Its reader refuses what is no list of names.
fn listed(section: &Section, key: &str) -> Vec<String> {
    section.given(key).and_then(|names| Vec::read(names).ok()).unwrap_or_default()
}

fn replace(section: &mut Section, key: &'static str, value: Value) {
    section.put(key, value, section.place_of(key).clone(), false);
}
