//! `platocam campaign`.

use std::io::IsTerminal;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};
use platocam_config::ConfigError;
use platocam_formats::campaign::Folder;
use platocam_mission::{Plan, Slurm};

use crate::Outcome;
use crate::messages::{Messages, print};

#[derive(Debug, Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Campaign {
    #[command(subcommand)]
    step: Option<Step>,
    /// The campaign file; running it again does only what is missing
    #[arg(required = true)]
    file: Option<PathBuf>,
    /// Folder for the results [default: the file's name without its ending, in this folder]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Use this many threads [default: all cores]
    #[arg(long, value_name = "N", conflicts_with = "slurm", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    cluster: Cluster,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "On a cluster")]
struct Cluster {
    /// Submit the tasks as job arrays, with a merge that waits for them
    #[arg(long)]
    slurm: bool,
    /// The account to charge
    #[arg(long, requires = "slurm")]
    account: Option<String>,
    /// The partition to run in
    #[arg(long, requires = "slurm")]
    partition: Option<String>,
    /// The quality of service
    #[arg(long, requires = "slurm")]
    qos: Option<String>,
    /// The cluster to run on; of several, the one that can start first
    #[arg(long, requires = "slurm", value_name = "NAMES")]
    clusters: Option<String>,
    /// The time limit of each job, in Slurm's form
    #[arg(long, requires = "slurm")]
    time: Option<String>,
    /// The memory of each job, in Slurm's form
    #[arg(long, requires = "slurm")]
    mem: Option<String>,
    /// Tasks in each job [default: as many as take some minutes]
    #[arg(long, requires = "slurm", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=200))]
    tasks_per_job: Option<u16>,
    /// Pack the tasks into at most this many jobs [default: as many as the cluster allows]
    #[arg(long, requires = "slurm", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_jobs: Option<u32>,
    /// Any other options of sbatch, for every job
    #[arg(last = true, requires = "slurm", value_name = "SBATCH_OPTIONS")]
    options: Vec<String>,
}

