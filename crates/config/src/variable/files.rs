//! The files that entries name.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use platocam::Series;
use platocam_formats::FileError;
use platocam_formats::input::{Measure, ModeList};

use super::Outcome;
use crate::{Item, Settings};

/// What has been read of each file, and as what. Many stars may name the same one.
#[derive(Debug, Default)]
pub(super) struct Shelf(Mutex<HashMap<(PathBuf, &'static str), Shelved>>);

type Shelved = (Arc<dyn Any + Send + Sync>, Vec<String>);

/// Reads the files of an entry, and keeps what the user should hear of it.
pub(super) struct Files<'a> {
    pub settings: &'a Settings,
    pub shelf: &'a Shelf,
    pub notices: RefCell<Vec<String>>,
}

impl Files<'_> {
    pub fn light_curve(&self, field: &Item) -> Outcome<Series<1>> {
        self.read(field, "light curve", |path| {
            let file = self.settings.series_reader([Measure::MagnitudeChange]).read(path)?;
            Ok((file.series, file.notices))
        })
    }

    pub fn pulsations(&self, field: &Item) -> Outcome<Vec<[f64; 3]>> {
        let read = |path: &Path| ModeList::of_pulsations(path).map(|it| (it.modes, it.notices));
        self.read(field, "pulsations", read)
    }

    pub fn oscillations(&self, field: &Item) -> Outcome<Vec<[f64; 3]>> {
        let read = |path: &Path| ModeList::of_oscillations(path).map(|it| (it.modes, it.notices));
        self.read(field, "oscillations", read)
    }

    fn read<T: Any + Clone + Send + Sync>(
        &self,
        field: &Item,
        kind: &'static str,
        read: impl FnOnce(&Path) -> Result<(T, Vec<String>), FileError>,
    ) -> Outcome<T> {
        let path = self.settings.resolve(field.required_text()?).map_err(|it| field.error(it))?;
        let mut shelf = self.shelf.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (path, kind);
        if !shelf.contains_key(&key) {
            let (content, notices) = read(&key.0).map_err(|error| field.error(error))?;
            shelf.insert(key.clone(), (Arc::new(content), notices));
        }
        let (content, notices) = &shelf[&key];
        self.notices.borrow_mut().extend_from_slice(notices);
        Ok(content.downcast_ref::<T>().expect("each kind has one type").clone())
    }
}
