use platocam_core::{Check, ParameterError};

use crate::eclipse::Eclipse;
use crate::transits::{dimmed, undimmed};
use crate::{AnySignal, Dip, LimbDarkening, Orbit, Signal};

/// A detached eclipsing binary of two spherical stars. The flux is 1 outside the eclipses.
///
/// Each eclipse is computed like a [transit](crate::Transits), and weighted by the share of the light
/// that comes from the star behind. A [`PhaseCurve`](crate::PhaseCurve) adds tides, reflection and
/// Doppler beaming.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::EclipsingBinary", into = "crate::stored::EclipsingBinary")
)]
pub struct EclipsingBinary {
    flux_ratio: f64,
    /// Each star's share of the light, and its eclipse by the other.
    stars: [(f64, Eclipse); 2],
}

impl EclipsingBinary {
    /// `orbit` is that of the secondary, in the primary's radii, and its conjunction is the eclipse
    /// of the primary. The ratios are the secondary's radius and flux over the primary's.
    /// `limb_darkening` is the primary's, then the secondary's.
    pub fn new(
        orbit: Orbit,
        radius_ratio: f64,
        flux_ratio: f64,
        limb_darkening: [LimbDarkening; 2],
    ) -> Result<Self, ParameterError> {
        let check = Check::new("eclipsing binary");
        orbit.require_room(check.within("radius_ratio", radius_ratio, 1e-3..=1e3)?)?;
        let primary_share = 1.0 / (1.0 + check.within("flux_ratio", flux_ratio, 0.0..=1e6)?);
        let [primary, secondary] = Eclipse::mutual(limb_darkening, radius_ratio, orbit);
        let stars = [(primary_share, primary), (flux_ratio * primary_share, secondary)];
        Ok(Self { flux_ratio, stars })
    }

    /// Another orbit.
    pub fn with_orbit(self, orbit: Orbit) -> Result<Self, ParameterError> {
        Self::new(orbit, self.radius_ratio(), self.flux_ratio(), self.limb_darkening())
    }

    /// Another ratio of the radii.
    pub fn with_radius_ratio(self, radius_ratio: f64) -> Result<Self, ParameterError> {
        Self::new(self.orbit(), radius_ratio, self.flux_ratio(), self.limb_darkening())
    }

    /// Another ratio of the fluxes.
    pub fn with_flux_ratio(self, flux_ratio: f64) -> Result<Self, ParameterError> {
        Self::new(self.orbit(), self.radius_ratio(), flux_ratio, self.limb_darkening())
    }

    /// Other limb darkening.
    pub fn with_limb_darkening(
        self,
        limb_darkening: [LimbDarkening; 2],
    ) -> Result<Self, ParameterError> {
        Self::new(self.orbit(), self.radius_ratio(), self.flux_ratio(), limb_darkening)
    }

    /// The secondary's orbit, in the primary's radii.
    pub fn orbit(&self) -> Orbit {
        self.stars[0].1.orbit
    }

    /// The secondary's radius over the primary's.
    pub fn radius_ratio(&self) -> f64 {
        self.stars[0].1.radius
    }

    /// The secondary's flux over the primary's.
    pub fn flux_ratio(&self) -> f64 {
        self.flux_ratio
    }

    /// The primary's limb darkening, then the secondary's.
    pub fn limb_darkening(&self) -> [LimbDarkening; 2] {
        self.stars.each_ref().map(|(_, eclipse)| eclipse.limb_darkening)
    }

    /// The eclipse of the primary, and that of the secondary; `None` for one that does not happen.
    pub fn dips(&self) -> [Option<Dip>; 2] {
        self.stars.each_ref().map(|(share, eclipse)| Some(eclipse.dip()?.of_share(*share)))
    }
}

impl Signal for EclipsingBinary {
    fn mean_flux(&self, from_s: f64, to_s: f64) -> f64 {
        self.stars.iter().fold(undimmed(from_s, to_s), |flux, (share, eclipse)| {
            let hidden = eclipse.table().map_or(0.0, |table| table.mean(from_s, to_s, &mut 0));
            dimmed(flux, share * hidden)
        })
    }

    fn to_any(&self) -> Option<AnySignal> {
        Some(AnySignal::EclipsingBinary(Box::new(self.clone())))
    }
}
