//! The truth about a campaign's signals: `injected.csv`, and the light curves without noise.

use std::fmt::Write;

use platocam::Star;
use platocam::kda::BarycentricTime;
use platocam::units::{DAY_S, PLATO_EPOCH_JD};
use platocam::variability::{Dip, Signal};
use platocam_config::keys::{camera as optics, platocam as ours};
use platocam_config::{Companion, Component, Settings};
use platocam_formats::campaign::{Curve, Folder, csv_field};
use platocam_photometry::Flags;

use crate::camera::{Camera, NORMAL_CAMERAS};
use crate::star_curve::StarCurve;
use crate::{Outcome, Plan, QUARTER_S};

pub(crate) const INJECTED: &str = "injected.csv";
pub(crate) const INJECTED_HEADER: &str = "id,variant,star,component,number,\
    period_d,epoch_d,epoch_bjd,first_time_s,events,depth_ppm,duration_h,\
    secondary_epoch_d,secondary_depth_ppm,secondary_duration_h,\
    rms_ppm,dilution,snr,blue_snr,red_snr,\
    radius_ratio,semi_major_axis,impact,inclination_deg,eccentricity,periastron_deg,\
    radius_earth,mass_earth,star_mass_sun,star_radius_sun,star_temperature_k,parameters\n";

const HOUR_S: f64 = 3600.0;
/// The folders of the main curves, and of each fast camera's.
const PREFIXES: [&str; 3] = ["", "blue/", "red/"];

/// The injected signal of a target that is the easiest to see. A planet or a binary goes before
/// any other component.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StrongestSignal {
    /// Such as `planet 2` or `binary of 17`, where 17 is a contaminant.
    pub name: String,
    /// Its signal-to-noise ratio in the merged curve, as in `injected.csv`.
    pub snr: Option<f64>,
}

/// What was injected into one target's imagette.
#[derive(Default)]
pub(crate) struct Injected {
    /// Its part of `injected.csv`.
    pub rows: String,
    pub strongest: Option<StrongestSignal>,
    pub residual_nsr_ppm: Option<f64>,
}

/// The cameras whose signals go into the main curves, and into each fast camera's, as designed.
pub(crate) type Observers = [Vec<(Camera, Settings)>; 3];

/// One component of the star at `index` of an imagette.
struct Source<'a> {
    index: usize,
    star: &'a Star,
    component: Component,
}

/// What one merged curve shows of one component.
#[derive(Clone, Copy, Default)]
struct Seen {
    rms_ppm: Option<f64>,
    /// The star's share of the curve's light.
    dilution: Option<f64>,
    snr: Option<f64>,
}

impl Plan {
    fn observers(&self, variant: usize) -> Outcome<&Observers> {
        let (campaign, kept) = (self.campaign(), &self.signals.observers[variant]);
        if let Some(observers) = kept.get() {
            return Ok(observers);
        }
        let of = |cameras: &[Camera]| -> Outcome<Vec<_>> {
            cameras.iter().map(|&it| Ok((it, campaign.settings(it, 0.0, variant)?))).collect()
        };
        // Normal cameras all see the same signal.
        let main =
            if campaign.cameras[0].is_fast() { &campaign.cameras } else { &campaign.cameras[..1] };
        let [blue, red] = [0, 1].map(|number| match Camera(NORMAL_CAMERAS + number) {
            camera if campaign.cameras.contains(&camera) => of(&[camera]),
            _ => Ok(Vec::new()),
        });
        let observers = [of(main)?, blue?, red?];
        Ok(kept.get_or_init(|| observers))
    }

