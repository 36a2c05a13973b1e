//! The same tasks as Slurm job arrays, with a merge that waits for them.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use platocam_config::ConfigError;
use platocam_formats::campaign::Folder;

use crate::plan::TASK_EXPOSURES;
use crate::{Outcome, Plan};

/// Slurm's own default, for when `scontrol` does not tell.
const MAX_ARRAY_SIZE: usize = 1001;
/// With these, a job script stays well under Slurm's limit of 4 MB.
const MAX_JOBS_PER_ARRAY: usize = 2000;
const MAX_TASKS_PER_JOB: usize = 200;

/// How to submit a campaign. Its file, its inputs and its folder must be the same on every node.
#[derive(Clone, Debug)]
pub struct Slurm {
    program: PathBuf,
    options: Vec<String>,
    tasks_per_job: Option<usize>,
}

/// What was submitted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Submission {
    /// The identifiers of the job arrays.
    pub arrays: Vec<String>,
    /// The jobs in all of them.
    pub jobs: usize,
    /// The identifier of the job that merges.
    pub merge: String,
}

impl Slurm {
    /// Jobs that run `program`, an absolute path: that of the `platocam` command, or of a program
    /// that does each [`Job`](crate::Job) with its own plan.
    pub fn new(program: impl Into<PathBuf>) -> Self {
        Self { program: program.into(), options: Vec::new(), tasks_per_job: None }
    }

    /// Gives every job `sbatch`'s option `--name=value`, such as `account`, `partition` or `time`.
    pub fn with_option(mut self, name: &str, value: &str) -> Self {
        self.options.push(format!("--{name}={value}"));
        self
    }

    /// Puts this many tasks in a job, up to 200, instead of as many as take some minutes.
    pub fn with_tasks_per_job(self, tasks: usize) -> Self {
        Self { tasks_per_job: Some(tasks.clamp(1, MAX_TASKS_PER_JOB)), ..self }
    }

    /// Submits the tasks that have no result, and the merge.
    ///
    /// The merge starts however the tasks end, and fails if any is missing; so nothing stays queued.
    pub fn submit(&self, plan: &Plan, folder: &Folder) -> Outcome<Submission> {
        let jobs = self.pack(plan, &folder.progress().missing);
        let command = |name: &str| -> Outcome<String> {
            let (program, file) = (quoted(&self.program)?, quoted(&plan.campaign().file)?);
            Ok(format!("exec {program} campaign {name} {file} -o {}", quoted(folder.path())?))
        };
        let merge_script = format!("#!/bin/sh\n{}\n", command("merge")?);
        let logs = as_pattern(&folder.path().join("slurm"))?;
        // This also makes the folder for the logs, which Slurm does not.
        folder.write_text("slurm/merge.sh", &merge_script)?;
        let mut arrays: Vec<String> = Vec::new();
        let earlier = |mut error: ConfigError, arrays: &[String]| {
            if !arrays.is_empty() {
                error.cause += &format!("; the arrays {} were submitted", arrays.join(", "));
            }
            error
        };
        for some in jobs.chunks(max_array_size().min(MAX_JOBS_PER_ARRAY)) {
            let case = |(index, tasks): (usize, &Vec<usize>)| {
                let tasks: Vec<_> = tasks.iter().map(usize::to_string).collect();
                format!("{index}) tasks={} ;;\n", tasks.join(","))
            };
            let cases: String = some.iter().enumerate().map(case).collect();
            let script = format!(
                "#!/bin/sh\ncase $SLURM_ARRAY_TASK_ID in\n{cases}esac\n{} --tasks \"$tasks\"\n",
                command("work")?
            );
            let options = ["--job-name=platocam", &format!("--output={logs}/%A_%a.log")];
            let array = format!("--array=0-{}", some.len() - 1);
            let id = self.sbatch(folder, options, Some(array), &script);
            arrays.push(id.map_err(|error| earlier(error, &arrays))?);
        }
        let after =
            (!arrays.is_empty()).then(|| format!("--dependency=afterany:{}", arrays.join(":")));
        let options = ["--job-name=platocam-merge", &format!("--output={logs}/%j_merge.log")];
        let merge = self.sbatch(folder, options, after, &merge_script);
        Ok(Submission { merge: merge.map_err(|e| earlier(e, &arrays))?, jobs: jobs.len(), arrays })
    }

    fn pack(&self, plan: &Plan, tasks: &[usize]) -> Vec<Vec<usize>> {
        let (mut jobs, mut exposures) = (Vec::<Vec<usize>>::new(), 0.0);
        for &task in tasks {
            exposures += plan.exposures(task);
            let has_room = |job: &&mut Vec<usize>| match self.tasks_per_job {
                Some(count) => job.len() < count,
                None => job.len() < MAX_TASKS_PER_JOB && exposures <= TASK_EXPOSURES,
            };
            match jobs.last_mut().filter(has_room) {
                Some(job) => job.push(task),
                None => {
                    jobs.push(vec![task]);
                    exposures = plan.exposures(task);
                }
            }
        }
        jobs
    }

    fn sbatch(
        &self,
        folder: &Folder,
        options: [&str; 2],
        last_option: Option<String>,
        script: &str,
    ) -> Outcome<String> {
        let failure = |cause: String| ConfigError::failure(format!("sbatch: {cause}"));
        let mut child = Command::new("sbatch")
            .args(["--parsable", "--ntasks=1", "--cpus-per-task=1"])
            .args(options)
            .args(&self.options)
            .args(last_option)
            .current_dir(folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(|error| failure(format!("{error}; is Slurm installed on this machine?")))?;
        // If sbatch ends before it has read the script, its own message says why.
        let _ = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
        let output = child.wait_with_output().map_err(|error| failure(error.to_string()))?;
        let printed = String::from_utf8_lossy(&output.stdout);
        let id = printed.lines().last().and_then(|line| line.trim().split(';').next());
        match id.filter(|id| output.status.success() && id.parse::<u64>().is_ok()) {
            Some(id) => Ok(id.to_owned()),
            None => Err(failure(String::from_utf8_lossy(&output.stderr).trim().to_owned())),
        }
    }
}

fn max_array_size() -> usize {
    let output = Command::new("scontrol").args(["show", "config"]).output();
    let text = output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned());
    let size =
        |line: &str| line.strip_prefix("MaxArraySize")?.split_once('=')?.1.trim().parse().ok();
    text.unwrap_or_default().lines().find_map(size).unwrap_or(MAX_ARRAY_SIZE).max(1)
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
fn quoted(path: &Path) -> Outcome<String> {
    let fault =
        || ConfigError::bad_input(format!("{}: Slurm needs a path in UTF-8", path.display()));
    Ok(format!("'{}'", path.to_str().ok_or_else(fault)?.replace('\'', r"'\''")))
}
