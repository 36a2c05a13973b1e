//! The entries of `Platocam/Variability`.

use platocam_config::platocam::units::DAY_S;
use platocam_config::platocam::variability::Signal;
use platocam_config::platocam::{Star, StarId};
use platocam_config::{Run, Settings, VariableStar};

fn star(entry: &str) -> VariableStar {
    VariableStar::parse(&entry.parse().unwrap(), &Settings::default()).unwrap()
}

fn flux(entry: &str, day: f64) -> f64 {
    star(entry).signal(&1.into()).mean_flux(day * DAY_S, day * DAY_S)
}

#[test]
fn each_model_has_its_closed_form() {
    let uniform = "LimbDarkening: {Quadratic: [0, 0]}";
    let quiet = "Star: {Preset: sun, Radius: 2}, Granulation: no, Oscillations: no";
    let planet = "Planets: {Radius: 21.8153, Period: 20, Transit: 3}";
    let binary = "Binary: {Period: 4, SemiMajorAxis: 9, RadiusRatio: 0.5, FluxRatio: 0.25}";
    let spots = "Spots: {Period: 8, List: [{Latitude: 0, Longitude: -90, Radius: 30}]}";
    for (entry, day, expected) in [
        (format!("{{{quiet}, {uniform}, {planet}}}"), 23.0, 0.99),
        // The middle of the disc is (α + 2) / (α + 2 − cα) times as bright as the mean.
        (format!("{{{quiet}, LimbDarkening: {{Power2: [0.6, 1]}}, {planet}}}"), 3.0, 0.987_519),
        (format!("{{{uniform}, {binary}}}"), 10.0, 0.8),
        (format!("{{{uniform}, {binary}}}"), 12.0, 0.8),
        (format!("{{{uniform}, {spots}}}"), 2.0, 0.75),
        ("Flares: {List: [{Peak: 2, Width: 600, Amplitude: 0.1}]}".to_owned(), 2.0, 1.1),
        ("Pulsations: [[0.5, 2.5, 0]]".to_owned(), 0.5, 0.1),
    ] {
        assert!((flux(&entry, day) - expected).abs() < 2e-6, "{entry}: {}", flux(&entry, day));
    }
}

#[test]
fn the_passband_factor_scales_the_amplitudes() {
    let change =
        |factor| flux(&format!("Star: {{Preset: sun, PassbandFactor: {factor}}}"), 1.0) - 1.0;
    assert!((change(1.5) / change(0.5) - 3.0).abs() < 0.01);
}

#[test]
fn what_is_random_follows_the_identifier_unless_there_is_a_seed() {
    for entry in [
        "Granulation: [[40, 700]]",
        "Oscillations: {Modes: [[3000, 1, 5]]}",
        "Star: sun\nGranulation: no\nOscillations: {Frequencies: [3000, 3135]}",
        "Spots: {Period: 9, Random: {Rate: 1, Latitude: 40, Radius: 3, Growth: 2, Decay: 5}}",
        "Flares: {Random: {Rate: 50, Amplitude: 0.001, Widths: [300, 900]}}",
    ] {
        let of = |entry: &str, id: &str| star(entry).signal(&StarId::from(id)).mean_flux(9e4, 1e5);
        assert_eq!(of(entry, "HD 1"), of(entry, "HD 1"));
        assert_ne!(of(entry, "HD 1"), of(entry, "HD 2"));
        assert_eq!(of(&format!("{entry}\nSeed: 5"), "HD 1"), of(entry, "5"));
    }
}

#[test]
fn files_start_from_the_configuration_and_must_cover_the_run() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("modes.txt"), "3000 1 5\n3135 2 4\n").unwrap();
    std::fs::write(folder.path().join("dim.txt"), "0 2.5\n100 2.5\n").unwrap();
    let entry = "{ID: 1, Oscillations: {File: modes.txt}, File: dim.txt}";
    let settings = format!("Platocam: {{Variability: [{entry}]}}");
    let settings = Settings::from_yaml(&settings, folder.path()).unwrap();
    let read = VariableStar::parse(&entry.parse().unwrap(), &settings).unwrap().signal(&1.into());
    let written = flux("Oscillations: {Modes: [[3000, 1, 5], [3135, 2, 4]]}", 0.0);
    assert!((read.mean_flux(0.0, 0.0) - 0.1 * written).abs() < 1e-15);
    let error = Run::with_stars(settings, vec![Star::new(1, 0.0, 0.0, 9.0).unwrap()]).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("dim.txt"), "{error}");
}

#[test]
fn a_fault_is_named_with_its_line_and_path() {
    for (lines, expected) in [
        (
            "Star: sun\nPlanet: earth",
            "line 5: Platocam/Variability/1/Planet: unknown key; did you mean Planets?",
        ),
        (
            "Star: sun\nTemperature: 5000",
            "line 5: Platocam/Variability/1/Temperature: unknown key; it belongs in Star",
        ),
        ("Star:\n  Preset: sun\n  Mass: -1", "line 6: Platocam/Variability/1/Star/Mass: "),
        ("Star: {Mass: 1, Radius: 1}", "Star: Temperature is missing"),
        ("Star: vega", "one of sun, "),
        ("Planets: [earth]", "Planets: needs Star"),
        (
            "Star: sun\nPlanets: [earth, {Radius: big, Period: 3}]",
            "Planets/2/Radius: must be a finite number, got `big`",
        ),
        ("Star: sun\nGranulation: maybe", "must be yes, no, or a list"),
        ("Pulsations: [[1, 2]]", "Pulsations/1: must be [frequency per day, "),
        ("Star: sun\nSeed: -1", "Seed: must be a whole number"),
        ("Spots: {Period: 9}", "needs List or Random"),
        ("Seed: 1", "nothing that varies"),
        (
            "Star: sun\n#\n- {ID: 2, Star: sun}",
            "line 6: Platocam/Variability/2: the catalogue has no star 2",
        ),
        ("Star: sun\n- {ID: 1, Star: sun}", "has an entry already"),
        ("Star: sun\n- {Star: sun}", "ID is missing"),
    ] {
        let indent =
            |line: &str| format!("{}{line}\n", if line.starts_with('-') { "  " } else { "    " });
        let body: String = lines.lines().map(indent).collect();
        let settings =
            Settings::from_yaml(&format!("Platocam:\n  Variability:\n  - ID: 1\n{body}"), ".");
        let stars = vec![Star::new(1, 0.0, 0.0, 9.0).unwrap()];
        let error = Run::with_stars(settings.unwrap(), stars).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn entries_survive_being_stored() {
    let text = "Platocam: {Variability: [{ID: HD 1, Star: sun, Pulsations: [[1, 0.1, 0]]}]}";
    let settings = Settings::from_yaml(text, ".").unwrap();
    assert_eq!(Settings::from_yaml(&settings.to_yaml(), ".").unwrap(), settings);
}
