//! The axes as the user lists them.

use super::{Plan, usual};
use crate::array::{Axes, Frame};
use crate::error::{Result, refuse};
use crate::names::dimensions;
use crate::options::{AxisRole, DrawAxis, Layout, Reading};

pub(super) fn plan(frame: &Frame, listed: &[AxisRole], reading: &mut Reading) -> Result<Plan> {
    let options = reading.options;
    if options.layout.is_some() || options.draw_axis.is_some() {
        refuse!("`axes` says what every axis is; leave out `layout` and `draw_axis`");
    }
    if frame.axes == Axes::Named {
        let is_there = |role: &AxisRole| match role {
            AxisRole::Users | AxisRole::Subchannels => true,
            AxisRole::Draws => frame.shape.len() == 3,
            AxisRole::Antennas | AxisRole::Slice(_) => false,
        };
        let mut axes = [AxisRole::Users, AxisRole::Subchannels, AxisRole::Draws]
            .into_iter()
            .zip(frame.shape.iter().rev());
        let is_left_out = |(role, &size): (AxisRole, &usize)| size > 1 && !listed.contains(&role);
        if !listed.iter().all(is_there) || axes.any(is_left_out) {
            refuse!("the table's columns name its axes, and not as `axes` does; leave `axes` out");
        }
        return usual::plan(frame, reading);
    }
    let roles = one_for_each_axis(frame, listed)?;
    for (at, role) in roles.iter().enumerate() {
        let size = frame.shape.get(at).copied().unwrap_or(1);
        if let AxisRole::Slice(index) = *role
            && index >= size
        {
            refuse!("`axes` picks index {index} of an axis of length {size}; indices count from 0");
        }
    }
    let mut plan = Plan::new(frame, &roles[..frame.shape.len()], options.subchannels);
    if !plan.is_stack() && listed.contains(&AxisRole::Draws) {
        plan.draws.push(super::Axis::ABSENT);
    }
    plan.check(
        options.has_free_seats,
        &format!("Check `axes` against the shape, which is {}", dimensions(&frame.shape)),
    )?;
    if plan.users.position.is_none() && !listed.contains(&AxisRole::Users) {
        reading.note("none of the `axes` is users, so there is one user");
    }
    if users_by_the_file(frame).is_some_and(|position| plan.users.position != Some(position)) {
        reading.note("the file has its users on another axis than `axes` says; it is read as `axes` says");
    }
    Ok(plan)
}

/// `listed` with the axes that it leaves out. It is longer than the shape where MATLAB has dropped the last axes.
fn one_for_each_axis(frame: &Frame, listed: &[AxisRole]) -> Result<Vec<AxisRole>> {
    let (all, long) = (frame.shape.len(), frame.shape.iter().filter(|&&size| size > 1).count());
    let drops_last_axes = matches!(frame.axes, Axes::Habit(DrawAxis::Last) | Axes::Marked(DrawAxis::Last));
    if listed.len() == all || (listed.len() > all && drops_last_axes) {
        return Ok(listed.to_vec());
    }
    if long == 0 && listed.len() < all {
        return Ok([listed, &vec![AxisRole::Slice(0); all - listed.len()]].concat());
    }
    if listed.len() != long {
        let or_fewer =
            if long < all { format!(", or the {long} that are longer than 1") } else { String::new() };
        let (count, shape) = (listed.len(), dimensions(&frame.shape));
        refuse!("`axes` lists {count}, but the shape is {shape}; list all {all} axes{or_fewer}");
    }
    let mut rest = listed.iter().copied();
    let role = |&size: &usize| if size > 1 { rest.next() } else { Some(AxisRole::Slice(0)) };
    Ok(frame.shape.iter().filter_map(role).collect())
}

/// The axis of the users, if labels or a marker tell it.
fn users_by_the_file(frame: &Frame) -> Option<usize> {
    let last = frame.shape.len() - 1;
    match (frame.axes, frame.layout) {
        (Axes::Marked(DrawAxis::Last), _) => Some(1),
        (Axes::Marked(DrawAxis::First), _) | (_, Some(Layout::SubchannelsByUsers)) => Some(last),
        (_, Some(Layout::UsersBySubchannels)) => last.checked_sub(1),
        (_, None) => None,
    }
}
