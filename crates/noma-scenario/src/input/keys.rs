//! Every key that a scenario or a request takes. A default stands here, or in the library type that it sets.

use super::key::{Key, SWARM, key};
use super::value::Kind::{
    Count, Density, Distance, Frequency, Number, Power, Rate, Ratio, Swept, Switch, Text,
};
use crate::{Measure, spec::Relation};
use noma_io::ReadOptions;
use noma_model::channel::{Channel, Urban};
use noma_model::{Access, DecodingOrder, Metric, Objective, Settings};
use noma_solve::power::{Ftpa, Swarm};
use noma_solve::{Methods, Pairing};
use std::sync::OnceLock;

const DRAWN: &str = "drawn channels, not a `file` of gains";
const NO_NOISE_POWER: &str = "the noise power to be left out, which takes its place";
const URBAN: &str = "path_loss = \"uma\" or \"umi\"";
const LOG_DISTANCE: &str = "path_loss = \"log-distance\"";

pub(crate) const PER_USER: [&str; 2] = ["index", "rank"];
/// A choice of `path_loss` or `fading`, before its own keys are read. `read_channel` must have an arm for each.
#[derive(Clone, Copy)]
pub(super) enum PathLossKind {
    Macro,
    LogDistance,
    Uma,
    Umi,
}

#[derive(Clone, Copy)]
pub(super) enum FadingKind {
    Rayleigh,
    Rician,
    Nakagami,
    None,
}

pub(super) const PATH_LOSSES: [(&str, PathLossKind); 4] = [
    ("macro", PathLossKind::Macro),
    ("log-distance", PathLossKind::LogDistance),
    ("uma", PathLossKind::Uma),
    ("umi", PathLossKind::Umi),
];
pub(super) const FADINGS: [(&str, FadingKind); 4] = [
    ("rayleigh", FadingKind::Rayleigh),
    ("rician", FadingKind::Rician),
    ("nakagami", FadingKind::Nakagami),
    ("none", FadingKind::None),
];
pub(super) const MOVES: [&str; 5] = ["velocity", "differential", "hybrid", "hybrid-by-coordinate", "random"];
pub(super) const CONSTRAINTS: [&str; 2] = ["penalty", "feasible-first"];
pub(super) const WALLS: [&str; 2] = ["clamp", "rebound"];
pub(super) const CODINGS: [&str; 2] = ["direct", "feasible"];

/// A set of keys that stand together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Table {
    Top,
    Cell,
    Channel,
    Sweep,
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
            Self::Scheme => "scheme",
            Self::Plot => "plot",
            Self::Claim => "claim",
        }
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
            Self::Top => vec![
                key("name", Text, "The study's name in results").default_in_words("the file's stem"),
                key("title", Text, "Its heading in the report"),
                key("seed", Count, "Decides every random draw").default(1_u64),
                key("trials", Count, "Channel draws for each point")
                    .default(500_u64)
                    .default_in_words("or all draws of a file"),
                key("description", Text, "A few sentences below its heading"),
                key("preface", Text, "A few sentences at the top of the report, such as a citation"),
                key("per_user", Text, "Also record each user's metrics")
                    .detail("by its index, or by its rank in each draw")
                    .of(PER_USER),
                key("metrics", Text, "The metrics to compute and store")
                    .default_in_words("the usual ones")
                    .of(Measure::known().map(Measure::name))
                    .list(),
            ],
            Self::Cell => [size(), resources(), conventions()].concat(),
            Self::Channel => {
                let error = key("estimation_error", Number, "Estimation error")
                    .detail("the variance of the error in the fading, from 0 to below 1")
                    .default(0.0);
                let file =
                    key("file", Text, "Gains to replay: one file of draws, or one for each sweep point");
                [channel(), noise(), vec![error.needs(DRAWN).added(), file.list()], reading()].concat()
            }
            Self::Sweep => vec![
                key(
                    "parameter",
                    Text,
                    "A numeric key such as cell.users or scheme.particles, snr, or iteration",
                ),
                key("values", Swept, "A list, \"from:step:to unit\", or { from = …, to = …, step = … }")
                    .list(),
                key("unit", Text, "The unit of values that are bare numbers"),
            ],
            Self::Scheme => {
                let own = vec![
                    key("name", Text, "The scheme's name in results").default_in_words("pairing-power"),
                    key("description", Text, "What the scheme is, for the report")
                        .default_in_words("its methods in words")
                        .added(),
                    key("outage_target", Number, "Outage target")
                        .detail("plan for gains that each seat falls below only with this chance")
                        .needs("channel.estimation_error")
                        .added(),
                    key("reference", Switch, "Draw it as a thin line behind the others"),
                    key(
                        "allocations",
                        Text,
                        "An outside method's results: one file, or one for each sweep point",
                    )
                    .list(),
                ];
                [own, method(), conventions(), search(), coding()].concat()
            }
            Self::Plot => plot(),
            Self::Claim => claim(),
            Self::Request => {
                let own = vec![
                    key("clusters", Text, "Fixed clusters in place of a pairing, such as 1,6/5,7/2,3/0,4"),
                    key("seed", Count, "Decides a method's random choices").default(0_u64),
                ];
                let subchannels = key("subchannels", Count, "Subchannels: each gain repeats on so many")
                    .detail("or neighbouring subcarriers are averaged into so many")
                    .default_in_words("as in the gains");
                let reading = [reading(), vec![subchannels]].concat();
                [method(), own, conventions(), resources(), noise(), reading, search(), coding()].concat()
            }
            Self::Search => search(),
        }
    }
}

