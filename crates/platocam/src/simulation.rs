use std::num::NonZero;
use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use platocam_core::{Check, Frame, MapKind, Needs, Origin, Setup, Stage, Star};

use crate::curves::{self, Collecting, Demand, LanePath, Reader, SharedAttitude};
use crate::imager::Imager;
use crate::plan::Plan;
use crate::stars::Selection;
use crate::survey::{Policy, SurveyReport};
use crate::threads::in_order;
use crate::{Error, Pipeline};

/// Small frames go through each effect this many at a time, to keep the processor busy.
const BATCH_FRAMES: usize = 8;
const BATCH_PIXELS: usize = 1 << 16;
/// A thread's turn: long enough to hide the handover, short enough to keep the memory small.
const PART_FRAMES: usize = 1024;
const PART_PIXELS: usize = 1 << 21;

const SURVEY: Policy = Policy { interval: 4096, tolerance: 0.05 };

/// Asking the system takes longer than a short run.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

/// A pipeline, a window and a catalogue: all that decides the pixels.
///
/// The frames are the same for any number of threads and any cut in time.
#[derive(Clone, Debug)]
pub struct Simulation {
    plan: Arc<Plan>,
    threads: usize,
    attitude: Option<SharedAttitude>,
}

/// Takes what is wanted from each frame, on the thread that made it.
///
/// Each thread gets a clone, [`add`](Self::add)s some consecutive frames to it, and
/// [`take`](Self::take)s the result. That spares copying whole frames between threads.
pub trait Collector: Clone + Send {
    /// What was taken from some consecutive frames.
    type Part: Send;
    /// What ends the run.
    type Error: From<Error> + Send;

    /// See [`Reader::demand`]. Unless this is overridden, frames are whole.
    fn demand(&mut self, number: u64) -> Result<Option<Demand>, Self::Error> {
        let _ = number;
        Ok(None)
    }

    /// Looks at a finished frame.
    fn add(&mut self, frame: &Frame) -> Result<(), Self::Error>;

    /// Hands over what was added since the last call. The next frame may be of any exposure.
    fn take(&mut self) -> Result<Self::Part, Self::Error>;

    /// Whether this kind of map matters, to [`add`](Self::add) or to an effect that works on another map.
    ///
    /// A bias map that does not may arrive empty and without its cosmic rays, which saves its noise from
    /// being drawn. All else in the frame stays as it is.
    fn reads(&self, map: MapKind) -> bool {
        let _ = map;
        true
    }

    /// Whether [`Frame::sources`] matters, to [`add`](Self::add) or to an effect after the PSF.
    ///
    /// If not, it may lack the faint stars of a crowded window, which saves placing them. No pixel changes.
    fn reads_sources(&self) -> bool {
        true
    }
}

/// What one thread makes frames with.
struct Worker {
    imager: Imager,
    /// Looked for at the first demand, and there unless something stands in its way.
    lanes: Option<Option<LanePath>>,
}

impl Worker {
    fn new(simulation: &Simulation, reads: impl Fn(MapKind) -> bool, reads_sources: bool) -> Self {
        let imager = Imager::new(simulation.plan.clone()).for_reader(reads);
        Self { imager: imager.with_all_sources(reads_sources), lanes: None }
    }
}

impl Simulation {
    /// Simulates the window of `setup`, on all cores. The catalogue may be of any size.
    pub fn new(
        pipeline: Pipeline,
        setup: Setup,
        stars: impl Into<Arc<[Star]>>,
    ) -> Result<Self, Error> {
        let plan = Plan::new(pipeline, setup, stars.into(), SURVEY, Origin::unique())?;
        Ok(Self { plan, threads: *CORES, attitude: None })
    }

    /// Uses this many threads, from 1 to 1024.
    pub fn with_threads(self, threads: usize) -> Result<Self, Error> {
        Ok(Self { threads: Check::new("simulation").count("threads", threads, 1..=1024)?, ..self })
    }

    /// Surveys the window's whole columns at least once in this many exposures, a power of two;
    /// 4096 unless set.
    ///
    /// Smearing, blooming and CTI from beyond a small window are found without noise and
    /// interpolated in time and in the pointing, with more surveys wherever that fails. An event that
    /// begins and ends between two surveys is missed; 1 misses none, at up to a millisecond per exposure.
    /// It also draws each faint star of a crowded window by itself, instead of in a
    /// [`Backdrop`](crate::psf::Backdrop).
    pub fn with_survey_interval(self, exposures: u64) -> Result<Self, Error> {
        if !exposures.is_power_of_two() {
            let check = Check::new("simulation");
            return Err(check.refuse("survey interval", exposures, "a power of two").into());
        }
        self.with_policy(Policy { interval: exposures, ..self.plan.survey })
    }

    /// Lets the interpolation between surveys be off by this share of a pixel's noise; 0.05 unless set.
    ///
    /// More is faster where the surveys are [many](SurveyReport::count).
    pub fn with_survey_tolerance(self, share: f64) -> Result<Self, Error> {
        let tolerance = Check::new("simulation").within("survey tolerance", share, 0.0..=1e6)?;
        self.with_policy(Policy { tolerance, ..self.plan.survey })
    }

