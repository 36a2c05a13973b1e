//! Injects a pulsation into campaigns, and measures it again in every camera's light curve.

use std::f64::consts::{LN_10, PI};
use std::fmt::Write;

use platocam::units::DAY_S;
use platocam_formats::campaign::Observation;
use platocam_observe::Flags;

use crate::{Fitted, Study};

const AMPLITUDE_MAG: f64 = 0.03;
const POINTS_PER_CYCLE: f64 = 18.0;
const AMPLITUDE_TOLERANCE: f64 = 0.01;
const SCATTER_TOLERANCE: f64 = 0.1;
const LEAST_RELIABLE_SHARE: f64 = 0.98;
const SIGMAS: f64 = 5.0;

/// What to try. Each magnitude and place has a lone star and one with a contaminant.
#[derive(Clone, Debug)]
pub struct Closure {
    /// In V.
    pub magnitudes: Vec<f64>,
    /// So many for each magnitude, spread over the field, and thereby over the pixel.
    pub places: usize,
    /// In each light curve, of 24 exposures each.
    pub points: usize,
    /// As in a campaign file.
    pub camera: &'static str,
    /// `Mask` or `PSF`.
    pub method: &'static str,
}

/// What has come back in one light curve.
#[derive(Clone, Debug)]
pub struct Recovered {
    /// The star's, in V.
    pub magnitude: f64,
    /// Whether it has no contaminant.
    pub is_lone: bool,
    /// The flags of all points together.
    pub flags: Flags,
    /// Over the injected one, after `spr`.
    pub amplitude: f64,
    /// The standard error of that ratio.
    pub amplitude_error: f64,
    /// Over the budget's, with jitter.
    pub scatter: f64,
}

impl Closure {
    /// The stars that the camera sees.
    pub fn run(&self) -> Vec<Recovered> {
        let cadence_s = if self.is_fast() { 60.0 } else { 600.0 };
        let per_day = DAY_S / (POINTS_PER_CYCLE * cadence_s);
        let (catalogue, ids) = self.catalogue();
        let campaign = format!(
            "
Catalogue: stars.csv
Targets: {{Ids: [{}]}}
Cameras: [{}]
Days: {}
Systematics: {{Drift: 30, Gaps: no}}
Products: {{Cadence: {cadence_s}}}
Variability: [{{Pulsations: [[{per_day}, {AMPLITUDE_MAG}, 0]]}}]
Configuration: {{Platocam: {{Photometry: {{Method: {}}}}}}}",
            ids.join(", "),
            self.camera,
            self.points as f64 * cadence_s / DAY_S,
            self.method
        );
        let study = Study::run(&campaign, &[("stars.csv", &catalogue)]);
        // A star that has no flux is a failure; one beside the CCDs is none.
        let is_seen = |it: &&Observation| it.skipped.is_empty() || it.skipped.contains("no flux");
        let observations: Vec<_> = study.tasks().into_iter().flatten().collect();
        let recovered = observations.iter().filter(is_seen).map(|observation| {
            let target = &study.summary().targets[observation.target];
            Recovered::from(observation, target.star.magnitude(), target.contaminants == 0, per_day)
        });
        recovered.collect()
    }

    fn is_fast(&self) -> bool {
        matches!(self.camera, "blue" | "red")
    }

    /// Its text, and the targets' identifiers. The stars lie on a sunflower's spiral.
    fn catalogue(&self) -> (String, Vec<String>) {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let (centre_deg, reach_deg) = ((95.31, -47.89), if self.is_fast() { 17.0 } else { 22.0 });
        let (mut text, mut ids) = ("id,ra,dec,Vmag\n".to_owned(), Vec::new());
        let count = 2 * self.places * self.magnitudes.len();
        for index in 0..count {
            let magnitude = self.magnitudes[index / 2 % self.magnitudes.len()];
            let turn = |step: f64| (index as f64 * step).fract();
            let radius_deg = reach_deg * ((index as f64 + 0.5) / count as f64).sqrt();
            let (ra, dec) = moved(centre_deg, radius_deg, turn(GOLDEN));
            ids.push(format!("t{index}"));
            writeln!(text, "t{index},{ra},{dec},{magnitude}").unwrap();
            if index % 2 == 1 {
                let distance_arcsec = 10.0 + 34.0 * turn(2.0_f64.sqrt());
                let (ra, dec) = moved((ra, dec), distance_arcsec / 3600.0, turn(3.0_f64.sqrt()));
                let fainter = magnitude + 4.0 * turn(7.0_f64.sqrt());
                writeln!(text, "c{index},{ra},{dec},{fainter}").unwrap();
            }
        }
        (text, ids)
    }

