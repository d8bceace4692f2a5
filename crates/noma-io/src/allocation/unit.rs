//! The unit of a file's powers.

use crate::array::Frame;
use crate::error::{Result, refuse};
use crate::names::{self, quoted};
use crate::source::Content;
use crate::table::{Row, each_sheet};

/// So many of a table's first rows may name its unit.
const REMARK_ROWS: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Watts,
    Kilowatts,
    Milliwatts,
    Microwatts,
    Dbm,
    Dbw,
}

impl Unit {
    pub(super) fn of(text: &str) -> Option<Self> {
        match names::words(text).concat().as_str() {
            "w" | "watt" | "watts" => Some(Self::Watts),
            "kw" | "kilowatt" | "kilowatts" => Some(Self::Kilowatts),
            "mw" | "milliwatt" | "milliwatts" => Some(Self::Milliwatts),
            "uw" | "µw" | "μw" | "microwatt" | "microwatts" => Some(Self::Microwatts),
            "dbm" => Some(Self::Dbm),
            "dbw" => Some(Self::Dbw),
            _ => None,
        }
    }

    /// Of a column such as `power_w`, `Power (mW)` or `p_dBm`.
    pub(super) fn of_column(name: &str) -> Option<Self> {
        let joined = names::words(name).concat();
        ["powerin", "power", "p"].iter().find_map(|start| Self::of(joined.strip_prefix(start)?))
    }

    /// The one that a name or a remark gives for a matrix. After a number it belongs to that, as in `P_30dBm`. With a gap between,
    /// that holds in a remark, and leaves a name unclear.
    fn stated_in(text: &str, is_name: bool) -> Result<Option<Self>> {
        let is_digit = |letter: char| letter.is_ascii_digit();
        let (mut found, mut follows_number) = (None, false);
        for word in text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()) {
            if !word.contains(is_digit) && (is_name || !follows_number) {
                let unit = Self::of(word).or(Self::of_column(word));
                if unit.is_none() && names::says_decibels(word) {
                    refuse!("{} does not say whether the powers are in dBm or dBW", quoted(text));
                }
                if follows_number && unit.is_some_and(|unit| unit != Self::Watts) {
                    refuse!(
                        "in {}, {word} may be the unit of the number before it; give the powers in W under another name",
                        quoted(text)
                    );
                }
                // "W" may also be somebody's name, and so counts least.
                found = unit.filter(|&unit| unit != Self::Watts).or(found).or(unit);
            }
            follows_number = word.chars().all(is_digit);
        }
        Ok(found)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Watts => "W",
            Self::Kilowatts => "kW",
            Self::Milliwatts => "mW",
            Self::Microwatts => "µW",
            Self::Dbm => "dBm",
            Self::Dbw => "dBW",
        }
    }

    pub(super) fn watts(self, value: f64) -> f64 {
        match self {
            Self::Watts => value,
            Self::Kilowatts => value * 1e3,
            Self::Milliwatts => value / 1e3,
            Self::Microwatts => value / 1e6,
            Self::Dbm => libm::pow(10.0, (value - 30.0) / 10.0),
            Self::Dbw => libm::pow(10.0, value / 10.0),
        }
    }
}

/// The texts in a table's first rows, each with its sheet.
pub(super) fn remarks(content: &Content) -> Result<Vec<(Option<String>, String)>> {
    let mut remarks = Vec::new();
    match content {
        Content::Text(text) => remarks.extend(
            text.split(['\n', '\r'])
                .take(REMARK_ROWS)
                .flat_map(|line| line.split([',', ';', '\t']))
                .map(|cell| (None, cell.into())),
        ),
        Content::Xlsx(bytes) => each_sheet(bytes, |sheet, rows| {
            let mut row = Row::default();
            for _ in 0..REMARK_ROWS {
                if !rows.next(&mut row)? {
                    break;
                }
                remarks.extend(row.cells().map(|cell| (Some(sheet.into()), cell.into())));
            }
            Ok(())
        })?,
        _ => {}
    }
    Ok(remarks)
}

/// W, unless the name of the variable or sheet, the labels, or a remark on power gives another.
pub(super) fn of_matrix(frame: &Frame, remarks: &[(Option<String>, String)]) -> Result<Unit> {
    // The groups that an HDF5 array lies in say nothing of it.
    let name = frame.part.as_deref().unwrap_or(&frame.caption).rsplit('/').next().unwrap_or("");
    let mut units = Vec::from_iter(Unit::stated_in(name, true)?);
    for label in frame.labels.iter().flatten().flatten() {
        // In "user 1 (mW)" the brackets tell.
        let in_brackets = label.split(['(', '[']).nth(1).and_then(Unit::of);
        if in_brackets.is_some() || Unit::of(label) != Some(Unit::Watts) {
            units.extend(if in_brackets.is_some() { in_brackets } else { Unit::stated_in(label, true)? });
        }
    }
    for (_, remark) in remarks.iter().filter(|(sheet, _)| *sheet == frame.part) {
        let Some(unit) =
            Unit::stated_in(remark, false)?.filter(|unit| *unit != Unit::Watts && !units.contains(unit))
        else {
            continue;
        };
        let is_of_powers =
            |word: &String| names::is_among(word, "p power powers in unit units") || Unit::of(word).is_some();
        if !names::words(remark)
            .iter()
            .all(|word| is_of_powers(word) || names::is_among(word, "user subchannel u sc"))
        {
            refuse!(
                "{} leaves open whether the powers are in {}; remove it, or write \"power in {1}\"",
                quoted(remark),
                unit.name()
            );
        }
        units.push(unit);
    }
    match units.iter().find(|&&unit| unit != units[0]) {
        Some(other) => refuse!(
            "the powers are said to be in both {} and {}; give all in one unit",
            units[0].name(),
            other.name()
        ),
        None => Ok(units.first().copied().unwrap_or(Unit::Watts)),
    }
}
