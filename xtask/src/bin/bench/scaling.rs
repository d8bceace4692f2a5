//! How `noma run` scales with threads, users and trials.

use crate::{
    Effort,
    noma::{Job, Noma, Scheme},
    problems::USERS,
    table,
};
use anyhow::Result;
use std::slice;

pub(crate) fn threads(noma: &Noma, effort: Effort) -> Result<()> {
    let workloads: [(&str, &[Scheme], u64); 3] = [
        ("one swarm", &[Scheme::MPSO], 2000),
        ("one fast scheme", &[Scheme::EXACT], 50_000),
        ("`optimal` beside two fast schemes", &[Scheme::OPTIMAL, Scheme::EXACT, Scheme::FTPA], 4000),
    ];
    let columns =
        ["schemes", "trials/s, one thread", "trials/s, two threads", "ratio", "in all rounds", "goal"];
    table::begin("Threads", &columns);
    for (name, schemes, trials) in workloads {
        let jobs = [1, 2].map(|threads| Job { threads, ..Job::new(schemes, effort.trials(trials)) });
        // On a shared host one core is often fast for a moment and two seldom are, so the fastest runs of each
        // would not compare like with like. The median round does.
        let rounds = (0..effort.rounds(7)).map(|_| noma.fastest(&jobs, 1, |measured| measured.wall));
        let mut rounds = rounds.collect::<Result<Vec<_>>>()?;
        let ratio_of = |times: &Vec<f64>| times[0] / times[1];
        rounds.sort_by(|a, b| ratio_of(a).total_cmp(&ratio_of(b)));
        let times = &rounds[(rounds.len() - 1) / 2];
        let [least, ratio, most] = [&rounds[0], times, &rounds[rounds.len() - 1]].map(ratio_of);
        table::row(&[
            name.into(),
            table::figure(1.0 / times[0]),
            table::figure(1.0 / times[1]),
            table::figure(ratio),
            format!("{} to {}", table::figure(least), table::figure(most)),
            table::verdict(1.8, ratio >= 1.8),
        ]);
    }
    Ok(())
}

pub(crate) fn users(noma: &Noma, effort: Effort) -> Result<()> {
    // Trials at each size. `ftpa` costs next to nothing, so its row is the draw, `ssa` and the metrics.
    let rows = [
        (Scheme::FTPA, [15_000, 400]),
        (Scheme::EXACT, [15_000, 400]),
        (Scheme::PSO, [500, 50]),
        (Scheme::MPSO, [500, 50]),
        (Scheme::TUNED, [500, 50]),
    ];
    let mut jobs = Vec::new();
    for (scheme, trials) in &rows {
        let job =
            |(users, &trials)| Job { users, ..Job::new(slice::from_ref(scheme), effort.trials(trials)) };
        jobs.extend([USERS, 10 * USERS].into_iter().zip(trials).map(job));
    }
    let times = noma.fastest(&jobs, effort.rounds(4), |measured| measured.cpu)?;
    let (times, _) = times.as_chunks::<2>();

    let columns =
        ["scheme", "ms, 40 users", "ms, 400 users", "growth", "of the swarm alone", "the method needs"];
    table::begin("Users", &columns);
    let [shared_small, shared_large] = times[0];
    for ((scheme, _), &[small, large]) in rows.iter().zip(times) {
        let is_swarm = ![Scheme::FTPA, Scheme::EXACT].contains(scheme);
        let own_growth = is_swarm.then(|| (large - shared_large) / (small - shared_small));
        table::row(&[
            scheme.label(),
            table::milliseconds(small),
            table::milliseconds(large),
            table::figure(large / small),
            own_growth.map_or(String::new(), table::figure),
            if is_swarm { "10 (linear)" } else { "100 (quadratic)" }.into(),
        ]);
    }
    Ok(())
}

pub(crate) fn memory(noma: &Noma, threads: usize, effort: Effort) -> Result<()> {
    table::begin("Memory", &["trials of `ssa` + `exact`", "seconds", "peak MiB", "goal"]);
    for trials in [10_000, 100_000, 1_000_000].map(|trials| effort.trials(trials)) {
        let measured = noma.run(Job { threads, ..Job::new(&[Scheme::EXACT], trials) })?;
        let peak = measured.peak_bytes as f64 / f64::from(1 << 20);
        table::row(&[
            trials.to_string(),
            table::figure(measured.wall * trials as f64),
            table::figure(peak),
            // A system that does not report memory says 0.
            if peak > 0.0 { table::verdict(200, peak < 200.0) } else { "not measured".into() },
        ]);
    }
    Ok(())
}
