use std::sync::Arc;

use crate::lanes::Block;
use crate::{
    Attitude, Exposure, Extent, Map, MapKind, Needs, Origin, ParameterError, Setup, Source, Truth,
};

/// One exposure on its way from sky to ADU.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Which exposure this is.
    pub exposure: Exposure,
    /// Where the camera points.
    pub attitude: Attitude,
    /// The state of the optics.
    pub optics: Optics,
    /// The stars and their ghosts. A pipeline includes all whose light can reach the image, and may
    /// include more.
    pub sources: Vec<Source>,
    /// The pixels.
    pub maps: Maps,
    /// For the effect that is being applied: what its [`survey`](crate::ImageEffect::survey) reported. Empty if
    /// there was none, which means that the image's columns hold no charge above or below it.
    pub inflow: Vec<f64>,
    /// For the effect that is being applied, if it [needs them](Needs::with_other_outputs): image and
    /// overscan of what other outputs read at the same moments as the image, unless `maps` holds that too.
    /// What is in neither counts as empty.
    pub mirrors: Vec<Maps>,
    /// What the effects have recorded.
    pub truth: Truth,
    /// The simulation that finished it, if one did.
    pub origin: Origin,
    /// In a run that does without whole frames: the finished exposures among which this one was made. They
    /// hold its pixels.
    pub block: Option<Arc<Block>>,
}

/// The state of the optics in one exposure, as earlier effects leave it for later ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optics {
    /// The share of the light that passes the lenses on axis; 1 until [`Stage::Aperture`](crate::Stage::Aperture).
    pub transmission: f64,
    /// Infinite until [`Stage::Projection`](crate::Stage::Projection), so that every field angle is zero.
    pub focal_length_mm: f64,
    /// γ, from the focal plane's x axis to the direction of increasing column; 0 until
    /// [`Stage::Placement`](crate::Stage::Placement).
    pub ccd_angle_rad: f64,
}

impl Default for Optics {
    fn default() -> Self {
        Self { transmission: 1.0, focal_length_mm: f64::INFINITY, ccd_angle_rad: 0.0 }
    }
}

/// The pixels of a frame: photons, then electrons, then ADU, as the [`Stage`](crate::Stage) has it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Maps {
    /// The window, and around it any margin that effects still to come need.
    pub image: Map,
    /// The rows clocked out after the CCD's last, in some or all of the image's columns. With two
    /// registers it has [the rows of both](Setup::overscan_of).
    pub overscan: Map,
    /// The prescan of the left half.
    pub bias_left: Map,
    /// The prescan of the right half.
    pub bias_right: Map,
    /// The prescans of the outputs that read the window, in the window's rows; empty unless the layout
    /// [has scans](crate::Layout::with_scans). The outputs lie side by side, each in the order in which it
    /// reads: see [`Setup::read_by`].
    pub prescan: Map,
    /// Likewise the serial overscans, of the outputs whose last column lies in the window.
    pub serial_overscan: Map,
}

impl Maps {
    /// The four maps that every frame has, and then the scans that are not empty.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (MapKind, &Map)> {
        [
            (MapKind::Image, &self.image),
            (MapKind::Overscan, &self.overscan),
            (MapKind::BiasLeft, &self.bias_left),
            (MapKind::BiasRight, &self.bias_right),
            (MapKind::Prescan, &self.prescan),
            (MapKind::SerialOverscan, &self.serial_overscan),
        ]
        .into_iter()
        .filter(|(kind, map)| *kind < MapKind::Prescan || !map.values().is_empty())
    }

    /// The four maps that every frame has, and then the scans that are not empty.
    #[inline]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (MapKind, &mut Map)> {
        [
            (MapKind::Image, &mut self.image),
            (MapKind::Overscan, &mut self.overscan),
            (MapKind::BiasLeft, &mut self.bias_left),
            (MapKind::BiasRight, &mut self.bias_right),
            (MapKind::Prescan, &mut self.prescan),
            (MapKind::SerialOverscan, &mut self.serial_overscan),
        ]
        .into_iter()
        .filter(|(kind, map)| *kind < MapKind::Prescan || !map.values().is_empty())
    }

    /// The map of one kind.
    #[inline]
    pub fn get(&self, kind: MapKind) -> &Map {
        match kind {
            MapKind::Image => &self.image,
            MapKind::Overscan => &self.overscan,
            MapKind::BiasLeft => &self.bias_left,
            MapKind::BiasRight => &self.bias_right,
            MapKind::Prescan => &self.prescan,
            MapKind::SerialOverscan => &self.serial_overscan,
        }
    }

    /// Takes over the values of the pixels that `other` holds too.
    pub fn paste(&mut self, other: &Maps) {
        self.iter_mut().for_each(|(kind, map)| map.paste(other.get(kind)));
    }

    /// Drops the margins outside `extent`.
    #[inline]
    pub fn crop(&mut self, extent: Extent) {
        self.image.crop(extent.image);
        self.overscan.crop(extent.overscan);
    }
}

impl Frame {
    /// Exposure `number`, with no sources, maps of zeros without a margin, and a single time step.
    pub fn new(setup: Setup, number: u64) -> Self {
        let mut frame = Self::without_maps(setup, number, Attitude::default());
        frame.reset_maps(Needs::default().extent(&setup));
        frame
    }

    /// Like [`new`](Self::new), with the margins and time steps of `needs`.
    pub fn with_needs(setup: Setup, number: u64, needs: Needs) -> Result<Self, ParameterError> {
        let exposure_s = setup.timing().exposure_s();
        let attitude = Attitude::in_steps(exposure_s, needs.time_step_s().unwrap_or(exposure_s))?;
        let mut frame = Self::without_maps(setup, number, attitude);
        frame.reset_maps(needs.extent(&setup));
        Ok(frame)
    }

    /// A frame whose maps hold no pixel yet: enough for the stages that only move sources.
    pub fn without_maps(setup: Setup, number: u64, attitude: Attitude) -> Self {
        Self {
            exposure: Exposure::new(setup, number),
            attitude,
            optics: Optics::default(),
            sources: Vec::new(),
            maps: Maps::default(),
            inflow: Vec::new(),
            mirrors: Vec::new(),
            truth: Truth::default(),
            origin: Origin::default(),
            block: None,
        }
    }

    /// Starts over as exposure `number`, in the same memory. The time steps and the maps stay.
    #[inline]
    pub fn restart(&mut self, number: u64) {
        self.exposure = Exposure::new(self.exposure.setup, number);
        self.attitude.clear();
        self.optics = Optics::default();
        self.sources.clear();
        self.inflow.clear();
        self.mirrors.clear();
        self.truth.clear();
        (self.origin, self.block) = (Origin::default(), None);
    }

    /// Makes all maps zero, with the image and overscan over `extent`.
    #[inline]
    pub fn reset_maps(&mut self, extent: Extent) {
        self.maps.image.reset(extent.image);
        self.maps.overscan.reset(extent.overscan);
        self.maps.bias_left.reset(self.exposure.setup.bias_area());
        self.maps.bias_right.reset(self.exposure.setup.bias_area());
        let setup = &self.exposure.setup;
        let (prescan, serial_overscan) = if setup.ccd().layout().has_scans() {
            (setup.prescan_area(), setup.serial_overscan_area())
        } else {
            Default::default()
        };
        self.maps.prescan.reset(prescan);
        self.maps.serial_overscan.reset(serial_overscan);
    }
}
