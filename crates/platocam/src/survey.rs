//! What reaches a window from the rest of its columns, interpolated in time between surveys.
//!
//! Surveys lie on a fixed grid of exposure numbers. An interval is halved until a straight line
//! describes it, so the result for an exposure never depends on where a run starts or how it is cut.
//! Where the pointing shakes the inflows, the lines are those of a camera that is held still, and a
//! [`Response`] adds what the pointing does in each exposure. What it does in steps is left to a [`Replay`].

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use platocam_core::Source;
use platocam_core::lanes::{LANES, LaneList, each};
use platocam_core::nalgebra::{Rotation3, Vector3};

use crate::Error;
use crate::replay::{Draft, Record, Replay};
use crate::response::{Response, turn_rad};

/// For each effect that works on the maps, what its survey reported.
pub(crate) type Inflows = Arc<[Vec<f64>]>;

/// When to survey.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    /// The most exposures between two surveys, a power of two.
    pub interval: u64,
    /// The share of a pixel's noise by which interpolation may be off.
    pub tolerance: f64,
}

/// What the surveys of a [`Simulation`](crate::Simulation) have met so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SurveyReport {
    /// How many were made. Each takes as long as some tens of exposures. A steady scene needs one for
    /// each [interval](crate::Simulation::with_survey_interval), and a bright star that drifts 20 to 90.
    pub count: u64,
}

/// Looks at the strip of one band.
pub(crate) trait Surveyor {
    /// Surveys exposure `number`, perhaps with the camera turned about its own axes. With a `replay` the survey
    /// makes a record for it, and the `guess` is replayed before it is judged.
    fn survey(
        &mut self,
        number: u64,
        turn_rad: Option<Vector3<f64>>,
        replay: Option<&Replay>,
        guess: Option<&Mix>,
    ) -> Result<Survey, Error>;

    /// The camera's mean axes in an exposure.
    fn camera(&mut self, number: u64) -> Result<Rotation3<f64>, Error>;

    /// A replay that holds for exposure `number` with these turns and those between; `None` if the window or its
    /// effects allow none.
    fn plan_replay(
        &mut self,
        number: u64,
        turns_rad: &[Vector3<f64>],
    ) -> Result<Option<Replay>, Error>;

    /// Replays exposure `number` up to the traps; `None` if it outgrows the replay.
    fn draft(&mut self, number: u64, replay: &Replay, mix: &Mix) -> Result<Option<Draft>, Error>;

    /// Takes the `drafts` that are not finished through the traps.
    fn finish(&mut self, drafts: &mut [Draft]);
}

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    pub inflows: Inflows,
    /// `None` if there is no replay, or the strip does not fit it.
    pub record: Option<Arc<Record>>,
    /// How far the guess would have put the worst pixel off, in units of the tolerance; infinite without one.
    pub miss: f64,
    /// The source that puts the most light into the window's columns.
    pub leader: Option<Source>,
    pub camera: Rotation3<f64>,
    /// Whether a saturated trail flows into the window.
    pub is_flooded: bool,
}

/// Surveys with their weights, whose sum interpolates between them.
pub(crate) type Mix<'a> = [(f64, &'a Survey)];

/// The weighted sum of the inflows.
pub(crate) fn inflows_of(mix: &Mix) -> Vec<Vec<f64>> {
    let of_effect = |(effect, first): (usize, &Vec<f64>)| {
        let mut sums = vec![0.0; first.len()];
        if !sums.is_empty() {
            for (weight, survey) in mix {
                sums.iter_mut()
                    .zip(&survey.inflows[effect])
                    .for_each(|(sum, it)| *sum += weight * it);
            }
        }
        sums
    };
    mix[0].1.inflows.iter().enumerate().map(of_effect).collect()
}

/// The latest surveys of one strip, which all threads share.
#[derive(Debug)]
pub(crate) struct Surveys {
    /// Whether they are cheap enough to look twice at a line that may be straight by chance.
    are_cheap: bool,
    of_exposures: Timeline,
    /// By the first exposure of their interval.
    responses: Latest<Option<Arc<Steadied>>, 16>,
}

