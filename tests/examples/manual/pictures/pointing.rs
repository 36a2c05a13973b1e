use platocam::jitter::{Jitter, Microscan};
use platocam::kda::Aberration;
use platocam::projection::{CcdPlacement, Pointing};
use platocam::units::{DAY_S, RAD_PER_ARCSEC};
use platocam::{Area, Ccd, Pixel, Setup, rotation};
use platocam_plot::{Chart, Picture};

use super::{curve, grid};
use crate::Outcome;

pub fn picture() -> Outcome<Picture> {
    let charts = [focal_plane()?, microscan(), jitter()?, aberration()];
    Ok(grid(charts.map(Into::into)).with_size(900, 420))
}

fn focal_plane() -> Outcome<Chart> {
    let mut chart = Chart::new("The CCDs; dots are row 0, column 0", "x [mm]", "y [mm]");
    let mut origins = Vec::new();
    for number in 1..=4 {
        let placement = CcdPlacement::plato_ccd(number)?;
        let outline = [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)].map(|(row, column)| {
            let corner = Pixel::new(4510.0 * f64::from(row), 4510.0 * f64::from(column));
            let point = placement.to_focal_plane(corner, &Ccd::plato(), 0.0);
            (point.x_mm, point.y_mm)
        });
        origins.push(outline[0]);
        chart = chart.with_line(&format!("CCD {number}"), outline);
    }
    Ok(chart.with_points("", origins))
}

fn microscan() -> Chart {
    let starts = (0..430).map(|exposure| {
        let [yaw, pitch, _] = Microscan::plato().angles_arcsec(25.0 * f64::from(exposure));
        (yaw, pitch)
    });
    Chart::new("A microscan", "Yaw [arcsec]", "Pitch [arcsec]")
        .with_line("path", starts.clone())
        .with_points("start of an exposure", starts)
}

fn jitter() -> Outcome<Chart> {
    let (jitter, setup) = (Jitter::plato(), Setup::plato(Area::new(0..8, 0..8))?);
    let axis = |axis| curve(0.0, 60.0, |minute| jitter.angles_arcsec(&setup, 60.0 * minute)[axis]);
    Ok(Chart::new("Red-noise jitter", "Time [min]", "Angle [arcsec]")
        .with_line("yaw", axis(0))
        .with_line("pitch", axis(1)))
}

fn aberration() -> Chart {
    let (aberration, pointing) = (Aberration::plato(), Pointing::plato());
    let title = "Differential aberration, by distance from the axis";
    let chart = Chart::new(title, "Mission time [d]", "Displacement [arcsec]");
    [5.0, 15.0, 28.0].into_iter().fold(chart, |chart, off_axis_deg: f64| {
        let star = pointing.platform() * rotation::direction(0.0, 90.0 - off_axis_deg);
        let shift_arcsec = |day: f64| {
            let seen = aberration.to_apparent(&star, &pointing.platform_axis(), day * DAY_S);
            rotation::angle_between_rad(&seen, &star) / RAD_PER_ARCSEC
        };
        chart.with_line(&format!("{off_axis_deg}°"), curve(0.0, 365.0, shift_arcsec))
    })
}
