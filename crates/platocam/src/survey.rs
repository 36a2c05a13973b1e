//! What reaches a window from the rest of its columns, interpolated in time between surveys.
//!
//! Surveys lie on a fixed grid of exposure numbers. An interval is halved until a straight line
//! describes it, so the result for an exposure never depends on where a run starts or how it is cut.
//! Where the pointing shakes the inflows, the lines are those of a camera that is held still, and a
//! [`Response`] adds what the pointing does in each exposure.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use platocam_core::Source;
use platocam_core::lanes::{LANES, LaneList, each};
use platocam_core::nalgebra::{Rotation3, Vector3};

use crate::Error;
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
    /// Whether the columns of a saturated trail may miss that.
    pub allows_rough_trails: bool,
}

/// What the surveys of a [`Simulation`](crate::Simulation) have met so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SurveyReport {
    /// How many were made. Each takes as long as some tens of exposures. A steady scene needs one for
    /// each [interval](crate::Simulation::with_survey_interval), and a bright star that drifts about 35.
    pub count: u64,
    /// Whether the pointing moves the end of a saturated trail so that pixels in its columns were found to
    /// miss the [tolerance](crate::Simulation::with_survey_tolerance), as they may only
    /// [if that is allowed](crate::Simulation::with_rough_trails).
    pub has_rough_trails: bool,
}

/// Looks at the strip of one band.
pub(crate) trait Surveyor {
    /// Surveys exposure `number`, perhaps with the camera turned about its own axes.
    fn survey(
        &mut self,
        number: u64,
        turn_rad: Option<Vector3<f64>>,
        guess: Option<Guess>,
    ) -> Result<Survey, Error>;

    /// The camera's mean axes in an exposure.
    fn camera(&mut self, number: u64) -> Result<Rotation3<f64>, Error>;
}

/// What a survey is expected to find.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess<'a> {
    pub inflows: &'a [Vec<f64>],
    pub trails: Trails,
}

/// How much of a saturated trail a guess must get right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trails {
    /// Every pixel, as anywhere else.
    Pixels,
    /// Its ends to the tolerance's share of a pixel's length. The pointing moves them by more.
    Length,
    /// Nothing in its columns. As its end moves from pixel to pixel, the traps answer in steps.
    Nothing,
}

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    pub inflows: Inflows,
    pub verdict: Verdict,
    /// The source that puts the most light into the window's columns.
    pub leader: Option<Source>,
    pub camera: Rotation3<f64>,
    /// Whether a saturated trail flows into the window, and may not be followed roughly.
    pub is_flooded: bool,
}

/// Whether a guess would have given the same pixels. Without one it is `Wrong`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Right,
    /// As far as its [`Trails`] ask.
    RightButForTrails,
    Wrong,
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

/// The inflows between two surveys: a line in time, and any response to the pointing on top of it.
#[derive(Clone, Debug)]
pub(crate) struct Course {
    line: Stretch,
    steadied: Option<Arc<Steadied>>,
}

