//! Matrices in brackets: MATLAB's `H = [1 2; 3 4]`, NumPy's printout, and nested lists of Python or JSON.

use super::{Lines, Placed, code, number, words};
use crate::array::{Array, Axes, Frame};
use crate::catalog::Catalog;
use crate::error::{Fault, Place, Result, refuse};
use crate::limits;
use crate::names::{is_among, quoted};
use crate::options::{DrawAxis, Reading};
use std::collections::HashSet;

pub(super) fn opens_matrix(line: &str) -> bool {
    let Some((before, after)) = line.split_once('[') else { return false };
    let first = after.split(['[', ']', ' ', '\t', ',', ';']).find(|word| !word.is_empty());
    let leads_to_it = before.trim_end().chars().next_back().is_none_or(|letter| "=(*".contains(letter));
    leads_to_it && first.is_none_or(|word| word == "..." || number::is_number(word))
}

/// Reads the matrices of a text. Any arithmetic around them is refused, since leaving it out would misread
/// them.
pub(super) fn read(text: &str, reading: &mut Reading) -> Result<Array> {
    let mut script =
        Script { lines: Lines::new(text), matrices: Vec::new(), names: HashSet::new(), skipped: Vec::new() };
    let mut pending = String::new();
    while let Some((_, line)) = script.lines.next() {
        script.statements(code(line), &mut pending)?;
    }
    reading.skipped(&script.skipped, "not part of a matrix");
    let mut catalog = Catalog::new();
    for matrix in script.matrices {
        catalog.add(matrix.name, matrix.shape.clone(), (matrix.shape, matrix.values))?;
    }
    catalog.read(reading, |(shape, values)| {
        let frame = Frame::row_major(shape, Axes::Habit(DrawAxis::First)).with_places(values.places);
        Ok(Array { frame, numbers: values.numbers })
    })
}

struct Matrix {
    name: String,
    shape: Vec<usize>,
    values: Placed,
    /// The shape of each part, where several lists without a name follow one another.
    part: Vec<usize>,
}

struct Script<'a> {
    lines: Lines<'a>,
    matrices: Vec<Matrix>,
    names: HashSet<String>,
    skipped: Vec<u32>,
}

impl<'a> Script<'a> {
    /// `pending` is the start of a statement that the line before left open.
    fn statements(&mut self, mut line: &'a str, pending: &mut String) -> Result<()> {
        while let Some((before, rest)) = line.split_once('[') {
            let (earlier, lead) = before.rsplit_once(';').unwrap_or(("", before));
            self.other(earlier)?;
            let after = self.matrix(&(std::mem::take(pending) + lead), rest)?;
            let (tail, next) = after.split_once(';').unwrap_or((after, ""));
            let (closing, dtype) = tail.split_once("dtype=").unwrap_or((tail, ""));
            let is_plain = |letter: char| letter.is_alphanumeric() || "._'\"<>".contains(letter);
            if !closing.chars().all(|letter| "), ".contains(letter))
                || !dtype.trim_end_matches(')').chars().all(is_plain)
            {
                return Err(arithmetic(tail).at(Place::line(self.lines.number)));
            }
            line = next;
        }
        if line.ends_with(['=', '(', '*']) || line.ends_with("...") {
            pending.push_str(line.trim_end_matches("..."));
        } else if !line.is_empty() {
            self.other(&(std::mem::take(pending) + line))?;
        }
        Ok(())
    }

    /// Skips a statement without a matrix, unless it could be a part of one or change one.
    fn other(&mut self, statement: &str) -> Result<()> {
        let place = Place::line(self.lines.number);
        let mut words =
            statement.split(|letter: char| " \t,;]".contains(letter)).filter(|word| !word.is_empty());
        if statement.contains(']') || words.next().is_some_and(number::is_number) {
            refuse!(at place, "there are values outside the brackets; check that each [ has its ]");
        }
        let targets = statement.split(';').filter_map(|one| one.split_once('='));
        let mut names =
            targets.filter_map(|(target, _)| target.trim().split(|letter| !is_name_letter(letter)).next());
        if names.any(|name| !name.is_empty() && self.names.contains(name)) {
            return Err(arithmetic(statement).at(place));
        }
        if statement.contains(char::is_alphanumeric) {
            self.skipped.push(place.line);
        }
        Ok(())
    }

    /// Reads the matrix whose first bracket stands between `lead` and `rest`, and gives what follows its
    /// last.
    fn matrix(&mut self, lead: &str, mut rest: &'a str) -> Result<&'a str> {
        let place = Place::line(self.lines.number);
        let (name, call) = lead.split_once('=').map_or(("", lead), |(name, call)| (name.trim(), call));
        let function = call.trim().strip_suffix('(').and_then(|path| path.rsplit('.').next());
        let is_python = function.is_some_and(|function| is_among(function, "array asarray matrix tensor"))
            && call.trim().trim_end_matches('(').chars().all(is_name_letter);
        if !name.chars().all(is_name_letter) || !(is_python || call.trim().is_empty()) {
            return Err(arithmetic(lead).at(place));
        }
        // Lists without a name, one after another, are the rows or the draws of one array.
        let earlier = self.matrices.pop_if(|last| name.is_empty() && last.name.is_empty());
        let (earlier, values) = earlier.map(|earlier| (earlier.part, earlier.values)).unzip();
        let mut nest =
            Nest { counts: vec![0], is_python, values: values.unwrap_or_default(), ..Nest::default() };
        let after = loop {
            if let Some(after) = nest.line(rest, self.lines.number)? {
                break after;
            }
            let Some((_, line)) = self.lines.next() else { refuse!(at place, "this [ is never closed") };
            rest = code(line);
        };
        let part = nest.shape();
        let mut shape = part.clone();
        match earlier {
            Some(earlier) if earlier != part => {
                refuse!(at place, "this list is not of the size of those before it")
            }
            Some(_) => shape.insert(0, nest.values.places.len() / limits::value_count(&part)?.max(1)),
            None => {}
        }
        self.matrices.push(Matrix { name: name.to_owned(), shape, values: nest.values, part });
        self.names.insert(name.to_owned());
        limits::VARIABLES.check(self.matrices.len())?;
        Ok(after)
    }
}

fn is_name_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '.'
}

