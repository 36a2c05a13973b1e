//! Arithmetic on maps.

use platocam::Map;

/// The sum of all pixels.
pub fn sum(map: &Map) -> f64 {
    map.values().iter().sum()
}

/// `a − b` over the pixels of `a`, all of which `b` must have.
pub fn difference(a: &Map, b: &Map) -> Map {
    let at = |map: &Map, row, column| map.get(row, column).expect("a pixel of both maps");
    Map::from_fn(a.area(), |row, column| at(a, row, column) - at(b, row, column))
}

/// Asserts that each pixel of `part` is that of `whole`, within the `tolerance` for its value.
#[track_caller]
pub fn assert_cut_out(what: &str, part: &Map, whole: &Map, tolerance: impl Fn(f64) -> f64) {
    assert!(!part.area().is_empty(), "{what}: no pixels to compare");
    for ((row, column), &value) in part.area().pixels().zip(part.values()) {
        let expected = whole.get(row, column).expect("a pixel of both maps");
        assert!(
            (value - expected).abs() <= tolerance(expected),
            "{what}: row {row}, column {column} holds {value}, not {expected}"
        );
    }
}
