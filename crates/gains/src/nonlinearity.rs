use platocam_core::{Check, ParameterError};
use platocam_kernels::math::polynomial;

/// How the output `y`, in ADU before the offset, departs from `g Q` for a gain `g` and a charge `Q`.
///
/// Where the polynomial would turn back, the output stays at its turning point, so more charge never
/// reads as less.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Nonlinearity {
    /// `y = g Q`.
    None,
    /// `y = x + a₀ + a₁x + a₂x²` with `x = g Q` in ADU, as in PlatoSim.
    Quadratic([f64; 3]),
    /// `y = g Q (b₀ + b₁Q + b₂Q² + b₃Q³)` with `Q` in electrons: the cubic gain of Jannsen et al.
    /// (2024), Eq. 3. Their `aₖ` is `bₖ` times the gain of the front-end electronics, so `b₀` is near 1
    /// and each half keeps its own gain and its drift with temperature.
    CubicGain([f64; 4]),
}

/// The polynomial `u (c₀ + c₁u + c₂u² + c₃u³)`, over the range around 0 in which it rises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Curve {
    coefficients: [f64; 4],
    lowest: f64,
    highest: f64,
}

impl Curve {
    pub fn of(nonlinearity: Nonlinearity, check: Check) -> Result<Self, ParameterError> {
        let (given, coefficients) = match &nonlinearity {
            Nonlinearity::None => (&[][..], [1.0, 0.0, 0.0, 0.0]),
            Nonlinearity::Quadratic(a) => (&a[..], [1.0 + a[1], a[2], 0.0, 0.0]),
            Nonlinearity::CubicGain(b) => (&b[..], *b),
        };
        for &coefficient in given {
            check.within("non-linearity coefficient", coefficient, -1e9..=1e9)?;
        }
        check.within("slope of the non-linearity at zero", coefficients[0], 1e-6..)?;
        let curve = Self { coefficients, lowest: 0.0, highest: 0.0 };
        Ok(Self { lowest: curve.turning_point(-1.0), highest: curve.turning_point(1.0), ..curve })
    }

    /// The first point on one side of 0 at which the slope ends, or a point beyond any signal.
    fn turning_point(&self, side: f64) -> f64 {
        let (mut rising, mut beyond) = (0.0, 1e-3 * side);
        while self.slope(beyond) > 0.0 {
            if beyond.abs() > 1e18 {
                return beyond;
            }
            (rising, beyond) = (beyond, 1.05 * beyond);
        }
        for _ in 0..60 {
            let middle = rising.midpoint(beyond);
            *if self.slope(middle) > 0.0 { &mut rising } else { &mut beyond } = middle;
        }
        rising
    }

    fn slope(&self, u: f64) -> f64 {
        let [c0, c1, c2, c3] = self.coefficients;
        polynomial(u, [c0, 2.0 * c1, 3.0 * c2, 4.0 * c3])
    }

    #[inline(always)]
    pub fn is_quadratic(&self) -> bool {
        self.coefficients[2..] == [0.0; 2]
    }

    /// `QUADRATIC` leaves out two terms, which must be zero.
    #[inline(always)]
    pub fn at<const QUADRATIC: bool>(&self, u: f64) -> f64 {
        self.within_range::<QUADRATIC>(clip(u, self.lowest, self.highest))
    }

    /// Where it starts and stops rising.
    #[inline(always)]
    pub fn range(&self) -> [f64; 2] {
        [self.lowest, self.highest]
    }

    /// [`at`](Self::at) a point of its [`range`](Self::range).
    #[inline(always)]
    pub fn within_range<const QUADRATIC: bool>(&self, u: f64) -> f64 {
        let [c0, c1, ..] = self.coefficients;
        u * if QUADRATIC { c0 + c1 * u } else { polynomial(u, self.coefficients) }
    }

    #[inline]
    pub fn inverse(&self, value: f64) -> f64 {
        let u = self.quadratic_inverse(value);
        if self.is_quadratic() { u } else { self.refine(u, value) }
    }

    /// The inverse of the first two terms.
    #[inline(always)]
    pub fn quadratic_inverse(&self, value: f64) -> f64 {
        let [c0, c1, ..] = self.coefficients;
        let root = clip(c0 * c0 + 4.0 * c1 * value, 0.0, f64::INFINITY).sqrt();
        clip(2.0 * value / (c0 + root), self.lowest, self.highest)
    }

    /// Newton's method, with bisection wherever a step would leave the bracket.
    fn refine(&self, mut u: f64, value: f64) -> f64 {
        let (mut below, mut above) = (self.lowest, self.highest);
        for _ in 0..200 {
            let excess = self.at::<false>(u) - value;
            if excess.abs() <= 1e-14 * value.abs() || excess.is_nan() {
                break;
            }
            *if excess > 0.0 { &mut above } else { &mut below } = u;
            let next = u - excess / self.slope(u);
            u = if below < next && next < above { next } else { below.midpoint(above) };
        }
        u
    }
}

/// `clamp` without its assertion, as two vector instructions. NaN stays NaN.
#[inline(always)]
pub(crate) fn clip(value: f64, lowest: f64, highest: f64) -> f64 {
    let value = if value < lowest { lowest } else { value };
    if value > highest { highest } else { value }
}
