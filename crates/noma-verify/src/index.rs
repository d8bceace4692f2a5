//! Indices as programs write them that know only doubles: `2.0` is 2.

use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Index(usize);

impl TryFrom<f64> for Index {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        let index = number as usize;
        if index as f64 == number { Ok(Self(index)) } else { Err(format!("{number} is not an index")) }
    }
}

/// A binary format says nothing of a number's type, and holds the integer that was written.
pub(crate) fn one<'de, D: Deserializer<'de>>(from: D) -> Result<usize, D::Error> {
    if from.is_human_readable() { Ok(Index::deserialize(from)?.0) } else { usize::deserialize(from) }
}

pub(crate) fn list<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<usize>, D::Error> {
    if !from.is_human_readable() {
        return Vec::deserialize(from);
    }
    Ok(Vec::<Index>::deserialize(from)?.into_iter().map(|index| index.0).collect())
}
