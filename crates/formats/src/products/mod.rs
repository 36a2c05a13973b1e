//! One star's light curve and pixels, as FITS files that lightkurve opens.
//!
//! Their times are barycentric Julian dates in TDB. A file appears whole or not at all, and replaces any
//! other of its name.

mod curve;
mod pixels;

use platocam_core::Star;
use platocam_core::units::DAY_S;

pub use curve::CurveTable;
pub use pixels::{PixelFile, PixelRow};

use crate::fits::Header;
use crate::output::Fallible;

/// Electrons in a second, as Kepler's and TESS's files write it. The FITS standard has no electron.
pub const ELECTRONS_PER_S: &str = "e-/s";

/// What a file is of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Subject {
    /// The target.
    pub star: Star,
    /// The Julian date of mission time 0.
    pub epoch_jd: f64,
    /// The length of a bin.
    pub cadence_s: f64,
    /// The camera's name, if there is only one.
    pub camera: Option<String>,
    /// How long each of its exposures collects light.
    pub exposure_s: Option<f64>,
    /// The quarter, if there is only one.
    pub quarter: Option<usize>,
    /// The star that the secondary mask is for.
    pub secondary: Option<Star>,
}

/// When the middle of a bin was.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moment {
    mission_s: f64,
    lead_s: f64,
}

impl Moment {
    /// A mission time, at which the star's light passes the solar system's barycentre `lead_s` later.
    pub fn new(mission_s: f64, lead_s: f64) -> Self {
        Self { mission_s, lead_s }
    }
}

impl Subject {
    /// One of any cameras and quarters.
    pub fn new(star: Star, epoch_jd: f64, cadence_s: f64) -> Self {
        Self {
            star,
            epoch_jd,
            cadence_s,
            camera: None,
            exposure_s: None,
            quarter: None,
            secondary: None,
        }
    }

    fn barycentric_jd(&self, moment: Moment) -> f64 {
        self.epoch_jd + (moment.mission_s + moment.lead_s) / DAY_S
    }

    /// Says who and when, for the bins between these two.
    fn describe(&self, header: &mut Header, ends: [Moment; 2]) -> Fallible {
        header.add_text("TELESCOP", "PLATO", "")?;
        header.add(
            "SIMDATA",
            fitsio_pure::value::Value::Logical(true),
            "these data are simulated",
        )?;
        header.add_text("OBJECT", &self.star.id().to_string(), "")?;
        header.add_text("RADESYS", "ICRS", "")?;
        header.add_number("RA_OBJ", self.star.ra_deg(), "[deg]")?;
        header.add_number("DEC_OBJ", self.star.dec_deg(), "[deg]")?;
        header.add_number("MAG", self.star.magnitude(), "")?;
        if let Some(kelvin) = self.star.temperature_k() {
            header.add_number("TEFF", kelvin, "[K]")?;
        }
        if let Some(camera) = &self.camera {
            header.add_text("CAMERA", camera, "")?;
        }
        if let Some(seconds) = self.exposure_s {
            header.add_number("EXPTIME", seconds, "[s] of one exposure")?;
        }
        if let Some(quarter) = self.quarter {
            header.add_count("QUARTER", quarter, "")?;
        }
        if let Some(star) = &self.secondary {
            header.add_text("SECOBJ", &star.id().to_string(), "")?;
            header.add_number("RA_SEC", star.ra_deg(), "[deg] the secondary mask's star")?;
            header.add_number("DEC_SEC", star.dec_deg(), "[deg]")?;
        }
        header.add_number("MISSION0", self.epoch_jd, "[d] Julian date of mission time 0")?;
        header.add_barycentric_time(ends.map(|it| self.barycentric_jd(it)), self.cadence_s)
    }
}