#[derive(Debug, Subcommand)]
enum Step {
    /// Say how far a campaign has come
    Status {
        /// The campaign's folder, or its file
        path: PathBuf,
        /// The folder, if a file is given and -o was used
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
    /// Check a campaign file and its catalogue, and say what would run
    Check {
        /// The campaign file
        file: PathBuf,
    },
    /// Write the configuration and series with which `platocam run` repeats one observation
    Config {
        /// The campaign file
        file: PathBuf,
        /// The target's identifier
        #[arg(long, value_name = "ID", allow_hyphen_values = true)]
        target: String,
        /// One camera, such as 1.1 or blue
        #[arg(long)]
        camera: String,
        /// The quarter
        #[arg(long, value_name = "N")]
        quarter: usize,
        /// The variant of a sweep
        #[arg(long, value_name = "N", default_value_t = 1)]
        variant: usize,
        /// A new or empty folder
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
    },
    /// Run some tasks of a campaign that has been started, as a job does
    Work {
        #[command(flatten)]
        job: Job,
        /// Their numbers, from 0
        #[arg(long, required = true, value_delimiter = ',')]
        tasks: Vec<usize>,
    },
    /// Write the light curves, the table and the report, as the last job does
    Merge(Job),
}

#[derive(Debug, Args)]
struct Job {
    /// The campaign file
    file: PathBuf,
    /// The campaign's folder
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn campaign(arguments: Campaign, messages: &mut Messages) -> Outcome {
    let file = match arguments.step {
        None => arguments.file.unwrap_or_default(),
        Some(Step::Status { path, output }) => {
            return status(&if path.is_file() { output.unwrap_or(folder_of(&path)) } else { path });
        }
        Some(Step::Check { file }) => return print(plan(&file, messages)?.describe()),
        Some(Step::Config { file, target, camera, quarter, variant, output }) => {
            let visit =
                platocam_mission::Visit::new(&target, &camera, quarter).with_variant(variant);
            return print(plan(&file, messages)?.write_configuration(&visit, output)?.display());
        }
        Some(Step::Work { job, tasks }) => {
            let (plan, folder) = job.open(messages)?;
            plan.run(&folder, &tasks, 1, |_| ())?;
            messages.notices(&plan.notices_of_tasks());
            return Ok(());
        }
        Some(Step::Merge(job)) => {
            let (plan, folder) = job.open(messages)?;
            let summary = plan.merge(&folder, 1)?;
            messages.notices(&summary.notices());
            return print(summary);
        }
    };
    let started = Instant::now();
    let plan = plan(&file, messages)?;
    messages.inform(plan.describe());
    let folder = plan.prepare(arguments.output.unwrap_or(folder_of(&file)))?;
    if arguments.cluster.slurm {
        return arguments.cluster.submit(&plan, &folder, messages);
    }
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let threads = arguments.threads.map_or_else(cores, usize::from);
    let (missing, tasks) = (folder.progress().missing, plan.tasks() as u64);
    messages.inform(format_args!("{} of {tasks} tasks to run", missing.len()));
    let is_shown = std::io::stderr().is_terminal();
    let bar = if is_shown { ProgressBar::new(tasks) } else { ProgressBar::hidden() };
    let style = ProgressStyle::with_template("{wide_bar} {pos} of {len} tasks, {eta} left");
    let bar = bar.with_style(style.map_err(ConfigError::failure)?);
    bar.set_position(tasks - missing.len() as u64);
    bar.reset_eta();
    let outcome = plan.run(&folder, &missing, threads, |_| bar.inc(1));
    bar.finish_and_clear();
    messages.notices(&plan.notices_of_tasks());
    let summary = outcome.and_then(|()| plan.merge(&folder, threads))?;
    messages.notices(&summary.notices());
    let (report, seconds) = (folder.path().join(Folder::REPORT), started.elapsed().as_secs_f64());
    messages.inform(format_args!("wrote {} after {seconds:.1} s", report.display()));
    print(summary)
}

fn plan(file: &Path, messages: &mut Messages) -> Outcome<Plan> {
    let plan = Plan::new(platocam_mission::Campaign::load(file)?)?;
    messages.notices(plan.notices());
    Ok(plan)
}

fn folder_of(file: &Path) -> PathBuf {
    file.file_stem().unwrap_or_default().into()
}

fn status(folder: &Path) -> Outcome {
    let progress = Folder::open(folder)?.progress();
    let (tasks, done) = (progress.tasks, progress.tasks - progress.missing.len());
    let merged = if progress.is_merged { "merged" } else { "not merged" };
    print(format_args!("{done} of {tasks} tasks done; {merged}"))
}

impl Job {
    fn open(&self, messages: &mut Messages) -> Outcome<(Plan, Folder)> {
        Folder::open(&self.output)?;
        let plan = Plan::for_folder(platocam_mission::Campaign::load(&self.file)?, &self.output)?;
        messages.notices(plan.notices());
        plan.open(&self.output).map(|folder| (plan, folder))
    }
}

impl Cluster {
    fn submit(&self, plan: &Plan, folder: &Folder, messages: &mut Messages) -> Outcome {
        if folder.progress().is_merged {
            return status(folder.path());
        }
        let mut slurm = Slurm::new(std::env::current_exe().map_err(ConfigError::failure)?);
        for (name, value) in [
            ("account", &self.account),
            ("partition", &self.partition),
            ("qos", &self.qos),
            ("clusters", &self.clusters),
            ("time", &self.time),
            ("mem", &self.mem),
        ] {
            slurm = value.iter().fold(slurm, |slurm, value| slurm.with_option(name, value));
        }
        if let Some(tasks) = self.tasks_per_job {
            slurm = slurm.with_tasks_per_job(tasks.into());
        }
        if let Some(jobs) = self.max_jobs {
            slurm = slurm.with_max_jobs(jobs as usize);
        }
        let submission = slurm.with_arguments(&self.options).submit(plan, folder)?;
        messages.notices(&submission.notices);
        let (jobs, arrays) = (submission.jobs, submission.arrays.join(" "));
        print(format_args!("jobs: {jobs}\narrays: {arrays}\nmerge: {}", submission.merge))?;
        submission.cluster.map_or(Ok(()), |name| print(format_args!("cluster: {name}")))
    }
}
