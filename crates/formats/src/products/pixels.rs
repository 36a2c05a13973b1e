use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use platocam_core::{Area, Pixel};

use super::{ELECTRONS_PER_S, Moment, Subject};
use crate::FileError;
use crate::fits::{Field, Header, Number, fill_block, write_data};
use crate::output::{Fallible, Wcs};
use crate::partial::Partial;

/// Rows are written once they have this many bytes.
const BUFFER_BYTES: usize = 1 << 18;
/// The bit of TESS's `QUALITY` for a point that is excluded by hand. lightkurve would drop points for
/// most of platocam's own bits, and so all those of a saturated star.
const EXCLUDED: i32 = 128;
/// The bits of `APERTURE`, as in Kepler's and TESS's files.
const COLLECTED: i32 = 1;
const IN_MASK: i32 = 2;

/// One bin of a [`PixelFile`]. The lists hold its pixels row by row.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PixelRow {
    /// Its middle.
    pub moment: Moment,
    /// The number of its first exposure, over the exposures in a bin.
    pub cadence: u64,
    /// The light, without the sky.
    pub flux_e_per_s: Vec<f64>,
    /// Its standard error.
    pub errors_e_per_s: Vec<f64>,
    /// The sky that was taken off.
    pub sky_e_per_s: Vec<f64>,
    /// Whether each is in the target's mask.
    pub mask: Vec<bool>,
    /// The bits of its flags.
    pub flags: u16,
    /// Whether those say that a signal does not come out as it went in.
    pub is_unreliable: bool,
    /// How far the target has moved from where the WCS has it.
    pub motion_px: Pixel,
}

/// A target's pixels through time, in the layout of Kepler's and TESS's target pixel files. Its memory does not
/// grow with its length.
#[derive(Debug)]
pub struct PixelFile {
    path: PathBuf,
    file: Partial,
    subject: Subject,
    ccd: u32,
    wcs: Wcs,
    /// The first and the last moment, and the first mask.
    seen: Option<([Moment; 2], Vec<bool>)>,
    rows: usize,
    buffer: Vec<u8>,
}

impl PixelFile {
    /// Starts a file of those pixels of a `ccd` to which `wcs` was fitted.
    pub fn create(
        path: impl AsRef<Path>,
        subject: Subject,
        ccd: u32,
        wcs: Wcs,
    ) -> Result<Self, FileError> {
        let (file, path) = (Partial::create(path.as_ref())?, path.as_ref().to_owned());
        Ok(Self { path, file, subject, ccd, wcs, seen: None, rows: 0, buffer: Vec::new() })
    }

    /// Its pixels.
    pub fn area(&self) -> Area {
        self.wcs.window
    }

    /// About the size of a file with so many rows and columns of pixels, and so many bins.
    pub fn bytes(shape: (usize, usize), bins: usize) -> f64 {
        const HEADERS: usize = 7 * fitsio_pure::BLOCK_SIZE;
        HEADERS as f64 + bins as f64 * fields(shape).iter().map(Field::bytes).sum::<usize>() as f64
    }

