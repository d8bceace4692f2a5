//! Known optima, and the faults that swarm libraries are known for.

use noma_optim::*;

fn methods() -> [Settings; 6] {
    let mut half_hybrid = Settings::mpso();
    half_hybrid.crossover = 0.5;
    [
        Settings::pso(),
        Settings::de(),
        Settings::mpso_tuned(),
        Settings::mpso(),
        half_hybrid,
        Settings::random_search(),
    ]
}

fn cube(low: f64, high: f64, dimensions: usize) -> Bounds {
    Bounds::new(&vec![(low, high); dimensions]).unwrap()
}

fn sphere(x: &[f64]) -> Evaluation {
    Evaluation::new(x.iter().map(|x| x * x).sum())
}

#[test]
fn known_optima_are_found() {
    for mut settings in methods().into_iter().take(3) {
        (settings.iterations, settings.constraints) = (400, Constraints::FeasibleFirst);
        let best = |problem: &mut dyn Problem| minimize(problem, &cube(-5.0, 5.0, 2), &settings, 1).unwrap();
        let wave = |x: f64| x * x + 10.0 * (1.0 - (std::f64::consts::TAU * x).cos());
        assert!(best(&mut |x: &[f64]| Evaluation::new(wave(x[0]) + wave(x[1]))).cost < 1e-6);
        let valley = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
        assert!(best(&mut |x: &[f64]| Evaluation::new(valley(x))).cost < 1e-6);
        let disc = best(&mut |x: &[f64]| Evaluation::constrained(x[0] + x[1], x[0].hypot(x[1]) - 1.0));
        assert!(disc.violation == 0.0 && (disc.cost + 2f64.sqrt()).abs() < 1e-4);
    }
}

#[test]
fn no_point_outside_the_bounds_is_evaluated() {
    let ranges =
        [(-1e20, 1e20), (3.0, 3.0), (0.0, 1e-300), (-1e300, 1e300), (0.1, 0.3), (1e20, 1e20 + 65536.0)];
    for mut settings in methods() {
        (settings.inertia, settings.speed_limit, settings.mutation) = (Inertia::Constant(50.0), 100.0, 2.0);
        let mut count = 0;
        let mut slope = |x: &[f64]| {
            assert!(
                x.len() == 6 && x.iter().zip(ranges).all(|(x, (low, high))| (low..=high).contains(x)),
                "{x:?}"
            );
            count += 1;
            Evaluation::new(x.iter().sum())
        };
        minimize(&mut slope, &Bounds::new(&ranges).unwrap(), &settings, 2).unwrap();
        assert_eq!(count, 100 * 101);
    }
}

#[test]
fn an_undefined_cost_never_becomes_the_best() {
    for settings in methods() {
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let mut holed = |x: &[f64]| Evaluation::new(if x[0] < 0.9 { bad } else { x[0] });
            let outcome = minimize(&mut holed, &cube(0.0, 1.0, 1), &settings, 3).unwrap();
            assert!((0.9..0.91).contains(&outcome.cost) && outcome.position == [outcome.cost]);
            let nowhere = minimize(&mut |_: &[f64]| Evaluation::new(bad), &cube(0.0, 1.0, 1), &settings, 3);
            assert_eq!(nowhere, Err(Error::NoFiniteCost));
        }
        let mut unknown = |x: &[f64]| Evaluation::constrained(x[0], if x[0] < 0.5 { f64::NAN } else { 0.0 });
        assert!(minimize(&mut unknown, &cube(0.0, 1.0, 1), &settings, 3).unwrap().cost >= 0.5);
    }
}

#[test]
fn a_collapsed_swarm_stays_finite() {
    for settings in methods() {
        let outcome = minimize(&mut sphere, &cube(2.0, 2.0, 3), &settings, 4).unwrap();
        assert_eq!((outcome.position, outcome.trace), (vec![2.0; 3], vec![12.0; 101]));
    }
}

#[test]
fn the_answer_is_the_best_feasible_point_or_else_the_fittest() {
    for settings in methods() {
        let mut best_feasible = f64::INFINITY;
        let mut wall = |x: &[f64]| {
            best_feasible = if x[0] >= 0.5 { best_feasible.min(x[0]) } else { best_feasible };
            Evaluation::constrained(x[0], (0.5 - x[0]).max(0.0).powi(2))
        };
        let outcome = minimize(&mut wall, &cube(0.0, 1.0, 1), &settings, 5).unwrap();
        assert_eq!((outcome.cost, outcome.violation), (best_feasible, 0.0));
        assert!(outcome.trace.is_sorted_by(|a, b| a >= b));
        let mut hopeless = |x: &[f64]| Evaluation::constrained(0.0, 1.0 + x[0]);
        let fittest = minimize(&mut hopeless, &cube(0.0, 1.0, 1), &settings, 5).unwrap();
        assert!((1.0..1.01).contains(&fittest.violation));
    }
}

