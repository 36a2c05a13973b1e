//! Which CCD of a camera sees a star.

use platocam_core::nalgebra::Vector3;
use platocam_core::{Check, ParameterError, rotation};
use platocam_throughput::{Shield, Vignetting};

use crate::{Geometry, Location};

/// The CCDs of one camera, with all that keeps light from them: the edge of the field and the shield.
#[derive(Clone, Debug)]
pub struct Sight {
    ccds: Vec<Geometry>,
    axis: Vector3<f64>,
    shield: Shield,
    vignetting: Option<Vignetting>,
}

/// Why a camera does not see a point of the sky.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unseen {
    /// The optics pass no light from so far off their axis.
    #[error("outside the camera's field of view")]
    OutsideField,
    /// It falls on a CCD's storage area or rim.
    #[error("on a part of a CCD that is shielded from light")]
    Shielded,
    /// It falls on no CCD.
    #[error("between or beside the CCDs")]
    BesideCcds,
}

impl Sight {
    /// At least one CCD, all behind the same optics. Only their storage areas are shielded, and the
    /// field has no edge.
    pub fn new(ccds: Vec<Geometry>) -> Result<Self, ParameterError> {
        Check::new("sight").count("number of CCDs", ccds.len(), 1..)?;
        let axis = ccds[0].pointing.camera() * Vector3::z();
        Ok(Self { ccds, axis, shield: Shield::storage_only(), vignetting: None })
    }

    /// Puts this shield on every CCD.
    pub fn with_shield(self, shield: Shield) -> Self {
        Self { shield, ..self }
    }

    /// Ends the field where this vignetting passes no light.
    pub fn with_vignetting(self, vignetting: Vignetting) -> Self {
        Self { vignetting: Some(vignetting), ..self }
    }

    /// The CCDs, in the order given.
    pub fn ccds(&self) -> &[Geometry] {
        &self.ccds
    }

    /// The angle between the unit vector `direction` and the optical axis.
    pub fn off_axis_deg(&self, direction: &Vector3<f64>) -> f64 {
        rotation::angle_between_rad(direction, &self.axis).to_degrees()
    }

    /// The CCD that sees the unit vector `direction` at a mission time, and where on it. The
    /// attitude is the nominal one.
    pub fn find(
        &self,
        direction: &Vector3<f64>,
        time_s: f64,
    ) -> Result<(&Geometry, Location), Unseen> {
        if self.vignetting.is_some_and(|it| it.at(self.off_axis_deg(direction)) == 0.0) {
            return Err(Unseen::OutsideField);
        }
        let mut why = Unseen::BesideCcds;
        for geometry in &self.ccds {
            let location = geometry.locate(direction, time_s).ok_or(Unseen::OutsideField)?;
            if self.shield.lit_area(&geometry.ccd).is_within(location.pixel, 0.0) {
                return Ok((geometry, location));
            }
            if geometry.ccd.area().is_within(location.pixel, 0.0) {
                why = Unseen::Shielded;
            }
        }
        Err(why)
    }
}