impl Policy {
    /// Whether two sets of charges are the same within the tolerance, on top of the read noise.
    pub fn agrees(&self, a_e: &[f64], b_e: &[f64]) -> bool {
        const FLOOR_VARIANCE_E2: f64 = 2500.0;
        let allowed_e2 =
            |a: f64, b: f64| self.tolerance.powi(2) * (FLOOR_VARIANCE_E2 + a.abs().min(b.abs()));
        a_e.iter().zip(b_e).all(|(&a, &b)| (a - b).powi(2) <= allowed_e2(a, b))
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
        let [first, last] = real.ends(&interval, None, surveyor)?;
        let mut line = Stretch::between(interval.clone(), &first, &last);
        let mut is_straight =
            line.halve(number, policy, |at, line| real.survey(at, Some(line), None, surveyor))?;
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
        if held.is_some() {
            let [first, last] = surveys.ends(&interval, held, surveyor)?;
            (line, is_straight) = (Stretch::between(interval, &first, &last), false);
        }
        while !is_straight {
            let survey = |at, line: &Stretch| surveys.survey(at, Some(line), held, surveyor);
            is_straight = line.halve(number, policy, survey)?;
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

impl Timeline {
    /// The surveys of the first exposure and of the one after the last; a single exposure needs only its own.
    fn ends(
        &self,
        exposures: &Range<u64>,
        held: Option<&Response>,
        surveyor: &mut impl Surveyor,
    ) -> Result<[Survey; 2], Error> {
        let Range { start, end } = *exposures;
        let first = self.survey(start, None, held, surveyor)?;
        Ok([first, self.survey(if end - start > 1 { end } else { start }, None, held, surveyor)?])
    }

    /// Surveys exposure `number` unless that is done, with any `line` through its neighbours as the guess. The
    /// camera may be `held` at the centre of a response.
    fn survey(
        &self,
        number: u64,
        line: Option<&Stretch>,
        held: Option<&Response>,
        surveyor: &mut impl Surveyor,
    ) -> Result<Survey, Error> {
        self.get(number, || {
            let to_centre_rad =
                held.map(|it| it.turn_to_centre_rad(number, surveyor)).transpose()?;
            let trails = if held.is_some() { Trails::Length } else { Trails::Pixels };
            let on_line = line.map(|line| {
                let inflow = |effect| line.values(effect, number).collect();
                (0..line.first.len()).map(inflow).collect::<Vec<_>>()
            });
            let guess = on_line.as_ref().map(|inflows| Guess { inflows, trails });
            surveyor.survey(number, to_centre_rad, guess)
        })
    }
}

impl Course {
    pub fn holds(&self, number: u64) -> bool {
        self.line.exposures.contains(&number)
    }

    /// The stretch that holds exposure `number`: that exposure alone, if the pointing is followed.
    pub fn stretch(&self, number: u64, surveyor: &mut impl Surveyor) -> Result<Stretch, Error> {
        let Some(steadied) = &self.steadied else { return Ok(self.line.clone()) };
        let alone =
            |first: Inflows| Stretch { exposures: number..number + 1, next: first.clone(), first };
        let Some(mut inflows) = steadied.response.change(number, surveyor)? else {
            return Ok(alone(surveyor.survey(number, None, None)?.inflows));
        };
        for (effect, inflow) in inflows.iter_mut().enumerate().filter(|(_, it)| !it.is_empty()) {
            let on_line = self.line.values(effect, number);
            inflow.iter_mut().zip(on_line).for_each(|(value, on_line)| *value += on_line);
        }
        Ok(alone(inflows.into()))
    }
}

impl Stretch {
    fn between(exposures: Range<u64>, first: &Survey, next: &Survey) -> Self {
        Self { exposures, first: first.inflows.clone(), next: next.inflows.clone() }
    }

    /// Becomes the half that holds exposure `number`, unless its ends agree. Returns whether it is then known
    /// to be straight.
    fn halve(
        &mut self,
        number: u64,
        policy: Policy,
        survey: impl FnOnce(u64, &Self) -> Result<Survey, Error>,
    ) -> Result<bool, Error> {
        let Range { start, end } = self.exposures;
        if end - start <= 1 || self.first.iter().zip(&*self.next).all(|(a, b)| policy.agrees(a, b))
        {
            return Ok(true);
        }
        let middle = start.midpoint(end);
        let Survey { inflows, verdict, .. } = survey(middle, self)?;
        if number < middle {
            (self.exposures.end, self.next) = (middle, inflows);
        } else {
            (self.exposures.start, self.first) = (middle, inflows);
        }
        Ok(verdict != Verdict::Wrong)
    }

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
        inflow.extend(self.values(effect, number));
    }

    fn values(&self, effect: usize, number: u64) -> impl Iterator<Item = f64> {
        let Range { start, end } = self.exposures;
        let share = (number - start) as f64 / (end - start) as f64;
        let pairs = self.first[effect].iter().zip(&self.next[effect]);
        pairs.map(move |(first, next)| first + share * (next - first))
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

    const POLICY: Policy = Policy { interval: 1024, tolerance: 0.05, allows_rough_trails: false };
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
            guess: Option<Guess>,
        ) -> Result<Survey, Error> {
            self.surveys += 1;
            let exact = vec![self.at(number, turn_rad.unwrap_or_default())];
            let is_right = guess.is_some_and(|it| POLICY.agrees(&exact, &it.inflows[0]));
            let verdict = if is_right { Verdict::Right } else { Verdict::Wrong };
            let mut leader = Source::at_pixel(0, Pixel::default(), 2e8);
            leader.pixel_per_rad[0].column = PX_PER_RAD;
            leader.pixel_per_rad[1].row = PX_PER_RAD;
            let (leader, camera) = (Some(leader), self.camera(number)?);
            Ok(Survey { inflows: [exact].into(), verdict, leader, camera, is_flooded: false })
        }

        fn camera(&mut self, number: u64) -> Result<Rotation3<f64>, Error> {
            Ok(Rotation3::new(self.turn_rad(number)))
        }
    }

    /// The largest error in exposures `0..count`, and the number of surveys that they took.
    fn follow(inflow: impl Fn(f64, f64, f64) -> f64, shaking_px: f64, count: u64) -> (f64, usize) {
        let (surveys, mut formula) =
            (Surveys::new(true), Formula { inflow, shaking_px, surveys: 0 });
        let mut worst: f64 = 0.0;
        for number in 0..count {
            let course = surveys.course(number, POLICY, &mut formula).unwrap();
            let mut value = Vec::new();
            course.stretch(number, &mut formula).unwrap().interpolate(0, number, &mut value);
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
        // Six in time, four to judge and the jolt. A plane has 4 points, and ±0.3 pixels have 11 and 5 × 3.
        for (shaking_px, most_surveys) in [(0.005, 15), (0.3, 37)] {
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
