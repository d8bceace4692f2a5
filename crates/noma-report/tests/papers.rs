//! Figures for a paper: their width, units and labels, and what stands out in grey.

mod common;

use common::{Report, texts};
use roxmltree::{Document, Node};
use svg2pdf::usvg;

const SIX: &str = r#"
trials = 12
per_user = "index"
cell = { users = 4, min_rate = "2 Mbit/s", objective = "sum-rate" }
sweep = { parameter = "cell.bandwidth", values = "2:1:12 MHz" }
scheme = [
    { name = "Strong-weak pairing with fractional transmit power allocation (FTPA)", pairing = "near-far", power = "ftpa" },
    { name = "Random pairing, equal power", pairing = "random", power = "equal" },
    { name = "OFDMA", access = "ofdma", pairing = "random", power = "equal", set = { "cell.bandwidth" = "7 MHz" } },
    { name = "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW", pairing = "ssa", power = "ftpa" },
    { name = "SSA, exact", pairing = "ssa", reference = true },
    { name = "Optimum", reference = true },
]
"#;

/// The box of each text as a renderer lays it out with the PDF's font, and the size of the page.
fn text_boxes(svg: &str) -> (Vec<usvg::Rect>, usvg::Size) {
    fn collect(group: &usvg::Group, boxes: &mut Vec<usvg::Rect>) {
        for node in group.children() {
            match node {
                usvg::Node::Group(inner) => collect(inner, boxes),
                usvg::Node::Text(text) => {
                    boxes.extend(text.flattened().bounding_box().transform(text.abs_transform()))
                }
                _ => {}
            }
        }
    }
    let (mut options, mut boxes) = (usvg::Options::default(), Vec::new());
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    let tree = usvg::Tree::from_str(svg, &options).unwrap();
    collect(tree.root(), &mut boxes);
    (boxes, tree.size())
}

#[test]
fn a_figure_has_just_its_width_and_no_text_overlaps_or_is_cut() {
    let long = "A label that goes on and on, as those of some papers do, well past the end of its axis";
    let kinds = [
        "metric = ['sum_rate', 'ee_qos', 'outage'], legend = 'above'".into(),
        format!("metric = 'sum_rate', x_label = '{long}', y_label = '{long}', legend = 'upper-left'"),
        "metric = 'sum_rate', cdf = true, schemes = ['OFDMA'], x_label = 'In bit/s'".into(),
        "metric = 'ber', schemes = ['Optimum', 'OFDMA'], y_range = [1e-12, 1]".into(),
    ];
    for (width, points) in [("2 in", 144.0), ("3.5 in", 252.0), ("88 mm", 249.4488), ("7.16 in", 515.52)] {
        let plots = kinds.each_ref().map(|kind: &String| format!("{{ width = '{width}', {kind} }}"));
        let report = Report::of(&format!("plot = [{}]\n{SIX}", plots.join(", ")), "0/1");
        for name in ["s", "s-2", "s-3", "s-4"] {
            let (svg, pdf) =
                (report.read(&format!("figures/{name}.svg")), report.read(&format!("figures/{name}.pdf")));
            assert!(
                svg.contains(&format!("width=\"{points}pt\""))
                    && svg.contains(&format!("viewBox=\"0 0 {points} "))
            );
            let page = pdf.split_once("/MediaBox [0 0 ").unwrap().1.split(' ').next().unwrap();
            assert!((page.parse::<f64>().unwrap() - points).abs() < 1e-3 && svg.contains("font-size=\"9\""));

            let (boxes, size) = text_boxes(&svg);
            assert!(boxes.len() > 8);
            for (index, own) in boxes.iter().enumerate() {
                let is_inside = own.left() >= 0.0
                    && own.top() >= 0.0
                    && own.right() <= size.width()
                    && own.bottom() <= size.height();
                let is_alone = boxes[..index].iter().all(|other| own.intersect(other).is_none());
                assert!(is_inside && is_alone, "{name} at {width}: {} at {own:?}", texts(&svg)[index]);
            }
        }
        let words = texts(&report.read("figures/s-2.svg"));
        assert!(words.iter().filter(|own| *own == long).count() == 2 && words.contains(&"W".repeat(40)));
    }
}

/// The numbers of one curve in a figure's CSV: its mean, both ends of its interval, and its theory.
fn numbers(report: &Report, figure: &str, curve: &str) -> Vec<Vec<f64>> {
    let csv = report.read(&format!("figures/{figure}.csv"));
    let rows = csv.lines().filter_map(|line| line.strip_prefix(&format!("{curve},")));
    rows.map(|row| row.split(',').skip(5).filter_map(|field| field.parse().ok()).collect()).collect()
}

