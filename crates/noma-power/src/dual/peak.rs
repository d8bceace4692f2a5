//! The global maximum of a cluster's worth over its power, where that can have several peaks.
//!
//! It is branch and bound on an interval. The part with the highest bound is cut in two, until no part can beat the best sample.
//! The bounds are of second order in a part's width, so each halving leaves only a few parts alive.

use std::{cmp::Ordering, collections::BinaryHeap};

/// A peak takes a few dozen cuts. Only a function that is flat to ten digits takes so many.
const MAX_CUTS: usize = 5000;

/// What is known at one power.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// In W.
    pub(super) power: f64,
    /// What is maximised.
    pub(super) worth: f64,
    /// The same before the power is paid for. It is the measure of what counts as small.
    pub(super) earnings: f64,
    /// For the profile's bound.
    pub(super) height: f64,
    pub(super) slope: f64,
}

/// A worth as a function of the power.
pub(super) trait Profile {
    /// A bound within this share of the best sample's earnings ends the search.
    const TOLERANCE: f64;

    /// Parts are cut where the power plus so many watts has its geometric mean.
    fn scale(&self) -> f64;

    fn sample(&self, power: f64) -> Sample;

    /// No power between those of `a` and `b` has a higher worth.
    fn bound(&self, a: &Sample, b: &Sample) -> f64;
}

pub(super) struct Peak {
    /// That of the best sample.
    pub(super) power: f64,
    /// No power has a higher worth.
    pub(super) bound: f64,
}

/// The peak from `least` to `most` watts. The search ends early once it cannot beat `cutoff`.
pub(super) fn highest<P: Profile>(profile: &P, least: f64, most: f64, cutoff: f64) -> Peak {
    let part = |a: Sample, b: Sample| {
        let bound = if a.power < b.power { profile.bound(&a, &b) } else { f64::NEG_INFINITY };
        // A NaN must not pass for a low bound.
        Part { a, b, bound: if bound.is_nan() { f64::INFINITY } else { bound } }
    };
    let mut top = part(profile.sample(least), profile.sample(most));
    let mut best = if top.b.worth > top.a.worth { top.b } else { top.a };
    let mut others = BinaryHeap::new();
    for _ in 0..MAX_CUTS {
        if top.bound <= cutoff.max(best.worth + P::TOLERANCE * best.earnings) {
            break;
        }
        let Part { a, b, .. } = top;
        let ratio = (b.power + profile.scale()) / (a.power + profile.scale());
        let middle = profile.sample(a.power + (b.power - a.power) / (1.0 + ratio.sqrt()));
        if middle.worth > best.worth {
            best = middle;
        }
        others.extend([part(a, middle), part(middle, b)]);
        top = others.pop().unwrap_or(top);
    }
    Peak { power: best.power, bound: top.bound.max(best.worth) }
}

/// The powers between two samples. The highest bound is the greatest.
#[derive(Clone, Copy)]
struct Part {
    a: Sample,
    b: Sample,
    bound: f64,
}

impl Ord for Part {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Part {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Part {}
