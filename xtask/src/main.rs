//! The project's tasks. `cargo xtask` lists them.

use anyhow::{Context, Result, bail};
use std::{
    env,
    ffi::OsString,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

const HELP: &str = "\
Usage: cargo xtask TASK

  reproduce [NAME...] [--quick] [--trials N] [--threads N] [--out DIR]
                              the paper's figures and claims, in results/report.html
  test                        the Rust tests, then the Python tests and the tutorials
  lint                        rustfmt, clippy, rustdoc, ruff and mypy
  semver                      the crates' interfaces against each release's; installs cargo-semver-checks
  bench [--python] [--quick]  our speed beside argmin's, and beside that of the Python peers";

/// Each released commit, with its library crates.
const RELEASES: [(&str, &str); 2] = [
    ("4df74c2", "cli io model optim pairing power report runner simd solve"),
    ("2c0c214", "cli io model optim pairing power report runner scenario simd solve summary verify"),
];

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let outcome = match arguments.split_first().map(|(task, rest)| (task.to_str().unwrap_or(""), rest)) {
        Some(("reproduce", rest)) => return reproduce(rest),
        Some(("test", [])) => test(),
        Some(("lint", [])) => lint(),
        Some(("semver", [])) => semver(),
        Some(("bench", rest)) => bench(rest),
        None | Some(("help" | "--help" | "-h", _)) => {
            println!("{HELP}");
            Ok(())
        }
        _ => {
            eprintln!("{HELP}");
            return ExitCode::from(2);
        }
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn root() -> PathBuf {
    // Cargo sets this at run time too, which stays right when the checkout is moved.
    let own = env::var_os("CARGO_MANIFEST_DIR").map_or(env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    own.parent().unwrap_or(&own).into()
}

fn target() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

fn in_root(program: impl AsRef<Path>, arguments: &str) -> Command {
    let mut command = Command::new(program.as_ref());
    command.args(arguments.split_whitespace()).current_dir(root());
    // What Cargo sets for this task would make some build scripts run again.
    let is_ours = |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_ours)) {
        command.env_remove(name);
    }
    command
}

fn cargo(arguments: &str) -> Command {
    in_root(env::var_os("CARGO").unwrap_or("cargo".into()), arguments)
}

fn run(command: &mut Command) -> Result<()> {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let shown = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
    if !command.status().with_context(|| format!("cannot start `{shown}`"))?.success() {
        bail!("`{shown}` failed");
    }
    Ok(())
}

/// Runs in the user's folder, so that a relative `--out` means what it says.
fn reproduce(arguments: &[OsString]) -> ExitCode {
    let mut command = cargo("run --release --locked --package noma-cli -- reproduce");
    command.args(arguments).current_dir(env::current_dir().unwrap_or_else(|_| root()));
    // In its place, so that Ctrl-C and SIGTERM reach the run itself.
    #[cfg(unix)]
    let status: std::io::Result<std::process::ExitStatus> =
        Err(std::os::unix::process::CommandExt::exec(&mut command));
    #[cfg(not(unix))]
    let status = command.status();
    let code = status
        .inspect_err(|error| eprintln!("error: cannot start cargo: {error}"))
        .ok()
        .and_then(|end| end.code());
    ExitCode::from(code.and_then(|code| u8::try_from(code).ok()).unwrap_or(1))
}

/// A Python environment in the target folder, with the packages that `requirements` lists.
struct Environment(PathBuf);

impl Environment {
    fn new(name: &str, requirements: &str) -> Result<Self> {
        let environment = Self(target().join(name));
        let (wanted, stamp) =
            (std::fs::read(root().join(requirements))?, environment.0.join("installed.txt"));
        let is_alive =
            environment.python("-m pip --version").output().is_ok_and(|output| output.status.success());
        if !is_alive || std::fs::read(&stamp).ok().as_ref() != Some(&wanted) {
            let python =
                env::var_os("PYTHON").unwrap_or(if cfg!(windows) { "python" } else { "python3" }.into());
            run(in_root(python, "-m venv --clear").arg(&environment.0))
                .context("this needs Python 3.10 or later with venv; the variable PYTHON can name one")?;
            run(environment
                .python("-m pip install --quiet --disable-pip-version-check -r")
                .arg(requirements))?;
            std::fs::write(stamp, wanted)?;
        }
        Ok(environment)
    }

    fn for_development() -> Result<Self> {
        Self::new("python", "crates/noma-py/requirements-dev.txt")
    }

    fn interpreter(&self) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
    }

    fn python(&self, arguments: &str) -> Command {
        let mut command = in_root(self.interpreter(), arguments);
        command.env("VIRTUAL_ENV", &self.0).env_remove("CONDA_PREFIX");
        command
    }
}

fn test() -> Result<()> {
    run(&mut cargo("test --locked"))?;
    let environment = Environment::for_development()?;
    run(&mut environment
        .python("-m maturin develop --locked --profile dev --manifest-path crates/noma-py/Cargo.toml"))?;
    run(&mut environment.python("-m pytest --quiet crates/noma-py/tests"))
}

fn lint() -> Result<()> {
    let environment = Environment::for_development()?;
    let with_python = |arguments| {
        run(cargo(arguments).env("PYO3_PYTHON", environment.interpreter()).env("RUSTDOCFLAGS", "-D warnings"))
    };
    run(&mut cargo("fmt --all --check"))?;
    with_python("clippy --locked --workspace --all-targets --all-features -- -D warnings")?;
    with_python("doc --locked --workspace --all-features --no-deps --lib")?;
    run(&mut environment.python("-m ruff check ."))?;
    run(&mut environment.python("-m ruff format --check ."))?;
    run(&mut environment
        .python("-m mypy --strict --ignore-missing-imports crates/noma-py/python xtask/peers .ci/browser.py"))
}

/// Building the tool takes longer than all other checks together, so CI leaves this one out.
fn semver() -> Result<()> {
    if !cargo("semver-checks --version").output().is_ok_and(|output| output.status.success()) {
        run(&mut cargo("install --locked --debug cargo-semver-checks"))?;
    }
    for (release, crates) in RELEASES {
        let mut command = cargo(&format!("semver-checks --release-type minor --baseline-rev {release}"));
        run(command.args(crates.split(' ').map(|name| format!("--package=noma-{name}"))))?;
    }
    Ok(())
}

fn bench(arguments: &[OsString]) -> Result<()> {
    run(&mut cargo("build --release --locked --package noma-cli"))?;
    let mut command = cargo("run --release --locked --package xtask --features bench --bin bench -- --noma");
    command.arg(target().join(format!("release/noma{}", env::consts::EXE_SUFFIX)));
    for argument in arguments {
        command.arg(argument);
        if argument == "--python" {
            let peers = Environment::new("peers", "xtask/peers/requirements.txt")?;
            let install = "-m pip install --quiet --disable-pip-version-check --force-reinstall --no-deps ./crates/noma-py";
            run(&mut peers.python(install))?;
            command.arg(peers.interpreter());
        }
    }
    run(&mut command)
}
