//! The keys of the `Photometry` block.

use std::path::PathBuf;

keys! {
    block "Photometry";

    /// Extract light curves with optimal binary masks.
    INCLUDE_PHOTOMETRY: bool = "IncludePhotometry", default("no"), effect();
    /// Distance within which a neighbour counts as a contaminant.
    CONTAMINATION_RADIUS: usize = "ContaminationRadius", default("4"), unit("pixel"),
        range(0.0, 1e4);
    /// Time for which a mask is kept.
    MASK_UPDATE_INTERVAL: f64 = "MaskUpdateInterval", default("14.0"), unit("d"), positive(1e9);
    /// List of the identifiers of the stars to measure.
    TARGET_FILE_NAME: PathBuf = "TargetFileName", default("inputfiles/photometry.txt");
}
