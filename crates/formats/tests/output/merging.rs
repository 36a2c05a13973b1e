//! Pieces of a run, joined.

use std::path::Path;

use platocam_formats::FileError;
use platocam_formats::output::{Layout, OutputFile, merge};
use tempfile::tempdir;

use crate::run::{self, assert_same, names_in};

fn piece(folder: &Path, name: &str, layout: Layout) -> OutputFile {
    run::write(&folder.join(name), layout, 100);
    OutputFile::open(folder.join(name)).unwrap()
}

#[test]
fn merged_pieces_equal_one_run() {
    // Cuts between mask updates and on one; with groups; too long for them; with whole chunks.
    for (cuts, by_exposure) in [
        ([998, 1003, 1008, 1014], true),
        ([998, 999, 1011, 1014], false),
        ([990, 1005, 1020, 1040], true),
        ([3, 1500, 1501, 4400], false),
    ] {
        let layout = |exposures| {
            let mut layout = run::layout(exposures);
            (layout.content.group_by_exposure, layout.content.older_layout) = (by_exposure, true);
            layout
        };
        let folder = tempdir().unwrap();
        let (whole, merged) = (folder.path().join("whole"), folder.path().join("merged"));
        let expected = run::write(&whole, layout(cuts[0]..cuts[3]), 64);
        let pieces =
            [2, 0, 1].map(|k| piece(folder.path(), &k.to_string(), layout(cuts[k]..cuts[k + 1])));
        let parameters = run::parameters(&(cuts[0]..cuts[3]));
        assert_eq!(merge(&pieces, &merged, "Größe: 1\n", &parameters, false).unwrap(), expected);
        assert_same(&whole, &merged);
    }
}

#[test]
fn gaps_overlaps_and_other_contents_are_refused() {
    let refusal = |second: Layout| -> FileError {
        let folder = tempdir().unwrap();
        let pieces =
            [piece(folder.path(), "a", run::layout(0..4)), piece(folder.path(), "b", second)];
        let error = merge(&pieces, folder.path().join("c"), "", &[], false).unwrap_err();
        assert_eq!(names_in(folder.path()), ["a", "b"]);
        assert!(error.is_bad_input && error.path.ends_with("b"));
        error
    };
    assert!(refusal(run::layout(6..8)).cause.ends_with("exposures 4 to 5 are missing"));
    assert!(refusal(run::layout(2..8)).cause.ends_with("both have exposures 2 to 3"));
    let mut other = run::layout(4..8);
    other.content.cosmics = false;
    assert!(refusal(other).cause.ends_with("in its content"));
    let mut other = run::layout(4..8);
    other.targets.reverse();
    assert!(refusal(other).cause.ends_with("in its targets"));
}
