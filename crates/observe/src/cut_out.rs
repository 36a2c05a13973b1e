//! The calibrated pixels around a target.

use platocam::{Area, Map};
use platocam_photometry::Mask;

use crate::aperture::{Aperture, around};
use crate::error::Outcome;
use crate::reduce::Reduced;
use crate::scope::Scope;

/// Some pixels of one exposure, as photometry has them. The flat field is still in them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CutOut {
    /// The charge less bias, smearing, dark signal and sky. A dead pixel is NaN, unless it lies in the target's
    /// trail and has the mean of the pixels above and below it.
    pub light_e: Map,
    /// The sky and the stray light that were taken off.
    pub sky_e: Map,
    /// Each pixel's variance, with an equal share of the noise that the mask's pixels have in common.
    pub variance_e2: Map,
    /// The pixels whose sum is the target's flux, unless that is [fitted](Aperture::is_fitted).
    pub mask: Mask,
}

#[derive(Clone, Debug)]
pub(crate) struct Cutter {
    pub cut_out: CutOut,
    flat: Map,
    dead: Vec<(usize, usize)>,
}

impl Cutter {
    pub fn new(scope: &Scope, area: Area) -> Outcome<Self> {
        let [light_e, sky_e, variance_e2] = [area; 3].map(Map::zeros);
        Ok(Self {
            cut_out: CutOut { light_e, sky_e, variance_e2, mask: Mask::default() },
            flat: scope.knowledge.flat_field(area)?,
            dead: scope.knowledge.dead_pixels(area),
        })
    }

    /// `sky_e` is that in one pixel before the flat field, unless the exposure has a background of its own.
    pub fn cut(&mut self, reduced: &Reduced, aperture: &Aperture, sky_e: f64) {
        let CutOut { light_e, sky_e: skies_e, variance_e2, .. } = &mut self.cut_out;
        light_e.paste(reduced.image_e);
        match &reduced.background_e {
            Some(background_e) => skies_e.paste(background_e),
            None => {
                skies_e.view_mut().zip_mut_with(&self.flat.view(), |to, flat| *to = flat * sky_e)
            }
        }
        let budget = &aperture.budget;
        let unlit_e2 =
            budget.variance_e2() - budget.target_e - budget.contaminants_e - budget.sky_e;
        let unlit_e2 = aperture.per_pixel(unlit_e2) + reduced.extra_dark_e;
        let pixels = light_e.values_mut().iter_mut().zip(variance_e2.values_mut());
        for ((light_e, variance_e2), sky_e) in pixels.zip(skies_e.values()) {
            *variance_e2 = (unlit_e2 + *light_e).max(unlit_e2).max(0.0);
            *light_e -= sky_e;
        }
        for &(row, column) in &self.dead {
            let Some(light_e) = light_e.get_mut(row, column) else { continue };
            *light_e = f64::NAN;
            if aperture.dead_in_trails.contains(&(row, column)) {
                let [below_e, above_e] = around(reduced.image_e, (row, column), sky_e);
                *light_e = below_e.midpoint(above_e) - sky_e;
            }
        }
    }
}
