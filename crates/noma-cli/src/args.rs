//! The commands and their flags.

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches, Parser, Subcommand, ValueHint};
use noma_runner::{Request, Shard};
use serde_json::Value;
use std::path::PathBuf;

/// Pairing and power for NOMA: the proven optimum, the usual baselines, and reproducible sweeps
#[derive(Parser)]
#[command(name = "noma", version, args_override_self = true, max_term_width = 110)]
#[command(
    after_help = "Exit status: 0 done, 2 bad input or usage, 3 no feasible allocation, 1 anything else."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Allocate for one gain matrix, or for each of a stack
    #[command(after_help = "Examples:\n  noma solve gains.csv --power-budget 30dBm --min-rate 0.5Mbps\n  \
                            noma solve draws.mat --pairing ssa --power mpso --json\n  \
                            noma solve rows.csv --axes draws,users --subchannels 2 --out answers.csv")]
    Solve {
        #[command(flatten)]
        problem: Problem,
        /// Write the answers to a .csv, .npz or .mat file
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        /// Overwrite a file that holds something else than earlier answers
        #[arg(long, requires = "out")]
        force: bool,
    },
    /// List a file's arrays or columns, and say how it would be read
    #[command(after_help = "Examples:\n  noma inspect data.mat\n  \
                            noma inspect data.mat --variable h --axes draws,users")]
    Inspect {
        /// Channel gains, in any format that `solve` reads
        file: PathBuf,
        #[command(flatten)]
        settings: Settings,
    },
    /// Score your own allocation: rates, broken constraints, and its share of the optimum
    #[command(after_help = "Example:\n  noma evaluate gains.csv mine.csv --power-budget 30dBm")]
    Evaluate {
        #[command(flatten)]
        problem: Problem,
        /// A matrix or stack of powers in W, in any format of the gains; what `solve` prints or writes; or a table with the
        /// columns user, subchannel and power_w
        allocation: PathBuf,
    },
    /// Check a `solve --json` result and its certificate afresh
    #[command(after_help = "Give the flags that `solve` had. Example:\n  \
                            noma solve gains.csv --min-rate 1Mbps --json > solution.json\n  \
                            noma verify gains.csv solution.json --min-rate 1Mbps")]
    Verify {
        #[command(flatten)]
        problem: Problem,
        /// What `noma solve --json` printed
        solution: PathBuf,
    },
    /// Run or resume sweeps
    #[command(after_help = "Examples:\n  noma run study.toml --out results\n  \
                            noma run study.toml --out more --trials 10000 --set cell.users=20")]
    Run {
        /// Scenario files, or folders of them
        #[arg(required = true)]
        scenarios: Vec<PathBuf>,
        /// The run folder
        #[arg(long, value_name = "DIR", default_value = "results")]
        out: PathBuf,
        /// Compute only part I of N, counted from 0; `noma merge` joins the parts
        #[arg(long, value_name = "I/N")]
        shard: Option<Shard>,
        #[command(flatten)]
        changes: Changes,
        #[command(flatten)]
        run: Running,
    },
    /// Reproduce the figures of Cui et al. (2022), and judge its claims
    #[command(
        after_help = "Examples:\n  noma reproduce\n  noma reproduce fig4 fig5 --quick --out first-look\n  noma reproduce readings"
    )]
    Reproduce {
        /// Only these, such as fig4; or `readings`, for the paper's claims under its other readings
        names: Vec<String>,
        /// Only 20 trials
        #[arg(long)]
        quick: bool,
        /// The run folder
        #[arg(long, value_name = "DIR", default_value = "results")]
        out: PathBuf,
        #[command(flatten)]
        changes: Changes,
        #[command(flatten)]
        run: Running,
    },
    /// Export the very channel draws that `run` uses
    #[command(after_help = "Examples:\n  noma channels study.toml --trials 100 --out draws.mat\n  \
                            noma channels fig4 --at 20 --out draws.npy")]
    Channels {
        /// A scenario file, or the name of one of the paper's
        scenario: PathBuf,
        /// A .csv, .npy or .mat file
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// The point of the sweep, where the sweep changes the gains
        #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
        at: Option<String>,
        /// Overwrite a file that holds something else
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        changes: Changes,
    },
    /// Join shards into one run folder, and write its report
    #[command(after_help = "Example:\n  noma merge part0 part1 part2 --out results")]
    Merge {
        /// The shards' run folders
        #[arg(required = true, value_name = "DIR")]
        shards: Vec<PathBuf>,
        /// The joined run folder
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Redraw the figures and the report from stored trials, also while a run is under way
    #[command(after_help = "Example:\n  noma report results")]
    Report {
        /// The run folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Write every stored trial as CSV or as arrays for NumPy or MATLAB, or the summary as LaTeX
    #[command(
        after_help = "Examples:\n  noma export results --out trials.csv\n  noma export results --out table.tex"
    )]
    Export {
        /// The run folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// A new .csv, .npz or .mat file of trials, or a .tex file of means [default: CSV on standard output]
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Run sweeps on Slurm, as a job array with a merge job; again, it resubmits only unfinished shards
    #[command(after_help = "Example:\n  \
                            noma submit study.toml --out results --shards 100 --trials 1e8 --cpus 4 --time 2:00:00")]
    Submit(Submission),
    /// Write a commented scenario to start from, or the functions for MATLAB and Octave
    #[command(
        after_help = "Examples:\n  noma init two-users\n  noma init my-study.toml --template weighted\n  \
                            noma init matlab"
    )]
    Init {
        /// A new file. The name of a template alone picks that template; `matlab` writes noma_solve.m and noma_evaluate.m
        #[arg(default_value = "study.toml")]
        file: PathBuf,
        /// What to start from [default: paper]
        #[arg(long, value_name = "NAME", value_parser = crate::starters::TEMPLATES.map(|template| template.0))]
        template: Option<String>,
    },
    /// Print the JSON Schema of scenario files, for editors
    #[command(after_help = "Example:\n  noma schema > scenario.schema.json")]
    Schema,
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  noma completions bash > ~/.local/share/bash-completion/completions/noma"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct Problem {
    /// Channel gains: delimited text, .npy, .npz, .mat, HDF5 or .xlsx
    #[arg(id = "gain_file", value_name = "GAINS")]
    pub(crate) gains: PathBuf,
    /// Print JSON, one line for each matrix
    #[arg(long)]
    pub(crate) json: bool,
    /// Threads for a stack [default: all]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<usize>,
    #[command(flatten)]
    pub(crate) settings: Settings,
}

