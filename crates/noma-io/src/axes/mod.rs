//! Which axes count the draws, the subchannels, the users and the antennas.

mod stated;
mod usual;

pub(crate) use usual::needs_marker;

use crate::array::Frame;
use crate::error::{Fault, Result, refuse};
use crate::limits;
use crate::names::{counted, dimensions};
use crate::options::{AxisRole, DrawAxis, Reading};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Axis {
    pub(crate) size: usize,
    pub(crate) stride: usize,
    /// Which of the array's axes it is.
    pub(crate) position: Option<usize>,
}

impl Axis {
    const ABSENT: Self = Self { size: 1, stride: 0, position: None };
}

/// Where each gain's numbers lie in an array.
pub(crate) struct Plan {
    /// The offset of the slices that were picked.
    start: usize,
    draws: Vec<Axis>,
    antennas: Vec<Axis>,
    pub(crate) users: Axis,
    /// The array's own subchannels.
    pub(crate) carriers: Axis,
    /// N: the carriers are averaged into so many groups, or a single one is repeated.
    pub(crate) subchannels: usize,
}

impl Plan {
    /// `roles` has one entry for each axis of `frame`.
    fn new(frame: &Frame, roles: &[AxisRole], subchannels: Option<usize>) -> Self {
        let (users, carriers) = (Axis::ABSENT, Axis::ABSENT);
        let mut plan =
            Self { start: 0, draws: Vec::new(), antennas: Vec::new(), users, carriers, subchannels: 1 };
        for (at, role) in roles.iter().enumerate() {
            let axis = Axis { size: frame.shape[at], stride: frame.strides[at], position: Some(at) };
            match role {
                AxisRole::Draws => plan.draws.push(axis),
                AxisRole::Antennas => plan.antennas.push(axis),
                AxisRole::Users => plan.users = axis,
                AxisRole::Subchannels => plan.carriers = axis,
                AxisRole::Slice(index) => plan.start += index * axis.stride,
            }
        }
        Self { subchannels: subchannels.unwrap_or(plan.carriers.size), ..plan }
    }

    pub(crate) fn is_stack(&self) -> bool {
        !self.draws.is_empty()
    }

    /// Whether the draws of a stack come before its users, or after.
    pub(crate) fn draw_axis(&self) -> Option<DrawAxis> {
        Some(if self.draws.first()?.position < self.users.position {
            DrawAxis::First
        } else {
            DrawAxis::Last
        })
    }

    pub(crate) fn draws(&self) -> usize {
        self.draws.iter().map(|axis| axis.size).product()
    }

    pub(crate) fn antennas(&self) -> usize {
        self.antennas.iter().map(|axis| axis.size).product()
    }

    pub(crate) fn draw_offset(&self, draw: usize) -> usize {
        self.start + flattened(&self.draws, draw)
    }

    pub(crate) fn antenna_offset(&self, antenna: usize) -> usize {
        flattened(&self.antennas, antenna)
    }

    /// The carriers that make up `subchannel`. The larger groups come first, as with NumPy's `array_split`.
    pub(crate) fn group(&self, subchannel: usize) -> Range<usize> {
        if self.carriers.size == 1 {
            return 0..1;
        }
        let (size, larger) = (self.carriers.size / self.subchannels, self.carriers.size % self.subchannels);
        let start = |group: usize| group * size + group.min(larger);
        start(subchannel)..start(subchannel + 1)
    }

    /// Whether the array has the carriers for N subchannels.
    fn has_carriers(&self) -> bool {
        self.carriers.size == 1 || self.carriers.size >= self.subchannels
    }

    pub(crate) fn describe(&self) -> String {
        let draws = if self.is_stack() { counted(self.draws(), "draw") + " of " } else { String::new() };
        format!("{draws}{} × {}", counted(self.subchannels, "subchannel"), counted(self.users.size, "user"))
    }

    /// What is done to the array's numbers to reach that shape.
    pub(crate) fn steps(&self) -> Vec<String> {
        let (carriers, antennas) = (self.carriers.size, self.antennas());
        let sum = (antennas > 1).then(|| format!("the powers of {antennas} antennas are added"));
        let grouping = match carriers {
            _ if carriers == self.subchannels => None,
            1 => Some("each user has the same gain on every subchannel".into()),
            _ => {
                Some(format!("{carriers} subcarriers are averaged in {}", counted(self.subchannels, "group")))
            }
        };
        sum.into_iter().chain(grouping).collect()
    }

    /// Refuses what cannot be a cell. `otherwise` names the settings that would read the array another way.
    fn check(&self, has_free_seats: bool, otherwise: &str) -> Result<()> {
        let (carriers, subchannels, users) = (self.carriers.size, self.subchannels, self.users.size);
        if subchannels == 0 {
            refuse!("`subchannels` must be at least 1");
        }
        if !self.has_carriers() {
            refuse!(
                "`subchannels` is {subchannels}, but the gains are for only {carriers}; lower it, or leave it out. {otherwise}"
            );
        }
        if subchannels > users && !has_free_seats {
            let fewer = match subchannels == carriers {
                true => "`subchannels=N` averages neighbours into fewer",
                false => "Lower `subchannels`",
            };
            refuse!(
                "{subchannels} subchannels need at least as many users, but there are {users}. {otherwise}. {fewer}. \
                 If a user may have several subchannels, add `max_subchannels_per_user=any`"
            );
        }
        limits::USERS.check(users).map_err(|fault: Fault| fault.advising(otherwise))?;
        limits::DRAWS.check(self.draws())?;
        limits::value_count(&[self.draws(), subchannels, users]).map(drop)
    }
}

/// The offset of item `index` when `axes` are taken as one, the last changing fastest.
fn flattened(axes: &[Axis], mut index: usize) -> usize {
    let mut offset = 0;
    for axis in axes.iter().rev() {
        offset += index % axis.size * axis.stride;
        index /= axis.size;
    }
    offset
}

pub(crate) fn plan(frame: &Frame, reading: &mut Reading) -> Result<Plan> {
    if frame.shape.is_empty() {
        refuse!("this is a single number, not a matrix of gains");
    }
    if frame.shape.contains(&0) {
        refuse!("the array is empty: its shape is {}", dimensions(&frame.shape));
    }
    match &reading.options.axes {
        Some(roles) => stated::plan(frame, roles, reading),
        None => usual::plan(frame, reading),
    }
}
