//! Every key that a scenario or a request takes. A default stands here, or in the library type that it sets.

mod cell;
pub(super) mod channel;
pub(super) mod method;
pub(super) mod parameters;
pub(super) mod study;
mod sweep;

use super::key::{Key, key};
use super::value::Kind::{Count, Number, Switch};
use crate::words::parameter_in;
use std::sync::OnceLock;

/// A set of keys that stand together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Table {
    Top,
    Cell,
    Channel,
    Sweep,
    By,
    Scheme,
    Plot,
    Claim,
    Request,
    Search,
}

impl Table {
    /// The tables below the top of a scenario file.
    pub(crate) const NESTED: [Self; 6] =
        [Self::Cell, Self::Channel, Self::Sweep, Self::Scheme, Self::Plot, Self::Claim];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Top | Self::Request | Self::Search => "",
            Self::Cell => "cell",
            Self::Channel => "channel",
            Self::Sweep => "sweep",
            Self::By => "sweep.by",
            Self::Scheme => "scheme",
            Self::Plot => "plot",
            Self::Claim => "claim",
        }
    }

    /// As in `cell.users`. The name of a parameter is its path already.
    pub(crate) fn path(self, key: &str) -> String {
        let table = if parameter_in(key).is_some() { "" } else { self.name() };
        [table, key].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(".")
    }

    pub(crate) fn is_repeated(self) -> bool {
        matches!(self, Self::Scheme | Self::Plot | Self::Claim)
    }

    pub(crate) fn find(self, name: &str) -> Option<&'static Key> {
        self.keys().iter().find(|key| key.name == name)
    }

    pub(crate) fn keys(self) -> &'static [Key] {
        static KEYS: [OnceLock<Vec<Key>>; Table::Search as usize + 1] = [const { OnceLock::new() }; _];
        KEYS[self as usize].get_or_init(|| self.declare().into_iter().map(Key::with_help).collect())
    }

    fn declare(self) -> Vec<Key> {
        match self {
            Self::Top => study::top(),
            Self::Cell => [cell::size(), cell::resources(), cell::conventions()].concat(),
            Self::Channel => channel::all(),
            Self::Sweep => sweep::sweep(),
            Self::By => sweep::values(),
            Self::Scheme => {
                [sweep::scheme(), method::choice(), cell::conventions(), method::search(), method::coding()]
                    .concat()
            }
            Self::Plot => study::plot(),
            Self::Claim => study::claim(),
            Self::Request => {
                let own = vec![
                    key("seed", Count, "Decides a method's random choices").default(0_u64),
                    key(
                        "gradient",
                        Switch,
                        "Add the derivative of the value in each gain to --json and --out",
                    ),
                ];
                let watts = vec![key("power_budget_w", Number, "Power budget as a bare number, in W")];
                let subchannels = key("subchannels", Count, "Subchannels: each gain repeats on so many")
                    .detail("or neighbouring subcarriers are averaged into so many")
                    .default_in_words("as in the gains");
                let gains = [channel::noise(), channel::reading(), vec![subchannels]].concat();
                let swarm = [method::search(), method::coding()].concat();
                [method::choice(), own, cell::conventions(), cell::resources(), watts, gains, swarm].concat()
            }
            Self::Search => method::search(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Never extend this list: mark a new key as `added`.
    const FIRST_RELEASE: &str = "users subchannels users_per_subchannel bandwidth power_budget circuit_power \
        min_rate objective access power_order sic_residual radius min_distance distances path_loss reference_loss \
        reference_distance exponent carrier user_height line_of_sight wall_loss shadowing fading rician_k \
        nakagami_m noise_density noise_figure file gains layout variable draw_axis decimal header row_labels name \
        reference allocations pairing power work_limit ftpa_decay particles iterations inertia inertia_decay \
        inertia_jitter c1 c2 move mutation crossover speed_limit constraints penalty coding power_range";

    #[test]
    fn every_key_that_the_first_release_lacked_is_marked() {
        for key in [Table::Cell, Table::Channel, Table::Scheme].into_iter().flat_map(Table::keys) {
            assert_eq!(key.is_added, !FIRST_RELEASE.split(' ').any(|old| old == key.name), "{}", key.name);
        }
    }
}
