//! The sizes in `docs/differences.md`: ours from the effects, and PlatoSim's from its equations.

use std::f64::consts::{PI, TAU};

use platocam::cti::{ShortCti, SimpleCti};
use platocam::distortion::{Distortion, wang_polynomial};
use platocam::gains::{Digitiser, Half, ReadNoise};
use platocam::jitter::Jitter;
use platocam::ndarray::{Array1, Array2, Axis};
use platocam::sky::SkyModel;
use platocam::throughput::{Telescope, Vignetting};
use platocam::units::{DAY_S, brightness_of_magnitude};
use platocam::{Area, FocalPoint, Setup, Timing, rotation};
use platocam_config::keys::camera::FIELD_DISTORTION_CONSTANT_INVERSE_COEFFICIENTS;
use platocam_tests::{NO_NOISE, Trial, sum};

use crate::Outcome;

/// PlatoSim's sky at the default pointing, in photons per pixel and second: ours with the Sun at 0°.
const FIXED_SKY_PER_S: f64 = 161.77;
const TRANSMISSION: f64 = 0.8125;
const FOCAL_LENGTH_MM: f64 = 247.52;
const PIXEL_MM: f64 = 0.018;
const CCD_ROWS: f64 = 4510.0;

type Measure = fn() -> Outcome<String>;

/// The first cell of a row of the page, less its dagger, and what gives the last.
const SIZES: &[(&str, Measure)] = &[
    ("Red noise", red_noise),
    ("Rounded photons", rounded_photons),
    ("Inverse distortion", inverse_distortion),
    ("Stars outside the window", star_outside),
    ("Mapped PSF: throughput and distortion", mapped_psf),
    ("Sky during the readout", sky_time),
    ("The Sun's motion", moving_sun),
    ("Stray light", stray_light),
    ("Smearing by stars", smearing_by_stars),
    ("Smearing by the sky", smearing_by_sky),
    ("Dark pattern", dark_pattern),
    ("Number of cosmic rays", cosmic_count),
    ("Traps below the window", first_row),
    ("Simple CTI", simple_cti),
    ("Injected charge", injected_charge),
    ("Negative pixels", negative_pixels),
    ("Calibration", calibration),
];

/// The page with the last cell of each row that has a dagger computed anew.
pub fn with_sizes(page: &str) -> Outcome<String> {
    let mut lines: Vec<String> = page.lines().map(str::to_owned).collect();
    for (name, measure) in SIZES {
        let start = format!("| {name} † |");
        let row = lines.iter_mut().find(|line| line.starts_with(&start));
        let row = row.ok_or_else(|| format!("docs/differences.md has no row `{start}`"))?;
        let last_cell = row.strip_suffix('|').unwrap_or(row).rfind('|').unwrap_or_default();
        *row = format!("{}| {} |", &row[..last_cell], measure()?);
    }
    Ok(lines.join("\n") + "\n")
}

fn red_noise() -> Outcome<String> {
    const HOURS: u32 = 100_000;
    let (jitter, setup) = (Jitter::plato(), Setup::plato(Area::new(0..8, 0..8))?);
    let yaw = |hour| jitter.angles_arcsec(&setup, 3600.0 * f64::from(hour))[0];
    let ours = Array1::from_iter((0..HOURS).map(yaw)).std(0.0);
    let theirs = 0.038 * (0.05 / -libm::expm1(-0.1)).sqrt();
    Ok(format!("Yaw rms {ours:.4}″ against {theirs:.4}″: {:.2} times", ours / theirs))
}

fn rounded_photons() -> Outcome<String> {
    let exposure_s = Timing::plato().exposure_s();
    let photons = Telescope::plato().photons_per_s(brightness_of_magnitude(16.0), 0.0) * exposure_s;
    // Rounding down takes half a photon from each step, on average over magnitudes.
    let [slow, fast] = [12.5, 0.125].map(|step_s| 50.0 * (exposure_s / step_s).ceil() / photons);
    Ok(format!("At magnitude 16, {slow:.2} % more flux; with jitter at 8 Hz, {fast:.1} %"))
}

