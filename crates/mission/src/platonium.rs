//! PLATOnium's `instrument*` files, which take effect by being in a folder.

use std::ops::Range;
use std::path::{Path, PathBuf};

use platocam::projection::Pointing;
use platocam_config::ConfigError;
use platocam_formats::campaign::NumberTable;

use crate::Outcome;
use crate::camera::CAMERAS;

#[derive(Clone, Debug, Default)]
pub(crate) struct Platonium {
    /// Right ascension, declination and roll, by quarter from the first.
    pub attitudes_deg: Option<Vec<[f64; 3]>>,
    /// A quarter, and what is added to these three angles.
    pub pointing_errors_deg: Option<Vec<[f64; 4]>>,
    /// Tilt and azimuth, by camera.
    pub misalignments_deg: Option<Vec<[f64; 2]>>,
    pub focal_lengths_mm: Option<Vec<[f64; 1]>>,
    pub distortions: Option<Vec<[f64; 7]>>,
    /// The origin in mm and what is added to the orientation in degrees, four to a camera.
    pub ccds: Option<Vec<[f64; 3]>>,
    pub gaps_s: Option<Vec<Range<f64>>>,
    pub jitter: Option<PathBuf>,
    /// By group.
    pub drifts: [Option<PathBuf>; 5],
    pub temperature: Option<PathBuf>,
    /// All that take effect.
    pub files: Vec<PathBuf>,
    pub notices: Vec<String>,
}

impl Platonium {
    pub fn read(folder: &Path, last_quarter: usize) -> Outcome<Self> {
        let fault =
            |cause: String| ConfigError::bad_input(format!("{}: {cause}", folder.display()));
        let entries = std::fs::read_dir(folder).map_err(|error| fault(error.to_string()))?;
        let names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        let mut present: Vec<_> = names.filter(|name| name.starts_with("instrument")).collect();
        present.sort();
        let mut read = Self::default();
        let mut find = |stem: &str| {
            let names = ["csv", "txt"].map(|ending| format!("instrument{stem}.{ending}"));
            let file = folder.join(names.iter().find(|name| present.contains(name))?);
            read.files.push(file.clone());
            Some(file)
        };
        (read.jitter, read.temperature) = (find("ACS"), find("GTT"));
        read.drifts =
            [1, 2, 3, 4, 5].map(|g| find(&format!("TED_group{g}")).or_else(|| find("TED")));
        let mut table = |stem: &str| find(stem).map(NumberTable::read).transpose();
        if let Some(table) = table("PLM")? {
            let names = match table.has("q0") && table.has("qx") {
                true => ["q0", "qx", "qy", "qz"],
                false => ["q0", "q1", "q2", "q3"],
            };
            let angles = |components| {
                let pointing = Pointing::from_quaternion(components).map_err(|e| table.error(e))?;
                Ok(pointing.ra_dec_roll_deg().into())
            };
            let quaternions = rows(&table, names, last_quarter)?.into_iter();
            read.attitudes_deg = Some(quaternions.map(angles).collect::<Outcome<_>>()?);
        }
        if let Some(table) = table("PRE")? {
            read.pointing_errors_deg =
                Some(rows(&table, ["quarter", "alpha", "delta", "kappa"], 1)?);
        }
        if let Some(table) = table("APE")? {
            read.misalignments_deg = Some(rows(&table, ["TiltAngle", "AzimuthAngle"], CAMERAS)?);
        }
        if let Some(table) = table("CAM")? {
            read.focal_lengths_mm = Some(rows(&table, ["FocalLength"], CAMERAS)?);
            let terms = ["k1", "k2", "k3", "q1", "q2", "p1", "p2"].into_iter().enumerate();
            for (term, name) in terms.filter(|(_, name)| table.has(name)) {
                let all = read.distortions.get_or_insert_with(|| vec![[0.0; 7]; CAMERAS]);
                let values = rows(&table, [name], CAMERAS)?;
                all.iter_mut().zip(values).for_each(|(terms, [value])| terms[term] = value);
            }
        }
        if let Some(table) = table("CCD")? {
            let names = ["OriginOffsetX", "OriginOffsetY", "Orientation"];
            read.ccds = Some(rows(&table, names, 4 * CAMERAS)?);
        }
        if let Some(table) = table("GAP")? {
            let events = table.columns(["t0", "td"])?.into_iter();
            let gaps = events.map(|[start_s, length_s]| start_s..start_s + length_s);
            read.gaps_s = Some(gaps.filter(|gap| !gap.is_empty()).collect());
        }
        if read.files.is_empty() {
            return Err(fault("it has none of PLATOnium's instrument files".to_owned()));
        }
        for name in present.iter().filter(|name| !name.ends_with(".png")) {
            let is_used = read.files.contains(&folder.join(name));
            read.notices.push(format!("{name} is {}", if is_used { "used" } else { "not read" }));
        }
        Ok(read)
    }
}

fn rows<const N: usize>(
    table: &NumberTable,
    names: [&str; N],
    least: usize,
) -> Outcome<Vec<[f64; N]>> {
    let rows = table.columns(names)?;
    if rows.len() < least {
        return Err(table.error(format!("needs {least} rows, but has {}", rows.len())).into());
    }
    Ok(rows)
}
