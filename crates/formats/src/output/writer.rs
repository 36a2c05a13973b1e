//! The streaming writer.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use platocam_core::ndarray::ArrayView2;
use platocam_core::{FocalPoint, Pixel};
use simd_adler32::Adler32;

use super::batch::Batch;
use super::block::Fault;
use super::folder::{DATA, Folder, check_name};
use super::journal::{Beginning, Journal, START_AGAIN};
use super::numbers::{is_stand_in, star_numbers};
use super::plan::{Outline, Plan};
use super::store::Store;
use super::{Block, Checkpoint, Fallible, FixedMap, Layout, Parameter, Template, fixed};
use crate::FileError;
use crate::provenance::Provenance;

/// Writes one output file, in memory that does not grow with the exposures.
///
/// The file is made in the folder `<path>.unfinished` and gets its name in
/// [`finish`](Self::finish). A writer that is dropped before that leaves its last
/// [`checkpoint`](Self::checkpoint), or nothing if there was none. The `write_` methods may each be
/// called once, at any time unless they say otherwise.
pub struct Writer {
    // The files are closed before the folder, which is last, removes them.
    store: Store,
    journal: Journal,
    template: Template,
    /// For each star, whether it or its ghost has been on the window.
    seen: Vec<bool>,
    beginning: Beginning,
    /// A write has failed half way.
    is_broken: bool,
    folder: Folder,
}

impl Writer {
    /// Starts a file.
    ///
    /// # Errors
    /// If another run is writing it; and, unless `overwrite`, if it or a checkpoint of it exists.
    pub fn create(
        path: impl AsRef<Path>,
        layout: Layout,
        overwrite: bool,
    ) -> Result<Self, FileError> {
        let path = path.as_ref();
        let template = template(layout).map_err(|cause| FileError::bad_input_from(path, cause))?;
        let folder = Folder::create(path, overwrite)?;
        let store = Store::create(&folder.file(DATA), template.plan.clone());
        let store = store.map_err(|cause| FileError::failure_from(path, cause))?;
        let journal =
            Journal::create(&folder).map_err(|cause| FileError::failure_from(path, cause))?;
        let seen = vec![false; template.numbers.len()];
        let beginning = Beginning { overwrite, ..Beginning::default() };
        Ok(Self { store, journal, template, seen, beginning, is_broken: false, folder })
    }

    /// Continues an interrupted run, whose whole layout this is, at
    /// [`next_exposure`](Self::next_exposure). A checkpoint keeps only the blocks: call the
    /// `write_` methods as after [`create`](Self::create). A run that was begun with `overwrite`
    /// keeps it.
    ///
    /// # Errors
    /// If the layout or the catalogue has changed, or the checkpoint is damaged.
    pub fn resume(
        checkpoint: Checkpoint,
        layout: Layout,
        overwrite: bool,
    ) -> Result<Self, FileError> {
        let (folder, path) = (&checkpoint.folder, &checkpoint.folder.output);
        let overwrite = overwrite || checkpoint.overwrites();
        check_name(path, overwrite)?;
        let template = template(layout).map_err(|cause| FileError::bad_input_from(path, cause))?;
        if fingerprint(&template) != checkpoint.state.fingerprint {
            let cause = "its checkpoint is of a run with other settings or stars";
            return Err(FileError::bad_input(path, format!("{cause}; {START_AGAIN}")));
        }
        let mut seen = vec![false; template.numbers.len()];
        let mut replay = || -> Fallible<_> {
            folder.remove(DATA)?;
            let mut store = Store::create(&folder.file(DATA), template.plan.clone())?;
            let journal = Journal::replay(&checkpoint, |batch| {
                batch.check(&store.plan, store.next_exposure)?;
                mark_seen(&mut seen, &batch);
                store.append(&batch)
            })?;
            Ok((store, journal))
        };
        let (store, journal) = replay().map_err(|cause| FileError::failure_from(path, cause))?;
        let Checkpoint { folder, state } = checkpoint;
        let beginning = Beginning { overwrite, ..state.beginning };
        Ok(Self { store, journal, template, seen, beginning, is_broken: false, folder })
    }

