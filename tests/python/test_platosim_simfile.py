"""`platocam.platosim.simfile`, on a window that is not square, with stars that were put there."""

import h5py
import matplotlib
import numpy as np
import pandas
import platocam
import pytest
from astropy.io import fits
from harness import BEGIN, COUNT
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from platocam.platosim.h5 import h5get, h5ls
from platocam.platosim.lightcurve import LightCurve
from platocam.platosim.simfile import SimFile
from platocam.platosim.simulation import Simulation

pytestmark = pytest.mark.usefixtures("scripted")

ROWS, COLUMNS, CORNER = 10, 16, np.array([3900, 500])
FIRST, N = 40, 6
# Identifier: row and column in the window, and magnitude. The catalogue has them in this order.
STARS = {8: (2.3, 12.2, 12.0), 1: (6.7, 4.2, 10.0), 5: (7.4, 11.5, 13.0)}
# Opposite the window across the optical axis, which is where its point-like ghost comes from.
GHOST, GHOST_PIXEL = 9, (3.5, 8.5)
TIMES_S = 6.25 + 25 * np.arange(FIRST, FIRST + N)


def scene(folder, name="scene"):
    """Nothing moves, and there is no noise."""
    sim = Simulation(name, outputDir=folder)
    sim.turnOffAllEffects()
    sim.update(
        {"CCD/Position": 4, BEGIN: FIRST, COUNT: N, "Photometry/MaskUpdateInterval": 60 / 86400}
    )
    ghost_ra, ghost_dec = sim.to_sky(*(CORNER + GHOST_PIXEL))
    sim["CCD/Position"] = 2
    sim["SubField"] = {"NumRows": ROWS, "NumColumns": COLUMNS}
    sim["SubField"] = {"ZeroPointRow": CORNER[0], "ZeroPointColumn": CORNER[1]}
    rows, columns, magnitudes = np.transpose(list(STARS.values()))
    ra, dec = sim.to_sky(CORNER[0] + rows, CORNER[1] + columns)
    stars = [*ra, ghost_ra], [*dec, ghost_dec], [*magnitudes, 4.0], [*STARS, GHOST]
    sim.createStarCatalogFile(*stars, folder / "stars.txt")
    return sim


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scene")
    sim = scene(folder)
    sim.createPhotometryFile([1, 8], folder / "targets.txt")
    sim["Camera"] = {"IncludePointLikeGhosts": True, "IncludeExtendedGhosts": True}
    sim["CCD"] = {"IncludeQuantisation": True, "IncludeFlatfield": True}
    sim["CCD/IncludeQuantumEfficiency"] = sim["PSF/AnalyticNonGaussian/IncludeChargeDiffusion"] = (
        True
    )
    for name in ("HighResolutionPSF", "DiffusedPSF"):
        sim[f"ControlHDF5Content/Write{name}"] = True
    return sim.run()


def test_stars_are_sorted_and_where_they_were_put(file):
    frame = file.getStarCoordinates(FIRST, df=True)
    assert list(frame) == ["ID", "row", "col", "xFP", "yFP", "flux"] and list(frame.ID) == [1, 5, 8]
    assert_allclose(frame[["row", "col"]], [STARS[it][:2] for it in frame.ID], atol=1e-4)
    assert_allclose(frame.flux[0] / frame.flux[2], 10**0.8, rtol=1e-5)
    assert_array_equal(file.getCoordinates("StarPositions", FIRST), frame.to_numpy().T)
    assert list(file.getStarCoordinates(FIRST, minMag=11, maxMag=12.5)[0]) == [8]
    assert len(file.getStarCoordinates(FIRST, maxMag=3)[0]) == 0
    assert np.unravel_index(file.getImage(FIRST).argmax(), (ROWS, COLUMNS)) == (6, 4)

    catalogue = file.getStarCatalog(df=True).set_index("ID")
    assert list(catalogue) == ["ra", "dec", "mag", "xFP", "yFP", "xPix", "yPix"]
    assert_allclose(catalogue.loc[8, ["yPix", "xPix", "mag"]], (3902.3, 512.2, 12), atol=1e-3)
    track = file.getStarPositions(8, getTime=True, df=True)
    assert list(track) == ["time", "row", "col"]
    assert_allclose(track, [[it, 2.3, 12.2] for it in TIMES_S], atol=1e-4)
    assert_array_equal(file.getStarPositions(8), [track.row, track.col])