type Timeline = Latest<Survey, 64>;

/// An interval in which the pointing is followed.
#[derive(Debug)]
struct Steadied {
    response: Response,
    /// With the camera held at the response's centre.
    surveys: Timeline,
}

/// A stretch of time over which the inflows change linearly.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    pub exposures: Range<u64>,
    first: Inflows,
    next: Inflows,
}

/// Some exposures, and the surveys of the first and of the one after the last.
#[derive(Clone, Debug)]
struct Line {
    exposures: Range<u64>,
    ends: [Survey; 2],
}

/// The inflows between two surveys: a line in time, and any response to the pointing on top of it.
#[derive(Clone, Debug)]
pub(crate) struct Course {
    line: Line,
    steadied: Option<Arc<Steadied>>,
}

impl Policy {
    /// The largest difference of two sets of charges, in units of the tolerance. Their noise includes read noise.
    pub fn miss(&self, a_e: &[f64], b_e: &[f64]) -> f64 {
        const FLOOR_VARIANCE_E2: f64 = 2500.0;
        let miss = |(a, b): (&f64, &f64)| {
            let noise_e = (FLOOR_VARIANCE_E2 + a.abs().min(b.abs())).sqrt();
            let miss = (a - b).abs() / (self.tolerance * noise_e);
            if miss.is_nan() { f64::INFINITY } else { miss }
        };
        a_e.iter().zip(b_e).filter(|(a, b)| a != b).map(miss).fold(0.0, f64::max)
    }
}

impl Surveys {
    pub fn new(are_cheap: bool) -> Self {
        Self { are_cheap, of_exposures: Latest::default(), responses: Latest::default() }
    }

    /// The course that holds exposure `number`.
    pub fn course(
        &self,
        number: u64,
        policy: Policy,
        surveyor: &mut impl Surveyor,
    ) -> Result<Course, Error> {
        let start = number - number % policy.interval;
        let interval = start..start.saturating_add(policy.interval);
        let real = &self.of_exposures;
        let mut line = real.line(interval.clone(), None, surveyor)?;
        let [first, last] = line.ends.clone();
        let mut is_straight = real.halve(&mut line, number, policy, None, surveyor)?;
        let mut steadied = None;
        if !is_straight || self.are_cheap && first.may_be_shaken(&last) {
            steadied = self.responses.get(start, || {
                let response = Response::during(interval.clone(), &first, surveyor)?;
                Ok(response
                    .map(|response| Arc::new(Steadied { response, surveys: Timeline::default() })))
            })?;
        }
        let held = steadied.as_ref().map(|it| &it.response);
        let surveys = steadied.as_ref().map_or(real, |it| &it.surveys);
        if let Some(response) = held {
            // No line is used where each exposure has its own survey.
            is_straight = !response.is_trusted();
            line = surveys.line(interval, held, surveyor)?;
        }
        while !is_straight {
            is_straight = surveys.halve(&mut line, number, policy, held, surveyor)?;
        }
        Ok(Course { line, steadied })
    }
}

impl Survey {
    /// Whether the leading star is so bright, and so far from where the `other` survey saw it, that the two may
    /// have agreed by chance.
    fn may_be_shaken(&self, other: &Survey) -> bool {
        /// So much light, moved by so many pixels, changes PLATO's smearing by a few electrons.
        const PHOTON_PIXELS: f64 = 2e5;
        self.leader.is_some_and(|leader| {
            let px_per_rad = Vector3::from(leader.pixel_per_rad.map(|it| it.column)).norm();
            leader.photons * px_per_rad * turn_rad(&self.camera, &other.camera).norm()
                > PHOTON_PIXELS
        })
    }
}

/// In all methods the camera may be `held` at the centre of a response.
impl Timeline {
    /// A single exposure needs only its own survey.
    fn line(
        &self,
        exposures: Range<u64>,
        held: Option<&Response>,
        surveyor: &mut impl Surveyor,
    ) -> Result<Line, Error> {
        let Range { start, end } = exposures;
        let first = self.survey(start, None, held, surveyor)?;
        let next = self.survey(if end - start > 1 { end } else { start }, None, held, surveyor)?;
        Ok(Line { exposures, ends: [first, next] })
    }