    /// Adds the next bin.
    pub fn push(&mut self, row: &PixelRow) -> Result<(), FileError> {
        let images = [&row.flux_e_per_s, &row.errors_e_per_s, &row.sky_e_per_s];
        if images.map(Vec::len) != [self.area().len(); 3] || row.mask.len() != self.area().len() {
            return Err(FileError::failure(&self.path, "got an image of the wrong size"));
        }
        self.seen.get_or_insert_with(|| ([row.moment; 2], row.mask.clone())).0[1] = row.moment;
        let out = &mut self.buffer;
        out.extend(self.subject.barycentric_jd(row.moment).to_be_bytes());
        out.extend((row.moment.lead_s / platocam_core::units::DAY_S).to_be_bytes());
        out.extend(row.cadence.to_be_bytes());
        out.extend(row.moment.mission_s.to_be_bytes());
        out.extend(images.into_iter().flatten().flat_map(|&value| (value as f32).to_be_bytes()));
        out.extend(if row.is_unreliable { EXCLUDED } else { 0 }.to_be_bytes());
        out.extend(
            [row.motion_px.column, row.motion_px.row]
                .map(|px| (px as f32).to_be_bytes())
                .as_flattened(),
        );
        out.extend(i32::from(row.flags).to_be_bytes());
        out.extend(row.mask.iter().map(|&is_in| u8::from(is_in)));
        self.rows += 1;
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush(|_| Ok(())) }
    }

    /// Completes the file. Without a bin there is none, and that is what `false` says.
    pub fn finish(mut self) -> Result<bool, FileError> {
        let Some((_, mask)) = self.seen.clone() else { return Ok(false) };
        let (area, wcs) = (self.area(), self.wcs.clone());
        let data_bytes = self.rows * fields(area.shape()).iter().map(Field::bytes).sum::<usize>();
        self.flush(|mut out| {
            fill_block(&mut out, data_bytes)?;
            let mut header = Header::image(32, &[area.width(), area.height()])?;
            header.add_text("EXTNAME", "APERTURE", "")?;
            header.add_wcs(&wcs)?;
            header.write(&mut out)?;
            let bits = mask.iter().map(|&is_in| COLLECTED | if is_in { IN_MASK } else { 0 });
            write_data(&mut out, bits.map(i32::to_be_bytes))
        })?;
        self.file.write(true, |_| Ok(()))?;
        self.file.finish().map(|()| true)
    }

    /// Writes the headers as they are now, which keep their length; then the buffer and the `rest`.
    fn flush(&mut self, rest: impl FnOnce(&mut dyn Write) -> Fallible) -> Result<(), FileError> {
        let ends = self.seen.as_ref().map(|it| it.0).unwrap_or_default();
        self.file.write(false, |out| {
            self.headers(ends)?.iter().try_for_each(|header| header.write(out))?;
            out.seek(SeekFrom::End(0))?;
            out.write_all(&self.buffer)?;
            rest(out)
        })?;
        self.buffer.clear();
        Ok(())
    }

    fn headers(&self, ends: [Moment; 2]) -> Fallible<[Header; 2]> {
        // lightkurve's WCS needs an `ORIGIN`, and with a `CREATOR` as well it warns of an unknown mission.
        let primary = Header::primary_by("ORIGIN", 8, &[])?;
        let mut headers = [primary, Header::table(&fields(self.area().shape()), self.rows)?];
        for header in &mut headers {
            self.subject.describe(header, ends)?;
            header.add_count("CCD", self.ccd as usize, "")?;
        }
        let [_, table] = &mut headers;
        table.add_text("EXTNAME", "PIXELS", "")?;
        // The coordinates of the images in column 5. They lack the distortion, which `APERTURE` has.
        let linear = self.wcs.coefficients();
        let value =
            |keyword: String| linear.iter().find(|it| it.0 == keyword).map_or(0.0, |it| it.1);
        let corner = [self.area().columns().start, self.area().rows().start];
        for (axis, kind, first) in [(1, "RA---TAN", corner[0]), (2, "DEC--TAN", corner[1])] {
            table.add_text(&format!("{axis}CTYP5"), kind, "")?;
            table.add_text(&format!("{axis}CUNI5"), "deg", "")?;
            table.add_number(&format!("{axis}CRPX5"), value(format!("CRPIX{axis}")), "")?;
            table.add_number(&format!("{axis}CRVL5"), value(format!("CRVAL{axis}")), "")?;
            table.add_number(&format!("{axis}CDLT5"), 1.0, "")?;
            for along in [1, 2] {
                table.add_number(
                    &format!("{axis}{along}PC5"),
                    value(format!("CD{axis}_{along}")),
                    "",
                )?;
            }
            table.add_count(
                &format!("{axis}CRV5P"),
                first,
                "first pixel on the CCD, counted from 0",
            )?;
        }
        Ok(headers)
    }
}

/// lightkurve takes the fifth and the sixth for the flux and its error.
fn fields(shape: (usize, usize)) -> [Field; 12] {
    let image = |name| Field::new(name, Number::F32, ELECTRONS_PER_S).of_images(shape);
    [
        Field::new("TIME", Number::F64, "d"),
        Field::new("TIMECORR", Number::F64, "d"),
        Field::new("CADENCENO", Number::I64, ""),
        Field::new("MISSION_TIME", Number::F64, "s"),
        image("FLUX"),
        image("FLUX_ERR"),
        image("FLUX_BKG"),
        Field::new("QUALITY", Number::I32, ""),
        Field::new("POS_CORR1", Number::F32, "pixel"),
        Field::new("POS_CORR2", Number::F32, "pixel"),
        Field::new("FLAGS", Number::I32, ""),
        Field::new("MASK", Number::U8, "").of_images(shape),
    ]
}
