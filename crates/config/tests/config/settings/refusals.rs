//! Bad input is refused with its line, key and cause.

use platocam_config::ConfigError;
use platocam_config::platocam_core::{Check, EffectError};

use super::{COMPLETE, refusal};

#[test]
fn a_bad_value_is_named_with_what_is_allowed() {
    for (line, cause) in [
        ("PixelSize: 0", "must be from 0.01 to 10000 µm, got `0`"),
        ("PixelSize: .nan", "must be a finite number"),
        ("PixelSize: NaN", "must be a finite number"),
        ("PixelSize: 1e999", "must be a finite number"),
        ("PixelSize: 18,5", "write a decimal point"),
        ("PixelSize:", "got nothing"),
        ("NumRows: 2.5", "must be a whole number"),
        ("NumRows: 1e30", "must be from 1 to 20000"),
        ("IncludeBFE: 2", "must be yes or no"),
        ("Position: 5F", "must be one of 1, 2, 3, 4, Custom"),
        ("Gain: 3", "must be a block"),
        ("Gain: {Nonlinearity: [1, 2]}", "must be a list of 3 numbers, got a list of 2"),
        ("Gain: {Nonlinearity: [1, x, 3]}", "item 2 must be a finite number, got `x`"),
        ("FlatfieldNoiseRMS: 7", "must be from 0 to 0.999"),
    ] {
        let error = refusal(&format!("# title\nCCD:\n  {line}\n"));
        let key = format!("CCD/{}", line.split(':').next().unwrap());
        assert!(error.to_string().starts_with(&format!("line 3: {key}")), "{error}");
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn an_unknown_key_suggests_the_nearest() {
    for (yaml, meant) in [
        ("CCD: {IncludeBfe: no}", "CCD/IncludeBFE"),
        ("Subfeild: {NumRows: 8}", "SubField"),
        ("CCD: {CycleTime: 25}", "ObservingParameters/CycleTime"),
        ("NumExposure: 25", "ObservingParameters/NumExposures"),
        ("SubField: {Rows: 8}", "SubField/NumRows"),
    ] {
        assert_eq!(refusal(yaml).cause, format!("unknown key; did you mean {meant}?"));
    }
    assert_eq!(refusal("Zebra: 1").cause, "unknown key");
}

#[test]
fn a_key_given_twice_is_refused() {
    let error = refusal("CCD:\n  NumRows: 1\n  NumRows: 2\n");
    assert_eq!(error.to_string(), "line 3: CCD/NumRows: given twice, first on line 2");
    assert_eq!(refusal("CCD: {NumRows: 1}\nCCD/NumRows: 2").cause, "given twice");
    assert!(refusal("CCD: {}\n---\nSky: {}").cause.contains("second YAML document"));
}

#[test]
fn broken_yaml_is_refused_with_its_line() {
    let error = refusal("CCD:\n  NumRows: 1\n NumColumns: 2\n");
    assert!(error.to_string().starts_with("line 3: not valid YAML"), "{error}");
}

#[test]
fn size_nesting_and_aliases_are_bounded() {
    let mut laughs = "a0: &a0 [x, x]\n".to_owned();
    for level in 1..30 {
        laughs += &format!("a{level}: &a{level} [{}]\n", format!("*a{},", level - 1).repeat(9));
    }
    let long_text = format!("a: &a {}\nb: [{}]", "x".repeat(100_000), "*a,".repeat(100));
    let unknown: String = (0..201).map(|n| format!("k{n}: 1\n")).collect();
    for (yaml, cause) in [
        (laughs, "too large"),
        (long_text, "too large"),
        ("#".repeat(5 << 20), "too large"),
        ("- ".repeat(100_000), "levels deep"),
        (format!("a: {}{}", "[".repeat(40), "]".repeat(40)), "levels deep"),
        ("[".repeat(100_000), ""),
        ("a: &a [*a]".to_owned(), "alias"),
        (unknown + COMPLETE, "keys are unknown"),
    ] {
        let error = refusal(&yaml);
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn errors_of_effects_say_whether_the_input_was_at_fault() {
    let parameter = Check::new("gain").positive("value", -1.0).unwrap_err();
    assert!(ConfigError::from(parameter.clone()).is_bad_input());
    assert!(ConfigError::from(EffectError::from(parameter)).is_bad_input());
    assert!(!ConfigError::from(EffectError::Other("no memory".into())).is_bad_input());
}
