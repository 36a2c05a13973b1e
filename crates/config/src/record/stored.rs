//! The configuration that an output stores.

use std::path::Path;

use platocam::Check;
use platocam_formats::output::{self, OutputFile, Parameter};

use super::EarlierOutput;
use crate::error::{ConfigError, Outcome};
use crate::keys::{general, observing_parameters as observing, platocam as ours};
use crate::settings::{Attribute, Entry, Settings};

const MAX_NAME_CHARACTERS: usize = 200;

impl Settings {
    /// The configuration that an output file of platocam holds. A run of it makes that file again,
    /// or has a notice that says why not.
    pub fn stored_in(file: &OutputFile) -> Outcome<Self> {
        let mut settings = Settings::from_yaml(&file.configuration()?, "").map_err(|error| {
            let cause = format!("{}: its configuration: {error}", file.path().display());
            ConfigError::bad_input(cause).with_source(error)
        })?;
        let path = std::path::absolute(file.path()).unwrap_or_else(|_| file.path().to_owned());
        settings.earlier = Some(EarlierOutput { path, provenance: file.provenance()? }.into());
        Ok(settings)
    }
}

/// The configuration as text, and as `/InputParameters` has it. Like PlatoSim's, that lacks `General`.
pub(super) fn configuration(settings: &Settings) -> (String, Vec<(String, Parameter)>) {
    // The defaults say nothing true of an instrument that was not made from them.
    let is_own = settings.get(ours::INSTRUMENT).is_some();
    let is_stored = |entry: &Entry| !is_own || entry.is_given();
    let parameter = |attribute| match attribute {
        Attribute::I32(value) => Parameter::Int(value),
        Attribute::I64(value) => Parameter::Long(value),
        Attribute::F64(value) => Parameter::Float(value),
        Attribute::Text(value) => Parameter::Text(value),
        Attribute::I32s(values) => Parameter::Ints(values),
        Attribute::F64s(values) => Parameter::Floats(values),
    };
    let parameters = settings
        .entries()
        .filter(|entry| is_stored(entry) && !entry.path().starts_with("General/"))
        .filter_map(|entry| Some((entry.path().to_owned(), parameter(entry.attribute()?))));
    (settings.yaml_of(is_stored), parameters.collect())
}

/// Fails unless `name` can stand on one line of any file.
pub(crate) fn require_plain_name(name: &str) -> Outcome<()> {
    let is_plain = name.trim() == name
        && (1..=MAX_NAME_CHARACTERS).contains(&name.chars().count())
        && !name.chars().any(char::is_control);
    let allowed =
        format!("1 to {MAX_NAME_CHARACTERS} characters on one line, without outer blanks");
    let refusal = || Check::new("pipeline").refuse("name", format!("{name:?}"), allowed).into();
    if is_plain { Ok(()) } else { Err(refusal()) }
}

/// Says with which changes of the pipeline a file was `made`, and which are there `now`.
pub(super) fn describe_changes(made: &Settings, now: &Settings) -> String {
    let named = |settings: &Settings| match settings.get(ours::PIPELINE_CHANGES) {
        Some(names) => format!("the pipeline `{}`", names.join("`, `")),
        None => "an unchanged pipeline".to_owned(),
    };
    format!("with {}, not with {}", named(made), named(now))
}

/// Joins runs that were cut in time, in any order, into the file that one run would have given.
/// Returns notices on its layout.
///
/// # Errors
/// If the pieces leave a gap, overlap, or differ in their physics, in an input file, or in any key
/// but the two that count exposures and `General/ProjectLocation`.
pub fn merge(
    pieces: &[OutputFile],
    path: impl AsRef<Path>,
    overwrite: bool,
) -> Outcome<Vec<String>> {
    let first = pieces.iter().min_by_key(|piece| piece.exposures().start);
    let first = first.ok_or_else(|| ConfigError::bad_input("there is nothing to merge"))?;
    let mut settings = Settings::stored_in(first)?;
    let may_differ = [
        observing::BEGIN_EXPOSURE_NR.path(),
        observing::NUM_EXPOSURES.path(),
        general::PROJECT_LOCATION.path(),
    ];
    let physics_revision = first.provenance()?.physics_revision();
    for piece in pieces {
        // Releases differ in their keys too. The merge itself names the deeper cause.
        if piece.provenance()?.physics_revision() != physics_revision {
            continue;
        }
        let stored = Settings::stored_in(piece)?;
        let mut changed = stored.differences(&settings);
        changed.retain(|path| !may_differ.contains(path));
        if !changed.is_empty() {
            let (piece, first) = (piece.path().display(), first.path().display());
            let mut cause = format!("{piece} and {first} differ in {}", changed.join(", "));
            if changed.contains(&ours::PIPELINE_CHANGES.path()) {
                cause += &format!(": the former was made {}", describe_changes(&stored, &settings));
            }
            return Err(ConfigError::bad_input(cause));
        }
    }
    let count = pieces.iter().map(|piece| piece.exposures().count()).sum();
    settings.set_value(observing::NUM_EXPOSURES, count)?;
    let (text, parameters) = configuration(&settings);
    Ok(output::merge(pieces, path, &text, &parameters, overwrite)?)
}
