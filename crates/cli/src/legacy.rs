//! PlatoSim's command line: `platocam CONFIG OUT [LOGFILE [LEVEL]]`.

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};

use clap::Subcommand;
use platocam_config::ConfigError;
use platocam_formats::provenance::{is_same_file, require_apart};

use crate::arguments::{Execution, Output};
use crate::command::Command;
use crate::messages::{self, Level, Messages};
use crate::{Outcome, files};

const USAGE: &str =
    "PlatoSim's form is `platocam CONFIG OUT [LOGFILE [LEVEL]]`; options need `platocam run`";

/// `None` unless the arguments are in PlatoSim's form.
pub fn try_run(arguments: &[OsString], messages: &mut Messages) -> Option<Outcome> {
    let first = arguments.first()?;
    if arguments.len() == 1 && first == "-version" {
        return Some(messages::print(concat!("platocam ", env!("CARGO_PKG_VERSION"))));
    }
    let (word, path) = (first.to_string_lossy(), Path::new(first));
    let is_ours = word.starts_with('-') || word == "help" || Command::has_subcommand(&word);
    // A bare word that names no file is more likely a misspelt command, which clap explains.
    let is_file = path.exists() || path.extension().is_some() || path.components().count() > 1;
    (is_file && !is_ours).then(|| run(arguments, messages))
}

fn run(arguments: &[OsString], messages: &mut Messages) -> Outcome {
    let has_option =
        arguments[1..].iter().take(2).any(|word| word.as_encoded_bytes().starts_with(b"-"));
    let ([config, output, rest @ ..], false) = (arguments, has_option || arguments.len() > 4)
    else {
        return Err(ConfigError::bad_input(USAGE));
    };
    let level = match rest.get(1).map(|level| level.to_string_lossy()).as_deref() {
        Some("0") => Level::Error,
        Some("1") => Level::Notice,
        Some("2") => Level::Information,
        Some("3") | None => Level::Detail,
        Some(other) => {
            return Err(ConfigError::bad_input(format!(
                "the log level must be 0, 1, 2 or 3, got {other}"
            )));
        }
    };
    let log = rest.first().map_or(PathBuf::from("log.txt"), PathBuf::from);
    let (config, output) = (Path::new(config), Path::new(output));
    // A faulty configuration is reported once the log is open.
    let settings = crate::arguments::load(config);
    if let Ok(settings) = &settings {
        require_apart(&log, settings.named_files())?;
    }
    if is_same_file(&log, config) || is_same_file(&log, output) || files::is_hdf5(&log) {
        return Err(ConfigError::bad_input(format!(
            "{}: the log would overwrite the configuration or an output",
            log.display()
        )));
    }
    messages.log = Some((File::create(&log).map_err(|error| files::blame(&log, error))?, level));
    messages.shown = level.min(Level::Notice);
    let output = Output { output: output.into(), force: false };
    crate::run::simulate(settings?, &output, &Execution::default(), messages)
}
