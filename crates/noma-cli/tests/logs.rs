//! A simulator's log, from the file to optima and a figure.

mod common;

use common::Desk;

const LOG: &str =
    "% time\tcellId\tIMSI\tsinr\n0.2\t1\t1\t7000\n0.2\t1\t2\t300\n0.4\t1\t1\t500\n0.4\t1\t2\t9000\n";

#[test]
fn a_log_is_solved_and_replayed() {
    let desk = Desk::with(&[
        ("log.txt", LOG),
        (
            "s.toml",
            "scheme = [{}]\ncell = { objective = 'sum-rate', min_rate = 0, bandwidth = '1 Hz' }\n\
             sweep = { parameter = 'cell.power_budget', values = ['20 W', '40 W'] }\n\
             [channel]\nfile = 'log.txt'\ncolumns = 'sinr'\nkeys = 'draw=time,user=IMSI'\n\
             gains = 'snr'\nmeasured_at = '20 W'",
        ),
    ]);
    // The strongest user gets all of the power with which its SINR was measured.
    let best = [7001_f64.log2(), 9001_f64.log2()];
    let answer = desk.noma(
        "solve log.txt --columns sinr --keys draw=time,user=IMSI --gains snr --measured-at 20W \
         --power-budget 20W --objective sum-rate --min-rate 0 --bandwidth 1Hz --json",
        0,
    );
    assert_eq!(answer.out.lines().count(), best.len());
    for (line, best) in answer.out.lines().zip(best) {
        let found: serde_json::Value = serde_json::from_str(line).unwrap();
        assert_eq!(found["status"], "optimal");
        assert!((found["value"].as_f64().unwrap() / best - 1.0).abs() < 1e-9, "{line}");
    }

    desk.noma("run s.toml", 0);
    let summary = desk.read("results/summary.csv");
    let mean = format!("{:.6}", (best[0] + best[1]) / 2.0);
    assert!(summary.lines().any(|row| row.contains(",sum_rate,") && row.contains(&mean[..7])), "{summary}");
    assert!(desk.read("results/report.html").contains("<svg"));
}
