//! The same tasks as Slurm job arrays, with a merge that waits for them.

mod cluster;
mod ledger;
mod options;
mod packing;
mod scripts;

use std::path::PathBuf;

use platocam_config::ConfigError;
use platocam_formats::campaign::Folder;

use crate::{Outcome, Plan};
use cluster::{Cluster, Limits, Queue, Refusal};
use ledger::{Batch, Ledger};
use options::Options;
use packing::TASKS_PER_CALL;
use scripts::Scripts;

/// The merge names each array, or each job without arrays, in one argument of limited length.
const MAX_BATCHES: usize = 1000;

/// How to submit a campaign. Its file, its inputs and its folder must be the same on every node.
#[derive(Clone, Debug)]
pub struct Slurm {
    program: PathBuf,
    options: Options,
    tasks_per_job: Option<usize>,
    max_jobs: Option<usize>,
}

/// What was submitted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Submission {
    /// The identifiers of the job arrays; of single jobs, if the cluster allows no arrays.
    pub arrays: Vec<String>,
    /// The jobs in all of them.
    pub jobs: usize,
    /// The identifier of the job that merges. It is an earlier one if nothing was left to submit.
    pub merge: String,
    /// The cluster to which these identifiers belong, if `sbatch` has named it.
    pub cluster: Option<String>,
    /// The jobs of earlier submissions that still wait or run.
    pub queued: usize,
    /// What the user should know, such as that a limit has made the jobs longer.
    pub notices: Vec<String>,
}

impl Slurm {
    /// Jobs that run `program`, an absolute path: that of the `platocam` command, or of a program
    /// that does each [`Job`](crate::Job) with its own plan.
    pub fn new(program: impl Into<PathBuf>) -> Self {
        let (program, options) = (program.into(), Options::default());
        Self { program, options, tasks_per_job: None, max_jobs: None }
    }

    /// Gives every job `sbatch`'s option `--name=value`, such as `account`, `partition` or `time`.
    pub fn with_option(self, name: &str, value: &str) -> Self {
        self.with_arguments([format!("--{name}={value}")])
    }

