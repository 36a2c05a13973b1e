//! One imagette's exposures, as a binned light curve.

use std::sync::atomic::{AtomicBool, Ordering};

use platocam::{Demand, Frame, Pixel, Reader, SourceKind, Timing};
use platocam_config::{ConfigError, Run};
use platocam_formats::campaign::{Curve, Observation};
use platocam_observe::{Aperture, Instrument, Photometer, Sensitivity};
use platocam_photometry::{Bin, Binner, Flags, Reading, level_jumps};

use crate::Outcome;
use crate::pixels::Stacker;
use crate::vetting::Vetter;

/// The time on either side of a mask update from which its jump is found.
const JUMP_SPAN_S: f64 = 43_200.0;
const HOUR_S: f64 = 3600.0;

/// What is expected of some exposures, summed over them.
#[derive(Clone, Copy, Default)]
struct Expected {
    exposures: f64,
    flags: Flags,
    /// The target at the brightness of its catalogue.
    target_e: f64,
    contaminants_e: f64,
    /// The part of those two that comes from the stars' motion since the mask was reviewed.
    motion_e: f64,
    variance_e2: f64,
}

/// A bin, or its part on one side of a mask update.
#[derive(Clone, Copy)]
struct Piece {
    bin: Bin,
    expected: Expected,
}

/// The mission time in the middle of an `exposure`, whose number need not be whole.
pub(crate) fn middle_s(timing: &Timing, exposure: f64) -> f64 {
    timing.start_s(0) + 0.5 * timing.exposure_s() + exposure * timing.cycle_s()
}

/// The exposures in a bin of `cadence_s`, which the user has given as `what`.
pub(crate) fn exposures_in(what: &str, cadence_s: f64, cycle_s: f64) -> Outcome<usize> {
    let cycles = cadence_s / cycle_s;
    if cycles >= 0.5 && (cycles - cycles.round()).abs() <= 1e-6 {
        return Ok(cycles.round() as usize);
    }
    let cause = format!("{what}: {cadence_s} s is no multiple of the cycle of {cycle_s} s");
    Err(ConfigError::bad_input(cause))
}

/// Follows one target of an instrument.
pub(crate) struct Follower<'a> {
    /// Ends the run when it is set.
    stop: &'a AtomicBool,
    photometer: Photometer,
    /// The target's place among the instrument's, and its index in the catalogue.
    place: usize,
    star: usize,
    /// Its flux in the last exposure.
    pub flux_e: f64,
    per_point: usize,
    stacker: Option<Stacker>,
    vetter: Option<Vetter>,
    binner: Binner,
    timing: Timing,
    catalogue_brightness: f64,
    /// With the exposure of its review.
    sensitivity: Option<(u64, Sensitivity)>,
    open: Expected,
    pieces: Vec<Piece>,
    jumps_s: Vec<f64>,
}

impl Reader for Follower<'_> {
    type Error = ConfigError;

    fn demand(&mut self, number: u64) -> Outcome<Option<Demand>> {
        Ok(self.photometer.demand(number)?)
    }

    fn read(&mut self, frame: &Frame) -> Outcome {
        if self.stop.load(Ordering::Relaxed) {
            Err(ConfigError::interrupted())
        } else {
            self.add(frame)
        }
    }
}

impl<'a> Follower<'a> {
    pub fn new(
        instrument: &Instrument,
        place: usize,
        cadence_s: f64,
        stop: &'a AtomicBool,
    ) -> Outcome<Self> {
        let (simulation, star) = (instrument.simulation(), instrument.targets()[place]);
        let timing = *simulation.setup().timing();
        let per_point = exposures_in("the cadence", cadence_s, timing.cycle_s())?;
        Ok(Self {
            stop,
            photometer: instrument.photometer()?,
            place,
            star,
            flux_e: 0.0,
            per_point,
            stacker: None,
            vetter: None,
            binner: Binner::new(per_point, per_point)?,
            timing,
            catalogue_brightness: simulation.stars()[star].source(star).brightness,
            sensitivity: None,
            open: Expected::default(),
            pieces: Vec::new(),
            jumps_s: Vec::new(),
        })
    }

    /// Also writes the target's pixels.
    pub fn with_pixels(self, stacker: Stacker) -> Outcome<Self> {
        let photometer = self.photometer.with_cut_out(self.place, stacker.area())?;
        Ok(Self { photometer, stacker: Some(stacker), ..self })
    }

    /// Also gives the observation its series for vetting. The `run` has the target in its first exposure.
    pub fn with_vetting(self, run: &Run) -> Outcome<Self> {
        let vetter = Some(Vetter::new(run, self.star, self.per_point)?);
        Ok(Self { photometer: self.photometer.with_vetting(self.place)?, vetter, ..self })
    }

