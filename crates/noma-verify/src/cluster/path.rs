//! What each kind of access has to say about a cluster.

/// The allocations that give a cluster the highest sum rate for their power, from its floor up.
pub(super) trait Path {
    /// p_min in W: the least power that keeps every constraint.
    fn floor(&self) -> f64;

    /// The allocation in which the first user to gain has `nats` more than its minimum. The floor must be finite.
    fn at(&self, nats: f64) -> Point;
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    /// S in bit/s.
    pub(super) rate: f64,
    /// p − p_min in W.
    pub(super) extra: f64,
    /// dp/dS: what one more bit/s costs from here.
    pub(super) watts_per_bit: f64,
}
