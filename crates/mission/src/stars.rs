//! A catalogue, and the zero point that goes with its band.

use std::path::Path;

use platocam::throughput::CameraKind;
use platocam_config::Settings;
use platocam_formats::input::{Band, Catalogue};

use crate::Outcome;

/// The photon flux of P = 0 in a normal camera, per s, m² and nm, as in PLATOnium's projects. It
/// lies 0.34 mag below PlatoSim's default, which is that of V = 0.
pub const PLATO_BAND_FLUXM0: f64 = 0.732_447_822_44e8;

/// Reads the stars for which `keeps(ra_deg, dec_deg)` holds, at the mission's start and with the
/// columns that `settings` name.
///
/// The band of the result is PLATO's or V: Gaia's G is converted to PLATO's, by each star's colour or
/// the Sun's, and any other counts as V.
pub fn read_catalogue(
    file: impl AsRef<Path>,
    settings: &Settings,
    keeps: impl Fn(f64, f64) -> bool,
) -> Outcome<Catalogue> {
    let mut catalogue = settings.catalogue_reader().with_filter(keeps).read(file)?;
    match settings.catalogue_band(&catalogue) {
        Band::GaiaG | Band::Plato => {
            settings.convert_magnitudes(&mut catalogue, CameraKind::Normal)?;
        }
        _ => catalogue.band = Band::JohnsonV,
    }
    Ok(catalogue)
}
