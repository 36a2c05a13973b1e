//! The path that simulates only what photometry reads.

use platocam::{Demand, Frame, Reader, SharedAttitude};
use platocam_kernels::InstructionSet;
use platocam_observe::LightCurve;
use platocam_tests::paths::Paths;
use platocam_tests::{END_OF_LIFE, NO_NOISE, Trial};

const ONLY: &str = "Platocam/LightCurvesOnly = yes";
const IMAGETTES: &str = "Platocam/ImagettesOnly = yes";
const LATE: u64 = 5_676_480;

/// Without noise the two paths differ only by their approximations.
#[track_caller]
fn assert_alike(trial: &Trial) -> Paths {
    let paths = Paths::of(&trial.with(NO_NOISE));
    for (difference_e, flux_e) in paths.differences_e().into_iter().zip(&paths.full.flux_e) {
        // A faint star's stamp is good to 0.2 photons on either path.
        assert!(difference_e.abs() < 0.4 + 1e-6 * flux_e, "{difference_e} e⁻ of {flux_e}");
    }
    assert_eq!(paths.lanes.flags, paths.full.flags);
    paths
}

#[test]
fn each_point_is_that_of_whole_frames_from_5_to_14_at_both_ends_of_life() {
    for magnitude in [5.0, 8.0, 11.0, 14.0] {
        for first in [0, LATE] {
            let paths = assert_alike(&Paths::scene(magnitude, first + 480, 70));
            assert_ne!(paths.lanes.flux_e, paths.full.flux_e);
        }
    }
}

#[test]
fn so_it_is_at_the_ccd_s_edges_and_across_its_halves() {
    for (row, column) in [(0, 0), (4502, 2251), (4400, 4502), (3000, 2253)] {
        let trial = Trial::imagette().window(row..row + 8, column..column + 8).with(END_OF_LIFE);
        let trial = trial.with("CCD/IncludeRelativeTransmissivity = no").exposures(0..20);
        assert_alike(&trial.star(row as f64 + 3.4, column as f64 + 3.7, 10.0).with_photometry());
    }
}

#[test]
fn so_it_is_with_variable_stars_dead_pixels_and_new_masks() {
    let varying = "Platocam/Variability = [{ID: 1, Pulsations: [[2e-3, 0.2, 0]]}, {ID: 2, Pulsations: [[3e-3, 0.5, 1]]}]";
    let trial =
        Paths::scene(10.0, 0, 200).with(varying).with("Photometry/MaskUpdateInterval = 0.013");
    let trial = trial.drift_file(1000.0, 200, |time_s| [time_s / 300.0, 0.0, 0.0]);
    let paths = assert_alike(
        &trial.with("CCD/BadPixelMap = {includeBadPixelMap: yes, badPixelParameter: 0.1}"),
    );
    assert!(paths.full.flags.iter().any(|flags| *flags != paths.full.flags[0]));
}

#[test]
fn so_it_is_in_a_fast_camera_and_with_a_fit_or_products() {
    assert_alike(&Paths::scene(8.5, LATE, 20).with("Telescope/GroupID = Fast; CCD/Position = 1"));
    let trial = Paths::scene(11.0, 0, 20).with("Platocam/Microscan/NumExposures = 60");
    for option in ["Method = PSF", "WriteProducts = yes", "Background = Measured"] {
        assert_alike(&trial.with(format!("Platocam/Photometry/{option}")));
    }
}

#[test]
fn a_leap_and_wild_jitter_are_made_as_whole_frames() {
    let trial = Paths::scene(10.0, 0, 100);
    assert_alike(
        &trial.drift_file(25.0, 5000, |time_s| [if time_s < 1000.0 { 0.0 } else { 20.0 }; 3]),
    );
    assert_alike(
        &trial.with("Platform = {JitterYawRms: 2, JitterPitchRms: 2, JitterTimeScale: 20}"),
    );
}

#[test]
fn mean_and_noise_agree_with_cosmics_and_a_changing_temperature() {
    for (magnitude, first) in [(9.0, 0), (13.0, LATE)] {
        let start_s = 25.0 * first as f64;
        let trial = Paths::scene(magnitude, first, 10_000)
            .file("CCD/TemperatureFileName", &format!("{start_s} 203.15\n{} 205\n", start_s + 1e6))
            .file("FEE/TemperatureFileName", &format!("{start_s} 210.15\n{} 212\n", start_s + 1e6))
            .with("CCD/Temperature = FromFile; FEE/Temperature = FromFile");
        let paths = Paths::of(&trial);
        assert!(
            paths.mean().is_within(1e-6) && paths.noise().is_within(1e-3),
            "{:?}",
            (paths.mean(), paths.noise())
        );
        assert_eq!(paths.lanes.flags, paths.full.flags);
    }
}

#[test]
fn without_read_noise_the_overscan_is_rounded_row_by_row() {
    let quiet = Paths::scene(12.0, 0, 40).with(NO_NOISE).with("CCD/IncludeQuantisation = yes");
    let differences_e = Paths::of(&quiet).differences_e();
    // A pixel may come to lie on the other side of a whole ADU.
    assert!(differences_e.iter().filter(|e| e.abs() > 0.01).count() <= 4, "{differences_e:?}");
}

fn curve(trial: &Trial, threads: usize) -> LightCurve {
    let run = trial.with(ONLY).run().with_threads(threads).unwrap();
    run.instrument().light_curves(run.exposures()).unwrap().remove(0)
}