    /// Describes a target's signals, and writes their light curves if these are asked for. `curves`
    /// are its main, blue and red ones.
    pub(crate) fn injected(
        &self,
        folder: &Folder,
        (variant, target): (usize, usize),
        stem: &str,
        curves: [&StarCurve; 3],
    ) -> Outcome<Injected> {
        let (target, products) = (&self.targets[target], &self.campaign().products);
        let (observers, mut sources) = (self.observers(variant)?, Vec::new());
        for (index, model) in self.signals.models_of(target, variant)? {
            let source = |component| Source { index, star: &target.stars[index], component };
            sources.extend(model.components().into_iter().map(source));
        }
        let mut seen = vec![[Seen::default(); 3]; sources.len()];
        let mut residual_nsr_ppm = None;
        for (band, merged) in curves.iter().enumerate() {
            let Some(spr) = merged.spr() else { continue };
            let (times_s, cameras) = (&merged.curve.times_s, &observers[band]);
            let fluxes: Vec<_> =
                sources.iter().map(|it| it.fluxes(times_s, products.cadence_s, cameras)).collect();
            for ((seen, source), flux) in seen.iter_mut().zip(&sources).zip(&fluxes) {
                // Only the sum of the contaminants' shares is known.
                let dilution = match source.index {
                    0 => Some(1.0 - spr),
                    _ => (target.stars.len() == 2).then_some(spr),
                };
                let snr = dilution.map(|share| share * signal_to_noise(flux, &merged.curve));
                seen[band] = Seen { rms_ppm: Some(1e6 * rms(flux)), dilution, snr };
            }
            // Detrending has taken out a part of the signals already.
            if band == 0 && !sources.is_empty() && products.detrend_window_s.is_none() {
                let model = diluted(&sources, &fluxes, &seen);
                residual_nsr_ppm = without(&merged.curve, &model).nsr_ppm()?;
            }
            if products.noise_free {
                let file = format!("{}signals/{stem}.csv", PREFIXES[band]);
                folder.write_text(&file, &noise_free_csv(times_s, &sources, &fluxes))?;
            }
        }
        let mut rows = String::new();
        for (source, seen) in sources.iter().zip(&seen) {
            let id = target.star().id().to_string();
            let fields = source.fields(seen, &observers[0], &curves[0].curve, products.cadence_s);
            rows += &format!("{},{},{}\n", csv_field(&id), variant + 1, fields.join(","));
        }
        let rank = |&(source, seen): &(&Source, &[Seen; 3])| {
            (source.component.companion.is_some(), seen[0].snr.unwrap_or(-1.0))
        };
        let strongest = (sources.iter().zip(&seen))
            .reduce(|best, next| if rank(&next) > rank(&best) { next } else { best })
            .map(|(source, seen)| StrongestSignal { name: source.name(" "), snr: seen[0].snr });
        Ok(Injected { rows, strongest, residual_nsr_ppm })
    }
}

