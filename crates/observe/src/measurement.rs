//! One target in one exposure.

use platocam::{Frame, Source};
use platocam_photometry::{Flags, Reading};

use crate::aperture::{Aperture, Catch, Limits};
use crate::error::Outcome;
use crate::products::Products;
use crate::reduce::Reduced;
use crate::schedule::Extras;

/// Further from its nominal temperature, the CCD is in a transient.
const STEADY_K: f64 = 0.1;

/// One point of a light curve. All numbers are 0 while the target is off the window.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The star's photons behind the lenses.
    pub input_photons: f64,
    /// The electrons in the mask, less bias, smearing, dark signal and sky; or, with
    /// [a fit](Aperture::is_fitted), those of the target alone in the whole PSF.
    pub flux_e: f64,
    /// The standard error of that flux. It is infinite if a fit found none.
    pub error_e: f64,
    /// What is the matter with it.
    pub flags: Flags,
}

/// The sky and the stray light under a target.
#[derive(Clone, Copy)]
pub(crate) struct Sky {
    in_mask_e: f64,
    error_e: f64,
    /// In one pixel, before the flat field.
    pub pixel_e: f64,
}

impl Sky {
    #[inline(always)]
    pub fn in_mask(
        frame: &Frame,
        reduced: &Reduced,
        aperture: &Aperture,
        extras: &mut Extras,
    ) -> Self {
        let (in_mask_e, error_e) = match (&mut extras.sky, &reduced.background_e) {
            (Some(reader), _) => {
                let (sky_e, error_e) = reader.read(reduced.image_e);
                (aperture.flat_sum * sky_e, aperture.flat_sum * error_e)
            }
            (None, Some(background_e)) => (aperture.mask.sum(background_e), 0.0),
            (None, None) => {
                let sky_e = aperture.sky_e_per_photon * frame.truth.sky_photons;
                (sky_e + aperture.flat_sum * frame.truth.stray_light_e, 0.0)
            }
        };
        let pixel_e = if aperture.flat_sum > 0.0 { in_mask_e / aperture.flat_sum } else { 0.0 };
        Self { in_mask_e, error_e, pixel_e }
    }
}

/// Measures a target, and fills in the `products`, if they are asked for.
#[inline(always)]
pub(crate) fn measure(
    frame: &Frame,
    (reduced, catch, sky): (&Reduced, Catch, Sky),
    source: &Source,
    aperture: &Aperture,
    extras: &mut Extras,
    limits: Limits,
    products: Option<&mut Products>,
) -> Outcome<Measurement> {
    let (exposure, image_e) = (&frame.exposure, reduced.image_e);
    let Sky { in_mask_e, error_e: sky_error_e, pixel_e: sky_e } = sky;
    let is_transient = exposure.ccd_excess_k.abs().max(exposure.fee_excess_k.abs()) > STEADY_K;
    let mut flags = aperture.flags
        | aperture.saturation(catch, limits)
        | Flags::THERMAL_TRANSIENT.when(is_transient)
        | Flags::MASK_UPDATE
            .when(aperture.is_new && exposure.number == aperture.exposure && exposure.number > 0);
    let mut products = products.zip(extras.readers.as_mut()).map(|(products, readers)| {
        *products = readers.read(reduced, sky_e);
        products
    });
    let mut reading = if let Some(fitter) = &mut extras.fitter {
        let (reading, of_fit) = fitter.read(reduced, source.pixel, sky_e)?;
        flags |= of_fit;
        reading
    } else {
        let (hidden_e, of_dead) = aperture.hidden_e(image_e, sky_e, limits);
        flags |= of_dead | Flags::NOT_MEASURED.when(sky_error_e.is_infinite());
        if let Some(products) = &mut products {
            products.extended.flux_e += hidden_e;
        }
        let flux_e = catch.sum_e + hidden_e - in_mask_e;
        let mut error_e = aperture.budget.flux_error_e(flux_e);
        if sky_error_e != 0.0 {
            error_e = (error_e.powi(2) + sky_error_e.powi(2)).sqrt();
        }
        Reading::new(
            flux_e,
            error_e,
            products.as_ref().map_or(source.pixel, |it| it.target.centroid),
        )
    };
    // A warm CCD's dark signal is subtracted, and its noise stays. A fit rests on about the mask's
    // pixels, and scales their sum up to the whole PSF.
    if reduced.extra_dark_e != 0.0 && aperture.budget.target_e > 0.0 {
        let scale = if aperture.is_fitted {
            aperture.e_per_photon / aperture.mask_e_per_photon
        } else {
            1.0
        };
        let dark_e2 = scale * scale * aperture.mask.pixels().len() as f64 * reduced.extra_dark_e;
        reading.error_e = (reading.error_e.powi(2) + dark_e2).max(0.0).sqrt();
    }
    if let Some(products) = &mut products {
        products.target = reading;
    }
    let Reading { flux_e, error_e, .. } = reading;
    Ok(Measurement { input_photons: source.photons, flux_e, error_e, flags })
}
