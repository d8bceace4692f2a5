//! Holds every link to the properties that it claims. Solver and verifier both rely on them, so a false one would give a
//! false proof that passes. Where some link lacks a property, its check must also fail somewhere.

use noma_model::{
    internal::{Link, Properties, RateCurve, Seat},
    *,
};
use noma_power::priced::{respond, worth};

const USERS: usize = 5;

/// One subchannel with five users and room for two or three, under every direction, access, order and option. Some have minimum rates.
fn problems() -> Vec<Problem> {
    let mut problems = Vec::new();
    for case in 0..900 {
        let stream = &mut Stream::new(8, case, Purpose::Fading);
        let mut settings = Settings::default();
        settings.access = Access::ALL[stream.below(Access::ALL.len())];
        settings.decoding_order = DecodingOrder::ALL[stream.below(DecodingOrder::ALL.len())];
        settings.objective = [Objective::SumRate, Objective::SumEe, Objective::MinPower][stream.below(3)];
        settings.sic_residual = [0.0, 0.0, 0.1, 0.01][stream.below(4)];
        settings.power_order = stream.below(4) == 0;
        settings.max_users_per_subchannel = Some(if settings.power_order || case % 3 == 0 { 2 } else { 3 });
        let rates: &[f64] = [&[0.0][..], &[1e6], &[0.0, 1e6, 6e6]][stream.below(3)];
        settings.min_rate =
            (0..USERS).map(|_| BitsPerSecond::new(rates[stream.below(rates.len())]).unwrap()).collect();
        if !settings.power_order && settings.objective != Objective::MinPower && stream.below(3) > 0 {
            settings.weights = (0..USERS).map(|_| 1.0 + stream.below(4) as f64).collect();
        }
        if case >= 600 {
            let caps =
                (0..[1, USERS][stream.below(2)]).map(|_| Watts::new(1.0 + stream.below(3) as f64).unwrap());
            (settings.link, settings.user_power, settings.power_order) =
                (Direction::Uplink, caps.collect(), false);
            settings.power_budget = Settings::uplink().power_budget;
            settings.decoding_order = DecodingOrder::KNOWN[stream.below(DecodingOrder::KNOWN.len())];
        }
        // A change of places shows most among close gains.
        let decades = [0.1, 2.0][stream.below(2)];
        let gains = (0..USERS).map(|_| 10f64.powf(decades * stream.uniform())).collect();
        problems.push(Problem::new(Gains::new(1, USERS, gains).unwrap(), settings).unwrap());
    }
    problems
}

/// Every cluster, in decoding order.
fn clusters(problem: &Problem) -> Vec<Vec<usize>> {
    let subset = |bits: usize| (0..USERS).filter(|user| bits >> user & 1 == 1).collect::<Vec<_>>();
    (1..1 << USERS)
        .filter_map(|bits| Some(problem.clusters(&[subset(bits)]).ok()?.seats().to_vec()))
        .collect()
}

fn without(users: &[usize], user: usize) -> Vec<usize> {
    users.iter().copied().filter(|&other| other != user).collect()
}

/// Whether `better` is worth no less than `other` at any of some prices.
fn is_no_worse(problem: &Problem, better: &[usize], other: &[usize]) -> bool {
    let better = problem.clusters(&[better]).unwrap();
    [0.0, 1e6, 2e7].into_iter().all(|price| {
        let other = worth(problem, 0, other, price);
        worth(problem, 0, better.seats(), price) >= other - 1e-9 * other.abs()
    })
}

/// Whether the worths are true ones, and not only good.
fn is_exact(problem: &Problem) -> bool {
    noma_power::check_exact(problem.settings(), 1, USERS).is_ok()
}

/// `holds` must be true of every cluster where the property is `claimed`, and false of some cluster elsewhere.
#[track_caller]
fn assert_property(claimed: fn(Properties) -> bool, holds: impl Fn(&Problem, &[usize]) -> bool) {
    let mut counterexamples = 0;
    for problem in problems() {
        for users in clusters(&problem).iter().filter(|users| !holds(&problem, users)) {
            assert!(!claimed(problem.link().properties()), "{users:?} of {problem:?}");
            counterexamples += 1;
        }
    }
    assert!(counterexamples > 0);
}

/// Each seat's rate at `powers`, in the best order where the link chooses that.
fn rates(problem: &Problem, users: &[usize], powers: &[f64]) -> Vec<f64> {
    let allocation = Allocation::from_seats(problem.clusters(&[users]).unwrap(), powers.to_vec()).unwrap();
    let by_user = problem.assess(&problem.in_best_order(allocation)).unwrap().rates;
    users.iter().map(|&user| by_user[user]).collect()
}

/// Each seat's SINR at `powers`, from its rate.
fn sinrs(problem: &Problem, users: &[usize], powers: &[f64]) -> Vec<f64> {
    problem
        .cluster_rates(0, users, powers)
        .map(|rate| (rate / problem.rate_per_nat(users.len())).exp_m1())
        .collect()
}