    /// What does not hold, in words.
    pub fn failures(&self, all: &[Recovered]) -> Vec<String> {
        let mut failures = Vec::new();
        // That of an rms of differences, whose neighbours share a point.
        let scatter_error = (0.75 / self.points as f64).sqrt();
        let reliable = || all.iter().filter(|it| it.flags.is_reliable());
        for one in reliable() {
            let allowed = AMPLITUDE_TOLERANCE + SIGMAS * one.amplitude_error;
            if (one.amplitude - 1.0).abs() > allowed {
                failures.push(format!("the amplitude of {one:.4?}"));
            }
            if (one.scatter - 1.0).abs() > SCATTER_TOLERANCE + SIGMAS * scatter_error {
                failures.push(format!("the scatter of {one:.4?}"));
            }
        }
        // One curve's scatter is too uncertain to show an error of a tenth.
        for &magnitude in &self.magnitudes {
            let scatters = reliable().filter(|it| it.magnitude == magnitude).map(|it| it.scatter);
            let (sum, count) =
                scatters.fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
            let allowed = SCATTER_TOLERANCE + SIGMAS * scatter_error / f64::sqrt(count);
            if (sum / count - 1.0).abs() > allowed {
                failures.push(format!("the mean scatter at V = {magnitude} is {}", sum / count));
            }
        }
        let share = reliable().filter(|it| it.is_lone).count() as f64
            / all.iter().filter(|it| it.is_lone).count() as f64;
        if share.is_nan() || share < LEAST_RELIABLE_SHARE {
            failures.push(format!("only {share:.3} of the lone stars are reliable"));
        }
        failures.iter().map(|what| format!("{} {}: {what}", self.camera, self.method)).collect()
    }
}

impl Recovered {
    fn from(observation: &Observation, magnitude: f64, is_lone: bool, per_day: f64) -> Self {
        let Observation { curve, spr, jitter_e, .. } = observation;
        if curve.flux.is_empty() {
            let (flags, nothing) = (Flags::NOT_MEASURED, f64::NAN);
            let (amplitude, amplitude_error, scatter) = (nothing, nothing, nothing);
            return Self { magnitude, is_lone, flags, amplitude, amplitude_error, scatter };
        }
        // The flux is exp(k sin x), and each point is the mean over a part of the cycle.
        let (k, half_point) = (0.4 * LN_10 * AMPLITUDE_MAG, PI / POINTS_PER_CYCLE);
        let expected = k * (1.0 - k * k / 8.0) * libm::sin(half_point) / half_point * (1.0 - spr);
        let variance_e2 =
            curve.errors.iter().map(|it| it * it).sum::<f64>() / curve.errors.len() as f64;
        let fitted = Fitted::to(curve, per_day);
        Self {
            magnitude,
            is_lone,
            flags: Flags::from_bits(curve.flags.iter().fold(0, |all, bits| all | bits)),
            amplitude: fitted.amplitude / expected,
            amplitude_error: fitted.amplitude_error / expected,
            scatter: fitted.scatter / (variance_e2 + jitter_e * jitter_e).sqrt(),
        }
    }
}

/// The point at this distance and position angle.
fn moved((ra_deg, dec_deg): (f64, f64), distance_deg: f64, turns: f64) -> (f64, f64) {
    let ((sin_dec, cos_dec), (sin_way, cos_way), (east, north)) = (
        libm::sincos(dec_deg.to_radians()),
        libm::sincos(distance_deg.to_radians()),
        libm::sincos(2.0 * PI * turns),
    );
    let sin_new = sin_dec * cos_way + cos_dec * sin_way * north;
    let eastwards = libm::atan2(east * sin_way * cos_dec, cos_way - sin_dec * sin_new);
    (ra_deg + eastwards.to_degrees(), libm::asin(sin_new).to_degrees())
}
