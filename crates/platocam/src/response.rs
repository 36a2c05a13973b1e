//! How the inflows answer to the pointing.
//!
//! Jitter and drift move a bright star's light from column to column in every exposure, and no line in time
//! follows that. But the inflows are a smooth function of the camera's three angles. That function is
//! surveyed at one instant, with the camera turned to the points of a small lattice.
//!
//! The lattice's axes are the column and the row of the leading star, and the turn about that star. The
//! cheapest [`Form`] that passes two trials joins its points. Blooming and the traps answer in steps and kinks.
//! Where the window feels those, the lattice joins the records of a [`Replay`] instead of their inflows.

use std::ops::Range;
use std::sync::OnceLock;

use platocam_core::nalgebra::{Matrix3, Rotation3, Vector3};

use crate::Error;
use crate::replay::Replay;
use crate::survey::{Mix, Survey, Surveyor};

/// The exposures of an interval from which the pointing's scatter is taken.
const SAMPLES: u64 = 32;
/// A shorter interval is surveyed in every exposure at little more cost.
const LEAST_EXPOSURES: u64 = 8 * SAMPLES;
/// A pointing that keeps this near to a line in time is none of a survey's concern.
const STEADY_PX: f64 = 1e-5;
/// Up to this scatter a plane is worth a trial.
const LINEAR_PX: f64 = 0.005;
/// Cubics through points this far apart follow the light in a column to 10⁻⁴.
const COLUMN_STEP_PX: f64 = 0.1;
/// The lattice has this many columns and rows on either side of its centre.
const COLUMN_REACH: i32 = 20;
const ROW_REACH: i32 = 6;
/// A camera that strays further is left to the lines in time.
const FURTHEST_PX: f64 = 1.0;
/// The lattice is trusted up to this many times the pointing's scatter.
const FURTHEST_SCATTERS: f64 = 4.5;

/// Places between the lattice's points at which it is tried, in units of the pointing's scatter.
const TRIALS: [[f64; 3]; 2] = [[0.4, 1.0, -1.0], [-1.1, -1.0, 1.0]];
/// Likewise the places for which a replay is planned.
const EXTREMES: [[f64; 3]; 3] = [[-3.0, -2.0, 0.0], [0.0; 3], [3.0, 2.0, 0.0]];

/// What is tried in turn after a plane through the inflows, and the share of the tolerance that each may use. A
/// replay costs more than its points, so it does without some only if that loses next to nothing.
const ATTEMPTS: [(Way, Form, f64); 6] = [
    (Way::Interpolated, Form::AcrossColumns, 1.0),
    (Way::Interpolated, Form::Bicubic, 1.0),
    (Way::Replayed, Form::Plane, 0.04),
    (Way::Replayed, Form::Ridge, 0.04),
    (Way::Replayed, Form::AcrossColumns, 0.04),
    (Way::Replayed, Form::Bicubic, 1.0),
];
const FIRST_REPLAYED: usize = 2;

/// How the lattice's points are joined. In each the inflows are linear in the turn about the star.
#[derive(Clone, Copy, Debug)]
enum Form {
    /// A plane through 4 points, for jitter.
    Plane,
    /// Cubics across the columns, and the same slopes along them everywhere: about 13 points. It suits a replay
    /// with no other stars.
    Ridge,
    /// Cubics across the columns and a parabola along them: about 25 points. It follows smearing, which
    /// hardly knows a star's row.
    AcrossColumns,
    /// Cubics along both: about 80 points, for the traps behind a star just below the window.
    Bicubic,
}

/// How an exposure gets its inflows.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Interpolated,
    Replayed,
    /// Nothing has passed the trials. Lines in time would save few surveys, and pass their checks by chance.
    Surveyed,
}

#[derive(Clone, Copy, Debug)]
struct Point {
    column: i32,
    row: i32,
    is_turned: bool,
}

impl Point {
    const COUNT: usize = (2 * (2 * COLUMN_REACH + 1) * (2 * ROW_REACH + 1)) as usize;

    fn at(column: i32, row: i32) -> Self {
        Self { column, row, is_turned: false }
    }

    fn turned(column: i32) -> Self {
        Self { column, row: 0, is_turned: true }
    }

