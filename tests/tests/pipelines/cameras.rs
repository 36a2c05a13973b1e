//! `Camera` and a configuration with a preset are the same camera.

use platocam::projection::{CameraGroup, Pointing};
use platocam::throughput::{CameraKind, Performance};
use platocam::{Camera, CameraBuilder, Pixel, Simulation, Star, Unseen, Window, rotation};
use platocam_config::{Run, Settings};

const ANGLES_DEG: (f64, f64, f64) = (95.31043, -47.88693, 13.9947);

fn pointing() -> Pointing {
    Pointing::from_angles(ANGLES_DEG.0, ANGLES_DEG.1, ANGLES_DEG.2).unwrap()
}

fn settings(kind: CameraKind, performance: Performance, age_yr: f64, number: usize) -> Settings {
    let (ra, dec, roll) = ANGLES_DEG;
    let text = format!(
        "Platform: {{Orientation: {{Angles: {{RAPointing: {ra}, DecPointing: {dec}, SolarPanelOrientation: {roll}}}}}}}
Telescope: {{GroupID: 3}}
SubField: {{NumRows: 12, NumColumns: 12}}
Platocam: {{CameraNumber: {number}, Window: {{CentreRA: 100, CentreDec: -52}}}}"
    );
    let mut settings = Settings::from_yaml(&text, ".").unwrap();
    settings.use_preset(kind, performance, age_yr).unwrap();
    let paths = settings.entries().map(|entry| entry.path());
    for path in Vec::from_iter(paths.filter(|path| path.starts_with("RandomSeeds/"))) {
        settings.set(path, "0").unwrap();
    }
    settings
}

#[test]
fn a_camera_has_the_pixels_of_a_run_with_its_preset_and_seeds() {
    let window = Window::Around { ra_deg: 100.0, dec_deg: -52.0, side: 12 };
    let stars = [(1, -52.0, 6.0), (2, -52.012, 9.0)];
    let stars = stars.map(|(id, dec, magnitude)| Star::new(id, 100.0, dec, magnitude).unwrap());
    for (kind, builder, number) in [
        (CameraKind::Normal, CameraBuilder::normal(CameraGroup::Three).with_number(4), 4),
        (CameraKind::FastBlue, CameraBuilder::fast_blue(), 1),
        (CameraKind::FastRed, CameraBuilder::fast_red(), 2),
    ] {
        for (performance, age_yr) in [(Performance::Required, 0.0), (Performance::Expected, 3.0)] {
            let builder = builder.with_performance(performance).with_age_yr(age_yr);
            let camera = builder.build(pointing(), window).unwrap();
            let first = camera.first_exposure;
            let simulation = Simulation::new(camera.pipeline, camera.setup, stars.clone()).unwrap();
            let run = Run::with_stars(settings(kind, performance, age_yr, number), stars.to_vec());
            let run = run.unwrap();
            for number in first..first + 30 {
                let [ours, theirs] =
                    [&simulation, run.simulation()].map(|it| it.frame(number).unwrap());
                assert_eq!(ours.maps, theirs.maps, "{kind:?}, {performance:?}, exposure {number}");
            }
        }
    }
}

#[test]
fn the_short_forms_are_the_required_cameras() {
    let window = Window::Around { ra_deg: 100.0, dec_deg: -52.0, side: 12 };
    for (kind, camera, number) in [
        (CameraKind::Normal, Camera::normal(pointing(), CameraGroup::Three, window), 1),
        (CameraKind::FastBlue, Camera::fast_blue(pointing(), window), 1),
        (CameraKind::FastRed, Camera::fast_red(pointing(), window), 2),
    ] {
        let camera = camera.unwrap();
        let frame = Simulation::new(camera.pipeline, camera.setup, []).unwrap().frame(0).unwrap();
        let run = Run::with_stars(settings(kind, Performance::Required, 0.0, number), Vec::new());
        assert_eq!(frame.maps, run.unwrap().simulation().frame(0).unwrap().maps);
    }
}

#[test]
fn camera_and_configuration_agree_on_what_is_not_seen() {
    let sight = CameraBuilder::fast_blue().sight(pointing()).unwrap();
    let settings = settings(CameraKind::FastBlue, Performance::Required, 0.0, 1);
    // The shield opens at row 2260. The last column is the furthest from the axis.
    for (pixel, unseen, words) in [
        (Pixel::new(2257.0, 2000.0), Unseen::Shielded, "shielded"),
        (Pixel::new(2300.0, 4490.0), Unseen::OutsideField, "field of view"),
        (Pixel::new(4530.0, 2000.0), Unseen::BesideCcds, "between"),
    ] {
        let direction = sight.ccds()[0].direction(pixel, 0.0);
        let (ra_deg, dec_deg) = rotation::ra_dec_deg(&direction);
        assert_eq!(sight.find(&direction, 0.0).err(), Some(unseen));
        assert!(settings.locate(ra_deg, dec_deg).unwrap().unwrap_err().contains(words));
        let camera = Camera::fast_blue(pointing(), Window::Around { ra_deg, dec_deg, side: 1 });
        assert!(camera.unwrap_err().to_string().contains(words));
    }
}
