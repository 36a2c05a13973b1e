//! The noise of a light curve is its budget, and each source of noise keeps to itself.

use approx::assert_relative_eq;
use libm::pow;
use platocam::Map;
use platocam_testkit::statistics::{assert_consistent, assert_uncorrelated, mean, variance};
use platocam_tests::{NO_NOISE, Trial, assert_cut_out, difference};

/// The scatter of so many points has a standard error of 0.7 %, so 5 % is seven of those.
const EXPOSURES: u64 = 10_000;
const EXPOSURE_S: f64 = 20.973474;
const READOUT_S: f64 = 4.026526;
const ROW_S: f64 = 886.9e-6;
const TRANSMISSION: f64 = 0.8125;
const THROUGHPUT: f64 = 0.582494;
const READ_VARIANCE_E2: f64 = 38.7 * 38.7 + 32.0 * 32.0;

fn star_photons(magnitude: f64) -> f64 {
    1.00179e8 * 500.0 * 113.1e-4 * TRANSMISSION * pow(10.0, -0.4 * magnitude) * EXPOSURE_S
}

fn check_budget(magnitude: f64) {
    let trial = Trial::imagette()
        .star(3004.3, 1003.6, magnitude)
        .with("Platform/UseJitter = no; Camera/IncludeAberrationCorrection = no")
        .with("Sky/IncludeCosmicsInSubField = no; CCD/IncludeRelativeTransmissivity = no")
        .with("Sky/SkyBackground/BackgroundValue = 160; CCD/IncludeFlatfield = no")
        .exposures(0..EXPOSURES)
        .with_photometry();
    let aperture = trial.run().photometer().apertures(0).unwrap()[0].clone();

    // Only the PSF's shape is taken from the program.
    let alone = Trial::bare().with("Camera/IncludeFieldDistortion = yes");
    let shape = alone.star(3004.3, 1003.6, 0.0).image();
    let star_e = |row, column| {
        shape.get(row, column).unwrap() / star_photons(0.0) * star_photons(magnitude) * THROUGHPUT
    };
    let sky_e = 160.0 * EXPOSURE_S * TRANSMISSION * THROUGHPUT;
    let reading_e2 = READ_VARIANCE_E2 + 1.0 / (12.0 * 0.04773 * 0.04773);
    let (mut signal_e, mut variance_e2) = (0.0, 0.0);
    for column in 1000..1008 {
        let column_e = (3000..3008).map(|row| star_e(row, column)).sum::<f64>() + 4510.0 * sky_e;
        let smearing_e = column_e * ROW_S / EXPOSURE_S;
        let rows = aperture.mask.pixels().iter().filter(|pixel| pixel.1 == column);
        let (count, light_e) =
            (rows.clone().count() as f64, rows.map(|p| star_e(p.0, column)).sum::<f64>());
        signal_e += light_e;
        variance_e2 += light_e + count * (sky_e + smearing_e + 1.2 * 25.0 + reading_e2);
        // The mean of 30 overscan rows is taken from every pixel of the column.
        variance_e2 += count * count * (smearing_e + 1.2 * READOUT_S + reading_e2) / 30.0;
    }

    let flux_e = trial.light_curve();
    let scatter_e = variance(&flux_e).sqrt();
    assert_relative_eq!(scatter_e, variance_e2.sqrt(), max_relative = 0.05);
    assert_relative_eq!(scatter_e / mean(&flux_e), aperture.budget.nsr(), max_relative = 0.05);
    assert_relative_eq!(aperture.budget.variance_e2(), variance_e2, max_relative = 1e-3);
    // The brighter-fatter effect pushes a little charge out of the mask.
    assert_relative_eq!(mean(&flux_e), signal_e, max_relative = 0.01);
}

#[test]
fn a_star_of_magnitude_9_scatters_as_its_budget_says() {
    check_budget(9.0);
}

#[test]
fn a_star_of_magnitude_11_scatters_as_its_budget_says() {
    check_budget(11.0);
}

#[test]
fn a_star_of_magnitude_13_scatters_as_its_budget_says() {
    check_budget(13.0);
}

