//! The table of targets.

use super::{escaped, noise_ppm};
use crate::{Summary, TargetSummary};

const SCRIPT: &str = include_str!("table.js");
/// Some 7 MB, which a browser opens in seconds.
const MOST_ROWS: usize = 50_000;

struct Column {
    title: &'static str,
    /// Whether it sorts as text, and can be searched.
    is_text: bool,
    /// A target's cell, as HTML.
    cell: fn(&TargetSummary) -> String,
}

pub(super) fn html(summary: &Summary) -> String {
    let columns = columns(summary);
    let header = |Column { title, is_text, .. }: &Column| {
        format!("<th{}><button>{title}</button>", if *is_text { " data-text" } else { "" })
    };
    let row = |target: &TargetSummary| {
        let cells = columns.iter().map(|column| format!("<td>{}</td>", (column.cell)(target)));
        format!("<tr>{}\n", cells.collect::<String>())
    };
    let more = match summary.targets.len() {
        ..=MOST_ROWS => String::new(),
        all => format!(" These are the first {MOST_ROWS} of the {all} rows of summary.csv."),
    };
    format!(
        "<p>A star's name leads to its light curve, and a column's title sorts by it. Noise is in ppm in \
         one hour. Where it is also given without the injected signals, that value is compared with \
         the expected one. S/N is that of the strongest planet or binary of injected.csv, or else of \
         the strongest other signal.{more}</p>\n\
         <p id=\"controls\" hidden><input id=\"search\" type=\"search\" aria-label=\"Search\" \
         placeholder=\"Star, signal or flag\"> <button id=\"previous\">Previous</button> \
         <button id=\"next\">Next</button> <span id=\"status\" role=\"status\"></span></p>\n\
         <div class=\"scrolled\"><table id=\"targets\">\n<thead><tr>{}\n<tbody>\n{}</table></div>\n\
         <script>\n{SCRIPT}</script>",
        columns.iter().map(header).collect::<String>(),
        summary.targets.iter().take(MOST_ROWS).map(row).collect::<String>(),
    )
}

fn columns(summary: &Summary) -> Vec<Column> {
    let text = |title, cell| Column { title, is_text: true, cell };
    let number = |title, cell| Column { title, is_text: false, cell };
    let mut columns = vec![text("Star", star)];
    if summary.variants.len() > 1 {
        columns.push(number("Variant", |it| (it.variant + 1).to_string()));
    }
    columns.extend([
        number("Magnitude", |it| decimal(Some(it.star.magnitude()), 2)),
        number("Cameras", |it| it.simulated_cameras.to_string()),
        number("Noise [ppm]", |it| decimal(it.nsr_ppm, 1)),
    ]);
    if summary.targets.iter().any(|target| target.residual_nsr_ppm.is_some()) {
        columns.push(number("Without signals [ppm]", |it| decimal(it.residual_nsr_ppm, 1)));
    }
    columns.extend([
        number("Expected [ppm]", |it| decimal(it.expected_nsr_ppm, 1)),
        number("Noise over expected", |it| {
            decimal(noise_ppm(it).zip(it.expected_nsr_ppm).map(|(noise, budget)| noise / budget), 2)
        }),
        number("Contami&shy;nation [%]", |it| decimal(it.spr.map(|spr| 100.0 * spr), 2)),
    ]);
    if summary.targets.iter().any(|target| target.strongest_signal.is_some()) {
        columns.extend([
            text("Injected", |it| {
                it.strongest_signal.as_ref().map_or(String::new(), |signal| escaped(&signal.name))
            }),
            number("S/N", |it| decimal(it.strongest_signal.as_ref().and_then(|it| it.snr), 1)),
        ]);
    }
    columns.extend([
        number("Not reliable [%]", |it| {
            decimal(it.file.as_ref().map(|_| 100.0 * it.flags.unreliable_share()), 1)
        }),
        text("Flags", |it| match &it.skipped {
            Some(why) => format!("skipped: {}", escaped(why)),
            None => escaped(&it.flags.to_string()).replace(" %", "&nbsp;%"),
        }),
    ]);
    columns
}

fn star(target: &TargetSummary) -> String {
    let name = escaped(&target.star.id().to_string());
    match &target.file {
        // The `%XX` in a file's name are its own letters.
        Some(file) => format!("<a href=\"{}\">{name}</a>", escaped(&file.replace('%', "%25"))),
        None => name,
    }
}

fn decimal(number: Option<f64>, decimals: usize) -> String {
    number.filter(|it| it.is_finite()).map_or(String::new(), |it| format!("{it:.decimals$}"))
}
