//! Images as FITS, and light curves as CSV or FITS.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use fitsio_pure::value::Value;
use platocam_core::ndarray::Array2;
use platocam_core::{Area, MapKind, StarId};

use super::folder::{DATA, Folder};
use super::{Fallible, LightCurve, OutputFile, Wcs};
use crate::FileError;
use crate::fits::{Field, Header, Number, fits_text, write_data};
use crate::provenance::require_apart;

/// FITS has no unsigned integers, so it stores them less this.
const U16_ZERO: i64 = 32_768;

/// The kind of file that light curves are exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// One table, with a row for each target and exposure.
    Csv,
    /// One binary table for each target.
    Fits,
}

/// Writes the images of `exposures` to one FITS file: the first as its primary array, and each
/// further one as an extension. `wcs` gives an exposure's coordinates, if they are known.
///
/// # Errors
/// Those of `wcs`; if `file` lacks an image; and if `path` exists, unless `overwrite`.
pub fn export_images<E: From<FileError>>(
    file: &OutputFile,
    exposures: Range<u64>,
    path: impl AsRef<Path>,
    overwrite: bool,
    mut wcs: impl FnMut(u64) -> Result<Option<Wcs>, E>,
) -> Result<(), E> {
    let path = path.as_ref();
    if exposures.is_empty() {
        return Err(FileError::bad_input(path, "there is no exposure to export").into());
    }
    require_apart(path, [file.path()])?;
    file.blame(file.index_of(exposures.end - 1))?;
    let (times_s, window, exposure_s) = (file.times_s()?, file.window()?, file.exposure_s().ok());
    let mut export = Export::create(path, overwrite)?;
    for exposure in exposures.clone() {
        let (values, is_integer) = file.blame(file.plane(MapKind::Image, exposure))?;
        let start_s = times_s[(exposure - file.exposures().start) as usize];
        let wcs = wcs(exposure)?;
        if wcs.as_ref().is_some_and(|wcs| wcs.window != window) {
            return Err(
                FileError::failure(path, "got a WCS that was fitted to another window").into()
            );
        }
        let epoch_jd = file.epoch_jd();
        let image =
            Image { values, is_integer, exposure, epoch_jd, start_s, exposure_s, window, wcs };
        export.write(|out| image.write(out, exposure == exposures.start))?;
    }
    Ok(export.finish()?)
}

/// Writes the light curves of `targets`, which are among [`OutputFile::targets`].
///
/// # Errors
/// If there is none, `file` lacks one, or `path` exists and not `overwrite`.
pub fn export_light_curves(
    file: &OutputFile,
    targets: &[u32],
    format: TableFormat,
    path: impl AsRef<Path>,
    overwrite: bool,
) -> Result<(), FileError> {
    let columns = [("time", "s"), ("input_flux", "photons"), ("estimated_flux", "e")];
    let mut columns = Vec::from(columns.map(|(name, unit)| TableColumn::new(name, unit)));
    // lightkurve looks for this name.
    columns.extend((format == TableFormat::Fits).then(|| TableColumn::new("flux", "e")));
    let (exposures, times_s) = (Vec::from_iter(file.exposures()), file.times_s()?);
    export_tables(file, targets, (&exposures, &columns), format, path, overwrite, |target| {
        let LightCurve { input_photons, estimated_e } = file.light_curve(target)?;
        let mut table = vec![times_s.clone(), input_photons, estimated_e];
        table.extend((format == TableFormat::Fits).then(|| table[2].clone()));
        Ok(table)
    })
}

/// A column of numbers for [`export_tables`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableColumn {
    name: String,
    unit: String,
}

impl TableColumn {
    /// In CSV the column is called `name_unit`, and in FITS `NAME`. Both consist of ASCII letters,
    /// digits and `_`. The units `e`, `photons` and `px` get their FITS names, and none is `""`.
    pub fn new(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into() }
    }

    fn csv_name(&self) -> String {
        if self.unit.is_empty() {
            self.name.clone()
        } else {
            format!("{}_{}", self.name, self.unit)
        }
    }

    fn fits_unit(&self) -> &str {
        match self.unit.as_str() {
            // The standard's units have no electron.
            "e" => "count",
            "photons" => "photon",
            "px" => "pixel",
            other => other,
        }
    }
}