    fn index(self) -> usize {
        let in_plane = (self.column + COLUMN_REACH) * (2 * ROW_REACH + 1) + self.row + ROW_REACH;
        2 * in_plane as usize + usize::from(self.is_turned)
    }
}

#[derive(Debug)]
pub(crate) struct Response {
    /// The exposure that is surveyed, and its camera.
    number: u64,
    camera: Rotation3<f64>,
    centre_rad: Vector3<f64>,
    scatters_per_rad: Matrix3<f64>,
    rad_per_scatter: Matrix3<f64>,
    steps_per_rad: Matrix3<f64>,
    rad_per_step: Matrix3<f64>,
    form: Form,
    /// What the points keep a record for.
    replay: Option<Replay>,
    way: Way,
    /// They are surveyed when they are first needed.
    points: Vec<OnceLock<Result<Survey, Error>>>,
}

impl Response {
    /// The response for an interval, if the pointing is erratic there and the window's pixels feel that.
    /// `first` is the survey at its start.
    pub fn during(
        interval: Range<u64>,
        first: &Survey,
        surveyor: &mut impl Surveyor,
    ) -> Result<Option<Self>, Error> {
        let (number, length) = (interval.start, interval.end - interval.start);
        if length < LEAST_EXPOSURES {
            return Ok(None);
        }
        let Some(leader) = first.leader else { return Ok(None) };
        let column = Vector3::from(leader.pixel_per_rad.map(|per_rad| per_rad.column));
        let row = Vector3::from(leader.pixel_per_rad.map(|per_rad| per_rad.row));
        let about = column.cross(&row) / row.norm().max(f64::MIN_POSITIVE);
        let px_per_rad = Matrix3::from_columns(&[column, row, about]).transpose();
        let Some(rad_per_px) = px_per_rad.try_inverse() else { return Ok(None) };

        let (camera, mut samples_px) = (first.camera, Vec::new());
        for sample in 0..SAMPLES {
            let now = surveyor.camera(number + length / SAMPLES * sample)?;
            samples_px.push(px_per_rad * turn_rad(&camera, &now));
        }
        let centre_px = samples_px.iter().sum::<Vector3<f64>>() / SAMPLES as f64;
        let scatter_px =
            rms(samples_px.iter().map(|sample| sample - centre_px)).add_scalar(STEADY_PX);
        let erratic_px = rms(samples_px.windows(3).map(|it| it[1] - 0.5 * (it[0] + it[2])));
        if erratic_px.amax() < STEADY_PX
            || samples_px.iter().any(|sample| (sample - centre_px).amax() > FURTHEST_PX)
        {
            return Ok(None);
        }

        let [one_way, other_way] = [2.0, -2.0].map(|it| rad_per_px * (centre_px + it * erratic_px));
        let guess = [(1.0, &surveyor.survey(number, Some(one_way), None, None)?)];
        if surveyor.survey(number, Some(other_way), None, Some(&guess))?.miss <= 1.0 {
            return Ok(None);
        }

        let [across_px, up_px, turned_px]: [f64; 3] = scatter_px.into();
        let steps_px = Vector3::new((2.0 * across_px).min(COLUMN_STEP_PX), up_px, 2.0 * turned_px);
        let mut response = Self {
            number,
            camera,
            centre_rad: rad_per_px * centre_px,
            scatters_per_rad: Matrix3::from_diagonal(&scatter_px.map(f64::recip)) * px_per_rad,
            rad_per_scatter: rad_per_px * Matrix3::from_diagonal(&scatter_px),
            steps_per_rad: Matrix3::from_diagonal(&steps_px.map(f64::recip)) * px_per_rad,
            rad_per_step: rad_per_px * Matrix3::from_diagonal(&steps_px),
            form: Form::Plane,
            replay: None,
            way: Way::Interpolated,
            points: vec![OnceLock::new(); Point::COUNT],
        };
        response.choose_way(scatter_px.amax() <= LINEAR_PX, surveyor)?;
        Ok(Some(response))
    }

