//! What is declared of one setting. Its help, its flag, its schema, its axis and its default all come from this.

use super::value::{Field, Kind};
use serde_json::Value;

pub(super) const SWARM: &str = "a swarm as the power method";

/// One setting: a key of a scenario, a flag, or a Python keyword.
#[derive(Clone, Debug)]
pub struct Key {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    /// Its name in words, as on the axis of a sweep.
    pub(crate) label: &'static str,
    detail: &'static str,
    /// In its stored form.
    pub(crate) default: Option<Value>,
    /// Where the default is another, or no single value.
    default_in_words: &'static str,
    help: &'static str,
    pub(crate) choices: Vec<String>,
    pub(crate) takes_list: bool,
    /// What must be chosen for the key to have an effect.
    pub(crate) needs: &'static str,
    /// Whether the first release lacked it. Such a key is stored, and counts in a run's fingerprint, only where
    /// it differs from its default, so that older run folders still extend.
    pub(crate) is_added: bool,
}

pub(super) fn key(name: &'static str, kind: Kind, label: &'static str) -> Key {
    Key {
        name,
        kind,
        label,
        detail: "",
        default: None,
        default_in_words: "",
        help: "",
        choices: Vec::new(),
        takes_list: false,
        needs: "",
        is_added: false,
    }
}

impl Key {
    /// Its name, in snake case.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it sets.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// The built-in names that it takes; empty if it takes no names.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// Whether it is true or false.
    pub fn is_switch(&self) -> bool {
        self.kind == Kind::Switch
    }

    /// Whether it sets a part of a swarm.
    pub fn is_for_swarms(&self) -> bool {
        self.needs == SWARM
    }

    /// What its help says after the label.
    pub(super) fn detail(self, detail: &'static str) -> Self {
        Self { detail, ..self }
    }

    pub(super) fn default(self, value: impl Field) -> Self {
        Self { default: Some(value.write()), ..self }
    }

    pub(super) fn default_in_words(self, default_in_words: &'static str) -> Self {
        Self { default_in_words, ..self }
    }

    pub(super) fn list(self) -> Self {
        Self { takes_list: true, ..self }
    }

    pub(super) fn added(self) -> Self {
        Self { is_added: true, ..self }
    }

    pub(super) fn needs(self, needs: &'static str) -> Self {
        Self { needs, ..self }
    }

    pub(super) fn of<T: ToString>(self, choices: impl IntoIterator<Item = T>) -> Self {
        Self { choices: choices.into_iter().map(|choice| choice.to_string()).collect(), ..self }
    }

    /// Puts the help together. This is done once for each key, and the text is kept for good.
    pub(super) fn with_help(self) -> Self {
        let join = |parts: [&str; 2]| {
            parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
        };
        let value = self.default.as_ref().map_or(String::new(), |value| value.to_string().replace('"', ""));
        let (about, default) = (join([self.label, self.detail]), join([&value, self.default_in_words]));
        let help = if default.is_empty() { about } else { format!("{about} [default: {default}]") };
        Self { help: help.leak(), ..self }
    }
}
