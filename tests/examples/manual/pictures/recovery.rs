use std::ops::Range;

use platocam::Frame;
use platocam::units::DAY_S;
use platocam::variability::{Planet, Signal, StarModel};
use platocam_config::{ConfigError, Run};
use platocam_plot::{Chart, Picture};
use platocam_tests::Trial;

use super::{curve, grid};
use crate::Outcome;

pub fn variability() -> Outcome<Picture> {
    let sun = StarModel::sun();
    let transit = sun.transits(&[Planet::earth()])?;
    let all = sun.solar_like(1)?.with(transit.clone());
    let ppm = |signal: &dyn Signal, day: f64| {
        1e6 * (signal.mean_flux(day * DAY_S, day * DAY_S + 21.0) - 1.0)
    };
    let days = (0..6912).map(|exposure| 9.0 + f64::from(exposure) * 25.0 / DAY_S);
    let chart = Chart::new("The Earth crosses the Sun", "mission time [d]", "change of flux [ppm]")
        .with_cloud("with granulation and oscillations", days.map(|day| (day, ppm(&all, day))))
        .with_line("the transit alone", curve(9.0, 11.0, |day| ppm(&transit, day)));
    Ok(Picture::new(chart).with_size(900, 360))
}

pub fn photometry() -> Outcome<Picture> {
    let drift = |time_s| [15.4, 11.6, 0.0].map(|all| all * (time_s / (90.0 * DAY_S) - 0.5));
    let trial = Trial::imagette()
        .star(3004.2, 1003.9, 10.0)
        .with_photometry()
        .with("Camera/IncludeAberrationCorrection = no")
        .drift_file(DAY_S, 92, drift);
    let mut charts = Vec::new();
    for (method, title) in [("Mask", "In masks, reviewed every 14 days"), ("PSF", "PSF photometry")]
    {
        let run = trial.with(format!("Platocam/Photometry/Method = {method}")).run();
        let levels =
            (0..180).map(|half_day| level(&run, 1728 * half_day + 8..1728 * half_day + 152));
        let levels = levels.collect::<Result<Vec<_>, _>>()?;
        let mean = levels.iter().sum::<f64>() / levels.len() as f64;
        let points =
            (0..).zip(levels).map(|(n, it)| (0.5 * f64::from(n), 100.0 * (it / mean - 1.0)));
        let chart = Chart::new(title, "mission time [d]", "change of flux [%]");
        charts.push(chart.with_points("", points).with_y_range(-2.0, 2.0).into());
    }
    Ok(grid(charts))
}

/// The sum of the measured electrons over the photons behind the lenses.
fn level(run: &Run, exposures: Range<u64>) -> Result<f64, ConfigError> {
    let (mut photometer, mut sum) = (run.photometer(), 0.0);
    let add = |frame: &Frame| {
        photometer.measure(frame).map(|all| sum += all[0].flux_e / all[0].input_photons)
    };
    run.simulation().run(exposures, add)?;
    Ok(sum)
}
