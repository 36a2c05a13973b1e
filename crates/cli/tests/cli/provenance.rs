//! Results are never joined across a change of their inputs or of the physics, and never replace
//! what they are made from.

use std::fs;
use std::ops::ControlFlow;

use platocam_config::{Destination, Run, Settings, Written};

use crate::folder::Folder;
use crate::stored::fixture;

/// Long enough for several blocks, so that it can be stopped half way.
const READING: &str = "\
ObservingParameters: {StarCatalogFile: stars.csv, NumExposures: 2500}
Telescope: {GroupID: 1, UseDrift: yes, DriftSource: FromFile, DriftFileName: drift.txt}
SubField: {NumRows: 6, NumColumns: 6, ZeroPointRow: 3000}
Sky: {IncludeVariableSources: yes, VariableSourceList: list.txt}
Platocam:
  Variability: [{ID: 2, File: second.txt}]
";
/// Each file, and an edit that keeps its length.
const EDITS: [(&str, &str, &str); 4] = [
    ("drift.txt", "1e5 1 0 0", "1e5 2 0 0"),
    ("first.txt", "0.01", "0.02"),
    ("second.txt", "0.03", "0.04"),
    ("stars.csv", "5800", "4800"),
];
const SHORT: &str = "--set ObservingParameters/NumExposures=2";
const LATER: &str = "--set ObservingParameters/BeginExposureNr=2";

fn project() -> Folder {
    let folder = Folder::empty();
    folder.write("in.yaml", READING);
    folder.write("stars.csv", "id,ra,dec,mag,teff\n1,95,-50,10,5800\n2,95,-50.01,11,6000\n");
    folder.write("drift.txt", "0 0 0 0\n1e5 1 0 0\n");
    folder.write("list.txt", "1 first.txt\n");
    folder.write("first.txt", "0 0\n1e5 0.01\n");
    folder.write("second.txt", "0 0\n1e5 0.03\n");
    folder
}

/// Stops a run at its first checkpoint.
fn interrupt(folder: &Folder, settings: Settings, output: &str, force: bool) {
    let destination = Destination::new(folder.path(output)).with_overwrite(force);
    let run = Run::new(settings).unwrap().with_threads(1).unwrap();
    let written = run.write(destination, |_| ControlFlow::Break(())).unwrap();
    assert!(matches!(written, Written::Interrupted { .. }));
}

fn settings(folder: &Folder) -> Settings {
    Settings::load(folder.path("in.yaml")).unwrap()
}

fn with_each_edit(folder: &Folder, check: impl Fn(&str)) {
    for (name, from, to) in EDITS {
        let text = folder.read(name);
        folder.write(name, &text.replace(from, to));
        check(&format!("{name} has changed"));
        folder.write(name, &text);
    }
}

#[test]
fn resuming_names_a_file_that_has_changed_and_goes_on_once_it_is_restored() {
    let folder = project();
    interrupt(&folder, settings(&folder), "out.hdf5", false);
    let resume = "run in.yaml -o out.hdf5 --resume";
    with_each_edit(&folder, |change| folder.refuses(resume, &["cannot be resumed", change]));
    assert!(folder.succeeds(resume).err.contains("resuming after"));
    // Nor does the finished file pass for that of the new inputs.
    with_each_edit(&folder, |change| folder.refuses(resume, &[change]));
    assert!(folder.succeeds(resume).err.contains("already complete"));
}

#[test]
fn pieces_of_different_inputs_are_not_merged_but_those_of_a_moved_project_are() {
    let folder = project();
    folder.succeeds(&format!("run in.yaml -o a.hdf5 {SHORT}"));
    let merge = "merge b.hdf5 a.hdf5 -o all.hdf5";
    with_each_edit(&folder, |change| {
        folder.succeeds(&format!("run in.yaml -o b.hdf5 {SHORT} {LATER} --force"));
        folder.refuses(merge, &["b.hdf5", "a.hdf5", change]);
    });
    let moved = project();
    moved.succeeds(&format!("run in.yaml -o b.hdf5 {SHORT} {LATER}"));
    fs::copy(moved.path("b.hdf5"), folder.path("b.hdf5")).unwrap();
    folder.succeeds(merge);
    assert_eq!(folder.output("all.hdf5").provenance(), folder.output("a.hdf5").provenance());
}

