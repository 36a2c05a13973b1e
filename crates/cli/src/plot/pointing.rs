//! Where the camera looks: against time, and in its focal plane.

use platocam::units::DAY_S;
use platocam::{Area, FocalPoint, Geometry, Pixel};
use platocam_config::Settings;
use platocam_config::keys::{ccd, platocam as ours, sub_field};
use platocam_formats::FileError;
use platocam_formats::output::{OutputFile, PointingSeries};
use platocam_plot::{Chart, Picture};

use crate::Outcome;

/// The platform's jitter above the camera's drift. One that is off is left out, unless both are.
pub fn history(file: &OutputFile, name: &str) -> Outcome<Picture> {
    let both =
        [(file.platform_pointing(), "platform jitter"), (file.camera_pointing(), "camera drift")];
    let mut held: Vec<_> =
        both.into_iter().filter_map(|(it, what)| Some((it.ok()?, what))).collect();
    let moves = |it: &PointingSeries| it.angles_arcsec.iter().flatten().any(|&angle| angle != 0.0);
    if held.iter().any(|(it, _)| moves(it)) {
        held.retain(|(it, _)| moves(it));
    }
    let mut charts = held.iter().map(|(it, what)| angles(it, &format!("{name}, {what}")));
    let absent = "has no pointing history; ControlHDF5Content/WriteACS stores it";
    let first = charts.next().ok_or_else(|| FileError::bad_input(file.path(), absent))?;
    Ok(charts.fold(Picture::new(first), Picture::above))
}

fn angles(pointing: &PointingSeries, title: &str) -> Chart {
    let times_s = &pointing.time_s;
    let span_s = times_s.last().zip(times_s.first()).map_or(0.0, |(last, first)| last - first);
    let units = [(DAY_S, "d"), (3600.0, "h")];
    let (unit_s, unit) = units.into_iter().find(|(it, _)| span_s > 2.0 * it).unwrap_or((1.0, "s"));
    let chart = Chart::new(title, &format!("Mission time [{unit}]"), "Angle [arcsec]");
    let series = ["yaw", "pitch", "roll"].into_iter().zip(&pointing.angles_arcsec);
    series.fold(chart, |chart, (label, angles)| {
        chart.with_line(
            label,
            times_s.iter().map(|time_s| time_s / unit_s).zip(angles.iter().copied()),
        )
    })
}

/// The exposed part of each CCD, the edge of the field of view, and the window.
pub fn focal_plane(settings: &Settings, name: &str) -> Outcome<Picture> {
    let settings = settings.with_window_placed()?;
    let own = settings.geometry()?;
    let positions = match settings.get(ccd::POSITION) {
        "Custom" => vec!["Custom"],
        _ => vec!["1", "2", "3", "4"],
    };
    let mut chart =
        Chart::new(&format!("{name}, focal plane"), "x [mm]", "y [mm]").with_equal_scales();
    let row = settings.get(sub_field::ZERO_POINT_ROW);
    let column = settings.get(sub_field::ZERO_POINT_COLUMN);
    let (rows, columns) = (settings.get(sub_field::NUM_ROWS), settings.get(sub_field::NUM_COLUMNS));
    let window = Area::new(row..row + rows, column..column + columns);
    let mut windows = Vec::new();
    for position in positions {
        let mut other = settings.clone();
        other.set_value(ccd::POSITION, position.to_owned())?;
        let geometry = other.geometry()?;
        chart = chart
            .with_line(&format!("CCD {position}"), outline(&geometry, geometry.ccd.exposed_area()));
        if position == settings.get(ccd::POSITION) || settings.get(ours::WINDOW_ON_ALL_CCDS) {
            windows.extend(dotted(&outline(&geometry, window)));
        }
    }
    let focal_length_mm = own.projection.focal_length_mm(0.0);
    let radius_mm =
        focal_length_mm * settings.get(ccd::RELATIVE_TRANSMISSIVITY_RADIUS_FOV).to_radians().tan();
    let edge = (0..720).map(|step| {
        let (sine, cosine) = (0.5 * f64::from(step)).to_radians().sin_cos();
        let point = FocalPoint::new(radius_mm * cosine, radius_mm * sine);
        let point =
            own.distortion.as_ref().map_or(point, |it| it.distort(point, focal_length_mm, 0.0));
        (point.x_mm, point.y_mm)
    });
    let chart = chart.with_cloud("field of view", edge).with_points("window", windows);
    Ok(Picture::new(chart).with_size(800, 800))
}

fn outline(geometry: &Geometry, area: Area) -> Vec<(f64, f64)> {
    let (rows, columns) = (area.rows(), area.columns());
    let (bottom, top, left, right) = (rows.start, rows.end, columns.start, columns.end);
    let corner = |(row, column): (usize, usize)| {
        let pixel = Pixel::new(row as f64, column as f64);
        let point = geometry.placement.to_focal_plane(pixel, &geometry.ccd, 0.0);
        (point.x_mm, point.y_mm)
    };
    [(bottom, left), (bottom, right), (top, right), (top, left), (bottom, left)].map(corner).into()
}

/// Dots show even a window that is smaller than a point of the picture.
fn dotted(line: &[(f64, f64)]) -> Vec<(f64, f64)> {
    const DOTS: u32 = 100;
    let along = |pair: &[(f64, f64)]| {
        let (from, to) = (pair[0], pair[1]);
        let shares = (0..DOTS).map(|dot| f64::from(dot) / f64::from(DOTS));
        shares
            .map(move |share| (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1)))
    };
    line.windows(2).flat_map(along).collect()
}