impl Source<'_> {
    fn name(&self, blank: &str) -> String {
        let mut words = vec![self.component.name.to_owned()];
        if self.component.name == "planet" {
            words.push(self.component.number.to_string());
        }
        if self.index > 0 {
            words.extend(["of".to_owned(), self.star.id().to_string()]);
        }
        words.join(blank)
    }

    /// The star's relative flux with this component alone, as the mean over each point and `cameras`.
    fn fluxes(&self, times_s: &[f64], cadence_s: f64, cameras: &[(Camera, Settings)]) -> Vec<f64> {
        let mut fluxes = vec![0.0; times_s.len()];
        for (_, settings) in cameras {
            let signal = self.component.alone.signal_seen(self.star, settings);
            for (flux, time_s) in fluxes.iter_mut().zip(times_s) {
                *flux += signal.mean_flux(time_s - 0.5 * cadence_s, time_s + 0.5 * cadence_s)
                    / cameras.len() as f64;
            }
        }
        fluxes
    }

    /// The row from `star` on. `cameras` and `curve` are the main ones.
    fn fields(
        &self,
        seen: &[Seen; 3],
        cameras: &[(Camera, Settings)],
        curve: &Curve,
        cadence_s: f64,
    ) -> Vec<String> {
        let Component { name, number, companion, period_s, star, parameters, .. } = &self.component;
        let companion = companion.as_ref();
        let (orbit, planet) =
            (companion.map(Companion::orbit), companion.and_then(Companion::planet));
        let [dip, secondary] = companion.map_or([None; 2], Companion::dips);
        let factors = cameras.iter().map(|it| self.component.amplitude_factor(it.0.kind()));
        let factor = factors.sum::<f64>() / cameras.len() as f64;
        // An orbit that misses the star has the depth 0, where other components have none.
        let size = |dip: Option<Dip>| {
            let [depth, duration_s] = dip.map_or([0.0; 2], |it| [it.depth, it.duration_s]);
            let depth_ppm = 1e6 * (factor * depth).min(1.0);
            [
                decimal(orbit.and(Some(depth_ppm)), 3),
                decimal(orbit.and(Some(duration_s / HOUR_S)), 5),
            ]
        };
        let clock = Clock::new(self.star, &cameras[0].1);
        let epoch_s = dip.map(|it| it.middle_s).or(orbit.map(|it| it.conjunction_s()));
        let events_s = period_s.zip(dip).map_or(Vec::new(), |(period_s, dip)| {
            clock.events_s(dip, period_s, &curve.times_s, cadence_s)
        });
        let mut fields = vec![
            csv_field(&self.star.id().to_string()).into_owned(),
            format!("{name},{number}"),
            decimal(period_s.map(|it| it / DAY_S), 10),
            decimal(epoch_s.map(|it| it / DAY_S), 7),
            decimal(epoch_s.map(|it| clock.bjd(it)), 7),
            decimal(events_s.first().copied(), 3),
            decimal(orbit.and(Some(events_s.len() as f64)), 0),
        ];
        fields.extend(size(dip));
        fields.push(decimal(secondary.map(|it| it.middle_s / DAY_S), 7));
        fields.extend(size(secondary));
        fields.extend([decimal(seen[0].rms_ppm, 3), decimal(seen[0].dilution, 5)]);
        fields.extend(seen.map(|it| decimal(it.snr, 2)));
        let given = [
            companion.map(Companion::radius_ratio),
            orbit.map(|it| it.semi_major_axis()),
            orbit.map(|it| it.impact_parameter()),
            orbit.map(|it| it.inclination_deg()),
            orbit.map(|it| it.eccentricity()),
            orbit.map(|it| it.periastron_deg()),
            planet.map(|it| it.radius_earth()),
            planet.map(|it| it.mass_earth()),
            star.map(|it| it.mass_sun()),
            star.map(|it| it.radius_sun()),
            star.map(|it| it.temperature_k()),
        ];
        fields.extend(given.map(|value| decimal(value, 8)));
        fields.push(csv_field(&parameters.to_string()).into_owned());
        fields
    }
}

/// The time on which a star's models run.
struct Clock {
    barycentre: BarycentricTime,
    is_barycentric: bool,
}

impl Clock {
    fn new(star: &Star, settings: &Settings) -> Self {
        let start_s = settings.get(optics::ABERRATION_CORRECTION_START_TIME);
        let epoch_jd = PLATO_EPOCH_JD + start_s / DAY_S;
        Self {
            barycentre: BarycentricTime::new(star.ra_deg(), star.dec_deg(), epoch_jd),
            is_barycentric: settings.get(ours::BARYCENTRIC_TIME),
        }
    }

    /// How far it is ahead of mission time.
    fn lead_s(&self, time_s: f64) -> f64 {
        if self.is_barycentric { self.barycentre.lead_s(time_s) } else { 0.0 }
    }

    fn bjd(&self, model_s: f64) -> f64 {
        let lead_s = if self.is_barycentric { 0.0 } else { self.barycentre.lead_s(model_s) };
        self.barycentre.epoch_jd() + (model_s + lead_s) / DAY_S
    }

    /// The mission time of the middle of each passage in which one of `times_s` lies.
    fn events_s(&self, dip: Dip, period_s: f64, times_s: &[f64], cadence_s: f64) -> Vec<f64> {
        let reach_s = 0.5 * dip.duration_s.max(cadence_s);
        let passage_s = |&time_s: &f64| {
            let model_s = time_s + self.lead_s(time_s);
            let middle_s = dip.middle_s + ((model_s - dip.middle_s) / period_s).round() * period_s;
            ((model_s - middle_s).abs() <= reach_s).then_some(middle_s)
        };
        let mut middles_s: Vec<f64> = times_s.iter().filter_map(passage_s).collect();
        middles_s.dedup();
        middles_s.iter().map(|it| it - self.lead_s(it - self.lead_s(*it))).collect()
    }
}

