//! Small tables whose columns are asked for by name.

use platocam_formats::FileError;
use platocam_formats::campaign::NumberTable;

use crate::{assert_refused, file};

fn gaps(text: &str) -> Result<Vec<[f64; 2]>, FileError> {
    NumberTable::read(file(text))?.columns(["t0", "td"])
}

#[test]
fn columns_go_by_name_or_without_a_header_by_place() {
    for text in [
        "1 2\n3 4",
        "1,2\n3,4",
        "# td t0\n1 2 9\n3 4 9",
        "TD,T0\n2,1\n4,3",
        ",t0,td\n0,1,2\n1,3,4",
        "kind,cause,note,t0,td\nroll,planned,a;b|c,1,2\nsafe,2027 01 01,d,3,4",
        "kind cause note t0 td\nroll planned a 1 2\nsafe fault b 3 4",
    ] {
        assert_eq!(gaps(text), Ok(vec![[1.0, 2.0], [3.0, 4.0]]), "{text}");
    }
}

#[test]
fn each_line_may_have_its_own_separator() {
    for text in ["t0,td\n1 2\n3,\t4", "t0\t\ttd\n1, 2\n3\t4", "1,2\n3 4"] {
        assert_eq!(gaps(text), Ok(vec![[1.0, 2.0], [3.0, 4.0]]), "{text}");
    }
}

#[test]
fn a_table_may_have_no_rows() {
    for text in ["", "# none\n", "t0,td\n"] {
        assert_eq!(gaps(text), Ok(Vec::new()), "{text}");
    }
}

#[test]
fn under_a_single_name_a_comma_is_a_decimal_mark() {
    let table = NumberTable::read(file("FocalLength\n247,52\n")).unwrap();
    assert!(table.has("focallength") && !table.has("k1"));
    assert_eq!(table.columns(["FocalLength"]), Ok(vec![[247.52]]));
}

#[test]
fn faults_are_refused_and_never_taken_for_titles() {
    assert_refused(gaps("t0,td\n1,x\n3,4"), Some(2), "column `td`: \"x\" is not a number");
    assert_refused(gaps("x 2\n3 4"), Some(1), "column `t0`");
    assert_refused(gaps("t0,td\n1,2\nx,y"), Some(3), "column `t0`");
    assert_refused(gaps("t0;td\n1,250.5;3,600.5"), Some(2), "without thousands separators");
    assert_refused(gaps("t0,td\n1,\n"), Some(2), "the value is missing");
    assert_refused(gaps("t0,td\nNA,NA\n1,2"), Some(2), "the value is missing");
    assert_refused(gaps("t0,td\n1,inf\n"), Some(2), "not a finite number");
    assert_refused(gaps("t0,length\n1,2"), None, "there is no column `td`");
}

#[test]
fn a_unit_is_refused_rather_than_ignored() {
    assert_refused(gaps("t0 [d],td [h]\n1,2"), None, "there is no column `t0`");
    assert_refused(gaps("t0,td\nd,h\n1,2"), None, "there is no column `t0`");
}