fn inverse_distortion() -> Outcome<String> {
    let inverse = Trial::defaults().settings().get(FIELD_DISTORTION_CONSTANT_INVERSE_COEFFICIENTS);
    let (distortion, edge_mm) = (Distortion::plato(), FOCAL_LENGTH_MM * libm::tan(0.3297));
    let miss_px = |(ring, spoke): (usize, usize)| {
        let (sin, cos) = libm::sincos((spoke as f64).to_radians());
        let radius_mm = edge_mm * ring as f64 / 100.0;
        let star = FocalPoint::new(radius_mm * cos, radius_mm * sin);
        let seen = distortion.distort(star, FOCAL_LENGTH_MM, 0.0);
        let back = wang_polynomial(seen, FOCAL_LENGTH_MM, inverse);
        libm::hypot(back.x_mm - star.x_mm, back.y_mm - star.y_mm) / PIXEL_MM
    };
    let worst_px = Area::new(0..101, 0..360).pixels().map(miss_px).fold(0.0, f64::max);
    Ok(format!("Up to {worst_px:.3} pixel within the field"))
}

fn star_outside() -> Outcome<String> {
    let light = |column| sum(&Trial::bare().star(3004.0, column, 10.0).image());
    let [near, far] = [999.9, 999.0].map(|column| 100.0 * light(column) / light(1004.0));
    Ok(format!(
        "{near:.0} % of a star 0.1 pixel outside, and {far:.1} % at 1 pixel, against nothing"
    ))
}

fn mapped_psf() -> Outcome<String> {
    let loss = 100.0 * (1.0 - Vignetting::plato().at(18.0));
    let seen = Distortion::plato().distort(FocalPoint::new(80.0, 0.0), FOCAL_LENGTH_MM, 0.0);
    let shift_px = (seen.x_mm - 80.0) / PIXEL_MM;
    Ok(format!("{loss:.1} % less light at 18°; about {shift_px:.0} pixels at 80 mm"))
}

/// PlatoSim's sky photons in one pixel and exposure.
fn their_sky() -> f64 {
    (FIXED_SKY_PER_S * Timing::plato().cycle_s() * TRANSMISSION).floor()
}

fn sky_time() -> Outcome<String> {
    let (ours, theirs) =
        (FIXED_SKY_PER_S * Timing::plato().exposure_s() * TRANSMISSION, their_sky());
    let lower = 100.0 * (1.0 - ours / theirs);
    Ok(format!("With the same Sun, {ours:.0} photons against {theirs}: {lower:.1} % lower"))
}

fn moving_sun() -> Outcome<String> {
    let (model, direction) = (SkyModel::plato(), rotation::direction(86.8, -46.4));
    let (mut least, mut most) = (f64::MAX, 0.0f64);
    for hour in 0..8766 {
        let level = model.level(&direction, f64::from(hour) * DAY_S / 24.0)?.photons_per_s();
        (least, most) = (least.min(level), most.max(level));
    }
    Ok(format!("{least:.1} to {most:.1} photons/s over a year, against {FIXED_SKY_PER_S:.1}"))
}

fn stray_light() -> Outcome<String> {
    let factor = PI * Timing::plato().cycle_s() / Timing::plato().exposure_s();
    Ok(format!("{factor:.2} times less for the same transmittance"))
}

fn overscan_e(trial: &Trial) -> f64 {
    trial.with(NO_NOISE).frame().maps.overscan.view().fold(0.0, |most: f64, &e| most.max(e))
}

fn smearing_by_stars() -> Outcome<String> {
    let trial = Trial::imagette();
    let trail_e = overscan_e(&trial.star(3500.0, 1004.5, 7.0)) - overscan_e(&trial);
    Ok(format!("{trail_e:.0} e⁻ per pixel from a star of magnitude 7, against nothing"))
}

fn smearing_by_sky() -> Outcome<String> {
    let timing = Timing::plato();
    let ours = overscan_e(&Trial::defaults().with("CCD/IncludeFlatfield = no"));
    // The window's 100 rows have the throughput of the axis; the others and the overscan, the mean.
    let (axis, outside) = (0.582_494, 0.920 * 0.989 * 0.972 * 0.9573 * 0.6267);
    let column_e = their_sky() * (100.0 * axis + (CCD_ROWS - 100.0 + 30.0) * outside);
    let theirs = column_e * timing.readout_s() / (CCD_ROWS * timing.exposure_s());
    Ok(format!("{ours:.0} e⁻ per pixel against {theirs:.0}, mostly from the sky's level"))
}

