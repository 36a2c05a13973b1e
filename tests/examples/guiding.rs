//! Closes the loop on a fast camera: the centroids of four guide stars steer the platform against
//! a drift. Run it with `cargo run --release -p platocam-tests --example guiding`.

use std::time::Instant;

use platocam::nalgebra::{Matrix3, Vector3};
use platocam::throughput::{CameraKind, Performance};
use platocam::units::RAD_PER_ARCSEC;
use platocam::{Frame, Pixel, Star, Stepper, rotation};
use platocam_config::{Run, Settings};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const EXPOSURES: u32 = 240;
const CYCLE_S: f64 = 2.5;
/// Yaw, pitch and roll.
const DRIFT_ARCSEC_PER_S: Vector3<f64> = Vector3::new(0.02, -0.015, 0.03);
/// The share of the measured error that each step takes out.
const GAIN: f64 = 0.7;
/// Three times the read noise.
const THRESHOLD_ADU: f64 = 25.0;

fn main() -> Outcome<()> {
    let mut guides = (1..=4).map(guide_star).collect::<Outcome<Vec<_>>>()?;
    let start = Instant::now();
    let frames = |guides: &mut [Stepper]| guides.iter_mut().map(Stepper::step).collect();
    let first: Result<Vec<Frame>, _> = frames(&mut guides);
    let goals: Vec<Pixel> = first?.iter().map(centroid).collect();
    let (mut command, mut free_squares, mut held_squares) = (Vector3::zeros(), 0.0, 0.0);
    for step in 1..EXPOSURES {
        let drift = DRIFT_ARCSEC_PER_S * CYCLE_S * f64::from(step);
        let attitude = drift + command;
        guides.iter_mut().try_for_each(|guide| guide.set_attitude_arcsec(attitude.into()))?;
        command -=
            GAIN * error_arcsec(&frames(&mut guides)?, &goals).ok_or("the stars are lost")?;
        free_squares += drift.norm_squared() / f64::from(EXPOSURES - 1);
        held_squares += attitude.norm_squared() / f64::from(EXPOSURES - 1);
    }
    let (free, held) = (free_squares.sqrt(), held_squares.sqrt());
    let speed = f64::from(EXPOSURES) * CYCLE_S / start.elapsed().as_secs_f64();
    println!("Pointing error: {free:.2}″ rms without the loop, {held:.3}″ with it.");
    println!("That is {:.0} times less, at {speed:.0} times real time.", free / held);
    if free > 10.0 * held { Ok(()) } else { Err("the loop should cut the drift tenfold".into()) }
}

/// A star of magnitude 7 in a 9×9 window on one CCD.
fn guide_star(ccd: u64) -> Outcome<Stepper> {
    let window = "{ZeroPointRow: 3000, ZeroPointColumn: 1500, NumRows: 9, NumColumns: 9}";
    let text = format!("{{CCD: {{Position: {ccd}}}, SubField: {window}}}");
    let mut settings = Settings::from_yaml(&text, "")?;
    settings.use_preset(CameraKind::FastRed, Performance::Required, 0.0)?;
    settings.set("Platform/UseJitter", "no")?;
    let direction = settings.geometry()?.direction(Pixel::new(3004.5, 1504.5), 0.0);
    let (ra_deg, dec_deg) = rotation::ra_dec_deg(&direction);
    let run = Run::with_stars(settings, vec![Star::new(ccd, ra_deg, dec_deg, 7.0)?])?;
    Ok(Stepper::new(run.simulation(), 0)?)
}

/// The centre of the light in the pixels that stand well above the window's median.
fn centroid(frame: &Frame) -> Pixel {
    let image = &frame.maps.image;
    let mut sorted = image.values().to_vec();
    sorted.sort_by(f64::total_cmp);
    let weighted = image.area().pixels().zip(image.values()).map(|((row, column), adu)| {
        (adu - sorted[sorted.len() / 2] - THRESHOLD_ADU).max(0.0)
            * Vector3::new(row as f64 + 0.5, column as f64 + 0.5, 1.0)
    });
    let sum: Vector3<f64> = weighted.sum();
    Pixel::new(sum.x / sum.z, sum.y / sum.z)
}

/// The turn that explains the centroids' offsets best, by least squares.
fn error_arcsec(frames: &[Frame], goals: &[Pixel]) -> Option<Vector3<f64>> {
    let (mut normal, mut right) = (Matrix3::zeros(), Vector3::zeros());
    for (frame, goal) in frames.iter().zip(goals) {
        let (seen, per_rad) = (centroid(frame), frame.sources.first()?.pixel_per_rad);
        // The derivatives are by turns about the camera's axes, and the command is the platform's.
        let rows = frame.attitude.mounting * Vector3::from(per_rad.map(|it| it.row));
        let columns = frame.attitude.mounting * Vector3::from(per_rad.map(|it| it.column));
        normal += rows * rows.transpose() + columns * columns.transpose();
        right += rows * (seen.row - goal.row) + columns * (seen.column - goal.column);
    }
    Some(normal.try_inverse()? * right / RAD_PER_ARCSEC)
}
