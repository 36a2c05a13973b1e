//! The settings of each camera in each quarter, with all that differs from the design.

use std::ops::Range;
use std::path::{Path, PathBuf};

use platocam::projection::Pointing;
use platocam::rotation;
use platocam::units::{DAY_S, RAD_PER_ARCSEC};
use platocam_config::keys::{
    camera as optics, camera_groups, ccd, ccd_positions, observing_parameters as observing,
    platform, random_seeds, telescope,
};
use platocam_config::{ConfigError, Settings};
use platocam_formats::campaign::Folder;
use platocam_kernels::Key;

use crate::camera::Camera;
use crate::field::{point, start_s};
use crate::platonium::Platonium;
use crate::systematics::{drift_arcsec, gaps_s, red_noise, warming_k};
use crate::{Campaign, Outcome, PLATO_BAND_FLUXM0};

/// About 1 GB of text.
const MAX_JITTER_SAMPLES: f64 = 2e7;
const TEMPERATURE_STEP_S: f64 = 1800.0;

/// The streams of a campaign's seed.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Targets,
    Misalignment,
    Pointing,
    Drift,
    Gaps,
}

impl Campaign {
    pub(crate) fn key(&self, draw: Draw) -> Key {
        Key::new(self.seed).child(draw as u64)
    }

