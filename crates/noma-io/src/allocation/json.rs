//! Allocations as JSON: ours, and what MATLAB's `jsonencode` and pandas' `to_json` make of the same.

use super::seat::{NONE, Seats};
use crate::error::{Fault, Place, Result, refuse};
use crate::limits;
use crate::names::quoted;
use crate::names::trim;
use crate::table::Keys;
use serde_json::Value;
use std::borrow::Cow;

const FORM: &str = r#"write {"subchannels": [{"users": [0, 1], "power_w": [0.1, 0.2]}, ...]}"#;

/// What is inside a Markdown fence, with the fence's line end so that lines keep their numbers.
fn unfenced(text: &str) -> &str {
    let Some(inner) = trim(text).strip_prefix("```") else { return text };
    inner.trim_start_matches(char::is_alphabetic).trim_end_matches('`')
}

pub(super) fn is_json(text: &str) -> bool {
    // JSON has no comments, but a file that starts with one should hear so from the JSON parser.
    let mut text = trim(unfenced(text));
    while text.starts_with(['/', '#', '%']) {
        text = trim(text.split_once('\n').unwrap_or_default().1);
    }
    text.trim_start_matches(|letter: char| letter == '[' || letter.is_whitespace()).starts_with(['{', ']'])
}

/// One value, or one after another as in JSON Lines.
pub(super) fn from_text(text: &str, has_free_seats: bool) -> Result<Seats> {
    let text = unfenced(text);
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<Value>();
    let (mut reader, mut counted) = (Reader::new(has_free_seats), 0);
    reader.line = 1;
    loop {
        let start = text.len() - text[values.byte_offset()..].trim_start().len();
        reader.line = reader.line.saturating_add(text[counted..start].matches('\n').count() as u32);
        counted = start;
        match values.next() {
            Some(Ok(value)) => reader.top(&value)?,
            Some(Err(error)) => {
                let place = Place { line: error.line() as u32, column: error.column() as u32 };
                let message = error.to_string();
                let reason = message.split(" at line ").next().unwrap_or_default();
                let line = text.lines().nth(error.line().saturating_sub(1));
                let near = line.and_then(|line| line.get(error.column().saturating_sub(1)..));
                let near = near.map(|near| format!(" at {}", quoted(near))).unwrap_or_default();
                refuse!(at place, "this is not valid JSON: {reason}{near}")
            }
            None => return Ok(reader.seats),
        }
    }
}

pub(super) fn from_value(value: &Value, has_free_seats: bool) -> Result<Seats> {
    let mut reader = Reader::new(has_free_seats);
    reader.top(value)?;
    Ok(reader.seats)
}

/// The value of the first of `keys` that is there, in any letter case.
fn field<'a>(object: &'a Value, keys: &[&str]) -> Option<&'a Value> {
    let fields = object.as_object()?;
    keys.iter()
        .find_map(|key| fields.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)))
        .map(|(_, value)| value)
}

/// `jsonencode` writes a list of one as the one itself.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

fn is_cluster(value: &Value) -> bool {
    field(value, &["subchannels"]).is_none() && field(value, &["users", "user"]).is_some()
}

struct Reader {
    seats: Seats,
    /// Where the top-level value starts; 0 if it is not from a file.
    line: u32,
    draws: usize,
    /// The clusters so far in this draw.
    clusters: usize,
    has_free_seats: bool,
}

impl Reader {
    fn new(has_free_seats: bool) -> Self {
        let seats =
            Seats { keys: Keys::default(), powers: Vec::new(), power_column: 0, prefers_indices: [true; 2] };
        Self { seats, line: 0, draws: 0, clusters: 0, has_free_seats }
    }

    fn top(&mut self, value: &Value) -> Result<()> {
        let read = match value {
            // JSON Lines with one cluster or one user to a line.
            _ if is_cluster(value) && (field(value, &["subchannel"]).is_some() || !has_matrix(value)) => {
                self.cluster(value, None)
            }
            Value::Array(list) if !list.first().is_none_or(is_cluster) => {
                list.iter().try_for_each(|one| self.draw(one))
            }
            _ => self.draw(value),
        };
        read.map_err(|fault| fault.at(Place::line(self.line)))
    }

