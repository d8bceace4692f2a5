//! Results as people read them.

use noma_io::GainFile;
use noma_model::{Objective, Problem, Violation};
use noma_runner::{Evaluation, Reference, prefix};
use noma_solve::{Progress, Record, Status, Subchannel};

/// Five digits, with a prefix on the unit.
fn quantity(value: f64, unit: &str) -> String {
    let (multiple, prefix) = prefix(value.abs(), unit);
    let number = value / multiple;
    let digits = match number.abs() {
        0.0 => "0".into(),
        1e-3..1e5 => format!("{number:.*}", (4.0 - number.abs().log10().floor()) as usize),
        _ => format!("{number:.4e}"),
    };
    format!("{digits} {prefix}{unit}")
}

fn power(watts: f64) -> String {
    match noma_model::Watts::new(watts) {
        Ok(level) if watts > 0.0 => format!("{} ({:.2} dBm)", quantity(watts, "W"), level.dbm()),
        _ => quantity(watts, "W"),
    }
}

fn value(objective: Objective, value: f64) -> String {
    if objective == Objective::MaxServed {
        format!("{value} users")
    } else {
        quantity(value, objective.unit())
    }
}

fn or_dash(number: Option<f64>, show: impl Fn(f64) -> String) -> String {
    number.map_or("-".into(), show)
}

/// The user's own label if there is one, without anything that a terminal would act on.
fn label(labels: &Option<Vec<String>>, index: usize) -> String {
    let own = labels.as_ref().and_then(|labels| labels.get(index));
    own.map_or(index.to_string(), |label| label.replace(char::is_control, " "))
}

/// Rows in columns that are as wide as they need.
fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>()
    };
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}

fn allocation(subchannels: &[Subchannel], file: &GainFile) -> String {
    let has_shares = subchannels.iter().any(|subchannel| subchannel.band_share.is_some());
    let mut rows = vec![
        ["subchannel", "user", "power", "rate", if has_shares { "share of the band" } else { "" }]
            .map(String::from),
    ];
    for (index, own) in subchannels.iter().enumerate() {
        for (place, ((&user, &power), &rate)) in
            own.users.iter().zip(&own.power_w).zip(&own.rate_bps).enumerate()
        {
            let (subchannel, user) = (label(&file.subchannel_labels, index), label(&file.user_labels, user));
            let share =
                own.band_share.iter().flatten().nth(place).map_or(String::new(), |&share| percent(share));
            rows.push([subchannel, user, quantity(power, "W"), quantity(rate, "bit/s"), share]);
        }
    }
    columns(&rows)
}

/// Each user's total, unless all have just one seat.
fn totals(subchannels: &[Subchannel], rates: &[f64], file: &GainFile) -> String {
    let mut seats = vec![(0, 0.0); rates.len()];
    for (&user, power) in
        subchannels.iter().flat_map(|subchannel| subchannel.users.iter().zip(&subchannel.power_w))
    {
        seats.get_mut(user).into_iter().for_each(|own| *own = (own.0 + 1, own.1 + power));
    }
    if seats.iter().all(|&(count, _)| count == 1) {
        return String::new();
    }
    let mut rows = vec![["user", "subchannels", "total power", "total rate"].map(String::from)];
    for (user, ((count, power), &rate)) in seats.into_iter().zip(rates).enumerate() {
        rows.push([
            label(&file.user_labels, user),
            count.to_string(),
            quantity(power, "W"),
            quantity(rate, "bit/s"),
        ]);
    }
    format!("\n{}", columns(&rows))
}

pub(crate) fn progress(objective: Objective, progress: Progress) -> String {
    match (progress.value, progress.gap()) {
        (Some(best), Some(gap)) => format!("best {}, gap {gap:.1e}", value(objective, best)),
        (Some(best), None) => format!("best {}, no bound yet", value(objective, best)),
        (None, _) => "searching for a first answer".into(),
    }
}

fn method(record: &Record) -> String {
    format!(
        "pairing {}, power {}",
        record.pairing.as_deref().unwrap_or("-"),
        record.power.as_deref().unwrap_or("-")
    )
}

