//! One number, as programs and people of many countries spell it.

use crate::array::Number;
use crate::names::{is_among, quoted};
use crate::options::Mark;

/// Stands for a spreadsheet's formula whose value was never computed.
pub(crate) const NO_VALUE: &str = "#FORMULA!";

/// No number is longer, and the slow paths below copy their text.
const LONGEST: usize = 200;

/// The value of `text` if `mark` is its decimal mark.
#[inline]
pub(crate) fn read(text: &str, mark: Mark) -> Option<Number> {
    match text.parse() {
        Ok(value) if mark == Mark::Point => Some(Number::Real(value)),
        _ if text.len() > LONGEST => None,
        _ => read_unusual(text, mark),
    }
}

/// With either decimal mark.
pub(crate) fn read_any(text: &str) -> Option<Number> {
    read(text, Mark::Point).or_else(|| read(text, Mark::Comma))
}

pub(crate) fn is_number(text: &str) -> bool {
    read_any(text).is_some()
}

fn read_unusual(text: &str, mark: Mark) -> Option<Number> {
    let plain: String = text.chars().map(plain_letter).collect();
    let bracketed = plain.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).map(str::trim);
    // Octave and C++ write (real,imaginary).
    if let (Some((first, second)), Mark::Point) = (bracketed.and_then(|inner| inner.split_once(',')), mark) {
        return Some(Number::Complex([first.trim().parse().ok()?, second.trim().parse().ok()?]));
    }
    let inner = bracketed.unwrap_or(&plain);
    match inner.strip_suffix(['i', 'j']).filter(|rest| rest.contains(|letter: char| letter.is_ascii_digit()))
    {
        Some(rest) => complex(&rest.trim_end_matches('*').replace("+-", "-"), mark),
        // Accountants' brackets mean a negative number.
        None if bracketed.is_some() => None,
        None => real(inner, mark).map(Number::Real),
    }
}

fn plain_letter(letter: char) -> char {
    match letter {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' | '’' => '\'',
        // Full-width forms, from East Asian keyboards.
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xfee0) as u8).to_ascii_lowercase(),
        _ => letter.to_ascii_lowercase(),
    }
}

/// `text` has lost its final `i`.
fn complex(text: &str, mark: Mark) -> Option<Number> {
    let mut signs = text.rmatch_indices(['+', '-']).map(|(at, _)| at);
    let Some(at) = signs.find(|&at| at > 0 && !text[..at].ends_with('e')) else {
        return Some(Number::Complex([0.0, real(text, mark)?]));
    };
    let size = match text[at + 1..].trim() {
        // Excel writes 3+i.
        "" => 1.0,
        digits => real(digits, mark)?,
    };
    Some(Number::Complex([
        real(text[..at].trim(), mark)?,
        if text[at..].starts_with('-') { -size } else { size },
    ]))
}

fn real(text: &str, mark: Mark) -> Option<f64> {
    let (decimal, grouping): (_, &[char]) = match mark {
        Mark::Point => ('.', &[',', '\'']),
        Mark::Comma => (',', &['.', '\'', ' ']),
    };
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    let is_digit = |letter: char| letter.is_ascii_digit();
    let end =
        unsigned.find(|letter| !is_digit(letter) && !grouping.contains(&letter)).unwrap_or(unsigned.len());
    let (whole, tail) = unsigned.split_at(end);
    if let Some((first, others)) = whole.split_once(grouping) {
        let in_threes =
            (1..=3).contains(&first.len()) && others.split(grouping).all(|group| group.len() == 3);
        if !in_threes || first.starts_with('0') || tail.contains(['e', 'd']) {
            return None;
        }
    }
    if tail.contains(grouping) || tail == "," || (whole.is_empty() && tail.starts_with(['+', '-', ','])) {
        return None;
    }
    // Fortran writes its exponent with a D.
    format!("{sign}{}{}", whole.replace(grouping, ""), tail.replace(decimal, ".").replace('d', "e"))
        .parse()
        .ok()
}

/// Whether `text` is what programs and people put where a number is missing.
pub(crate) fn is_placeholder(text: &str) -> bool {
    let is_sheet_error = text.strip_prefix('#').is_some_and(|rest| {
        let is_code = rest.ends_with(['!', '?'])
            && !rest.contains(|letter: char| letter.is_lowercase() || letter == ' ');
        is_code || is_among(rest, "N/A NV N/D") || (rest.len() > 1 && rest.bytes().all(|byte| byte == b'#'))
    });
    is_sheet_error
        || (text.len() < 8
            && is_among(&text.to_lowercase(), "na n/a n.a. <na> null none nil missing - -- – — ? .. ... …"))
}

/// Whether `text` is a power or a gain with its unit, such as `2 W`.
pub(crate) fn has_unit(text: &str) -> bool {
    let unit = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || "+-.,eE".contains(letter));
    unit.len() < text.len()
        && is_among(&unit.trim().to_lowercase(), "w mw dbm dbw db 1/w")
        && is_number(&text[..text.len() - unit.len()])
}

/// Whether `text` is several numbers with a separator between them.
pub(crate) fn is_several(text: &str) -> bool {
    let mut pieces = text.split([' ', '\t', ',', ';', '|']).filter(|piece| !piece.is_empty());
    pieces.clone().nth(1).is_some() && pieces.all(is_number)
}

pub(crate) fn why_not(text: &str) -> String {
    match text {
        "" => "a value is missing".into(),
        NO_VALUE => {
            "this formula has no stored value; open the file in a spreadsheet, recalculate and save it, or \
                     write numbers in place of formulas"
                .into()
        }
        ".." | "..." | "…" => {
            "the printout leaves values out (...); save the whole array to a file instead".into()
        }
        _ if has_unit(text) => {
            format!("{} is not a bare number; a unit belongs in the column's name", quoted(text))
        }
        _ if is_several(text) => {
            format!("{} is not one number; use the same separator all through", quoted(text))
        }
        _ => format!("{} is not a number", quoted(text)),
    }
}
