"""A campaign's FITS products, as lightkurve, astropy and fitsverify take them."""

import subprocess

import h5py
import lightkurve
import numpy as np
import pandas as pd
import platocam
import pytest
from astropy import constants, units
from astropy.coordinates import SkyCoord, get_body_barycentric
from astropy.io import fits
from astropy.time import Time
from astropy.wcs import WCS
from harness import COUNT, Folder
from numpy.testing import assert_allclose, assert_array_equal

TARGET = SkyCoord(97, -49, unit="deg")
ANGLE = 120 * units.deg
NEIGHBOUR = TARGET.directional_offset_by(ANGLE, 22 * units.arcsec)
# The name is longer than a FITS card.
BRIGHT = "α 'Pic', " + "B" * 70
STARS = {
    1: (TARGET.ra.deg, TARGET.dec.deg, 11),
    2: (NEIGHBOUR.ra.deg, NEIGHBOUR.dec.deg, 13),
    BRIGHT: (96, -48, 6.5),
}
FREQUENCY_HZ = 2e-4
CAMPAIGN = f"""\
Catalogue: stars.csv
Targets: {{Ids: [1, "{BRIGHT}"]}}
Cameras: [1.1, 2.2, 3.3, blue]
Quarters: 1-2
Days: 0.25
Systematics: {{JitterRate: 0.5, Gaps: no}}
Variability: [{{ID: 2, File: neighbour.txt}}]
Products: {{Cadence: 300, PerCamera: yes, Fits: yes, Imagettes: yes, Vetting: yes}}
Configuration: {{Photometry: {{MaskUpdateInterval: 0.11}}}}
"""
MASK_UPDATE = int(platocam.Flag.MASK_UPDATE)


def dimming(time_s):
    return 0.1 * np.sin(2 * np.pi * FREQUENCY_HZ * time_s)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("campaign"))
    folder.write_stars(STARS)
    time_s = np.concatenate([np.arange(0, 3e4, 50), np.arange(7.88e6, 8.03e6, 50), [3e7]])
    np.savetxt(folder / "neighbour.txt", np.c_[time_s, -2.5 * np.log10(1 - dimming(time_s))])
    (folder / "study.yaml").write_text(CAMPAIGN, encoding="utf-8")
    folder.call("campaign", "study.yaml", "-o", "out")
    return folder


def verify(*paths):
    result = subprocess.run(["fitsverify", *paths], capture_output=True, text=True, check=False)
    assert result.stdout.count("0 warning(s) and 0 error(s)") == len(paths), result.stdout
    for path in paths:
        with fits.open(path) as hdus:
            hdus.verify("exception")
            for hdu in (hdu for hdu in hdus if hdu.data is not None and hdu.name != "APERTURE"):
                assert {"TIMESYS", "TIMEPIXR", "DATE-OBS"} <= set(hdu.header)
                assert "JDREF" in hdu.header or "MJDREF" in hdu.header


def test_every_file_is_valid_and_opens(campaign, recwarn):
    paths = sorted((campaign / "out").rglob("*.fits"))
    # Each merged curve has one, and each observation a curve and its pixels.
    merged, single = (len(list(campaign.path.rglob(it))) for it in ["curves/*.csv", "*_Q?.csv"])
    assert merged >= 3 and single >= 12 and len(paths) == merged + 2 * single
    verify(*paths)
    for path in paths:
        is_pixels = path.name.endswith("_tpf.fits")
        product = lightkurve.TessTargetPixelFile(path) if is_pixels else lightkurve.read(path)
        assert product.meta["TELESCOP"] == "PLATO"
        assert len(product.time) == len(fits.getdata(path, 1))
    assert not [it for it in recwarn if it.category is lightkurve.LightkurveWarning]


