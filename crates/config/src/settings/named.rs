//! The files that a configuration names.

use std::path::{Path, PathBuf};

use platocam_formats::input::read_variable_sources;

use super::Settings;
use crate::keys::sky::VARIABLE_SOURCE_LIST;
use crate::schema::Value;
use crate::yaml::Node;

impl Settings {
    /// The file that these settings came from, and every existing file that they name: by a key,
    /// within `Platocam/Variability`, or in `Sky/VariableSourceList`. Its effect may be off.
    ///
    /// [`Run::inputs`](crate::Run::inputs) has those that are read.
    pub fn named_files(&self) -> Vec<PathBuf> {
        let mut written = Vec::new();
        for entry in self.entries() {
            match entry.value() {
                Some(Value::Text(path)) if entry.is_path() => written.push(path.clone()),
                Some(Value::Tree(node)) => collect_texts(node, &mut written),
                _ => {}
            }
        }
        // Looking into a pipe would leave nothing for the run.
        if let Some(list) = self.get(VARIABLE_SOURCE_LIST).ok().filter(|list| list.is_file()) {
            let list = read_variable_sources(list).unwrap_or_default();
            let listed = list.sources.iter().chain(&list.repeated);
            written.extend(listed.map(|source| source.path.to_string_lossy().into_owned()));
        }
        let paths = written.iter().filter_map(|path| self.resolve(path).ok());
        paths.chain(self.source().map(Path::to_owned)).filter(|path| path.is_file()).collect()
    }
}

fn collect_texts(node: &Node, texts: &mut Vec<String>) {
    texts.extend(node.as_text().map(str::to_owned));
    let values = node.as_map().unwrap_or_default().iter().map(|(_, value)| value);
    for inner in values.chain(node.as_list().unwrap_or_default()) {
        collect_texts(inner, texts);
    }
}
