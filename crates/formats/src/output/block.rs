//! Turns frames into the file's bytes, on the thread that made them.

use std::sync::Arc;

use platocam_core::nalgebra::Rotation3;
use platocam_core::units::RAD_PER_ARCSEC;
use platocam_core::{Area, Frame, MapKind, Source, SourceKind, rotation};

use super::batch::{Batch, Piece};
use super::plan::{Plan, SUB_PIXELS, THROUGHPUT};
use super::tree::Kind;
use super::{Layout, MaskRecord};

/// Makes the blocks of one file. It is cheap to clone, and any thread may use it.
#[derive(Clone, Debug)]
pub struct Template {
    pub(super) layout: Arc<Layout>,
    pub(super) plan: Arc<Plan>,
    pub(super) numbers: Arc<[u32]>,
}

impl Template {
    /// An empty block, whose first frame will be exposure `first`.
    pub fn block(&self, first: u64) -> Block {
        let pieces = vec![Piece::default(); self.plan.columns.len()];
        Block {
            template: self.clone(),
            batch: Batch { exposures: first..first, pieces, ..Batch::default() },
            fault: None,
            on_window: Vec::new(),
            last_seen: Vec::new(),
        }
    }

    /// What the file holds.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The number under which the file knows the catalogue's star `index`: its identifier if that
    /// is a `u32`, or else a stand-in.
    pub fn star_number(&self, index: usize) -> Option<u32> {
        self.numbers.get(index).copied()
    }
}

/// Consecutive exposures on their way to the [`Writer`](super::Writer).
///
/// Call [`push`](Self::push) once for each exposure, and so each other method whose series is
/// switched on, in any order; the rest do nothing. Mistakes, and pixels that do not fit their type,
/// are reported by [`Writer::append`](super::Writer::append).
#[derive(Clone, Debug)]
pub struct Block {
    pub(super) template: Template,
    pub(super) batch: Batch,
    pub(super) fault: Option<Fault>,
    /// The kind, star number and index of the frame's sources that count.
    on_window: Vec<(usize, u32, usize)>,
    last_seen: Vec<usize>,
}

/// The first thing that went wrong in a block.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub cause: String,
    pub is_bad_input: bool,
}

impl Block {
    /// The exposures pushed so far.
    pub fn exposures(&self) -> std::ops::Range<u64> {
        self.batch.exposures.clone()
    }

    /// Adds the next exposure. Those of its maps that are written must be cropped to the window.
    pub fn push(&mut self, frame: &Frame) {
        let (number, next) = (frame.exposure.number, self.batch.exposures.end);
        if number != next {
            self.fail(false, format!("got exposure {number} where {next} was due"));
        }
        self.batch.exposures.end = next.saturating_add(1);

        let (plan, pieces) = (&*self.template.plan, &mut self.batch.pieces);
        pieces[0].push_f64(frame.exposure.start_s());
        for (column, value) in [
            (plan.sky_photons, frame.truth.sky_photons),
            (plan.transmission, frame.optics.transmission),
            (plan.stray_light, frame.truth.stray_light_e),
        ] {
            if let Some(column) = column {
                pieces[column].push_f64(value);
            }
        }
        push_pointing(plan, pieces, frame);
        push_cosmics(plan, pieces, frame);
        if plan.outline.content.star_catalog || plan.positions.iter().any(Option::is_some) {
            self.push_sources(frame);
        }
        for (cube, (_, map)) in frame.maps.iter().enumerate() {
            self.push_plane(cube, map.values());
        }
    }

    /// Adds the window's throughput, row by row: vignetting, polarisation, contamination and
    /// quantum efficiency, without the transmission and the flat field.
    pub fn push_throughput(&mut self, values: &[f64]) {
        self.push_plane(THROUGHPUT, values);
    }

    /// Adds the window's photons in sub-pixels, row by row.
    pub fn push_sub_pixels(&mut self, photons: &[f64]) {
        self.push_plane(SUB_PIXELS, photons);
    }

    /// Adds the electrons that the sky leaves in a mean pixel of the window.
    #[inline]
    pub fn push_sky_e(&mut self, sky_e: f64) {
        if let Some(column) = self.template.plan.sky_electrons {
            self.batch.pieces[column].push_f64(sky_e);
        }
    }

    /// Adds a point to the light curve of [`Layout::targets`]`[target]`.
    #[inline]
    pub fn push_flux(&mut self, target: usize, input_photons: f64, estimated_e: f64) {
        let Some(&[input, estimated]) = self.template.plan.fluxes.get(target) else {
            return self.fail(false, format!("there is no target {target} for a flux"));
        };
        self.batch.pieces[input].push_f64(input_photons);
        self.batch.pieces[estimated].push_f64(estimated_e);
    }

