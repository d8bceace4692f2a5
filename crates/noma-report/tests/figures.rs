//! What the figures and the report show.

mod common;

use common::{Report, texts};
use noma_runner::{Loader, RunOptions};
use std::{ops::ControlFlow, path::Path};

const SCHEME: &str = "scheme = [{ pairing = 'random', power = 'ftpa' }]";

#[test]
fn a_curve_read_off_its_own_axis_gives_the_means() {
    let report = Report::of(
        &format!(
            "trials = 20\nsweep = {{ parameter = 'users', values = [16, 4, 8] }}\nplot = [{{}}]\n{SCHEME}"
        ),
        "0/1",
    );
    let svg = report.read("figures/s.svg");
    assert!(texts(&svg).contains(&"Energy efficiency (Mbit/J)".into()));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let labels = document.descendants().filter(|node| node.attribute("text-anchor") == Some("end"));
    let number = |text: Option<&str>| text.unwrap().parse::<f64>().unwrap();
    let ticks: Vec<_> =
        labels.map(|label| (number(label.attribute("y")) - 3.2, number(label.text()))).collect();
    let (first, last) = (ticks[0], ticks[ticks.len() - 1]);
    let line = document.descendants().find(|node| node.has_attribute("stroke-dasharray")).unwrap();
    let points = line.attribute("d").unwrap()[1..].split('L').map(|point| number(point.split(' ').nth(1)));
    let read_off: Vec<_> =
        points.map(|y| first.1 + (y - first.0) / (last.0 - first.0) * (last.1 - first.1)).collect();
    let means: Vec<_> =
        report.summary.rows().iter().filter(|row| row.metric == "ee").map(|row| row.mean / 1e6).collect();
    for (read_off, point) in read_off.into_iter().zip([1, 2, 0]) {
        assert!((read_off - means[point]).abs() < 0.02, "{read_off} for {means:?}");
    }
    let pdf = report.read("figures/s.pdf");
    assert!(pdf.starts_with("%PDF") && pdf.contains("DejaVuSans"));
}

#[test]
fn names_stay_text() {
    let name = "</text><script>&\"";
    let text = format!(
        "trials = 2\ntitle = '{name}'\nscheme = [{{ name = '{name}', pairing = 'ssa' }}]\nplot = [{{ title = '{name}', relative_to = '{name}' }}]\n\
         claim = [{{ text = \"<script>\\u0001\", scheme = '{name}', relation = 'feasible at' }}]"
    );
    let report = Report::of(&text, "0/1");
    assert!(texts(&report.read("figures/s.svg")).contains(&name.into()));
    assert!(!report.read("report.html").contains("<script"));
}

#[test]
fn odd_runs_are_drawn_and_say_what_they_lack() {
    let study = |values| {
        format!(
            "trials = 2\nsweep = {{ parameter = 'snr', values = {values} }}\nplot = [{{ metric = ['outage', 'ber', 'ee'] }}]\n{SCHEME}"
        )
    };
    for (values, shard, note) in [
        ("[0, 150]", "0/1", "not drawn"),
        ("[150]", "0/2", "Partial: 1 of 2"),
        ("[-200]", "2/3", "Partial: 0 of 2"),
    ] {
        let report = Report::of(&study(values), shard);
        for file in ["figures/s.svg", "report.html"] {
            let text = report.read(file);
            assert!(
                text.contains(note) && !text.contains("NaN") && !text.contains("inf "),
                "{values} in {file}"
            );
        }
    }
}

#[test]
fn a_report_explains_itself_and_keeps_one_style_for_each_scheme() {
    let [a, b] = [
        "{ name = 'a', power = 'ftpa', description = 'Mine <b>' }",
        "{ name = 'b', pairing = 'ssa', power = 'equal' }",
    ];
    let claims = "claim = [{ by = 'Ann', scheme = 'a', relation = 'above', than = 'b', metric = 'total_power' },\
                  { by = 'Bob', scheme = 'a', relation = 'infeasible at' }, { by = 'Bob', scheme = 'a', relation = 'feasible at' }]";
    let load = |name: &str, text: String| {
        let text = format!("trials = 20\npreface = 'After <Ann>'\ncell.users = 4\n{text}");
        Loader::default().parse(&text, Path::new(name)).unwrap()
    };
    let scenarios =
        [load("one", format!("scheme = [{a}, {b}]\n{claims}")), load("two", format!("scheme = [{b}]"))];
    let folder = tempfile::tempdir().unwrap();
    noma_runner::run(&scenarios, folder.path(), &RunOptions::default(), &mut |_| ControlFlow::Continue(()))
        .unwrap();
    let report = Report { summary: noma_report::write(folder.path()).unwrap(), folder };
    let page = report.read("report.html");
    for once in [
        "<p>After &lt;Ann&gt;</p>",
        "Of 1 claim by Ann, <b>1 is inconclusive",
        "Of 2 claims by Bob, <b>1 holds, 1 fails",
        "<dd>Mine &lt;b&gt;</dd>",
        "chooses first, with equal powers.",
        "download=\"two.csv\"",
    ] {
        assert_eq!(page.matches(once).count(), 1, "{once}");
    }
    // The second colour, though b comes first there.
    assert!(
        report.read("figures/two.svg").contains("#d55e00")
            && !report.read("figures/two.svg").contains("#0072b2")
    );
    let mean =
        report.summary.rows().iter().find(|row| (row.scenario, row.metric) == ("two", "ee")).unwrap().mean;
    assert!(report.read("figures/two.csv").contains(&format!("b,ee,,,,,{mean},")));
}
