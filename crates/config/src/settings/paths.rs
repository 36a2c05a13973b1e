//! From a path as it was written to an absolute one.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::yaml::excerpt;

/// The environment belongs to the process, and so does the record of what was asked of it.
static VARIABLES: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// The environment variables that this process has looked up for `ENV['NAME']` in a path, set or
/// not. Another process needs the same values to find the same files.
pub fn path_variables() -> Vec<String> {
    VARIABLES.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
}

/// Replaces each `ENV['NAME']` by that environment variable.
pub fn expand(written: &str) -> Result<PathBuf, String> {
    let mut expanded = OsString::new();
    let mut rest = written;
    while let Some((before, name, after)) = next_variable(rest) {
        VARIABLES.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned());
        let value = std::env::var_os(name).filter(|value| !value.is_empty());
        let unset = || format!("the environment variable {} is not set", excerpt(name));
        expanded.push(before);
        expanded.push(value.ok_or_else(unset)?);
        rest = after;
    }
    expanded.push(rest);
    Ok(expanded.into())
}

fn next_variable(text: &str) -> Option<(&str, &str, &str)> {
    text.match_indices("ENV[").find_map(|(start, opening)| {
        let quoted = text[start + opening.len()..].strip_prefix(['\'', '"'])?;
        let length = quoted.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')?;
        let after = quoted[length..].strip_prefix(['\'', '"'])?.strip_prefix(']')?;
        (length > 0).then(|| (&text[..start], &quoted[..length], after))
    })
}

/// Starts a relative path from the working directory; the empty path is that directory.
pub fn absolute(path: &Path) -> Result<PathBuf, String> {
    std::path::absolute(Path::new(".").join(path))
        .map(|path| path.components().collect())
        .map_err(|error| format!("the working directory cannot be found: {error}"))
}

/// A fault in `location` matters only if the path is relative.
pub fn resolve(written: &str, location: &Result<PathBuf, String>) -> Result<PathBuf, String> {
    if written.is_empty() {
        return Err("no file is named".to_owned());
    }
    let path = expand(written)?;
    match location {
        _ if path.is_absolute() => Ok(path),
        Ok(folder) => Ok(folder.join(path)),
        Err(cause) => Err(format!("the path starts from General/ProjectLocation, but {cause}")),
    }
}
