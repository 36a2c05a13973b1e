//! The bytes of a file, with gzip undone.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::limits;
use crate::FileError;
use crate::provenance::note_read;

const HEAD_BYTES: u64 = 1024;
pub(super) const HDF5: &[u8] = b"\x89HDF\r\n";
const GZIP: &[u8] = b"\x1f\x8b";

/// Files that people mistake for tables, by their first bytes.
const OTHER_KINDS: [(&[u8], &str); 10] = [
    (b"FEA1", "in Feather version 1; write it again with a current pandas or pyarrow"),
    (HDF5, "an HDF5 file"),
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save the sheet as CSV"),
    (b"BZh91AY", "compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard; unpack it, or use gzip"),
    (GZIP, "compressed twice; unpack it"),
    (b"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"),
    (b"version https://git-lfs", "a Git LFS pointer; fetch the file with `git lfs pull`"),
];

pub(super) struct Stream {
    pub path: PathBuf,
    /// The first bytes, which `bytes` yields too.
    pub head: Vec<u8>,
    pub bytes: Box<dyn Read>,
    /// The length, if `bytes` are those of a regular file.
    pub plain_length: Option<u64>,
}

impl Stream {
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let open = || {
            let file = File::open(path)?;
            note_read(path);
            let metadata = file.metadata()?;
            let length = metadata.is_file().then_some(metadata.len());
            let stream = Self::peek(path, file, length)?;
            if !stream.head.starts_with(GZIP) {
                return Ok(stream);
            }
            let source = Counted { bytes: stream.bytes, count: 0 };
            Self::peek(path, Expansion { decoder: MultiGzDecoder::new(source), count: 0 }, None)
        };
        open().map_err(|error| io_error(path, error))
    }

    fn peek(path: &Path, mut bytes: impl Read + 'static, length: Option<u64>) -> io::Result<Self> {
        let mut head = Vec::new();
        bytes.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        let bytes = Box::new(Cursor::new(head.clone()).chain(bytes));
        Ok(Self { path: path.into(), head, bytes, plain_length: length })
    }

    /// What the file is, if it is of a known kind that is no table.
    pub fn other_kind(&self) -> Option<&'static str> {
        OTHER_KINDS.iter().find(|(magic, _)| self.head.starts_with(magic)).map(|&(_, kind)| kind)
    }
}

pub(super) fn open_at(path: &Path, offset: u64) -> Result<File, FileError> {
    File::open(path)
        .and_then(|mut file| file.seek(SeekFrom::Start(offset)).map(|_| file))
        .map_err(|error| io_error(path, error))
}

/// A fault in a file's content, which [`io_error`] reports as bad input.
pub(super) fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.to_string())
}

pub(super) fn io_error(path: &Path, error: io::Error) -> FileError {
    let described = match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            FileError::bad_input(path, "there is no such file")
        }
        ErrorKind::IsADirectory => FileError::bad_input(path, "this is a folder, not a file"),
        ErrorKind::PermissionDenied
        | ErrorKind::InvalidData
        | ErrorKind::InvalidInput
        | ErrorKind::InvalidFilename => FileError::bad_input(path, &error),
        ErrorKind::UnexpectedEof => FileError::bad_input(path, "the file is cut short"),
        _ => FileError::failure(path, &error),
    };
    described.with_source(error)
}

struct Counted {
    bytes: Box<dyn Read>,
    count: u64,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.count += count as u64;
        Ok(count)
    }
}

/// Expands gzip, and stops as soon as the result is out of proportion.
struct Expansion {
    decoder: MultiGzDecoder<Counted>,
    count: u64,
}

impl Read for Expansion {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => damaged(format!("the gzip data are damaged or cut short ({error})")),
        })?;
        self.count += count as u64;
        let in_proportion = self.decoder.get_ref().count * limits::EXPANSION_FACTOR;
        if self.count > (limits::EXPANSION_FREE_BYTES + in_proportion).min(limits::EXPANDED_BYTES) {
            return Err(damaged(format!(
                "the gzip data expand more than {} times or beyond {} GiB, which is the limit",
                limits::EXPANSION_FACTOR,
                limits::EXPANDED_BYTES >> 30
            )));
        }
        Ok(count)
    }
}
