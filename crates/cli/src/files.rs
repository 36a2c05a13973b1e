//! Which files may be written, and the small ones that the command writes itself.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use platocam_formats::FileError;

use crate::Outcome;

pub fn is_hdf5(path: &Path) -> bool {
    let mut signature = [0; 4];
    // Looking into a pipe would take its first bytes away.
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut signature)).is_ok()
        && signature == *b"\x89HDF"
}

pub fn require_absent(path: &Path, remedy: &str) -> Outcome {
    match path.symlink_metadata() {
        Ok(_) => Err(FileError::bad_input(path, format!("already exists; {remedy}")).into()),
        Err(_) => Ok(()),
    }
}

/// Writes all of `bytes` or, on a failure, leaves no file.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>, overwrite: bool) -> Outcome {
    let opened = if overwrite { File::create(path) } else { File::create_new(path) };
    opened.map_err(|error| blame(path, error))?.write_all(bytes.as_ref()).map_err(|error| {
        let _ = fs::remove_file(path);
        blame(path, error).into()
    })
}

pub fn blame(path: &Path, error: io::Error) -> FileError {
    match error.kind() {
        ErrorKind::AlreadyExists
        | ErrorKind::IsADirectory
        | ErrorKind::NotADirectory
        | ErrorKind::NotFound
        | ErrorKind::PermissionDenied
        | ErrorKind::ReadOnlyFilesystem => FileError::bad_input_from(path, error),
        _ => FileError::failure_from(path, error),
    }
}
