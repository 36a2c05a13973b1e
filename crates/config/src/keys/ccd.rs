//! The keys of the `CCD` block.

use std::path::PathBuf;

keys! {
    block "CCD";

    /// Which CCD of the focal plane; 1F to 4F mean 1 to 4.
    POSITION: String = "Position", default("Custom"), choices(&["1", "2", "3", "4", "Custom"]);
    /// Offset in x of a Custom CCD's origin from the focal plane's centre.
    ORIGIN_OFFSET_X: f64 = "OriginOffsetX", default("0"), unit("mm"), range(-1e4, 1e4);
    /// Offset in y of a Custom CCD's origin from the focal plane's centre.
    ORIGIN_OFFSET_Y: f64 = "OriginOffsetY", default("0"), unit("mm"), range(-1e4, 1e4);
    /// Rotation of a Custom CCD in the focal plane.
    ORIENTATION: f64 = "Orientation", default("0"), unit("deg"), range(-720.0, 720.0);
    /// Width of a Custom CCD.
    NUM_COLUMNS: usize = "NumColumns", default("4510"), unit("pixel"), range(1.0, 20000.0);
    /// Height of a Custom CCD, covered rows included.
    NUM_ROWS: usize = "NumRows", default("4510"), unit("pixel"), range(1.0, 20000.0);
    /// Lowest row of a Custom CCD that light reaches.
    FIRST_ROW_EXPOSED: usize = "FirstRowExposed", default("0"), unit("pixel"), range(0.0, 20000.0),
        usable(&[[0.0, 19999.0]]);
    /// Delay of a Custom CCD's exposures.
    TIME_SHIFT: f64 = "TimeShift", default("0.0"), unit("s"), range(-1e6, 1e6);
    /// Side of a pixel.
    PIXEL_SIZE: f64 = "PixelSize", default("18"), unit("µm"), positive(1e4), usable(&[[0.01, 1e4]]);
    /// HDF5 file of the brighter-fatter coefficients.
    BFE_COEFFICIENTS_FILE_NAME: PathBuf = "BFE/CoefficientsFileName",
        default("inputfiles/a_bfe.hdf5");
    /// Gain of the CCD's left output.
    GAIN_REF_VALUE_LEFT: f64 = "Gain/RefValueLeft", default("2.15"), unit("µV/e⁻"), positive(1e6),
        usable(&[[1e-9, 1e6]]);
    /// Gain of the CCD's right output.
    GAIN_REF_VALUE_RIGHT: f64 = "Gain/RefValueRight", default("2.15"), unit("µV/e⁻"), positive(1e6),
        usable(&[[1e-9, 1e6]]);
    /// Change of the CCD's gain with temperature.
    GAIN_STABILITY: f64 = "Gain/Stability", default("-0.001"), unit("µV/e⁻/K"), range(-1e3, 1e3);
    /// Tolerated mismatch between the CCD's two gains.
    GAIN_ALLOWED_DIFFERENCE: f64 = "Gain/AllowedDifference", default("15.0"), unit("%"),
        range(0.0, 1e3);
    /// Terms a0, a1, a2 of the excess a0 + a1 I + a2 I² over a signal I in ADU.
    GAIN_NONLINEARITY: [f64; 3] = "Gain/Nonlinearity",
        default("[0.0, -0.0042789409, 0.0000002365]"), range(-1e6, 1e6),
        usable(&[[-1e6, 1e6], [-0.999, 1e6], [-1e6, 1e6]]);
    /// Electrons per photon, averaged over the passband.
    QUANTUM_EFFICIENCY_MEAN_QUANTUM_EFFICIENCY: f64 = "QuantumEfficiency/MeanQuantumEfficiency",
        default("0.6267"), range(0.0, 1.0);
    /// Mean factor on the quantum efficiency for oblique light.
    QUANTUM_EFFICIENCY_MEAN_ANGLE_DEPENDENCY: f64 = "QuantumEfficiency/MeanAngleDependency",
        default("1.01"), range(0.0, 10.0), usable(&[[0.0, 2.0]]);
    /// Charge above which a pixel spills.
    FULL_WELL_SATURATION: usize = "FullWellSaturation", default("900000"), unit("e⁻"),
        range(1.0, 1e15);
    /// Highest value that the converter gives.
    DIGITAL_SATURATION: usize = "DigitalSaturation", default("65535"), unit("ADU"),
        range(1.0, 2147483647.0);
    /// Standard deviation of the noise that the CCD's output adds to a pixel.
    READOUT_NOISE: f64 = "ReadoutNoise", default("38.7"), unit("e⁻"), range(0.0, 1e6);
    /// Duration of one shift of the readout register.
    SERIAL_TRANSFER_TIME: f64 = "SerialTransferTime", default("340"), unit("ns"), range(0.0, 1e9);
    /// Duration of one shift of the rows, for a row that is read.
    PARALLEL_TRANSFER_TIME: f64 = "ParallelTransferTime", default("110"), unit("µs"),
        range(0.0, 1e9), usable(&[[0.0, 1e6]]);
    /// Duration of one shift of the rows, for a row that is dumped.
    PARALLEL_TRANSFER_TIME_FAST: f64 = "ParallelTransferTimeFast", default("90"), unit("µs"),
        range(0.0, 1e9), usable(&[[0.0, 1e6]]);
    /// Whether all rows are read or one band of them.
    READOUT_MODE_READOUT_MODE: String = "ReadoutMode/ReadoutMode", default("Nominal"),
        choices(&["Nominal", "Partial"]);
    /// Lowest row of the band in partial readout.
    READOUT_MODE_PARTIAL_FIRST_ROW_READOUT: usize = "ReadoutMode/Partial/FirstRowReadout",
        default("0"), unit("pixel"), range(0.0, 20000.0), usable(&[[0.0, 19999.0]]);
    /// Height of the band in partial readout.
    READOUT_MODE_PARTIAL_NUM_ROWS_READOUT: usize = "ReadoutMode/Partial/NumRowsReadout",
        default("4510"), unit("pixel"), range(0.0, 20000.0), usable(&[[1.0, 20000.0]]);
    /// Where the flat field comes from.
    FLATFIELD_SOURCE: String = "Flatfield/Source", default("FromRedNoise"),
        choices(&["FromRedNoise", "FromFile"]);
    /// HDF5 file of the pixels' relative sensitivities.
    FLATFIELD_FROM_FILE_FILE_PATH: PathBuf = "Flatfield/FromFile/FilePath",
        default("inputfiles/prnu.hdf5");
    /// Relative standard deviation of a generated flat field.
    FLATFIELD_FROM_RED_NOISE_FLATFIELD_NOISE_RMS: f64 = "Flatfield/FromRedNoise/FlatfieldNoiseRMS",
        default("0.010"), range(0.0, 1.0), stored_as_text(), usable(&[[0.0, 0.999]]);
    /// Terms in the 2nd, 4th and 6th power of the field angle (deg) of the light lost off axis.
    RELATIVE_TRANSMISSIVITY_COEFFICIENTS: [f64; 3] = "RelativeTransmissivity/Coefficients",
        default("[4.18e-2, -5.65e-5, 2.37e-7]"), range(-1e6, 1e6);
    /// Field angle at the edge of the field of view.
    RELATIVE_TRANSMISSIVITY_RADIUS_FOV: f64 = "RelativeTransmissivity/RadiusFOV",
        default("18.8908"), unit("deg"), positive(180.0);
    /// Mean relative transmissivity over the field of view.
    RELATIVE_TRANSMISSIVITY_EXPECTED_VALUE: f64 = "RelativeTransmissivity/ExpectedValue",
        default("0.920"), range(0.0, 1.0);
    /// Mean share of the light that is left after polarisation losses.
    POLARIZATION_EXPECTED_VALUE: f64 = "Polarization/ExpectedValue", default("0.989"),
        range(0.0, 1.0);
    /// Share of the light that dust lets through.
    CONTAMINATION_PARTICULATE_CONTAMINATION_EFFICIENCY: f64 =
        "Contamination/ParticulateContaminationEfficiency", default("0.972"), range(0.0, 1.0);
    /// Share of the light that molecular deposits let through.
    CONTAMINATION_MOLECULAR_CONTAMINATION_EFFICIENCY: f64 =
        "Contamination/MolecularContaminationEfficiency", default("0.9573"), range(0.0, 1.0);
    /// Make some pixels defective.
    BAD_PIXEL_MAP_INCLUDE_BAD_PIXEL_MAP: bool = "BadPixelMap/includeBadPixelMap", default("yes"),
        effect();
    /// Probability that a pixel is defective.
    BAD_PIXEL_MAP_BAD_PIXEL_PARAMETER: f64 = "BadPixelMap/badPixelParameter", default("0.001"),
        range(0.0, 1.0);
    /// Mean dark current of a pixel at the nominal temperature.
    DARK_SIGNAL_DARK_CURRENT: f64 = "DarkSignal/DarkCurrent", default("1.2"), unit("e⁻/s"),
        range(0.0, 1e9);
    /// Spread of the dark current between pixels.
    DARK_SIGNAL_DSNU: f64 = "DarkSignal/DSNU", default("15.0"), unit("%"), range(0.0, 1e3),
        usable(&[[0.0, 100.0]]);
    /// Change of the dark current with temperature.
    DARK_SIGNAL_STABILITY: f64 = "DarkSignal/Stability", default("5.0"), unit("e⁻/s/K"),
        range(-1e6, 1e6);
    /// Which model of charge-transfer inefficiency to use.
    CTI_MODEL: String = "CTI/Model", default("Short2013"),
        choices(&["Short2013", "Short2013FromFile", "Simple"]);
    /// Share of the charge that survives one transfer in the Simple model.
    CTI_SIMPLE_MEAN_CTE: f64 = "CTI/Simple/MeanCTE", default("0.99999"), range(0.0, 1.0),
        usable(&[[0.9, 1.0]]);
    /// Exponent with which a charge cloud's volume grows with its charge.
    CTI_SHORT2013_BETA: f64 = "CTI/Short2013/Beta", default("0.37"), range(0.0, 1.0);
    /// Temperature that sets the electrons' thermal velocity.
    CTI_SHORT2013_TEMPERATURE: f64 = "CTI/Short2013/Temperature", default("203."), unit("K"),
        positive(1e3), usable(&[[1.0, 1e3]]);
    /// How many kinds of trap there are.
    CTI_SHORT2013_NUM_TRAP_SPECIES: usize = "CTI/Short2013/NumTrapSpecies", default("4"),
        range(0.0, 64.0);
    /// Density of each kind of trap at beginning of life.
    CTI_SHORT2013_TRAP_DENSITY_BOL: Vec<f64> = "CTI/Short2013/TrapDensity/BOL",
        default("[0.0, 0.0, 0.0, 0.0]"), unit("traps/pixel"), range(0.0, 1e9),
        usable(&[[0.0, 1e6]]);
    /// Density of each kind of trap at end of life.
    CTI_SHORT2013_TRAP_DENSITY_EOL: Vec<f64> = "CTI/Short2013/TrapDensity/EOL",
        default("[4.9, 1.655, 0.78, 6.62]"), unit("traps/pixel"), range(0.0, 1e9),
        usable(&[[0.0, 1e6]]);
    /// Capture cross-section of each kind of trap.
    CTI_SHORT2013_TRAP_CAPTURE_CROSS_SECTION: Vec<f64> = "CTI/Short2013/TrapCaptureCrossSection",
        default("[2.46e-20, 1.74e-22, 7.05e-23, 2.45e-23]"), unit("m²"), range(0.0, 1.0),
        usable(&[[0.0, 1e-10]]);
    /// Mean time for which each kind of trap holds an electron.
    CTI_SHORT2013_RELEASE_TIME: Vec<f64> = "CTI/Short2013/ReleaseTime",
        default("[2.37e-4, 2.43e-2, 2.03e-3, 1.40e-1]"), unit("s"), range(0.0, 1e12),
        usable(&[[1e-15, 1e12]]);
    /// HDF5 file of trap densities that vary over the CCD.
    CTI_SHORT2013_FROM_FILE_CTI_FILE_NAME: PathBuf = "CTI/Short2013FromFile/CTIFileName",
        default("inputfiles/ctiInput.hdf5");
    /// Injected charge relative to the full well.
    CHARGE_INJECTION_INJECTION_LEVEL: f64 = "ChargeInjection/InjectionLevel", default("90.0"),
        unit("%"), range(0.0, 100.0);
    /// Distance between injected rows.
    CHARGE_INJECTION_ROW_INTERVAL: usize = "ChargeInjection/RowInterval", default("100"),
        unit("pixel"), range(1.0, 1e6), usable(&[[1.0, 20000.0]]);
    /// Lowest injected row.
    CHARGE_INJECTION_FIRST_ROW: usize = "ChargeInjection/FirstRow", default("50"), unit("pixel"),
        range(0.0, 1e6), usable(&[[0.0, 19999.0]]);
    /// Temperature at which the CCD has its reference gain and dark current.
    NOMINAL_OPERATING_TEMPERATURE: f64 = "NominalOperatingTemperature", default("203.15"),
        unit("K"), positive(1e3);
    /// Whether the CCD stays at that temperature or follows a file.
    TEMPERATURE: String = "Temperature", default("Nominal"), choices(&["Nominal", "FromFile"]);
    /// Time series of the CCD's temperature.
    TEMPERATURE_FILE_NAME: PathBuf = "TemperatureFileName",
        default("inputfiles/ccdTemperature.txt");
    /// Let pixels differ in sensitivity.
    INCLUDE_FLATFIELD: bool = "IncludeFlatfield", default("yes"), effect();
    /// Add dark current.
    INCLUDE_DARK_SIGNAL: bool = "IncludeDarkSignal", default("yes"), effect();
    /// Apply the brighter-fatter effect.
    INCLUDE_BFE: bool = "IncludeBFE", default("yes"), effect();
    /// Add shot noise.
    INCLUDE_PHOTON_NOISE: bool = "IncludePhotonNoise", default("yes"), effect();
    /// Add the read noise of the CCD and its electronics.
    INCLUDE_READOUT_NOISE: bool = "IncludeReadoutNoise", default("yes"), effect();
    /// Apply charge-transfer inefficiency.
    INCLUDE_CTI_EFFECTS: bool = "IncludeCTIeffects", default("yes"), effect();
    /// Inject rows of charge that fill the traps.
    INCLUDE_CHARGE_INJECTION: bool = "IncludeChargeInjection", default("no"), effect();
    /// Add the light that falls while the rows are shifted.
    INCLUDE_OPEN_SHUTTER_SMEARING: bool = "IncludeOpenShutterSmearing", default("yes"), effect();
    /// Apply the quantum efficiency.
    INCLUDE_QUANTUM_EFFICIENCY: bool = "IncludeQuantumEfficiency", default("yes"), effect();
    /// Dim the light towards the edge of the field.
    INCLUDE_RELATIVE_TRANSMISSIVITY: bool = "IncludeRelativeTransmissivity", default("yes"),
        effect();
    /// Apply polarisation losses.
    INCLUDE_POLARIZATION: bool = "IncludePolarization", default("yes"), effect();
    /// Apply the loss to dust.
    INCLUDE_PARTICULATE_CONTAMINATION: bool = "IncludeParticulateContamination", default("yes"),
        effect();
    /// Apply the loss to molecular deposits.
    INCLUDE_MOLECULAR_CONTAMINATION: bool = "IncludeMolecularContamination", default("yes"),
        effect();
    /// Spread the light with the tabulated PSF.
    INCLUDE_CONVOLUTION: bool = "IncludeConvolution", default("yes"), effect();
    /// Let overfull pixels spill along their column.
    INCLUDE_FULL_WELL_SATURATION: bool = "IncludeFullWellSaturation", default("yes"), effect();
    /// Clip values at the converter's limit.
    INCLUDE_DIGITAL_SATURATION: bool = "IncludeDigitalSaturation", default("yes"), effect();
    /// Convert electrons to whole ADU, with gain and bias.
    INCLUDE_QUANTISATION: bool = "IncludeQuantisation", default("yes"), effect();
    /// Make the conversion to ADU non-linear.
    INCLUDE_GAIN_NONLINEARITY: bool = "IncludeGainNonlinearity", default("yes"), effect();
}
