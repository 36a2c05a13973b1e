//! A library of PSF images over the field, with its distortion table.

use std::fmt;
use std::path::Path;

use platocam_core::FocalPoint;
use platocam_core::ndarray::Array2;

use super::file::Hdf5;
use crate::FileError;
use crate::input::limits;

const TABLE: &str = "Coordinates map";

/// Where one image of a library belongs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PsfEntry {
    /// The distorted position on the focal plane.
    pub centre: FocalPoint,
    /// The field angles along x and y. They are there whenever the library has no distortion table.
    pub field_angles_deg: Option<[f64; 2]>,
    /// The image's side in sub-pixels.
    pub side: usize,
}

/// Points of the focal plane before and after distortion, in pairs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DistortionNodes {
    /// Where a pinhole camera would put the light.
    pub undistorted: Vec<FocalPoint>,
    /// Where the camera does.
    pub distorted: Vec<FocalPoint>,
}

/// PlatoSim's library of mapped PSFs. It can hold gigabytes, so images are read on demand.
pub struct PsfLibraryFile {
    file: Hdf5,
    entries: Vec<PsfEntry>,
    table: Option<DistortionNodes>,
}

impl PsfLibraryFile {
    /// Reads the distortion table and the positions of the datasets `1`, `2`, ..., up to the first gap.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let file = Hdf5::open(path.as_ref())?;
        let table = file.has_group(TABLE).then(|| read_table(&file)).transpose()?;
        let mut entries = Vec::new();
        for name in (1..).map(|number| number.to_string()) {
            if !entries.is_empty() && !file.has_dataset(&name) {
                break;
            }
            if entries.len() == limits::PSFS {
                return Err(file.error(format!("a library may have at most {} PSFs", limits::PSFS)));
            }
            let side = match file.shape(&name)?[..] {
                [rows, columns] if rows == columns => rows,
                ref shape => {
                    return Err(file.error(format!("/{name} must be square, not {shape:?}")));
                }
            };
            let pair = |stem: &str| -> Result<_, FileError> {
                let part = |axis: u8| file.dataset_attribute(&name, &format!("{stem}{axis}"));
                Ok([part(1)?, part(2)?])
            };
            let [x_mm, y_mm] = pair("centerCoordinates")?;
            let angles = pair("starPointing");
            let field_angles_deg = if table.is_some() { angles.ok() } else { Some(angles?) };
            entries.push(PsfEntry { centre: FocalPoint { x_mm, y_mm }, field_angles_deg, side });
        }
        Ok(Self { file, entries, table })
    }

    /// The images' places. Entry 0 is the dataset `1`.
    pub fn entries(&self) -> &[PsfEntry] {
        &self.entries
    }

    /// Reads one image, in the file's normalisation. Rows run along +y and columns along +x of the focal plane.
    pub fn image(&self, index: usize) -> Result<Array2<f64>, FileError> {
        let count = self.entries.len();
        if index >= count {
            return Err(self.file.error(format!("there is no entry {index} among {count} PSFs")));
        }
        self.file.matrix(&(index + 1).to_string())
    }

    /// The file's distortion table or, without one, each image's centre paired with the position
    /// `focal_length_mm · tan(field angle)`.
    pub fn distortion_nodes(&self, focal_length_mm: f64) -> DistortionNodes {
        self.table.clone().unwrap_or_else(|| {
            let pair = |entry: &PsfEntry| {
                let project = |angle_deg: f64| focal_length_mm * libm::tan(angle_deg.to_radians());
                let [x_mm, y_mm] = entry.field_angles_deg?.map(project);
                Some((FocalPoint { x_mm, y_mm }, entry.centre))
            };
            let (undistorted, distorted) = self.entries.iter().filter_map(pair).unzip();
            DistortionNodes { undistorted, distorted }
        })
    }
}

impl fmt::Debug for PsfLibraryFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("PsfLibraryFile")
            .field("entries", &self.entries)
            .finish_non_exhaustive()
    }
}

fn read_table(file: &Hdf5) -> Result<DistortionNodes, FileError> {
    let names = ["Undistorted/x", "Undistorted/y", "Distorted/x", "Distorted/y"];
    let names = names.map(|name| format!("{TABLE}/{name}"));
    let [x, y, distorted_x, distorted_y] = file.vectors(names.each_ref().map(String::as_str))?;
    let points = |x: Vec<f64>, y: Vec<f64>| {
        x.into_iter().zip(y).map(|(x_mm, y_mm)| FocalPoint { x_mm, y_mm }).collect()
    };
    Ok(DistortionNodes { undistorted: points(x, y), distorted: points(distorted_x, distorted_y) })
}
