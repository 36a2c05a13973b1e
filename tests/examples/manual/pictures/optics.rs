use platocam::FocalPoint;
use platocam::distortion::Distortion;
use platocam::ghosts::PointGhosts;
use platocam::throughput::Vignetting;
use platocam_plot::{Chart, Panel, Picture};
use platocam_tests::Trial;

use super::{curve, cut, grid};
use crate::Outcome;

const FOCAL_LENGTH_MM: f64 = 247.52;
const FIELD_ANGLE: &str = "Field angle [deg]";

pub fn picture() -> Outcome<Picture> {
    Ok(grid([distortion().into(), vignetting()?.into(), point_ghost()?.into(), disc()]))
}

fn at_angle(angle_deg: f64) -> FocalPoint {
    FocalPoint::new(FOCAL_LENGTH_MM * angle_deg.to_radians().tan(), 0.0)
}

fn distortion() -> Chart {
    let shift_px = |angle_deg| {
        let pinhole = at_angle(angle_deg);
        (Distortion::plato().distort(pinhole, FOCAL_LENGTH_MM, 0.0).x_mm - pinhole.x_mm) / 0.018
    };
    Chart::new("Distortion", FIELD_ANGLE, "Outward shift [pixel]")
        .with_line("", curve(0.0, 19.0, shift_px))
}

fn vignetting() -> Outcome<Chart> {
    let (hard, soft) = (Vignetting::plato(), Vignetting::plato().with_exponential_edge(0.6)?);
    Ok(Chart::new("Vignetting", FIELD_ANGLE, "Relative transmission")
        .with_line("exponential edge of 0.6°", curve(0.0, 21.0, |angle| soft.at(angle)))
        .with_line("hard edge", curve(0.0, 21.0, |angle| hard.at(angle))))
}

fn point_ghost() -> Outcome<Chart> {
    let share_ppm = |ghosts: PointGhosts| {
        curve(0.0, 10.0, |angle_deg| {
            let ghost = ghosts.ghost_of(at_angle(angle_deg), FOCAL_LENGTH_MM);
            ghost.map_or(0.0, |ghost| 1e6 * ghost.flux_ratio)
        })
    };
    let exponential = PointGhosts::plato().with_exponential_fall_off(1.5)?;
    Ok(Chart::new("The point-like ghost", FIELD_ANGLE, "Share of the star's light [ppm]")
        .with_line("exponential, 1.5°", share_ppm(exponential))
        .with_line("linear", share_ppm(PointGhosts::plato())))
}

fn disc() -> Panel {
    let trial = Trial::bare()
        .with("Camera/IncludeExtendedGhosts = yes")
        .window(2640..2960, 1120..1440)
        .star(2890.0, 1200.0, 0.0);
    cut("A star of magnitude 0 and its extended ghost", &trial, 300.0)
}
