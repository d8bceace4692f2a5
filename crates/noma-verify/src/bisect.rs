//! The verifier's one numerical method.

/// The largest x from 0 to `high` for which `holds`, or 0 if there is none. `holds` must be true up to some x and
/// false beyond.
///
/// Doubles of one sign are ordered like their bit patterns, so halving the range of those finds x to its last
/// digit in at most 63 steps, at any scale, and with no tolerance to choose.
pub(crate) fn last_where(high: f64, mut holds: impl FnMut(f64) -> bool) -> f64 {
    let (mut yes, mut no) = (0, high.to_bits() + 1);
    while no - yes > 1 {
        let middle = yes + (no - yes) / 2;
        if holds(f64::from_bits(middle)) {
            yes = middle;
        } else {
            no = middle;
        }
    }
    f64::from_bits(yes)
}