def test_a_merged_curve_is_that_of_the_csv_at_barycentric_times(campaign):
    curve = lightkurve.read(campaign / "out/curves/1.fits")
    text, flags = (pd.read_csv(campaign / f"out/{name}/1.csv") for name in ["curves", "flags"])
    assert_allclose(curve["mission_time"].value, text.time_s, atol=1e-3, rtol=0)
    assert_allclose(curve.flux.value, text.flux, atol=1e-9)
    assert_allclose(curve.flux_err.value, text.error, rtol=1e-4)
    assert_array_equal(curve["quality"], flags["flags"])
    assert_array_equal(curve["cameras"], flags.cameras)
    assert_array_equal(curve["quarter"], 1 + text.time_s // 7_889_231)
    assert (curve.label, curve.ra, curve.dec, curve.time.scale) == ("1", 97, -49, "tdb")

    on_board = Time("2027-01-20T15:30:00", scale="tdb") + text.time_s.to_numpy() * units.s
    earth, sun = (get_body_barycentric(it, on_board) for it in ["earth-moon-barycenter", "sun"])
    lead = (earth + 0.01008 * (earth - sun)).dot(TARGET.cartesian) / constants.c
    assert abs(lead).max() > 50 * units.s
    assert abs(curve.time - on_board - lead).max() < 0.5 * units.s
    start = Time(curve.meta["DATE-OBS"], scale="tdb")
    assert abs(curve.time[0] - 150 * units.s - start) < 1 * units.ms


def test_summing_a_pixel_file_s_mask_gives_the_camera_s_curve(campaign):
    for path in (campaign / "out/cameras").rglob("*_tpf.fits"):
        pixels, curve = fits.getdata(path), fits.getdata(str(path).replace("_tpf", ""))
        assert_array_equal(pixels["TIME"], curve["TIME"])
        assert_array_equal(pixels["FLAGS"], curve["QUALITY"])
        one_mask = pixels["FLAGS"] & MASK_UPDATE == 0
        assert one_mask.sum() > len(curve) - 4
        flux, variance = (
            np.sum(values.astype(float), axis=(1, 2), where=pixels["MASK"] == 1)[one_mask]
            for values in [pixels["FLUX"], pixels["FLUX_ERR"] ** 2]
        )
        assert_allclose(flux, curve["FLUX"][one_mask], rtol=2e-7)
        assert_allclose(np.sqrt(variance), curve["FLUX_ERR"][one_mask], rtol=0.02)


def test_lightkurve_s_own_photometry_and_wcs_find_the_target(campaign):
    pixels = platocam.CampaignResult(campaign / "out").imagettes(1, "2.2", 2)
    text = pd.read_csv(campaign / "out/cameras/1/Ncam2.2_Q2.csv")
    curve = pixels.to_lightcurve()
    assert curve.flux.unit == units.electron / units.s
    assert_allclose(pixels.meta["EXPTIME"] * curve.flux.value[:10], text.flux_e[:10], rtol=1e-5)
    # All the light has its centre between the stars, by their fluxes.
    image, share = np.nan_to_num(np.median(pixels.flux.value, axis=0)), 1 / (1 + 10**0.8)
    rows, columns = np.indices(image.shape)
    centre = [np.sum(image * axis) / image.sum() for axis in [columns, rows]]
    expected = TARGET.directional_offset_by(ANGLE, share * 22 * units.arcsec)
    for wcs in [pixels.wcs, WCS(pixels.hdu["APERTURE"].header)]:
        assert wcs.pixel_to_world(*centre).separation(expected) < 2 * units.arcsec


def test_a_neighbour_s_signal_shows_in_the_masks_and_the_centroids(campaign):
    vetting, curve = (pd.read_csv(campaign / f"out/{it}/1.csv") for it in ["vetting", "curves"])
    design = np.c_[dimming(curve.time_s), curve.time_s < 1e6, curve.time_s > 1e6]

    def response(values):
        return np.linalg.lstsq(design, values)[0][0]

    depths = [-response(it) for it in [curve.flux, vetting.extended_flux, vetting.secondary_flux]]
    assert 0 < 2 * depths[0] < depths[1] < 0.5 * depths[2] < 0.5
    # The extended mask holds most of both stars.
    share = 1 / (1 + 10**0.8)
    assert depths[1] == pytest.approx(share, rel=0.2)
    # The target's own mask has only the near side of the neighbour's light.
    for mask, allowed_deg in [("centroid", 20), ("extended", 5)]:
        east, north = (-response(vetting[f"{mask}_{axis}_arcsec"]) for axis in ["east", "north"])
        assert np.degrees(np.arctan2(east, north)) == pytest.approx(ANGLE.value, abs=allowed_deg)
    assert np.hypot(east, north) == pytest.approx(22 * share * (1 - share), rel=0.25)
    assert list(pd.read_csv(campaign / "out/summary.csv").secondary.fillna(0)) == [2, 0]
    assert fits.getval(campaign / "out/curves/1.fits", "SECOBJ") == "2"


@pytest.mark.parametrize("magnitude", [9, 12, 15])
def test_a_steady_star_s_vetting_scatters_by_its_errors(folder, magnitude):
    folder.write_stars({1: (97, -49, magnitude)})
    keys = "Catalogue: stars.csv\nCameras: [1.1, 3.1]\nDays: 2\nProducts: {Vetting: yes}"
    (folder / "study.yaml").write_text(keys)
    folder.call("campaign", "study.yaml", "-o", "out")
    vetting = pd.read_csv(folder / "out/vetting/1.csv")
    assert vetting.secondary_flux.isna().all()
    for name in vetting.columns[1::2].drop("secondary_flux"):
        values, errors = vetting[name], vetting.iloc[:, vetting.columns.get_loc(name) + 1]
        ratio = np.diff(values).std() / np.sqrt(2 * np.mean(errors**2))
        # The rms of n differences has a relative error of √(3 / 4n).
        assert ratio == pytest.approx(1, abs=5 * np.sqrt(0.75 / len(values))), name


@pytest.mark.parametrize("products", ["", "Vetting: yes,"])
def test_the_written_configuration_repeats_an_observation(folder, products):
    folder.write_stars(STARS)
    (folder / "study.yaml").write_text(
        f"""\
Catalogue: stars.csv
Targets: {{Ids: [1, "{BRIGHT}"]}}
Cameras: [2.3, red]
Quarters: 2
Days: 1.2
Systematics: {{JitterRate: 0.2}}
Variability: [{{Star: sun, Planets: [earth]}}, {{ID: 2, Pulsations: [[2e-4, 0.1, 0]]}}]
Products: {{{products} Cadence: 25, PerCamera: yes}}
Sweep: {{CCD/ReadoutNoise: [20, 30]}}
""",
        encoding="utf-8",
    )
    folder.call("campaign", "study.yaml", "-o", "out")
    for number, row in enumerate(platocam.CampaignResult(folder / "out").summary[2:]):
        words = ["--target", row["id"], "--camera", 2.3, "--quarter", 2, "--variant", 2]
        folder.call("campaign", "config", "study.yaml", *words, "-o", f"one{number}")
        folder.call("run", f"one{number}/run.yaml", "-o", f"one{number}.hdf5")
        stem = row["file"].removeprefix("curves/").removesuffix(".csv")
        text = pd.read_csv(folder / f"out/cameras/{stem}/Ncam2.3_Q2.csv")
        with h5py.File(folder / f"one{number}.hdf5") as file:
            (curve,) = file["Photometry/Lightcurves"].values()
            flux_e, start_s = curve["estimatedFlux"][:], file["Platocam/time"][:]
        gaps = pd.read_csv(folder / f"one{number}/gaps.csv")
        # The roll's gap takes the quarter's start, and warms the CCD.
        assert gaps.start_s.lt(start_s[0]).any() and 500 < len(text) < len(flux_e)
        observed = np.searchsorted(start_s, text.time_s) - 1
        assert_allclose(flux_e[observed], text.flux_e, rtol=1e-12)


def test_a_run_exports_in_every_form(folder):
    path = folder.run("out.hdf5", {COUNT: 60, "Platocam/Photometry/WriteProducts": "yes"})
    forms = {
        "images": [],
        "table": ["--light-curves"],
        "products": ["--products", 50],
        "curve": ["--as", "curve", "--target", 25],
        "vetting": ["--as", "vetting", "--target", 25, "--cadence", 300],
        "pixels": ["--as", "imagettes", "--target", 25, "--cadence", 300],
    }
    for name, words in forms.items():
        folder.call("export", "out.hdf5", "-o", f"{name}.fits", *words)
    verify(*(folder / f"{name}.fits" for name in forms))
    read = {name: lightkurve.read(folder / f"{name}.fits") for name in list(forms)[1:-1]}
    with h5py.File(path) as file:
        flux_e, start_s = (
            file["Photometry/Lightcurves/starID25/estimatedFlux"][:],
            file["Platocam/time"][:],
        )
    dates = Time("2027-01-20T15:30:00", scale="tdb") + start_s * units.s
    assert abs(read["table"].time - dates).max() < 1 * units.ms
    assert_allclose(read["curve"].meta["EXPTIME"] * read["curve"].flux.value, flux_e, rtol=1e-5)
    summed = lightkurve.TessTargetPixelFile(folder / "pixels.fits").to_lightcurve()
    assert_allclose(summed.flux.value, read["vetting"].flux.value, rtol=1e-6)
    assert read["vetting"].meta["SECOBJ"] == "1"


def test_an_output_that_does_not_repeat_is_not_exported(folder):
    folder.run("out.hdf5")
    folder.write_stars({1: (95.0, -50.0, 10.1), 25: (95.03, -50.015, 11.0)})
    words = ["export", "out.hdf5", "-o", "a.fits", "--as", "imagettes", "--target", 1]
    assert "running it again gives" in folder.refuses(*words)
