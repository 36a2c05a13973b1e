use std::fmt;
use std::ops::{BitOr, BitOrAssign};

/// What is the matter with a point of a light curve, as a bit mask. The bits are those of the files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags(u16);

impl Flags {
    /// 0: nothing.
    pub const NONE: Self = Self(0);
    /// 1: a pixel that was measured is at or near the full well. The sum in a mask is still right.
    pub const SATURATED: Self = Self(1);
    /// 2: light is missing, or charge crosses the mask's edge: the star or its trail leaves the
    /// window or the mask, the converter clips, or a bad pixel hides where a trail ends.
    pub const LIGHT_LOST: Self = Self(2);
    /// 4: the first point with a new mask or PSF, where the flux may jump.
    pub const MASK_UPDATE: Self = Self(4);
    /// 8: the CCD or its electronics are over 0.1 K from their nominal temperature.
    pub const THERMAL_TRANSIENT: Self = Self(8);
    /// 16: a pixel or an exposure was left out as a cosmic ray.
    pub const COSMIC_RAY: Self = Self(16);
    /// 32: a bad pixel lies where the best mask would be.
    pub const BAD_PIXEL: Self = Self(32);
    /// 64: under half of the star's cameras are in this point of a merged curve.
    pub const FEW_CAMERAS: Self = Self(64);
    /// 128: a PSF fit was asked for, but saturation has handed the star over to its mask.
    pub const MASK_FOR_FIT: Self = Self(128);
    /// 256: other stars give most of the starlight in the mask.
    pub const CONTAMINATED: Self = Self(256);
    /// 512: the star's flux cannot be told: a neighbour hides it, it has no light, or its fit failed.
    pub const NOT_MEASURED: Self = Self(512);
    /// With any of these, a signal does not come out as it went in.
    pub const UNRELIABLE: Self = Self(Self::LIGHT_LOST.0 | Self::NOT_MEASURED.0);

    /// Each flag with its name.
    pub const NAMED: &[(Self, &str)] = &[
        (Self::SATURATED, "saturated"),
        (Self::LIGHT_LOST, "light lost"),
        (Self::MASK_UPDATE, "mask update"),
        (Self::THERMAL_TRANSIENT, "thermal transient"),
        (Self::COSMIC_RAY, "cosmic ray"),
        (Self::BAD_PIXEL, "bad pixel"),
        (Self::FEW_CAMERAS, "few cameras"),
        (Self::MASK_FOR_FIT, "mask for fit"),
        (Self::CONTAMINATED, "contaminated"),
        (Self::NOT_MEASURED, "not measured"),
    ];

    /// From the number in a file.
    pub const fn from_bits(bits: u16) -> Self {
        Self(bits)
    }

    /// The number in a file.
    pub const fn bits(self) -> u16 {
        self.0
    }

    /// Whether any of `others` is set.
    #[inline]
    pub const fn has_any(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }

    /// Whether none of [`UNRELIABLE`](Self::UNRELIABLE) is set.
    #[inline]
    pub const fn is_reliable(self) -> bool {
        !self.has_any(Self::UNRELIABLE)
    }

    /// These flags if `condition` holds, and else none.
    #[inline]
    pub const fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }
}

impl BitOr for Flags {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Flags {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// How many points of a curve have each flag. It prints as `saturated 100 %; light lost 3 %`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FlagCounts {
    points: u64,
    unreliable: u64,
    by_bit: [u64; 16],
}

impl FlagCounts {
    /// Counts one more point.
    #[inline]
    pub fn add(&mut self, flags: Flags) {
        self.points += 1;
        if flags != Flags::NONE {
            self.unreliable += u64::from(!flags.is_reliable());
            for (bit, count) in self.by_bit.iter_mut().enumerate() {
                *count += u64::from(flags.0 >> bit & 1);
            }
        }
    }

    /// Counts the points of `other` too.
    pub fn absorb(&mut self, other: &Self) {
        (self.points, self.unreliable) =
            (self.points + other.points, self.unreliable + other.unreliable);
        self.by_bit.iter_mut().zip(other.by_bit).for_each(|(count, more)| *count += more);
    }

    /// The flags that any point has.
    pub fn any(&self) -> Flags {
        Flags((0..16).filter(|&bit| self.by_bit[bit] > 0).map(|bit| 1 << bit).sum())
    }

    /// The share of the points that have one `flag`.
    pub fn share(&self, flag: Flags) -> f64 {
        let count = self.by_bit.get(flag.0.trailing_zeros() as usize).copied().unwrap_or(0);
        count as f64 / self.points.max(1) as f64
    }

    /// The share of the points that are not [reliable](Flags::is_reliable).
    pub fn unreliable_share(&self) -> f64 {
        self.unreliable as f64 / self.points.max(1) as f64
    }
}

impl FromIterator<Flags> for FlagCounts {
    fn from_iter<All: IntoIterator<Item = Flags>>(all: All) -> Self {
        let mut counts = Self::default();
        all.into_iter().for_each(|flags| counts.add(flags));
        counts
    }
}

impl fmt::Display for FlagCounts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let present = Flags::NAMED.iter().filter(|(flag, _)| self.any().has_any(*flag));
        for (index, &(flag, name)) in present.enumerate() {
            let separator = if index == 0 { "" } else { "; " };
            match 100.0 * self.share(flag) {
                percent if percent < 1.0 => write!(out, "{separator}{name} under 1 %")?,
                percent => write!(out, "{separator}{name} {percent:.0} %")?,
            }
        }
        Ok(())
    }
}
