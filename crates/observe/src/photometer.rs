//! Photometry of an instrument's targets, frame by frame.

use std::sync::Arc;

use platocam::{Check, Frame};
use platocam_photometry::SampledPsf;

use crate::error::{Error, Outcome};
use crate::masks::{Aperture, Extras, Schedule};
use crate::options::Method;
use crate::products::Products;
use crate::reduce::Reducer;
use crate::scan::Scans;
use crate::scope::Scope;

/// One point of a light curve. All values are 0 while the target is off the window.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The star's photons behind the lenses.
    pub input_photons: f64,
    /// The electrons in the mask, less bias, smearing, dark signal and sky; or, with
    /// [`Method::PsfFit`], those of the target alone in the whole PSF.
    pub flux_e: f64,
    /// The standard error of that flux. It is infinite if a fit found none.
    pub error_e: f64,
}

/// Measures the targets of an [`Instrument`](crate::Instrument) in its frames, which may come in any order.
///
/// Masks are reviewed on a grid that starts at exposure 0, so a run that is cut in time has the
/// masks of the whole. They are designed on images without noise, from the instrument's own PSF
/// or an inverted one. Microscans have such a grid too. Each is simulated when it is first needed,
/// and shared by all photometers of the instrument.
#[derive(Clone, Debug)]
pub struct Photometer {
    scope: Arc<Scope>,
    scans: Scans,
    schedule: Schedule,
    reducer: Reducer,
    measurements: Vec<Measurement>,
    products: Vec<Products>,
}

impl Photometer {
    pub(crate) fn new(scope: Scope, scans: Scans) -> Self {
        let targets = scope.targets.len();
        Self {
            schedule: Schedule::new(&scope, scans.clone()),
            reducer: Reducer::new(&scope.knowledge),
            measurements: vec![Measurement::default(); targets],
            products: vec![
                Products::default();
                if scope.options.has_products { targets } else { 0 }
            ],
            scope: Arc::new(scope),
            scans,
        }
    }

    /// The apertures in force in exposure `number`, in the order of the targets.
    pub fn apertures(&mut self, number: u64) -> Result<&[Aperture], Error> {
        if !self.scope.targets.is_empty() {
            self.schedule.move_to(&self.scope, number)?;
        }
        Ok(&self.schedule.apertures)
    }

    /// The targets' fluxes in a finished frame.
    ///
    /// # Errors
    /// If the frame is not the instrument's. One from another simulation is made again to find that
    /// out, which is slow.
    pub fn measure(&mut self, frame: &Frame) -> Result<&[Measurement], Error> {
        if self.apertures(frame.exposure.number)?.is_empty() {
            return Ok(&[]);
        }
        self.require_own(frame)?;
        let reduced = self.reducer.reduce(frame)?;
        let window = frame.exposure.setup.window();
        self.measurements.fill(Measurement::default());
        self.products.fill(Products::default());
        for source in frame.sources.iter().filter(|source| window.is_within(source.pixel, 0.0)) {
            let Some(place) = self.scope.place_of(source) else { continue };
            let (aperture, point) =
                (&self.schedule.apertures[place], &mut self.measurements[place]);
            let sky_e = match &reduced.background_e {
                Some(background_e) => aperture.mask.sum(background_e),
                None => aperture.sky_e_per_photon * frame.truth.sky_photons,
            };
            let flux_e = aperture.mask.sum(reduced.image_e) - sky_e;
            let error_e = aperture.budget.flux_error_e(flux_e);
            *point = Measurement { input_photons: source.photons, flux_e, error_e };

            let Some(Extras { readers, fitter }) = self.schedule.extras.get_mut(place) else {
                continue;
            };
            let sky_e = aperture.per_pixel(sky_e);
            let even_e = sky_e + frame.truth.stray_light_e;
            let fit =
                fitter.as_mut().map(|it| it.read(&reduced, source.pixel, even_e)).transpose()?;
            if self.scope.options.method == Method::PsfFit {
                let found = fit.unwrap_or(Products::default().target);
                (point.flux_e, point.error_e) = (found.flux_e, found.error_e);
            }
            if let Some(readers) = readers {
                let products = &mut self.products[place];
                *products = readers.read(&reduced, sky_e);
                products.target = fit.unwrap_or(products.target);
                (products.target.flux_e, products.target.error_e) = (point.flux_e, point.error_e);
            }
        }
        Ok(&self.measurements)
    }

    /// The targets' products in the frame that was measured last; none unless they were
    /// [asked for](crate::Photometry::with_products).
    pub fn products(&self) -> &[Products] {
        &self.products
    }

    /// The PSF that is inverted from a microscan for a target, counted from 0, in exposure `number`.
    ///
    /// # Errors
    /// If there is no such target, or no light of it reaches the CCD.
    pub fn inverted_psf(&self, target: usize, number: u64) -> Result<SampledPsf, Error> {
        let targets = &self.scope.targets;
        let star = targets[Check::new("photometer").count("target", target, 0..targets.len())?];
        Ok(self.scans.get(&self.scope, star, number)?.psf)
    }

    fn require_own(&self, frame: &Frame) -> Outcome {
        let (simulation, exposure) = (&self.scope.simulation, frame.exposure.number);
        let is_own = if frame.origin.is(simulation.origin()) {
            // A stepper may have moved the window away from the masks.
            frame.maps.image.area().covers(simulation.setup().window())
        } else {
            let own = simulation.frame(exposure)?;
            own.maps == frame.maps && own.sources == frame.sources
        };
        if is_own { Ok(()) } else { Err(Error::ForeignFrame { exposure }) }
    }
}
