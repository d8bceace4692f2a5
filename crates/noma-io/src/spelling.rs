//! The settings that a message offers as a way out, in the words of the front that the user has before them.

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

/// A setting that would change how a file is read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remedy {
    /// Its key, in snake case.
    pub key: &'static str,
    /// A value for it, in capitals where the user has to fill one in.
    pub value: Option<String>,
}

/// What a message may name.
pub(crate) const KEYS: [&str; 15] = [
    "gains",
    "layout",
    "variable",
    "draw_axis",
    "decimal",
    "header",
    "row_labels",
    "axes",
    "columns",
    "keys",
    "measured_at",
    "tolerance",
    "subchannels",
    "noise_power",
    "max_subchannels_per_user",
];

impl Remedy {
    /// From `key` or `key=value`.
    fn parse(text: &str) -> Option<Self> {
        let (key, value) =
            text.split_once('=').map_or((text, None), |(key, value)| (key, Some(value.into())));
        Some(Self { key: KEYS.into_iter().find(|&known| known == key)?, value })
    }
}

impl Spelling {
    /// The name of an argument, such as `--at`.
    #[doc(hidden)]
    pub fn key(self, key: &str) -> String {
        match self {
            Self::Flags => format!("--{}", key.replace('_', "-")),
            Self::Keywords => format!("`{key}`"),
            Self::Scenario => {
                format!(
                    "{}.{key}",
                    if key.contains("subchannels") || key == "tolerance" { "cell" } else { "channel" }
                )
            }
        }
    }

    fn remedy(self, Remedy { key, value }: &Remedy) -> String {
        let Some(value) = value else { return self.key(key) };
        let literal = if *key == "subchannels" { value.clone() } else { format!("\"{value}\"") };
        match self {
            Self::Flags => format!("{} {value}", self.key(key)),
            Self::Keywords => format!("{key}={literal}"),
            Self::Scenario => format!("{} = {literal}", self.key(key)),
        }
    }

    /// This crate's messages hold each remedy between backticks, as `key` or `key=value`. Gives the text with those
    /// spelled out, and the remedies themselves.
    pub(crate) fn apply(self, mut message: &str) -> (String, Vec<Remedy>) {
        let (mut text, mut remedies) = (String::new(), Vec::new());
        while let Some((before, rest)) = message.split_once('`') {
            let found = rest.split_once('`').and_then(|(inner, after)| Some((Remedy::parse(inner)?, after)));
            text += before;
            text += &found.as_ref().map_or("`".into(), |(remedy, _)| self.remedy(remedy));
            message = found.as_ref().map_or(rest, |(_, after)| after);
            remedies.extend(found.map(|(remedy, _)| remedy));
        }
        (text + message, remedies)
    }
}
