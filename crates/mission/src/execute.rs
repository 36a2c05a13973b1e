//! Tasks on local threads.

use std::sync::PoisonError;
use std::sync::atomic::{AtomicUsize, Ordering};

use platocam::Check;
use platocam_config::ConfigError;
use platocam_config::keys::platocam::SURVEY_TOLERANCE;
use platocam_formats::campaign::Folder;

use crate::{Outcome, Plan, Summary};

impl Plan {
    /// Runs those of `tasks` that have no result yet, and calls `finished` after each.
    ///
    /// After a failure no more are started. What was finished stays.
    pub fn run(
        &self,
        folder: &Folder,
        tasks: &[usize],
        threads: usize,
        finished: impl Fn(usize) + Sync,
    ) -> Outcome {
        let check = Check::new("campaign");
        tasks.iter().try_for_each(|&task| check.count("task", task, 0..self.tasks()).map(drop))?;
        let run = |index: usize| {
            let (number, task) = (tasks[index], self.task(tasks[index]));
            if !folder.has_task(number) {
                let observations = self.observe(&task, folder).map_err(|mut error| {
                    error.cause += &format!(" (in {}, quarter {})", task.camera, task.quarter);
                    error
                })?;
                self.inputs_of_tasks()?.require_unchanged()?;
                folder.write_task(number, &observations)?;
            }
            finished(number);
            Ok(())
        };
        in_parallel(tasks.len(), threads, run).map(drop)
    }

    /// What the user should know of the tasks that this plan has [run](Self::run): why some were slow.
    pub fn notices_of_tasks(&self) -> Vec<String> {
        const MOST_NAMED: usize = 10;
        let slow = self.slow_targets.lock().unwrap_or_else(PoisonError::into_inner);
        if slow.is_empty() {
            return Vec::new();
        }
        let name = |&target: &usize| self.targets[target].star().id().to_string();
        let mut names = Vec::from_iter(slow.iter().take(MOST_NAMED).map(name)).join(", ");
        if slow.len() > MOST_NAMED {
            names += &format!(" and {} more", slow.len() - MOST_NAMED);
        }
        vec![format!(
            "these targets were slow, as they took many surveys of their imagettes' whole columns: {names}. A \
             bright star there changes or moves too fast to be interpolated. Raise {}",
            SURVEY_TOLERANCE.path()
        )]
    }

    /// Prepares the folder `path`, runs what is missing there, and merges.
    pub fn complete(&self, path: impl AsRef<std::path::Path>, threads: usize) -> Outcome<Summary> {
        let folder = self.prepare(path)?;
        self.run(&folder, &folder.progress().missing, threads, |_| ())?;
        self.merge(&folder, threads)
    }

    /// From another thread, makes [`run`](Self::run) end with an [interruption](platocam_config::ErrorKind::Interrupted) at its next exposure, now
    /// and later. Finished tasks stay, and a new plan goes on from them.
    pub fn interrupt(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

/// The results of `work` for `0..count`, in order.
pub(crate) fn in_parallel<T: Send>(
    count: usize,
    threads: usize,
    work: impl Fn(usize) -> Outcome<T> + Sync,
) -> Outcome<Vec<T>> {
    let threads = Check::new("campaign").count("threads", threads, 1..=1024)?.min(count);
    let next = AtomicUsize::new(0);
    let worker = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let results = turns.take_while(|&index| index < count).map(|i| Ok((i, work(i)?)));
        results.collect::<Outcome<Vec<_>>>().inspect_err(|_| next.store(count, Ordering::Relaxed))
    };
    let mut results = std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, worker).ok();
        let helpers: Vec<_> = (1..threads).map_while(spawn).collect();
        let mut results = worker()?;
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok::<_, ConfigError>(results)
    })?;
    results.sort_by_key(|(index, _)| *index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
