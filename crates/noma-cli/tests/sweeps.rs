//! The commands around a run folder.

mod common;

use common::{Answer, Desk};

#[test]
fn reproduce_writes_the_same_bytes_on_any_threads_and_vector_path() {
    let desk = Desk::with(&[]);
    desk.noma("reproduce --trials 2 --threads 2 --out two", 0);
    let portable = Answer::of(
        desk.command("reproduce fig5 fig3 --trials 2 --threads 1 --out one").env("NOMA_SIMD", "portable"),
    );
    assert!(portable.out.contains("fig5"), "{}", portable.err);
    let some: Vec<_> = desk
        .read("two/summary.csv")
        .lines()
        .filter(|line| ["scen", "fig3", "fig5"].contains(&&line[..4]))
        .map(String::from)
        .collect();
    assert_eq!(desk.read("one/summary.csv"), some.join("\n") + "\n");
    for name in ["fig3", "fig4", "fig5", "fig6", "fig6-snr", "fig7", "fig8", "fig9"] {
        assert!(desk.read("two/claims.csv").contains(&format!("\n{name},")));
        assert!(desk.0.path().join(format!("two/figures/{name}.pdf")).exists());
    }
    assert_eq!(desk.read("one/figures/fig5.svg"), desk.read("two/figures/fig5.svg"));
    assert!(desk.noma("reproduce fig2", 2).err.contains("fig3, fig4"));
}

#[test]
fn the_starter_runs_and_its_exported_trials_average_to_the_summary() {
    let desk = Desk::with(&[]);
    desk.noma("init", 0);
    desk.noma("init", 2);
    assert!(desk.noma("run study.toml --trials 12", 0).out.contains("holds"));
    let column = |text: &str, start: &str, at: usize| -> Vec<f64> {
        text.lines()
            .filter(|line| line.starts_with(start))
            .map(|line| line.split(',').nth(at).unwrap().parse().unwrap())
            .collect()
    };
    let trials = column(&desk.noma("export results", 0).out, "study,Optimum,cell.users,16,", 7);
    let mean = column(&desk.read("results/summary.csv"), "study,Optimum,cell.users,16,,ee,", 6);
    assert!((trials.iter().sum::<f64>() / 12.0 / mean[0] - 1.0).abs() < 1e-14);
}

#[test]
fn channels_overwrites_only_its_own_draws() {
    let desk = Desk::with(&[("mine.csv", "1,2\n"), ("replay.toml", "channel.file = 'mine.csv'")]);
    assert!(desk.noma("channels fig3 --trials 3 --out mine.csv", 2).err.contains("--force"));
    assert_eq!(desk.read("mine.csv"), "1,2\n");
    for flags in ["--trials 3 --force", "--trials 5", "--trials 2"] {
        desk.noma(&format!("channels fig3 --out mine.csv {flags}"), 0);
    }
    desk.noma("channels replay.toml --trials 1 --out mine.csv", 2);
}

#[test]
fn a_bad_scenario_stops_all_work() {
    let desk = Desk::with(&[("good.toml", "[[scheme]]"), ("bad.toml", "[[scheme]]\npowr = 'de'")]);
    assert!(desk.noma("run good.toml bad.toml --out o", 2).err.contains("bad.toml, line 2: scheme.powr"));
    desk.noma("run good.toml --out o --shard 3/3", 2);
    desk.noma("run good.toml --out o --set users", 2);
    assert!(!desk.0.path().join("o").exists());
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let desk = Desk::with(&[]);
    let completions = desk.noma("completions bash", 0).out;
    for command in
        "solve evaluate verify run reproduce channels merge report export submit init schema completions"
            .split(' ')
    {
        assert!(desk.noma(&format!("{command} --help"), 0).out.contains(&format!("  noma {command} ")));
        assert!(completions.contains(command));
    }
}

#[test]
fn readings_judge_each_claim_of_the_paper_under_each_reading_and_resume() {
    let desk = Desk::with(&[]);
    let line = "reproduce readings --trials 2 --set scheme.particles=4";
    let table = desk.noma(line, 0).out;
    desk.noma("report results/readings", 0);
    assert_eq!(table, desk.read("results/readings/readings.md"));
    assert!(table.contains("    scheme.particles=4"));
    assert_eq!(table.lines().filter(|line| line.starts_with("| fig")).count(), 1 + 20);
    // Two readings change only Figure 9, two all but that, and one all but Figure 3.
    assert_eq!(desk.read("results/readings/readings.csv").lines().count(), 1 + 20 * 20 - 2 * 16 - 2 * 4 - 3);
    assert!(!table.contains("Ours, not"));

    // A reading gives what the same change gives on the command line, and leaves the other figures alone.
    desk.noma(
        "reproduce fig9 --trials 2 --set scheme.particles=4 --set cell.users=10 --no-report --out ten",
        0,
    );
    let (ten, own) = (desk.read("ten/summary.csv"), desk.read("results/readings/few-users/summary.csv"));
    assert!(own.lines().count() > 500 && own.lines().all(|line| ten.contains(line)));
    assert_eq!(desk.noma(line, 0).out, table);
    desk.noma("reproduce readings fig4", 2);
}

#[test]
fn every_starting_point_runs() {
    let desk = Desk::with(&[]);
    desk.noma("channels fig3 --trials 2 --out draws.npy", 0);
    for name in ["two-users", "ranked-disc", "bpsk", "paper", "weighted", "uplink", "own-data"] {
        desk.noma(&format!("init {name}"), 0);
        desk.noma(&format!("run {name}.toml --trials 2 --no-report --out {name}"), 0);
        assert!(desk.read(&format!("{name}/summary.csv")).contains(&format!("\n{name},")));
    }
    for name in ["ranked-disc", "bpsk"] {
        let theory = desk.read(&format!("{name}/theory.csv"));
        assert!(
            ["NOMA", "OMA"].iter().all(|scheme| theory.contains(&format!(",{scheme},transmit-snr,10,dB,")))
        );
    }
}