#[derive(Args)]
pub(crate) struct Changes {
    /// Trials for each scenario, in place of its own number
    #[arg(long, value_name = "N")]
    pub(crate) trials: Option<String>,
    /// Override a key, such as seed=2, cell.users=20 or scheme.particles=50
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Running {
    /// Threads [default: all]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<usize>,
    /// Replace the stored trials of a scenario whose settings have changed
    #[arg(long)]
    pub(crate) overwrite: bool,
    /// Write the tables, but no figures and no report
    #[arg(long)]
    pub(crate) no_report: bool,
    /// Show no progress and no verdicts
    #[arg(long)]
    pub(crate) quiet: bool,
}

#[derive(Args)]
pub(crate) struct Submission {
    /// Scenario files, or folders of them
    #[arg(required = true)]
    pub(crate) scenarios: Vec<PathBuf>,
    /// The run folder, on a file system that the nodes share
    #[arg(long, value_name = "DIR")]
    pub(crate) out: PathBuf,
    /// The number of array tasks
    #[arg(long, value_name = "N")]
    pub(crate) shards: u64,
    #[command(flatten)]
    pub(crate) changes: Changes,
    /// Slurm's partition
    #[arg(long)]
    pub(crate) partition: Option<String>,
    /// The account to charge
    #[arg(long)]
    pub(crate) account: Option<String>,
    /// Each task's time limit, such as 2:00:00
    #[arg(long)]
    pub(crate) time: Option<String>,
    /// CPUs for each task
    #[arg(long, alias = "cpus-per-task", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) cpus: Option<u32>,
    /// Memory for each task, such as 1G
    #[arg(long, alias = "memory")]
    pub(crate) mem: Option<String>,
    /// The most tasks that run at once
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) max_running: Option<u32>,
    /// Any other option for sbatch, such as --sbatch=--qos=long
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    pub(crate) sbatch: Vec<String>,
    /// Print the commands and the scripts; submit and write nothing
    #[arg(long)]
    pub(crate) dry_run: bool,
}

/// One flag for each key of a [`Request`], which checks the values.
pub(crate) struct Settings(pub(crate) Vec<(String, Value)>);

impl Args for Settings {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(Request::keys().into_iter().map(|key| {
            let heading = if key.is_for_swarms() { "Swarm settings" } else { "Problem and method" };
            let flag = Arg::new(key.name())
                .long(key.name().replace('_', "-"))
                .help(key.help())
                .help_heading(heading);
            match key.choices() {
                _ if key.is_switch() => flag.action(ArgAction::SetTrue),
                [] => flag.value_name("VALUE").value_hint(ValueHint::Other).allow_hyphen_values(true),
                choices => flag.value_name("NAME").value_parser(Choices(choices.to_vec())),
            }
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = Request::keys().into_iter().filter_map(|key| {
            let value = match key.is_switch() {
                true => matches.get_flag(key.name()).then_some(true.into()),
                false => matches.get_one::<String>(key.name()).map(|text| text.as_str().into()),
            };
            Some((key.name().into(), value?))
        });
        Ok(Self(given.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// Shows names in help and completions, and leaves it to the request to read them as people spell them.
#[derive(Clone)]
struct Choices(Vec<String>);

impl clap::builder::TypedValueParser for Choices {
    type Value = String;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<String, clap::Error> {
        Ok(value.to_string_lossy().into())
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = clap::builder::PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(Into::into)))
    }
}
