//! The keys of the `Platocam` block: what PlatoSim has no key for.

use std::path::PathBuf;

use crate::Node;

keys! {
    block "Platocam";

    /// Right ascension on which to centre the window, instead of giving its CCD and corner.
    WINDOW_CENTRE_RA: Option<f64> = "Window/CentreRA", unit("deg"), range(-360.0, 360.0);
    /// Declination on which to centre the window.
    WINDOW_CENTRE_DEC: Option<f64> = "Window/CentreDec", unit("deg"), range(-90.0, 90.0);
    /// Simulate the window on each of the four CCDs, into files that end in `_ccd1` to `_ccd4`.
    WINDOW_ON_ALL_CCDS: bool = "Window/OnAllCCDs", default("no");
    /// The camera's number within its group. Cameras share the jitter and no other noise.
    CAMERA_NUMBER: usize = "CameraNumber", default("1"), range(1.0, 6.0);
    /// Simulate only the pixels that photometry reads, which is several times as fast. Outputs that need whole
    /// frames are off, and refused if they are given. A campaign has this unless it says no.
    LIGHT_CURVES_ONLY: bool = "LightCurvesOnly", default("no");
    /// Likewise, but simulate every pixel of the window, so that its images can be written. Overscan and bias
    /// maps cannot.
    IMAGETTES_ONLY: bool = "ImagettesOnly", default("no");
    /// Make red-noise jitter at this rate, instead of 20 times in its time scale.
    JITTER_RATE: Option<f64> = "JitterRate", unit("Hz"), range(1e-3, 1000.0);
    /// The names of a program's changes to the pipeline, as its output records them. Without those
    /// changes the configuration does not run.
    PIPELINE_CHANGES: Option<Vec<String>> = "PipelineChanges";
    /// Marks the output of an instrument that a program has built without a configuration.
    INSTRUMENT: Option<String> = "Instrument", choices(&["Own"]);

    /// Name, or number from 1, of the catalogue's column of right ascensions.
    CATALOGUE_RA_COLUMN: Option<String> = "Catalogue/RAColumn";
    /// Name or number of the column of declinations.
    CATALOGUE_DEC_COLUMN: Option<String> = "Catalogue/DecColumn";
    /// Name or number of the column of magnitudes.
    CATALOGUE_MAGNITUDE_COLUMN: Option<String> = "Catalogue/MagnitudeColumn";
    /// Name or number of the column of identifiers.
    CATALOGUE_ID_COLUMN: Option<String> = "Catalogue/IdColumn";
    /// Name or number of the column of effective temperatures.
    CATALOGUE_TEMPERATURE_COLUMN: Option<String> = "Catalogue/TemperatureColumn";
    /// Julian year of the catalogue's positions, from which proper motions are applied.
    CATALOGUE_EPOCH: Option<f64> = "Catalogue/Epoch", unit("yr"), range(1000.0, 3000.0);
    /// Convert every star's magnitude to the camera's band, by its temperature or colour, or else the
    /// Sun's. `Fluxm0` is then the flux of magnitude 0 in that band.
    CATALOGUE_CONVERT_MAGNITUDES: bool = "Catalogue/ConvertMagnitudes", default("no");
    /// Give a star its magnitude in the camera's band where that or its colour is known, and use that
    /// band's zero point. Writing `ConvertMagnitudes: no` without this key switches it off.
    CATALOGUE_MATCH_CAMERA_BAND: bool = "Catalogue/MatchCameraBand", default("yes");
    /// The band to convert from, if the column's name does not tell it.
    CATALOGUE_BAND: String = "Catalogue/Band", default("ByName"), choices(&["ByName", "V", "G"]);
    /// A list of stars that vary, each with its `ID` and its models: see the page on variability.
    VARIABILITY: Option<Node> = "Variability";
    /// Run the models of those stars on barycentric time; series from files stay on mission time.
    /// In a campaign the default is yes.
    BARYCENTRIC_TIME: bool = "BarycentricTime", default("no");

    /// Identifiers of the stars to measure, instead of `Photometry/TargetFileName`; or `all` for
    /// every star on the window.
    PHOTOMETRY_TARGETS: Option<Vec<String>> = "Photometry/Targets";
    /// Sum each target in its mask, or fit it with a PSF that is inverted from a microscan.
    PHOTOMETRY_METHOD: String = "Photometry/Method", default("Mask"), choices(&["Mask", "PSF"]);
    /// Design the masks with the run's own PSF, or with one that is inverted from a microscan.
    PHOTOMETRY_MASK_PSF: String = "Photometry/MaskPSF", default("Exact"),
        choices(&["Exact", "Inverted"]);
    /// Subtract the sky that the run knows, or the one that is measured around each target.
    PHOTOMETRY_BACKGROUND: String = "Photometry/Background", default("Known"),
        choices(&["Known", "Measured"]);
    /// Take CTI out of each image and its overscan, with the run's own traps, before measuring.
    PHOTOMETRY_CORRECT_CTI: bool = "Photometry/CorrectCTI", default("no");
    /// Masks and microscans start afresh at this exposure, and count their intervals from it.
    PHOTOMETRY_FIRST_MASK_EXPOSURE: usize = "Photometry/FirstMaskExposure", default("0"),
        range(0.0, 4e9);
    /// Also write flux errors, centroids, the extended mask, the inverse aperture and the background.
    PHOTOMETRY_WRITE_PRODUCTS: bool = "Photometry/WriteProducts", default("no");
    /// The width by which the extended mask surrounds the mask.
    PHOTOMETRY_EXTENDED_MARGIN: usize = "Photometry/ExtendedMargin", default("1"), unit("pixel"),
        range(1.0, 4.0);

    /// The exposure at which the platform starts a microscan, on top of its jitter.
    MICROSCAN_BEGIN_EXPOSURE_NR: Option<usize> = "Microscan/BeginExposureNr", range(0.0, 4e9);
    /// Exposures of a microscan: of that one, and of those from which photometry inverts a PSF.
    MICROSCAN_EXPOSURES: usize = "Microscan/NumExposures", default("430"), range(50.0, 10000.0);
    /// The arc of the spiral between two exposures. The default ends it one pixel from its centre.
    MICROSCAN_SPACING: f64 = "Microscan/Spacing", default("1.38"), unit("arcsec"), positive(600.0);
    /// Photometry inverts a new PSF at each multiple of this mission time. The default is a quarter.
    MICROSCAN_INTERVAL: f64 = "Microscan/Interval", default("91.3105"), unit("d"), positive(1e6);
    /// Magnitude of the star that photometry scans, instead of the target's kept within two
    /// magnitudes of saturation.
    MICROSCAN_MAGNITUDE: Option<f64> = "Microscan/Magnitude", range(0.0, 20.0);

    /// Compute the mapped PSF by physical optics for each star's temperature, instead of reading
    /// its file. It needs `PSF/Model: MappedFromFile`.
    PUPIL_COMPUTE_PSF: bool = "Pupil/ComputePSF", default("no");
    /// Distance of the CCD from the focus. The default gives a star about PLATO's width.
    PUPIL_DEFOCUS: f64 = "Pupil/Defocus", default("60"), unit("µm"), range(-1e6, 1e6);
    /// Rms of the wavefront's Zernike terms in Noll's order, from number 4 (defocus) on.
    PUPIL_ZERNIKE: Option<Vec<f64>> = "Pupil/Zernike", unit("nm"), range(-1e7, 1e7);
    /// What stands in the pupil.
    PUPIL_MASK: String = "Pupil/Mask", default("Open"), choices(&["Open", "Hartmann"]);
    /// Temperature of the stars whose catalogue gives none.
    PUPIL_STAR_TEMPERATURE: f64 = "Pupil/StarTemperature", default("6000"), unit("K"),
        range(1e3, 1e6);

    /// Let point-like ghosts fade exponentially with this scale, instead of linearly.
    GHOSTS_FALL_OFF_SCALE: Option<f64> = "Ghosts/FallOffScale", unit("deg"), positive(1e3),
        usable(&[[1e-3, 1e3]]);
    /// Redden the zodiacal light and integrate it over the camera's real passband.
    SKY_REDDENING: bool = "Sky/Reddening", default("no");
    /// Add the Earth's stray light to the Moon's.
    SKY_STRAY_LIGHT_FROM_EARTH: bool = "Sky/StrayLightFromEarth", default("no");
    /// Let the field of view fade out with this scale, instead of a hard edge. The paper has 0.6.
    THROUGHPUT_EDGE_SCALE: Option<f64> = "Throughput/EdgeScale", unit("deg"), positive(90.0),
        usable(&[[1e-6, 90.0]]);
    /// A field angle in degrees, and the quantum efficiency there relative to that on the axis.
    THROUGHPUT_QUANTUM_EFFICIENCY_FALL_OFF: Option<[f64; 2]> =
        "Throughput/QuantumEfficiencyFallOff", range(0.0, 90.0),
        usable(&[[1e-3, 90.0], [0.0, 1.0]]);
    /// A field angle in degrees, and the polarisation efficiency there relative to that on the axis.
    THROUGHPUT_POLARIZATION_FALL_OFF: Option<[f64; 2]> = "Throughput/PolarizationFallOff",
        range(0.0, 90.0), usable(&[[1e-3, 90.0], [0.0, 1.0]]);

    /// Wavelength at which the generated flat field's spectrum turns from flat to falling.
    FLATFIELD_CORRELATION_LENGTH: f64 = "Flatfield/CorrelationLength", default("8"), unit("pixel"),
        range(1.0, 256.0);
    /// Exponent with which that spectrum falls.
    FLATFIELD_EXPONENT: f64 = "Flatfield/Exponent", default("2"), range(0.0, 8.0);
    /// Share of the sensitivity that is lost on a pixel's border.
    PIXEL_BORDER_LOSS: f64 = "PixelBorder/Loss", default("0"), range(0.0, 1.0);
    /// Distance from the border over which the sensitivity recovers.
    PIXEL_BORDER_WIDTH: f64 = "PixelBorder/Width", default("0.1"), unit("pixel"), range(0.001, 0.5);

    /// The CCD's bad pixels: a map in HDF5 or FITS, or a list of rows and columns. Photometry avoids
    /// them. They come on top of the random ones of `CCD/BadPixelMap`.
    BAD_PIXELS_FILE: Option<PathBuf> = "BadPixels/File";
    /// Let the pixels of that file read 0, instead of only being avoided.
    BAD_PIXELS_ARE_DEAD: bool = "BadPixels/AreDead", default("yes");
    /// Photometry also avoids the pixels whose response in the flat field's file is below this.
    BAD_PIXELS_FLATFIELD_THRESHOLD: Option<f64> = "BadPixels/FlatfieldThreshold", range(0.0, 2.0);

    /// Share of the pixels that are hot, at the beginning and at the end of life.
    HOT_PIXELS_SHARE: Option<[f64; 2]> = "HotPixels/Share", range(0.0, 1.0);
    /// Median extra dark current of a hot pixel.
    HOT_PIXELS_CURRENT: f64 = "HotPixels/Current", default("100"), unit("e⁻/s"), positive(1e9);
    /// Standard deviation of the natural logarithm of that current.
    HOT_PIXELS_LN_SCATTER: f64 = "HotPixels/LnScatter", default("1"), range(0.0, 5.0);
    /// Share of the pixels that switch at random (RTS), at the beginning and at the end of life.
    TELEGRAPH_PIXELS_SHARE: Option<[f64; 2]> = "TelegraphPixels/Share", range(0.0, 1.0);
    /// Median extra dark current of such a pixel while it is active.
    TELEGRAPH_PIXELS_CURRENT: f64 = "TelegraphPixels/Current", default("20"), unit("e⁻/s"),
        positive(1e9);
    /// Standard deviation of the natural logarithm of that current.
    TELEGRAPH_PIXELS_LN_SCATTER: f64 = "TelegraphPixels/LnScatter", default("1"), range(0.0, 5.0);
    /// Mean times for which it stays active and quiet.
    TELEGRAPH_PIXELS_DWELL_TIMES: [f64; 2] = "TelegraphPixels/DwellTimes", default("[3600, 3600]"),
        unit("s"), positive(1e9), usable(&[[0.01, 1e9]]);

    /// Share of the charge above the full well that blooms towards the readout register.
    BLOOMING_DOWNWARD_SHARE: f64 = "Blooming/DownwardShare", default("0.5"), range(0.0, 1.0);
    /// Efficiency of one transfer along the readout register; without it there is no serial CTI.
    READOUT_SERIAL_CTE: Option<f64> = "Readout/SerialCTE", positive(1.0), usable(&[[0.9, 1.0]]);
    /// The gain relative to its nominal value as a cubic in electrons, lowest power first, instead
    /// of `CCD/Gain/Nonlinearity`.
    READOUT_CUBIC_GAIN: Option<[f64; 4]> = "Readout/CubicGain", range(-10.0, 10.0),
        usable(&[[1e-6, 10.0], [-10.0, 10.0], [-10.0, 10.0], [-10.0, 10.0]]);
    /// Extra bias of the first pixel that is read of each row, in ADU, and the columns in which it
    /// falls by a factor e.
    READOUT_LINE_START: Option<[f64; 2]> = "Readout/LineStart", range(-1e5, 1e5),
        usable(&[[-1e5, 1e5], [1e-3, 1e5]]);
    /// Share of the left half's signal that the right half's output picks up; without it there is none.
    CROSSTALK_LEFT_TO_RIGHT: Option<f64> = "Crosstalk/LeftToRight", range(-0.5, 0.5);
    /// Share of the right half's signal that the left half's output picks up.
    CROSSTALK_RIGHT_TO_LEFT: Option<f64> = "Crosstalk/RightToLeft", range(-0.5, 0.5);

    /// Take calibration frames with the detector alone. No catalogue is read.
    LAB_FRAMES: Option<String> = "Lab/Frames", choices(&["Bias", "Dark", "Flat"]);
    /// The light in each pixel of a flat, before the flat field and smearing.
    LAB_FLAT_LEVEL: Option<f64> = "Lab/FlatLevel", unit("e⁻"), range(0.0, 1e9);

    /// What ends a run whose jitter comes from the network. A complete PlatoSim file without this
    /// key takes `EmptyMessage`.
    CLOSED_LOOP_END: String = "ClosedLoop/End", default("NumExposures"),
        choices(&["NumExposures", "EmptyMessage"]);

    /// Survey the window's whole columns at least once in this many exposures, a power of two.
    SURVEY_INTERVAL: usize = "SurveyInterval", default("4096"), range(1.0, 1048576.0);
    /// Share of a pixel's noise by which the interpolation between surveys may be off.
    SURVEY_TOLERANCE: f64 = "SurveyTolerance", default("0.05"), range(0.0, 1e6);
    /// Beside each cube, also write one dataset for each exposure, as older versions of PlatoSim did.
    OUTPUT_OLDER_LAYOUT: bool = "Output/OlderLayout", default("no");
    /// A run of more exposures gets no HDF5 group for each exposure, only arrays.
    OUTPUT_MAX_GROUPED_EXPOSURES: usize = "Output/MaxGroupedExposures", default("1000"),
        range(0.0, 100000.0);
    /// Time between the checkpoints from which an interrupted run resumes.
    OUTPUT_CHECKPOINT_INTERVAL: f64 = "Output/CheckpointInterval", default("30"), unit("s"),
        range(0.0, 1e9);
}
