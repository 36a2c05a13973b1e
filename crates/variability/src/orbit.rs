use std::f64::consts::{FRAC_PI_2, PI, TAU};

use platocam_core::{Check, ParameterError};

const CHECK: Check = Check::new("orbit");

/// A companion's Keplerian orbit around a star, with lengths in the star's radius.
///
/// The conventions are batman's (Kreidberg 2015): the companion is in front of the star, at inferior
/// conjunction, when its true anomaly is `90° − ω`. Light travel time is left out.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::Orbit", into = "crate::stored::Orbit")
)]
pub struct Orbit {
    period_s: f64,
    conjunction_s: f64,
    semi_major_axis: f64,
    inclination_deg: f64,
    cos_inclination: f64,
    eccentricity: f64,
    periastron_deg: f64,
    /// The true anomaly at conjunction. Each `angle_rad` below is counted from it.
    anomaly_rad: f64,
}

impl PartialEq for Orbit {
    fn eq(&self, other: &Self) -> bool {
        let parameters = |it: &Self| {
            [
                it.period_s,
                it.conjunction_s,
                it.semi_major_axis,
                it.inclination_deg,
                it.eccentricity,
                it.periastron_deg,
            ]
        };
        parameters(self) == parameters(other)
    }
}

impl Orbit {
    /// A circular orbit seen edge-on. `conjunction_s` is the mission time of any one transit.
    pub fn new(
        period_s: f64,
        conjunction_s: f64,
        semi_major_axis: f64,
    ) -> Result<Self, ParameterError> {
        let orbit = Self {
            period_s,
            conjunction_s,
            semi_major_axis,
            inclination_deg: 90.0,
            cos_inclination: 0.0,
            eccentricity: 0.0,
            periastron_deg: 90.0,
            anomaly_rad: 0.0,
        };
        orbit
            .with_period_s(period_s)?
            .with_conjunction_s(conjunction_s)?
            .with_semi_major_axis(semi_major_axis)
    }

