use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use platocam::Star;
use platocam_formats::campaign::csv_field;
use platocam_observe::{FlagCounts, flag_notices};

use crate::{Footprint, StrongestSignal};

pub(crate) const CAMERA_COUNTS: [usize; 4] = [6, 12, 18, 24];

/// The results of a campaign. It prints as its main figures.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Each target in each variant.
    pub targets: Vec<TargetSummary>,
    /// For each cause, how often a camera gave no light curve of a target in a quarter.
    pub skipped: BTreeMap<String, usize>,
    /// The swept keys and values of each variant.
    pub variants: Vec<String>,
    /// That of the first quarter.
    pub footprint: Footprint,
}

/// One row of the summary table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TargetSummary {
    /// The target.
    pub star: Star,
    /// An index into [`Summary::variants`].
    pub variant: usize,
    /// The normal cameras that see it in the first quarter, as designed.
    pub cameras: usize,
    /// Those of the campaign's cameras that see it then, and go into its merged curve.
    pub simulated_cameras: usize,
    /// The other stars in its imagettes.
    pub contaminants: usize,
    /// The light curves that were merged, one for each camera and quarter.
    pub light_curves: usize,
    /// The light curves that were left out because they disagree with the other cameras'.
    pub dropped: usize,
    /// The merged curve's noise in one hour, from the differences of neighbouring hours without a mask update.
    pub nsr_ppm: Option<f64>,
    /// What the masks' noise budgets predict, relative to the target's own flux.
    pub expected_nsr_ppm: Option<f64>,
    /// The contaminants' share of the merged flux: a signal comes out times `1 − spr`.
    pub spr: Option<f64>,
    /// The merged curve, within the campaign's folder.
    pub file: Option<String>,
    /// The flags of its points.
    pub flags: FlagCounts,
    /// Why there is no merged curve.
    pub skipped: Option<String>,
    /// What was injected, if anything.
    pub strongest_signal: Option<StrongestSignal>,
    /// `nsr_ppm` with the injected signals taken out, but for those of one of several contaminants.
    /// `None` if nothing was injected, or the curve is detrended.
    pub residual_nsr_ppm: Option<f64>,
    /// With `Products/Vetting`: the contaminant that the secondary masks are for.
    pub secondary: Option<Star>,
}

impl Summary {
    /// The number of light curves that were merged.
    pub fn light_curves(&self) -> usize {
        self.targets.iter().map(|target| target.light_curves).sum()
    }

    /// The median NSR of the targets with so many simulated cameras that lie within 0.25 of a magnitude.
    pub fn median_nsr_ppm(&self, variant: usize, cameras: usize, magnitude: f64) -> Option<f64> {
        let near = self.targets.iter().filter(|target| {
            (target.variant, target.simulated_cameras) == (variant, cameras)
                && (-0.25..0.25).contains(&(target.star.magnitude() - magnitude))
        });
        let mut all: Vec<_> = near.filter_map(|target| target.nsr_ppm).collect();
        all.sort_by(f64::total_cmp);
        Some(0.5 * (all.get(all.len() / 2)? + all[(all.len() - 1) / 2]))
    }

    /// What the user should know of single stars: their flags, or why they have no light curve.
    pub fn notices(&self) -> Vec<String> {
        const MOST_SKIPPED: usize = 10;
        let name = |target: &TargetSummary| match self.variants.len() {
            1 => target.star.id().to_string(),
            _ => format!("{} (variant {})", target.star.id(), target.variant + 1),
        };
        let skipped = self.targets.iter().filter_map(|it| Some((it, it.skipped.as_ref()?)));
        let mut notices: Vec<_> = skipped
            .clone()
            .take(MOST_SKIPPED)
            .map(|(it, why)| format!("star {} is skipped: {why}", name(it)))
            .collect();
        if let more @ 1.. = skipped.count() - notices.len() {
            notices.push(format!("{more} more stars are skipped: see summary.csv"));
        }
        notices.extend(flag_notices(
            self.targets.iter().map(|it| (name(it), &it.flags)),
            "summary.csv",
        ));
        notices
    }

    /// The numbers of simulated cameras that the targets with a light curve have.
    pub(crate) fn camera_counts(&self) -> BTreeSet<usize> {
        self.targets.iter().filter(|it| it.file.is_some()).map(|it| it.simulated_cameras).collect()
    }

    pub(crate) fn to_csv(&self) -> String {
        let mut text = "id,ra,dec,mag,temperature_k,variant,sweep,cameras,contaminants,\
                        light_curves,nsr_ppm,expected_nsr_ppm,spr,file,\
                        simulated_cameras,dropped,unreliable_share,flags,skipped,secondary\n"
            .to_owned();
        for target in &self.targets {
            let star = &target.star;
            let fields = [
                csv_field(&star.id().to_string()).into_owned(),
                format!("{:.7},{:.7},{:.4}", star.ra_deg(), star.dec_deg(), star.magnitude()),
                or_blank(star.temperature_k(), 0),
                format!("{},{}", target.variant + 1, csv_field(&self.variants[target.variant])),
                format!("{},{},{}", target.cameras, target.contaminants, target.light_curves),
                or_blank(target.nsr_ppm, 2),
                or_blank(target.expected_nsr_ppm, 2),
                or_blank(target.spr, 5),
                target.file.clone().unwrap_or_default(),
                format!("{},{}", target.simulated_cameras, target.dropped),
                or_blank(target.file.as_ref().map(|_| target.flags.unreliable_share()), 5),
                target.flags.to_string(),
                csv_field(target.skipped.as_deref().unwrap_or_default()).into_owned(),
                target
                    .secondary
                    .as_ref()
                    .map_or(String::new(), |it| csv_field(&it.id().to_string()).into_owned()),
            ];
            text += &(fields.join(",") + "\n");
        }
        text
    }
}

pub(crate) fn cameras(count: usize) -> String {
    if count == 1 { "1 camera".to_owned() } else { format!("{count} cameras") }
}

fn or_blank(number: Option<f64>, decimals: usize) -> String {
    number.map_or(String::new(), |number| format!("{number:.decimals$}"))
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let footprint = &self.footprint;
        let [six, twelve, eighteen, all] = footprint.areas_deg2;
        let (area, each) = (footprint.area_deg2(), footprint.camera_area_deg2());
        writeln!(out, "footprint: {area:.0} deg², {each:.0} for each camera")?;
        writeln!(
            out,
            "with 6, 12, 18, 24 cameras: {six:.0}, {twelve:.0}, {eighteen:.0}, {all:.0} deg²"
        )?;
        write!(out, "light curves merged: {}", self.light_curves())?;
        for (why, count) in &self.skipped {
            write!(out, "\nskipped, {why}: {count}")?;
        }
        let counts = self.camera_counts();
        for (variant, swept) in self.variants.iter().enumerate() {
            let gap = if swept.is_empty() { "" } else { ", with " };
            write!(out, "\n\nmedian NSR in one hour [ppm]{gap}{swept}\nmagnitude")?;
            counts.iter().try_for_each(|&count| write!(out, "{:>12}", cameras(count)))?;
            for magnitude in (-4..=50).map(|half| 0.5 * f64::from(half)) {
                let row = Vec::from_iter(
                    counts.iter().map(|&it| self.median_nsr_ppm(variant, it, magnitude)),
                );
                if row.iter().any(Option::is_some) {
                    write!(out, "\n{magnitude:9.1}")?;
                    row.iter().try_for_each(|&nsr| write!(out, "{:>12}", or_blank(nsr, 1)))?;
                }
            }
        }
        Ok(())
    }
}
