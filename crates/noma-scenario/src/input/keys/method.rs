//! The keys of a pairing rule and a power method.

use crate::input::key::{Key, SWARM, key};
use crate::input::value::Kind::{Count, Number, Power, Ratio, Switch, Text};
use noma_solve::power::{Ftpa, Swarm};
use noma_solve::{Methods, Pairing};

pub(crate) const MOVES: [&str; 5] = ["velocity", "differential", "hybrid", "hybrid-by-coordinate", "random"];
pub(crate) const CONSTRAINTS: [&str; 2] = ["penalty", "feasible-first"];
pub(crate) const WALLS: [&str; 2] = ["clamp", "rebound"];
pub(crate) const JUDGES: [&str; 2] = ["exact", "own"];
pub(crate) const CODINGS: [&str; 2] = ["direct", "feasible"];
/// The power methods that need keys or a link of their own, and so are not among the default methods.
pub(crate) const FURTHER_POWERS: [&str; 3] = ["fixed", "full", "fractional"];
const FRACTIONAL: &str = "the power method fractional";

pub(super) fn choice() -> Vec<Key> {
    let methods = Methods::default();
    let solved = "a scheme without `allocations`";
    vec![
        key("pairing", Text, "Who shares which subchannel")
            .default("optimal".to_owned())
            .of(methods.pairings().iter().map(|pairing| pairing.name()))
            .needs("a scheme without fixed clusters or `allocations`"),
        key("clusters", Text, "Fixed clusters in place of a pairing, such as 1,6/5,7/2,3/0,4").needs(solved).added(),
        key("judge", Text, "The power with which exhaustive compares the pairings")
            .default(JUDGES[0].to_owned())
            .of(JUDGES)
            .needs("the pairing exhaustive")
            .added(),
        key("power", Text, "Who gets how much power")
            .default("exact".to_owned())
            .of(methods.powers().iter().map(|power| power.name()).chain(FURTHER_POWERS))
            .needs(solved),
        key("work_limit", Count, "Work limit")
            .detail("in steps of the proof")
            .default(Pairing::DEFAULT_WORK_LIMIT)
            .needs("the pairing optimal"),
        key("split", Number, "Power split")
            .detail("each user's share in decoding order, the strongest or nearest first; or a pair's first share")
            .list()
            .needs("the power method fixed")
            .added(),
        key("band_split", Number, "Share of the band")
            .detail("under ofdma: each user's, as in split, or optimal")
            .default_in_words("equal")
            .list()
            .added(),
        key("give_up", Switch, "A user whose minimum rate is out of reach gets no power")
            .needs("the power method cognitive")
            .added(),
        key("ftpa_decay", Number, "FTPA decay")
            .detail("from 0 to 1")
            .default(Ftpa::DEFAULT_DECAY)
            .needs("the power method ftpa"),
        key("target_power", Power, "Target power P0")
            .detail("with its unit; a user sends P0 + α·loss dBm on each subchannel")
            .default("-90 dBm".to_owned())
            .needs(FRACTIONAL)
            .added(),
        key("compensation", Number, "Share α of the loss that a user makes up").detail("from 0 to 1").default(0.8).needs(FRACTIONAL).added(),
        key("back_off", Ratio, "Power back-off").detail("for each later place of the decoding order").default("0 dB".to_owned()).needs(FRACTIONAL).added(),
    ]
}

pub(super) fn search() -> Vec<Key> {
    let keys = [
        key("particles", Count, "Particles").default(Swarm::pso().search.particles),
        key("iterations", Count, "Iterations").default(Swarm::pso().search.iterations),
        key("inertia", Number, "Inertia").detail("as one value or as start and end").list(),
        key("inertia_decay", Number, "Inertia decay").detail("the rate of its exponential fall"),
        key("inertia_jitter", Number, "Inertia jitter").detail("the size of its random term"),
        key("c1", Number, "Cognitive pull").detail("as one value or as start and end").list(),
        key("c2", Number, "Social pull").detail("as one value or as start and end").list(),
        key("move", Text, "Where a particle goes next").of(MOVES),
        key("mutation", Number, "Mutation factor F"),
        key("crossover", Number, "Crossover rate CR"),
        key("speed_limit", Number, "Speed limit").detail("as a share of a coordinate's range"),
        key("constraints", Text, "How broken constraints steer").of(CONSTRAINTS),
        key("penalty", Number, "Penalty weight"),
        key("walls", Text, "What stops a move at the edge of the box").of(WALLS).added(),
    ];
    keys.map(|key| key.needs(SWARM)).into()
}

pub(super) fn coding() -> Vec<Key> {
    vec![
        key("coding", Text, "What a particle's coordinates mean").of(CODINGS).needs(SWARM),
        key("power_range", Number, "Search range")
            .detail("in even shares of the budget")
            .default(Swarm::pso().power_range)
            .needs(SWARM),
    ]
}
