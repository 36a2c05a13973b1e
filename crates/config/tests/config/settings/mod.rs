mod files;
mod forms;
mod properties;
mod refusals;
mod table;
mod versions;

use platocam_config::{ConfigError, Settings};

/// A block that marks a file as a complete one of PlatoSim's.
const COMPLETE: &str = "CameraGroups: {TiltAngle: [9.2, 9.2, 9.2, 9.2, 0]}\n";

fn read(yaml: &str) -> Settings {
    Settings::from_yaml(yaml, "").unwrap()
}

fn refusal(yaml: &str) -> ConfigError {
    let error = Settings::from_yaml(yaml, "").unwrap_err();
    assert!(error.is_bad_input());
    error
}

fn has_notice(settings: &Settings, words: &str) -> bool {
    settings.notices().iter().any(|notice| notice.to_string().contains(words))
}
