//! A target's pixels, binned as its light curve is.

use std::path::Path;

use platocam::kda::BarycentricTime;
use platocam::{Area, Pixel, Timing};
use platocam_config::Run;
use platocam_config::keys::sub_field::{NUM_COLUMNS, NUM_ROWS};
use platocam_formats::output::Wcs;
use platocam_formats::products::{PixelFile, PixelRow, Subject};
use platocam_observe::CutOut;
use platocam_photometry::{Bin, Flags};

use crate::campaign::IMAGETTE_PX;
use crate::fits::{clock, moment};
use crate::measure::middle_s;
use crate::targets::{Target, direction};
use crate::vetting::first_position;
use crate::{Outcome, Plan};

/// Fills a [`PixelFile`].
pub(crate) struct Stacker {
    file: PixelFile,
    clock: BarycentricTime,
    timing: Timing,
    per_point: u64,
    /// Where the target is in the exposure that the WCS is for.
    origin: Pixel,
    /// The exposures of the open bin.
    shots: Vec<Shot>,
    /// For each of them: light, variance and sky of each pixel.
    pixels: Vec<[f64; 3]>,
    mask: Vec<bool>,
    /// The last bin, to which a piece after a mask update may still be added.
    last: Option<Sums>,
}

struct Shot {
    number: u64,
    position: Pixel,
    flux_e: f64,
}

/// Each piece of a bin counts as often as it has exposures.
struct Sums {
    first_exposure: u64,
    exposures: f64,
    numbers: f64,
    positions: [f64; 2],
    pixels: Vec<[f64; 3]>,
    mask: Vec<bool>,
    flags: Flags,
}

impl Stacker {
    /// For this `area` of the `run`, around the catalogue's `star`.
    pub fn create(
        path: &Path,
        mut subject: Subject,
        run: &Run,
        star: usize,
        area: Area,
    ) -> Outcome<Self> {
        let setup = run.simulation().setup();
        subject.exposure_s = Some(setup.timing().exposure_s());
        let wcs = Wcs::fit(area, run.instrument().sky_positions(run.exposures().start)?)?;
        Ok(Self {
            clock: clock(&subject),
            timing: *setup.timing(),
            per_point: (subject.cadence_s / setup.timing().cycle_s()).round() as u64,
            origin: first_position(run, star)?,
            file: PixelFile::create(path, subject, setup.ccd().id(), wcs)?,
            shots: Vec::new(),
            pixels: Vec::new(),
            mask: Vec::new(),
            last: None,
        })
    }

    pub fn area(&self) -> Area {
        self.file.area()
    }

    /// Adds an exposure to the open bin, which has one mask. `flux_e` is its point of the light curve.
    pub fn push(&mut self, number: u64, cut_out: &CutOut, position: Pixel, flux_e: f64) {
        if self.shots.is_empty() {
            self.mask =
                self.area().pixels().map(|pixel| cut_out.mask.pixels().contains(&pixel)).collect();
        }
        self.shots.push(Shot { number, position, flux_e });
        let [light_e, variance_e2, sky_e] =
            [&cut_out.light_e, &cut_out.variance_e2, &cut_out.sky_e].map(|it| it.values());
        self.pixels.extend((0..light_e.len()).map(|at| [light_e[at], variance_e2[at], sky_e[at]]));
    }

    /// Ends the open bin, as the light curve's `bin` has with its `outliers`; without that it is dropped.
    pub fn close(&mut self, bin: Option<&Bin>, outliers: &[u64], flags: Flags) -> Outcome {
        if let Some(bin) = bin {
            if let Some(earlier) = self.last.take_if(|it| it.first_exposure != bin.first_exposure) {
                self.write(&earlier)?;
            }
            self.add_piece(bin, outliers, flags);
        }
        self.shots.clear();
        self.pixels.clear();
        Ok(())
    }

