//! An allocation as a table with the columns user, subchannel and power_w.

use super::{seat::Seats, unit::Unit};
use crate::array::Numbers;
use crate::error::{Place, Result, refuse};
use crate::names::{Role, listed, quoted};
use crate::options::Reading;
use crate::table::{Decimals, Keys, Row, Rows, Table};

pub(super) fn is_header(row: &Row) -> bool {
    [Role::Subchannel, Role::User]
        .iter()
        .all(|&role| row.cells().any(|name| Role::of_column(name) == Some(role)))
}

/// Whether a header among the first `rows` names users and subchannels.
pub(super) fn has_header(rows: &mut dyn Rows) -> bool {
    matches!(Table::open(rows, &is_header), Ok(Table::Named(_)))
}

fn power_column(header: &Row) -> Result<(usize, Unit)> {
    let mut found: Vec<_> =
        header.cells().enumerate().filter_map(|(at, name)| Some((at, Unit::of_column(name)?))).collect();
    if found.iter().any(|&(_, unit)| unit == Unit::Watts) {
        found.retain(|&(_, unit)| unit == Unit::Watts);
    }
    let place = Place::line(header.line);
    match found[..] {
        [column] => Ok(column),
        [] => refuse!(
            at place,
            "there is no column power_w among {}; the name must give the unit (power_w, power_mw or \
             power_dbm)",
            listed(header.cells().map(quoted))
        ),
        _ => refuse!(at place, "several columns give the power; keep one"),
    }
}

pub(super) fn read(rows: &mut dyn Rows, reading: &mut Reading) -> Result<Seats> {
    let Table::Named(mut records) = Table::open(rows, &is_header)? else {
        refuse!(
            "no header names the columns user and subchannel; an allocation starts with \
             user,subchannel,power_w"
        )
    };
    let (key_columns, (power, unit)) = (records.key_columns(&[])?, power_column(&records.header)?);
    // Our own answers give the labels in columns of their own.
    let prefers_indices = ["label_of_subchannel", "label_of_user"]
        .map(|label| records.header.cells().any(|name| name == label));
    let mut decimals =
        Decimals::new(None, records.delimiter(), "write the powers with more or fewer than three decimals");
    let (mut keys, mut row) = (Keys::default(), Row::default());
    while records.next(&mut row, power)? {
        keys.push(
            key_columns.map(|at| at.map_or(("0", Place::default()), |at| (row.cell(at), row.place(at)))),
            row.line,
        )?;
        decimals.push(&row, power)?;
    }
    records.finish(reading)?;
    if let Some(units) =
        records.units.filter(|units| Unit::of(units.cell(power)).is_some_and(|other| other != unit))
    {
        let (name, other) = (quoted(records.header.cell(power)), quoted(units.cell(power)));
        refuse!(at units.place(power), "the unit {other} is not that of the column {name}; make them agree");
    }
    let Numbers::Real(mut powers) = decimals.finish(reading)? else { refuse!("a power is a complex number") };
    powers.iter_mut().for_each(|power| *power = unit.watts(*power));
    Ok(Seats { keys, powers, power_column: power as u32 + 1, prefers_indices })
}