def test_ghosts(file):
    point = file.getPointLikeGhostCoordinates(FIRST, df=True)
    assert_allclose(point[["ID", "row", "col"]], [[GHOST, *GHOST_PIXEL]], atol=1e-3)
    assert file.getPointLikeGhostCoordinates(FIRST, minMag=5, df=True).empty
    discs = file.getExtendedGhostCoordinates(FIRST, df=True)
    assert list(discs) == [*point, "radius"] and len(discs) and (discs.radius > 0).all()
    assert len(file.getExtendedGhostCoordinates(FIRST)) == 7


def test_time_comes_first_and_angles_are_what_their_names_say(tmp_path):
    sim = scene(tmp_path)
    (tmp_path / "jitter.txt").write_text("".join(f"{t} 1 2 3\n" for t in range(0, 2000, 5)))
    (tmp_path / "drift.txt").write_text("".join(f"{t} -4 -5 -6\n" for t in range(0, 2000, 5)))
    sim["Platform"] = {"UseJitter": 1, "JitterSource": "FromFile", "JitterFileName": "jitter.txt"}
    sim["Telescope"] = {"UseDrift": 1, "DriftSource": "FromFile", "DriftFileName": "drift.txt"}
    file = sim.run()
    assert_array_equal(file.getTime(df=True)["time"], TIMES_S)
    for part, group, angles in [
        ("Platform", "ACS", (1, 2, 3)),
        ("Telescope", "Telescope", (-4, -5, -6)),
    ]:
        info = getattr(file, f"get{part}Info")(df=True)
        assert list(info) == ["time", "alpha", "delta", "yaw", "pitch", "roll"]
        assert TIMES_S[0] <= info.time[0] < TIMES_S[0] + 5
        assert_allclose(info.iloc[0, 1:], (86.8, -46.4, *angles), atol=0.01)
        assert_array_equal(file.getPayloadInfo(group, "info", True, False), info.T)
        for what, names in [
            ("YawPitchRoll", list(info)[3:]),
            ("PointingCoordinates", list(info)[1:3]),
        ]:
            get = getattr(file, f"get{part}{what}")
            assert_array_equal(get(), info[names].T)
            assert_array_equal(get(True), info[["time", *names]].T)
            assert get(getTime=True, df=True).equals(info[["time", *names]])


def test_cosmic_rays_and_positions_in_a_run_too_long_for_groups(tmp_path):
    sim = scene(tmp_path)
    sim.update({COUNT: 1100, "Photometry/MaskUpdateInterval": 14})
    sim.createPhotometryFile(1, "targets.txt")
    clean = platocam.simulate(settings=sim).images
    sim["Sky/IncludeCosmicsInSubField"] = True
    with pytest.warns(UserWarning, match="MaxGroupedExposures"):
        file = sim.run(removeOutputFile=True)
    gained = file.getImage()[:] - clean
    touched = FIRST + np.flatnonzero(gained.max(axis=(1, 2)) > 0)
    assert set(touched) <= set(file.getCosmicsAffectedExposures())
    number = next(it for it in touched[::-1] if len(file.getCosmicsInfo(it)[0]))
    assert number >= FIRST + 1000
    pixels, expected = file.getCosmicsAffectedPixels(number, df=True), np.zeros((ROWS, COLUMNS))
    np.add.at(expected, (pixels["row"], pixels["col"]), pixels["flux"])
    # The images are f32, and the star's peak is some 10⁶ electrons.
    assert_allclose(gained[number - FIRST], expected, atol=0.5)
    assert_array_equal(file.getCosmicsAffectedPixels(number, "SubField"), pixels.T)
    hits = file.getCosmicsInfo(number, field="SubField", df=True)
    assert list(hits) == ["entryRows", "entryColumns", "entryAngles", "intensities", "trailLengths"]
    assert len(hits) and (expected[hits.entryRows, hits.entryColumns] > 0).all()
    quiet = next(
        it for it in range(FIRST, FIRST + 1100) if it not in file.getCosmicsAffectedExposures()
    )
    assert file.getCosmicsInfo(quiet, df=True).empty
    rows, columns, *_ = file.getApertureMask(1, FIRST)
    in_mask = FIRST + np.flatnonzero(gained[:, rows, columns].max(axis=1) > 0.5)
    assert len(in_mask) and set(in_mask) <= set(file.getCosmicsWithinApertureMask(1)) <= set(
        touched
    )
    assert_allclose(file.getStarCoordinates(FIRST + 1099)[2], [4.2, 11.5, 12.2], atol=1e-4)
    assert_allclose(file.getStarPositions(5)[0], np.full(1100, 7.4), atol=1e-4)


