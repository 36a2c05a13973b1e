use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::FileError;

const MAX_BYTES: u64 = 16 << 20;

/// A small table of numbers, such as PLATOnium's `instrument*` files: commas or blanks between
/// fields, `#` before comments, and perhaps a header.
#[derive(Clone, Debug)]
pub struct NumberTable {
    path: PathBuf,
    names: Vec<String>,
    rows: Vec<(usize, Vec<String>)>,
}

impl NumberTable {
    /// Reads a file of at most 16 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let (path, mut text) = (path.as_ref(), String::new());
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_string(&mut text))
            .map_err(|error| FileError::bad_input_from(path, error))?;
        if text.len() as u64 > MAX_BYTES {
            return Err(FileError::bad_input(path, "this table is larger than 16 MiB"));
        }
        let fields = |line: &str| -> Vec<String> {
            let plain = |field: &str| field.trim().trim_matches('"').to_owned();
            match line.contains(',') {
                true => line.split(',').map(plain).collect(),
                false => line.split_whitespace().map(plain).collect(),
            }
        };
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
        let filled = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let mut rows: Vec<_> = filled.map(|(number, line)| (number, fields(line))).collect();
        let has_header =
            rows.first().is_some_and(|row| row.1.iter().all(|name| name.parse::<f64>().is_err()));
        let names = if has_header { rows.remove(0).1 } else { Vec::new() };
        Ok(Self { path: path.into(), names, rows })
    }

    /// Whether the header has this name.
    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known.eq_ignore_ascii_case(name))
    }

    /// The columns of these names or, without a header, the first `N`.
    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<Vec<[f64; N]>, FileError> {
        let mut places: [usize; N] = std::array::from_fn(|place| place);
        for (place, name) in places.iter_mut().zip(names).filter(|_| !self.names.is_empty()) {
            let found = self.names.iter().position(|known| known.eq_ignore_ascii_case(name));
            *place = found.ok_or_else(|| self.error(format!("there is no column `{name}`")))?;
        }
        let row = |(line, fields): &(usize, Vec<String>)| {
            let mut numbers = [0.0; N];
            for ((number, &place), name) in numbers.iter_mut().zip(&places).zip(names) {
                let read = fields.get(place).and_then(|field| field.parse::<f64>().ok());
                let fault = || self.error(format!("`{name}` is not a number")).at_line(*line);
                *number = read.filter(|number| number.is_finite()).ok_or_else(fault)?;
            }
            Ok(numbers)
        };
        self.rows.iter().map(row).collect()
    }

    /// A fault in this table.
    pub fn error(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::bad_input(&self.path, cause)
    }
}

/// Text as one field of CSV. An apostrophe goes before what a spreadsheet would take for a formula.
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if !is_formula && !text.contains([',', '"', '\n', '\r']) {
        return text.into();
    }
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\"")).into()
}
