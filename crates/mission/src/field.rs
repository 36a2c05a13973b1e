use platocam::units::OBLIQUITY_RAD;
use platocam::{Check, rotation};
use platocam_config::keys::platform;
use platocam_config::{ConfigError, Settings};

use crate::Outcome;

/// The time from one roll of the platform to the next: a quarter of a tropical year.
pub const QUARTER_S: f64 = 31_556_926.0 / 4.0;

pub(crate) const LAST_QUARTER: usize = 40;

/// The long-pointing fields of the PLATO Input Catalogue 2.0.0, and those of 1.1.0.
const FIELDS: [(&str, [f64; 3]); 4] = [
    ("LOPS2", [95.31043, -47.88693, 13.9947]),
    ("LOPN1", [277.18023, 52.85952, -13.9947]),
    ("SPF", [86.79870508, -46.39594703, 10.0]),
    ("NPF", [265.08002279, 39.5836954, -10.0]),
];

/// The sense in which the platform turns by 90° after each quarter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum QuarterlyRoll {
    /// The roll angle grows in every field. South of the ecliptic that turns the sunshield away from
    /// the Sun in even quarters.
    #[default]
    PlatoSim,
    /// With the Sun: the angle grows north of the ecliptic, and falls south of it.
    Physical,
}

impl QuarterlyRoll {
    /// `platosim` or `physical`, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "platosim" => Some(Self::PlatoSim),
            "physical" => Some(Self::Physical),
            _ => None,
        }
    }
}

/// Where the platform points, and its roll in the first quarter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    angles_deg: [f64; 3],
    quarterly_roll: QuarterlyRoll,
}

impl Field {
    fn at(angles_deg: [f64; 3]) -> Self {
        Self { angles_deg, quarterly_roll: QuarterlyRoll::default() }
    }

    /// Any pointing, in the ICRS.
    pub fn new(ra_deg: f64, dec_deg: f64, roll_deg: f64) -> Outcome<Self> {
        let check = Check::new("field");
        let angles_deg = [
            check.within("ra_deg", ra_deg, -360.0..=360.0)?,
            check.within("dec_deg", dec_deg, -90.0..=90.0)?,
            check.within("roll_deg", roll_deg, -360.0..=360.0)?,
        ];
        Ok(Self::at(angles_deg))
    }

    /// `LOPS2`, `LOPN1`, `SPF` or `NPF`, in any letter case.
    pub fn named(name: &str) -> Outcome<Self> {
        let found = FIELDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|&(_, angles_deg)| Self::at(angles_deg)).ok_or_else(|| {
            let known = FIELDS.map(|(known, _)| known).join(", ");
            ConfigError::bad_input(format!("there is no field {name:?}; the fields are {known}"))
        })
    }

    /// The pointing of a configuration, taken as that of the first quarter.
    pub fn of(settings: &Settings) -> Outcome<Self> {
        if settings.get(platform::ORIENTATION_SOURCE) == "Quaternion" {
            let components = settings.get(platform::ORIENTATION_QUATERNION_COMPONENTS);
            let pointing = platocam::projection::Pointing::from_quaternion(components)?;
            return Ok(Self::at(pointing.ra_dec_roll_deg().into()));
        }
        Ok(Self::at(ANGLES.map(|key| settings.get(key))))
    }

    /// Chooses the sense of the roll between quarters.
    pub fn with_quarterly_roll(self, quarterly_roll: QuarterlyRoll) -> Self {
        Self { quarterly_roll, ..self }
    }

    /// Right ascension, declination and roll in a quarter, counted from 1.
    pub fn angles_deg(&self, quarter: usize) -> [f64; 3] {
        let [ra_deg, dec_deg, roll_deg] = self.angles_deg;
        let ecliptic = rotation::about_x(-OBLIQUITY_RAD) * rotation::direction(ra_deg, dec_deg);
        let is_reversed = self.quarterly_roll == QuarterlyRoll::Physical && ecliptic.z < 0.0;
        let step_deg = if is_reversed { -90.0 } else { 90.0 };
        [ra_deg, dec_deg, roll_deg + step_deg * (quarter.saturating_sub(1) % 4) as f64]
    }
}

const ANGLES: [platocam_config::Key<f64>; 3] = [
    platform::ORIENTATION_ANGLES_RA_POINTING,
    platform::ORIENTATION_ANGLES_DEC_POINTING,
    platform::ORIENTATION_ANGLES_SOLAR_PANEL_ORIENTATION,
];

pub(crate) fn point(settings: &mut Settings, angles_deg: [f64; 3]) -> Outcome {
    settings.set_value(platform::ORIENTATION_SOURCE, "Angles".to_owned())?;
    ANGLES.into_iter().zip(angles_deg).try_for_each(|(key, angle)| settings.set_value(key, angle))
}

/// The mission time at which a quarter starts, in whole seconds.
pub(crate) fn start_s(quarter: usize) -> f64 {
    ((quarter - 1) as f64 * QUARTER_S).round()
}
