//! Results go to standard output; everything else to standard error and the log file.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, ErrorKind, Write};

use platocam_config::{ConfigError, Settings};

use crate::Outcome;

/// PlatoSim's log levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Error,
    Notice,
    Information,
    Detail,
}

#[derive(Debug)]
pub struct Messages {
    /// The least urgent messages that standard error shows.
    pub shown: Level,
    pub log: Option<(File, Level)>,
    notices: Vec<String>,
}

impl Default for Messages {
    fn default() -> Self {
        Self { shown: Level::Information, log: None, notices: Vec::new() }
    }
}

impl Messages {
    pub fn error(&mut self, error: impl Display) {
        self.say(Level::Error, format_args!("error: {error}"));
    }

    /// Says each notice once, however many CCDs it comes from.
    pub fn notices(&mut self, notices: &[String]) {
        for notice in notices {
            if !self.notices.contains(notice) {
                self.notices.push(notice.clone());
                self.say(Level::Notice, format_args!("notice: {notice}"));
            }
        }
    }

    /// Says what `settings` ask for in vain, however quiet the run. It is not repeated as a notice.
    pub fn warnings(&mut self, settings: &Settings) {
        for warning in settings.notices().iter().filter(|notice| notice.is_warning) {
            self.notices.push(warning.to_string());
            self.say(Level::Error, format_args!("warning: {warning}"));
        }
    }

    pub fn inform(&mut self, text: impl Display) {
        self.say(Level::Information, text);
    }

    /// A message that cannot be written is no reason to stop a simulation.
    pub fn say(&mut self, level: Level, text: impl Display) {
        if level <= self.shown {
            let _ = writeln!(io::stderr(), "{text}");
        }
        if let Some((file, _)) = self.log.as_mut().filter(|(_, logged)| level <= *logged) {
            let _ = writeln!(file, "{text}");
        }
    }
}

/// A reader that has seen enough, such as `head`, is no failure.
pub fn print(result: impl Display) -> Outcome {
    match writeln!(io::stdout(), "{result}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(ConfigError::failure(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}
