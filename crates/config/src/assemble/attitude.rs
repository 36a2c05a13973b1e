//! The state of the spacecraft: jitter, drift, temperatures and its velocity.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use platocam::Temperatures;
use platocam::jitter::{Drift, Jitter};
use platocam::kda::{Aberration, Orbit};
use platocam::units::{DAY_S, PLATO_EPOCH_JD};
use platocam_formats::input::{Measure, SeriesReader, SeriesSpan, read_orbit_with_notices};
use platocam_observe::Instrument;

use super::assembly::{Assembly, Blame};
use super::files::{Extent, Until, read_unless_stock};
use super::photometry::microscans;
use crate::Settings;
use crate::error::{ConfigError, Outcome};
use crate::keys::{camera, ccd, fee, platform, platocam as ours, random_seeds, telescope};

const STOCK_ORBITS: &[&str] = &["orbit_prime_10_years.txt", "orbit.txt"];
const ANGLES: [Measure; 3] = [Measure::AngleArcsec; 3];

/// A jitter file, which may be far larger than the part that a run has read.
#[derive(Clone, Debug)]
pub(crate) struct RecordedJitter {
    file: PathBuf,
    reader: SeriesReader<3>,
    loaded_s: RangeInclusive<f64>,
}

/// The Julian date of mission time 0.
pub(crate) fn epoch_jd(settings: &Settings) -> f64 {
    PLATO_EPOCH_JD + settings.get(camera::ABERRATION_CORRECTION_START_TIME) / DAY_S
}

impl Settings {
    /// The Julian date of mission time 0.
    pub fn epoch_jd(&self) -> f64 {
        epoch_jd(self)
    }
}

impl RecordedJitter {
    /// Lets `instrument` read other parts of the file when its masks or microscans need them.
    pub(super) fn reaching_beyond(self, instrument: Instrument) -> Instrument {
        let simulation = instrument.simulation();
        let (pipeline, timing) = (simulation.pipeline().clone(), *simulation.setup().timing());
        instrument.with_effects_beyond(self.loaded_s, move |exposures| {
            let span_s = timing.start_s(exposures.start)..=timing.start_s(exposures.end);
            let span = (self.reader.read_span(&self.file, span_s))
                .map_err(|cause| platocam_observe::Error::external(ConfigError::from(cause)))?;
            Ok(pipeline.clone().replacing(Jitter::NAME, jitter_of(span)?)?)
        })
    }
}

/// The time step is that of the whole file, so that it is the same wherever a run starts.
fn jitter_of(span: SeriesSpan<3>) -> Result<Jitter, platocam::ParameterError> {
    Jitter::from_series(span.series)?.with_time_step_s((1e6 * span.first_spacing_s).round() / 1e6)
}

