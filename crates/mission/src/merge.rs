//! From the tasks' results to one light curve for each star.

use std::collections::BTreeMap;

use platocam_config::ConfigError;
use platocam_formats::campaign::{Curve, Folder, Observation, file_name_of};
use platocam_photometry::{Biweight, Merger, nsr_in_one_hour_ppm};

use crate::execute::in_parallel;
use crate::plan::Task;
use crate::{Outcome, Plan, Summary, TargetSummary, report};

/// The light curves that the report shows.
const SHOWN: usize = 4;

/// What is known of one target so far.
#[derive(Clone)]
struct Sums {
    merger: Merger,
    curves: usize,
    spr: f64,
    /// Of the expected noise, summed over cameras and quarters.
    inverse_variance: f64,
    quarters: Vec<usize>,
}

#[derive(Default)]
struct Batch {
    targets: Vec<TargetSummary>,
    skipped: BTreeMap<String, usize>,
    shown: Vec<(String, Curve)>,
}

impl Plan {
    /// Writes the light curves, the summary table and the report. Every task must have been run.
    pub fn merge(&self, folder: &Folder, threads: usize) -> Outcome<Summary> {
        if let missing @ [first, ..] = &folder.progress().missing[..] {
            return Err(ConfigError::failure(format!(
                "{} of {} tasks have no result, such as number {first}; run the campaign again",
                missing.len(),
                self.tasks()
            )));
        }
        let campaign = self.campaign();
        let batches = campaign.variants.len() * self.batches();
        let mut summary = Summary {
            targets: Vec::new(),
            skipped: BTreeMap::new(),
            variants: (0..campaign.variants.len()).map(|v| campaign.describe_variant(v)).collect(),
            footprint: self.locator.footprint(0.2),
        };
        let mut shown = Vec::new();
        for batch in in_parallel(batches, threads, |batch| self.merge_batch(folder, batch))? {
            summary.targets.extend(batch.targets);
            shown.extend(batch.shown);
            for (why, count) in batch.skipped {
                *summary.skipped.entry(why).or_default() += count;
            }
        }
        folder.write_text(Folder::SUMMARY, &summary.to_csv())?;
        folder.write_text(Folder::REPORT, &report::html(self, &summary, &shown))?;
        Ok(summary)
    }

    fn merge_batch(&self, folder: &Folder, batch: usize) -> Outcome<Batch> {
        let (campaign, first_task) = (self.campaign(), batch * self.tasks_per_batch());
        let Task { variant, targets, .. } = self.task(first_task);
        let merger = Merger::new(campaign.products.cadence_s)?;
        let empty = Sums { merger, curves: 0, spr: 0.0, inverse_variance: 0.0, quarters: vec![] };
        let (mut all, mut merged) = (vec![empty; targets.len()], Batch::default());
        for number in first_task..first_task + self.tasks_per_batch() {
            let Task { camera, quarter, .. } = self.task(number);
            // The fast cameras see other colours, so they are not mixed with normal ones.
            let is_apart = camera.is_fast() && !campaign.cameras[0].is_fast();
            for observation in folder.read_task(number)? {
                let place = observation.target.checked_sub(targets.start);
                let sums = place.and_then(|place| all.get_mut(place)).ok_or_else(|| {
                    ConfigError::failure(format!("the result of task {number} is damaged"))
                })?;
                if !observation.skipped.is_empty() {
                    *merged.skipped.entry(observation.skipped).or_default() += 1;
                    continue;
                }
                if campaign.products.per_camera || is_apart {
                    let stem = self.stem(variant, observation.target);
                    let name = format!("cameras/{stem}/{camera}_Q{quarter}.csv");
                    folder.write_curve(&name, "time_s,flux_e,error_e", &observation.curve)?;
                }
                if !is_apart {
                    sums.add(observation, quarter, campaign.products.detrend_window_s)?;
                }
            }
        }
        for (index, sums) in targets.zip(all) {
            let (target, curve) = (&self.targets[index], sums.merger.curve());
            let curve = Curve::new(curve.times_s, curve.flux, curve.errors);
            let is_seen = sums.curves > 0;
            let file = is_seen.then(|| format!("curves/{}.csv", self.stem(variant, index)));
            if let Some(name) = &file {
                folder.write_curve(name, "time_s,flux,error", &curve)?;
            }
            let expected_nsr_ppm = (sums.quarters.len() as f64 / sums.inverse_variance).sqrt();
            merged.targets.push(TargetSummary {
                star: target.star().clone(),
                variant,
                cameras: target.cameras,
                contaminants: target.stars.len() - 1,
                light_curves: sums.curves,
                nsr_ppm: nsr_in_one_hour_ppm(&curve.times_s, &curve.flux)?,
                expected_nsr_ppm: is_seen.then_some(expected_nsr_ppm),
                spr: is_seen.then(|| sums.spr / sums.curves as f64),
                file,
            });
            if is_seen && variant == 0 && index % self.targets.len().div_ceil(SHOWN) == 0 {
                let (id, magnitude) = (target.star().id(), target.star().magnitude());
                merged.shown.push((format!("Star {id}, magnitude {magnitude:.2}"), curve));
            }
        }
        Ok(merged)
    }

    fn stem(&self, variant: usize, target: usize) -> String {
        let name = file_name_of(&self.targets[target].star().id().to_string());
        if self.campaign().variants.len() > 1 { format!("{name}_v{}", variant + 1) } else { name }
    }
}

impl Sums {
    fn add(&mut self, observation: Observation, quarter: usize, window_s: Option<f64>) -> Outcome {
        let Curve { times_s, mut flux, mut errors, .. } = observation.curve;
        if let Some(window_s) = window_s {
            let trend = Biweight::new(window_s)?.trend(&times_s, &flux)?;
            for ((flux, error), trend) in flux.iter_mut().zip(&mut errors).zip(trend) {
                (*flux, *error) = (*flux / trend, *error / trend);
            }
            self.merger.add_at_level(&times_s, &flux, &errors, 1.0)?;
        } else {
            self.merger.add(&times_s, &flux, &errors)?;
        }
        self.curves += 1;
        self.spr += observation.spr;
        self.inverse_variance +=
            1.0 / (observation.expected_nsr_ppm * observation.expected_nsr_ppm);
        if self.quarters.last() != Some(&quarter) {
            self.quarters.push(quarter);
        }
        Ok(())
    }
}
