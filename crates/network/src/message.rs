//! The text of the messages: numbers, with blanks or commas between them.

use std::fmt::Write;

use platocam::{Area, Ccd, Frame};

use crate::view::View;

/// An error quotes this many characters of a message.
const QUOTED: usize = 80;
const HALF_TURN_ARCSEC: f64 = 648_000.0;
/// Six printed digits of an angle in degrees are this exact.
const ORIENTATION_TOLERANCE: f64 = 1e-3;

pub(crate) fn is_empty(text: &str) -> bool {
    words(text).next().is_none()
}

/// The time with yaw, pitch and roll; `None` for the empty message that ends the series.
pub(crate) fn jitter(text: &str) -> Result<Option<(f64, [f64; 3])>, String> {
    if is_empty(text) {
        return Ok(None);
    }
    let [time_s, angles_arcsec @ ..] = numbers::<4>(text, "time, yaw, pitch and roll")?;
    if angles_arcsec.iter().any(|angle| angle.abs() > HALF_TURN_ARCSEC) {
        return Err(refusal(text, "an angle exceeds half a turn"));
    }
    Ok(Some((time_s, angles_arcsec)))
}

/// A window on `ccd`, which is configured with `orientation_rad`.
///
/// The message's orientation is in degrees, and turns a custom CCD. Any CCD also takes its
/// configured orientation in radians, which means no turn.
pub(crate) fn window(
    text: &str,
    ccd: &Ccd,
    (orientation_rad, is_custom): (f64, bool),
) -> Result<View, String> {
    let [counts @ .., orientation] =
        numbers::<5>(text, "rows, columns, first row, first column and orientation")?;
    if counts.iter().any(|count| count.fract() != 0.0 || !(0.0..1e9).contains(count)) {
        return Err(refusal(text, "sizes and positions must be whole numbers from 0"));
    }
    let [rows, columns, row, column] = counts.map(|count| count as usize);
    let window = Area::new(row..row + rows, column..column + columns);
    if window.is_empty() || !ccd.area().covers(window) {
        return Err(refusal(text, &format!("the window must have pixels, all in {}", ccd.area())));
    }
    let is_same = |one_rad: f64, other_rad: f64| {
        let turns = (one_rad - other_rad) / std::f64::consts::TAU;
        (turns - turns.round()).abs() * std::f64::consts::TAU < ORIENTATION_TOLERANCE
    };
    // For a CCD that is not turned, a number near 0 or 2π is a small turn in degrees.
    let is_in_radians = is_same(orientation, orientation_rad) && !is_same(orientation_rad, 0.0);
    if is_custom {
        return Ok(View { window, orientation_deg: (!is_in_radians).then_some(orientation) });
    }
    if !is_same(orientation, orientation_rad) && !is_same(orientation.to_radians(), orientation_rad)
    {
        let degrees = orientation_rad.to_degrees();
        let cause = format!(
            "the configured CCD's orientation is {degrees:.3}°, and only a Custom one can be turned"
        );
        return Err(refusal(text, &cause));
    }
    Ok(View { window, orientation_deg: None })
}

/// The exposure's number, the window's size, and its pixels row by row.
pub(crate) fn imagette(frame: &Frame) -> String {
    let (image, number) = (&frame.maps.image, frame.exposure.number);
    let mut text = format!("{number} {} {} ", image.area().height(), image.area().width());
    for value in image.values() {
        let _ = write!(text, "{} ", value.round() as i64);
    }
    text
}

/// A sender in C may include its string's final zero.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let text = text.strip_suffix('\0').unwrap_or(text);
    text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty())
}

fn numbers<const N: usize>(text: &str, meaning: &str) -> Result<[f64; N], String> {
    let finite = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
    let numbers: Option<Vec<f64>> = words(text).take(N + 1).map(finite).collect();
    let all = numbers.and_then(|numbers| numbers.try_into().ok());
    all.ok_or_else(|| refusal(text, &format!("it must be {N} finite numbers: {meaning}")))
}

pub(crate) fn refusal(text: &str, cause: &str) -> String {
    let start: String = text.chars().take(QUOTED).collect();
    let more = if start.len() < text.len() { "…" } else { "" };
    format!("malformed message {start:?}{more}: {cause}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_and_commas_both_separate() {
        for text in ["1.5 2 -3 4e-1", "1.5,2,-3,0.4\n", " 1.5, 2 , -3\t.4 \0"] {
            assert_eq!(jitter(text), Ok(Some((1.5, [2.0, -3.0, 0.4]))));
        }
        assert_eq!(jitter(""), Ok(None));
    }

    #[test]
    fn malformed_jitter_is_never_read_as_zeros() {
        for text in ["1 2 3", "1 2 3 4 5", "1 2 x 4", "1 nan 3 4", "1 2 3 1e9", "1;2;3;4"] {
            assert!(jitter(text).unwrap_err().contains(text), "{text}");
        }
        assert!(jitter(&"é".repeat(10_000)).unwrap_err().len() < 300);
    }

    #[test]
    fn a_window_must_lie_on_the_configured_ccd() {
        let read = |text| window(text, &Ccd::plato(), (270f64.to_radians(), false));
        for text in ["8 6 100 200 270", "8.0 6 100 200 4.71239", "8 6 100 200 -90"] {
            let window = Area::new(100..108, 200..206);
            assert_eq!(read(text), Ok(View { window, orientation_deg: None }));
        }
        for (text, cause) in [
            ("8 6 100 200 90", "orientation is 270.000°"),
            ("8 6 4505 200 270", "all in"),
            ("0 6 100 200 270", "must have pixels"),
            ("8.5 6 100 200 270", "whole numbers"),
            ("8 6 -1 200 270", "whole numbers"),
            ("", "5 finite numbers"),
        ] {
            assert!(read(text).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn the_fifth_number_turns_a_custom_ccd() {
        for (configured_deg, sent, expected) in
            [(0.0, "0.0005", Some(0.0005)), (90.0, "180", Some(180.0)), (90.0, "1.5708", None)]
        {
            let (text, configured_rad) =
                (format!("8 6 0 0 {sent}"), f64::to_radians(configured_deg));
            let view = window(&text, &Ccd::plato(), (configured_rad, true)).unwrap();
            assert_eq!(view.orientation_deg, expected, "{text}");
        }
    }
}
