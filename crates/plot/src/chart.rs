use std::collections::HashSet;

use crate::axes::{ABOVE, Axes, Axis, BELOW};
use crate::drawing::{Colour, Point, Rect, Shape, TEXT_SIZE, Text};
use crate::font;

/// Colours that people with any common colour blindness tell apart (Okabe & Ito).
const COLOURS: [Colour; 6] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
const CLOUD: Colour = [176, 182, 190];

/// Lines and points against two axes. Points that an axis cannot show, such as NaN, are left out.
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    y_range: Option<(f64, f64)>,
    has_equal_scales: bool,
    series: Vec<Series>,
}

#[derive(Clone, Debug)]
struct Series {
    label: String,
    points: Vec<(f64, f64)>,
    style: Style,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Line,
    Points,
    Cloud,
}

impl Chart {
    /// An empty chart. Give each label its unit.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let axis = |label: &str| Axis { label: label.to_owned(), ..Axis::default() };
        Self {
            title: title.to_owned(),
            x: axis(x_label),
            y: axis(y_label),
            y_range: None,
            has_equal_scales: false,
            series: Vec::new(),
        }
    }

    /// Adds a line. A series with an empty label is not in the legend.
    pub fn with_line(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, points.into_iter().collect(), Style::Line)
    }

    /// Adds single points.
    pub fn with_points(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, points.into_iter().collect(), Style::Points)
    }

    /// Adds any number of small grey points, as a background for the next series.
    pub fn with_cloud(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, points.into_iter().collect(), Style::Cloud)
    }

    /// Makes the x axis logarithmic.
    pub fn with_log_x(mut self) -> Self {
        self.x.is_log = true;
        self
    }

    /// Makes the y axis logarithmic.
    pub fn with_log_y(mut self) -> Self {
        self.y.is_log = true;
        self
    }

    /// Shows these values of y, whatever the data span.
    pub fn with_y_range(self, low: f64, high: f64) -> Self {
        Self { y_range: Some((low, high)), ..self }
    }

    /// Gives a unit the same length on both axes, as on a map. Both must be linear.
    pub fn with_equal_scales(self) -> Self {
        Self { has_equal_scales: true, ..self }
    }

    fn with(mut self, label: &str, points: Vec<(f64, f64)>, style: Style) -> Self {
        self.series.push(Series { label: label.to_owned(), points, style });
        self
    }

    pub(crate) fn draw(&self, cell: Rect, shapes: &mut Vec<Shape>) {
        let (mut x, mut y) = (self.x.clone(), self.y.clone());
        let points = || self.series.iter().flat_map(|series| &series.points);
        x.fit(points().map(|point| point.0));
        match self.y_range {
            Some((low, high)) => y.fit([low, high].into_iter()),
            None => y.fit(points().map(|point| point.1)),
        }
        let has_legend = self.series.iter().any(|series| !series.label.is_empty());
        let below = BELOW + if has_legend { 22.0 } else { 0.0 };
        let place = cell.inset(y.breadth(cell.height - ABOVE - below), ABOVE, 22.0, below);
        if self.has_equal_scales {
            let (width, height) = (f64::from(place.width), f64::from(place.height));
            let per_point = ((x.high - x.low) / width).max((y.high - y.low) / height);
            for (axis, points) in [(&mut x, width), (&mut y, height)] {
                let (middle, half) = (axis.low.midpoint(axis.high), 0.5 * per_point * points);
                (axis.low, axis.high) = (middle - half, middle + half);
            }
        }
        let axes = Axes { place, x: &x, y: &y };
        let entry_width = |series: &Series| match series.label.as_str() {
            "" => 0.0,
            label => font::width(label, TEXT_SIZE) + 38.0,
        };
        let legend_width: f32 = self.series.iter().map(entry_width).sum();
        let mut entry = (
            (place.left + 0.5 * (place.width - legend_width) + 8.0).max(cell.left + 4.0),
            cell.bottom() - 13.0,
        );
        let mut colours = COLOURS.into_iter().cycle();
        for series in &self.series {
            let colour = if series.style == Style::Cloud { None } else { colours.next() };
            let colour = colour.unwrap_or(CLOUD);
            let placed: Vec<_> = series.points.iter().map(|&(x, y)| axes.point(x, y)).collect();
            shapes.push(shape(&placed, series.style, colour));
            if !series.label.is_empty() {
                let sample = [0.0, 8.0, 16.0].map(|along| Some((entry.0 + along, entry.1)));
                shapes.push(shape(&sample, series.style, colour));
                shapes.push(Shape::Text(Text::new(
                    &series.label,
                    (entry.0 + 23.0, entry.1 + 4.5),
                    0.0,
                )));
                entry.0 += entry_width(series);
            }
        }
        axes.draw(&self.title, shapes);
    }
}

fn shape(points: &[Option<Point>], style: Style, colour: Colour) -> Shape {
    if style == Style::Line {
        let lines = points.split(Option::is_none).map(thinned).collect();
        return Shape::Lines { lines, colour, width: 1.6 };
    }
    let mut taken = HashSet::new();
    let centres =
        points.iter().flatten().copied().filter(|&(x, y)| taken.insert((x as i32, y as i32)));
    Shape::Dots {
        centres: centres.collect(),
        colour,
        radius: if style == Style::Cloud { 1.0 } else { 2.4 },
    }
}

/// Of many consecutive points in one column of the picture, only the ends and the extremes show.
fn thinned(line: &[Option<Point>]) -> Vec<Point> {
    let line: Vec<Point> = line.iter().flatten().copied().collect();
    let mut kept = Vec::new();
    for column in line.chunk_by(|a, b| a.0 as i32 == b.0 as i32) {
        if let [first, _, _, _, .., last] = *column {
            let heights = || column.iter().map(|point| point.1);
            let (top, bottom) =
                (heights().fold(f32::MAX, f32::min), heights().fold(f32::MIN, f32::max));
            kept.extend([first, (first.0, top), (last.0, bottom), last]);
        } else {
            kept.extend(column);
        }
    }
    kept
}
