//! How often the joint optimum is proven, with every certificate checked afresh.
//!
//! Arguments: users, draws and the budget, such as `40 1000 40dBm`. All else is at its default.

use noma_model::{Problem, Settings, channel::Channel};
use noma_solve::{Pairing, Power, Scheme, Status, verify};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |at, default: &str| std::env::args().nth(at).unwrap_or_else(|| default.into());
    let (users, draws): (usize, u64) = (argument(1, "40").parse()?, argument(2, "100").parse()?);
    let mut settings = Settings::default();
    settings.power_budget = argument(3, "40dBm").parse()?;
    let cell = Channel::default().cell(users.div_ceil(2), users, settings.bandwidth)?;

    let (mut optimal, mut infeasible, mut branched, mut largest_gap) = (0, 0, 0, 0f64);
    for trial in 0..draws {
        let problem = Problem::new(cell.draw(1, trial)?, settings.clone())?;
        let solution = Scheme::new(Pairing::optimal(), Power::exact()).solve(&problem, 1, trial)?;
        verify(&problem, &solution.record(&problem)?)?;
        optimal += u64::from(solution.status == Status::Optimal);
        infeasible += u64::from(solution.status == Status::Infeasible);
        largest_gap = largest_gap.max(solution.gap().unwrap_or(0.0));
        branched += u64::from(solution.certificate.is_some_and(|certificate| certificate.split.is_some()));
    }
    println!(
        "{draws} draws: {optimal} proven optimal, {infeasible} proven infeasible, {branched} with branches"
    );
    println!("largest gap: {largest_gap:.1e}");
    Ok(())
}
