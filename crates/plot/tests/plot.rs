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

/// The place of each text, and its anchor.
fn placed_texts(picture: &Picture) -> Vec<(String, [f64; 2], String)> {
    let svg = picture.to_svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let placed = |node: roxmltree::Node| {
        let place = node.attribute("transform")?.strip_prefix("translate(")?.strip_suffix(')')?;
        let (x, y) = place.split_once(' ')?;
        let anchor = node.attribute("text-anchor")?.to_owned();
        Some((node.text()?.to_owned(), [x.parse().ok()?, y.parse().ok()?], anchor))
    };
    document.descendants().filter_map(placed).collect()
}

#[test]
fn tick_labels_neither_touch_nor_leave_the_picture() {
    for (low, high) in
        [(0.0, 1.0), (1234.56781, 1234.56789), (-9e6, -1e6), (2e-9, 3e4), (1.0, 11.0)]
    {
        for (width, is_log) in
            [200, 260, 450, 900].into_iter().flat_map(|it| [(it, false), (it, true)])
        {
            let chart = Chart::new("", "", "").with_points("", [(low, low), (high, high)]);
            let chart = if is_log { chart.with_log_x().with_log_y() } else { chart };
            let labels = placed_texts(&Picture::new(chart).with_size(width, 200));
            // In DejaVu Sans a digit is 0.636 em wide, a point just over 0.317, and a minus 0.838.
            let em = |letter| match letter {
                '.' => 0.317,
                '−' => 0.838,
                'e' => 0.615,
                _ => 0.636,
            };
            let extent = |(text, [x, y], anchor): &(String, [f64; 2], String)| {
                let width = 13.0 * text.chars().map(em).sum::<f64>();
                let left = x - width * if anchor == "end" { 1.0 } else { 0.5 };
                [left, left + width, y - 13.0, *y]
            };
            let boxes: Vec<_> = labels.iter().map(extent).collect();
            for (index, a) in boxes.iter().enumerate() {
                assert!(a[0] >= 0.0 && a[1] <= f64::from(width) + 0.1, "{labels:?}");
                let is_apart =
                    |b: &[f64; 4]| a[1] < b[0] || b[1] < a[0] || a[3] < b[2] || b[3] < a[2];
                assert!(boxes[..index].iter().all(is_apart), "{labels:?}");
            }
        }
    }
}

#[test]
fn a_grid_line_is_labelled_where_it_meets_its_axis() {
    let slanted =
        |shift: f64| (-20..=20).map(move |y| (shift + 0.1 * f64::from(y), 0.1 * f64::from(y)));
    let chart = Chart::new("", "", "").with_points("", [(-1.0, -1.0), (1.0, 1.0)]);
    let picture = |chart| placed_texts(&Picture::new(chart));
    let x_of = |all: &[(String, [f64; 2], String)], text: &str| {
        all.iter().find(|it| it.0 == text && it.2 == "middle").map(|it| it.1[0])
    };
    // The axes reach to ±1.08, so the first line meets the x axis in its middle.
    let gridded = picture(
        chart.clone().with_x_grid_line("a", slanted(1.08)).with_x_grid_line("b", slanted(9.0)),
    );
    assert_eq!(gridded.len(), 1, "{gridded:?}");
    let left = 39.0;
    assert!((x_of(&gridded, "a").unwrap() - f64::midpoint(left, 900.0 - 22.0)).abs() < 0.2);
    assert!(x_of(&picture(chart), "0").is_some());
}
