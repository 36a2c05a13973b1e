use platocam::sky::Sky;
use platocam::{Needs, Pixel, Source, Stage};
use platocam_tests::Trial;

use crate::target;

/// The largest error of any pixel at 100 sub-pixel positions, over the peak at that position.
fn worst_error(trial: &Trial) -> f64 {
    let run = trial.run();
    let (simulation, inverted) = (run.simulation(), run.photometer().inverted_psf(0, 0).unwrap());
    let photons = simulation.pipeline().stages(Stage::Photons..=Stage::Photons);
    let mut true_psf = photons.without(Sky::NAME).unwrap();
    let mut frame = simulation.sources(0).unwrap();
    let star = frame.sources[0];
    let error = |index: u32| {
        let mut star: Source = star;
        let (row, column) = (f64::from(index / 10), f64::from(index % 10));
        (star.pixel, star.photons) = (Pixel::new(3003.5 + 0.1 * row, 1003.5 + 0.1 * column), 1.0);
        frame.sources = vec![star];
        frame.reset_maps(Needs::default().extent(simulation.setup()));
        true_psf.apply(&mut frame).unwrap();
        let (truth, found) =
            (&frame.maps.image, inverted.image(frame.maps.image.area(), star.pixel, 1.0));
        let errors = truth.values().iter().zip(found.values()).map(|(a, b)| (a - b).abs());
        errors.fold(0.0, f64::max) / truth.values().iter().copied().fold(0.0, f64::max)
    };
    (0..100).map(error).fold(0.0, f64::max)
}

#[test]
fn a_microscan_of_a_ninth_magnitude_star_gives_the_psf_within_a_hundredth_of_its_peak() {
    let all = worst_error(&target(9.0));
    let linear = worst_error(&target(9.0).with("CCD/IncludeBFE = no"));
    println!("worst pixel: {:.2} % of the peak; {:.2} % without BFE", 100.0 * all, 100.0 * linear);
    assert!(linear < 0.01);
    assert!(all < 0.01);
}

#[test]
fn a_microscan_in_the_run_spirals_out_by_one_pixel_and_ends() {
    let run = target(9.0).with("Platocam/Microscan/BeginExposureNr = 10").run();
    let distance_px = |number| {
        let [yaw, pitch, _] =
            run.simulation().sources(number).unwrap().attitude.jitter().mean_rad();
        libm::hypot(yaw, pitch).to_degrees() * 3600.0 / 15.0
    };
    // The radius grows as the root of the time. A pixel on the platform's axis is 15″.
    for (number, expected_px) in [(9, 0.0), (117, 0.5), (438, 1.0), (440, 0.0)] {
        assert!((distance_px(number) - expected_px).abs() < 0.02, "{}", distance_px(number));
    }
}

#[test]
fn the_inverted_psf_gives_as_good_a_mask_as_the_exact_one() {
    let crowded = target(11.0).star(3005.9, 1005.0, 12.0);
    let [exact, inverted] = ["Exact", "Inverted"].map(|psf| {
        let run = crowded.with(format!("Platocam/Photometry/MaskPSF = {psf}")).run();
        run.photometer().apertures(0).unwrap()[0].clone()
    });
    assert_ne!(exact.budget, inverted.budget);
    assert!((inverted.budget.nsr() / exact.budget.nsr() - 1.0).abs() < 0.01);
    assert!(exact.mask.without(&inverted.mask).pixels().len() <= 1);
    assert!(inverted.mask.without(&exact.mask).pixels().len() <= 1);
}
