//! HDF5 inputs as h5py writes them, in many numeric types.

use approx::assert_abs_diff_eq;
use platocam_core::FocalPoint;
use platocam_core::ndarray::array;
use platocam_formats::input::*;

use crate::{assert_refused, file, fixture};

#[test]
fn a_flat_field_is_indexed_by_row_and_column() {
    let expected = array![[1.0, 0.5, 1.25], [0.0, 1.0, 2.0]];
    assert_eq!(read_flat_field(fixture("detector.hdf5")), Ok(expected));
}

#[test]
fn cti_parameters_come_by_species() {
    let cti = read_cti(fixture("detector.hdf5")).unwrap();
    assert_eq!((cti.beta, cti.temperature_k), (0.37, 203.0));
    assert_eq!([cti.bol_traps_per_px, cti.eol_traps_per_px], [[0.0, 0.0], [9.5, 3.25]]);
    assert_eq!(cti.cross_sections_m2, [2.46e-20, 1.74e-22]);
    assert_eq!(cti.release_times_s, [2.37e-4, 2.43e-2]);
    assert_eq!(cti.radiation_map, array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
}

#[test]
fn brighter_fatter_directions_come_from_the_attributes() {
    let file = read_brighter_fatter(fixture("detector.hdf5")).unwrap();
    let found =
        file.boundaries.map(|b| (b.row_offset, b.column_offset, b.coefficients_per_e[[1, 2]]));
    assert_eq!((file.range, found), (1, [(1, 0, 5.0), (0, 1, 15.0), (-1, 0, 25.0), (0, -1, 35.0)]));
}

#[test]
fn transmittance_has_five_azimuths_of_any_length() {
    let Ok(TransmittanceFile::Weighted { profiles }) = read_transmittance(fixture("detector.hdf5"))
    else {
        panic!("not read as the weighted form");
    };
    let lengths: Vec<_> = profiles.iter().map(|(azimuth, rows)| (*azimuth, rows.len())).collect();
    assert_eq!(lengths, [(0.0, 2), (45.0, 3), (90.0, 4), (135.0, 5), (180.0, 6)]);
    assert_eq!(profiles[1].1, [(0.0, 46.0), (10.0, 45.5), (20.0, 45.25)]);
}

#[test]
fn a_psf_library_ends_at_its_first_gap() {
    let library = PsfLibraryFile::open(fixture("psfs.hdf5")).unwrap();
    let centres: Vec<_> = library.entries().iter().map(|entry| entry.centre).collect();
    assert_eq!(centres, [1.5, 2.5].map(|x_mm| FocalPoint { x_mm, y_mm: -20.0 }));
    assert_eq!(library.image(1), Ok(array![[2.0, 4.0], [6.0, 8.0]]));
    assert_refused(library.image(3), None, "no entry 3 among 2");

    let nodes = library.distortion_nodes(250.0);
    assert_eq!((nodes.distorted, nodes.undistorted[0].y_mm), (centres, 0.0));
    assert_abs_diff_eq!(nodes.undistorted[0].x_mm, 250.0, epsilon = 1e-12);
}

#[test]
fn a_distortion_table_takes_the_place_of_the_field_angles() {
    let nodes =
        PsfLibraryFile::open(fixture("psfs_with_table.hdf5")).unwrap().distortion_nodes(250.0);
    assert_eq!(nodes.undistorted[1], FocalPoint { x_mm: 0.5, y_mm: 1.5 });
    assert_eq!(nodes.distorted[1], FocalPoint { x_mm: 2.5, y_mm: 3.5 });
}

#[test]
fn a_psf_library_can_be_shared_between_threads() {
    let library = PsfLibraryFile::open(fixture("psfs.hdf5")).unwrap();
    let image = std::thread::scope(|scope| scope.spawn(|| library.image(0)).join().unwrap());
    assert_eq!(image, library.image(0));
}

#[test]
fn faults_name_the_object() {
    let faulty = fixture("faulty.hdf5");
    assert_refused(read_flat_field(&faulty), None, "/PRNU has the shape [1000000, 1000000]");
    assert_refused(
        read_cti(&faulty),
        None,
        "/meanTrapDensityBOL has 1 numbers, but /releaseTime has 2",
    );
    assert_refused(read_transmittance(&faulty), None, "/az_0/pst: element 1 is NaN");
    assert_refused(read_brighter_fatter(&faulty), None, "no group /Neighbors");
    assert_refused(PsfLibraryFile::open(&faulty), None, "/1 must be square");
    assert_refused(PsfLibraryFile::open(fixture("detector.hdf5")), None, "no dataset /1");
    assert_refused(read_flat_field(file("1 2\n3 4\n")), None, "not a readable HDF5 file");
    assert_refused(read_series::<1>(&faulty), None, "an HDF5 file");
}
