//! What an output holds.

use platocam_formats::output::Content;

use crate::keys::{control_hdf5_content as content, platocam as ours, psf, sky};
use crate::settings::Settings;

/// What an HDF5 output holds. The default is what PlatoSim's stock configuration writes.
///
/// What belongs to an effect that the pipeline lacks is left out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents {
    /// What is written for each exposure. The pipeline decides `quantised`, and how many
    /// `sub_pixels` there are if that is not 0.
    pub exposures: Content,
    /// The flat field.
    pub flat_field: bool,
    /// The densities of the traps.
    pub traps: bool,
    /// The dead pixels.
    pub bad_pixels: bool,
    /// The sky in each pixel, which excludes `exposures.sky_photons`.
    pub sky_map: bool,
    /// The PSF at the window's centre.
    pub psf: bool,
    /// That PSF after charge diffusion.
    pub diffused_psf: bool,
}

impl Default for Contents {
    fn default() -> Self {
        Self::of(&Settings::default())
    }
}

impl Contents {
    pub(crate) fn of(settings: &Settings) -> Self {
        let is_sky_uniform = settings.get(sky::SKY_BACKGROUND_USE_CONSTANT_SKY_BACKGROUND);
        let mut kept = Content::default();
        kept.group_by_exposure = settings.get(content::GROUP_BY_EXPOSURE);
        kept.older_layout = settings.get(ours::OUTPUT_OLDER_LAYOUT);
        kept.max_grouped_exposures = settings.get(ours::OUTPUT_MAX_GROUPED_EXPOSURES) as u64;
        kept.images = settings.get(content::WRITE_PIXEL_MAPS);
        kept.bias_maps = settings.get(content::WRITE_BIAS_MAPS);
        kept.smearing_maps = settings.get(content::WRITE_SMEARING_MAPS);
        kept.throughput_maps = settings.get(content::WRITE_THROUGHPUT_MAPS);
        kept.sub_pixels = settings.get(content::WRITE_SUB_PIXEL_IMAGES).into();
        kept.sky_photons = is_sky_uniform;
        kept.sky_electrons = settings.get(content::WRITE_BACKGROUND_MAP);
        kept.transmission = settings.get(content::WRITE_TRANSMISSION_EFFICIENCY);
        kept.stray_light = true;
        kept.platform_pointing = settings.get(content::WRITE_ACS);
        kept.camera_pointing = settings.get(content::WRITE_TELESCOPE_ACS);
        kept.star_catalog = settings.get(content::WRITE_STAR_CATALOG);
        kept.star_positions = settings.get(content::WRITE_STAR_POSITIONS);
        kept.point_ghosts = settings.get(content::WRITE_GHOST_POSITIONS);
        kept.extended_ghosts = kept.point_ghosts;
        kept.cosmics = settings.get(content::WRITE_COSMICS);
        let diffusion = match settings.get(psf::MODEL) {
            "MappedFromFile" => psf::MAPPED_FROM_FILE_INCLUDE_CHARGE_DIFFUSION,
            _ => psf::ANALYTIC_NON_GAUSSIAN_INCLUDE_CHARGE_DIFFUSION,
        };
        Self {
            exposures: kept,
            flat_field: settings.get(content::WRITE_FLATFIELD_MAP),
            traps: settings.get(content::WRITE_CTI),
            bad_pixels: settings.get(content::WRITE_BAD_PIXEL_MAP),
            sky_map: settings.get(content::WRITE_BACKGROUND_MAP) && !is_sky_uniform,
            psf: settings.get(content::WRITE_HIGH_RESOLUTION_PSF),
            diffused_psf: settings.get(content::WRITE_DIFFUSED_PSF) && settings.get(diffusion),
        }
    }
}