def test_what_was_not_written_gives_a_message_and_nones(tmp_path, capsys):
    sim = scene(tmp_path)
    sim.turnOffAllOutput()
    file = sim.run()
    assert file.getStarCoordinates(FIRST) == (None,) * 6
    assert file.getExtendedGhostCoordinates(FIRST) == (None,) * 7
    assert file.getStarPositions(1) == (None, None)
    assert file.getCosmicsInfo(FIRST) == (None,) * 5
    assert file.getCosmicsAffectedPixels(FIRST) == (None,) * 3
    assert file.checkPhotometry() is None
    printed = capsys.readouterr().out
    assert printed.count("has no /") == 6 and "/Photometry" in printed
    with pytest.raises(ValueError, match="field must be one of SubField"):
        file.getCosmicsInfo(FIRST, "Window")


def test_false_means_all_exposures(file):
    shapes = {
        "Image": (ROWS, COLUMNS),
        "SmearingMap": (30, COLUMNS),
        "ThroughputMap": (ROWS, COLUMNS),
        "BiasMapLeft": file.hdf5file["BiasMapsLeft/bias"].shape[1:],
        "BiasMapRight": file.hdf5file["BiasMapsRight/bias"].shape[1:],
    }
    for name, shape in shapes.items():
        get = getattr(file, f"get{name}")
        assert isinstance(get(False), h5py.Dataset) and get().shape == (N, *shape)
        assert_array_equal(get(imageNr=FIRST + 2), get()[2])
    with pytest.raises(IndexError, match="40 to 45, not 0"):
        file.getImage(0)
    assert file.getMap("PRNU").shape == (ROWS, COLUMNS) and file.getMap("BackgroundMap").shape == (
        N,
    )
    sharp, diffused = file.getMap("highResPSF"), file.getPSF(psfName="diffusedPSF")
    assert_allclose([sharp.sum(), diffused.sum()], 1, rtol=1e-4)
    assert diffused.max() < sharp.max()
    # Row 6.7 rounds to 7, and column 4.2 to 4.
    assert_array_equal(file.getImagette(1, FIRST, radius=1), file.getImage(FIRST)[6:9, 3:6])


def test_a_mapped_psf_has_sub_pixels(tmp_path):
    sim = scene(tmp_path)
    sim.update({COUNT: 2, "PSF/Model": "MappedFromFile"})
    sim["ControlHDF5Content"] = {"WriteSubPixelImages": True, "WriteHighResolutionPSF": True}
    file = sim.run()
    assert file.getSubPixelImage().shape == (2, 8 * ROWS, 8 * COLUMNS)
    assert_array_equal(file.getSubPixelImage(imageNr=FIRST + 1), file.getSubPixelImage(False)[1])
    rebinned = drawn(file.showPSF("highResPSF", rebinToPixels=True)[1])
    assert_allclose(rebinned.T, file.getPSF("rebinnedPSFpixel"), atol=1e-5)


def test_fluxes_and_masks(file):
    stored = [file.hdf5file[f"Photometry/Lightcurves/starID{it}/estimatedFlux"][:] for it in (8, 1)]
    per_s = np.array(stored) / (25 - sum(file.getReadoutTime()))
    assert_allclose(file.getFlux([8, 1]), per_s)
    assert_allclose(file.getFlux(np.uint32(1)), per_s[1])
    assert list(file.getFlux([8, 1], df=True)) == ["flux_8", "flux_1"]
    assert list(file.getFlux(1, df=True)) == list(file.getLightCurve([1], df=True))[1:] == ["flux"]
    time, flux = file.getLightCurve(1)
    assert time.shape == flux.shape == (1, N) and file.getLightCurve([8, 1])[1].shape == (2, N)
    both = file.getLightCurve(1, "both", df=True)
    assert list(both) == ["time", "flux", "flux_input"]
    assert_allclose(both, np.transpose([TIMES_S, per_s[1], file.getFlux(1, "input")]))
    assert_allclose(
        file.getFlux(1, "input") / file.getFlux(8, fluxType="input"), 10**0.8, rtol=1e-5
    )

    rows, columns, updates, sizes, nsr, spr = file.getApertureMask(8)
    assert list(updates) == list(file.getMaskUpdateEvents()) and len(updates) == 3
    assert [len(it) for it in rows] == list(sizes) and nsr.shape == spr.shape == (3,)
    assert (2, 12) in zip(rows[-1], columns[-1], strict=True)
    assert file.getApertureMask(starID=8, imageNr=updates[2] - 1)[2:] == (
        updates[1],
        sizes[1],
        nsr[1],
        spr[1],
    )


