//! Lists, orbits, PSF parameters, the ephemeris and the transmittance in text.

use platocam_core::StarId;
use platocam_core::ndarray::array;
use platocam_formats::input::*;

use crate::{assert_refused, file};

#[test]
fn targets_are_numbers_with_anything_after_them_or_text() {
    let text = "# ids\n12 my star, bright\n5274768495792155137\nHD 45348\nTarget A\n12\n3.0\n";
    let expected = ["12", "5274768495792155137", "HD 45348", "Target A", "3"].map(StarId::from);
    assert_eq!(read_targets(file(text)).unwrap(), expected);
    assert_eq!(read_targets(file("mag,ID\n8.5,12\n")).unwrap(), [StarId::Number(12)]);
    assert_refused(read_targets(file("# ids\n\n")), None, "empty");
}

#[test]
fn variable_sources_come_in_pairs_and_the_first_of_a_star_counts() {
    let text = "1 a.txt 2 b.txt\n3  my runs/c,d.txt\n\"HD 4\" e.txt\n1 f.txt\n";
    let list = read_variable_sources(file(text)).unwrap();
    let show = |sources: &[VariableSource]| -> Vec<String> {
        sources.iter().map(|s| format!("{}: {}={}", s.line, s.id, s.path.display())).collect()
    };
    let expected = ["1: 1=a.txt", "1: 2=b.txt", "2: 3=my runs/c,d.txt", "3: HD 4=e.txt"];
    assert_eq!(show(&list.sources), expected);
    assert_eq!(show(&list.repeated), ["4: 1=f.txt"]);
    let swapped = read_variable_sources(file("file,id\na.txt,1\n")).unwrap();
    assert_eq!(show(&swapped.sources), ["2: 1=a.txt"]);
    assert_refused(read_variable_sources(file("1 a\n2\n")), Some(2), "an identifier and a path");
    assert_refused(read_variable_sources(file("HD 4 e.txt\n")), Some(1), "double quotes");
}

#[test]
fn an_orbit_is_direction_times_speed_with_or_without_its_index() {
    for text in
        ["7 0 1 2 3 0.6 0 -0.8 30\n8 9 1 2 3 0 1 0 20", "0 1 2 3 0.6 0 -0.8 30\n9 1 2 3 0 1 0 20"]
    {
        let orbit = read_orbit(file(text)).unwrap();
        assert_eq!(orbit.times_s(), [0.0, 9.0]);
        assert_eq!(orbit.values(), [[18.0, 0.0, -24.0], [0.0, 20.0, 0.0]]);
    }
    assert_refused(read_orbit(file("0 0 0 0 0 18 0 -24 30\n")), Some(1), "unit vector");
    assert_refused(read_orbit(file("0 0 0 0 0 1 0 0 30\n9 0 0 0 1 0 0 30")), Some(2), "8 columns");
}

#[test]
fn a_ragged_row_of_psf_parameters_is_an_error() {
    let matrix = read_psf_parameters(file("1 2 3 4 5 6 7\n8 9 10 11 12 13 14\n")).unwrap();
    assert_eq!(matrix, array![[1., 2., 3., 4., 5., 6., 7.], [8., 9., 10., 11., 12., 13., 14.]]);
    let ragged = file("#\n1 2 3 4 5 6 7\n1 2 3 4 5 6\n");
    assert_refused(read_psf_parameters(ragged), Some(3), "6 numbers, but line 2 has 7");
    assert_refused(read_psf_parameters(file("1 2 3\n")), Some(1), "blocks of 7");
}

#[test]
fn ephemeris_times_follow_the_gregorian_calendar() {
    // From Python's datetime.
    for (text, seconds) in [
        ("20000101T120000", 0.0),
        ("20260718T015614", 837_611_774.0),
        ("2028-02-29T23:59:59", 888_753_599.0),
        ("21000301T000000", 3_160_814_400.0),
        ("19991231T000000", -129_600.0),
    ] {
        assert_eq!(parse_ephemeris_time(text), Ok(seconds));
    }
    for text in ["21000229T000000", "20261301T000000", "20260101T240000", "2026011T000000", "today"]
    {
        assert!(parse_ephemeris_time(text).unwrap_err().to_string().contains("YYYYMMDDThhmmss"));
    }
}

#[test]
fn the_ephemeris_counts_from_time_0_and_skips_the_distances() {
    let row =
        |time: &str, x: u8| format!("{time},\"Thu, 31\",7:00 PM,{x},2,3,0,4,5,6,0,7,8,9,0,0\n");
    let text = row("20261231T235950", 1) + &row("20261231T235950", 5) + &row("20270101T000020", 0);
    let time0_s = parse_ephemeris_time("20270101T000000").unwrap();
    for text in [text.clone(), text.replace(',', "\t").replace("Thu\t", "Thu,").replace('"', "")] {
        let ephemeris = read_ephemeris(file(text), time0_s).unwrap();
        assert_eq!(ephemeris.times_s(), [-10.0, 20.0]);
        assert_eq!(ephemeris.values()[0], [1., 2., 3., 4., 5., 6., 7., 8., 9.]);
    }
    let read = |text: String| read_ephemeris(file(text), time0_s);
    assert_refused(read(text.replace("7:00 PM,", "")), Some(1), "16 fields are needed");
    assert_refused(read(text + &row("20270101T000019", 0)), Some(4), "earlier than the row before");
}

#[test]
fn transmittance_in_text_has_blocks_of_any_length() {
    let text = "AZ:0\n#rho_a,500,750\n0,4,3\n2,2,1\nAZ:45\n#rho_a,500,750\n0,9,8\n1,7,6\n5,0,0\n";
    let expected = TransmittanceFile::Spectral {
        wavelengths_nm: vec![500.0, 750.0],
        profiles: vec![
            (0.0, vec![vec![0., 4., 3.], vec![2., 2., 1.]]),
            (45.0, vec![vec![0., 9., 8.], vec![1., 7., 6.], vec![5., 0., 0.]]),
        ],
    };
    assert_eq!(read_transmittance(file(text)), Ok(expected));
    let changed = |from, to| read_transmittance(file(text.replace(from, to)));
    assert_refused(changed("AZ:0\n", ""), Some(2), "must give the azimuth");
    assert_refused(changed("AZ:45", "AZ:-45"), Some(5), "azimuths must increase");
    assert_refused(changed("5,0,0", "1,0,0"), Some(9), "angles must increase");
    assert_refused(changed("1,7,6", "1,7"), Some(8), "2 fields, not 3");
}
