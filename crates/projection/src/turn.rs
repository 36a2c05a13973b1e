/// Axes in a plane that are turned by an angle, from x towards y.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    angle_deg: f64,
    sin: f64,
    cos: f64,
}

impl Turn {
    pub fn new(angle_deg: f64) -> Self {
        let (sin, cos) = libm::sincos(angle_deg.to_radians());
        Self { angle_deg, sin, cos }
    }

    /// [`new`](Self::new), without the trigonometry if the angle is this one's.
    #[inline]
    pub fn changed_to(self, angle_deg: f64) -> Self {
        if angle_deg == self.angle_deg { self } else { Self::new(angle_deg) }
    }

    /// A point's coordinates along the turned axes.
    #[inline]
    pub fn enter(self, x: f64, y: f64) -> (f64, f64) {
        (x * self.cos + y * self.sin, y * self.cos - x * self.sin)
    }

    /// The inverse of [`enter`](Self::enter).
    #[inline]
    pub fn leave(self, x: f64, y: f64) -> (f64, f64) {
        (x * self.cos - y * self.sin, y * self.cos + x * self.sin)
    }
}
