//! The global maximum of f(p) − λ·p where it may have several peaks, by cutting the range of p into intervals.
//!
//! Each interval has a bound, and is cut in two until that is no higher than the best point so far. The answer is the
//! highest of the bounds, so it holds wherever the search ends.

use super::{Response, Terms};
use std::collections::VecDeque;

/// A bound may be above the best point by this share of f + λ·p there.
const TOLERANCE: f64 = 1e-12;
/// A search takes about a hundred cuts.
const MAX_CUTS: usize = 20_000;

/// A cluster's earnings f as a function of its *extra* power p − p_min.
pub(super) trait Curve {
    /// What the bounds need to know of one point.
    type Detail: Copy;

    fn sample(&self, extra: f64) -> Sample<Self::Detail>;

    /// No p between the samples has a higher f(p) − λ·(p − a), where a is the power of the `low` one.
    fn bound(&self, low: Sample<Self::Detail>, high: Sample<Self::Detail>) -> f64;

    /// An extra power in W, above 0, at which f has begun to bend. Cuts are even below it, and geometric above.
    fn scale(&self) -> f64;

    /// As [`Link::respond`](super::Link::respond), for a cluster with this `floor`. No interval that is bounded has the
    /// extra power `kink` inside it.
    fn respond(&self, floor: f64, kink: f64, terms: Terms) -> Option<Response> {
        let range = terms.budget.above(floor)?;
        // All values leave out the cost of the least power, which might drown them.
        let cost = |sample: Sample<Self::Detail>| terms.price * (sample.extra - range.least);
        let to_beat = terms.to_beat + terms.price * (floor + range.least);

        let first = self.sample(range.least);
        let last = self.sample(range.most);
        let mut best = if last.earnings - cost(last) > first.earnings { last } else { first };
        let mut bound = f64::NEG_INFINITY;
        let mut cuts = 0;
        let mut open = VecDeque::from([(first, last)]);
        while let Some((low, high)) = open.pop_front() {
            let mut cut = kink;
            if !(low.extra < kink && kink < high.extra) {
                cut = geometric_middle(low.extra, high.extra, self.scale());
                let own = highest([self.bound(low, high) - cost(low)]);
                let good_enough = best.earnings - cost(best) + TOLERANCE * (best.earnings + cost(best));
                let can_cut = low.extra < cut && cut < high.extra && cuts < MAX_CUTS;
                if own <= good_enough.max(to_beat) || !can_cut {
                    bound = bound.max(own);
                    continue;
                }
            }
            cuts += 1;
            let middle = self.sample(cut);
            if middle.earnings - cost(middle) > best.earnings - cost(best) {
                best = middle;
            }
            open.extend([(low, middle), (middle, high)]);
        }
        let extra = best.extra - range.least;
        Some(Response { floor: floor + range.least, extra, earnings: bound + cost(best) })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Sample<Detail> {
    /// p − p_min in W.
    pub(super) extra: f64,
    /// f(p).
    pub(super) earnings: f64,
    pub(super) detail: Detail,
}

/// The x whose x + `scale` is the geometric mean of those of `low` and `high`.
fn geometric_middle(low: f64, high: f64, scale: f64) -> f64 {
    low + (high - low) / (1.0 + ((high + scale) / (low + scale)).sqrt())
}

/// The highest of some bounds. A NaN counts as infinity, so that it proves nothing.
pub(super) fn highest<const N: usize>(bounds: [f64; N]) -> f64 {
    if bounds.iter().any(|bound| bound.is_nan()) {
        return f64::INFINITY;
    }
    bounds.into_iter().fold(f64::NEG_INFINITY, f64::max)
}
