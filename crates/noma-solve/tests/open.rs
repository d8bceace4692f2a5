//! The open cell against enumeration. Each seating that is tried has a certificate of its own, which is verified.

mod common;

use common::*;
use noma_model::*;
use noma_solve::*;

const SHAPES: &[(usize, usize)] = &[(1, 3), (2, 2), (2, 3), (2, 4), (3, 2), (3, 3), (4, 2), (2, 5)];

fn any_problem(stream: &mut Stream) -> Problem {
    let (subchannels, users) = pick(stream, SHAPES);
    awkward_and_open(stream, subchannels, users, &Pairing::optimal_within(3000))
}

fn has_split_rates(problem: &Problem) -> bool {
    let settings = problem.settings();
    let has_rates =
        settings.objective == Objective::MaxMinRate || settings.min_rate.iter().any(|rate| rate.get() > 0.0);
    settings.max_subchannels_per_user > 1 && problem.gains().subchannels() > 1 && has_rates
}

/// Where nothing is promised: `sum-ee` with split rates is not convex.
fn is_not_convex(problem: &Problem) -> bool {
    has_split_rates(problem) && problem.settings().objective == Objective::SumEe
}

/// The highest merit of all seatings, which are listed as the bits of a number. Under NOMA one more seat never does
/// harm, so only those to which none can be added are solved.
fn enumerated(problem: &Problem) -> Option<f64> {
    let (subchannels, users) = (problem.gains().subchannels(), problem.gains().users());
    let lists = |bits: u32| -> Vec<Vec<usize>> {
        (0..subchannels)
            .map(|n| (0..users).filter(|user| bits >> (n * users + user) & 1 == 1).collect())
            .collect()
    };
    let fits = |bits: u32| problem.clusters(&lists(bits)).is_ok();
    let is_full =
        |bits: u32| (0..subchannels * users).all(|seat| bits >> seat & 1 == 1 || !fits(bits | 1 << seat));
    let needs_all = !problem.is_noma() || problem.settings().power_order;
    let seatings = (0..1 << (subchannels * users)).filter(|&bits| fits(bits) && (needs_all || is_full(bits)));
    let solved = seatings.map(|bits| solve(problem, Pairing::fixed(lists(bits)), Power::exact()));
    let values =
        solved.filter(|solution| solution.status.is_feasible()).filter_map(|solution| solution.value);
    values.map(|value| problem.settings().objective.merit(value)).reduce(f64::max)
}

#[test]
fn optimal_equals_enumeration() {
    let (mut seen, mut unproven, mut all) = (std::collections::BTreeSet::new(), 0, 0);
    for (case, mut stream) in cases(1500).enumerate() {
        let problem = any_problem(&mut stream);
        let (found, settings) =
            (solve(&problem, Pairing::optimal_within(30_000), Power::exact()), problem.settings());
        let merit = |value: Option<f64>| value.map(|value| settings.objective.merit(value));
        let (own, best) = (merit(found.value.filter(|_| found.status.is_feasible())), enumerated(&problem));
        let context = || format!("case {case}: {best:?} is best\n{found:?}\n{problem:?}");
        if let Some(best) = best {
            assert!(found.status != Status::Infeasible, "{}", context());
            assert!(
                merit(found.upper_bound).is_none_or(|bound| bound >= best - 1e-8 * best.abs()),
                "{}",
                context()
            );
            assert!(
                found.status != Status::Optimal || own.unwrap() >= best - 1e-6 * best.abs(),
                "{}",
                context()
            );
        }
        // With split rates, a budget within rounding of the least power can leave a result unproven.
        assert!(
            found.status.is_proven() || has_split_rates(&problem) || is_rounding(&found, &problem),
            "{}",
            context()
        );
        (unproven, all) =
            (unproven + usize::from(!found.status.is_proven() && !is_not_convex(&problem)), all + 1);
        seen.insert((
            settings.objective.name(),
            settings.access.name(),
            has_split_rates(&problem),
            settings.subchannel_budget.is_some(),
        ));
    }
    // `max-served` splits no rates.
    assert_eq!(seen.len(), (Objective::ALL.len() * 4 - 2) * Access::ALL.len());
    assert!(unproven * 100 <= all, "{unproven} of {all}");
}

#[test]
fn exhaustive_agrees_wherever_it_applies() {
    let mut tried = 0;
    for mut stream in cases(300) {
        let problem = any_problem(&mut stream);
        let refusal = Scheme::new(Pairing::exhaustive(), Power::exact()).solve(&problem, 0, 0).err();
        assert_eq!(
            refusal.is_some_and(|error| error.to_string().contains("`optimal`")),
            has_split_rates(&problem)
        );
        if !has_split_rates(&problem) {
            assert_optimal_equals_exhaustive(&problem);
            tried += 1;
        }
    }
    assert!(tried > 100);
}

