//! Reads a finished output: ours, and PlatoSim's where the layout allows.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use platocam_core::ndarray::Array2;
use platocam_core::units::{DAY_S, PLATO_EPOCH_JD};
use platocam_core::{Area, MapKind};
use rust_hdf5::{DatatypeMessage, H5Attribute, H5Dataset, H5File, H5Group, ReadNumeric};

use super::plan::{CUBES, POINTING, TIME};
use super::store::{IDENTIFIERS, LAYOUT};
use super::{FORMAT_VERSION, Fallible, FixedMap};
use crate::FileError;
use crate::error::Located;
use crate::extents::{shape_of, wide};
use crate::provenance::Provenance;

/// The most values that are read at once. A damaged file can claim any size.
const MAX_VALUES: usize = 1 << 29;

/// A finished output file of platocam or PlatoSim. Exposures are given by absolute number.
///
/// Asking for what the file does not hold is an error that names the missing path.
pub struct OutputFile {
    path: PathBuf,
    pub(super) file: H5File,
    exposures: Range<u64>,
    /// Those that have a stand-in.
    pub(super) identifiers: BTreeMap<u32, String>,
}

/// Where the platform or the camera points at the start of each time step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointingSeries {
    /// Mission time.
    pub time_s: Vec<f64>,
    /// Right ascension of the z axis.
    pub ra_deg: Vec<f64>,
    /// Its declination.
    pub dec_deg: Vec<f64>,
    /// Yaw, pitch and roll: the platform's jitter, or the camera's drift.
    pub angles_arcsec: [Vec<f64>; 3],
}

