//! Each camera sees a star with its own magnitude, and with the zero point of that band.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use libm::log10;
use platocam::throughput::{CameraKind, Performance};
use platocam::variability::Signal;
use platocam_config::{Run, Settings, VariableStar};
use platocam_tests::{Trial, hdf5};

use crate::campaign::Finished;

const CAMERAS: [CameraKind; 3] = [CameraKind::Normal, CameraKind::FastBlue, CameraKind::FastRed];
/// PLATOnium's, for these cameras.
const ZERO_POINTS: [f64; 3] = [0.73244782244e8, 1.07575201e8, 5.34942672e7];
/// Those of the presets, which are for V.
const STOCK_ZERO_POINTS: [f64; 3] = [1.00179e8, 1.195e8, 0.923e8];

/// One star on the window of a bare camera. `columns` and `values` follow its position.
fn star(camera: CameraKind, columns: &str, values: &str, changes: &str) -> Run {
    let preset = |trial: &Trial| {
        let mut settings = trial.settings().clone();
        settings.use_preset(camera, Performance::Required, 0.0).unwrap();
        settings
    };
    let starless = Run::with_stars(preset(&Trial::bare()), Vec::new()).unwrap();
    let direction = starless.geometry().direction(platocam::Pixel::new(3004.0, 1004.0), 0.0);
    let (ra, dec) = platocam::rotation::ra_dec_deg(&direction);
    let trial = Trial::bare().catalogue(&format!("id,ra,dec,{columns}\n1,{ra},{dec},{values}\n"));
    let mut settings = preset(&trial);
    for (path, value) in changes.split(';').filter_map(|change| change.split_once('=')) {
        settings.set(path, value.trim()).unwrap();
    }
    Run::new(settings).unwrap()
}

fn photons(run: &Run) -> f64 {
    run.simulation().sources(0).unwrap().sources[0].photons
}

/// The star's flux per s, m² and nm, by comparison with one of magnitude 0 at a zero point of 1.
fn flux(camera: CameraKind, columns: &str, values: &str, changes: &str) -> f64 {
    let unit = star(camera, "mag", "0", "ObservingParameters/Fluxm0 = 1");
    photons(&star(camera, columns, values, changes)) / photons(&unit)
}

/// In the camera's band, at PLATOnium's zero point.
fn magnitudes(columns: &str, values: &str) -> [f64; 3] {
    [0, 1, 2].map(|k| -2.5 * log10(flux(CAMERAS[k], columns, values, "") / ZERO_POINTS[k]))
}

#[track_caller]
fn assert_near(found: [f64; 3], expected: [f64; 3], tolerance: f64) {
    let is_near = (0..3).all(|k| (found[k] - expected[k]).abs() <= tolerance);
    assert!(is_near, "{found:?}, not {expected:?}");
}

#[test]
fn a_catalogue_s_own_magnitudes_go_with_platonium_s_zero_points() {
    assert_near(magnitudes("Pmag,PBmag,PRmag,Teff", "10,10.7,9.4,6000"), [10.0, 10.7, 9.4], 1e-9);
    assert_near(magnitudes("Pmag,PBmag,PRmag,bp_rp", "10,,9.4,1"), [10.0, 10.297_966, 9.4], 1e-5);
}

/// Fialho's cubic and the polynomials in BP − RP, worked by hand.
#[test]
fn temperatures_and_colours_give_the_published_colour_terms() {
    assert_abs_diff_eq!(magnitudes("Vmag,Teff", "10,4000")[0], 10.0 - 0.936_136, epsilon = 1e-5);
    assert_abs_diff_eq!(magnitudes("Vmag,Teff", "10,6000")[0], 10.0 - 0.345_904, epsilon = 1e-5);
    assert_near(magnitudes("Gmag,bp_rp", "10,1"), [9.718_305, 10.016_271, 9.397_059], 1e-5);
}

/// A K5 dwarf after Pecaut & Mamajek (2013), which the fits know only to some hundredths of a magnitude.
#[test]
fn every_way_to_describe_a_dwarf_gives_the_same_star() {
    let of_gaia = magnitudes("Gmag,bp_rp", "9.56,1.43");
    let fast_bands = format!("10,{},{}", of_gaia[1], of_gaia[2]);
    for (columns, values) in [
        ("Gmag,Teff", "9.56,4440"),
        ("Vmag,Teff", "10,4440"),
        ("Vmag,B-V", "10,1.15"),
        ("Vmag,V-I", "10,1.272"),
        ("Vmag,bp_rp", "10,1.43"),
        ("mag,Teff", "10,4440"),
        ("Vmag,PBmag,PRmag", &fast_bands),
    ] {
        assert_near(magnitudes(columns, values), of_gaia, 0.1);
    }
    // An M3 dwarf, beyond the fit for V.
    assert_near(magnitudes("Vmag,Teff", "10,3430"), magnitudes("Gmag,bp_rp", "8.9,2.5"), 0.15);
}

