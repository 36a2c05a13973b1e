//! The report: one HTML file that needs no other, and runs no script.

use std::cmp::Ordering;

use platocam::units::DAY_S;
use platocam_formats::campaign::Curve;
use platocam_observe::Flags;
use platocam_plot::{Chart, Picture};

use crate::locator::to_map;
use crate::summary::{CAMERA_COUNTS, cameras};
use crate::targets::direction;
use crate::{Plan, Summary, TargetSummary};

const STYLE: &str = "\
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: white; max-width: 900px; margin: 2em auto; padding: 0 1em }
svg { max-width: 100%; height: auto; display: block; margin: 0 auto }
table { border-collapse: collapse }
th, td { padding: .2em .9em; text-align: right; border-bottom: 1px solid #d8dce2 }
th:first-child, td:first-child { text-align: left }
pre { background: #f3f5f7; padding: 1em; overflow-x: auto }";

/// The most variants that get a plot, and the most rows of a list.
const MOST_VARIANTS: usize = 12;
const MOST_ROWS: usize = 50;

pub(crate) fn html(plan: &Plan, summary: &Summary, curves: &[(String, Curve)]) -> String {
    let campaign = plan.campaign();
    let name = escaped(&campaign.file.file_stem().unwrap_or_default().to_string_lossy());
    let notices: String = plan.notices().iter().map(|n| format!("<p>{}</p>", escaped(n))).collect();
    let variants = 0..summary.variants.len().min(MOST_VARIANTS);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Campaign {name}</title>\n<style>\n{STYLE}\n</style>\n\
         <h1>Campaign {name}</h1>\n<p>{}.</p>\n{notices}<pre>{}</pre>\n\
         <h2>Footprint</h2>\n{}\n<h2>Noise</h2>\n{}\n<h2>Light curves</h2>\n{}\n\
         <h2>Flags</h2>\n{}\n<h2>Skipped</h2>\n{}\n<h2>Campaign file</h2>\n<pre>{}</pre>\n<p>platocam {}</p>\n</html>\n",
        escaped(&plan.describe()),
        escaped(&summary.to_string()),
        footprint(plan, summary),
        variants.map(|variant| noise(summary, variant)).collect::<String>(),
        curves.iter().map(|(title, curve)| light_curve(title, curve)).collect::<String>(),
        flags(summary),
        skipped(summary),
        escaped(&campaign.text),
        env!("CARGO_PKG_VERSION"),
    )
}

fn footprint(plan: &Plan, summary: &Summary) -> String {
    let axes = plan.locator.map_axes().inverse();
    let westward = |(east, north): (f64, f64)| (-east, north);
    let title = format!("Cameras in quarter {}", plan.campaign().quarters[0]);
    let mut chart = Chart::new(&title, "west of the centre [°]", "north of the centre [°]");
    for (count, cells) in CAMERA_COUNTS.iter().zip(plan.locator.footprint(0.3).cells_deg) {
        chart = chart.with_points(&format!("{count} cameras"), cells.into_iter().map(westward));
    }
    let some = plan.targets.iter().step_by(plan.targets.len().div_ceil(500));
    let places = some.map(|target| westward(to_map(axes * direction(target.star()))));
    let label = if summary.targets.len() > 500 { "some targets" } else { "targets" };
    Picture::new(chart.with_points(label, places)).with_size(680, 700).to_svg()
}

fn noise(summary: &Summary, variant: usize) -> String {
    let title = match summary.variants[variant].as_str() {
        "" => "Noise of the merged light curves",
        swept => swept,
    };
    let mut chart = Chart::new(title, "magnitude", "NSR in one hour [ppm]").with_log_y();
    for count in summary.camera_counts() {
        let sample =
            summary.targets.iter().filter(|t| (t.variant, t.simulated_cameras) == (variant, count));
        let points = sample.filter_map(|target| Some((target.star.magnitude(), target.nsr_ppm?)));
        chart = chart.with_points(&cameras(count), points);
    }
    Picture::new(chart).to_svg()
}

fn light_curve(title: &str, curve: &Curve) -> String {
    let points = curve.times_s.iter().zip(&curve.flux).map(|(t, f)| (t / DAY_S, 1e6 * (f - 1.0)));
    let points: Vec<_> = points.collect();
    let means = points.chunks(points.len().div_ceil(3000).max(6)).map(|some| {
        let (time, flux) = some.iter().fold((0.0, 0.0), |sum, p| (sum.0 + p.0, sum.1 + p.1));
        (time / some.len() as f64, flux / some.len() as f64)
    });
    let chart = Chart::new(title, "mission time [d]", "flux − 1 [ppm]")
        .with_cloud("merged", points.iter().copied())
        .with_points("means", means);
    Picture::new(chart).with_size(900, 300).to_svg()
}

/// The targets that have any flag, the least reliable first.
fn flags(summary: &Summary) -> String {
    let mut flagged: Vec<_> =
        summary.targets.iter().filter(|it| it.flags.any() != Flags::NONE).collect();
    if flagged.is_empty() {
        return "<p>No point of a merged light curve has a flag.</p>".into();
    }
    let order =
        |it: &TargetSummary| (it.flags.unreliable_share(), it.flags.any().bits().count_ones());
    flagged.sort_by(|a, b| order(b).partial_cmp(&order(a)).unwrap_or(Ordering::Equal));
    let row = |it: &&TargetSummary| {
        let (id, percent) =
            (escaped(&it.star.id().to_string()), 100.0 * it.flags.unreliable_share());
        format!(
            "<tr><td>{id}<td>{}<td>{:.2}<td>{percent:.1} %<td>{}",
            it.variant + 1,
            it.star.magnitude(),
            it.flags
        )
    };
    let rows: String = flagged.iter().take(MOST_ROWS).map(row).collect();
    let more =
        if flagged.len() > MOST_ROWS { "<p>The other targets are in summary.csv.</p>" } else { "" };
    format!(
        "<table><tr><th>Star<th>Variant<th>Magnitude<th>Not reliable<th>Points with each flag{rows}</table>{more}"
    )
}

fn skipped(summary: &Summary) -> String {
    if summary.skipped.is_empty() {
        return "<p>Every camera gave a light curve of every target in every quarter.</p>".into();
    }
    let row = |(why, count): (&String, _)| format!("<tr><td>{}<td>{count}", escaped(why));
    let rows: String = summary.skipped.iter().map(row).collect();
    let mut text = format!("<table><tr><th>Cause<th>Targets × cameras × quarters{rows}</table>");
    let lost: Vec<_> = summary.targets.iter().filter(|target| target.file.is_none()).collect();
    if !lost.is_empty() {
        let id = |target: &&TargetSummary| escaped(&target.star.id().to_string());
        let ids = lost.iter().take(MOST_ROWS).map(id).collect::<Vec<_>>().join(", ");
        let more = if lost.len() > MOST_ROWS { ", …" } else { "" };
        text +=
            &format!("<p>Targets without a merged light curve ({}): {ids}{more}</p>", lost.len());
    }
    text
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
