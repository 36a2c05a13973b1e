//! Numbers worked out from the model's equations or printed by PlatoSim, through a whole configuration.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use platocam::{Error, Pipeline};
use platocam_tests::{Trial, sum};

const STAR: (f64, f64) = (95.0, -50.0);
const LOSSES: &str = "
    CCD/IncludeRelativeTransmissivity = yes; CCD/IncludePolarization = yes
    CCD/IncludeQuantumEfficiency = yes; CCD/IncludeParticulateContamination = yes
    CCD/IncludeMolecularContamination = yes";

#[track_caller]
fn check_position(trial: &Trial, (row, column): (f64, f64)) {
    let (first_row, first_column) = (row as usize - 5, column as usize - 5);
    let frame = trial
        .with("Camera/IncludeFieldDistortion = yes")
        .window(first_row..first_row + 11, first_column..first_column + 11)
        .star_on_sky(STAR, 11.0)
        .frame();
    assert_abs_diff_eq!(frame.sources[0].pixel.row, row, epsilon = 1e-4);
    assert_abs_diff_eq!(frame.sources[0].pixel.column, column, epsilon = 1e-4);
    assert_relative_eq!(sum(&frame.maps.image), frame.sources[0].photons, max_relative = 1e-3);
}

#[test]
fn each_group_sees_a_star_on_its_own_ccd_and_pixel() {
    for (group, ccd, pixel) in [
        ("1", 4, (3753.8374, 102.2895)),
        ("2", 1, (4413.7472, 2262.2006)),
        ("3", 2, (2173.8156, 3029.8955)),
        ("4", 3, (1534.5042, 769.9987)),
        ("Fast", 2, (3842.0765, 1326.7314)),
    ] {
        let trial =
            Trial::bare().with(format!("Telescope/GroupID = {group}; CCD/Position = {ccd}"));
        check_position(&trial, pixel);
        check_position(&trial.with("Platform/Orientation/Source = Quaternion"), pixel);
    }
}

#[test]
fn jitter_turns_the_platform_and_drift_the_camera() {
    let (trial, angles) = (Trial::bare().with("CCD/Position = 4"), |_| [10.0, 20.0, 30.0]);
    check_position(&trial.jitter_file(10.0, 10, angles), (3752.7078, 101.7298));
    check_position(&trial.drift_file(10.0, 10, angles), (3752.4699, 101.5028));
}

#[test]
fn aberration_follows_the_orbit_file() {
    let row = |time_s| format!("{time_s} 0 0 0 -0.868701586 -0.495335799 0.000040864 31.014645\n");
    let trial = Trial::bare()
        .with("CCD/Position = 4; Camera/IncludeAberrationCorrection = yes")
        .window(3700..3800, 50..150)
        .file("Camera/AberrationCorrection/OrbitFile", &(row(0) + &row(72_000)))
        .star_on_sky(STAR, 11.0);
    for (kind, expected) in [("absolute", (30.0247, -8.8581)), ("differential", (0.4935, -0.1695))]
    {
        let frame = trial.with(format!("Camera/AberrationCorrection/Type = {kind}")).frame();
        let (ra_deg, dec_deg) = platocam::rotation::ra_dec_deg(&frame.sources[0].direction);
        // The expected values take light to travel 300,000 km/s, which is 0.07 % too fast.
        assert_relative_eq!(3600.0 * (ra_deg - STAR.0), expected.0, max_relative = 1.2e-3);
        assert_relative_eq!(3600.0 * (dec_deg - STAR.1), expected.1, max_relative = 1.2e-3);
    }
}

#[test]
fn magnitude_11_gives_18_325_photons_a_second() {
    let trial = Trial::bare().window(2990..3020, 990..1020).star(3004.3, 1003.6, 11.0);
    let frame = trial.with("Platform/UseJitter = yes").frame();
    assert_relative_eq!(frame.sources[0].photons, 18_324.52 * 20.973474, max_relative = 1e-6);
    assert_relative_eq!(sum(&frame.maps.image), 229_056.0 + 155_272.0, max_relative = 1e-4);
    assert_eq!(frame.attitude.step_starts_s(), [0.0, 12.5]);

    let last = (4.5 * 365.0 * 86_400.0 / 25.0) as u64;
    let aged = trial.exposures(last..last + 1).frame().sources[0].photons;
    assert_relative_eq!(aged / frame.sources[0].photons, 0.7941 / 0.8125, max_relative = 1e-6);
}