#[test]
fn impossible_settings_are_refused() {
    let mut settings = Settings::de();
    settings.particles = 3;
    assert!(
        minimize(&mut sphere, &cube(0.0, 1.0, 2), &settings, 0).unwrap_err().to_string().contains("donors")
    );
    (settings.particles, settings.crossover) = (4, f64::NAN);
    assert!(settings.check(2).is_err());
    for ranges in [&[][..], &[(1.0, 0.0)], &[(0.0, f64::INFINITY)], &[(f64::NAN, 1.0)]] {
        assert!(Bounds::new(ranges).is_err());
    }
}

#[test]
fn the_papers_move_takes_three_other_particles_where_they_now_stand() {
    let mut settings = Settings::mpso();
    (settings.particles, settings.iterations) = (4, 20);
    let mut visited: Vec<Vec<f64>> = Vec::new();
    let mut record = |x: &[f64]| {
        visited.push(x.to_vec());
        sphere(x)
    };
    minimize(&mut record, &cube(-1.0, 1.0, 11), &settings, 6).unwrap();
    for window in visited.windows(5) {
        // With four particles, the three others are the three points visited last.
        let orders = [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]];
        let mutant = |[a, b, c]: [usize; 3], k: usize| window[a][k] + 0.5 * (window[b][k] - window[c][k]);
        assert!(
            orders.iter().any(|&order| (0..11).all(|k| window[4][k] == mutant(order, k).clamp(-1.0, 1.0)))
        );
    }
}

#[test]
fn the_loop_allocates_nothing() {
    for mut settings in methods() {
        let bounds = cube(-1.0, 1.0, 10);
        let mut count = |iterations| {
            settings.iterations = iterations;
            allocation_counter::measure(|| drop(minimize(&mut sphere, &bounds, &settings, 7))).count_total
        };
        count(0);
        assert_eq!(count(1), count(50));
    }
}

#[test]
fn every_vector_path_gives_the_same_bits() {
    for settings in methods() {
        let run = || minimize(&mut sphere, &cube(-1.0, 2.0, 13), &settings, 8).unwrap();
        for path in noma_simd::Path::available() {
            assert_eq!(path.force(run), run(), "{}", path.name());
        }
    }
}

struct EightAtOnce;

fn walled_sphere(x: &[f64]) -> Evaluation {
    Evaluation::constrained(x.iter().map(|x| x * x).sum(), 100.0 * (0.3 - x[0]).max(0.0).powi(2))
}

impl BatchProblem for EightAtOnce {
    fn evaluate(&mut self, coordinates: &[[f64; 8]]) -> [Evaluation; 8] {
        assert!(coordinates.as_flattened().iter().all(|x| (0.1..=2.0).contains(x)));
        std::array::from_fn(|lane| walled_sphere(&coordinates.iter().map(|k| k[lane]).collect::<Vec<_>>()))
    }
}

#[test]
fn batches_keep_the_order_of_one_particle_at_a_time() {
    let both_rules = methods().into_iter().flat_map(|settings| {
        [Constraints::Penalty(1.0), Constraints::FeasibleFirst].map(|rule| (settings.clone(), rule))
    });
    for (mut settings, rule) in both_rules.filter(|(settings, _)| settings.movement != Move::Differential) {
        (settings.particles, settings.iterations, settings.constraints) = (21, 40, rule);
        let bounds = cube(0.1, 2.0, 13);
        for path in noma_simd::Path::available() {
            let go_on = &mut |_: Progress<'_>| std::ops::ControlFlow::Continue(());
            let batched = path.force(|| minimize_batched(&mut EightAtOnce, &bounds, &settings, 9, go_on));
            assert_eq!(
                batched,
                minimize(&mut walled_sphere, &bounds, &settings, 9),
                "{:?}",
                settings.movement
            );
        }
    }
}

#[test]
fn an_optimum_near_a_wall_of_a_wide_box_is_found_and_so_is_one_on_it() {
    for mut settings in methods().into_iter().take(3) {
        settings.iterations = 300;
        for (centre, seed) in
            [1.0, 999.0, 0.0, 1000.0].into_iter().flat_map(|at| (0..5).map(move |s| (at, s)))
        {
            let mut bowl = |x: &[f64]| Evaluation::new(x.iter().map(|x| (x - centre).powi(2)).sum());
            let cost = minimize(&mut bowl, &cube(0.0, 1000.0, 10), &settings, seed).unwrap().cost;
            assert!(cost < 1e-3, "{:?} ends at {cost} for {centre}", settings.movement);
        }
    }
}

#[test]
fn clamping_reaches_a_corner_exactly() {
    let mut settings = Settings::pso();
    settings.walls = Some(Walls::Clamp);
    assert_eq!(minimize(&mut sphere, &cube(1.0, 9.0, 4), &settings, 1).unwrap().position, [1.0; 4]);
}
