//! Rotations and directions.
//!
//! Rotations are active and right-handed: [`about_z`] takes x̂ towards ŷ. A rotation that describes
//! a frame has that frame's axes as its columns. All trigonometry is `libm`'s, because the
//! platform's own differs between systems in the last bit.

use nalgebra::{Matrix3, Rotation3, Vector3};

/// Rotation about the x axis.
pub fn about_x(angle_rad: f64) -> Rotation3<f64> {
    let (s, c) = libm::sincos(angle_rad);
    Rotation3::from_matrix_unchecked(Matrix3::new(1.0, 0.0, 0.0, 0.0, c, -s, 0.0, s, c))
}

/// Rotation about the y axis.
pub fn about_y(angle_rad: f64) -> Rotation3<f64> {
    let (s, c) = libm::sincos(angle_rad);
    Rotation3::from_matrix_unchecked(Matrix3::new(c, 0.0, s, 0.0, 1.0, 0.0, -s, 0.0, c))
}

/// Rotation about the z axis.
pub fn about_z(angle_rad: f64) -> Rotation3<f64> {
    let (s, c) = libm::sincos(angle_rad);
    Rotation3::from_matrix_unchecked(Matrix3::new(c, -s, 0.0, s, c, 0.0, 0.0, 0.0, 1.0))
}

/// `R_x(yaw) R_y(pitch) R_z(roll)`.
pub fn yaw_pitch_roll(angles_rad: [f64; 3]) -> Rotation3<f64> {
    let [(sy, cy), (sp, cp), (sr, cr)] = angles_rad.map(sin_cos);
    #[rustfmt::skip]
    let matrix = Matrix3::new(
        cp * cr,                -cp * sr,               sp,
        cy * sr + sy * sp * cr, cy * cr - sy * sp * sr, -sy * cp,
        sy * sr - cy * sp * cr, sy * cr + cy * sp * sr, cy * cp,
    );
    Rotation3::from_matrix_unchecked(matrix)
}

/// Jitter's angles are so small that two terms are exact to the last digit.
#[inline(always)]
fn sin_cos(x: f64) -> (f64, f64) {
    if x.abs() < 1e-6 {
        (x + x * x * x * (-1.0 / 6.0), 1.0 - 0.5 * (x * x))
    } else {
        libm::sincos(x)
    }
}

/// The unit vector at a right ascension and declination (or any longitude and latitude).
pub fn direction(ra_deg: f64, dec_deg: f64) -> Vector3<f64> {
    let (sin_ra, cos_ra) = libm::sincos(ra_deg.to_radians());
    let (sin_dec, cos_dec) = libm::sincos(dec_deg.to_radians());
    Vector3::new(cos_dec * cos_ra, cos_dec * sin_ra, sin_dec)
}

/// Right ascension, from 0 to 360, and declination of a vector of any length.
pub fn ra_dec_deg(direction: &Vector3<f64>) -> (f64, f64) {
    let ra_deg = libm::atan2(direction.y, direction.x).to_degrees();
    let dec_deg = libm::atan2(direction.z, direction.xy().norm()).to_degrees();
    (ra_deg.rem_euclid(360.0), dec_deg)
}

/// The angle between two vectors of any length, accurate near 0 and π too.
pub fn angle_between_rad(a: &Vector3<f64>, b: &Vector3<f64>) -> f64 {
    libm::atan2(a.cross(b).norm(), a.dot(b))
}