    /// Gives every job these options, as they would stand on `sbatch`'s command line.
    pub fn with_arguments(mut self, arguments: impl IntoIterator<Item: Into<String>>) -> Self {
        self.options.0.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// Puts this many tasks in a job, up to 200, instead of as many as take some minutes. A job
    /// gets more if the cluster has no room for so many jobs.
    pub fn with_tasks_per_job(self, tasks: usize) -> Self {
        Self { tasks_per_job: Some(tasks.clamp(1, TASKS_PER_CALL)), ..self }
    }

    /// Packs the tasks into at most this many jobs. The merge is one more.
    pub fn with_max_jobs(self, jobs: usize) -> Self {
        Self { max_jobs: Some(jobs.max(1)), ..self }
    }

    /// Submits the tasks that have no result and are not in the queue, and the merge.
    ///
    /// The merge starts however the tasks end, and fails if any is missing; so nothing stays queued.
    /// Where the cluster limits the number of jobs, they become fewer and longer.
    ///
    /// # Errors
    /// If `sbatch` refuses a job. What this call had submitted is then cancelled.
    pub fn submit(&self, plan: &Plan, folder: &Folder) -> Outcome<Submission> {
        self.options.check()?;
        let scripts = Scripts::new(&self.program, plan, folder)?;
        let mut ledger = Ledger::open(folder)?;
        // The queue first: a job that ends meanwhile is then seen there, or by its results.
        let (taken, queued) = ledger.keep_queued()?;
        let mut tasks = folder.progress().missing;
        tasks.retain(|task| !taken.contains(task));
        let mut notices = Vec::new();
        if queued > 0 {
            notices.push(format!("jobs of an earlier submission that still wait or run: {queued}"));
        }
        if let Some(merge) = ledger.merge_of_all().filter(|_| tasks.is_empty()) {
            notices.push("nothing is left to submit".to_owned());
            let (merge, cluster) = (merge.to_owned(), ledger.cluster.name().map(str::to_owned));
            return Ok(Submission { arrays: Vec::new(), jobs: 0, merge, cluster, queued, notices });
        }
        let (earlier, candidates) = (ledger.batches.len(), self.candidates(&ledger)?);
        let wanted = packing::pack(plan, &tasks, self.tasks_per_job);
        let mut allowed = self.max_jobs.unwrap_or(usize::MAX);
        loop {
            let (limits, room) = room(&candidates, !wanted.is_empty())?;
            let jobs = packing::squeeze(plan, &wanted, room.min(allowed));
            let refusal = match self.attempt(&scripts, &mut ledger, &jobs, &limits) {
                Ok(merge) => {
                    if jobs.len() < wanted.len() {
                        notices.push(longer_jobs(jobs.len(), wanted.len()));
                    }
                    let new = &ledger.batches[earlier..ledger.batches.len() - 1];
                    let arrays = new.iter().map(|batch| batch.id.clone()).collect();
                    notices.extend(ledger.cancel_earlier_merges()?);
                    let (jobs, cluster) = (jobs.len(), ledger.cluster.name().map(str::to_owned));
                    return Ok(Submission { arrays, jobs, merge, cluster, queued, notices });
                }
                Err(refusal) => refusal,
            };
            let accepted: usize = ledger.batches[earlier..].iter().map(Batch::jobs).sum();
            let is_for_count = refusal.is_for_count;
            let error = ledger.withdraw(earlier, refusal.error)?;
            // The limits on submitted jobs come from a hierarchy of associations and QOS that only
            // the controller resolves, so its refusal is what tells them. The merge needs a place too.
            allowed = match accepted {
                0 => jobs.len().min(limits.array_size.max(1)) / 2,
                _ => accepted - 1,
            };
            if !is_for_count || allowed == 0 {
                return Err(error);
            }
        }
    }

    /// The clusters on which the jobs may end up. A merge can wait only for those of its own.
    fn candidates(&self, ledger: &Ledger) -> Outcome<Vec<Cluster>> {
        let asked = self.options.clusters();
        if ledger.batches.is_empty() {
            let known = asked.iter().filter(|name| *name != "all");
            let named: Vec<_> = known.map(|name| Cluster::named(name)).collect();
            return Ok(if named.is_empty() { vec![Cluster::default()] } else { named });
        }
        let is_asked = |name: &str| asked.iter().any(|it| it == name || it == "all");
        if asked.is_empty() || ledger.cluster.name().is_some_and(is_asked) {
            return Ok(vec![ledger.cluster.clone()]);
        }
        Err(ConfigError::bad_input(format!(
            "--clusters={}: jobs of this campaign are still queued on {}; wait for them, or cancel them",
            asked.join(","),
            ledger.cluster
        )))
    }

    /// Submits `jobs` and a merge, enters each in the ledger, and returns the merge's identifier.
    fn attempt(
        &self,
        scripts: &Scripts,
        ledger: &mut Ledger,
        jobs: &[Vec<usize>],
        limits: &Limits,
    ) -> Result<String, Refusal> {
        let has_arrays = limits.array_size > 0;
        for some in jobs.chunks(limits.array_size.max(1)) {
            let list = ledger.write_list(some)?;
            let job = scripts.work(&ledger.path_of_list(list), has_arrays.then_some(some.len()))?;
            let id = ledger.cluster.sbatch(&job, &self.options)?;
            ledger.enter(Batch { id, work: Some((list, some.len())) })?;
        }
        let working = ledger.batches.iter().filter(|batch| batch.work.is_some());
        let job = scripts.merge(&Vec::from_iter(working.map(|batch| batch.id.as_str())));
        let id = ledger.cluster.sbatch(&job, &self.options)?;
        ledger.enter(Batch { id: id.clone(), work: None })?;
        Ok(id)
    }
}

/// The limits that hold on all `clusters`, and the number of jobs that they leave for tasks.
fn room(clusters: &[Cluster], has_work: bool) -> Outcome<(Limits, usize)> {
    let (mut all, mut room) = (Vec::new(), usize::MAX);
    for cluster in clusters {
        let limits = cluster.limits();
        // Without the queue, or with other users' jobs hidden, a refusal tells the rest.
        let held = cluster.queue().as_ref().map_or(0, Queue::records);
        // Slurm refuses the job that would reach the count.
        let free = limits.job_count.saturating_sub(held + 1);
        if free < 1 + usize::from(has_work) {
            return Err(ConfigError::failure(format!(
                "{cluster} has no room: it holds {held} jobs, with those that have just ended, and \
                 its MaxJobCount is {}; try again later",
                limits.job_count
            )));
        }
        // Half stays free, as nobody can submit to a cluster that is full.
        room = room.min((free / 2).max(1));
        all.push(limits);
    }
    let limits = all.into_iter().min_by_key(|limits| limits.array_size).unwrap_or_default();
    Ok((limits, room.min(MAX_BATCHES.saturating_mul(limits.array_size.max(1)))))
}

fn longer_jobs(jobs: usize, wanted: usize) -> String {
    format!(
        "the number of jobs is limited, so {jobs} do the work of {wanted} and take {:.1} times as \
         long; if they run out of time, the same command submits what is missing",
        wanted as f64 / jobs as f64
    )
}
