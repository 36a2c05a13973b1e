//! Files of earlier PlatoSim versions.

use platocam_config::keys::{camera, ccd, control_hdf5_content, platform, sky, telescope};

use super::{COMPLETE, has_notice, read, refusal};

#[test]
fn moved_keys_mean_what_todays_keys_mean() {
    let old = read(
        "ObservingParameters: {RApointing: 10, DecPointing: 20}
Platform: {SolarPanelOrientation: 30}
Sky: {SkyBackground: 150}
Telescope: {UseDriftFromFile: yes}
CCD: {FlatfieldNoiseRMS: 0.02}
Camera: {FieldDistortion: {Type: Polynomial1D}}",
    );
    let new = read(
        "Platform: {Orientation: {Angles: {RAPointing: 10, DecPointing: 20, SolarPanelOrientation: 30}}}
Sky: {SkyBackground: {UseConstantSkyBackground: yes, BackgroundValue: 150}}
Telescope: {DriftSource: FromFile}
CCD: {Flatfield: {Source: FromRedNoise, FromRedNoise: {FlatfieldNoiseRMS: 0.02}}}",
    );
    assert_eq!(old, new);
    assert_eq!((old.notices().len(), new.notices().len()), (7, 0));
}

#[test]
fn todays_key_wins_over_the_old_one() {
    let settings = read("Telescope: {DriftSource: FromRedNoise, UseDriftFromFile: yes}");
    assert_eq!(settings.get(telescope::DRIFT_SOURCE), "FromRedNoise");
    assert!(has_notice(&settings, "UseDriftFromFile: has no effect"));
}

#[test]
fn three_distortion_coefficients_are_the_radial_ones() {
    let settings = read("Camera: {FieldDistortion: {ConstantCoefficients: [1, 2, 3]}}");
    let terms = settings.get(camera::FIELD_DISTORTION_CONSTANT_COEFFICIENTS);
    assert_eq!(terms, [1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 0.0]);
    assert!(has_notice(&settings, "radial"));
}

#[test]
fn an_effect_that_a_complete_file_does_not_know_is_off() {
    let yaml = "Platform: {UseJitter: yes}\n";
    assert!(read(yaml).get(ccd::INCLUDE_GAIN_NONLINEARITY));
    let complete = read(&format!("{yaml}{COMPLETE}"));
    assert!(!complete.get(ccd::INCLUDE_GAIN_NONLINEARITY));
    assert!(!complete.get(ccd::BAD_PIXEL_MAP_INCLUDE_BAD_PIXEL_MAP));
    assert!(complete.get(platform::USE_JITTER));
    assert!(complete.get(control_hdf5_content::GROUP_BY_EXPOSURE));
    assert!(has_notice(&complete, "IncludeGainNonlinearity: off"));
    assert_eq!(read(&complete.to_yaml()), complete);
}

#[test]
fn a_complete_file_may_hold_retired_keys_but_no_slips() {
    let retired = "PSF:\n  MappedGaussian: {Sigma: 0.5}\n";
    assert!(has_notice(&read(&format!("{retired}{COMPLETE}")), "line 2: PSF/MappedGaussian"));
    assert_eq!(refusal(retired).line, Some(2));
    for slip in ["CCD: {IncludeBEF: yes}", "Platocam: {Colour: red}", "Platocm: {}"] {
        assert!(refusal(&format!("{slip}\n{COMPLETE}")).cause.starts_with("unknown key"));
    }
}

#[test]
fn effects_are_switched_on_under_their_older_names() {
    let old = "StrayLight: {IncludeStraylight: True, FilePath: moon.csv, Time0: 20270101T000000}
Camera: {IncludeGhosts: on}
Sky: {IncludeCosmics: 1}
CCD: {IncludeVignetting: y}";
    let new = "Camera: {IncludePointLikeGhosts: yes, IncludeExtendedGhosts: yes}
Sky:
  StrayLight: {IncludeStrayLight: yes, FilePath: moon.csv, Time0: 20270101T000000}
  IncludeCosmicsInSubField: yes
  IncludeCosmicsInSmearingMap: yes
  IncludeCosmicsInBiasMap: yes
CCD: {IncludeRelativeTransmissivity: yes}";
    for rest in ["", COMPLETE] {
        assert_eq!(read(&format!("{old}\n{rest}")), read(&format!("{new}\n{rest}")));
    }
    let mut settings = read("Camera: {IncludeGhosts: no}");
    assert!(!settings.get(camera::INCLUDE_POINT_LIKE_GHOSTS));
    settings.set("StrayLight/IncludeStraylight", "yes").unwrap();
    assert!(settings.get(sky::STRAY_LIGHT_INCLUDE_STRAY_LIGHT));
}

#[test]
fn vignetting_is_on_if_either_old_kind_is() {
    for (natural, mechanical) in [(true, false), (false, true), (false, false)] {
        let settings = read(&format!(
            "CCD: {{IncludeNaturalVignetting: {natural}, IncludeMechanicalVignetting: {mechanical}}}"
        ));
        assert_eq!(settings.get(ccd::INCLUDE_RELATIVE_TRANSMISSIVITY), natural || mechanical);
    }
}

#[test]
fn only_an_unknown_switch_that_is_on_is_worth_a_warning() {
    let settings = read(&format!(
        "Comets: {{Tails: {{Glow: True}}, UseDust: 1, Count: 1, IncludeIce: no}}
CCD: {{IncludeFringing: yes, IncludeTreeRings: off}}
PSF: {{MappedGaussian: {{IncludeJitterSmoothing: yes}}}}
{COMPLETE}"
    ));
    let warnings = settings.notices().iter().filter(|notice| notice.is_warning);
    let warned: Vec<_> = warnings.map(|notice| (&*notice.key, notice.line.unwrap())).collect();
    assert_eq!(
        warned,
        [("Comets/Tails/Glow", 1), ("Comets/UseDust", 1), ("CCD/IncludeFringing", 2)]
    );
}
