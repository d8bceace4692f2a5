//! All roots of Σ a/(x + b) = c in an interval, for b > 0 and any signs of a.
//!
//! Times Π (x + b) it is a polynomial. That is monotone between the roots of its derivative, so each such part has one root at most.

use crate::{bracket::root, link::PerSeat};
use smallvec::smallvec;

/// The coefficients of 1, s, s² and so on.
type Polynomial = PerSeat<f64>;

/// `poles` has each a with its b.
pub(super) fn of_slope(poles: &[(f64, f64)], cost: f64, (low, high): (f64, f64)) -> PerSeat<f64> {
    // In s = x/(1 + high), and with each factor at most 1, no product overflows.
    let unit = 1.0 + high;
    let (mut numerator, mut denominator): (Polynomial, Polynomial) = (smallvec![-cost], smallvec![1.0]);
    for &(a, b) in poles {
        let factor = [b / (unit + b), unit / (unit + b)];
        numerator = times(&numerator, factor);
        for (sum, coefficient) in numerator.iter_mut().zip(&denominator) {
            *sum += a / (unit + b) * coefficient;
        }
        denominator = times(&denominator, factor);
    }
    within(&numerator, low / unit, high / unit).iter().map(|root| root * unit).collect()
}

fn times(polynomial: &[f64], [constant, linear]: [f64; 2]) -> Polynomial {
    let mut product: Polynomial = smallvec![0.0; polynomial.len() + 1];
    for (degree, coefficient) in polynomial.iter().enumerate() {
        product[degree] += constant * coefficient;
        product[degree + 1] += linear * coefficient;
    }
    product
}

/// Where `polynomial` changes its sign between `low` and `high`, in rising order.
fn within(polynomial: &[f64], low: f64, high: f64) -> PerSeat<f64> {
    if let [constant, linear] = *polynomial {
        return [-constant / linear].into_iter().filter(|&root| low < root && root < high).collect();
    }
    let at = |s: f64| polynomial.iter().rev().fold(0.0, |sum, coefficient| sum * s + coefficient);
    let derivative: Polynomial =
        (1..polynomial.len()).map(|degree| degree as f64 * polynomial[degree]).collect();
    let mut roots = PerSeat::new();
    let mut start = low;
    for end in within(&derivative, low, high).into_iter().chain([high]) {
        let sign = at(start).signum();
        if sign != at(end).signum() {
            roots.push(root(start, end, |s| sign * at(s)));
        }
        start = end;
    }
    roots
}
