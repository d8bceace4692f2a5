//! Every method on Rastrigin, Rosenbrock and a constrained problem.

use noma_optim::{Bounds, Constraints, Error, Evaluation, Settings, minimize};
use std::f64::consts::TAU;

fn rastrigin(x: &[f64]) -> Evaluation {
    Evaluation::new(x.iter().map(|x| x * x + 10.0 * (1.0 - (TAU * x).cos())).sum())
}

fn rosenbrock(x: &[f64]) -> Evaluation {
    Evaluation::new(x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum())
}

/// The lowest sum of four coordinates in the unit ball, which is −2.
fn ball(x: &[f64]) -> Evaluation {
    Evaluation::constrained(x.iter().sum(), x.iter().map(|x| x * x).sum::<f64>() - 1.0)
}

fn main() -> Result<(), Error> {
    let bounds = Bounds::new(&[(-5.12, 5.12); 4])?;
    println!("{:12}{:>12}{:>12}{:>12}", "", "Rastrigin", "Rosenbrock", "ball");
    println!("{:12}{:12.6}{:12.6}{:12.6}", "optimum", 0.0, 0.0, -2.0);
    for (name, mut settings) in [
        ("pso", Settings::pso()),
        ("de", Settings::de()),
        ("mpso", Settings::mpso()),
        ("mpso-tuned", Settings::mpso_tuned()),
        ("random", Settings::random_search()),
    ] {
        (settings.iterations, settings.constraints) = (500, Constraints::FeasibleFirst);
        print!("{name:12}");
        for mut problem in [rastrigin, rosenbrock, ball] {
            print!("{:12.6}", minimize(&mut problem, &bounds, &settings, 1)?.cost);
        }
        println!();
    }
    Ok(())
}
