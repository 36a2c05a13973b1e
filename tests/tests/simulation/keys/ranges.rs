//! The documented range of every key is the real one: both ends make a frame, and a value beyond
//! either is refused under that key's name.

use platocam_config::{ConfigError, Entry, Value};
use platocam_tests::Trial;

use super::scene::scene;
use super::tables::VALUES;
use super::{listed, needs};

/// Frees the scene of its targets and its series, which would rule many values out.
const UNTIED: &str = "
    Photometry/IncludePhotometry = no; CCD/Temperature = Nominal; FEE/Temperature = Nominal
    Camera/AberrationCorrection/OrbitFile = built-in/orbit.txt; Sky/Cosmics/CosmicHitRate = 10";

const ONE_PIXEL: &str =
    "SubField = {ZeroPointRow: 0, ZeroPointColumn: 0, NumRows: 1, NumColumns: 1}";
const TALL: &str = "CCD/NumRows = 20000; CCDPositions/NumRows = [20000, 20000, 20000, 20000]";
const WIDE: &str = "CCD/NumColumns = 20000";
const NO_COSMICS: &str = "Sky/Cosmics/CosmicHitRate = 0";
const LONG_CYCLE: &str = "ObservingParameters/CycleTime = 1e4";
const NO_TRANSFER_TIME: &str = "CCD = {SerialTransferTime: 0, ParallelTransferTime: 0}";

#[derive(Clone, Copy, Debug, PartialEq)]
enum End {
    Low,
    High,
}
use End::{High, Low};

/// What other keys must be, to leave room for one end of a key.
#[rustfmt::skip]
const ROOM: &[(&str, End, &[&str])] = &[
    ("ObservingParameters/CycleTime", Low, &[NO_TRANSFER_TIME]),
    ("ObservingParameters/CycleTime", High, &[NO_COSMICS]),
    ("Camera/PlateScale", High, &["CCD/PixelSize = 10"]),
    ("Camera/ThroughputBandwidth", High, &["Camera/ThroughputLambdaC = 2500"]),
    ("Camera/ThroughputLambdaC", Low, &["Camera/ThroughputBandwidth = 100"]),
    ("CCD/NumColumns", Low, &[ONE_PIXEL]),
    ("CCD/NumRows", Low, &[ONE_PIXEL]),
    ("CCD/FirstRowExposed", High, &[TALL]),
    ("CCD/PixelSize", High, &[NO_COSMICS]),
    ("CCD/SerialTransferTime", High, &[LONG_CYCLE]),
    ("CCD/ParallelTransferTime", High, &[LONG_CYCLE]),
    ("CCD/ParallelTransferTimeFast", High, &[LONG_CYCLE]),
    ("CCD/ReadoutMode/Partial/FirstRowReadout", High, &[TALL, ONE_PIXEL, "SubField/ZeroPointRow = 19999; CCD/ReadoutMode/Partial/NumRowsReadout = 1"]),
    ("CCD/ReadoutMode/Partial/NumRowsReadout", Low, &[ONE_PIXEL, "SubField/ZeroPointRow = 10"]),
    ("CCD/ReadoutMode/Partial/NumRowsReadout", High, &[TALL, "CCD/ReadoutMode/Partial/FirstRowReadout = 0"]),
    ("SubField/ZeroPointRow", High, &[TALL, ONE_PIXEL]),
    ("SubField/ZeroPointColumn", High, &[WIDE, ONE_PIXEL]),
    ("SubField/NumRows", High, &[TALL, ONE_PIXEL]),
    ("SubField/NumColumns", High, &[WIDE, ONE_PIXEL]),
    ("SubField/SubPixels", High, &["Platocam/Pupil/ComputePSF = yes"]),
    ("CCDPositions/NumColumns", Low, &[ONE_PIXEL]),
    ("CCDPositions/NumRows", Low, &[ONE_PIXEL]),
    ("CCDPositions/FirstRowForNormalCamera", High, &[TALL]),
    ("CCDPositions/FirstRowForFastCamera", High, &[TALL]),
];

/// Ends that the rest of the scene rules out, and words of a refusal that names the key.
const TIED: &[(&str, &str)] = &[
    ("Platform/Orientation/Quaternion/Components", "norm of the quaternion"),
    ("PSF/MappedFromFile/NumberOfPixels", "has a map 64 elements wide"),
    ("CCD/CTI/Short2013/NumTrapSpecies", "has 4 values"),
    ("Platocam/Window/CentreRA", "outside its field of view"),
    ("Platocam/Window/CentreDec", "outside its field of view"),
    ("Platocam/BadPixels/FlatfieldThreshold", "most of the flat field"),
    ("Platocam/Pupil/Defocus", "to hold every ray"),
    ("Platocam/Pupil/Zernike", "to hold every ray"),
];

