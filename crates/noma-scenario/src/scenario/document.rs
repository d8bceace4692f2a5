//! A scenario file's tables, with the line of every key.

use super::{own_keys::OwnKeys, target::Target};
use crate::{
    Error, Key,
    input::{Place, Section, Table, parameter_key},
    words::{PARAMETERS, normal, parameter_in, pick},
};
use serde_json::Value;
use std::{path::Path, sync::Arc};
use toml::de::{DeTable, DeValue};

#[derive(Clone)]
pub(super) struct Document {
    pub(super) top: Section,
    pub(super) cell: Section,
    pub(super) channel: Section,
    pub(super) sweep: Option<Section>,
    pub(super) schemes: Vec<Section>,
    /// What each scheme has in place of `cell` and `channel`, once that is read.
    pub(super) own_keys: Vec<OwnKeys>,
    pub(super) plots: Vec<Section>,
    pub(super) claims: Vec<Section>,
}

impl Document {
    pub(super) fn parse(text: &str, origin: &Arc<str>) -> Result<Self, Error> {
        // TOML knows neither old Mac line ends, nor the no-break spaces that come with text from a web page.
        let text = &text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{a0}', " ");
        let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_of = |offset| breaks.partition_point(|&at| at < offset) + 1;
        let place = |offset| Place::Line(origin.clone(), line_of(offset));
        let root = DeTable::parse(text).map_err(|error| {
            let line = line_of(error.span().map_or(0, |span| span.start));
            let reason = explain(error.message(), text.lines().nth(line - 1).unwrap_or(""));
            Place::Line(origin.clone(), line).error(Table::Top, "", reason)
        })?;
        let empty = |table| Section::new(table, place(0));
        let mut top = empty(Table::Top);
        let mut nested: Vec<(Table, Section)> = Vec::new();
        let mut own_parameters = Vec::new();
        for (name, value) in root.get_ref() {
            let here = place(name.span().start);
            if normal(name.get_ref()) == PARAMETERS {
                let DeValue::Table(entries) = value.get_ref() else {
                    return Err(here.error(
                        Table::Top,
                        PARAMETERS,
                        "must be a table that starts with [parameters]",
                    ));
                };
                let entries = entries
                    .iter()
                    .map(|(key, value)| (key.get_ref(), to_json(value.get_ref()), place(key.span().start)));
                own_parameters.extend(entries);
                continue;
            }
            let Some(table) = Table::NESTED.into_iter().find(|table| table.name() == normal(name.get_ref()))
            else {
                top.add(name.get_ref(), to_json(value.get_ref()), here)?;
                continue;
            };
            let items = match value.get_ref() {
                DeValue::Array(items) => items.iter().collect(),
                _ => vec![value],
            };
            for item in items {
                let DeValue::Table(entries) = item.get_ref() else {
                    let header = if table.is_repeated() { "[[_]]" } else { "[_]" }.replace('_', table.name());
                    return Err(here.error(
                        table,
                        "",
                        format_args!("must be a table that starts with {header}"),
                    ));
                };
                let start = place(item.span().start);
                if !table.is_repeated() && nested.iter().any(|other| other.0 == table) {
                    return Err(start.error(table, "", "is given twice, but a scenario has only one"));
                }
                let mut section = Section::new(table, start);
                for (key, value) in entries {
                    section.add(key.get_ref(), to_json(value.get_ref()), place(key.span().start))?;
                }
                nested.push((table, section));
            }
        }
        // [[Scheme]] and [[scheme]] are two lists to TOML, and one to us.
        nested.sort_by_key(
            |(_, section)| if let Place::Line(_, line) = section.place_of("") { *line } else { 0 },
        );
        let all = |table| nested.iter().filter(move |other| other.0 == table).map(|other| other.1.clone());
        let mut channel = all(Table::Channel).next().unwrap_or_else(|| empty(Table::Channel));
        for (name, value, place) in own_parameters {
            let key = parameter(&channel, name, &place)?;
            if channel.has(key.name) {
                return Err(place.error(
                    Table::Channel,
                    key.name,
                    "is given twice, as letter case does not count; rename one",
                ));
            }
            channel.put(key.name, value, place, false);
        }
        Ok(Self {
            top,
            cell: all(Table::Cell).next().unwrap_or_else(|| empty(Table::Cell)),
            channel,
            sweep: all(Table::Sweep).next(),
            schemes: all(Table::Scheme).collect(),
            own_keys: Vec::new(),
            plots: all(Table::Plot).collect(),
            claims: all(Table::Claim).collect(),
        })
    }

