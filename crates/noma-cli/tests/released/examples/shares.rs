//! Each pairing rule's share of the joint optimum in one 40-user cell, all with exact power.

use noma_model::{Problem, Settings, channel::Channel};
use noma_solve::{Error, Methods, Pairing, Power, Scheme};

fn main() -> Result<(), Error> {
    let settings = Settings::default();
    let problem = Problem::new(Channel::default().cell(20, 40, settings.bandwidth)?.draw(1, 0)?, settings)?;
    let value = |pairing| {
        Ok::<_, Error>(Scheme::new(pairing, Power::exact()).solve(&problem, 0, 0)?.value.unwrap_or(0.0))
    };
    let optimum = value(Pairing::optimal())?;
    for pairing in Methods::default().pairings().iter().filter(|pairing| pairing.name() != "exhaustive") {
        println!("{:12}{:7.2}%", pairing.name(), 100.0 * value(pairing.clone())? / optimum);
    }
    Ok(())
}
