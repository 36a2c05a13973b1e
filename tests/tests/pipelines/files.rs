//! Outputs of changed pipelines, and of instruments without a configuration.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use platocam::projection::{CameraGroup, Pointing};
use platocam::{Camera, EffectError, Frame, ImageEffect, Stage, Star, Window};
use platocam_config::platocam_observe::{Instrument, Photometry};
use platocam_config::{Destination, Recording, Run, Settings, Written};
use platocam_formats::output::{OutputFile, TableFormat};
use platocam_tests::{Trial, hdf5};

use crate::effects::{grey_filter, on_image};

fn go_on(_: u64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn filtered(run: Run) -> Run {
    run.with_pipeline("grey: 50 %", |it| Ok(it.with(grey_filter(Stage::Conversion)))).unwrap()
}

fn trial() -> Trial {
    Trial::imagette().star(3004.3, 1004.4, 11.0).with_photometry().exposures(0..1500)
}

#[test]
fn a_changed_run_has_every_dataset_and_resumes_only_with_its_change() {
    let trial = trial();
    let (whole, cut) = (trial.path("whole.hdf5"), trial.path("cut.hdf5"));
    filtered(trial.run()).write(Destination::new(&whole), go_on).unwrap();
    let names = |path: &std::path::Path| Vec::from_iter(hdf5::datasets(path).into_keys());
    assert_eq!(names(&whole), names(trial.write(1).path()));

    let stopped = filtered(trial.run()).write(Destination::new(&cut), |_| ControlFlow::Break(()));
    assert!(matches!(stopped.unwrap(), Written::Interrupted { .. }));
    let resumed = || Destination::new(&cut).resumed().unwrap();
    let error = trial.run().write(resumed(), go_on).unwrap_err();
    assert!(error.cause.contains("begun with the pipeline `grey: 50 %`"), "{error}");
    filtered(trial.run()).write(resumed(), go_on).unwrap();
    assert!(hdf5::datasets(&cut) == hdf5::datasets(&whole));
}

#[test]
fn a_rerun_needs_the_change_that_the_output_names() {
    let trial = trial().exposures(0..2);
    let (run, path) = (filtered(trial.run()), trial.path("first.hdf5"));
    run.write(Destination::new(&path), go_on).unwrap();
    let file = OutputFile::open(&path).unwrap();
    let stars = || run.simulation().stars().to_vec();
    let again = || Run::with_stars(Settings::stored_in(&file).unwrap(), stars()).unwrap();
    for message in [
        again().write(Destination::new(trial.path("second.hdf5")), go_on).unwrap_err().to_string(),
        again().describe().unwrap_err().to_string(),
        again().simulation().frame(0).unwrap_err().to_string(),
        again().with_pipeline("another", Ok).unwrap_err().to_string(),
        platocam_config::export_images(&file, 0..1, trial.path("a.fits"), false)
            .unwrap_err()
            .to_string(),
    ] {
        assert!(message.contains("`grey: 50 %`"), "{message}");
    }
    assert_eq!(
        filtered(again()).simulation().frame(1).unwrap().maps.image.view(),
        file.image(1).unwrap()
    );
    assert!(trial.run().with_pipeline("two\nlines", Ok).is_err());
}

#[test]
fn the_throughput_that_is_written_includes_a_filter() {
    let trial = trial().exposures(0..1);
    filtered(trial.run()).write(Destination::new(trial.path("grey.hdf5")), go_on).unwrap();
    let first = |path: &std::path::Path| {
        let file = rust_hdf5::H5File::open(path).unwrap();
        file.dataset("ThroughputMaps/throughput").unwrap().read_raw::<f32>().unwrap()[0]
    };
    assert_eq!(first(&trial.path("grey.hdf5")), 0.5 * first(trial.write(1).path()));
}

#[test]
fn fractions_of_an_adu_are_not_rounded_in_silence() {
    let trial = trial().exposures(0..1);
    let run = trial
        .run()
        .with_pipeline("pick-up", |it| Ok(it.with(on_image(Stage::Adu, |adu, _, _| adu + 0.3))));
    let error = run.unwrap().write(Destination::new(trial.path("a.hdf5")), go_on).unwrap_err();
    assert!(error.cause.contains("`own` leaves"), "{error}");
}

/// Moves every image two columns along.
#[derive(Clone)]
struct Wedge;

impl ImageEffect for Wedge {
    fn name(&self) -> &str {
        "wedge"
    }

    fn stage(&self) -> Stage {
        Stage::Placement
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        frame.sources.iter_mut().for_each(|source| source.pixel.column += 2.0);
        Ok(())
    }
}

#[test]
fn an_instrument_without_yaml_is_written_to_hdf5_and_fits() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let window = Window::Around { ra_deg: 95.0, dec_deg: -50.0, side: 12 };
    let camera = Camera::normal(Pointing::plato(), CameraGroup::One, window).unwrap();
    let instrument = Instrument::of_camera(camera, [Star::new(7, 95.0, -50.0, 10.0).unwrap()])
        .and_then(|it| it.with_pipeline(|pipeline| Ok(pipeline.with(Wedge)))?.with_targets([0]))
        .unwrap()
        .with_photometry(Photometry::default().with_products(true));
    let piece = |name: &str, exposures| {
        let recording = Recording::new("wedged", instrument.clone(), exposures).unwrap();
        recording.write(Destination::new(path(name)), go_on).unwrap();
        (recording, OutputFile::open(path(name)).unwrap())
    };
    let (recording, file) = piece("whole.hdf5", 0..48);
    let curve = &instrument.light_curves(0..48).unwrap()[0];
    assert_eq!(file.light_curve(7).unwrap().estimated_e, curve.flux_e);
    platocam_config::export_products(&file, &[7], 600.0, TableFormat::Csv, path("a.csv"), false)
        .unwrap();

    recording.export_images(&file, 0..1, path("a.fits"), false).unwrap();
    let header = String::from_utf8_lossy(&std::fs::read(path("a.fits")).unwrap()).into_owned();
    assert!(header.contains("RA---TAN-SIP"));
    let star = instrument.simulation().sources(0).unwrap().sources[0].pixel;
    let (ra_deg, dec_deg) = instrument.sky_positions(0).unwrap()(star);
    assert_relative_eq!(ra_deg, 95.0, epsilon = 1e-7);
    assert_relative_eq!(dec_deg, -50.0, epsilon = 1e-7);

    let pieces = [piece("1.hdf5", 0..20).1, piece("2.hdf5", 20..48).1];
    platocam_config::merge(&pieces, path("merged.hdf5"), false).unwrap();
    let merged = OutputFile::open(path("merged.hdf5")).unwrap();
    assert_eq!(merged.configuration(), file.configuration());
    assert!(!merged.configuration().unwrap().contains("ReadoutNoise"));
    let error = Run::new(Settings::stored_in(&merged).unwrap()).unwrap_err();
    assert!(error.cause.contains("`wedged` was made by a program"), "{error}");
}
