//! Splits delimited text into rows, one at a time.

use super::{Lines, SAMPLE_LINES, number, trim, words};
use crate::array::Number;
use crate::error::Result;
use crate::table::{Row, Rows, SPACES};

/// The rarer a character is inside a cell, the earlier it comes.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACES];
/// How far a cell in quotes may run on, so that a stray quote cannot swallow a table.
const QUOTED_LINES: usize = 4;

pub(crate) struct Delimited<'a> {
    lines: Lines<'a>,
    delimiter: u8,
}

impl<'a> Delimited<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        let mut lines = Lines::new(text);
        // Excel takes its delimiter from a first line such as "sep=;".
        let first = lines.next().map_or("", |(_, line)| line.trim_matches('"'));
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] = *first.as_bytes() {
            return Self { lines, delimiter };
        }
        let candidate = |delimiter| Self { lines: Lines::new(text), delimiter };
        let scores = DELIMITERS.map(|delimiter| candidate(delimiter).score());
        let best = scores.into_iter().max().unwrap_or(0);
        // Spaces also split titles and labels, so the best score need not be the right one.
        let good = scores.iter().position(|&score| score > 0 && 2 * score >= best);
        // A file without numbers will be refused, and the message should still show its cells.
        let occurs = |at: usize| text.bytes().take(4096).any(|byte| byte == DELIMITERS[at]);
        let least_bad = || (0..scores.len()).find(|&at| scores[at] == best && occurs(at)).unwrap_or(0);
        candidate(DELIMITERS[good.unwrap_or_else(least_bad)])
    }

    /// The lines that split into cells with a number among them, less those with numbers left unsplit.
    fn score(mut self) -> i64 {
        let (mut row, mut score, mut lines) = (Row::default(), 0, 0);
        while lines < SAMPLE_LINES && self.next(&mut row).unwrap_or(false) {
            if row.is_comment {
                continue;
            }
            lines += 1;
            let numbers = row.cells().filter(|cell| number::is_number(cell)).count();
            let is_sentence = self.delimiter == SPACES && row.len() > 2 * numbers + 2;
            if row.cells().any(|cell| self.is_unsplit(cell)) {
                score -= 2;
            } else if row.len() > 1 && numbers > 0 && !is_sentence {
                score += 1;
            }
        }
        score
    }

    fn is_unsplit(&self, cell: &str) -> bool {
        match number::read_any(cell) {
            // Splitting "30,65 180,14" at commas leaves "65 180", which looks like thousands.
            Some(Number::Real(_)) => self.delimiter == b',' && cell.contains(' ') && !cell.contains(','),
            Some(Number::Complex(_)) => false,
            None => number::is_several(cell) && !cell.contains(char::from(self.delimiter)),
        }
    }

    /// What follows the mark, if `line` is a comment. A spreadsheet's `#N/A` is none.
    fn comment<'b>(&self, line: &'b str) -> Option<&'b str> {
        let rest = line.strip_prefix(['#', '%']).or_else(|| line.strip_prefix("//"))?;
        let (first, others) = line.split_once(char::from(self.delimiter)).unwrap_or_default();
        let is_data =
            number::is_placeholder(first) && others.split(char::from(self.delimiter)).any(number::is_number);
        (!is_data).then(|| rest.trim_start_matches(['#', '%']))
    }

    /// `line`, with the lines after it if it ends inside a quoted cell. `start` is the text from `line` on.
    fn with_continuation(&mut self, line: &'a str, start: &'a str) -> &'a str {
        let is_open = |text: &str| text.matches('"').count() % 2 == 1;
        let is_edge = |next: Option<char>| next.is_none_or(|letter| letter == char::from(self.delimiter));
        let opens_cell =
            line.split(char::from(self.delimiter)).any(|cell| cell.trim_start().starts_with('"'));
        let mut ahead = self.lines.clone();
        for _ in 0..if opens_cell && is_open(line) { QUOTED_LINES } else { 0 } {
            let length = start.len() - ahead.rest.len();
            let Some((_, next)) = ahead.next() else { break };
            if let Some((_, after)) = next.replace("\"\"", "").split_once('"') {
                if is_edge(after.chars().next()) {
                    self.lines = ahead;
                    return &start[..length + next.len()];
                }
                break;
            }
        }
        line
    }

    fn split(&self, mut line: &str, row: &mut Row) -> Result<()> {
        if self.delimiter == SPACES && !line.contains('"') {
            return words(line).try_for_each(|word| row.push(trim(word)));
        }
        loop {
            if self.delimiter == SPACES {
                line = line.trim_ascii_start();
            }
            let end = match self.quoted_cell(line) {
                Some((cell, end)) => row.push(trim(&cell.replace("\"\"", "\""))).map(|()| end)?,
                None => {
                    let end = line.bytes().position(|byte| self.ends_cell(byte)).unwrap_or(line.len());
                    row.push(trim(&line[..end])).map(|()| end)?
                }
            };
            let Some(rest) = line.get(end + 1..) else { return Ok(()) };
            line = rest;
        }
    }

    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.delimiter || (self.delimiter == SPACES && byte == b'\t')
    }

    /// What stands between the quotes of a cell at the start of `line`, and where the cell ends.
    fn quoted_cell<'b>(&self, line: &'b str) -> Option<(&'b str, usize)> {
        let inner = line.trim_start_matches(' ').strip_prefix('"')?;
        let mut close = inner.find('"')?;
        while inner[close + 1..].starts_with('"') {
            close += 2 + inner[close + 2..].find('"')?;
        }
        let after = inner[close + 1..].trim_start_matches(|letter| letter == ' ' && self.delimiter != SPACES);
        after
            .bytes()
            .next()
            .is_none_or(|byte| self.ends_cell(byte))
            .then(|| (&inner[..close], line.len() - after.len()))
    }
}

/// Whether `line` is a Markdown fence, or a rule under a header.
fn is_decoration(line: &str) -> bool {
    line.starts_with("```")
        || (line.bytes().all(|byte| b"-=+|: ".contains(&byte))
            && (line.contains("---") || line.contains("===")))
}

/// Without a comment after the values. The spaces set it apart from `User #1` and `12 %`.
fn before_comment(line: &str) -> &str {
    let is_mark = |three: &[u8]| matches!(three, [b' ' | b'\t', b'#' | b'%', b' ']);
    &line[..line.as_bytes().windows(3).position(is_mark).unwrap_or(line.len())]
}

impl Rows for Delimited<'_> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let mut after_gap = false;
        loop {
            let start = self.lines.rest;
            let Some((number, mut line)) = self.lines.next() else { return Ok(false) };
            row.start(number, after_gap);
            let trimmed = trim(line);
            if is_decoration(trimmed) {
                continue;
            }
            if let Some(comment) = self.comment(trimmed) {
                (line, row.is_comment) = (comment, true);
            } else if line.bytes().any(|byte| matches!(byte, b'"' | b'#' | b'%')) {
                line = if line.contains('"') {
                    self.with_continuation(line, start)
                } else {
                    before_comment(line)
                };
            }
            // MATLAB's habit of ending a row with a semicolon does no harm with any delimiter.
            self.split(line.trim_ascii_end().trim_end_matches(';'), row)?;
            if row.finish() {
                return Ok(true);
            }
            after_gap = true;
        }
    }

    fn delimiter(&self) -> Option<u8> {
        Some(self.delimiter)
    }
}