    /// The key that `path` names. A key's name alone will do.
    pub(super) fn target(&self, path: &str, place: &Place) -> Result<Target, Error> {
        const TABLES: [Table; 5] = [Table::Top, Table::Cell, Table::Channel, Table::Sweep, Table::Scheme];
        let (prefix, name) = path.trim().rsplit_once('.').unwrap_or(("", path));
        if normal(prefix) == PARAMETERS {
            return Ok(Target {
                table: Table::Channel,
                key: parameter(&self.channel, name.trim(), place)?,
                scheme: None,
            });
        }
        let (head, scheme) =
            prefix.split_once('.').map_or((prefix, None), |(head, scheme)| (head, Some(scheme)));
        let table = match normal(head).as_str() {
            "" => TABLES.into_iter().find(|table| table.find(&normal(name)).is_some()).unwrap_or(Table::Cell),
            "swarm" => Table::Scheme,
            _ => {
                let names: Vec<_> = TABLES[1..].iter().map(|table| table.name()).collect();
                TABLES[1 + pick(head, &names).map_err(|reason| place.error(Table::Top, path, reason))?]
            }
        };
        let scheme = scheme.map(|scheme| {
            let name = |section: &Section| section.clone().or("name", String::new()).unwrap_or_default();
            let names: Vec<_> = self.schemes.iter().filter(|_| table == Table::Scheme).map(name).collect();
            let index = pick(scheme, &names).map_err(|reason| place.error(Table::Top, path, reason))?;
            Ok::<_, Error>((index, names[index].clone()))
        });
        Ok(Target { table, key: Section::known(table, name, place)?, scheme: scheme.transpose()? })
    }

    /// The tables that hold `target`.
    pub(super) fn sections(&mut self, target: &Target, place: &Place) -> &mut [Section] {
        std::slice::from_mut(match (target.table, &target.scheme) {
            (Table::Scheme, None) => return &mut self.schemes,
            (Table::Scheme, Some((index, _))) => &mut self.schemes[*index],
            (Table::Cell, _) => &mut self.cell,
            (Table::Channel, _) => &mut self.channel,
            (Table::Sweep, _) => self.sweep.get_or_insert_with(|| Section::new(Table::Sweep, place.clone())),
            _ => &mut self.top,
        })
    }

    pub(super) fn set(&mut self, target: &Target, value: &Value, place: &Place) {
        let is_broadcast = target.table == Table::Scheme && target.scheme.is_none();
        for section in self.sections(target, place) {
            section.put(target.key.name, value.clone(), place.clone(), is_broadcast);
        }
    }
}

/// The key of the parameter `name`, in the letter case that the `channel` has given it.
fn parameter(channel: &Section, name: &str, place: &Place) -> Result<&'static Key, Error> {
    let given = channel.keys().into_iter().filter_map(parameter_in).find(|own| normal(own) == normal(name));
    let path = format!("{}.{name}", PARAMETERS);
    parameter_key(given.unwrap_or(name)).map_err(|reason| place.error(Table::Channel, &path, reason))
}

/// A file that is not Unicode is read as Western European. Three letters in a row from outside ASCII show
/// that it is in another code page, which would garble names. In a comment that does no harm.
pub(super) fn check_encoding(text: &str, path: &Path) -> Result<(), Error> {
    let is_foreign = |line: &str| {
        line.split('#')
            .take(1)
            .flat_map(|code| code.split(|c: char| c.is_ascii()))
            .any(|run| run.chars().count() > 2)
    };
    let is_legacy = |bytes: Vec<u8>| !bytes.contains(&0) && str::from_utf8(&bytes).is_err();
    match text.lines().position(is_foreign) {
        Some(index) if path.is_file() && std::fs::read(path).is_ok_and(is_legacy) => {
            let place = Place::Line(path.display().to_string().into(), index + 1);
            Err(place.error(
                Table::Top,
                "",
                "this text is in a code page that cannot be told; save the file as UTF-8",
            ))
        }
        _ => Ok(()),
    }
}

/// A value typed outside a file: TOML if it is that, and else text.
pub(super) fn typed(text: &str) -> Value {
    DeValue::parse(text.trim()).map_or_else(|_| text.trim().into(), |value| to_json(value.get_ref()))
}

fn to_json(value: &DeValue<'_>) -> Value {
    match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix())
            .map_or_else(|_| whole.as_str().into(), Value::from),
        DeValue::Float(float) => {
            let number = float.as_str().parse().ok().and_then(serde_json::Number::from_f64);
            number.map_or_else(|| float.as_str().into(), Value::Number)
        }
        DeValue::Boolean(yes) => (*yes).into(),
        DeValue::Datetime(time) => time.to_string().into(),
        DeValue::Array(items) => items.iter().map(|item| to_json(item.get_ref())).collect(),
        DeValue::Table(entries) => {
            // A parameter's name keeps its letter case, which counts in the user's function.
            let name = |key: &str| if parameter_in(key).is_some() { key.to_owned() } else { normal(key) };
            entries.iter().map(|(key, value)| (name(key.get_ref()), to_json(value.get_ref()))).collect()
        }
    }
}

/// A syntax error with its line, and the usual cause.
fn explain(message: &str, line: &str) -> String {
    let shown: String = line.trim().chars().take(120).collect();
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let advice = if line.contains(['“', '”', '„', '‘', '’']) {
        ". Use straight quotes: \""
    } else if line.trim_start().starts_with(['%', ';', '/']) {
        ". A comment starts with #"
    } else if value.starts_with('"') && value.contains('\\') {
        ". Write a Windows path with / or between single quotes"
    } else if !value.is_empty() && !value.contains(['"', '\'']) && !message.contains("duplicate") {
        ". Text, units and ranges need quotes, as in \"40 dBm\"; lists need commas, as in [8, 16]"
    } else {
        ""
    };
    format!("{} in `{shown}`{advice}", message.trim())
}
