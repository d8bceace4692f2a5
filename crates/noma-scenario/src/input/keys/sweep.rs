//! The keys that say what a study compares: its sweep, and what only a scenario's scheme has.

use crate::input::key::{Key, key};
use crate::input::value::Kind::{Number, Swept, Switch, Text};

pub(super) fn sweep() -> Vec<Key> {
    let by = key("by", Swept, "A second parameter").detail("for each value of which every scheme is run");
    [values(), vec![by]].concat()
}

/// A parameter with its values.
pub(super) fn values() -> Vec<Key> {
    vec![
        key(
            "parameter",
            Text,
            "A numeric key such as cell.users or scheme.particles; snr, transmit-snr or iteration",
        ),
        key("values", Swept, "A list, \"from:step:to unit\", or { from = …, to = …, step = … }").list(),
        key("unit", Text, "The unit of values that are bare numbers"),
    ]
}

pub(super) fn scheme() -> Vec<Key> {
    vec![
        key("name", Text, "The scheme's name in results").default_in_words("pairing-power"),
        key("description", Text, "What the scheme is, for the report")
            .default_in_words("its methods in words")
            .added(),
        key("outage_target", Number, "Outage target")
            .detail("plan for gains that each seat falls below only with this chance")
            .needs("channel.estimation_error")
            .added(),
        key("set", Swept, "Its own values for keys of cell, channel or parameters")
            .detail("as in { \"cell.users\" = 20 }")
            .added(),
        key("reference", Switch, "Draw it behind the others: thin, or wide for the optimum"),
        key("allocations", Text, "An outside method's results: one file, or one for each sweep point").list(),
    ]
}
