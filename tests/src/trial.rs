//! A configuration with its stars and files, written in a few words.

use std::fmt::Write;
use std::ops::{ControlFlow, Range};
use std::path::PathBuf;
use std::sync::Arc;

use platocam::{Frame, Map, Pixel, Star, rotation};
use platocam_config::{ConfigError, Destination, Measurement, Run, Settings};
use platocam_formats::output::OutputFile;
use tempfile::TempDir;

/// The traps of the end of life, from the first exposure on.
pub const END_OF_LIFE: &str = "CCD/CTI/Short2013/TrapDensity/BOL = [4.9, 1.655, 0.78, 6.62]";

/// Switches off all that is drawn anew in each exposure, and leaves the pixels in electrons.
pub const NO_NOISE: &str = "
    CCD/IncludePhotonNoise = no; CCD/IncludeReadoutNoise = no; CCD/IncludeDarkSignal = no
    CCD/IncludeQuantisation = no; Sky/IncludeCosmicsInSubField = no
    Sky/IncludeCosmicsInSmearingMap = no; Sky/IncludeCosmicsInBiasMap = no";

/// Settings, stars, and a temporary folder from which the settings' paths start.
///
/// Its methods panic where the program reports an error, except [`refusal`](Self::refusal).
#[derive(Clone, Debug)]
pub struct Trial {
    settings: Settings,
    /// `None` leaves them to the catalogue's file.
    stars: Option<Vec<Star>>,
    folder: Arc<TempDir>,
}

impl Trial {
    /// The default configuration, without stars.
    pub fn defaults() -> Self {
        let folder = TempDir::new().unwrap();
        let settings = Settings::from_yaml("General: {}", folder.path()).unwrap();
        Self { settings, stars: Some(Vec::new()), folder: Arc::new(folder) }
    }

    /// One exposure of 8 × 8 pixels at row 3000, column 1000 of CCD 2 in group 1, with the default effects.
    pub fn imagette() -> Self {
        Self::defaults()
            .with("Telescope/GroupID = 1; CCD/Position = 2")
            .window(3000..3008, 1000..1008)
            .exposures(0..1)
    }

    /// The [`imagette`](Self::imagette) with no sky and every effect off, so that it counts photons.
    pub fn bare() -> Self {
        let mut trial = Self::imagette().with("Sky/SkyBackground/BackgroundValue = 0");
        let effects = trial.settings.entries().filter(|entry| entry.is_effect());
        let paths: Vec<_> = effects.map(|entry| entry.path()).collect();
        for path in paths.into_iter().filter(|path| !path.starts_with("PSF/")) {
            trial.settings.set(path, "no").unwrap();
        }
        trial
    }

    /// Applies `Path/To/Key = value`, of which there may be several between semicolons or on lines.
    #[track_caller]
    pub fn with(&self, changes: impl AsRef<str>) -> Self {
        let mut trial = self.clone();
        for change in changes.as_ref().split([';', '\n']).filter(|text| !text.trim().is_empty()) {
            let (path, value) = change.split_once('=').expect("a key and its value");
            trial.settings.set(path, value.trim()).unwrap_or_else(|error| panic!("{error}"));
        }
        trial
    }

    /// Moves the window.
    pub fn window(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        self.with(format!(
            "SubField/ZeroPointRow = {}; SubField/NumRows = {}
            SubField/ZeroPointColumn = {}; SubField/NumColumns = {}",
            rows.start,
            rows.len(),
            columns.start,
            columns.len()
        ))
    }

    /// Chooses the exposures.
    pub fn exposures(&self, Range { start, end }: Range<u64>) -> Self {
        self.with(format!(
            "ObservingParameters/BeginExposureNr = {start}; ObservingParameters/NumExposures = {}",
            end - start
        ))
    }

    /// The right ascension and declination that a point of the CCD sees, aberration and jitter apart.
    pub fn ra_dec_deg(&self, row: f64, column: f64) -> (f64, f64) {
        let starless = "Photometry/IncludePhotometry = no; Sky/IncludeVariableSources = no";
        let run = Run::with_stars(self.with(starless).settings, Vec::new()).unwrap();
        rotation::ra_dec_deg(&run.geometry().direction(Pixel::new(row, column), 0.0))
    }

    /// Adds a star at a point of the CCD. Identifiers count from 1.
    pub fn star(&self, row: f64, column: f64, magnitude: f64) -> Self {
        self.star_on_sky(self.ra_dec_deg(row, column), magnitude)
    }

    /// Adds a star at a right ascension and declination.
    pub fn star_on_sky(&self, (ra_deg, dec_deg): (f64, f64), magnitude: f64) -> Self {
        let mut trial = self.clone();
        let stars = trial.stars.get_or_insert_default();
        stars.push(Star::new(stars.len() as u64 + 1, ra_deg, dec_deg, magnitude).unwrap());
        trial
    }

