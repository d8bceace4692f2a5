//! Reads a table's numbers with one decimal mark, which the numbers themselves show where they can.

use super::Row;
use crate::array::{Number, Numbers};
use crate::error::{Place, Result, refuse};
use crate::names::quoted;
use crate::number;
use crate::options::{Mark, Reading};
use crate::{limits, memory};

pub(crate) struct Decimals {
    numbers: Numbers,
    delimiter: Option<u8>,
    mark: Option<Mark>,
    /// The cell that showed the mark; none if the user gave it.
    proof: Option<(String, Place)>,
    /// The numbers so far that have another value if the mark turns out to be a comma, with that value.
    if_comma: Vec<(usize, Number)>,
    /// The first cell like `1,234`, and the first like `1.234`.
    doubts: [Option<(String, Place)>; 2],
    has_whole_numbers: bool,
    /// How the user can settle a doubt.
    fix: &'static str,
}

impl Decimals {
    pub(crate) fn new(mark: Option<Mark>, delimiter: Option<u8>, fix: &'static str) -> Self {
        let (numbers, if_comma) = (Numbers::default(), Vec::new());
        Self {
            numbers,
            delimiter,
            mark,
            proof: None,
            if_comma,
            doubts: [None, None],
            has_whole_numbers: false,
            fix,
        }
    }

    pub(super) fn for_gains(delimiter: Option<u8>, reading: &Reading) -> Self {
        Self::new(reading.options.decimal, delimiter, "add `decimal=point` or `decimal=comma`")
    }

    pub(crate) fn push(&mut self, row: &Row, at: usize) -> Result<()> {
        let (text, place) = (row.cell(at), row.place(at));
        let is_given = self.mark.is_some() && self.proof.is_none();
        if let ([b'0', b'0'..=b'9', ..], Some(b','), false) = (text.as_bytes(), self.delimiter, is_given) {
            refuse!(
                at place,
                "{} looks like the end of a number that was split at its comma; write numbers with a decimal \
                 point, and with no comma or zero before them",
                quoted(text)
            );
        }
        let number = match if row.is_exact(at) { Some(Mark::Point) } else { self.mark } {
            Some(mark) => number::read(text, mark),
            None => {
                memory::check_growth(&self.if_comma, 0)?;
                self.weigh(text, place)
            }
        };
        match (number, &self.proof) {
            (Some(number), _) => {
                if self.mark == Some(Mark::Point)
                    && matches!(number, Number::Real(_))
                    && text.as_bytes().contains(&b',')
                {
                    self.doubts[0].get_or_insert_with(|| (text.to_owned(), place));
                }
                self.numbers.push(number)?;
            }
            _ if !number::is_number(text) => refuse!(at place, "{}", number::why_not(text)),
            (_, Some((proof, first))) => refuse!(
                at place,
                "{} has another decimal mark than {} in line {}; use the same one all through",
                quoted(text),
                quoted(proof),
                first.line
            ),
            _ => {
                refuse!(
                    at place,
                    "{} is not a number with the decimal mark that `decimal` gives", quoted(text)
                )
            }
        }
        limits::VALUES.check(self.numbers.len()).map(drop)
    }

    /// Reads a number while the mark is unknown, and learns from it.
    fn weigh(&mut self, text: &str, place: Place) -> Option<Number> {
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            self.has_whole_numbers = true;
            return number::read(text, Mark::Point);
        }
        let [point, comma] = [Mark::Point, Mark::Comma].map(|mark| number::read(text, mark));
        let (mark, number) = match (point, comma) {
            (Some(point), Some(comma)) if point == comma || !text.contains(['.', ',', '．', '，']) => {
                return Some(point);
            }
            (Some(point), Some(comma)) => {
                self.if_comma.push((self.numbers.len(), comma));
                self.doubts[usize::from(text.contains(['.', '．']))]
                    .get_or_insert_with(|| (text.to_owned(), place));
                return Some(point);
            }
            // "1 200" could also be two numbers, so it needs a decimal comma elsewhere.
            (None, Some(comma)) if text.contains(' ') && !text.contains(',') => {
                self.doubts[0].get_or_insert_with(|| (text.to_owned(), place));
                return Some(comma);
            }
            (Some(point), None) => (Mark::Point, point),
            (None, comma) => (Mark::Comma, comma?),
        };
        (self.mark, self.proof) = (Some(mark), Some((text.to_owned(), place)));
        for (at, number) in std::mem::take(&mut self.if_comma).into_iter().filter(|_| mark == Mark::Comma) {
            self.numbers.replace(at, number);
        }
        Some(number)
    }

    pub(crate) fn finish(self, reading: &mut Reading) -> Result<Numbers> {
        // Where semicolons part the cells, 1.234 beside 567 may well be a German thousand.
        let may_group = self.has_whole_numbers && self.delimiter == Some(b';');
        match (self.mark, &self.doubts, self.proof) {
            (None, [Some((text, place)), _], _) => {
                refuse!(at * place, "{} can be read in two ways; {}", quoted(text), self.fix)
            }
            (None, [_, Some((text, place))], _) if may_group => {
                refuse!(
                    at * place,
                    "the point in {} may mark decimals or thousands; {}",
                    quoted(text),
                    self.fix
                )
            }
            (Some(Mark::Point), [Some((text, place)), _], _) if text.contains(' ') => {
                refuse!(at * place, "{}", number::why_not(text))
            }
            (None, [_, Some((text, _))], _) if self.has_whole_numbers && self.delimiter != Some(b',') => {
                reading.note(format!(
                    "the point in {} is read as a decimal mark, not as thousands",
                    quoted(text)
                ));
            }
            (Some(Mark::Point), [Some((text, _)), _], Some(_)) => {
                reading.note(format!("the comma in {} is read as marking thousands", quoted(text)));
            }
            (Some(Mark::Comma), _, Some((proof, _))) => {
                reading.note(format!("numbers are read with a decimal comma, as in {}", quoted(&proof)));
            }
            _ => {}
        }
        Ok(self.numbers)
    }
}