def test_fits_files(file):
    for _ in range(2):
        file.saveImagesToFITS("images.fits")
    file.saveSmearingMapsToFITS("smearing.fits")
    file.saveBiasMapsLeftToFITS("left.fits")
    file.saveBiasMapRightToFITS("right.fits")
    file.saveHighResPSFtoFITS(FITSfileName="psf.fits")
    assert_array_equal(fits.getdata("images.fits", "image0000042"), file.getImage(42))
    assert_array_equal(fits.getdata("images.fits", 0), file.getImage(FIRST))
    assert_array_equal(fits.getdata("smearing.fits", "smearingMap0000041"), file.getSmearingMap(41))
    assert_array_equal(fits.getdata("left.fits", "biasMap0000045"), file.getBiasMapLeft(45))
    assert_array_equal(fits.getdata("right.fits", "biasMap0000045"), file.getBiasMapRight(45))
    assert_array_equal(fits.getdata("psf.fits"), file.getPSF("highResPSF"))


def test_h5(file, capsys):
    root = file.hdf5file
    assert h5get(root, "/inputparameters/subfield/NumRows", verbose=False) == ROWS
    assert (
        h5get(root, "subfield/numrows", False, cs=True) == h5get(root, "numrows", False, True) == []
    )
    values, paths = h5get(root["InputParameters"], ["noise", "/Readout"], getNames=True)
    assert dict(zip(paths, values, strict=True))["/FEE/ReadoutNoise"] == 32
    assert "/CCD/ReadoutNoise" in capsys.readouterr().out
    assert_array_equal(h5get(root, "Images/image0000041"), file.getImage(41))
    capsys.readouterr()
    h5ls(root["Images"])
    assert capsys.readouterr().out.split().count("[D]") == 4
    h5ls(root, "gain/refvalueleft", fp=True)
    assert "/InputParameters/CCD/Gain/RefValueLeft = 2.15" in capsys.readouterr().out


def test_light_curves(file, tmp_path):
    curve = LightCurve(file.filename)
    assert_allclose(
        [curve.time(), 3600 * curve.time("h"), 86400 * curve.time(unit="d")], [TIMES_S] * 3
    )
    assert_array_equal(curve.flux(), file.getFlux(1))
    assert list(curve.mask_update_events()) == list(file.getMaskUpdateEvents())
    assert len(curve.mask_aperture[0]) == 3
    frame = pandas.DataFrame({"time": [0, 25, 50, 75], "flux": [99.0, 100, 102, 100]})
    assert_allclose(LightCurve(frame).flux(unit="ppt"), [-10, 0, 20, 0])
    assert_allclose(LightCurve(frame).flux("flux", "norm"), frame.flux / 100)
    (tmp_path / "source.txt").write_text("0 0.5\n30 0.25\n")
    source = LightCurve("source.txt")
    assert source.cadence == 30 and list(source.flux("dmag")) == [0.5, 0.25]
    assert LightCurve(tmp_path, mode="multi").path == tmp_path
    with pytest.raises(AttributeError, match="no detrend: .*to_lightkurve"):
        curve.detrend()
    pytest.importorskip("pyarrow")
    frame.to_feather("curve.ftr")
    assert LightCurve("curve.ftr").data().equals(frame)


# Pictures.


def drawn(axes):
    return np.asarray(axes.images[0].get_array())


def test_an_image_has_its_stars_and_mask_on_the_right_pixels(file):
    figure, axes = file.showImage(
        41,
        "log",
        1,
        True,
        True,
        showStarIDs=True,
        showMaskOfStarID=8,
        useTitle="Mine",
        showGrid=True,
    )
    assert_array_equal(drawn(axes), file.getImage(41))
    assert (axes.get_xlim(), axes.get_ylim(), axes.get_title()) == ((0, COLUMNS), (0, ROWS), "Mine")
    stars, ghosts = (it.get_offsets() for it in axes.collections)
    assert_allclose(stars, [(4.2, 6.7), (11.5, 7.4), (12.2, 2.3)], atol=1e-4)
    assert_allclose(ghosts, [GHOST_PIXEL[::-1]], atol=1e-3)
    assert (12, 2) in [tuple(line.get_xydata()[0]) for line in axes.lines]
    assert [it.get_text() for it in axes.texts] == ["1", "5", "8", "9"]
    pyplot.tight_layout()
    assert pyplot.gca() is axes and len(figure.axes) == 2

    _, axes = file.showImage(showStarPositions="PIC", maxMag=12.5, origin="upper", colorBar=False)
    assert_allclose(axes.collections[0].get_offsets(), [(4.2, 6.7)], atol=1e-4)
    assert [it.get_text() for it in axes.texts] == ["12.0"] and axes.get_ylim() == (ROWS, 0)

    labels = pandas.DataFrame({"mag": np.arange(8) + 20.0})
    _, axes = file.showExtendedImage(
        41, showStarPositions="PIC", showMaskOfStarID=8, flipAxes=True, ds=labels
    )
    assert_array_equal(drawn(axes), file.getImage(41).T)
    assert_allclose(axes.collections[0].get_offsets(), [(6.7, 4.2)], atol=1e-4)
    assert [it.get_text() for it in axes.texts] == ["24.0", "27.0"] and "Row" in axes.get_xlabel()
    assert (2, 12) in [tuple(line.get_xydata()[0]) for line in axes.lines]


