"""The parts of PlatoSim's layout that depend on a switch, an effect or a PSF model."""

from itertools import product

import h5py
import numpy as np
import pytest
from harness import BEGIN, BY_EXPOSURE, COLUMNS, COUNT, FAR_STAR, ROWS, differences
from numpy.testing import assert_allclose, assert_array_equal
from test_layout import POSITIONS, read

NO_PHOTOMETRY = {"Photometry/IncludePhotometry": "no"}
SWITCHES = {
    "WritePixelMaps": ["Images"],
    "WriteBiasMaps": ["BiasMapsLeft", "BiasMapsRight"],
    "WriteSmearingMaps": ["SmearingMaps"],
    "WriteThroughputMaps": ["ThroughputMaps"],
    "WriteFlatfieldMap": ["Flatfield"],
    "WriteTransmissionEfficiency": ["TransmissionEfficiency"],
    "WriteCTI": ["CTI"],
    "WriteBadPixelMap": ["BadPixelMap"],
    "WriteACS": ["ACS"],
    "WriteTelescopeACS": ["Telescope"],
    "WriteStarCatalog": ["StarCatalog"],
    "WriteStarPositions": ["StarPositions"],
    "WriteGhostPositions": ["PointLikeGhostPositions"],
    "WriteCosmics": ["Cosmics"],
}
ALWAYS = {"Version", "InputParameters", "Platocam", "BackgroundMap", "Photometry"}


@pytest.mark.parametrize("switch", SWITCHES)
def test_a_switch_removes_its_group_and_no_other(folder, switch):
    others = {group for name in SWITCHES if name != switch for group in SWITCHES[name]}
    with h5py.File(folder.run("out.hdf5", {f"ControlHDF5Content/{switch}": "no"})) as file:
        assert set(file) == ALWAYS | others
        assert switch == "WritePixelMaps" or list(file["Images"]) == ["subfield"]


def test_an_exposure_without_a_star_has_the_placeholder(folder):
    folder.write_stars(FAR_STAR)
    with h5py.File(folder.run("out.hdf5", NO_PHOTOMETRY | {BEGIN: 12})) as file:
        leaf = file["StarPositions/Exposure0000017"]
        assert_array_equal(read(leaf, "starID", (1,), "u4", "1"), [0])
        for name, unit in POSITIONS.items():
            assert_array_equal(read(leaf, name, (1,), "f8", unit), 0 if name == "flux" else np.nan)
        assert "Photometry" not in file and len(file["PointLikeGhostPositions"]) == 0


@pytest.mark.parametrize("by_exposure", ["yes", "no"])
def test_ghosts_carry_the_identifier_of_their_star(folder, by_exposure):
    # A star on the axis has its ghosts on the axis, which is put on the window.
    folder.write_stars({42: (86.8, -46.4, 2.0)})
    keys = NO_PHOTOMETRY | {
        BEGIN: 12,
        BY_EXPOSURE: by_exposure,
        "Telescope/GroupID": "Custom",
        "CCD/Position": "Custom",
        "CCD/OriginOffsetX": 100 * 0.018,
        "CCD/OriginOffsetY": 3754 * 0.018,
        "Camera/IncludeExtendedGhosts": "yes",
    }
    with h5py.File(folder.run("out.hdf5", keys)) as file:
        for group, by_star, more in [
            (file["PointLikeGhostPositions"], "StarID0000042", {}),
            (file["ExtendedGhostPositions"], "Exposure0000042", {"radius": "mm"}),
        ]:
            if by_exposure == "yes":
                assert list(group) == [f"Exposure{n:07d}" for n in range(12, 18)]
                leaf, shape = group["Exposure0000012"], (1,)
                assert_array_equal(read(leaf, "starID", shape, "u4", "1"), [42])
            else:
                assert list(group) == [by_star]
                leaf, shape = group[by_star], (6,)
            for name, unit in (POSITIONS | more).items():
                read(leaf, name, shape, "f8", unit)
            assert_allclose([leaf["rowPix"], leaf["colPix"]], 10, atol=0.1)


def test_a_varying_sky_is_a_map(folder):
    keys = {"Sky/SkyBackground/UseConstantSkyBackground": "no"}
    with h5py.File(folder.run("map.hdf5", keys)) as file, h5py.File(folder.run("one.hdf5")) as one:
        sky = read(file, "BackgroundMap/skyBackground", (ROWS, COLUMNS), "f4", "photon/pixel")
        assert_allclose(sky, one["BackgroundMap/skyBackground"][0], rtol=0.01)


