//! Series, whole and in spans.

use platocam_formats::input::*;

use crate::{assert_refused, file, gzip};

const ROWS: usize = 40_000;

/// Row `i` has the time `i / 8` and the value `i`. The file is large enough to be searched.
fn long_text() -> String {
    let row = |i| {
        let comment = if i % 1000 == 0 { "# 1e9 0\r\n\r\n" } else { "" };
        format!("{comment}{} {i}\r\n", i as f64 / 8.0)
    };
    (0..ROWS).map(row).collect()
}

#[test]
fn a_series_is_named_after_its_file_and_ignores_further_columns() {
    let path = file("0 1 2 x\n10 3 4");
    let series = read_series::<1>(&path).unwrap();
    assert_eq!((series.name(), series.at(5.0)), (path.path().to_str().unwrap(), [2.0]));
}

#[test]
fn a_header_places_the_time_and_the_angles() {
    for text in [
        "roll,Time,pitch,yaw\n3,0,2,1\n6,10,5,4",
        ",t,a,b,c\n0,0,1,2,3\n1,10,4,5,6",
        ";;0;1;2;3\n;;10;4;5;6",
        "\t0\t1\t2\t3\n10\t\t4\t5\t6",
    ] {
        let series = read_series::<3>(file(text)).expect(text);
        assert_eq!(series.times_s(), [0.0, 10.0]);
        assert_eq!(series.values(), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    }
}

#[test]
fn a_span_runs_from_the_sample_before_it_to_the_sample_after_it() {
    let (plain, packed) = (file(long_text()), file(gzip(long_text())));
    let check = |path: &tempfile::NamedTempFile, span_s, rows: std::ops::RangeInclusive<usize>| {
        let span = read_series_span::<1>(path, span_s).unwrap();
        assert_eq!(span.series.values(), rows.map(|i| [i as f64]).collect::<Vec<_>>());
        assert_eq!((span.first_time_s, span.first_spacing_s), (0.0, 0.125));
        assert_eq!(span.last_time_s, 4999.875);
    };
    for path in [&plain, &packed] {
        check(path, 0.0..=1.0, 0..=8);
        check(path, 2500.01..=2500.3, 20_000..=20_003);
        check(path, 3000.0..=3000.0, 24_000..=24_001);
        check(path, -9.0..=-5.0, 0..=1);
        check(path, 4999.0..=6000.0, 39_992..=39_999);
        check(path, 7000.0..=8000.0, 39_998..=39_999);
    }
    for row in (0..ROWS - 80).step_by(997) {
        check(&plain, row as f64 / 8.0..=row as f64 / 8.0 + 10.0, row..=row + 80);
    }
}

#[test]
fn a_span_skips_distant_rows_and_still_names_the_line_of_a_fault() {
    let path = file(long_text().replace("\n1000.125 8001\r", "\n1000.125 oops\r"));
    assert!(read_series_span::<1>(&path, 4000.0..=4010.0).is_ok());
    // Nine comments and nine blank lines precede row 8001.
    assert_refused(read_series_span::<1>(&path, 1000.0..=1010.0), Some(8020), "\"oops\"");
}

#[test]
fn two_runs_joined_in_one_file_are_refused() {
    let path = file(long_text() + "0 0\n1 1\n");
    assert_refused(read_series_span::<1>(path, 0.0..=1.0), Some(ROWS + 81), "times must increase");
}

#[test]
fn faults_name_the_line_and_the_cause() {
    for (text, line, cause) in [
        ("0 1\n", None, "at least two rows"),
        ("0 1\n1 2\n1 3\n", Some(3), "1 s follows 1 s"),
        ("0 1\n1\n", Some(2), "2 columns are needed"),
        ("0 nan\n1 2\n", Some(1), "column 2: the value is missing"),
        ("0\t1\t5\n1\t\t5\n", Some(2), "column 2: the value is missing"),
        (",1,5\n1,2,5\n", Some(2), "empty in the first row"),
        ("0;1\n1.200,5;2\n", Some(2), "thousands separators"),
        ("0 1\n1\u{a0}200 2\n", Some(2), "thousands separators"),
        ("time [m],dmag\n0,1\n1,2\n", Some(1), "the unit \"m\" is not known"),
        ("a,b,time\n0,1,2\n1,2,3\n", None, "first column"),
    ] {
        assert_refused(read_series::<1>(file(text)), line, cause);
    }
}
