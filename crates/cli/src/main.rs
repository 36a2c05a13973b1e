//! The `platocam` command.

mod arguments;
mod campaign;
mod command;
mod demo;
mod export;
mod files;
mod inspect;
mod legacy;
mod messages;
mod plot;
mod run;
mod vary;
mod visibility;

use std::process::ExitCode;

use clap::Parser;
use platocam_config::ConfigError;

use command::{Command, dispatch};
use messages::Messages;

type Outcome<T = ()> = Result<T, ConfigError>;

fn main() -> ExitCode {
    // With a handler, passing `ulimit -f` is a failed write that we report, not the process's end.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let mut messages = Messages::default();
    let outcome = legacy::try_run(&arguments, &mut messages)
        .unwrap_or_else(|| dispatch(Command::parse(), &mut messages));
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    messages.error(&error);
    ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
}
