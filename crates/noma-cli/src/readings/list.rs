//! The readings of the paper that are tried. docs/paper.md says what the paper leaves open.

/// A key and its value. `mpso.KEY` is a key of every scheme with the paper's swarm, and `FIGURE:KEY` of one figure.
pub(super) type Change = (&'static str, &'static str);

pub(super) struct Reading {
    /// Its run folder.
    pub(super) name: &'static str,
    pub(super) words: &'static str,
    pub(super) changes: &'static [&'static [Change]],
}

const LOW_CROSSOVER: &[Change] = &[("mpso.crossover", "0.1")];
const BY_COORDINATE: &[Change] = &[("mpso.move", "hybrid-by-coordinate"), ("mpso.crossover", "0.1")];
const SWAPPED: &[Change] = &[("mpso.c1", "[2.5, 0.5]"), ("mpso.c2", "[0.5, 2.5]")];
const POWER_ORDER: &[Change] = &[("cell.power_order", "true")];
const NO_WALL: &[Change] = &[("channel.wall_loss", "0 dB")];
const ONE_USER: &[Change] = &[("scheme.OFDMA.max_users_per_subchannel", "1")];
const NO_PATH_LOSS: &[Change] =
    &[("channel.path_loss", "log-distance"), ("channel.reference_loss", "0 dB"), ("channel.exponent", "0")];

const fn reading(name: &'static str, words: &'static str, changes: &'static [&'static [Change]]) -> Reading {
    Reading { name, words, changes }
}

/// Ours comes first. Then one choice at a time, and last the combinations that should favour the paper most.
pub(super) const READINGS: &[Reading] = &[
    reading("ours", "our choices", &[]),
    reading("crossover-0.5", "CR = 0.5", &[&[("mpso.crossover", "0.5")]]),
    reading("crossover-0.1", "CR = 0.1", &[LOW_CROSSOVER]),
    reading("by-coordinate", "crossover by coordinate, with CR = 0.1", &[BY_COORDINATE]),
    reading(
        "swapped",
        "c1 and c2 swapped, with CR = 0.1, since they have no effect at CR = 1",
        &[SWAPPED, LOW_CROSSOVER],
    ),
    reading("power-order", "the weak user must have more power (`power_order`)", &[POWER_ORDER]),
    reading(
        "light-penalty",
        "a penalty weight of 1e-6, as with rates in Mbit/s",
        &[&[("scheme.penalty", "1e-6")]],
    ),
    reading("heavy-penalty", "a penalty weight of 1e6", &[&[("scheme.penalty", "1e6")]]),
    reading(
        "narrow-range",
        "a search range of 0.2 even shares of the budget",
        &[&[("scheme.power_range", "0.2")]],
    ),
    reading("wide-range", "a search range of 2 even shares", &[&[("scheme.power_range", "2")]]),
    reading("no-path-loss", "no path loss and no wall", &[NO_PATH_LOSS]),
    reading("no-wall", "no wall loss", &[NO_WALL]),
    reading("thick-wall", "a wall loss of 30 dB", &[&[("channel.wall_loss", "30 dB")]]),
    reading("low-rate", "a minimum rate of 10 kbit/s", &[&[("cell.min_rate", "10 kbit/s")]]),
    reading("high-rate", "a minimum rate of 500 kbit/s", &[&[("cell.min_rate", "500 kbit/s")]]),
    reading("few-users", "10 users in Figure 9", &[&[("fig9:cell.users", "10")]]),
    reading("many-users", "40 users in Figure 9", &[&[("fig9:cell.users", "40")]]),
    reading(
        "one-user-ofdma",
        "OFDMA serves one user on each subchannel, and leaves the others out",
        &[ONE_USER],
    ),
    reading(
        "best-swarm",
        "crossover by coordinate with CR = 0.1, c1 and c2 swapped, and one-user OFDMA",
        &[BY_COORDINATE, SWAPPED, ONE_USER],
    ),
    reading(
        "all",
        "crossover by coordinate with CR = 0.1, c1 and c2 swapped, one-user OFDMA, `power_order` and no wall loss",
        &[BY_COORDINATE, SWAPPED, ONE_USER, POWER_ORDER, NO_WALL],
    ),
];
