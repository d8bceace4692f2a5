//! A stored study that changes: new points, `overwrite`, and a user's own channel.

mod common;

use common::{means, parse, run, summary_csv};
use noma_runner::{
    ChannelSetup, Error, Event, Loader, RunOptions, Scenario, Summary,
    model::{
        self, Purpose, Stream,
        channel::{ChannelModel, Slot},
    },
};
use std::{
    fs,
    ops::ControlFlow,
    path::Path,
    sync::{Arc, Mutex},
};
use tempfile::tempdir;

type Heights = Arc<Mutex<Vec<f64>>>;

/// Every gain is 1e6/height², times a uniform number from 1 to 1 + `spread`. It notes the height of each draw.
struct Drone {
    setup: ChannelSetup,
    height: f64,
    drawn: Heights,
}

impl ChannelModel for Drone {
    fn fill(&self, seed: u64, trial: u64, slot: &mut Slot) -> Result<(), model::Error> {
        self.drawn.lock().unwrap().push(self.height);
        let (mut stream, spread) = (Stream::new(seed, trial, Purpose::Fading), self.setup.number("Spread")?);
        let gains = 0..self.setup.subchannels * self.setup.users;
        slot.gains.extend(gains.map(|_| (1.0 + spread * stream.uniform()) * 1e6 / self.height.powi(2)));
        Ok(())
    }
}

fn flying(text: &str, revision: &str, drawn: &Heights) -> Result<Scenario, Error> {
    let drawn = drawn.clone();
    let make = move |setup: &ChannelSetup| {
        Ok(Drone { setup: setup.clone(), height: setup.number("height")?, drawn: drawn.clone() })
    };
    Loader::default().with_channel("drone", revision, make).parse(text, Path::new("study.toml"))
}

fn drone(values: &str, more: &str) -> String {
    format!(
        "trials = 6\ncell = {{ users = 1, objective = 'sum-rate', power_budget = '1 W', bandwidth = '1 MHz' }}
        channel.function = 'drone'\nparameters.Spread = 0\nsweep = {{ parameter = 'parameters.height', values = {values} }}
        [[scheme]]\nname = 'best'\n{more}"
    )
}

fn fresh_summary(scenario: &Scenario) -> String {
    let folder = tempdir().unwrap();
    run(scenario, folder.path(), 1, "0/1").unwrap();
    summary_csv(folder.path())
}

#[test]
fn an_own_channel_gets_its_parameters_from_the_sweep_and_from_a_schemes_set() {
    let more = "[[scheme]]\nname = 'low'\nset = { 'parameters.height' = 10 }";
    let scenario = flying(&drone("[100, 200]", more), "", &Heights::default()).unwrap();
    let summary = common::summarise(&scenario);
    for (scheme, gains) in [("best", [100.0_f64, 25.0]), ("low", [1e4, 1e4])] {
        for (rate, gain) in means(&summary, scheme, "sum_rate").into_iter().zip(gains) {
            assert!((rate / (1e6 * (1.0 + gain).log2()) - 1.0).abs() < 1e-12, "{scheme}: {rate}");
        }
    }
    let again = flying(&scenario.to_toml(), "", &Heights::default()).unwrap();
    assert_eq!(fresh_summary(&again), fresh_summary(&scenario));
}