    /// Takes the attitudes from `shared` where a [`Reader`] has a demand. All simulations that are given it must
    /// have the same effects of [`Stage::Attitude`].
    pub fn with_shared_attitude(self, shared: &SharedAttitude) -> Self {
        Self { attitude: Some(shared.clone()), ..self }
    }

    /// Why frames are made whole whatever a [`Reader`] demands, if they are.
    pub fn lane_obstacle(&self) -> Option<String> {
        curves::obstacle(&self.plan)
    }

    fn with_policy(&self, survey: Policy) -> Result<Self, Error> {
        let Plan { pipeline, setup, origin, .. } = &*self.plan;
        let plan = Plan::new(pipeline.clone(), *setup, self.stars().clone(), survey, *origin)?;
        Ok(Self { plan, ..self.clone() })
    }

    /// Another simulation with the threads and surveys of this one.
    pub fn with_parts(
        &self,
        pipeline: Pipeline,
        setup: Setup,
        stars: impl Into<Arc<[Star]>>,
    ) -> Result<Self, Error> {
        let plan = Plan::new(pipeline, setup, stars.into(), self.plan.survey, Origin::unique())?;
        Ok(Self { plan, threads: self.threads, attitude: None })
    }

    /// The same instrument, as a [`Stepper`](crate::Stepper) turns it or moves its window.
    pub(crate) fn steered(&self, pipeline: Pipeline, setup: Setup) -> Result<Self, Error> {
        let Plan { survey, origin, .. } = *self.plan;
        Ok(Self {
            plan: Plan::new(pipeline, setup, self.stars().clone(), survey, origin)?,
            ..self.clone()
        })
    }

    /// What makes whole frames, unless the window is cut into bands.
    pub(crate) fn sole_imager(&self) -> Option<Imager> {
        (self.plan.bands.len() == 1).then(|| Imager::new(self.plan.clone()))
    }

    /// The effects.
    pub fn pipeline(&self) -> &Pipeline {
        &self.plan.pipeline
    }

    /// What its frames carry as [`Frame::origin`]. Clones have the same, with any threads or surveys.
    pub fn origin(&self) -> Origin {
        self.plan.origin
    }

    /// The CCD, the window and the times.
    pub fn setup(&self) -> &Setup {
        &self.plan.setup
    }

    /// The catalogue, to which [`Source::star`](platocam_core::Source::star) is an index.
    pub fn stars(&self) -> &Arc<[Star]> {
        &self.plan.catalogue.stars
    }

    /// What the surveys of this simulation and its clones have met so far.
    pub fn survey_report(&self) -> SurveyReport {
        self.plan.report()
    }

    /// One finished frame. For many, [`run`](Self::run) is much faster.
    pub fn frame(&self, number: u64) -> Result<Frame, Error> {
        if let Some(mut imager) = self.sole_imager() {
            return Ok(imager.expose(0, number..number.saturating_add(1))?[0].clone());
        }
        self.run_in_bands(number..number.saturating_add(1), |_| Ok(()))
    }

    /// A frame without pixels: the attitude, and the sources whose light can reach the window.
    pub fn sources(&self, number: u64) -> Result<Frame, Error> {
        let Plan { pipeline, setup, catalogue, .. } = &*self.plan;
        let (mut geometry, mut frame) =
            (pipeline.stages(..Stage::Photons), self.plan.blank_frame(*setup));
        let mut selection = Selection::new(setup.window(), pipeline.needs().source_reach_px());
        selection.place_sources(catalogue, &mut geometry, &mut frame, number, true)?;
        Ok(frame)
    }

    /// Shows each finished frame to `sink`, in order and on the calling thread.
    pub fn run<Failure: From<Error> + Send>(
        &self,
        exposures: Range<u64>,
        mut sink: impl FnMut(&Frame) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if self.plan.bands.len() > 1 {
            return self.run_in_bands(exposures, sink).map(drop);
        }
        if self.threads == 1 {
            return self.for_each_frame(&mut Imager::new(self.plan.clone()), exposures, sink);
        }
        let copy = |imager: &mut Imager, part: Range<u64>| {
            let mut frames = Vec::new();
            self.for_each_frame(imager, part, |frame| {
                frames.push(frame.clone());
                Ok::<_, Error>(())
            })?;
            Ok(frames)
        };
        let new_imager = || Imager::new(self.plan.clone());
        self.in_parts(exposures, new_imager, copy, |frames| frames.iter().try_for_each(&mut sink))
    }