#[test]
fn a_unit_converts_means_and_intervals_with_each_schemes_own_band() {
    let plots = "plot = [{ metric = 'sum_rate', unit = 'bit/s/Hz' }, { metric = 'total_power', unit = 'dBm' },\
        { metric = 'sum_rate', y_label = 'Throughput [kbps]', x_label = 'B (MHz)' }]";
    let report = Report::of(&format!("{plots}\n{SIX}"), "0/1");
    for scheme in ["Optimum", "OFDMA"] {
        let rows = report.summary.rows();
        let rates = rows.iter().filter(|row| (row.scheme, row.metric) == (scheme, "sum_rate"));
        for (point, row) in rates.enumerate() {
            let band = if scheme == "OFDMA" { 7e6 } else { row.x.unwrap() };
            let si = [row.mean, row.ci_low.unwrap(), row.ci_high.unwrap()];
            assert_eq!(numbers(&report, "s", scheme)[point], si.map(|rate| rate / band));
            assert_eq!(numbers(&report, "s-3", scheme)[point], si.map(|rate| rate / 1e3));
        }
    }
    assert!(numbers(&report, "s-2", "OFDMA").iter().all(|row| (row[0] - 40.0).abs() < 1e-9));
    assert!(texts(&report.read("figures/s.svg")).contains(&"Sum rate (bit/s/Hz)".into()));
    assert!(
        ["12", "Throughput [kbps]"]
            .iter()
            .all(|&own| texts(&report.read("figures/s-3.svg")).contains(&own.into()))
    );
}

#[test]
fn a_sweep_of_powers_is_drawn_in_the_unit_of_its_label() {
    let study = "trials = 3\ncell.users = 4\nsweep = { parameter = 'power_budget', values = ['200 W', '400 W', '600 W'] }\n\
        scheme = [{ name = 'a' }]\nplot = [{ x_label = 'P (W)' }, { x_label = 'P / dBW' }, { x_label = 'P (dBm)' }]";
    let report = Report::of(study, "0/1");
    for (figure, tick) in [("s", "400"), ("s-2", "26"), ("s-3", "56")] {
        let svg = report.read(&format!("figures/{figure}.svg"));
        let document = Document::parse(&svg).unwrap();
        let mut below = document.descendants().filter(|node| node.attribute("text-anchor") == Some("middle"));
        assert!(below.any(|label| label.text() == Some(tick)), "{:?}", texts(&svg));
    }
}

const PAIR: &str = r#"
trials = 400
per_user = "index"
cell = { subchannels = 1, bandwidth = "2 kHz", decoding_order = "index", objective = "sum-rate", min_rate = "1 bit/s/Hz" }
channel.mean_gains = [5, 1]
sweep = { parameter = "transmit-snr", values = [0, 10, 20] }
scheme = [{ name = "fixed", power = "fixed", split = [0.2, 0.8] }, { name = "swarm", power = "pso", iterations = 2 }, { name = "best" }]
"#;

fn lines<'a>(svg: &'a Document) -> impl Iterator<Item = Node<'a, 'a>> {
    let is_line = |node: &Node| {
        node.attribute("fill") == Some("none") && node.attribute("d").is_some_and(|d| d.contains('L'))
    };
    svg.descendants().filter(is_line)
}

#[test]
fn only_theory_is_solid_beside_theory_and_the_optimum_is_the_widest_line() {
    let report = Report::of(
        &format!(
            "plot = [{{ metric = 'rate_user_0', unit = 'bit/s/Hz' }}, {{ metric = 'sum_rate', schemes = ['swarm', 'best'] }}]\n{PAIR}"
        ),
        "0/1",
    );
    // C(a) = e^(1/a)·E1(1/a)/ln 2 at a = 0.2 · 5 is the Gompertz constant over ln 2.
    assert!((numbers(&report, "s", "fixed")[0][3] - 0.596_347_362_3 / 2_f64.ln()).abs() < 1e-8);
    let text = report.read("figures/s.svg");
    let svg = Document::parse(&text).unwrap();
    let is_solid = |line: &Node| line.attribute("stroke-dasharray").is_none_or(|dash| dash == "none");
    assert_eq!((lines(&svg).count(), lines(&svg).filter(is_solid).count()), (3, 1));
    assert_eq!(texts(&text).iter().filter(|own| *own == "Theory").count(), 1);

    let text = report.read("figures/s-2.svg");
    let svg = Document::parse(&text).unwrap();
    let width = |line: &Node| line.attribute("stroke-width").unwrap().parse::<f64>().unwrap();
    let (black, others): (Vec<_>, Vec<_>) =
        lines(&svg).partition(|line| line.attribute("stroke") == Some("#000"));
    assert!(black.len() == 1 && width(&black[0]) > 1.5 * width(&others[0]));
}

#[test]
fn a_false_lead_is_said_under_its_figure_which_comes_before_all_else_but_the_findings() {
    let claim = "claim = [{ scheme = 'best', relation = 'feasible at' }]";
    let report = Report::of(
        &format!(
            "description = 'About it'\n{claim}\nplot = [{{ metric = 'sum_rate', width = '3.5 in' }}]\n{PAIR}"
        ),
        "0/1",
    );
    let is_warning = |own: &String| own.contains("average = \"common\"") && own.contains("feasible share");
    assert!(texts(&report.read("figures/s.svg")).last().is_some_and(is_warning));
    let page = report.read("report.html");
    let places = ["Of 1 claim", "<figure>", "feasible share", "</figure>", "About it", "The schemes"]
        .map(|own| page.find(own).unwrap());
    assert!(places.is_sorted() && page.matches("feasible share").count() == 1, "{places:?}");
}

