//! Scales, ticks and the frame around a panel.

use crate::drawing::{INK, Point, Rect, Shape, TEXT_SIZE, Text};
use crate::font;

const TICK: f32 = 5.0;
/// Room above a panel for its title, and below it for ticks and label.
pub(crate) const ABOVE: f32 = 32.0;
pub(crate) const BELOW: f32 = 48.0;
/// Room to its right, for the last label.
pub(crate) const BESIDE: f32 = 22.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Axis {
    pub label: String,
    pub low: f64,
    pub high: f64,
    pub is_log: bool,
    /// Ticks are never closer than this.
    pub least_step: f64,
}

impl Axis {
    /// Spans the values that it can show, with a little room at both ends.
    pub fn fit(&mut self, values: impl Iterator<Item = f64>) {
        let shown = values.map(|value| self.linear(value)).filter(|value| value.abs() < 1e300);
        let (low, high) =
            shown.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let is_flat = high - low <= 1e-12 * low.abs().max(1e-200);
        let room = if is_flat { (0.05 * low.abs()).max(0.5) } else { 0.04 * (high - low) };
        let value = |x: f64| if self.is_log { 10f64.powf(x.clamp(-300.0, 300.0)) } else { x };
        (self.low, self.high) = (value(low - room), value(high + room));
    }

    fn linear(&self, value: f64) -> f64 {
        if self.is_log { value.log10() } else { value }
    }

    /// 0 at the low end and 1 at the high end.
    pub fn share(&self, value: f64) -> f32 {
        let (low, high) = (self.linear(self.low), self.linear(self.high));
        ((self.linear(value) - low) / (high - low)) as f32
    }

    /// About `count` round values with their labels.
    pub fn ticks(&self, count: f32) -> Vec<(f64, String)> {
        let count = f64::from(count).max(2.0);
        let decades = (self.high / self.low).log10();
        if self.is_log && decades >= 1.0 {
            let multiples: &[f64] = if 3.0 * decades <= count { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let powers = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
            let powers = powers.step_by((decades / count).ceil() as usize);
            let values =
                powers.flat_map(|power| multiples.iter().map(move |m| m * 10f64.powi(power)));
            let shown = values.filter(|value| (self.low..=self.high).contains(value));
            return shown.map(|value| (value, label(value, value))).collect();
        }
        // A step is at most twice this, so an axis has at least two ticks.
        let rough = ((self.high - self.low) / count.max(4.0)).max(self.least_step);
        let decade = 10f64.powf(rough.log10().floor());
        let step = decade
            * [1.0, 2.0, 5.0].into_iter().find(|m| m * decade >= 0.8 * rough).unwrap_or(10.0);
        let steps = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        steps.take(50).map(|n| (n as f64 * step, label(n as f64 * step, step))).collect()
    }

    /// The room that the ticks and the label take beside a vertical axis of this height.
    pub fn breadth(&self, height: f32) -> f32 {
        breadth(self.ticks(height / 60.0).iter().map(|(_, label)| label))
    }
}

/// A mark at a place along an axis of the picture.
pub(crate) struct Tick {
    pub at: f32,
    pub label: String,
}

/// The room that ticks with these labels, and the axis' own, take beside a vertical axis.
pub(crate) fn breadth<'a>(labels: impl Iterator<Item = &'a String>) -> f32 {
    (widest(labels) + TICK + 34.0).ceil()
}

fn widest<'a>(labels: impl Iterator<Item = &'a String>) -> f32 {
    labels.map(|label| font::width(label, TEXT_SIZE)).fold(0.0, f32::max)
}

/// As many of the ticks as are `room` apart.
fn apart(mut ticks: Vec<Tick>, room: f32) -> Vec<Tick> {
    ticks.sort_by(|a, b| a.at.total_cmp(&b.at));
    ticks.dedup_by(|next, kept| next.at - kept.at < room);
    ticks
}

