//! Typed handles on keys.

use std::fmt;
use std::marker::PhantomData;

use super::spec::Spec;

/// A key whose value has the type `T`. They are all in [`keys`](crate::keys).
pub struct Key<T> {
    pub(crate) spec: &'static Spec,
    value: PhantomData<fn() -> T>,
}

impl<T> Key<T> {
    pub(crate) const fn new(spec: &'static Spec) -> Self {
        Self { spec, value: PhantomData }
    }

    /// The key's path, such as `CCD/Gain/RefValueLeft`.
    pub const fn path(self) -> &'static str {
        self.spec.path
    }
}

impl<T> Clone for Key<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Key<T> {}

impl<T> fmt::Debug for Key<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.path())
    }
}

impl<T> fmt::Display for Key<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.path())
    }
}
