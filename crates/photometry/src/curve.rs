use platocam_core::{Check, ParameterError};

use crate::robust::{biweight, median_of};

const HOUR_S: f64 = 3600.0;

/// The trend of a light curve: Tukey's biweight location in a window that slides in time.
///
/// Points further from the location than `c` median absolute deviations have no weight, so outliers and
/// deep transits hardly pull the trend. A window of three transit durations suits a transit search.
///
/// # Notes
/// 1. The location is computed at 32 points per window and interpolated linearly, so the cost does not
///    grow with the window. The difference from computing it everywhere is of the order of 0.1 of the trend's own noise.
/// 2. A gap of more than half a window cuts the curve. At each end the window is one-sided, and the
///    trend of a slope is off by what that slope gains in a quarter of a window.
///
/// # Reference
/// The method of Wōtan (Hippke et al. 2019), as used by Jannsen et al. (2024), A&A 681, A18, Sect. 11.4.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Biweight {
    window_s: f64,
    gap_s: f64,
    tuning: f64,
    step_s: f64,
}

impl Biweight {
    const CHECK: Check<'static> = Check::new("biweight filter");

    /// A filter whose window is `window_s` long, with `c` = 5.
    pub fn new(window_s: f64) -> Result<Self, ParameterError> {
        let window_s = Self::CHECK.positive("window_s", window_s)?;
        Ok(Self { window_s, gap_s: 0.5 * window_s, tuning: 5.0, step_s: window_s / 32.0 })
    }

    /// Cuts the curve at gaps that are longer than this.
    pub fn with_gap_s(self, gap_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { gap_s: Self::CHECK.positive("gap_s", gap_s)?, ..self })
    }

    /// Another `c`, in [2, 100].
    pub fn with_tuning(self, tuning: f64) -> Result<Self, ParameterError> {
        Ok(Self { tuning: Self::CHECK.within("tuning", tuning, 2.0..=100.0)?, ..self })
    }

    /// Computes the location at every point: slow, and the reference for the default.
    pub fn with_every_point(self) -> Self {
        Self { step_s: 0.0, ..self }
    }

    /// The trend at each time, which must not fall. A flux that is not finite is a gap, with NaN for a trend.
    pub fn trend(&self, times_s: &[f64], flux: &[f64]) -> Result<Vec<f64>, ParameterError> {
        check_curve(Self::CHECK, times_s, flux)?;
        let good: Vec<_> = (0..flux.len()).filter(|&i| flux[i].is_finite()).collect();
        let (mut trend, mut scratch) = (vec![f64::NAN; flux.len()], Vec::new());
        for segment in good.chunk_by(|&a, &b| times_s[b] - times_s[a] <= self.gap_s) {
            let (times_s, flux): (Vec<_>, Vec<_>) =
                segment.iter().map(|&i| (times_s[i], flux[i])).unzip();
            let mut location = |node: usize| {
                let from = times_s.partition_point(|&t| t < times_s[node] - 0.5 * self.window_s);
                let to = times_s.partition_point(|&t| t <= times_s[node] + 0.5 * self.window_s);
                biweight(&flux[from..to], self.tuning, &mut scratch)
            };
            let (mut node, mut level) = (0, location(0));
            trend[segment[0]] = level;
            while node + 1 < segment.len() {
                let beyond = times_s.partition_point(|&t| t <= times_s[node] + self.step_s);
                let next = (beyond - 1).max(node + 1);
                let (next_level, span_s) = (location(next), times_s[next] - times_s[node]);
                let slope = if span_s > 0.0 { (next_level - level) / span_s } else { 0.0 };
                for i in node + 1..=next {
                    trend[segment[i]] = next_level - slope * (times_s[next] - times_s[i]);
                }
                (node, level) = (next, next_level);
            }
        }
        Ok(trend)
    }
}

/// The measured noise-to-signal ratio of the mean over one hour, in ppm, for a curve with gaps.
///
/// It comes from the differences between the means of neighbouring hours, which a slow trend hardly
/// changes. Hours that are at least half full count, scaled to a full one as for white noise. There is
/// none without two such neighbours, or for a mean that is not positive. A flux that is not finite is a gap.
pub fn nsr_in_one_hour_ppm(times_s: &[f64], flux: &[f64]) -> Result<Option<f64>, ParameterError> {
    check_curve(Check::new("NSR"), times_s, flux)?;
    let points = times_s.iter().zip(flux).filter(|(_, flux)| flux.is_finite());
    let points: Vec<_> = points.map(|(t, &flux)| ((t / HOUR_S).floor(), flux)).collect();
    let mean =
        |points: &[(f64, f64)]| points.iter().map(|p| p.1).sum::<f64>() / points.len() as f64;
    let hours = points.chunk_by(|a, b| a.0 == b.0);
    let hours: Vec<_> = hours.map(|hour| (hour[0].0, hour.len() as f64, mean(hour))).collect();
    if hours.is_empty() {
        return Ok(None);
    }
    let full = median_of(hours.iter().map(|hour| hour.1), &mut Vec::new());
    let (mut squares, mut pairs) = (0.0, 0.0);
    for (a, b) in hours.iter().zip(&hours[1..]) {
        if b.0 == a.0 + 1.0 && a.1.min(b.1) >= 0.5 * full {
            squares += (b.2 - a.2) * (b.2 - a.2) / (full / a.1 + full / b.1);
            pairs += 1.0;
        }
    }
    let level = mean(&points);
    Ok((pairs > 0.0 && level > 0.0).then(|| 1e6 * f64::sqrt(squares / pairs) / level))
}

/// Times must be finite, must not fall, and must be as many as the values.
pub(crate) fn check_curve(
    check: Check,
    times_s: &[f64],
    values: &[f64],
) -> Result<(), ParameterError> {
    if times_s.len() != values.len() {
        let allowed = format!("{} values, one for each time", times_s.len());
        return Err(check.refuse("flux", values.len(), allowed));
    }
    let mut last_s = f64::MIN;
    for (index, &time_s) in times_s.iter().enumerate() {
        if !(time_s.is_finite() && time_s >= last_s) {
            return Err(check.refuse(&format!("time {index}"), time_s, "finite and in order"));
        }
        last_s = time_s;
    }
    Ok(())
}