/// With unequal powers, on every cluster of every problem.
fn for_all_sinrs(check: impl Fn(&Problem, &[usize], &[f64], &[f64])) {
    for problem in problems() {
        for users in clusters(&problem) {
            let powers = &[0.3, 1.1, 0.7][..users.len()];
            check(&problem, &users, powers, &sinrs(&problem, &users, powers));
        }
    }
}

#[test]
fn no_sinr_exceeds_that_of_an_undisturbed_user() {
    for_all_sinrs(|problem, users, powers, sinrs| {
        for (place, &user) in users.iter().enumerate() {
            let alone = problem.slices(users.len()) * powers[place] * problem.gains().get(0, user);
            assert!(sinrs[place] <= alone * (1.0 + 1e-12), "{users:?} of {problem:?}");
        }
    });
}

#[test]
fn the_kernels_terms_give_the_sinr() {
    for_all_sinrs(|problem, users, powers, sinrs| {
        let Some(terms) = problem.link().properties().kernel_terms else { return };
        for (place, seat) in problem.seats(0, users).enumerate() {
            let gain = seat.gain * problem.slices(users.len());
            let heard = f64::from(terms.hears_earlier) * powers[..place].iter().sum::<f64>()
                + terms.residual * powers[place + 1..].iter().sum::<f64>();
            let sinr = powers[place] * gain / (1.0 + gain * heard);
            assert!((sinr / sinrs[place] - 1.0).abs() < 1e-12, "{users:?} of {problem:?}");
        }
    });
}

#[test]
fn a_residual_matters_only_where_users_cancel() {
    assert_property(
        |link| !link.has_cancellation,
        |problem, users| {
            sinrs(problem, users, &[1.0; 3]) == sinrs(&problem.without_residual(), users, &[1.0; 3])
        },
    );
}

/// At the floor every seat has exactly its rate. Only `power_order` may ask for more.
#[test]
fn the_floor_gives_the_minimum_rates() {
    for problem in problems().iter().filter(|problem| !problem.is_power_ordered()) {
        for users in clusters(problem).iter().filter(|users| problem.floor(0, users) < 1e3) {
            let floor = problem.floor(0, users);
            let powers: Vec<f64> =
                problem.floor_terms(0, users).map(|(fixed, slope)| fixed + slope * floor).collect();
            assert!((powers.iter().sum::<f64>() - floor).abs() <= 1e-9 * floor, "{users:?} of {problem:?}");
            for (&user, rate) in users.iter().zip(rates(problem, users, &powers)) {
                assert!((rate - problem.min_rate(user)).abs() <= 1e-9 * rate, "{users:?} of {problem:?}");
            }
        }
    }
}

#[test]
fn sequential_floors_add_up_to_the_floor() {
    assert_property(
        |link| link.has_sequential_floors,
        |problem, users| {
            let add = |sum: f64, seat| sum + problem.link().added_floor(seat, users.len(), sum);
            let sum = problem.seats(0, users).fold(0.0, add);
            (problem.floor(0, users) - sum).abs() <= 1e-12 * sum
        },
    );
}

/// The seats and the curve of a cluster whose floor is moderate.
fn curve(problem: &Problem, users: &[usize]) -> Option<(Vec<Seat>, RateCurve)> {
    let (seats, floor) = (problem.seats(0, users).collect::<Vec<_>>(), problem.floor(0, users));
    let curve =
        (floor <= 100.0).then(|| problem.link().curve(&seats, problem.rate_per_nat(users.len()), floor))?;
    Some((seats, curve))
}

#[test]
fn a_concave_curve_lies_above_its_chords() {
    assert_property(
        |link| link.has_concave_curve,
        |problem, users| {
            let Some((_, curve)) = curve(problem, users) else { return true };
            let is_above =
                |t: f64| 2.0 * curve.rate(2.0 * t) >= (curve.rate(t) + curve.rate(3.0 * t)) * (1.0 - 1e-12);
            [0.01, 0.1, 1.0].into_iter().all(is_above)
        },
    );
}

#[test]
fn no_split_of_the_power_beats_an_exact_curve() {
    assert_property(
        |link| link.has_exact_curve,
        |problem, users| {
            let Some((seats, curve)) = curve(problem, users) else { return true };
            let (floor, extra) = (curve.floor, curve.end.min(1.0));
            // The weighted rate, if the powers keep the cluster's constraints.
            let rate_of = |powers: &[f64]| {
                let rates = rates(problem, users, powers);
                let keeps_caps =
                    seats.iter().zip(powers).all(|(seat, power)| *power <= seat.cap * (1.0 + 1e-9));
                let is_ordered =
                    !problem.is_power_ordered() || powers.len() < 2 || powers[0] <= powers[1] * (1.0 + 1e-9);
                let are_met = seats.iter().zip(&rates).all(|(seat, rate)| *rate >= seat.rate * (1.0 - 1e-9));
                (is_ordered && are_met && keeps_caps)
                    .then(|| seats.iter().zip(rates).map(|(seat, rate)| seat.weight * rate).sum::<f64>())
            };
            let mut best = Vec::new();
            problem.link().powers(&seats, &curve, extra, &mut best);
            // An envelope may lie above the best rate.
            let is_on_curve =
                |rate: f64| (rate / curve.rate(extra) - 1.0).abs() < 1e-9 || !curve.envelopes.is_empty();
            let is_reached = rate_of(&best).is_some_and(is_on_curve)
                && best.iter().sum::<f64>() <= (floor + extra) * (1.0 + 1e-12);
            let stream = &mut Stream::new(1, 0, Purpose::Power);
            let is_beaten = (0..400).any(|_| {
                let shares: Vec<f64> = users.iter().map(|_| stream.uniform().powi(3)).collect();
                let scale = (floor + extra) / shares.iter().sum::<f64>();
                let powers: Vec<f64> = shares.iter().map(|share| share * scale).collect();
                rate_of(&powers).is_some_and(|rate| rate > curve.rate(extra) * (1.0 + 1e-8))
            });
            is_reached && !is_beaten
        },
    );
}

