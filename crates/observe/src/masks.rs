//! The targets' masks through time.

use std::ops::Range;

use platocam::{Area, Frame, Map, Pixel, Source, SourceKind};
use platocam_photometry::{Mask, NoiseBudget, Scene};

use crate::error::Outcome;
use crate::fitter::Fitter;
use crate::options::{MaskPsf, Method};
use crate::products::{Readers, extended};
use crate::render::Renderer;
use crate::scan::Scans;
use crate::scope::Scope;

/// A mask depends on those before it. To bound the work of a run that starts late, the chain of
/// masks starts afresh after this many updates: ten years, at the usual interval.
const CHAIN_UPDATES: u64 = 256;

/// A target's mask and what is expected of it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Aperture {
    /// The exposure for which it was last reviewed.
    pub exposure: u64,
    /// The pixels; none if the target is far from the window.
    pub mask: Mask,
    /// Signal and noise in that exposure.
    pub budget: NoiseBudget,
    pub(crate) sky_e_per_photon: f64,
}

impl Aperture {
    /// The share of one pixel in a sum over the mask.
    pub(crate) fn per_pixel(&self, sum_e: f64) -> f64 {
        sum_e / self.mask.pixels().len().max(1) as f64
    }
}

/// What measures one target beyond the sum in its mask.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    pub readers: Option<Readers>,
    pub fitter: Option<Fitter>,
}

/// The apertures that are in force, and the reviews that lead to them.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    renderer: Renderer,
    scans: Scans,
    /// The exposures in which the apertures are in force.
    current: Range<u64>,
    pub apertures: Vec<Aperture>,
    /// Empty unless there are products or fits.
    pub extras: Vec<Extras>,
}

impl Schedule {
    pub fn new(scope: &Scope, scans: Scans) -> Self {
        let has_extras = scope.options.method == Method::PsfFit || scope.options.has_products;
        let targets = scope.targets.len();
        Self {
            renderer: Renderer::new(&scope.knowledge),
            scans,
            current: 0..0,
            apertures: vec![Aperture::default(); targets],
            extras: vec![Extras::default(); if has_extras { targets } else { 0 }],
        }
    }

    /// Makes the reviews that lead to the apertures of exposure `number`.
    #[inline]
    pub fn move_to(&mut self, scope: &Scope, number: u64) -> Outcome {
        if self.current.contains(&number) { Ok(()) } else { self.review_up_to(scope, number) }
    }

    fn review_up_to(&mut self, scope: &Scope, number: u64) -> Outcome {
        let (options, timing) = (&scope.options, scope.knowledge.setup.timing());
        // A new PSF starts the chain afresh, so that a late run needs no earlier scans.
        let served = if options.needs_scans() {
            options.microscans.served(timing, number)
        } else {
            0..u64::MAX
        };
        let step = ((options.mask_interval_s / timing.cycle_s()) as u64).saturating_add(1);
        let update = number / step;
        let first = ((update - update % CHAIN_UPDATES) * step).max(served.start);
        let mut current = std::mem::take(&mut self.current);
        if current.is_empty() || !(first..number).contains(&current.start) {
            self.apertures.fill(Aperture::default());
            current = first..first;
        }
        while current.end <= number {
            let next = (current.end / step + 1).saturating_mul(step);
            current = current.end..next.min(served.end);
            let field = Field::at(scope, current.start)?;
            self.review_masks(scope, &field)?;
            if current.contains(&number) && !self.extras.is_empty() {
                self.prepare_extras(scope, &field)?;
            }
        }
        self.current = current;
        Ok(())
    }

    /// Gives each target a better mask, if there is one.
    fn review_masks(&mut self, scope: &Scope, field: &Field) -> Outcome {
        let exposure = field.frame.exposure.number;
        let mut apertures =
            vec![Aperture { exposure, ..Aperture::default() }; self.apertures.len()];
        for target in &field.stars {
            let Some(place) = scope.place_of(target) else { continue };
            let scene = self.scene(scope, field, target)?;
            let mask = scene.updated_mask(&self.apertures[place].mask);
            let (budget, photons) = (scene.budget(&mask), self.renderer.sky_photons());
            let sky_e_per_photon = if photons > 0.0 { budget.sky_e / photons } else { 0.0 };
            apertures[place] = Aperture { exposure, mask, budget, sky_e_per_photon };
        }
        self.apertures = apertures;
        Ok(())
    }

