use platocam_kernels::{Key, normal_of_bits, uniform_of_bits};

/// The distributions of a trail's length, direction and charge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Population {
    pub shortest_px: f64,
    pub longest_px: f64,
    pub charge: SkewNormal,
}

/// The draws of one hit: each is a counter of its key.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Row,
    Column,
    Length,
    Angle,
    Skewed,
    Symmetric,
}

impl Draw {
    #[inline]
    pub fn uniform(self, hit: Key) -> f64 {
        uniform_of_bits(hit.bits(self as u32))
    }

    #[inline]
    fn normal(self, hit: Key) -> f64 {
        normal_of_bits(hit.bits(self as u32)).into()
    }
}

impl Population {
    #[inline]
    pub fn length_px(&self, hit: Key) -> f64 {
        self.shortest_px + (self.longest_px - self.shortest_px) * Draw::Length.uniform(hit)
    }

    #[inline]
    pub fn angle_rad(&self, hit: Key) -> f64 {
        std::f64::consts::TAU * Draw::Angle.uniform(hit)
    }

    #[inline]
    pub fn charge_e(&self, hit: Key) -> f64 {
        let SkewNormal { location, skewed, symmetric } = self.charge;
        (location
            + skewed * Draw::Skewed.normal(hit).abs()
            + symmetric * Draw::Symmetric.normal(hit))
        .max(0.0)
    }
}

/// `location + skewed · |u| + symmetric · v`, for standard normal `u` and `v`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SkewNormal {
    location: f64,
    skewed: f64,
    symmetric: f64,
}

impl SkewNormal {
    pub fn new(location: f64, scale: f64, shape: f64) -> Self {
        let symmetric = scale / (1.0 + shape * shape).sqrt();
        Self { location, skewed: shape * symmetric, symmetric }
    }
}
