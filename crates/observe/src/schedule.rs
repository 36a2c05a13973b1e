//! The targets' masks through time.

use std::ops::Range;

use platocam::{Source, Timing};
use platocam_photometry::Flags;

use crate::aperture::Aperture;
use crate::design::{Designer, Sensitivity};
use crate::error::Outcome;
use crate::field::Field;
use crate::fitter::Fitter;
use crate::options::{Background, Photometry};
use crate::products::{Readers, SkyReader};
use crate::render::Renderer;
use crate::scan::Scans;
use crate::scope::Scope;

/// A mask depends on those before it. To bound the work of a run that starts late, the chain of
/// masks starts afresh after this many updates: ten years, at the usual interval.
const CHAIN_UPDATES: u64 = 256;

/// The reviews that lead to the masks of one exposure.
pub(crate) struct Chain {
    /// From the first review to where masks start afresh at the latest.
    exposures: Range<u64>,
    /// The other reviews are at multiples of `step` from this exposure.
    origin: u64,
    step: u64,
}

impl Chain {
    pub fn to(number: u64, options: &Photometry, timing: &Timing) -> Self {
        let era = match options.first_mask_exposure {
            first if number < first => 0..first,
            first => first..u64::MAX,
        };
        // A new PSF starts the chain afresh, so that a late run needs no earlier scans.
        let served =
            if options.needs_scans() { options.served(timing, number) } else { era.clone() };
        let step = ((options.mask_interval_s / timing.cycle_s()) as u64).saturating_add(1);
        let update = (number - era.start) / step;
        let first = era.start + (update - update % CHAIN_UPDATES) * step;
        Self { exposures: first.max(served.start)..served.end, origin: era.start, step }
    }

    fn update_of(&self, number: u64) -> u64 {
        (number - self.origin) / self.step
    }

    fn review_after(&self, number: u64) -> u64 {
        let from_origin = (self.update_of(number) + 1).saturating_mul(self.step);
        self.origin.saturating_add(from_origin).min(self.exposures.end)
    }

    /// How many reviews come before the one that is in force in exposure `number`.
    pub fn reviews_before(&self, number: u64) -> u64 {
        self.update_of(number) - self.update_of(self.exposures.start)
    }
}

/// What measures one target beyond the sum in its mask.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    pub readers: Option<Box<Readers>>,
    pub fitter: Option<Box<Fitter>>,
    pub sky: Option<Box<SkyReader>>,
}

/// The apertures that are in force, and the reviews that lead to them.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    renderer: Renderer,
    scans: Scans,
    /// The exposures in which the apertures are in force.
    current: Range<u64>,
    pub apertures: Vec<Aperture>,
    pub extras: Vec<Extras>,
}

impl Schedule {
    pub fn new(scope: &Scope, scans: Scans) -> Self {
        Self {
            renderer: Renderer::new(&scope.knowledge),
            scans,
            current: 0..0,
            apertures: vec![Aperture::default(); scope.targets.len()],
            extras: vec![Extras::default(); scope.targets.len()],
        }
    }

    /// Makes the reviews that lead to the apertures of exposure `number`.
    #[inline]
    pub fn move_to(&mut self, scope: &Scope, number: u64) -> Outcome {
        if self.current.contains(&number) { Ok(()) } else { self.review_up_to(scope, number) }
    }

    /// The first exposure in which the apertures are no longer in force.
    pub fn end(&self) -> u64 {
        self.current.end
    }

    fn review_up_to(&mut self, scope: &Scope, number: u64) -> Outcome {
        let chain = Chain::to(number, &scope.options, scope.knowledge.setup.timing());
        let first = chain.exposures.start;
        let mut current = std::mem::take(&mut self.current);
        if current.is_empty() || !(first..number).contains(&current.start) {
            self.apertures.fill(Aperture::default());
            current = first..first;
        }
        while current.end <= number {
            current = current.end..chain.review_after(current.end);
            let field = Field::at(scope, current.start)?;
            if current.contains(&number) {
                self.review_masks(scope, &field, |designer, target, old| {
                    designer.review(target, old)
                })?;
                self.prepare_extras(scope, &field)?;
            } else {
                self.review_masks(scope, &field, |designer, target, old| {
                    designer.pass_on(target, old)
                })?;
            }
        }
        self.current = current;
        Ok(())
    }

    /// Gives each target a better mask, if there is one.
    fn review_masks(
        &mut self,
        scope: &Scope,
        field: &Field,
        review: fn(&mut Designer, &Source, &Aperture) -> Outcome<Aperture>,
    ) -> Outcome {
        let exposure = field.frame.exposure.number;
        let absent = Aperture { exposure, flags: Flags::NOT_MEASURED, ..Aperture::default() };
        let mut apertures = vec![absent; self.apertures.len()];
        let mut designer =
            Designer { scope, scans: &self.scans, renderer: &mut self.renderer, field };
        for (place, target) in field.targets(scope) {
            apertures[place] = review(&mut designer, target, &self.apertures[place])?;
        }
        self.apertures = apertures;
        Ok(())
    }

    /// Makes the fits and the readers that go with the masks.
    fn prepare_extras(&mut self, scope: &Scope, field: &Field) -> Outcome {
        self.extras.fill(Extras::default());
        for (place, target) in field.targets(scope) {
            let (aperture, extras) = (&mut self.apertures[place], &mut self.extras[place]);
            if aperture.mask.pixels().is_empty() {
                continue;
            }
            if aperture.is_fitted {
                let scanned = self.scans.get(scope, target.star, field.frame.exposure.number)?;
                aperture.e_per_photon = scanned.e_per_photon;
                extras.fitter = Some(Fitter::new(scope, field, scanned, target, aperture)?.into());
            }
            if scope.options.has_products {
                extras.readers = Some(Readers::new(scope, aperture)?.into());
            }
            if scope.options.background == Background::Measured {
                extras.sky = Some(SkyReader::new(scope, aperture)?.into());
            }
        }
        Ok(())
    }

    /// That of the mask in force for the target at `place` of the list.
    pub fn sensitivity(&mut self, scope: &Scope, place: usize) -> Outcome<Sensitivity> {
        if self.apertures[place].is_fitted {
            return Ok(Sensitivity::default());
        }
        let of_mask = self.design(scope, place, |designer, target, aperture| {
            designer.sensitivity(target, &aperture.counted())
        });
        Ok(of_mask?.unwrap_or_default())
    }

    /// What `design` makes of the target at `place` of the list, in the exposure of its aperture's review;
    /// `None` if it has no mask.
    pub fn design<T>(
        &mut self,
        scope: &Scope,
        place: usize,
        design: impl FnOnce(&mut Designer, &Source, &Aperture) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let aperture = &self.apertures[place];
        let field = &Field::at(scope, aperture.exposure)?;
        let target =
            field.targets(scope).find(|it| it.0 == place && !aperture.mask.pixels().is_empty());
        let mut designer =
            Designer { scope, scans: &self.scans, renderer: &mut self.renderer, field };
        target.map(|(_, target)| design(&mut designer, target, aperture)).transpose()
    }
}
