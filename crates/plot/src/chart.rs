use std::collections::HashSet;

use crate::axes::{ABOVE, Axes, Axis, BELOW, BESIDE, breadth};
use crate::drawing::{Colour, INK, Point, Rect, Shape, TEXT_SIZE, Text};
use crate::font;
use crate::grid::{self, GridLine};

/// Colours that people with any common colour blindness tell apart (Okabe & Ito).
const COLOURS: [Colour; 6] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
const CLOUD: Colour = [176, 182, 190];
const DOT_RADIUS: f32 = 2.4;
const LEGEND_ROW: f32 = 22.0;

/// Lines and points against two axes. Points that an axis cannot show, such as NaN, are left out.
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    y_range: Option<(f64, f64)>,
    has_equal_scales: bool,
    series: Vec<Series>,
    grid: Vec<GridLine>,
}

#[derive(Clone, Debug)]
struct Series {
    label: String,
    points: Vec<(f64, f64)>,
    style: Style,
    colour: Colour,
    radius: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Line,
    Points,
    Cloud,
    Rings,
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
            grid: Vec::new(),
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

    /// Adds a few rings, which stand out from any points below them.
    pub fn with_rings(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, points.into_iter().collect(), Style::Rings)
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

    /// Adds a line of a map's grid, on which the x axis' coordinate has the value `label`. A grid
    /// takes the place of both axes' ticks, and does not widen their ranges.
    pub fn with_x_grid_line(
        mut self,
        label: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let (label, points) = (label.to_owned(), points.into_iter().collect());
        self.grid.push(GridLine { label, points, is_of_x: true });
        self
    }

    /// The same for the y axis' coordinate.
    pub fn with_y_grid_line(
        mut self,
        label: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let (label, points) = (label.to_owned(), points.into_iter().collect());
        self.grid.push(GridLine { label, points, is_of_x: false });
        self
    }

    /// Gives the last series the colour that the one at this place, from 0, has by default.
    pub fn in_colour(self, place: usize) -> Self {
        self.with_last(|series| series.colour = COLOURS[place % COLOURS.len()])
    }

    /// Gives the last series the colour of the text.
    pub fn in_ink(self) -> Self {
        self.with_last(|series| series.colour = INK)
    }

    /// Makes the last series pale, as a background for others.
    pub fn pale(self) -> Self {
        self.with_last(|series| series.colour = series.colour.map(|it| 255 - (255 - it) / 5 * 2))
    }

    /// Gives the points of the last series a radius in pixels, which is kept between 0.5 and 20.
    pub fn with_dot_radius(self, radius: f32) -> Self {
        let radius = if radius.is_nan() { DOT_RADIUS } else { radius.clamp(0.5, 20.0) };
        self.with_last(|series| series.radius = radius)
    }

    fn with_last(mut self, change: impl FnOnce(&mut Series)) -> Self {
        if let Some(series) = self.series.last_mut() {
            change(series);
        }
        self
    }

