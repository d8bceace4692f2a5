//! One row of a table.

use crate::array::Number;
use crate::error::{Place, Result};
use crate::limits;
use crate::{names, number};

/// As a delimiter: any run of spaces and tabs.
pub(crate) const SPACES: u8 = b' ';

/// A table's rows in turn, without the blank ones.
pub(crate) trait Rows {
    /// Fills `row` with the next, or gives false at the end.
    fn next(&mut self, row: &mut Row) -> Result<bool>;

    /// None for a spreadsheet.
    fn delimiter(&self) -> Option<u8>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Empty,
    Number,
    /// Meant as a number but none, such as `#N/A`. It is never taken for a title or a label.
    Broken,
    Text,
}

impl Kind {
    pub(super) fn of(cell: &str) -> Self {
        match cell {
            "" => Self::Empty,
            _ if number::is_number(cell) => Self::Number,
            _ if number::is_placeholder(cell) || number::is_several(cell) || number::has_unit(cell) => {
                Self::Broken
            }
            _ => Self::Text,
        }
    }

    pub(super) fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Broken)
    }
}

#[derive(Clone, Copy, Debug)]
struct Cell {
    /// In the row's text, where the next cell starts.
    end: u32,
    /// Whether a spreadsheet holds it as a number, so that its spelling is ours.
    is_exact: bool,
    kind: Option<Kind>,
}

/// The cells share one string, so that a row can be filled again without allocating.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub(crate) line: u32,
    pub(crate) is_comment: bool,
    pub(super) after_gap: bool,
    text: String,
    cells: Vec<Cell>,
}

impl Row {
    pub(crate) fn start(&mut self, line: u32, after_gap: bool) {
        (self.line, self.after_gap, self.is_comment) = (line, after_gap, false);
        self.text.clear();
        self.cells.clear();
    }

    #[inline]
    pub(crate) fn push(&mut self, cell: &str) -> Result<()> {
        self.text.push_str(cell);
        self.end_cell(false)
    }

    pub(super) fn push_exact(&mut self, value: f64) -> Result<()> {
        let text = format!("{value:?}");
        self.text.push_str(text.strip_suffix(".0").unwrap_or(&text));
        self.end_cell(true)
    }

    #[inline]
    fn end_cell(&mut self, is_exact: bool) -> Result<()> {
        let end = limits::UNPACKED.check(self.text.len())? as u32;
        self.cells.push(Cell { end, is_exact, kind: None });
        limits::COLUMNS.check(self.cells.len()).map(drop)
    }

    /// Drops the empty cells at the end, and tells whether any cell is left.
    pub(crate) fn finish(&mut self) -> bool {
        while self.len() > 0 && self.cell(self.len() - 1).is_empty() {
            self.cells.pop();
        }
        self.len() > 0
    }

    /// A copy that knows its cells' kinds, for a reader that asks often.
    pub(super) fn classified(&self) -> Self {
        let cells =
            self.cells.iter().enumerate().map(|(at, &cell)| Cell { kind: Some(self.kind(at)), ..cell });
        Self { text: self.text.clone(), cells: cells.collect(), ..*self }
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    /// About how much memory a copy takes.
    pub(super) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.cells[..])
    }

    /// Empty past the row's end.
    #[inline]
    pub(crate) fn cell(&self, at: usize) -> &str {
        let Some(cell) = self.cells.get(at) else { return "" };
        &self.text[at.checked_sub(1).map_or(0, |before| self.cells[before].end as usize)..cell.end as usize]
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|at| self.cell(at))
    }

    /// The first cell that is not empty.
    pub(super) fn first(&self) -> &str {
        self.cells().find(|cell| !cell.is_empty()).unwrap_or_default()
    }

    pub(super) fn is_exact(&self, at: usize) -> bool {
        self.cells.get(at).is_some_and(|cell| cell.is_exact)
    }

    pub(super) fn kind(&self, at: usize) -> Kind {
        self.cells.get(at).and_then(|cell| cell.kind).unwrap_or_else(|| Kind::of(self.cell(at)))
    }

    pub(super) fn count(&self, kind: Kind) -> usize {
        (0..self.len()).filter(|&at| self.kind(at) == kind).count()
    }

    /// Whether the row could give units: it has no number, and no stand-in for one but the dash of "no unit".
    pub(super) fn may_be_units(&self) -> bool {
        (0..self.len()).all(|at| !self.kind(at).is_value() || self.cell(at) == "-")
    }

    /// Whether the row reads as a remark, and not as a label whose numbers are missing or misspelt. Only its first cell
    /// tells, or all of it if it `is_split_at_spaces`: in "Ann,out of range" the words stand for a number.
    pub(super) fn is_remark(&self, is_split_at_spaces: bool) -> bool {
        let (first, is_alone) = (self.first(), self.count(Kind::Empty) + 1 == self.len());
        let has_small_word = self.cells().flat_map(str::split_whitespace).skip(1).any(names::is_small_word);
        let is_sentence =
            first.contains(": ") || first.ends_with(':') || first.split_whitespace().count() > 4;
        let is_aside = self.after_gap || first.starts_with('(');
        Kind::of(first) == Kind::Text
            && (is_sentence || (is_alone && is_aside) || ((is_alone || is_split_at_spaces) && has_small_word))
    }

    /// The cell's real value with either decimal mark, which is good enough to tell labels from gains.
    pub(super) fn value(&self, at: usize) -> Option<f64> {
        match number::read_any(self.cell(at))? {
            Number::Real(value) => Some(value),
            Number::Complex(_) => None,
        }
    }

    /// Whether the cell holds a number that is not whole.
    pub(super) fn is_fractional(&self, at: usize) -> bool {
        self.kind(at) == Kind::Number && self.value(at).is_none_or(|value| value.fract().abs() > 0.0)
    }

    pub(crate) fn place(&self, at: usize) -> Place {
        Place::cell(self.line, at)
    }
}