    /// Makes `line` the half that holds exposure `number`, unless its ends agree. Returns whether it is then
    /// known to be straight.
    fn halve(
        &self,
        line: &mut Line,
        number: u64,
        policy: Policy,
        held: Option<&Response>,
        surveyor: &mut impl Surveyor,
    ) -> Result<bool, Error> {
        let (Range { start, end }, [first, next]) = (line.exposures.clone(), &line.ends);
        // A replay reads the records, which may differ where the inflows agree.
        let ends_agree = held.and_then(Response::replay).is_none()
            && first.inflows.iter().zip(&*next.inflows).all(|(a, b)| policy.miss(a, b) <= 1.0);
        if end - start <= 1 || ends_agree {
            return Ok(true);
        }
        let middle = start.midpoint(end);
        let survey = self.survey(middle, Some(&line.mix(middle)), held, surveyor)?;
        let is_straight = survey.miss <= 1.0;
        if number < middle {
            (line.exposures.end, line.ends[1]) = (middle, survey);
        } else {
            (line.exposures.start, line.ends[0]) = (middle, survey);
        }
        Ok(is_straight)
    }

    /// Surveys exposure `number` unless that is done.
    fn survey(
        &self,
        number: u64,
        guess: Option<&Mix>,
        held: Option<&Response>,
        surveyor: &mut impl Surveyor,
    ) -> Result<Survey, Error> {
        self.get(number, || {
            let to_centre_rad =
                held.map(|it| it.turn_to_centre_rad(number, surveyor)).transpose()?;
            surveyor.survey(number, to_centre_rad, held.and_then(Response::replay), guess)
        })
    }
}

impl Line {
    fn mix(&self, number: u64) -> [(f64, &Survey); 2] {
        let Range { start, end } = self.exposures;
        let share = (number - start) as f64 / (end - start) as f64;
        [(1.0 - share, &self.ends[0]), (share, &self.ends[1])]
    }
}

impl Course {
    pub fn holds(&self, number: u64) -> bool {
        self.line.exposures.contains(&number)
    }

    /// Adds the stretch that holds the first of `exposures`, and perhaps more. Each is a single exposure if the
    /// pointing is followed.
    pub fn add_stretches(
        &self,
        exposures: Range<u64>,
        surveyor: &mut impl Surveyor,
        stretches: &mut Vec<Stretch>,
    ) -> Result<(), Error> {
        /// So many imagettes fill the vectors in which the traps are followed.
        const TOGETHER: usize = 4;
        let Some(Steadied { response, .. }) = self.steadied.as_deref() else {
            let [first, next] = self.line.ends.each_ref().map(|survey| survey.inflows.clone());
            stretches.push(Stretch { exposures: self.line.exposures.clone(), first, next });
            return Ok(());
        };
        let numbers = (exposures.start..exposures.end.min(self.line.exposures.end)).take(TOGETHER);
        let drafts = numbers.clone().map(|number| self.draft(number, response, surveyor));
        let mut drafts = drafts.collect::<Result<Vec<_>, _>>()?;
        surveyor.finish(&mut drafts);
        stretches.extend(numbers.zip(drafts).map(|(number, draft)| {
            let first = Inflows::from(draft.inflows);
            Stretch { exposures: number..number + 1, next: first.clone(), first }
        }));
        Ok(())
    }

    fn draft(
        &self,
        number: u64,
        response: &Response,
        surveyor: &mut impl Surveyor,
    ) -> Result<Draft, Error> {
        if let Some(mut mix) = response.change(number, surveyor)? {
            mix.extend(self.line.mix(number));
            let Some(replay) = response.replay() else {
                return Ok(Draft::finished(inflows_of(&mix)));
            };
            if let Some(draft) = surveyor.draft(number, replay, &mix)? {
                return Ok(draft);
            }
        }
        Ok(Draft::finished(surveyor.survey(number, None, None, None)?.inflows.to_vec()))
    }
}

