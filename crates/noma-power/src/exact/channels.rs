//! Above its floor, a cluster is a set of parallel channels. This is all that the exact method needs to know of
//! a kind of access. See "One cluster is a set of parallel channels" in docs/optimum.md.

use noma_model::{Problem, Seat, form::Sharing};
use smallvec::SmallVec;

/// The power q earns W·`weight`·ln(1 + q/`cost`) here, where W is the cluster's rate for one nat.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    /// In W.
    pub(super) cost: f64,
    pub(super) weight: f64,
    /// The seat that it belongs to.
    pub(super) rank: usize,
}

impl Channel {
    /// The water level from which it gets power.
    pub(super) fn level(self) -> f64 {
        self.cost / self.weight
    }
}

pub(super) type Channels = SmallVec<[Channel; 4]>;

/// The channels of `seats`, in rising order of their levels.
pub(super) fn of(problem: &Problem, seats: &[Seat]) -> Channels {
    let mut channels = match problem.sharing() {
        Sharing::Superposed => hull_edges(seats),
        Sharing::Sliced => slices(seats),
    };
    channels.retain(|channel| channel.level().is_finite());
    channels
}

/// OFDMA: each user's own slice.
fn slices(seats: &[Seat]) -> Channels {
    let slice = |(rank, seat): (usize, &Seat)| Channel {
        cost: (1.0 + seat.sinr) / (seats.len() as f64 * seat.gain),
        weight: seat.weight,
        rank,
    };
    let mut channels: Channels = seats.iter().enumerate().map(slice).collect();
    channels.sort_by(|a, b| a.level().total_cmp(&b.level()));
    channels
}

/// NOMA: the rising edges of the upper hull of (0, 0) and the points (C_i, w_i), where
/// C_i − C_(i−1) = (1/H_i − 1/H_(i−1))·Π_(j≥i) γ_j. An edge belongs to the user at its end.
fn hull_edges(seats: &[Seat]) -> Channels {
    let mut growth: f64 = seats.iter().map(|seat| 1.0 + seat.sinr).product();
    let (mut edges, mut cost, mut reached, mut noise) = (Channels::new(), 0.0, 0.0, 0.0);
    for (rank, seat) in seats.iter().enumerate().take_while(|(_, seat)| seat.gain > 0.0) {
        cost += (1.0 / seat.gain - noise) * growth;
        (noise, growth) = (1.0 / seat.gain, growth / (1.0 + seat.sinr));
        if seat.weight > reached {
            let mut edge = Channel { cost, weight: seat.weight - reached, rank };
            while let Some(last) = edges.last().filter(|last| last.level() >= edge.level()) {
                (edge.cost, edge.weight) = (edge.cost + last.cost, edge.weight + last.weight);
                edges.pop();
            }
            edges.push(edge);
            (cost, reached) = (0.0, seat.weight);
        }
    }
    edges
}

/// Shows `visit` each seat that gains, with its nats above its minimum, when `channels` carry the `nats`.
pub(super) fn hand_out(
    problem: &Problem,
    channels: &[Channel],
    nats: &[f64],
    mut visit: impl FnMut(usize, f64),
) {
    for (at, (channel, own)) in channels.iter().zip(nats).enumerate() {
        match problem.sharing() {
            // An edge carries the nats of its own user and of all weaker ones.
            Sharing::Superposed => visit(channel.rank, (own - nats.get(at + 1).unwrap_or(&0.0)).max(0.0)),
            Sharing::Sliced => visit(channel.rank, *own),
        }
    }
}
