//! The keys given in one table. Reading them records the defaults that were filled in, and shows which keys
//! had no effect.

use super::{Field, Key, Table};
use crate::{
    Error,
    words::{PARAMETERS, normal, parameter_in, pick, suggest},
};
use noma_io::Spelling;
use serde_json::{Map, Value};
use std::sync::Arc;

/// Where a value was given.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    Line(Arc<str>, usize),
    /// A change to this scenario file from outside.
    Override(Arc<str>),
    Request(Spelling),
}

impl Place {
    pub(crate) fn error(&self, table: Table, key: &str, reason: impl ToString) -> Error {
        let path = table.path(key);
        let place = match self {
            Self::Line(file, line) => format!("{file}, line {line}: {path}"),
            Self::Override(file) => format!("{file}, as overridden: {path}"),
            Self::Request(Spelling::Flags) => format!("--{}", key.replace('_', "-")),
            Self::Request(_) => path,
        };
        let (place, key) =
            (place.trim_end_matches([':', ' ']).into(), Some(key.to_owned()).filter(|key| !key.is_empty()));
        Error::Setting { place, reason: reason.to_string(), key, is_unknown_argument: false }
    }
}

#[derive(Clone, Debug)]
struct Entry {
    key: &'static str,
    value: Value,
    place: Place,
    /// Set for every scheme at once, so that this one may have no use for it.
    is_broadcast: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Section {
    table: Table,
    place: Place,
    given: Vec<Entry>,
    /// Added keys that were read and have their default.
    unstored: Vec<String>,
    /// Every other key that was read, in its stored form.
    pub(crate) filled: Map<String, Value>,
}

impl Section {
    pub(crate) fn new(table: Table, place: Place) -> Self {
        Self { table, place, given: Vec::new(), unstored: Vec::new(), filled: Map::new() }
    }

    /// From flags or keywords. A null stands for the default.
    pub(crate) fn of_request(
        table: Table,
        options: &[(String, Value)],
        spelling: Spelling,
    ) -> Result<Self, Error> {
        let mut section = Self::new(table, Place::Request(spelling));
        for (name, value) in options {
            section.add(name, value.clone(), Place::Request(spelling))?;
        }
        section.given.retain(|entry| !entry.value.is_null());
        Ok(section)
    }

    /// The key that `name` spells.
    pub(crate) fn known(table: Table, name: &str, place: &Place) -> Result<&'static Key, Error> {
        table.find(&normal(name)).ok_or_else(|| {
            let mut names: Vec<_> = table.keys().iter().map(Key::name).collect();
            if table == Table::Top {
                names.extend(Table::NESTED.map(Table::name));
                names.push(PARAMETERS);
            }
            let is_home = |other: &Table| other.find(&normal(name)).is_some();
            let home = [Table::Top].into_iter().chain(Table::NESTED).find(is_home);
            let advice = match home.filter(|_| !matches!(place, Place::Request(_))) {
                Some(Table::Top) => "It belongs at the top of the file, before any [table]".into(),
                Some(home) if home.is_repeated() => format!("It belongs under [[{}]]", home.name()),
                Some(home) => format!("It belongs under [{}]", home.name()),
                None => suggest(name, &names),
            };
            let mut error = place.error(table, name, format_args!("unknown key. {advice}"));
            if let Error::Setting { is_unknown_argument, .. } = &mut error {
                *is_unknown_argument = !matches!(place, Place::Line(..));
            }
            error
        })
    }

    pub(crate) fn add(&mut self, name: &str, value: Value, place: Place) -> Result<(), Error> {
        let key = Self::known(self.table, name, &place)?.name;
        if self.has(key) {
            return Err(place.error(self.table, key, "is given twice; keep one"));
        }
        self.put(key, value, place, false);
        Ok(())
    }

    /// Sets `key` in place of what was given.
    pub(crate) fn put(&mut self, key: &'static str, value: Value, place: Place, is_broadcast: bool) {
        self.given.retain(|entry| entry.key != key);
        self.given.push(Entry { key, value, place, is_broadcast });
    }

    /// Gives `key` a default that follows from other keys. Unlike a declared one, it is always stored.
    pub(crate) fn assume(&mut self, key: &'static str, value: Value) {
        self.put(key, value, self.place.clone(), false);
    }

    /// The same keys for a scheme that has others of its own, and so may have no use for some of these.
    pub(crate) fn inherited(&self) -> Self {
        let mut section = self.clone();
        for entry in &mut section.given {
            entry.is_broadcast = true;
        }
        section
    }

    /// The value of `key` as it was given, without reading it.
    pub(crate) fn given(&self, key: &str) -> Option<&Value> {
        self.entry(key).map(|entry| &entry.value)
    }

    fn entry(&self, key: &str) -> Option<&Entry> {
        self.given.iter().find(|entry| entry.key == key)
    }

