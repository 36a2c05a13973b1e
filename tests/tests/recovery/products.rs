use std::ops::ControlFlow;

use platocam_config::platocam_photometry::Reading;
use platocam_config::{Destination, Products, Written, export_products, merge};
use platocam_formats::output::{OutputFile, TableFormat};
use platocam_tests::{Trial, hdf5};

use crate::{NO_COSMICS, PRODUCTS, PSF, deviation, mean, measure, target};

/// One column of the products at `cadence_s`, for the last target.
fn exported(file: &OutputFile, cadence_s: f64, column: &str) -> Vec<f64> {
    let (path, targets) = (file.path().with_extension("csv"), file.targets().unwrap());
    export_products(file, &targets[targets.len() - 1..], cadence_s, TableFormat::Csv, &path, true)
        .unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    let place = text.lines().next().unwrap().split(',').position(|name| name == column).unwrap();
    text.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

/// The scatter of 12,000 points has a standard error of 0.65 %.
#[test]
fn quoted_errors_match_the_scatter_within_a_twentieth() {
    type Choice = (&'static str, fn(&Products) -> Reading);
    let all: [Choice; 3] = [
        ("flux", |all| all.target),
        ("extended", |all| all.extended),
        ("inverse", |all| all.inverse),
    ];
    for (method, choices) in [("Mask", &all[..]), ("PSF", &all[..1])] {
        for magnitude in [9.0, 11.0, 13.0] {
            let trial = target(magnitude).with(NO_COSMICS).with(PRODUCTS);
            let run = trial.with(format!("Platocam/Photometry/Method = {method}")).run();
            let points = measure(&run, 0..12_000);
            for (name, choose) in choices {
                let readings = || points.iter().map(|(_, products)| choose(products));
                let scatter_e = deviation(&Vec::from_iter(readings().map(|it| it.flux_e)));
                let ratio = scatter_e / mean(readings().map(|it| it.error_e));
                println!("{method}, V = {magnitude}, {name}: scatter over error {ratio:.3}");
                // Jitter moves light across the mask's edge, and is not in the errors.
                let is_jittered = *name == "inverse" && magnitude < 10.0;
                assert!(is_jittered || (ratio - 1.0).abs() < 0.05);
            }
        }
    }
}

/// Both runs have the same photons, so their ratio is far more precise than either.
#[test]
fn cosmic_rays_add_less_than_a_tenth_to_the_noise_at_600_s() {
    for method in ["Mask", "PSF"] {
        let trial = target(11.0).with(PRODUCTS).exposures(0..24_000);
        let trial = trial.with(format!("Platocam/Photometry/Method = {method}"));
        let [hit, clean] = [trial.write(2), trial.with(NO_COSMICS).write(2)];
        let noise_e = |file| deviation(&exported(file, 600.0, "flux_e"));
        let raw_e = hit.light_curve(1).unwrap().estimated_e;
        let plain_e: Vec<_> = raw_e.chunks(24).map(|bin| mean(bin.iter().copied())).collect();
        let [rejected, plain] = [noise_e(&hit), deviation(&plain_e)].map(|e| e / noise_e(&clean));
        println!(
            "{method}: cosmics multiply the noise by {rejected:.3}; by {plain:.3} in plain means"
        );
        assert!((rejected - 1.0).abs() < 0.1);
        // Aberration and ageing move the level by 900 ppm in these seven days, so the noise is taken
        // from differences. The variance of that is 3 / 4n: 2.7 % for 1000 bins.
        let flux_e = exported(&clean, 600.0, "flux_e");
        let steps_e: Vec<_> = flux_e.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let error_e = mean(exported(&clean, 600.0, "error_e"));
        assert!((deviation(&steps_e) / 2_f64.sqrt() / error_e - 1.0).abs() < 0.137);
    }
}

#[test]
fn centroid_background_and_extended_mask_agree_with_the_truth() {
    let trial = target(10.0).window(2996..3012, 996..1012).with(PRODUCTS).with(NO_COSMICS);
    // The fit divides by the flat field, and a mask does not.
    let trial = trial.with("CCD/IncludeFlatfield = no");
    let star = trial.frame().sources[0].pixel;
    let (masked, fitted) = (measure(&trial.run(), 0..200), measure(&trial.with(PSF).run(), 0..200));
    let of = |points: &[(_, Products)], value: fn(&Products) -> f64| {
        mean(points.iter().map(|(_, products)| value(products)))
    };
    assert!((of(&fitted, |all| all.target.centroid.row) - star.row).abs() < 0.005);
    assert!((of(&masked, |all| all.extended.centroid.column) - star.column).abs() < 0.1);
    assert!(
        of(&masked, |all| (all.extended.flux_e - all.inverse.flux_e - all.target.flux_e).abs())
            < 1e-6
    );
    assert!(
        (of(&masked, |all| all.extended.flux_e) / of(&fitted, |all| all.target.flux_e) - 1.0).abs()
            < 0.02
    );
    let budget = trial.run().photometer().apertures(0).unwrap()[0].clone();
    let sky_e = budget.budget.sky_e / budget.mask.pixels().len() as f64;
    assert!((of(&masked, |all| all.background.flux_e) / sky_e - 1.0).abs() < 0.01);
}

#[test]
fn both_masks_hold_a_saturated_star() {
    let share = |magnitude| {
        let trial = target(magnitude).window(2954..3054, 996..1012).with(PRODUCTS).with(NO_COSMICS);
        let (point, products) = measure(&trial.run(), 0..1)[0];
        [point.flux_e, products.extended.flux_e].map(|flux_e| flux_e / point.input_photons)
    };
    let ([_, whole], [masked, extended]) = (share(9.0), share(5.0));
    assert!((masked / whole - 1.0).abs() < 0.02, "{masked} {whole}");
    assert!((extended / whole - 1.0).abs() < 0.02, "{extended} {whole}");
}

#[test]
fn bins_lie_on_the_mission_grid_and_belong_to_their_target() {
    let two = target(9.5).star(3002.0, 1006.5, 11.0).with("Platocam/Photometry/Targets = [2, 1]");
    let file = two.with(PRODUCTS).with(NO_COSMICS).exposures(23..50).write(1);
    let (flux_e, times_s) = (file.light_curve(2).unwrap().estimated_e, file.times_s().unwrap());
    assert_eq!(exported(&file, 25.0, "flux_e"), flux_e);
    assert_eq!(exported(&file, 600.0, "exposure"), [23.0, 24.0, 48.0]);
    assert_eq!(exported(&file, 600.0, "time_s")[1], times_s[1] + 287.5);
    assert!((exported(&file, 50.0, "flux_e")[1] - 0.5 * (flux_e[1] + flux_e[2])).abs() < 1e-6);
    let sample_deviation_e = deviation(&flux_e[1..25]) * (24.0_f64 / 23.0).sqrt();
    assert!((exported(&file, 600.0, "deviation_e")[1] - sample_deviation_e).abs() < 1e-6);

    let refusal = |file: &OutputFile, cadence_s| {
        let error = export_products(file, &[1], cadence_s, TableFormat::Csv, two.path("no"), false);
        error.unwrap_err().to_string()
    };
    assert!(refusal(&file, 60.0).contains("whole cycles of 25 s"));
    assert!(refusal(&two.write(1), 600.0).contains("WriteProducts"));
}

/// Masks are reviewed every 35 exposures and scans made every 86, from files that end before they do.
#[test]
fn cuts_threads_and_resuming_change_no_bit_of_the_products() {
    let trial: Trial = target(10.0)
        .star(3005.5, 1005.5, 11.0)
        .with(PSF)
        .with(PRODUCTS)
        .with("Platocam/Photometry/MaskPSF = Inverted; Photometry/MaskUpdateInterval = 0.01")
        .with("Platocam/Microscan = {Interval: 0.025, NumExposures: 100, Spacing: 2.8}")
        .with("Platocam/Variability = [{ID: 1, Star: sun}]; Platocam/SurveyInterval = 16")
        .jitter_file(5.0, 1100, |time_s| [0.1 * libm::sin(time_s), 0.0, 0.0])
        .drift_file(2600.0, 3, |time_s| [2e-3 * time_s, 0.0, 0.0]);
    let whole = trial.exposures(50..200).write(1);
    let pieces = [50..101, 101..173, 173..200].map(|range| trial.exposures(range).write(3));
    merge(&pieces, trial.path("merged"), false).unwrap();
    assert!(hdf5::datasets(&trial.path("merged")) == hdf5::datasets(whole.path()));

    let long = trial.with("Platform/UseJitter = no; Telescope/UseDrift = no").exposures(0..3000);
    let (long, path) = (long.with("Platocam/Microscan/Interval = 0.5"), trial.path("resumed"));
    let stopped = long.run().write(Destination::new(&path), |_| ControlFlow::Break(())).unwrap();
    assert!(matches!(stopped, Written::Interrupted { .. }));
    let resumed = Destination::new(&path).resuming(&mut long.settings().clone()).unwrap();
    long.run().write(resumed, |_| ControlFlow::Continue(())).unwrap();
    assert!(hdf5::datasets(&path) == hdf5::datasets(long.write(2).path()));
}
