//! Lists of a star's modes of pulsation or oscillation.

use std::path::Path;

use platocam_core::units::PLATO_EPOCH_JD;

use super::limits;
use super::series::{Header, Measure, Source};
use super::text::{Table, quoted};
use crate::FileError;

/// The modes of one star, in the order of the file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModeList {
    /// The three numbers of each mode.
    pub modes: Vec<[f64; 3]>,
    /// What the user should hear, such as the units that were converted. Each names the file.
    pub notices: Vec<String>,
}

/// What a column holds, and the starts of its names.
struct Quantity(&'static str, &'static [&'static str], Measure);

const FREQUENCY: &[&str] = &["freq", "nu", "ν"];
const AMPLITUDE: &[&str] = &["amp"];

impl ModeList {
    /// Reads rows of frequency (1/d), amplitude (mag) and phase (rad). A header may give them other
    /// units and another order.
    pub fn of_pulsations(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let quantities = [
            Quantity("frequency", FREQUENCY, Measure::FrequencyPerDay),
            Quantity("amplitude", AMPLITUDE, Measure::AmplitudeMag),
            Quantity("phase", &["pha", "phi", "φ"], Measure::AngleRad),
        ];
        Self::read(path.as_ref(), quantities)
    }

    /// The same for frequency (µHz), width (µHz) and amplitude (ppm).
    pub fn of_oscillations(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let quantities = [
            Quantity("frequency", FREQUENCY, Measure::FrequencyUhz),
            Quantity("width", &["width", "linewidth", "fwhm", "gamma"], Measure::FrequencyUhz),
            Quantity("amplitude", AMPLITUDE, Measure::AmplitudePpm),
        ];
        Self::read(path.as_ref(), quantities)
    }

    fn read(path: &Path, quantities: [Quantity; 3]) -> Result<Self, FileError> {
        let mut table = Table::open(path)?;
        let header = Header::of(&mut table, quantities[0].2, 0)?;
        let places = places(&header, &quantities).map_err(|cause| table.file_error(cause))?;
        let columns = places.into_iter().zip(quantities.iter().map(|quantity| quantity.2));
        let (sources, notices) = Source::all_of(&table, (&header, 0), columns, PLATO_EPOCH_JD)?;
        let mut modes = Vec::new();
        while table.advance()? {
            let mut mode = [0.0; 3];
            for (number, source) in mode.iter_mut().zip(&sources) {
                *number = source.read(&mut table)?;
            }
            limits::push(&mut modes, mode).map_err(|cause| table.error(cause))?;
        }
        Ok(Self { modes, notices })
    }
}

/// The columns by their names if all three have one, and else the first three.
fn places(header: &Header, quantities: &[Quantity; 3]) -> Result<[usize; 3], String> {
    let names: Vec<String> = header.columns.iter().map(|it| it.name.to_lowercase()).collect();
    let named = quantities.each_ref().map(|Quantity(_, starts, _)| {
        let fits = |name: &String| starts.iter().any(|start| name.starts_with(start));
        let is_other = |name: &String| name.contains("err") || name.starts_with("num");
        names.iter().position(|name| fits(name) && !is_other(name))
    });
    if let [Some(first), Some(second), Some(third)] = named {
        return Ok([first, second, third]);
    }
    let is_in_order = (0..).zip(named).all(|(place, named)| named.is_none_or(|it| it == place));
    if is_in_order && !names.iter().take(3).any(|name| name.starts_with("per")) {
        return Ok([0, 1, 2]);
    }
    let wanted = quantities.each_ref().map(|quantity| quantity.0).join(", ");
    Err(format!("the columns must be {wanted}, but the header has {}", quoted(&names.join(", "))))
}
