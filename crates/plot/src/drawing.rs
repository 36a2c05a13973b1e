//! The few shapes that both PNG and SVG are made from, in points from the top left corner.

pub(crate) type Point = (f32, f32);
pub(crate) type Colour = [u8; 3];

pub(crate) const INK: Colour = [0x22, 0x22, 0x22];
pub(crate) const TEXT_SIZE: f32 = 13.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Lines {
        lines: Vec<Vec<Point>>,
        colour: Colour,
        width: f32,
    },
    Dots {
        centres: Vec<Point>,
        colour: Colour,
        radius: f32,
    },
    /// Rows of colours from the top down, stretched over `place` without smoothing.
    Raster {
        place: Rect,
        columns: usize,
        colours: Vec<Colour>,
    },
    Text(Text),
}

#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub text: String,
    /// A point on the baseline.
    pub at: Point,
    /// Which point: 0 is the start and 1 the end.
    pub anchor: f32,
    pub size: f32,
    pub runs_upward: bool,
}

impl Rect {
    pub fn right(&self) -> f32 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f32 {
        self.top + self.height
    }

    pub fn inset(&self, left: f32, top: f32, right: f32, bottom: f32) -> Self {
        Self {
            left: self.left + left,
            top: self.top + top,
            width: (self.width - left - right).max(1.0),
            height: (self.height - top - bottom).max(1.0),
        }
    }

    pub fn outline(&self) -> Vec<Point> {
        let (left, top, right, bottom) = (self.left, self.top, self.right(), self.bottom());
        vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    }
}

impl Text {
    pub fn new(text: &str, at: Point, anchor: f32) -> Self {
        // Control characters have no glyph, and XML forbids most of them.
        let is_unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        Self {
            text: text.replace(is_unprintable, " "),
            at,
            anchor,
            size: TEXT_SIZE,
            runs_upward: false,
        }
    }

    pub fn upward(self) -> Self {
        Self { runs_upward: true, ..self }
    }
}
