use std::f64::consts::PI;
use std::sync::LazyLock;

use platocam_core::{Check, ParameterError};

use crate::quadrature::gauss_legendre;

const CHECK: Check = Check::new("limb darkening");

/// The form of a [`LimbDarkening`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum DarkeningLaw {
    /// [`LimbDarkening::quadratic`], with `[u₁, u₂]`.
    Quadratic,
    /// [`LimbDarkening::power2`], with `[c, α]`.
    Power2,
    /// [`LimbDarkening::square_root`], with `[c, d]`.
    SquareRoot,
}

/// How a star's intensity falls from 1 at the centre of its disc (`μ = 1`) to the limb (`μ = 0`).
///
/// The intensity must nowhere be negative.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::LimbDarkening", into = "crate::stored::LimbDarkening")
)]
pub struct LimbDarkening {
    law: DarkeningLaw,
    coefficients: [f64; 2],
    /// `I = constant + Σ factor · μ^exponent`
    constant: f64,
    powers: [(f64, f64); 2],
}

impl LimbDarkening {
    /// A disc of even brightness.
    pub const UNIFORM: Self = Self {
        law: DarkeningLaw::Power2,
        coefficients: [0.0, 1.0],
        constant: 1.0,
        powers: [(0.0, 1.0); 2],
    };

    /// Any law with its two coefficients.
    pub fn new(law: DarkeningLaw, [first, second]: [f64; 2]) -> Result<Self, ParameterError> {
        match law {
            DarkeningLaw::Quadratic => Self::quadratic(first, second),
            DarkeningLaw::Power2 => Self::power2(first, second),
            DarkeningLaw::SquareRoot => Self::square_root(first, second),
        }
    }

    /// `I = 1 − u₁(1 − μ) − u₂(1 − μ)²`. With `u₂ = 0` it is the linear law.
    pub fn quadratic(u1: f64, u2: f64) -> Result<Self, ParameterError> {
        let (u1, u2) = (CHECK.within("u1", u1, -2.0..=2.0)?, CHECK.within("u2", u2, -2.0..=2.0)?);
        Self::of_powers(DarkeningLaw::Quadratic, [u1, u2], [(u1 + 2.0 * u2, 1.0), (-u2, 2.0)])
    }

    /// `I = 1 − c(1 − μ^α)`.
    pub fn power2(c: f64, alpha: f64) -> Result<Self, ParameterError> {
        let c = CHECK.within("c", c, -1.0..=1.0)?;
        let alpha = CHECK.within("alpha", alpha, 0.0..=10.0)?;
        Self::of_powers(DarkeningLaw::Power2, [c, alpha], [(c, alpha), (0.0, 1.0)])
    }

    /// `I = 1 − c(1 − μ) − d(1 − √μ)`.
    pub fn square_root(c: f64, d: f64) -> Result<Self, ParameterError> {
        let (c, d) = (CHECK.within("c", c, -2.0..=2.0)?, CHECK.within("d", d, -2.0..=2.0)?);
        Self::of_powers(DarkeningLaw::SquareRoot, [c, d], [(d, 0.5), (c, 1.0)])
    }

