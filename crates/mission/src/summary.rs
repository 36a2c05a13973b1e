use std::collections::BTreeMap;
use std::fmt;

use platocam::Star;
use platocam_formats::campaign::csv_field;

use crate::Footprint;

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
    /// The other stars in its imagettes.
    pub contaminants: usize,
    /// The light curves that were merged, one for each camera and quarter.
    pub light_curves: usize,
    /// The merged curve's noise in one hour, from the differences of neighbouring hours.
    pub nsr_ppm: Option<f64>,
    /// What the masks' noise budgets predict, relative to the target's own flux.
    pub expected_nsr_ppm: Option<f64>,
    /// The contaminants' mean share of the light in the masks.
    pub spr: Option<f64>,
    /// The merged curve, within the campaign's folder.
    pub file: Option<String>,
}

impl Summary {
    /// The number of light curves that were merged.
    pub fn light_curves(&self) -> usize {
        self.targets.iter().map(|target| target.light_curves).sum()
    }

    /// The median NSR of the targets with so many cameras that lie within 0.25 of a magnitude.
    pub fn median_nsr_ppm(&self, variant: usize, cameras: usize, magnitude: f64) -> Option<f64> {
        let near = self.targets.iter().filter(|target| {
            (target.variant, target.cameras) == (variant, cameras)
                && (-0.25..0.25).contains(&(target.star.magnitude() - magnitude))
        });
        let mut all: Vec<_> = near.filter_map(|target| target.nsr_ppm).collect();
        all.sort_by(f64::total_cmp);
        Some(0.5 * (all.get(all.len() / 2)? + all[(all.len() - 1) / 2]))
    }

    pub(crate) fn to_csv(&self) -> String {
        let mut text = "id,ra,dec,mag,temperature_k,variant,sweep,cameras,contaminants,\
                        light_curves,nsr_ppm,expected_nsr_ppm,spr,file\n"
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
            ];
            text += &(fields.join(",") + "\n");
        }
        text
    }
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
        for (variant, swept) in self.variants.iter().enumerate() {
            let gap = if swept.is_empty() { "" } else { ", with " };
            write!(out, "\n\nmedian NSR in one hour [ppm]{gap}{swept}\nmagnitude")?;
            CAMERA_COUNTS.iter().try_for_each(|count| write!(out, "{count:>4} cameras"))?;
            for magnitude in (-4..=50).map(|half| 0.5 * f64::from(half)) {
                let row = CAMERA_COUNTS.map(|count| self.median_nsr_ppm(variant, count, magnitude));
                if row.iter().any(Option::is_some) {
                    write!(out, "\n{magnitude:9.1}")?;
                    row.iter().try_for_each(|&nsr| write!(out, "{:>12}", or_blank(nsr, 1)))?;
                }
            }
        }
        Ok(())
    }
}
