use std::sync::atomic::{AtomicU64, Ordering};

/// Tells which simulation made a frame, so that what measures the frame knows whether its own
/// calibration applies.
///
/// An origin is no part of a frame's value: all origins are equal under `==`. Use [`is`](Self::is).
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin(u64);

impl Origin {
    /// One that differs from every other in this process. The default is an unknown origin.
    pub fn unique() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// Whether both are the same, and known.
    #[inline]
    pub fn is(self, other: Self) -> bool {
        self.0 != 0 && self.0 == other.0
    }
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
