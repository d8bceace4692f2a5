//! The `noma` command.

fn main() -> std::process::ExitCode {
    let launcher = std::env::current_exe().unwrap_or_else(|_| "noma".into());
    noma_cli::main(std::env::args_os().skip(1).collect(), vec![launcher.into()]).into()
}