impl OutputFile {
    /// Opens a file.
    ///
    /// # Errors
    /// If it is not the output of a simulation, or has a newer layout than this version knows.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        let metadata = std::fs::metadata(path);
        if !metadata.map_err(|error| FileError::bad_input_from(path, error))?.is_file() {
            return Err(FileError::bad_input(path, "is not an ordinary file"));
        }
        let file = H5File::options().no_locking().open(path).map_err(|error| {
            FileError::bad_input(path, format!("is not a whole HDF5 file: {error}"))
                .with_source(error)
        })?;
        let mut output =
            Self { path: path.into(), file, exposures: 0..0, identifiers: BTreeMap::new() };
        output.exposures = output.blame(output.read_exposures())?;
        output.identifiers = output.blame(output.read_identifiers())?;
        Ok(output)
    }

    fn read_exposures(&self) -> Fallible<Range<u64>> {
        let (first, count): (u32, u32) = if self.is_ours() {
            let version: u32 = self.attribute("Platocam", "formatVersion")?;
            if version > FORMAT_VERSION {
                return Err(
                    format!("has format version {version}, which needs a newer platocam").into()
                );
            }
            (
                self.attribute("Platocam", "firstExposure")?,
                self.attribute("Platocam", "numExposures")?,
            )
        } else {
            let group = "InputParameters/ObservingParameters";
            (self.attribute(group, "BeginExposureNr")?, self.attribute(group, "NumExposures")?)
        };
        Ok(first.into()..u64::from(first) + u64::from(count))
    }

    fn read_identifiers(&self) -> Fallible<BTreeMap<u32, String>> {
        if self.group(IDENTIFIERS).is_err() {
            return Ok(BTreeMap::new());
        }
        let numbers = self.values::<u32>(&format!("{IDENTIFIERS}/starID"))?;
        let texts = self.dataset(&format!("{IDENTIFIERS}/identifier"))?.read_vlen_strings()?;
        Ok(numbers.into_iter().zip(texts).collect())
    }

    /// The file's name.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The exposures that it holds.
    pub fn exposures(&self) -> Range<u64> {
        self.exposures.clone()
    }

    /// The complete configuration, as YAML. PlatoSim's files have none.
    pub fn configuration(&self) -> Result<String, FileError> {
        self.blame(self.text("Platocam", "configuration"))
    }

    /// Which physics made the file, and from which other files.
    pub fn provenance(&self) -> Result<Provenance, FileError> {
        let read = || -> Fallible<_> {
            let names = self.group("Platocam")?.attr_names()?;
            let has = |name: &str| names.iter().any(|known| known == name);
            let revision = if has("physicsRevision") {
                self.attribute("Platocam", "physicsRevision")?
            } else {
                1
            };
            let files =
                if has("inputs") { self.text("Platocam", "inputs")? } else { String::new() };
            Ok(Provenance::parse(revision, &files).ok_or("its list of inputs is damaged")?)
        };
        self.blame(read())
    }

    /// The pixels of the CCD that the images show.
    pub fn window(&self) -> Result<Area, FileError> {
        let (group, names) = match self.is_ours() {
            true => (LAYOUT, ["firstRow", "rows", "firstColumn", "columns"]),
            false => (
                "InputParameters/SubField",
                ["ZeroPointRow", "NumRows", "ZeroPointColumn", "NumColumns"],
            ),
        };
        let [row, rows, column, columns] =
            names.map(|name| self.blame(self.attribute::<u16>(group, name)).map(usize::from));
        let (row, column) = (row?, column?);
        Ok(Area::new(row..row + rows?, column..column + columns?))
    }

    /// How long each exposure collects light. PlatoSim's files do not say.
    pub fn exposure_s(&self) -> Result<f64, FileError> {
        self.blame(self.attribute("Platocam", "exposureTime"))
    }

    /// The Julian date of mission time 0, which `Camera/AberrationCorrection/StartTime` moves.
    pub fn epoch_jd(&self) -> f64 {
        let start_s = self.attribute("InputParameters/Camera/AberrationCorrection", "StartTime");
        PLATO_EPOCH_JD + start_s.unwrap_or(0.0) / DAY_S
    }

    /// When each exposure starts, in mission time.
    pub fn times_s(&self) -> Result<Vec<f64>, FileError> {
        self.blame(if self.is_ours() { self.series(TIME) } else { self.platosim_times_s() })
    }

    fn platosim_times_s(&self) -> Fallible<Vec<f64>> {
        let cycle_s: f64 = self.attribute("InputParameters/ObservingParameters", "CycleTime")?;
        let position = self.text("InputParameters/CCD", "Position")?;
        let shift_s: f64 = if position == "Custom" {
            self.attribute("InputParameters/CCD", "TimeShift")?
        } else if self.text("InputParameters/Telescope", "GroupID")? == "Fast" {
            0.0
        } else {
            let shifts = self.any_attribute("InputParameters/CCDPositions", "TimeShift")?;
            let index = position.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
            let shifts_s = shifts.read_numeric_as::<f64>()?;
            let shift_s = index.and_then(|index| shifts_s.get(index));
            *shift_s
                .ok_or_else(|| format!("has no time shift for the CCD position {position:?}"))?
        };
        check_size("the times", &[self.exposure_count()])?;
        Ok(self.exposures().map(|number| number as f64 * cycle_s + shift_s).collect())
    }

    /// The window in one exposure, `[row, column]`.
    pub fn image(&self, exposure: u64) -> Result<Array2<f64>, FileError> {
        self.map(MapKind::Image, exposure)
    }

    /// Any of the four maps in one exposure.
    pub fn map(&self, kind: MapKind, exposure: u64) -> Result<Array2<f64>, FileError> {
        self.blame(self.plane(kind, exposure).map(|(values, _)| values))
    }

    /// The values, and whether they are stored as integers.
    pub(super) fn plane(&self, kind: MapKind, exposure: u64) -> Fallible<(Array2<f64>, bool)> {
        let index = self.index_of(exposure)?;
        let cube = MapKind::ALL.iter().position(|&known| known == kind).ok_or("has no such map")?;
        let (group, name, older) = CUBES[cube];
        match self.dataset(&format!("{group}/{name}")) {
            Ok(cube) => read_plane(&cube, &[index]),
            Err(missing) => {
                let single = |digits| self.dataset(&format!("{group}/{older}{exposure:0digits$}"));
                read_plane(&single(7).or_else(|_| single(6)).map_err(|_| missing)?, &[])
            }
        }
    }

    /// A flat field, a PSF, or another map that is written once.
    pub fn fixed_map(&self, map: FixedMap) -> Result<Array2<f64>, FileError> {
        self.blame(self.dataset(&map.path()).and_then(|dataset| Ok(read_plane(&dataset, &[])?.0)))
    }

    /// The pointing of the platform, with its jitter.
    pub fn platform_pointing(&self) -> Result<PointingSeries, FileError> {
        self.blame(self.pointing(POINTING[0]))
    }

    /// The pointing of the optical axis, with the camera's drift.
    pub fn camera_pointing(&self) -> Result<PointingSeries, FileError> {
        self.blame(self.pointing(POINTING[1]))
    }

    fn pointing(&self, (group, names): (&str, [&str; 6])) -> Fallible<PointingSeries> {
        let [time_s, ra_deg, dec_deg, yaw, pitch, roll] = self.table(group, names, None)?;
        Ok(PointingSeries { time_s, ra_deg, dec_deg, angles_arcsec: [yaw, pitch, roll] })
    }
}

/// Access by path, with errors that name it.
impl OutputFile {
    pub(super) fn blame<T>(&self, result: Fallible<T>) -> Result<T, FileError> {
        result.map_err(|cause| FileError::bad_input_from(&self.path, cause))
    }

    pub(super) fn is_ours(&self) -> bool {
        self.group("Platocam").is_ok()
    }

    pub(super) fn exposure_count(&self) -> usize {
        (self.exposures.end - self.exposures.start) as usize
    }

    pub(super) fn index_of(&self, exposure: u64) -> Fallible<usize> {
        let Range { start, end } = self.exposures;
        if !self.exposures.contains(&exposure) {
            let last = end.saturating_sub(1);
            return Err(format!("has exposures {start} to {last}, not {exposure}").into());
        }
        Ok((exposure - start) as usize)
    }

