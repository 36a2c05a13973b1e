//! The keys of the `ControlHDF5Content` block.

keys! {
    block "ControlHDF5Content";

    /// Arrange positions by exposure instead of by star.
    GROUP_BY_EXPOSURE: bool = "GroupByExposure", default("yes");
    /// Store the window's images.
    WRITE_PIXEL_MAPS: bool = "WritePixelMaps", default("yes");
    /// Store the left and right bias maps.
    WRITE_BIAS_MAPS: bool = "WriteBiasMaps", default("yes");
    /// Store the overscan rows.
    WRITE_SMEARING_MAPS: bool = "WriteSmearingMaps", default("yes");
    /// Store the flat field.
    WRITE_FLATFIELD_MAP: bool = "WriteFlatfieldMap", default("yes");
    /// Store each pixel's throughput.
    WRITE_THROUGHPUT_MAPS: bool = "WriteThroughputMaps", default("yes");
    /// Store the optics' transmission at each exposure.
    WRITE_TRANSMISSION_EFFICIENCY: bool = "WriteTransmissionEfficiency", default("yes");
    /// Store the sky background.
    WRITE_BACKGROUND_MAP: bool = "WriteBackgroundMap", default("yes");
    /// Store the trap densities.
    WRITE_CTI: bool = "WriteCTI", default("yes");
    /// Store images at sub-pixel resolution.
    WRITE_SUB_PIXEL_IMAGES: bool = "WriteSubPixelImages", default("no");
    /// Store the PSF after charge diffusion.
    WRITE_DIFFUSED_PSF: bool = "WriteDiffusedPSF", default("no");
    /// Store a finely sampled PSF.
    WRITE_HIGH_RESOLUTION_PSF: bool = "WriteHighResolutionPSF", default("no");
    /// Store the platform's attitude.
    WRITE_ACS: bool = "WriteACS", default("yes");
    /// Store the camera's attitude.
    WRITE_TELESCOPE_ACS: bool = "WriteTelescopeACS", default("yes");
    /// Store the stars that were used.
    WRITE_STAR_CATALOG: bool = "WriteStarCatalog", default("yes");
    /// Store where the stars fell.
    WRITE_STAR_POSITIONS: bool = "WriteStarPositions", default("yes");
    /// Store where the ghosts fell.
    WRITE_GHOST_POSITIONS: bool = "WriteGhostPositions", default("yes");
    /// Store the cosmic-ray hits.
    WRITE_COSMICS: bool = "WriteCosmics", default("yes");
    /// Store which pixels are defective.
    WRITE_BAD_PIXEL_MAP: bool = "WriteBadPixelMap", default("yes");
}
