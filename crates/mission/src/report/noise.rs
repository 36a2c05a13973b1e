//! The plot of noise against magnitude.

use platocam_config::Settings;
use platocam_config::keys::observing_parameters::FLUXM0;
use platocam_plot::{Chart, Picture};

use super::noise_ppm;
use crate::camera::NORMAL_CAMERAS;
use crate::summary::cameras;
use crate::{Plan, Summary, TargetSummary};

/// The mission's requirement: this noise in one hour, at this V, with all normal cameras.
const REQUIRED_PPM: f64 = 50.0;
const REQUIRED_AT_V: f64 = 11.0;
/// The magnitudes that share a point of the expected curve.
const BIN_MAG: f64 = 0.5;
/// Beyond this many targets, dots would hide one another.
const MOST_DOTS: usize = 1000;

pub(super) fn svg(plan: &Plan, summary: &Summary, variant: usize) -> String {
    let title = match summary.variants[variant].as_str() {
        "" => "Noise of the merged light curves".to_owned(),
        swept => format!("Variant {}: {swept}", variant + 1),
    };
    let targets: Vec<_> = summary.targets.iter().filter(|it| it.variant == variant).collect();
    let counts = summary.camera_counts();
    let label = match targets.iter().any(|it| it.residual_nsr_ppm.is_some()) {
        true => "NSR in one hour, without injected signals [ppm]",
        false => "NSR in one hour [ppm]",
    };
    let mut chart = Chart::new(&title, "magnitude", label).with_log_y();
    for (colour, &count) in counts.iter().enumerate() {
        let sample = targets.iter().filter(|it| it.simulated_cameras == count);
        let points = sample.filter_map(|it| Some((it.star.magnitude(), noise_ppm(it)?)));
        chart = chart.with_points(&cameras(count), points).in_colour(colour);
        if targets.len() > MOST_DOTS {
            chart = chart.with_dot_radius(1.0);
        }
    }
    let expected = expected_of_one_camera(&targets);
    let required_at = requirement_magnitude(plan, variant);
    for (colour, &count) in counts.iter().enumerate() {
        let root = (count as f64).sqrt();
        let curve = expected.iter().map(|&(magnitude, ppm)| (magnitude, ppm / root));
        let required_ppm = REQUIRED_PPM * (NORMAL_CAMERAS as f64).sqrt() / root;
        chart = chart.with_line("", curve).in_colour(colour);
        chart = chart.with_rings("", required_at.map(|at| (at, required_ppm))).in_colour(colour);
    }
    chart = chart.with_line("expected", []).in_ink();
    if required_at.is_some() {
        chart = chart.with_rings("requirement at V = 11", []).in_ink();
    }
    Picture::new(chart).with_size(900, 480).to_svg()
}

/// The medians of the targets' own noise budgets, so that the curve holds for any configuration.
fn expected_of_one_camera(targets: &[&TargetSummary]) -> Vec<(f64, f64)> {
    let of_one = |it: &&TargetSummary| {
        Some((it.star.magnitude(), it.expected_nsr_ppm? * (it.simulated_cameras as f64).sqrt()))
    };
    let mut points: Vec<_> = targets.iter().filter_map(of_one).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let bins = points.chunk_by(|a, b| (a.0 / BIN_MAG).round() == (b.0 / BIN_MAG).round());
    let median = |bin: &[(f64, f64)]| {
        let middle = bin[bin.len() / 2].0;
        let mut ppm: Vec<f64> = bin.iter().map(|&point| moved(point, middle).1).collect();
        ppm.sort_by(f64::total_cmp);
        (middle, ppm[(ppm.len() - 1) / 2].midpoint(ppm[ppm.len() / 2]))
    };
    let mut curve: Vec<_> = bins.map(median).collect();
    // It reaches a little beyond the targets, so that even one of them has a line.
    if let (Some(brightest), Some(faintest)) = (points.first(), points.last()) {
        curve.insert(0, moved(curve[0], brightest.0 - 0.1));
        curve.push(moved(curve[curve.len() - 1], faintest.0 + 0.1));
    }
    curve
}

/// A point at a magnitude close to its own, along the slope of photon noise.
fn moved((magnitude, ppm): (f64, f64), to: f64) -> (f64, f64) {
    (to, ppm * libm::pow(10.0, 0.2 * (to - magnitude)))
}

/// The catalogue's magnitude for the star of the requirement, which fast cameras do not have.
fn requirement_magnitude(plan: &Plan, variant: usize) -> Option<f64> {
    let camera = Some(plan.campaign().cameras[0]).filter(|it| !it.is_fast())?;
    // Only a catalogue in V, or a band close to it, is converted for the normal cameras.
    let mut targets = plan.targets.iter();
    if targets.any(|it| it.magnitudes[0].of(camera) != it.star().magnitude()) {
        return Some(REQUIRED_AT_V);
    }
    // The stock zero point is that of V for a star like the Sun.
    let zero_point = plan.campaign().settings(camera, 0.0, variant).ok()?.get(FLUXM0)
        * plan.flight.bands.zero_point_factors.of(camera);
    Some(REQUIRED_AT_V + 2.5 * libm::log10(zero_point / Settings::default().get(FLUXM0)))
}
