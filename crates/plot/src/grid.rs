//! The curved grid of a map, whose lines give the axes their ticks.

use crate::axes::{Axes, Tick};
use crate::drawing::{Colour, Point, Rect, Shape, TEXT_SIZE, Text};
use crate::font;

const COLOUR: Colour = [150, 156, 165];

/// A line on which one coordinate has the value that its label gives.
#[derive(Clone, Debug)]
pub(crate) struct GridLine {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    /// Whether its label belongs on the x axis.
    pub is_of_x: bool,
}

/// Draws the lines, and returns the ticks of the x and the y axis. A line that does not reach its
/// axis has its label on it, unless another is there.
pub(crate) fn draw(grid: &[GridLine], axes: &Axes, shapes: &mut Vec<Shape>) -> [Vec<Tick>; 2] {
    let (place, mut ticks) = (axes.place, [Vec::new(), Vec::new()]);
    let (mut lines, mut labels) = (Vec::new(), Vec::<Text>::new());
    for line in grid {
        let placed: Vec<Point> = line.points.iter().map(|&(x, y)| axes.anywhere(x, y)).collect();
        let parts = within(place, &placed);
        let ends = parts.iter().flat_map(|part| [part[0], part[part.len() - 1]]);
        let on_axis = |(x, y): Point| match line.is_of_x {
            true => (place.bottom() - y < 0.01).then_some(x),
            false => (x - place.left < 0.01).then_some(y),
        };
        let crossings: Vec<f32> = ends.filter_map(on_axis).collect();
        if crossings.is_empty() {
            labels.extend(label_on(line, &parts, place, &labels));
        }
        let tick = |at| Tick { at, label: line.label.clone() };
        ticks[usize::from(!line.is_of_x)].extend(crossings.into_iter().map(tick));
        lines.extend(parts);
    }
    shapes.push(Shape::Lines { lines, colour: COLOUR, width: 0.6 });
    shapes.extend(labels.into_iter().map(Shape::Text));
    ticks
}

/// Where the line has room for it: far from the centre for x, as meridians meet at a pole, and far
/// to the left for y.
fn label_on(line: &GridLine, parts: &[Vec<Point>], place: Rect, others: &[Text]) -> Option<Text> {
    let label = line.label.as_str();
    let half_width = |text: &str| 0.5 * font::width(text, TEXT_SIZE) + 4.0;
    let room = place.inset(half_width(label), TEXT_SIZE + 4.0, half_width(label), 4.0);
    let is_clear = |&(x, y): &Point| {
        let is_apart = |other: &Text| {
            (other.at.0 - x).abs() > half_width(label) + half_width(&other.text)
                || (other.at.1 - y).abs() > TEXT_SIZE + 4.0
        };
        holds(room, (x, y)) && others.iter().all(is_apart)
    };
    let centre = (place.left + 0.5 * place.width, place.top + 0.5 * place.height);
    let merit =
        |&(x, y): &Point| if line.is_of_x { (x - centre.0).hypot(y - centre.1) } else { -x };
    let best = parts
        .iter()
        .flatten()
        .copied()
        .filter(is_clear)
        .max_by(|a, b| merit(a).total_cmp(&merit(b)));
    best.map(|at| Text::new(label, at, 0.5))
}

fn holds(place: Rect, (x, y): Point) -> bool {
    (place.left..=place.right()).contains(&x) && (place.top..=place.bottom()).contains(&y)
}

/// The parts of a line within `place`, each up to its border.
fn within(place: Rect, line: &[Point]) -> Vec<Vec<Point>> {
    let mut parts: Vec<Vec<Point>> = Vec::new();
    for pair in line.windows(2).filter(|pair| pair.iter().all(|it| (it.0 + it.1).is_finite())) {
        let (from, to) = match (holds(place, pair[0]), holds(place, pair[1])) {
            (true, true) => (pair[0], pair[1]),
            (true, false) => (pair[0], border(place, pair[0], pair[1])),
            (false, true) => (border(place, pair[1], pair[0]), pair[1]),
            (false, false) => continue,
        };
        match parts.last_mut().filter(|part| part.last() == Some(&from)) {
            Some(part) => part.push(to),
            None => parts.push(vec![from, to]),
        }
    }
    parts
}

fn border(place: Rect, mut inside: Point, mut outside: Point) -> Point {
    for _ in 0..24 {
        let middle = (inside.0.midpoint(outside.0), inside.1.midpoint(outside.1));
        *if holds(place, middle) { &mut inside } else { &mut outside } = middle;
    }
    inside
}
