//! The loop itself: jitter in, window in, exposure, imagette out.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use platocam::Stepper;
use platocam_config::keys::{
    ccd, control_tcp_connection as tcp, observing_parameters as observing, photometry, platform,
    platocam as ours,
};
use platocam_config::{ConfigError, Run, Settings};
use platocam_formats::FileError;

use crate::jitter::JitterFeed;
use crate::link::{Link, Peer};
use crate::record::{self, Record};
use crate::view::View;
use crate::{Outcome, message};

/// The most that `NumExposures` can record.
const MAX_EXPOSURES: u64 = 2_000_000_000;

/// A checked configuration that takes its jitter or window from a network, or sends imagettes there.
#[derive(Clone, Debug)]
pub struct ClosedLoop {
    run: Run,
    threads: Option<usize>,
    /// The end of the jitter ends the loop, and `run` has the first exposure only.
    is_open_ended: bool,
    jitter: Option<Peer>,
    windows: Option<Peer>,
    imagettes: Option<Peer>,
}

/// What a loop has left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ending {
    /// How many exposures were made. All are in the files.
    pub exposures: u64,
    /// One output for each window, in the order of time.
    pub files: Vec<PathBuf>,
    /// What their user should know of their layout.
    pub notices: Vec<String>,
    /// Why the loop ended early, if it did.
    pub failure: Option<ConfigError>,
}

impl Ending {
    /// Fails if the loop ended early, with an error that also says what was kept.
    pub fn require_whole(&self) -> Outcome {
        let Some(mut error) = self.failure.clone() else { return Ok(()) };
        error.cause += &match (self.files.first(), self.files.len()) {
            (None, _) => "; no exposure was made".to_owned(),
            (Some(file), count) => {
                let others = if count > 1 { " and the files beside it" } else { "" };
                format!("; {} exposures are kept in {}{others}", self.exposures, file.display())
            }
        };
        Err(error)
    }
}

fn takes_jitter(settings: &Settings) -> bool {
    settings.get(platform::USE_JITTER) && settings.get(platform::JITTER_SOURCE) == "FromNetwork"
}

impl ClosedLoop {
    /// Why a front end refuses to resume one.
    pub const NO_RESUMING: &str = "a closed loop cannot be resumed: its peer has moved on";

    /// Whether `settings` use any of the three links.
    pub fn is_asked(settings: &Settings) -> bool {
        takes_jitter(settings)
            || settings.get(tcp::GET_WINDOW_POSITIONS_FROM_SERVER)
            || settings.get(tcp::SEND_IMAGETTES_TO_CLIENTS)
    }

    /// Checks every key and file. No socket is opened yet.
    pub fn new(mut settings: Settings) -> Outcome<Self> {
        let peer = |is_used: bool, address, timeout| {
            is_used.then(|| Peer::new(&settings, address, timeout)).transpose()
        };
        let jitter =
            peer(takes_jitter(&settings), tcp::JITTER_SERVER_ADDRESS, tcp::JITTER_SOCKET_TIMEOUT)?;
        let [windows, imagettes] = [
            (tcp::GET_WINDOW_POSITIONS_FROM_SERVER, tcp::WINDOW_POSITION_SERVER_ADDRESS),
            (tcp::SEND_IMAGETTES_TO_CLIENTS, tcp::IMAGETTE_CLIENT_ADDRESS),
        ]
        .map(|(on, address)| peer(settings.get(on), address, tcp::WINDOW_POSITION_SOCKET_TIMEOUT));
        let (windows, imagettes) = (windows?, imagettes?);
        let is_open_ended =
            jitter.is_some() && settings.get(ours::CLOSED_LOOP_END) == "EmptyMessage";
        if is_open_ended {
            settings.set_value(observing::NUM_EXPOSURES, 1)?;
        }
        if jitter.is_some() {
            refuse_scans(&settings)?;
            settings.set_value(platform::USE_JITTER, false)?;
        }
        settings.set_value(tcp::GET_WINDOW_POSITIONS_FROM_SERVER, false)?;
        settings.set_value(tcp::SEND_IMAGETTES_TO_CLIENTS, false)?;
        settings.set_value(ours::SURVEY_INTERVAL, 1)?;
        let run = Run::new(settings)?;
        Ok(Self { run, threads: None, is_open_ended, jitter, windows, imagettes })
    }