def test_scales_and_counts(file, tmp_path):
    image = file.getImage(FIRST)
    for scale, clip, limits in [
        ("percentile", 10, np.percentile(image, [10, 90])),
        ("auto", 2, (image.min(), image.mean() + 2 * image.std())),
        ("minmax", 2, (image.min(), image.max())),
    ]:
        _, axes = file.showImage(
            imgScale=scale, clip=clip, count="kADU", fontSize=10, figsize=(5, 4)
        )
        assert_allclose(axes.images[0].get_clim(), np.divide(limits, 1000))
    # The same scene without the converter is in electrons. One ADU is 21 of them.
    sim = scene(tmp_path)
    electrons = sim.run().getImage(FIRST)
    sim["CCD/IncludeQuantisation"] = True
    _, axes = sim.run(removeOutputFile=True).showImage(count="ke/s", useTitle=True)
    assert_allclose(1000 * drawn(axes) * file.getExposureTime(), electrons, atol=22)


def test_the_slider_moves_through_the_exposures(tmp_path):
    sim = scene(tmp_path)
    sim["CCD/IncludePhotonNoise"] = True
    file = sim.run()
    # Under this name it passes for an interactive canvas.
    matplotlib.use("module://matplotlib.backends.backend_agg")
    _, axes = file.showImage(useTitle=True, showStarPositions=True)
    assert_array_equal(drawn(axes), file.getImage(FIRST))
    axes.slider.set_val(43)
    assert_array_equal(drawn(axes), file.getImage(43))
    assert axes.get_title() == "Exposure 43" and len(axes.collections) == 1


def test_the_other_pictures(file):
    figure, axes = file.showMap(file.getPRNU(), clabel="Response", figsize=(7, 4))
    assert_array_equal(drawn(axes), file.getPRNU())
    assert axes.get_xlim() == (-0.5, COLUMNS - 0.5) and figure.axes[1].get_ylabel() == "Response"

    psf = file.getPSF("highResPSF")
    assert_array_equal(drawn(file.showPSF("highResPSF", showPixelGrid=True)[1]), psf.T)
    rebinned = drawn(file.showPSF("highResPSF", True, True, useTitle=True)[1])
    assert rebinned.shape == (8, 8) and rebinned.max() == 1
    assert_allclose(rebinned[3, 4] / rebinned.sum(), psf[512:640, 384:512].sum(), rtol=1e-4)

    flux = file.getFlux(1)
    [line] = file.plotLightCurve(1, "hour", "ppm")[1].lines
    assert_allclose(line.get_xdata(), TIMES_S / 3600)
    assert_allclose(line.get_ydata(), 1e6 * (flux / np.median(flux[:-1]) - 1), atol=1e-6)
    assert_allclose(file.plotLightCurve(1)[1].lines[0].get_xydata(), np.transpose([TIMES_S, flux]))
    assert_allclose(file.plotLightCurve(1, timeUnit="day")[1].lines[0].get_xdata(), TIMES_S / 86400)


def test_each_pixel_has_a_panel_in_its_place(tmp_path):
    sim = scene(tmp_path)
    sim["SubField"] = {
        "NumRows": 3,
        "NumColumns": 4,
        "ZeroPointRow": CORNER[0] + 5,
        "ZeroPointColumn": CORNER[1] + 2,
    }
    with SimFile(sim.run().filename) as file:
        panels = file.showPixelLevelLightCurve(colorMap="viridis").axes
        assert_array_equal(panels[3].lines[0].get_ydata(), file.getImage()[:, 2, 3])
    assert len(panels) == 12
    assert_allclose(panels[6].get_facecolor()[:3], matplotlib.colormaps["viridis"](1.0)[:3])
