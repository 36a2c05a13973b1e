//! The keys of the `Telescope` block.

use std::path::PathBuf;

keys! {
    block "Telescope";

    /// The camera's group, which fixes its azimuth and tilt unless it is Custom.
    GROUP_ID: String = "GroupID", default("Custom"),
        choices(&["1", "2", "3", "4", "Fast", "Custom"]);
    /// Direction in which a Custom camera is tilted.
    AZIMUTH_ANGLE: f64 = "AzimuthAngle", default("0.0"), unit("deg"), range(-720.0, 720.0);
    /// Angle between a Custom camera's axis and the platform's.
    TILT_ANGLE: f64 = "TiltAngle", default("0.0"), unit("deg"), range(-180.0, 180.0);
    /// Area of the entrance pupil.
    LIGHT_COLLECTING_AREA: f64 = "LightCollectingArea", default("113.1"), unit("cm²"),
        positive(1e8), usable(&[[1e-6, 1e8]]);
    /// Share of the light that the optics pass at beginning of life.
    TRANSMISSION_EFFICIENCY_BOL: f64 = "TransmissionEfficiency/BOL", default("0.8125"),
        range(0.0, 1.0);
    /// Share of the light that the optics pass at end of life.
    TRANSMISSION_EFFICIENCY_EOL: f64 = "TransmissionEfficiency/EOL", default("0.7941"),
        range(0.0, 1.0);
    /// Let the camera drift thermo-elastically against the platform.
    USE_DRIFT: bool = "UseDrift", default("no"), effect();
    /// Where the drift comes from.
    DRIFT_SOURCE: String = "DriftSource", default("FromRedNoise"),
        choices(&["FromRedNoise", "FromFile"]);
    /// Standard deviation of red-noise drift in yaw.
    DRIFT_YAW_RMS: f64 = "DriftYawRms", default("2.0"), unit("arcsec"), range(0.0, 3600.0);
    /// Standard deviation of red-noise drift in pitch.
    DRIFT_PITCH_RMS: f64 = "DriftPitchRms", default("2.0"), unit("arcsec"), range(0.0, 3600.0);
    /// Standard deviation of red-noise drift in roll.
    DRIFT_ROLL_RMS: f64 = "DriftRollRms", default("2.0"), unit("arcsec"), range(0.0, 3600.0);
    /// Correlation time of red-noise drift.
    DRIFT_TIME_SCALE: f64 = "DriftTimeScale", default("3600."), unit("s"), positive(1e12),
        usable(&[[1e-3, 1e12]]);
    /// Time series of the camera's yaw, pitch and roll.
    DRIFT_FILE_NAME: PathBuf = "DriftFileName", default("inputfiles/drift.txt");
}
