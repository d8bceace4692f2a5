//! The draw, subchannel and user that each entry of a long table or an allocation names.

use super::row::Kind;
use crate::array::Number;
use crate::error::{Place, Result, refuse};
use crate::names::{self, Role, printable, quoted};
use crate::number;
use crate::{limits, memory};
use std::collections::HashMap;

/// The distinct names on one axis, as they come.
#[derive(Default)]
struct Seen {
    names: Vec<(String, Place)>,
    by_name: HashMap<String, u32>,
    last: usize,
}

impl Seen {
    #[inline]
    fn id(&mut self, name: &str, place: Place, role: Role) -> Result<u32> {
        // Tables are mostly in order, which spares the hashing.
        let likely = [self.last, self.last + 1, 0];
        let known = likely.into_iter().find(|&id| self.names.get(id).is_some_and(|(known, _)| known == name));
        self.last = match known.or_else(|| self.by_name.get(name).map(|&id| id as usize)) {
            Some(id) => id,
            None => self.add(name, place, role)?,
        };
        Ok(self.last as u32)
    }

    fn add(&mut self, name: &str, place: Place, role: Role) -> Result<usize> {
        match Kind::of(name) {
            Kind::Empty => refuse!(at place, "the {} is missing", role.noun()),
            Kind::Number if value(name).is_some() => {}
            Kind::Text => {}
            _ if name == number::NO_VALUE => refuse!(at place, "{}", number::why_not(name)),
            _ => refuse!(at place, "{} names no {}", quoted(name), role.noun()),
        }
        let id = self.names.len();
        [limits::DRAWS, limits::SUBCHANNELS, limits::USERS][role as usize].check(id + 1)?;
        // Each name is also in the map, and later among the members.
        memory::check_growth(&self.names, 400)?;
        self.names.push((name.to_owned(), place));
        self.by_name.insert(name.to_owned(), id as u32);
        Ok(id)
    }

    /// The members in order, and each id's position among them. Numbers, and names that differ only in a
    /// number, go by that number; other names stay as they came.
    fn sorted(self) -> (Members, Vec<u32>) {
        let values: Option<Vec<_>> = self.names.iter().map(|(name, _)| value(name)).collect();
        let inner_number =
            |(name, _): &(String, _)| names::number_in(name, &self.names[0].0).map(|number| number as f64);
        let mut order: Vec<_> = (0..self.names.len()).collect();
        if let Some(ranks) = values.clone().or_else(|| self.names.iter().map(inner_number).collect()) {
            order.sort_by(|&a, &b| ranks[a].total_cmp(&ranks[b]));
        }
        let (mut members, mut positions) = (Members::default(), vec![0; order.len()]);
        let mut numbers = Vec::new();
        for id in order {
            // 3 and 3.0 are one member.
            let number = values.as_ref().map(|values| values[id]);
            if number.is_none() || number != numbers.last().copied() {
                let (name, place) = &self.names[id];
                members.names.push(number.map_or_else(|| printable(name), |number| number.to_string()));
                members.places.push(*place);
                numbers.extend(number);
            }
            positions[id] = members.names.len() as u32 - 1;
        }
        (Members { numbers: values.map(|_| numbers), ..members }, positions)
    }
}

fn value(name: &str) -> Option<f64> {
    match number::read_any(name)? {
        Number::Real(value) if value.is_finite() => Some(value + 0.0),
        _ => None,
    }
}

/// The members of one axis, in order.
#[derive(Default)]
pub(crate) struct Members {
    pub(crate) names: Vec<String>,
    /// Where each first appears.
    pub(crate) places: Vec<Place>,
    /// If all are numbers.
    pub(crate) numbers: Option<Vec<f64>>,
}

impl Members {
    /// 0 or 1, if the members count up from there without a gap.
    pub(crate) fn counts_from(&self) -> Option<usize> {
        let numbers = self.numbers.as_ref()?;
        (0..2).find(|start| numbers.iter().enumerate().all(|(at, &number)| number == (start + at) as f64))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// Its draw, subchannel and user.
    pub(crate) key: [u32; 3],
    pub(crate) line: u32,
}

#[derive(Default)]
pub(crate) struct Keys {
    seen: [Seen; 3],
    entries: Vec<Entry>,
}

impl Keys {
    /// `names` are the draw, the subchannel and the user, each with its place.
    #[inline]
    pub(crate) fn push(&mut self, names: [(&str, Place); 3], line: u32) -> Result<()> {
        let mut key = [0; 3];
        for (axis, (name, place)) in names.into_iter().enumerate() {
            key[axis] = self.seen[axis].id(name, place, Role::ALL[axis])?;
        }
        memory::check_growth(&self.entries, 0)?;
        self.entries.push(Entry { key, line });
        Ok(())
    }

    /// The members of each axis, and the entries with their positions among those.
    pub(crate) fn finish(mut self) -> Result<([Members; 3], Vec<Entry>)> {
        // Putting the entries in order takes about as much again.
        memory::check(size_of_val(&self.entries[..]) + 150 * self.seen[0].names.len())?;
        let axes = self.seen.map(Seen::sorted);
        for entry in &mut self.entries {
            entry.key = std::array::from_fn(|axis| axes[axis].1[entry.key[axis] as usize]);
        }
        Ok((axes.map(|(members, _)| members), self.entries))
    }
}