    /// Adds a mask of [`Layout::targets`]`[target]`. One that is no newer than the target's last is
    /// dropped, so every block may start with the mask that is in force.
    pub fn push_mask(&mut self, target: usize, mask: MaskRecord) {
        self.batch.masks.push((target, mask));
    }

    /// Adds one value to [`Layout::series`]`[series]`, or one for each target.
    pub fn push_series(&mut self, series: usize, values: &[f64]) {
        let plan = &self.template.plan;
        match plan.series.get(series) {
            Some(None) => {}
            Some(&Some(column))
                if plan.columns[column].row_bytes
                    == values.len() * plan.columns[column].kind.bytes() =>
            {
                let piece = &mut self.batch.pieces[column];
                if plan.columns[column].kind == Kind::U32 {
                    values.iter().for_each(|&value| piece.push_u32(value as u32));
                } else {
                    values.iter().for_each(|&value| piece.push_f64(value));
                }
            }
            _ => {
                self.fail(false, format!("there is no series {series} of {} values", values.len()))
            }
        }
    }

    #[cold]
    fn fail(&mut self, is_bad_input: bool, cause: String) {
        self.fault.get_or_insert(Fault { cause, is_bad_input });
    }

    #[inline]
    fn push_plane(&mut self, cube: usize, values: &[f64]) {
        if let Some(column) = self.template.plan.cubes[cube] {
            self.convert_plane(column, values);
        }
    }

    fn convert_plane(&mut self, column: usize, values: &[f64]) {
        let plan = &*self.template.plan;
        let (spec, piece) = (&plan.columns[column], &mut self.batch.pieces[column]);
        if values.len() * spec.kind.bytes() != spec.row_bytes {
            let (path, shape, count) = (&spec.path, &spec.row_shape, values.len());
            return self
                .fail(false, format!("got {count} values for a {shape:?} plane of /{path}"));
        }
        let start = piece.tail.len();
        piece.tail.resize(start + spec.row_bytes, 0);
        let bytes = &mut piece.tail[start..];
        let fits = if spec.kind == Kind::U16 {
            convert_to_u16(values, bytes)
        } else {
            (bytes.as_chunks_mut().0.iter_mut().zip(values))
                .for_each(|(to, &value)| *to = (value as f32).to_le_bytes());
            true
        };
        let first = self.batch.exposures.start;
        if !fits {
            let (path, number) = (&spec.path, first + piece.rows(spec) as u64 - 1);
            let advice = "lower the digital saturation or switch quantisation off";
            let cause = format!("exposure {number} of /{path} has a value outside 0 to 65535");
            return self.fail(true, format!("{cause}; {advice}"));
        }
        piece.settle(spec, first.saturating_sub(plan.outline.exposures.start) as usize);
    }

    fn push_sources(&mut self, frame: &Frame) {
        let (window, numbers) = (self.template.plan.outline.window, &*self.template.numbers);
        let pixel_mm = 1e-3 * frame.exposure.setup.ccd().pixel_size_um();
        self.on_window.clear();
        for (index, source) in frame.sources.iter().enumerate() {
            let kind = match source.kind {
                SourceKind::Star if window.is_within(source.pixel, 0.0) => 0,
                SourceKind::PointGhost if window.is_within(source.pixel, 0.0) => 1,
                SourceKind::ExtendedGhost if touches(source, window, pixel_mm) => 2,
                _ => continue,
            };
            let Some(&number) = numbers.get(source.star) else {
                return self.fail(false, format!("star {} is not in the catalogue", source.star));
            };
            self.on_window.push((kind, number, index));
        }
        self.on_window.sort_unstable();

        let stars = self.on_window.iter().map(|&(_, _, index)| frame.sources[index].star);
        if !stars.clone().eq(self.last_seen.iter().copied()) {
            self.last_seen.clear();
            self.last_seen.extend(stars);
            self.batch.seen.extend(&self.last_seen);
        }

        let pieces = &mut self.batch.pieces;
        for (kind, table) in self.template.plan.positions.iter().enumerate() {
            let Some(table) = table else { continue };
            let mut count = 0;
            for &(_, number, index) in self.on_window.iter().filter(|source| source.0 == kind) {
                let Source { focal_plane: at, pixel, photons, radius_mm, .. } =
                    &frame.sources[index];
                let row = pixel.row - window.rows().start as f64;
                let column = pixel.column - window.columns().start as f64;
                let values = [at.x_mm, at.y_mm, row, column, *photons, *radius_mm];
                push_item(&mut pieces[table.fields.clone()], &[number], &values);
                count += 1;
            }
            pieces[table.offsets].push_count(count);
        }
    }
}

