//! Blooming and the traps, done again in each exposure for the few rows that the window feels.
//!
//! A trail's end jumps from pixel to pixel, and traps either capture or do not. So their inflows have steps and
//! kinks, which no interpolation follows. The charge that they act on has none. A survey therefore keeps a
//! [`Record`] of that charge, and the records are interpolated:
//!
//! | Rows | The record has | Each exposure |
//! | --- | --- | --- |
//! | Around a [`Trail`] | The charge before blooming | Blooms it, and applies the brighter-fatter effect |
//! | A *run* up to the window's last row, and one up to the overscan | The charge that meets the traps, and what they hold at its first row | Pastes the trails in, and passes the rows through the traps |
//!
//! A trail's last pixel has the error of all the light in it. So the [`light`] of the brightest stars is not
//! interpolated, but drawn in each exposure.

mod light;
mod outline;
mod record;
mod replayer;

use std::ops::Range;

use platocam_core::{Area, Map};

pub(crate) use self::outline::Outline;
pub(crate) use self::record::{Record, Recorder};
pub(crate) use self::replayer::{Draft, Replayer};
use crate::Pipeline;
use crate::bfe::BrighterFatter;
use crate::blooming::Blooming;
use crate::cti::ShortCti;
use crate::strip::{highest, last_of_whole_columns, values_in};

/// The rows and stars that are replayed during one interval.
#[derive(Debug)]
pub(crate) struct Replay {
    roles: Roles,
    /// The rows that the effects between blooming and the traps reach across.
    margin_rows: usize,
    trails: Vec<Trail>,
    /// In order: one or two, and none without traps.
    runs: Vec<Range<usize>>,
    /// The rows beside the trails in which the window would feel a full pixel.
    quiet: Vec<Range<usize>>,
    /// Their places in the catalogue, in order.
    stars: Vec<usize>,
    /// The pixels that they light.
    patches: Vec<Area>,
    has_steps: bool,
}

/// Rows that are saturated, or nearly.
#[derive(Debug)]
struct Trail {
    /// Where pixels may be full.
    rows: Range<usize>,
    /// Those, and the rows that feel them through the brighter-fatter effect.
    felt: Range<usize>,
    /// What is bloomed: all that overflows, and all that the window or a run gets of the trail.
    area: Area,
}

/// Which of the effects that work on the maps are replayed. Between the two is only the brighter-fatter effect.
#[derive(Clone, Copy, Debug)]
struct Roles {
    blooming: usize,
    full_well_e: f64,
    traps: Option<usize>,
}

impl Replay {
    /// Whether the window is known to feel the end of a trail that lies outside it.
    pub fn has_steps(&self) -> bool {
        self.has_steps
    }

    /// The stars that each exposure draws.
    pub fn stars(&self) -> &[usize] {
        &self.stars
    }
}

impl Roles {
    /// `None` unless the last effect that needs whole columns is blooming, or Short's CTI right after it.
    fn of(pixels: &Pipeline) -> Option<Self> {
        let effects = &pixels.effects[..=last_of_whole_columns(pixels)];
        let blooming = effects.iter().position(|it| it.effect.is::<Blooming>())?;
        let full_well_e = effects[blooming].effect.downcast_ref::<Blooming>()?.full_well_e();
        let Some((last, between)) = effects[blooming + 1..].split_last() else {
            return Some(Self { blooming, full_well_e, traps: None });
        };
        let fits = last.effect.is::<ShortCti>()
            && between.iter().all(|it| it.effect.is::<BrighterFatter>());
        fits.then_some(Self { blooming, full_well_e, traps: Some(effects.len() - 1) })
    }

    /// The effects between blooming and the traps.
    fn between(&self) -> Range<usize> {
        self.blooming + 1..self.traps.unwrap_or(self.blooming + 1)
    }

    /// Whether a pixel is at or above the full well in those of the `rows` that `image` holds.
    fn is_full(&self, image: &Map, rows: Range<usize>) -> bool {
        highest(values_in(image, rows)) >= self.full_well_e
    }

    fn cti(&self, pixels: &Pipeline) -> Option<ShortCti> {
        pixels.effects[self.traps?].effect.downcast_ref().cloned()
    }
}

fn common(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}
