//! What a reader of frames asks for.

use std::ops::Range;

use platocam_core::{Area, Frame};

use crate::{Collector, Error};

/// The columns of the window that are read, for some time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Demand {
    pub(super) columns: Range<usize>,
    pub(super) end_row: usize,
    pub(super) until: u64,
    pub(super) has_images: bool,
}

impl Demand {
    /// These `columns` of the CCD, in the exposures before `until`.
    pub fn new(columns: Range<usize>, until: u64) -> Self {
        Self { columns, end_row: usize::MAX, until, has_images: false }
    }

    /// Only their pixels before this row of the CCD. Those nearer to the register are always made, as their
    /// noise fills the traps.
    pub fn with_end_row(self, end_row: usize) -> Self {
        Self { end_row, ..self }
    }

    /// The pixels that it asks for in a `window`.
    pub fn area_in(&self, window: Area) -> Area {
        window.intersection(Area::new(0..self.end_row, self.columns()))
    }

    /// Whether each frame gets those columns as its image too.
    pub fn with_images(self, has_images: bool) -> Self {
        Self { has_images, ..self }
    }

    /// The columns.
    pub fn columns(&self) -> Range<usize> {
        self.columns.clone()
    }
}

/// Reads frames in order, and may do with some of their columns.
pub trait Reader {
    /// What ends the run.
    type Error: From<Error>;

    /// What is read from exposure `number` on, or `None` for whole frames. It must follow from the number
    /// alone.
    ///
    /// A frame may then have its pixels in its [`block`](Frame::block) and not in its maps: those columns of
    /// image and overscan, with the overscan in bins and the mean of a bias map as its only pixel. It has the
    /// sources on the window, and neither attitude nor cosmics.
    fn demand(&mut self, number: u64) -> Result<Option<Demand>, Self::Error>;

    /// Looks at a finished frame.
    fn read(&mut self, frame: &Frame) -> Result<(), Self::Error>;
}

pub(crate) struct Collecting<'a, C>(pub &'a mut C);

impl<C: Collector> Reader for Collecting<'_, C> {
    type Error = C::Error;

    fn demand(&mut self, number: u64) -> Result<Option<Demand>, C::Error> {
        self.0.demand(number)
    }

    fn read(&mut self, frame: &Frame) -> Result<(), C::Error> {
        self.0.add(frame)
    }
}
