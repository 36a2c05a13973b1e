//! PlatoSim's command line and its files.

use std::path::Path;

use crate::folder::Folder;

const STOCK: &str = "\
Camera: {AberrationCorrection: {OrbitFile: inputfiles/orbit_prime_10_years.txt}}
PSF: {AnalyticNonGaussian: {ParameterFileName: inputfiles/psfallv3.txt}}
CCD: {BFE: {CoefficientsFileName: inputfiles/a_bfe.hdf5}}
";

fn with_stock_files() -> Folder {
    let folder = Folder::with_configuration();
    folder.write("in.yaml", &(folder.read("in.yaml") + STOCK));
    folder
}

#[test]
fn an_absent_stock_file_gives_a_notice_and_any_other_an_error() {
    let folder = with_stock_files();
    let printed = folder.succeeds("run in.yaml -o out.hdf5").err;
    for name in ["orbit_prime_10_years.txt", "psfallv3.txt", "a_bfe.hdf5"] {
        let is_its_notice = |line: &&str| {
            line.starts_with("notice: ") && line.contains(name) && line.contains("built-in")
        };
        assert_eq!(printed.lines().filter(is_its_notice).count(), 1, "{printed}");
    }
    folder.refuses("check in.yaml --set CCD/BFE/CoefficientsFileName=mine.hdf5", &["mine.hdf5"]);
}

#[test]
fn two_arguments_run_as_run_does_and_write_log_txt() {
    let folder = Folder::with_configuration();
    folder.write("log.txt", "of an earlier run");
    let printed = folder.succeeds("in.yaml theirs.hdf5");
    assert!(printed.out.is_empty() && printed.err.is_empty(), "{printed:?}");
    let log = folder.read("log.txt");
    assert!(log.contains("wrote theirs.hdf5") && !log.contains("earlier run"), "{log}");
    folder.succeeds("run in.yaml -o ours.hdf5");
    let image = |name| folder.output(name).image(2).unwrap();
    assert_eq!(image("theirs.hdf5"), image("ours.hdf5"));
}

#[test]
fn each_log_level_adds_to_the_one_before() {
    let folder = with_stock_files();
    for level in 0..=3 {
        let printed = folder.succeeds(&format!("in.yaml {level}.hdf5 run.log {level}"));
        assert_eq!(printed.err.contains("notice"), level >= 1);
        let log = folder.read("run.log");
        let logged = ["notice", "wrote", "JitterSeed"].map(|text| log.contains(text));
        assert_eq!(logged, [level >= 1, level >= 2, level >= 3], "{log}");
    }
}

#[test]
fn errors_reach_the_log_too() {
    let folder = Folder::with_configuration();
    folder.write("out.hdf5", "precious");
    folder.write("bad.yaml", "CCD: {ReadoutNoise: loud}");
    for (words, cause) in [("in.yaml out.hdf5", "exists"), ("bad.yaml new.hdf5", "ReadoutNoise")] {
        let printed = folder.ends_with(2, &format!("{words} run.log 0"));
        assert!(printed.err.contains(cause), "{printed:?}");
        assert_eq!(folder.read("run.log"), printed.err);
    }
    assert_eq!(folder.read("out.hdf5"), "precious");
}

#[test]
fn wrong_arguments_are_refused_and_the_log_replaces_no_input_or_output() {
    let folder = Folder::with_configuration();
    for words in ["in.yaml", "in.yaml out.hdf5 log.txt 3 more", "in.yaml -o out.hdf5"] {
        folder.refuses(words, &["CONFIG OUT [LOGFILE [LEVEL]]"]);
    }
    folder.refuses("in.yaml out.hdf5 log.txt 4", &["log level", "4"]);
    folder.succeeds("run in.yaml -o earlier.hdf5");
    for log in ["in.yaml", "stars.csv", "out.hdf5", "earlier.hdf5"] {
        folder.refuses(&format!("in.yaml out.hdf5 {log}"), &[log]);
    }
}

#[test]
fn both_spellings_give_the_version() {
    for words in ["-version", "--version"] {
        let printed = Folder::empty().succeeds(words);
        assert_eq!(printed.out, concat!("platocam ", env!("CARGO_PKG_VERSION"), "\n"));
    }
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn the_stock_configuration_runs_with_only_its_catalogue() {
    let reference = std::env::var("PLATOCAM_REFERENCE").unwrap();
    let read = |name| std::fs::read_to_string(Path::new(&reference).join(name)).unwrap();
    let folder = Folder::empty();
    folder.write("inputfile.yaml", &read("compat/inputfile.yaml"));
    folder.write("inputfiles/starcatalog.txt", &read("data/starcatalog_head.txt"));
    let printed = folder.succeeds("inputfile.yaml out.hdf5 log.txt 3");
    assert_eq!(printed.err.matches("built-in").count(), 3, "{printed:?}");
    let output = folder.output("out.hdf5");
    assert_eq!((output.exposures(), output.image(9).unwrap().dim()), (0..10, (100, 100)));
}

#[test]
fn a_missing_effect_is_reported_once_and_also_when_quiet() {
    let folder = Folder::with_configuration();
    let complete = "CameraGroups: {}\nCCD: {IncludeFringing: yes}\n";
    folder.write("in.yaml", &(folder.read("in.yaml") + complete));
    for words in ["run in.yaml -o a.hdf5 -q", "in.yaml b.hdf5 b.log 0", "check in.yaml"] {
        let printed = folder.succeeds(words).err;
        assert!(printed.starts_with("warning: line 6: CCD/IncludeFringing"), "{printed}");
        assert_eq!(printed.matches("its effect is missing").count(), 1, "{printed}");
    }
}
