//! What the command says of a misleading figure, and the summary as LaTeX.

mod common;

use common::Desk;

const STUDY: &str = r#"
trials = 300
cell = { subchannels = 1, bandwidth = "1 Hz", min_rate = "1 bit/s/Hz", objective = "sum-rate" }
channel.mean_gains = [6, 1]
sweep = { parameter = "transmit-snr", values = [3] }
scheme = [{ name = "best" }, { name = "fixed_30%", power = "fixed", split = [0.3, 0.7] }]
"#;

#[test]
fn a_false_lead_is_said_even_when_quiet_until_its_remedy_is_taken() {
    let desk = Desk::with(&[("s.toml", STUDY)]);
    for line in ["run s.toml --out r --quiet", "run s.toml --out r --no-report", "export r --out t.tex"] {
        assert_eq!(desk.noma(line, 0).err.matches("the feasible share of fixed_30%").count(), 1, "{line}");
    }
    assert_eq!(desk.noma("run s.toml --out r --quiet --set average=common", 0).err, "");
}

#[test]
fn export_goes_by_the_extension_and_overwrites_nothing() {
    let desk = Desk::with(&[("s.toml", STUDY), ("mine.tex", "mine")]);
    desk.noma("run s.toml --out r --no-report", 0);
    desk.noma("export r --out T.TEX", 0);
    assert!(desk.read("T.TEX").contains("$3$ & fixed\\_30\\% & $"));
    assert!(
        desk.noma("export r --out mine.tex", 2).err.contains("exists") && desk.read("mine.tex") == "mine"
    );
    assert!(desk.noma("export r --out t.xlsx", 2).err.contains(".tex for the summary"));
}