    /// The keys that were given.
    pub(crate) fn keys(&self) -> Vec<&'static str> {
        self.given.iter().map(|entry| entry.key).collect()
    }

    pub(crate) fn table(&self) -> Table {
        self.table
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    /// Where `key` was given, or else where the table starts.
    pub(crate) fn place_of(&self, key: &str) -> &Place {
        self.entry(key).map_or(&self.place, |entry| &entry.place)
    }

    /// How a message about this table names a setting.
    pub(crate) fn spelling(&self) -> Spelling {
        if let Place::Request(spelling) = self.place { spelling } else { Spelling::Scenario }
    }

    pub(crate) fn error(&self, key: &str, reason: impl ToString) -> Error {
        self.place_of(key).error(self.table, key, reason)
    }

    /// Reads `key`, if it is given, through `convert`.
    pub(crate) fn convert<T: Field, U>(
        &mut self,
        key: &str,
        convert: impl FnOnce(&T) -> Result<U, String>,
    ) -> Result<Option<U>, Error> {
        let Some(entry) = self.entry(key) else { return Ok(None) };
        let field = T::read(&entry.value).map_err(|reason| self.error(key, reason))?;
        self.filled.insert(key.into(), field.write());
        convert(&field).map(Some).map_err(|reason| self.error(key, reason))
    }

    pub(crate) fn optional<T: Field + Clone>(&mut self, key: &str) -> Result<Option<T>, Error> {
        self.convert(key, |field: &T| Ok(field.clone()))
    }

    pub(crate) fn or<T: Field + Clone>(&mut self, key: &str, default: T) -> Result<T, Error> {
        let usual = default.write();
        let field = self.optional(key)?.unwrap_or(default);
        self.store(key, field.write(), &usual);
        Ok(field)
    }

    /// The default that is declared on `key`.
    pub(crate) fn default_of<T: Field>(&self, key: &str) -> Result<T, Error> {
        let default = self.table.find(key).and_then(|key| key.default.as_ref());
        default.map_or(Err("is missing".into()), T::read).map_err(|reason| self.error(key, reason))
    }

    /// The value of `key`, or else its declared default.
    pub(crate) fn get<T: Field + Clone>(&mut self, key: &str) -> Result<T, Error> {
        self.or(key, self.default_of(key)?)
    }

    fn store(&mut self, key: &str, value: Value, default: &Value) {
        if value == *default && self.table.find(key).is_some_and(|key| key.is_added) {
            self.filled.shift_remove(key);
            self.unstored.push(key.into());
        } else {
            self.filled.insert(key.into(), value);
        }
    }

    pub(crate) fn was_read(&self, key: &str) -> bool {
        self.filled.contains_key(key) || self.unstored.iter().any(|read| read == key)
    }

    /// Replaces `field` with the value of `key`, if that is given.
    pub(crate) fn update<T: Field + Clone>(&mut self, key: &str, field: &mut T) -> Result<(), Error> {
        *field = self.or(key, field.clone())?;
        Ok(())
    }

    /// Which of `names` the key picks, or else its declared default does.
    pub(crate) fn choice(&mut self, key: &str, names: &[&str]) -> Result<usize, Error> {
        self.choice_or(key, names, &self.default_of::<String>(key)?)
    }

    /// The value that stands beside the chosen name.
    pub(super) fn chosen<T: Copy>(&mut self, key: &str, options: &[(&str, T)]) -> Result<T, Error> {
        let names: Vec<&str> = options.iter().map(|(name, _)| *name).collect();
        Ok(options[self.choice(key, &names)?].1)
    }

    pub(crate) fn choice_or(&mut self, key: &str, names: &[&str], default: &str) -> Result<usize, Error> {
        let name = self.or(key, default.to_owned())?;
        let index = pick(&name, names).map_err(|reason| self.error(key, reason))?;
        self.store(key, names[index].into(), &default.into());
        Ok(index)
    }

    /// Refuses a key that was given but never read.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        match self.given.iter().find(|entry| !entry.is_broadcast && !self.was_read(entry.key)) {
            Some(entry) => Err(self.without_effect(entry.key)),
            None => Ok(()),
        }
    }

    pub(crate) fn without_effect(&self, key: &str) -> Error {
        match self.table.find(key).map_or("", |key| key.needs) {
            "" if key == "power_budget" => {
                self.error(key, "has no effect here, because the SNR sets it; remove it")
            }
            "" if parameter_in(key).is_some() => {
                self.error(key, "has no effect here, because it needs a `channel.function` of your own")
            }
            "" => self.error(key, "has no effect here; remove it"),
            needs => self.error(key, format_args!("has no effect here, because it needs {needs}")),
        }
    }

    /// Places the model's complaint at its key in the first of `sections` that gives it.
    pub(crate) fn blame(sections: &[&Self], error: &noma_model::Error) -> Error {
        let (key, reason) = match error {
            noma_model::Error::Setting { key, reason, .. } => (*key, reason.clone()),
            other => ("users", other.to_string()),
        };
        let knows = |section: &&&Self| section.table.find(key).is_some();
        match sections.iter().find(|section| section.has(key)).or(sections.iter().rfind(knows)) {
            Some(section) => match (section.entry(key).map(|entry| &entry.value), section.filled.get(key)) {
                (Some(Value::Number(bare)), Some(Value::String(read))) => {
                    section.error(key, format_args!("{reason}; {bare} is read as {read}"))
                }
                _ => section.error(key, reason),
            },
            None => Error::setting(key, reason),
        }
    }
}
