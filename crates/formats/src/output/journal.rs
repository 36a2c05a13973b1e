//! Checkpoints.
//!
//! An HDF5 file that was not closed cannot be read, so every batch also goes to a journal that only
//! grows. A checkpoint waits for the journal to reach the disk and then records its length.
//! Resuming plays that much of it into a new HDF5 file. A run that is not interrupted copies nothing.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, Take, Write};
use std::path::Path;

use simd_adler32::Adler32;

use super::batch::{Batch, Piece};
use super::folder::{CHECKPOINT, Folder, JOURNAL, NEW_CHECKPOINT};
use super::{Fallible, MaskRecord};
use crate::FileError;
use crate::provenance::{PHYSICS_REVISION, Provenance};

pub(super) const START_AGAIN: &str = "start again with --force, and without --resume";
const BUFFER_BYTES: usize = 256 * 1024;

/// What an interrupted run has left. Holding it keeps other runs away from that output.
#[derive(Debug)]
pub struct Checkpoint {
    pub(super) folder: Folder,
    pub(super) state: State,
}

#[derive(Debug)]
pub(super) struct State {
    pub next_exposure: u64,
    /// Tells layouts apart.
    pub fingerprint: u32,
    pub beginning: Beginning,
    journal_bytes: u64,
    journal_checksum: u32,
}

/// How a run was begun.
#[derive(Clone, Debug, Default)]
pub(super) struct Beginning {
    pub configuration: String,
    pub provenance: Provenance,
    /// It may replace a file of its output's name.
    pub overwrite: bool,
}

impl Checkpoint {
    /// The last checkpoint of the run that was writing `output`, if it got as far as one.
    ///
    /// # Errors
    /// If that run is still going, or the checkpoint is damaged or from another version.
    pub fn find(output: impl AsRef<Path>) -> Result<Option<Self>, FileError> {
        let output = output.as_ref();
        if !Folder::path_for(output).is_dir() {
            return Ok(None);
        }
        let folder = Folder::lock(output, true)?;
        if !folder.has_checkpoint() {
            return Ok(None);
        }
        let path = folder.file(CHECKPOINT);
        let bytes = fs::read(&path).map_err(|error| FileError::failure_from(&path, error))?;
        let state = State::parse(&bytes).ok_or_else(|| {
            let why = if is_of_other_release(&bytes) {
                "is from another release of platocam, whose physics differs from today's: finish \
                 the run with that release, or"
            } else {
                "is damaged;"
            };
            FileError::bad_input(&path, format!("{why} {START_AGAIN}"))
        })?;
        Ok(Some(Self { folder, state }))
    }

    /// The text that [`Writer::write_configuration`](super::Writer::write_configuration) was given.
    pub fn configuration(&self) -> &str {
        &self.state.beginning.configuration
    }

    /// What [`Writer::set_provenance`](super::Writer::set_provenance) was given.
    pub fn provenance(&self) -> &Provenance {
        &self.state.beginning.provenance
    }

    /// Whether the run was allowed to replace an existing output. It still is when it is resumed.
    pub fn overwrites(&self) -> bool {
        self.state.beginning.overwrite
    }

    /// The first exposure that is still to be made. It is the run's end if there is none.
    pub fn next_exposure(&self) -> u64 {
        self.state.next_exposure
    }
}

impl State {
    /// The heading, a checksum of the rest, a line of numbers, the input files, and the configuration.
    fn text(&self) -> String {
        let Self { next_exposure, fingerprint, beginning, journal_bytes, journal_checksum } = self;
        let Beginning { configuration, provenance, overwrite } = beginning;
        let files = provenance.files_text();
        let rest = format!(
            "{next_exposure} {fingerprint} {journal_bytes} {journal_checksum} {overwrite} {}\n\
             {files}{configuration}",
            files.len()
        );
        format!("{}\n{}\n{rest}", heading(), checksum(rest.as_bytes()))
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let text = str::from_utf8(bytes).ok()?;
        let mut lines = text.splitn(4, '\n').skip(2);
        let numbers: Vec<_> = lines.next()?.split(' ').collect();
        let [next_exposure, fingerprint, journal_bytes, journal_checksum, overwrite, files_bytes] =
            numbers[..]
        else {
            return None;
        };
        let (files, configuration) = lines.next()?.split_at_checked(files_bytes.parse().ok()?)?;
        let state = Self {
            next_exposure: next_exposure.parse().ok()?,
            fingerprint: fingerprint.parse().ok()?,
            journal_bytes: journal_bytes.parse().ok()?,
            journal_checksum: journal_checksum.parse().ok()?,
            beginning: Beginning {
                configuration: configuration.into(),
                provenance: Provenance::parse(PHYSICS_REVISION, files)?,
                overwrite: overwrite.parse().ok()?,
            },
        };
        (state.text() == text).then_some(state)
    }
}

fn heading() -> String {
    format!("platocam {} checkpoint, physics {PHYSICS_REVISION}", env!("CARGO_PKG_VERSION"))
}

fn is_of_other_release(checkpoint: &[u8]) -> bool {
    let text = String::from_utf8_lossy(checkpoint);
    text.split_once('\n').is_some_and(|(first, _)| {
        first.starts_with("platocam ") && first.contains(" checkpoint") && first != heading()
    })
}

