//! The axes where the user does not list them: by the file's labels, or else by its format's habit.

use super::Plan;
use crate::array::{Axes, Frame};
use crate::error::{Result, refuse};
use crate::limits;
use crate::names::dimensions;
use crate::options::{AxisRole, DrawAxis, Layout, Reading};

/// More users than this to a subchannel are seldom meant.
const USUAL_CLUSTER: usize = 4;

impl Plan {
    /// `frame` has one to three axes.
    fn usual(frame: &Frame, draw_axis: DrawAxis, layout: Layout, subchannels: Option<usize>) -> Self {
        use AxisRole::{Draws, Subchannels, Users};
        let [rows, columns] = match layout {
            Layout::SubchannelsByUsers => [Subchannels, Users],
            Layout::UsersBySubchannels => [Users, Subchannels],
        };
        let roles: &[_] = match (frame.shape.len(), draw_axis) {
            (1, _) => &[Users],
            (2, _) => &[rows, columns],
            (_, DrawAxis::First) => &[Draws, rows, columns],
            (_, DrawAxis::Last) => &[rows, columns, Draws],
        };
        Self::new(frame, roles, subchannels)
    }

    /// How much this looks like a NOMA cell: 0 if it cannot be one, and most for pairs.
    fn likeness(&self) -> u8 {
        let (subchannels, users) = (self.subchannels, self.users.size);
        if subchannels > users || users > limits::USERS.0 || !self.has_carriers() {
            return 0;
        }
        1 + u8::from(users <= USUAL_CLUSTER * subchannels) + u8::from(users == 2 * subchannels)
    }

    /// Whether a format's habit cannot be trusted, since `other` makes more sense of the shape.
    fn yields_to(&self, other: &Self) -> bool {
        other.likeness() > self.likeness() && (self.likeness() == 0 || self.draws() > 1)
    }
}

/// Whether a stack of draws × subchannels × users is refused unless something says that it is one.
pub(crate) fn needs_marker(shape: [usize; 3]) -> bool {
    let frame = Frame::row_major(shape.to_vec(), Axes::Named);
    let plan = |axis| Plan::usual(&frame, axis, Layout::SubchannelsByUsers, None);
    plan(DrawAxis::First).yields_to(&plan(DrawAxis::Last))
}

pub(super) fn plan(frame: &Frame, reading: &mut Reading) -> Result<Plan> {
    let axes = frame.shape.len();
    if axes > 3 {
        refuse!(
            "the array has {axes} axes, {}; say what each is, as in `axes=draws,users,antennas,0,subchannels`, \
             where a number picks that slice. Axes of length 1 may all be left out",
            dimensions(&frame.shape)
        );
    }
    let stated = stated_layout(frame, reading)?;
    let layout = stated.unwrap_or(Layout::SubchannelsByUsers);
    let plan = Plan::usual(frame, draw_axis(frame, layout, reading)?, layout, reading.options.subchannels);
    plan.check(reading.options.has_free_seats, &other_readings(frame, layout))?;
    if axes < 3 && reading.options.draw_axis.is_some() {
        reading.note("`draw_axis` is not used: this is read as one matrix, not as a stack");
    }
    if stated.is_none() {
        note_doubts(frame, &plan, reading);
    }
    Ok(plan)
}

/// For a refusal: the settings that read `frame` in another way.
fn other_readings(frame: &Frame, layout: Layout) -> String {
    let swap = match layout {
        _ if frame.axes == Axes::Named => return "The columns' names say which are which".into(),
        _ if frame.shape.len() == 1 => return "The one axis is read as users".into(),
        _ if frame.layout.is_some() => "The labels say which are which, so `layout` cannot change that",
        Layout::SubchannelsByUsers => "If each row is a user, add `layout=users-by-subchannels`",
        Layout::UsersBySubchannels => "If each row is a subchannel, use `layout=subchannels-by-users`",
    };
    match frame.shape.len() {
        3 => {
            format!("{swap}; if the draws are on another axis, set `draw_axis`, or list all three in `axes`")
        }
        _ => format!("{swap}; if each row is a draw, add `axes=draws,users`{}", frame.advice),
    }
}

/// Notes what is possible but unlikely, where nothing says how the array lies.
fn note_doubts(frame: &Frame, plan: &Plan, reading: &mut Reading) {
    let (carriers, subchannels, users) = (plan.carriers.size, plan.subchannels, plan.users.size);
    let is_crowded = users > USUAL_CLUSTER * subchannels;
    let swapped = match (frame.shape.len(), plan.carriers.position) {
        (3, Some(0)) => "users,subchannels,draws",
        (3, _) => "draws,users,subchannels",
        _ => "users,subchannels",
    };
    if carriers == 1 && subchannels == 1 && (frame.shape.len() == 1 || is_crowded) {
        let pairs = users.div_ceil(2).max(2);
        reading.note(format!(
            "read as {users} users on one subchannel; `subchannels={pairs}` repeats each gain on {pairs}"
        ));
    } else if carriers > 1 && is_crowded {
        let by_draws = match frame.shape.len() {
            2 => "; if each row is a draw, add `axes=draws,users`",
            _ => "",
        };
        reading.note(format!(
            "read as {}, which puts {} users on a subchannel. If these are {carriers} users on {users} \
             subcarriers, add `axes={swapped}` and `subchannels={}`{by_draws}",
            plan.describe(),
            users.div_ceil(subchannels),
            carriers.div_ceil(2)
        ));
    } else if carriers > subchannels {
        reading.note(format!(
            "the {carriers} rows are read as subcarriers, and averaged; if each row is a user, add `axes={swapped}`"
        ));
    } else if carriers == users && users > 1 {
        reading.note("the matrix is square: each row is read as a subchannel; `layout` changes that");
    }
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
    // A number of subchannels that the usual reading has already is no reason to doubt that reading.
    let own = Plan::usual(frame, habit, layout, None).subchannels;
    let subchannels = reading.options.subchannels.filter(|&asked| asked != own);
    let plan = |axis| Plan::usual(frame, axis, layout, subchannels);
    let [usual, unusual] = [habit, other].map(plan);
    // With free seats, more subchannels than users are as likely as any cell but one of pairs.
    let is_wide =
        reading.options.has_free_seats && usual.subchannels > usual.users.size && usual.has_carriers();
    if usual.yields_to(&unusual)
        && (!is_wide || (usual.draws() > 1 && unusual.users.size == 2 * unusual.subchannels))
    {
        let [first, last] = [DrawAxis::First, DrawAxis::Last].map(|axis| plan(axis).describe());
        refuse!(
            "the axes of this {} stack are unclear: add `draw_axis=first` for {first}, or `draw_axis=last` \
             for {last}, or list all three in `axes`",
            dimensions(&frame.shape)
        );
    }
    if unusual.likeness() > 0 && usual.draws() > 1 {
        reading.note(format!(
            "read as {}; for {}, add `draw_axis={flag}`",
            usual.describe(),
            unusual.describe()
        ));
    }
    Ok(habit)
}
