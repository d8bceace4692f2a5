//! Allocations that keep their constraints only up to rounding.

mod common;

use common::Desk;

const GAINS: &str = "900,40,12,7\n30,800,55,9\n";

/// A desk with the optimum for `flags` in mine.csv, with each power passed through `round`.
fn with_optimum(flags: &str, round: impl Fn(f64) -> f64) -> Desk {
    let desk = Desk::with(&[("h.csv", GAINS)]);
    let mut table = String::from("subchannel,user,power_w\n");
    let best = desk.noma(&format!("solve h.csv --json {flags}"), 0).json();
    for (subchannel, cluster) in best["subchannels"].as_array().unwrap().iter().enumerate() {
        for (user, power) in
            cluster["users"].as_array().unwrap().iter().zip(cluster["power_w"].as_array().unwrap())
        {
            table += &format!("{subchannel},{user},{:?}\n", round(power.as_f64().unwrap()));
        }
    }
    desk.write("mine.csv", &table);
    desk
}

#[test]
fn rounding_is_named_and_a_tolerance_forgives_it_and_no_more() {
    for (flags, factor) in [
        ("--objective min-power", 1.0 - 5e-7),
        ("--objective sum-rate", 1.0 + 5e-7),
        ("--objective sum-rate --subchannel-budget 2W", 1.0 + 5e-7),
    ] {
        let desk = with_optimum(flags, |power| power * factor);
        let strict = desk.noma(&format!("evaluate h.csv mine.csv --json {flags}"), 3);
        assert!(strict.err.contains("only by rounding; --tolerance 1e-6"), "{}", strict.err);
        let lenient =
            desk.noma(&format!("evaluate h.csv mine.csv --json --tolerance 1e-6 {flags}"), 0).json();
        assert_eq!(
            (&lenient["metrics"]["outage"], &lenient["metrics"]["decoding_outage"]),
            (&0.0.into(), &0.0.into())
        );
        assert_eq!(lenient["optimum"]["value"], strict.json()["optimum"]["value"]);
        let far = with_optimum(flags, |power| power * f64::powi(factor, 100_000));
        let far = far.noma(&format!("evaluate h.csv mine.csv --tolerance 1e-6 {flags}"), 3);
        assert!(!far.err.contains("rounding"), "{}", far.err);
    }
    let served = with_optimum("--objective max-served", |power| power * (1.0 - 5e-7));
    assert!(
        served.noma("evaluate h.csv mine.csv --objective max-served", 0).err.contains("--tolerance 1e-6")
    );
    served.noma("evaluate h.csv mine.csv --tolerance -1", 2);
}

#[test]
fn a_power_just_below_zero_is_zero() {
    let desk = with_optimum("--min-rate 0", |power| if power == 0.0 { -3e-12 } else { power });
    assert!(desk.read("mine.csv").contains("-3e-12"));
    assert_eq!(desk.noma("evaluate h.csv mine.csv --min-rate 0 --json", 0).json()["share_of_optimum"], 1.0);
    desk.write("mine.csv", &desk.read("mine.csv").replace("-3e-12", "-3e-6"));
    assert!(desk.noma("evaluate h.csv mine.csv --min-rate 0", 2).err.contains("--tolerance"));
    desk.noma("evaluate h.csv mine.csv --min-rate 0 --tolerance 1e-6", 0);
}

#[test]
fn a_scenario_judges_only_outside_allocations_with_it() {
    let desk = with_optimum("--objective min-power", |power| power * (1.0 - 5e-7));
    let study = "metrics = ['feasible']\nchannel.file = 'h.csv'\ncell.objective = 'min-power'\n";
    desk.write("s.toml", &format!("{study}scheme = [{{ allocations = 'mine.csv' }}, {{ power = 'exact' }}]"));
    assert!(desk.noma("run s.toml --out strict", 0).err.contains("tolerance = 1e-6"));
    assert!(desk.read("strict/summary.csv").contains("outside,,,,feasible,0,"));
    for key in ["cell", "scheme"] {
        assert!(
            !desk
                .noma(&format!("run s.toml --out {key} --set {key}.tolerance=1e-6"), 0)
                .err
                .contains("rounding")
        );
        assert!(desk.read(&format!("{key}/summary.csv")).contains("outside,,,,feasible,1,"));
    }
    desk.write("s.toml", &format!("{study}scheme = [{{ power = 'exact', tolerance = 0.1 }}]"));
    assert!(desk.noma("run s.toml --out ours", 2).err.contains("no effect"));
}
