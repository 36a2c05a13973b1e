//! A FITS world coordinate system, fitted to any smooth map from pixels to the sky.

use std::f64::consts::PI;

use platocam_core::nalgebra::{DMatrix, Matrix2, Vector2};
use platocam_core::{Area, Check, ParameterError, Pixel, rotation};

/// The sky is sampled at this many points along each axis.
const SAMPLES: usize = 21;
/// The highest order that common FITS viewers take.
const MAX_ORDER: usize = 9;
/// The order rises until the error is below this.
const GOAL_PX: f64 = 1e-3;
/// A tiny window is fitted as if it reached this far from its centre.
const MIN_REACH_PX: f64 = 4.0;

/// A gnomonic projection with polynomial distortion: `TAN-SIP`, in the ICRS.
///
/// With `u` the columns and `v` the rows from the window's centre, the offsets to the east and
/// north in the plane that touches the sky there are
///
/// ```text
/// (ξ, η) = CD · (u + Σ A_pq uᵖ v^q,  v + Σ B_pq uᵖ v^q),    2 ≤ p + q ≤ order
/// ```
///
/// and `AP`, `BP` give the way back. Each order is the lowest, from 2 to 9, that fits to a
/// thousandth of a pixel.
#[derive(Clone, Debug, PartialEq)]
pub struct Wcs {
    pub(crate) window: Area,
    ra_dec_deg: (f64, f64),
    deg_per_px: Matrix2<f64>,
    forward: Polynomial,
    inverse: Polynomial,
    error_px: f64,
}

/// The powers of `u` and `v`, and the coefficients for both axes.
type Polynomial = Vec<((usize, usize), Vector2<f64>)>;

impl Wcs {
    /// The largest error that [`fit`](Self::fit) accepts.
    pub const MAX_ERROR_PX: f64 = 0.02;

    /// Fits `sky`, which gives the right ascension and declination, in degrees, whose light falls
    /// on a point of the CCD. It is asked for 442 points.
    ///
    /// # Errors
    /// If no polynomial follows `sky` to [`MAX_ERROR_PX`](Self::MAX_ERROR_PX) at those points.
    pub fn fit(
        window: Area,
        mut sky: impl FnMut(Pixel) -> (f64, f64),
    ) -> Result<Self, ParameterError> {
        let centre = window.centre();
        let (ra_deg, dec_deg) = sky(centre);
        let axis = rotation::direction(ra_deg, dec_deg);
        let east = rotation::direction(ra_deg + 90.0, 0.0);
        let north = axis.cross(&east);

        // Chebyshev's points crowd towards the edges, where a polynomial strays most.
        let node = |index: usize, side: usize| {
            (0.5 * side as f64).max(MIN_REACH_PX)
                * libm::cos(PI * index as f64 / (SAMPLES - 1) as f64)
        };
        let sample = |index: usize| {
            let (u, v) =
                (node(index % SAMPLES, window.width()), node(index / SAMPLES, window.height()));
            let (ra_deg, dec_deg) = sky(Pixel::new(centre.row + v, centre.column + u));
            let direction = rotation::direction(ra_deg, dec_deg);
            let plane =
                Vector2::new(direction.dot(&east), direction.dot(&north)) / direction.dot(&axis);
            (Vector2::new(u, v), plane.map(f64::to_degrees))
        };
        let (pixels, planes_deg): (Vec<_>, Vec<_>) = (0..SAMPLES * SAMPLES).map(sample).unzip();

        let fitted = || {
            let (mut forward, deg_per_px, forward_px) = lowest_order(|order| {
                let (terms, residuals_deg) = least_squares(&pixels, &planes_deg, order)?;
                let deg_per_px = Matrix2::from_columns(&[terms[0].1, terms[1].1]);
                let px_per_deg = deg_per_px.try_inverse()?;
                let error_px = largest(residuals_deg.iter().map(|residual| px_per_deg * residual))?;
                Some((terms, deg_per_px, error_px))
            })?;
            let px_per_deg = deg_per_px.try_inverse()?;
            forward.drain(..2);
            forward.iter_mut().for_each(|term| term.1 = px_per_deg * term.1);

            let ideals: Vec<_> = planes_deg.iter().map(|plane| px_per_deg * plane).collect();
            let shifts: Vec<_> =
                pixels.iter().zip(&ideals).map(|(pixel, ideal)| pixel - ideal).collect();
            let (inverse, (), inverse_px) = lowest_order(|order| {
                let (terms, residuals) = least_squares(&ideals, &shifts, order)?;
                Some((terms, (), largest(residuals.into_iter())?))
            })?;
            let (ra_dec_deg, error_px) =
                ((ra_deg.rem_euclid(360.0), dec_deg), forward_px.max(inverse_px));
            Some(Self { window, ra_dec_deg, deg_per_px, forward, inverse, error_px })
        };
        let wcs = fitted();
        let error_px = wcs.as_ref().map_or(f64::INFINITY, Self::error_px);
        let allowed =
            format!("at most {}, for which the distortion must be smooth", Self::MAX_ERROR_PX);
        wcs.filter(|_| error_px <= Self::MAX_ERROR_PX)
            .ok_or_else(|| Check::new("WCS").refuse("error_px", error_px, allowed))
    }

