//! `platocam run`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use platocam_config::{ConfigError, Destination, Run, Written};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::messages::{Level, Messages};
use crate::{Outcome, arguments, files};

/// Set by Ctrl-C or SIGTERM, from its first use on. A second signal ends the process at once.
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the run still has its regular checkpoints.
        let _ = flag::register_conditional_default(signal, stop.clone());
        let _ = flag::register(signal, stop.clone());
    }
    stop
});

pub fn run(arguments: arguments::Run, messages: &mut Messages) -> Outcome {
    let arguments::Run { configuration, output, threads, resume, quiet } = arguments;
    if quiet {
        messages.shown = Level::Error;
    }
    let settings = configuration.settings()?;
    let jobs = match settings.for_each_ccd()? {
        Some(ccds) => ccds
            .into_iter()
            .zip(1..)
            .map(|(ccd, number)| (ccd, for_ccd(&output.output, number)))
            .collect(),
        None => vec![(settings, output.output)],
    };
    // Every CCD is checked before the first is simulated.
    let mut ready = Vec::new();
    for (mut settings, path) in jobs {
        let mut destination = Destination::new(&path).with_overwrite(output.force);
        if resume {
            destination = destination.resuming(&mut settings)?;
        } else if !output.force {
            files::require_absent(&path, "give another name, or use `platocam run` with --force")?;
        }
        let run = threads.into_iter().try_fold(Run::new(settings)?, Run::with_threads)?;
        messages.notices(run.notices());
        ready.push((run, destination, path));
    }
    ready.into_iter().try_for_each(|(run, destination, path)| {
        messages.inform(format_args!("catalogue: {}", run.catalogue_summary()));
        if messages.log.is_some() {
            messages.inform(run.describe()?);
            messages.say(Level::Detail, run.settings().to_yaml());
        }
        write(&run, destination, &path, messages)
    })
}

pub fn write(run: &Run, destination: Destination, path: &Path, messages: &mut Messages) -> Outcome {
    let (exposures, start) = (run.exposures(), Instant::now());
    let (count, path) = (exposures.end - exposures.start, path.display());
    let done = destination.next_exposure().map_or(0, |next| next.saturating_sub(exposures.start));
    if done > 0 {
        messages.inform(format_args!("resuming after {done} of {count} exposures"));
    }
    let bar = if messages.shown >= Level::Information {
        ProgressBar::new(count)
    } else {
        ProgressBar::hidden()
    };
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos} of {human_len} exposures, {eta} left");
    let bar = bar.with_style(style.map_err(ConfigError::failure)?).with_position(done);
    bar.reset_eta();
    let stop = STOP.clone();
    let written = run.write(destination, |done| {
        bar.set_position(done);
        if stop.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    bar.finish_and_clear();
    match written? {
        Written::Whole { notices, .. } => {
            messages.notices(&notices);
            messages.inform(format_args!(
                "wrote {path}: {count} exposures in {:.2} s",
                start.elapsed().as_secs_f64()
            ));
            Ok(())
        }
        _ => Err(ConfigError::failure(format!(
            "interrupted; `platocam run` with --resume goes on with {path}"
        ))),
    }
}

/// `run.hdf5` becomes `run_ccd1.hdf5`.
fn for_ccd(path: &Path, number: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_ccd{number}"));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}
