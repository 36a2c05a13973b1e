use base64::prelude::{BASE64_STANDARD, Engine};

use crate::drawing::{Colour, INK, Point, Rect, Shape};
use crate::png;

pub(crate) fn render(shapes: &[Shape], width: u32, height: u32) -> String {
    let elements: Vec<String> = shapes.iter().map(element).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
         stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}\n</svg>\n",
        elements.join("\n")
    )
}

fn element(shape: &Shape) -> String {
    let point = |&(x, y): &Point| format!("{x:.1} {y:.1}");
    let path = |steps: String, colour: &Colour, width: f32| {
        format!(
            r#"<path d="{steps}" fill="none" stroke="{}" stroke-width="{width}"/>"#,
            hex(colour)
        )
    };
    match shape {
        Shape::Lines { lines, colour, width } => {
            let line = |line: &Vec<Point>| {
                format!("M{}", line.iter().map(point).collect::<Vec<_>>().join(" "))
            };
            path(lines.iter().filter(|line| !line.is_empty()).map(line).collect(), colour, *width)
        }
        // A line of no length with round caps is the shortest way to write a dot.
        Shape::Dots { centres, colour, radius } => path(
            centres.iter().map(|at| format!("M{}h0", point(at))).collect(),
            colour,
            2.0 * radius,
        ),
        Shape::Raster { place: Rect { left, top, width, height }, columns, colours } => format!(
            r#"<image x="{left}" y="{top}" width="{width}" height="{height}" preserveAspectRatio="none" style="image-rendering:pixelated" href="data:image/png;base64,{}"/>"#,
            BASE64_STANDARD.encode(png::of_raster(*columns, colours).unwrap_or_default())
        ),
        Shape::Text(text) => format!(
            r#"<text transform="translate({}){}" font-size="{}" text-anchor="{}" fill="{}">{}</text>"#,
            point(&text.at),
            if text.runs_upward { " rotate(-90)" } else { "" },
            text.size,
            ["start", "middle", "end"][(2.0 * text.anchor) as usize],
            hex(&INK),
            text.text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
        ),
    }
}

fn hex([red, green, blue]: &Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
