//! A photometer whose errors are those of a run.

use platocam::Frame;
use platocam_observe::{Aperture, Instrument, Measurement, Products};
use platocam_photometry::SampledPsf;

use crate::error::Outcome;

/// Measures the targets of a [`Run`](crate::Run) in its frames, which may come in any order.
///
/// It is a [`platocam_observe::Photometer`]. If that cannot be made, every call says why.
#[derive(Clone, Debug)]
pub struct Photometer(Result<platocam_observe::Photometer, platocam_observe::Error>);

impl Photometer {
    pub(super) fn of(instrument: &Instrument) -> Self {
        Self(instrument.photometer())
    }

    fn inner(&mut self) -> Outcome<&mut platocam_observe::Photometer> {
        self.0.as_mut().map_err(|error| error.clone().into())
    }

    /// The apertures in force in exposure `number`, in the order of the targets.
    pub fn apertures(&mut self, number: u64) -> Outcome<&[Aperture]> {
        Ok(self.inner()?.apertures(number)?)
    }

    /// The targets' fluxes in a finished frame.
    ///
    /// # Errors
    /// If the frame is from another pipeline: see [`Run::with_pipeline`](crate::Run::with_pipeline).
    pub fn measure(&mut self, frame: &Frame) -> Outcome<&[Measurement]> {
        Ok(self.inner()?.measure(frame)?)
    }

    /// The targets' products in the frame that was measured last; none without
    /// `Platocam/Photometry/WriteProducts`.
    pub fn products(&self) -> &[Products] {
        self.0.as_ref().map_or(&[], |photometer| photometer.products())
    }

    /// The PSF that is inverted from a microscan for a target, counted from 0, in exposure `number`.
    ///
    /// # Errors
    /// If there is no such target, or no light of it reaches the CCD.
    pub fn inverted_psf(&self, target: usize, number: u64) -> Outcome<SampledPsf> {
        Ok(self.0.as_ref().map_err(Clone::clone)?.inverted_psf(target, number)?)
    }
}