/// Whether all values fit.
fn convert_to_u16(values: &[f64], bytes: &mut [u8]) -> bool {
    // Adding 2⁵² leaves a whole number in the lowest bits. Unlike a cast, this vectorises.
    const SHIFT: f64 = (1u64 << 52) as f64;
    let mut used_bits = 0;
    for (to, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
        let whole = (value + SHIFT).to_bits() ^ SHIFT.to_bits();
        used_bits |= whole;
        *to = (whole as u16).to_le_bytes();
    }
    used_bits <= u64::from(u16::MAX)
}

/// Whether a disc reaches the window.
fn touches(source: &Source, window: Area, pixel_mm: f64) -> bool {
    let centre = window.centre();
    let rows = ((source.pixel.row - centre.row).abs() - 0.5 * window.height() as f64).max(0.0);
    let columns =
        ((source.pixel.column - centre.column).abs() - 0.5 * window.width() as f64).max(0.0);
    let radius_px = source.radius_mm / pixel_mm;
    rows * rows + columns * columns < radius_px * radius_px
}

/// Adds one row to a table's fields, as far as there are fields.
#[inline]
fn push_item(fields: &mut [Piece], integers: &[u32], values: &[f64]) {
    let (first, rest) = fields.split_at_mut(integers.len());
    first.iter_mut().zip(integers).for_each(|(piece, &integer)| piece.push_u32(integer));
    rest.iter_mut().zip(values).for_each(|(piece, &value)| piece.push_f64(value));
}

fn push_pointing(plan: &Plan, pieces: &mut [Piece], frame: &Frame) {
    let ([platform_column, camera_column], attitude) = (plan.pointing, &frame.attitude);
    if plan.pointing == [None, None] {
        return;
    }
    for (step, offset_s) in attitude.step_starts_s().iter().enumerate() {
        let mut push = |first: usize, axes: Rotation3<f64>, angles_rad: [f64; 3]| {
            let (ra_deg, dec_deg) = rotation::ra_dec_deg(&axes.matrix().column(2).into());
            let [yaw, pitch, roll] = angles_rad.map(|angle| angle / RAD_PER_ARCSEC);
            let values = [frame.exposure.start_s() + offset_s, ra_deg, dec_deg, yaw, pitch, roll];
            push_item(&mut pieces[first..], &[], &values);
        };
        let platform = attitude.platform_at(step);
        if let Some(first) = platform_column {
            push(first, platform, attitude.jitter().at_rad(step));
        }
        if let Some(first) = camera_column {
            let drift_rad = attitude.drift().at_rad(step);
            push(
                first,
                platform * attitude.mounting * rotation::yaw_pitch_roll(drift_rad),
                drift_rad,
            );
        }
    }
}

fn push_cosmics(plan: &Plan, pieces: &mut [Piece], frame: &Frame) {
    let Some(tables) = &plan.cosmics else { return };
    let setup = &frame.exposure.setup;
    let (window, end) = (setup.window(), setup.ccd().area().height());
    let overscan = Area::new(end..end + setup.overscan_rows(), window.columns());
    let areas = [window, overscan, setup.bias_area(), setup.bias_area()];
    for ((kind, area), [hits, deposits]) in MapKind::ALL.into_iter().zip(areas).zip(tables) {
        let place = |map, row, column| {
            (map == kind && area.index_of(row, column).is_some())
                .then(|| [(row - area.rows().start) as u32, (column - area.columns().start) as u32])
        };
        let mut count = 0;
        for hit in &frame.truth.cosmic_hits {
            if let Some(place) = place(hit.map, hit.row, hit.column) {
                let values = [hit.angle_rad, hit.length_px, hit.charge_e];
                push_item(&mut pieces[hits.fields.clone()], &place, &values);
                count += 1;
            }
        }
        pieces[hits.offsets].push_count(count);
        count = 0;
        for deposit in &frame.truth.cosmic_deposits {
            if let Some(place) = place(deposit.map, deposit.row, deposit.column) {
                push_item(&mut pieces[deposits.fields.clone()], &place, &[deposit.charge_e]);
                count += 1;
            }
        }
        pieces[deposits.offsets].push_count(count);
    }
}
