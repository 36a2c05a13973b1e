//! The jobs that were submitted for a folder, so that a later call knows which tasks are queued.
//!
//! `slurm/submitted.txt` has the lines `folder PATH`, perhaps `cluster NAME`, and then
//! `work ID LIST JOBS` or `merge ID` for each call of `sbatch`. A line of `slurm/tasks_LIST.txt` has
//! a job's index and some of its tasks.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::PathBuf;

use platocam_config::ConfigError;
use platocam_formats::FileError;
use platocam_formats::campaign::Folder;

use super::cluster::Cluster;
use super::packing::TASKS_PER_CALL;
use crate::Outcome;

const LEDGER: &str = "slurm/submitted.txt";

pub(super) struct Ledger<'a> {
    folder: &'a Folder,
    /// Names the folder, as a copy of it has no jobs.
    heading: String,
    pub cluster: Cluster,
    /// In the order of their submission.
    pub batches: Vec<Batch>,
    next_list: usize,
    /// Makes a second call wait for this one.
    _lock: Option<File>,
}

/// What one call of `sbatch` has submitted.
#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub id: String,
    /// The number of its list of tasks, and how many jobs it has. `None` for a merge.
    pub work: Option<(usize, usize)>,
}

impl Batch {
    pub fn jobs(&self) -> usize {
        self.work.map_or(1, |(_, jobs)| jobs)
    }
}

impl<'a> Ledger<'a> {
    pub fn open(folder: &'a Folder) -> Outcome<Self> {
        // Some shared file systems have no locks. At worst a task is then done twice.
        let lock = File::create(folder.path().join("slurm/.lock")).ok();
        let _lock = lock.filter(|file| file.lock().is_ok());
        let place = fs::canonicalize(folder.path()).map_err(ConfigError::failure)?;
        let heading = format!("folder {}", place.to_string_lossy().escape_default());
        let (cluster, batches) = Default::default();
        let mut ledger = Self { folder, heading, cluster, batches, next_list: 1, _lock };
        let text = match fs::read_to_string(folder.path().join(LEDGER)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(ledger),
            read => read.map_err(|error| ledger.fault(error))?,
        };
        let mut lines = text.lines();
        if lines.next() == Some(&ledger.heading) {
            for line in lines {
                ledger.take(line).ok_or_else(|| ledger.fault(format!("{line:?} is damaged")))?;
            }
        }
        Ok(ledger)
    }

    fn take(&mut self, line: &str) -> Option<()> {
        let (id, work) = match line.split(' ').collect::<Vec<_>>()[..] {
            ["cluster", name] => {
                self.cluster = Cluster::named(name);
                return Some(());
            }
            ["work", id, list, jobs] => (id, Some((list.parse().ok()?, jobs.parse().ok()?))),
            ["merge", id] => (id, None),
            _ => return None,
        };
        self.batches.push(Batch { id: id.parse::<u64>().ok()?.to_string(), work });
        Some(())
    }

    fn fault(&self, cause: impl std::fmt::Display) -> ConfigError {
        let cause = format!(
            "cannot tell which of these jobs are still queued ({cause}); if none is, remove this file"
        );
        FileError::failure(self.folder.path().join(LEDGER), cause).into()
    }

    /// Forgets what has ended. Returns the tasks of the other jobs, and the number of those jobs.
    pub fn keep_queued(&mut self) -> Outcome<(HashSet<usize>, usize)> {
        let (mut tasks, mut jobs) = (HashSet::new(), 0);
        if !self.batches.is_empty() {
            let queue = self.cluster.queue().map_err(|error| self.fault(error))?;
            self.batches.retain(|batch| !queue.active(&batch.id).is_empty());
            for Batch { id, work } in &self.batches {
                let Some((list, _)) = work else { continue };
                let active: HashSet<_> = queue.active(id).iter().collect();
                jobs += active.len();
                let lines = self.read_list(*list)?.into_iter();
                tasks.extend(lines.filter(|(job, _)| active.contains(job)).flat_map(|it| it.1));
            }
        }
        self.release_cluster();
        Ok((tasks, jobs))
    }

    /// Without jobs, a campaign is tied to no cluster.
    fn release_cluster(&mut self) {
        if self.batches.is_empty() {
            self.cluster = Cluster::default();
        }
    }

