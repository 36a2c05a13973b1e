//! The path of a run that keeps only light curves: sixteen exposures at a time, in the columns that are read.

mod demand;
mod knots;
mod poses;

use std::ops::Range;
use std::sync::Arc;

use platocam_core::lanes::{Block, LANES, LaneMap, Lanes, Pose, Support};
use platocam_core::{Area, Frame, Half, ImageEffect, Layout, Maps, Stage};
use platocam_kernels::vectorise;

pub(crate) use self::demand::Collecting;
pub use self::demand::{Demand, Reader};
use self::knots::{INTERVAL, Knots, Span};
use self::poses::Poser;
pub use self::poses::SharedAttitude;
use crate::imager::Imager;
use crate::instance::Instance;
use crate::plan::Plan;
use crate::{Error, Pipeline};

/// A block of a larger window would not stay in the cache.
const MOST_PIXELS: usize = 1 << 14;

/// Why the frames of `plan` must be made whole, if they must.
pub(crate) fn obstacle(plan: &Plan) -> Option<String> {
    let is_lacking =
        |it: &&dyn ImageEffect| it.stage() > Stage::Attitude && it.lanes() == Support::None;
    let lacking: Vec<_> =
        plan.pipeline.effects().filter(is_lacking).map(ImageEffect::name).collect();
    let is_tall = plan.pipeline.needs().whole_columns() && plan.bands[0].strip.is_none();
    if !lacking.is_empty() {
        Some(format!("`{}` can only work on whole frames", lacking.join("` and `")))
    } else if *plan.setup.ccd().layout() != Layout::halves() {
        Some("the CCD is not read in two halves".to_owned())
    } else if is_tall || plan.setup.window().len() > MOST_PIXELS {
        Some(format!("the window has over {MOST_PIXELS} pixels, or a quarter of the CCD's rows"))
    } else {
        None
    }
}

#[derive(Clone, Debug)]
enum Step {
    /// An effect that works on the sources.
    Sources(Instance),
    /// The run of slow effects with this number.
    Slow(usize),
    /// The effect with this number among those that work on the maps.
    Maps(usize, Instance),
}

/// One thread's copy of the effects.
#[derive(Clone, Debug)]
pub(crate) struct LanePath {
    plan: Arc<Plan>,
    steps: Vec<Step>,
    poser: Poser,
    knots: Knots,
    span: Option<Span>,
    has_bins: bool,
    has_images: bool,
    /// The frame shares it while it is read.
    block: Arc<Block>,
    frame: Frame,
    /// Which of the block's sources the frame has.
    shown: Vec<usize>,
}

impl LanePath {
    /// For a plan without an [`obstacle`].
    pub fn new(plan: Arc<Plan>, shared: Option<SharedAttitude>) -> Self {
        let sources = plan.pipeline.stages(Stage::Sky..Stage::Photons);
        let sources = sources.only(|effect| effect.lanes() == Support::Lanes).effects;
        let mut steps: Vec<_> = sources.into_iter().map(Step::Sources).collect();
        let mut runs: Vec<Pipeline> = Vec::new();
        for (index, effect) in
            plan.pipeline.stages(Stage::Photons..).effects.into_iter().enumerate()
        {
            match (effect.lanes(), steps.last()) {
                (Support::Slow, Some(&Step::Slow(run))) => runs[run].effects.push(effect),
                (Support::Slow, _) => {
                    steps.push(Step::Slow(runs.len()));
                    runs.push(Pipeline { effects: vec![effect] });
                }
                _ => steps.push(Step::Maps(index, effect)),
            }
        }
        let mut frame = Frame::without_maps(plan.setup, 0, Default::default());
        frame.origin = plan.origin;
        Self {
            steps,
            poser: Poser::new(&plan, shared),
            knots: Knots::new(plan.clone(), runs),
            span: None,
            has_bins: true,
            has_images: false,
            block: Arc::new(Block::new(plan.setup)),
            frame,
            shown: Vec::new(),
            plan,
        }
    }

    /// Shows `reader` its frames from the start of `exposures` on, for as long as it has a demand. Returns the
    /// first exposure that is left.
    pub fn run<R: Reader>(
        &mut self,
        imager: &mut Imager,
        exposures: Range<u64>,
        reader: &mut R,
    ) -> Result<u64, R::Error> {
        let mut number = exposures.start;
        while number < exposures.end {
            let Some(demand) = reader.demand(number)? else { break };
            let Demand { until, has_images, .. } = demand;
            if std::mem::replace(&mut self.has_images, has_images) != has_images {
                self.frame.maps = Maps::default();
            }
            self.lay_out(demand.area_in(self.plan.setup.window()));
            let end = (number | (INTERVAL - 1))
                .saturating_add(1)
                .min(until.max(number + 1))
                .min(exposures.end);
            if number == exposures.start {
                self.knots.require(number, self.block.image.area())?;
            }
            if end == exposures.end {
                self.knots.require(end - 1, self.block.image.area())?;
            }
            let poses = self.poser.poses(number..end)?;
            let mut poses = &poses[..];
            while !poses.is_empty() {
                let count = self.run_block(imager, number, poses, reader)?;
                (number, poses) = (number + count as u64, &poses[count..]);
            }
        }
        Ok(number)
    }

