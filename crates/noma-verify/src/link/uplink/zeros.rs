//! All x at which Σ a/(x + b) = c, by Rolle's theorem.
//!
//! The derivative of (x + b_1)^n·Σ a/(x + b)^n has the sign of Σ a·(b − b_1)/(x + b)^(n+1), which has one term less. Between that
//! sum's zeros the first is monotone, and bisection finds its own.

use crate::bisect::last_where;

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) a: f64,
    pub(super) b: f64,
}

/// Those from 0 to `highest`. The b must be above 0, and must not fall.
pub(super) fn zeros(terms: &[Term], c: f64, highest: f64) -> Vec<f64> {
    let is_positive = |x: f64| terms.iter().map(|term| term.a / (x + term.b)).sum::<f64>() > c;
    changes(is_positive, zeros_of_sum(terms, 2, highest), highest)
}

/// Those of Σ a/(x + b)^`power`.
fn zeros_of_sum(terms: &[Term], power: usize, highest: f64) -> Vec<f64> {
    let [first, .., last] = *terms else { return Vec::new() };
    let reduced = |term: &Term| Term { a: term.a * (term.b - first.b) / last.b, b: term.b };
    let rest: Vec<Term> = terms[1..].iter().map(reduced).collect();
    let scaled =
        |x: f64, term: &Term| (0..power).fold(term.a, |product, _| product * ((x + first.b) / (x + term.b)));
    let is_positive = |x: f64| terms.iter().map(|term| scaled(x, term)).sum::<f64>() > 0.0;
    changes(is_positive, zeros_of_sum(&rest, power + 1, highest), highest)
}

/// Where `is_positive` changes. It does so at most once between two of the `turns`.
fn changes(is_positive: impl Fn(f64) -> bool, turns: Vec<f64>, highest: f64) -> Vec<f64> {
    let mut changes = Vec::new();
    let mut start = 0.0;
    for end in turns.into_iter().chain([highest]) {
        let at_start = is_positive(start);
        if at_start != is_positive(end) {
            changes.push(last_where(end, |x| x <= start || is_positive(x) == at_start));
        }
        start = end;
    }
    changes
}
