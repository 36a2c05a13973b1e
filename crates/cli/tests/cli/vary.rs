//! `platocam vary`.

use crate::folder::Folder;

fn rows(folder: &Folder, name: &str) -> Vec<(f64, f64)> {
    let row = |line: &str| {
        let (time_s, change) = line.split_once(' ').unwrap();
        (time_s.parse().unwrap(), change.parse().unwrap())
    };
    folder.read(name).lines().map(row).collect()
}

#[test]
fn the_earth_takes_103_ppm_for_13_hours_on_day_10() {
    let folder = Folder::empty();
    folder.succeeds("vary --star Sun --planet earth --only transit --start 9 --days 2 -o t.txt");
    let dimmed: Vec<_> = rows(&folder, "t.txt").into_iter().filter(|row| row.1 > 0.0).collect();
    let (middle_s, deepest_mag) = dimmed[dimmed.len() / 2];
    assert_eq!(middle_s, 864_000.0);
    assert!((deepest_mag / 1.0857 - 103e-6).abs() < 2e-6);
    assert!((dimmed.len() as f64 * 25.0 / 3600.0 - 13.0).abs() < 0.2);
}

#[test]
fn a_file_covers_its_days_on_the_ccd_that_is_read_last() {
    let folder = Folder::with_configuration();
    folder.succeeds("vary --star sun --days 1 -o sun.txt");
    folder.write("list.txt", "1 sun.txt\n");
    folder.succeeds(
        "check in.yaml --set ObservingParameters/NumExposures=3456 \
         --set CCDPositions/TimeShift=[18.75,18.75,18.75,18.75] \
         --set Sky/IncludeVariableSources=yes --set Sky/VariableSourceList=list.txt",
    );
}

#[test]
fn an_entry_from_a_file_is_the_same_star_in_any_stretch() {
    let folder = Folder::empty();
    folder.write("star.yaml", "- {ID: 7, Star: sun}");
    folder.succeeds("vary star.yaml --days 0.5 --start 0.5 -o late.txt");
    folder.succeeds("vary --star sun --seed 7 --days 1 -o whole.txt");
    folder.succeeds("vary --star sun --days 1 -o other.txt");
    assert!(rows(&folder, "whole.txt").ends_with(&rows(&folder, "late.txt")));
    assert_ne!(rows(&folder, "whole.txt"), rows(&folder, "other.txt"));
}

#[test]
fn bad_requests_leave_no_trace() {
    let folder = Folder::empty();
    folder.write("star.yaml", "Star: sun\nPlanet: earth\n");
    folder.write("short.yaml", "File: short.txt");
    folder.write("short.txt", "0 0\n1000 0.1\n");
    folder.refuses("vary star.yaml -o a", &["star.yaml, line 2", "did you mean Planets?"]);
    folder.refuses("vary --star sun -o star.yaml", &["--force"]);
    folder.refuses("vary --star sun --only transit -o a", &["no transit"]);
    folder.refuses("vary --star vega -o a", &["kepler-21"]);
    folder.refuses("vary --star sun --days -1 -o a", &["--days"]);
    folder.refuses("vary --star sun --cadence 0.001 -o a", &["number of rows"]);
    folder.refuses("vary short.yaml -o a", &["covers 0 s to 1000 s"]);
    folder.refuses("vary short.yaml --days 0.001 -o short.txt --force", &["is an input"]);
    folder.succeeds("vary --star sun --days 0.1 -o star.yaml --force");
}

#[test]
fn a_passband_has_its_own_amplitude() {
    let folder = Folder::empty();
    folder.write("star.yaml", "{Pulsations: [[1, 0.001, 1.5708]], Amplitudes: {Blue: 2}}");
    folder.succeeds("vary star.yaml --days 0.01 --passband blue -o blue.txt");
    assert!((rows(&folder, "blue.txt")[0].1 - 0.002).abs() < 2e-6);
}
