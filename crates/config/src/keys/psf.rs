//! The keys of the `PSF` block.

use std::path::PathBuf;

keys! {
    block "PSF";

    /// Which point-spread function to use.
    MODEL: String = "Model", default("AnalyticNonGaussian"),
        choices(&["AnalyticNonGaussian", "AnalyticGaussian", "MappedFromFile"]);
    /// HDF5 file of PSFs tabulated over the field.
    MAPPED_FROM_FILE_FILENAME: PathBuf = "MappedFromFile/Filename",
        default("inputfiles/PSF_Focus_0mu.hdf5");
    /// Width of a tabulated PSF.
    MAPPED_FROM_FILE_NUMBER_OF_PIXELS: usize = "MappedFromFile/NumberOfPixels", default("8"),
        unit("pixel"), range(1.0, 1024.0), usable(&[[1.0, 512.0]]);
    /// Standard deviation of charge diffusion for a tabulated PSF.
    MAPPED_FROM_FILE_CHARGE_DIFFUSION_STRENGTH: f64 = "MappedFromFile/ChargeDiffusionStrength",
        default("0.2"), unit("pixel"), range(0.0, 100.0), usable(&[[0.0, 10.0]]);
    /// Blur a tabulated PSF by charge diffusion.
    MAPPED_FROM_FILE_INCLUDE_CHARGE_DIFFUSION: bool = "MappedFromFile/IncludeChargeDiffusion",
        default("yes"), effect();
    /// Smooth a tabulated PSF so that jitter below a sub-pixel has an effect.
    MAPPED_FROM_FILE_INCLUDE_JITTER_SMOOTHING: bool = "MappedFromFile/IncludeJitterSmoothing",
        default("no"), effect();
    /// Standard deviation of the Gaussian PSF on the axis.
    ANALYTIC_GAUSSIAN_SIGMA00: f64 = "AnalyticGaussian/Sigma00", default("1.0"), unit("pixel"),
        positive(100.0), usable(&[[0.1, 20.0]]);
    /// Its radial standard deviation at a field angle of 18°.
    ANALYTIC_GAUSSIAN_SIGMA_X18: f64 = "AnalyticGaussian/SigmaX18", default("5.0"), unit("pixel"),
        positive(100.0), usable(&[[0.1, 20.0]]);
    /// Its tangential standard deviation at a field angle of 18°.
    ANALYTIC_GAUSSIAN_SIGMA_Y18: f64 = "AnalyticGaussian/SigmaY18", default("2.0"), unit("pixel"),
        positive(100.0), usable(&[[0.1, 20.0]]);
    /// Table of the analytic PSF's shape over the field.
    ANALYTIC_NON_GAUSSIAN_PARAMETER_FILE_NAME: PathBuf = "AnalyticNonGaussian/ParameterFileName",
        default("inputfiles/apsf_N6000K_v2.txt");
    /// Standard deviation of charge diffusion for the analytic PSF.
    ANALYTIC_NON_GAUSSIAN_CHARGE_DIFFUSION_STRENGTH: f64 =
        "AnalyticNonGaussian/ChargeDiffusionStrength", default("0.2"), unit("pixel"),
        range(0.0, 100.0), usable(&[[0.0, 10.0]]);
    /// Blur the analytic PSF by charge diffusion.
    ANALYTIC_NON_GAUSSIAN_INCLUDE_CHARGE_DIFFUSION: bool =
        "AnalyticNonGaussian/IncludeChargeDiffusion", default("yes"), effect();
    /// Whether the analytic PSF's width is fixed or follows a file.
    ANALYTIC_NON_GAUSSIAN_SIGMA_SOURCE: String = "AnalyticNonGaussian/Sigma/Source",
        default("ConstantValue"), choices(&["ConstantValue", "FromFile"]);
    /// Fixed width of the analytic PSF.
    ANALYTIC_NON_GAUSSIAN_SIGMA_CONSTANT_VALUE: f64 = "AnalyticNonGaussian/Sigma/ConstantValue",
        default("0.5"), unit("pixel"), positive(100.0), usable(&[[0.01, 10.0]]);
    /// Time series of the analytic PSF's width.
    ANALYTIC_NON_GAUSSIAN_SIGMA_FROM_FILE: PathBuf = "AnalyticNonGaussian/Sigma/FromFile",
        default("inputfiles/sigmaPSF.txt");
}
