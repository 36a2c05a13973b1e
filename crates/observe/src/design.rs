//! The mask of one target, designed on images without noise.

use std::collections::BTreeSet;

use platocam::bfe::BrighterFatter;
use platocam::{Area, Map, Pixel, Source};
use platocam_photometry::{Flags, Mask, NoiseBudget, Scene};

use crate::aperture::Aperture;
use crate::error::Outcome;
use crate::field::{Field, shifted};
use crate::imagette::IMAGETTE_PX;
use crate::options::{MaskPsf, Method};
use crate::render::Renderer;
use crate::scan::Scans;
use crate::scope::Scope;
use crate::square::square;
use crate::trails::{Room, Trails, bounds};

/// The brighter-fatter effect moves charge from pixels this far away.
pub(crate) const MARGIN_PX: usize = 3;
/// A target is hidden if its neighbours' trails leave its mask less than this share of its light.
const LEAST_SEEN_SHARE: f64 = 0.05;
/// Nearer than this to the window's edge, a star loses over a hundredth of its light.
const EDGE_PX: f64 = 1.5;
const MOST_CONTAMINATION: f64 = 0.5;
/// Short against a PSF's width, and long against rounding.
const STEP_PX: f64 = 0.02;

/// How the flux in a mask changes as the stars move, in electrons per pixel along rows and columns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// That of the target.
    pub target_e_per_px: [f64; 2],
    /// That of the other stars.
    pub contaminants_e_per_px: [f64; 2],
}

pub(crate) struct Designer<'a> {
    pub scope: &'a Scope,
    pub scans: &'a Scans,
    pub renderer: &'a mut Renderer,
    pub field: &'a Field,
}

/// A mask, and what it was chosen from.
struct Choice {
    mask: Mask,
    is_fitted: bool,
    scene: Scene,
    /// All of the target's light in the scene.
    whole_e: f64,
    /// Over the scene.
    flat: Map,
    dead: Vec<(usize, usize)>,
    trails: Trails,
}

