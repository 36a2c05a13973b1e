//! `platocam run`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use platocam_config::keys::control_hdf5_content::{WRITE_PIXEL_MAPS, WRITE_THROUGHPUT_MAPS};
use platocam_config::{ConfigError, Destination, Run, Settings, Written, keys};
use platocam_formats::output::Checkpoint;
use platocam_formats::provenance::require_apart;
use platocam_network::ClosedLoop;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::arguments::{Execution, Output};
use crate::messages::{Level, Messages};
use crate::{Outcome, arguments, files};

const TO_RESUME: &str = "`platocam run` with --resume goes on from its last checkpoint";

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
    let arguments::Run { configuration, output, execution, quiet } = arguments;
    if quiet {
        messages.shown = Level::Error;
    }
    let settings = configuration.settings()?;
    require_apart(&output.output, settings.named_files())?;
    simulate(settings, &output, &execution, messages)
}

pub fn simulate(
    mut settings: Settings,
    output: &Output,
    &Execution { threads, resume }: &Execution,
    messages: &mut Messages,
) -> Outcome {
    messages.warnings(&settings);
    if ClosedLoop::is_asked(&settings) {
        return close_loop(settings, output, Execution { threads, resume }, messages);
    }
    if resume && settings.get(keys::platocam::WINDOW_ON_ALL_CCDS) {
        // The CCDs that have not begun need the seeds that were drawn for the others.
        let mut is_forced = output.force;
        for number in 1..=4 {
            let destination = Destination::new(for_ccd(&output.output, number));
            is_forced = destination.with_overwrite(is_forced).resuming(&mut settings)?.overwrites();
        }
    }
    let jobs = match settings.for_each_ccd()? {
        Some(ccds) => ccds
            .into_iter()
            .zip(1..)
            .map(|(ccd, number)| (ccd, for_ccd(&output.output, number)))
            .collect(),
        None => vec![(settings, output.output.clone())],
    };
    // Every CCD is checked before the first is simulated.
    let (mut ready, mut is_forced) = (Vec::new(), output.force);
    for (mut settings, path) in jobs {
        let mut destination = Destination::new(&path).with_overwrite(is_forced);
        if resume {
            destination = destination.resuming(&mut settings)?;
            // A forced run that stopped at one CCD has yet to replace the files of the later ones.
            is_forced = destination.overwrites();
        } else if !output.force {
            files::require_absent(&path, "give another name, or use `platocam run` with --force")?;
        }
        let run = threads.into_iter().try_fold(Run::new(settings)?, Run::with_threads)?;
        run.require_apart(&path)?;
        require_memory(&run)?;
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
    let (count, name) = (exposures.end - exposures.start, path.display());
    let done = destination.next_exposure().map_or(0, |next| next.saturating_sub(exposures.start));
    if done > 0 {
        messages.inform(format_args!("resuming after {done} of {count} exposures"));
    }
    let bar = progress_bar(done, count, messages)?;
    let written = run.write(destination, |done| advance(&bar, done));
    let reached = bar.position();
    bar.finish_and_clear();
    match written {
        Ok(Written::Whole { notices, .. }) => {
            messages.notices(&notices);
            // A resumed run that was complete makes nothing.
            if let made @ 1.. = reached - done {
                let (plural, time_s) =
                    (if made == 1 { "" } else { "s" }, start.elapsed().as_secs_f64());
                messages
                    .inform(format_args!("wrote {name}: {made} exposure{plural} in {time_s:.2} s"));
            }
            Ok(())
        }
        Ok(_) => {
            let mut error = ConfigError::interrupted();
            error.cause = format!("{name}: interrupted; {TO_RESUME}");
            Err(error)
        }
        Err(error) if !error.is_bad_input() && matches!(Checkpoint::find(path), Ok(Some(_))) => {
            Err(ConfigError::failure(format!("{error}; {TO_RESUME}")).with_source(error))
        }
        Err(error) => Err(error),
    }
}

fn close_loop(
    settings: Settings,
    output: &Output,
    Execution { threads, resume }: Execution,
    messages: &mut Messages,
) -> Outcome {
    if resume {
        return Err(ConfigError::bad_input(ClosedLoop::NO_RESUMING));
    }
    let closed_loop =
        threads.into_iter().try_fold(ClosedLoop::new(settings)?, ClosedLoop::with_threads)?;
    let run = closed_loop.run();
    messages.notices(run.notices());
    messages.inform(format_args!("catalogue: {}", run.catalogue_summary()));
    let bar = progress_bar(0, closed_loop.exposure_count().unwrap_or(0), messages)?;
    if closed_loop.exposure_count().is_none() {
        let style = ProgressStyle::with_template("{human_pos} exposures");
        bar.set_style(style.map_err(ConfigError::failure)?);
    }
    let ending = closed_loop.write(&output.output, output.force, |done| advance(&bar, done));
    bar.finish_and_clear();
    let ending = ending?;
    messages.notices(&ending.notices);
    ending.files.iter().for_each(|file| messages.inform(format_args!("wrote {}", file.display())));
    ending.require_whole()
}

/// From here on, a signal stops the run at its next [`advance`].
fn progress_bar(done: u64, count: u64, messages: &Messages) -> Outcome<ProgressBar> {
    LazyLock::force(&STOP);
    let is_shown = messages.shown >= Level::Information;
    let bar = if is_shown { ProgressBar::new(count) } else { ProgressBar::hidden() };
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos} of {human_len} exposures, {eta} left");
    let bar = bar.with_style(style.map_err(ConfigError::failure)?).with_position(done);
    bar.reset_eta();
    Ok(bar)
}

fn advance(bar: &ProgressBar, done: u64) -> ControlFlow<()> {
    bar.set_position(done);
    if STOP.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// Running out of memory later would abort the process, so ask first for what one exposure needs.
fn require_memory(run: &Run) -> Outcome {
    let window = run.simulation().setup().window();
    let if_on = |key, bytes: usize| if run.settings().get::<bool>(key) { bytes } else { 0 };
    // A frame of doubles and the copies that go to the file: a lower bound.
    let bytes = window.len() * (8 + if_on(WRITE_PIXEL_MAPS, 4) + if_on(WRITE_THROUGHPUT_MAPS, 12));
    std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).map_err(|_| {
        ConfigError::failure(format!(
            "a window of {window} needs at least {} MB of memory, which the system refuses",
            bytes / 1_000_000
        ))
    })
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