    fn add_piece(&mut self, bin: &Bin, outliers: &[u64], flags: Flags) {
        let sums = self.last.get_or_insert_with(|| Sums {
            first_exposure: bin.first_exposure,
            exposures: 0.0,
            numbers: 0.0,
            positions: [0.0; 2],
            pixels: vec![[0.0; 3]; self.mask.len()],
            mask: Vec::new(),
            flags,
        });
        let weight = self.shots.len() as f64 / bin.kept as f64;
        // The curve makes up for the times of the outliers on a slope. The mask's pixels share that.
        let mut correction_e = self.shots.len() as f64 * bin.mean.flux_e;
        for (shot, pixels) in self.shots.iter().zip(self.pixels.chunks(self.mask.len())) {
            sums.exposures += 1.0;
            sums.numbers += shot.number as f64;
            sums.positions =
                [sums.positions[0] + shot.position.row, sums.positions[1] + shot.position.column];
            if outliers.contains(&shot.number) {
                continue;
            }
            correction_e -= weight * shot.flux_e;
            for (sums, [light_e, variance_e2, sky_e]) in sums.pixels.iter_mut().zip(pixels) {
                sums[0] += weight * light_e;
                sums[1] += weight * weight * variance_e2;
                sums[2] += weight * sky_e;
            }
        }
        let in_mask = self.mask.iter().filter(|&&is_in| is_in).count() as f64;
        for (sums, _) in sums.pixels.iter_mut().zip(&self.mask).filter(|(_, is_in)| **is_in) {
            sums[0] += correction_e / in_mask;
        }
        sums.mask.clone_from(&self.mask);
        sums.flags |= flags;
    }

    fn write(&mut self, sums: &Sums) -> Outcome {
        let seconds = sums.exposures * self.timing.exposure_s();
        let [row_px, column_px] = sums.positions.map(|sum| sum / sums.exposures);
        let mut row = PixelRow::default();
        row.moment = moment(&self.clock, middle_s(&self.timing, sums.numbers / sums.exposures));
        row.cadence = sums.first_exposure / self.per_point;
        row.flux_e_per_s = sums.pixels.iter().map(|it| it[0] / seconds).collect();
        let error = |it: &[f64; 3]| if it[0].is_nan() { f64::NAN } else { it[1].sqrt() / seconds };
        row.errors_e_per_s = sums.pixels.iter().map(error).collect();
        row.sky_e_per_s = sums.pixels.iter().map(|it| it[2] / seconds).collect();
        row.mask.clone_from(&sums.mask);
        (row.flags, row.is_unreliable) = (sums.flags.bits(), !sums.flags.is_reliable());
        row.motion_px = Pixel::new(row_px - self.origin.row, column_px - self.origin.column);
        Ok(self.file.push(&row)?)
    }

    /// Completes the file, if it has any bin.
    pub fn finish(mut self) -> Outcome {
        if let Some(last) = self.last.take() {
            self.write(&last)?;
        }
        Ok(self.file.finish().map(drop)?)
    }
}

impl Plan {
    /// About how much `Products/Imagettes` writes, in bytes; 0 without it.
    ///
    /// It takes the cameras that see each target in the first quarter, and no gaps. A saturated star's imagette
    /// is larger.
    pub fn imagettes_bytes(&self) -> f64 {
        let campaign = self.campaign();
        if !campaign.products.has_imagettes {
            return 0.0;
        }
        let cameras = |target: &Target| {
            let seen = self.locator.see(&direction(target.star()));
            campaign.cameras.iter().filter(|camera| camera.sees(&seen)).count()
        };
        let files = campaign.quarters.len() * self.targets.iter().map(cameras).sum::<usize>();
        let bins = (campaign.duration_s / campaign.products.cadence_s).ceil() as usize;
        let bytes = |variant| {
            let settings = campaign.settings(campaign.cameras[0], 0.0, variant);
            let shape = settings
                .map_or((IMAGETTE_PX, IMAGETTE_PX), |it| (it.get(NUM_ROWS), it.get(NUM_COLUMNS)));
            files as f64 * PixelFile::bytes(shape, bins)
        };
        (0..campaign.variants.len()).map(bytes).sum()
    }

    pub(crate) fn describe_imagettes(&self) -> String {
        let size = match self.imagettes_bytes() {
            0.0 => return String::new(),
            bytes @ ..1e9 => format!("{:.1} MB", bytes / 1e6),
            bytes => format!("{:.1} GB", bytes / 1e9),
        };
        format!(", imagettes: about {size}, and more for saturated stars")
    }
}
