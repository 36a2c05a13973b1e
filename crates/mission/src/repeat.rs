//! The files with which `platocam run` repeats one observation of a campaign.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use platocam::{Series, Star};
use platocam_config::keys::{
    ccd, control_hdf5_content as content, observing_parameters as observing, photometry,
    platocam as ours, telescope,
};
use platocam_config::{ConfigError, Settings};
use platocam_formats::FileError;

use crate::camera::Camera;
use crate::plan::Task;
use crate::series::rows;
use crate::{Outcome, Plan};

const CONFIGURATION: &str = "run.yaml";

/// One target in one camera and quarter of a campaign.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Visit {
    target: String,
    camera: String,
    quarter: usize,
    variant: usize,
}

impl Visit {
    /// The target with this identifier, in a camera such as `1.1` or `blue`.
    pub fn new(target: &str, camera: &str, quarter: usize) -> Self {
        Self { target: target.to_owned(), camera: camera.to_owned(), quarter, variant: 1 }
    }

    /// In this variant of a sweep, counted from 1.
    pub fn with_variant(self, variant: usize) -> Self {
        Self { variant, ..self }
    }
}

impl Plan {
    /// Writes the configuration, the stars and the series of one observation into a new or empty `folder`, and
    /// returns the configuration's path. A run of it has the campaign's flux in each exposure, and also those
    /// in the gaps, which `gaps.csv` lists.
    ///
    /// # Errors
    /// If the campaign has no such observation, or its pipeline was changed.
    pub fn write_configuration(&self, visit: &Visit, folder: impl AsRef<Path>) -> Outcome<PathBuf> {
        if let [name, ..] = self.changes.names() {
            return Err(ConfigError::bad_input(format!(
                "no configuration can hold the pipeline `{name}`"
            )));
        }
        let task = self.task_of(visit)?;
        let (place, station) = (task.targets.start, self.station(&task)?);
        let target = &self.targets[place];
        let (ccd, window) = station.imagette(target).map_err(|why| {
            let Visit { target, quarter, .. } = visit;
            ConfigError::bad_input(format!(
                "{} does not observe star {target} in quarter {quarter}: {why}",
                task.camera
            ))
        })?;
        let mut settings =
            self.run_of(&task, &station.on_ccd(ccd)?, place, window)?.settings().clone();
        // The systematics become files.
        settings.set_value(ours::PIPELINE_CHANGES, None)?;
        let folder = Empty::create(folder.as_ref())?;
        let stars = catalogue(&target.stars_seen_by(task.camera)?);
        settings.set_value(observing::STAR_CATALOG_FILE, folder.write("stars.csv", &stars)?)?;
        take_stars_as_they_are(&mut settings)?;
        settings.set_value(photometry::INCLUDE_PHOTOMETRY, true)?;
        settings.set_value(ours::PHOTOMETRY_TARGETS, Some(vec![visit.target.clone()]))?;
        settings.set(ours::VARIABILITY.path(), &self.signals.entries_of(target, task.variant)?)?;
        self.write_series(&task, &folder, &mut settings)?;
        let products = &self.campaign().products;
        // These have all columns simulated, which changes a few draws.
        if (products.has_imagettes || products.has_vetting) && settings.get(ours::LIGHT_CURVES_ONLY)
        {
            settings.set_value(ours::LIGHT_CURVES_ONLY, false)?;
            settings.set_value(ours::IMAGETTES_ONLY, true)?;
            settings.set_value(content::WRITE_PIXEL_MAPS, products.has_imagettes)?;
        }
        let gaps = self.flight.gaps_s.iter().map(|gap| format!("{},{}\n", gap.start, gap.end));
        folder.write("gaps.csv", &format!("start_s,end_s\n{}", gaps.collect::<String>()))?;
        folder.write(CONFIGURATION, &settings.to_yaml())
    }

