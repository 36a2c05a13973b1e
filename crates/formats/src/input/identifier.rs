//! Stars' identifiers in text.

use platocam_core::StarId;

use super::text::{quoted, spelled_number};

/// Doubles hold every whole number below this one.
const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// The identifier as it is spelled, but for a whole number that was written as a real one.
pub(super) fn of_text(text: &str) -> Result<StarId, String> {
    let id = StarId::from(text);
    let has_real_form = || text.contains(['.', ',']) || text.contains("e+") || text.contains("E+");
    if matches!(id, StarId::Text(_))
        && has_real_form()
        && let Some(number) = spelled_number(text)
        && number >= 0.0
        && number.fract() == 0.0
    {
        return of_real(number).map_err(|_| lost_digits(&quoted(text)));
    }
    Ok(id)
}

/// A real number cut to a whole one, as PlatoSim does.
pub(super) fn of_real(number: f64) -> Result<StarId, String> {
    match number {
        EXACT_BELOW.. => Err(lost_digits(&format!("{number:e}"))),
        0.0.. => Ok(StarId::Number(number as u64)),
        _ => Ok(number.to_string().as_str().into()),
    }
}

/// An identifier in one of PlatoSim's own files, where `007` and `1.0e3` are numbers.
pub(super) fn of_number(text: &str) -> Option<Result<StarId, String>> {
    match text.parse::<u64>() {
        Ok(number) => Some(Ok(number.into())),
        Err(_) => spelled_number(text).filter(|number| number.is_finite()).map(of_real),
    }
}

fn lost_digits(shown: &str) -> String {
    format!(
        "the identifier {shown} was stored as a real number and may have lost digits; \
         export the column as integers or as text"
    )
}
