//! What each rule makes of one cell.

use noma_model::{Problem, Purpose, Settings, Stream, channel::Channel};
use noma_pairing::{Assignment, Error, NearFar, PairingRule, Random, Somsa, Ssa};

/// A simple worth for the rules that need one: the strongest user's gain in nats.
fn worth(problem: &Problem, subchannel: usize, users: &[usize]) -> f64 {
    problem.gains().get(subchannel, users[0]).ln_1p()
}

fn main() -> Result<(), Error> {
    let settings = Settings::default();
    let problem = Problem::new(Channel::default().cell(4, 8, settings.bandwidth)?.draw(1, 0)?, settings)?;
    let rules: [(&str, &dyn PairingRule); 5] = [
        ("ssa", &Ssa),
        ("somsa", &Somsa(worth)),
        ("random", &Random),
        ("near-far", &NearFar(worth)),
        ("assignment", &Assignment),
    ];
    for (name, rule) in rules {
        println!("{name:12}{:?}", rule.pair(&problem, &mut Stream::new(1, 0, Purpose::Pairing))?.to_lists());
    }
    Ok(())
}
