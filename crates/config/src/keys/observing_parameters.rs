//! The keys of the `ObservingParameters` block.

use std::path::PathBuf;

keys! {
    block "ObservingParameters";

    /// Time from beginning to end of life, over which the instrument ages.
    MISSION_DURATION: f64 = "MissionDuration", default("4.5"), unit("yr"), positive(100.0),
        usable(&[[1e-12, 100.0]]);
    /// How many exposures to simulate.
    NUM_EXPOSURES: usize = "NumExposures", default("10"), range(1.0, 2e9);
    /// Number of the first exposure, counted from the start of the mission.
    BEGIN_EXPOSURE_NR: usize = "BeginExposureNr", default("0"), range(0.0, 2e9);
    /// Time from the start of one exposure to the start of the next.
    CYCLE_TIME: f64 = "CycleTime", default("25"), unit("s"), positive(1e6), usable(&[[1e-6, 1e6]]);
    /// Photon flux of magnitude zero in the catalogue's band. The default suits V of a Sun-like
    /// star. For another band it gives way to that band's: see `Platocam/Catalogue/MatchCameraBand`.
    FLUXM0: f64 = "Fluxm0", default("1.00179e8"), unit("photons/s/m²/nm"), positive(1e20);
    /// Table of the stars' positions and magnitudes.
    STAR_CATALOG_FILE: PathBuf = "StarCatalogFile", default("inputfiles/starcatalog.txt");
}