impl Designer<'_> {
    /// Keeps the `current` mask unless there is a better one. `None` if `target` is far from the window.
    fn choose(&mut self, target: &Source, current: &Aperture) -> Outcome<Option<Choice>> {
        let (knowledge, position) = (&self.scope.knowledge, target.pixel);
        let window = knowledge.setup.window();
        let candidates = Scene::candidates(position, window);
        if candidates.is_empty() {
            return Ok(None);
        }
        let trails = Trails::around(self.scope, self.renderer, self.field, target, Room::OF_MASK)?;
        let required = trails.own_and_beside();
        let area = bounds(candidates, &required).intersection(window);
        let (flat, dead) = (knowledge.flat_field(area)?, knowledge.dead_pixels(area));
        let (scene, whole_e) = self.scene(target, &flat)?;
        let unusable = trails.foreign.iter().chain(&dead).copied();
        let scene = scene.with_required_pixels(required).with_dead_pixels(unusable);
        let is_fitted = self.scope.options.method == Method::PsfFit
            && !trails.touch(square(position, IMAGETTE_PX, window));
        let mask = scene.updated_mask(&current.mask);
        Ok(Some(Choice { mask, is_fitted, scene, whole_e, flat, dead, trails }))
    }

    /// What the next review needs of the aperture of `target`. Nothing can be measured with it.
    pub fn pass_on(&mut self, target: &Source, current: &Aperture) -> Outcome<Aperture> {
        let aperture =
            |Choice { mask, is_fitted, .. }| Aperture { mask, is_fitted, ..Aperture::default() };
        Ok(self.choose(target, current)?.map(aperture).unwrap_or_default())
    }

    /// The aperture of `target`, which keeps the `current` mask unless there is a better one.
    pub fn review(&mut self, target: &Source, current: &Aperture) -> Outcome<Aperture> {
        let (window, position) = (self.scope.knowledge.setup.window(), target.pixel);
        let exposure = self.field.frame.exposure.number;
        let mut aperture =
            Aperture { exposure, position, flags: Flags::NOT_MEASURED, ..Aperture::default() };
        let Some(choice) = self.choose(target, current)? else { return Ok(aperture) };
        let Choice { mask, is_fitted, scene, whole_e, flat, dead, trails } = choice;
        let (sky_photons, stray_light_e) =
            (self.renderer.sky_photons(), self.renderer.stray_light_e());
        (aperture.mask, aperture.is_fitted) = (mask, is_fitted);
        aperture.dead_in_trails =
            dead.iter().copied().filter(|it| trails.own.contains(it)).collect();
        let mut budget = scene.budget(&aperture.mask);
        self.share_light(target, &aperture, flat.area(), &trails, &mut budget)?;
        let mask = std::mem::take(&mut aperture.mask);

        let ideal = scene.with_dead_pixels(trails.foreign.iter().copied()).optimal_mask();
        let is_to_fit = self.scope.options.method == Method::PsfFit;
        aperture.is_new = if aperture.is_fitted {
            !current.is_fitted
        } else {
            current.is_fitted || mask != current.mask
        };
        let is_hidden = !trails.foreign.is_empty() && budget.target_e < LEAST_SEEN_SHARE * whole_e;
        aperture.flags = Flags::NOT_MEASURED.when(mask.pixels().is_empty() || is_hidden)
            | Flags::LIGHT_LOST.when(!window.is_within(position, -EDGE_PX))
            | Flags::BAD_PIXEL.when(dead.iter().any(|pixel| ideal.pixels().contains(pixel)))
            | Flags::MASK_FOR_FIT.when(is_to_fit && !aperture.is_fitted)
            | Flags::CONTAMINATED.when(budget.contamination() > MOST_CONTAMINATION);
        aperture.ends = ends(&mask, &aperture.dead_in_trails);
        aperture.foreign = Mask::new(trails.foreign);
        aperture.flat_sum = mask.sum(&flat);
        aperture.sky_e_per_photon =
            ratio(budget.sky_e - stray_light_e * aperture.flat_sum, sky_photons);
        aperture.mask_e_per_photon = ratio(budget.target_e, target.photons);
        aperture.e_per_photon = aperture.mask_e_per_photon;
        Ok(Aperture { mask, budget, ..aperture })
    }

    /// How the flux in `mask` changes as the stars move.
    pub fn sensitivity(&mut self, target: &Source, mask: &Mask) -> Outcome<Sensitivity> {
        let Some(&(row, column)) = mask.pixels().first() else { return Ok(Sensitivity::default()) };
        let area = bounds(Area::new(row..row + 1, column..column + 1), mask.pixels());
        let (flat, contaminants) =
            (self.scope.knowledge.flat_field(area)?, self.contaminants(target));
        let mut slopes = |stars: &[Source]| -> Outcome<[f64; 2]> {
            let mut sum_e = |rows: f64, columns: f64| -> Outcome<f64> {
                let by = Pixel::new(rows * STEP_PX, columns * STEP_PX);
                let moved: Vec<_> = stars.iter().map(|&star| shifted(star, by)).collect();
                Ok(mask.sum(&times(self.renderer.stars(&self.field.frame, area, &moved)?, &flat)))
            };
            let changes_e =
                [sum_e(1.0, 0.0)? - sum_e(-1.0, 0.0)?, sum_e(0.0, 1.0)? - sum_e(0.0, -1.0)?];
            Ok(changes_e.map(|change_e| change_e / (2.0 * STEP_PX)))
        };
        Ok(Sensitivity {
            target_e_per_px: slopes(&[*target])?,
            contaminants_e_per_px: slopes(&contaminants)?,
        })
    }

    pub fn contaminants(&self, target: &Source) -> Vec<Source> {
        self.field.contaminants(target, self.scope.simulation.pipeline().needs().source_reach_px())
    }

    /// What the mask is chosen from, over the area of `flat`; and all of the target's light there.
    fn scene(&mut self, target: &Source, flat: &Map) -> Outcome<(Scene, f64)> {
        let (scope, frame, area) = (self.scope, &self.field.frame, flat.area());
        let neighbours = self.field.neighbours(target, scope.options.contamination_radius_px);
        let mut target_e = self.renderer.stars(frame, area, &[*target])?;
        let is_lit = target_e.values().iter().any(|&e| e > 0.0);
        let contaminants_e = if scope.options.mask_psf == MaskPsf::Inverted && is_lit {
            let scanned = self.scans.get(scope, target.star, frame.exposure.number)?;
            target_e = scanned.image(area, &[*target]);
            scanned.image(area, &neighbours)
        } else {
            self.renderer.stars(frame, area, &neighbours)?
        };
        let sky_e = self.renderer.with_sky(frame, area, &[])?;
        let knowledge = &scope.knowledge;
        let (share, lit_rows) = (knowledge.smeared_share(), knowledge.smeared_rows());
        let smearing_e = smearing_e(area, share, lit_rows, [&target_e, &contaminants_e, &sky_e]);
        let whole_e = target_e.view().sum();
        let scene = Scene::new(knowledge.detector, times(target_e, flat))?
            .with_contaminants(times(contaminants_e, flat))?
            .with_sky(times(sky_e, flat))?
            .with_smearing(smearing_e)?;
        Ok((scene, whole_e))
    }

    /// Finds how much of the light in `aperture` is the target's and how much the other stars', in the
    /// image as it is read: a bright neighbour's charge is pushed into the pixels beside it.
    fn share_light(
        &mut self,
        target: &Source,
        aperture: &Aperture,
        area: Area,
        trails: &Trails,
        budget: &mut NoiseBudget,
    ) -> Outcome {
        let mut stars = self.contaminants(target);
        if stars.is_empty() && aperture.dead_in_trails.is_empty() {
            return Ok(());
        }
        let mask = aperture.counted();
        let knowledge = &self.scope.knowledge;
        let area = area.grown(MARGIN_PX, MARGIN_PX, knowledge.setup.ccd().area());
        let rows = if trails.strip.is_empty() { area.rows() } else { trails.strip.rows() };
        let area = Area::new(rows, area.columns());
        let flat = knowledge.flat_field(area)?;
        let mut read_e =
            |stars: &[Source]| -> Outcome<f64> { Ok(mask.sum(&self.as_read(&flat, stars)?)) };
        let (empty_e, without_target_e) = (read_e(&[])?, read_e(&stars)?);
        stars.push(*target);
        budget.target_e = (read_e(&stars)? - without_target_e).max(0.0);
        budget.contaminants_e = (without_target_e - empty_e).max(0.0);
        Ok(())
    }

    /// These `stars` and the sky over the area of `flat`, once their charge has moved within the CCD.
    pub fn as_read(&mut self, flat: &Map, stars: &[Source]) -> Outcome<Map> {
        let knowledge = &self.scope.knowledge;
        let mut image_e =
            times(self.renderer.with_sky(&self.field.frame, flat.area(), stars)?, flat);
        if let Some(blooming) = knowledge.blooming() {
            blooming.spill(image_e.view_mut());
        }
        if let Some(effect) = knowledge.pipeline.find::<BrighterFatter>() {
            effect.redistribute(image_e.view_mut());
        }
        Ok(image_e)
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

fn times(mut image: Map, flat: &Map) -> Map {
    image.view_mut().zip_mut_with(&flat.view(), |value, flat| *value *= flat);
    image
}

/// The pixels on both sides of each place where a column leaves `mask`, other than at one of its `holes`.
fn ends(mask: &Mask, holes: &[(usize, usize)]) -> Vec<(usize, usize)> {
    let inside: BTreeSet<_> = mask.pixels().iter().chain(holes).copied().collect();
    let mut ends = BTreeSet::new();
    for &(row, column) in mask.pixels() {
        for next in [(row.wrapping_sub(1), column), (row + 1, column)] {
            if !inside.contains(&next) {
                ends.extend([(row, column), next]);
            }
        }
    }
    ends.into_iter().collect()
}

/// `share` of each column's light, as if the rest of its `lit_rows` held this sky and no star.
fn smearing_e(
    area: Area,
    share: f64,
    lit_rows: usize,
    [target, contaminants, sky]: [&Map; 3],
) -> Map {
    let of_column = |column| {
        let sum = |map: &Map| area.rows().filter_map(|row| map.get(row, column)).sum::<f64>();
        share
            * (sum(target) + sum(contaminants) + sum(sky) * lit_rows as f64 / area.height() as f64)
    };
    let columns_e: Vec<f64> = area.columns().map(of_column).collect();
    Map::from_fn(area, |_, column| columns_e[column - area.columns().start])
}
