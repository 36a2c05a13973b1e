//! The electrons that a photon gives, for the output's maps of throughput and sky.

use platocam::throughput::{Shield, Throughput};
use platocam::{Area, Frame, Map, Pipeline, Pixel, Setup, Stage};

use crate::error::Outcome;

/// The mean is taken on a grid of at most this many points along each side.
const GRID_POINTS: usize = 32;

#[derive(Clone, Debug)]
pub(super) enum Efficiency {
    /// Of platocam's effect alone, with its mean over the lit pixels.
    Stock { throughput: Box<Throughput>, mean: f64 },
    /// Of any other effects, which may change in each exposure.
    Applied { effects: Pipeline, lit_area: Area, frame: Box<Frame> },
}

impl Efficiency {
    pub fn new(pipeline: &Pipeline, setup: &Setup) -> Self {
        let (ccd, shields) = (setup.ccd(), pipeline.find_all::<Shield>());
        let lit_area =
            shields.fold(ccd.exposed_area(), |lit, it| lit.intersection(it.lit_area(ccd)));
        let effects = pipeline.only(|it| it.stage() == Stage::Conversion && !it.is::<Shield>());
        match effects.find::<Throughput>().filter(|_| effects.effects().count() == 1) {
            Some(throughput) => Self::Stock {
                mean: mean_on_grid(throughput, setup.window(), lit_area),
                throughput: Box::new(throughput.clone()),
            },
            None => Self::Applied { effects, lit_area, frame: Box::new(Frame::new(*setup, 0)) },
        }
    }

    /// In each pixel of the window.
    pub fn map(&mut self, of: &Frame) -> Outcome<&Map> {
        let setup = &of.exposure.setup;
        match self {
            Self::Stock { throughput, .. } => Ok(throughput.map(&of.exposure, setup.window())?),
            Self::Applied { effects, frame, .. } => {
                (frame.exposure, frame.optics) = (of.exposure, of.optics);
                frame.attitude.clone_from(&of.attitude);
                frame.reset_maps(effects.needs().extent(setup));
                frame.maps.image.values_mut().fill(1.0);
                effects.apply(frame)?;
                frame.maps.image.crop(setup.window());
                Ok(&frame.maps.image)
            }
        }
    }

    /// In a mean pixel of the window.
    pub fn mean(&mut self, of: &Frame) -> Outcome<f64> {
        match *self {
            Self::Stock { mean, .. } => Ok(mean),
            Self::Applied { lit_area, .. } => {
                let map = self.map(of)?;
                let lit = lit_area.intersection(map.area()).pixels();
                let sum: f64 = lit.filter_map(|(row, column)| map.get(row, column)).sum();
                Ok(sum / map.area().len() as f64)
            }
        }
    }
}

fn mean_on_grid(throughput: &Throughput, window: Area, lit_area: Area) -> f64 {
    let grid = |range: std::ops::Range<usize>| {
        let count = range.len().min(GRID_POINTS);
        (0..count)
            .map(move |i| range.start as f64 + (i as f64 + 0.5) * range.len() as f64 / count as f64)
    };
    let points = grid(window.rows())
        .flat_map(|row| grid(window.columns()).map(move |column| Pixel::new(row, column)));
    let at =
        |point| if lit_area.is_within(point, 0.0) { throughput.at_point(point, 0.0) } else { 0.0 };
    let values: Vec<f64> = points.map(at).collect();
    values.iter().sum::<f64>() / values.len() as f64
}
