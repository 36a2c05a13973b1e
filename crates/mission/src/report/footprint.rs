//! The map of the cameras' footprint, with the targets and a grid of right ascension and declination.

use platocam::rotation;
use platocam_plot::{Chart, Picture};

use crate::Plan;
use crate::locator::to_map;
use crate::summary::CAMERA_COUNTS;
use crate::targets::direction;

const CELL_DEG: f64 = 0.3;
/// So many targets are large dots, and so many are shown at all.
const MOST_LARGE: usize = 300;
const MOST_SHOWN: usize = 20_000;

pub(super) fn svg(plan: &Plan) -> String {
    let axes = plan.locator.map_axes();
    // East is to the left, as on the sky.
    let westward = |(east, north): (f64, f64)| (-east, north);
    let place = |direction| westward(to_map(axes.inverse() * direction));
    let title = format!("Cameras in quarter {}", plan.campaign().quarters[0]);
    let mut chart = Chart::new(&title, "RA", "Dec").with_equal_scales();
    for (count, cells) in CAMERA_COUNTS.iter().zip(plan.locator.footprint(CELL_DEG).cells_deg) {
        chart = chart.with_points(&format!("{count} cameras"), cells.into_iter().map(westward));
        chart = chart.with_dot_radius(3.0).pale();
    }

    // Meridians crowd towards the poles.
    let centre_dec_deg = libm::asin(axes[(2, 0)]).to_degrees();
    let step_deg = match centre_dec_deg.abs() {
        ..40.0 => 10,
        ..65.0 => 15,
        _ => 30,
    };
    let at = |ra_deg: i32, dec_deg: i32| {
        let direction = rotation::direction(ra_deg.into(), dec_deg.into());
        // The far side of the sky would only be drawn across the map.
        if (axes.inverse() * direction).x > 0.0 { place(direction) } else { (f64::NAN, f64::NAN) }
    };
    for ra_deg in (0..360).step_by(step_deg) {
        let meridian = (-90..=90).map(|dec_deg| at(ra_deg, dec_deg));
        chart = chart.with_x_grid_line(&format!("{ra_deg}°"), meridian);
    }
    for dec_deg in (-80..=80).step_by(10) {
        let parallel = (0..=360).map(|ra_deg| at(ra_deg, dec_deg));
        chart = chart.with_y_grid_line(&format!("{dec_deg:+}°").replace('-', "−"), parallel);
    }

    let count = plan.targets.len();
    let shown = plan.targets.iter().step_by(count.div_ceil(MOST_SHOWN).max(1));
    let label = if count > MOST_SHOWN { "some targets" } else { "targets" };
    chart = chart.with_points(label, shown.map(|it| place(direction(it.star())))).in_ink();
    chart = chart.with_dot_radius(if count > MOST_LARGE { 0.9 } else { 3.5 });
    Picture::new(chart).with_size(720, 740).to_svg()
}
