use platocam_tests::Trial;

use crate::{NO_COSMICS, PSF, mean, measure, target};

/// The relative loss of flux at exposure 2000, when `HOT_JUPITER` is in mid-transit.
fn depth(trial: &Trial) -> f64 {
    let run = trial.with(NO_COSMICS).run();
    let [before, during] = [1000..1200, 1900..2100]
        .map(|exposures| mean(measure(&run, exposures).iter().map(|(point, _)| point.flux_e)));
    1.0 - during / before
}

/// A tenth of the radius of a uniform star takes 1 % of its light.
const HOT_JUPITER: &str = "Star: sun, Granulation: no, Oscillations: no, \
    LimbDarkening: {Quadratic: [0, 0]}, Planets: {Radius: 10.908, Period: 3, Transit: 0.5787}";

/// A V = 10 star has 1500 ppm of noise in an exposure, so a depth has 150 ppm.
const FIVE_SIGMAS: f64 = 7.5e-4;

#[test]
fn both_methods_find_the_depth_of_a_transit() {
    let trial = target(10.0).with(format!("Platocam/Variability = [{{ID: 1, {HOT_JUPITER}}}]"));
    for trial in [trial.with(PSF), trial] {
        assert!((depth(&trial) - 0.01).abs() < FIVE_SIGMAS, "{}", depth(&trial));
    }
}

#[test]
fn the_eclipse_of_a_contaminant_enters_the_mask_and_not_the_fit() {
    let eclipse = HOT_JUPITER.replace("10.908", "60");
    let trial = target(10.0)
        .star(3005.4, 1005.1, 11.5)
        .with(format!("Platocam/Variability = [{{ID: 2, {eclipse}}}]"));
    let budget = trial.run().photometer().apertures(0).unwrap()[0].budget;
    let share = budget.contaminants_e / (budget.target_e + budget.contaminants_e);
    let diluted = share * (60.0f64 / 109.08).powi(2);
    assert!(diluted > 2.0 * FIVE_SIGMAS);
    assert!((depth(&trial) - diluted).abs() < FIVE_SIGMAS, "{} for {diluted}", depth(&trial));
    assert!(depth(&trial.with(PSF)).abs() < FIVE_SIGMAS, "{}", depth(&trial.with(PSF)));
}

#[test]
fn every_camera_sees_the_same_star() {
    let change = |camera: u32| {
        let steady = target(10.0).with(format!("Platocam/CameraNumber = {camera}"));
        let solar = steady.with("Platocam/Variability = [{ID: 1, Star: sun}]");
        solar.frame().sources[0].photons / steady.frame().sources[0].photons - 1.0
    };
    assert!(change(1).abs() > 1e-9);
    assert!((change(1) - change(5)).abs() < 1e-14);
}
