//! A pairing rule and an allocator of your own, swept beside the optimum.
//!
//! This file works as the `main.rs` of any crate that depends on `noma-runner` and `tempfile`.

use noma_runner::{
    Loader, RunOptions, Summary,
    model::{Clusters, Problem, Stream},
    run,
    solve::{
        Methods, Pairing, Power,
        pairing::{self, PairingRule},
        power::{self, Allocator},
    },
};
use std::{ops::ControlFlow, path::Path};

/// The subchannels take turns, and each takes its best free user.
struct TakeTurns;

impl PairingRule for TakeTurns {
    fn pair(&self, problem: &Problem, _: &mut Stream) -> Result<Clusters, pairing::Error> {
        let gains = problem.gains();
        let mut free: Vec<usize> = (0..gains.users()).collect();
        let mut lists = vec![Vec::new(); gains.subchannels()];
        for subchannel in (0..gains.subchannels()).cycle().take(gains.users()) {
            gains.sort_strongest_first(subchannel, &mut free);
            lists[subchannel].push(free.remove(0));
        }
        Ok(Clusters::new(gains, &lists)?)
    }
}

/// Spends this share of the budget, and gives each user of a cluster four times the power of the one before.
struct Frugal(f64);

impl Allocator for Frugal {
    fn allocate(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        _: &mut Stream,
    ) -> Result<Vec<f64>, power::Error> {
        let each = self.0 * problem.budget() / clusters.subchannels() as f64;
        let mut powers = vec![0.0; clusters.users()];
        for users in clusters.iter() {
            let weights = std::iter::successors(Some(1.0), |weight| Some(4.0 * weight)).take(users.len());
            let sum: f64 = weights.clone().sum();
            users.iter().zip(weights).for_each(|(&user, weight)| powers[user] = each * weight / sum);
        }
        Ok(powers)
    }
}

const STUDY: &str = r#"
trials = 100
sweep = { parameter = "cell.users", values = [8, 16] }
scheme = [
    { name = "Mine", pairing = "take-turns", power = "frugal" },
    { name = "My pairing", pairing = "take-turns", power = "exact" },
    { name = "Optimum", pairing = "optimal", power = "exact" },
]
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Raise a revision when its code changes, and stored trials of the old code are never mixed in.
    let mut methods = Methods::default();
    methods.add_pairing(Pairing::rule("take-turns", TakeTurns).with_revision("1"));
    methods.add_power(Power::rule("frugal", Frugal(0.2)).with_revision("1"));

    let scenario = Loader::new(methods).parse(STUDY, Path::new("own-methods.toml"))?;
    let folder = tempfile::tempdir()?;
    run(&[scenario], folder.path(), &RunOptions::default(), &mut |_| ControlFlow::Continue(()))?;
    for row in Summary::of(folder.path())?.rows().iter().filter(|row| row.metric == "ee_qos") {
        println!("{:12} {:2} users: {:5.2} Mbit/J", row.scheme, row.x.unwrap_or(0.0), row.mean / 1e6);
    }
    Ok(())
}
