//! Two users' outage at nine powers, beside a vectorised NumPy script.

use crate::{Effort, noma::Noma, table};
use anyhow::{Result, ensure};
use std::{fs, path::Path, process::Command};

const POWERS: u64 = 9;
const SCENARIO: &str = r#"
per_user = "index"
metrics = "decoding_outage"
cell = { subchannels = 1, bandwidth = "1 MHz", min_rate = "1 bit/s/Hz", decoding_order = "distance" }
channel = { distances = [500, 1000], path_loss = "log-distance", reference_loss = "0 dB", exponent = 4 }
sweep = { parameter = "cell.power_budget", values = "0:5:40 dBm" }
scheme = [{ power = "fixed", split = [0.25, 0.75] }]
"#;

/// For each script, its time in s, and each user's outage at each power.
fn with_numpy(python: &Path, trials: u64) -> Result<Vec<(f64, Vec<[f64; 2]>)>> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers/two_users.py");
    let output =
        Command::new(python).arg(script).arg(trials.to_string()).env("OPENBLAS_NUM_THREADS", "1").output()?;
    ensure!(output.status.success(), "the NumPy script ended with {}", output.status);
    Ok(serde_json::from_slice(&output.stdout)?)
}

pub(crate) fn run(noma: &Noma, python: Option<&Path>, effort: Effort) -> Result<()> {
    let (trials, mut ours, mut numpy, mut bytes) =
        (effort.trials(1_000_000), f64::INFINITY, [None::<f64>; 2], 0);
    for _ in 0..effort.rounds(5) {
        let finished = noma.run_text(SCENARIO, trials, 1)?;
        ours = ours.min(finished.cpu);
        let chunks = fs::read_dir(finished.folder.path().join("run/trials/bench"))?;
        bytes = chunks.map(|chunk| Ok(chunk?.metadata()?.len())).sum::<Result<u64>>()?;
        let scripts = python.map_or(Ok(Vec::new()), |python| with_numpy(python, trials))?;
        for (numpy, (seconds, outages)) in numpy.iter_mut().zip(scripts) {
            *numpy = Some(numpy.map_or(seconds, |least| least.min(seconds)));
            for (user, theirs) in outages[0].into_iter().enumerate() {
                let own = finished.mean(&format!("decoding_outage_user_{user}"))?;
                ensure!((own - theirs).abs() < 0.01, "NumPy has an outage of {theirs}, not {own}");
            }
        }
    }
    let each = bytes as f64 / (POWERS * trials) as f64;
    table::begin(
        "Two users",
        &[
            "trials at each of nine powers",
            "seconds",
            "over the textbook script",
            "over the lean script",
            "bytes a record",
        ],
    );
    let beside = |figure: f64, most: f64| {
        format!("{} ({})", table::figure(figure), table::verdict(most, figure <= most))
    };
    let [textbook, lean] = [(numpy[0], 5.0), (numpy[1], 4.0)]
        .map(|(own, most)| own.map_or(String::new(), |own| beside(ours / own, most)));
    table::row(&[trials.to_string(), table::figure(ours), textbook, lean, beside(each, 4.0)]);
    Ok(())
}
