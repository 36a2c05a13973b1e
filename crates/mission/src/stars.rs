//! A catalogue, and the zero point that goes with its band.

use std::path::Path;

use platocam::throughput::CameraKind;
use platocam_config::keys::platocam::CATALOGUE_MATCH_CAMERA_BAND;
use platocam_config::{CameraBand, Settings};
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
    let mut catalogue = read_catalogue_with_band(file, settings, keeps)?;
    if catalogue.band != Band::Plato {
        catalogue.band = Band::JohnsonV;
    }
    Ok(catalogue)
}

/// Like [`read_catalogue`], but any band other than G stays what it is, for [`camera_band`].
pub fn read_catalogue_with_band(
    file: impl AsRef<Path>,
    settings: &Settings,
    keeps: impl Fn(f64, f64) -> bool,
) -> Outcome<Catalogue> {
    let mut catalogue = settings.catalogue_reader().with_filter(keeps).read(file)?;
    settle_band(&mut catalogue, settings).map(|()| catalogue)
}

/// Gives a catalogue the band that `settings` state, and converts G to P.
pub(crate) fn settle_band(catalogue: &mut Catalogue, settings: &Settings) -> Outcome {
    catalogue.band = settings.catalogue_band(catalogue);
    if catalogue.band == Band::GaiaG {
        settings.convert_magnitudes(catalogue, CameraKind::Normal)?;
    }
    Ok(())
}

/// As [`CameraBand::new`], except that P has its own zero point even if magnitudes are not matched.
pub fn camera_band(
    settings: &Settings,
    catalogue: &Catalogue,
    camera: CameraKind,
) -> Outcome<CameraBand> {
    if settings.get(CATALOGUE_MATCH_CAMERA_BAND) || catalogue.band != Band::Plato {
        return CameraBand::new(settings, catalogue, camera);
    }
    let (mut matching, mut colourless) = (settings.clone(), Catalogue::default());
    matching.set_value(CATALOGUE_MATCH_CAMERA_BAND, true)?;
    colourless.band = Band::Plato;
    CameraBand::new(&matching, &colourless, camera)
}
