//! The jitter, drift and temperature of a flight: generated, or from PLATOnium's files.

use std::ops::Range;

use platocam::jitter::{Drift, Jitter};
use platocam::units::DAY_S;
use platocam::{Area, Series, Setup, Temperatures};
use platocam_config::keys::{ccd, platform, platocam as ours, random_seeds, telescope};
use platocam_config::{Changes, Settings};
use platocam_formats::campaign::Folder;

use crate::Outcome;
use crate::camera::Camera;
use crate::field::start_s;
use crate::flight::{Draw, Flight};
use crate::systematics::{drift_arcsec, warming_k};

const TEMPERATURE_STEP_S: f64 = 1800.0;

impl Flight {
    fn jitter(&self, settings: &Settings) -> Outcome<Option<Jitter>> {
        let is_generated = self.platonium.jitter.is_none() && settings.get(platform::USE_JITTER);
        let Some(rate_hz) = self.campaign.systematics.jitter_rate_hz.filter(|_| is_generated)
        else {
            return Ok(None);
        };
        let rms = [platform::JITTER_YAW_RMS, platform::JITTER_PITCH_RMS, platform::JITTER_ROLL_RMS];
        let (rms_arcsec, time_scale_s) =
            (rms.map(|key| settings.get(key)), settings.get(platform::JITTER_TIME_SCALE));
        let jitter = Jitter::red_noise_in_steps(rms_arcsec, time_scale_s, 1.0 / rate_hz)?;
        Ok(Some(jitter.with_seed(settings.get(random_seeds::JITTER_SEED))))
    }

    pub fn drift_arcsec(&self, settings: &Settings, camera: Camera) -> Outcome<Option<Series<3>>> {
        let (campaign, limit_arcsec) = (&self.campaign, self.campaign.systematics.drift_arcsec);
        let is_given = self.platonium.drifts[camera.group()].is_some()
            || campaign.gives(telescope::DRIFT_SOURCE.path());
        if limit_arcsec == 0.0 || is_given || !self.has_drift(settings) {
            return Ok(None);
        }
        let key = campaign.key(Draw::Drift).child(camera.0 as u64);
        let (times_s, angles) =
            drift_arcsec(key, limit_arcsec, campaign.quarters_covered()).unzip();
        Ok(Some(Series::new("the generated drift", times_s, angles)?))
    }

    /// Cameras drift unless the user says otherwise.
    fn has_drift(&self, settings: &Settings) -> bool {
        settings.get(telescope::USE_DRIFT) || !self.campaign.gives(telescope::USE_DRIFT.path())
    }

    pub fn temperature_k(&self, settings: &Settings) -> Outcome<Option<Series<1>>> {
        let is_asked = self.campaign.systematics.thermal_transients && !self.gaps_s.is_empty();
        let is_given =
            self.platonium.temperature.is_some() || self.campaign.gives(ccd::TEMPERATURE.path());
        if !is_asked || is_given {
            return Ok(None);
        }
        let warmings_k = self.warmings_k.get_or_init(|| {
            let end_s = start_s(self.campaign.quarters_covered()) + 30.0 * DAY_S;
            let steps = 0..(end_s / TEMPERATURE_STEP_S) as u32;
            steps
                .map(|step| warming_k(&self.gaps_s, f64::from(step) * TEMPERATURE_STEP_S))
                .collect()
        });
        let nominal_k = settings.get(ccd::NOMINAL_OPERATING_TEMPERATURE);
        let row = |(step, k): (usize, &f64)| (step as f64 * TEMPERATURE_STEP_S, [nominal_k + k]);
        let (times_s, kelvin) = warmings_k.iter().enumerate().map(row).unzip();
        Ok(Some(Series::new("the generated temperature", times_s, kelvin)?))
    }

