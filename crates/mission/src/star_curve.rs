//! One star's merged light curve in one passband, quarter by quarter.

use std::collections::HashSet;

use platocam::Star;
use platocam_formats::campaign::{Curve, Folder, Observation};
use platocam_formats::products::Subject;
use platocam_photometry::{
    Biweight, CameraCurve, FlagCounts, Flags, MergedCameras, nsr_in_one_hour_ppm,
};

use crate::Outcome;
use crate::camera::Camera;
use crate::campaign::{Normalisation, Products};
use crate::fits::{empty_table, table};
use crate::vetting::Vetted;

const HOUR_S: f64 = 3600.0;

#[derive(Default)]
pub(crate) struct StarCurve {
    pub curve: Curve,
    /// The cameras in each of its points.
    cameras: Vec<usize>,
    /// The quarter of each.
    quarter_numbers: Vec<usize>,
    vetted: Vetted,
    /// The curves that were merged, one for each camera and quarter.
    pub curves: usize,
    /// A camera, its quarter, and how many times as far from the others it lay as is usual.
    pub dropped: Vec<(Camera, usize, f64)>,
    quarters: usize,
    /// Summed over the points.
    spr: f64,
    /// Of the expected noise, summed over cameras and quarters.
    inverse_variance: f64,
}

impl StarCurve {
    /// Quarters come in their order.
    pub fn add_quarter(
        &mut self,
        quarter: usize,
        seen: &[&(Camera, Observation)],
        products: &Products,
    ) -> Outcome {
        if seen.is_empty() {
            return Ok(());
        }
        let curves = seen.iter().map(|(_, observation)| normalised(observation, products));
        let merged = MergedCameras::new(&curves.collect::<Outcome<Vec<_>>>()?, products.cadence_s)?;
        for ((camera, observation), verdict) in seen.iter().copied().zip(&merged.verdicts) {
            if let Some(times_usual) = verdict.disagreement {
                self.dropped.push((*camera, quarter, times_usual));
                continue;
            }
            self.curves += 1;
            self.spr += verdict.share * observation.spr * merged.flux.len() as f64;
            self.inverse_variance += observation.expected_nsr_ppm.powi(-2);
        }
        if products.has_vetting {
            let kept = seen.iter().zip(&merged.verdicts).filter(|it| it.1.disagreement.is_none());
            let kept: Vec<_> = kept.map(|(seen, _)| &seen.1).collect();
            self.vetted.add_quarter(&kept, &merged.times_s, products.cadence_s);
        }
        self.quarter_numbers.extend(merged.times_s.iter().map(|_| quarter));
        let MergedCameras { times_s, flux, errors, mut flags, cameras, .. } = merged;
        // Each quarter has masks of its own.
        if let Some(first) = flags.first_mut().filter(|_| self.quarters > 0) {
            *first |= Flags::MASK_UPDATE;
        }
        self.quarters += 1;
        self.curve.times_s.extend(times_s);
        self.curve.flux.extend(flux);
        self.curve.errors.extend(errors);
        self.curve.flags.extend(flags.into_iter().map(Flags::bits));
        self.cameras.extend(cameras);
        Ok(())
    }

    /// Completes the flags, and writes the curve if there is one, with its path after `prefix`.
    /// Returns its file.
    pub fn write(&mut self, folder: &Folder, prefix: &str, stem: &str) -> Outcome<Option<String>> {
        if self.curves == 0 {
            return Ok(None);
        }
        let most = self.most_cameras();
        for (bits, cameras) in self.curve.flags.iter_mut().zip(&self.cameras) {
            *bits |= Flags::FEW_CAMERAS.when(2 * cameras < most).bits();
        }
        let file = format!("{prefix}curves/{stem}.csv");
        folder.write_curve(&file, "time_s,flux,error", &self.curve)?;
        folder.write_flags(&format!("{prefix}flags/{stem}.csv"), &self.curve, &self.cameras)?;
        Ok(Some(file))
    }

