//! The keys of the `General` block.

use std::path::PathBuf;

keys! {
    block "General";

    /// Folder from which relative paths start; if left out, the configuration's own folder.
    PROJECT_LOCATION: PathBuf = "ProjectLocation", default("ENV['PLATO_PROJECT_HOME']");
}
