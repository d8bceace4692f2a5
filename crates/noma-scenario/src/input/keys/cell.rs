//! The keys of a cell.

use crate::input::key::{Key, key};
use crate::input::value::Kind::{Count, EnergyEfficiency, Frequency, Number, Power, Rate, Switch, Text};
use noma_model::{Access, DecodingOrder, Direction, Modulation, Objective, Settings};

pub(super) fn size() -> Vec<Key> {
    vec![
        key("users", Count, "Users").default(40_u64),
        key("subchannels", Count, "Subchannels").default_in_words("enough for users_per_subchannel"),
        key("users_per_subchannel", Count, "Users per subchannel").default(2_u64),
    ]
}

pub(super) fn resources() -> Vec<Key> {
    let usual = Settings::default();
    vec![
        key("bandwidth", Frequency, "Bandwidth").detail("over all subchannels").default(usual.bandwidth),
        key("power_budget", Power, "Power budget")
            .detail("with its unit")
            .default(usual.power_budget)
            .default_in_words("or none on the uplink"),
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
pub(super) fn conventions() -> Vec<Key> {
    let usual = Settings::default();
    vec![
        key("objective", Text, "What to optimise")
            .default(usual.objective.name().to_owned())
            .of(Objective::ALL.iter().map(|o| o.name())),
        key("power_cost", EnergyEfficiency, "Cost of power")
            .detail("in bit/J")
            .needs("the objective priced-rate")
            .added(),
        key("link", Text, "Who sends")
            .detail("the base station or the users")
            .default(usual.link.name().to_owned())
            .of(Direction::ALL.iter().map(|link| link.name()))
            .added(),
        key("access", Text, "How a cluster shares its subchannel")
            .default(usual.access.name().to_owned())
            .of(Access::ALL.iter().map(|access| access.name())),
        key("power_order", Switch, "A pair's strong user gets at most half its power"),
        key("sic_residual", Number, "Cancellation residual")
            .detail("from 0 to 1")
            .default(usual.sic_residual),
        key("decoding_order", Text, "Who cancels whom")
            .detail("the first by gain, mean gain or index cancels all others; on the uplink it is decoded first, and best lets the solver choose")
            .default(usual.decoding_order.name().to_owned())
            .of(DecodingOrder::KNOWN.iter().map(|order| order.name()))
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
        key("user_power", Power, "Power cap of a user")
            .detail("over all its subchannels; one for all users or one for each, with its unit")
            .default_in_words("none, or 23 dBm on the uplink")
            .list()
            .added(),
        key("user_power_w", Number, "Power cap of a user as a bare number, in W").list().added(),
        key("sic_gap", Number, "Power gap for SIC")
            .detail("over the noise of the user who cancels, as a ratio or in dB")
            .added(),
        key("spend_all", Switch, "The whole budget must be spent").added(),
        key("modulation", Text, "Modulation")
            .detail("for the bit error rate")
            .default(usual.modulation.name().to_owned())
            .of(Modulation::ALL.iter().map(|modulation| modulation.name()))
            .added(),
        key("tolerance", Number, "Tolerance")
            .detail("the relative slack with which an allocation of your own is judged")
            .default_in_words("1e-9, or 1e-5 for 32-bit floats")
            .needs("`allocations`, or a power method of your own")
            .added(),
    ]
}