impl Stretch {
    /// Whether the survey reported anything for this effect.
    pub fn reaches(&self, effect: usize) -> bool {
        !self.first[effect].is_empty()
    }

    /// [`interpolate`](Self::interpolate) in those lanes whose exposures lie in this stretch.
    #[inline(always)]
    pub fn interpolate_lanes(&self, effect: usize, numbers: &[u64; LANES], inflow: &mut LaneList) {
        let Range { start, end } = self.exposures;
        let shares = each(|lane| (numbers[lane] as f64 - start as f64) / (end - start) as f64);
        inflow.set_len(self.first[effect].len());
        let ends = self.first[effect].iter().zip(&self.next[effect]);
        if numbers.iter().all(|number| self.exposures.contains(number)) {
            for (lanes, (&first, &next)) in inflow.iter_mut().zip(ends) {
                *lanes = each(|lane| first + shares[lane] * (next - first));
            }
            return;
        }
        for lane in (0..LANES).filter(|&lane| self.exposures.contains(&numbers[lane])) {
            for (lanes, (first, next)) in inflow.iter_mut().zip(ends.clone()) {
                lanes[lane] = first + shares[lane] * (next - first);
            }
        }
    }

    /// Writes the inflow of one effect in exposure `number`.
    pub fn interpolate(&self, effect: usize, number: u64, inflow: &mut Vec<f64>) {
        let Range { start, end } = self.exposures;
        let share = (number - start) as f64 / (end - start) as f64;
        let pairs = self.first[effect].iter().zip(&self.next[effect]);
        inflow.extend(pairs.map(|(first, next)| first + share * (next - first)));
    }
}

type Slot<T> = Arc<OnceLock<Result<T, Error>>>;

/// What was last asked for, by exposure number. A thread waits for what another is making.
#[derive(Debug)]
struct Latest<T, const KEPT: usize>(Mutex<VecDeque<(u64, Slot<T>)>>);

impl<T, const KEPT: usize> Default for Latest<T, KEPT> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone, const KEPT: usize> Latest<T, KEPT> {
    fn get(&self, number: u64, make: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = latest.iter().position(|(known, _)| *known == number);
        let (_, slot) = place.and_then(|place| latest.remove(place)).unwrap_or_default();
        latest.truncate(KEPT);
        latest.push_front((number, slot.clone()));
        drop(latest);
        slot.get_or_init(make).clone()
    }
}

#[cfg(test)]
mod tests {
    use platocam_core::Pixel;

    use super::*;

    const POLICY: Policy = Policy { interval: 1024, tolerance: 0.05 };
    const PX_PER_RAD: f64 = 13_750.0;
    /// In this exposure the camera is thrown beyond any lattice.
    const JOLT: u64 = 333;

    /// An inflow that is a function of the exposure and of a star's shift in column and row.
    struct Formula<F> {
        inflow: F,
        shaking_px: f64,
        surveys: usize,
    }

    impl<F: Fn(f64, f64, f64) -> f64> Formula<F> {
        fn turn_rad(&self, number: u64) -> Vector3<f64> {
            let square = (number * number) as f64;
            let size_px = if number == JOLT { 20.0 * self.shaking_px } else { self.shaking_px };
            Vector3::new(0.7, 1.1, 1.9).map(|it| (it * square).sin()) * size_px / PX_PER_RAD
        }

        fn at(&self, number: u64, turn_rad: Vector3<f64>) -> f64 {
            let shift_px = PX_PER_RAD * (self.turn_rad(number) + turn_rad);
            (self.inflow)(number as f64, shift_px.x, shift_px.y)
        }
    }