    fn add(&mut self, frame: &Frame) -> Outcome {
        let number = frame.exposure.number;
        let measured = self.photometer.measure(frame)?[self.place];
        self.flux_e = measured.flux_e;
        let target =
            frame.sources.iter().find(|it| it.star == self.star && it.kind == SourceKind::Star);
        let Some(target) =
            target.filter(|_| measured.input_photons > 0.0 && measured.error_e.is_finite())
        else {
            return Ok(());
        };
        let (sensitivity, is_new) = self.review(number)?;
        if is_new {
            // A bin that mixed two masks could not be levelled.
            self.close_open_bin()?;
            self.jumps_s.push(self.timing.start_s(number));
        }
        let reading = Reading::new(measured.flux_e, measured.error_e, Pixel::default());
        if let Some(bins) = self.binner.push(number, reading)? {
            let (bin, outliers) = (bins.long, bins.outliers.clone());
            self.close(bin, &outliers)?;
        }
        if let Some((vetter, vetting)) = self.vetter.as_mut().zip(self.photometer.vetting()) {
            vetter.push(number, vetting)?;
        }
        if let Some((stacker, cut_out)) = self.stacker.as_mut().zip(self.photometer.cut_out()) {
            stacker.push(number, cut_out, target.pixel, measured.flux_e);
        }
        let aperture = &self.photometer.apertures(number)?[self.place];
        let steady_photons = target.photons * self.catalogue_brightness / target.brightness;
        self.open.add(aperture, &sensitivity, target.pixel, steady_photons);
        self.open.flags |= measured.flags | Flags::MASK_UPDATE.when(is_new);
        self.open.variance_e2 += measured.error_e * measured.error_e;
        Ok(())
    }

    /// The sensitivity in exposure `number`, and whether the flux may have jumped since the last
    /// exposure. The update itself may have fallen into a gap.
    fn review(&mut self, number: u64) -> Outcome<(Sensitivity, bool)> {
        let aperture = &self.photometer.apertures(number)?[self.place];
        let (exposure, is_new) = (aperture.exposure, aperture.is_new);
        match self.sensitivity {
            Some((known, sensitivity)) if known == exposure => Ok((sensitivity, false)),
            earlier => {
                let sensitivity = self.photometer.sensitivity(self.place, number)?;
                self.sensitivity = Some((exposure, sensitivity));
                Ok((sensitivity, is_new && earlier.is_some()))
            }
        }
    }

    fn close_open_bin(&mut self) -> Outcome {
        let Some(bins) = self.binner.finish() else { return Ok(()) };
        let (bin, outliers) = (bins.long, bins.outliers.clone());
        self.close(bin, &outliers)
    }

    fn close(&mut self, bin: Bin, outliers: &[u64]) -> Outcome {
        let mut expected = std::mem::take(&mut self.open);
        expected.flags |= Flags::COSMIC_RAY.when(bin.rejected > 0);
        let is_kept = bin.mean.error_e.is_finite() && bin.mean.error_e > 0.0;
        self.pieces.extend(is_kept.then_some(Piece { bin, expected }));
        if let Some(vetter) = &mut self.vetter {
            vetter.close(is_kept);
        }
        let Some(stacker) = &mut self.stacker else { return Ok(()) };
        stacker.close(is_kept.then_some(&bin), outliers, expected.flags)
    }

    /// The observation of the `target` with this place in the campaign's list.
    pub fn finish(mut self, target: usize, levels_jumps: bool) -> Outcome<Observation> {
        self.close_open_bin()?;
        self.stacker.take().map(Stacker::finish).transpose()?;
        let is_hidden = |piece: &Piece| piece.expected.flags.has_any(Flags::NOT_MEASURED);
        if !self.pieces.is_empty() && self.pieces.iter().all(is_hidden) {
            let is_by_neighbour =
                self.pieces.iter().any(|it| it.expected.flags.has_any(Flags::CONTAMINATED));
            return Ok(Observation::skipped(
                target,
                if is_by_neighbour { HIDDEN } else { NO_FLUX },
            ));
        }
        if 2 * self.pieces.iter().filter(|it| it.bin.mean.flux_e > 0.0).count() <= self.pieces.len()
        {
            return Ok(Observation::skipped(target, NO_FLUX));
        }
        let total =
            |of: fn(&Expected) -> f64| self.pieces.iter().map(|it| of(&it.expected)).sum::<f64>();
        let (exposures, target_e) = (total(|it| it.exposures), total(|it| it.target_e));
        let nsr = (total(|it| it.variance_e2) * exposures).sqrt() / target_e;
        let expected_nsr_ppm = 1e6 * nsr * (self.timing.cycle_s() / HOUR_S).sqrt();
        let spr = total(|it| it.contaminants_e) / (target_e + total(|it| it.contaminants_e));
        let jitter_e = jitter_e(&self.pieces);
        let factors = if levels_jumps { self.levelling()? } else { vec![1.0; self.pieces.len()] };
        let steady = self.pieces.iter().zip(&factors);
        let steady_e =
            steady.map(|(it, factor)| factor * (it.expected.target_e + it.expected.contaminants_e));
        let steady_e = steady_e.sum::<f64>() / exposures;
        let mut observation = Observation::new(target, self.curve(&factors), expected_nsr_ppm, spr);
        (observation.jitter_e, observation.steady_e) = (jitter_e, steady_e);
        if let Some(vetter) = &self.vetter {
            let pieces =
                self.pieces.iter().map(|it| (it.bin.first_exposure, it.expected.exposures));
            vetter.finish(&Vec::from_iter(pieces), &mut observation);
        }
        Ok(observation)
    }