fn arithmetic(text: &str) -> Fault {
    Fault::new(format!(
        "{} would change the matrix, and is not computed; save the result instead",
        quoted(text)
    ))
}

/// The inside of one pair of outer brackets.
#[derive(Default)]
struct Nest {
    /// The items so far in each open list, outermost first.
    counts: Vec<usize>,
    /// The length of the lists at each depth.
    sizes: [Option<usize>; limits::DEPTH],
    /// The depth of the numbers.
    depth: Option<usize>,
    /// MATLAB's rows so far, which end at a semicolon or a line's end.
    rows: usize,
    is_python: bool,
    /// Whether the last thing seen was a comma or an opening bracket, so that a comma would leave a gap.
    awaits_item: bool,
    values: Placed,
}

impl Nest {
    /// Gives the rest of the line once the outer bracket closes.
    fn line<'a>(&mut self, text: &'a str, line: u32) -> Result<Option<&'a str>> {
        let is_flat = |nest: &Self| nest.counts.len() == 1 && nest.depth.is_none_or(|depth| depth == 1);
        let continued = text.strip_suffix("...").filter(|_| is_flat(self) && !text.starts_with('['));
        let (mut rest, mut column) = (continued.unwrap_or(text), 0);
        let (mut by_comma, mut by_space) = (false, false);
        loop {
            let end = rest.bytes().position(|byte| b"[];,".contains(&byte)).unwrap_or(rest.len());
            for (index, word) in words(&rest[..end]).enumerate() {
                let place = Place::cell(line, column);
                self.values.push(word, place)?;
                if *self.depth.get_or_insert(self.counts.len()) != self.counts.len() {
                    refuse!(at place, "numbers and lists stand side by side; check the brackets");
                }
                self.count_item();
                (column, by_space) = (column + 1, by_space || index > 0);
            }
            let place = Place::line(line);
            let Some(&mark) = rest.as_bytes().get(end) else { break };
            let is_digit = |letter: char| letter.is_ascii_digit();
            by_comma |=
                mark == b',' && rest[..end].ends_with(is_digit) && rest[end + 1..].starts_with(is_digit);
            if by_comma && by_space {
                refuse!(
                    at place,
                    "both commas and spaces part the values; in brackets the decimal mark is a point"
                );
            }
            rest = &rest[end + 1..];
            match mark {
                b'[' if self.counts.len() == limits::DEPTH => {
                    refuse!(at place, "the brackets nest too deeply")
                }
                b'[' => self.counts.push(0),
                b',' if self.awaits_item => refuse!(at Place::cell(line, column), "a value is missing"),
                b';' if is_flat(self) => self.end_row(place)?,
                b';' if self.counts.len() > 1 => refuse!(at place, "a semicolon stands inside an inner list"),
                b']' if self.close(is_flat(self), place)? => return Ok(Some(rest)),
                _ => {}
            }
            self.awaits_item = mark != b']';
        }
        if is_flat(self) && continued.is_none() && !self.is_python {
            self.end_row(Place::line(line))?;
        }
        Ok(None)
    }

    fn count_item(&mut self) {
        self.awaits_item = false;
        if let Some(count) = self.counts.last_mut() {
            *count += 1;
        }
    }

    fn end_row(&mut self, place: Place) -> Result<()> {
        let count = std::mem::take(&mut self.counts[0]);
        if count > 0 {
            self.rows += 1;
            self.check_size(0, count, place)?;
        }
        Ok(())
    }

    /// Whether that was the outer bracket.
    fn close(&mut self, is_flat: bool, place: Place) -> Result<bool> {
        if is_flat {
            self.end_row(place)?;
            return Ok(true);
        }
        let count = self.counts.pop().unwrap_or(0);
        if count == 0 || self.depth.is_none_or(|depth| depth <= self.counts.len()) {
            refuse!(at place, "this list is empty, or nested deeper than the others");
        }
        self.check_size(self.counts.len(), count, place)?;
        self.count_item();
        Ok(self.counts.is_empty())
    }

    fn check_size(&mut self, depth: usize, count: usize, place: Place) -> Result<()> {
        match *self.sizes[depth].get_or_insert(count) {
            size if size == count => Ok(()),
            size => refuse!(at place, "this row has {count} items, but those before it have {size}"),
        }
    }

    fn shape(&self) -> Vec<usize> {
        let rows = (self.rows != 1 && self.depth.is_none_or(|depth| depth == 1)).then_some(self.rows);
        rows.into_iter().chain(self.sizes.into_iter().flatten()).collect()
    }
}
