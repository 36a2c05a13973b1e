"""h5py finds PlatoSim's paths, types and shapes, and opens them as PlatoSim's reader does."""

from itertools import product

import h5py
import numpy as np
import pytest
from harness import (
    BEGIN,
    BY_EXPOSURE,
    COLUMNS,
    FIRST_COLUMN,
    FIRST_ROW,
    ROWS,
    STARS,
    Folder,
    objects,
)
from numpy.testing import assert_allclose, assert_array_equal

# The run passes a multiple of 1000, at which cosmic rays change their parent group.
B, N = 4997, 6
NUMBERS = range(B, B + N)
CCD_4_SHIFT_S = 18.75
KEYS = {
    BEGIN: B,
    "Telescope/UseDrift": "yes",
    "Sky/Cosmics/CosmicHitRate": 30,
    "Photometry/MaskUpdateInterval": 60 / 86400,
    "ControlHDF5Content/WriteHighResolutionPSF": "yes",
    "ControlHDF5Content/WriteDiffusedPSF": "yes",
    "Platocam/Output/OlderLayout": "yes",
}
MAPS = {
    "SubField": (ROWS, COLUMNS),
    "SmearingMap": (30, COLUMNS),
    "BiasMapLeft": (25, 15),
    "BiasMapRight": (25, 15),
}
POSITIONS = {"xFPmm": "mm", "yFPmm": "mm", "rowPix": "pixel", "colPix": "pixel", "flux": "photon"}
HITS = {
    "entryRows": ("u4", "pixel"),
    "entryColumns": ("u4", "pixel"),
    "entryAngles": ("f8", "rad"),
    "trailLengths": ("f8", "pixel"),
    "intensities": ("f8", "electron"),
}
DEPOSITS = {"rows": ("u4", "pixel"), "columns": ("u4", "pixel"), "flux": ("f8", "electron")}


@pytest.fixture(scope="module", params=product(["yes", "no"], repeat=2), ids="-".join)
def file(request, tmp_path_factory):
    """Grouped by exposure or not, and quantised or not."""
    modes = dict(zip([BY_EXPOSURE, "CCD/IncludeQuantisation"], request.param, strict=True))
    with h5py.File(Folder(tmp_path_factory.mktemp("run")).run("out.hdf5", KEYS | modes)) as file:
        yield file


def read(group, path, shape, dtype, unit):
    dataset = group[path]
    assert (dataset.shape, dataset.dtype, dataset.attrs["unit"]) == (shape, dtype, unit), path
    return dataset[:]


def parameter(file, path):
    group, name = f"InputParameters/{path}".rsplit("/", 1)
    return file[group].attrs[name]


def test_every_dataset_has_a_unit_and_the_version_is_text(file):
    datasets = [item for _, item in objects(file) if isinstance(item, h5py.Dataset)]
    assert len(datasets) > 100
    assert all(isinstance(dataset.attrs["unit"], str) for dataset in datasets)
    assert file["Version"].attrs["Application"] == "platocam"
    assert isinstance(file["Version"].attrs["GitVersion"], str)


def test_input_parameters_have_platosims_types(file):
    expected = {
        "i4": {
            BEGIN: B,
            "ObservingParameters/NumExposures": N,
            "Telescope/UseDrift": 1,
            "CCD/IncludeChargeInjection": 0,
            "CCD/NumRows": 4510,
            "CCD/NumColumns": 4510,
            "CCD/FirstRowExposed": 0,
            "CCD/DigitalSaturation": 65535,
            "CCD/CTI/Short2013/NumTrapSpecies": 4,
            "CCD/ReadoutMode/Partial/FirstRowReadout": None,
            "CCD/ReadoutMode/Partial/NumRowsReadout": None,
            "CCD/ChargeInjection/RowInterval": None,
            "FEE/ElectronicOffset/RefValue": None,
            "FEE/OverAndUnderShoot/Range": None,
            "PSF/MappedFromFile/NumberOfPixels": 8,
            "Photometry/ContaminationRadius": 4,
            "SubField/ZeroPointRow": FIRST_ROW,
            "SubField/NumBiasPrescanRows": 25,
            "SubField/NumBiasPrescanColumns": 15,
            "SubField/NumSmearingOverscanRows": 30,
            "ControlTcpConnection/JitterSocketTimeout": None,
            "CCDPositions/NumRows": [4510] * 4,
            "CCDPositions/NumColumns": [4510] * 4,
            "CCDPositions/FirstRowForNormalCamera": [0] * 4,
            "CCDPositions/FirstRowForFastCamera": [2255] * 4,
        },
        "i8": {"CCD/FullWellSaturation": None, "RandomSeeds/JitterSeed": 1433320381},
        "f8": {
            "ObservingParameters/CycleTime": 25,
            "CCD/PixelSize": 18,
            "CCD/TimeShift": 0,
            "CCD/SerialTransferTime": None,
            "CCD/ParallelTransferTime": None,
            "CCD/ParallelTransferTimeFast": None,
            "CCD/ReadoutNoise": 38.7,
            "FEE/ReadoutNoise": None,
            "Sky/Cosmics/TrailLength": [0, 15],
            "CCDPositions/TimeShift": [0, 6.25, 12.5, CCD_4_SHIFT_S],
        },
    }
    for dtype, values in expected.items():
        for path, value in values.items():
            found = parameter(file, path)
            assert found.dtype == dtype, path
            assert value is None or found.tolist() == value, path
    for path, text in {
        "Telescope/GroupID": "1",
        "CCD/Position": "4",
        "CCD/Temperature": "Nominal",
        "CCD/ReadoutMode/ReadoutMode": "Nominal",
        "ObservingParameters/StarCatalogFile": "stars.csv",
    }.items():
        assert isinstance(parameter(file, path), str) and parameter(file, path) == text


