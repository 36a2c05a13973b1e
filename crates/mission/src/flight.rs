//! The settings of each camera in each quarter, with all that differs from the design.

use std::ops::Range;
use std::sync::OnceLock;

use platocam::projection::Pointing;
use platocam::rotation;
use platocam::units::RAD_PER_ARCSEC;
use platocam_config::keys::{
    camera as optics, camera_groups, ccd_positions, observing_parameters as observing,
    platocam as ours,
};
use platocam_config::{ConfigError, Settings};
use platocam_kernels::Key;

use crate::bands::Bands;
use crate::camera::Camera;
use crate::field::{point, start_s};
use crate::platonium::Platonium;
use crate::systematics::gaps_s;
use crate::{Campaign, Outcome};

/// About 1 GB of text in `series/`.
const MAX_JITTER_SAMPLES: f64 = 2e7;

/// The streams of a campaign's seed.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Targets,
    Misalignment,
    Pointing,
    Drift,
    Gaps,
    Signals,
}

impl Campaign {
    pub(crate) fn key(&self, draw: Draw) -> Key {
        Key::new(self.seed).child(draw as u64)
    }

    /// One more than the last, as a simulation looks a little ahead.
    pub(crate) fn quarters_covered(&self) -> usize {
        self.quarters[self.quarters.len() - 1] + 1
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Flight {
    pub campaign: Campaign,
    pub platonium: Platonium,
    pub gaps_s: Vec<Range<f64>>,
    /// How much the gaps warm the CCDs, at even steps from time 0.
    pub warmings_k: OnceLock<Vec<f64>>,
    pub bands: Bands,
}

impl Flight {
    pub fn new(campaign: Campaign, settings: &Settings, bands: Bands) -> Outcome<Self> {
        let (systematics, quarters) = (&campaign.systematics, campaign.quarters_covered());
        let platonium = match &systematics.platonium_folder {
            Some(folder) => Platonium::read(&settings.resolve(folder)?, &campaign)?,
            None => Platonium::default(),
        };
        let observed_s = campaign.duration_s * campaign.quarters.len() as f64;
        if systematics.jitter_rate_hz.is_some_and(|rate| rate * observed_s > MAX_JITTER_SAMPLES) {
            return Err(ConfigError::bad_input(format!(
                "Systematics/JitterRate: this needs over {MAX_JITTER_SAMPLES} samples; lower it or \
                 Days, or leave it out and set Platform/JitterTimeScale to 20 samples"
            )));
        }
        let gaps_s = match &platonium.gaps_s {
            _ if !systematics.gaps => Vec::new(),
            Some(given) => given.clone(),
            None => gaps_s(campaign.key(Draw::Gaps), quarters),
        };
        Ok(Self { campaign, platonium, gaps_s, warmings_k: OnceLock::new(), bands })
    }

    /// All but the series of jitter, drift and temperature.
    pub fn settings(&self, variant: usize, quarter: usize, camera: Camera) -> Outcome<Settings> {
        let campaign = &self.campaign;
        let mut settings = campaign.settings(camera, start_s(quarter), variant)?;
        let zero_point = settings.get(observing::FLUXM0) * self.bands.zero_point_factors.of(camera);
        settings.set_value(observing::FLUXM0, zero_point)?;
        let cycles = |time_s: f64| (time_s / settings.get(observing::CYCLE_TIME)).round() as usize;
        let (first, next) = (cycles(start_s(quarter)), cycles(start_s(quarter + 1)));
        let count = cycles(campaign.duration_s).min(next - first).max(1);
        settings.set_value(observing::BEGIN_EXPOSURE_NR, first)?;
        settings.set_value(observing::NUM_EXPOSURES, count)?;
        settings.set_value(ours::PHOTOMETRY_FIRST_MASK_EXPOSURE, first)?;
        point(&mut settings, self.platonium.attitude_for(camera, self.attitude_deg(quarter)?)?)?;
        self.mount(&mut settings, camera)?;
        Ok(settings)
    }

    fn attitude_deg(&self, quarter: usize) -> Outcome<[f64; 3]> {
        let nominal = match &self.platonium.attitudes_deg {
            Some(attitudes) => attitudes[quarter - 1],
            None => self.campaign.field.angles_deg(quarter),
        };
        if let Some(errors) = &self.platonium.pointing_errors_deg {
            let row = errors.iter().find(|row| row[0] == quarter as f64).ok_or_else(|| {
                ConfigError::bad_input(format!("instrumentPRE has no row for quarter {quarter}"))
            })?;
            return Ok([0, 1, 2].map(|axis| nominal[axis] + row[axis + 1]));
        }
        let mut rng = self.campaign.key(Draw::Pointing).child(quarter as u64).rng();
        let rms_rad = self.campaign.systematics.pointing_error_arcsec * RAD_PER_ARCSEC;
        let error = rotation::yaw_pitch_roll([1.0, 1.0, 2.0].map(|k| k * rms_rad * rng.normal()));
        let platform = Pointing::from_angles(nominal[0], nominal[1], nominal[2])?.platform();
        let turn = platocam::nalgebra::UnitQuaternion::from(platform * error);
        Ok(Pointing::from_quaternion([turn.w, turn.i, turn.j, turn.k])?.ra_dec_roll_deg().into())
    }

    fn mount(&self, settings: &mut Settings, camera: Camera) -> Outcome {
        let Platonium { misalignments_deg, focal_lengths_mm, distortions, ccds, .. } =
            &self.platonium;
        let mut rng = self.campaign.key(Draw::Misalignment).child(camera.0 as u64).rng();
        let rms_deg = self.campaign.systematics.misalignment_arcsec / 3600.0;
        let drawn = [(); 2].map(|()| rms_deg * rng.normal());
        let errors_deg = misalignments_deg.as_ref().map_or(drawn, |given| given[camera.0]);
        let keys = [camera_groups::TILT_ANGLE, camera_groups::AZIMUTH_ANGLE];
        for (key, error_deg) in keys.into_iter().zip(errors_deg) {
            let mut angles_deg = settings.get(key);
            angles_deg[camera.group()] += error_deg;
            settings.set_value(key, angles_deg)?;
        }
        if let Some(all) = focal_lengths_mm {
            settings.set_value(optics::FOCAL_LENGTH_CONSTANT_VALUE, 1e-3 * all[camera.0][0])?;
        }
        if let Some(all) = distortions {
            settings.set_value(optics::FIELD_DISTORTION_CONSTANT_COEFFICIENTS, all[camera.0])?;
        }
        if let Some(all) = ccds {
            let column = |column: usize| [0, 1, 2, 3].map(|ccd| all[4 * camera.0 + ccd][column]);
            let nominal_deg = settings.get(ccd_positions::ORIENTATION);
            let turned_deg = [0, 1, 2, 3].map(|ccd| nominal_deg[ccd] + column(2)[ccd]);
            settings.set_value(ccd_positions::ORIGIN_OFFSET_X, column(0))?;
            settings.set_value(ccd_positions::ORIGIN_OFFSET_Y, column(1))?;
            settings.set_value(ccd_positions::ORIENTATION, turned_deg)?;
        }
        Ok(())
    }
}
