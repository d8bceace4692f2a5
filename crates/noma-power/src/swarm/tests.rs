//! Holds the kernel to its scalar twin.

use super::{Coding, Swarm, kernel, layout::Layout, reference};
use noma_model::{
    Access, Allocation, Clusters, Gains, Objective, Problem, Purpose, Settings, Stream, internal::Link,
};
use noma_optim::BatchProblem;

/// Every combination of objective, access, residual, power order and cluster sizes, also in the open cell.
fn problems(stream: &mut Stream) -> Vec<Problem> {
    let mut problems = Vec::new();
    for (subchannels, users) in [(1, 1), (1, 2), (5, 10), (3, 5), (2, 7)] {
        for (&objective, &access) in
            Objective::ALL.iter().flat_map(|o| Access::ALL.iter().map(move |a| (o, a)))
        {
            for (sic_residual, power_order) in [(0.0, false), (0.05, false), (0.0, true), (0.05, true)] {
                let mut settings = Settings::default();
                (settings.objective, settings.access) = (objective, access);
                (settings.sic_residual, settings.power_order) = (sic_residual, power_order);
                settings.power_cost = "1 Mbit/J".parse().ok();
                settings.min_rate =
                    (0..users).map(|user| format!("{} kbit/s", 200 * user).parse().unwrap()).collect();
                let gains =
                    (0..subchannels * users).map(|_| 10f64.powf(1.0 + 3.0 * stream.uniform())).collect();
                let gains = Gains::new(subchannels, users, gains).unwrap();
                problems.extend(Problem::new(gains.clone(), settings.clone()));
                settings.subchannel_budget = Some("1.5 W".parse().unwrap());
                (settings.max_users_per_subchannel, settings.max_subchannels_per_user) = (Some(users), 2);
                problems.extend(Problem::new(gains.clone(), settings.clone()));
                settings.weights = (0..users).map(|_| stream.uniform()).collect();
                problems.extend(Problem::new(gains, settings));
            }
        }
    }
    problems.retain(|problem| problem.link().properties().kernel_terms.is_some());
    problems
}

/// Each seat's power under the direct coding. A cluster's first coordinate is its power. From the last user
/// up, each passes the share that its coordinate gives on to the earlier ones, and keeps the rest.
fn direct_powers(clusters: &Clusters, position: &[f64]) -> Vec<f64> {
    let mut powers = Vec::with_capacity(clusters.seats().len());
    for coordinates in clusters.cut(position).filter(|coordinates| !coordinates.is_empty()) {
        let first = powers.len();
        powers.resize(first + coordinates.len(), 0.0);
        let mut left = coordinates[0];
        for place in (1..coordinates.len()).rev() {
            powers[first + place] = left * (1.0 - coordinates[place]);
            left *= coordinates[place];
        }
        powers[first] = left;
    }
    powers
}

#[test]
fn the_kernel_computes_the_formula() {
    let (mut stream, mut violating) = (Stream::new(3, 0, Purpose::Power), 0);
    for problem in problems(&mut stream) {
        let gains = problem.gains();
        let in_turn: Vec<_> = (0..gains.users()).map(|user| user % gains.subchannels()).collect();
        let mut lists = Clusters::from_assignment(gains, &in_turn).unwrap().to_lists();
        if problem.limits().seats_per_user > 1 {
            // The last subchannel's users move to the first, whose own users also join the second.
            let (first, last) = (lists[0].clone(), std::mem::take(&mut lists[gains.subchannels() - 1]));
            lists[0].extend(last);
            lists[1].extend(first);
        }
        let clusters = problem.clusters(&lists).unwrap();
        for coding in [Coding::Direct, Coding::Feasible] {
            let layout =
                Layout::new(&problem, &clusters, &Swarm { coding, power_range: 2.0, ..Swarm::pso() });
            let particles: Vec<[f64; 8]> = layout
                .ranges
                .iter()
                .map(|&(_, high)| std::array::from_fn(|_| high * stream.uniform()))
                .collect();
            for (lane, score) in kernel::Kernel::new(&layout).evaluate(&particles).iter().enumerate() {
                let position: Vec<f64> = particles.iter().map(|coordinate| coordinate[lane]).collect();
                let powers = kernel::powers(&layout, &position);
                let (cost, violation) = match layout.spare {
                    None => reference::fitness(&problem, &clusters, direct_powers(&clusters, &position))
                        .unwrap()
                        .parts(),
                    Some(_) => reference::fitness(&problem, &clusters, powers.clone()).unwrap().parts(),
                };
                let allocation = Allocation::from_seats(clusters.clone(), powers).unwrap();
                let (own_cost, own_violation) = score.parts();
                assert!(
                    (own_cost - cost).abs()
                        <= 1e-10 * cost.abs()
                            + f64::from(problem.settings().objective == Objective::MaxServed) * 1e-8,
                    "{own_cost} is not {cost}: {problem:?}"
                );
                // The kernel allows each rate a relative 5e-10.
                assert!((own_violation.sqrt() - violation.sqrt()).abs() <= 3e-3, "{problem:?}");
                assert!(layout.spare.is_none() || problem.assess(&allocation).unwrap().is_feasible());
                violating += usize::from(violation > 1.0);
            }
        }
    }
    assert!(violating > 100);
}
