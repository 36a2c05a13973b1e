use nalgebra::{Rotation3, Vector3};

use crate::rotation::yaw_pitch_roll;
use crate::{Check, ParameterError};

/// Where the camera points during one exposure.
///
/// The camera's axes, in equatorial coordinates, are the columns of `P · J · C · D`: the nominal
/// [`platform`](Self::platform), its jitter, the camera's [`mounting`](Self::mounting) and its drift.
/// The z axis is the line of sight. Jitter and drift are sampled at the start of each time step.
#[derive(Clone, Debug, PartialEq)]
pub struct Attitude {
    /// The platform's nominal axes, in equatorial coordinates.
    pub platform: Rotation3<f64>,
    /// The camera's nominal axes, in the platform's.
    pub mounting: Rotation3<f64>,
    step_starts_s: Vec<f64>,
    step_weights: Vec<f64>,
    jitter: Track,
    drift: Track,
}

/// Yaw, pitch and roll (about x, y and z) in each time step of an exposure.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// Empty while nothing has been added, which saves the work on zeros.
    angles_rad: [Vec<f64>; 3],
    mean_rad: [f64; 3],
    mean_rotation: Rotation3<f64>,
}

impl Track {
    fn still() -> Self {
        Self {
            angles_rad: Default::default(),
            mean_rad: [0.0; 3],
            mean_rotation: Rotation3::identity(),
        }
    }

    /// Whether nothing has been added, so that all angles are zero.
    #[inline]
    pub fn is_still(&self) -> bool {
        self.angles_rad[0].is_empty()
    }

    /// The angles in one time step.
    #[inline]
    pub fn at_rad(&self, step: usize) -> [f64; 3] {
        self.angles_rad.each_ref().map(|angles| angles.get(step).copied().unwrap_or(0.0))
    }

    /// The mean over the exposure.
    #[inline]
    pub fn mean_rad(&self) -> [f64; 3] {
        self.mean_rad
    }

    /// A bound on the turn between the mean and any step: the sum of each axis's largest offset.
    #[inline]
    pub fn spread_rad(&self) -> f64 {
        self.angles_rad.iter().zip(self.mean_rad).map(|(a, mean)| largest_offset(a, mean)).sum()
    }

    fn clear(&mut self) {
        self.angles_rad.iter_mut().for_each(Vec::clear);
        self.mean_rad = [0.0; 3];
        self.mean_rotation = Rotation3::identity();
    }

    #[inline]
    fn add(
        &mut self,
        starts_s: &[f64],
        weights: &[f64],
        add: impl FnOnce(&[f64], [&mut [f64]; 3]),
    ) {
        self.angles_rad.iter_mut().for_each(|angles| angles.resize(weights.len(), 0.0));
        add(starts_s, self.angles_rad.each_mut().map(Vec::as_mut_slice));
        self.mean_rad = self.angles_rad.each_ref().map(|angles| dot(angles, weights));
        self.mean_rotation = yaw_pitch_roll(self.mean_rad);
    }
}

/// Eight running sums, so that the additions do not wait for each other.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>() + sums.iter().sum::<f64>()
}

#[inline]
fn largest_offset(values: &[f64], from: f64) -> f64 {
    // Unlike `f64::max`, this is one instruction.
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let (blocks, rest) = values.as_chunks::<8>();
    let mut largest = [0.0; 8];
    for block in blocks {
        largest = std::array::from_fn(|lane| larger(largest[lane], (block[lane] - from).abs()));
    }
    rest.iter().map(|value| (value - from).abs()).chain(largest).fold(0.0, larger)
}

impl Default for Attitude {
    /// Looks at the north celestial pole, without moving, in a single time step.
    fn default() -> Self {
        Self {
            platform: Rotation3::identity(),
            mounting: Rotation3::identity(),
            step_starts_s: vec![0.0],
            step_weights: vec![1.0],
            jitter: Track::still(),
            drift: Track::still(),
        }
    }
}

impl Attitude {
    /// The most time steps in one exposure.
    pub const MAX_STEPS: usize = 1_000_000;

