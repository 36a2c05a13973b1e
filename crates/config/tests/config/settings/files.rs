//! Files on disk: their encodings, and the paths in them.

use std::path::Path;

use platocam_config::keys::observing_parameters::STAR_CATALOG_FILE;
use platocam_config::keys::{ccd, platform};
use platocam_config::{ConfigError, Settings};

use super::{has_notice, read};

fn load(folder: &Path, bytes: impl AsRef<[u8]>) -> Result<Settings, ConfigError> {
    std::fs::write(folder.join("in.yaml"), bytes).unwrap();
    Settings::load(folder.join("in.yaml"))
}

#[test]
fn every_encoding_gives_the_same_settings() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let text = "CCD: # µm\n  PixelSize: 15\n  TemperatureFileName: été.txt";
    let expected = load(folder, text).unwrap();
    assert_eq!(expected.get(ccd::TEMPERATURE_FILE_NAME).unwrap(), folder.join("été.txt"));
    let marked = format!("\u{feff}{text}");
    for text in [text, &marked, &text.replace('\n', "\r\n"), &text.replace('\n', "\r")] {
        let forms: [Vec<u8>; 5] = [
            text.into(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in forms {
            assert_eq!(load(folder, bytes).unwrap(), expected);
        }
    }
    let latin1 = load(folder, text.chars().map(|c| c as u8).collect::<Vec<_>>()).unwrap();
    assert_eq!(latin1, expected);
    assert!(has_notice(&latin1, "line 3: not UTF-8"));
    assert!(load(folder, b"CCD: # \xb5m \x93quoted\x94").unwrap().notices().is_empty());
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("in.yaml");
    assert!(Settings::load(&file).unwrap_err().cause.starts_with("cannot be read"));
    let binary = load(folder.path(), b"\x89HDF\r\n\x1a\n\0\0").unwrap_err();
    assert!(binary.file.as_ref() == Some(&file) && binary.cause.starts_with("not a text file"));
    let code_page = load(folder.path(), b"CCD:\n  NumRows: \x82\x58").unwrap_err();
    assert!(code_page.cause.ends_with("save the file as UTF-8"), "{code_page}");

    let mut settings = load(folder.path(), "CCD:\n  NumRows: 9").unwrap();
    let expected = format!("{}, line 2: CCD/NumRows: too few", file.display());
    assert_eq!(settings.error(ccd::NUM_ROWS, "too few").to_string(), expected);
    settings.set("CCD/NumRows", "8").unwrap();
    assert_eq!(settings.error(ccd::NUM_ROWS, "too few").to_string(), "CCD/NumRows: too few");
}

#[test]
fn paths_start_from_the_project_location_or_else_the_folder() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = std::env::temp_dir();
    let working = std::env::current_dir().unwrap();
    for (location, file, expected) in [
        ("", "a.txt", folder.join("a.txt")),
        ("ProjectLocation: up", "a.txt", working.join("up/a.txt")),
        ("ProjectLocation: ENV['CARGO_MANIFEST_DIR']/x", "a.txt", package.join("x/a.txt")),
        ("ProjectLocation: ENV['NOT_SET_1']", "ENV['CARGO_MANIFEST_DIR']/a", package.join("a")),
    ] {
        let yaml = format!("General:\n {location}\nObservingParameters:\n StarCatalogFile: {file}");
        let settings = Settings::from_yaml(&yaml, &folder).unwrap();
        assert_eq!(settings.get(STAR_CATALOG_FILE).unwrap(), expected);
        let elsewhere = Settings::from_yaml(&settings.to_yaml(), "elsewhere").unwrap();
        assert_eq!(elsewhere.get(STAR_CATALOG_FILE).unwrap(), expected);
        assert_eq!(elsewhere, settings);
    }
}

#[test]
fn the_stock_project_location_falls_back_on_the_folder() {
    let folder = std::env::temp_dir();
    let yaml = "General:\n  ProjectLocation: ENV['PLATO_PROJECT_HOME']";
    let settings = Settings::from_yaml(yaml, &folder).unwrap();
    let home = std::env::var_os("PLATO_PROJECT_HOME").filter(|home| !home.is_empty());
    assert_eq!(has_notice(&settings, "PLATO_PROJECT_HOME is not set"), home.is_none());
    let start = std::path::absolute(home.unwrap_or(folder.into())).unwrap();
    assert_eq!(settings.resolve("a.txt").unwrap(), start.join("a.txt"));
}

#[test]
fn an_unset_variable_or_a_blank_is_an_error_only_when_the_path_is_used() {
    let settings =
        read("Platform:\n  JitterFileName: ENV['NOT_SET_1']/a\nCCD:\n  TemperatureFileName:");
    assert_eq!(
        settings.get(platform::JITTER_FILE_NAME).unwrap_err().to_string(),
        "line 2: Platform/JitterFileName: the environment variable NOT_SET_1 is not set"
    );
    assert_eq!(settings.get(ccd::TEMPERATURE_FILE_NAME).unwrap_err().cause, "no file is named");
}
