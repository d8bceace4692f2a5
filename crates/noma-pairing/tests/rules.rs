//! Each rule on worked examples, and against enumeration.

use noma_model::*;
use noma_pairing::*;
use std::collections::{HashMap, HashSet};

fn total_gain(problem: &Problem, subchannel: usize, users: &[usize]) -> f64 {
    users.iter().map(|&user| problem.gains().get(subchannel, user)).sum()
}

fn pair(rule: &dyn PairingRule, gains: Gains, trial: u64) -> Vec<Vec<usize>> {
    let problem = Problem::new(gains, Settings::default()).unwrap();
    rule.pair(&problem, &mut Stream::new(0, trial, Purpose::Pairing)).unwrap().to_lists()
}

fn flat(subchannels: usize, users: usize) -> Gains {
    Gains::new(subchannels, users, vec![1.0; subchannels * users]).unwrap()
}

#[test]
fn ssa_gives_the_papers_pairs() {
    let gains = Gains::from_rows(&[
        [1.32, 5.78, 0.67, 1.21, 1.06, 4.37, 2.15, 2.23],
        [0.07, 3.21, 0.87, 3.54, 1.12, 5.01, 1.87, 4.33],
        [2.38, 1.33, 4.20, 2.68, 0.84, 1.93, 1.70, 1.39],
        [1.55, 1.96, 5.84, 1.02, 3.21, 2.10, 1.46, 2.79],
    ]);
    assert_eq!(pair(&Ssa, gains.unwrap(), 0), [[1, 6], [5, 7], [2, 3], [4, 0]]);
    assert_eq!(pair(&Ssa, flat(2, 4), 0), [[0, 2], [1, 3]]);
}

#[test]
fn worked_examples_of_the_other_rules() {
    let gains = || Gains::from_rows(&[[9.0, 8.0, 7.0, 2.0], [1.0, 7.0, 5.0, 1.5]]).unwrap();
    // All propose to subchannel 0, which keeps its best two.
    assert_eq!(pair(&Somsa(total_gain), gains(), 0), [[0, 1], [2, 3]]);
    // By mean gain the ranking is 1, 2, 0, 3.
    assert_eq!(pair(&NearFar(total_gain), gains(), 0), [[0, 2], [1, 3]]);
    // 9·7 is the best product, and then 1/2 + 1/5 < 1/7 + 1/1.5.
    assert_eq!(pair(&Assignment, gains(), 0), [[0, 3], [1, 2]]);
}

#[test]
fn every_rule_takes_any_shape_with_ties_and_zeros() {
    let rules: [&dyn PairingRule; 5] = [&Ssa, &Somsa(total_gain), &Random, &NearFar(total_gain), &Assignment];
    let mut stream = Stream::new(1, 0, Purpose::Fading);
    for trial in 0..400 {
        let subchannels = 1 + stream.below(5);
        let users = subchannels + stream.below(12);
        let values = (0..subchannels * users).map(|_| [0.0, 0.0, 1e-6, 1.0, 1e12][stream.below(5)]).collect();
        let gains = Gains::new(subchannels, users, values).unwrap();
        for rule in rules {
            assert_eq!(pair(rule, gains.clone(), trial).concat().len(), users);
        }
    }
}

#[test]
fn random_is_uniform() {
    let mut counts = HashMap::new();
    (0..6000).for_each(|trial| *counts.entry(pair(&Random, flat(2, 3), trial)).or_insert(0) += 1);
    assert!(counts.len() == 6 && counts.values().all(|count| (900..1100).contains(count)), "{counts:?}");
}

#[test]
fn enumeration_visits_each_pairing_once() {
    for (subchannels, users, count) in [(4, 8, 2520), (3, 3, 6), (3, 5, 90), (2, 7, 70), (1, 4000, 1)] {
        let mut seen = HashSet::new();
        for_each_pairing(&flat(subchannels, users), |clusters| assert!(seen.insert(clusters.to_lists())))
            .unwrap();
        assert_eq!(seen.len(), count);
    }
    assert!(check_enumerable(5, 10).is_ok() && check_enumerable(6, 12).is_err());
}

#[test]
fn seating_is_as_cheap_as_enumeration_finds() {
    let mut stream = Stream::new(2, 0, Purpose::Fading);
    for users in (3..=7).cycle().take(100) {
        let values = (0..3 * users).map(|_| stream.below(6) as f64).collect();
        let gains = Gains::new(3, users, values).unwrap();
        let cost = |clusters: &Clusters| {
            let each =
                |(n, users): (usize, &[usize])| users.iter().map(|&m| 60.0 / gains.get(n, m)).sum::<f64>();
            clusters.iter().enumerate().map(each).sum::<f64>()
        };
        let mut least = f64::INFINITY;
        for_each_pairing(&gains, |clusters| least = least.min(cost(&clusters))).unwrap();
        let seats = cheapest_seating(users, 3, |user, subchannel| 60.0 / gains.get(subchannel, user));
        assert_eq!(cost(&Clusters::from_assignment(&gains, &seats).unwrap()), least);
    }
}
