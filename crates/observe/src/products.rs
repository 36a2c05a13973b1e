//! What PLATO measures of a target besides the flux in its mask.

use platocam::{Area, Frame, ParameterError, Pixel, Source};
use platocam_photometry::{Bin, Binner, Mask, MaskReader, NoiseBudget, Reading};

use crate::error::Outcome;
use crate::imagette::SATURATED_SHARE;
use crate::knowledge::Knowledge;
use crate::reduce::Reduced;
use crate::render::Renderer;
use crate::scope::Scope;
use crate::square::square;

/// The side of the square whose pixels beyond the extended mask are the background window.
const BACKGROUND_PX: usize = 16;
/// Outliers are sought among this many exposures, PLATO's 600 s, if the bins divide that.
const LONG_BIN: usize = 24;

/// What PLATO delivers of one target (Jannsen et al. 2024, Table 2), for one exposure.
///
/// Centroids are in the pixels of the CCD. What was not measured is 0, with an infinite error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Products {
    /// The flux and error of the [`Measurement`](crate::Measurement), with the centroid in the
    /// mask or the fitted position.
    pub target: Reading,
    /// In the extended mask: the mask, a margin around it, and the trails of a saturated star.
    pub extended: Reading,
    /// In the inverse aperture, which is the extended mask less the mask.
    pub inverse: Reading,
    /// The light in a pixel around the extended mask.
    pub background: Reading,
}

impl Default for Products {
    fn default() -> Self {
        let none = Reading::new(0.0, f64::INFINITY, Pixel::default());
        Self { target: none, extended: none, inverse: none, background: none }
    }
}

/// The means over `length` exposures, without outliers, of the `readings` from exposure `first` on.
///
/// Bins start at multiples of their length in exposure number, and those without a reading are left
/// out. A bin of one exposure holds that exposure as it was measured.
pub fn bin_readings(
    first: u64,
    readings: impl IntoIterator<Item = Reading>,
    length: usize,
) -> Result<Vec<Bin>, ParameterError> {
    let long = if length > 1 && LONG_BIN.is_multiple_of(length) { LONG_BIN } else { length };
    let (mut binner, mut bins) = (Binner::new(length, long)?, Vec::new());
    for (number, reading) in (first..).zip(readings) {
        bins.extend(binner.push(number, reading)?.iter().flat_map(|closed| &closed.short));
    }
    bins.extend(binner.finish().iter().flat_map(|closed| &closed.short));
    Ok(bins)
}

/// The mask with its margin, and with the trails that blooming is expected to leave in `frame`.
pub(crate) fn extended(
    scope: &Scope,
    renderer: &mut Renderer,
    frame: &Frame,
    target: &Source,
    mask: &Mask,
    budget: &NoiseBudget,
) -> Outcome<Mask> {
    let (window, margin_px) = (scope.knowledge.setup.window(), scope.options.extended_margin_px);
    let extended = mask.extended(margin_px, window);
    let Some(blooming) = scope.knowledge.blooming() else { return Ok(extended) };
    let saturated_e = SATURATED_SHARE * blooming.full_well_e();
    if budget.target_e < saturated_e {
        return Ok(extended);
    }
    let strip = Area::new(window.rows(), square(target.pixel, BACKGROUND_PX, window).columns());
    let mut image_e = renderer.with_sky(frame, strip, &[*target])?;
    blooming.spill(image_e.view_mut());
    // One more pixel takes in the partly filled ends of the trails.
    Ok(extended.following_blooming(&image_e, saturated_e, margin_px + 1))
}

/// What reads a target's masks.
#[derive(Clone, Debug)]
pub(crate) struct Readers {
    mask: MaskReader,
    extended: MaskReader,
    inverse: MaskReader,
    background: MaskReader,
}

impl Readers {
    pub fn new(
        knowledge: &Knowledge,
        centre: Pixel,
        [mask, extended]: [&Mask; 2],
        smearing_e: f64,
    ) -> Outcome<Self> {
        let around = square(centre, BACKGROUND_PX, knowledge.setup.window());
        let dead = Mask::new(knowledge.dead_pixels(around));
        let reader = |mask: Mask| MaskReader::new(knowledge.detector, mask, smearing_e);
        Ok(Self {
            mask: reader(mask.clone())?,
            extended: reader(extended.without(&dead))?,
            inverse: reader(extended.without(mask).without(&dead))?,
            background: reader(Mask::new(around.pixels()).without(extended).without(&dead))?,
        })
    }

    /// `sky_e` is that in one pixel, unless the exposure has a background of its own.
    pub fn read(&mut self, reduced: &Reduced, sky_e: f64) -> Products {
        let read = |reader: &MaskReader| {
            let own_e = reduced.background_e.as_ref().map(|map| reader.mask().sum(map));
            let pixels = reader.mask().pixels().len().max(1) as f64;
            reader.read(reduced.image_e, own_e.map_or(sky_e, |sum_e| sum_e / pixels))
        };
        Products {
            target: read(&self.mask),
            extended: read(&self.extended),
            inverse: read(&self.inverse),
            background: self.background.read_background(reduced.image_e),
        }
    }
}
