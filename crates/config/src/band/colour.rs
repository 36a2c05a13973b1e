//! What is known of a star's colour, and the differences of its magnitudes that follow.

use platocam::ParameterError;
use platocam::throughput::magnitudes::{
    self, BP_MINUS_RP_RANGE, ColourFit, TEMPERATURE_RANGE_K, TemperatureFit,
};
use platocam::throughput::{CameraKind, Performance, Preset, dwarfs};
use platocam_formats::input::{Band, Catalogue, Colour};

/// The fits for the fast cameras tell colours apart only up to here.
const REDDEST_BP_MINUS_RP: f64 = 3.35;

/// The fit for V takes the temperature, and the others take Gaia's colour.
#[derive(Clone, Copy, Debug)]
pub(super) struct StarColour {
    temperature_k: f64,
    bp_minus_rp: f64,
}

impl StarColour {
    pub const SUN: Self = Self { temperature_k: 5772.0, bp_minus_rp: 0.82 };

    /// What the catalogue lacks follows from the rest, as for a dwarf.
    pub fn of(catalogue: &Catalogue, index: usize) -> Option<Self> {
        let given = catalogue.colour.zip(catalogue.colours.get(index).copied().flatten());
        let colour = |kind| given.filter(|given| given.0 == kind).map(|given| given.1);
        let of_fast_bands = || {
            let [blue, red] = *catalogue.fast_magnitudes.get(index)?;
            Some(bp_minus_rp_of_blue_minus_red(blue? - red?))
        };
        let bp_minus_rp = colour(Colour::BpRp).or_else(of_fast_bands);
        let temperature_k = (catalogue.stars[index].temperature_k())
            .or_else(|| colour(Colour::BV).map(magnitudes::temperature_k_of_b_minus_v))
            .or_else(|| bp_minus_rp.map(dwarfs::temperature_k_of_bp_minus_rp))
            .or_else(|| colour(Colour::VI).map(dwarfs::temperature_k_of_v_minus_i))?;
        let bp_minus_rp = bp_minus_rp.unwrap_or_else(|| dwarfs::bp_minus_rp(temperature_k));
        Some(Self { temperature_k, bp_minus_rp })
    }

    pub fn is_within_fits(self) -> bool {
        TEMPERATURE_RANGE_K.contains(&self.temperature_k)
    }

    /// The star's magnitude in `band` less that in P. A band without a fit counts as V.
    pub fn above_p(self, band: Band) -> Result<f64, ParameterError> {
        let colour = self.bp_minus_rp.clamp(*BP_MINUS_RP_RANGE.start(), *BP_MINUS_RP_RANGE.end());
        let above_g = |fit| magnitudes::p_minus_g(colour, fit);
        let g_above_p = -above_g(ColourFit::NormalDwarfs)?;
        Ok(match band {
            Band::Plato => 0.0,
            Band::GaiaG => g_above_p,
            Band::PlatoBlue => g_above_p + above_g(ColourFit::FastBlue)?,
            Band::PlatoRed => g_above_p + above_g(ColourFit::FastRed)?,
            _ => {
                let (coolest_k, hottest_k) = TEMPERATURE_RANGE_K.into_inner();
                let fitted_k = self.temperature_k.clamp(coolest_k, hottest_k);
                // Below the fit, P is taken to follow G, whose band is much the same.
                let beyond = dwarfs::v_minus_g(self.temperature_k) - dwarfs::v_minus_g(fitted_k);
                magnitudes::v_minus_p(fitted_k, TemperatureFit::Fialho)? + beyond
            }
        })
    }
}

/// Like [`StarColour::above_p`], for the star that gives the same flux with the zero point of any band.
/// It is about 6000 K hot. G has no zero point of its own, and gets the Sun's colour term.
pub(super) fn neutral_above_p(band: Band) -> Result<f64, ParameterError> {
    let below_v = |camera| {
        let of_v = Preset::new(camera, Performance::Required).zero_point_per_s_m2_nm;
        2.5 * libm::log10(of_v / magnitudes::zero_point_per_s_m2_nm(camera))
    };
    let v_above_p = below_v(CameraKind::Normal);
    Ok(match band {
        Band::Plato | Band::GaiaG => StarColour::SUN.above_p(band)?,
        Band::PlatoBlue => v_above_p - below_v(CameraKind::FastBlue),
        Band::PlatoRed => v_above_p - below_v(CameraKind::FastRed),
        _ => v_above_p,
    })
}

/// By bisection, as the difference of the two fits rises with the colour.
fn bp_minus_rp_of_blue_minus_red(blue_minus_red: f64) -> f64 {
    let (mut bluer, mut redder) = (*BP_MINUS_RP_RANGE.start(), REDDEST_BP_MINUS_RP);
    for _ in 0..20 {
        let middle = bluer.midpoint(redder);
        let [blue, red] = [ColourFit::FastBlue, ColourFit::FastRed]
            .map(|fit| magnitudes::p_minus_g(middle, fit).expect("within the fits' range"));
        if blue - red < blue_minus_red { bluer = middle } else { redder = middle }
    }
    bluer.midpoint(redder)
}
