//! The released items that have moved to another crate, under their old paths. cargo-semver-checks cannot follow a
//! re-export there, so this file holds them: it has only to compile.
#![allow(dead_code, clippy::type_complexity)]

use noma_model::{Allocation, Gains, Objective, Problem};
use noma_runner::*;
use noma_solve::{Branch, Certificate, Methods, Record, Rejection, Split, Status, Subchannel, UserCost};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::{fmt::Debug, io, path::Path, path::PathBuf};

macro_rules! implement {
    ($($kind:ty),+; $($bounds:tt)+) => {{
        fn holds<T: Debug + Send + Sync + Unpin + $($bounds)+>() {}
        $(holds::<$kind>();)+
    }};
}

macro_rules! fields {
    ($kind:ty { $($field:ident: $own:ty),+ }) => {
        let _ = |value: $kind| { $(let _: $own = value.$field;)+ };
    };
}

fn traits() {
    implement!(Record, Subchannel, UserCost, Certificate, Branch, Split, Status; Clone + PartialEq + Serialize + DeserializeOwned);
    implement!(Split, Status, Spelling, Measure, Verdict; Copy + Eq);
    implement!(Certificate, Loader; Default);
    implement!(Rejection; Clone + Eq + std::error::Error);
    implement!(Error; std::error::Error + From<noma_io::Error>);
    implement!(Key, Draws, Loader, Scenario, Study, Figure, Panel, Curve; Clone);
    implement!(Axis; Clone + Serialize + DeserializeOwned);
    implement!(Judgement, Verdict, Row<'static>; Clone + Serialize);
    implement!(Estimate, Row<'static>; Copy + PartialEq);
}

fn of_noma_solve() {
    type Number = Option<f64>;
    let _: fn(&Problem, &Record) -> Result<String, Rejection> = noma_solve::verify;
    let _: fn(&Allocation, &[f64]) -> Vec<Subchannel> = Subchannel::list;
    let _: fn(Status) -> &'static str = Status::name;
    let _: [fn(Status) -> bool; 2] = [Status::is_feasible, Status::is_proven];
    let _ = [Status::Optimal, Status::Feasible, Status::Infeasible, Status::NotFound];
    fields!(Record { status: Status, objective: Objective, value: Number, upper_bound: Number, gap: Number });
    fields!(Record { total_power_w: Number, required_power_w: Number, subchannels: Vec<Subchannel> });
    fields!(Record { certificate: Option<Certificate>, pairing: Option<String>, power: Option<String> });
    fields!(Record { costliest_users: Option<Vec<UserCost>> });
    fields!(Subchannel { users: Vec<usize>, power_w: Vec<f64>, rate_bps: Vec<f64> });
    fields!(UserCost { user: usize, power_w: Number });
    fields!(Certificate { power_price: Number, user_prices: Option<Vec<f64>>, split: Option<Split> });
    fields!(Certificate { branches: Vec<Branch>, least_power_w: Number });
    fields!(Branch { power_price: f64, user_prices: Vec<f64>, split: Option<Split> });
    fields!(Split { user: usize, subchannel: usize });
}

fn of_settings(error: Error) {
    let _: fn(Methods) -> Loader = Loader::new;
    let _: fn(Loader, &str, &str) -> Loader = Loader::set;
    let _: fn(&Loader, &Path) -> Result<Scenario, Error> = Loader::load;
    let _: fn(&Loader, &str, &Path) -> Result<Scenario, Error> = Loader::parse;
    let _: fn(&Loader, &str, &Path, Option<&str>) -> Result<Draws, Error> = Loader::draws;
    let _: fn(&Path) -> Result<String, Error> = Loader::read;
    let _: (fn(&Scenario) -> &str, fn(&Scenario) -> &[String]) = (Scenario::name, Scenario::notes);
    let _: fn(&Scenario) -> String = Scenario::to_toml;
    let _: (fn(&Draws) -> (u64, usize, usize), fn(&Draws, &[Gains]) -> bool) =
        (Draws::shape, Draws::supersede);
    let _: fn(&Draws, u64) -> Result<Gains, noma_model::Error> = Draws::get;
    let _: [fn(&Key) -> &'static str; 2] = [Key::name, Key::help];
    let _: (fn(&Key) -> &[String], [fn(&Key) -> bool; 2]) =
        (Key::choices, [Key::is_switch, Key::is_for_swarms]);
    let _: ([Spelling; 2], fn() -> String) = ([Spelling::Flags, Spelling::Keywords], schema);
    let _: fn(&str, &[(String, Value)]) -> Result<noma_optim::Settings, Error> = search_settings;
    let _: bool = error.is_bad_input();
    match error {
        Error::Setting { place, reason, .. } => drop::<[String; 2]>([place, reason]),
        Error::File(inner) => drop::<noma_io::Error>(inner),
        Error::Folder(text) | Error::Threads(text) => drop::<String>(text),
        Error::Busy(path) => drop::<PathBuf>(path),
        Error::Storage { action, path, cause, .. } => {
            drop::<(&str, PathBuf, io::Error)>((action, path, cause))
        }
        Error::Method { place, cause, .. } => drop::<(String, noma_solve::Error)>((place, cause)),
        Error::Stopped => {}
        _ => {}
    }
}

fn of_summaries() {
    let _: Vec<Measure> = Measure::all().collect();
    let _: [fn(Measure) -> &'static str; 3] = [Measure::name, Measure::label, Measure::unit];
    let _: [&str; 3] = [Verdict::Holds, Verdict::Fails, Verdict::Inconclusive].map(Verdict::name);
    let _: (fn(&Study) -> bool, fn(f64, &str) -> (f64, &'static str)) = (Study::is_partial, prefix);
    fields!(Study { name: String, title: Option<String>, trials: u64, trials_wanted: u64, axis: Option<Axis> });
    fields!(Study { figures: Vec<Figure>, judgements: Vec<Judgement>, settings: String });
    fields!(Axis { parameter: String, label: String, unit: String, x: Vec<f64> });
    fields!(Figure { file_stem: String, title: Option<String>, panels: Vec<Panel> });
    fields!(Panel { measure: Measure, relative_to: Option<String>, is_log: bool, counts_silence: bool });
    fields!(Panel { curves: Vec<Curve> });
    fields!(Curve { scheme: String, index: usize, is_reference: bool, estimates: Vec<Option<Estimate>> });
    fields!(Estimate { mean: f64, interval: Option<(f64, f64)> });
    fields!(Judgement { claim: String, relation: &str, metric: &str, verdict: Verdict, evidence: String });
    fields!(Row { scenario: &str, scheme: &str, parameter: &str, x: Option<f64>, unit: &str, metric: &str });
    fields!(Row { mean: f64, ci_low: Option<f64>, ci_high: Option<f64>, trials: u64 });
}

/// These are hidden from the docs now, so cargo-semver-checks no longer looks at them.
fn hidden(problem: &Problem) {
    noma_power::priced::PairTable::new(problem).price(
        0,
        &[[0, 1]],
        noma_power::priced::just_above(1.0),
        &mut Vec::new(),
    );
    let _: std::borrow::Cow<str> = noma_io::csv_field("");
    #[allow(unused_imports)]
    use noma_simd::{begin_ln, begin_ln_of_ratio, finish_ln};
}