#[test]
fn a_star_without_a_colour_keeps_its_flux_whatever_the_others_have() {
    for (camera, stock) in CAMERAS.into_iter().zip(STOCK_ZERO_POINTS) {
        assert_relative_eq!(flux(camera, "Vmag", "10", ""), 1e-4 * stock, max_relative = 1e-12);
        let beside_others = flux(camera, "Vmag,Teff", "10,\n2,86,-46,10,4000", "");
        assert_relative_eq!(beside_others, 1e-4 * stock, max_relative = 1e-12);
    }
}

#[test]
fn the_older_keys_keep_their_meaning() {
    let cool = |changes| flux(CameraKind::Normal, "Vmag,Teff", "10,4000", changes);
    let of_p = |zero_point: f64| zero_point * libm::pow(10.0, -0.4 * (10.0 - 0.936_136));
    for (changes, expected) in [
        ("Platocam/Catalogue/ConvertMagnitudes = no", 1.00179e4),
        ("Platocam/Catalogue/MatchCameraBand = no", 1.00179e4),
        // The flux of V = 0, and then that of P = 0.
        ("ObservingParameters/Fluxm0 = 2.00358e8", of_p(2.0 * ZERO_POINTS[0])),
        (
            "ObservingParameters/Fluxm0 = 6.8e7; Platocam/Catalogue/ConvertMagnitudes = yes",
            of_p(6.8e7),
        ),
    ] {
        assert_relative_eq!(cool(changes), expected, max_relative = 1e-5);
    }
    for columns in ["Pmag,Teff", "mag,Teff"] {
        let given =
            flux(CameraKind::Normal, columns, "10,4000", "ObservingParameters/Fluxm0 = 6.8e7");
        assert_relative_eq!(given, 6.8e3, max_relative = 1e-12);
    }
}

#[test]
fn a_run_names_its_band_and_its_output_keeps_the_catalogue_s_magnitudes() {
    let (ra, dec) = Trial::bare().ra_dec_deg(3004.0, 1004.0);
    let trial = Trial::bare().catalogue(&format!("ra,dec,Vmag,Teff\n{ra},{dec},10.25,3500\n"));
    let trial = trial.with("ControlHDF5Content = {WriteStarCatalog: yes, WriteStarPositions: yes}");
    let run = trial.run();
    assert!(run.describe().unwrap().contains("simulated in PLATO P at 7.32448e7"));
    for words in ["1 converted from Johnson V", "extrapolated: 1"] {
        assert!(run.notices().iter().any(|notice| notice.contains(words)), "{:?}", run.notices());
    }
    let output = trial.write(1);
    let again = Run::new(Settings::stored_in(&output).unwrap()).unwrap();
    assert_eq!(photons(&again), photons(&run));
    let unconverted = trial.with("Platocam/Catalogue/MatchCameraBand = no").write(1);
    let listed = |path| hdf5::datasets(path).remove("StarCatalog/Vmag").unwrap();
    assert_eq!(listed(output.path()), listed(unconverted.path()));
}

