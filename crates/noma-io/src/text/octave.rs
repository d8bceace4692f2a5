//! The text that Octave's `save` writes by default.

use super::{Lines, Placed, words};
use crate::array::{Array, Axes, Frame};
use crate::catalog::{self, Catalog, Container};
use crate::error::{Fault, Place, Result, refuse};
use crate::limits;
use crate::options::{DrawAxis, Reading};

/// The value in a line such as `# rows: 4`.
fn keyword<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    Some(line.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(':')?.trim())
}

pub(super) fn is_saved(text: &str) -> bool {
    let value = |key| Lines::new(text).take(4).find_map(|(_, line)| keyword(line, key));
    value("name").is_some() && (text.starts_with("# Created by Octave") || value("type").is_some_and(is_type))
}

/// Tells Octave's keywords from a user's comments that look like them.
fn is_type(kind: &str) -> bool {
    ["matrix", "scalar", "string", "struct", "cell", "range", "bool", "handle"]
        .iter()
        .any(|end| kind.ends_with(end))
}

/// One variable, field or cell.
struct Block<'a> {
    kind: &'a str,
    shape: Vec<usize>,
    /// Whether the values come one to a line, column by column, and not as rows.
    by_columns: bool,
    fields: usize,
    data: Lines<'a>,
}

impl<'a> Block<'a> {
    /// Takes the keywords after a name off `lines`.
    fn parse(lines: &mut Lines<'a>) -> Result<Self> {
        let mut block =
            Self { kind: "", shape: Vec::new(), by_columns: false, fields: 0, data: lines.clone() };
        while let Some((number, line)) =
            lines.next().filter(|(_, line)| line.starts_with('#') && keyword(line, "name").is_none())
        {
            let size = |text: &str| {
                text.parse::<usize>()
                    .map_err(|_| Fault::damaged("a size is no number").at(Place::line(number)))
            };
            if let Some(kind) = keyword(line, "type") {
                block.kind = kind;
            } else if let Some(count) = keyword(line, "rows").or(keyword(line, "columns")) {
                block.shape.push(size(count)?);
            } else if let Some(count) = keyword(line, "length") {
                block.fields = size(count)?;
            } else if keyword(line, "ndims").is_some() {
                block.shape =
                    words(lines.next().map_or("", |(_, sizes)| sizes)).map(size).collect::<Result<_>>()?;
                block.by_columns = true;
            }
            block.data = lines.clone();
        }
        *lines = block.data.clone();
        Ok(block)
    }

    fn is_numeric(&self) -> bool {
        let is_other = ["bool", "null", "permutation"].iter().any(|word| self.kind.contains(word));
        !is_other && (self.kind.ends_with("matrix") || self.kind.ends_with("scalar"))
    }

    /// How many of the blocks that follow are directly inside this one.
    fn children(&self) -> usize {
        match self.kind {
            kind if kind.ends_with("struct") => self.fields,
            kind if kind.ends_with("cell") => {
                self.shape.iter().fold(1, |count, &size| size.saturating_mul(count))
            }
            _ => 0,
        }
    }

    fn load(self) -> Result<Array> {
        if self.kind.contains("sparse") || self.kind.contains("diagonal") {
            return Err(catalog::sparse());
        }
        let mut values = Placed::default();
        for (line, text) in self.data.take_while(|(_, text)| !text.starts_with('#')) {
            let before = values.places.len();
            words(text)
                .enumerate()
                .try_for_each(|(column, word)| values.push(word, Place::cell(line, column)))?;
            let count = values.places.len() - before;
            if let (false, 1.., &[_, columns]) = (self.by_columns, count, &self.shape[..])
                && count != columns
            {
                refuse!(
                    at Place::line(line),
                    "this row has {count} values, but the matrix has {columns} columns"
                );
            }
        }
        if values.places.len() != limits::value_count(&self.shape)? {
            return Err(Fault::damaged("its numbers do not fill its shape"));
        }
        let frame = if self.by_columns { Frame::column_major } else { Frame::row_major };
        let frame = frame(self.shape, Axes::Habit(DrawAxis::Last)).with_places(values.places);
        let frame = Frame { is_single: self.kind.starts_with("float"), ..frame };
        Ok(Array { frame, numbers: values.numbers })
    }
}

pub(super) fn read(text: &str, reading: &mut Reading) -> Result<Array> {
    let (mut lines, mut catalog) = (Lines::new(text), Catalog::new());
    // The open containers: the prefix of their fields' names if those are on offer, and how many are yet to
    // come.
    let mut open: Vec<(Option<String>, usize)> = Vec::new();
    while let Some((_, line)) = lines.next() {
        let Some(name) = keyword(line, "name") else { continue };
        let block = Block::parse(&mut lines)?;
        while open.pop_if(|(_, left)| *left == 0).is_some() {}
        let name = match open.last_mut() {
            Some((prefix, left)) => {
                *left -= 1;
                prefix.as_ref().map(|prefix| format!("{prefix}.{name}"))
            }
            None => Some(name.to_owned()),
        };
        let offers_fields = block.kind.ends_with("scalar struct") && open.len() < limits::DEPTH;
        open.push((name.clone().filter(|name| offers_fields && name.len() < 2048), block.children()));
        match name {
            Some(name) if block.is_numeric() => catalog.add(name, block.shape.clone(), block)?,
            Some(name) if block.kind.ends_with("cell") => catalog.add_container(name, Container::Cell)?,
            Some(name) if block.kind == "struct" => catalog.add_container(name, Container::StructArray)?,
            Some(name) if !offers_fields => catalog.add_other(name)?,
            _ => {}
        }
    }
    catalog.read(reading, Block::load)
}
