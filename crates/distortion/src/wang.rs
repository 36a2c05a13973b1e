use platocam_core::FocalPoint;

use crate::mapping::Local;

/// Wang's polynomial with the coefficients `[k₁, k₂, k₃, q₁, q₂, p₁, p₂]`.
///
/// ```text
/// u = x / f,   v = y / f,   r² = u² + v²
/// M = 1 + k₁r² + k₂r⁴ + k₃r⁶ + p₁u + p₂v
/// x′ = f (u M + q₁r²),   y′ = f (v M + q₂r²)
/// ```
///
/// All lengths are in units of the focal length `f`; the paper says so only of `r`.
///
/// With a second, fitted set of coefficients this is also how PlatoSim undoes distortion.
/// [`Distortion::undistort`](crate::Distortion::undistort) needs no such set and is exact.
pub fn wang_polynomial(
    point: FocalPoint,
    focal_length_mm: f64,
    coefficients: [f64; 7],
) -> FocalPoint {
    Wang::new(coefficients, focal_length_mm).at(point).image
}

/// The polynomial at one time.
pub(crate) struct Wang {
    coefficients: [f64; 7],
    per_focal_length: f64,
}

impl Wang {
    #[inline]
    pub fn new(coefficients: [f64; 7], focal_length_mm: f64) -> Self {
        Self { coefficients, per_focal_length: 1.0 / focal_length_mm }
    }

    #[inline]
    pub fn at(&self, FocalPoint { x_mm, y_mm }: FocalPoint) -> Local {
        let [k1, k2, k3, q1, q2, p1, p2] = self.coefficients;
        let (u, v) = (x_mm * self.per_focal_length, y_mm * self.per_focal_length);
        let r2 = u * u + v * v;
        let m = 1.0 + r2 * (k1 + r2 * (k2 + r2 * k3)) + p1 * u + p2 * v;
        let radial_slope = 2.0 * (k1 + r2 * (2.0 * k2 + 3.0 * k3 * r2));
        let (m_per_u, m_per_v) = (radial_slope * u + p1, radial_slope * v + p2);
        // f r², in a form that holds for an infinite focal length too.
        let f_r2_mm = x_mm * u + y_mm * v;
        Local {
            image: FocalPoint::new(x_mm * m + q1 * f_r2_mm, y_mm * m + q2 * f_r2_mm),
            per_x: FocalPoint::new(m + u * (m_per_u + 2.0 * q1), v * m_per_u + 2.0 * q2 * u),
            per_y: FocalPoint::new(u * m_per_v + 2.0 * q1 * v, m + v * (m_per_v + 2.0 * q2)),
        }
    }
}
