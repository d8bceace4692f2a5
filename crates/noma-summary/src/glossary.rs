//! A scheme in words.

use serde_json::{Map, Value};

fn pairing(name: &str) -> Option<&'static str> {
    Some(match name {
        "optimal" => "The pairing that is best under exact power",
        "exhaustive" => "The pairing that is best under exact power, found by trying all",
        "ssa" => "Greedy pairing, in which the subchannel whose worst gain is lowest chooses first",
        "somsa" => "Pairing by two-sided matching of users and subchannels",
        "assignment" => "Pairing by two linear assignments",
        "near-far" => "The strongest users paired with the weakest",
        "greedy" => "Each subchannel takes the users with the best weighted rates",
        "random" => "Random pairing",
        _ => return None,
    })
}

fn power(name: &str) -> Option<&'static str> {
    Some(match name {
        "exact" => "the best powers, computed exactly",
        "equal" => "equal powers",
        "fixed" => "a given split of the power",
        "cognitive" => "just its minimum rate for each later user, and the rest of the power for the first",
        "ftpa" => "fractional transmit power allocation (FTPA)",
        "full" => "each user's full power",
        "fractional" => "fractional power control, as in LTE",
        "mpso" => "powers from the modified particle swarm of Cui et al.",
        "mpso-tuned" => "powers from the modified particle swarm with nomakit's settings",
        "pso" => "powers from a plain particle swarm",
        "de" => "powers from differential evolution",
        "random-search" => "the best of many random powers",
        _ => return None,
    })
}

/// The keys that a reader must know of.
const DETAILS: [&str; 19] = [
    "link",
    "target_power",
    "compensation",
    "back_off",
    "clusters",
    "split",
    "band_split",
    "give_up",
    "sic_residual",
    "sic_gap",
    "decoding_order",
    "modulation",
    "power_cost",
    "user_power",
    "spend_all",
    "outage_target",
    "max_users_per_subchannel",
    "max_subchannels_per_user",
    "subchannel_budget",
];

/// The `description` of a stored scheme, or else what its keys say.
pub(crate) fn describe(scheme: &Map<String, Value>) -> String {
    let text = |key: &str| scheme.get(key).and_then(Value::as_str);
    if let Some(own) = text("description") {
        return own.into();
    }
    let clusters = match text("pairing") {
        _ if scheme.contains_key("clusters") => "Given clusters".into(),
        Some(_) if text("judge") == Some("own") => {
            "The pairing that is best under its own power, found by trying all".into()
        }
        Some(rule) => pairing(rule).map_or(format!("The pairing rule {rule}"), String::from),
        None => "Allocations from a file".into(),
    };
    let methods = match text("power") {
        Some(method) => {
            format!(
                "{clusters}, with {}",
                power(method).map_or(format!("the power method {method}"), String::from)
            )
        }
        None => clusters,
    };
    let access =
        if text("access") == Some("ofdma") { "Orthogonal access, without cancellation. " } else { "" };
    // Fixed rules for the power ignore the objective.
    let has_aim = !matches!(
        text("power"),
        None | Some("equal" | "fixed" | "ftpa" | "cognitive" | "full" | "fractional")
    );
    let objective =
        text("objective").filter(|_| has_aim).map_or(String::new(), |name| format!(" Objective: {name}."));
    let own = DETAILS.into_iter().filter_map(|key| Some((key, scheme.get(key)?)));
    let own = own.filter(|&(key, value)| key != "sic_residual" || value.as_f64() != Some(0.0));
    let set = scheme.get("set").and_then(Value::as_object).into_iter().flatten();
    let details = own.chain(set.map(|(key, value)| (key.as_str(), value)));
    let details: String = details.map(|(key, value)| format!(" {key} = {value}.")).collect();
    format!("{access}{}.{objective}{details}", methods.trim_end_matches('.'))
}
