//! Bad input ends with status 2 and its cause, and touches no file.

use crate::folder::Folder;

#[track_caller]
fn refuses_with_line(line: &str, causes: &[&str]) {
    let folder = Folder::with_configuration();
    folder.write("in.yaml", &(folder.read("in.yaml") + line));
    folder.refuses("check in.yaml", causes);
    folder.refuses("run in.yaml -o out.hdf5", causes);
}

#[test]
fn a_misspelt_key_is_named_with_its_line_and_the_right_spelling() {
    refuses_with_line("CCD: {IncludeBEF: no}", &["in.yaml, line 5", "IncludeBEF", "IncludeBFE"]);
    let folder = Folder::with_configuration();
    folder.refuses("run in.yaml -o out.hdf5 --set CCD/IncludeBEF=no", &["IncludeBFE"]);
    folder.refuses("run in.yaml -o out.hdf5 --set CCD/IncludeBFE", &["Path/To/Key=VALUE"]);
}

#[test]
fn a_value_out_of_range_is_named() {
    refuses_with_line("CCD: {ReadoutNoise: -3}", &["line 5", "CCD/ReadoutNoise", "-3"]);
    let folder = Folder::with_configuration();
    folder.refuses("run in.yaml -o out.hdf5 --threads 0", &["threads", "0"]);
    folder.refuses("locate --ra 10 --dec 91", &["dec", "91"]);
}

#[test]
fn a_missing_file_is_named_with_its_key() {
    let line = "Platform: {JitterSource: FromFile, JitterFileName: absent.txt}";
    refuses_with_line(line, &["Platform/JitterFileName", "absent.txt"]);
    let folder = Folder::with_configuration();
    folder.refuses("run absent.yaml -o out.hdf5", &["absent.yaml"]);
    folder.refuses("export absent.hdf5 -o out.csv", &["absent.hdf5"]);
    std::fs::remove_file(folder.path("stars.csv")).unwrap();
    folder.refuses("run in.yaml -o out.hdf5", &["StarCatalogFile", "stars.csv"]);
}

#[test]
fn a_series_that_ends_early_is_refused_before_the_first_exposure() {
    let folder = Folder::with_configuration();
    folder.write("jitter.txt", "0 0 0 0\n70 1 1 1\n");
    let jitter = "--set Platform/JitterSource=FromFile --set Platform/JitterFileName=jitter.txt";
    folder.refuses(&format!("run in.yaml -o out.hdf5 {jitter}"), &["jitter.txt", "70 s"]);
}

#[test]
fn a_window_off_the_ccd_is_refused() {
    let folder = Folder::with_configuration();
    folder
        .refuses("run in.yaml -o out.hdf5 --set Platocam/Window/CentreDec=50", &["Window/Centre"]);
    let text = "ObservingParameters: {StarCatalogFile: stars.csv}\nSubField: {ZeroPointRow: 4411}";
    folder.write("in.yaml", text);
    folder.refuses("run in.yaml -o out.hdf5", &["SubField/ZeroPointRow", "4510", "CCD"]);
}

#[test]
fn an_existing_output_is_replaced_only_by_force_and_only_by_a_whole_one() {
    let folder = Folder::with_configuration();
    folder.write("out.hdf5", "precious");
    folder.refuses("run in.yaml -o out.hdf5", &["out.hdf5", "exists", "--force"]);
    folder.refuses("run in.yaml -o out.hdf5 --resume", &["out.hdf5"]);
    folder.refuses("run in.yaml -o out.hdf5 --force --set SubField/NumRows=0", &["NumRows"]);
    folder.succeeds("run in.yaml -o out.hdf5 --force");
    assert_eq!(folder.output("out.hdf5").exposures(), 0..3);
}

#[test]
fn one_existing_output_stops_all_four_ccds() {
    let folder = Folder::with_configuration();
    folder.write("in.yaml", "ObservingParameters: {StarCatalogFile: stars.csv}");
    folder.write("out_ccd4.hdf5", "precious");
    let words = "run in.yaml -o out.hdf5 --set Platocam/Window/OnAllCCDs=yes";
    folder.refuses(words, &["out_ccd4.hdf5", "exists"]);
}

#[test]
fn not_even_force_replaces_an_input() {
    let folder = Folder::with_configuration();
    for input in ["in.yaml", "./stars.csv"] {
        folder.refuses(&format!("run in.yaml -o {input} --force"), &[input, "is an input"]);
    }
    folder.succeeds("run in.yaml -o out.fits");
    folder.refuses("export out.fits -o out.fits --force", &["is an input"]);
}

#[test]
fn an_output_needs_a_folder_and_cannot_be_one() {
    let folder = Folder::with_configuration();
    folder.refuses("run in.yaml -o absent/out.hdf5", &["absent/out.hdf5", "folder"]);
    folder.refuses("run in.yaml -o stars.csv/out.hdf5", &["stars.csv/out.hdf5", "folder"]);
    folder.write("results/precious", "");
    folder.refuses("run in.yaml -o results --force", &["results", "ordinary file"]);
}

#[test]
fn a_misspelt_command_gets_a_suggestion() {
    Folder::with_configuration().refuses("chek in.yaml", &["check"]);
}
