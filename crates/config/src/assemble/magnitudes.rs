//! A catalogue's magnitudes, from V or G to a camera's own band.

use std::ops::RangeInclusive;

use platocam::throughput::CameraKind;
use platocam::throughput::magnitudes::{
    self, BP_MINUS_RP_RANGE, ColourFit, TEMPERATURE_RANGE_K, TemperatureFit,
};
use platocam_formats::input::{Band, Catalogue, Colour};

use crate::keys::platocam as ours;
use crate::{ConfigError, Settings};

/// The Sun's, for stars whose own are unknown.
const SOLAR_TEMPERATURE_K: f64 = 5772.0;
const SOLAR_BP_MINUS_RP: f64 = 0.82;

impl Settings {
    /// The band that `Platocam/Catalogue/Band` names, or else the one that the catalogue was read with.
    pub fn catalogue_band(&self, catalogue: &Catalogue) -> Band {
        match self.get(ours::CATALOGUE_BAND) {
            "V" => Band::JohnsonV,
            "G" => Band::GaiaG,
            _ => catalogue.band,
        }
    }

    /// Converts from the [`catalogue_band`](Self::catalogue_band) to that of `camera`, and returns
    /// the number of stars that had no colour or temperature and were given the Sun's.
    pub fn convert_magnitudes(
        &self,
        catalogue: &mut Catalogue,
        camera: CameraKind,
    ) -> Result<usize, ConfigError> {
        let (band, wanted) = (self.catalogue_band(catalogue), band_of(camera));
        let colour_fit = match (band, camera) {
            _ if band == wanted => return Ok(0),
            (Band::JohnsonV, CameraKind::Normal) => None,
            (Band::GaiaG, CameraKind::Normal) => Some(ColourFit::NormalDwarfs),
            (Band::GaiaG, CameraKind::FastBlue) => Some(ColourFit::FastBlue),
            (Band::GaiaG, _) => Some(ColourFit::FastRed),
            _ => {
                let cause = "only G can be converted, and V for a normal camera; Platocam/Catalogue/Band says which the catalogue has";
                return Err(self.error(ours::CATALOGUE_CONVERT_MAGNITUDES, cause));
            }
        };
        let (mut solar, kind) = (0, catalogue.colour);
        let mut or_solar = |known: Option<f64>, sun: f64, range: RangeInclusive<f64>| {
            solar += usize::from(known.is_none());
            known.unwrap_or(sun).clamp(*range.start(), *range.end())
        };
        for (index, star) in catalogue.stars.iter_mut().enumerate() {
            let colour = |wanted| {
                catalogue.colours.get(index).copied().flatten().filter(|_| kind == Some(wanted))
            };
            let change = match colour_fit {
                Some(fit) => magnitudes::p_minus_g(
                    or_solar(colour(Colour::BpRp), SOLAR_BP_MINUS_RP, BP_MINUS_RP_RANGE),
                    fit,
                )?,
                None => {
                    let of_colour_k =
                        colour(Colour::BV).map(magnitudes::temperature_k_of_b_minus_v);
                    let known_k = star.temperature_k().or(of_colour_k);
                    -magnitudes::v_minus_p(
                        or_solar(known_k, SOLAR_TEMPERATURE_K, TEMPERATURE_RANGE_K),
                        TemperatureFit::Fialho,
                    )?
                }
            };
            *star = star.clone().with_magnitude(star.magnitude() + change)?;
        }
        catalogue.band = wanted;
        Ok(solar)
    }
}

pub(super) fn band_of(camera: CameraKind) -> Band {
    match camera {
        CameraKind::FastBlue => Band::PlatoBlue,
        CameraKind::FastRed => Band::PlatoRed,
        _ => Band::Plato,
    }
}