#[test]
fn a_rerun_says_what_has_changed_and_an_export_refuses_a_wcs_from_it() {
    let folder = project();
    folder.succeeds(&format!("run in.yaml -o a.hdf5 {SHORT}"));
    let rerun = || folder.succeeds("run a.hdf5 -o b.hdf5 --force").err;
    assert!(!rerun().contains("other inputs"));
    with_each_edit(&folder, |change| assert!(rerun().contains(change)));
    folder.write("first.txt", "0 0\n1e5 0.5\n");
    folder.succeeds("export a.hdf5 -o a.fits");
    folder.write("drift.txt", "0 60 0 0\n1e5 60 0 0\n");
    folder.refuses("export a.hdf5 -o b.fits", &["drift.txt has changed"]);
    folder.succeeds("export a.hdf5 -o b.fits --no-wcs");
}

#[test]
fn a_stock_file_that_appears_is_a_change_too() {
    let folder = project();
    folder.succeeds(&format!("run in.yaml -o a.hdf5 {SHORT}"));
    folder.write("inputfiles/apsf_N6000K_v2.txt", "0 0 1 1 0 0 0\n");
    folder.succeeds(&format!("run in.yaml -o b.hdf5 {SHORT} {LATER}"));
    folder.refuses("merge a.hdf5 b.hdf5 -o all.hdf5", &["apsf_N6000K_v2.txt was not read before"]);
}

#[test]
fn the_output_lists_thousands_of_files_with_their_xxh64() {
    let (folder, mut list) = (project(), String::new());
    for star in 3..3003 {
        folder.write(&format!("curves/{star}.txt"), "0 0\n1e5 0\n");
        list += &format!("{star} curves/{star}.txt\n");
    }
    folder.write("list.txt", &list);
    folder.succeeds(&format!("run in.yaml -o a.hdf5 {SHORT}"));
    let text = folder.output("a.hdf5").provenance().unwrap().files_text();
    // The hash is that of Python's xxhash.
    assert_eq!(text.lines().filter(|line| line.starts_with("5fcd91319a93ec05  /")).count(), 3000);
}

/// The first release made the pieces and the checkpoint from `pieces.yaml`.
fn first_release() -> Folder {
    let folder = Folder::empty();
    fs::create_dir(folder.path("stopped.hdf5.unfinished")).unwrap();
    let checkpoint = "stopped.hdf5.unfinished/checkpoint";
    for name in ["pieces.yaml", "stars.csv", "piece_0.hdf5", "piece_2.hdf5", checkpoint] {
        fs::copy(fixture(name), folder.path(name)).unwrap();
    }
    folder
}

#[test]
fn pieces_of_the_first_release_merge_with_each_other_but_never_with_todays() {
    let folder = first_release();
    let notice = folder.succeeds("merge piece_0.hdf5 piece_2.hdf5 -o old.hdf5").err;
    assert!(notice.contains("could not be compared"), "{notice}");
    assert_eq!(folder.output("old.hdf5").image(3), folder.output("piece_2.hdf5").image(3));
    folder.succeeds("run pieces.yaml -o new.hdf5 --set ObservingParameters/BeginExposureNr=4");
    for old in ["piece_2.hdf5", "old.hdf5"] {
        folder.refuses(&format!("merge {old} new.hdf5 -o all.hdf5"), &[old, "other physics"]);
    }
    let project = format!("--set General/ProjectLocation={}", folder.path("").display());
    assert!(folder.succeeds(&format!("check old.hdf5 {project}")).err.contains("other physics"));
}

