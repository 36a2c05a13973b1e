use std::sync::mpsc::sync_channel;

use crate::Error;

/// Results that a thread may hold ready while it waits for its turn, which bounds the memory.
const AHEAD: usize = 2;

/// Does tasks `0..count` with one thread for each of the `workers`, and delivers their results in
/// order on the calling thread. The first error, in that order, ends the work.
pub(crate) fn in_order<Worker: Send, Output: Send, Failure: From<Error> + Send>(
    count: u64,
    workers: &mut [Worker],
    work: impl Fn(&mut Worker, u64) -> Result<Output, Failure> + Sync,
    mut deliver: impl FnMut(u64, Output) -> Result<(), Failure>,
) -> Result<(), Failure> {
    if let [worker] = workers {
        return (0..count).try_for_each(|task| deliver(task, work(worker, task)?));
    }
    let (threads, work) = (workers.len(), &work);
    std::thread::scope(|scope| {
        let mut receivers = Vec::new();
        for (first, worker) in (0..).zip(workers) {
            let (sender, receiver) = sync_channel(AHEAD);
            let turns = move || {
                (first..count).step_by(threads).all(|task| sender.send(work(worker, task)).is_ok())
            };
            let started = std::thread::Builder::new().spawn_scoped(scope, turns);
            started.map_err(|cause| Error::Threads { threads, cause: cause.to_string() })?;
            receivers.push(receiver);
        }
        for (task, receiver) in (0..count).zip(receivers.iter().cycle()) {
            // A closed channel means that its thread panicked, which the scope passes on.
            let Ok(result) = receiver.recv() else { break };
            deliver(task, result?)?;
        }
        Ok(())
    })
}