    fn task_of(&self, visit: &Visit) -> Outcome<Task> {
        let (campaign, &Visit { quarter, variant, .. }) = (self.campaign(), visit);
        let lacks = |what: &str, name: &dyn std::fmt::Display| {
            ConfigError::bad_input(format!("the campaign has no {what} {name}"))
        };
        let target = self.targets.iter().position(|it| it.star().id().to_string() == visit.target);
        let target = target.ok_or_else(|| lacks("target", &visit.target))?;
        let named = Vec::from_iter(Camera::named(&visit.camera).into_iter().flatten());
        let camera = match named[..] {
            [camera] if campaign.cameras.contains(&camera) => camera,
            _ => return Err(lacks("single camera", &visit.camera)),
        };
        if !campaign.quarters.contains(&quarter) {
            return Err(lacks("quarter", &quarter));
        }
        if !(1..=campaign.variants.len()).contains(&variant) {
            return Err(lacks("variant", &variant));
        }
        Ok(Task { variant: variant - 1, targets: target..target + 1, quarter, camera })
    }

    /// Writes the series that the campaign generates, and names them in `settings`.
    fn write_series(&self, task: &Task, folder: &Empty, settings: &mut Settings) -> Outcome {
        let given = self.flight.settings(task.variant, task.quarter, task.camera)?;
        if let Some(drift) = self.flight.drift_arcsec(&given, task.camera)? {
            settings.set_value(telescope::USE_DRIFT, true)?;
            settings.set_value(telescope::DRIFT_SOURCE, "FromFile".to_owned())?;
            settings.set_value(
                telescope::DRIFT_FILE_NAME,
                folder.write("drift.txt", &exactly(&drift))?,
            )?;
        }
        if let Some(kelvin) = self.flight.temperature_k(&given)? {
            settings.set_value(ccd::TEMPERATURE, "FromFile".to_owned())?;
            settings.set_value(
                ccd::TEMPERATURE_FILE_NAME,
                folder.write("temperature.txt", &exactly(&kelvin))?,
            )?;
        }
        Ok(())
    }
}

/// The campaign has chosen their columns, moved them and taken them to the camera's band.
fn take_stars_as_they_are(settings: &mut Settings) -> Outcome {
    for key in [
        ours::CATALOGUE_RA_COLUMN,
        ours::CATALOGUE_DEC_COLUMN,
        ours::CATALOGUE_MAGNITUDE_COLUMN,
        ours::CATALOGUE_ID_COLUMN,
        ours::CATALOGUE_TEMPERATURE_COLUMN,
    ] {
        settings.set_value(key, None)?;
    }
    settings.set_value(ours::CATALOGUE_EPOCH, None)?;
    settings.set_value(ours::CATALOGUE_BAND, "ByName".to_owned())?;
    settings.set_value(ours::CATALOGUE_MATCH_CAMERA_BAND, false)
}

fn catalogue(stars: &[Star]) -> String {
    let mut text = "id,ra,dec,mag,teff\n".to_owned();
    for star in stars {
        let id = star.id().to_string().replace('"', "\"\"");
        let kelvin = star.temperature_k().map_or(String::new(), |kelvin| kelvin.to_string());
        let _ = writeln!(
            text,
            "\"{id}\",{},{},{},{kelvin}",
            star.ra_deg(),
            star.dec_deg(),
            star.magnitude()
        );
    }
    text
}

/// In PlatoSim's form, with every digit.
fn exactly<const N: usize>(series: &Series<N>) -> String {
    let line = |(time_s, values): (f64, [f64; N])| {
        format!("{time_s} {}\n", values.map(|it| format!("{it:?}")).join(" "))
    };
    rows(series).map(line).collect()
}

/// A folder that held nothing.
struct Empty(PathBuf);

impl Empty {
    fn create(path: &Path) -> Outcome<Self> {
        let attempt = || -> std::io::Result<_> {
            std::fs::create_dir_all(path)?;
            Ok((std::fs::read_dir(path)?.next().is_none(), std::path::absolute(path)?))
        };
        match attempt().map_err(|error| FileError::bad_input_from(path, error))? {
            (true, path) => Ok(Self(path)),
            (false, _) => {
                Err(FileError::bad_input(path, "it is not empty; give another folder").into())
            }
        }
    }

    fn write(&self, name: &str, text: &str) -> Outcome<PathBuf> {
        let path = self.0.join(name);
        std::fs::write(&path, text).map_err(|error| FileError::failure_from(&path, error))?;
        Ok(path)
    }
}
