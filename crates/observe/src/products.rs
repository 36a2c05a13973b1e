//! What PLATO measures of a target besides the flux in its mask.

use platocam::{Map, ParameterError, Pixel};
use platocam_photometry::{Bin, Binner, Mask, MaskReader, Reading};

use crate::aperture::Aperture;
use crate::error::Outcome;
use crate::reduce::Reduced;
use crate::scope::Scope;
use crate::square::square;
use crate::trails::bounds;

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
    /// In the extended mask: the mask and a margin around it, without other stars' trails.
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

/// A mask's reader, with the mask's mean flat field.
#[derive(Clone, Debug)]
pub(crate) struct Flattened {
    pub reader: MaskReader,
    flat: f64,
}

impl Flattened {
    /// For `mask` less the pixels that are dead or in another star's trail.
    pub fn new(scope: &Scope, aperture: &Aperture, mask: &Mask) -> Outcome<Self> {
        let knowledge = &scope.knowledge;
        let area = bounds(square(aperture.position, 1, knowledge.setup.window()), mask.pixels());
        let mask = mask.without(&Mask::new(knowledge.dead_pixels(area))).without(&aperture.foreign);
        let flat = mask.sum(&knowledge.flat_field(area)?) / mask.pixels().len().max(1) as f64;
        let smearing_e = aperture.per_pixel(aperture.budget.smearing_e);
        Ok(Self { reader: MaskReader::new(knowledge.detector, mask, smearing_e)?, flat })
    }

    pub fn read(&self, reduced: &Reduced, sky_e: f64) -> Reading {
        let mask = self.reader.mask();
        let own_e = reduced
            .background_e
            .as_ref()
            .map(|it| mask.sum(it) / mask.pixels().len().max(1) as f64);
        self.reader.read(reduced.image_e, own_e.unwrap_or(self.flat * sky_e))
    }
}

pub(crate) fn extended(scope: &Scope, aperture: &Aperture) -> Mask {
    aperture.mask.extended(scope.options.extended_margin_px, scope.knowledge.setup.window())
}

/// What reads the sky in the pixels around a target's extended mask.
#[derive(Clone, Debug)]
pub(crate) struct SkyReader(Flattened);

impl SkyReader {
    pub fn new(scope: &Scope, aperture: &Aperture) -> Outcome<Self> {
        let around = square(aperture.position, BACKGROUND_PX, scope.knowledge.setup.window());
        let mask = Mask::new(around.pixels()).without(&extended(scope, aperture));
        Flattened::new(scope, aperture, &mask).map(Self)
    }

    /// The light in one pixel before the flat field, with its error.
    pub fn read(&mut self, image_e: &Map) -> (f64, f64) {
        let reading = self.0.reader.read_background(image_e);
        if self.0.flat > 0.0 {
            (reading.flux_e / self.0.flat, reading.error_e)
        } else {
            (0.0, f64::INFINITY)
        }
    }
}

/// What reads a target's masks.
#[derive(Clone, Debug)]
pub(crate) struct Readers {
    mask: Flattened,
    extended: Flattened,
    inverse: Flattened,
    background: SkyReader,
}

impl Readers {
    pub fn new(scope: &Scope, aperture: &Aperture) -> Outcome<Self> {
        let extended = extended(scope, aperture);
        Ok(Self {
            mask: Flattened::new(scope, aperture, &aperture.mask)?,
            extended: Flattened::new(scope, aperture, &extended)?,
            inverse: Flattened::new(scope, aperture, &extended.without(&aperture.mask))?,
            background: SkyReader::new(scope, aperture)?,
        })
    }

    /// `sky_e` is that in one pixel before the flat field, unless the exposure has a background of its own.
    pub fn read(&mut self, reduced: &Reduced, sky_e: f64) -> Products {
        Products {
            target: self.mask.read(reduced, sky_e),
            extended: self.extended.read(reduced, sky_e),
            inverse: self.inverse.read(reduced, sky_e),
            background: self.background.0.reader.read_background(reduced.image_e),
        }
    }
}