    impl<F: Fn(f64, f64, f64) -> f64> Surveyor for Formula<F> {
        fn survey(
            &mut self,
            number: u64,
            turn_rad: Option<Vector3<f64>>,
            _: Option<&Replay>,
            guess: Option<&Mix>,
        ) -> Result<Survey, Error> {
            self.surveys += 1;
            let exact = vec![self.at(number, turn_rad.unwrap_or_default())];
            let miss = guess.map_or(f64::INFINITY, |it| POLICY.miss(&exact, &inflows_of(it)[0]));
            let mut leader = Source::at_pixel(0, Pixel::default(), 2e8);
            leader.pixel_per_rad[0].column = PX_PER_RAD;
            leader.pixel_per_rad[1].row = PX_PER_RAD;
            let (leader, camera) = (Some(leader), self.camera(number)?);
            let inflows = [exact].into();
            Ok(Survey { inflows, record: None, miss, leader, camera, is_flooded: false })
        }

        fn camera(&mut self, number: u64) -> Result<Rotation3<f64>, Error> {
            Ok(Rotation3::new(self.turn_rad(number)))
        }

        fn plan_replay(&mut self, _: u64, _: &[Vector3<f64>]) -> Result<Option<Replay>, Error> {
            Ok(None)
        }

        fn draft(&mut self, _: u64, _: &Replay, _: &Mix) -> Result<Option<Draft>, Error> {
            Ok(None)
        }

        fn finish(&mut self, _: &mut [Draft]) {}
    }

    /// The largest error in exposures `0..count`, and the number of surveys that they took.
    fn follow(inflow: impl Fn(f64, f64, f64) -> f64, shaking_px: f64, count: u64) -> (f64, usize) {
        let (surveys, mut formula) =
            (Surveys::new(true), Formula { inflow, shaking_px, surveys: 0 });
        let mut worst: f64 = 0.0;
        for number in 0..count {
            let course = surveys.course(number, POLICY, &mut formula).unwrap();
            let (mut stretches, mut value) = (Vec::new(), Vec::new());
            course.add_stretches(number..number + 1, &mut formula, &mut stretches).unwrap();
            stretches[0].interpolate(0, number, &mut value);
            worst = worst.max((value[0] - formula.at(number, Vector3::zeros())).abs());
        }
        (worst, formula.surveys)
    }

    #[test]
    fn a_ramp_is_followed_exactly_with_few_surveys() {
        assert_eq!(follow(|n, _, _| 3.0 * n, 0.0, 2048), (0.0, 5));
    }

    fn step(number: f64) -> f64 {
        if number < 777.0 { 0.0 } else { 500.0 }
    }

    #[test]
    fn a_step_is_found_to_the_exposure() {
        // The ends and ten halvings. A pointing that the inflow ignores costs the two surveys that show it.
        assert_eq!(follow(|n, _, _| step(n), 0.0, 1024), (0.0, 12));
        assert_eq!(follow(|n, _, _| step(n), 0.3, 1024), (0.0, 14));
    }

    /// The smearing of a star of magnitude 4, in a column half a pixel from it.
    fn trail_e(column_px: f64, row_px: f64) -> f64 {
        3000.0 * (-2.0 * (column_px - 0.5).powi(2)).exp() * (1.0 + 0.01 * row_px)
    }

    #[test]
    fn jitter_and_drift_are_followed_in_every_exposure_with_few_surveys() {
        // Six in time, four to judge and the jolt. A plane has 4 points and two more trials, and ±0.3 pixels have 11 and 5 × 3.
        for (shaking_px, most_surveys) in [(0.005, 17), (0.3, 37)] {
            let (worst_e, surveys) = follow(|n, x, y| trail_e(x, y) + 0.1 * n, shaking_px, 1024);
            assert!(worst_e < 0.05 * 50.0 && surveys <= most_surveys, "{worst_e} e⁻, {surveys}");
        }
    }

    #[test]
    fn a_step_is_found_under_the_drift() {
        let (worst_e, surveys) = follow(|n, x, y| trail_e(x, y) + step(n), 0.3, 1024);
        assert!(worst_e < 0.05 * 50.0 && surveys <= 37 + 9, "{worst_e} e⁻, {surveys}");
    }

    #[test]
    fn what_the_lattice_cannot_follow_is_surveyed_in_nearly_every_exposure() {
        let (_, surveys) = follow(|_, x, _| 1e5 * (200.0 * x).sin(), 0.3, 1024);
        assert!(surveys > 1000, "{surveys}");
    }
}
