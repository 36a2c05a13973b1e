//! The keys of the `Platform` block.

use std::path::PathBuf;

keys! {
    block "Platform";

    /// How the platform's attitude is given.
    ORIENTATION_SOURCE: String = "Orientation/Source", default("Angles"),
        choices(&["Angles", "Quaternion"]);
    /// Right ascension of the platform's axis.
    ORIENTATION_ANGLES_RA_POINTING: f64 = "Orientation/Angles/RAPointing", default("86.8"),
        unit("deg"), range(-720.0, 720.0);
    /// Declination of the platform's axis.
    ORIENTATION_ANGLES_DEC_POINTING: f64 = "Orientation/Angles/DecPointing", default("-46.4"),
        unit("deg"), range(-90.0, 90.0);
    /// Roll of the platform about its axis.
    ORIENTATION_ANGLES_SOLAR_PANEL_ORIENTATION: f64 = "Orientation/Angles/SolarPanelOrientation",
        default("-8.5"), unit("deg"), range(-1e5, 1e5);
    /// Unit quaternion from equatorial to platform axes, scalar part first.
    ORIENTATION_QUATERNION_COMPONENTS: [f64; 4] = "Orientation/Quaternion/Components",
        default("[0.28799417562029345, -0.6861914144641562, 0.6254816331711222, 0.23446412111462545]"),
        range(-2.0, 2.0), usable(&[[-1.001, 1.001]]);
    /// Let the platform's pointing jitter.
    USE_JITTER: bool = "UseJitter", default("yes"), effect();
    /// Where the jitter comes from.
    JITTER_SOURCE: String = "JitterSource", default("FromRedNoise"),
        choices(&["FromRedNoise", "FromFile", "FromNetwork"]);
    /// Standard deviation of red-noise jitter in yaw.
    JITTER_YAW_RMS: f64 = "JitterYawRms", default("0.038"), unit("arcsec"), range(0.0, 3600.0);
    /// Standard deviation of red-noise jitter in pitch.
    JITTER_PITCH_RMS: f64 = "JitterPitchRms", default("0.038"), unit("arcsec"), range(0.0, 3600.0);
    /// Standard deviation of red-noise jitter in roll.
    JITTER_ROLL_RMS: f64 = "JitterRollRms", default("0.040"), unit("arcsec"), range(0.0, 3600.0);
    /// Correlation time of red-noise jitter.
    JITTER_TIME_SCALE: f64 = "JitterTimeScale", default("250."), unit("s"), positive(1e12),
        usable(&[[1e-3, 1e12]]);
    /// Time series of the platform's yaw, pitch and roll.
    JITTER_FILE_NAME: PathBuf = "JitterFileName", default("inputfiles/jitter.txt");
}