fn size() -> Vec<Key> {
    vec![
        key("users", Count, "Users").default(40_u64),
        key("subchannels", Count, "Subchannels").default_in_words("enough for users_per_subchannel"),
        key("users_per_subchannel", Count, "Users per subchannel").default(2_u64),
    ]
}

fn resources() -> Vec<Key> {
    let usual = Settings::default();
    vec![
        key("bandwidth", Frequency, "Bandwidth").detail("over all subchannels").default(usual.bandwidth),
        key("power_budget", Power, "Power budget").detail("with its unit").default(usual.power_budget),
        key("circuit_power", Power, "Circuit power")
            .detail("for each subchannel")
            .default(usual.circuit_power),
        key("min_rate", Rate, "Minimum rate")
            .detail("one for all users or one for each; bit/s/Hz is per Hz of one subchannel")
            .default(usual.min_rate)
            .list(),
        key("weights", Text, "Weights of the users' rates")
            .detail("one for each user; a scenario also takes uniform and distance")
            .default_in_words("all 1")
            .list()
            .added(),
    ]
}

/// The keys of a cell that one scheme may set for itself.
fn conventions() -> Vec<Key> {
    let usual = Settings::default();
    vec![
        key("objective", Text, "What to optimise")
            .default(usual.objective.name().to_owned())
            .of(Objective::ALL.iter().map(|o| o.name())),
        key("access", Text, "How a cluster shares its subchannel")
            .default(usual.access.name().to_owned())
            .of(Access::ALL.iter().map(|access| access.name())),
        key("power_order", Switch, "A pair's strong user gets at most half its power"),
        key("sic_residual", Number, "Cancellation residual")
            .detail("from 0 to 1")
            .default(usual.sic_residual),
        key("decoding_order", Text, "Who cancels whom")
            .detail("the first by gain, by mean gain or by index cancels all others")
            .default(usual.decoding_order.name().to_owned())
            .of(DecodingOrder::ALL.iter().map(|order| order.name()))
            .added(),
        key("max_users_per_subchannel", Count, "Most users on a subchannel")
            .detail("which then holds 0 to so many")
            .default_in_words("sizes differ by at most one; 2 if a user may have several subchannels")
            .added(),
        key("max_subchannels_per_user", Count, "Most subchannels of a user")
            .detail("a number or any")
            .default(usual.max_subchannels_per_user)
            .added(),
        key("subchannel_budget", Power, "Budget of one subchannel").detail("with its unit").added(),
        key("tolerance", Number, "Tolerance")
            .detail("the relative slack with which an allocation of your own is judged")
            .default_in_words("1e-9, or 1e-5 for 32-bit floats")
            .needs("`allocations`, or a power method of your own")
            .added(),
    ]
}

fn noise() -> Vec<Key> {
    let usual = Channel::default();
    vec![
        key("noise_density", Density, "Noise density").default(usual.noise_density).needs(NO_NOISE_POWER),
        key("noise_figure", Ratio, "Noise figure").default(usual.noise_figure).needs(NO_NOISE_POWER),
        key("noise_power", Power, "Noise power")
            .detail("on one subchannel, in place of density and figure")
            .added(),
    ]
}

fn reading() -> Vec<Key> {
    let convert = |option: &noma_io::Key| {
        let kind = if option.name == "measured_at" { Power } else { Text };
        let key = key(option.name, kind, option.help).of(option.choices);
        match option.name {
            "axes" | "columns" | "keys" => key.list().added(),
            "measured_at" => key.added(),
            _ => key,
        }
    };
    ReadOptions::KEYS.iter().map(|option| convert(option).needs("a `file` of gains")).collect()
}

