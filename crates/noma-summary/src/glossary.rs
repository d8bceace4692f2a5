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
        "ftpa" => "fractional transmit power allocation (FTPA)",
        "mpso" => "powers from the modified particle swarm of Cui et al.",
        "mpso-tuned" => "powers from the modified particle swarm with nomakit's settings",
        "pso" => "powers from a plain particle swarm",
        "de" => "powers from differential evolution",
        "random-search" => "the best of many random powers",
        _ => return None,
    })
}

/// The `description` of a stored scheme, or else what its keys say.
pub(crate) fn describe(scheme: &Map<String, Value>) -> String {
    let text = |key: &str| scheme.get(key).and_then(Value::as_str);
    let methods = match (text("description"), text("pairing").zip(text("power"))) {
        (Some(own), _) => return own.into(),
        (None, None) => "Allocations from a file".into(),
        (None, Some((rule, method))) => format!(
            "{}, with {}",
            pairing(rule).map_or(format!("The pairing rule {rule}"), String::from),
            power(method).map_or(format!("the power method {method}"), String::from),
        ),
    };
    let access =
        if text("access") == Some("ofdma") { "Orthogonal access, without cancellation. " } else { "" };
    // Fixed rules for the power ignore the objective.
    let has_aim = !matches!(text("power"), None | Some("equal" | "fixed" | "ftpa"));
    let objective =
        text("objective").filter(|_| has_aim).map_or(String::new(), |name| format!(" Objective: {name}."));
    let keys = [
        "split",
        "sic_residual",
        "decoding_order",
        "outage_target",
        "max_users_per_subchannel",
        "max_subchannels_per_user",
    ];
    let detail =
        |key| Some(format!(" {key} = {}.", scheme.get(key).filter(|value| value.as_f64() != Some(0.0))?));
    format!(
        "{access}{}.{objective}{}",
        methods.trim_end_matches('.'),
        keys.into_iter().filter_map(detail).collect::<String>()
    )
}