    /// For each piece, the factor that takes the jumps out.
    fn levelling(&self) -> Outcome<Vec<f64>> {
        let times_s: Vec<_> =
            self.pieces.iter().map(|it| middle_s(&self.timing, it.bin.mean_exposure)).collect();
        let mut flux_e: Vec<_> = self.pieces.iter().map(|it| it.bin.mean.flux_e).collect();
        let factors = level_jumps(&times_s, &mut flux_e, &self.jumps_s, JUMP_SPAN_S)?;
        let after_jumps = |time_s: &f64| self.jumps_s.partition_point(|jump_s| jump_s <= time_s);
        Ok(times_s
            .iter()
            .map(|it| after_jumps(it).checked_sub(1).map_or(1.0, |jump| factors[jump]))
            .collect())
    }

    /// Joins the pieces of each bin, each times its factor.
    fn curve(&self, factors: &[f64]) -> Curve {
        let (mut curve, scaled) =
            (Curve::default(), Vec::from_iter(self.pieces.iter().zip(factors)));
        for pieces in scaled.chunk_by(|a, b| a.0.bin.first_exposure == b.0.bin.first_exposure) {
            let all: f64 = pieces.iter().map(|it| it.0.expected.exposures).sum();
            let (mut exposure, mut flux_e, mut variance_e2, mut flags) =
                (0.0, 0.0, 0.0, Flags::NONE);
            for &(Piece { bin, expected }, factor) in pieces {
                let share = expected.exposures / all;
                exposure += share * bin.mean_exposure;
                flux_e += share * factor * bin.mean.flux_e;
                variance_e2 += (share * factor * bin.mean.error_e).powi(2);
                flags |= expected.flags;
            }
            curve.times_s.push(middle_s(&self.timing, exposure));
            curve.flux.push(flux_e);
            curve.errors.push(f64::sqrt(variance_e2));
            curve.flags.push(flags.bits());
        }
        curve
    }
}

const HIDDEN: &str = "hidden by the trails of a saturated neighbour";
const NO_FLUX: &str = "no flux was measured";

impl Expected {
    fn add(
        &mut self,
        aperture: &Aperture,
        sensitivity: &Sensitivity,
        at: Pixel,
        steady_photons: f64,
    ) {
        let moved_px = [at.row - aperture.position.row, at.column - aperture.position.column];
        let change_e = |[rows, columns]: [f64; 2]| rows * moved_px[0] + columns * moved_px[1];
        let (of_target_e, of_others_e) =
            (change_e(sensitivity.target_e_per_px), change_e(sensitivity.contaminants_e_per_px));
        self.exposures += 1.0;
        self.target_e += (aperture.e_per_photon * steady_photons + of_target_e).max(0.0);
        if !aperture.is_fitted {
            self.contaminants_e += (aperture.budget.contaminants_e + of_others_e).max(0.0);
        }
        self.motion_e += of_target_e + of_others_e;
    }
}

/// The rms difference in the motion's flux between neighbouring pieces over √2, without the drift's.
fn jitter_e(pieces: &[Piece]) -> f64 {
    let motion_e = |piece: &Piece| piece.expected.motion_e / piece.expected.exposures;
    let steady =
        pieces.windows(2).filter(|pair| !pair[1].expected.flags.has_any(Flags::MASK_UPDATE));
    let mut steps_e: Vec<f64> =
        steady.map(|pair| motion_e(&pair[1]) - motion_e(&pair[0])).collect();
    let count = steps_e.len().max(1) as f64;
    let drift_e = steps_e.iter().sum::<f64>() / count;
    steps_e.iter_mut().for_each(|step_e| *step_e -= drift_e);
    (steps_e.iter().map(|step_e| step_e * step_e).sum::<f64>() / (2.0 * count)).sqrt()
}