def test_a_long_run_says_that_it_has_arrays_only(folder):
    keys = {COUNT: 7, "Platocam/Output/MaxGroupedExposures": 6}
    printed = folder.call("run", "in.yaml", "-o", "out.hdf5", keys=keys)
    assert "notice" in printed and "Platocam/Output/MaxGroupedExposures" in printed
    with h5py.File(folder / "out.hdf5") as file:
        assert list(file["StarPositions"]) == ["time"]
        assert_array_equal(file["Platocam/StarPositions/offsets"], 3 * np.arange(8))


def write_psf_library(path):
    """Round PSFs of 8 × 8 pixels with 16 × 16 elements each, in a camera without distortion."""
    offsets_px = (np.arange(128) + 0.5) / 16 - 4
    image = np.exp(-(offsets_px[:, None] ** 2 + offsets_px**2))
    with h5py.File(path, "w") as file:
        for number, angles_deg in enumerate(product(np.linspace(-18, 18, 7), repeat=2), start=1):
            dataset = file.create_dataset(str(number), data=image)
            for axis, angle_deg in enumerate(angles_deg, start=1):
                dataset.attrs[f"starPointing{axis}"] = angle_deg
                dataset.attrs[f"centerCoordinates{axis}"] = 247.52 * np.tan(np.radians(angle_deg))


def test_a_mapped_psf_has_sub_pixels_and_they_merge(folder):
    write_psf_library(folder / "psfs.hdf5")
    keys = {
        "PSF/Model": "MappedFromFile",
        "PSF/MappedFromFile/Filename": "psfs.hdf5",
        "SubField/SubPixels": 4,
        "Platocam/Output/OlderLayout": "yes",
    }
    for switch in ["WriteSubPixelImages", "WriteHighResolutionPSF", "WriteDiffusedPSF"]:
        keys[f"ControlHDF5Content/{switch}"] = "yes"
    whole, fine = folder.run("whole.hdf5", keys | {BEGIN: 12}), (4 * ROWS, 4 * COLUMNS)
    with h5py.File(whole) as file:
        images = read(file, "SubPixelImages/images", (6, *fine), "f4", "photon")
        assert_array_equal(file["SubPixelImages/subPixelImage0000013"], images[1])
        stars = file["StarPositions/Exposure0000012/flux"][:].sum()
        sky = file["BackgroundMap/skyBackground"][0] * ROWS * COLUMNS
        assert_allclose(images[0].sum(), stars + sky, rtol=0.03)  # the flat field has 1 % rms

        response = read(file, "Flatfield/IRNU", fine, "f4", "1")
        means = response.reshape(ROWS, 4, COLUMNS, 4).mean(axis=(1, 3))
        assert_allclose(means, file["Flatfield/PRNU"], rtol=1e-6)
        sides = dict(highResPSF=128, diffusedPSF=128, rebinnedPSFpixel=8, rebinnedPSFsubPixel=32)
        for name, side in sides.items():
            assert_allclose(read(file["PSF"], name, (side, side), "f4", "1").sum(), 1, rtol=1e-5)
        assert isinstance(file["PSF"].attrs["selectedPSF"], str)
        assert file["PSF"].attrs["rotationAngle"].dtype == "f8"
    pieces = [folder.run(f"{first}.hdf5", keys | {BEGIN: first, COUNT: 3}) for first in [12, 15]]
    folder.call("merge", *pieces, "-o", "merged.hdf5")
    assert differences(folder / "merged.hdf5", whole) == []


def test_the_moons_light_is_a_series(folder):
    spacecraft, sun, moon = "0,0,0", "-1.5e8,0,0", "3e5,2e5,-1e5"
    dates = ["20260718T000000", "20260719T000000"]
    rows = [f"{date},day,time,{spacecraft},0,{sun},0,{moon},0,0\n" for date in dates]
    (folder / "moon.csv").write_text("".join(rows))
    with h5py.File(folder / "pst.hdf5", "w") as file:
        for azimuth in range(0, 181, 45):
            file[f"az_{azimuth}/rho"], file[f"az_{azimuth}/pst"] = [0.0, 180.0], [1.0, 1.0]
    keys = {
        "Sky/StrayLight/IncludeStrayLight": "yes",
        "Sky/StrayLight/FilePath": "moon.csv",
        "Sky/StrayLight/PstRadiancePath": "pst.hdf5",
    }
    with h5py.File(folder.run("out.hdf5", keys)) as file:
        assert read(file, "Straylight/Moon", (6,), "f8", "electron/pixel").min() > 0