/// Writes a table for each of `targets`, with a row for each of `exposures`. `values` gives a
/// target's `columns`, which follow that of the exposures.
///
/// # Errors
/// Those of `values`; if there is no target; and if `path` exists, unless `overwrite`.
pub fn export_tables<E: From<FileError>>(
    file: &OutputFile,
    targets: &[u32],
    (exposures, columns): (&[u64], &[TableColumn]),
    format: TableFormat,
    path: impl AsRef<Path>,
    overwrite: bool,
    mut values: impl FnMut(u32) -> Result<Vec<Vec<f64>>, E>,
) -> Result<(), E> {
    if targets.is_empty() {
        return Err(FileError::bad_input(file.path(), "there is no light curve to export").into());
    }
    require_apart(&path, [file.path()])?;
    let (exposure_s, first_s) =
        (file.exposure_s().ok(), file.times_s()?.first().copied().unwrap_or(0.0));
    let mut export = Export::create(path.as_ref(), overwrite)?;
    export.write(|out| match format {
        TableFormat::Csv => {
            let names: Vec<_> = columns.iter().map(TableColumn::csv_name).collect();
            Ok(writeln!(out, "star,exposure,{}", names.join(","))?)
        }
        TableFormat::Fits => Header::primary(8, &[])?.write(out),
    })?;
    for &target in targets {
        let (id, table) = (file.identifier(target), values(target)?);
        let row = |index: usize| table.iter().map(move |column| column[index]);
        export.write(|out| {
            if table.len() != columns.len() || table.iter().any(|it| it.len() != exposures.len()) {
                return Err(format!("got a table of the wrong shape for star {id}").into());
            }
            if format == TableFormat::Fits {
                let mut header = table_header(target, &id, exposures.len(), columns)?;
                header.add_mission_time(file.epoch_jd(), first_s, exposure_s)?;
                header.write(out)?;
                let words = exposures.iter().enumerate().flat_map(|(index, &number)| {
                    [number].into_iter().chain(row(index).map(f64::to_bits))
                });
                return write_data(out, words.map(u64::to_be_bytes));
            }
            let star = csv_text(&id);
            for (index, number) in exposures.iter().enumerate() {
                write!(out, "{star},{number}")?;
                row(index).try_for_each(|value| write!(out, ",{value:?}"))?;
                writeln!(out)?;
            }
            Ok(())
        })?;
    }
    Ok(export.finish()?)
}

/// Text is quoted, and an apostrophe keeps a spreadsheet from taking it for a formula.
fn csv_text(id: &StarId) -> String {
    let StarId::Text(text) = id else { return id.to_string() };
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

fn table_header(
    target: u32,
    id: &StarId,
    rows: usize,
    columns: &[TableColumn],
) -> Fallible<Header> {
    let numbers = columns.iter().map(|it| Field::new(&it.name, Number::F64, it.fits_unit()));
    let fields: Vec<_> =
        [Field::new("EXPOSURE", Number::I64, "")].into_iter().chain(numbers).collect();
    let mut header = Header::table(&fields, rows)?;
    header.add_text("EXTNAME", &format!("STAR{target}"), "")?;
    header.add_text("OBJECT", &id.to_string(), "")?;
    Ok(header)
}

struct Image {
    values: Array2<f64>,
    is_integer: bool,
    exposure: u64,
    epoch_jd: f64,
    start_s: f64,
    exposure_s: Option<f64>,
    window: Area,
    wcs: Option<Wcs>,
}

impl Image {
    fn write(&self, out: &mut impl Write, is_primary: bool) -> Fallible {
        let is_u16 =
            self.is_integer && self.values.iter().all(|value| (0.0..65_536.0).contains(value));
        let (bits, shape) =
            (if is_u16 { 16 } else { -32 }, [self.values.ncols(), self.values.nrows()]);
        let mut header = match is_primary {
            true => Header::primary(bits, &shape)?,
            false => Header::image(bits, &shape)?,
        };
        if is_u16 {
            header.add("BSCALE", Value::Integer(1), "")?;
            header.add("BZERO", Value::Integer(U16_ZERO), "")?;
        }
        let (row, column) = (self.window.rows().start as i64, self.window.columns().start as i64);
        let (unit, meaning) = if self.is_integer { ("adu", "") } else { ("count", "electrons") };
        header.add("EXTNAME", fits_text(&format!("EXPOSURE{}", self.exposure)), "")?;
        header.add("BUNIT", fits_text(unit), meaning)?;
        header.add(
            "EXPNUM",
            Value::Integer(self.exposure as i64),
            "from the start of the mission",
        )?;
        header.add("TSTART", Value::Float(self.start_s), "[s] mission time")?;
        header.add_mission_time(self.epoch_jd, self.start_s, self.exposure_s)?;
        header.add("CCDROW", Value::Integer(row), "of the first pixel, counted from 0")?;
        header.add("CCDCOL", Value::Integer(column), "of the first pixel, counted from 0")?;
        if let Some(wcs) = &self.wcs {
            header.add_wcs(wcs)?;
        }
        header.write(out)?;
        let values = self.values.iter();
        if is_u16 {
            write_data(out, values.map(|&value| ((value as i64 - U16_ZERO) as i16).to_be_bytes()))
        } else {
            write_data(out, values.map(|&value| (value as f32).to_be_bytes()))
        }
    }
}

/// A file that appears only when whole.
pub(super) struct Export {
    out: BufWriter<File>,
    folder: Folder,
    overwrite: bool,
}

impl Export {
    pub(super) fn create(path: &Path, overwrite: bool) -> Result<Self, FileError> {
        let folder = Folder::create(path, overwrite)?;
        let file = File::create(folder.file(DATA))
            .map_err(|error| FileError::failure_from(path, error))?;
        Ok(Self { out: BufWriter::with_capacity(1 << 18, file), folder, overwrite })
    }

    pub(super) fn write(
        &mut self,
        write: impl FnOnce(&mut BufWriter<File>) -> Fallible,
    ) -> Result<(), FileError> {
        write(&mut self.out).map_err(|cause| FileError::failure_from(&self.folder.output, cause))
    }

    pub(super) fn finish(mut self) -> Result<(), FileError> {
        self.write(|out| Ok(out.flush()?))?;
        drop(self.out);
        self.folder.publish(self.overwrite)
    }
}