pub(crate) fn solution(record: &Record, file: &GainFile, problem: &Problem) -> String {
    let scope = record.claimed_scope().in_words();
    let meaning = match record.status {
        Status::Optimal => format!("proven best {scope}"),
        Status::Infeasible => format!("proven impossible {scope}"),
        Status::Feasible => "keeps every constraint, but is not proven best".into(),
        _ => "this method found nothing that keeps every constraint, though another might".into(),
    };
    let mut facts = vec![
        ["status".into(), format!("{}: {meaning}", record.status.name())],
        ["gains".into(), file.description.clone()],
        ["method".into(), method(record)],
    ];
    let mut add = |name: &str, text: Option<String>| facts.extend(text.map(|text| [name.into(), text]));
    add(record.objective.name(), record.value.map(|number| value(record.objective, number)));
    let bound = record.upper_bound.zip(record.gap);
    add("bound", bound.map(|(bound, gap)| format!("{} (gap {gap:.1e})", value(record.objective, bound))));
    add("total power", record.total_power_w.map(power));
    add("budget", problem.has_shared_budget().then(|| power(problem.budget())));
    // Those who are not admitted may have no seat, so that these clusters' needs say nothing.
    let must_serve_all = record.objective != Objective::MaxServed;
    let none = match (record.status.is_proven(), problem.settings().has_own_powers()) {
        (true, true) => "none is enough within the users' caps",
        (true, false) => "none is enough",
        (false, _) => "none found",
    };
    let least = if problem.has_shared_budget() { "least budget" } else { "least total power" };
    add(least, must_serve_all.then(|| record.required_power_w.map_or(none.into(), power)));
    let cost = |cost: &noma_solve::UserCost| {
        let cap = problem.user_power(cost.user);
        let needs = match cost.power_w {
            None => "no power is enough".into(),
            Some(watts) if watts > cap => {
                format!("{}, over its cap of {}", quantity(watts, "W"), quantity(cap, "W"))
            }
            Some(watts) => quantity(watts, "W"),
        };
        format!("{} ({needs})", label(&file.user_labels, cost.user))
    };
    let costliest = record.costliest_users.as_ref().map(|users| users.iter().map(cost).collect::<Vec<_>>());
    add("costliest users", costliest.filter(|_| must_serve_all).map(|users| users.join(", ")));
    let totals = totals(&record.subchannels, record.user_rate_bps.as_deref().unwrap_or(&[]), file);
    let table = record.value.map_or(String::new(), |_| allocation(&record.subchannels, file) + &totals);
    format!("{}\n{table}", columns(&facts))
}

/// A line of a stack's table, which the first draw's line opens.
fn stack_line(draw: usize, opening: &str, header: [&str; 4], cells: [String; 4]) -> String {
    let line = |draw: &str, [a, b, c, d]: [&str; 4]| format!("{draw:8}{a:12}{b:18}{c:14}{d}\n");
    let opening = if draw == 0 { format!("{opening}{}", line("draw", header)) } else { String::new() };
    opening + &line(&draw.to_string(), cells.each_ref().map(String::as_str))
}

pub(crate) fn solution_line(draw: usize, record: &Record) -> String {
    let cells = [
        record.status.name().into(),
        or_dash(record.value, |number| value(record.objective, number)),
        or_dash(record.total_power_w, |watts| quantity(watts, "W")),
        or_dash(record.gap, |gap| format!("{gap:.1e}")),
    ];
    let opening = format!("{}; --json or --out gives each allocation\n\n", method(record));
    stack_line(draw, &opening, ["status", record.objective.name(), "total power", "gap"], cells)
}

fn percent(share: f64) -> String {
    format!("{:.3}%", 100.0 * share)
}

fn verdict(evaluation: &Evaluation) -> &'static str {
    if evaluation.feasible { "feasible" } else { "broken" }
}

pub(crate) fn evaluation(evaluation: &Evaluation, file: &GainFile) -> String {
    let objective = evaluation.objective;
    let reference = |reference: &Reference| {
        let proof = if reference.status.is_proven() { "proven" } else { "best found, not proven" };
        let none = if reference.status.is_proven() { "nothing is feasible" } else { "nothing feasible" };
        let best = reference.value.map_or(none.into(), |best| value(objective, best));
        let bound = reference.upper_bound.filter(|_| !reference.status.is_proven());
        let bound =
            bound.map_or(String::new(), |bound| format!("; the bound is {}", value(objective, bound)));
        format!("{best} ({proof}{bound})")
            + &reference.share.map_or(String::new(), |share| format!("; your share is {}", percent(share)))
    };
    let mut facts = vec![
        ["status".into(), verdict(evaluation).into()],
        ["gains".into(), file.description.clone()],
        [objective.name().into(), value(objective, evaluation.value)],
        ["total power".into(), power(evaluation.total_power_w)],
        ["optimum".into(), reference(&evaluation.optimum)],
        ["with your clusters".into(), reference(&evaluation.optimum_for_clusters)],
    ];
    facts.extend(evaluation.violations.iter().map(|violation| {
        let words = match violation {
            Violation::MinRate { user, rate_bps, min_rate_bps, .. } => {
                let (user, short) =
                    (label(&file.user_labels, *user), quantity(min_rate_bps - rate_bps, "bit/s"));
                format!(
                    "user {user} is {short} under its minimum rate of {}",
                    quantity(*min_rate_bps, "bit/s")
                )
            }
            Violation::UserPower { user, power_w, user_power_w, .. } => {
                let (user, excess) = (label(&file.user_labels, *user), quantity(power_w - user_power_w, "W"));
                format!("user {user} is {excess} over its cap of {}", power(*user_power_w))
            }
            other => other.to_string(),
        };
        ["broken constraint".into(), words]
    }));
    let totals = totals(&evaluation.subchannels, &evaluation.user_rate_bps, file);
    format!("{}\n{}{totals}", columns(&facts), allocation(&evaluation.subchannels, file))
}

pub(crate) fn evaluation_line(draw: usize, evaluation: &Evaluation) -> String {
    let unproven = if evaluation.optimum.status.is_proven() { "" } else { " (of the best found)" };
    let cells = [
        verdict(evaluation).into(),
        value(evaluation.objective, evaluation.value),
        quantity(evaluation.total_power_w, "W"),
        or_dash(evaluation.share_of_optimum, |share| percent(share) + unproven),
    ];
    stack_line(
        draw,
        "",
        ["status", evaluation.objective.name(), "total power", "share of the optimum"],
        cells,
    )
}
