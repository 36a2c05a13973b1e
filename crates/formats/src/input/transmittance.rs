//! The point-source transmittance (PST), for stray light.

use std::path::Path;

use super::hdf5::Hdf5;
use super::limits;
use super::stream::{HDF5, Stream};
use super::text::{Fields, Table, quoted, spelled_number};
use crate::FileError;

const AZIMUTHS_DEG: [f64; 5] = [0.0, 45.0, 90.0, 135.0, 180.0];

/// The transmittance against the angle from the optical axis, at several azimuths.
///
/// Each profile is an azimuth in degrees with two samples or more. Azimuths and angles increase.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TransmittanceFile {
    /// PlatoSim's HDF5 form, which holds the integral over the Sun's radiance and the instrument's efficiency.
    Weighted {
        /// A sample is the angle in degrees and that integral, presumably in e⁻ s⁻¹ m⁻² sr⁻¹.
        profiles: Vec<(f64, Vec<(f64, f64)>)>,
    },
    /// The text form, which holds the bare transmittance.
    Spectral {
        /// The wavelengths.
        wavelengths_nm: Vec<f64>,
        /// A sample is the angle in degrees, followed by the transmittance at each wavelength.
        profiles: Vec<(f64, Vec<Vec<f64>>)>,
    },
}

/// Reads either form of the point-source transmittance.
///
/// The HDF5 form has the groups `az_0`, `az_45`, ... `az_180` with the datasets `rho` and `pst`. The
/// text form has blocks that open with a line such as `AZ:45`; a header such as `#rho_a,500,750,1000`
/// above the first row gives the wavelengths in nm.
pub fn read_transmittance(path: impl AsRef<Path>) -> Result<TransmittanceFile, FileError> {
    let stream = Stream::open(path.as_ref())?;
    if stream.head.starts_with(HDF5) {
        read_weighted(&Hdf5::open(path.as_ref())?)
    } else {
        read_spectral(Table::of_stream(stream)?)
    }
}

fn read_weighted(file: &Hdf5) -> Result<TransmittanceFile, FileError> {
    let profile = |azimuth_deg: f64| {
        let group = format!("az_{azimuth_deg}");
        let [rho, pst] = file.vectors([&format!("{group}/rho"), &format!("{group}/pst")])?;
        if rho.len() < 2 || !rho.is_sorted_by(|a, b| a < b) {
            return Err(file.error(format!("/{group}/rho must hold two or more increasing angles")));
        }
        Ok((azimuth_deg, rho.into_iter().zip(pst).collect()))
    };
    let profiles = AZIMUTHS_DEG.into_iter().map(profile).collect::<Result<_, _>>()?;
    Ok(TransmittanceFile::Weighted { profiles })
}

fn read_spectral(mut table: Table) -> Result<TransmittanceFile, FileError> {
    let above = || table.headings().iter().rev().map(|h| Fields::of(&h.text, table.separator()));
    let header =
        wavelengths_of(table.fields()).or_else(|| above().find_map(|f| wavelengths_of(&f)));
    let (Some(wavelengths_nm), Some(azimuth_deg)) = (header, above().find_map(|f| azimuth_of(&f)))
    else {
        return Err(table.error(
            "lines such as `AZ:0` and `#rho_a,500,750,1000` must give the azimuth and the \
             wavelengths in nm above the first row",
        ));
    };
    let width = wavelengths_nm.len() + 1;
    let (mut profiles, mut profile) = (Vec::new(), (azimuth_deg, Vec::<Vec<f64>>::new()));
    loop {
        let has_row = table.advance()?;
        let next_deg = azimuth_of(table.fields()).filter(|_| has_row);
        if !has_row || next_deg.is_some() {
            let azimuth_deg = profile.0;
            if profile.1.len() < 2 {
                return Err(table.error(format!("azimuth {azimuth_deg} needs at least two rows")));
            }
            limits::push(&mut profiles, profile).map_err(|cause| table.error(cause))?;
            profile = match next_deg {
                None => return Ok(TransmittanceFile::Spectral { wavelengths_nm, profiles }),
                Some(next_deg) if next_deg > azimuth_deg => (next_deg, Vec::new()),
                Some(_) => return Err(table.error("azimuths must increase")),
            };
        } else if wavelengths_of(table.fields()).as_ref() != Some(&wavelengths_nm) {
            let (found, first) = (table.fields().filled_len(), quoted(table.fields().get(0)));
            if found != width {
                let cause =
                    format!("the row that starts with {first} has {found} fields, not {width}");
                return Err(table.error(cause));
            }
            let sample = (0..width).map(|at| table.number(at)).collect::<Result<Vec<_>, _>>()?;
            if profile.1.last().is_some_and(|before| before[0] >= sample[0]) {
                return Err(table.error("angles must increase within a block"));
            }
            limits::push(&mut profile.1, sample).map_err(|cause| table.error(cause))?;
        }
    }
}

fn azimuth_of(fields: &Fields) -> Option<f64> {
    let text = fields.iter().collect::<String>().to_lowercase();
    let number = text.strip_prefix("az")?.trim_start_matches([':', '=', ' ']);
    spelled_number(number).filter(|azimuth_deg| azimuth_deg.is_finite())
}

fn wavelengths_of(fields: &Fields) -> Option<Vec<f64>> {
    if fields.filled_len() < 2 || !fields.get(0).to_lowercase().starts_with("rho") {
        return None;
    }
    fields.iter().skip(1).filter(|field| !field.is_empty()).map(spelled_number).collect()
}
