//! Slurm's commands, and what they print.

use std::collections::HashMap;
use std::fmt;
use std::io::Write;
use std::process::{Command, Stdio};

use platocam_config::ConfigError;

use super::options::{CLUSTER_VARIABLES, Options};
use super::scripts::Script;
use crate::Outcome;

/// The states of a job that will do no more work.
const ENDED: &str = "BOOT_FAIL CANCELLED COMPLETED COMPLETING DEADLINE FAILED NODE_FAIL \
    OUT_OF_MEMORY PREEMPTED REVOKED TIMEOUT";

/// In what `sbatch` says of too many jobs: a part of the five reasons such as
/// `QOSMaxSubmitJobPerUserLimit`, and its words for a controller that is full.
const TOO_MANY: [&str; 4] =
    ["SubmitJob", "MaxJobCount", "job queue full", "temporarily unable to accept job"];

/// The cluster that commands go to: one that is known by its name, or else the local one.
#[derive(Clone, Debug, Default)]
pub(super) struct Cluster(Option<String>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Limits {
    /// The most jobs in one array; 0 if there may be no arrays.
    pub array_size: usize,
    /// The most jobs that the controller keeps in memory, of all users.
    pub job_count: usize,
}

/// The jobs that the controller knows of.
#[derive(Debug, Default)]
pub(super) struct Queue {
    records: usize,
    /// By a job's or an array's identifier, the indices that wait or run. A single job has index 0.
    active: HashMap<String, Vec<usize>>,
}

/// Why a submission has stopped.
pub(super) struct Refusal {
    pub error: ConfigError,
    /// Whether fewer jobs might be accepted.
    pub is_for_count: bool,
}

impl From<ConfigError> for Refusal {
    fn from(error: ConfigError) -> Self {
        Self { error, is_for_count: false }
    }
}

impl Cluster {
    pub fn named(name: &str) -> Self {
        Self(Some(name.to_owned()))
    }

    pub fn name(&self) -> Option<&str> {
        self.0.as_deref()
    }

    /// Slurm's own defaults, where `scontrol` does not tell.
    pub fn limits(&self) -> Limits {
        Limits::parse(&self.ask("scontrol", ["show", "config"]).unwrap_or_default())
    }

    pub fn queue(&self) -> Outcome<Queue> {
        let options = ["--all", "--array", "--noheader", "--states=all", "--format=%F %K %T"];
        self.ask("squeue", options).map(|printed| Queue::parse(&printed))
    }

    pub fn cancel(&self, ids: &[&str]) -> Outcome {
        self.ask("scancel", ids.iter().copied()).map(drop)
    }

    /// Submits a job and returns its identifier. From then on this is the cluster that has taken it.
    pub fn sbatch(&mut self, script: &Script, options: &Options) -> Result<String, Refusal> {
        let mut command = Command::new("sbatch");
        // Of two options the later counts.
        command.args(["--parsable", "--ntasks=1", "--cpus-per-task=1"]).args(&script.defaults);
        command.args(&options.0).args(&script.structure).args(self.option());
        command.env_remove("SBATCH_ARRAY_INX").current_dir(script.folder);
        let printed = output(command, &script.text).map_err(|error| Refusal {
            is_for_count: TOO_MANY.iter().any(|words| error.cause.contains(words)),
            error,
        })?;
        // A site's wrapper may print more.
        let parsed = printed.lines().rev().find_map(|line| {
            let (id, cluster) = line.trim().split_once(';').unwrap_or((line.trim(), ""));
            id.parse::<u64>().ok().map(|_| (id, cluster))
        });
        let (id, cluster) = parsed.ok_or_else(|| {
            ConfigError::failure(format!("sbatch: printed no job's number, but {printed:?}"))
        })?;
        if !cluster.is_empty() {
            *self = Self::named(cluster);
        }
        Ok(id.to_owned())
    }

    fn option(&self) -> Option<String> {
        self.name().map(|name| format!("--clusters={name}"))
    }

    fn ask<'a>(&self, program: &str, words: impl IntoIterator<Item = &'a str>) -> Outcome<String> {
        let mut command = Command::new(program);
        command.args(self.option()).args(words);
        // The user's defaults for these commands would hide jobs, or spare them.
        let is_default = |name: &str| {
            CLUSTER_VARIABLES.contains(&name)
                || ["SQUEUE_", "SCANCEL_"].iter().any(|start| name.starts_with(start))
        };
        for (name, _) in std::env::vars_os().filter(|it| it.0.to_str().is_some_and(is_default)) {
            command.env_remove(name);
        }
        output(command, "")
    }
}

impl fmt::Display for Cluster {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => write!(formatter, "the cluster {name}"),
            None => formatter.write_str("the local cluster"),
        }
    }
}

fn output(mut command: Command, input: &str) -> Outcome<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let failure = |cause: String| ConfigError::failure(format!("{program}: {cause}"));
    let mut child = (command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))
        .spawn()
        .map_err(|error| failure(format!("{error}; is Slurm installed on this machine?")))?;
    // If it ends before it has read this, its own message says why.
    let _ = child.stdin.take().map(|mut pipe| pipe.write_all(input.as_bytes()));
    let output = child.wait_with_output().map_err(|error| failure(error.to_string()))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let (said, own) = (String::from_utf8_lossy(&output.stderr), format!("{program}: "));
    let lines: Vec<_> = said.trim().lines().map(|line| line.trim_start_matches(&own)).collect();
    Err(failure(if lines.is_empty() { output.status.to_string() } else { lines.join("; ") }))
}

impl Default for Limits {
    fn default() -> Self {
        Self { array_size: 1001, job_count: 10_000 }
    }
}

impl Limits {
    fn parse(configuration: &str) -> Self {
        let settings = || configuration.lines().flat_map(|line| line.split_once('='));
        let setting = |name: &str| settings().find(|it| it.0.trim() == name).map(|it| it.1.trim());
        let number = |name: &str| setting(name)?.parse::<usize>().ok();
        let parameters = setting("SchedulerParameters").unwrap_or_default().to_lowercase();
        let array_tasks = (parameters.split(','))
            .find_map(|it| it.trim().strip_prefix("max_array_tasks=")?.parse().ok());
        let array_size = number("MaxArraySize").unwrap_or(Self::default().array_size);
        Self {
            array_size: array_size.min(array_tasks.unwrap_or(usize::MAX)),
            job_count: number("MaxJobCount").unwrap_or(Self::default().job_count),
        }
    }
}

impl Queue {
    fn parse(printed: &str) -> Self {
        let mut queue = Self::default();
        for line in printed.lines() {
            // This passes over a heading such as `CLUSTER: name`.
            let [id, index, state] = line.split_whitespace().collect::<Vec<_>>()[..] else {
                continue;
            };
            queue.records += 1;
            if !ENDED.split_whitespace().any(|ended| ended == state) {
                queue.active.entry(id.to_owned()).or_default().push(index.parse().unwrap_or(0));
            }
        }
        queue
    }

    /// The jobs that count towards `MaxJobCount`: those that have ended too, until Slurm forgets them.
    pub fn records(&self) -> usize {
        self.records
    }

    pub fn active(&self, id: &str) -> &[usize] {
        self.active.get(id).map_or(&[], Vec::as_slice)
    }
}
