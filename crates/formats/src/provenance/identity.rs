//! Whether two names are of one file.

use std::fs;
use std::path::Path;

use crate::FileError;

/// Whether both names lead to one file, by whatever links; or would, if it does not exist yet.
pub fn is_same_file(one: impl AsRef<Path>, other: impl AsRef<Path>) -> bool {
    let (one, other) = (one.as_ref(), other.as_ref());
    #[cfg(unix)]
    if let (Ok(one), Ok(other)) = (fs::metadata(one), fs::metadata(other)) {
        use std::os::unix::fs::MetadataExt;
        return (one.dev(), one.ino()) == (other.dev(), other.ino());
    }
    let resolved = |path: &Path| fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
    resolved(one).is_some_and(|one| Some(one) == resolved(other))
}

/// Fails if writing `output` would replace one of the `inputs`. No option allows that.
pub fn require_apart(
    output: impl AsRef<Path>,
    inputs: impl IntoIterator<Item: AsRef<Path>>,
) -> Result<(), FileError> {
    let output = output.as_ref();
    if output.exists() && inputs.into_iter().any(|input| is_same_file(output, input)) {
        return Err(FileError::bad_input(output, "is an input as well; give another name"));
    }
    Ok(())
}
