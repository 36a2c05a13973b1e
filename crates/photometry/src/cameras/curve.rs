use platocam_core::{Check, ParameterError};

use crate::Flags;
use crate::curve::check_curve;
use crate::robust::biweight;

const CHECK: Check = Check::new("camera's curve");
/// A smaller share of the signal would only make weights vanish.
const LEAST_SIGNAL_SHARE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point {
    pub time_s: f64,
    pub flux: f64,
    pub error: f64,
    pub flags: Flags,
}

/// One camera's light curve relative to its level, for [`MergedCameras`](crate::MergedCameras).
#[derive(Clone, Debug, PartialEq)]
pub struct CameraCurve {
    pub(super) points: Vec<Point>,
    /// The share of the flux that is the star's.
    pub(super) signal_share: f64,
}

impl CameraCurve {
    /// Divides a curve in any unit by its `level` or, without one, by the biweight location of its
    /// reliable points. There is a flag for each point, or none at all.
    ///
    /// Times must not fall. Points without a finite flux and a finite, positive error are left out.
    pub fn new(
        times_s: &[f64],
        flux: &[f64],
        errors: &[f64],
        flags: &[Flags],
        level: Option<f64>,
    ) -> Result<Self, ParameterError> {
        check_curve(CHECK, times_s, flux)?;
        CHECK.count("the number of errors", errors.len(), flux.len()..=flux.len())?;
        if !flags.is_empty() {
            CHECK.count("the number of flags", flags.len(), flux.len()..=flux.len())?;
        }
        let point = |i: usize| Point {
            time_s: times_s[i],
            flux: flux[i],
            error: errors[i],
            flags: flags.get(i).copied().unwrap_or_default(),
        };
        let counts = |it: &Point| it.flux.is_finite() && it.error.is_finite() && it.error > 0.0;
        let mut points: Vec<_> = (0..flux.len()).map(point).filter(counts).collect();
        CHECK.count("points with a finite flux and a positive error", points.len(), 1..)?;
        let level = CHECK.positive("level", level.unwrap_or_else(|| location(&points)))?;
        for point in &mut points {
            (point.flux, point.error) = (point.flux / level, point.error / level);
        }
        Ok(Self { points, signal_share: 1.0 })
    }

    /// Says that other stars give this share of the flux, from 0 to 1.
    pub fn with_contamination(self, share: f64) -> Result<Self, ParameterError> {
        let signal_share = 1.0 - CHECK.within("contamination", share, 0.0..=1.0)?;
        Ok(Self { signal_share: signal_share.max(LEAST_SIGNAL_SHARE), ..self })
    }
}

fn location(points: &[Point]) -> f64 {
    let has_reliable = points.iter().any(|point| point.flags.is_reliable());
    let best = points.iter().filter(|point| point.flags.is_reliable() == has_reliable);
    biweight(&best.map(|point| point.flux).collect::<Vec<_>>(), 9.0, &mut Vec::new())
}
