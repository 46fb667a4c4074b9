//! The `gfn-gpu` command: arguments in, text and an exit code out.

mod arguments;
mod hardware;
mod inspect;
mod terminal;
mod training;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Cli, Command};
use self::terminal::{print, say};
use crate::error::{Error, Result};
use crate::gpu::Gpu;

/// Runs the command in the process's arguments. For the binary only: not part of the library.
pub fn main() -> ExitCode {
    with_arguments(std::env::args_os()).into()
}

/// The same for the command that the Python package installs.
pub fn with_arguments(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::gpu::panic_is_caught() {
            report(panic);
        }
    }));
    let Err(error) = dispatch(Cli::parse_from(arguments)) else { return 0 };
    let (prefix, code) = match error {
        Error::Input(_) => ("error: ", 2),
        Error::Failure(_) => ("error: ", 1),
        Error::Interrupted(_) => ("", 130),
    };
    say(&format!("{prefix}{error}"));
    code
}

fn dispatch(cli: Cli) -> Result<()> {
    let adapter = cli.adapter.as_deref();
    match cli.command {
        Command::Run(run) => training::run(&run, adapter),
        Command::Sample { run_dir, samples, seed } => inspect::sample(&run_dir, samples, seed, adapter),
        Command::Eval { run_dir, json } => inspect::eval(&run_dir, json, adapter),
        Command::Score { input, objects, run } => inspect::score(&input, &objects, run.as_deref(), adapter),
        Command::Check { input, json } => inspect::check(&input, json),
        Command::Init(input) => inspect::init(&input),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "gfn-gpu", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        Command::Compare(compare) => training::compare(&compare, adapter),
        Command::Bench { saved, json, only, html } => {
            hardware::bench(&saved, json, only.as_deref(), html.as_deref(), adapter)
        }
        Command::Adapters => hardware::adapters(),
        Command::Selftest { shaders: None } => hardware::selftest(adapter),
        Command::Selftest { shaders: Some(directory) } => hardware::shaders(&directory, adapter),
    }
}

/// Opens the adapter and says which it is.
fn open(adapter: Option<&str>) -> Result<Gpu> {
    let gpu = Gpu::open(adapter)?;
    say(&gpu.introduction());
    Ok(gpu)
}
