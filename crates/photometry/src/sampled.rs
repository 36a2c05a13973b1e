use std::sync::Arc;

use platocam_core::ndarray::{Array2, ArrayView2, ArrayViewMut1, Axis};
use platocam_core::{Area, Check, Map, ParameterError, Pixel};
use platocam_kernels::vectorise;

use crate::lanes::{LANES, Lanes};
use crate::spline::Spline;
use crate::{Detector, Scene};

const CHECK: Check = Check::new("sampled PSF");
pub(crate) const MAX_RADIUS_PX: usize = 32;

/// Knots per pixel of a PSF that is known without noise.
const KNOTS: usize = 12;

/// A star beside the target, which moves with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contaminant {
    pub(crate) offset: Pixel,
    pub(crate) flux_e: f64,
    pub(crate) is_fitted: bool,
}

impl Contaminant {
    /// A star of `flux_e` per exposure, whose position less the target's is `offset`.
    pub fn new(offset: Pixel, flux_e: f64) -> Result<Self, ParameterError> {
        let check = Check::new("contaminant");
        Ok(Self {
            offset: finite(check, "offset", offset)?,
            flux_e: check.within("flux_e", flux_e, 0.0..)?,
            is_fitted: false,
        })
    }

    /// Lets a [`PsfFit`](crate::PsfFit) find its flux, for a star that varies or is poorly known.
    pub fn fitted(self) -> Self {
        Self { is_fitted: true, ..self }
    }

    #[inline(always)]
    pub(crate) fn beside(&self, target: Pixel) -> Pixel {
        Pixel::new(target.row + self.offset.row, target.column + self.offset.column)
    }
}

/// The share of a star's light that falls in a pixel, for any sub-pixel position.
///
/// It is the PSF integrated over a pixel, held as a bicubic spline, so values and derivatives are
/// smooth. Clones share the table.
#[derive(Clone, Debug, PartialEq)]
pub struct SampledPsf {
    pub(crate) spline: Arc<Spline>,
}

impl SampledPsf {
    /// Interpolates `share(offset)`, the light in a pixel whose centre less the star's position is
    /// `offset`, at 12 points per pixel. It ends half a pixel beyond `radius_px`, in [1, 32].
    pub fn from_fn(
        radius_px: usize,
        mut share: impl FnMut(Pixel) -> f64,
    ) -> Result<Self, ParameterError> {
        let spline = Spline::zeros(KNOTS, CHECK.count("radius_px", radius_px, 1..=MAX_RADIUS_PX)?);
        let shares = Array2::from_shape_fn((spline.side(), spline.side()), |(row, column)| {
            share(Pixel::new(spline.offset_px(row), spline.offset_px(column)))
        });
        Self::through(spline, shares)
    }

    /// From a map with `sub_pixels` to a pixel and the star in its middle, scaled to a sum of 1.
    ///
    /// The map should include charge diffusion. Light is uniform within each of its sub-pixels.
    pub fn from_map(map: ArrayView2<f64>, sub_pixels: usize) -> Result<Self, ParameterError> {
        let per_px = CHECK.count("sub_pixels", sub_pixels, 1..=4096)? as f64;
        let sum = CHECK.positive("the sum of the map", map.iter().sum())?;
        let radius_px = map.nrows().max(map.ncols()).div_ceil(2 * sub_pixels);
        let spline = Spline::zeros(KNOTS, CHECK.count("radius_px", radius_px, 1..=MAX_RADIUS_PX)?);
        // Integrates each row over a pixel around each knot, and transposes.
        let integrate = |map: ArrayView2<f64>| {
            let len = map.ncols();
            Array2::from_shape_fn((spline.side(), map.nrows()), |(knot, row)| {
                let from = (spline.offset_px(knot) - 0.5) * per_px + 0.5 * len as f64;
                let to = from + per_px;
                let overlap = |i: usize| to.min(i as f64 + 1.0) - from.max(i as f64);
                let covered = from as usize..(to.ceil() as usize).min(len);
                covered.map(|i| overlap(i) * map[[row, i]]).sum::<f64>()
            })
        };
        let shares = integrate(integrate(map).view()) / sum;
        Self::through(spline, shares)
    }

    /// The shares of the pixels of `area` for a star at `position`, then their derivatives by its
    /// row and by its column.
    pub fn shares(&self, area: Area, position: Pixel) -> [Map; 3] {
        let mut maps = [(); 3].map(|()| Map::zeros(area));
        let (taps, width) = (self.spline.taps(from_corner(area, position)), area.width());
        for row in 0..area.height() {
            for first in (0..width).step_by(LANES) {
                let planes: [Lanes; 3] = vectorise!(simd => {
                    self.spline.read(simd, &taps, row, first / LANES).map(Into::into)
                });
                let len = LANES.min(width - first);
                for (map, lanes) in maps.iter_mut().zip(planes) {
                    map.values_mut()[row * width + first..][..len].copy_from_slice(&lanes[..len]);
                }
            }
        }
        maps
    }

    /// The image of a star of `flux_e`, in which no pixel is negative.
    pub fn image(&self, area: Area, position: Pixel, flux_e: f64) -> Map {
        let [mut image, ..] = self.shares(area, position);
        image.values_mut().iter_mut().for_each(|share| *share = (*share * flux_e).max(0.0));
        image
    }

    /// The scene from which to choose a mask within `area`; the sky is still to be added.
    pub fn scene(
        &self,
        detector: Detector,
        area: Area,
        target: Pixel,
        flux_e: f64,
        contaminants: &[Contaminant],
    ) -> Result<Scene, ParameterError> {
        let target = finite(CHECK, "target", target)?;
        let mut others_e = Map::zeros(area);
        for star in contaminants {
            let image = self.image(area, star.beside(target), star.flux_e);
            others_e.view_mut().zip_mut_with(&image.view(), |sum, e| *sum += e);
        }
        Scene::new(detector, self.image(area, target, CHECK.within("flux_e", flux_e, 0.0..)?))?
            .with_contaminants(others_e)
    }

    fn through(mut spline: Spline, mut shares: Array2<f64>) -> Result<Self, ParameterError> {
        shares.iter().try_for_each(|&share| CHECK.finite("share", share).map(drop))?;
        for axis in [Axis(0), Axis(1)] {
            shares.lanes_mut(axis).into_iter().for_each(to_coefficients);
        }
        spline.set(&shares.iter().copied().collect::<Vec<_>>());
        Ok(Self { spline: Arc::new(spline) })
    }
}

/// Solves `(c[i−1] + 4 c[i] + c[i+1]) / 6 = value[i]` in place.
fn to_coefficients(mut values: ArrayViewMut1<f64>) {
    let mut pivots = Vec::with_capacity(values.len());
    let (mut pivot, mut last) = (0.0, 0.0);
    for value in values.iter_mut() {
        pivot = 1.0 / (4.0 - pivot);
        last = (6.0 * *value - last) * pivot;
        *value = last;
        pivots.push(pivot);
    }
    for i in (1..values.len()).rev() {
        values[i - 1] -= pivots[i - 1] * values[i];
    }
}

#[inline(always)]
pub(crate) fn from_corner(area: Area, position: Pixel) -> Pixel {
    Pixel::new(
        position.row - area.rows().start as f64,
        position.column - area.columns().start as f64,
    )
}

#[inline]
pub(crate) fn finite(check: Check, name: &str, point: Pixel) -> Result<Pixel, ParameterError> {
    Ok(Pixel::new(check.finite(name, point.row)?, check.finite(name, point.column)?))
}
