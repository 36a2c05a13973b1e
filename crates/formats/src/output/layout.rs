//! What a file is to hold.

use std::ops::Range;
use std::sync::Arc;

use platocam_core::{Setup, Star};

/// The run that a file describes, and which of its results are kept.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layout {
    /// The CCD, window and times.
    pub setup: Setup,
    /// The exposures, by absolute number.
    pub exposures: Range<u64>,
    /// The stars that [`Source::star`](platocam_core::Source::star) counts.
    pub catalogue: Arc<[Star]>,
    /// The stars that have a light curve and masks, as indices into the catalogue.
    pub targets: Vec<usize>,
    /// Which series are written, and how.
    pub content: Content,
    /// Further series, filled by [`Block::push_series`](super::Block::push_series).
    pub series: Vec<ExtraSeries>,
}

impl Layout {
    /// A file with the exposures' times and nothing else.
    pub fn new(setup: Setup, exposures: Range<u64>, catalogue: Arc<[Star]>) -> Self {
        let (targets, series) = Default::default();
        Self { setup, exposures, catalogue, targets, content: Content::default(), series }
    }
}

/// The switches for what is recorded in each exposure, with PlatoSim's keys in brackets.
///
/// What is written once has no switch: call the [`Writer`](super::Writer)'s method, or do not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Content {
    /// The four maps hold whole ADU and are stored as `u16`, not `f32` (`IncludeQuantisation`).
    /// On by default.
    pub quantised: bool,
    /// Positions are grouped by exposure, not by star (`GroupByExposure`). On by default.
    pub group_by_exposure: bool,
    /// Beside each cube, one dataset for each exposure, as older versions of PlatoSim wrote.
    pub older_layout: bool,
    /// A run of more exposures gets no object for each exposure, only arrays. 1000 by default.
    pub max_grouped_exposures: u64,
    /// The window (`WritePixelMaps`).
    pub images: bool,
    /// Both bias maps (`WriteBiasMaps`).
    pub bias_maps: bool,
    /// The parallel overscan (`WriteSmearingMaps`).
    pub smearing_maps: bool,
    /// See [`Block::push_throughput`](super::Block::push_throughput) (`WriteThroughputMaps`).
    pub throughput_maps: bool,
    /// Sub-pixels along a pixel's side in [`Block::push_sub_pixels`](super::Block::push_sub_pixels),
    /// or 0 for no such images (`WriteSubPixelImages`).
    pub sub_pixels: usize,
    /// The sky in photons (`UseConstantSkyBackground`). Its name in the file is also that of
    /// [`FixedMap::Sky`](super::FixedMap::Sky), so a file can have only one of the two.
    pub sky_photons: bool,
    /// See [`Block::push_sky_e`](super::Block::push_sky_e).
    pub sky_electrons: bool,
    /// The telescope's transmission (`WriteTransmissionEfficiency`).
    pub transmission: bool,
    /// The stray light (`IncludeStrayLight`).
    pub stray_light: bool,
    /// The platform's pointing in each time step (`WriteACS`).
    pub platform_pointing: bool,
    /// The camera's pointing in each time step (`WriteTelescopeACS`).
    pub camera_pointing: bool,
    /// Keeps track of the stars for
    /// [`Writer::write_star_catalog`](super::Writer::write_star_catalog) (`WriteStarCatalog`).
    pub star_catalog: bool,
    /// The stars on the window (`WriteStarPositions`).
    pub star_positions: bool,
    /// The point-like ghosts on it (`WriteGhostPositions` and `IncludePointLikeGhosts`).
    pub point_ghosts: bool,
    /// The extended ghosts that touch it (`WriteGhostPositions` and `IncludeExtendedGhosts`).
    pub extended_ghosts: bool,
    /// The cosmic rays (`WriteCosmics`).
    pub cosmics: bool,
}

impl Default for Content {
    /// No series.
    fn default() -> Self {
        Self {
            quantised: true,
            group_by_exposure: true,
            older_layout: false,
            max_grouped_exposures: 1000,
            images: false,
            bias_maps: false,
            smearing_maps: false,
            throughput_maps: false,
            sub_pixels: 0,
            sky_photons: false,
            sky_electrons: false,
            transmission: false,
            stray_light: false,
            platform_pointing: false,
            camera_pointing: false,
            star_catalog: false,
            star_positions: false,
            point_ghosts: false,
            extended_ghosts: false,
            cosmics: false,
        }
    }
}

impl Content {
    /// The switches, with their names as attributes of `/Platocam/Layout`.
    pub(super) fn switches(&mut self) -> [(&'static str, &mut bool); 18] {
        [
            ("quantised", &mut self.quantised),
            ("groupByExposure", &mut self.group_by_exposure),
            ("olderLayout", &mut self.older_layout),
            ("images", &mut self.images),
            ("biasMaps", &mut self.bias_maps),
            ("smearingMaps", &mut self.smearing_maps),
            ("throughputMaps", &mut self.throughput_maps),
            ("skyPhotons", &mut self.sky_photons),
            ("skyElectrons", &mut self.sky_electrons),
            ("transmission", &mut self.transmission),
            ("strayLight", &mut self.stray_light),
            ("platformPointing", &mut self.platform_pointing),
            ("cameraPointing", &mut self.camera_pointing),
            ("starCatalog", &mut self.star_catalog),
            ("starPositions", &mut self.star_positions),
            ("pointGhosts", &mut self.point_ghosts),
            ("extendedGhosts", &mut self.extended_ghosts),
            ("cosmics", &mut self.cosmics),
        ]
    }
}

/// A series of the caller's own, stored as `/Platocam/Series/<name>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExtraSeries {
    pub(super) name: String,
    pub(super) unit: String,
    pub(super) per_target: bool,
    pub(super) is_whole: bool,
}

impl ExtraSeries {
    /// One number for each exposure. The name consists of ASCII letters, digits and `_`.
    pub fn per_exposure(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into(), per_target: false, is_whole: false }
    }

    /// One number for each exposure and target, in the order of [`Layout::targets`].
    pub fn per_target(name: &str, unit: &str) -> Self {
        Self { per_target: true, ..Self::per_exposure(name, unit) }
    }

    /// Stores the values as `u32`, as counts and bit masks are.
    pub fn with_whole_numbers(self) -> Self {
        Self { is_whole: true, ..self }
    }
}
