use nalgebra::{Rotation3, Vector3};

use crate::Frame;

/// Each pair of yaw, pitch and roll, and each triple.
pub(super) const PAIRS: [[usize; 2]; 6] = [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]];
pub(super) const TRIPLES: [[usize; 3]; 10] = [
    [0, 0, 0],
    [0, 0, 1],
    [0, 0, 2],
    [0, 1, 1],
    [0, 1, 2],
    [0, 2, 2],
    [1, 1, 1],
    [1, 1, 2],
    [1, 2, 2],
    [2, 2, 2],
];
/// The means of the products of [`PAIRS`] and [`TRIPLES`], and `√⟨θ⁴⟩` of each angle.
pub(super) const MOMENTS: usize = PAIRS.len() + TRIPLES.len() + 3;

/// All that a block needs of the stage [`Attitude`](crate::Stage::Attitude) in one exposure. It is the same
/// for every window of a CCD.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    camera: Rotation3<f64>,
    pub(super) moments: [f64; MOMENTS],
    pub(super) ccd_excess_k: f64,
    pub(super) fee_excess_k: f64,
}

impl Pose {
    /// That of a frame. `offsets_rad` is scratch space.
    #[inline(always)]
    pub fn of(frame: &Frame, offsets_rad: &mut [Vec<f64>; 3]) -> Self {
        let (attitude, mut moments) = (&frame.attitude, [0.0; MOMENTS]);
        attitude.offsets_rad(offsets_rad);
        let [yaw, pitch, roll] = &*offsets_rad;
        for (((weight, yaw), pitch), roll) in
            attitude.step_weights().iter().zip(yaw).zip(pitch).zip(roll)
        {
            let angles = [*yaw, *pitch, *roll];
            let (pairs, rest) = moments.split_at_mut(PAIRS.len());
            let (triples, fourths) = rest.split_at_mut(TRIPLES.len());
            for (sum, [a, b]) in pairs.iter_mut().zip(PAIRS) {
                *sum += weight * angles[a] * angles[b];
            }
            for (sum, [a, b, c]) in triples.iter_mut().zip(TRIPLES) {
                *sum += weight * angles[a] * angles[b] * angles[c];
            }
            for (sum, angle) in fourths.iter_mut().zip(angles) {
                *sum += weight * (angle * angle) * (angle * angle);
            }
        }
        moments[MOMENTS - 3..].iter_mut().for_each(|fourth| *fourth = fourth.sqrt());
        let (ccd_excess_k, fee_excess_k) =
            (frame.exposure.ccd_excess_k, frame.exposure.fee_excess_k);
        Self { camera: attitude.mean_camera(), moments, ccd_excess_k, fee_excess_k }
    }

    /// The yaw, pitch and roll, to first order, by which the camera has turned since `earlier`.
    #[inline(always)]
    pub fn turn_rad(&self, earlier: &Pose) -> [f64; 3] {
        let axis = |pose: &Pose, index: usize| Vector3::from(pose.camera.matrix().column(index));
        let along = |old: usize, new: usize| axis(earlier, old).dot(&axis(self, new));
        let about = |a: usize, b: usize| 0.5 * (along(a, b) - along(b, a));
        [about(2, 1), about(0, 2), about(1, 0)]
    }
}