    /// The largest error at the fitted points, in either direction.
    pub fn error_px(&self) -> f64 {
        self.error_px
    }

    /// The keywords whose values are real numbers.
    pub(crate) fn coefficients(&self) -> Vec<(String, f64)> {
        let cd = &self.deg_per_px;
        let linear = [
            // FITS puts the centre of the first pixel at 1, where we put it at ½.
            ("CRPIX1", 0.5 * self.window.width() as f64 + 0.5),
            ("CRPIX2", 0.5 * self.window.height() as f64 + 0.5),
            ("CRVAL1", self.ra_dec_deg.0),
            ("CRVAL2", self.ra_dec_deg.1),
            ("LONPOLE", 180.0),
            ("CD1_1", cd.m11),
            ("CD1_2", cd.m12),
            ("CD2_1", cd.m21),
            ("CD2_2", cd.m22),
        ];
        let mut keys: Vec<_> = linear.map(|(key, value)| (key.to_owned(), value)).into();
        for (name, polynomial, axis) in self.polynomials() {
            keys.extend(
                polynomial.iter().map(|((p, q), value)| (format!("{name}_{p}_{q}"), value[axis])),
            );
        }
        keys
    }

    pub(crate) fn orders(&self) -> [(String, usize); 4] {
        self.polynomials().map(|(name, polynomial, _)| {
            (format!("{name}_ORDER"), polynomial.last().map_or(0, |((p, q), _)| p + q))
        })
    }

    fn polynomials(&self) -> [(&str, &Polynomial, usize); 4] {
        let (forward, inverse) = (&self.forward, &self.inverse);
        [("A", forward, 0), ("B", forward, 1), ("AP", inverse, 0), ("BP", inverse, 1)]
    }
}

/// The first fit whose error, its last part, meets the goal; or that of the highest order.
fn lowest_order<T>(
    fit: impl Fn(usize) -> Option<(Polynomial, T, f64)>,
) -> Option<(Polynomial, T, f64)> {
    (2..MAX_ORDER).filter_map(&fit).find(|found| found.2 <= GOAL_PX).or_else(|| fit(MAX_ORDER))
}

/// The greatest length, unless one is not finite.
fn largest(vectors: impl Iterator<Item = Vector2<f64>>) -> Option<f64> {
    let mut lengths = vectors.map(|vector| vector.norm());
    lengths.try_fold(0.0, |most, length| length.is_finite().then(|| length.max(most)))
}

/// The terms of degree 1 to `order`, starting with `u` and `v`, and the residuals.
fn least_squares(
    points: &[Vector2<f64>],
    values: &[Vector2<f64>],
    order: usize,
) -> Option<(Polynomial, Vec<Vector2<f64>>)> {
    let powers: Vec<_> = (1..=order).flat_map(|sum| (0..=sum).map(move |q| (sum - q, q))).collect();
    let term = |at: &Vector2<f64>, (p, q): (usize, usize)| {
        std::iter::repeat_n(at.x, p).chain(std::iter::repeat_n(at.y, q)).product::<f64>()
    };
    // Householder's method does not mind that the columns differ greatly in scale.
    let qr = DMatrix::from_fn(points.len(), powers.len(), |i, j| term(&points[i], powers[j])).qr();
    let mut rotated = DMatrix::from_fn(values.len(), 2, |i, axis| values[i][axis]);
    qr.q_tr_mul(&mut rotated);
    let solution = qr.r().solve_upper_triangular(&rotated.rows(0, powers.len()))?;
    let terms: Polynomial = (powers.into_iter().enumerate())
        .map(|(j, powers)| (powers, Vector2::new(solution[(j, 0)], solution[(j, 1)])))
        .collect();
    let residual = |(at, value): (_, &Vector2<f64>)| {
        terms.iter().fold(*value, |rest, (powers, factor)| rest - factor * term(at, *powers))
    };
    let residuals = points.iter().zip(values).map(residual).collect();
    Some((terms, residuals))
}
