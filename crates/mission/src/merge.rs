//! From the tasks' results to light curves, a table and a report.

use std::collections::BTreeMap;

use platocam::throughput::CameraKind;
use platocam_config::ConfigError;
use platocam_formats::campaign::{Curve, Folder, Observation, TaskIndex, csv_field, file_name_of};
use platocam_formats::products::Subject;

use crate::camera::Camera;
use crate::execute::in_parallel;
use crate::fits::write_observation;
use crate::injected::{INJECTED, INJECTED_HEADER};
use crate::plan::Task;
use crate::sight::on_ccd;
use crate::star_curve::StarCurve;
use crate::targets::direction;
use crate::{Outcome, Plan, Summary, TargetSummary, report};

/// The light curves that the report shows.
const SHOWN: usize = 4;
const DROPPED: &str = "the camera disagrees with the others";

#[derive(Default)]
struct Batch {
    epoch_jd: f64,
    /// Of the normal and of the fast cameras, once it was needed.
    exposures_s: [Option<f64>; 2],
    targets: Vec<TargetSummary>,
    skipped: BTreeMap<String, usize>,
    /// Rows of `dropped.csv`.
    dropped: String,
    /// Rows of `injected.csv`.
    injected: String,
    shown: Vec<(String, Curve)>,
}

impl Batch {
    fn exposure_s(&mut self, plan: &Plan, task: &Task) -> Outcome<f64> {
        let known = &mut self.exposures_s[usize::from(task.camera.is_fast())];
        if let Some(seconds) = *known {
            return Ok(seconds);
        }
        let run = on_ccd(&plan.flight.settings(task.variant, task.quarter, task.camera)?, 1)?;
        Ok(*known.insert(run.simulation().setup().timing().exposure_s()))
    }
}