#[test]
fn throughput_is_0_5825_on_axis_and_falls_with_the_field_angle() {
    let sky = Trial::bare().with("CCD/Position = Custom; Sky/SkyBackground/BackgroundValue = 100");
    for (angle_deg, vignetting) in [(0.0, 1.0), (5.0, 0.989866), (10.0, 0.961480), (18.0, 0.843270)]
    {
        // The middle of the first pixel, which is 18 µm wide, lies at this angle.
        let offset_mm = 0.009 - 247.52 * libm::tan(f64::to_radians(angle_deg));
        let trial = sky
            .with(format!("CCD/OriginOffsetX = {offset_mm}; CCD/OriginOffsetY = 0.009"))
            .window(0..1, 0..1);
        let ratio = sum(&trial.with(LOSSES).image()) / sum(&trial.image());
        assert_relative_eq!(ratio, 0.582494 * vignetting, max_relative = 2e-6);
    }
}

#[test]
fn the_zero_point_in_electrons_is_the_published_20_64() {
    let trial = Trial::bare()
        .with(LOSSES)
        .with("ObservingParameters/Fluxm0 = 0.73244782244e8; Camera/IncludeFieldDistortion = yes")
        .window(2995..3015, 2995..3015);
    for magnitude in [7.6, 9.6, 11.6] {
        let rate_e_per_s = sum(&trial.star(3005.0, 3005.0, magnitude).image()) / 20.973474;
        assert_abs_diff_eq!(magnitude + 2.5 * libm::log10(rate_e_per_s), 20.64, epsilon = 0.03);
    }
}

#[test]
fn readout_times_follow_the_camera_and_its_mode() {
    let partial = "CCD/ReadoutMode = {ReadoutMode: Partial, Partial: {FirstRowReadout: 2500, NumRowsReadout: 1000}}";
    let fast = "Telescope/GroupID = Fast; ObservingParameters/CycleTime = 2.5";
    for (changes, exposure_s, storage_s) in
        [("", 20.973474, 0.0), (partial, 25.0 - 1.2028, 0.0), (fast, 2.297050, 2.0265665)]
    {
        let timing = *Trial::bare().with(changes).run().simulation().setup().timing();
        assert_abs_diff_eq!(timing.exposure_s(), exposure_s, epsilon = 1e-6);
        assert_abs_diff_eq!(timing.storage_readout_s(), storage_s, epsilon = 1e-6);
    }
}

#[test]
fn electrons_become_the_expected_adu() {
    let trial =
        Trial::bare().with("CCD/IncludeQuantisation = yes; CCD/IncludeGainNonlinearity = yes");
    for (charge_e, adu) in [(0.0, 1000.0), (10_000.0, 1475.0), (900_000.0, 44_209.0)] {
        let level = charge_e / 20.973474 / 0.8125;
        let image = trial.with(format!("Sky/SkyBackground/BackgroundValue = {level}")).image();
        assert_eq!(image.values(), [adu; 64]);
    }
}

#[test]
fn a_pipeline_in_an_impossible_order_is_refused_with_both_names() {
    let run = Trial::imagette().run();
    let effects = || run.simulation().pipeline().effects().map(|effect| effect.box_clone());
    assert!(Pipeline::new(effects()).is_ok());
    let mut swaps = 0;
    for index in 1..effects().count() {
        let mut swapped: Vec<_> = effects().collect();
        swapped.swap(index - 1, index);
        let [early, late] =
            [index - 1, index].map(|i| (swapped[i].name().to_owned(), swapped[i].stage()));
        if early.1 != late.1 {
            let error = Pipeline::new(swapped).unwrap_err();
            assert!(matches!(error, Error::Order { .. }), "{error}");
            let message = error.to_string();
            assert!(message.contains(&early.0) && message.contains(&late.0), "{message}");
            swaps += 1;
        }
    }
    assert!(swaps >= 12, "{swaps}");
}