def test_the_times_that_the_reader_computes_are_those_of_the_run(file):
    shift = parameter(file, "CCDPositions/TimeShift")[int(parameter(file, "CCD/Position")) - 1]
    numbers = parameter(file, BEGIN) + np.arange(N)
    times = numbers * parameter(file, "ObservingParameters/CycleTime") + shift
    assert_array_equal(read(file, "Platocam/time", (N,), "f8", "s"), times)


def test_cubes_have_both_names_and_the_older_layout_has_their_planes(file):
    signal = ("u2", "adu") if parameter(file, "CCD/IncludeQuantisation") else ("f4", "electron")
    for group, names, plane, shape, kind in [
        ("Images", ["subfield"], "image", MAPS["SubField"], signal),
        ("BiasMapsLeft", ["bias"], "biasMap", MAPS["BiasMapLeft"], signal),
        ("BiasMapsRight", ["bias"], "biasMap", MAPS["BiasMapRight"], signal),
        ("SmearingMaps", ["smearing", "smearingMap"], "smearingMap", MAPS["SmearingMap"], signal),
        (
            "ThroughputMaps",
            ["throughput", "throughputMap"],
            "throughputMap",
            (ROWS, COLUMNS),
            ("f4", "1"),
        ),
    ]:
        planes = [read(file[group], f"{plane}{n:07d}", shape, *kind) for n in NUMBERS]
        for name in names:
            assert_array_equal(read(file[group], name, (N, *shape), *kind), planes)
        assert len(file[group]) == N + len(names)
    throughput = file["ThroughputMaps/throughput"][:]
    assert 0 < throughput.min() and throughput.max() < 1


def test_what_is_written_once(file):
    window = (ROWS, COLUMNS)
    assert read(file, "BackgroundMap/skyBackground", (N,), "f8", "photon/pixel").min() > 0
    transmission = read(file, "TransmissionEfficiency/transmissionEfficiency", (N,), "f8", "1")
    assert np.all((0.7941 < transmission) & (transmission < 0.8125))
    assert_allclose(read(file, "Flatfield/PRNU", window, "f4", "1"), 1, atol=0.1)
    for species, age in product(range(4), ["BOL", "EOL"]):
        read(file, f"CTI/trapDensityMapForSpecies{species}{age}", window, "f4", "1/pixel")
    bad = read(file, "BadPixelMap/CCD", (4510, 4510), "f4", "1")
    assert abs(bad.sum() - 0.001 * bad.size) < 5 * np.sqrt(0.001 * bad.size)
    cut_out = bad[FIRST_ROW:, FIRST_COLUMN:][:ROWS, :COLUMNS]
    assert_array_equal(read(file, "BadPixelMap/Subfield", window, "f4", "1"), cut_out)
    for name in ["highResPSF", "diffusedPSF"]:
        assert_allclose(read(file["PSF"], name, (1024, 1024), "f4", "1").sum(), 1, rtol=1e-5)