    /// The quadratic law in Kepler's band at solar metallicity, interpolated in the table of VESPA
    /// (T. D. Morton; apparently from Sing 2010). `log_g` is in cgs units.
    ///
    /// The table covers 3500 to 7000 K and log g from 2.5 to 5; beyond, its edge is used.
    pub fn kepler(temperature_k: f64, log_g: f64) -> Result<Self, ParameterError> {
        static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
            let lines = include_str!("../data/limb_darkening_kepler_quadratic.txt").lines();
            let words = lines.filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace);
            words.map(|word| word.parse().expect("a number")).collect()
        });
        let temperature_k = CHECK.positive("temperature_k", temperature_k)?.clamp(3500.0, 7000.0);
        let log_g = CHECK.finite("log_g", log_g)?.clamp(2.5, 5.0);
        let tent = |distance: f64| (1.0 - distance.abs()).max(0.0);
        let (mut u1, mut u2) = (0.0, 0.0);
        for row in TABLE.as_chunks::<4>().0 {
            let weight = tent((row[0] - temperature_k) / 250.0) * tent((row[1] - log_g) / 0.5);
            (u1, u2) = (u1 + weight * row[2], u2 + weight * row[3]);
        }
        Self::quadratic(u1, u2)
    }

    /// The second exponent is twice the first, or its factor is zero.
    fn of_powers(
        law: DarkeningLaw,
        coefficients: [f64; 2],
        powers: [(f64, f64); 2],
    ) -> Result<Self, ParameterError> {
        let [(linear, _), (square, _)] = powers;
        let constant = 1.0 - linear - square;
        let lowest_at = if square > 0.0 { (-0.5 * linear / square).clamp(0.0, 1.0) } else { 0.0 };
        let lowest = constant + lowest_at * (linear + lowest_at * square);
        // Coefficients that make the limb exactly dark may round to just below zero.
        if lowest < -1e-12 {
            return Err(CHECK.refuse("lowest intensity", lowest, "at least 0"));
        }
        Ok(Self { law, coefficients, constant, powers })
    }

    /// The same coefficients in another law.
    pub fn with_law(self, law: DarkeningLaw) -> Result<Self, ParameterError> {
        Self::new(law, self.coefficients)
    }

    /// Other coefficients in the same law.
    pub fn with_coefficients(self, coefficients: [f64; 2]) -> Result<Self, ParameterError> {
        Self::new(self.law, coefficients)
    }

    /// The law.
    pub fn law(&self) -> DarkeningLaw {
        self.law
    }

    /// The law's coefficients.
    pub fn coefficients(&self) -> [f64; 2] {
        self.coefficients
    }

    /// The intensity at `μ`, the cosine of the angle between the line of sight and the vertical.
    pub fn intensity(&self, mu: f64) -> f64 {
        let power = |&(factor, exponent): &(f64, f64)| factor * libm::pow(mu, exponent);
        self.constant + self.powers.iter().map(power).sum::<f64>()
    }

    /// The share of the star's light that a dark disc hides. Its radius, and the distance between
    /// the centres, are in stellar radii.
    ///
    /// By Green's theorem the share is `∮ F(r) dφ / 2π` around the overlap, where `F(r)` is the share
    /// of the light within `r` of the star's centre. Along the limb `F = 1`. Along the rim of the disc
    /// the integral is taken with 24 Gauss points, which crowd towards the limb.
    pub fn hidden_share(&self, radius: f64, distance: f64) -> f64 {
        static RULE: LazyLock<[(f64, f64); 24]> = LazyLock::new(gauss_legendre);
        let (p, z) = (radius, distance);
        if z >= 1.0 + p {
            return 0.0;
        }
        if z <= p - 1.0 {
            return 1.0;
        }
        let root = |a: f64, b: f64| ((a - b) * (a + b)).max(0.0).sqrt();
        let limb_rad = 2.0 * libm::atan2(root(p, 1.0 - z), root(1.0 + z, p));
        let rim_rad = 2.0 * libm::atan2(root(1.0, p - z), root(p + z, 1.0));
        let along_rim = RULE.iter().map(|&(node, weight)| {
            let sine = libm::sin(0.5 * rim_rad * (1.0 - node * node));
            let chord = 2.0 * p * z * sine * sine;
            let r_squared = (p - z) * (p - z) + 2.0 * chord;
            2.0 * node * weight * (p * (p - z) + chord) * self.share_over_r_squared(r_squared)
        });
        (limb_rad + rim_rad * along_rim.sum::<f64>()) / PI
    }

    /// The share of the star's light that comes from a circular cap on its surface.
    ///
    /// The same integral as in [`hidden_share`](Self::hidden_share), around the projected rim of the
    /// cap, with `F = 1` behind the limb. The radius is at most 40°.
    pub(crate) fn cap_share(&self, radius_rad: f64, centre_mu: f64) -> f64 {
        static RULE: LazyLock<[(f64, f64); 16]> = LazyLock::new(gauss_legendre);
        let (sine, cosine) = libm::sincos(radius_rad);
        if centre_mu <= -sine {
            return 0.0;
        }
        let centre_r = (1.0 - centre_mu * centre_mu).max(0.0).sqrt();
        let arc = |from_rad: f64, to_rad: f64| {
            let terms = RULE.iter().map(|&(node, weight)| {
                let towards_centre = libm::cos(from_rad + node * (to_rad - from_rad));
                let mu = cosine * centre_mu + sine * centre_r * towards_centre;
                let r_squared = 1.0 - mu * mu;
                let share =
                    if mu > 0.0 { self.share_over_r_squared(r_squared) } else { 1.0 / r_squared };
                weight * share * sine * (sine * centre_mu - cosine * centre_r * towards_centre)
            });
            (to_rad - from_rad) * terms.sum::<f64>() / PI
        };
        if centre_mu >= sine {
            return arc(0.0, PI);
        }
        let limb_rad = libm::acos((-cosine * centre_mu / (sine * centre_r)).clamp(-1.0, 1.0));
        arc(0.0, limb_rad) + arc(limb_rad, PI)
    }

    /// How much of a pattern `P₂` on the surface shows in the flux: `∫ I μ P₂(μ) dμ / ∫ I μ dμ`.
    pub(crate) fn quadrupole(&self) -> f64 {
        let moment = |order: f64| {
            let term = |&(factor, exponent): &(f64, f64)| factor / (exponent + order + 1.0);
            self.constant / (order + 1.0) + self.powers.iter().map(term).sum::<f64>()
        };
        1.5 * moment(3.0) / moment(1.0) - 0.5
    }

    /// `F(r) / r²`, which is smooth at the centre.
    fn share_over_r_squared(&self, r_squared: f64) -> f64 {
        let r_squared = r_squared.clamp(1e-100, 1.0);
        let ln_mu = 0.5 * libm::log1p(-r_squared);
        let (mut within, mut total) = (0.5 * self.constant * r_squared, 0.5 * self.constant);
        for (factor, exponent) in self.powers {
            let whole = factor / (exponent + 2.0);
            within -= whole * libm::expm1((exponent + 2.0) * ln_mu);
            total += whole;
        }
        within / (total * r_squared)
    }
}
