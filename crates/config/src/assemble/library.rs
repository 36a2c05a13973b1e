//! The maps of the mapped PSF: from PlatoSim's file, or by physical optics.

use std::f64::consts::PI;

use platocam::EffectError;
use platocam::distortion::Distortion;
use platocam::psf::{PhysicalOptics, PsfLibrary, PupilMask};
use platocam_formats::input::PsfLibraryFile;

use super::assembly::Blame;
use super::files::read_unless_stock;
use super::optics;
use crate::Settings;
use crate::error::Outcome;
use crate::keys::{camera, ccd, platocam as ours, psf, sub_field, telescope};

const STOCK_LIBRARIES: &[&str] = &["PSF_Focus_0mu.hdf5"];
/// A computed map has about this many elements along its side, or the configured sub-pixels if those are finer.
const COMPUTED_SIDE: usize = 256;

pub(super) struct Library {
    pub maps: PsfLibrary,
    /// A file's own, which takes the place of the configured distortion.
    pub distortion: Option<Distortion>,
    pub origin: String,
}

impl Library {
    /// `None` unless the PSF is a mapped one.
    pub fn read(settings: &Settings, notices: &mut Vec<String>) -> Outcome<Option<Self>> {
        let key = psf::MAPPED_FROM_FILE_FILENAME;
        let file = match (
            settings.get(psf::MODEL) == "MappedFromFile",
            settings.get(ours::PUPIL_COMPUTE_PSF),
        ) {
            (false, false) => return Ok(None),
            (false, true) => {
                return Err(
                    settings.error(ours::PUPIL_COMPUTE_PSF, "needs `PSF/Model: MappedFromFile`")
                );
            }
            (true, true) => None,
            (true, false) => read_unless_stock(
                settings,
                (key, STOCK_LIBRARIES),
                ("pupil model", notices),
                PsfLibraryFile::open,
            )?,
        };
        let Some(file) = file else {
            return Ok(Some(Self {
                maps: computed(settings)?,
                distortion: None,
                origin: "physical optics".to_owned(),
            }));
        };
        let (side_px, sub_pixels) = (
            settings.get(psf::MAPPED_FROM_FILE_NUMBER_OF_PIXELS),
            settings.get(sub_field::SUB_PIXELS),
        );
        if let Some(entry) =
            file.entries().iter().find(|entry| entry.side % (side_px * sub_pixels) != 0)
        {
            settings.require_in_range(psf::MAPPED_FROM_FILE_NUMBER_OF_PIXELS)?;
            settings.require_in_range(sub_field::SUB_PIXELS)?;
            let cause = format!(
                "has a map {} elements wide, which is no multiple of NumberOfPixels × SubPixels, {side_px} × {sub_pixels}",
                entry.side
            );
            return Err(settings.error(key, cause));
        }
        let nodes = file.distortion_nodes(1e3 * settings.get(camera::FOCAL_LENGTH_CONSTANT_VALUE));
        let distortion =
            Distortion::from_table(&nodes.undistorted, &nodes.distorted).blame(settings, key)?;
        let centres = file.entries().iter().map(|entry| entry.centre).collect();
        let load =
            move |index| file.image(index).map_err(|error| EffectError::Other(error.to_string()));
        Ok(Some(Self {
            maps: PsfLibrary::on_demand(side_px, centres, load).blame(settings, key)?,
            distortion: Some(distortion),
            origin: settings
                .get(key)?
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
        }))
    }
}

fn computed(settings: &Settings) -> Outcome<PsfLibrary> {
    let passband = optics::passband(settings);
    let (side_px, sub_pixels) =
        (settings.get(psf::MAPPED_FROM_FILE_NUMBER_OF_PIXELS), settings.get(sub_field::SUB_PIXELS));
    let diameter_mm = 20.0 * (settings.get(telescope::LIGHT_COLLECTING_AREA) / PI).sqrt();
    let focal_length_mm = 1e3 * settings.get(camera::FOCAL_LENGTH_CONSTANT_VALUE);
    let mut optics =
        PhysicalOptics::new(diameter_mm, focal_length_mm, settings.get(ccd::PIXEL_SIZE), passband)?
            .with_mask(if settings.get(ours::PUPIL_MASK) == "Hartmann" {
                PupilMask::hartmann()
            } else {
                PupilMask::open()
            })
            .with_defocus_um(settings.get(ours::PUPIL_DEFOCUS))?
            .with_default_temperature_k(settings.get(ours::PUPIL_STAR_TEMPERATURE))?
            .with_map(
                side_px,
                sub_pixels * (COMPUTED_SIDE.min(128 * side_px) / (side_px * sub_pixels)).max(1),
            )
            .blame(settings, psf::MAPPED_FROM_FILE_NUMBER_OF_PIXELS)?;
    for (noll, &rms_nm) in
        (4..).zip(settings.get(ours::PUPIL_ZERNIKE).iter().flat_map(|terms| terms.iter()))
    {
        optics = optics.with_zernike(noll, rms_nm).blame(settings, ours::PUPIL_ZERNIKE)?;
    }
    optics.library().map_err(|error| {
        let cause = format!("{error} (Platocam/Pupil/Defocus and Zernike widen the PSF)");
        settings.error(psf::MAPPED_FROM_FILE_NUMBER_OF_PIXELS, cause).with_source(error)
    })
}
