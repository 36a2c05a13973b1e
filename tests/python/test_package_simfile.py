"""`SimFile` on our files, and on the same files cut down to what PlatoSim's layout has."""

import shutil

import h5py
import matplotlib
import numpy as np
import pytest
from astropy.io import fits
from harness import BEGIN, BY_EXPOSURE, COLUMNS, ROWS, STARS, Folder
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from platocam.simfile import SimFile

matplotlib.use("agg")

B = 997
KEYS = {
    BEGIN: B,
    "Telescope/UseDrift": "yes",
    "Sky/Cosmics/CosmicHitRate": 100,
    "Photometry/MaskUpdateInterval": 60 / 86400,
    "ControlHDF5Content/WriteHighResolutionPSF": "yes",
    "ControlHDF5Content/WriteBadPixelMap": "no",
    "Platocam/Output/OlderLayout": "yes",
}
CALLS = [
    *(
        (f"get{name}",)
        for name in "Time ExposureTime ReadoutTime Gain StarCatalog Image PRNU PSF".split()
    ),
    *((f"get{name}",) for name in "PlatformInfo TelescopeInfo Background MaskUpdateEvents".split()),
    *(
        (f"get{name}", B + 4)
        for name in "Image BiasMapLeft BiasMapRight SmearingMap ThroughputMap".split()
    ),
    *(
        (f"get{name}", B + 4)
        for name in "StarCoordinates CosmicsInfo CosmicsAffectedPixels".split()
    ),
    *(
        (f"get{name}", 25)
        for name in "StarPositions Flux LightCurve CosmicsWithinApertureMask".split()
    ),
    ("getCosmicsAffectedExposures",),
    ("getStarCoordinates", B, 10.5, 12),
    ("getApertureMask", 25, B + 5),
    ("getImagette", 1, B, 1),
]


@pytest.fixture(scope="module", params=["yes", "no"])
def file(request, tmp_path_factory):
    with SimFile(
        Folder(tmp_path_factory.mktemp("run")).run("out.hdf5", KEYS | {BY_EXPOSURE: request.param})
    ) as file:
        yield file


def test_platosim_s_layout_gives_the_same_answers(file, tmp_path):
    with h5py.File(shutil.copy(file.filename, tmp_path / "theirs.hdf5"), "r+") as theirs:
        marker = theirs["Platocam/NoCosmics"]
        for group in theirs["Cosmics"].values():
            del group["offsets"]
        theirs["Platocam"].move("NoCosmics", "/NoCosmics")
        links = []
        theirs["Cosmics"].visititems_links(lambda name, link: links.append((name, link)))
        for name in (name for name, link in links if isinstance(link, h5py.SoftLink)):
            del theirs["Cosmics"][name]
            theirs["Cosmics"][name] = marker
        del theirs["Platocam"], theirs["Images/subfield"], theirs["InputParameters/Platocam"]
    with SimFile(tmp_path / "theirs.hdf5") as theirs:
        for name, *arguments in CALLS:
            assert_equal(getattr(theirs, name)(*arguments), getattr(file, name)(*arguments), name)


def test_values_are_those_of_the_configuration(file):
    assert_array_equal(file.getTime(), 18.75 + 25 * np.arange(B, B + 6))
    assert file.getTimeQuarter(2)[1] == 90 * 86400 + 18.75 + 25
    assert file.getExposureTime() == file.hdf5file["Platocam"].attrs["exposureTime"]
    assert_allclose(file.getGain()[0], 1 / (2.15 * 0.0222))
    assert_allclose(file.getReadoutNoise(), np.hypot(38.7, 32.0))
    assert file.getVersion()[0] == "platocam" and file.checkPhotometry()
    assert file.getInputParameter("CCD", "Position") == "4"
    assert_array_equal(file.getPlatformYawPitchRoll()[0], file.hdf5file["ACS/yaw"])
    ids, ra, *_, column, row = file.getStarCatalog()
    assert_allclose([ra[0], column[0], row[0]], [STARS[ids[0]][0], 102.2895, 3753.8374], atol=1e-4)
    assert file.getStarCoordinates(B, 10.5, 12)[0] == [25]
    assert file.getStarCoordinates(B, maxVmag=5) == (None,) * 6
    assert file.getImagette(1, B, 1).max() == file.getImage(B)[7:13, 9:16].max()
    assert list(file.getLightCurve(1, df=True)) == ["time", "flux"]
    assert len(file.light_curve(1).to_lightkurve()) == 6


def test_what_is_not_there_is_an_error(file):
    with pytest.raises(IndexError, match="997 to 1002, not 0"):
        file.getImage(0)
    for call in (file.getStraylight, file.getSubPixelImage, lambda: file.getFlux(7)):
        with pytest.raises(KeyError, match="out.hdf5 has no /"):
            call()


def test_a_star_is_found_by_its_long_identifier(folder):
    gaia = 5290720695823013376
    folder.write_stars({gaia: STARS[1]})
    file = SimFile(folder.run("out.hdf5", {"Platocam/Photometry/Targets": f"[{gaia}]"}))
    assert_array_equal(file.getFlux(gaia), file.getFlux(1))


def test_fits_files_and_pictures(file, tmp_path):
    file.saveImagesToFITS(tmp_path / "images.fits")
    assert_array_equal(
        fits.getdata(tmp_path / "images.fits", f"EXPOSURE{B + 2}"), file.getImage(B + 2)
    )
    _, axes = file.showImage(B, showStarIDs=True, showMaskOfStarID=1)
    assert axes.images[0].get_extent() == [0, COLUMNS, 0, ROWS] and len(axes.texts) == 3
    pictures = [
        file.showExtendedImage(B),
        file.showMap("throughputMap", B),
        file.showPSF(),
        file.plotLightCurve(1),
    ]
    assert all("[" in axes.get_xlabel() for _, axes in pictures)
    matplotlib.pyplot.close("all")
