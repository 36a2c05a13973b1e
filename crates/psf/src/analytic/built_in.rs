//! A PLATO-like set of parameters. Its shape is designed, not fitted to a ray trace. Its widths are
//! chosen to give the mask sizes of PSLS (Samadi et al. 2019, A&A 624, A117).

use platocam_core::ndarray::Array2;

use super::table::RADIAL_STEP_DEG;

/// The Sigma at which the lengths below are pixels.
pub(super) const SIGMA_PX: f64 = 0.5;

/// From 0° to 19.6°.
const NODES: usize = 15;

/// The table in the radial layout.
pub(super) fn table() -> Array2<f64> {
    let nodes: Vec<_> = (0..NODES).map(|node| rows(node as f64 * RADIAL_STEP_DEG)).collect();
    Array2::from_shape_fn((6, 7 * NODES), |(row, column)| nodes[column / 7][row][column % 7])
}

fn rows(field_angle_deg: f64) -> [[f64; 7]; 6] {
    let field = field_angle_deg / 18.0;
    // The focal surface is curved, and meets the flat CCD half way out.
    let defocus = 1.0 - 2.0 * field;
    let blur_px = (0.2 + 0.12 * defocus * defocus).sqrt();
    // Coma is a fan that opens away from the axis, and whose length grows with the field angle.
    let (coma, coma_px) = (0.2 + 0.15 * field, 0.42 + 0.04 * field);
    let fan = [(0.4, 0.15, 0.0), (0.35, 0.3, 0.4), (0.25, 0.5, 0.4)];
    let [near, middle, far] = fan.map(|(share, length_px, angle_rad)| {
        gaussian(coma * share, coma_px, length_px * field, angle_rad)
    });
    // The core leans the other way, which keeps the centre of light on the star.
    let lever_px: f64 = fan.iter().map(|&(share, px, rad)| share * px * libm::cos(rad)).sum();
    let core = 0.45 - 0.05 * field;
    [
        gaussian(core, 0.36 + 0.03 * field, -coma * lever_px * field / core, 0.0),
        gaussian(0.305 - 0.1 * field, blur_px, 0.0, 0.0),
        near,
        middle,
        far,
        gaussian(0.045, 1.4, 0.0, 0.0),
    ]
}

/// A pair of plain Gaussians that hold `share` of the light.
fn gaussian(share: f64, width_px: f64, offset_px: f64, angle_rad: f64) -> [f64; 7] {
    let width = width_px / SIGMA_PX;
    [offset_px / SIGMA_PX, angle_rad, share / (width * width), width, 0.0, 0.0, 0.0]
}
