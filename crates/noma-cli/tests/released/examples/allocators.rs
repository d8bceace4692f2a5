//! Each allocator's share of the exact optimum in one cell.

use noma_model::{Allocation, Clusters, Problem, Purpose, Settings, Stream, channel::Channel};
use noma_power::{Allocator, Equal, Ftpa, Swarm, exact};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let settings = Settings::default();
    let problem = Problem::new(Channel::default().cell(4, 8, settings.bandwidth)?.draw(1, 0)?, settings)?;
    let clusters = Clusters::new(problem.gains(), &[[0, 1], [2, 3], [4, 5], [6, 7]])?;
    let optimum = exact(&problem, &clusters)?.ok_or("this draw is infeasible")?;
    let methods: [(&str, &dyn Allocator); 5] = [
        ("equal", &Equal),
        ("ftpa", &Ftpa::default()),
        ("pso", &Swarm::pso()),
        ("mpso", &Swarm::mpso()),
        ("mpso-tuned", &Swarm::mpso_tuned()),
    ];
    for (name, method) in methods {
        let powers = method.allocate(&problem, &clusters, &mut Stream::new(1, 0, Purpose::Power))?;
        let found = problem.assess(&Allocation::new(clusters.clone(), powers)?)?;
        println!("{name:12}{:7.2}%  feasible: {}", 100.0 * found.value / optimum.value, found.is_feasible());
    }
    Ok(())
}