    /// After [`write`](Self::write): writes the FITS file and the series for vetting, if they are wanted.
    /// `stars` are the target and its contaminants.
    pub fn write_products(
        &self,
        folder: &Folder,
        (prefix, stem): (&str, &str),
        (subject, stars): (&Subject, &[Star]),
        products: &Products,
    ) -> Outcome {
        if products.has_vetting && self.curves > 0 {
            let table = self.vetted.add_to(empty_table(subject, &self.curve), "");
            table.write_csv(folder.path().join(format!("{prefix}vetting/{stem}.csv")))?;
        }
        if products.has_fits && self.curves > 0 {
            let counts = self.quarter_numbers.iter().copied().zip(self.cameras.iter().copied());
            let table = self.vetted.add_to(table(subject, &self.curve, (1.0, ""), counts), "");
            let mut subject = subject.clone();
            subject.secondary = self.secondary(stars).cloned();
            table
                .write_fits(folder.path().join(format!("{prefix}curves/{stem}.fits")), &subject)?;
        }
        Ok(())
    }

    /// Which of the target's `stars` the secondary masks are for.
    pub fn secondary<'a>(&self, stars: &'a [Star]) -> Option<&'a Star> {
        stars.get(self.vetted.secondary_star?)
    }

    pub fn most_cameras(&self) -> usize {
        self.cameras.iter().copied().max().unwrap_or(0)
    }

    fn flags(&self) -> impl Iterator<Item = Flags> {
        self.curve.flags.iter().copied().map(Flags::from_bits)
    }

    pub fn flag_counts(&self) -> FlagCounts {
        self.flags().collect()
    }

    /// The noise, without the hours in which the flux may jump. Points that are not reliable count
    /// only if there are no others.
    pub fn nsr_ppm(&self) -> Outcome<Option<f64>> {
        let hours = || self.curve.times_s.iter().map(|time_s| (time_s / HOUR_S).floor() as i64);
        let updates =
            hours().zip(self.flags()).filter(|(_, flags)| flags.has_any(Flags::MASK_UPDATE));
        let jumping: HashSet<i64> = updates.map(|(hour, _)| hour).collect();
        let has_reliable = self.flags().any(Flags::is_reliable);
        let counts = hours()
            .zip(self.flags())
            .map(|(hour, flags)| !jumping.contains(&hour) && flags.is_reliable() == has_reliable);
        let flux = counts
            .zip(&self.curve.flux)
            .map(|(counts, &flux)| if counts { flux } else { f64::NAN });
        Ok(nsr_in_one_hour_ppm(&self.curve.times_s, &flux.collect::<Vec<_>>())?)
    }

    pub fn expected_nsr_ppm(&self) -> Option<f64> {
        (self.curves > 0).then(|| (self.quarters as f64 / self.inverse_variance).sqrt())
    }

    pub fn spr(&self) -> Option<f64> {
        (self.curves > 0).then(|| self.spr / self.curve.flux.len() as f64)
    }
}

fn normalised(observation: &Observation, products: &Products) -> Outcome<CameraCurve> {
    let Curve { times_s, flux, errors, flags, .. } = &observation.curve;
    let flags: Vec<_> = flags.iter().copied().map(Flags::from_bits).collect();
    let curve = if let Some(window_s) = products.detrend_window_s {
        let trend = Biweight::new(window_s)?.trend(times_s, flux)?;
        let [flux, errors] = [flux, errors]
            .map(|all| Vec::from_iter(all.iter().zip(&trend).map(|(it, trend)| it / trend)));
        CameraCurve::new(times_s, &flux, &errors, &flags, Some(1.0))?
    } else {
        let level_e =
            (products.normalisation == Normalisation::Catalogue).then_some(observation.steady_e);
        CameraCurve::new(times_s, flux, errors, &flags, level_e)?
    };
    Ok(curve.with_contamination(observation.spr)?)
}
