//! Every key does its job: changing it changes the pixels, the light curve or the file.
//!
//! A new key is walked without being listed. It fails here until it shows in the scene, has what it
//! needs in [`NEEDS`] and [`VALUES`], or has its reason in [`INERT`].

mod ranges;
mod scene;
mod tables;

use std::collections::HashMap;

use platocam::Maps;
use platocam_config::{Entry, Measurement, Run, Settings, Value};
use platocam_tests::{Trial, hdf5};

use scene::{TARGET, scene};
use tables::{INERT, NEEDS, OF_THE_FILE, REFUSED, VALUES};

type Pixels = Vec<(Maps, Vec<Measurement>)>;

fn listed(table: &[(&str, &'static str)], path: &str) -> Option<&'static str> {
    table.iter().find(|row| row.0 == path).map(|row| row.1)
}

/// The settings under which the key at `path` shows.
fn needs(scene: &Trial, path: &str) -> String {
    if path.starts_with("Platocam/Window/Centre") {
        let (ra, dec) = scene.ra_dec_deg(TARGET.0, TARGET.1);
        return format!("Platocam/Window = {{CentreRA: {ra}, CentreDec: {dec}}}");
    }
    let matches = NEEDS.iter().filter(|row| path.starts_with(row.0));
    matches.map(|row| row.1).collect::<Vec<_>>().join(";")
}

/// The values to try: every other choice, the other file, or a small step.
fn other_values(scene: &Trial, entry: Entry) -> Vec<String> {
    let step = |number: &f64| if *number == 0.0 { 0.05 } else { 0.95 * number };
    if let Some(value) = listed(VALUES, entry.path()) {
        return vec![value.to_owned()];
    }
    let value = match entry.value() {
        _ if entry.path() == "General/ProjectLocation" => {
            scene.path("second").display().to_string()
        }
        Some(Value::Text(name)) if entry.is_path() => format!("../second/{name}"),
        Some(Value::Text(choice)) => {
            let others = entry.choices().iter().filter(|other| *other != choice);
            return others.map(ToString::to_string).collect();
        }
        Some(Value::Switch(on)) => (!on).to_string(),
        Some(Value::Integer(integer)) => (integer + 1).to_string(),
        Some(Value::Number(deg)) if entry.path().contains("/Centre") => (deg + 0.01).to_string(),
        Some(Value::Number(number)) => step(number).to_string(),
        Some(Value::Integers(all)) => {
            format!("{:?}", all.iter().map(|n| n + 1).collect::<Vec<_>>())
        }
        Some(Value::Numbers(all)) => format!("{:?}", all.iter().map(step).collect::<Vec<_>>()),
        _ => return Vec::new(),
    };
    vec![value]
}

fn pixels(trial: &Trial) -> Result<Pixels, String> {
    trial.try_run().map_err(|error| error.to_string())?;
    Ok(trial.frames(1).into_iter().map(|(frame, fluxes)| (frame.maps, fluxes)).collect())
}

/// What is wrong with one key, if anything. `known` keeps the pixels before the change.
fn check(scene: &Trial, path: &str, known: &mut HashMap<String, Pixels>) -> Result<(), String> {
    let needs = needs(scene, path);
    let before = scene.with(&needs);
    if !known.contains_key(&needs) {
        known.insert(needs.clone(), pixels(&before)?);
    }
    let values = other_values(scene, before.settings().entry(path).unwrap());
    if values.is_empty() {
        return Err("there is no value to try".to_owned());
    }
    let is_inert = listed(INERT, path).is_some();
    let is_of_file = OF_THE_FILE.iter().any(|start| path.starts_with(start));
    let file = |trial: &Trial| hdf5::datasets(trial.write(1).path());
    for value in values {
        let after = before.with(format!("{path} = {value}"));
        let verb = |changes| if changes { "changes" } else { "does not change" };
        let changes = pixels(&after)? != known[&needs];
        if changes == (is_inert || is_of_file) {
            return Err(format!("{value} {} the pixels or the light curve", verb(changes)));
        }
        if (is_inert || is_of_file) && (file(&after) != file(&before)) == is_inert {
            return Err(format!("{value} {} the file", verb(is_inert)));
        }
    }
    Ok(())
}

fn walk(is_chosen: impl Fn(&str) -> bool) {
    let (scene, mut known) = (scene(), HashMap::new());
    // The tests of changed pipelines show that a run without its changes is refused.
    let is_refused = |path: &str| {
        // The other keys show only in longer runs, and have tests of their own.
        ["Platocam/PipelineChanges", "Platocam/LightCurvesOnly", "Platocam/ImagettesOnly"]
            .contains(&path)
            || REFUSED.iter().any(|row| row.0 == path && ["yes", "Own"].contains(&row.1))
    };
    let paths = scene.settings().entries().map(Entry::path);
    let faults: Vec<_> = paths
        .filter(|path| is_chosen(path) && !is_refused(path))
        .filter_map(|path| Some(format!("{path}: {}", check(&scene, path, &mut known).err()?)))
        .collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_key_of_platosim_changes_the_output_or_has_a_reason_not_to() {
    walk(|path| !path.starts_with("Platocam/"));
}

#[test]
fn every_key_of_our_own_changes_the_output_or_has_a_reason_not_to() {
    walk(|path| path.starts_with("Platocam/"));
}

#[test]
fn what_a_run_cannot_do_is_refused_by_name() {
    for (path, value, reason) in REFUSED {
        Trial::imagette().with(format!("{path} = {value}")).refusal(&[path, reason]);
    }
}

#[test]
fn a_window_on_all_ccds_gives_four_runs() {
    let all = Trial::imagette().with("Platocam/Window/OnAllCCDs = yes");
    let each = all.settings().for_each_ccd().unwrap().unwrap();
    let id = |settings| Run::with_stars(settings, Vec::new()).unwrap().geometry().ccd.id();
    assert_eq!(each.into_iter().map(id).collect::<Vec<_>>(), [1, 2, 3, 4]);
}

#[test]
fn the_tables_name_only_keys_that_exist() {
    let settings = Settings::default();
    for (path, _) in VALUES.iter().chain(INERT) {
        assert!(settings.entry(path).is_some(), "{path}");
    }
    for (start, _) in NEEDS {
        assert!(settings.entries().any(|entry| entry.path().starts_with(start)), "{start}");
    }
}