    /// Cuts an exposure into steps of `step_s`; the last one is shorter.
    pub fn in_steps(exposure_s: f64, step_s: f64) -> Result<Self, ParameterError> {
        let check = Check::new("attitude");
        let exposure_s = check.positive("exposure_s", exposure_s)?;
        let step_s = check.within("time_step_s", step_s, exposure_s / Self::MAX_STEPS as f64..)?;
        let step_starts_s: Vec<f64> =
            (0..).map(|m| f64::from(m) * step_s).take_while(|&s| s < exposure_s).collect();
        let step_weights =
            step_starts_s.iter().map(|s| step_s.min(exposure_s - s) / exposure_s).collect();
        Ok(Self { step_starts_s, step_weights, ..Self::default() })
    }

    /// When each step starts, counted from the start of the exposure.
    #[inline]
    pub fn step_starts_s(&self) -> &[f64] {
        &self.step_starts_s
    }

    /// Each step's share of the exposure; they sum to 1.
    #[inline]
    pub fn step_weights(&self) -> &[f64] {
        &self.step_weights
    }

    /// The platform's turn about its own axes.
    #[inline]
    pub fn jitter(&self) -> &Track {
        &self.jitter
    }

    /// The camera's turn about its own axes.
    #[inline]
    pub fn drift(&self) -> &Track {
        &self.drift
    }

    /// Lets `add` add to the jitter. It gets [`step_starts_s`](Self::step_starts_s), and yaw, pitch
    /// and roll in radians, one for each step.
    #[inline]
    pub fn add_jitter(&mut self, add: impl FnOnce(&[f64], [&mut [f64]; 3])) {
        self.jitter.add(&self.step_starts_s, &self.step_weights, add);
    }

    /// Lets `add` add to the drift, as in [`add_jitter`](Self::add_jitter).
    #[inline]
    pub fn add_drift(&mut self, add: impl FnOnce(&[f64], [&mut [f64]; 3])) {
        self.drift.add(&self.step_starts_s, &self.step_weights, add);
    }

    /// The platform's axes at its mean jitter.
    #[inline(always)]
    pub fn mean_platform(&self) -> Rotation3<f64> {
        self.platform * self.jitter.mean_rotation
    }

    /// The camera's axes at its mean jitter and drift.
    #[inline(always)]
    pub fn mean_camera(&self) -> Rotation3<f64> {
        let mounted = self.mean_platform() * self.mounting;
        if self.drift.is_still() { mounted } else { mounted * self.drift.mean_rotation }
    }

    /// The platform's axes in one time step.
    pub fn platform_at(&self, step: usize) -> Rotation3<f64> {
        self.platform * yaw_pitch_roll(self.jitter.at_rad(step))
    }

    /// The camera's axes in one time step.
    pub fn camera_at(&self, step: usize) -> Rotation3<f64> {
        self.platform_at(step) * self.mounting * yaw_pitch_roll(self.drift.at_rad(step))
    }

    /// Writes, for each step, how far the camera is turned from [`mean_camera`](Self::mean_camera)
    /// about that frame's own x, y and z axes. The weighted mean of each is zero.
    ///
    /// These are the angles by which a [`Source`](crate::Source) has derivatives. They are of first order: with
    /// angles of an arcminute, a PLATO star is misplaced by a thousandth of a pixel.
    #[inline(always)]
    pub fn offsets_rad(&self, offsets: &mut [Vec<f64>; 3]) {
        let drifted = if self.drift.is_still() {
            self.mounting
        } else {
            self.mounting * self.drift.mean_rotation
        };
        let to_camera = drifted.into_inner();
        let [yaw, pitch, roll] = &self.jitter.angles_rad;
        let [mean_yaw, mean_pitch, mean_roll] = self.jitter.mean_rad;
        for (axis, offset) in offsets.iter_mut().enumerate() {
            if self.jitter.is_still() {
                offset.clear();
            }
            offset.resize(self.step_weights.len(), 0.0);
            let along: Vector3<f64> = to_camera.column(axis).into();
            let (x, y, z) = (along.x, along.y, along.z);
            for (((offset, yaw), pitch), roll) in offset.iter_mut().zip(yaw).zip(pitch).zip(roll) {
                *offset = x * (yaw - mean_yaw) + y * (pitch - mean_pitch) + z * (roll - mean_roll);
            }
            for (offset, drift) in offset.iter_mut().zip(&self.drift.angles_rad[axis]) {
                *offset += drift - self.drift.mean_rad[axis];
            }
        }
    }

    /// Back to no rotation, no jitter and no drift. The time steps stay.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.platform = Rotation3::identity();
        self.mounting = Rotation3::identity();
        self.jitter.clear();
        self.drift.clear();
    }
}
