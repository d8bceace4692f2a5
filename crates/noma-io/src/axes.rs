//! Which axis counts the draws, which the subchannels and which the users.

use crate::array::{Axes, Frame};
use crate::error::{Result, refuse};
use crate::limits;
use crate::names::dimensions;
use crate::options::{DrawAxis, Layout, Reading};

#[derive(Clone, Copy)]
pub(crate) struct Axis {
    pub(crate) size: usize,
    pub(crate) stride: usize,
}

pub(crate) struct Plan {
    pub(crate) draws: Axis,
    pub(crate) subchannels: Axis,
    pub(crate) users: Axis,
    pub(crate) layout: Layout,
}

impl Plan {
    /// `frame` has one to three axes.
    fn new(frame: &Frame, draw_axis: DrawAxis, layout: Layout) -> Self {
        let axis = |at: usize| Axis { size: frame.shape[at], stride: frame.strides[at] };
        let single = Axis { size: 1, stride: 0 };
        let (draws, rows, columns) = match (frame.shape.len(), draw_axis) {
            (1, _) if layout == Layout::UsersBySubchannels => (single, axis(0), single),
            (1, _) => (single, single, axis(0)),
            (2, _) => (single, axis(0), axis(1)),
            (_, DrawAxis::First) => (axis(0), axis(1), axis(2)),
            (_, DrawAxis::Last) => (axis(2), axis(0), axis(1)),
        };
        match layout {
            Layout::SubchannelsByUsers => Self { draws, subchannels: rows, users: columns, layout },
            Layout::UsersBySubchannels => Self { draws, subchannels: columns, users: rows, layout },
        }
    }

    /// How much this looks like a NOMA cell: 0 if it cannot be one, and most for pairs.
    fn likeness(&self) -> u8 {
        let (subchannels, users) = (self.subchannels.size, self.users.size);
        if subchannels > users || users > limits::USERS.0 {
            return 0;
        }
        1 + u8::from(users <= 4 * subchannels) + u8::from(users == 2 * subchannels)
    }

    /// Whether a format's habit cannot be trusted, since `other` makes more sense of the shape.
    fn yields_to(&self, other: &Self) -> bool {
        other.likeness() > self.likeness() && (self.likeness() == 0 || self.draws.size > 1)
    }

    fn describe(&self) -> String {
        format!(
            "{} draws of {} subchannels × {} users",
            self.draws.size, self.subchannels.size, self.users.size
        )
    }
}

/// Whether a stack of draws × subchannels × users is refused unless something says that it is one.
pub(crate) fn needs_marker(shape: [usize; 3]) -> bool {
    let frame = Frame::row_major(shape.to_vec(), Axes::Named);
    let plan = |axis| Plan::new(&frame, axis, Layout::SubchannelsByUsers);
    plan(DrawAxis::First).yields_to(&plan(DrawAxis::Last))
}

pub(crate) fn plan(frame: &Frame, reading: &mut Reading) -> Result<Plan> {
    let shape = dimensions(&frame.shape);
    match frame.shape.len() {
        0 => refuse!("this is a single number, not a matrix of gains"),
        1..=3 if frame.shape.contains(&0) => refuse!("the array is empty: its shape is {shape}"),
        1..=3 => {}
        axes => refuse!("the array has {axes} axes; gains have two, or three for a stack of draws"),
    }
    let stated = stated_layout(frame, reading)?;
    let layout = stated.unwrap_or(Layout::SubchannelsByUsers);
    let plan = Plan::new(frame, draw_axis(frame, layout, reading)?, layout);
    let (subchannels, users) = (plan.subchannels.size, plan.users.size);
    if subchannels > users {
        let fix = match layout {
            _ if frame.layout.is_some() || frame.axes == Axes::Named => {
                "The labels say which are which, so `layout` cannot change that"
            }
            Layout::SubchannelsByUsers => "If each row is a user, add `layout=users-by-subchannels`",
            Layout::UsersBySubchannels => "If each row is a subchannel, use `layout=subchannels-by-users`",
        };
        let advice = if frame.shape.len() == 3 && frame.axes != Axes::Named {
            "; if the draws are on another axis, set `draw_axis`"
        } else {
            frame.advice
        };
        refuse!(
            "{subchannels} subchannels need at least as many users, but there are {users}. {fix}{advice}"
        );
    }
    limits::USERS.check(users)?;
    limits::DRAWS.check(plan.draws.size)?;
    if frame.shape.len() < 3 && reading.options.draw_axis.is_some() {
        reading.note("`draw_axis` is not used: this is read as one matrix, not as a stack");
    }
    if frame.shape.len() == 1 {
        reading.note(format!("the array has one axis: read as {users} users on one subchannel"));
    } else if stated.is_none() && subchannels == users && users > 1 {
        reading.note("the matrix is square: each row is read as a subchannel; `layout` changes that");
    }
    Ok(plan)
}

/// The layout that the file or the user states.
fn stated_layout(frame: &Frame, reading: &Reading) -> Result<Option<Layout>> {
    let of_file = match frame.axes {
        Axes::Named => return Ok(Some(Layout::SubchannelsByUsers)),
        Axes::Marked(_) => Some(Layout::SubchannelsByUsers),
        Axes::Habit(_) => frame.layout,
    };
    if let (Some(of_file), Some(asked)) = (of_file, reading.options.layout)
        && of_file != asked
    {
        let row = if of_file == Layout::SubchannelsByUsers { "subchannel" } else { "user" };
        refuse!("the file says that each row is a {row}, but `layout` says otherwise; leave `layout` out");
    }
    Ok(of_file.or(reading.options.layout))
}

fn draw_axis(frame: &Frame, layout: Layout, reading: &mut Reading) -> Result<DrawAxis> {
    let habit = match (frame.axes, reading.options.draw_axis) {
        (Axes::Named, _) => return Ok(DrawAxis::First),
        (Axes::Marked(axis), Some(asked)) if axis != asked => {
            refuse!(
                "the file says where its draws are, but `draw_axis` says otherwise; leave `draw_axis` out"
            )
        }
        (Axes::Marked(axis), _) | (_, Some(axis)) => return Ok(axis),
        (Axes::Habit(axis), None) if frame.shape.len() < 3 => return Ok(axis),
        (Axes::Habit(axis), None) => axis,
    };
    let (other, flag) =
        if habit == DrawAxis::First { (DrawAxis::Last, "last") } else { (DrawAxis::First, "first") };
    let [usual, unusual] = [habit, other].map(|axis| Plan::new(frame, axis, layout));
    if usual.yields_to(&unusual) {
        let [first, last] =
            [DrawAxis::First, DrawAxis::Last].map(|axis| Plan::new(frame, axis, layout).describe());
        let swap = if usual.likeness() == 0 { "; `layout` swaps subchannels and users" } else { "" };
        refuse!(
            "the axes of this {} stack are unclear: add `draw_axis=first` for {first}, or `draw_axis=last` \
             for \
             {last}{swap}",
            dimensions(&frame.shape)
        );
    }
    if unusual.likeness() > 0 && usual.draws.size > 1 {
        reading.note(format!(
            "read as {}; for {}, add `draw_axis={flag}`",
            usual.describe(),
            unusual.describe()
        ));
    }
    Ok(habit)
}
