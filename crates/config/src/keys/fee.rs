//! The keys of the `FEE` block.

use std::path::PathBuf;

keys! {
    block "FEE";

    /// Temperature at which the front-end electronics have their reference gain and offset.
    NOMINAL_OPERATING_TEMPERATURE: f64 = "NominalOperatingTemperature", default("210.15"),
        unit("K"), positive(1e3);
    /// Whether the electronics stay at that temperature or follow a file.
    TEMPERATURE: String = "Temperature", default("Nominal"), choices(&["Nominal", "FromFile"]);
    /// Time series of the electronics' temperature.
    TEMPERATURE_FILE_NAME: PathBuf = "TemperatureFileName",
        default("inputfiles/feeTemperature.txt");
    /// Standard deviation of the noise that the electronics add to a pixel.
    READOUT_NOISE: f64 = "ReadoutNoise", default("32.0"), unit("e⁻"), range(0.0, 1e6);
    /// Gain of the electronics for the left half of the CCD.
    GAIN_REF_VALUE_LEFT: f64 = "Gain/RefValueLeft", default("0.0222"), unit("ADU/µV"),
        positive(1e6), usable(&[[1e-9, 1e6]]);
    /// Gain of the electronics for the right half of the CCD.
    GAIN_REF_VALUE_RIGHT: f64 = "Gain/RefValueRight", default("0.0222"), unit("ADU/µV"),
        positive(1e6), usable(&[[1e-9, 1e6]]);
    /// Change of the electronics' gain with temperature.
    GAIN_STABILITY: f64 = "Gain/Stability", default("-300.0e-6"), unit("ADU/µV/K"),
        range(-1e3, 1e3);
    /// Tolerated mismatch between the two gains of the electronics.
    GAIN_ALLOWED_DIFFERENCE: f64 = "Gain/AllowedDifference", default("0.0"), unit("%"),
        range(0.0, 1e3);
    /// Bias level at the nominal temperature.
    ELECTRONIC_OFFSET_REF_VALUE: i64 = "ElectronicOffset/RefValue", default("1000"), unit("ADU"),
        range(-1e9, 1e9), usable(&[[0.0, 1e9]]);
    /// Change of the bias level with temperature.
    ELECTRONIC_OFFSET_STABILITY: f64 = "ElectronicOffset/Stability", default("1"), unit("ADU/K"),
        range(-1e6, 1e6);
    /// Amplitude of the ringing after a step in signal.
    OVER_AND_UNDER_SHOOT_STRENGTH: f64 = "OverAndUnderShoot/Strength", default("0.003867"),
        range(-1e3, 1e3), usable(&[[-1.0, 1.0]]);
    /// Exponent of distance in the ringing's decay.
    OVER_AND_UNDER_SHOOT_DECAY_SPEED: f64 = "OverAndUnderShoot/DecaySpeed", default("0.755"),
        range(0.0, 1e3), usable(&[[1e-3, 10.0]]);
    /// Factor on that power of distance in the ringing's decay.
    OVER_AND_UNDER_SHOOT_DECAY_RATE: f64 = "OverAndUnderShoot/DecayRate", default("1.277"),
        range(0.0, 1e3);
    /// How far along a row the ringing reaches.
    OVER_AND_UNDER_SHOOT_RANGE: usize = "OverAndUnderShoot/Range", default("5"), unit("pixel"),
        range(0.0, 1e4), usable(&[[0.0, 1e3]]);
    /// Add the ringing of the fast cameras' electronics.
    INCLUDE_OVER_AND_UNDER_SHOOT: bool = "IncludeOverAndUnderShoot", default("no"), effect();
}
