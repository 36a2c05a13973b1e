//! The keys of a configuration that a campaign cannot honour, and what to use instead.

use platocam_config::Settings;

use crate::campaign::in_file;
use crate::{Campaign, Outcome};

const WINDOW: &str = "it places an imagette on each of `Targets`";
const PROGRAM: &str = "a program changes the pipeline through `Plan::with_pipeline`";

/// Those that it sets for each camera, quarter and target.
const RESERVED: &[(&str, &str)] = &[
    ("ObservingParameters/NumExposures", "use `Days`"),
    ("ObservingParameters/BeginExposureNr", "use `Quarters`"),
    ("ObservingParameters/StarCatalogFile", "use `Catalogue`"),
    ("Platform/Orientation", "use `Field`"),
    ("Telescope/GroupID", "use `Cameras`"),
    ("Telescope/AzimuthAngle", "use `Cameras`, and `CameraGroups` in the configuration"),
    ("Telescope/TiltAngle", "use `Cameras`, and `CameraGroups` in the configuration"),
    ("CCD/Position", WINDOW),
    ("SubField/ZeroPointRow", WINDOW),
    ("SubField/ZeroPointColumn", WINDOW),
    ("Sky/IncludeVariableSources", "use `Variability`"),
    ("Photometry/IncludePhotometry", "it measures all of `Targets`"),
    ("Photometry/TargetFileName", "use `Targets/Ids`"),
    ("Platocam/CameraNumber", "use `Cameras`"),
    ("Platocam/PipelineChanges", PROGRAM),
    ("Platocam/Instrument", PROGRAM),
    ("Platocam/Window", WINDOW),
    ("Platocam/JitterRate", "use `Systematics/JitterRate`"),
    ("Platocam/Photometry/Targets", "use `Targets/Ids`"),
    ("Platocam/Photometry/FirstMaskExposure", "masks start afresh in each of `Quarters`"),
    ("Platocam/Variability", "use `Variability`"),
    ("Platocam/Catalogue/ConvertMagnitudes", "use `Platocam/Catalogue/MatchCameraBand`"),
];

const ONE_RUN: &str =
    "`platocam campaign config` gives the configuration of one observation, for `platocam run`";

/// Those that ask for what only a run makes. The first that fits counts.
const OF_RUNS: &[(&str, &str)] = &[
    ("ControlHDF5Content/WritePixelMaps", "use `Products/Imagettes`"),
    ("Platocam/ImagettesOnly", "use `Products/Imagettes`"),
    ("Platocam/Photometry/WriteProducts", "use `Products/Vetting`"),
    ("ControlHDF5Content/", ONE_RUN),
    ("Platocam/Output/", ONE_RUN),
    ("ControlTcpConnection/", ONE_RUN),
    ("Platocam/ClosedLoop/", ONE_RUN),
    ("Platocam/Lab/", "use `platocam run` for frames without stars"),
];

fn advice(table: &[(&str, &'static str)], path: &str) -> Option<&'static str> {
    table.iter().find(|(start, _)| path.starts_with(start)).map(|it| it.1)
}

/// Why the key at `path` may not be given, if it may not.
pub(crate) fn why_reserved(path: &str) -> Option<String> {
    advice(RESERVED, path).map(|advice| format!("the campaign sets this itself; {advice}"))
}

impl Campaign {
    /// Fails if a key would do nothing. The first release took those, and its folders still open.
    pub(crate) fn require_honoured(&self) -> Outcome {
        for variant in 0..self.variants.len() {
            let settings = self.settings(self.cameras[0], 0.0, variant)?;
            let changed = settings.differences(&Settings::default());
            for entry in settings.entries().filter(|entry| entry.is_given()) {
                let asks = match entry.value().map(ToString::to_string).as_deref() {
                    Some("yes") => true,
                    Some("no") => false,
                    _ => changed.contains(&entry.path()),
                };
                if let Some(advice) = advice(OF_RUNS, entry.path()).filter(|_| asks) {
                    let mut error = entry.error(format!("a campaign cannot honour this; {advice}"));
                    let mut changes = self.changes.iter().chain(&self.variants[variant]);
                    error.line =
                        changes.rfind(|it| it.path == entry.path()).and_then(|it| it.value.line());
                    return Err(in_file(error, &self.file));
                }
            }
        }
        Ok(())
    }
}
