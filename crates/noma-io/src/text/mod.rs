//! Gains as text: a table, or a matrix as a program prints or saves it.

mod brackets;
mod delimited;
mod display;
mod octave;

pub(crate) use delimited::Delimited;

use crate::array::{Array, Number, Numbers};
use crate::error::{Fault, Place, Result, refuse};
use crate::names::trim;
use crate::options::{Mark, Reading};
use crate::{limits, memory, number, table};

/// How many lines are looked at to tell the kind of a text.
const SAMPLE_LINES: usize = 200;

pub(crate) fn read(text: &str, reading: &mut Reading) -> Result<Array> {
    if octave::is_saved(text) {
        return octave::read(text, reading);
    }
    if trim(text).starts_with('{') {
        refuse!(
            "gains cannot be read from a JSON object; convert its list of rows in Python with: \
            numpy.save('gains.npy', json.load(open(FILE))[KEY])"
        );
    }
    // Whatever comes before the first line of bare numbers tells the kind.
    let lines =
        Lines::new(text).map(|(_, line)| code(line)).filter(|line| !line.is_empty()).take(SAMPLE_LINES);
    let is_bare = |line: &str| {
        let starts_with_number = line.split([' ', '\t', ',', ';']).next().is_some_and(number::is_number);
        starts_with_number && !display::is_heading(line) && !brackets::opens_matrix(line)
    };
    let mut preamble = lines.take_while(|line| !is_bare(line));
    if preamble.clone().any(brackets::opens_matrix) {
        brackets::read(text, reading)
    } else if preamble.any(display::is_heading) {
        display::read(text, reading)
    } else {
        table::read(&mut Delimited::new(text), reading)
    }
}

/// Numbered lines, ended by LF, CRLF or CR.
#[derive(Clone)]
struct Lines<'a> {
    rest: &'a str,
    number: u32,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text, number: 0 }
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (u32, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let end =
            self.rest.bytes().position(|byte| byte == b'\n' || byte == b'\r').unwrap_or(self.rest.len());
        let (line, rest) = self.rest.split_at(end);
        self.rest = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default();
        self.number = self.number.saturating_add(1);
        Some((self.number, line))
    }
}

/// A line of MATLAB or Python without its comment, its prompt or a Markdown fence.
fn code(line: &str) -> &str {
    let line =
        trim(&line[..line.bytes().position(|byte| byte == b'%' || byte == b'#').unwrap_or(line.len())]);
    if line.starts_with("```") { "" } else { line.trim_start_matches('>').trim_start() }
}

/// The words of a line. A complex number such as `3 + 4i` is one word.
fn words(mut rest: &str) -> impl Iterator<Item = &str> {
    let length = |text: &str| text.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(text.len());
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        let mut end = length(rest);
        if let Some(tail) = rest[end..].trim_ascii_start().strip_prefix(['+', '-']).map(str::trim_ascii_start)
        {
            let longer = rest.len() - tail.len() + length(tail);
            if rest[..longer].ends_with(['i', 'j', ')']) && number::is_number(&rest[..longer]) {
                end = longer;
            }
        }
        let word;
        (word, rest) = rest.split_at(end);
        (end > 0).then_some(word)
    })
}

/// A number as a program prints it.
fn printed_number(word: &str, place: Place) -> Result<Number> {
    let number = number::read(word, Mark::Point).filter(|_| !word.contains(',') || word.starts_with('('));
    number.ok_or_else(|| Fault::new(number::why_not(word)).at(place))
}

/// Numbers, each with its place in the text.
#[derive(Default)]
struct Placed {
    numbers: Numbers,
    places: Vec<Place>,
}

impl Placed {
    fn push(&mut self, word: &str, place: Place) -> Result<()> {
        self.numbers.push(printed_number(word, place)?)?;
        memory::check_growth(&self.places, 0)?;
        self.places.push(place);
        limits::VALUES.check(self.places.len()).map(drop)
    }
}
