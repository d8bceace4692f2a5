//! Hashes of whole results: every digit of the allocation, the certificate, the verdict and the metrics.
//!
//! They say nothing of what is right. They show that a change which should alter no number has altered none, which
//! includes the order of each sum, each tie-break and each count of work. If you mean to alter numbers, raise the
//! method's version in `versions.rs`, and replace pinned.txt by the table that this test prints.

use noma_model::{channel::Channel, *};
use noma_solve::*;
use std::{fmt::Write, ops::ControlFlow};

type Change = fn(&mut Settings, usize);

const CELLS: [(&str, Change); 13] = [
    ("paper", |_, _| {}),
    ("power-order", |s, _| s.power_order = true),
    ("residual", |s, _| s.sic_residual = 0.02),
    ("ordered-residual", |s, _| (s.sic_residual, s.power_order) = (0.02, true)),
    ("fixed-order", |s, _| s.decoding_order = DecodingOrder::Distance),
    ("weights", weigh),
    ("free-sizes", |s, _| s.max_users_per_subchannel = Some(3)),
    ("own-budgets", |s, _| s.subchannel_budget = Watts::new(0.3 * s.power_budget.get()).ok()),
    ("split-rates", |s, _| s.max_subchannels_per_user = 2),
    ("no-min-rates", |s, users| {
        (s.max_subchannels_per_user, s.min_rate) = (usize::MAX, vec![BitsPerSecond::new(0.0).unwrap()]);
        weigh(s, users);
    }),
    ("uplink", |s, _| send(s, &[0.2])),
    ("uplink-best", |s, users| {
        send(s, &[0.05, 0.4, 0.2].repeat(users)[..users]);
        (s.decoding_order, s.max_users_per_subchannel) = (DecodingOrder::Best, Some(3));
    }),
    ("uplink-seats", |s, _| {
        send(s, &[0.2]);
        s.max_subchannels_per_user = 2;
    }),
];

fn send(settings: &mut Settings, caps: &[f64]) {
    settings.link = Direction::Uplink;
    settings.user_power = caps.iter().map(|&cap| Watts::new(cap).unwrap()).collect();
}

fn weigh(settings: &mut Settings, users: usize) {
    settings.weights = (0..users).map(|user| 1.0 + (user * 7 % 5) as f64 / 3.0).collect();
}

/// Cells of several sizes, from easy to infeasible. Every third has gains that tie.
fn problems(objective: Objective, access: Access, change: Change) -> Vec<Problem> {
    let sizes = [(1, 2), (2, 3), (2, 4), (3, 5), (3, 4), (4, 8), (6, 12), (5, 7), (2, 7)];
    let mut problems = Vec::new();
    for (trial, (subchannels, users)) in sizes.into_iter().chain(sizes).enumerate() {
        let mut stream = Stream::new(19, trial as u64, Purpose::Weights);
        let mut settings = Settings::default();
        let cell = Channel::default().cell(subchannels, users, settings.bandwidth).unwrap();
        let mut gains = cell.draw(19, trial as u64).unwrap().as_slice().to_vec();
        if trial % 3 == 2 {
            gains.iter_mut().for_each(|gain| *gain = gain.sqrt().ceil().min(12.0) * 10.0);
        }
        (settings.objective, settings.access) = (objective, access);
        settings.power_cost = BitsPerJoule::new(1e7).ok();
        settings.power_budget = Watts::new([0.03, 0.3, 2.0, 20.0][stream.below(4)]).unwrap();
        let rate = |_| BitsPerSecond::new([0.0, 1e5, 4e5, 1e6][stream.below(4)] + 1e5 * (trial % 2) as f64);
        settings.min_rate = (0..[users, 1][trial / 9]).map(rate).map(Result::unwrap).collect();
        change(&mut settings, users);
        problems.extend(Problem::new(Gains::new(subchannels, users, gains).unwrap(), settings));
    }
    problems
}

/// All that a caller can learn of `scheme` on `problem`.
fn transcript(scheme: &Scheme, problem: &Problem) -> String {
    let mut text = String::new();
    let solution = scheme.solve_watched(problem, 1, 2, &mut |progress| {
        write!(text, "{progress:?}").unwrap();
        ControlFlow::Continue(())
    });
    let solution = match solution {
        Ok(solution) => solution,
        Err(refusal) => return refusal.to_string(),
    };
    let record = solution.record(problem).unwrap();
    let metrics = problem.metrics(&solution.allocation, &mut Stream::new(1, 2, Purpose::Symbols)).unwrap();
    let metrics: Vec<_> =
        Metric::ALL.iter().chain([&Metric::DecodingOutage]).map(|&one| metrics.get(one)).collect();
    let verdict = verify(problem, &record).map_err(|rejection| rejection.to_string());
    format!("{text}{}{verdict:?}{metrics:?}", serde_json::to_string(&record).unwrap())
}

fn brief(mut swarm: power::Swarm) -> Power {
    swarm.search.iterations = 15;
    Power::swarm("swarm", swarm)
}

#[test]
fn whole_results_keep_their_bytes() {
    let greedy = || Pairing::rule("greedy", pairing::Greedy);
    let columns = [
        ("optimal", Scheme::new(Pairing::optimal_within(3000), Power::exact())),
        ("cut-short", Scheme::new(Pairing::optimal_within(15), Power::in_place_of_exact())),
        ("exhaustive", Scheme::new(Pairing::exhaustive(), Power::exact())),
        ("exact", Scheme::new(greedy(), Power::exact())),
        ("mpso", Scheme::new(greedy(), brief(power::Swarm::mpso()))),
        ("mpso-tuned", Scheme::new(greedy(), brief(power::Swarm::mpso_tuned()))),
    ];
    let mut table = format!("{:36}", "objective access cell");
    columns.iter().for_each(|(name, _)| write!(table, " {name:>10}").unwrap());
    for (&objective, &access) in Objective::ALL.iter().flat_map(|o| Access::ALL.iter().map(move |a| (o, a))) {
        for (cell, change) in CELLS {
            let problems = problems(objective, access, change);
            if problems.is_empty() {
                continue;
            }
            write!(table, "\n{:36}", format!("{} {} {cell}", objective.name(), access.name())).unwrap();
            for (name, scheme) in &columns {
                let fitting = problems.iter().filter(|one| *name != "exhaustive" || one.gains().users() < 6);
                let all: String = fitting.map(|problem| transcript(scheme, problem)).collect();
                write!(table, "   {:08x}", xxhash_rust::xxh3::xxh3_64(all.as_bytes()) as u32).unwrap();
            }
        }
    }
    let pinned = include_str!("pinned.txt");
    let changed: Vec<_> = table.lines().filter(|row| !pinned.lines().any(|own| own == *row)).collect();
    assert!(table.lines().eq(pinned.lines()), "changed: {changed:#?}\nThe table is now:\n{table}\n");
}