def test_pointing_histories_have_a_sample_for_each_step(file):
    for group, axis, angles in [
        (file["ACS"], "platform", ["yaw", "pitch", "roll"]),
        (file["Telescope"], "telescope", ["telescopeYaw", "telescopePitch", "telescopeRoll"]),
    ]:
        shape = group["time"].shape
        time = read(group, "time", shape, "f8", "s")
        assert np.all(np.diff(time) > 0)
        assert set((time - CCD_4_SHIFT_S) // 25) == set(NUMBERS)
        for name in ["RA", "Dec"]:
            read(group, axis + name, shape, "f8", "deg")
        for name in angles:
            assert np.all(read(group, name, shape, "f8", "arcsec") != 0)
    assert_allclose(file["ACS/platformRA"], 86.8, atol=1e-3)
    assert_allclose(file["ACS/platformDec"], -46.4, atol=1e-3)


def test_the_star_catalogue_has_the_windows_stars_by_identifier_in_pixels_of_the_ccd(file):
    group, ids = file["StarCatalog"], sorted(STARS)
    assert_array_equal(read(group, "starIDs", (3,), "u4", "1"), ids)
    for index, (name, unit) in enumerate([("RA", "deg"), ("Dec", "deg"), ("Vmag", "mag")]):
        assert_array_equal(read(group, name, (3,), "f8", unit), [STARS[i][index] for i in ids])
    first = {name: read(group, name, (3,), "f8", POSITIONS[name])[0] for name in [*POSITIONS][:4]}
    assert_allclose([first["rowPix"], first["colPix"]], [3753.8374, 102.2895], atol=1e-4)


def series_of_star(file, star):
    """Each quantity over the exposures, found as the reader finds it."""
    group = file["StarPositions"]
    if not parameter(file, BY_EXPOSURE):
        assert [int(name[-6:]) for name in group] == sorted(STARS)
        leaf = group[f"starID{star:07d}"]
        assert set(leaf) == set(POSITIONS)
        return {name: read(leaf, name, (N,), "f8", unit) for name, unit in POSITIONS.items()}
    *exposures, last = group
    assert (exposures, last) == ([f"Exposure{n:07d}" for n in NUMBERS], "time")
    assert_array_equal(read(group, "time", (N,), "f8", "s"), file["Platocam/time"])
    for name in exposures:
        assert_array_equal(read(group[name], "starID", (3,), "u4", "1"), sorted(STARS))
    index = sorted(STARS).index(star)
    return {
        name: np.array([read(group[leaf], name, (3,), "f8", unit)[index] for leaf in exposures])
        for name, unit in POSITIONS.items()
    }


def test_an_imagette_cut_at_a_stars_position_has_it_in_the_middle(file):
    series = series_of_star(file, 1)
    # The median leaves the cosmic rays out.
    image = np.median(file["Images/subfield"], axis=0)
    brightest = np.unravel_index(image.argmax(), image.shape)
    assert_allclose(np.add(brightest, 0.5), [series["rowPix"][0], series["colPix"][0]], atol=1)


def test_cosmic_rays_are_on_the_readers_paths_and_in_the_arrays(file):
    seen = set()
    for (field, shape), n in product(MAPS.items(), NUMBERS):
        arrays = file["Cosmics"][field]
        parent = "" if parameter(file, BY_EXPOSURE) else f"Exposure{n // 1000:03d}/"
        leaf = arrays[f"{parent}Exposure{n:07d}"]
        for offsets, datasets in [("offsets", HITS), ("pixelOffsets", DEPOSITS)]:
            first, end = read(arrays, offsets, (N + 1,), "u8", "1")[n - B : n - B + 2]
            seen.add(end > first)
            for name, (dtype, unit) in datasets.items():
                marker = [0 if dtype == "u4" else -1]
                expected = arrays[name][first:end] if end > first else marker
                assert_array_equal(read(leaf, name, (len(expected),), dtype, unit), expected)
        assert leaf["rows"][:].max() < shape[0] and leaf["columns"][:].max() < shape[1]
        assert isinstance(arrays.attrs["description"], str)
    assert seen == {True, False}


@pytest.mark.parametrize("star", [1, 25])
def test_light_curves_and_masks(file, star):
    curves, series = file[f"Photometry/Lightcurves/starID{star}"], series_of_star(file, star)
    photons = read(curves, "inputFlux", (N,), "f8", "photon")
    assert_array_equal(photons, series["flux"])
    share = np.median(read(curves, "estimatedFlux", (N,), "f8", "electron") / photons)
    assert 0.7 < share / file["ThroughputMaps/throughput"][:].mean() < 1.05

    updates = file["Photometry/Masks/exposureNrOfMaskUpdate"]
    assert updates.dtype == "u4" and updates[0] == B and np.all(np.diff(updates) > 0)
    masks = file[f"Photometry/Masks/starID{star}"]
    for name in ["maskNSR", "maskSPR"]:
        ratio = read(masks, name, updates.shape, "f8", "1")
        assert np.all((0 <= ratio) & (ratio < 0.1))
    for n, size in zip(updates, read(masks, "maskSize", updates.shape, "u4", "pixel"), strict=True):
        rows, columns = (
            read(masks, f"Exposure{n:07d}/mask{axis}Indices", (size,), "u4", "pixel")
            for axis in ["Row", "Column"]
        )
        centre = [series["rowPix"][0], series["colPix"][0]]
        assert_allclose([rows[0] + 0.5, columns[0] + 0.5], centre, atol=1)


def test_the_readers_gain_turns_adu_into_the_electrons_of_an_unquantised_run(folder):
    keys = {"CCD/IncludeGainNonlinearity": "no"}
    with (
        h5py.File(folder.run("adu.hdf5", keys)) as adu,
        h5py.File(folder.run("e.hdf5", keys | {"CCD/IncludeQuantisation": "no"})) as electrons,
    ):
        parts = product(["CCD", "FEE"], ["Left", "Right"])
        gains = [parameter(adu, f"{part}/Gain/RefValue{side}") for part, side in parts]
        signal = adu["Images/subfield"][0] - np.median(adu["BiasMapsLeft/bias"])
        ratio = electrons["Images/subfield"][0].max() / signal.max()
        assert ratio == pytest.approx(1 / (gains[0] * gains[2]), rel=0.02)