#[test]
fn a_signal_has_its_own_amplitude_in_each_passband() {
    // At day 0.5 the pulsation takes 90 % of the light, and the flare adds 10 %.
    let entry = "{ID: 1, Pulsations: [[0.5, 2.5, 0]], Flares: {List: [{Peak: 0.5, Width: 600, Amplitude: 0.1}]}, \
                 Amplitudes: {Blue: {flares: 3}, Red: 0.5}}";
    let model = VariableStar::parse(&entry.parse().unwrap(), &Settings::default()).unwrap();
    let found =
        CAMERAS.map(|camera| model.signal_in_band(&1.into(), camera).mean_flux(43_200.0, 43_200.0));
    assert_near(found, [0.1 * 1.1, 0.1 * 1.3, 0.55 * 1.05], 1e-6);

    let dimmed = "Platocam/Variability = [{ID: 1, Pulsations: [[1e-4, 2.5, 1.5708]], Amplitudes: {Red: 0.5}}]";
    let shares =
        CAMERAS.map(|camera| flux(camera, "Vmag", "10", dimmed) / flux(camera, "Vmag", "10", ""));
    assert_near(shares, [0.1, 0.1, 0.55], 1e-6);
    for (amplitudes, words) in [
        ("{Green: 1}", "Normal, Blue, Red"),
        ("{Blue: -1}", "a factor from 0 to 1000"),
        ("{Blue: {spots: 1}}", "the keys here are granulation, oscillations"),
    ] {
        let entry = format!("{{Star: sun, Amplitudes: {amplitudes}}}").parse().unwrap();
        let error = VariableStar::parse(&entry, &Settings::default()).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

const FILES: [&str; 3] = ["Ncam1.1_Q1", "Fcam1_Q1", "Fcam2_Q1"];

/// A target with a neighbour at the same place, so that any mask holds the same share of both.
fn blend(columns: &str, target: &str, neighbour: &str) -> Finished {
    let stars =
        format!("id,ra,dec,{columns}\na,94.95,-48.85,{target}\nb,94.95,-48.85,{neighbour}\n");
    let text = "Catalogue: stars.csv\nTargets: {Ids: a}\nCameras: [fast, 1.1]\nDays: 0.01";
    Finished::new(text, &[("stars.csv", &stars)])
}

#[test]
fn in_a_campaign_each_camera_has_its_own_magnitudes_of_targets_and_contaminants() {
    let fluxes_e = |run: &Finished| FILES.map(|name| run.mean_flux_e("a", name));
    let columns = "Pmag,PBmag,PRmag";
    let grey = fluxes_e(&blend(columns, "9.5,9.5,9.5", "9.5,9.5,9.5"));
    // 0.44 mag is a factor of 1.5. Masks grow with the flux, which is worth up to a tenth.
    let red_target = blend(columns, "9.5,9.94,9.06", "9.5,9.94,9.06");
    assert_near([0, 1, 2].map(|k| fluxes_e(&red_target)[k] / grey[k]), [1.0, 1.0 / 1.5, 1.5], 0.15);
    let hidden_in_blue = fluxes_e(&blend(columns, "9.5,9.5,9.5", "9.5,20,9.5"));
    assert_near([0, 1, 2].map(|k| hidden_in_blue[k] / grey[k]), [1.0, 0.5, 1.0], 0.1);
    let described = red_target.plan.describe();
    assert!(described.contains("red cameras: PLATO red at 5.34943e7"), "{described}");
}

#[test]
fn a_k_dwarf_is_quieter_than_a_g_dwarf_of_the_same_v() {
    let nsr_ppm = |kelvin: &str| {
        let stars = format!("id,ra,dec,Vmag,Teff\na,94.95,-48.85,10,{kelvin}\n");
        let run = Finished::new(
            "Catalogue: stars.csv\nCameras: 1.1\nDays: 0.01",
            &[("stars.csv", &stars)],
        );
        run.summary.targets[0].expected_nsr_ppm.unwrap()
    };
    // It is 0.59 mag brighter in P. Photon noise alone would give 1.31, and the sky alone 1.72.
    let ratio = nsr_ppm("6000") / nsr_ppm("4000");
    assert!((1.31..1.4).contains(&ratio), "{ratio}");
    assert_relative_eq!(nsr_ppm("6000"), nsr_ppm(""), max_relative = 0.005);
}

#[test]
fn generated_stars_have_colours_too() {
    let text = "Targets: {Count: 1, CameraCounts: 24, Magnitudes: [11, 11], Types: K}\nCameras: 1\nDays: 0.002";
    let matched = Finished::new(&format!("{text}\nContaminants: {{Density: 0}}"), &[]);
    let unmatched =
        "Contaminants: {Density: 0}\nConfiguration: {Platocam/Catalogue/MatchCameraBand: no}";
    let as_v = Finished::new(&format!("{text}\n{unmatched}"), &[]);
    let kelvin = matched.summary.targets[0].star.temperature_k().unwrap();
    let v_minus_p =
        3.499 - 9.279e-4 * kelvin + 8.126e-8 * kelvin.powi(2) - 2.366e-12 * kelvin.powi(3);
    let ratio = matched.mean_flux_e("1", FILES[0]) / as_v.mean_flux_e("1", FILES[0]);
    // The zero points are 0.34 mag apart, and the brighter star's mask may hold a pixel more.
    assert_abs_diff_eq!(2.5 * log10(ratio), v_minus_p - 0.34, epsilon = 0.04);

    let crowded = Finished::new(&format!("{text}\nContaminants: {{Density: 2e4}}"), &[]);
    let (notices, contaminants) = (crowded.plan.notices(), crowded.summary.targets[0].contaminants);
    let all_converted = format!(": {} converted from Johnson V", 1 + contaminants);
    assert!(contaminants > 0 && notices[0].contains(&all_converted), "{notices:?}");
}