impl Plan {
    /// Writes the light curves, the summary table and the report. Every task must have been run.
    pub fn merge(&self, folder: &Folder, threads: usize) -> Outcome<Summary> {
        if let missing @ [first, ..] = &folder.progress().missing[..] {
            return Err(ConfigError::failure(format!(
                "{} of {} tasks have no result or a damaged one, such as number {first}; run the campaign again",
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
        let (mut shown, mut dropped) =
            (Vec::new(), "id,variant,camera,quarter,disagreement\n".to_owned());
        let mut injected = INJECTED_HEADER.to_owned();
        for batch in in_parallel(batches, threads, |batch| self.merge_batch(folder, batch))? {
            summary.targets.extend(batch.targets);
            shown.extend(batch.shown);
            dropped += &batch.dropped;
            injected += &batch.injected;
            for (why, count) in batch.skipped {
                *summary.skipped.entry(why).or_default() += count;
            }
        }
        folder.write_text("dropped.csv", &dropped)?;
        folder.write_text(INJECTED, &injected)?;
        folder.write_text(Folder::SUMMARY, &summary.to_csv())?;
        folder.write_text(Folder::REPORT, &report::html(self, &summary, &shown))?;
        Ok(summary)
    }

    fn merge_batch(&self, folder: &Folder, batch: usize) -> Outcome<Batch> {
        let numbers = batch * self.tasks_per_batch()..(batch + 1) * self.tasks_per_batch();
        let Task { variant, targets, .. } = self.task(numbers.start);
        let indexed = |number: usize| Ok((self.task(number), folder.task_index(number)?));
        let tasks = numbers.map(indexed).collect::<Outcome<Vec<_>>>()?;
        let epoch_jd =
            self.campaign().settings(self.campaign().cameras[0], 0.0, variant)?.epoch_jd();
        let mut merged = Batch { epoch_jd, ..Batch::default() };
        for target in targets {
            self.merge_target(folder, &tasks, (variant, target), &mut merged)?;
        }
        Ok(merged)
    }

    /// `tasks` are in the order of their quarters.
    fn merge_target(
        &self,
        folder: &Folder,
        tasks: &[(Task, TaskIndex)],
        (variant, index): (usize, usize),
        batch: &mut Batch,
    ) -> Outcome {
        let (products, stem) = (&self.campaign().products, self.stem(variant, index));
        let (mut main, mut colours) =
            (StarCurve::default(), [StarCurve::default(), StarCurve::default()]);
        let mut skipped = BTreeMap::<String, usize>::new();
        for tasks in tasks.chunk_by(|a, b| a.0.quarter == b.0.quarter) {
            let (quarter, mut seen) = (tasks[0].0.quarter, Vec::<(Camera, Observation)>::new());
            for (task @ Task { camera, .. }, results) in tasks {
                let observation = results.read(index)?;
                if !observation.skipped.is_empty() {
                    *skipped.entry(observation.skipped).or_default() += 1;
                    continue;
                }
                if products.per_camera || !self.is_in_main_curve(*camera) {
                    let name = format!("cameras/{stem}/{camera}_Q{quarter}.csv");
                    folder.write_curve(&name, "time_s,flux_e,error_e", &observation.curve)?;
                    if products.has_fits {
                        let path = folder.path().join(name).with_extension("fits");
                        let subject = self.subject_in(task, index, batch.epoch_jd);
                        let of_imagette =
                            (batch.exposure_s(self, task)?, &self.targets[index].stars[..]);
                        write_observation(&path, subject, &observation, of_imagette)?;
                    }
                }
                seen.push((*camera, observation));
            }
            let of = |keeps: &dyn Fn(Camera) -> bool| {
                Vec::from_iter(seen.iter().filter(|it| keeps(it.0)))
            };
            main.add_quarter(quarter, &of(&|camera| self.is_in_main_curve(camera)), products)?;
            for (band, kind) in colours.iter_mut().zip([CameraKind::FastBlue, CameraKind::FastRed])
            {
                band.add_quarter(quarter, &of(&|camera| camera.kind() == kind), products)?;
            }
        }
        let target = &self.targets[index];
        let subject = Subject::new(target.star().clone(), batch.epoch_jd, products.cadence_s);
        for (band, prefix) in colours.iter_mut().zip(["blue/", "red/"]) {
            band.write(folder, prefix, &stem)?;
            band.write_products(folder, (prefix, &stem), (&subject, &target.stars), products)?;
        }
        let file = main.write(folder, "", &stem)?;
        main.write_products(folder, ("", &stem), (&subject, &target.stars), products)?;
        let injected =
            self.injected(folder, (variant, index), &stem, [&main, &colours[0], &colours[1]])?;
        batch.injected += &injected.rows;
        let id = target.star().id().to_string();
        for (camera, quarter, times_usual) in &main.dropped {
            *skipped.entry(DROPPED.to_owned()).or_default() += 1;
            batch.dropped += &format!(
                "{},{},{camera},{quarter},{times_usual:.1}\n",
                csv_field(&id),
                variant + 1
            );
        }
        // Most cameras miss a star because it is not in their field, which is the least telling cause.
        let outside = platocam::Unseen::OutsideField.to_string();
        let why = skipped
            .iter()
            .max_by_key(|(why, count)| (**why != outside, **count))
            .map(|it| it.0.clone());
        batch.targets.push(TargetSummary {
            star: target.star().clone(),
            variant,
            cameras: target.cameras,
            simulated_cameras: Some(self.simulated_cameras(index))
                .filter(|&it| it > 0)
                .unwrap_or(main.most_cameras()),
            contaminants: target.stars.len() - 1,
            light_curves: main.curves,
            dropped: main.dropped.len(),
            nsr_ppm: main.nsr_ppm()?,
            expected_nsr_ppm: main.expected_nsr_ppm(),
            spr: main.spr(),
            flags: main.flag_counts(),
            secondary: main.secondary(&target.stars).cloned(),
            skipped: why.filter(|_| file.is_none()),
            strongest_signal: injected.strongest,
            residual_nsr_ppm: injected.residual_nsr_ppm,
            file,
        });
        for (why, count) in skipped {
            *batch.skipped.entry(why).or_default() += count;
        }
        if main.curves > 0 && variant == 0 && index % self.targets.len().div_ceil(SHOWN) == 0 {
            let title = format!("Star {id}, magnitude {:.2}", target.star().magnitude());
            batch.shown.push((title, main.curve));
        }
        Ok(())
    }

    /// The fast cameras see other colours, so they are not mixed with normal ones.
    fn is_in_main_curve(&self, camera: Camera) -> bool {
        camera.is_fast() == self.campaign().cameras[0].is_fast()
    }

    /// The cameras of the main curve that see a target in the first quarter, as designed.
    fn simulated_cameras(&self, target: usize) -> usize {
        let seen = self.locator.see(&direction(self.targets[target].star()));
        self.campaign()
            .cameras
            .iter()
            .filter(|&&it| self.is_in_main_curve(it) && it.sees(&seen))
            .count()
    }

    /// What the files of a `target` in one camera and quarter say of themselves.
    pub(crate) fn subject_in(&self, task: &Task, target: usize, epoch_jd: f64) -> Subject {
        let (star, cadence_s) =
            (self.targets[target].star().clone(), self.campaign().products.cadence_s);
        let mut subject = Subject::new(star, epoch_jd, cadence_s);
        (subject.camera, subject.quarter) = (Some(task.camera.to_string()), Some(task.quarter));
        subject
    }

    pub(crate) fn stem(&self, variant: usize, target: usize) -> String {
        let name = file_name_of(&self.targets[target].star().id().to_string());
        if self.campaign().variants.len() > 1 { format!("{name}_v{}", variant + 1) } else { name }
    }
}
