//! Whether a matrix's columns, by their names, all hold the same quantity.

use super::header::Matrix;
use super::row::{Kind, Row};
use crate::error::{Fault, Place, Result};
use crate::names::{self, Role, is_among, listed, quoted};
use crate::options::Reading;
use std::collections::BTreeSet;

const GAINS: &str = "gain cnr snr csi h g amplitude magnitude loss pathloss pl attenuation";
/// What data sets keep beside their gains. The first two may be gains themselves, in a unit that must be given.
const OTHERS: &str = "power rsrp rssi sinr cqi noise distance dist radius range position pos x y z lat latitude lon \
                      longitude height angle azimuth phase speed velocity time timestamp frequency freq bandwidth \
                      alpha beta coefficient weight rate throughput capacity efficiency ee ber outage class \
                      target a d p r re im real imag imaginary";

/// The quantities that a column's name speaks of. A single letter counts only at its start: `p1`, but not `UE P`.
fn quantities(name: &str) -> BTreeSet<&'static str> {
    let known = |(at, word): (usize, String)| {
        let is_meant =
            |known: &&str| *known == word || (known.len() > 2 && word.strip_suffix('s') == Some(known));
        GAINS.split(' ').chain(OTHERS.split(' ')).find(is_meant).filter(|known| known.len() > 1 || at == 0)
    };
    let all = names::words(name).into_iter().enumerate().filter_map(known);
    all.chain(names::says_decibels(name).then_some("dB")).collect()
}

fn is_other(quantity: &str) -> bool {
    is_among(quantity, OTHERS)
}

/// Whether columns of these names cannot all hold gains. If the user `has_said` what the values are, any one
/// quantity will do.
fn are_mixed(names: &[&str], has_said: bool) -> bool {
    let all: Vec<_> = names.iter().map(|name| quantities(name)).collect();
    let any = |test: &dyn Fn(&str) -> bool| all.iter().flatten().any(|one| test(one));
    let has_gain = any(&|one| is_among(one, GAINS));
    if !any(&|one| one.len() > 1) {
        // Letters may just be names, as in A to H, or C1 and D1. They tell only as in h1 beside p1.
        let starts_with = |letter| names.iter().any(|name| name.to_lowercase().starts_with(letter));
        return has_gain && any(&is_other) && !(starts_with('a') && starts_with('b'));
    }
    (!has_gain && any(&is_other) && !has_said) || all.iter().any(|own| *own != all[0])
}

/// Whether a comment or a title reads as one name for each column, with some that are not gains.
fn is_mixed_header(row: &Row) -> bool {
    let names: Vec<_> = row.cells().collect();
    let is_named = |name: &&&str| !quantities(name).is_empty();
    row.count(Kind::Text) == names.len()
        && !names.iter().any(|name| names::is_small_word(name))
        && names
            .iter()
            .flat_map(|name| quantities(name))
            .any(|one| one != "power" && one != "a" && is_other(one))
        && 2 * names.iter().filter(is_named).count() >= names.len()
        && are_mixed(&names, true)
}

fn refusal(header: &Row, names: &[&str]) -> Fault {
    let names = listed(names.iter().map(|name| quoted(name)));
    let reason =
        format!("the columns {names} do not all hold gains; name those that do with `columns=NAME,NAME`");
    Fault::new(reason).at(Place::line(header.line))
}

/// Refuses columns of `header` whose `names` say that they do not all hold gains.
pub(super) fn check(header: &Row, names: &[&str], reading: &Reading) -> Result<()> {
    if are_mixed(names, reading.options.meaning.is_some()) { Err(refusal(header, names)) } else { Ok(()) }
}

impl Matrix<'_> {
    /// The same for the columns `gains`, whose names may also stand in a comment or a title.
    pub(super) fn check_quantities(&self, gains: &[usize], reading: &Reading) -> Result<()> {
        let is_stated = reading.options.header;
        if let Some((header, _)) = self.header {
            // Among columns named U1, U2 and so on, a stated header vouches for the odd one.
            let vouches = is_stated == Some(true) && self.column_role().is_some();
            let names = gains.iter().map(|&at| self.name(at));
            let names: Vec<_> = names.filter(|name| !vouches || Role::of_label(name).is_some()).collect();
            return check(header, &names, reading);
        }
        match self.body.above.last().filter(|row| row.len() == self.tallies.len()) {
            Some(row) if is_stated != Some(false) && is_mixed_header(row) => {
                Err(refusal(row, &row.cells().collect::<Vec<_>>())
                    .advising("If this line is only a title, add `header=no`"))
            }
            _ => Ok(()),
        }
    }
}
