//! A light curve against time, phase or frequency.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use platocam::units::DAY_S;
use platocam_formats::FileError;
use platocam_formats::input::read_series;
use platocam_formats::output::OutputFile;
use platocam_plot::Chart;

use super::spectrum;
use crate::{Outcome, files};

/// The usual bins, of which the shortest is taken that gives at most `MOST_BINS`.
const BINS_S: [f64; 6] = [50.0, 600.0, 3600.0, 21_600.0, DAY_S, 10.0 * DAY_S];
const MOST_BINS: f64 = 400.0;
const SPECTRUM_BINS_PER_DECADE: f64 = 30.0;

pub struct Curve {
    /// Mission time, and the flux less its median in ppm of that.
    points: Vec<(f64, f64)>,
    /// What one point is, for the legend.
    point: &'static str,
}

#[derive(Clone, Copy)]
pub struct Fold {
    pub period_s: f64,
    pub epoch_s: f64,
}

impl Curve {
    pub fn of_target(file: &OutputFile, target: u32) -> Outcome<Self> {
        let points = file.times_s()?.into_iter().zip(file.light_curve(target)?.estimated_e);
        Self::new(file.path(), points.collect(), "each exposure")
    }

    pub fn of_campaign(path: &Path) -> Outcome<Self> {
        let mut start = Vec::new();
        let read = File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
        read.map_err(|error| files::blame(path, error))?;
        // The names alone count, however a spreadsheet has saved them. UTF-16 has zeros between letters.
        let start = String::from_utf8_lossy(&start).replace('\0', "").to_ascii_lowercase();
        let mut names =
            start.split(|c: char| !c.is_ascii_alphabetic() && c != '_').filter(|it| !it.is_empty());
        if !matches!([names.next(), names.next()], [Some("time_s"), Some("flux" | "flux_e")]) {
            let cause = "is no light curve of a campaign, whose columns are time_s, flux and error";
            return Err(FileError::bad_input(path, cause).into());
        }
        let series = read_series::<2>(path)?;
        let fluxes = series.values().iter().map(|[flux, _]| *flux);
        Self::new(path, series.times_s().iter().copied().zip(fluxes).collect(), "each point")
    }

    fn new(path: &Path, mut points: Vec<(f64, f64)>, point: &'static str) -> Outcome<Self> {
        // A flux of exactly 0 stands for a target that is off the window.
        points.retain(|(time_s, flux)| time_s.is_finite() && flux.is_finite() && *flux != 0.0);
        let [median] = quantiles(&points, [0.5]);
        if median <= 0.0 || points.is_empty() {
            return Err(
                FileError::bad_input(path, "the light curve's median is not positive").into()
            );
        }
        points.iter_mut().for_each(|(_, flux)| *flux = 1e6 * (*flux / median - 1.0));
        Ok(Self { points, point })
    }

    fn span_s(&self) -> f64 {
        self.points[self.points.len() - 1].0 - self.points[0].0
    }

