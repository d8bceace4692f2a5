//! Solved cases. Their values come from a search on the dual with SLSQP as a cross-check (power.jsonl), and
//! from enumeration, HiGHS or SLSQP, as each case of the other files says.

use noma_model::*;
use noma_solve::*;
use serde_json::{Value, from_value};

fn check(lines: &str, tolerance: f64, pairing: impl Fn(&Value) -> Pairing) {
    for (index, line) in lines.lines().enumerate() {
        let case: Value = serde_json::from_str(line).unwrap();
        let number = |key: &str| case[key].as_f64().unwrap();
        let mut settings = Settings::default();
        if let Ok(caps) = from_value::<Vec<f64>>(case["user_power_w"].clone()) {
            settings = Settings::uplink();
            settings.user_power = caps.into_iter().map(|cap| Watts::new(cap).unwrap()).collect();
            settings.decoding_order =
                *DecodingOrder::KNOWN.iter().find(|order| case["decoding_order"] == order.name()).unwrap();
            settings.sic_residual = number("sic_residual");
        } else {
            settings.power_budget = Watts::new(number("power_budget_w")).unwrap();
        }
        settings.bandwidth = Hertz::new(number("bandwidth_hz")).unwrap();
        settings.circuit_power = Watts::new(number("circuit_power_w")).unwrap();
        settings.min_rate = vec![BitsPerSecond::new(number("min_rate_bps")).unwrap()];
        settings.objective = from_value(case["objective"].clone()).unwrap();
        settings.access = if case["access"] == "ofdma" { Access::Ofdma } else { Access::Noma };
        settings.weights = from_value(case["weights"].clone()).unwrap_or_default();
        settings.max_users_per_subchannel = from_value(case["max_users_per_subchannel"].clone()).unwrap();
        let seats = &case["max_subchannels_per_user"];
        settings.max_subchannels_per_user =
            if seats == "any" { usize::MAX } else { from_value(seats.clone()).unwrap_or(1) };
        settings.subchannel_budget =
            case["subchannel_budget_w"].as_f64().map(|watts| Watts::new(watts).unwrap());
        settings.power_order = case["power_order"] == true;
        let rows: Vec<Vec<f64>> = from_value(case["gains"].clone()).unwrap();
        let gains = Gains::of_any_shape(rows.len(), rows[0].len(), rows.concat()).unwrap();
        let problem = Problem::new(gains, settings).unwrap();

        let solution = Scheme::new(pairing(&case), Power::exact()).solve(&problem, 0, 0).unwrap();
        let close =
            |got: Option<f64>, key: &str| (got.unwrap() - number(key)).abs() <= tolerance * number(key);
        if case["value"].is_null() {
            assert_eq!(solution.status, Status::Infeasible, "case {index}");
        } else {
            assert!(
                solution.status == Status::Optimal && close(solution.value, "value"),
                "case {index}: {solution:?}"
            );
        }
        if !case["required_power_w"].is_null() {
            assert!(close(solution.required_power, "required_power_w"), "case {index}: {solution:?}");
        }
        verify(&problem, &solution.record(&problem).unwrap()).unwrap();
    }
}

#[test]
fn exact_power_matches_every_case() {
    check(include_str!("cases/power.jsonl"), 1e-7, |case| {
        Pairing::fixed(from_value(case["clusters"].clone()).unwrap())
    });
}

#[test]
fn the_joint_optimum_matches_every_case() {
    check(include_str!("cases/joint.jsonl"), 1e-6, |_| Pairing::optimal());
}

#[test]
fn the_open_cell_matches_every_case() {
    check(include_str!("cases/open.jsonl"), 1e-6, given_or_optimal);
}

#[test]
fn the_uplink_matches_every_case() {
    check(include_str!("cases/uplink.jsonl"), 1e-6, given_or_optimal);
}

fn given_or_optimal(case: &Value) -> Pairing {
    from_value(case["clusters"].clone()).map_or(Pairing::optimal(), Pairing::fixed)
}

#[test]
fn larger_clusters_and_the_lowest_rate_match_every_case() {
    check(include_str!("cases/groups.jsonl"), 1e-6, |_| Pairing::optimal());
}