fn checksum(bytes: &[u8]) -> u32 {
    let mut sum = Adler32::new();
    sum.write(bytes);
    sum.finish()
}

pub(super) struct Journal {
    file: File,
    buffer: Vec<u8>,
    /// Of what has left the buffer.
    checksum: Adler32,
}

impl Journal {
    pub fn create(folder: &Folder) -> io::Result<Self> {
        let file = File::create(folder.file(JOURNAL))?;
        Ok(Self { file, buffer: Vec::new(), checksum: Adler32::new() })
    }

    /// Hands the batches up to the checkpoint to `play`, and drops those after it.
    pub fn replay(
        checkpoint: &Checkpoint,
        mut play: impl FnMut(Batch) -> Fallible,
    ) -> Fallible<Self> {
        let State { journal_bytes, journal_checksum, .. } = checkpoint.state;
        let mut file =
            File::options().read(true).write(true).open(checkpoint.folder.file(JOURNAL))?;
        let mut checksum = Adler32::new();
        let mut reader = BufReader::with_capacity(BUFFER_BYTES, &file).take(journal_bytes);
        while let bytes @ [_, ..] = reader.fill_buf()? {
            checksum.write(bytes);
            let count = bytes.len();
            reader.consume(count);
        }
        if reader.limit() > 0 || checksum.finish() != journal_checksum {
            return Err(format!("its checkpoint is damaged; {START_AGAIN}").into());
        }

        file.rewind()?;
        let mut reader = Reader(BufReader::with_capacity(BUFFER_BYTES, &file).take(journal_bytes));
        while reader.0.limit() > 0 {
            play(reader.batch()?)?;
        }
        file.set_len(journal_bytes)?;
        file.seek(io::SeekFrom::End(0))?;
        Ok(Self { file, buffer: Vec::new(), checksum })
    }

    pub fn append(&mut self, batch: &Batch) -> io::Result<()> {
        self.numbers([batch.exposures.start, batch.exposures.end, batch.pieces.len() as u64]);
        for piece in &batch.pieces {
            self.bytes(&piece.head)?;
            self.numbers([piece.chunks.len() as u64]);
            piece.chunks.iter().try_for_each(|chunk| self.bytes(chunk))?;
            self.bytes(&piece.tail)?;
        }
        self.numbers([batch.masks.len() as u64]);
        for (target, MaskRecord { exposure, pixels, nsr, spr }) in &batch.masks {
            self.numbers([
                *target as u64,
                *exposure,
                nsr.to_bits(),
                spr.to_bits(),
                pixels.len() as u64,
            ]);
            self.numbers(pixels.iter().flat_map(|&(row, column)| [row as u64, column as u64]));
        }
        self.numbers([batch.seen.len() as u64]);
        self.numbers(batch.seen.iter().map(|&star| star as u64));
        Ok(())
    }

    /// Makes all that was appended survive the process, and the machine.
    pub fn commit(
        &mut self,
        folder: &Folder,
        next_exposure: u64,
        fingerprint: u32,
        beginning: &Beginning,
    ) -> io::Result<()> {
        self.flush(&[])?;
        self.file.sync_data()?;
        let state = State {
            next_exposure,
            fingerprint,
            beginning: beginning.clone(),
            journal_bytes: self.file.stream_position()?,
            journal_checksum: self.checksum.finish(),
        };
        let mut file = File::create(folder.file(NEW_CHECKPOINT))?;
        file.write_all(state.text().as_bytes())?;
        file.sync_all()?;
        fs::rename(folder.file(NEW_CHECKPOINT), folder.file(CHECKPOINT))
    }

    fn numbers(&mut self, numbers: impl IntoIterator<Item = u64>) {
        self.buffer.extend(numbers.into_iter().flat_map(u64::to_le_bytes));
    }

    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.numbers([bytes.len() as u64]);
        if self.buffer.len() + bytes.len() > BUFFER_BYTES {
            return self.flush(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes the buffer and then `more`.
    fn flush(&mut self, more: &[u8]) -> io::Result<()> {
        for bytes in [&self.buffer[..], more] {
            self.checksum.write(bytes);
            self.file.write_all(bytes)?;
        }
        self.buffer.clear();
        Ok(())
    }
}

struct Reader<R>(Take<R>);

impl<R: Read> Reader<R> {
    fn number(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.0.read_exact(&mut bytes)?;
        Ok(u64::from_le_bytes(bytes))
    }

    fn index(&mut self) -> io::Result<usize> {
        self.number().map(|number| number as usize)
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> io::Result<T>) -> io::Result<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn bytes(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.number()?.min(self.0.limit()) as usize];
        self.0.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    fn batch(&mut self) -> io::Result<Batch> {
        Ok(Batch {
            exposures: self.number()?..self.number()?,
            pieces: self.list(|from| {
                Ok(Piece {
                    head: from.bytes()?,
                    chunks: from.list(Self::bytes)?,
                    tail: from.bytes()?,
                })
            })?,
            masks: self.list(|from| {
                let (target, exposure) = (from.index()?, from.number()?);
                let (nsr, spr) = (f64::from_bits(from.number()?), f64::from_bits(from.number()?));
                let pixels = from.list(|from| Ok((from.index()?, from.index()?)))?;
                Ok((target, MaskRecord { exposure, pixels, nsr, spr }))
            })?,
            seen: self.list(Self::index)?,
        })
    }
}