    /// Takes the stars from a catalogue with this text.
    pub fn catalogue(&self, text: &str) -> Self {
        self.file("ObservingParameters/StarCatalogFile", text).with_catalogue_file()
    }

    /// Takes the stars from the catalogue that the settings name.
    pub fn with_catalogue_file(&self) -> Self {
        Self { stars: None, ..self.clone() }
    }

    /// Measures the star with identifier 1.
    pub fn with_photometry(&self) -> Self {
        self.with("Photometry/IncludePhotometry = yes; Platocam/Photometry/Targets = [1]")
    }

    /// A path in the trial's folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Points `key` to a new file with this text.
    pub fn file(&self, key: &str, text: &str) -> Self {
        let path = self.new_path(".txt");
        std::fs::write(&path, text).unwrap();
        self.with(format!("{key} = {}", path.file_name().unwrap().display()))
    }

    /// Lets the platform follow a file of `count` samples of yaw, pitch and roll in arcseconds.
    pub fn jitter_file(&self, step_s: f64, count: usize, at: impl Fn(f64) -> [f64; 3]) -> Self {
        self.with("Platform/UseJitter = yes; Platform/JitterSource = FromFile")
            .file("Platform/JitterFileName", &series(step_s, count, at))
    }

    /// Lets the camera drift likewise.
    pub fn drift_file(&self, step_s: f64, count: usize, at: impl Fn(f64) -> [f64; 3]) -> Self {
        self.with("Telescope/UseDrift = yes; Telescope/DriftSource = FromFile")
            .file("Telescope/DriftFileName", &series(step_s, count, at))
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The checked configuration, or why there is none.
    pub fn try_run(&self) -> Result<Run, ConfigError> {
        let settings = self.settings.clone();
        match &self.stars {
            Some(stars) => Run::with_stars(settings, stars.clone()),
            None => Run::new(settings),
        }?
        .with_threads(1)
    }

    /// The checked configuration, on one thread.
    #[track_caller]
    pub fn run(&self) -> Run {
        self.try_run().unwrap_or_else(|error| panic!("{error}"))
    }

    /// Asserts that the configuration is refused as bad input, with all these words.
    #[track_caller]
    pub fn refusal(&self, words: &[&str]) {
        let Err(error) = self.try_run() else { panic!("accepted, despite {words:?}") };
        assert!(error.is_bad_input(), "{error}");
        for word in words {
            assert!(error.to_string().contains(word), "no {word:?} in: {error}");
        }
    }

    /// The first exposure.
    #[track_caller]
    pub fn frame(&self) -> Frame {
        let run = self.run();
        run.simulation().frame(run.exposures().start).unwrap()
    }

    /// Its image.
    #[track_caller]
    pub fn image(&self) -> Map {
        self.frame().maps.image
    }

    /// Every exposure, with what is measured in it.
    #[track_caller]
    pub fn frames(&self, threads: usize) -> Vec<(Frame, Vec<Measurement>)> {
        let run = self.run().with_threads(threads).unwrap();
        let (mut photometer, mut frames) = (run.photometer(), Vec::new());
        let keep = |frame: &Frame| {
            frames.push((frame.clone(), photometer.measure(frame)?.to_vec()));
            Ok::<_, ConfigError>(())
        };
        run.simulation().run(run.exposures(), keep).unwrap();
        frames
    }

    /// The first target's flux in each exposure, in electrons.
    #[track_caller]
    pub fn light_curve(&self) -> Vec<f64> {
        let run = self.run();
        let (mut photometer, mut flux_e) = (run.photometer(), Vec::new());
        let keep = |frame: &Frame| photometer.measure(frame).map(|all| flux_e.push(all[0].flux_e));
        run.simulation().run(run.exposures(), keep).unwrap();
        flux_e
    }

    /// Runs into a new file, which is deleted with the last clone of this trial.
    #[track_caller]
    pub fn write(&self, threads: usize) -> OutputFile {
        let path = self.new_path(".hdf5");
        let run = self.run().with_threads(threads).unwrap();
        run.write(Destination::new(&path).with_overwrite(true), |_| ControlFlow::Continue(()))
            .unwrap_or_else(|error| panic!("{error}"));
        OutputFile::open(path).unwrap()
    }

    fn new_path(&self, suffix: &str) -> PathBuf {
        let file = tempfile::Builder::new().suffix(suffix).tempfile_in(self.folder.path());
        file.unwrap().keep().unwrap().1
    }
}

fn series(step_s: f64, count: usize, at: impl Fn(f64) -> [f64; 3]) -> String {
    let mut text = String::new();
    for time_s in (0..count).map(|index| index as f64 * step_s) {
        let [yaw, pitch, roll] = at(time_s);
        writeln!(text, "{time_s} {yaw:.9} {pitch:.9} {roll:.9}").unwrap();
    }
    text
}