    /// Gives the block maps in which these pixels of the window are drawn, unless it has them.
    fn lay_out(&mut self, drawn: Area) {
        let (setup, extent) = (&self.plan.setup, self.plan.bands[0].extents[0]);
        if drawn == self.block.image.drawn_area() && !drawn.is_empty() {
            return;
        }
        let (drawn, needs) =
            (if drawn.is_empty() { setup.window() } else { drawn }, self.plan.pipeline.needs());
        // The rest of the columns smears and blooms into them.
        let narrow =
            setup.with_window(Area::new(setup.window().rows(), drawn.columns())).unwrap_or(*setup);
        let overscan = Area::new(extent.overscan.rows(), drawn.columns());
        let block = Arc::make_mut(&mut self.block);
        block.image = LaneMap::new(needs.extent(&narrow).image, drawn);
        block.overscan = match overscan_bins(overscan.height()).filter(|_| self.has_bins) {
            Some(bins) => LaneMap::binned(overscan.rows().start, &bins, drawn.columns()),
            None => LaneMap::new(overscan, overscan),
        };
        block.biases = Half::BOTH.map(|half| match setup.bias_area() {
            area if area.is_empty() || half.share_of(setup.ccd(), drawn.columns()).is_empty() => {
                LaneMap::default()
            }
            area if self.has_bins => LaneMap::binned(0, &[area.len()], 0..1),
            area => LaneMap::new(area, area),
        });
        self.span = None;
    }

    /// Makes up to a block of the exposures that have these `poses`, from `first` on. Returns how many.
    fn run_block<R: Reader>(
        &mut self,
        imager: &mut Imager,
        first: u64,
        poses: &[Pose],
        reader: &mut R,
    ) -> Result<usize, R::Error> {
        let span = match self.span.take().filter(|span| span.exposures.contains(&first)) {
            Some(span) => span,
            None => self.knots.span(first, self.block.image.area())?,
        };
        let count = poses.len().min(LANES).min((span.exposures.end - first) as usize);
        let mut shares = [0.0; LANES];
        if span.is_line {
            shares = self.expose(imager, &span, first, &poses[..count])?;
            if self.has_bins && self.block.refuses_bins() {
                let drawn = std::mem::take(&mut Arc::make_mut(&mut self.block).image).drawn_area();
                self.has_bins = false;
                self.lay_out(drawn);
                return Ok(0);
            }
            self.show_block();
        }
        for (lane, number) in (first..).take(count).enumerate() {
            if span.is_line && !self.block.is_deferred(lane) {
                span.describe(&mut self.frame, shares[lane]);
                reader.read(self.frame_of(lane))?;
            } else {
                reader.read(&imager.expose(0, number..number + 1)?[0])?;
            }
        }
        (self.span, self.frame.block) = (Some(span), None);
        Ok(count)
    }

    /// Takes the block through all steps. Returns how far each lane is on the way through its span.
    fn expose(
        &mut self,
        imager: &mut Imager,
        span: &Span,
        first: u64,
        poses: &[Pose],
    ) -> Result<Lanes, Error> {
        let (block, last) = (Arc::make_mut(&mut self.block), poses.len() - 1);
        let stretches = imager.stretches(0, first..first + poses.len() as u64)?;
        let shares = vectorise!({
            block.restart(|lane| (first + lane.min(last) as u64, &poses[lane.min(last)]));
            let shares = span.shares(block);
            span.place(block, &shares, |lane| &poses[lane.min(last)]);
            shares
        });
        for step in &mut self.steps {
            let effect = match step {
                Step::Slow(run) => {
                    vectorise!(span.respond(*run, &shares, &mut block.image));
                    continue;
                }
                Step::Sources(effect) => effect,
                Step::Maps(index, effect) => {
                    block.extent = self.plan.bands[0].extents[*index].image;
                    block.inflow.clear();
                    for stretch in stretches.iter().filter(|stretch| stretch.reaches(*index)) {
                        vectorise!(stretch.interpolate_lanes(
                            *index,
                            &block.numbers,
                            &mut block.inflow
                        ));
                    }
                    effect
                }
            };
            effect.apply_lanes(block).map_err(|cause| Error::of_effect(effect.name(), cause))?;
        }
        Ok(shares)
    }

    /// Gives the frame what all exposures of the finished block have in common.
    fn show_block(&mut self) {
        let Self { block, frame, shown, .. } = self;
        let is_near =
            |&index: &usize| block.setup.window().is_within(block.sources[index].source.pixel, 2.0);
        shown.clear();
        shown.extend((0..block.sources.len()).filter(is_near));
        frame.sources.clear();
        frame.sources.extend(shown.iter().map(|&index| block.sources[index].source));
        frame.block = Some(block.clone());
    }

    fn frame_of(&mut self, lane: usize) -> &Frame {
        let Self { block, frame, .. } = self;
        let exposure = &mut frame.exposure;
        exposure.number = block.numbers[lane];
        (exposure.ccd_excess_k, exposure.fee_excess_k) =
            (block.ccd_excess_k[lane], block.fee_excess_k[lane]);
        for (source, &index) in frame.sources.iter_mut().zip(&self.shown) {
            block.sources[index].move_to(lane, source);
        }
        if self.has_images {
            block.image.copy_lane(lane, &mut frame.maps.image);
        }
        frame
    }
}

/// The rows of an overscan in bins, if that saves anything.
///
/// Traps lift the first rows, which calibration may then take for cosmic rays, so those stay single. The last
/// bins are short, because their noise decides what the traps keep.
fn overscan_bins(rows: usize) -> Option<[usize; 7]> {
    let middle = rows.checked_sub(7).filter(|&middle| middle >= 3)?;
    Some([1, 1, 1, middle - middle / 3, middle / 3, 3, 1])
}