#[test]
fn what_an_own_channel_cannot_honour_is_refused_by_name() {
    let base = drone("[100]", "");
    for (from, to, words) in [
        ("'drone'", "'dron'", "Did you mean \"drone\""),
        (
            "channel.function = 'drone'",
            "",
            "parameters.Spread: has no effect here, because it needs a `channel.function`",
        ),
        ("Spread = 0", "Spread = '3 dB'", "without a unit"),
        ("Spread = 0", "Spread = 0\nparameters.spread = 1", "given twice"),
        ("Spread = 0", "Spread = 0\nchannel.fading = 'none'", "channel.fading: has no effect"),
        ("Spread = 0", "Spread = 0\nchannel.gains = 'power'", "channel.gains: has no effect"),
        ("Spread = 0", "Spread = 0\nchannel.estimation_error = 0.1", "estimation_error: has no effect"),
        ("name = 'best'", "set = { 'parameters.HEIGHT' = 1 }", "only in letter case"),
        ("parameters.height", "snr", "no cell edge"),
        ("parameters.height", "parameters.hight", "needs the number height"),
    ] {
        let error = flying(&base.replace(from, to), "", &Heights::default()).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert!(parse(&base).unwrap_err().to_string().contains("no channel of your own is known"));
    let negative = flying(&base.replace("Spread = 0", "Spread = -1e9"), "", &Heights::default()).unwrap();
    let error = run(&negative, tempdir().unwrap().path(), 1, "0/1").unwrap_err().to_string();
    assert!(error.contains("trial 0: the channel drone: the gain of user 0"), "{error}");
}

#[test]
fn only_a_new_point_is_drawn_and_another_revision_is_never_mixed() {
    let (folder, drawn) = (tempdir().unwrap(), Heights::default());
    let study = |values, revision| {
        flying(&drone(values, "").replace("Spread = 0", "Spread = 1"), revision, &drawn).unwrap()
    };
    run(&study("[100, 300]", "1"), folder.path(), 1, "0/1").unwrap();
    drawn.lock().unwrap().clear();
    run(&study("[300, 200, 100]", "1"), folder.path(), 1, "0/1").unwrap();
    assert_eq!(*drawn.lock().unwrap(), [200.0; 6]);
    assert_eq!(summary_csv(folder.path()), fresh_summary(&study("[300, 200, 100]", "1")));
    for (changed, words) in [
        (study("[300, 200, 100]", "2"), "revision of channel.function"),
        (study("[300, 50]", "1"), "sweep.values"),
        (study("[300, 200, 100.0]", "1"), "a float"),
    ] {
        let error = run(&changed, folder.path(), 1, "0/1").unwrap_err().to_string();
        assert!(error.contains(words) && error.contains("--overwrite"), "{error}");
    }
}

/// Runs `scenario`, and returns the new points and the outdated schemes that it tells of.
fn extend(scenario: &Scenario, folder: &Path, overwrite: bool) -> Result<(usize, usize), Error> {
    let (mut options, mut told) = (RunOptions::default(), (0, 0));
    options.overwrite = overwrite;
    noma_runner::run(std::slice::from_ref(scenario), folder, &options, &mut |event| {
        match event {
            Event::Extending { points, .. } => told.0 = points,
            Event::Outdated { .. } => told.1 += 1,
            _ => {}
        }
        ControlFlow::Continue(())
    })?;
    Ok(told)
}

#[test]
fn a_grown_sweep_of_any_kind_has_the_numbers_of_a_fresh_run() {
    let schemes = "scheme = [{ pairing = 'ssa', power = 'mpso', iterations = 9 }, { pairing = 'optimal' }]";
    let pair = "cell = { users = 2, decoding_order = 'index' }\nscheme = [{ power = 'fixed', split = 0.2 }]";
    let by = format!("sweep.by = {{ parameter = 'channel.radius', values = [200, 300] }}\n{schemes}");
    let residual = format!("cell.users = 4\n{schemes}");
    for (parameter, steps, rest) in [
        ("cell.users", ["[3]", "[3, 4]", "[2, 3, 6, 4]"], schemes),
        ("cell.users", ["[4]", "[4, 6]", "[2, 4, 6]"], &by),
        ("cell.sic_residual", ["[0.01]", "[0, 0.01]", "[0, 0.01, 0.1]"], &residual),
        ("iteration", ["[3]", "[3, 9]", "[1, 3, 5, 9]"], &residual),
        ("snr", ["[10]", "[0, 10]", "'0:5:15'"], pair),
    ] {
        let folder = tempdir().unwrap();
        for (step, values) in steps.into_iter().enumerate() {
            let text = format!(
                "trials = {}\nsweep.parameter = '{parameter}'\nsweep.values = {values}\n{rest}",
                4 + step
            );
            let scenario = parse(&text).unwrap();
            let (new_points, outdated) = extend(&scenario, folder.path(), false).unwrap();
            assert_eq!((new_points > 0, outdated), (step > 0, 0), "{text}");
            assert_eq!(summary_csv(folder.path()), fresh_summary(&scenario), "{text}");
        }
    }
}

#[test]
fn a_point_with_a_file_of_its_own_is_added_but_a_changed_file_is_not_mixed() {
    let folder = tempdir().unwrap();
    let (here, out) = (folder.path(), folder.path().join("out"));
    for (name, text) in [("a.csv", "90,20"), ("b.csv", "50,30"), ("c.csv", "70,10")] {
        fs::write(here.join(name), text).unwrap();
    }
    let study = |values: &str, files: &str| {
        let text = format!(
            "channel.file = {files}\nsweep = {{ parameter = 'cell.min_rate', values = {values} }}\n[[scheme]]"
        );
        Loader::default().parse(&text, &here.join("study.toml")).unwrap()
    };
    extend(&study("[1, 3]", "['a.csv', 'c.csv']"), &out, false).unwrap();
    assert!(extend(&study("[1, 2, 3]", "['a.csv', 'c.csv', 'b.csv']"), &out, false).is_err());
    let grown = study("[1, 2, 3]", "['a.csv', 'b.csv', 'c.csv']");
    assert_eq!(extend(&grown, &out, false).unwrap(), (1, 0));
    assert_eq!(summary_csv(&out), fresh_summary(&grown));
}

fn budgets(values: &str, trials: u64, schemes: usize) -> Scenario {
    let schemes: String = (1..=schemes)
        .map(|own| format!("[[scheme]]\nname = '{own}'\npower = 'fixed'\nsplit = 0.{own}\n"))
        .collect();
    let sweep = format!("sweep = {{ parameter = 'snr', values = {values} }}");
    parse(&format!("trials = {trials}\nmetrics = 'sum_rate'\ncell.users = 2\n{sweep}\n{schemes}")).unwrap()
}

#[test]
fn growth_that_is_stopped_or_outgrows_a_chunk_resumes_to_the_same_numbers() {
    let folder = tempdir().unwrap();
    extend(&budgets("[0]", 3000, 1), folder.path(), false).unwrap();
    for stopped in [budgets("[0]", 3000, 2), budgets("[5, 0]", 3000, 2)] {
        let mut stop = |event: Event<'_>| match event {
            Event::Outdated { .. } | Event::Extending { .. } => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        let outcome = noma_runner::run(&[stopped], folder.path(), &RunOptions::default(), &mut stop);
        assert!(matches!(outcome, Err(Error::Stopped)));
    }
    let last = budgets("'0:1:39'", 3000, 3);
    assert_eq!(extend(&last, folder.path(), false).unwrap(), (39, 2));
    assert_eq!(summary_csv(folder.path()), fresh_summary(&last));
    assert_eq!(extend(&last, folder.path(), false).unwrap(), (0, 0));
}

#[test]
fn an_addition_that_was_never_finished_can_be_taken_back() {
    for (stop_after, next) in
        [(0, "[100, 300]"), (0, "[100, 200, 300]"), (3, "[100, 300]"), (3, "[200, 100, 300]")]
    {
        let (folder, drawn) = (tempdir().unwrap(), Heights::default());
        let study = |values, trials: u64, more| {
            let text = drone(values, more)
                .replace("Spread = 0", "Spread = 1")
                .replace("trials = 6", &format!("trials = {trials}"));
            flying(&text, "", &drawn).unwrap()
        };
        // Two chunks, of which at most the first gets the addition.
        run(&study("[100, 300]", 3, ""), folder.path(), 1, "0/1").unwrap();
        run(&study("[100, 300]", 6, ""), folder.path(), 1, "0/1").unwrap();
        let mut stop = |event: Event<'_>| match event {
            Event::Extending { done, .. } if stop_after == 0 || done > stop_after => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        let grown = study("[100, 7, 300]", 6, "[[scheme]]\nname = 'more'");
        assert!(noma_runner::run(&[grown], folder.path(), &RunOptions::default(), &mut stop).is_err());

        assert!(run(&study("[100]", 6, ""), folder.path(), 1, "0/1").is_err());
        drawn.lock().unwrap().clear();
        run(&study(next, 6, ""), folder.path(), 1, "0/1").unwrap();
        assert!(drawn.lock().unwrap().iter().all(|&height| height == 200.0));
        assert_eq!(summary_csv(folder.path()), fresh_summary(&study(next, 6, "")));

        // Another second scheme must not get the records of the one that was taken back.
        let other = study(next, 6, "[[scheme]]\nname = 'more'\nobjective = 'sum-ee'");
        run(&other, folder.path(), 1, "0/1").unwrap();
        assert_eq!(summary_csv(folder.path()), fresh_summary(&other));
        assert!(run(&study(next, 6, ""), folder.path(), 1, "0/1").is_err());
    }
}

#[test]
fn shards_that_have_grown_merge_into_their_earlier_folder() {
    let folder = tempdir().unwrap();
    let (shards, out) = (["a", "b"].map(|name| folder.path().join(name)), folder.path().join("out"));
    for scenario in [budgets("[0]", 9, 1), budgets("[0, 5]", 9, 1)] {
        for (shard, part) in shards.iter().zip(["0/2", "1/2"]) {
            run(&scenario, shard, 1, part).unwrap();
        }
        noma_runner::merge(&shards, &out).unwrap();
        assert_eq!(summary_csv(&out), fresh_summary(&scenario));
    }
}

#[test]
fn overwrite_replaces_a_changed_study_and_nothing_else() {
    let folder = tempdir().unwrap();
    let other = parse("name = 'other'\ntrials = 3\ncell.users = 2\n[[scheme]]").unwrap();
    extend(&other, folder.path(), false).unwrap();
    extend(&budgets("[0, 5]", 20, 2), folder.path(), false).unwrap();
    fs::write(folder.path().join("trials/study/mine.txt"), "notes").unwrap();

    // A study that can be extended keeps its trials.
    assert_eq!(extend(&budgets("[0, 5, 10]", 20, 2), folder.path(), true).unwrap(), (1, 0));
    let changed = budgets("[7]", 5, 1);
    assert!(extend(&changed, folder.path(), false).is_err());
    extend(&changed, folder.path(), true).unwrap();
    let summary = Summary::of(folder.path()).unwrap();
    assert_eq!(summary.studies.iter().map(|study| study.trials).collect::<Vec<_>>(), [3, 5]);
    assert_eq!(means(&summary, "1", "sum_rate"), means(&common::summarise(&changed), "1", "sum_rate"));
    assert!(summary.notes.is_empty() && folder.path().join("trials/study/mine.txt").exists());
}
