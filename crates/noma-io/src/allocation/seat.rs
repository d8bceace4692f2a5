//! From the entries of an allocation file to seatings for the gains.

use super::{AllocationFile, Seating, Shape};
use crate::error::{Place, Result, refuse};
use crate::names::{Role, listed, quoted};
use crate::options::Reading;
use crate::table::{Keys, Members};

/// Each entry seats one user in one draw.
pub(super) struct Seats {
    pub(super) keys: Keys,
    /// Each entry's, in W.
    pub(super) powers: Vec<f64>,
    /// From 1, or 0 for JSON.
    pub(super) power_column: u32,
    /// For subchannels and for users: whether a number is an index even where it is a label too.
    pub(super) prefers_indices: [bool; 2],
}

impl Seats {
    pub(super) fn finish(self, shape: Shape, mut reading: Reading) -> Result<AllocationFile> {
        let ([draws, subchannels, users], entries) = self.keys.finish();
        if draws.numbers.is_some() && draws.counts_from().is_none() && draws.names.len() > 1 {
            refuse!(
                "the draws must count up from 0 or from 1 without a gap, but they are {}",
                listed(&draws.names)
            );
        }
        let axes = [
            Axis { role: Role::Subchannel, count: shape.subchannels, labels: shape.subchannel_labels },
            Axis { role: Role::User, count: shape.users, labels: shape.user_labels },
        ];
        let subchannel_of = axes[0].indices(&subchannels, self.prefers_indices[0], &mut reading)?;
        let user_of = axes[1].indices(&users, self.prefers_indices[1], &mut reading)?;

        // Draw after draw, so that a file of many incomplete draws is refused before it takes much memory.
        let mut order: Vec<_> = (0..entries.len()).collect();
        order.sort_by_key(|&at| entries[at].key[0]);
        let mut seatings = Vec::new();
        for group in order.chunk_by(|&a, &b| entries[a].key[0] == entries[b].key[0]) {
            let of_draw = match &draws.names[..] {
                [_] => String::new(),
                names => format!(" in draw {}", quoted(&names[seatings.len()])),
            };
            let (mut clusters, mut powers) = (vec![Vec::new(); shape.subchannels], vec![None; shape.users]);
            for &at in group {
                let ([_, subchannel, user], line) =
                    (entries[at].key.map(|key| key as usize), entries[at].line);
                let (name, power) = (&users.names[user], self.powers[at]);
                if !(0.0..f64::INFINITY).contains(&power) {
                    let place = Place { line, column: self.power_column };
                    refuse!(
                        at place,
                        "user {}{of_draw} has the power {power:?} W; it must be finite, and 0 or \
                         more", quoted(name)
                    );
                }
                if powers[user_of[user]].replace(power).is_some() {
                    let fix = if of_draw.is_empty() {
                        "; for several draws, give each its draw number"
                    } else {
                        ""
                    };
                    refuse!(at Place::line(line), "user {} is placed twice{of_draw}{fix}", quoted(name));
                }
                clusters[subchannel_of[subchannel]].push(user_of[user]);
            }
            if let Some(user) = powers.iter().position(Option::is_none) {
                let (name, count) = (axes[1].name(user, &users, &user_of), shape.users);
                refuse!(
                    "user {name} has no subchannel{of_draw}; each of the {count} users needs one, even at 0 W"
                );
            }
            seatings.push(Seating::new(clusters, powers.into_iter().flatten().collect()));
        }
        Ok(AllocationFile { draws: seatings, notes: reading.notes })
    }
}

/// The subchannels or the users of the gains.
struct Axis<'a> {
    role: Role,
    count: usize,
    labels: Option<&'a [String]>,
}

impl Axis<'_> {
    /// The index of each of the file's `members`.
    fn indices(&self, members: &Members, prefers_indices: bool, reading: &mut Reading) -> Result<Vec<usize>> {
        let noun = self.role.noun();
        let by_label: Option<Vec<_>> = members.names.iter().map(|name| self.position(name)).collect();
        let (by_index, start) = match (self.counted(members), by_label) {
            (Ok((by_index, _)), Some(by_label)) if !prefers_indices && by_index != by_label => {
                reading.note(format!("the {noun}s are read as the gain file's labels, not as indices"));
                return Ok(by_label);
            }
            (Err(_), Some(by_label)) if !prefers_indices || by_label.len() == self.count => {
                return Ok(by_label);
            }
            (counted, _) => counted?,
        };
        if start == 1 {
            reading.note(format!("the {noun}s are read as counted from 1"));
        }
        Ok(by_index)
    }

    /// Of the label `name`, or else of the only one that differs from it just in case or in how a number is
    /// spelt.
    fn position(&self, name: &str) -> Option<usize> {
        let labels = self.labels.filter(|labels| labels.len() == self.count)?;
        labels.iter().position(|label| label == name).or_else(|| {
            let is_like = |label: &String| {
                label.to_lowercase() == name.to_lowercase()
                    || label.parse().is_ok_and(|value: f64| name.parse() == Ok(value))
            };
            labels.iter().position(is_like).filter(|&at| labels.iter().rposition(is_like) == Some(at))
        })
    }

    /// The members as indices, and whether they count from 0 or from 1. Every user and every subchannel
    /// occurs in a valid allocation, so the first or the last tells.
    fn counted(&self, members: &Members) -> Result<(Vec<usize>, usize)> {
        let (noun, count) = (self.role.noun(), self.count);
        let index = |name: &String| name.parse::<usize>().ok().filter(|&index| index <= count);
        let Some(indices) = members.names.iter().map(index).collect::<Option<Vec<_>>>() else {
            let unknown = |name: &String| index(name).is_none() && self.position(name).is_none();
            let at = members
                .names
                .iter()
                .position(unknown)
                .or(members.names.iter().position(|name| index(name).is_some()));
            let labels = self.labels.map(|labels| {
                format!(", or use only the labels {}", listed(labels.iter().map(|label| quoted(label))))
            });
            let at = at.unwrap_or(0);
            refuse!(
                at members.places[at],
                "there is no {noun} {}; the gains have {count}, so count from 0 or from 1{}",
                quoted(&members.names[at]),
                labels.unwrap_or_default()
            );
        };
        let start = match (indices.contains(&0), indices.iter().position(|&index| index == count)) {
            (true, None) => 0,
            (false, Some(_)) => 1,
            (true, Some(at)) => {
                refuse!(
                    at members.places[at],
                    "both {noun} 0 and {noun} {count} occur, but the gains have only {count}"
                )
            }
            (false, None) => {
                refuse!("the gains have {count} {noun}s, but neither {noun} 0 nor {noun} {count} occurs")
            }
        };
        Ok((indices.into_iter().map(|index| index - start).collect(), start))
    }

    /// What the file would call the member with this index.
    fn name(&self, index: usize, members: &Members, indices: &[usize]) -> String {
        let first = members.names.first().zip(indices.first());
        let start = first.and_then(|(name, &index)| name.parse::<usize>().ok()?.checked_sub(index));
        match (start, self.labels.and_then(|labels| labels.get(index))) {
            (Some(start @ 0..2), _) => (index + start).to_string(),
            (_, Some(label)) => quoted(label),
            _ => index.to_string(),
        }
    }
}
