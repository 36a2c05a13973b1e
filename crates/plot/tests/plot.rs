//! Pictures read back with an XML parser and a PNG decoder.

use platocam_core::{Area, Map};
use platocam_plot::{Chart, Image, Picture};

fn texts(picture: &Picture) -> Vec<String> {
    let svg = picture.to_svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text().map(str::to_owned)).collect()
}

#[test]
fn users_text_stays_text() {
    let title = "</text><script>alert(1)</script> & σ\u{1}";
    let shown = texts(&Picture::new(Chart::new(title, "x", "y")));
    assert!(shown.contains(&"</text><script>alert(1)</script> & σ ".to_owned()), "{shown:?}");
}

#[test]
fn ticks_are_round_and_tell_close_values_apart() {
    let chart = Chart::new("", "", "").with_line("", [(1.0, 0.99990), (1e4, 1.00010)]).with_log_x();
    let shown = texts(&Picture::new(chart));
    for label in ["1", "100", "10000", "0.99995", "1.00000"] {
        assert!(shown.contains(&label.to_owned()), "{label} in {shown:?}");
    }
}

#[test]
fn one_bright_pixel_of_a_large_map_shows_in_its_place() {
    let star = |row, column| if (row, column) == (1900, 100) { 1.0 } else { 0.0 };
    let image = Image::new("", Map::from_fn(Area::new(0..2000, 0..2000), star), "");
    let png = tiny_skia::Pixmap::decode_png(&Picture::new(image).to_png()).unwrap();
    let is_brightest = |x, y| png.pixel(x, y).is_some_and(|p| (p.red(), p.blue()) == (255, 235));
    let in_square =
        |left: u32, top: u32| (0..200 * 200).any(|n| is_brightest(left + n % 200, top + n / 200));
    assert!(in_square(0, 0), "high rows are at the top, low columns on the left");
    assert!(!in_square(0, 600) && !in_square(500, 0));
}

#[test]
fn a_quarter_of_points_makes_a_small_file() {
    let wave = || (0..312_113).map(|n| (f64::from(n), (0.7 * f64::from(n)).sin()));
    assert!(Picture::new(Chart::new("", "", "").with_line("", wave())).to_svg().len() < 100_000);
}

#[test]
fn empty_flat_and_broken_data_still_give_a_picture() {
    for value in [0.0, 7.0, f64::NAN, f64::INFINITY, -1e308] {
        for side in [0, 1, 5] {
            let image = Image::new("", Map::from_fn(Area::new(0..side, 0..side), |_, _| value), "");
            let chart =
                Chart::new("", "", "").with_points("", vec![(value, value); side]).with_log_y();
            let picture = Picture::new(image).beside(chart).with_size(0, 0);
            assert!(tiny_skia::Pixmap::decode_png(&picture.to_png()).is_ok());
            assert!(!picture.to_svg().contains("NaN"), "{value} on {side} pixels");
        }
    }
}