    /// Another period, with the same size.
    pub fn with_period_s(self, period_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { period_s: CHECK.within("period_s", period_s, 1.0..=1e12)?, ..self })
    }

    /// Moves the transits, so that one is at `time_s`.
    pub fn with_conjunction_s(self, time_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { conjunction_s: CHECK.within("conjunction_s", time_s, -1e12..=1e12)?, ..self })
    }

    /// Another size, in the star's radius.
    pub fn with_semi_major_axis(self, radii: f64) -> Result<Self, ParameterError> {
        Ok(Self { semi_major_axis: CHECK.within("semi_major_axis", radii, 1.0..=1e6)?, ..self })
    }

    /// Tilts the orbit; 90° is edge-on.
    pub fn with_inclination_deg(self, inclination_deg: f64) -> Result<Self, ParameterError> {
        let inclination_deg = CHECK.within("inclination_deg", inclination_deg, 0.0..=180.0)?;
        let cos_inclination = libm::cos(inclination_deg.to_radians());
        Ok(Self { inclination_deg, cos_inclination, ..self })
    }

    /// Tilts the orbit so that the centres are this far apart on the sky at conjunction, in the
    /// star's radius. It sets the inclination, so call it after the size and the eccentricity.
    pub fn with_impact_parameter(self, impact_parameter: f64) -> Result<Self, ParameterError> {
        let separation = self.separation(0.0);
        CHECK.within("impact_parameter", impact_parameter, 0.0..=separation)?;
        self.with_inclination_deg(libm::acos(impact_parameter / separation).to_degrees())
    }

    /// Gives the eccentricity and the argument of periastron `ω`.
    pub fn with_eccentricity(
        self,
        eccentricity: f64,
        periastron_deg: f64,
    ) -> Result<Self, ParameterError> {
        let periastron_deg = CHECK.within("periastron_deg", periastron_deg, -360.0..=360.0)?;
        Ok(Self {
            eccentricity: CHECK.within("eccentricity", eccentricity, 0.0..=0.999)?,
            periastron_deg,
            anomaly_rad: FRAC_PI_2 - periastron_deg.to_radians(),
            ..self
        })
    }

    /// The period.
    pub fn period_s(&self) -> f64 {
        self.period_s
    }

    /// The mission time of one transit.
    pub fn conjunction_s(&self) -> f64 {
        self.conjunction_s
    }

    /// The semi-major axis, in the star's radius.
    pub fn semi_major_axis(&self) -> f64 {
        self.semi_major_axis
    }

    /// The inclination; 90° is edge-on.
    pub fn inclination_deg(&self) -> f64 {
        self.inclination_deg
    }

    /// The distance between the centres on the sky at conjunction, in the star's radius:
    /// `a |cos i| (1 − e²) / (1 + e sin ω)`.
    pub fn impact_parameter(&self) -> f64 {
        self.separation(0.0) * libm::sin((90.0 - self.inclination_deg).to_radians()).abs()
    }

    /// The eccentricity.
    pub fn eccentricity(&self) -> f64 {
        self.eccentricity
    }

    /// The argument of periastron `ω`; 90° unless set.
    pub fn periastron_deg(&self) -> f64 {
        self.periastron_deg
    }

    /// The distance between the centres on the sky at `time_s`, if the companion is the nearer.
    pub fn distance_in_front(&self, time_s: f64) -> Option<f64> {
        let angle_rad = self.angle_rad(time_s - self.conjunction_s);
        (libm::cos(angle_rad) > 0.0).then(|| self.distance(angle_rad))
    }

    /// Fails if a companion of this radius would touch the star.
    pub(crate) fn require_room(&self, radius: f64) -> Result<(), ParameterError> {
        let closest = self.semi_major_axis * (1.0 - self.eccentricity);
        if closest > 1.0 + radius {
            return Ok(());
        }
        let allowed = format!("above {} stellar radii, where the two bodies touch", 1.0 + radius);
        Err(CHECK.refuse("distance at periastron", closest, allowed))
    }

    /// The star's orbit around a companion of this radius, in the companion's radii.
    pub(crate) fn reversed(&self, radius: f64) -> Self {
        Self {
            conjunction_s: self.conjunction_s + self.delay_s(PI),
            semi_major_axis: self.semi_major_axis / radius,
            periastron_deg: self.periastron_deg - 180.0,
            anomaly_rad: self.anomaly_rad + PI,
            ..*self
        }
    }

    /// The distance between the centres on the sky.
    pub(crate) fn distance(&self, angle_rad: f64) -> f64 {
        let (sine, cosine) = libm::sincos(angle_rad);
        self.separation(angle_rad) * libm::hypot(sine, cosine * self.cos_inclination)
    }

    /// The distance between the centres in space.
    pub(crate) fn separation(&self, angle_rad: f64) -> f64 {
        let e = self.eccentricity;
        self.semi_major_axis * (1.0 - e * e) / (1.0 + e * libm::cos(self.anomaly_rad + angle_rad))
    }

    /// How fast the companion gains on the star towards us, in units of `2πa/P`.
    pub(crate) fn approach(&self, angle_rad: f64) -> f64 {
        let e = self.eccentricity;
        self.sin_inclination() * (e * libm::sin(self.anomaly_rad) - libm::sin(angle_rad))
            / (1.0 - e * e).sqrt()
    }

    pub(crate) fn sin_inclination(&self) -> f64 {
        (1.0 - self.cos_inclination * self.cos_inclination).sqrt()
    }

    /// Whether the distance on the sky is growing.
    pub(crate) fn is_receding(&self, angle_rad: f64) -> bool {
        let (sine, cosine) = libm::sincos(angle_rad);
        let (sin_anomaly, cos_anomaly) = libm::sincos(self.anomaly_rad + angle_rad);
        let (e, tilt) = (self.eccentricity, self.cos_inclination * self.cos_inclination);
        e * sin_anomaly * (sine * sine + tilt * cosine * cosine)
            + (1.0 + e * cos_anomaly) * sine * cosine * (1.0 - tilt)
            > 0.0
    }

    /// The time from conjunction to `angle_rad`.
    pub(crate) fn delay_s(&self, angle_rad: f64) -> f64 {
        (self.mean_anomaly_rad(angle_rad) - self.mean_anomaly_rad(0.0)) / TAU * self.period_s
    }

    /// The inverse of [`delay_s`](Self::delay_s), but for whole turns.
    pub(crate) fn angle_rad(&self, delay_s: f64) -> f64 {
        let e = self.eccentricity;
        let mean = libm::remainder(TAU * delay_s / self.period_s + self.mean_anomaly_rad(0.0), TAU);
        // Kepler's equation is convex on [0, π], so Newton's method descends to the root from above.
        let mut eccentric = (mean.abs() + e).min(PI);
        for _ in 0..64 {
            let (sine, cosine) = libm::sincos(eccentric);
            let step = (eccentric - e * sine - mean.abs()) / (1.0 - e * cosine);
            eccentric -= step;
            if step < 1e-13 {
                break;
            }
        }
        self.convert_anomaly(eccentric.copysign(mean), 1.0) - self.anomaly_rad
    }

    fn mean_anomaly_rad(&self, angle_rad: f64) -> f64 {
        let eccentric = self.convert_anomaly(self.anomaly_rad + angle_rad, -1.0);
        eccentric - self.eccentricity * libm::sin(eccentric)
    }

    /// From the eccentric to the true anomaly if `sign` is 1, and back if it is −1, without jumps.
    fn convert_anomaly(&self, anomaly_rad: f64, sign: f64) -> f64 {
        let e = self.eccentricity;
        let beta = sign * e / (1.0 + (1.0 - e * e).sqrt());
        let (sine, cosine) = libm::sincos(anomaly_rad);
        anomaly_rad + 2.0 * libm::atan(beta * sine / (1.0 - beta * cosine))
    }
}