#[test]
fn threads_cuts_and_instruction_sets_give_the_same_bits() {
    for magnitude in [7.0, 12.0] {
        let trial = Paths::scene(magnitude, LATE, 700).with("Photometry/MaskUpdateInterval = 0.1");
        let trial = trial.with(format!("Platocam/Photometry/FirstMaskExposure = {LATE}"));
        let whole = curve(&trial, 1);
        assert_eq!(curve(&trial, 3), whole);
        let parts = [0..1, 1..203, 203..700]
            .map(|it| curve(&trial.exposures(LATE + it.start..LATE + it.end), 1).flux_e);
        assert_eq!(parts.concat(), whole.flux_e);
        for set in InstructionSet::available() {
            assert_eq!(set.force(|| curve(&trial, 1)), whole);
        }
    }
}

/// Keeps the middle columns of each frame.
struct Columns(Vec<Frame>);

impl Reader for Columns {
    type Error = platocam::Error;

    fn demand(&mut self, _: u64) -> Result<Option<Demand>, Self::Error> {
        Ok(Some(Demand::new(1003..1006, u64::MAX).with_images(true)))
    }

    fn read(&mut self, frame: &Frame) -> Result<(), Self::Error> {
        self.0.push(frame.clone());
        Ok(())
    }
}

#[test]
fn a_shared_attitude_changes_nothing_even_if_it_is_another_s() {
    let (shared, trial) = (SharedAttitude::default(), Paths::scene(11.0, 0, 40));
    for trial in [&trial, &trial, &trial.with("RandomSeeds/JitterSeed = 5")] {
        let alone = trial.run().simulation().clone();
        let [alone, sharing] =
            [alone.clone(), alone.with_shared_attitude(&shared)].map(|simulation| {
                let mut columns = Columns(Vec::new());
                simulation.read(0..40, &mut columns).unwrap();
                columns.0
            });
        assert!(alone == sharing && alone.iter().any(|frame| frame.maps.image.area().width() == 3));
    }
}

#[test]
fn a_file_holds_the_light_curve_and_no_pixels() {
    let trial = Paths::scene(11.0, 0, 50).with(ONLY);
    let file = trial.write(2);
    assert_eq!(file.light_curve(1).unwrap().estimated_e, curve(&trial, 1).flux_e);
    assert!(!platocam_tests::hdf5::datasets(file.path()).iter().any(|it| it.0.contains("Images")));
}

#[test]
fn imagettes_are_those_of_whole_frames_with_or_without_a_target() {
    for (magnitude, has_target) in [(6.0, "yes"), (11.0, "no"), (15.0, "yes")] {
        let trial = Paths::scene(magnitude, LATE, 150).with("CCD/IncludeQuantisation = no");
        let trial = trial.with(format!("Photometry/IncludePhotometry = {has_target}"));
        let [full, lanes, threaded] =
            [trial.write(1), trial.with(IMAGETTES).write(1), trial.with(IMAGETTES).write(3)];
        let (mut worst, mut alike) = (0.0, 0);
        for number in full.exposures() {
            let (full_e, lanes_e) = (full.image(number).unwrap(), lanes.image(number).unwrap());
            assert_eq!(threaded.image(number).unwrap(), lanes_e);
            alike += usize::from(full_e == lanes_e);
            for (a, b) in full_e.iter().zip(&lanes_e) {
                // The read noise is above 50 e⁻.
                worst = f64::max(worst, (a - b).abs() / (2500.0 + a.abs()).sqrt());
            }
        }
        assert!(worst < 0.05 && alike < 50, "V = {magnitude}: {worst} σ, {alike} alike");
    }
}

#[test]
fn a_photometer_refuses_a_block_that_lacks_its_columns() {
    let run = Paths::scene(6.0, 0, 16).with(ONLY).run();
    let mut columns = Columns(Vec::new());
    run.simulation().read(0..16, &mut columns).unwrap();
    let narrow = columns.0.iter().find(|frame| frame.block.is_some()).unwrap();
    let error = run.instrument().photometer().unwrap().measure(narrow).unwrap_err();
    assert!(matches!(error, platocam_observe::Error::ForeignFrame { .. }), "{error}");
}

#[test]
fn outputs_that_need_whole_frames_are_refused() {
    for key in ["WritePixelMaps", "WriteBiasMaps", "WriteSmearingMaps", "WriteCosmics", "WriteACS"]
    {
        let trial =
            Paths::scene(11.0, 0, 1).with(ONLY).with(format!("ControlHDF5Content/{key} = yes"));
        trial.refusal(&[key, "LightCurvesOnly"]);
    }
    let trial = Paths::scene(11.0, 0, 1).with(IMAGETTES);
    trial
        .with("ControlHDF5Content/WriteSmearingMaps = yes")
        .refusal(&["WriteSmearingMaps", "ImagettesOnly"]);
    trial.with(ONLY).refusal(&["LightCurvesOnly", "ImagettesOnly"]);
}

#[test]
fn an_effect_without_lanes_gives_whole_frames_and_a_notice() {
    let trial = Paths::scene(11.0, 0, 20).with("Platocam/Readout/SerialCTE = 0.99999");
    assert_eq!(curve(&trial, 1).flux_e, trial.light_curve());
    let notices = trial.with(ONLY).run().notices().join("\n");
    assert!(notices.contains("`serial cti` can only work on whole frames"), "{notices}");
    assert!(!trial.run().notices().join("\n").contains("whole frames"));
}