    pub(super) fn group(&self, path: &str) -> Fallible<H5Group> {
        Ok(self.file.root_group().group(path).map_err(|_| format!("has no group /{path}"))?)
    }

    /// The names in a group, in alphabetical order. A missing group has none.
    pub(super) fn members(&self, path: &str) -> Fallible<Vec<String>> {
        self.group(path).map_or(Ok(Vec::new()), |group| Ok(group.link_names()?))
    }

    pub(super) fn dataset(&self, path: &str) -> Fallible<H5Dataset> {
        self.file.dataset(path).map_err(|error| match error {
            rust_hdf5::Hdf5Error::NotFound(_) => format!("has no dataset /{path}").into(),
            error => Located::at(format!("/{path}"), error).into(),
        })
    }

    fn any_attribute(&self, group: &str, name: &str) -> Fallible<H5Attribute> {
        Ok(self
            .group(group)?
            .attr(name)
            .map_err(|_| format!("has no attribute {name} of /{group}"))?)
    }

    pub(super) fn attribute<T: ReadNumeric>(&self, group: &str, name: &str) -> Fallible<T> {
        let values = self.any_attribute(group, name)?.read_numeric_as::<T>();
        let mut values =
            values.map_err(|error| Located::at(format!("attribute {name} of /{group}"), error))?;
        Ok(values.pop().ok_or_else(|| format!("attribute {name} of /{group} is empty"))?)
    }

    pub(super) fn text(&self, group: &str, name: &str) -> Fallible<String> {
        Ok(self.any_attribute(group, name)?.read_string()?)
    }

    pub(super) fn values<T: ReadNumeric>(&self, path: &str) -> Fallible<Vec<T>> {
        let dataset = self.dataset(path)?;
        check_size(path, &shape_of(&dataset)?)?;
        Ok(dataset.read_numeric_as().map_err(|error| Located::at(format!("/{path}"), error))?)
    }

    pub(super) fn slice<T: ReadNumeric>(&self, path: &str, rows: Range<usize>) -> Fallible<Vec<T>> {
        check_size(path, &[rows.len()])?;
        let values =
            self.dataset(path)?.read_numeric_slice_as(&[rows.start as u64], &[rows.len() as u64]);
        Ok(values.map_err(|error| Located::at(format!("/{path}"), error))?)
    }

    /// One value for each exposure.
    pub(super) fn series(&self, path: &str) -> Fallible<Vec<f64>> {
        let (values, count) = (self.values(path)?, self.exposure_count());
        if values.len() != count {
            return Err(format!("/{path} has {} values for {count} exposures", values.len()).into());
        }
        Ok(values)
    }

    /// Equally long datasets of one group, or some rows of them.
    pub(super) fn table<T: ReadNumeric, const N: usize>(
        &self,
        group: &str,
        names: [&str; N],
        rows: Option<Range<usize>>,
    ) -> Fallible<[Vec<T>; N]> {
        let mut columns: [Vec<T>; N] = std::array::from_fn(|_| Vec::new());
        for (column, name) in columns.iter_mut().zip(names) {
            let path = format!("{group}/{name}");
            *column =
                rows.clone().map_or_else(|| self.values(&path), |rows| self.slice(&path, rows))?;
        }
        if columns.iter().any(|column| column.len() != columns[0].len()) {
            return Err(format!("the datasets of /{group} differ in length").into());
        }
        Ok(columns)
    }
}

impl fmt::Debug for OutputFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("OutputFile").field("path", &self.path))
            .field("exposures", &self.exposures)
            .finish_non_exhaustive()
    }
}

pub(super) fn check_size(what: &str, shape: &[usize]) -> Fallible {
    if shape.iter().fold(1usize, |size, &side| size.saturating_mul(side)) > MAX_VALUES {
        return Err(
            format!("{what} has {shape:?} values, more than the limit of {MAX_VALUES}").into()
        );
    }
    Ok(())
}

/// The last two axes at the given place on the others, and whether they hold integers.
fn read_plane(dataset: &H5Dataset, place: &[usize]) -> Fallible<(Array2<f64>, bool)> {
    let shape = shape_of(dataset)?;
    let Some(&[rows, columns]) = shape.get(place.len()..) else {
        return Err(format!("has an array of shape {shape:?} in the place of a map").into());
    };
    check_size("a map", &[rows, columns])?;
    let starts = wide(&[place, &[0, 0]].concat());
    let counts = wide(&[&vec![1; place.len()][..], &[rows, columns]].concat());
    let is_integer = matches!(dataset.datatype()?, DatatypeMessage::FixedPoint { .. });
    let values = if is_integer {
        dataset.read_numeric_slice_as::<i32>(&starts, &counts)?.into_iter().map(f64::from).collect()
    } else {
        dataset.read_numeric_slice_as(&starts, &counts)?
    };
    Ok((Array2::from_shape_vec((rows, columns), values)?, is_integer))
}
