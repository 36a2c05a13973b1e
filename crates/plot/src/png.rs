use tiny_skia::{
    Color, FillRule, IntSize, LineCap, LineJoin, Paint, PathBuilder, Pixmap, PixmapPaint, Stroke,
    Transform,
};

use crate::drawing::{Colour, INK, Shape};
use crate::font;

pub(crate) fn render(shapes: &[Shape], width: u32, height: u32) -> Vec<u8> {
    let mut canvas = Pixmap::new(width, height).expect("a picture's size is checked");
    canvas.fill(Color::WHITE);
    for shape in shapes {
        draw(&mut canvas, shape);
    }
    encode(&canvas)
}

/// A raster alone, for an SVG to hold.
pub(crate) fn of_raster(columns: usize, colours: &[Colour]) -> Option<Vec<u8>> {
    pixmap(columns, colours).as_ref().map(encode)
}

fn encode(pixmap: &Pixmap) -> Vec<u8> {
    pixmap.encode_png().expect("writing to memory cannot fail")
}

fn pixmap(columns: usize, colours: &[Colour]) -> Option<Pixmap> {
    let size = IntSize::from_wh(columns as u32, colours.len().checked_div(columns)? as u32)?;
    Pixmap::from_vec(colours.iter().flat_map(|&[r, g, b]| [r, g, b, 255]).collect(), size)
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

/// `None` for a shape with nothing to draw.
fn draw(canvas: &mut Pixmap, shape: &Shape) -> Option<()> {
    let identity = Transform::identity();
    match shape {
        Shape::Lines { lines, colour, width } => {
            let mut path = PathBuilder::new();
            for (&(x, y), rest) in lines.iter().filter_map(|line| line.split_first()) {
                path.move_to(x, y);
                rest.iter().for_each(|&(x, y)| path.line_to(x, y));
            }
            let stroke = Stroke {
                width: *width,
                line_cap: LineCap::Round,
                line_join: LineJoin::Round,
                ..Stroke::default()
            };
            canvas.stroke_path(&path.finish()?, &paint(*colour), &stroke, identity, None);
        }
        Shape::Dots { centres, colour, radius } => {
            let paint = paint(*colour);
            for dot in centres.iter().filter_map(|&(x, y)| PathBuilder::from_circle(x, y, *radius))
            {
                canvas.fill_path(&dot, &paint, FillRule::Winding, identity, None);
            }
        }
        Shape::Raster { place, columns, colours } => {
            let raster = pixmap(*columns, colours)?;
            let (x, y) =
                (place.width / raster.width() as f32, place.height / raster.height() as f32);
            let placed = Transform::from_scale(x, y).post_translate(place.left, place.top);
            canvas.draw_pixmap(0, 0, raster.as_ref(), &PixmapPaint::default(), placed, None);
        }
        Shape::Text(text) => {
            let placed =
                Transform::from_translate(-text.anchor * font::width(&text.text, text.size), 0.0)
                    .post_rotate(if text.runs_upward { -90.0 } else { 0.0 })
                    .post_translate(text.at.0, text.at.1.round());
            let letters = font::outline(&text.text, text.size)?;
            canvas.fill_path(&letters, &paint(INK), FillRule::Winding, placed, None);
        }
    }
    Some(())
}