    /// The merge that waits for all other jobs.
    pub fn merge_of_all(&self) -> Option<&str> {
        self.batches.last().filter(|batch| batch.work.is_none()).map(|batch| batch.id.as_str())
    }

    pub fn path_of_list(&self, list: usize) -> PathBuf {
        self.folder.path().join(name_of_list(list))
    }

    /// Stores the tasks of an array's jobs under a new number.
    pub fn write_list(&mut self, jobs: &[Vec<usize>]) -> Outcome<usize> {
        while self.path_of_list(self.next_list).exists() {
            self.next_list += 1;
        }
        let mut text = String::new();
        for (index, tasks) in jobs.iter().enumerate() {
            for some in tasks.chunks(TASKS_PER_CALL) {
                let numbers: Vec<_> = some.iter().map(usize::to_string).collect();
                text += &format!("{index} {}\n", numbers.join(","));
            }
        }
        self.folder.write_text(&name_of_list(self.next_list), &text)?;
        Ok(self.next_list)
    }

    fn read_list(&self, list: usize) -> Outcome<Vec<(usize, Vec<usize>)>> {
        let fault = |cause: String| self.fault(format!("{}: {cause}", name_of_list(list)));
        let text = fs::read_to_string(self.path_of_list(list)).map_err(|e| fault(e.to_string()))?;
        let line = |line: &str| {
            let (job, tasks) = line.split_once(' ')?;
            let tasks = tasks.split(',').map(|task| task.parse().ok()).collect::<Option<_>>()?;
            Some((job.parse().ok()?, tasks))
        };
        text.lines().map(line).collect::<Option<_>>().ok_or_else(|| fault("damaged".to_owned()))
    }

    pub fn enter(&mut self, batch: Batch) -> Outcome {
        self.batches.push(batch);
        self.write()
    }

    /// Cancels all but the first `kept` batches, and adds that to the `error` that is the reason.
    ///
    /// # Errors
    /// If they could not be cancelled. They stay in the ledger, so the next call adds their merge.
    pub fn withdraw(&mut self, kept: usize, mut error: ConfigError) -> Outcome<ConfigError> {
        let ids: Vec<_> = self.batches[kept..].iter().map(|batch| batch.id.as_str()).collect();
        if ids.is_empty() {
            return Ok(error);
        }
        let listed = ids.join(", ");
        if let Err(failure) = self.cluster.cancel(&ids) {
            error.cause += &format!(
                "; the jobs {listed} were submitted and could not be cancelled ({failure}); the \
                 same command submits the rest and the merge"
            );
            return Err(error);
        }
        error.cause += &format!("; the jobs {listed} had been submitted, and are cancelled");
        self.batches.truncate(kept);
        self.release_cluster();
        self.write().map(|()| error)
    }

    /// Leaves only the last merge, as the others would start too early. Returns a notice if it cannot.
    pub fn cancel_earlier_merges(&mut self) -> Outcome<Option<String>> {
        let last = self.merge_of_all().map(str::to_owned);
        let is_outdated = |batch: &Batch| batch.work.is_none() && last.as_ref() != Some(&batch.id);
        let outdated = self.batches.iter().filter(|batch| is_outdated(batch));
        let ids: Vec<_> = outdated.map(|batch| batch.id.as_str()).collect();
        if ids.is_empty() {
            return Ok(None);
        }
        if let Err(failure) = self.cluster.cancel(&ids) {
            return Ok(Some(format!("the earlier merge {} stays ({failure})", ids.join(", "))));
        }
        self.batches.retain(|batch| !is_outdated(batch));
        self.write().map(|()| None)
    }

    fn write(&self) -> Outcome {
        let mut text = format!("{}\n", self.heading);
        text.extend(self.cluster.name().map(|name| format!("cluster {name}\n")));
        text.extend(self.batches.iter().map(|Batch { id, work }| match work {
            Some((list, jobs)) => format!("work {id} {list} {jobs}\n"),
            None => format!("merge {id}\n"),
        }));
        Ok(self.folder.write_text(LEDGER, &text)?)
    }
}

fn name_of_list(list: usize) -> String {
    format!("slurm/tasks_{list}.txt")
}
