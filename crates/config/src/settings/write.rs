//! Writes the complete configuration as YAML.

use super::Settings;
use super::table::TABLE;

impl Settings {
    /// The complete configuration, which loads back to equal settings from any folder: seeds of -1
    /// are replaced by those drawn, and `General/ProjectLocation` is absolute.
    pub fn to_yaml(&self) -> String {
        self.yaml_of(|_| true)
    }

    /// Like [`to_yaml`](Self::to_yaml), for some of the keys.
    pub(crate) fn yaml_of(&self, is_written: impl Fn(&super::Entry) -> bool) -> String {
        let mut yaml = String::new();
        let mut open: Vec<&str> = Vec::new();
        let mut entries: Vec<_> = self.entries().filter(is_written).collect();
        // Keys of one block must be adjacent, however the table lists them.
        entries.sort_by_cached_key(|entry| place(entry.path(), entry.index));
        for entry in entries {
            let value = match entry.portable_value() {
                Some(value) => value.to_string(),
                None if entry.spec().default.is_some() => "null".to_owned(),
                None => continue,
            };
            let mut blocks: Vec<&str> = entry.path().split('/').collect();
            let name = blocks.pop().unwrap_or_default();
            let shared = blocks.iter().zip(&open).take_while(|(new, old)| new == old).count();
            for (depth, block) in blocks.iter().enumerate().skip(shared) {
                yaml += &format!("{}{block}:\n", "  ".repeat(depth));
            }
            yaml += &format!("{}{name}: {value}\n", "  ".repeat(blocks.len()));
            open = blocks;
        }
        yaml
    }
}

/// For each block above a key, the index of that block's first key; then the key's own.
fn place(path: &str, index: usize) -> Vec<usize> {
    let specs = &TABLE.specs;
    let first = |(end, _)| specs.iter().position(|spec| spec.path.starts_with(&path[..=end]));
    path.match_indices('/').filter_map(first).chain([index]).collect()
}
