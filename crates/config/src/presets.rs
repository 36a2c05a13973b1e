//! The mission's figures for its three kinds of camera, as settings.

use platocam::throughput::{CameraKind, Performance, Preset};

use crate::keys::{camera, ccd, fee, observing_parameters as observing, telescope};
use crate::{ConfigError, Settings};

impl Settings {
    /// Sets cadence, passband, gain and noise to those of a PLATO camera, `age_yr` into the mission.
    ///
    /// Read noise and dark current are fixed at that age. Transmission and CTI age with
    /// `BeginExposureNr`, as always. A fast camera also gets its group and its storage area.
    pub fn use_preset(
        &mut self,
        kind: CameraKind,
        performance: Performance,
        age_yr: f64,
    ) -> Result<(), ConfigError> {
        let age_yr = platocam::Check::new("preset").within("age_yr", age_yr, 0.0..=100.0)?;
        let (preset, age) =
            (Preset::new(kind, performance), age_yr / self.get(observing::MISSION_DURATION));
        let detector = preset.detector;
        for (key, value) in [
            (observing::CYCLE_TIME, preset.cycle_s),
            (camera::THROUGHPUT_LAMBDA_C, preset.central_wavelength_nm),
            (camera::THROUGHPUT_BANDWIDTH, preset.bandwidth_nm),
            (telescope::TRANSMISSION_EFFICIENCY_BOL, preset.transmission.bol),
            (telescope::TRANSMISSION_EFFICIENCY_EOL, preset.transmission.eol),
            (ccd::QUANTUM_EFFICIENCY_MEAN_QUANTUM_EFFICIENCY, preset.quantum_efficiency),
            (ccd::GAIN_REF_VALUE_LEFT, detector.ccd_gain_uv_per_e[0]),
            (ccd::GAIN_REF_VALUE_RIGHT, detector.ccd_gain_uv_per_e[1]),
            (fee::GAIN_REF_VALUE_LEFT, detector.fee_gain_adu_per_uv[0]),
            (fee::GAIN_REF_VALUE_RIGHT, detector.fee_gain_adu_per_uv[1]),
            (ccd::READOUT_NOISE, detector.ccd_read_noise_e.at(age)),
            (fee::READOUT_NOISE, detector.fee_read_noise_e.at(age)),
            (ccd::DARK_SIGNAL_DARK_CURRENT, detector.dark_current_e_per_s.at(age)),
            (ccd::DARK_SIGNAL_STABILITY, detector.dark_slope_e_per_s_per_k),
            (ccd::DARK_SIGNAL_DSNU, detector.dark_non_uniformity_percent),
        ] {
            self.set_value(key, value)?;
        }
        if kind == CameraKind::Normal {
            if self.get(telescope::GROUP_ID) == "Fast" {
                return Err(
                    self.error(telescope::GROUP_ID, "a normal camera is not in the group `Fast`")
                );
            }
            return Ok(());
        }
        self.set_value(observing::FLUXM0, preset.zero_point_per_s_m2_nm)?;
        self.set_value(telescope::GROUP_ID, "Fast".to_owned())?;
        self.set_value(ccd::FIRST_ROW_EXPOSED, self.get(ccd::NUM_ROWS) / 2)
    }
}
