//! The jitter series, as far as it has arrived.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use platocam::Series;
use platocam::jitter::Jitter;
use platocam_formats::FileError;
use zeromq::SubSocket;

use crate::link::{Link, Patience, Peer};
use crate::{Outcome, message};

/// The protocol's time step, unless the series itself starts at time 0.
const FIRST_STEP_S: f64 = 0.125;
/// After the series' end, the angles fall to zero within this time.
const FALL_S: f64 = 1e-6;

/// Receives samples, and writes each to a file from which a run can be repeated.
pub(crate) struct JitterFeed {
    link: Link<SubSocket>,
    file: BufWriter<File>,
    path: PathBuf,
    /// Those that the current exposure may need.
    samples: Vec<(f64, [f64; 3])>,
    step_s: Option<f64>,
    count: u64,
    /// The time of the last sample, once the empty message has come.
    end_s: Option<f64>,
}

impl JitterFeed {
    pub fn new(link: Link<SubSocket>, path: &Path, overwrite: bool) -> Outcome<Self> {
        let file = if overwrite { File::create(path) } else { File::create_new(path) };
        let file = BufWriter::new(file.map_err(|error| FileError::bad_input_from(path, error))?);
        let (path, samples) = (path.to_owned(), Vec::new());
        Ok(Self { link, file, path, samples, step_s: None, count: 0, end_s: None })
    }

    /// Waits for a sample later than `span_s`, and gives the jitter in it.
    pub fn during(
        &mut self,
        span_s: RangeInclusive<f64>,
        patience: Patience<'_>,
    ) -> Outcome<Jitter> {
        while self.samples.len() < 2 || self.last_time_s() <= *span_s.end() {
            if self.end_s.is_some() {
                self.push(span_s.end() + FIRST_STEP_S, [0.0; 3])?;
            } else {
                self.receive(patience)?;
            }
            // A late run passes over much of the series.
            if self.samples.get(2).is_some_and(|sample| sample.0 < *span_s.start()) {
                self.forget_before(*span_s.start());
            }
            if self.count.is_multiple_of(4096) && !patience() {
                return Err(self.link.peer.error("interrupted"));
            }
        }
        self.forget_before(*span_s.start());
        self.file.flush().map_err(|error| self.blame(error))?;
        let (times_s, angles_arcsec) = self.samples.iter().copied().unzip();
        let series = Series::new("the jitter from the network", times_s, angles_arcsec)?;
        Ok(Jitter::from_series(series)?.with_time_step_s(self.step_s.unwrap_or(FIRST_STEP_S))?)
    }

    /// Whether the series has ended without a sample later than `time_s`.
    pub fn has_ended_by(&self, time_s: f64) -> bool {
        self.end_s.is_some_and(|end_s| end_s <= time_s)
    }

    pub fn peer(&self) -> &Peer {
        &self.link.peer
    }

    /// Completes the file, or removes it if no exposure has used it.
    pub fn finish(mut self, is_used: bool) -> Outcome {
        let outcome = if is_used { self.file.flush() } else { std::fs::remove_file(&self.path) };
        outcome.map_err(|error| self.blame(error))
    }

    fn last_time_s(&self) -> f64 {
        self.samples.last().map_or(f64::NEG_INFINITY, |sample| sample.0)
    }

    fn forget_before(&mut self, time_s: f64) {
        let earlier = self.samples.partition_point(|sample| sample.0 < time_s);
        self.samples.drain(..earlier.saturating_sub(2));
    }

    fn receive(&mut self, patience: Patience<'_>) -> Outcome {
        let text = self.link.receive(patience)?;
        let sample = message::jitter(&text).map_err(|cause| self.link.peer.error(cause))?;
        let Some((time_s, angles_arcsec)) = sample else { return self.end() };
        if time_s <= self.last_time_s() {
            let cause = format!("its time must be later than {} s", self.last_time_s());
            return Err(self.link.peer.error(message::refusal(&text, &cause)));
        }
        if self.count == 0 && time_s > 0.0 {
            self.push(0.0, [0.0; 3])?;
            if time_s > FIRST_STEP_S {
                self.push(FIRST_STEP_S, angles_arcsec.map(|end| end * FIRST_STEP_S / time_s))?;
            }
        }
        self.push(time_s, angles_arcsec)
    }

    fn end(&mut self) -> Outcome {
        self.end_s = Some(self.last_time_s());
        if self.count == 0 {
            self.push(0.0, [0.0; 3])?;
        }
        let fall_s = if self.step_s.is_some() { FALL_S } else { FIRST_STEP_S };
        self.push((self.last_time_s() + fall_s).next_up(), [0.0; 3])
    }

    fn push(&mut self, time_s: f64, [yaw, pitch, roll]: [f64; 3]) -> Outcome {
        if self.count == 1 {
            // As for a file: the first spacing, in whole microseconds.
            self.step_s = Some((1e6 * (time_s - self.last_time_s())).round() / 1e6);
        }
        self.samples.push((time_s, [yaw, pitch, roll]));
        self.count += 1;
        writeln!(self.file, "{time_s:?} {yaw:?} {pitch:?} {roll:?}")
            .map_err(|error| self.blame(error))
    }

    fn blame(&self, error: io::Error) -> platocam_config::ConfigError {
        FileError::failure_from(&self.path, error).into()
    }
}
