"""astropy reads what `platocam export` writes."""

import csv
from urllib.parse import unquote

import h5py
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from harness import BEGIN, COUNT, STARS
from numpy.testing import assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")


def verified(path):
    hdus = fits.open(path)
    hdus.verify("exception")
    return hdus


@pytest.mark.parametrize("quantised, dtype, unit", [("yes", "u2", "adu"), ("no", ">f4", "count")])
def test_images_keep_their_values_and_unit(folder, quantised, dtype, unit):
    path = folder.run("out.hdf5", {BEGIN: 40, "CCD/IncludeQuantisation": quantised})
    folder.call("export", "out.hdf5", "-o", "out.fits", "--first", 42, "--count", 3)
    with h5py.File(path) as file, verified(folder / "out.fits") as hdus:
        assert [hdu.header["EXPNUM"] for hdu in hdus] == [42, 43, 44]
        for index, hdu in enumerate(hdus, start=2):
            assert (hdu.data.dtype, hdu.header["BUNIT"]) == (dtype, unit)
            assert_array_equal(hdu.data, file["Images/subfield"][index])
            assert hdu.header["TSTART"] == file["Platocam/time"][index]


@pytest.mark.parametrize("corner, side", [((3744, 90), 24), ((1000, 2000), 700)])
def test_the_wcs_follows_jitter_drift_aberration_and_distortion(folder, corner, side):
    random = np.random.default_rng(1)
    near = random.uniform([94.9, -50.05], [95.1, -49.95], (60, 2))
    wide = random.uniform([60, -70], [130, -30], (20000, 2))
    sky = np.vstack([near, wide])
    folder.write_stars({index: (ra, dec, 13) for index, (ra, dec) in enumerate(sky)})
    keys = {
        BEGIN: 300_000,
        COUNT: 4,
        "Photometry/IncludePhotometry": "no",
        "Camera/AberrationCorrection/Type": "absolute",
        "Platform/JitterTimeScale": 30,
        "Telescope/UseDrift": "yes",
        "Telescope/DriftTimeScale": 100,
        "SubField/ZeroPointRow": corner[0],
        "SubField/ZeroPointColumn": corner[1],
        "SubField/NumRows": side,
        "SubField/NumColumns": side - 3,
    }
    for motion in ["Platform/Jitter", "Telescope/Drift"]:
        keys |= {f"{motion}{angle}Rms": 10 for angle in ["Yaw", "Pitch", "Roll"]}
    path = folder.run("out.hdf5", keys)
    folder.call("export", "out.hdf5", "-o", "out.fits")
    with h5py.File(path) as file, verified(folder / "out.fits") as hdus:

        def error_px(hdu, number):
            truth = file[f"StarPositions/Exposure{number:07d}"]
            assert len(truth["starID"]) > 20
            found = WCS(hdu.header).all_world2pix(sky[truth["starID"][:]], 0) + 0.5
            return np.hypot(*(found.T - [truth["colPix"], truth["rowPix"]])).max()

        assert len(hdus) == 4
        assert max(error_px(hdu, hdu.header["EXPNUM"]) for hdu in hdus) < 0.05
        # The stars move by enough for the WCS of another exposure to fail.
        assert max(error_px(hdu, 300_000) for hdu in hdus) > 0.2


def test_light_curves_keep_their_values_and_identifiers(folder):
    names = ["5290767631226220032", "α Pic, B", "=1+1"]
    folder.write_stars(dict(zip(names, STARS.values(), strict=True)))
    path = folder.run("out.hdf5", {BEGIN: 40, "Platocam/Photometry/Targets": names})
    folder.call("export", "out.hdf5", "-o", "out.csv")
    folder.call("export", "out.hdf5", "-o", "out.fits", "--light-curves")
    with (folder / "out.csv").open(encoding="utf-8", newline="") as text:
        rows = list(csv.DictReader(text))
    with h5py.File(path) as file, verified(folder / "out.fits") as hdus:
        curves = {one.attrs["identifier"]: one for one in file["Photometry/Lightcurves"].values()}
        tables = {unquote(hdu.header["OBJECT"]): Table.read(hdu) for hdu in hdus[1:]}
        assert set(curves) == set(tables) == set(names)
        for name, in_csv in zip(names, [*names[:2], "'=1+1"], strict=True):
            own = [row for row in rows if row["star"] == in_csv]
            for csv_name, fits_name, unit, expected in [
                ("exposure", "EXPOSURE", None, range(40, 46)),
                ("time_s", "TIME", "s", file["Platocam/time"]),
                ("input_flux_photons", "INPUT_FLUX", "photon", curves[name]["inputFlux"]),
                ("estimated_flux_e", "ESTIMATED_FLUX", "count", curves[name]["estimatedFlux"]),
            ]:
                assert_array_equal([float(row[csv_name]) for row in own], expected)
                assert_array_equal(tables[name][fits_name], expected)
                assert tables[name][fits_name].unit == unit
    folder.call("export", "out.hdf5", "-o", "one.csv", "--target", names[1])
    assert set(Table.read(folder / "one.csv", encoding="utf-8")["star"]) == {names[1]}


def test_what_cannot_be_exported_is_refused(folder):
    folder.run("out.hdf5", {BEGIN: 40})
    (folder / "taken.csv").write_text("precious")
    for words, cause in [
        (["-o", "out.png"], ".csv or .fits"),
        (["-o", "taken.csv"], "--force"),
        (["-o", "out.csv", "--target", 7], "star 7"),
        (["-o", "out.fits", "--first", 39], "39"),
        (["-o", "out.fits", "--first", 50], "50"),
        (["-o", "out.fits", "--count", 7], "46"),
    ]:
        assert cause in folder.refuses("export", "out.hdf5", *words)
    (folder / "cut.hdf5").write_bytes((folder / "out.hdf5").read_bytes()[:20000])
    for name in ["in.yaml", "cut.hdf5"]:
        assert name in folder.refuses("export", name, "-o", "out.csv")