/// What the main curve would be without noise, but for the stars whose dilution is not known.
fn diluted(sources: &[Source], fluxes: &[Vec<f64>], seen: &[[Seen; 3]]) -> Vec<f64> {
    let (mut model, mut first) = (vec![1.0; fluxes[0].len()], 0);
    for of_star in sources.chunk_by(|a, b| a.index == b.index) {
        let (own, share) = (&fluxes[first..first + of_star.len()], seen[first][0].dilution);
        for (point, model) in model.iter_mut().enumerate() {
            let flux: f64 = own.iter().map(|flux| flux[point]).product();
            *model += share.unwrap_or(0.0) * (flux - 1.0);
        }
        first += of_star.len();
    }
    model
}

/// `curve` less the `model`, which is brought to its level in each quarter.
fn without(curve: &Curve, model: &[f64]) -> StarCurve {
    let (mut rest, points) = (StarCurve::default(), Vec::from_iter(0..model.len()));
    rest.curve = curve.clone();
    for points in points.chunk_by(|&a, &b| quarter(curve, a) == quarter(curve, b)) {
        let sum = |flux: &[f64]| points.iter().map(|&point| flux[point]).sum::<f64>();
        let level = sum(&curve.flux) / sum(model);
        points.iter().for_each(|&point| rest.curve.flux[point] += 1.0 - level * model[point]);
    }
    rest
}

fn quarter(curve: &Curve, point: usize) -> f64 {
    (curve.times_s[point] / QUARTER_S).floor()
}

/// That of a matched filter against the errors of the reliable points, or of all if none is. A
/// quarter's level is not known, so its mean carries no signal.
fn signal_to_noise(flux: &[f64], curve: &Curve) -> f64 {
    let is_reliable = |&point: &usize| Flags::from_bits(curve.flags[point]).is_reliable();
    let mut points: Vec<usize> = (0..flux.len()).filter(is_reliable).collect();
    if points.is_empty() {
        points.extend(0..flux.len());
    }
    let weight = |point: usize| curve.errors[point].powi(-2);
    let chi_square = |points: &[usize]| {
        let sum = |of: &dyn Fn(f64) -> f64| {
            points.iter().map(|&it| weight(it) * of(flux[it])).sum::<f64>()
        };
        let mean = sum(&|flux| flux) / sum(&|_| 1.0);
        sum(&|flux| (flux - mean).powi(2))
    };
    points
        .chunk_by(|&a, &b| quarter(curve, a) == quarter(curve, b))
        .map(chi_square)
        .sum::<f64>()
        .sqrt()
}

/// About the mean.
fn rms(flux: &[f64]) -> f64 {
    let mean = flux.iter().sum::<f64>() / flux.len() as f64;
    (flux.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / flux.len() as f64).sqrt()
}

/// The target's flux, and then that of each of the `sources`.
fn noise_free_csv(times_s: &[f64], sources: &[Source], fluxes: &[Vec<f64>]) -> String {
    let name = |source: &Source| format!(",{}", csv_field(&source.name("_")));
    let mut text = format!("time_s,flux{}\n", sources.iter().map(name).collect::<String>());
    for (point, time_s) in times_s.iter().enumerate() {
        let own = sources.iter().zip(fluxes).filter(|(source, _)| source.index == 0);
        let _ = write!(text, "{time_s:.3},{:.9}", own.map(|it| it.1[point]).product::<f64>());
        for flux in fluxes {
            let _ = write!(text, ",{:.9}", flux[point]);
        }
        text.push('\n');
    }
    text
}

/// With at most so many decimals; empty if there is no number.
fn decimal(number: Option<f64>, decimals: usize) -> String {
    let Some(number) = number.filter(|number| number.is_finite()) else { return String::new() };
    let text = format!("{number:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}