    /// What the worker threads make their blocks from.
    pub fn template(&self) -> Template {
        self.template.clone()
    }

    /// The exposure with which the next block must start.
    pub fn next_exposure(&self) -> u64 {
        self.store.next_exposure
    }

    /// Adds the next exposures.
    ///
    /// # Errors
    /// If the block is out of order, incomplete or faulty, which leaves the writer as it was; or if
    /// the disk fails, after which only the last checkpoint is of use.
    pub fn append(&mut self, block: Block) -> Result<(), FileError> {
        let (path, batch) = (&self.folder.output, block.batch);
        if let Some(Fault { cause, is_bad_input }) = block.fault {
            let mut error = FileError::failure(path, cause);
            error.is_bad_input = is_bad_input;
            return Err(error);
        }
        if !Arc::ptr_eq(&block.template.plan, &self.template.plan) {
            return Err(FileError::failure(path, "got a block that was made for another writer"));
        }
        let checked = batch.check(&self.store.plan, self.store.next_exposure);
        checked.map_err(|cause| FileError::failure_from(path, cause))?;
        mark_seen(&mut self.seen, &batch);
        self.attempt(|writer| {
            writer.journal.append(&batch)?;
            writer.store.append(&batch)
        })
    }

    /// Secures the blocks appended so far, the configuration's text and the provenance, for
    /// [`Checkpoint::find`].
    pub fn checkpoint(&mut self) -> Result<(), FileError> {
        self.attempt(|Self { journal, folder, store, template, beginning, .. }| {
            Ok(journal.commit(folder, store.next_exposure, fingerprint(template), beginning)?)
        })
    }

    /// Stores the complete configuration as `text` in `/Platocam`, and key by key in
    /// `/InputParameters`. A key is a path such as `CCD/Gain/RefValueLeft`.
    pub fn write_configuration(
        &mut self,
        text: &str,
        parameters: &[(String, Parameter)],
    ) -> Result<(), FileError> {
        self.beginning.configuration = text.into();
        self.attempt(|writer| fixed::write_configuration(&mut writer.store.tree, text, parameters))
    }

    /// States the files from which the exposures are made, for the checkpoints and the output.
    pub fn set_provenance(&mut self, provenance: Provenance) {
        self.beginning.provenance = provenance;
    }

    /// Stores a map. One value that is broadcast to a shape takes neither time nor space.
    pub fn write_map(
        &mut self,
        map: FixedMap,
        values: ArrayView2<'_, f64>,
    ) -> Result<(), FileError> {
        self.attempt(|writer| {
            let tree = &mut writer.store.tree;
            fixed::write_map(tree, &map.path(), map.unit(), values, |value| value as f32)
        })
    }

    /// Makes the group `/PSF`, with the attributes of a PSF that was taken from a file.
    pub fn write_psf_attributes(
        &mut self,
        selected: Option<&str>,
        rotation_rad: Option<f64>,
    ) -> Result<(), FileError> {
        self.attempt(|writer| {
            fixed::write_psf_attributes(&mut writer.store.tree, selected, rotation_rad)
        })
    }

    /// Stores both maps of `/BadPixelMap`, from the `(row, column)` of each bad pixel of the CCD.
    pub fn write_bad_pixels(&mut self, pixels: &[(usize, usize)]) -> Result<(), FileError> {
        let setup = self.template.layout.setup;
        self.attempt(|writer| {
            for (name, area) in [("CCD", setup.ccd().area()), ("Subfield", setup.window())] {
                let inside =
                    (pixels.iter().filter_map(|&(row, column)| area.index_of(row, column)))
                        .map(|index| (index / area.width(), index % area.width()));
                let path = format!("BadPixelMap/{name}");
                fixed::write_marks(&mut writer.store.tree, &path, area.shape(), inside)?;
            }
            Ok(())
        })
    }

