//! What the jobs run.

use std::ffi::OsStr;
use std::path::Path;

use platocam_config::{ConfigError, path_variables};
use platocam_formats::campaign::Folder;

use crate::{Outcome, Plan};

/// A job, as `sbatch` takes it.
pub(super) struct Script<'a> {
    pub text: String,
    pub folder: &'a Path,
    /// The options that the user's override.
    pub defaults: [String; 2],
    /// The option that overrides the user's.
    pub structure: Option<String>,
}

pub(super) struct Scripts<'a> {
    folder: &'a Folder,
    preamble: String,
    work: String,
    merge: String,
    logs: String,
}

impl<'a> Scripts<'a> {
    pub fn new(program: &Path, plan: &Plan, folder: &'a Folder) -> Outcome<Self> {
        // This reads every file once, and so looks up all the variables in their paths.
        plan.inputs_of_tasks()?;
        let preamble = format!("#!/bin/sh\n{}", environment()?);
        let results = std::path::absolute(folder.path()).map_err(ConfigError::failure)?;
        let (program, file) = (quoted(program)?, quoted(&plan.campaign().file)?);
        let arguments = format!("{file} -o {}", quoted(&results)?);
        let merge = format!("{preamble}exec {program} campaign merge {arguments}\n");
        let logs = as_pattern(&results.join("slurm"))?;
        // This also makes the folder for the logs, which Slurm does not.
        folder.write_text("slurm/merge.sh", &merge)?;
        let work = format!("{program} campaign work {arguments}");
        Ok(Self { folder, preamble, work, merge, logs })
    }

    /// An array of so many jobs, or a single job. The tasks are in the file `list`, as a script's
    /// size is limited.
    pub fn work(&self, list: &Path, array: Option<usize>) -> Outcome<Script<'a>> {
        let Self { preamble, work, logs, .. } = self;
        let list = quoted(std::path::absolute(list).map_err(ConfigError::failure)?)?;
        let (index, log) = array.map_or(("0", "%j"), |_| ("$SLURM_ARRAY_TASK_ID", "%A_%a"));
        let text = format!(
            "{preamble}calls=$(sed -n \"s/^{index} //p\" {list}) || exit\n\
             for tasks in $calls; do\n    {work} --tasks \"$tasks\" || exit\ndone\n"
        );
        Ok(Script {
            text,
            folder: self.folder.path(),
            defaults: ["--job-name=platocam".to_owned(), format!("--output={logs}/{log}.log")],
            structure: array.map(|jobs| format!("--array=0-{}", jobs - 1)),
        })
    }

    pub fn merge(&self, after: &[&str]) -> Script<'a> {
        let log = format!("--output={}/%j_merge.log", self.logs);
        let dependency = format!("--dependency=afterany:{}", after.join(":"));
        Script {
            text: self.merge.clone(),
            folder: self.folder.path(),
            defaults: ["--job-name=platocam-merge".to_owned(), log],
            structure: (!after.is_empty()).then_some(dependency),
        }
    }
}

/// Gives a job the variables of `ENV['NAME']` as they are here, whatever `--export` says.
fn environment() -> Outcome<String> {
    let line = |name: String| match std::env::var_os(&name) {
        Some(value) => Ok(format!("export {name}={}\n", quoted(value)?)),
        None => Ok(format!("unset {name}\n")),
    };
    // The shell has no such variables.
    let names = path_variables().into_iter().filter(|name| !name.starts_with(char::is_numeric));
    names.map(line).collect()
}

/// A path as the start of a log's name, in which Slurm expands `%`, even in the working directory.
fn as_pattern(path: &Path) -> Outcome<String> {
    let text = path.to_string_lossy();
    if text.contains('\\') {
        return Err(ConfigError::bad_input(format!(
            "{text}: Slurm cannot log to a path with a backslash"
        )));
    }
    Ok(text.replace('%', "%%"))
}

/// A path as one word of the shell.
fn quoted(path: impl AsRef<OsStr>) -> Outcome<String> {
    let path = path.as_ref();
    let fault =
        || ConfigError::bad_input(format!("{}: Slurm needs a path in UTF-8", path.display()));
    Ok(format!("'{}'", path.to_str().ok_or_else(fault)?.replace('\'', r"'\''")))
}