    /// One more than the last, as a simulation looks a little ahead.
    fn quarters_covered(&self) -> usize {
        self.quarters[self.quarters.len() - 1] + 1
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Flight {
    pub campaign: Campaign,
    pub platonium: Platonium,
    pub gaps_s: Vec<Range<f64>>,
    is_in_plato_band: bool,
}

impl Flight {
    pub fn new(campaign: Campaign, settings: &Settings, is_in_plato_band: bool) -> Outcome<Self> {
        let (systematics, quarters) = (&campaign.systematics, campaign.quarters_covered());
        let platonium = match &systematics.platonium_folder {
            Some(folder) => Platonium::read(&settings.resolve(folder)?, quarters - 1)?,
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
        Ok(Self { campaign, platonium, gaps_s, is_in_plato_band })
    }

    /// All but the series, which are in files.
    pub fn settings(&self, variant: usize, quarter: usize, camera: Camera) -> Outcome<Settings> {
        let campaign = &self.campaign;
        let mut settings = campaign.settings(camera, start_s(quarter), variant)?;
        if self.is_in_plato_band && !campaign.gives(observing::FLUXM0.path()) {
            let default = Settings::default().get(observing::FLUXM0);
            let scaled = settings.get(observing::FLUXM0) * PLATO_BAND_FLUXM0 / default;
            settings.set_value(observing::FLUXM0, scaled)?;
        }
        let cycles = |time_s: f64| (time_s / settings.get(observing::CYCLE_TIME)).round() as usize;
        let (first, next) = (cycles(start_s(quarter)), cycles(start_s(quarter + 1)));
        let count = cycles(campaign.duration_s).min(next - first).max(1);
        settings.set_value(observing::BEGIN_EXPOSURE_NR, first)?;
        settings.set_value(observing::NUM_EXPOSURES, count)?;
        point(&mut settings, self.attitude_deg(quarter)?)?;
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

    fn generated_jitter(&self, variant: usize) -> Option<String> {
        let is_asked = self.campaign.systematics.jitter_rate_hz.is_some();
        (is_asked && self.platonium.jitter.is_none()).then(|| format!("series/jitter{variant}.txt"))
    }

    fn generated_drift(&self, camera: Camera) -> Option<String> {
        let is_asked = self.campaign.systematics.drift_arcsec > 0.0;
        let is_given = self.platonium.drifts[camera.group()].is_some()
            || self.campaign.gives(telescope::DRIFT_SOURCE.path());
        (is_asked && !is_given).then(|| format!("series/drift_{camera}.txt"))
    }

    fn generated_temperature(&self, variant: usize) -> Option<String> {
        let is_asked = self.campaign.systematics.thermal_transients && !self.gaps_s.is_empty();
        let is_given =
            self.platonium.temperature.is_some() || self.campaign.gives(ccd::TEMPERATURE.path());
        (is_asked && !is_given).then(|| format!("series/temperature{variant}.txt"))
    }

    /// Names the files of jitter, drift and temperature.
    pub fn add_series(
        &self,
        settings: &mut Settings,
        (variant, camera): (usize, Camera),
        folder: &Path,
    ) -> Outcome {
        let file = |generated: Option<String>, given: &Option<PathBuf>| {
            generated.map(|name| folder.join(name)).or(given.clone())
        };
        if let Some(file) = file(self.generated_jitter(variant), &self.platonium.jitter) {
            settings.set_value(platform::JITTER_SOURCE, "FromFile".to_owned())?;
            settings.set_value(platform::JITTER_FILE_NAME, file)?;
        }
        if let Some(file) =
            file(self.generated_drift(camera), &self.platonium.drifts[camera.group()])
        {
            if !self.campaign.gives(telescope::USE_DRIFT.path()) {
                settings.set_value(telescope::USE_DRIFT, true)?;
            }
            settings.set_value(telescope::DRIFT_SOURCE, "FromFile".to_owned())?;
            settings.set_value(telescope::DRIFT_FILE_NAME, file)?;
        }
        if let Some(file) = file(self.generated_temperature(variant), &self.platonium.temperature) {
            settings.set_value(ccd::TEMPERATURE, "FromFile".to_owned())?;
            settings.set_value(ccd::TEMPERATURE_FILE_NAME, file)?;
        }
        Ok(())
    }

    /// Writes the generated series that the folder lacks. They start at time 0, as masks do.
    pub fn write_series(&self, folder: &Folder) -> Outcome {
        let campaign = &self.campaign;
        let lacking = |name: Option<String>| name.filter(|name| !folder.path().join(name).exists());
        let quarters = campaign.quarters_covered();
        for &camera in &campaign.cameras {
            if let Some(name) = lacking(self.generated_drift(camera)) {
                let key = campaign.key(Draw::Drift).child(camera.0 as u64);
                let limit_arcsec = campaign.systematics.drift_arcsec;
                folder.write_series(&name, drift_arcsec(key, limit_arcsec, quarters))?;
            }
        }
        for variant in 0..campaign.variants.len() {
            let settings = campaign.settings(campaign.cameras[0], 0.0, variant)?;
            if let Some(name) = lacking(self.generated_temperature(variant)) {
                let nominal_k = settings.get(ccd::NOMINAL_OPERATING_TEMPERATURE);
                let steps = ((start_s(quarters) + 30.0 * DAY_S) / TEMPERATURE_STEP_S) as u32;
                let times_s = (0..steps).map(|step| f64::from(step) * TEMPERATURE_STEP_S);
                let row = |time_s| (time_s, [nominal_k + warming_k(&self.gaps_s, time_s)]);
                folder.write_series(&name, times_s.map(row))?;
            }
            if let Some(name) = lacking(self.generated_jitter(variant)) {
                let rms = [
                    platform::JITTER_YAW_RMS,
                    platform::JITTER_PITCH_RMS,
                    platform::JITTER_ROLL_RMS,
                ];
                let rows = red_noise(
                    Key::new(settings.get(random_seeds::JITTER_SEED)),
                    rms.map(|key| settings.get(key)),
                    settings.get(platform::JITTER_TIME_SCALE),
                    self.jitter_times_s(),
                );
                folder.write_series(&name, rows)?;
            }
        }
        Ok(())
    }

    /// Dense while the cameras observe. The first two samples give the simulation its time step.
    fn jitter_times_s(&self) -> impl Iterator<Item = f64> {
        const MARGIN_S: f64 = 120.0;
        let campaign = &self.campaign;
        let rate_hz = campaign.systematics.jitter_rate_hz.unwrap_or(1.0);
        let step = move |time_s: f64| (time_s * rate_hz).ceil() as u64;
        let observed = campaign.quarters.iter().flat_map(move |&quarter| {
            let start_s = start_s(quarter);
            step(start_s - MARGIN_S)..=step(start_s + campaign.duration_s + MARGIN_S)
        });
        let mut next = 0;
        let steps = (0..2).chain(observed).chain([step(start_s(campaign.quarters_covered() + 1))]);
        let rising = steps.filter(move |&step| {
            let is_new = step >= next;
            next = next.max(step + 1);
            is_new
        });
        rising.map(move |step| step as f64 / rate_hz)
    }
}
