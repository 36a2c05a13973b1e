//! The keys of the `RandomSeeds` block.

keys! {
    block "RandomSeeds";

    /// Seed of the read noise; -1 draws a new one.
    READ_OUT_NOISE_SEED: u64 = "ReadOutNoiseSeed", default("1424949740");
    /// Seed of the shot noise; -1 draws a new one.
    PHOTON_NOISE_SEED: u64 = "PhotonNoiseSeed", default("1433320336");
    /// Seed of the jitter; -1 draws a new one.
    JITTER_SEED: u64 = "JitterSeed", default("1433320381");
    /// Seed of the flat field; -1 draws a new one.
    FLAT_FIELD_SEED: u64 = "FlatFieldSeed", default("1425284070");
    /// Seed of the drift; -1 draws a new one.
    DRIFT_SEED: u64 = "DriftSeed", default("1433429158");
    /// Seed of the cosmic rays; -1 draws a new one.
    COSMIC_SEED: u64 = "CosmicSeed", default("1494750830");
    /// Seed of the dark signal; -1 draws a new one.
    DARK_SIGNAL_SEED: u64 = "DarkSignalSeed", default("1468838669");
    /// Seed of the defective pixels; -1 draws a new one.
    BAD_PIXEL_SEED: u64 = "BadPixelSeed", default("1443910483");
}
