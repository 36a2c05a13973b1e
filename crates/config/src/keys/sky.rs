//! The keys of the `Sky` block.

use std::path::PathBuf;

keys! {
    block "Sky";

    /// Give all pixels one background level instead of a level each.
    SKY_BACKGROUND_USE_CONSTANT_SKY_BACKGROUND: bool = "SkyBackground/UseConstantSkyBackground",
        default("yes");
    /// Sky level before transmission losses; a negative value selects the zodiacal and galactic
    /// model.
    SKY_BACKGROUND_BACKGROUND_VALUE: f64 = "SkyBackground/BackgroundValue", default("-1"),
        unit("photons/pixel/s"), range(-1e12, 1e12);
    /// Let stars vary in brightness.
    INCLUDE_VARIABLE_SOURCES: bool = "IncludeVariableSources", default("no"), effect();
    /// Table that pairs star identifiers with files of magnitude changes.
    VARIABLE_SOURCE_LIST: PathBuf = "VariableSourceList", default("inputfiles/varsource.txt");
    /// Let cosmic rays hit the window.
    INCLUDE_COSMICS_IN_SUB_FIELD: bool = "IncludeCosmicsInSubField", default("yes"), effect();
    /// Let cosmic rays hit the overscan rows.
    INCLUDE_COSMICS_IN_SMEARING_MAP: bool = "IncludeCosmicsInSmearingMap", default("yes"), effect();
    /// Let cosmic rays hit the bias maps.
    INCLUDE_COSMICS_IN_BIAS_MAP: bool = "IncludeCosmicsInBiasMap", default("yes"), effect();
    /// Flux of cosmic rays on the CCD.
    COSMICS_COSMIC_HIT_RATE: f64 = "Cosmics/CosmicHitRate", default("10"), unit("1/cm²/s"),
        range(0.0, 1e6);
    /// Shortest and longest trail; lengths are uniform in between.
    COSMICS_TRAIL_LENGTH: [f64; 2] = "Cosmics/TrailLength", default("[0, 15]"), unit("pixel"),
        range(0.0, 1e4);
    /// Skew-normal law of a hit's charge: location (e⁻), scale (e⁻) and shape.
    COSMICS_INTENSITY: [f64; 3] = "Cosmics/Intensity", default("[2500., 2000., 30.]"),
        range(-1e9, 1e9), usable(&[[-1e9, 1e9], [0.0, 1e9], [-1e6, 1e6]]);
    /// Add scattered moonlight.
    STRAY_LIGHT_INCLUDE_STRAY_LIGHT: bool = "StrayLight/IncludeStrayLight", default("no"), effect();
    /// Ephemeris of the spacecraft, the Moon and the Sun.
    STRAY_LIGHT_FILE_PATH: PathBuf = "StrayLight/FilePath",
        default("inputfiles/Plato_straylight_example_index_2574.csv");
    /// File of the camera's point-source transmittance.
    STRAY_LIGHT_PST_RADIANCE_PATH: PathBuf = "StrayLight/PstRadiancePath",
        default("inputfiles/pst.hdf5");
    /// Date in the ephemeris at which exposure 0 starts, as YYYYMMDDThhmmss.
    STRAY_LIGHT_TIME0: String = "StrayLight/Time0", default("20260718T015614");
}
