//! Lists of targets, matched with a catalogue.

use platocam_core::StarId;
use platocam_formats::FileError;
use platocam_formats::input::TargetList;

use crate::{assert_refused, file};

const STARS: [&str; 8] = ["1", "2", "61", "61 Cyg", "61 Cyg B", "HD 4", "Target Alpha", "3,4"];

/// The stars that a list names, and its notice from the line's number on.
fn find(text: &str) -> Result<(Vec<&'static str>, String), FileError> {
    let index = |id: &StarId| {
        STARS.iter().position(|&star| StarId::from(star) == *id).ok_or(format!("no star {id}"))
    };
    let (stars, notices) = TargetList::read(file(text))?.find(index)?;
    let notice = notices.iter().map(|notice| notice.split_once(", ").unwrap().1).collect();
    Ok((stars.into_iter().map(|star| STARS[star]).collect(), notice))
}

#[test]
fn the_whole_line_is_tried_first() {
    for (text, stars) in [
        ("61 Cyg B\n61\n61 Cyg\n", &["61 Cyg B", "61", "61 Cyg"][..]),
        ("  61\tCyg   B # the fainter one\r\n", &["61 Cyg B"]),
        ("\"61 Cyg\"\n3,4\n", &["61 Cyg", "3,4"]),
        ("name\n61 Cyg\n2,\n", &["61 Cyg", "2"]),
        ("Vmag;name\n5,2;61 Cyg\n", &["61 Cyg"]),
        ("HD 4\nTarget Alpha\n", &["HD 4", "Target Alpha"]),
    ] {
        assert_eq!(find(text), Ok((stars.to_vec(), String::new())), "{text}");
    }
}

#[test]
fn what_is_ignored_gets_a_notice() {
    for (text, stars, notice) in [
        ("1\n2; 61\n", &["1", "2"][..], "line 2: \"61\" is ignored;"),
        ("1 2 61\n", &["1"], "line 1: \"2 61\" is ignored;"),
        (
            "61 Cyg, a binary\n61 Vir\n",
            &["61 Cyg", "61"],
            "\"a binary\" is ignored, as is text on 1",
        ),
        ("mag id\n2 61\n", &["61"], "line 1: \"mag id\" is ignored;"),
        ("HD 4,HD 5\n", &["HD 4"], "\"HD 5\" is ignored"),
        ("1\nTarget Beta\n", &["1"], "line 2: \"Target Beta\" is ignored"),
    ] {
        let (found, said) = find(text).expect(text);
        assert!(found == stars && said.contains(notice), "{text}: {found:?}, {said}");
    }
}

#[test]
fn a_star_that_is_absent_is_refused_with_its_line() {
    assert_refused(find("1\n\nHD 4 B\n"), Some(3), "no star HD 4 B");
    assert_refused(find("# none\nID\n"), None, "empty");
}