    /// Uses this many threads instead of all cores, for large windows and for the files.
    pub fn with_threads(self, threads: usize) -> Outcome<Self> {
        Ok(Self { run: self.run.with_threads(threads)?, threads: Some(threads), ..self })
    }

    fn assemble(&self, settings: Settings) -> Outcome<Run> {
        self.threads.into_iter().try_fold(Run::new(settings)?, Run::with_threads)
    }

    /// The run without its links: with the configured window, and without the network's jitter.
    /// If the peer decides on the [length](Self::exposure_count), it has the first exposure only.
    pub fn run(&self) -> &Run {
        &self.run
    }

    /// How many exposures the loop is to make; `None` if it goes on until the jitter's empty message.
    pub fn exposure_count(&self) -> Option<u64> {
        let exposures = self.run.exposures();
        (!self.is_open_ended).then_some(exposures.end - exposures.start)
    }

    /// Like [`Run::describe`], with a line on the loop's length if the peer decides on it.
    pub fn describe(&self) -> Outcome<String> {
        let length = "\nlength     until the jitter's empty message; the above is for one exposure";
        Ok(self.run.describe()? + if self.is_open_ended { length } else { "" })
    }

    /// Runs the loop, and then writes the exposures that were made, however it ended.
    ///
    /// The first window goes to `path`, a later one to `STEM_fromN.hdf5`, and the jitter to
    /// `STEM_jitter.txt`. `progress` hears how many exposures are done, also while a peer is awaited,
    /// and may stop the loop.
    ///
    /// # Errors
    /// Only if a file cannot be written. A fault of the loop is the [`Ending::failure`].
    pub fn write(
        &self,
        path: impl AsRef<Path>,
        overwrite: bool,
        progress: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Outcome<Ending> {
        let given = path.as_ref();
        let path =
            std::path::absolute(given).map_err(|error| FileError::bad_input_from(given, error))?;
        let jitter_file = self.jitter.as_ref().map(|_| record::beside(&path, "jitter.txt"));
        if !path.parent().is_some_and(Path::is_dir) {
            return Err(FileError::bad_input(given, "its folder does not exist").into());
        }
        let mut existing = record::in_the_way(&path, self.windows.is_some());
        existing.extend(jitter_file.clone().filter(|file| file.exists()));
        existing.iter().try_for_each(|file| self.run.require_apart(file))?;
        if let Some(file) = existing.first().filter(|_| !overwrite) {
            return Err(FileError::bad_input(file, "already exists").into());
        }
        let mut record = Record::default();
        let recording = jitter_file.as_deref().map(|file| (file, overwrite));
        let failure = self.exchange(recording, &mut record, progress).err();
        let settings = self.run.settings().clone();
        let (files, notices) =
            record.write(settings, jitter_file.as_deref(), (&path, overwrite), |it| {
                self.assemble(it)
            })?;
        Ok(Ending { exposures: record.exposures(), files, notices, failure })
    }

    fn exchange(
        &self,
        recording: Option<(&Path, bool)>,
        record: &mut Record,
        mut progress: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Outcome {
        let patience = &mut || progress(0).is_continue();
        let mut jitter = self.jitter.as_ref().map(Link::subscriber).transpose()?;
        let mut windows = self.windows.as_ref().map(Link::dealer).transpose()?;
        let mut client = self.imagettes.as_ref().map(Link::dealer).transpose()?;
        let (timing, first) = (self.run.simulation().setup().timing(), self.run.exposures().start);
        let mut stepper = Stepper::new(self.run.simulation(), first)?;
        let mut view = View { window: stepper.window(), orientation_deg: None };
        if let Some(link) = &mut windows {
            link.await_peer(patience)?;
            link.send(timing.exposure_s().to_string(), patience)?;
            self.follow(&link.receive(patience)?, &link.peer, &mut view, &mut stepper)?;
        }
        jitter.iter_mut().try_for_each(|link| link.await_peer(patience))?;
        let feed =
            jitter.zip(recording).map(|(link, (to, force))| JitterFeed::new(link, to, force));
        let mut feed = feed.transpose()?;
        let mut make_all = || {
            for done in 0..self.exposure_count().unwrap_or(MAX_EXPOSURES) {
                let patience = &mut || progress(done).is_continue();
                if !patience() {
                    return Err(ConfigError::interrupted());
                }
                let start_s = timing.start_s(first + done);
                let span_s = start_s..=start_s + timing.exposure_s();
                let jitter = feed.as_mut().map(|feed| feed.during(span_s, patience)).transpose()?;
                if let Some(feed) = feed.as_ref().filter(|_| self.is_open_ended)
                    && feed.has_ended_by(start_s)
                {
                    let cause =
                        format!("the series ended before the first exposure, at {start_s} s");
                    return if done > 0 { Ok(()) } else { Err(feed.peer().error(cause)) };
                }
                // Polling after the jitter has come lets a peer say which exposure a window is for.
                if let Some(link) = windows.as_mut().filter(|_| done > 0)
                    && let Some(text) = link.poll()?.filter(|text| !message::is_empty(text))
                {
                    self.follow(&text, &link.peer, &mut view, &mut stepper)?;
                }
                client.iter_mut().try_for_each(|link| link.await_peer(patience))?;
                jitter.into_iter().try_for_each(|jitter| stepper.steer(jitter))?;
                let frame = stepper.step()?;
                record.add(first + done, view);
                if let Some(link) = &mut client {
                    link.send(message::imagette(&frame), patience)?;
                }
            }
            Ok(())
        };
        let outcome = make_all();
        let patience = &mut || progress(record.exposures()).is_continue();
        let closed = client.map_or(Ok(()), |link| link.close(patience));
        outcome.and(closed).and(feed.map_or(Ok(()), |feed| feed.finish(record.exposures() > 0)))
    }

    /// Goes on with the view of a message. The sky is made for it, as in a run from files.
    fn follow(&self, text: &str, peer: &Peer, view: &mut View, stepper: &mut Stepper) -> Outcome {
        let (geometry, settings) = (self.run.geometry(), self.run.settings());
        let next = stepper.next_exposure();
        let time_s = self.run.simulation().setup().timing().start_s(next);
        let configured =
            (geometry.placement.angle_rad(time_s), settings.get(ccd::POSITION) == "Custom");
        let mut asked =
            message::window(text, &geometry.ccd, configured).map_err(|cause| peer.error(cause))?;
        asked.orientation_deg.take_if(|degrees| *degrees == settings.get(ccd::ORIENTATION));
        if asked != *view {
            let run = asked.applied_to(settings).and_then(|it| self.assemble(it));
            let run =
                run.map_err(|cause| peer.error(message::refusal(text, &cause.to_string())))?;
            (*view, *stepper) = (asked, Stepper::new(run.simulation(), next)?);
        }
        Ok(())
    }
}

/// A microscan needs the jitter of three hours that the loop may never reach.
fn refuse_scans(settings: &Settings) -> Outcome {
    let scans = [(ours::PHOTOMETRY_METHOD, "PSF"), (ours::PHOTOMETRY_MASK_PSF, "Inverted")];
    match scans.into_iter().find(|&(key, value)| settings.get(key) == value) {
        Some((key, _)) if settings.get(photometry::INCLUDE_PHOTOMETRY) => {
            Err(settings.error(key, "an inverted PSF cannot be made with jitter from a network"))
        }
        _ => Ok(()),
    }
}