    /// Names PLATOnium's files in `settings`, and returns the changes that add what is generated.
    pub fn add_series(&self, settings: &mut Settings, camera: Camera) -> Outcome<Changes> {
        let drift = self.drift_arcsec(settings, camera)?.map(Drift::from_series).transpose()?;
        let nominal_k = settings.get(ccd::NOMINAL_OPERATING_TEMPERATURE);
        let warmed = |kelvin| Temperatures::default().with_ccd(kelvin, nominal_k);
        let temperatures = self.temperature_k(settings)?.map(warmed).transpose()?;
        if self.jitter(settings)?.is_some() {
            settings.set_value(platform::JITTER_SOURCE, "FromRedNoise".to_owned())?;
            settings.set_value(ours::JITTER_RATE, self.campaign.systematics.jitter_rate_hz)?;
        }
        if drift.is_some() {
            settings.set_value(telescope::USE_DRIFT, false)?;
        }
        self.name_files(settings, camera)?;
        Changes::default().with_pipeline("the campaign's systematics", move |mut pipeline| {
            if let Some(drift) = &drift {
                pipeline = pipeline.with(drift.clone());
            }
            if let Some(temperatures) = &temperatures {
                pipeline = pipeline.with(temperatures.clone());
            }
            Ok(pipeline)
        })
    }

    fn name_files(&self, settings: &mut Settings, camera: Camera) -> Outcome {
        if let Some(file) = &self.platonium.jitter {
            settings.set_value(platform::JITTER_SOURCE, "FromFile".to_owned())?;
            settings.set_value(platform::JITTER_FILE_NAME, file.clone())?;
        }
        if let Some(file) = &self.platonium.drifts[camera.group()] {
            settings.set_value(telescope::USE_DRIFT, self.has_drift(settings))?;
            settings.set_value(telescope::DRIFT_SOURCE, "FromFile".to_owned())?;
            settings.set_value(telescope::DRIFT_FILE_NAME, file.clone())?;
        }
        if let Some(file) = &self.platonium.temperature {
            settings.set_value(ccd::TEMPERATURE, "FromFile".to_owned())?;
            settings.set_value(ccd::TEMPERATURE_FILE_NAME, file.clone())?;
        }
        Ok(())
    }

    /// Writes the generated series that the folder lacks, for the user: no task reads them.
    pub fn write_series(&self, folder: &Folder) -> Outcome {
        let campaign = &self.campaign;
        let lacks = |name: &str| !folder.path().join(name).exists();
        for variant in 0..campaign.variants.len() {
            let settings = campaign.settings(campaign.cameras[0], 0.0, variant)?;
            for &camera in &campaign.cameras {
                let name = format!("series/drift_{camera}.txt");
                if lacks(&name)
                    && let Some(drift) = self.drift_arcsec(&settings, camera)?
                {
                    folder.write_series(&name, rows(&drift))?;
                }
            }
            let name = format!("series/temperature{variant}.txt");
            if lacks(&name)
                && let Some(temperature) = self.temperature_k(&settings)?
            {
                folder.write_series(&name, rows(&temperature))?;
            }
            let name = format!("series/jitter{variant}.txt");
            if lacks(&name)
                && let Some(jitter) = self.jitter(&settings)?
            {
                // Only the setup's seed matters, which a configuration leaves at 0.
                let setup = Setup::plato(Area::new(0..1, 0..1))?;
                let row = |time_s| (time_s, jitter.angles_arcsec(&setup, time_s));
                folder.write_series(&name, self.jitter_times_s().map(row))?;
            }
        }
        Ok(())
    }

    /// Dense while the cameras observe. The first two give a run from the file its time step.
    fn jitter_times_s(&self) -> impl Iterator<Item = f64> {
        const MARGIN_S: f64 = 120.0;
        let campaign = &self.campaign;
        let step_s = 1.0 / campaign.systematics.jitter_rate_hz.unwrap_or(1.0);
        let step = |time_s: f64| (time_s / step_s).ceil() as u64;
        let mut stretches: Vec<Range<u64>> = std::iter::once(0..2).collect();
        for start_s in campaign.quarters.iter().map(|&quarter| start_s(quarter)) {
            let first = step(start_s - MARGIN_S).max(stretches[stretches.len() - 1].end);
            stretches.push(first..step(start_s + campaign.duration_s + MARGIN_S) + 1);
        }
        let last = step(start_s(campaign.quarters_covered() + 1));
        stretches.into_iter().flatten().chain([last]).map(move |step| step as f64 * step_s)
    }
}

pub(crate) fn rows<const N: usize>(series: &Series<N>) -> impl Iterator<Item = (f64, [f64; N])> {
    series.times_s().iter().copied().zip(series.values().iter().copied())
}
