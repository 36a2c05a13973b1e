//! One survey: the effects act without noise on a band's whole columns.

use std::ops::Range;

use platocam_core::{Extent, Frame, ImageEffect, Map, Needs, Setup, Source};

use crate::band::{Band, NARROW_COLUMNS};
use crate::bfe::BrighterFatter;
use crate::blooming::Blooming;
use crate::cti::ShortCti;
use crate::instance::Instance;
use crate::judge::Judge;
use crate::replay::Recorder;
use crate::survey::Survey;
use crate::{Error, Pipeline};

/// The rows before the window and before the overscan that are tried in turn for the traps. Under the usual
/// sky the first will do, and the second behind a saturated trail.
const REMEMBERED_ROWS: [usize; 3] = [256, 640, 1280];

/// Surveys the `strip` of `band`, whose sources are placed.
pub(crate) fn survey(
    band: &Band,
    pixels: &mut Pipeline,
    strip: &mut Frame,
    mut judge: Judge,
    mut recorder: Option<Recorder>,
) -> Result<Survey, Error> {
    let mut inflows = vec![Vec::new(); pixels.effects.len()];
    let last = last_of_whole_columns(pixels);
    let effects = &mut pixels.effects[..=last];
    let first_local = first_before_traps(effects);
    let mut is_flooded = false;
    strip.reset_maps(whole_columns(band, 0));
    for index in 0..=last {
        if index == first_local && effects[last].effect.is::<ShortCti>() {
            let needed = recorder.as_ref().map_or(&[][..], Recorder::runs);
            let shortened = survey_traps(band, effects, index, strip, needed)?;
            if let Some(recorder) = &mut recorder {
                match &shortened {
                    Some((_, parts)) => recorder.before_traps(parts),
                    None => {
                        let extent = whole_columns(band, last);
                        recorder.before_traps(&[part_after(
                            &mut effects[index..last],
                            strip,
                            extent,
                        )?]);
                    }
                }
            }
            if let Some((inflow, parts)) = shortened {
                let outcome =
                    judge.compare(&mut effects[last], judge.window(last, &parts[0]), &inflow);
                outcome.map_err(|cause| Error::of_effect(ShortCti::NAME, cause))?;
                inflows[last] = inflow;
                break;
            }
        }
        let is_blooming = effects[index].effect.is::<Blooming>();
        let mut recorder = recorder.as_mut().filter(|_| is_blooming);
        if let Some(recorder) = &mut recorder {
            recorder.before_blooming(&strip.maps.image);
        }
        inflows[index] = act(band, &mut effects[index], index, strip, &mut judge)?;
        is_flooded |= is_blooming && inflows[index].iter().any(|&charge_e| charge_e > 0.0);
        if let Some(recorder) = recorder {
            recorder.after_blooming(&strip.maps.image);
        }
    }
    Ok(Survey {
        inflows: inflows.into(),
        record: recorder.and_then(Recorder::finish),
        miss: judge.miss,
        leader: leader(strip),
        camera: strip.attitude.mean_camera(),
        is_flooded,
    })
}

/// Takes the `strip` through the first of the `effects` that work on the maps. Returns the inflow of the last.
pub(crate) fn begin(
    band: &Band,
    effects: &mut [Instance],
    strip: &mut Frame,
    mut judge: Judge,
) -> Result<Vec<f64>, Error> {
    strip.reset_maps(whole_columns(band, 0));
    let mut inflow = Vec::new();
    for (index, effect) in effects.iter_mut().enumerate() {
        inflow = act(band, effect, index, strip, &mut judge)?;
    }
    Ok(inflow)
}

/// Lets the effect at `index` act on the `strip`, and returns its inflow.
fn act(
    band: &Band,
    effect: &mut Instance,
    index: usize,
    strip: &mut Frame,
    judge: &mut Judge,
) -> Result<Vec<f64>, Error> {
    let (window, mut inflow) = (judge.window(index, strip), Vec::new());
    let outcome = effect.survey(strip, band.extents[index].image.rows(), &mut inflow);
    let outcome = outcome.and_then(|()| judge.compare(effect, window, &inflow));
    outcome.map_err(|cause| Error::of_effect(effect.name(), cause))?;
    strip.maps.crop(whole_columns(band, index + 1));
    Ok(inflow)
}

/// What the effect at `index` gets of a strip.
pub(crate) fn whole_columns(band: &Band, index: usize) -> Extent {
    band.extents[index].with_rows(band.setup.ccd().area().rows())
}

/// The place of the last effect that a survey needs.
pub(crate) fn last_of_whole_columns(pixels: &Pipeline) -> usize {
    pixels.effects.iter().rposition(|it| it.needs().whole_columns()).unwrap_or(0)
}