fn dark_pattern() -> Outcome<String> {
    let trial = Trial::bare().with("CCD/IncludeDarkSignal = yes").exposures(0..2000);
    let frames = trial.frames(1);
    let charges = Array2::from_shape_fn((frames.len(), 64), |(exposure, pixel)| {
        frames[exposure].0.maps.image.values()[pixel]
    });
    let ours = (charges.var_axis(Axis(0), 1.0).sum() / 64.0).sqrt();
    let theirs = libm::hypot(30f64.sqrt(), 0.15 * 30.0);
    Ok(format!("Noise in time of {ours:.1} e⁻ against {theirs:.1}"))
}

fn cosmic_count() -> Outcome<String> {
    let (rate, side_cm) = (10.0f64, 0.1 * CCD_ROWS * PIXEL_MM);
    let cm2_s = side_cm * side_cm * Timing::plato().cycle_s();
    let (mean, theirs) = (rate * cm2_s, rate.sqrt() * cm2_s);
    Ok(format!("The {mean:.0} hits of a CCD scatter by {:.0} against {theirs:.0}", mean.sqrt()))
}

fn first_row() -> Outcome<String> {
    let cti = ShortCti::plato();
    let mut column = Array2::from_elem((2001, 1), 1000.0);
    cti.transfer(column.view_mut(), 1.0)?;
    // PlatoSim starts with the traps of one pixel filled.
    let mut trapped_e = Array2::from_shape_fn((4, 1), |(k, _)| cti.species()[k].traps_per_px(1.0));
    let mut pixel = Array2::from_elem((1, 1), 1000.0);
    cti.transfer_part_exactly(pixel.view_mut(), (2000, 0), 1.0, trapped_e.view_mut())?;
    let (ours, theirs) = (column[[2000, 0]], pixel[[0, 0]]);
    Ok(format!(
        "At the end of life, 1000 e⁻ in a first row at 2000 read {ours:.1} against {theirs:.1}"
    ))
}

fn simple_cti() -> Outcome<String> {
    let mut column = Array2::zeros((4511, 1));
    column[[4509, 0]] = 100.0;
    SimpleCti::plato().transfer(column.view_mut())?;
    let (ours, theirs) = (column[[4510, 0]], 100.0 * libm::pow(0.99999, CCD_ROWS) * 1e-5);
    Ok(format!("From the last row, the next pixel gets {ours:.1} % against {theirs:.3} %"))
}

fn injected_charge() -> Outcome<String> {
    let (timing, line_e) = (Timing::plato(), 810_000.0f64);
    let smear_e = line_e * timing.readout_s() / (CCD_ROWS * timing.exposure_s());
    Ok(format!(
        "Without {smear_e:.0} e⁻ of smearing for each line in the window, and {:.0} e⁻ of shot noise",
        line_e.sqrt()
    ))
}

fn negative_pixels() -> Outcome<String> {
    let quiet = Trial::defaults().with(NO_NOISE).with("CCD/BadPixelMap/includeBadPixelMap = no");
    let image = quiet.image();
    let charge_e = sum(&image) / image.area().len() as f64 + 30.0;
    let noise_e = libm::hypot(charge_e.sqrt(), ReadNoise::plato().rms_e());
    Ok(format!("Without a bias of about {:.0} e⁻ in each pixel of sky", noise_e / TAU.sqrt()))
}

fn calibration() -> Outcome<String> {
    let (channel, timing) = (Digitiser::plato().channel(Half::Left, 0.0, 0.0)?, Timing::plato());
    let [faint, full] =
        [1e3, 9e5].map(|e| 100.0 * (channel.signal_adu(e) / (channel.gain_adu_per_e() * e) - 1.0));
    let dark_e = 1.2 * (timing.residence_s() - timing.overscan_s());
    Ok(format!(
        "{dark_e:.0} e⁻ less per pixel; without errors from −{:.2} % (faint) to +{full:.2} % (full well)",
        -faint
    ))
}