#[test]
fn an_idle_seat_changes_no_rate() {
    assert_property(
        |link| link.idle_seat_is_free,
        |problem, users| {
            (0..users.len()).all(|idle| {
                let mut powers: Vec<f64> = (0..users.len()).map(|place| (1 + place) as f64).collect();
                powers[idle] = 0.0;
                let mut with: Vec<f64> = problem.cluster_rates(0, users, &powers).collect();
                with.remove(idle);
                powers.remove(idle);
                let others = without(users, users[idle]);
                // In a fixed order, its gain may have limited the later users.
                let may_rise = problem.settings().decoding_order != DecodingOrder::Gain;
                problem
                    .cluster_rates(0, &others, &powers)
                    .zip(with)
                    .all(|(new, old)| new == old || (may_rise && new > old))
            })
        },
    );
}

#[test]
fn a_dominating_user_can_take_any_seat() {
    assert_property(
        |link| link.has_dominance,
        |problem, users| {
            let dominates = |a: usize, b: usize| {
                problem.gains().get(0, a) >= problem.gains().get(0, b)
                    && problem.weight(a) >= problem.weight(b)
                    && problem.user_power(a) >= problem.user_power(b)
                    && problem.min_rate(a) <= problem.min_rate(b)
            };
            let mut swaps = users.iter().flat_map(|&old| (0..USERS).map(move |new| (old, new)));
            !is_exact(problem)
                || swaps.all(|(old, new)| {
                    users.contains(&new)
                        || !dominates(new, old)
                        || is_no_worse(problem, &[without(users, old), vec![new]].concat(), users)
                })
        },
    );
}

#[test]
fn an_outweighed_user_without_a_rate_adds_nothing() {
    assert_property(
        |link| link.starves_outweighed,
        |problem, users| {
            !is_exact(problem)
                || users.iter().enumerate().all(|(place, &user)| {
                    let is_outweighed =
                        users[..place].iter().any(|&other| problem.weight(other) >= problem.weight(user));
                    problem.min_rate(user) > 0.0
                        || !is_outweighed
                        || is_no_worse(problem, &without(users, user), users)
                })
        },
    );
}

#[test]
fn a_user_under_the_hull_adds_nothing() {
    assert_property(
        |link| link.has_hull,
        |problem, users| {
            if !is_exact(problem) || (0..USERS).any(|user| problem.min_rate(user) > 0.0) {
                return true;
            }
            let point = |&user: &usize| (1.0 / problem.gains().get(0, user), problem.weight(user));
            users.iter().all(|user| {
                let ((x, y), others) = (point(user), without(users, *user));
                let points: Vec<_> = others.iter().map(point).chain([(0.0, 0.0)]).collect();
                // Below a point to its left, or below the line from one to a point on its right.
                let is_under = points.iter().filter(|left| left.0 <= x).any(|left| {
                    let is_below = |right: &(f64, f64)| {
                        (y - left.1) * (right.0 - left.0) <= (right.1 - left.1) * (x - left.0)
                    };
                    y <= left.1 || points.iter().any(|right| right.0 > x && is_below(right))
                });
                !is_under || is_no_worse(problem, &others, users)
            })
        },
    );
}

#[test]
fn with_equal_weights_the_hull_curve_is_one_logarithm() {
    assert_property(
        |link| link.has_hull_curve,
        |problem, users| {
            let best = respond(problem, 0, users, 0.0).filter(|_| {
                problem.settings().objective == Objective::SumRate && problem.settings().weights.is_empty()
            });
            best.is_none_or(|best| {
                let per_nat = problem.settings().bandwidth.get() / std::f64::consts::LN_2;
                let (mut floor, mut nats) = (0.0, 0.0);
                for &user in users {
                    let own = problem.min_rate(user) / per_nat;
                    (floor, nats) =
                        (floor * own.exp() + own.exp_m1() / problem.gains().get(0, user), nats + own);
                }
                let extra = (problem.gains().get(0, users[0]) * (best.power - floor) / nats.exp()).ln_1p();
                (best.earnings / (per_nat * problem.weight(0) * (nats + extra)) - 1.0).abs() < 1e-9
            })
        },
    );
}
