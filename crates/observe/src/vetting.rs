//! What tells a signal of the target from one of a neighbour.
//!
//! The masks are those of Gutiérrez-Canales et al. (2026), A&A 707, A2.

use platocam::{Pixel, Source, SourceKind};
use platocam_photometry::Reading;

use crate::aperture::Aperture;
use crate::design::{Designer, MARGIN_PX};
use crate::error::Outcome;
use crate::field::shifted;
use crate::products::{Flattened, extended};
use crate::reduce::Reduced;
use crate::square::square;
use crate::trails::bounds;

/// About as far as the stars drift between two reviews.
const STEP_PX: f64 = 0.1;

/// One exposure's evidence on where a signal comes from.
///
/// A neighbour's eclipse is deeper in the extended and the secondary mask than in the target's, and moves the
/// centroids away from that neighbour. What was not measured is 0, with an infinite error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vetting {
    /// In the mask and a margin around it, without other stars' trails.
    pub extended: Reading,
    /// In the best mask for the neighbour that puts the most light into the target's.
    pub secondary: Reading,
    /// That neighbour's index in the catalogue, if there is one.
    pub secondary_star: Option<usize>,
    /// Of the light in the target's mask.
    pub shift: CentroidShift,
    /// Of the light in the extended mask.
    pub extended_shift: CentroidShift,
}

/// A centroid less the one that steady stars would have at this exposure's pointing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CentroidShift {
    /// Along the CCD's rows and columns. CTI leaves a nearly constant part.
    pub px: Pixel,
    /// `[rows², rows × columns, columns²]`
    pub covariance_px2: [f64; 3],
}

impl Default for Vetting {
    fn default() -> Self {
        let none = Reading::new(0.0, f64::INFINITY, Pixel::default());
        let shift = CentroidShift { px: Pixel::default(), covariance_px2: [f64::INFINITY; 3] };
        Self { extended: none, secondary: none, secondary_star: None, shift, extended_shift: shift }
    }
}

/// A mask, and how its centroid follows the pointing.
#[derive(Clone, Debug)]
struct Centroid {
    mask: Flattened,
    /// With the stars moved by −1, 0 and 1 steps along the rows, and likewise along the columns.
    expected: [[Pixel; 3]; 3],
}

/// What makes the [`Vetting`] of one target while one aperture is in force.
#[derive(Clone, Debug)]
pub(crate) struct Vetter {
    position: Pixel,
    /// Of the mask, and of the extended one.
    centroids: [Centroid; 2],
    secondary: Option<(usize, Flattened)>,
}

impl Vetter {
    pub fn new(designer: &mut Designer, target: &Source, aperture: &Aperture) -> Outcome<Self> {
        let (scope, wide) = (designer.scope, extended(designer.scope, aperture));
        let area =
            bounds(square(aperture.position, 1, scope.knowledge.setup.window()), wide.pixels());
        let flat = scope.knowledge.flat_field(area.grown(
            MARGIN_PX,
            MARGIN_PX,
            scope.knowledge.setup.ccd().area(),
        ))?;
        let centroid = |mask| -> Outcome<_> {
            Ok(Centroid {
                mask: Flattened::new(scope, aperture, mask)?,
                expected: Default::default(),
            })
        };
        let mut centroids = [centroid(&aperture.mask)?, centroid(&wide)?];
        let (neighbours, sky_e) = (designer.contaminants(target), designer.as_read(&flat, &[])?);
        for (row, column) in (0..9).map(|index| (index / 3, index % 3)) {
            let by = Pixel::new((row as f64 - 1.0) * STEP_PX, (column as f64 - 1.0) * STEP_PX);
            let moved = neighbours.iter().chain([target]).map(|&star| shifted(star, by));
            let mut light_e = designer.as_read(&flat, &Vec::from_iter(moved))?;
            light_e.view_mut().scaled_add(-1.0, &sky_e.view());
            for Centroid { mask, expected } in &mut centroids {
                expected[row][column] = mask.reader.read(&light_e, 0.0).centroid;
            }
        }

        let mut main = (0.0, None);
        for star in neighbours.iter().filter(|it| it.kind == SourceKind::Star) {
            let light_e = designer.renderer.stars(&designer.field.frame, area, &[*star])?;
            if aperture.mask.sum(&light_e) > main.0 {
                main = (aperture.mask.sum(&light_e), Some(star));
            }
        }
        let mut secondary = None;
        if let Some(star) = main.1 {
            let own = designer.review(star, &Aperture::default())?;
            if !own.mask.pixels().is_empty() {
                secondary = Some((star.star, Flattened::new(scope, &own, &own.mask)?));
            }
        }
        Ok(Self { position: aperture.position, centroids, secondary })
    }

    /// For an exposure with the target at `position`, and `sky_e` in a pixel before the flat field.
    pub fn read(&self, reduced: &Reduced, position: Pixel, sky_e: f64) -> Vetting {
        let steps = [position.row - self.position.row, position.column - self.position.column];
        let weights = steps.map(|px| parabola(px / STEP_PX));
        let [(_, shift), (extended, extended_shift)] =
            self.centroids.each_ref().map(|it| it.read(reduced, weights, sky_e));
        let mut vetting = Vetting { extended, shift, extended_shift, ..Vetting::default() };
        if let Some((star, mask)) = &self.secondary {
            (vetting.secondary_star, vetting.secondary) = (Some(*star), mask.read(reduced, sky_e));
        }
        vetting
    }
}

impl Centroid {
    fn read(
        &self,
        reduced: &Reduced,
        weights: [[f64; 3]; 2],
        sky_e: f64,
    ) -> (Reading, CentroidShift) {
        let reading = self.mask.read(reduced, sky_e);
        let mut px = reading.centroid;
        for (row_weight, expected) in weights[0].into_iter().zip(&self.expected) {
            for (column_weight, expected) in weights[1].into_iter().zip(expected) {
                px.row -= row_weight * column_weight * expected.row;
                px.column -= row_weight * column_weight * expected.column;
            }
        }
        let covariance_px2 = self.mask.reader.centroid_covariance_px2(reduced.image_e, &reading);
        (reading, CentroidShift { px, covariance_px2 })
    }
}

/// The weights of the values at −1, 0 and 1 in the parabola through them.
fn parabola(x: f64) -> [f64; 3] {
    [0.5 * x * (x - 1.0), 1.0 - x * x, 0.5 * x * (x + 1.0)]
}
