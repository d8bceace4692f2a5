//! Writes draws for other programs to load.

use super::WholeFile;
use crate::binary::{mat, npy};
use crate::error::{Fault, Result, refuse};
use crate::{Error, limits};
use noma_model::Gains;
use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Copy)]
enum Format {
    Csv,
    Npy,
    Mat,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Ok(Self::Csv),
            Some("npy") => Ok(Self::Npy),
            Some("mat") => Ok(Self::Mat),
            _ => refuse!("the name must end in .csv, .npy or .mat, which chooses the format"),
        }
    }

    /// `shape` is draws, subchannels, users.
    fn header(self, shape: [usize; 3]) -> Vec<u8> {
        match self {
            Self::Csv => b"draw,subchannel,user,gain\n".to_vec(),
            Self::Npy => npy::header(shape),
            Self::Mat => mat::header(shape),
        }
    }

    fn write(self, out: &mut impl Write, draw: u64, gains: &Gains) -> io::Result<()> {
        let mut binary = |gain: f64| out.write_all(&gain.to_le_bytes());
        match self {
            Self::Npy => gains.as_slice().iter().copied().try_for_each(binary),
            Self::Mat => {
                (0..gains.users()).try_for_each(|user| gains.rows().try_for_each(|row| binary(row[user])))
            }
            // Debug gives the shortest text that reads back exactly, with an exponent where that is shorter.
            Self::Csv => gains.rows().enumerate().try_for_each(|(subchannel, row)| {
                row.iter()
                    .enumerate()
                    .try_for_each(|(user, gain)| writeln!(out, "{draw},{subchannel},{user},{gain:?}"))
            }),
        }
    }
}

/// Writes `draw(0)` to `draw(draws - 1)` exactly, holding one at a time. The extension chooses the format:
///
/// | extension | content |
/// |---|---|
/// | `.csv` | the columns `draw,subchannel,user,gain`, with indices from 0 |
/// | `.npy` | an array of shape (draws, subchannels, users) |
/// | `.mat` | version 5, with the variable `H` of subchannels × users × draws |
///
/// The file appears only once it is whole. [`read_gains`](crate::read_gains) reads it back without options.
pub fn write_gains(
    path: &Path,
    subchannels: usize,
    users: usize,
    draws: u64,
    draw: &mut dyn FnMut(u64) -> Result<Gains, noma_model::Error>,
) -> Result<(), Error> {
    Gains::check_size(subchannels, users)?;
    let shape = [limits::size(draws), subchannels, users];
    let format = check_size(shape).and_then(|()| Format::of(path)).map_err(|fault| fault.in_file(path))?;
    let failed = |cause| Error::Write { path: path.to_owned(), cause };
    let mut file = WholeFile::create(path).map_err(failed)?;
    file.out().write_all(&format.header(shape)).map_err(failed)?;
    for index in 0..draws {
        let gains = draw(index)?;
        if (gains.subchannels(), gains.users()) != (subchannels, users) {
            return Err(Fault::new(format!("draw {index} is not {subchannels} × {users}")).in_file(path));
        }
        format.write(file.out(), index, &gains).map_err(failed)?;
    }
    file.finish().map_err(failed)
}

fn check_size(shape: [usize; 3]) -> Result<()> {
    if limits::DRAWS.check(shape[0])? == 0 {
        refuse!("there must be at least one draw to write");
    }
    limits::value_count(&shape).map(drop)
}
