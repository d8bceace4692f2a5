//! Runs a small sweep, and draws it in the folder given as the first argument, or in `results`.

use noma_runner::{Loader, RunOptions, run};
use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
};

const STUDY: &str = r#"
sweep = { parameter = "snr", values = "-10:5:10 dB" }
scheme = [{ pairing = "ssa", power = "ftpa" }, { pairing = "random", power = "ftpa" }]
plot = [{ metric = "outage" }]
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("results".into()));
    let scenario = Loader::default().parse(STUDY, Path::new("outage.toml"))?;
    run(&[scenario], &folder, &RunOptions::default(), &mut |_| ControlFlow::Continue(()))?;
    noma_report::write(&folder)?;
    println!("Open {}", folder.join("report.html").display());
    Ok(())
}