#[test]
fn a_checkpoint_of_the_first_release_is_kept_but_not_continued() {
    let folder = first_release();
    let causes = ["another release", "physics differs", "--force"];
    folder.refuses("run pieces.yaml -o stopped.hdf5 --resume", &causes);
    assert!(folder.path("stopped.hdf5.unfinished/checkpoint").exists());
    folder.succeeds("run pieces.yaml -o stopped.hdf5 --force");
}

#[test]
fn a_forced_run_is_resumed_without_force_and_no_other_run_is() {
    let folder = project();
    folder.succeeds("run in.yaml -o whole.hdf5");
    for (output, force) in [("forced.hdf5", true), ("plain.hdf5", false)] {
        interrupt(&folder, settings(&folder), output, force);
        folder.write(output, "in the way");
    }
    folder.refuses("run in.yaml -o plain.hdf5 --resume", &["exists already"]);
    assert!(folder.succeeds("run in.yaml -o forced.hdf5 --resume").err.contains("resuming after"));
    assert_eq!(folder.output("forced.hdf5").image(2499), folder.output("whole.hdf5").image(2499));
}

#[test]
fn a_forced_run_of_all_ccds_goes_on_to_replace_the_later_files() {
    let folder = project();
    folder.write("in.yaml", &format!("{READING}  Window: {{OnAllCCDs: yes}}\n"));
    let first = settings(&folder).for_each_ccd().unwrap().unwrap().remove(0);
    interrupt(&folder, first, "out_ccd1.hdf5", true);
    folder.write("out_ccd3.hdf5", "of an earlier run");
    folder.succeeds("run in.yaml -o out.hdf5 --resume");
    assert_eq!(folder.output("out_ccd3.hdf5").exposures(), 0..2500);
}

#[test]
fn neither_an_output_nor_a_log_replaces_a_file_that_is_named_within_another() {
    let folder = project();
    fs::hard_link(folder.path("first.txt"), folder.path("linked.txt")).unwrap();
    for input in ["first.txt", "second.txt", "linked.txt"] {
        folder.refuses(&format!("run in.yaml -o {input} --force"), &[input, "is an input"]);
        folder.refuses(&format!("in.yaml out.hdf5 {input}"), &[input, "is an input"]);
    }
    fs::rename(folder.path("drift.txt"), folder.path("out_ccd2.hdf5")).unwrap();
    let all = "--set Platocam/Window/OnAllCCDs=yes --set Telescope/DriftFileName=out_ccd2.hdf5";
    folder.refuses(&format!("run in.yaml -o out.hdf5 --force {all}"), &["is an input"]);
}

#[test]
fn no_other_command_replaces_what_it_reads() {
    let folder = project();
    fs::rename(folder.path("drift.txt"), folder.path("drift.fits")).unwrap();
    let run = format!("run in.yaml {SHORT} --set Telescope/DriftFileName=drift.fits");
    folder.succeeds(&format!("{run} -o a.hdf5"));
    folder.succeeds(&format!("{run} -o b.hdf5 {LATER}"));
    folder.write("entry.yaml", "{Star: sun, Oscillations: {File: modes.txt}}");
    folder.write("modes.txt", "3000 1 1\n3100 1 1\n");
    for words in [
        "merge a.hdf5 b.hdf5 -o ./b.hdf5",
        "run a.hdf5 -o a.hdf5",
        "export a.hdf5 -o drift.fits",
        "vary entry.yaml --days 0.01 -o modes.txt",
    ] {
        folder.refuses(&format!("{words} --force"), &["is an input"]);
    }
}

#[test]
fn a_program_cannot_write_over_an_input_either() {
    let folder = project();
    let run = Run::new(settings(&folder)).unwrap();
    for input in ["first.txt", "in.yaml"] {
        let destination = Destination::new(folder.path(input)).with_overwrite(true);
        let error = run.write(destination, |_| ControlFlow::Continue(())).unwrap_err();
        assert!(error.is_bad_input() && error.cause.contains("is an input"), "{error}");
    }
}
