//! From the entries of an allocation file to seatings for the gains.

use super::{AllocationFile, Seating, Shape};
use crate::error::{Place, Result, refuse};
use crate::names::{Role, listed, quoted};
use crate::options::Reading;
use crate::table::{Keys, Members};

/// Where seats are free, this stands for no subchannel or no user, in an entry of 0 W.
pub(crate) const NONE: &str = "-1";

const OPEN: &str = "Setting the most users per subchannel, or subchannels per user, lifts that rule";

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
        let ([draws, subchannels, users], entries) = self.keys.finish()?;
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
        let (subchannel_of, user_of) = match shape.has_free_seats {
            true => free_indices(
                &axes,
                [&subchannels, &users],
                self.prefers_indices,
                self.power_column == 0,
                &mut reading,
            )?,
            false => (
                axes[0].indices(&subchannels, self.prefers_indices[0], None, &mut reading)?,
                axes[1].indices(&users, self.prefers_indices[1], None, &mut reading)?,
            ),
        };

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
            let mut seats = vec![Vec::new(); if shape.has_free_seats { shape.subchannels } else { 0 }];
            let (slack, mut highest) = (f64::from_bits(shape.slack), vec![f64::MIN; users.names.len()]);
            for &at in group {
                let user = entries[at].key[2] as usize;
                highest[user] = highest[user].max(self.powers[at]);
            }
            for &at in group {
                let ([_, subchannel, user], line) =
                    (entries[at].key.map(|key| key as usize), entries[at].line);
                let (name, power) = (&users.names[user], self.powers[at]);
                if !(-slack..f64::INFINITY).contains(&power) {
                    let advice = if power < 0.0 {
                        ". If that is only rounding, a larger `tolerance` counts it as 0"
                    } else {
                        ""
                    };
                    refuse!(
                    at Place { line, column: self.power_column },
                    "user {}{of_draw} has the power {power:?} W; it must be finite, and 0 or more{advice}", quoted(name)
                    );
                }
                let fix =
                    if of_draw.is_empty() { "; for several draws, give each its draw number" } else { "" };
                if shape.has_free_seats {
                    match seats.get_mut(subchannel_of[subchannel]).filter(|_| user_of[user] < shape.users) {
                        None if power <= 0.0 => {}
                        None => {
                            refuse!(at Place::line(line), "{NONE} stands for no seat, but this entry has power")
                        }
                        Some(own) if own.iter().any(|&(other, _)| other == user_of[user]) => {
                            refuse!(at Place::line(line), "user {} is placed twice on one subchannel{of_draw}{fix}", quoted(name))
                        }
                        Some(own) => own.push((user_of[user], power)),
                    }
                    continue;
                }
                // A solver leaves such traces where a user has no seat.
                if power <= slack && power < highest[user] {
                    continue;
                }
                if powers[user_of[user]].replace(power).is_some() {
                    refuse!(at Place::line(line), "user {} is placed twice{of_draw}{fix}. {OPEN}", quoted(name));
                }
                clusters[subchannel_of[subchannel]].push(user_of[user]);
            }
            if shape.has_free_seats {
                seatings.push(Seating::of_seats(seats));
                continue;
            }
            if let Some(user) = powers.iter().position(Option::is_none) {
                let (name, count) = (axes[1].name(user, &users, &user_of), shape.users);
                refuse!(
                    "user {name} has no subchannel{of_draw}; each of the {count} users needs one, even at 0 W. {OPEN}"
                );
            }
            seatings.push(Seating::new(clusters, powers.into_iter().flatten().collect()));
        }
        Ok(AllocationFile { draws: seatings, notes: reading.notes })
    }
}

/// The indices of the subchannels and of the users where seats are free, with `usize::MAX` for [`NONE`].
///
/// The first and the last may then both be missing. JSON counts from 0 in that case, as we write it, and a table as its
/// other column does.
fn free_indices(
    axes: &[Axis; 2],
    members: [&Members; 2],
    prefers_indices: [bool; 2],
    is_json: bool,
    reading: &mut Reading,
) -> Result<(Vec<usize>, Vec<usize>)> {
    let real = members.map(|all| {
        let (names, places) = all
            .names
            .iter()
            .cloned()
            .zip(all.places.iter().copied())
            .filter(|(name, _)| name != NONE)
            .unzip();
        Members { names, places, numbers: None }
    });
    let mut indices = |at: usize| -> Result<Vec<usize>> {
        let of_other = axes[1 - at].counted(&real[1 - at], None).ok().map(|(_, start)| start);
        let start = if is_json || real[at].names.is_empty() { Some(0) } else { of_other };
        let mut found = axes[at].indices(&real[at], prefers_indices[at], start, reading)?.into_iter();
        Ok(members[at]
            .names
            .iter()
            .map(|name| if name == NONE { usize::MAX } else { found.next().unwrap_or(usize::MAX) })
            .collect())
    };
    Ok((indices(0)?, indices(1)?))
}

/// The subchannels or the users of the gains.
struct Axis<'a> {
    role: Role,
    count: usize,
    labels: Option<&'a [String]>,
}

impl Axis<'_> {
    /// The index of each of the file's `members`. They count from `usual_start` unless they tell.
    fn indices(
        &self,
        members: &Members,
        prefers_indices: bool,
        usual_start: Option<usize>,
        reading: &mut Reading,
    ) -> Result<Vec<usize>> {
        let noun = self.role.noun();
        let by_label: Option<Vec<_>> = members.names.iter().map(|name| self.position(name)).collect();
        let (by_index, start) = match (self.counted(members, usual_start), by_label) {
            (Ok((by_index, _)), Some(by_label)) if !prefers_indices && by_index != by_label => {
                reading.note(format!("the {noun}s are read as the gain file's labels, not as indices"));
                return Ok(by_label);
            }
            (Err(_), Some(by_label)) if !prefers_indices || by_label.len() == self.count => {
                return Ok(by_label);
            }
            (counted, _) => counted?,
        };
        if !by_index.is_empty() && self.counted(members, None).is_err() {
            let count = self.count;
            reading.note(format!(
                "neither {noun} 0 nor {noun} {count} occurs; the {noun}s are read as counted from {start}"
            ));
        } else if start == 1 {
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

    /// The members as indices, and whether they count from 0 or from 1. In the paper's cell every user and every
    /// subchannel occurs, so the first or the last tells.
    fn counted(&self, members: &Members, usual_start: Option<usize>) -> Result<(Vec<usize>, usize)> {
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
            (false, None) => match usual_start {
                Some(start) => start,
                None => refuse!(
                    "the gains have {count} {noun}s, but neither {noun} 0 nor {noun} {count} occurs; an entry of 0 W for \
                     the first or the last shows how they count"
                ),
            },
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
