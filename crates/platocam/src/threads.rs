use std::sync::mpsc::sync_channel;

/// Results that a thread may hold ready while it waits for its turn, which bounds the memory.
const AHEAD: usize = 2;

/// Does tasks `0..count` on `threads` threads, each with a worker of its own, and delivers their
/// results in order on the calling thread. The first error, in that order, ends the work.
pub(crate) fn in_order<Worker: Send, Output: Send, Failure: Send>(
    count: u64,
    threads: usize,
    mut new_worker: impl FnMut() -> Worker,
    work: impl Fn(&mut Worker, u64) -> Result<Output, Failure> + Sync,
    mut deliver: impl FnMut(u64, Output) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let threads = (threads as u64).min(count);
    if threads <= 1 {
        let mut worker = new_worker();
        return (0..count).try_for_each(|task| deliver(task, work(&mut worker, task)?));
    }
    std::thread::scope(|scope| {
        let work = &work;
        let start = |first: u64| {
            let (sender, receiver) = sync_channel(AHEAD);
            let mut worker = new_worker();
            scope.spawn(move || {
                let mut tasks = (first..count).step_by(threads as usize);
                tasks.all(|task| sender.send(work(&mut worker, task)).is_ok())
            });
            receiver
        };
        let receivers: Vec<_> = (0..threads).map(start).collect();
        for (task, receiver) in (0..count).zip(receivers.iter().cycle()) {
            // A closed channel means that its thread panicked, which the scope passes on.
            let Ok(result) = receiver.recv() else { break };
            deliver(task, result?)?;
        }
        Ok(())
    })
}