    fn draw(&mut self, value: &Value) -> Result<()> {
        let clusters = match field(value, &["subchannels"]) {
            Some(Value::Null) => {
                refuse!("draw {} (from 0) has no allocation: its \"subchannels\" is null", self.draws)
            }
            Some(clusters) => clusters,
            None if value.is_array() || is_cluster(value) => value,
            None => refuse!("there is no key \"subchannels\"; {FORM}"),
        };
        if items(clusters).is_empty() {
            refuse!("the list of subchannels is empty; {FORM}");
        }
        let draw = field(value, &["draw", "trial"]).filter(|draw| !draw.is_null());
        items(clusters).iter().try_for_each(|cluster| self.cluster(cluster, draw))?;
        (self.draws, self.clusters) = (limits::DRAWS.check(self.draws + 1)?, 0);
        Ok(())
    }

    fn cluster(&mut self, value: &Value, draw: Option<&Value>) -> Result<()> {
        let (Some(users), Some(powers)) = (field(value, &["users", "user"]), field(value, &["power_w"]))
        else {
            return Err(self.fault(&format!("\"users\" or \"power_w\" is missing; {FORM}")));
        };
        let keys = [field(value, &["draw", "trial"]).or(draw), field(value, &["subchannel"])];
        if !has_matrix(value) {
            return self.members(keys, items(users), items(powers));
        }
        // One struct of two matrices, with a row for each subchannel.
        let mut rows = self.paired(items(users), items(powers))?;
        rows.try_for_each(|(users, powers)| self.members(keys, items(users), items(powers)))
    }

    fn paired<'a>(
        &self,
        users: &'a [Value],
        powers: &'a [Value],
    ) -> Result<impl Iterator<Item = (&'a Value, &'a Value)> + use<'a>> {
        if (users.is_empty() && !self.has_free_seats) || users.len() != powers.len() {
            let (users, powers) = (users.len(), powers.len());
            return Err(self.fault(&format!(
                "there are {users} users and {powers} powers; give one power to each of at least one user"
            )));
        }
        Ok(users.iter().zip(powers))
    }

    /// `keys` are the draw and the subchannel, where the JSON names them and their place does not tell.
    fn members(&mut self, keys: [Option<&Value>; 2], users: &[Value], powers: &[Value]) -> Result<()> {
        let place = Place::line(self.line);
        let named =
            |key: Option<_>, count: usize| key.map_or(Ok(count.to_string().into()), |key| self.name(key));
        let (draw, subchannel) = (named(keys[0], self.draws)?, named(keys[1], self.clusters)?);
        if users.is_empty() {
            // An empty subchannel still shows how the subchannels count, and that its draw is there.
            self.seats.keys.push([(&draw, place), (&subchannel, place), (NONE, place)], self.line)?;
            self.seats.powers.push(0.0);
        }
        for (user, power) in self.paired(users, powers)? {
            let Some(power) = power.as_f64() else {
                let text = power.as_str().map_or_else(|| power.to_string(), String::from);
                return Err(
                    self.fault(&format!("the power {} must be a plain number of watts", quoted(&text)))
                );
            };
            let name = self.name(user)?;
            self.seats.keys.push([(&draw, place), (&subchannel, place), (&name, place)], self.line)?;
            self.seats.powers.push(power);
            self.seats.prefers_indices[0] &= keys[1].is_none_or(Value::is_number);
            self.seats.prefers_indices[1] &= user.is_number();
        }
        self.clusters += 1;
        Ok(())
    }

    fn name<'a>(&self, value: &'a Value) -> Result<Cow<'a, str>> {
        match value {
            Value::Number(number) => Ok(number.to_string().into()),
            Value::String(label) => Ok(trim(label).into()),
            _ => Err(self.fault(&format!("{} is neither an index nor a label", quoted(&value.to_string())))),
        }
    }

    fn fault(&self, reason: &str) -> Fault {
        Fault::new(format!("in entry {} of draw {} (both from 0), {reason}", self.clusters, self.draws))
    }
}

fn has_matrix(cluster: &Value) -> bool {
    field(cluster, &["users"]).is_some_and(|users| items(users).iter().any(Value::is_array))
}
