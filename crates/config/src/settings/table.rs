//! The table of all keys.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use crate::keys::BLOCKS;
use crate::schema::Spec;

/// All keys, in the order in which they are written.
pub struct Table {
    pub specs: Vec<&'static Spec>,
    /// The path of every mapping above a key.
    pub blocks: Vec<&'static str>,
    indices: HashMap<&'static str, usize>,
}

pub static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let specs = BLOCKS.concat();
    let indices = specs.iter().enumerate().map(|(index, spec)| (spec.path, index)).collect();
    let mut seen = HashSet::new();
    let blocks = specs
        .iter()
        .flat_map(|spec| spec.path.match_indices('/').map(|(end, _)| &spec.path[..end]))
        .filter(|block| seen.insert(*block))
        .collect();
    Table { specs, blocks, indices }
});

impl Table {
    /// The paths of all keys and blocks. PlatoSim's keys come first.
    pub fn paths(&self) -> impl Iterator<Item = &'static str> {
        self.specs.iter().map(|spec| spec.path).chain(self.blocks.iter().copied())
    }

    pub fn find(&self, path: &str) -> Option<usize> {
        self.indices.get(path).copied()
    }

    pub fn index(&self, spec: &Spec) -> usize {
        self.find(spec.path).expect("every block of keys is listed in `keys::BLOCKS`")
    }
}
