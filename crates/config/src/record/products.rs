//! The products as series of the output, and at 50 s and 600 s. Those are made from the finished
//! series, so they cannot depend on how the run was cut.

use std::path::Path;

use platocam::Pixel;
use platocam_formats::FileError;
use platocam_formats::output::{ExtraSeries, OutputFile, TableColumn, TableFormat, export_tables};
use platocam_observe::{Products, bin_readings};
use platocam_photometry::{Bin, Reading};

use crate::error::{ConfigError, Outcome};
use crate::keys::{observing_parameters as observing, platocam as ours};
use crate::settings::Settings;

const MAX_BIN: f64 = 1e5;

/// The names under `/Platocam/Series` of each reading's flux, error, row and column.
const SERIES: [&[&str]; 4] = [
    &["flux", "fluxError", "centroidRow", "centroidColumn"],
    &["extendedFlux", "extendedFluxError", "extendedCentroidRow", "extendedCentroidColumn"],
    &["inverseFlux", "inverseFluxError", "inverseCentroidRow", "inverseCentroidColumn"],
    &["background", "backgroundError"],
];
/// What each reading of [`SERIES`] starts its columns with.
const PREFIXES: [&str; 4] = ["", "extended_", "inverse_", "background_"];
/// A name, its unit, and the value. The background has no centroid, which comes last.
type Column = (&'static str, &'static str, fn(&Bin) -> f64);
const COLUMNS: [Column; 6] = [
    ("flux", "e", |bin| bin.mean.flux_e),
    ("error", "e", |bin| bin.mean.error_e),
    ("deviation", "e", |bin| bin.standard_deviation_e),
    ("kept", "", |bin| bin.kept as f64),
    ("row", "px", |bin| bin.mean.centroid.row),
    ("column", "px", |bin| bin.mean.centroid.column),
];

pub(super) fn series() -> Vec<ExtraSeries> {
    let units = ["electron", "electron", "pixel", "pixel"];
    let named = SERIES.iter().flat_map(|names| names.iter().zip(units));
    named.map(|(name, unit)| ExtraSeries::per_target(name, unit)).collect()
}

/// The value of the series with this index. The background comes last, as it has no centroid.
pub(super) fn value(all: &Products, series: usize) -> f64 {
    let reading = [&all.target, &all.extended, &all.inverse, &all.background][series / 4];
    [reading.flux_e, reading.error_e, reading.centroid.row, reading.centroid.column][series % 4]
}

/// Writes the products of `targets`, averaged over `cadence_s` without outliers.
///
/// Bins start at multiples of their length in exposure number. A bin of one exposure holds that
/// exposure as it was measured. Where nothing was measured, the values are NaN.
///
/// # Errors
/// If the run was made without `Platocam/Photometry/WriteProducts`, or `cadence_s` is no multiple of
/// its cycle; and if `path` exists, unless `overwrite`.
pub fn export_products(
    file: &OutputFile,
    targets: &[u32],
    cadence_s: f64,
    format: TableFormat,
    path: impl AsRef<Path>,
    overwrite: bool,
) -> Outcome<()> {
    let settings = Settings::stored_in(file)?;
    if !settings.get(ours::PHOTOMETRY_WRITE_PRODUCTS) {
        let cause = format!("was made without {}", ours::PHOTOMETRY_WRITE_PRODUCTS.path());
        return Err(FileError::bad_input(file.path(), cause).into());
    }
    let cycle_s = settings.get(observing::CYCLE_TIME);
    let cycles = cadence_s / cycle_s;
    if !((1.0..=MAX_BIN).contains(&cycles.round()) && (cycles - cycles.round()).abs() < 1e-6) {
        return Err(ConfigError::bad_input(format!(
            "the products' cadence must be 1 to {MAX_BIN} whole cycles of {cycle_s} s, got {cadence_s} s"
        )));
    }
    let (length, times_s, first) = (cycles.round() as u64, file.times_s()?, file.exposures().start);
    let numbers: Vec<u64> = file.exposures().collect();
    let rows: Vec<_> = numbers.chunk_by(|a, b| a / length == b / length).collect();
    let middle_s = |row: &&[u64]| {
        let [from_s, to_s] = [row[0], row[row.len() - 1]].map(|n| times_s[(n - first) as usize]);
        from_s.midpoint(to_s)
    };
    let mut columns = vec![TableColumn::new("time", "s")];
    for (prefix, names) in PREFIXES.iter().zip(SERIES) {
        let own = COLUMNS[..names.len() + 2].iter();
        columns
            .extend(own.map(|(name, unit, _)| TableColumn::new(&format!("{prefix}{name}"), unit)));
    }
    let exposures: Vec<_> = rows.iter().map(|row| row[0]).collect();
    export_tables(file, targets, (&exposures, &columns), format, path, overwrite, |target| {
        let mut table = vec![rows.iter().map(middle_s).collect()];
        for names in SERIES {
            let mut placed = vec![None; rows.len()];
            for bin in bin_readings(first, readings(file, target, names)?, length as usize)? {
                placed[(bin.first_exposure / length - first / length) as usize] = Some(bin);
            }
            table.extend(COLUMNS[..names.len() + 2].iter().map(|&(name, _, value)| {
                let absent = if name == "kept" { 0.0 } else { f64::NAN };
                placed.iter().map(|bin| bin.as_ref().map_or(absent, value)).collect::<Vec<_>>()
            }));
        }
        Ok(table)
    })
}

fn readings(file: &OutputFile, target: u32, names: &[&str]) -> Outcome<Vec<Reading>> {
    let series = names.iter().map(|name| file.target_series(target, name));
    let series = series.collect::<Result<Vec<_>, _>>()?;
    let reading = |index: usize| {
        let value = |which: usize| series.get(which).map_or(0.0, |values| values[index]);
        Reading::new(value(0), value(1), Pixel::new(value(2), value(3)))
    };
    Ok((0..series[0].len()).map(reading).collect())
}
