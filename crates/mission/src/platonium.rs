//! PLATOnium's `instrument*` files, which take effect by being in a folder.

use std::ops::Range;
use std::path::{Path, PathBuf};

use platocam::nalgebra::{Rotation3, UnitQuaternion};
use platocam::projection::Pointing;
use platocam_config::ConfigError;
use platocam_formats::campaign::NumberTable;
use platocam_formats::input::read_gaps;

use crate::camera::{CAMERAS, Camera};
use crate::field::start_s;
use crate::{Campaign, Outcome};

/// Far above a real misalignment, and below the tilt of a group or a quarter's roll.
const MAX_MISALIGNMENT_DEG: f64 = 2.0;
const DISTORTION_TERMS: [&str; 7] = ["k1", "k2", "k3", "q1", "q2", "p1", "p2"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Platonium {
    /// Right ascension, declination and roll, by quarter from the first.
    pub attitudes_deg: Option<Vec<[f64; 3]>>,
    /// A quarter, and what is added to these three angles.
    pub pointing_errors_deg: Option<Vec<[f64; 4]>>,
    /// Tilt and azimuth, by camera.
    pub misalignments_deg: Option<Vec<[f64; 2]>>,
    /// In their place: how each camera is turned, about the platform's axes.
    turns: Option<Vec<Rotation3<f64>>>,
    pub focal_lengths_mm: Option<Vec<[f64; 1]>>,
    pub distortions: Option<Vec<[f64; 7]>>,
    /// The origin in mm and what is added to the orientation in degrees, four to a camera.
    pub ccds: Option<Vec<[f64; 3]>>,
    pub gaps_s: Option<Vec<Range<f64>>>,
    pub jitter: Option<PathBuf>,
    /// By group.
    pub drifts: [Option<PathBuf>; 5],
    pub temperature: Option<PathBuf>,
    /// All text files that take effect.
    pub files: Vec<PathBuf>,
    pub notices: Vec<String>,
}

impl Platonium {
    pub fn read(folder: &Path, campaign: &Campaign) -> Outcome<Self> {
        let last_quarter = campaign.quarters_covered() - 1;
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
        let mut remarks = Vec::new();
        if let Some(table) = table("PLM")? {
            let angles_deg = |attitude: &Pointing| attitude.ra_dec_roll_deg().into();
            let attitudes = quaternions(&table, last_quarter)?;
            read.attitudes_deg = Some(attitudes.iter().map(angles_deg).collect());
        }
        if let Some(table) = table("PRE")? {
            read.pointing_errors_deg =
                Some(rows(&table, ["quarter", "alpha", "delta", "kappa"], 1)?);
        }
        if let Some(table) = table("APE")? {
            if table.has("q0") && !table.has("TiltAngle") {
                let first_deg = read.attitudes_deg.as_ref().map(|all| all[0]);
                let (turns, how) =
                    turns(&table, first_deg.unwrap_or(campaign.field.angles_deg(1)))?;
                (read.misalignments_deg, read.turns) = (Some(vec![[0.0; 2]; CAMERAS]), Some(turns));
                remarks.push(how);
            } else {
                let names = ["TiltAngle", "AzimuthAngle"];
                read.misalignments_deg = Some(rows(&table, names, CAMERAS)?);
            }
        }
        if let Some(table) = table("CAM")? {
            // A name that is misspelt, or has a unit, must not pass for a column that is absent.
            let names_it = |name: &str| name.to_lowercase().contains("foc");
            if table.names().any(names_it) || !DISTORTION_TERMS.iter().any(|it| table.has(it)) {
                read.focal_lengths_mm = Some(rows(&table, ["FocalLength"], CAMERAS)?);
            } else {
                remarks
                    .push("instrumentCAM has no FocalLength, so the configured one holds".into());
            }
            let terms = DISTORTION_TERMS.into_iter().enumerate();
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
        // The events are exact, where the flags have only the cadence's resolution.
        let in_feather = || {
            let names = ["instrumentGAP.tab", "instrumentGAP.ftr"];
            Some(folder.join(names.iter().find(|name| present.iter().any(|it| it == *name))?))
        };
        let of_gaps = find("GAP").or_else(in_feather);
        read.gaps_s = of_gaps.as_ref().map(read_gaps).transpose()?;
        if campaign.systematics.gaps {
            remarks.extend(read.gaps_s.as_ref().and_then(|gaps_s| without_gaps(gaps_s, campaign)));
        }
        if read.files.is_empty() && of_gaps.is_none() {
            return Err(fault("it has none of PLATOnium's instrument files".to_owned()));
        }
        for name in present.iter().filter(|name| !name.ends_with(".png")) {
            let is_used = read.files.iter().chain(&of_gaps).any(|file| *file == folder.join(name));
            read.notices.push(format!("{name} is {}", if is_used { "used" } else { "not read" }));
        }
        read.notices.extend(remarks);
        Ok(read)
    }

    /// The platform's angles with which `camera`, mounted as designed, points as it really does.
    pub fn attitude_for(&self, camera: Camera, angles_deg: [f64; 3]) -> Outcome<[f64; 3]> {
        let Some(turns) = &self.turns else { return Ok(angles_deg) };
        let turned = UnitQuaternion::from(platform(angles_deg)? * turns[camera.0]);
        let components = [turned.w, turned.i, turned.j, turned.k];
        Ok(Pointing::from_quaternion(components)?.ra_dec_roll_deg().into())
    }
}

fn platform([ra_deg, dec_deg, roll_deg]: [f64; 3]) -> Outcome<Rotation3<f64>> {
    Ok(Pointing::from_angles(ra_deg, dec_deg, roll_deg)?.platform())
}

fn quaternions(table: &NumberTable, least: usize) -> Outcome<Vec<Pointing>> {
    let names = match table.has("q0") && table.has("qx") {
        true => ["q0", "qx", "qy", "qz"],
        false => ["q0", "q1", "q2", "q3"],
    };
    let attitude = |(components, row): ([f64; 4], usize)| {
        let fault = |error| table.error(format!("row {row}: {error}")).into();
        Pointing::from_quaternion(components).map_err(fault)
    };
    rows(table, names, least)?.into_iter().zip(1..).map(attitude).collect()
}

/// Each camera's misalignment, and a notice of how the table was taken.
///
/// PLATOnium takes a row as an attitude of the platform, with the camera mounted as designed. What
/// it differs by from the attitude in the first quarter is fixed to the platform, and rolls with it.
fn turns(table: &NumberTable, first_deg: [f64; 3]) -> Outcome<(Vec<Rotation3<f64>>, String)> {
    let attitudes = quaternions(table, CAMERAS)?;
    let from = |origin: Rotation3<f64>| -> Vec<_> {
        attitudes[..CAMERAS].iter().map(|it| origin.inverse() * it.platform()).collect()
    };
    let angle_deg = |turn: &Rotation3<f64>| UnitQuaternion::from(*turn).angle().to_degrees();
    let largest_deg = |turns: &[Rotation3<f64>]| turns.iter().map(angle_deg).fold(0.0, f64::max);
    let (mut turns, mut how) = (from(platform(first_deg)?), "attitudes in quarter 1");
    if largest_deg(&turns) > MAX_MISALIGNMENT_DEG
        && angle_deg(&attitudes[0].platform()) < angle_deg(&turns[0])
    {
        (turns, how) = (from(Rotation3::identity()), "turns about the platform's axes");
    }
    if let Some(row) = turns.iter().position(|turn| angle_deg(turn) > MAX_MISALIGNMENT_DEG) {
        let cause = format!(
            "row {} would misalign {} by {:.2}°; within {MAX_MISALIGNMENT_DEG}°, the quaternions \
             must all be the platform's attitude in quarter 1, or all be 1, 0, 0, 0",
            row + 1,
            Camera(row),
            angle_deg(&turns[row])
        );
        return Err(table.error(cause).into());
    }
    let largest_arcsec = 3600.0 * largest_deg(&turns);
    let notice =
        format!("instrumentAPE holds {how}, which misalign cameras by up to {largest_arcsec:.1}″");
    Ok((turns, notice))
}

/// A notice of the quarters in which no gap starts, as the file was probably made for others.
fn without_gaps(gaps_s: &[Range<f64>], campaign: &Campaign) -> Option<String> {
    // The gap of a roll reaches into the next quarter.
    let has_gap = |quarter: usize| {
        gaps_s.iter().any(|gap| (start_s(quarter)..start_s(quarter + 1)).contains(&gap.start))
    };
    let quarters = campaign.quarters.iter().filter(|&&quarter| !has_gap(quarter));
    let quarters: Vec<_> = quarters.map(usize::to_string).collect();
    (!quarters.is_empty())
        .then(|| format!("quarters in which instrumentGAP starts no gap: {}", quarters.join(", ")))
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