fn channel() -> Vec<Key> {
    let (usual, urban) = (Channel::default(), Urban::default());
    vec![
        key("radius", Distance, "Cell radius").default(usual.radius).needs(DRAWN),
        key("min_distance", Distance, "Least distance")
            .default(usual.min_distance)
            .needs("users drawn at random places"),
        key("distances", Distance, "Distance").detail("fixed for each user").list().needs(DRAWN),
        key("path_loss", Text, "The path loss model")
            .default("macro".to_owned())
            .of(PATH_LOSSES.map(|(name, _)| name))
            .needs(DRAWN),
        // Free space over 1 m at 2 GHz.
        key("reference_loss", Ratio, "Reference loss")
            .detail("at reference_distance")
            .default("38.5 dB".to_owned())
            .needs(LOG_DISTANCE),
        key("reference_distance", Distance, "Reference distance")
            .default("1 m".to_owned())
            .needs(LOG_DISTANCE),
        key("exponent", Number, "Path loss exponent").default(3.5).needs(LOG_DISTANCE),
        key("carrier", Frequency, "Carrier frequency").default(urban.carrier).needs(URBAN),
        key("user_height", Distance, "User height").default(urban.user_height).needs(URBAN),
        key("line_of_sight", Switch, "Whether every user sees the base station").needs(URBAN),
        key("wall_loss", Ratio, "Wall loss")
            .default(usual.wall_loss)
            .default_in_words("or 0 dB with another path loss than macro")
            .needs(DRAWN),
        key("shadowing", Ratio, "Shadowing")
            .detail("as a standard deviation")
            .default(usual.shadowing)
            .needs(DRAWN),
        key("fading", Text, "Small-scale fading")
            .default("rayleigh".to_owned())
            .of(FADINGS.map(|(name, _)| name))
            .needs(DRAWN),
        key("rician_k", Ratio, "Rician K")
            .detail("always in dB")
            .default("6 dB".to_owned())
            .needs("fading = \"rician\""),
        key("nakagami_m", Number, "Nakagami m").default(2.0).needs("fading = \"nakagami\""),
    ]
}

fn method() -> Vec<Key> {
    let methods = Methods::default();
    let solved = "a scheme without `allocations`";
    vec![
        key("pairing", Text, "Who shares which subchannel")
            .default("optimal".to_owned())
            .of(methods.pairings().iter().map(|pairing| pairing.name()))
            .needs("a scheme without fixed clusters or `allocations`"),
        key("power", Text, "Who gets how much power")
            .default("exact".to_owned())
            .of(methods.powers().iter().map(|power| power.name()).chain(["fixed"]))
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
        key("ftpa_decay", Number, "FTPA decay")
            .detail("from 0 to 1")
            .default(Ftpa::DEFAULT_DECAY)
            .needs("the power method ftpa"),
    ]
}

fn search() -> Vec<Key> {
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

fn coding() -> Vec<Key> {
    vec![
        key("coding", Text, "What a particle's coordinates mean").of(CODINGS).needs(SWARM),
        key("power_range", Number, "Search range")
            .detail("in even shares of the budget")
            .default(Swarm::pso().power_range)
            .needs(SWARM),
    ]
}

fn metric(help: &'static str) -> Key {
    key("metric", Text, help).default(Metric::Ee.name().to_owned()).of(Measure::known().map(Measure::name))
}

fn plot() -> Vec<Key> {
    vec![
        key("name", Text, "The figure's file name").default_in_words("the scenario's name"),
        key("title", Text, "Its caption in the report"),
        metric("One panel for each metric").list(),
        key("schemes", Text, "The schemes to draw").default_in_words("all").list(),
        key("log", Switch, "A logarithmic axis").default_in_words("true for outage and ber"),
        key("per_user", Switch, "A curve for each user")
            .default_in_words("true if the scenario has per_user"),
        key("relative_to", Text, "Draw each mean as a share of this scheme's"),
    ]
}

fn claim() -> Vec<Key> {
    let ranged = "a relation that covers a range of a sweep";
    vec![
        key("text", Text, "The claim in words"),
        key("by", Text, "Whose claim it is; the report counts each one's apart"),
        key("scheme", Text, "The schemes that it is about").list(),
        key("relation", Text, "What it states").of(Relation::NAMES),
        metric("What it measures").needs("another relation"),
        key("than", Text, "The schemes to compare with").list().needs("the relation above or below"),
        key("at", Swept, "The one point of the sweep that it is about")
            .needs("a sweep, and another relation"),
        key("from", Swept, "The lowest point that it covers").needs(ranged),
        key("to", Swept, "The highest point that it covers").needs(ranged),
        key("within", Swept, "How far from `at` the peak may lie").default(0.0).needs("the relation peak at"),
        key("share", Number, "The share of feasible trials that counts as working")
            .default(0.5)
            .needs("the relation feasible at or infeasible at"),
    ]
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
