//! A catalogue, and the zero point that goes with its band.

use std::path::Path;

use platocam::Star;
use platocam::throughput::magnitudes::{BP_MINUS_RP_RANGE, ColourFit, p_minus_g};
use platocam_config::Settings;
use platocam_config::keys::platocam as ours;
use platocam_formats::input::{Band, Catalogue, Colour};

use crate::Outcome;

/// The photon flux of P = 0 in a normal camera, per s, m² and nm, as in PLATOnium's projects. It
/// lies 0.34 mag below PlatoSim's default, which is that of V = 0.
pub const PLATO_BAND_FLUXM0: f64 = 0.732_447_822_44e8;

const SOLAR_BP_MINUS_RP: f64 = 0.82;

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
    catalogue.band =
        if matches!(band, Band::GaiaG | Band::Plato) { Band::Plato } else { Band::JohnsonV };
    Ok(catalogue)
}