    /// Gives the frames to clones of `collector`, and their parts to `deliver`, in order and on the
    /// calling thread.
    pub fn collect<C: Collector>(
        &self,
        exposures: Range<u64>,
        mut collector: C,
        mut deliver: impl FnMut(C::Part) -> Result<(), C::Error>,
    ) -> Result<(), C::Error> {
        if self.plan.bands.len() > 1 {
            let each =
                |frame: &Frame| collector.add(frame).and_then(|()| deliver(collector.take()?));
            return self.run_in_bands(exposures, each).map(drop);
        }
        let gather = |(worker, collector): &mut (Worker, C), part: Range<u64>| {
            self.read_with(worker, part, &mut Collecting(collector))?;
            collector.take()
        };
        let new_worker = || {
            let worker = Worker::new(self, |map| collector.reads(map), collector.reads_sources());
            (worker, collector.clone())
        };
        self.in_parts(exposures, new_worker, gather, deliver)
    }

    /// Shows each frame to `reader`, in order and all on the calling thread.
    pub fn read<R: Reader>(&self, exposures: Range<u64>, reader: &mut R) -> Result<(), R::Error>
    where
        R::Error: Send,
    {
        if self.plan.bands.len() > 1 {
            return self.run_in_bands(exposures, |frame| reader.read(frame)).map(drop);
        }
        self.read_with(&mut Worker::new(self, |_| true, true), exposures, reader)
    }

    fn read_with<R: Reader>(
        &self,
        Worker { imager, lanes }: &mut Worker,
        mut exposures: Range<u64>,
        reader: &mut R,
    ) -> Result<(), R::Error> {
        if !exposures.is_empty() && reader.demand(exposures.start)?.is_some() {
            let new = || {
                let path = || LanePath::new(self.plan.clone(), self.attitude.clone());
                self.lane_obstacle().is_none().then(path)
            };
            if let Some(lanes) = lanes.get_or_insert_with(new) {
                exposures.start = lanes.run(imager, exposures.clone(), reader)?;
            }
        }
        self.for_each_frame(imager, exposures, |frame| reader.read(frame))
    }

    fn pixels_per_frame(&self) -> usize {
        let (setup, extent) = (self.setup(), self.plan.bands[0].extents[0]);
        let steps = self.plan.time_steps.step_weights().len();
        extent.image.len() + extent.overscan.len() + 2 * setup.bias_area().len() + 3 * steps
    }

    fn for_each_frame<Failure: From<Error>>(
        &self,
        imager: &mut Imager,
        exposures: Range<u64>,
        mut sink: impl FnMut(&Frame) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let batch = (BATCH_PIXELS / self.pixels_per_frame()).clamp(1, BATCH_FRAMES);
        for first in exposures.clone().step_by(batch) {
            let end = exposures.end.min(first.saturating_add(batch as u64));
            imager.expose(0, first..end)?.iter().try_for_each(&mut sink)?;
        }
        Ok(())
    }

    fn in_parts<State: Send, Part: Send, Failure: From<Error> + Send>(
        &self,
        exposures: Range<u64>,
        new_worker: impl FnMut() -> State,
        work: impl Fn(&mut State, Range<u64>) -> Result<Part, Failure> + Sync,
        mut deliver: impl FnMut(Part) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let count = exposures.end.saturating_sub(exposures.start);
        let length = (PART_PIXELS / self.pixels_per_frame()).min(PART_FRAMES) as u64;
        let length = length.min(count.div_ceil(self.threads as u64)).max(1);
        let edge = |part: u64| exposures.start + count.min(part.saturating_mul(length));
        let work = |worker: &mut State, part: u64| work(worker, edge(part)..edge(part + 1));
        let parts = count.div_ceil(length);
        in_order(parts, &mut self.workers(parts, new_worker), work, |_, part| deliver(part))
    }

    fn workers<State>(&self, tasks: u64, new_worker: impl FnMut() -> State) -> Vec<State> {
        std::iter::repeat_with(new_worker).take(tasks.min(self.threads as u64) as usize).collect()
    }

    /// Spreads the bands of each exposure over the threads, and returns the last frame.
    fn run_in_bands<Failure: From<Error> + Send>(
        &self,
        exposures: Range<u64>,
        mut sink: impl FnMut(&Frame) -> Result<(), Failure>,
    ) -> Result<Frame, Failure> {
        let (plan, bands) = (&self.plan, self.plan.bands.len() as u64);
        let mut imagers = self.workers(bands, || Imager::new(plan.clone()));
        let mut whole = plan.blank_frame(plan.setup);
        whole.reset_maps(Needs::default().extent(&plan.setup));
        for number in exposures {
            let maps = Mutex::new(std::mem::take(&mut whole.maps));
            let expose = |imager: &mut Imager, band: u64| {
                let part = &mut imager.expose(band as usize, number..number + 1)?[0];
                Ok::<_, Error>(plan.bands[band as usize].paste(part, &maps, plan.setup.window()))
            };
            in_order(bands, &mut imagers, expose, |band, rest| {
                plan.bands[band as usize].join(rest, &mut whole);
                Ok(())
            })?;
            whole.maps = maps.into_inner().unwrap_or_else(PoisonError::into_inner);
            whole.origin = plan.origin;
            sink(&whole)?;
        }
        Ok(whole)
    }
}
