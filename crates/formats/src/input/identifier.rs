//! Stars' identifiers in text.

use platocam_core::StarId;

use super::text::{quoted, spelled_number};

/// Doubles hold every whole number below this one.
const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// The identifier as it is spelled, but for a whole number that was written as a real one.
pub(super) fn of_text(text: &str) -> Result<StarId, String> {
    let id = StarId::from(text);
    if matches!(id, StarId::Number(_)) {
        return Ok(id);
    }
    require_legible("identifier", text)?;
    if has_thousands_separators(text) {
        return Err(format!("write the identifier {} without thousands separators", quoted(text)));
    }
    let has_real_form = || text.contains(['.', ',']) || text.contains("e+") || text.contains("E+");
    if has_real_form()
        && let Some(number) = spelled_number(text)
        && number >= 0.0
        && number.fract() == 0.0
    {
        return of_real(number).map_err(|_| lost_digits(&quoted(text)));
    }
    Ok(id)
}

/// Refuses text whose encoding is unknown, or that would garble a terminal.
pub(super) fn require_legible(what: &str, text: &str) -> Result<(), String> {
    let fault = if text.contains(char::REPLACEMENT_CHARACTER) {
        "is neither in UTF-8 nor in Latin-1; save the file as UTF-8"
    } else if text.contains(char::is_control) {
        "holds a control character"
    } else {
        return Ok(());
    };
    Err(format!("the {what} {} {fault}", quoted(text)))
}

fn has_thousands_separators(text: &str) -> bool {
    let mut groups = text.split([',', '\u{a0}', '\u{202f}']);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default();
    first.len() < text.len().min(4)
        && is_digits(first)
        && groups.all(|group| group.len() == 3 && is_digits(group))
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
