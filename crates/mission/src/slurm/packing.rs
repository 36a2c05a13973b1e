//! Which tasks share a job.

use crate::Plan;
use crate::plan::TASK_EXPOSURES;

/// The tasks on one command line, and in a job unless the number of jobs is limited.
pub(super) const TASKS_PER_CALL: usize = 200;

/// Jobs of `tasks_per_job`, or else of some minutes.
pub(super) fn pack(plan: &Plan, tasks: &[usize], tasks_per_job: Option<usize>) -> Vec<Vec<usize>> {
    let (mut jobs, mut exposures) = (Vec::<Vec<usize>>::new(), 0.0);
    for &task in tasks {
        exposures += plan.exposures(task);
        let has_room = |job: &&mut Vec<usize>| match tasks_per_job {
            Some(count) => job.len() < count,
            None => job.len() < TASKS_PER_CALL && exposures <= TASK_EXPOSURES,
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

/// The same tasks in at most `most` jobs, of about equal length if they have to change.
pub(super) fn squeeze(plan: &Plan, jobs: &[Vec<usize>], most: usize) -> Vec<Vec<usize>> {
    if jobs.len() <= most {
        return jobs.to_vec();
    }
    let tasks = || jobs.iter().flatten().map(|&task| (task, plan.exposures(task)));
    let each = tasks().map(|(_, exposures)| exposures).sum::<f64>() / most as f64;
    let (mut fewer, mut before) = (vec![Vec::new(); most], 0.0);
    for (task, exposures) in tasks() {
        let job = ((before + 0.5 * exposures) / each) as usize;
        fewer[job.min(most - 1)].push(task);
        before += exposures;
    }
    fewer.retain(|job| !job.is_empty());
    fewer
}
