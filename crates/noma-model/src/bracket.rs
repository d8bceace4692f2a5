//! A root search on a falling function of x ≥ 0: regula falsi with the Illinois rule, and bisection where
//! that stalls or the ends lie decades apart.

/// The ends have met within this share, which is a few dozen roundings.
const WIDTH: f64 = 1e-14;
/// The share by which a new point keeps off the ends: under half of that width.
const MARGIN: f64 = 4e-15;
/// Enough to walk down to the smallest double, and then to bisect all its digits.
const MAX_STEPS: u32 = 400;

#[derive(Clone, Copy, PartialEq)]
enum End {
    Low,
    High,
}

/// Two points between which the root lies.
pub struct Bracket {
    /// The function is positive here.
    pub low: f64,
    /// It is not positive here.
    pub high: f64,
    /// The function at the two ends, as the Illinois rule has scaled it.
    at_low: f64,
    at_high: f64,
    last_moved: Option<End>,
    steps: u32,
}

impl Bracket {
    /// From two points, each with the function's value.
    pub fn new(low: (f64, f64), high: (f64, f64)) -> Self {
        Self { low: low.0, high: high.0, at_low: low.1, at_high: high.1, last_moved: None, steps: 0 }
    }

    /// Where to look next, until the ends meet.
    pub fn next(&self) -> Option<f64> {
        let (low, high) = (self.low, self.high);
        if high - low <= WIDTH * high || self.steps > MAX_STEPS {
            return None;
        }
        if low < high / 4.0 {
            return Some(if low > 0.0 { low.sqrt() * high.sqrt() } else { high / 256.0 });
        }
        let secant = low + (high - low) * (self.at_low / (self.at_low - self.at_high));
        // Keeping off the ends lets the bracket close from both sides once the root is known.
        let margin = MARGIN * high;
        let is_usable = secant.is_finite() && self.at_high.is_finite() && self.steps % 6 != 5;
        Some(if is_usable { secant.max(low + margin).min(high - margin) } else { 0.5 * (low + high) })
    }

    /// Takes in the function's `height` at `x`.
    pub fn narrow(&mut self, x: f64, height: f64) {
        // The Illinois rule: when one end moves twice in a row, the other's value is halved, so that it moves too.
        if height > 0.0 {
            self.low = x;
            self.at_low = height;
            if self.last_moved.replace(End::Low) == Some(End::Low) {
                self.at_high *= 0.5;
            }
        } else {
            self.high = x;
            self.at_high = height;
            if self.last_moved.replace(End::High) == Some(End::High) {
                self.at_low *= 0.5;
            }
        }
        self.steps += 1;
    }
}

/// The least x from `low` to `high` at which the falling `function` is not positive, within rounding; or else `high`.
pub(crate) fn root(low: f64, high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let at_low = function(low);
    if at_low <= 0.0 {
        return low;
    }
    let mut bracket = Bracket::new((low, at_low), (high, function(high).min(0.0)));
    while let Some(x) = bracket.next() {
        bracket.narrow(x, function(x));
    }
    bracket.high
}