#[test]
fn a_false_lead_is_one_over_an_optimum_of_the_same_cell() {
    let orthogonal = PAIR.replace("{ name = \"best\" }", "{ name = 'best', access = 'ofdma' }");
    let report = Report::of(&format!("plot = [{{ metric = 'sum_rate' }}]\n{orthogonal}"), "0/1");
    assert!(!texts(&report.read("figures/s.svg")).concat().contains("beat"));

    let same = PAIR.replace("split = [0.2, 0.8]", "split = [0.2, 0.8], set = { 'cell.bandwidth' = '2 kHz' }");
    let report = Report::of(
        &format!("plot = [{{ metric = 'sum_rate', schemes = ['fixed', 'best'] }}]\n{same}"),
        "0/1",
    );
    assert!(texts(&report.read("figures/s.svg")).concat().contains("fixed beats"));
}

#[test]
fn a_curve_that_cannot_be_shown_is_said_to_be_missing() {
    let report = Report::of(
        &format!("plot = [{{ metric = 'sum_rate', unit = 'kbit/s', y_range = [500, 600] }}]\n{PAIR}"),
        "0/1",
    );
    assert!(report.summary.notes.iter().any(|note| note.contains("a curve is missing")));
}

#[test]
fn a_range_cuts_the_curves_and_a_legend_never_covers_them() {
    let plot = |rest: &str| format!("{{ metric = 'sum_rate', unit = 'kbit/s', schemes = 'fixed', {rest} }}");
    let plots = [
        "y_range = [4, 10], legend = false",
        "legend = 'upper-left'",
        "legend = 'lower-left', y_range = [0, 99]",
    ]
    .map(plot);
    let report = Report::of(&format!("plot = [{}]\n{PAIR}", plots.join(", ")), "0/1");
    let text = report.read("figures/s.svg");
    let svg = Document::parse(&text).unwrap();
    let ticks: Vec<_> =
        svg.descendants().filter(|node| node.attribute("text-anchor") == Some("end")).collect();
    let [low, high] = [ticks[0], ticks[ticks.len() - 1]];
    assert!((low.text(), high.text()) == (Some("4"), Some("10")) && !texts(&text).contains(&"fixed".into()));
    let height = |tick: Node| tick.attribute("y").unwrap().parse::<f64>().unwrap() - 3.2;
    let steps = lines(&svg).next().unwrap().attribute("d").unwrap();
    let heights: Vec<f64> =
        steps[1..].split('L').map(|point| point.split(' ').nth(1).unwrap().parse().unwrap()).collect();
    assert!(
        (heights[0] - height(low)).abs() < 0.1 && (heights[heights.len() - 1] - height(high)).abs() < 0.1
    );
    assert!(matches!(&report.summary.notes[..], [note] if note.starts_with("figures/s-3.svg: its legend")));
}

#[test]
fn labels_stay_text_in_every_format() {
    let name = "=[*<b>&_%#$~^{\\\\}";
    let text = format!(
        "trials = 2\nname = \"{name}\"\nscheme = [{{ name = \"{name}\", pairing = 'ssa' }}]\n\
         plot = [{{ name = 's', x_label = '</text>&x', y_label = '<script>y' }}]"
    );
    let report = Report::of(&text, "0/1");
    let words = texts(&report.read("figures/s.svg"));
    assert!(["</text>&x", "<script>y"].iter().all(|&label| words.contains(&label.into())));
    assert!(
        !report.read("report.html").contains("<script") && report.read("figures/s.csv").contains("\n'=[*")
    );
    let escaped = r"={[}{*}\textless{}b\textgreater{}\&\_\%\#\$\textasciitilde{}\textasciicircum{}\{\textbackslash{}\} & $";
    let table = noma_report::latex(&report.summary);
    assert!(
        table.contains(escaped) && table.lines().all(|line| !line.contains("<b>") || line.starts_with('%'))
    );
}

#[test]
fn the_latex_table_has_every_mean_of_the_summary_in_its_place() {
    let report = Report::of(
        &format!("metrics = ['sum_rate']\nplot = [{{ metric = 'sum_rate', unit = 'bit/s/Hz' }}]\n{PAIR}"),
        "0/1",
    );
    let table = noma_report::latex(&report.summary);
    for row in report.summary.rows().iter().filter(|row| row.metric == "sum_rate") {
        let start = format!("${}$ & {} & $", row.x.unwrap(), row.scheme);
        let cell = table.lines().find_map(|line| line.strip_prefix(&start)).unwrap();
        let mean: f64 = cell.split([' ', '\\', '$']).next().unwrap().parse().unwrap();
        assert!((mean * 2000.0 - row.mean).abs() <= 5e-4 * row.mean, "{cell} for {row:?}");
    }
    assert!(table.contains("(bit/s/Hz)"));
}