#[test]
fn exact_is_proven_for_given_clusters_and_no_baseline_beats_it() {
    let (mut unproven, mut all) = (0, 0);
    for (case, mut stream) in cases(1500).enumerate() {
        let rule = [Pairing::rule("greedy", pairing::Greedy), Pairing::rule("random", pairing::Random)]
            [case % 2]
            .clone();
        let (subchannels, users) = (1 + stream.below(8), 1 + stream.below(6));
        let problem = awkward_and_open(&mut stream, subchannels, users, &rule);
        let best = solve(&problem, rule.clone(), Power::exact());
        assert!(best.status.is_proven() || has_split_rates(&problem), "{best:?}\n{problem:?}");
        (unproven, all) =
            (unproven + usize::from(!best.status.is_proven() && !is_not_convex(&problem)), all + 1);
        for mut power in Methods::default().powers().iter().skip(1).cloned() {
            power
                .swarm_mut()
                .into_iter()
                .for_each(|swarm| (swarm.search.particles, swarm.search.iterations) = (8, 4));
            let found = Scheme::new(rule.clone(), power.clone()).allocate(&problem, 0, 0).unwrap();
            let context = || format!("case {case}, {power:?}: {found:?}\n{best:?}\n{problem:?}");
            assert!(
                power.name() != "mpso-tuned" || found.status.is_feasible() == best.status.is_feasible(),
                "{}",
                context()
            );
            if let Some((value, bound)) =
                found.value.zip(best.upper_bound).filter(|_| found.status.is_feasible())
            {
                assert!(
                    problem.settings().objective.merit(value - bound) <= 1e-7 * bound.abs(),
                    "{}",
                    context()
                );
            }
        }
    }
    assert!(unproven * 50 <= all, "{unproven} of {all}");
}

#[test]
fn a_method_gets_only_the_problems_that_it_supports() {
    struct Mine(bool);
    impl power::Allocator for Mine {
        fn allocate(
            &self,
            problem: &Problem,
            clusters: &Clusters,
            stream: &mut Stream,
        ) -> Result<Vec<f64>, power::Error> {
            power::Equal.allocate(problem, clusters, stream)
        }

        fn supports(&self, feature: Feature) -> bool {
            self.0 && feature == Feature::FreeSeats
        }
    }
    let mut settings = Settings::default();
    settings.max_subchannels_per_user = 2;
    let problem = Problem::new(Gains::of_any_shape(3, 2, vec![50.0; 6]).unwrap(), settings).unwrap();
    let run = |problem: &Problem, pairing, opts_in| {
        Scheme::new(pairing, Power::rule("mine", Mine(opts_in))).solve(problem, 0, 0)
    };
    let refusal = |outcome: Result<Solution, noma_solve::Error>| outcome.unwrap_err().to_string();
    let greedy = || Pairing::rule("greedy", pairing::Greedy);
    assert_eq!(run(&problem, greedy(), true).unwrap().allocation.seat_powers(), [2.5; 4]);
    assert!(refusal(run(&problem, greedy(), false)).contains("`exact`"));
    assert!(
        refusal(run(&with(&problem, |s| s.weights = vec![1.0, 2.0]), greedy(), true)).contains("weights")
    );
    assert!(refusal(run(&problem, Pairing::rule("ssa", pairing::Ssa), true)).contains("`greedy`"));
}

#[test]
fn with_too_few_seats_the_optimum_is_infeasible_and_baselines_seat_as_many_as_fit() {
    for seats in [1, 2] {
        let mut settings = Settings::default();
        (settings.max_users_per_subchannel, settings.max_subchannels_per_user) = (Some(2), seats);
        let problem =
            Problem::new(Gains::new(2, 5, (1..=10).map(f64::from).collect()).unwrap(), settings).unwrap();
        assert_eq!(solve(&problem, Pairing::optimal(), Power::exact()).status, Status::Infeasible);
        for rule in [Pairing::rule("greedy", pairing::Greedy), Pairing::rule("random", pairing::Random)] {
            let found = solve(&problem, rule, Power::rule("equal", power::Equal));
            let served = found.allocation.powers().iter().filter(|&&power| power > 0.0).count();
            assert_eq!((found.status, served), (Status::NotFound, 4));
        }
    }
}
