use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{Area, Check, ParameterError, Pixel};

/// The longest trail.
pub(crate) const MAX_LENGTH_PX: f64 = 20_000.0;

/// A trail ends at 3σ of its profile; this is the argument of `erf` there, and its value.
const END: f64 = 3.0 * FRAC_1_SQRT_2;
const ERF_OF_END: f64 = 0.997_300_203_936_739_8;

/// The track of one cosmic ray: a straight line whose charge fades from where it enters.
///
/// The charge per length follows `exp(−l² / 2σ²)` for `0 ≤ l ≤ L`, with `σ = L / 3`. A pixel gets the
/// integral of that between the points where the line crosses its borders. PlatoSim samples the line at
/// 200 points instead.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::Trail", into = "crate::stored::Trail")
)]
pub struct Trail {
    pub(crate) entry: Pixel,
    pub(crate) angle_rad: f64,
    pub(crate) length_px: f64,
    pub(crate) charge_e: f64,
}

impl Trail {
    /// A trail whose angle runs from increasing column towards increasing row.
    pub fn new(
        entry: Pixel,
        angle_rad: f64,
        length_px: f64,
        charge_e: f64,
    ) -> Result<Self, ParameterError> {
        let check = Check::new("cosmic trail");
        check.within("entry row", entry.row, -1e9..=1e9)?;
        check.within("entry column", entry.column, -1e9..=1e9)?;
        Ok(Self {
            entry,
            angle_rad: check.finite("angle_rad", angle_rad)?,
            length_px: check.within("length_px", length_px, 0.0..=MAX_LENGTH_PX)?,
            charge_e: check.within("charge_e", charge_e, 0.0..)?,
        })
    }

    /// Another start.
    pub fn with_entry(self, entry: Pixel) -> Result<Self, ParameterError> {
        Self::new(entry, self.angle_rad, self.length_px, self.charge_e)
    }

    /// Another direction.
    pub fn with_angle_rad(self, angle_rad: f64) -> Result<Self, ParameterError> {
        Self::new(self.entry, angle_rad, self.length_px, self.charge_e)
    }

    /// Another length.
    pub fn with_length_px(self, length_px: f64) -> Result<Self, ParameterError> {
        Self::new(self.entry, self.angle_rad, length_px, self.charge_e)
    }

    /// Another charge.
    pub fn with_charge_e(self, charge_e: f64) -> Result<Self, ParameterError> {
        Self::new(self.entry, self.angle_rad, self.length_px, charge_e)
    }

    /// Where it starts.
    pub fn entry(&self) -> Pixel {
        self.entry
    }

    /// Its direction, from increasing column towards increasing row.
    pub fn angle_rad(&self) -> f64 {
        self.angle_rad
    }

    /// Its length.
    pub fn length_px(&self) -> f64 {
        self.length_px
    }

    /// The charge along all of it.
    pub fn charge_e(&self) -> f64 {
        self.charge_e
    }

    /// Adds its charge to an image in electrons. What falls outside is lost.
    pub fn add_to(&self, image_e: ArrayViewMut2<'_, f64>) {
        self.add_to_at(image_e, (0, 0));
    }

    /// [`add_to`](Self::add_to) for a cut-out whose `[0, 0]` is the CCD's `(row, column)` of `corner`.
    pub fn add_to_at(&self, mut image_e: ArrayViewMut2<'_, f64>, corner: (usize, usize)) {
        // No trail gets so far, and the area's end cannot overflow.
        let area =
            Area::at((corner.0.min(usize::MAX / 2), corner.1.min(usize::MAX / 2)), image_e.dim());
        self.deposit(area, |row, column, charge_e| {
            image_e[[row - corner.0, column - corner.1]] += charge_e
        });
    }

    fn deposit(&self, area: Area, leave: impl FnMut(usize, usize, f64)) {
        if let Some(walk) = Walk::across(area, self.entry, self.angle_rad, self.length_px) {
            walk.deposit(self.charge_e, leave);
        }
    }
}

