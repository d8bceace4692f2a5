//! The keys of a channel: drawn, or read from a file.

use crate::input::key::{Key, key};
use crate::input::value::Kind::{Count, Density, Distance, Frequency, Number, Power, Ratio, Switch, Text};
use noma_io::ReadOptions;
use noma_model::channel::{Channel, Urban};

const DRAWN: &str = "drawn channels, not a `file` of gains or a `function`";
const PLACED: &str = "users at distances, not `mean_gains` or a `file` of gains or a `function`";
const NO_NOISE_POWER: &str = "the noise power to be left out, which takes its place";
const DENSITY: &str =
    "the noise power to be left out, which takes its place; and beside `mean_gains`, a noise density";
const URBAN: &str = "path_loss = \"uma\" or \"umi\"";
const LOG_DISTANCE: &str = "path_loss = \"log-distance\"";

/// A choice of `path_loss` or `fading`, before its own keys are read. `read_channel` must have an arm for each.
#[derive(Clone, Copy)]
pub(crate) enum PathLossKind {
    Macro,
    LogDistance,
    Uma,
    Umi,
    Bounded,
}

#[derive(Clone, Copy)]
pub(crate) enum FadingKind {
    Rayleigh,
    Rician,
    Nakagami,
    None,
}

pub(crate) const PATH_LOSSES: [(&str, PathLossKind); 5] = [
    ("macro", PathLossKind::Macro),
    ("log-distance", PathLossKind::LogDistance),
    ("uma", PathLossKind::Uma),
    ("umi", PathLossKind::Umi),
    ("bounded", PathLossKind::Bounded),
];
pub(crate) const FADINGS: [(&str, FadingKind); 4] = [
    ("rayleigh", FadingKind::Rayleigh),
    ("rician", FadingKind::Rician),
    ("nakagami", FadingKind::Nakagami),
    ("none", FadingKind::None),
];

pub(super) fn all() -> Vec<Key> {
    let error = key("estimation_error", Number, "Estimation error")
        .detail("the variance of the error in the fading, from 0 to below 1")
        .default(0.0);
    let file = key("file", Text, "Gains to replay: one file of draws, or one for each sweep point");
    let function =
        key("function", Text, "A channel model of your own, by the name that Python or Rust gives it")
            .needs("no `file` of gains");
    let sources = vec![error.needs(DRAWN).added(), file.list(), function.added()];
    [drawn(), without_places(), noise(), sources, reading()].concat()
}

pub(super) fn noise() -> Vec<Key> {
    let usual = Channel::default();
    vec![
        key("noise_density", Density, "Noise density").default(usual.noise_density).needs(NO_NOISE_POWER),
        key("noise_figure", Ratio, "Noise figure").default(usual.noise_figure).needs(DENSITY),
        key("noise_power", Power, "Noise power")
            .detail("on one subchannel, in place of density and figure")
            .added(),
    ]
}

pub(super) fn reading() -> Vec<Key> {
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

/// The keys that state users by their gains, and not by where they are.
fn without_places() -> Vec<Key> {
    let keys = [
        key("mean_gains", Number, "Mean gain")
            .detail("of |h|², as a ratio or in dB, for all users or for each; the noise power is then 1 W by default")
            .list()
            .needs(DRAWN),
        key("flat", Switch, "Whether each user has one fading draw for all subchannels").needs(DRAWN),
        key("ranks", Text, "Each user's rank among the candidates")
            .detail("where 0 is the strongest; all stands for 0, 1 and so on")
            .list()
            .needs(DRAWN),
        key("candidates", Count, "Candidates")
            .detail("who are drawn and ranked")
            .default_in_words("the users")
            .needs("`ranks`"),
    ];
    keys.map(Key::added).into()
}

fn drawn() -> Vec<Key> {
    let (usual, urban) = (Channel::default(), Urban::default());
    vec![
        key("radius", Distance, "Cell radius").default(usual.radius).needs(PLACED),
        key("min_distance", Distance, "Least distance")
            .default(usual.min_distance)
            .needs("users drawn at random places"),
        key("distances", Distance, "Distance").detail("fixed for each user").list().needs(PLACED),
        key("path_loss", Text, "The path loss model")
            .default("macro".to_owned())
            .of(PATH_LOSSES.map(|(name, _)| name))
            .needs(PLACED),
        // Free space over 1 m at 2 GHz.
        key("reference_loss", Ratio, "Reference loss")
            .detail("at reference_distance")
            .default("38.5 dB".to_owned())
            .needs(LOG_DISTANCE),
        key("reference_distance", Distance, "Reference distance")
            .default("1 m".to_owned())
            .needs(LOG_DISTANCE),
        key("exponent", Number, "Path loss exponent")
            .default(3.5)
            .needs("path_loss = \"log-distance\" or \"bounded\""),
        key("carrier", Frequency, "Carrier frequency").default(urban.carrier).needs(URBAN),
        key("user_height", Distance, "User height").default(urban.user_height).needs(URBAN),
        key("line_of_sight", Switch, "Whether every user sees the base station").needs(URBAN),
        key("wall_loss", Ratio, "Wall loss")
            .default(usual.wall_loss)
            .default_in_words("or 0 dB with another path loss than macro")
            .needs(PLACED),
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
