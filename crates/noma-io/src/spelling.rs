//! How a message names a setting, in the words of the front that the user has before them.

use crate::ReadOptions;

/// How messages name a setting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// `--power-budget`
    #[default]
    Flags,
    /// `power_budget`
    Keywords,
    /// `channel.layout`, as a key of a scenario file.
    Scenario,
}

/// A setting that a message offers as a way out: its key, and perhaps a value for it.
#[derive(Clone, Copy)]
struct Remedy<'a> {
    key: &'a str,
    value: Option<&'a str>,
}

impl<'a> Remedy<'a> {
    /// From `key` or `key=value`, if that is a key for reading gains.
    fn parse(text: &'a str) -> Option<Self> {
        let (key, value) = text.split_once('=').map_or((text, None), |(key, value)| (key, Some(value)));
        let keys = ReadOptions::KEYS.iter().map(|known| known.name);
        keys.chain(["subchannels", "noise_power"]).any(|known| known == key).then_some(Self { key, value })
    }

    fn spelled(self, spelling: Spelling) -> String {
        let Self { key, value } = self;
        let is_count = key == "subchannels";
        let literal = |value: &str| if is_count { value.to_owned() } else { format!("\"{value}\"") };
        let table = if is_count { "cell" } else { "channel" };
        match (spelling, value) {
            (Spelling::Flags, None) => format!("--{}", key.replace('_', "-")),
            (Spelling::Flags, Some(value)) => format!("--{} {value}", key.replace('_', "-")),
            (Spelling::Keywords, None) => format!("`{key}`"),
            (Spelling::Keywords, Some(value)) => format!("{key}={}", literal(value)),
            (Spelling::Scenario, None) => format!("{table}.{key}"),
            (Spelling::Scenario, Some(value)) => format!("{table}.{key} = {}", literal(value)),
        }
    }
}

impl Spelling {
    /// The name of an argument, such as `--at`.
    #[doc(hidden)]
    pub fn key(self, key: &str) -> String {
        Remedy { key, value: None }.spelled(self)
    }

    /// This crate's messages name a setting between backticks, as `key` or `key=value`. This spells each.
    pub(crate) fn apply(self, mut message: &str) -> String {
        let mut spelled = String::new();
        while let Some((before, rest)) = message.split_once('`') {
            spelled.push_str(before);
            let remedy = rest.split_once('`').and_then(|(inner, after)| Some((Remedy::parse(inner)?, after)));
            spelled.push_str(&remedy.map_or("`".into(), |(remedy, _)| remedy.spelled(self)));
            message = remedy.map_or(rest, |(_, after)| after);
        }
        spelled + message
    }
}
