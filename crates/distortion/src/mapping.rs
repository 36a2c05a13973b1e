//! What follows from any map of the focal plane that knows its derivatives.

use platocam_core::{FocalPoint, Source};

/// Newton's method needs 3 or 4 rounds inside PLATO's field, and more only far outside.
const MAX_ROUNDS: usize = 100;
/// After a step this small, what is left is of the order of its square.
const LAST_STEP_MM: f64 = 1e-7;

/// A map at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local {
    pub image: FocalPoint,
    /// The image's change per unit of undistorted x.
    pub per_x: FocalPoint,
    /// The image's change per unit of undistorted y.
    pub per_y: FocalPoint,
}

impl Local {
    #[inline]
    fn determinant(&self) -> f64 {
        self.per_x.x_mm * self.per_y.y_mm - self.per_y.x_mm * self.per_x.y_mm
    }

    /// Whether the map neither mirrors nor inverts the neighbourhood, as it does beyond a fold.
    #[inline]
    pub fn is_upright(&self) -> bool {
        self.determinant() > 0.0 && self.per_x.x_mm + self.per_y.y_mm > 0.0
    }

    #[inline]
    fn carry(&self, shift: FocalPoint) -> FocalPoint {
        FocalPoint::new(
            self.per_x.x_mm * shift.x_mm + self.per_y.x_mm * shift.y_mm,
            self.per_x.y_mm * shift.x_mm + self.per_y.y_mm * shift.y_mm,
        )
    }

    /// The shift of the undistorted point that takes the image to `target`, to first order.
    #[inline]
    fn step_towards(&self, target: FocalPoint) -> FocalPoint {
        let (x_mm, y_mm) = (target.x_mm - self.image.x_mm, target.y_mm - self.image.y_mm);
        let scale = 1.0 / self.determinant();
        FocalPoint::new(
            scale * (self.per_y.y_mm * x_mm - self.per_y.x_mm * y_mm),
            scale * (self.per_x.x_mm * y_mm - self.per_x.y_mm * x_mm),
        )
    }
}

/// Maps the sources' positions and derivatives, and drops those beyond a fold.
#[inline]
pub(crate) fn move_sources(sources: &mut Vec<Source>, map: impl Fn(FocalPoint) -> Local) {
    sources.retain_mut(|source| {
        let local = map(source.focal_plane);
        source.focal_plane = local.image;
        source.focal_plane_per_rad = source.focal_plane_per_rad.map(|shift| local.carry(shift));
        local.is_upright()
    });
}

/// The point that `map` takes to `target`, by Newton's method.
#[inline]
pub(crate) fn invert(target: FocalPoint, map: impl Fn(FocalPoint) -> Local) -> Option<FocalPoint> {
    let mut point = target;
    for _ in 0..MAX_ROUNDS {
        let local = map(point);
        if !local.is_upright() {
            return None;
        }
        let step = local.step_towards(target);
        point = FocalPoint::new(point.x_mm + step.x_mm, point.y_mm + step.y_mm);
        if step.x_mm.abs() + step.y_mm.abs() < LAST_STEP_MM {
            return Some(point);
        }
    }
    None
}
