//! Shows how a gain file, and an allocation for it, are read: `inspect GAINS [ALLOCATION] [KEY=VALUE]...`

use noma_io::{Error, ReadOptions, read_allocations, read_gains};
use std::{path::Path, process::ExitCode};

fn inspect(gains: &Path, rest: &[String]) -> Result<(), Error> {
    let (mut options, mut allocation) = (ReadOptions::default(), None);
    for argument in rest {
        match argument.split_once('=') {
            Some((key, value)) => options.set(key, value)?,
            None => allocation = Some(Path::new(argument)),
        }
    }
    let file = read_gains(gains, &options)?;
    file.notes.iter().for_each(|note| eprintln!("note: {note}"));
    let first = &file.draws[0];
    println!("{} × {} subchannels × {} users", file.draws.len(), first.subchannels(), first.users());
    println!("subchannels {:?}\nusers {:?}", file.subchannel_labels, file.user_labels);
    first.rows().for_each(|row| println!("{row:?}"));
    if let Some(path) = allocation {
        let own = read_allocations(path, file.shape())?;
        own.notes.iter().for_each(|note| eprintln!("note: {note}"));
        for (seating, gains) in own.draws.iter().zip(&file.draws) {
            let allocation = seating.on(gains)?;
            println!("{:?} at {:?} W", allocation.clusters().to_lists(), allocation.powers());
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let Some((gains, rest)) = arguments.split_first() else {
        eprintln!("usage: inspect GAINS [ALLOCATION] [KEY=VALUE]...");
        return ExitCode::from(2);
    };
    match inspect(Path::new(gains), rest) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
