use platocam::nalgebra::Vector3;
use platocam::sky::{Body, SkyLevel, SkyModel};
use platocam::units::{DAY_S, OBLIQUITY_RAD};
use platocam::{Area, Map, Pixel, rotation};
use platocam_plot::{Chart, Image, Picture};
use platocam_tests::Trial;

use super::{curve, grid};
use crate::Outcome;

const LEVEL: &str = "Photons per pixel and s";
/// On this day of the mission the Sun is at ecliptic longitude 0.
const EQUINOX_S: f64 = 59.6 * DAY_S;

pub fn picture() -> Outcome<Picture> {
    Ok(grid([year().into(), latitude().into(), ccd().into(), phase().into()]))
}

fn level(direction: Vector3<f64>, time_s: f64) -> SkyLevel {
    SkyModel::plato().level(&direction, time_s).expect("a direction and a finite time")
}

fn year() -> Chart {
    let on = |day: f64| level(rotation::direction(86.8, -46.4), day * DAY_S);
    Chart::new("The sky at the default pointing", "Mission time [d]", LEVEL)
        .with_line("sum", curve(0.0, 365.0, |day| on(day).photons_per_s()))
        .with_line("Galactic", curve(0.0, 365.0, |day| on(day).galactic_per_s))
        .with_line("zodiacal", curve(0.0, 365.0, |day| on(day).zodiacal_per_s))
}

fn latitude() -> Chart {
    let title = "Zodiacal light, by longitude from the Sun";
    let chart = Chart::new(title, "Ecliptic latitude [deg]", LEVEL);
    [60.0, 90.0, 180.0].into_iter().fold(chart, |chart, longitude_deg| {
        let zodiacal = |latitude_deg| {
            let ecliptic = rotation::direction(longitude_deg, latitude_deg);
            level(rotation::about_x(OBLIQUITY_RAD) * ecliptic, EQUINOX_S).zodiacal_per_s
        };
        chart.with_line(&format!("{longitude_deg}°"), curve(-90.0, 90.0, zodiacal))
    })
}

fn ccd() -> Image {
    const CELL_PX: f64 = 82.0;
    let run = Trial::imagette().run();
    let map = Map::from_fn(Area::new(0..55, 0..55), |row, column| {
        let pixel = Pixel::new(CELL_PX * (row as f64 + 0.5), CELL_PX * (column as f64 + 0.5));
        level(run.geometry().direction(pixel, 0.0), 0.0).photons_per_s()
    });
    Image::new("The sky over CCD 2 of group 1", map, LEVEL)
        .with_axis_unit("pixel", CELL_PX)
        .with_linear_colours()
}

fn phase() -> Chart {
    let dilution = |body: Body| {
        curve(0.0, 165.0, |phase_deg| {
            let to_observer_km = 1.5e6 * rotation::direction(phase_deg, 0.0);
            body.dilution_sr(&Vector3::new(1.496e8, 0.0, 0.0), &to_observer_km)
        })
    };
    Chart::new("Sources of stray light, from 1.5 million km", "Phase angle [deg]", "D [sr]")
        .with_line("Earth", dilution(Body::earth()))
        .with_line("Moon", dilution(Body::moon()))
        .with_log_y()
}