    /// Makes the fits and the readers that go with the masks.
    fn prepare_extras(&mut self, scope: &Scope, field: &Field) -> Outcome {
        let (knowledge, frame) = (&scope.knowledge, &field.frame);
        self.extras.fill(Extras::default());
        for target in &field.stars {
            let Some(place) = scope.place_of(target) else { continue };
            let (aperture, extras) = (&self.apertures[place], &mut self.extras[place]);
            let Aperture { mask, budget, .. } = aperture;
            if mask.pixels().is_empty() {
                continue;
            }
            let smearing_e = aperture.per_pixel(budget.smearing_e);
            if scope.options.method == Method::PsfFit {
                let scanned = self.scans.get(scope, target.star, frame.exposure.number)?;
                let stars = (target, field.neighbours(target, Fitter::REACH_PX));
                extras.fitter =
                    Some(Fitter::new(knowledge, frame, scanned, stars, budget, smearing_e)?);
            }
            if scope.options.has_products {
                let masks =
                    [mask, &extended(scope, &mut self.renderer, frame, target, mask, budget)?];
                extras.readers = Some(Readers::new(knowledge, target.pixel, masks, smearing_e)?);
            }
        }
        Ok(())
    }

    fn scene(&mut self, scope: &Scope, field: &Field, target: &Source) -> Outcome<Scene> {
        let (knowledge, frame) = (&scope.knowledge, &field.frame);
        let area = Scene::candidates(target.pixel, knowledge.setup.window());
        if area.is_empty() {
            return Ok(Scene::new(knowledge.detector, Map::default())?);
        }
        let contaminants = field.neighbours(target, scope.options.contamination_radius_px);
        let mut target_e = self.renderer.stars(frame, area, &[*target])?;
        let is_lit = target_e.values().iter().any(|&e| e > 0.0);
        let contaminants_e = if scope.options.mask_psf == MaskPsf::Inverted && is_lit {
            let scanned = self.scans.get(scope, target.star, frame.exposure.number)?;
            target_e = scanned.image(area, &[*target]);
            scanned.image(area, &contaminants)
        } else {
            self.renderer.stars(frame, area, &contaminants)?
        };
        let sky_e = self.renderer.with_sky(frame, area, &[])?;
        let (share, lit_rows) = (knowledge.smeared_share(), knowledge.lit_area().height());
        let smearing_e = smearing_e(area, share, lit_rows, [&target_e, &contaminants_e, &sky_e]);
        Ok(Scene::new(knowledge.detector, target_e)?
            .with_contaminants(contaminants_e)?
            .with_sky(sky_e)?
            .with_smearing(smearing_e)?
            .with_dead_pixels(knowledge.dead_pixels(area)))
    }
}

/// The stars in and around the window in one exposure.
struct Field {
    frame: Frame,
    /// Their direct images, sorted by row.
    stars: Vec<Source>,
}

impl Field {
    fn at(scope: &Scope, number: u64) -> Outcome<Self> {
        let mut frame = scope.sources(number)?;
        let mut stars = std::mem::take(&mut frame.sources);
        stars.retain(|source| source.kind == SourceKind::Star);
        stars.sort_by(|a, b| a.pixel.row.total_cmp(&b.pixel.row));
        Ok(Self { frame, stars })
    }

    /// The other stars within `radius_px` rows and columns of `target`.
    fn neighbours(&self, target: &Source, radius_px: f64) -> Vec<Source> {
        let Pixel { row, column } = target.pixel;
        let first = self.stars.partition_point(|star| star.pixel.row < row - radius_px);
        let in_rows = self.stars[first..].iter().take_while(|it| it.pixel.row <= row + radius_px);
        in_rows
            .filter(|it| it.star != target.star && (it.pixel.column - column).abs() <= radius_px)
            .copied()
            .collect()
    }
}

/// `share` of each column's light, as if the rest of its `lit_rows` held this sky and no star.
fn smearing_e(
    area: Area,
    share: f64,
    lit_rows: usize,
    [target, contaminants, sky]: [&Map; 3],
) -> Map {
    Map::from_fn(area, |_, column| {
        let sum = |map: &Map| area.rows().filter_map(|row| map.get(row, column)).sum::<f64>();
        share
            * (sum(target) + sum(contaminants) + sum(sky) * lit_rows as f64 / area.height() as f64)
    })
}
