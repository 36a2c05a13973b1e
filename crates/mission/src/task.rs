//! One task: the light curves of a batch of targets in one camera and quarter.

use std::ops::Range;
use std::sync::atomic::Ordering;

use platocam::{Frame, Pixel, Timing};
use platocam_config::keys::{observing_parameters as observing, sub_field};
use platocam_config::{ConfigError, Run};
use platocam_formats::campaign::{Curve, Observation};
use platocam_photometry::{Bin, Binner, Reading, level_jumps};

use crate::plan::Task;
use crate::sight::{imagette, on_ccd};
use crate::targets::direction;
use crate::{Outcome, Plan};

/// The time on either side of a mask update from which its jump is found.
const JUMP_SPAN_S: f64 = 43_200.0;

impl Plan {
    pub(crate) fn observe(&self, task: &Task) -> Outcome<Vec<Observation>> {
        let mut settings = self.flight.settings(task.variant, task.quarter, task.camera)?;
        let sight = settings.sight()?;
        let start_s =
            settings.get(observing::BEGIN_EXPOSURE_NR) as f64 * settings.get(observing::CYCLE_TIME);
        let shape = (settings.get(sub_field::NUM_ROWS), settings.get(sub_field::NUM_COLUMNS));
        let systematics = self.flight.add_series(&mut settings, task.camera)?;
        let (mut observations, mut windows) = (Vec::new(), [const { Vec::new() }; 4]);
        for target in task.targets.clone() {
            match imagette(&sight, &direction(self.targets[target].star()), start_s, shape) {
                Ok((ccd, window)) => windows[ccd - 1].push((target, window)),
                Err(why) => observations.push(Observation::skipped(target, &why)),
            }
        }
        // One CCD at a time, as its fixed patterns take about 100 MB.
        for (ccd, windows) in (1..).zip(windows).filter(|(_, windows)| !windows.is_empty()) {
            let base = on_ccd(&settings, ccd)?.with_changes(systematics.clone())?;
            for (target, window) in windows {
                let stars = self.targets[target].stars_seen_by(task.camera)?;
                let run = base.for_window(
                    window,
                    stars,
                    vec![0],
                    self.signals.of(&self.targets[target], &settings),
                )?;
                observations.push(self.measure(target, &run.with_changes(self.changes.clone())?)?);
            }
        }
        Ok(observations)
    }

    fn measure(&self, target: usize, run: &Run) -> Outcome<Observation> {
        let (products, timing) = (&self.campaign().products, *run.simulation().setup().timing());
        let stretches = outside_gaps(run.exposures(), &timing, &self.flight.gaps_s);
        let Some(first) = stretches.first().map(|stretch| stretch.start) else {
            return Ok(Observation::skipped(target, "all exposures fall in a data gap"));
        };
        let mut photometer = run.photometer();
        let mut aperture = photometer.apertures(first)?[0].clone();
        let budget = aperture.budget;
        let per_point = (products.cadence_s / timing.cycle_s()).round() as usize;
        let mut binner = Binner::new(per_point, per_point)?;
        let (mut curve, mut jumps_s) = (Curve::default(), Vec::new());
        for stretch in stretches {
            run.simulation().run(stretch, |frame: &Frame| {
                if self.stop.load(Ordering::Relaxed) {
                    return Err(ConfigError::interrupted());
                }
                let number = frame.exposure.number;
                let current = &photometer.apertures(number)?[0];
                if current.exposure != aperture.exposure {
                    jumps_s.extend((current.mask != aperture.mask).then(|| timing.start_s(number)));
                    aperture = current.clone();
                }
                let measured = photometer.measure(frame)?[0];
                if measured.input_photons > 0.0 {
                    let error_e = aperture.budget.flux_error_e(measured.flux_e);
                    let reading = Reading::new(measured.flux_e, error_e, Pixel::default());
                    if let Some(bins) = binner.push(number, reading)? {
                        add(&mut curve, &bins.long, &timing);
                    }
                }
                Ok::<_, ConfigError>(())
            })?;
        }
        if let Some(bins) = binner.finish() {
            add(&mut curve, &bins.long, &timing);
        }
        if products.level_jumps {
            let measured = curve.flux.clone();
            level_jumps(&curve.times_s, &mut curve.flux, &jumps_s, JUMP_SPAN_S)?;
            for ((error, now), before) in curve.errors.iter_mut().zip(&curve.flux).zip(measured) {
                *error *= if before == 0.0 { 1.0 } else { now / before };
            }
        }
        if 2 * curve.flux.iter().filter(|&&flux| flux > 0.0).count() <= curve.flux.len() {
            return Ok(Observation::skipped(target, "no flux was measured"));
        }
        let expected_nsr_ppm = budget.nsr_in_one_hour_ppm(timing.cycle_s());
        Ok(Observation::new(target, curve, expected_nsr_ppm, budget.spr()))
    }
}

fn add(curve: &mut Curve, bin: &Bin, timing: &Timing) {
    if bin.mean.error_e.is_finite() && bin.mean.error_e > 0.0 {
        let first_middle_s = timing.start_s(0) + 0.5 * timing.exposure_s();
        curve.times_s.push(first_middle_s + bin.mean_exposure * timing.cycle_s());
        curve.flux.push(bin.mean.flux_e);
        curve.errors.push(bin.mean.error_e);
    }
}

/// The stretches of `exposures` whose cycles touch no gap.
fn outside_gaps(exposures: Range<u64>, timing: &Timing, gaps_s: &[Range<f64>]) -> Vec<Range<u64>> {
    let number = |time_s: f64| (time_s - timing.start_s(0)) / timing.cycle_s();
    let mut stretches = vec![exposures];
    for gap in gaps_s {
        let (first, end) = (number(gap.start).floor() as u64, number(gap.end).ceil() as u64);
        let cut = |all: Range<u64>| [all.start..all.end.min(first), all.start.max(end)..all.end];
        stretches = stretches.into_iter().flat_map(cut).filter(|part| !part.is_empty()).collect();
    }
    stretches
}
