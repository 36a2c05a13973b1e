//! A campaign on local threads.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};

use platocam_config::ConfigError;
use platocam_mission::{Campaign, Plan};
use pyo3::prelude::*;

use crate::bridge::{SIGNAL_INTERVAL, interruptibly};

/// Does what is missing of the campaign in `folder`. Returns its notices.
#[pyfunction]
pub fn campaign(
    py: Python<'_>,
    file: PathBuf,
    folder: PathBuf,
    threads: usize,
) -> PyResult<Vec<String>> {
    interruptibly(py, |signals| {
        let plan = &Plan::new(Campaign::load(file)?)?;
        let folder = &plan.prepare(folder)?;
        // Only this thread gets signals, so the work goes to another.
        let summary = std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let work = move || {
                let done = plan.run(folder, &folder.progress().missing, threads, |_| ());
                let _ = sender.send(done.and_then(|()| plan.merge(folder, threads)));
            };
            std::thread::Builder::new().spawn_scoped(scope, work).map_err(ConfigError::failure)?;
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Err(RecvTimeoutError::Timeout) if signals.poll().is_break() => plan.interrupt(),
                    Err(RecvTimeoutError::Timeout) => {}
                    received => return received.map_err(ConfigError::failure)?,
                }
            }
        })?;
        Ok([plan.notices(), &plan.notices_of_tasks(), &summary.notices()].concat())
    })
}
