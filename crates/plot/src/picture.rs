use crate::drawing::{Rect, Shape};
use crate::{Chart, Image, png, svg};

/// One part of a picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Panel {
    /// A map.
    Image(Image),
    /// Lines and points.
    Chart(Chart),
}

impl From<Image> for Panel {
    fn from(image: Image) -> Self {
        Self::Image(image)
    }
}

impl From<Chart> for Panel {
    fn from(chart: Chart) -> Self {
        Self::Chart(chart)
    }
}

/// Panels side by side, as PNG or SVG.
#[derive(Clone, Debug)]
pub struct Picture {
    rows: Vec<Vec<Panel>>,
    width: u32,
    row_height: u32,
}

impl Picture {
    /// One panel, at a size that suits it.
    pub fn new(panel: impl Into<Panel>) -> Self {
        let panel = panel.into();
        let row_height = if matches!(panel, Panel::Image(_)) { 800 } else { 420 };
        Self { rows: vec![vec![panel]], width: 900, row_height }
    }

    /// Adds a panel to the right of the last.
    pub fn beside(mut self, panel: impl Into<Panel>) -> Self {
        self.rows.last_mut().expect("a picture has a panel").push(panel.into());
        self
    }

    /// Starts a new row with this panel.
    pub fn above(mut self, panel: impl Into<Panel>) -> Self {
        self.rows.push(vec![panel.into()]);
        self
    }

    /// Sets the width, and the height of each row, in pixels; each is kept between 200 and 8000.
    pub fn with_size(self, width: u32, row_height: u32) -> Self {
        Self { width: width.clamp(200, 8000), row_height: row_height.clamp(200, 8000), ..self }
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Vec<u8> {
        png::render(&self.shapes(), self.width, self.height())
    }

    /// The text of an SVG file.
    pub fn to_svg(&self) -> String {
        svg::render(&self.shapes(), self.width, self.height())
    }

    fn height(&self) -> u32 {
        self.row_height * self.rows.len() as u32
    }

    fn shapes(&self) -> Vec<Shape> {
        let mut shapes = Vec::new();
        for (row, panels) in self.rows.iter().enumerate() {
            let (width, height) =
                ((self.width as usize / panels.len()) as f32, self.row_height as f32);
            for (column, panel) in panels.iter().enumerate() {
                let cell =
                    Rect { left: column as f32 * width, top: row as f32 * height, width, height };
                match panel {
                    Panel::Image(image) => image.draw(cell, &mut shapes),
                    Panel::Chart(chart) => chart.draw(cell, &mut shapes),
                }
            }
        }
        shapes
    }
}