    fn with(mut self, label: &str, points: Vec<(f64, f64)>, style: Style) -> Self {
        let coloured = self.series.iter().filter(|series| series.style != Style::Cloud).count();
        let (colour, radius) = match style {
            Style::Cloud => (CLOUD, 1.0),
            Style::Rings => (COLOURS[coloured % COLOURS.len()], 6.0),
            _ => (COLOURS[coloured % COLOURS.len()], DOT_RADIUS),
        };
        self.series.push(Series { label: label.to_owned(), points, style, colour, radius });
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
        let legend = self.legend(cell.width);
        let below = BELOW + LEGEND_ROW * legend.len() as f32;
        let left = match self.grid.is_empty() {
            true => y.breadth(cell.height - ABOVE - below),
            false => breadth(self.grid.iter().filter(|it| !it.is_of_x).map(|it| &it.label)),
        };
        let place = cell.inset(left, ABOVE, BESIDE, below);
        if self.has_equal_scales {
            let (width, height) = (f64::from(place.width), f64::from(place.height));
            let per_point = ((x.high - x.low) / width).max((y.high - y.low) / height);
            for (axis, points) in [(&mut x, width), (&mut y, height)] {
                let (middle, half) = (axis.low.midpoint(axis.high), 0.5 * per_point * points);
                (axis.low, axis.high) = (middle - half, middle + half);
            }
        }
        let axes = Axes { place, x: &x, y: &y };
        for series in &self.series {
            let placed: Vec<_> = series.points.iter().map(|&(x, y)| axes.point(x, y)).collect();
            shapes.extend(series.shapes(&placed));
        }
        for (row, above) in legend.iter().rev().zip(0_u16..) {
            let width: f32 = row.iter().map(|series| series.legend_width()).sum();
            let centred = place.left + 0.5 * (place.width - width) + 8.0;
            let mut left = centred.min(cell.right() - width + 12.0).max(cell.left + 4.0);
            let height = cell.bottom() - 13.0 - LEGEND_ROW * f32::from(above);
            for series in row {
                shapes.extend(series.legend_entry((left, height)));
                left += series.legend_width();
            }
        }
        if self.grid.is_empty() {
            axes.draw(&self.title, shapes);
        } else {
            let ticks = grid::draw(&self.grid, &axes, shapes);
            axes.draw_with_ticks(&self.title, ticks, shapes);
        }
    }

    /// The series that have a label, in rows of at most `width`.
    fn legend(&self, width: f32) -> Vec<Vec<&Series>> {
        let (mut rows, mut taken) = (Vec::<Vec<&Series>>::new(), 0.0);
        for series in self.series.iter().filter(|series| !series.label.is_empty()) {
            taken += series.legend_width();
            match rows.last_mut().filter(|_| taken <= width) {
                Some(row) => row.push(series),
                None => {
                    rows.push(vec![series]);
                    taken = series.legend_width();
                }
            }
        }
        rows
    }
}

impl Series {
    fn legend_width(&self) -> f32 {
        font::width(&self.label, TEXT_SIZE) + 38.0
    }

    fn legend_entry(&self, (left, height): Point) -> Vec<Shape> {
        let along: &[f32] = if self.style == Style::Rings { &[8.0] } else { &[0.0, 8.0, 16.0] };
        let sample: Vec<_> = along.iter().map(|along| Some((left + along, height))).collect();
        // The colour of small dots is hard to tell.
        let least = if self.style == Style::Points { DOT_RADIUS } else { 0.0 };
        let shown = Self {
            radius: self.radius.max(least),
            points: Vec::new(),
            label: String::new(),
            ..*self
        };
        let mut shapes = shown.shapes(&sample);
        shapes.push(Shape::Text(Text::new(&self.label, (left + 23.0, height + 4.5), 0.0)));
        shapes
    }

    fn shapes(&self, points: &[Option<Point>]) -> Vec<Shape> {
        let Self { colour, radius, .. } = *self;
        if self.style == Style::Line {
            let lines = points.split(Option::is_none).map(thinned).collect();
            return vec![Shape::Lines { lines, colour, width: 1.6 }];
        }
        let mut taken = HashSet::new();
        let is_new = |&(x, y): &Point| taken.insert((x as i32, y as i32));
        let centres: Vec<_> = points.iter().flatten().copied().filter(is_new).collect();
        if self.style != Style::Rings {
            return vec![Shape::Dots { centres, colour, radius }];
        }
        let ring = |&(x, y): &Point| {
            let angles = (0..=24_u8).map(|step| f32::from(step) * std::f32::consts::TAU / 24.0);
            angles.map(|angle| (x + radius * angle.cos(), y + radius * angle.sin())).collect()
        };
        let lines: Vec<Vec<Point>> = centres.iter().map(ring).collect();
        // A white rim sets a ring off from the points below it.
        let rim = Shape::Lines { lines: lines.clone(), colour: [255; 3], width: 5.0 };
        vec![rim, Shape::Lines { lines, colour, width: 2.4 }]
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
