//! The arrays that `noma solve --out` writes, as allocations.

use super::{Seating, Shape};
use crate::ReadOptions;
use crate::array::Array;
use crate::binary::{archive::Archive, mat, npy};
use crate::error::{Result, refuse};
use crate::options::Reading;
use crate::source::Content;

/// `None` if `content` holds something else.
pub(super) fn read(content: &Content, shape: Shape) -> Result<Option<Vec<Seating>>> {
    let (powers, names) = variable(content, "power_w");
    let has = |name: &str| names.iter().any(|own| own == name);
    // What the MATLAB functions return has these names too, but counts from 1. Its matrix says it all.
    if !["power_w", "subchannel", "upper_bound"].into_iter().all(has) || has("power_matrix_w") {
        return Ok(None);
    }
    let powers = rows(powers?);
    let users = powers.first().map_or(0, Vec::len);
    if users != shape.users {
        refuse!("these answers are for {users} users, but the gains have {}", shape.users);
    }
    let mut seats = vec![vec![Vec::new(); shape.subchannels]; powers.len()];
    let mut seat = |[draw, subchannel, user]: [f64; 3], power: f64| {
        let index =
            |number: f64, count: usize| Some(number as usize).filter(|&at| at as f64 == number && at < count);
        match [index(draw, seats.len()), index(subchannel, shape.subchannels), index(user, users)] {
            [Some(draw), Some(subchannel), Some(user)] => seats[draw][subchannel].push((user, power)),
            _ => {
                refuse!("user {user} has the subchannel {subchannel} in draw {draw}, which these gains lack")
            }
        }
        Ok(())
    };
    if has("seats") {
        let (places, powers) =
            (rows(variable(content, "seats").0?), rows(variable(content, "seat_power_w").0?).concat());
        if places.len() != powers.len() || places.iter().any(|place| place.len() != 3) {
            refuse!("the arrays seats and seat_power_w do not fit each other");
        }
        for (place, power) in places.iter().zip(powers) {
            seat([place[0], place[1], place[2]], power)?;
        }
    } else {
        let subchannels = rows(variable(content, "subchannel").0?);
        if subchannels.len() != powers.len() || subchannels[0].len() != users {
            refuse!("the arrays subchannel and power_w do not fit each other");
        }
        for (draw, (subchannels, powers)) in subchannels.iter().zip(&powers).enumerate() {
            for user in (0..users).filter(|&user| subchannels[user] != -1.0 || powers[user] != 0.0) {
                seat([draw as f64, subchannels[user], user as f64], powers[user])?;
            }
        }
    }
    Ok(Some(seats.into_iter().map(Seating::of_seats).collect()))
}

/// The variable `name`, and the names of all that are numeric.
fn variable(content: &Content, name: &str) -> (Result<Array>, Vec<String>) {
    let options = ReadOptions { variable: Some(name.into()), ..ReadOptions::default() };
    let mut reading = Reading::new(&options);
    let array = match content {
        Content::Npz(bytes) => {
            Archive::open(bytes).and_then(|archive| npy::read_archive(archive, &mut reading))
        }
        Content::Mat(bytes) => mat::read(bytes, &mut reading),
        _ => Err(Default::default()),
    };
    (array, reading.variables)
}

/// A matrix's rows. A vector is a column.
fn rows(Array { frame, numbers }: Array) -> Vec<Vec<f64>> {
    let axis =
        |at: usize| (frame.shape.get(at).copied().unwrap_or(1), frame.strides.get(at).copied().unwrap_or(0));
    let ((height, down), (width, across)) = (axis(0), axis(1));
    let number = |row: usize, column: usize| numbers.values().get(row * down + column * across).parts()[0];
    (0..height).map(|row| (0..width).map(|column| number(row, column)).collect()).collect()
}