    /// Finds the cheapest way and form that pass the trials.
    fn choose_way(
        &mut self,
        may_be_plane: bool,
        surveyor: &mut impl Surveyor,
    ) -> Result<(), Error> {
        if may_be_plane && self.passes(1.0, surveyor)? {
            return Ok(());
        }
        let turns_rad = EXTREMES.map(|place| self.centre_rad + self.offset_rad(place));
        self.replay = surveyor.plan_replay(self.number, &turns_rad)?;
        // Two trials would often miss the steps of a trail.
        let attempts = match &self.replay {
            Some(replay) if replay.has_steps() => &ATTEMPTS[FIRST_REPLAYED..],
            Some(_) => &ATTEMPTS,
            None => &ATTEMPTS[..FIRST_REPLAYED],
        };
        self.points.fill(OnceLock::new());
        for &(way, form, allowed_miss) in attempts {
            (self.way, self.form) = (way, form);
            if self.passes(allowed_miss, surveyor)? {
                self.replay.take_if(|_| way != Way::Replayed);
                return Ok(());
            }
        }
        (self.way, self.replay) = (Way::Surveyed, None);
        Ok(())
    }

    fn passes(&self, allowed_miss: f64, surveyor: &mut impl Surveyor) -> Result<bool, Error> {
        // A plane may lie on one tread of a trail's steps, and the extremes then show the next.
        let far = if let Form::Plane = self.form { &[EXTREMES[0], EXTREMES[2]][..] } else { &[] };
        for &place in TRIALS.iter().chain(far) {
            let offset_rad = self.offset_rad(place);
            let (guess, turn_rad) = (self.mix(offset_rad, surveyor)?, self.centre_rad + offset_rad);
            let survey =
                surveyor.survey(self.number, Some(turn_rad), self.replay(), Some(&guess))?;
            if survey.miss > allowed_miss {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The turn from the centre to a place in units of the pointing's scatter.
    fn offset_rad(&self, place: [f64; 3]) -> Vector3<f64> {
        self.rad_per_scatter * Vector3::from(place)
    }

    /// Whether the lattice is of any use.
    pub fn is_trusted(&self) -> bool {
        self.way != Way::Surveyed
    }

    /// What each exposure must go through, if the inflows cannot be interpolated.
    pub fn replay(&self) -> Option<&Replay> {
        self.replay.as_ref().filter(|_| self.way == Way::Replayed)
    }

    /// What would bring the camera of exposure `number` to the lattice's centre.
    pub fn turn_to_centre_rad(
        &self,
        number: u64,
        surveyor: &mut impl Surveyor,
    ) -> Result<Vector3<f64>, Error> {
        Ok(self.centre_rad - turn_rad(&self.camera, &surveyor.camera(number)?))
    }

    /// What the pointing of exposure `number` adds to a survey at the lattice's centre; `None` if it lies beyond
    /// the lattice, or where that cannot be trusted.
    pub fn change(
        &self,
        number: u64,
        surveyor: &mut impl Surveyor,
    ) -> Result<Option<Vec<(f64, &Survey)>>, Error> {
        let offset_rad = -self.turn_to_centre_rad(number, surveyor)?;
        if !self.is_trusted()
            || (self.scatters_per_rad * offset_rad).amax() > FURTHEST_SCATTERS
            || (self.steps_per_rad * offset_rad).x.abs() > f64::from(COLUMN_REACH - 1)
        {
            return Ok(None);
        }
        let mut mix = self.mix(offset_rad, surveyor)?;
        mix.push((-1.0, self.survey(Point::at(0, 0), surveyor)?));
        Ok((!self.may_have_kink(&mix)).then_some(mix))
    }

    /// Over a drift's reach a trail starts and stops flooding columns, and two trials can miss those places.
    fn may_have_kink(&self, mix: &Mix) -> bool {
        self.way == Way::Interpolated
            && !matches!(self.form, Form::Plane)
            && mix.iter().any(|(_, survey)| survey.is_flooded)
    }

    /// The surveyed instant, with the camera this far from the centre.
    fn mix(
        &self,
        offset_rad: Vector3<f64>,
        surveyor: &mut impl Surveyor,
    ) -> Result<Vec<(f64, &Survey)>, Error> {
        let weights = self.form.weights((self.steps_per_rad * offset_rad).into());
        // With room for the centre, and for a line in time.
        let mut mix = Vec::with_capacity(weights.len() + 3);
        for (weight, point) in weights {
            mix.push((weight, self.survey(point, surveyor)?));
        }
        Ok(mix)
    }

    fn survey(&self, point: Point, surveyor: &mut impl Surveyor) -> Result<&Survey, Error> {
        let surveyed = self.points[point.index()].get_or_init(|| {
            let steps =
                Vector3::new(point.column, point.row, point.is_turned.into()).map(f64::from);
            let turn_rad = self.centre_rad + self.rad_per_step * steps;
            surveyor.survey(self.number, Some(turn_rad), self.replay.as_ref(), None)
        });
        surveyed.as_ref().map_err(Clone::clone)
    }
}

impl Form {
    /// The points that make up the place so many steps from the centre, each with its weight.
    fn weights(self, [across, up, turned]: [f64; 3]) -> Vec<(f64, Point)> {
        let columns = cubic(across, COLUMN_REACH);
        // What adds little is taken from every second column.
        let even = 2 * columns[1].1.div_euclid(2);
        let beyond = ((across - f64::from(even)) / 2.0).clamp(0.0, 1.0);
        let evens = [(1.0 - beyond, even), (beyond, even + 2)];
        let sparse = if let Self::Plane | Self::Ridge = self { &[(1.0, 0)] } else { &evens[..] };
        let mut weights = Vec::with_capacity(20);
        match self {
            Self::Plane => {
                weights.extend([
                    (1.0 - across - up, Point::at(0, 0)),
                    (across, Point::at(1, 0)),
                    (up, Point::at(0, 1)),
                ]);
            }
            Self::Ridge => {
                weights.extend(columns.map(|(weight, column)| (weight, Point::at(column, 0))));
                weights.extend([(up, Point::at(0, 1)), (-up, Point::at(0, 0))]);
            }
            Self::AcrossColumns => {
                weights.extend(columns.map(|(weight, column)| (weight, Point::at(column, 0))));
                let y = up / 2.0;
                let rows = [(y * (y - 1.0) / 2.0, -2), (-y * y, 0), (y * (y + 1.0) / 2.0, 2)];
                for &(share, column) in sparse {
                    weights
                        .extend(rows.map(|(weight, row)| (share * weight, Point::at(column, row))));
                }
            }
            Self::Bicubic => {
                for (share, row) in cubic(up, ROW_REACH) {
                    weights.extend(
                        columns.map(|(weight, column)| (share * weight, Point::at(column, row))),
                    );
                }
            }
        }
        for &(share, column) in sparse {
            weights.extend([
                (share * turned, Point::turned(column)),
                (-share * turned, Point::at(column, 0)),
            ]);
        }
        weights
    }
}

/// The four whole numbers around `place`, within `±reach`, each after its weight in Lagrange's cubic.
fn cubic(place: f64, reach: i32) -> [(f64, i32); 4] {
    let place = place.clamp(f64::from(1 - reach), f64::from(reach - 1));
    let left = (place.floor() as i32).min(reach - 2);
    let x = place - f64::from(left);
    [
        (-x * (x - 1.0) * (x - 2.0) / 6.0, left - 1),
        ((x + 1.0) * (x - 1.0) * (x - 2.0) / 2.0, left),
        (-(x + 1.0) * x * (x - 2.0) / 2.0, left + 1),
        ((x + 1.0) * x * (x - 1.0) / 6.0, left + 2),
    ]
}

/// The small turn from one camera to another, about the axes of the first.
pub(crate) fn turn_rad(from: &Rotation3<f64>, to: &Rotation3<f64>) -> Vector3<f64> {
    let turn = from.matrix().tr_mul(to.matrix());
    0.5 * Vector3::new(turn.m32 - turn.m23, turn.m13 - turn.m31, turn.m21 - turn.m12)
}

fn rms(offsets: impl ExactSizeIterator<Item = Vector3<f64>>) -> Vector3<f64> {
    let count = offsets.len() as f64;
    (offsets.map(|it| it.component_mul(&it)).sum::<Vector3<f64>>() / count).map(f64::sqrt)
}