#[test]
fn the_mask_is_the_best_of_all_and_predicts_its_scatter() {
    let (star_e, sky_e, gain_e_per_adu) = (929_790.0, 2228.5, 21.05);
    let dark = Trial::bare().star(3004.3, 1003.6, -2.5 * libm::log10(star_e / star_photons(0.0)));
    let trial = dark
        .with(format!("Sky/SkyBackground/BackgroundValue = {}", sky_e / EXPOSURE_S / TRANSMISSION))
        .with(format!("CCD/Gain/RefValueLeft = {}", 1.0 / gain_e_per_adu / 0.0222))
        .with("CCD/ReadoutNoise = 50.2; FEE/ReadoutNoise = 0; CCD/IncludeReadoutNoise = yes")
        .with("CCD/IncludePhotonNoise = yes; CCD/IncludeQuantisation = yes")
        .exposures(0..EXPOSURES)
        .with_photometry();

    let image = dark.image();
    let mut pixels: Vec<_> = image.area().pixels().zip(image.values().iter().copied()).collect();
    pixels.sort_by(|a, b| b.1.total_cmp(&a.1));
    let floor_e2 = sky_e + 50.2 * 50.2 + gain_e_per_adu * gain_e_per_adu / 12.0;
    let members = |set: u32| (0..18).filter(move |bit| set >> bit & 1 == 1).map(|bit| pixels[bit]);
    let nsr = |set: u32| {
        let signal_e: f64 = members(set).map(|(_, charge_e)| charge_e).sum();
        (signal_e + f64::from(set.count_ones()) * floor_e2).sqrt() / signal_e
    };
    let (_, best) =
        (1..1 << 18).map(|set| (nsr(set), set)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    assert!(best.count_ones() < 18, "the search must reach beyond the mask");

    let aperture = trial.run().photometer().apertures(0).unwrap()[0].clone();
    assert_eq!(aperture.mask.pixels(), members(best).map(|(pixel, _)| pixel).collect::<Vec<_>>());
    let (flux_e, predicted) = (trial.light_curve(), aperture.budget.nsr());
    let standard_error = predicted / (2.0 * EXPOSURES as f64).sqrt();
    assert_consistent("NSR", variance(&flux_e).sqrt() / mean(&flux_e), predicted, standard_error);
}

#[test]
fn switching_one_noise_off_leaves_the_others_as_they_were() {
    let switches = [
        "CCD/IncludePhotonNoise",
        "CCD/IncludeDarkSignal",
        "Sky/IncludeCosmicsInSubField",
        "CCD/IncludeReadoutNoise",
    ];
    // These four add to the charge, so each one's part is the same alone and among the others.
    let none = Trial::imagette()
        .star(3004.3, 1003.6, 11.0)
        .with(NO_NOISE)
        .with("CCD/IncludeBFE = no; CCD/IncludeCTIeffects = no; Sky/Cosmics/CosmicHitRate = 2000");
    let all = switches.iter().fold(none.clone(), |trial, key| trial.with(format!("{key} = yes")));
    let (image_of_none, image_of_all) = (none.image(), all.image());
    for key in switches {
        let alone = difference(&none.with(format!("{key} = yes")).image(), &image_of_none);
        let among_all = difference(&image_of_all, &all.with(format!("{key} = no")).image());
        assert!(variance(alone.values()) > 1.0, "{key} adds no noise");
        assert_cut_out(key, &alone, &among_all, |_| 1e-6);
    }
}

#[test]
fn switching_any_effect_leaves_jitter_cosmics_and_read_noise_as_they_were() {
    let trial = Trial::imagette()
        .star(3004.3, 1003.6, 11.0)
        .with("CCD/IncludeQuantisation = no; Sky/Cosmics/CosmicHitRate = 2000");
    let draws = |trial: &Trial| {
        let frame = trial.frame();
        let quiet = trial.with("CCD/IncludeReadoutNoise = no").image();
        let read_noise = difference(&frame.maps.image, &quiet);
        (frame.attitude.jitter().mean_rad(), frame.truth.cosmic_hits, read_noise)
    };
    let (jitter, hits, read_noise): (_, _, Map) = draws(&trial);
    assert!(jitter[0] != 0.0 && !hits.is_empty());
    for change in [
        "Telescope/UseDrift = yes",
        "Camera/IncludeAberrationCorrection = no",
        "Camera/IncludePointLikeGhosts = no",
        "CCD/IncludeFlatfield = no",
        "CCD/IncludeOpenShutterSmearing = no",
        "CCD/IncludePhotonNoise = no",
        "CCD/IncludeFullWellSaturation = no",
        "CCD/IncludeBFE = no",
        "CCD/IncludeCTIeffects = no",
    ] {
        let found = draws(&trial.with(change));
        assert_eq!((found.0, &found.1), (jitter, &hits), "{change}");
        assert_cut_out(change, &found.2, &read_noise, |_| 1e-6);
    }
}

#[test]
fn cameras_share_the_jitter_and_no_other_noise() {
    let trial = Trial::imagette().window(3000..3060, 1000..1060);
    let trial = trial.with("CCD/BadPixelMap/includeBadPixelMap = no");
    let trial = trial.with("Sky/IncludeCosmicsInSubField = no");
    let first = trial.frame();
    for change in ["Platocam/CameraNumber = 2", "Telescope/GroupID = 3"] {
        let other = trial.with("CCD/IncludeFlatfield = no").with(change).frame();
        assert_eq!(other.attitude.jitter(), first.attitude.jitter());
        assert_uncorrelated(other.maps.image.values(), first.maps.image.values());
        assert_uncorrelated(other.maps.bias_left.values(), first.maps.bias_left.values());
    }
}
