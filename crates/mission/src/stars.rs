//! A catalogue, and the zero point that goes with its band.

use std::path::Path;

use platocam::Star;
use platocam::throughput::magnitudes::{BP_MINUS_RP_RANGE, ColourFit, p_minus_g};
use platocam::units::PLATO_EPOCH_JD;
use platocam_config::Settings;
use platocam_config::keys::platocam as ours;
use platocam_formats::input::{Band, Catalogue, CatalogueReader, Colour, Quantity};

use crate::Outcome;

/// The photon flux of P = 0 in a normal camera, per s, m² and nm, as in PLATOnium's projects. It
/// lies 0.34 mag below PlatoSim's default, which is that of V = 0.
pub const PLATO_BAND_FLUXM0: f64 = 0.732_447_822_44e8;

const SOLAR_BP_MINUS_RP: f64 = 0.82;
const J2000_JD: f64 = 2_451_545.0;

/// Reads the stars for which `keeps(ra_deg, dec_deg)` holds, at the mission's start and with the
/// columns that `settings` name, and says whether their magnitudes are in PLATO's band.
///
/// Gaia's G is converted to that band, by each star's colour or the Sun's. Any other counts as V.
pub fn read_catalogue(
    file: &Path,
    settings: &Settings,
    keeps: impl Fn(f64, f64) -> bool,
) -> Outcome<(Catalogue, bool)> {
    let epoch_yr = 2000.0 + (PLATO_EPOCH_JD - J2000_JD) / 365.25;
    let mut reader = CatalogueReader::new().with_filter(keeps).with_epoch_yr(epoch_yr);
    for (quantity, key) in [
        (Quantity::RightAscension, ours::CATALOGUE_RA_COLUMN),
        (Quantity::Declination, ours::CATALOGUE_DEC_COLUMN),
        (Quantity::Magnitude, ours::CATALOGUE_MAGNITUDE_COLUMN),
        (Quantity::Identifier, ours::CATALOGUE_ID_COLUMN),
        (Quantity::Temperature, ours::CATALOGUE_TEMPERATURE_COLUMN),
    ] {
        if let Some(column) = settings.get(key) {
            reader = reader.with_column(quantity, column);
        }
    }
    if let Some(epoch_yr) = settings.get(ours::CATALOGUE_EPOCH) {
        reader = reader.with_catalogue_epoch_yr(epoch_yr);
    }
    let mut catalogue = reader.read(file)?;
    let band = match settings.get(ours::CATALOGUE_BAND) {
        "V" => Band::JohnsonV,
        "G" => Band::GaiaG,
        _ => catalogue.band,
    };
    if band == Band::GaiaG {
        let colours =
            if catalogue.colour == Some(Colour::BpRp) { &catalogue.colours[..] } else { &[] };
        for (index, star) in catalogue.stars.iter_mut().enumerate() {
            let colour = colours.get(index).copied().flatten().unwrap_or(SOLAR_BP_MINUS_RP);
            let colour = colour.clamp(*BP_MINUS_RP_RANGE.start(), *BP_MINUS_RP_RANGE.end());
            let magnitude = star.magnitude() + p_minus_g(colour, ColourFit::NormalDwarfs)?;
            let converted = Star::new(star.id().clone(), star.ra_deg(), star.dec_deg(), magnitude)?;
            *star =
                star.temperature_k().into_iter().try_fold(converted, Star::with_temperature_k)?;
        }
    }
    Ok((catalogue, matches!(band, Band::GaiaG | Band::Plato)))
}