/// The way of a trail through the pixels.
///
/// It always starts at the entry, so that a pixel's charge has the same bits in any area.
pub(crate) struct Walk {
    area: Area,
    length_px: f64,
    row: Axis,
    column: Axis,
}

impl Walk {
    /// Nothing, if the trail's bounding box misses `area`.
    #[inline]
    pub fn across(area: Area, entry: Pixel, angle_rad: f64, length_px: f64) -> Option<Self> {
        let (sin, cos) = libm::sincos(angle_rad);
        let meets = |from: f64, by: f64, range: Range<usize>| {
            // The slack is for rounding: the walk alone decides which pixels are crossed.
            (from + by.max(0.0) + 1e-6 >= range.start as f64)
                & (from + by.min(0.0) - 1e-6 <= range.end as f64)
        };
        (meets(entry.row, sin * length_px, area.rows())
            & meets(entry.column, cos * length_px, area.columns()))
        .then(|| Self {
            area,
            length_px,
            row: Axis::new(entry.row, sin),
            column: Axis::new(entry.column, cos),
        })
    }

    /// Whether it crosses any pixel of the area.
    pub fn enters(self) -> bool {
        let mut enters = false;
        self.cross(|_, _| enters = true);
        enters
    }

    /// Calls `leave(row, column, charge_e)` for each pixel of the area that gets charge.
    pub fn deposit(self, charge_e: f64, mut leave: impl FnMut(usize, usize, f64)) {
        let length_px = self.length_px;
        let share_until = |distance_px: f64| match distance_px {
            _ if distance_px >= length_px => 1.0,
            _ => libm::erf(END * distance_px / length_px) / ERF_OF_END,
        };
        // The share before the present pixel, once the walk is inside the area.
        let mut share_before = None;
        self.cross(|(row, column), [from_px, to_px]| {
            let before = share_before
                .unwrap_or_else(|| if from_px > 0.0 { share_until(from_px) } else { 0.0 });
            let after = share_until(to_px);
            if after > before {
                leave(row, column, charge_e * (after - before));
            }
            share_before = Some(after);
        });
    }

    /// Visits each pixel of the area on the way, with the distances from the entry to its two borders.
    #[inline]
    fn cross(mut self, mut visit: impl FnMut((usize, usize), [f64; 2])) {
        let (mut from_px, mut has_entered) = (0.0, false);
        loop {
            let to_px = self.row.next_border_px.min(self.column.next_border_px);
            // A negative index wraps to one that no area holds.
            let (row, column) = (self.row.index as usize, self.column.index as usize);
            if self.area.index_of(row, column).is_some() {
                visit((row, column), [from_px, to_px]);
                has_entered = true;
            } else if has_entered {
                return;
            }
            if to_px >= self.length_px {
                return;
            }
            from_px = to_px;
            if self.row.next_border_px == to_px {
                self.row.advance()
            } else {
                self.column.advance()
            }
        }
    }
}

/// The borders that a trail crosses along one axis, as distances from its entry.
struct Axis {
    index: i64,
    step: i64,
    next_border_px: f64,
    between_borders_px: f64,
}

impl Axis {
    fn new(entry: f64, direction: f64) -> Self {
        let (index, forward) = (entry.floor(), direction >= 0.0);
        // A finite spacing keeps 0 · ∞ out of a trail that runs along a border.
        let between_borders_px = (1.0 / direction.abs()).min(f64::MAX);
        let gap = if forward { index + 1.0 - entry } else { entry - index };
        Self {
            index: index as i64,
            step: if forward { 1 } else { -1 },
            next_border_px: gap * between_borders_px,
            between_borders_px,
        }
    }

    fn advance(&mut self) {
        self.index += self.step;
        self.next_border_px += self.between_borders_px;
    }
}
