//! The `platocam` command.

mod arguments;
mod campaign;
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

use arguments::Command;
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

fn dispatch(command: Command, messages: &mut Messages) -> Outcome {
    match command {
        Command::Demo(arguments) => demo::demo(arguments, messages),
        Command::Init(arguments) => inspect::init(arguments, messages),
        Command::Check(arguments) => inspect::check(arguments, messages),
        Command::Run(arguments) => run::run(arguments, messages),
        Command::Campaign(arguments) => campaign::campaign(arguments, messages),
        Command::Locate(arguments) if arguments.mission.is_asked() => {
            visibility::locate(arguments, messages)
        }
        Command::Locate(arguments) => inspect::locate(arguments, messages),
        Command::Vary(arguments) => vary::vary(arguments, messages),
        Command::Plot(arguments) => plot::plot(arguments, messages),
        Command::Merge(arguments) => export::merge(arguments, messages),
        Command::Export(arguments) => export::export(arguments, messages),
    }
}