/// The place from which on the `effects`, but for the last, act only on neighbours.
pub(crate) fn first_before_traps(effects: &[Instance]) -> usize {
    let before = &effects[..effects.len() - 1];
    before.iter().rposition(|it| !it.effect.is::<BrighterFatter>()).map_or(0, |place| place + 1)
}

/// The source that puts the most light into the window's columns, roughly.
fn leader(strip: &Frame) -> Option<Source> {
    let columns = strip.exposure.setup.window().columns();
    let light = |source: &Source| {
        let column = source.pixel.column;
        let outside_px = column - column.clamp(columns.start as f64, columns.end as f64);
        let outside_px2 = outside_px * outside_px;
        source.photons / (1.0 + outside_px2 * outside_px2)
    };
    let points = strip.sources.iter().filter(|source| source.kind.is_point());
    points.max_by(|a, b| light(a).total_cmp(&light(b))).copied()
}

/// The inflow of Short's CTI, and the parts of the strip from which it was found.
type Shortened = (Vec<f64>, Vec<Frame>);

/// Surveys Short's CTI, the last of the `effects`, in only the rows that its traps remember and any that are
/// `needed`. Those from `first` on are still to act, and only on neighbours.
fn survey_traps(
    band: &Band,
    effects: &mut [Instance],
    first: usize,
    strip: &Frame,
    needed: &[Range<usize>],
) -> Result<Option<Shortened>, Error> {
    // In a wide strip some column nearly always remembers more.
    if band.setup.window().width() > NARROW_COLUMNS {
        return Ok(None);
    }
    let (cti, before) = effects.split_last_mut().expect("an effect needs whole columns");
    let Some(mut cti) = cti.effect.downcast_ref::<ShortCti>().cloned() else { return Ok(None) };
    let (extent, top) = (band.extents[before.len()], band.setup.ccd().area().height());
    let (rows, most_e) = (extent.image.rows(), |rows| highest(values_in(&strip.maps.image, rows)));
    for count in REMEMBERED_ROWS {
        let remembered =
            [rows.start.saturating_sub(count)..rows.end, top.saturating_sub(count)..top];
        let ranges = merged(remembered.into_iter().chain(needed.iter().cloned()));
        // Little would be saved.
        if 3 * ranges.iter().map(Range::len).sum::<usize>() > 2 * top {
            break;
        }
        let part = |rows| part_after(&mut before[first..], strip, extent.with_rows(rows));
        let parts = ranges.into_iter().map(part).collect::<Result<Vec<_>, _>>()?;
        if let Some(inflow) = cti.survey_parts(&parts, most_e, rows.clone()) {
            return Ok(Some((inflow, parts)));
        }
    }
    Ok(None)
}

/// The same rows in order, as ranges that do not touch.
pub(crate) fn merged(ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut ranges: Vec<_> = ranges.into_iter().collect();
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

/// The pixels of `extent` in the `strip`, as the `effects` leave them.
fn part_after(effects: &mut [Instance], strip: &Frame, extent: Extent) -> Result<Frame, Error> {
    let setup = strip.exposure.setup.with_window(extent.image)?.with_bias_maps(0, 0)?;
    let needs = effects.iter().map(Instance::needs).fold(Needs::default(), Needs::and);
    let mut part = cut_out(strip, setup, needs.extent(&setup));
    for effect in effects {
        effect.apply(&mut part).map_err(|cause| Error::of_effect(effect.name(), cause))?;
    }
    part.maps.crop(extent);
    Ok(part)
}

/// The pixels of `extent` in the `strip`, as a frame of `setup`.
pub(crate) fn cut_out(strip: &Frame, setup: Setup, extent: Extent) -> Frame {
    let mut frame = Frame::without_maps(setup, strip.exposure.number, strip.attitude.clone());
    (frame.exposure, frame.optics) = (strip.exposure, strip.optics);
    frame.exposure.setup = setup;
    frame.reset_maps(extent);
    frame.maps.paste(&strip.maps);
    frame
}

/// The values of those of the `rows` that `map` holds.
pub(crate) fn values_in(map: &Map, rows: Range<usize>) -> &[f64] {
    let area = map.area();
    let index =
        |row: usize| row.saturating_sub(area.rows().start).min(area.height()) * area.width();
    &map.values()[index(rows.start)..index(rows.end.max(rows.start))]
}

/// Sixteen running maxima, so that the comparisons do not wait for each other.
pub(crate) fn highest(values: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let (blocks, rest) = values.as_chunks::<16>();
    let mut highest = [0.0; 16];
    for block in blocks {
        highest = std::array::from_fn(|lane| larger(highest[lane], block[lane]));
    }
    rest.iter().copied().chain(highest).fold(0.0, larger)
}
