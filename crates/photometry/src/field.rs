use std::sync::Arc;

use platocam_core::nalgebra::{DMatrix, DVector, Dyn, LU};
use platocam_core::{Check, ParameterError};

use crate::SampledPsf;
use crate::spline::Spline;

const CHECK: Check = Check::new("PSF field");

/// PSFs that are known at scattered points of the field, and interpolated between them.
///
/// A thin-plate spline passes through every PSF, keeps their sum, and is exact for a PSF that changes
/// linearly. Beyond the outermost points it extrapolates. All PSFs must have the same pixel axes, so
/// use one field for each CCD.
#[derive(Clone, Debug)]
pub struct PsfField {
    points: Vec<[f64; 2]>,
    psfs: Vec<SampledPsf>,
    centre: [f64; 2],
    size: f64,
    system: LU<f64, Dyn, Dyn>,
}

impl PsfField {
    /// From 1 to 1000 PSFs on the same grid, at distinct points in any one unit of length.
    pub fn new(
        nodes: impl IntoIterator<Item = ([f64; 2], SampledPsf)>,
    ) -> Result<Self, ParameterError> {
        let (mut points, psfs): (Vec<_>, Vec<_>) = nodes.into_iter().unzip();
        let n = CHECK.count("PSFs", psfs.len(), 1..=1000)?;
        let grid = |psf: &SampledPsf| {
            format!("radius {} with {} knots", psf.spline.radius_px, psf.spline.knots)
        };
        for (i, point) in points.iter().enumerate() {
            point.iter().try_for_each(|&x| CHECK.finite("point", x).map(drop))?;
            if points[..i].contains(point) {
                return Err(CHECK.refuse("point", format!("{point:?}"), "unlike all others"));
            }
            if grid(&psfs[i]) != grid(&psfs[0]) {
                return Err(CHECK.refuse("grid", grid(&psfs[i]), grid(&psfs[0])));
            }
        }
        let centre = [0, 1].map(|k| points.iter().map(|point| point[k]).sum::<f64>() / n as f64);
        let size = points.iter().map(|&point| squared(point, centre).sqrt()).fold(0.0, f64::max);
        let size = if size > 0.0 { size } else { 1.0 };
        points.iter_mut().for_each(|point| *point = scaled(*point, centre, size));
        let mut matrix = DMatrix::zeros(n + 3, n + 3);
        for (i, &point) in points.iter().enumerate() {
            for (j, value) in basis(&points, point).enumerate() {
                (matrix[(i, j)], matrix[(j, i)]) = (value, value);
            }
        }
        // Points on a line fix no slope across it; this makes that slope zero.
        (matrix[(n + 1, n + 1)], matrix[(n + 2, n + 2)]) = (-1e-9, -1e-9);
        Ok(Self { points, psfs, centre, size, system: matrix.lu() })
    }

    /// The PSF at `point`.
    pub fn at(&self, point: [f64; 2]) -> Result<SampledPsf, ParameterError> {
        let basis = basis(&self.points, scaled(point, self.centre, self.size));
        let weights = (self.system.solve(&DVector::from_iterator(self.points.len() + 3, basis)))
            .filter(|weights| weights.iter().all(|weight| weight.is_finite()))
            .ok_or_else(|| CHECK.refuse("point", format!("{point:?}"), "near the field"))?;
        let mut spline = Spline::zeros(self.psfs[0].spline.knots, self.psfs[0].spline.radius_px);
        for (psf, weight) in self.psfs.iter().zip(weights.iter()) {
            let terms = spline.values.iter_mut().zip(&psf.spline.values);
            terms.for_each(|(sum, value)| *sum += weight * value);
        }
        Ok(SampledPsf { spline: Arc::new(spline) })
    }
}

/// `r² ln r²` around each node, then a plane.
fn basis(nodes: &[[f64; 2]], point: [f64; 2]) -> impl Iterator<Item = f64> {
    let radial = nodes.iter().map(move |&node| squared(node, point));
    radial.map(|r2| if r2 > 0.0 { r2 * libm::log(r2) } else { 0.0 }).chain([1.0]).chain(point)
}

fn squared(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1])
}

fn scaled(point: [f64; 2], centre: [f64; 2], size: f64) -> [f64; 2] {
    [0, 1].map(|k| (point[k] - centre[k]) / size)
}
