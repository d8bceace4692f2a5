//! The problems that every solver gets, and the one judge of their answers.

use anyhow::{Result, ensure};
use noma_model::{Allocation, Clusters, Problem, Purpose, Settings, Stream, channel::Channel};
use noma_solve::{
    pairing::{PairingRule, Ssa},
    power::exact,
};

pub(crate) const SEED: u64 = 1;
pub(crate) const USERS: usize = 40;
pub(crate) const SUBCHANNELS: usize = USERS / 2;

/// One of the draws that `noma run` makes, with its `ssa` pairs.
pub(crate) struct Case {
    pub(crate) problem: Problem,
    pub(crate) clusters: Clusters,
}

/// The first `count` trials of the default cell with so many subchannels and users.
pub(crate) fn draw(count: u64, subchannels: usize, users: usize) -> Result<Vec<Case>> {
    let settings = Settings::default();
    let cell = Channel::default().cell(subchannels, users, settings.bandwidth)?;
    let case = |trial| {
        let problem = Problem::new(cell.draw(SEED, trial)?, settings.clone())?;
        let clusters = Ssa.pair(&problem, &mut Stream::new(SEED, trial, Purpose::Pairing))?;
        Ok(Case { problem, clusters })
    };
    (0..count).map(case).collect()
}

#[derive(Clone, Copy)]
pub(crate) struct Quality {
    /// The mean `ee_qos` in bit/J: an answer that breaks a constraint counts as 0.
    pub(crate) efficiency: f64,
    /// The share of answers that keep every constraint.
    pub(crate) feasible: f64,
}

/// Scores one answer for each case with the product's own model.
pub(crate) fn judge(cases: &[Case], answers: &[Allocation]) -> Result<Quality> {
    ensure!(answers.len() == cases.len(), "{} answers came for {} problems", answers.len(), cases.len());
    let (mut efficiency, mut feasible) = (0.0, 0.0);
    for (case, answer) in cases.iter().zip(answers) {
        let assessment = case.problem.assess(answer)?;
        if assessment.is_feasible() {
            (efficiency, feasible) = (efficiency + assessment.value, feasible + 1.0);
        }
    }
    Ok(Quality { efficiency: efficiency / cases.len() as f64, feasible: feasible / cases.len() as f64 })
}

/// The mean of the best efficiency that each case's pairs allow.
pub(crate) fn best_for_pairs(cases: &[Case]) -> Result<f64> {
    let value = |case: &Case| Ok(exact(&case.problem, &case.clusters)?.map_or(0.0, |optimum| optimum.value));
    Ok(cases.iter().map(value).sum::<Result<f64>>()? / cases.len() as f64)
}
