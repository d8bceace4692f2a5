//! A JSON Schema of scenario files, for editors.

use super::{Key, Kind, Table};
use crate::words::PARAMETERS;
use serde_json::{Map, Value, json};

/// The JSON Schema of a scenario file in its usual, lower-case spelling.
pub fn schema() -> String {
    let mut top = object(Table::Top);
    for table in Table::NESTED {
        let one = object(table);
        top["properties"][table.name()] =
            if table.is_repeated() { json!({"type": "array", "items": one}) } else { one };
    }
    top["properties"][PARAMETERS] = json!({
        "type": "object",
        "additionalProperties": {"type": ["number", "boolean", "array"]},
        "description": "The numbers for a channel.function of your own",
    });
    top["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    top["title"] = "nomakit scenario".into();
    top["required"] = json!(["scheme"]);
    format!("{top:#}\n")
}

fn object(table: Table) -> Value {
    let properties: Map<_, _> = table.keys().iter().map(|key| (key.name.into(), property(key))).collect();
    json!({"type": "object", "additionalProperties": false, "properties": properties})
}

fn property(key: &Key) -> Value {
    let one = match key.kind {
        _ if key.name == "max_subchannels_per_user" => {
            json!({"anyOf": [{"type": "integer", "minimum": 1}, {"const": "any"}]})
        }
        Kind::Swept if key.name == "by" => object(Table::By),
        Kind::Swept if key.name == "set" => json!({"type": "object"}),
        _ if key.name == "ranks" => json!({"anyOf": [{"type": "integer", "minimum": 0}, {"const": "all"}]}),
        _ if matches!(key.name, "weights" | "mean_gains" | "sic_gap" | "band_split") => {
            json!({"type": ["number", "string"]})
        }
        _ if key.name == "clusters" => json!({"type": ["string", "array"]}),
        Kind::Count => json!({"type": "integer", "minimum": 0}),
        Kind::Number => json!({"type": "number"}),
        Kind::Switch => json!({"type": "boolean"}),
        // Users add pairings and power methods of their own.
        Kind::Text if matches!(key.name, "pairing" | "power" | "metric") => {
            json!({"type": "string", "examples": key.choices})
        }
        Kind::Text if key.name == "axes" => json!({"type": ["string", "integer"]}),
        Kind::Text if !key.choices.is_empty() => json!({"enum": key.choices}),
        Kind::Text | Kind::Power | Kind::Density => json!({"type": "string"}),
        Kind::Swept if key.takes_list => json!({"type": ["number", "string", "object", "boolean", "array"]}),
        _ => json!({"type": ["number", "string"]}),
    };
    let mut property =
        if key.takes_list { json!({"anyOf": [one, {"type": "array", "items": one}]}) } else { one };
    property["description"] = key.help().into();
    property
}