    /// The catalogue indices, in order, of the stars that have so far been on the window or put a
    /// ghost there. Needs [`Content::star_catalog`](super::Content::star_catalog).
    pub fn seen_stars(&self) -> Vec<usize> {
        (0..self.seen.len()).filter(|&star| self.seen[star]).collect()
    }

    /// After the last block, stores the [`seen_stars`](Self::seen_stars) in `/StarCatalog`, if
    /// that is switched on. `initial_position` gets the index of each, in order, and gives its place
    /// in the focal plane and on the CCD.
    pub fn write_star_catalog(
        &mut self,
        mut initial_position: impl FnMut(usize) -> (FocalPoint, Pixel),
    ) -> Result<(), FileError> {
        let Template { layout, numbers, .. } = &self.template;
        if !layout.content.star_catalog {
            return Ok(());
        }
        if self.next_exposure() != layout.exposures.end {
            let cause = "the star catalogue cannot be written before the last exposure";
            return Err(FileError::failure(&self.folder.output, cause));
        }
        let row = |index: usize| {
            let (star, (at, pixel)) = (&layout.catalogue[index], initial_position(index));
            let (ra, dec, magnitude) = (star.ra_deg(), star.dec_deg(), star.magnitude());
            (numbers[index], [ra, dec, magnitude, at.x_mm, at.y_mm, pixel.row, pixel.column])
        };
        let mut stars: Vec<_> = self.seen_stars().into_iter().map(row).collect();
        stars.sort_unstable_by_key(|star| star.0);
        self.attempt(|writer| fixed::write_stars(&mut writer.store.tree, &stars))
    }

    /// Completes the file and gives it its name. Returns what the user should know of its layout.
    ///
    /// # Errors
    /// If exposures are missing, or a file that may not be overwritten has appeared meanwhile.
    pub fn finish(mut self) -> Result<Vec<String>, FileError> {
        self.attempt(|it| fixed::write_provenance(&mut it.store.tree, &it.beginning.provenance))?;
        let Template { layout, numbers, .. } = &self.template;
        let identifiers = (self.seen_stars().iter().chain(&layout.targets))
            .filter(|&&index| is_stand_in(&layout.catalogue[index], numbers[index]))
            .map(|&index| (numbers[index], layout.catalogue[index].id().to_string()))
            .collect();
        let Self { store, journal, folder, beginning, .. } = self;
        drop(journal);
        // The file must be on the disk before its checkpoint goes. A short run does not wait.
        let notices = store.finish(&identifiers, folder.has_checkpoint());
        let notices = notices.map_err(|cause| FileError::failure_from(&folder.output, cause))?;
        folder.publish(beginning.overwrite)?;
        Ok(notices)
    }

    fn attempt(&mut self, write: impl FnOnce(&mut Self) -> Fallible) -> Result<(), FileError> {
        let result =
            if self.is_broken { Err("an earlier write failed".into()) } else { write(self) };
        self.is_broken = result.is_err();
        result.map_err(|cause| FileError::failure_from(&self.folder.output, cause))
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Writer").field("path", &self.folder.output))
            .field("next_exposure", &self.next_exposure())
            .finish_non_exhaustive()
    }
}

fn template(layout: Layout) -> Fallible<Template> {
    let numbers: Arc<[u32]> = star_numbers(&layout.catalogue).into();
    let plan = Plan::new(Outline::of(&layout, &numbers)?)?;
    Ok(Template { layout: Arc::new(layout), plan: Arc::new(plan), numbers })
}

fn mark_seen(seen: &mut [bool], batch: &Batch) {
    for &star in &batch.seen {
        if let Some(is_seen) = seen.get_mut(star) {
            *is_seen = true;
        }
    }
}

fn fingerprint(Template { layout, plan, numbers }: &Template) -> u32 {
    let mut sum = Adler32::new();
    sum.write(format!("{:?} {:?}", layout.setup, plan.outline).as_bytes());
    for (star, &number) in layout.catalogue.iter().zip(numbers.iter()) {
        let values = [star.ra_deg(), star.dec_deg(), star.magnitude(), number.into()];
        sum.write(values.map(f64::to_le_bytes).as_flattened());
    }
    sum.finish()
}
