//! An imagette as the ground prepares it for an inversion or a fit.

use platocam::bfe::BrighterFatter;
use platocam::ndarray::ArrayView2;
use platocam::{Area, Frame, Map};
use platocam_photometry::Window;

use crate::aperture::Limits;
use crate::error::Outcome;
use crate::knowledge::Knowledge;
use crate::reduce::Reduced;

/// The side of the imagettes that are scanned and fitted.
pub(crate) const IMAGETTE_PX: usize = 8;
/// They leave a hundredth of the brighter-fatter effect at the full well.
const ROUNDS: usize = 2;

/// Cuts an area out of calibrated images, and undoes the brighter-fatter effect in it.
///
/// That effect takes 6 % from the peak of a star of magnitude 9, and depends on the star's place
/// in its pixel, so no PSF can absorb it.
#[derive(Clone, Debug)]
pub(crate) struct Imagette {
    corrected_e: Map,
    brighter_fatter: Option<BrighterFatter>,
    /// platocam's flat field times the pattern of a user's effects.
    flat: Map,
}

impl Imagette {
    /// The pattern of a user's effects is that in the exposure of `frame`.
    pub fn new(knowledge: &Knowledge, frame: &Frame, area: Area) -> Outcome<Self> {
        let mut flat = knowledge.flat_field(area)?;
        flat.view_mut()
            .zip_mut_with(&knowledge.own_pattern(frame, area)?.view(), |flat, own| *flat *= own);
        Ok(Self {
            corrected_e: Map::zeros(area),
            brighter_fatter: knowledge.pipeline.find::<BrighterFatter>().cloned(),
            flat,
        })
    }

    /// The pixels as the ground knows them: with their true flat field.
    pub fn window(&self, knowledge: &Knowledge, smearing_e: f64) -> Outcome<Window> {
        let area = self.corrected_e.area();
        let window = Window::new(knowledge.detector, area)?
            .with_dead_pixels(knowledge.dead_pixels(area))
            .with_smearing_e(smearing_e)?
            .with_flat_field(&self.flat)?;
        let Limits { saturated_e, clipped_e } = knowledge.limits()?;
        Ok(window.with_saturation_e(saturated_e.min(clipped_e).min(f64::MAX))?)
    }

    /// The imagette and the sky in each of its pixels before the flat field, which is `sky_e` unless the exposure has a
    /// background of its own.
    pub fn take(&mut self, reduced: &Reduced, mut sky_e: f64) -> (ArrayView2<'_, f64>, f64) {
        self.corrected_e.paste(reduced.image_e);
        if let Some(effect) = &mut self.brighter_fatter {
            effect.undo(self.corrected_e.view_mut(), ROUNDS);
        }
        if let Some(background_e) = &reduced.background_e {
            // A fit takes the sky to be even before the flat field, so it is made so.
            let mut excess_e = Map::zeros(self.corrected_e.area());
            excess_e.paste(background_e);
            sky_e = excess_e.view().sum() / self.flat.view().sum();
            excess_e.view_mut().scaled_add(-sky_e, &self.flat.view());
            self.corrected_e.view_mut().scaled_add(-1.0, &excess_e.view());
        }
        (self.corrected_e.view(), sky_e)
    }
}