/// `value` with as many digits as ticks `step` apart need.
pub(crate) fn label(value: f64, step: f64) -> String {
    let power_of = |x: f64| (x.abs().log10() + 1e-9).floor() as i32;
    let text = if value == 0.0 {
        "0".to_owned()
    } else if (-4..7).contains(&power_of(value)) {
        format!("{value:.*}", (-power_of(step)).clamp(0, 16) as usize)
    } else {
        format!("{value:.*e}", (power_of(value) - power_of(step)).clamp(0, 16) as usize)
    };
    text.replace('-', "−")
}

/// Two axes around a rectangle.
pub(crate) struct Axes<'a> {
    pub place: Rect,
    pub x: &'a Axis,
    pub y: &'a Axis,
}

impl Axes<'_> {
    /// Where `(x, y)` is drawn, if it lies within the axes.
    pub fn point(&self, x: f64, y: f64) -> Option<Point> {
        let is_within = |share: f32| (0.0..=1.0).contains(&share);
        (is_within(self.x.share(x)) && is_within(self.y.share(y))).then(|| self.anywhere(x, y))
    }

    /// The same beyond the axes too.
    pub fn anywhere(&self, x: f64, y: f64) -> Point {
        let (x, y) = (self.x.share(x), self.y.share(y));
        (self.place.left + x * self.place.width, self.place.bottom() - y * self.place.height)
    }

    pub fn draw(&self, title: &str, shapes: &mut Vec<Shape>) {
        let on_x = |(x, label)| Tick { at: self.anywhere(x, self.y.low).0, label };
        let on_y = |(y, label)| Tick { at: self.anywhere(self.x.low, y).1, label };
        let x = self.x.ticks(self.place.width / 90.0).into_iter().map(on_x).collect();
        let y = self.y.ticks(self.place.height / 60.0).into_iter().map(on_y).collect();
        self.draw_with_ticks(title, [x, y], shapes);
    }

    /// A tick whose label would touch another, or leave the panel, goes without one.
    pub fn draw_with_ticks(&self, title: &str, [x, y]: [Vec<Tick>; 2], shapes: &mut Vec<Shape>) {
        let place = self.place;
        let mut lines = vec![place.outline()];
        lines.extend(
            x.iter().map(|it| vec![(it.at, place.bottom()), (it.at, place.bottom() + TICK)]),
        );
        lines.extend(y.iter().map(|it| vec![(place.left - TICK, it.at), (place.left, it.at)]));
        let breadth = breadth(y.iter().map(|tick| &tick.label));
        let fits = |tick: &Tick| {
            let half = 0.5 * font::width(&tick.label, TEXT_SIZE);
            place.left - breadth <= tick.at - half && tick.at + half <= place.right() + BESIDE
        };
        let widest = widest(x.iter().map(|tick| &tick.label));
        let mut texts = Vec::new();
        for tick in apart(x.into_iter().filter(fits).collect(), widest + TEXT_SIZE) {
            texts.push(Text::new(&tick.label, (tick.at, place.bottom() + 20.0), 0.5));
        }
        for tick in apart(y, 1.3 * TEXT_SIZE) {
            texts.push(Text::new(&tick.label, (place.left - TICK - 3.0, tick.at + 4.5), 1.0));
        }
        let (x, y) = (place.left + 0.5 * place.width, place.top + 0.5 * place.height);
        let size = 14.0 * ((place.width + 80.0) / font::width(title, 14.0)).min(1.0);
        texts.push(Text { size, ..Text::new(title, (x, place.top - 11.0), 0.5) });
        texts.push(Text::new(&self.x.label, (x, place.bottom() + 39.0), 0.5));
        texts.push(Text::new(&self.y.label, (place.left - breadth + 19.0, y), 0.5).upward());
        shapes.push(Shape::Lines { lines, colour: INK, width: 1.0 });
        shapes.extend(texts.into_iter().map(Shape::Text));
    }
}