    /// The points, and their means over `bin_s` if that is given or they are many.
    pub fn chart(&self, title: &str, bin_s: Option<f64>, fold: Option<Fold>) -> Chart {
        let span_s = fold.map_or(self.span_s(), |fold| fold.period_s);
        let usual = BINS_S.into_iter().filter(|_| self.points.len() as f64 > MOST_BINS);
        let cadence_s = spectrum::cadence_s(&self.points);
        let suits = |bin_s: &f64| span_s / bin_s <= MOST_BINS && *bin_s > 1.01 * cadence_s;
        let bin_s = bin_s.or(usual.into_iter().find(suits));
        let (x_label, unit_s) = match (fold, span_s < 2.0 * DAY_S) {
            (Some(fold), _) => (format!("Phase, in periods of {} d", days(fold.period_s)), span_s),
            (None, true) => ("Mission time [h]".to_owned(), 3600.0),
            (None, false) => ("Mission time [d]".to_owned(), DAY_S),
        };
        let place = |time_s: f64| match fold {
            Some(Fold { period_s, epoch_s }) => {
                ((time_s - epoch_s) / period_s + 0.5).rem_euclid(1.0) - 0.5
            }
            None => time_s / unit_s,
        };
        let points: Vec<_> =
            self.points.iter().map(|&(time_s, ppm)| (place(time_s), ppm)).collect();
        let chart = Chart::new(title, &x_label, "Flux − median [ppm]");
        let Some(bin_s) = bin_s else { return chart.with_points(self.point, points) };
        // The rounding of a time must not move it across a bin's edge.
        let means = means(&points, |x| x * unit_s / bin_s + 1e-6);
        // Cosmic rays would otherwise set the scale.
        let ([low, high], [least, most]) =
            (quantiles(&points, [0.001, 0.98]), quantiles(&means, [0.0, 1.0]));
        chart
            .with_y_range(low.min(least), (high + 0.4 * (high - low)).max(most))
            .with_cloud(self.point, points)
            .with_points(&format!("mean of {}", duration(bin_s)), means)
    }

    pub fn spectrum(&self, title: &str) -> Outcome<Chart> {
        let density = spectrum::power_density(&self.points)?;
        let means = means(&density, |microhertz| SPECTRUM_BINS_PER_DECADE * microhertz.log10());
        let ([least, most], [_, peak]) =
            (quantiles(&means, [0.0, 1.0]), quantiles(&density, [0.0, 1.0]));
        Ok(Chart::new(title, "Frequency [µHz]", "Power density [ppm²/µHz]")
            .with_log_x()
            .with_log_y()
            .with_y_range(0.03 * least.max(1e-12 * most), peak)
            .with_cloud("periodogram", density)
            .with_line("mean", means))
    }

    pub fn amplitude_spectrum(&self, title: &str) -> Outcome<Chart> {
        let amplitudes = spectrum::amplitudes(&self.points)?.into_iter();
        Ok(Chart::new(title, "Frequency [cycles/day]", "Amplitude [ppm]")
            .with_line("", amplitudes.map(|(hertz, ppm)| (hertz * DAY_S, ppm))))
    }
}

/// The means of the points whose `bin_of` has the same whole part.
fn means(points: &[(f64, f64)], bin_of: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let mut bins = BTreeMap::<i64, [f64; 3]>::new();
    for &(x, y) in points {
        let [count, x_sum, y_sum] = bins.entry(bin_of(x).floor() as i64).or_default();
        (*count, *x_sum, *y_sum) = (*count + 1.0, *x_sum + x, *y_sum + y);
    }
    bins.into_values().map(|[count, x_sum, y_sum]| (x_sum / count, y_sum / count)).collect()
}

fn quantiles<const N: usize>(points: &[(f64, f64)], shares: [f64; N]) -> [f64; N] {
    let mut sorted: Vec<f64> = points.iter().map(|point| point.1).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let index = |share: f64| (share * (sorted.len() as f64 - 1.0)).round() as usize;
    shares.map(|share| sorted.get(index(share)).copied().unwrap_or(f64::NAN))
}

/// Without the digits that the way through seconds adds.
fn days(seconds: f64) -> f64 {
    (1e9 * seconds / DAY_S).round() / 1e9
}

fn duration(seconds: f64) -> String {
    let units = [(DAY_S, "d"), (3600.0, "h")];
    let (unit_s, unit) =
        units.into_iter().find(|(it, _)| seconds % it == 0.0).unwrap_or((1.0, "s"));
    format!("{} {unit}", seconds / unit_s)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_are_of_each_bin() {
        let points = [(0.0, 1.0), (1.0, 3.0), (6.0, 5.0), (-1.0, 7.0)];
        assert_eq!(means(&points, |x| x / 2.0), [(-1.0, 7.0), (0.5, 2.0), (6.0, 5.0)]);
    }
}
