//! The report: one HTML file that needs no other. Its one script sorts the table of targets.

mod footprint;
mod noise;
mod table;

use platocam::units::DAY_S;
use platocam_formats::campaign::Curve;
use platocam_plot::{Chart, Picture};

use crate::{Plan, Summary, TargetSummary};

const STYLE: &str = include_str!("style.css");

/// The most variants that get a plot, and the most names in a list.
const MOST_VARIANTS: usize = 12;
const MOST_NAMES: usize = 50;

pub(crate) fn html(plan: &Plan, summary: &Summary, curves: &[(String, Curve)]) -> String {
    let campaign = plan.campaign();
    let name = escaped(&campaign.file.file_stem().unwrap_or_default().to_string_lossy());
    let notices: String = plan.notices().iter().map(|n| format!("<p>{}</p>", escaped(n))).collect();
    let variants = 0..summary.variants.len().min(MOST_VARIANTS);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Campaign {name}</title>\n<style>\n{STYLE}</style>\n\
         <h1>Campaign {name}</h1>\n<p>{}.</p>\n{notices}<pre>{}</pre>\n<h2>Targets</h2>\n{}\n\
         <h2>Footprint</h2>\n{}\n<h2>Noise</h2>\n{}\n<h2>Light curves</h2>\n{}\n\
         <h2>Skipped</h2>\n{}\n<h2>Campaign file</h2>\n<pre>{}</pre>\n<p>platocam {}</p>\n</html>\n",
        escaped(&plan.describe()),
        escaped(&summary.to_string()),
        table::html(summary),
        footprint::svg(plan),
        variants.map(|variant| noise::svg(plan, summary, variant)).collect::<String>(),
        curves.iter().map(|(title, curve)| light_curve(title, curve)).collect::<String>(),
        skipped(summary),
        escaped(&campaign.text),
        env!("CARGO_PKG_VERSION"),
    )
}

/// The noise to compare with the expected one, which holds no signal.
fn noise_ppm(target: &TargetSummary) -> Option<f64> {
    target.residual_nsr_ppm.or(target.nsr_ppm)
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
        let ids = lost.iter().take(MOST_NAMES).map(id).collect::<Vec<_>>().join(", ");
        let more = if lost.len() > MOST_NAMES { ", …" } else { "" };
        text +=
            &format!("<p>Targets without a merged light curve ({}): {ids}{more}</p>", lost.len());
    }
    text
}

/// Fit for an element's text, and for an attribute in double quotes.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