impl Assembly<'_> {
    pub(super) fn attitude(&mut self) -> Outcome<Option<RecordedJitter>> {
        let recorded = if self.settings.get(platform::USE_JITTER) { self.jitter()? } else { None };
        if let Some(first) = self.settings.get(ours::MICROSCAN_BEGIN_EXPOSURE_NR) {
            self.add(microscans(self.settings)?.spiral(self.setup.timing(), first as u64)?);
        }
        if self.settings.get(telescope::USE_DRIFT) {
            self.drift()?;
        }
        if self.settings.get(camera::INCLUDE_ABERRATION_CORRECTION) {
            self.aberration()?;
        }
        self.temperatures()?;
        Ok(recorded)
    }

    fn jitter(&mut self) -> Outcome<Option<RecordedJitter>> {
        let settings = self.settings;
        match settings.get(platform::JITTER_SOURCE) {
            "FromRedNoise" => {
                let rms = [
                    platform::JITTER_YAW_RMS,
                    platform::JITTER_PITCH_RMS,
                    platform::JITTER_ROLL_RMS,
                ];
                let rms_arcsec = rms.map(|key| settings.get(key));
                let time_scale_s = settings.get(platform::JITTER_TIME_SCALE);
                let jitter = match settings.get(ours::JITTER_RATE) {
                    Some(hz) => Jitter::red_noise_in_steps(rms_arcsec, time_scale_s, 1.0 / hz)
                        .blame(settings, ours::JITTER_RATE)?,
                    None => Jitter::red_noise(rms_arcsec, time_scale_s)
                        .blame(settings, platform::JITTER_TIME_SCALE)?,
                };
                self.add(jitter.with_seed(settings.get(random_seeds::JITTER_SEED)));
                Ok(None)
            }
            _ if settings.get(ours::JITTER_RATE).is_some() => {
                Err(settings.error(ours::JITTER_RATE, "is only for `JitterSource: FromRedNoise`"))
            }
            "FromFile" => {
                // Surveys look as far as the next points of their grid, and must see the same
                // there however the series is cut into runs.
                let interval = settings.get(ours::SURVEY_INTERVAL) as u64;
                let (first, end) =
                    (self.exposures.start, self.exposures.end.next_multiple_of(interval));
                let timing = self.setup.timing();
                let loaded_s = timing.start_s(first - first % interval)..=timing.start_s(end + 1);
                let key = platform::JITTER_FILE_NAME;
                let file = settings.get(key)?;
                let reader = settings.series_reader(ANGLES);
                let mut span = reader.read_span(&file, loaded_s.clone()).blame(settings, key)?;
                self.notices.append(&mut span.notices);
                let rows_s = (span.first_time_s, span.last_time_s);
                let extent = Extent { rows_s, ..self.extent_of(&span.series) };
                self.require_cover(key, &extent, Until::End)?;
                self.add(jitter_of(span).blame(settings, key)?);
                Ok(Some(RecordedJitter { file, reader, loaded_s }))
            }
            _ => Err(settings.error(platform::JITTER_SOURCE, super::assembly::NEEDS_LOOP)),
        }
    }

    fn drift(&mut self) -> Outcome<()> {
        let settings = self.settings;
        let drift = if settings.get(telescope::DRIFT_SOURCE) == "FromFile" {
            let key = telescope::DRIFT_FILE_NAME;
            Drift::from_series(self.series(key, ANGLES, Until::End)?).blame(settings, key)?
        } else {
            let rms =
                [telescope::DRIFT_YAW_RMS, telescope::DRIFT_PITCH_RMS, telescope::DRIFT_ROLL_RMS];
            Drift::red_noise(
                rms.map(|key| settings.get(key)),
                settings.get(telescope::DRIFT_TIME_SCALE),
            )
            .blame(settings, telescope::DRIFT_TIME_SCALE)?
        };
        self.add(drift.with_seed(settings.get(random_seeds::DRIFT_SEED)));
        Ok(())
    }

    fn aberration(&mut self) -> Outcome<()> {
        let (settings, key) = (self.settings, camera::ABERRATION_CORRECTION_ORBIT_FILE);
        let start_s = settings.get(camera::ABERRATION_CORRECTION_START_TIME);
        let orbit = match read_unless_stock(
            settings,
            (key, STOCK_ORBITS),
            ("orbit", &mut self.notices),
            read_orbit_with_notices,
        )? {
            Some((series, notices)) => {
                self.notices.extend(notices);
                let mut extent = self.extent_of(&series);
                for (first_s, last_s) in [&mut extent.rows_s, &mut extent.covered_s] {
                    (*first_s, *last_s) = (*first_s - start_s, *last_s - start_s);
                }
                self.require_cover(key, &extent, Until::Start)?;
                Orbit::from_series(series).blame(settings, key)?
            }
            None => Orbit::plato(),
        };
        let orbit = orbit
            .with_start_time_s(start_s)
            .blame(settings, camera::ABERRATION_CORRECTION_START_TIME)?;
        self.add(match settings.get(camera::ABERRATION_CORRECTION_TYPE) {
            "absolute" => Aberration::absolute(orbit),
            _ => Aberration::differential(orbit),
        });
        Ok(())
    }

    fn temperatures(&mut self) -> Outcome<()> {
        let settings = self.settings;
        let [ccd_varies, fee_varies] =
            [ccd::TEMPERATURE, fee::TEMPERATURE].map(|key| settings.get(key) == "FromFile");
        let mut temperatures = Temperatures::default();
        if ccd_varies {
            let (key, nominal_k) =
                (ccd::TEMPERATURE_FILE_NAME, settings.get(ccd::NOMINAL_OPERATING_TEMPERATURE));
            temperatures = temperatures
                .with_ccd(self.series(key, [Measure::TemperatureK], Until::Start)?, nominal_k)
                .blame(settings, key)?;
        }
        if fee_varies {
            let (key, nominal_k) =
                (fee::TEMPERATURE_FILE_NAME, settings.get(fee::NOMINAL_OPERATING_TEMPERATURE));
            temperatures = temperatures
                .with_fee(self.series(key, [Measure::TemperatureK], Until::Start)?, nominal_k)
                .blame(settings, key)?;
        }
        if ccd_varies || fee_varies {
            self.add(temperatures);
        }
        Ok(())
    }
}