/// The scene in which a key has an effect, and room for this end.
fn scene_for(scene: &Trial, path: &str, end: End) -> Trial {
    let mut trial = scene.with(needs(scene, path)).with(UNTIED);
    if let Some(value) = listed(VALUES, path).filter(|_| entry(&trial, path).value().is_none()) {
        trial = trial.with(format!("{path} = {value}"));
    }
    let room = ROOM.iter().filter(|row| (row.0, row.1) == (path, end));
    room.flat_map(|row| row.2).fold(trial, |trial, changes| trial.with(changes))
}

fn entry<'a>(trial: &'a Trial, path: &str) -> Entry<'a> {
    trial.settings().entry(path).unwrap()
}

/// The key's value with every number at one end, and then `moved`.
fn at_end(entry: Entry, end: End, moved: impl Fn(f64) -> f64) -> String {
    let ranges = entry.ranges();
    let ends =
        ranges.iter().map(|range| moved(*if end == Low { range.start() } else { range.end() }));
    let count = match entry.value() {
        Some(Value::Numbers(all)) => all.len(),
        Some(Value::Integers(all)) => all.len(),
        _ => return format!("{:e}", ends.sum::<f64>()),
    };
    format!("{:?}", Vec::from_iter(ends.cycle().take(count)))
}

fn first_frame(trial: &Trial) -> Result<(), ConfigError> {
    let run = trial.try_run()?;
    let frame = run.simulation().frame(run.exposures().start)?;
    let is_finite = frame.maps.image.values().iter().all(|value| value.is_finite());
    if is_finite { Ok(()) } else { Err(ConfigError::failure("a pixel is not finite")) }
}

fn walk(check: impl Fn(&Trial, &str, End) -> Result<(), String>) {
    let (scene, mut faults) = (scene(), Vec::new());
    let numeric = scene.settings().entries().filter(|entry| !entry.ranges().is_empty());
    for (path, end) in numeric.flat_map(|entry| [Low, High].map(|end| (entry.path(), end))) {
        let fault = check(&scene_for(&scene, path, end), path, end).err();
        faults.extend(fault.map(|fault| format!("{path}, {end:?}: {fault}")));
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn both_ends_of_every_range_make_a_frame() {
    walk(|trial, path, end| {
        let value = at_end(entry(trial, path), end, |it| it);
        let Err(error) = first_frame(&trial.with(format!("{path} = {value}"))) else {
            return Ok(());
        };
        let (text, name) = (error.to_string(), path.rsplit('/').next().unwrap());
        let is_named = text.contains(name) || text.contains("Window/Centre");
        let is_tied = listed(TIED, path).is_some_and(|words| text.contains(words));
        if is_named && is_tied { Ok(()) } else { Err(text) }
    });
}

#[test]
fn a_value_beyond_a_range_is_refused_under_its_own_key() {
    walk(|trial, path, end| {
        let outwards = |end_value: f64| match (end, end_value > 0.0) {
            (Low, true) if end_value == 1.0 || end_value == f64::MIN_POSITIVE => 0.0,
            (Low, true) => 1e-3 * end_value,
            (Low, false) => 2.0 * end_value - 1.0,
            (High, _) => 2.0 * end_value,
        };
        let value = at_end(entry(trial, path), end, outwards);
        let refusal = match trial.settings().clone().set(path, &value) {
            Ok(()) => trial.with(format!("{path} = {value}")).try_run().err(),
            Err(error) => Some(error),
        };
        match refusal {
            Some(error) if error.key.as_deref() == Some(path) => Ok(()),
            other => Err(format!("{value} gives {:?}", other.map(|it| it.to_string()))),
        }
    });
}

#[test]
fn an_effect_that_is_off_tolerates_what_it_would_refuse() {
    let trial = Trial::imagette().with("FEE/OverAndUnderShoot/DecaySpeed = 0");
    let notices = trial.run().notices().join("\n");
    assert!(notices.contains("DecaySpeed: must be from 0.001 to 10, got 0"), "{notices}");
    let on = "Telescope/GroupID = Fast; FEE/IncludeOverAndUnderShoot = yes";
    trial.with(on).refusal(&["FEE/OverAndUnderShoot/DecaySpeed: must be from 0.001 to 10"]);
}

#[test]
fn work_without_an_end_is_refused_before_the_first_exposure() {
    let storm = "Sky/Cosmics = {CosmicHitRate: 3e5, TrailLength: [2000, 4000]}";
    Trial::imagette().with(storm).refusal(&["CosmicHitRate", "at most 2e8", "TrailLength"]);
    let flicker = "Platocam/TelegraphPixels = {Share: [0, 1], DwellTimes: [0.02, 0.02]}";
    Trial::defaults().window(0..200, 0..200).with(flicker).refusal(&["DwellTimes", "at most 2e7"]);
}
