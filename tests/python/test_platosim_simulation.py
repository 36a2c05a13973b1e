"""`platocam.platosim`: `Simulation`, and the helpers that need no output."""

import copy
import importlib
import pickle
import random

import numpy as np
import platocam
import pytest
from astropy.coordinates import angular_separation
from harness import BEGIN, COUNT
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from platocam.platosim import matplotlibrc, noise, plot, utilities
from platocam.platosim import referenceFrames as frames
from platocam.platosim.distribution import Distribution
from platocam.platosim.simulation import Simulation

pytestmark = pytest.mark.usefixtures("scripted")

# At the stock pointing, group 1 sees this star on CCD 4.
STAR, ROW, COLUMN = np.radians([95, -50]), 3753.8374, 102.2895
# CCD 4 is turned by 90°, and the optical axis is at (-1.3, 82.48) mm in its own frame.
X_MM, Y_MM = 82.48 - 0.018 * ROW, 0.018 * COLUMN + 1.3
WINDOW = ["CCD/Position", "SubField/ZeroPointRow", "SubField/ZeroPointColumn"]
GAINS = {f"{part}/Gain/RefValue{half}" for part in ("CCD", "FEE") for half in ("Left", "Right")}
YEAR_S = 31_556_926


@pytest.fixture
def sim(folder):
    return Simulation("star", folder / "in.yaml", folder.path)


def changes(sim, call):
    before = {key: sim[key] for key in sim}
    call()
    return {key: sim[key] for key in sim if sim[key] != before[key]}


def test_the_project_s_home_gives_the_start_and_the_paths(tmp_path, monkeypatch, capsys):
    inputs = tmp_path / "home/inputfiles"
    inputs.mkdir(parents=True)
    (inputs / "starcatalog.txt").write_text("95 -50 10\n")
    monkeypatch.setenv("PLATO_PROJECT_HOME", str(inputs.parent))
    assert Simulation("bare").run().getImage().shape == (10, 100, 100)
    (inputs / "inputfile.yaml").write_text("ObservingParameters: {NumExposures: 2}")
    sim = Simulation("edited", debug=True)
    assert sim.configurationFilename == str(inputs / "inputfile.yaml")
    assert "inputfile.yaml" in capsys.readouterr().out
    (inputs / "dim.txt").write_text("0 1\n100 1\n")
    sim.createVariableSourceList([0], "inputfiles/dim.txt", "list.txt")
    sim.outputDir = "a/b"
    sim.createDirectory("c/d")
    assert (tmp_path / "a/b").is_dir() and (tmp_path / "c/d").is_dir()
    assert len(sim.run().getTime()) == 2 and (tmp_path / "a/b/edited.hdf5").exists()
    (tmp_path / "other.yaml").write_text("CCD: {IncludeBFE: no}")
    sim.readConfigurationFile("other.yaml")
    assert (sim[COUNT], sim["CCD/IncludeBFE"], sim.configurationFilename) == (
        10,
        False,
        "other.yaml",
    )


def test_the_dictionary_is_live_in_both_directions(sim):
    document = sim.getYamlConfiguration()
    shifts = document["CCDPositions"]["TimeShift"]
    document["ObservingParameters"]["NumExposures"] = 3
    sim["ObservingParameters/CycleTime"] = "30"
    shifts[3] = 1.5
    assert type(document) is dict and document["ObservingParameters"]["CycleTime"] == 30
    assert_array_equal(sim.run().getTime(), [1.5, 31.5, 61.5])
    document["Platocam"]["Variability"] = [{"ID": 1, "Star": "sun"}]
    sim.useDetectorGain("expected")
    assert document["CCD"]["Gain"]["RefValueLeft"] == 2.18
    assert platocam.Settings(sim)["Platocam/Variability"] == [{"ID": 1, "Star": "sun"}]
    for clone in (copy.copy(sim), copy.deepcopy(sim), pickle.loads(pickle.dumps(sim))):
        clone.getYamlConfiguration()["ObservingParameters"]["NumExposures"] = 7
        assert (clone[COUNT], sim[COUNT]) == (7, 3)
    assert sim["CameraGroups/AzimuthAngle"][sim["Telescope/GroupID"] - 1] == 45
    document["CCD"]["IncludeBfe"] = False
    with pytest.raises(ValueError, match="did you mean CCD/IncludeBFE"):
        sim.run(removeOutputFile=True)


def test_a_seed_of_minus_one_is_new_in_each_run(sim):
    sim.update({COUNT: 1, "RandomSeeds/PhotonNoiseSeed": -1})
    first, second = (sim.run(removeOutputFile=True).getImage(0) for _ in range(2))
    assert (first != second).any()


def test_a_window_on_the_sky_also_sets_the_custom_camera_and_ccd(sim):
    found = sim.setSubfieldAroundSkyCoordinates(*STAR, 6, 8, normal=True, returnInfo=True)
    assert found[0] == "4" and [sim[key] for key in WINDOW] == [4, 3750, 99]
    assert_allclose(found[1:], (COLUMN, ROW, X_MM, Y_MM), atol=1e-3)
    sim.update({"Telescope/GroupID": "Custom", "CCD/Position": "Custom"})
    assert_allclose(sim.locate(95, -50), (0, ROW, COLUMN), atol=1e-3)
    assert changes(sim, lambda: sim.setSubfieldAroundSkyCoordinates(*STAR, 300, 8)) == {}
    assert sim.setSubfieldAroundSkyCoordinates(0, 1, 6, 8, returnInfo=True) == (None,) * 5
    assert sim.setSubfieldAroundPixelCoordinates("2", 1000, 3000.5, 7, 6) is True
    assert [sim[key] for key in [*WINDOW, "CCD/Orientation"]] == [2, 2998, 997, 270]
    assert not sim.setSubfieldAroundPixelCoordinates("2", 1000, 2000, 7, 6, normal=False)

    table = frames.CCD()
    table["4"]["zeroPointXmm"] += 10 * 0.018
    assert sim.setSubfieldAroundSkyCoordinates(*STAR, 6, 8, ccd=table)
    assert_allclose(
        sim.run().getStarCatalog(df=True).set_index("ID").xPix[1], COLUMN + 10, atol=1e-3
    )
    assert sim["SubField/ZeroPointColumn"] == 109


def test_reference_frames(sim):
    code, column, row = frames.skyToPixelCoordinates(sim, *STAR)
    assert code == "4" and (column, row) == pytest.approx((COLUMN, ROW), abs=1e-3)
    assert frames.skyToPixelCoordinates(sim, *STAR, normal=False)[0] == "4F"
    assert frames.skyToPixelCoordinates(sim, 0, 1) == (None, None, None)
    assert_allclose(frames.pixelToSkyCoordinates(sim, "4F", COLUMN, ROW), STAR, atol=1e-7)
    # No light reaches this corner, but it has its place on the sky.
    corner = frames.pixelToSkyCoordinates(sim, "1", 4500, 10)
    assert frames.skyToPixelCoordinates(sim, *corner) == (
        "1",
        pytest.approx(4500),
        pytest.approx(10),
    )
    sim.update({"Telescope/GroupID": "Custom", "Camera/IncludeFieldDistortion": False})
    off_axis = angular_separation(
        *frames.pixelToSkyCoordinates(sim, 4, COLUMN, ROW), *np.radians([86.8, -46.4])
    )
    assert_allclose(247.52 * np.tan(off_axis), np.hypot(X_MM, Y_MM))
    pinhole = frames.telescopeToUndistortedFocalPlaneCoordinates
    assert_allclose(pinhole(0.6, 0, 0.8, 200, 0), (-150, 0), atol=1e-9)
    assert_allclose(
        pinhole([0.6, 0], [0, 0.6], 0.8, 200, np.pi / 2), [(0, -150), (150, 0)], atol=1e-9
    )


def test_which_stars_a_group_sees(sim):
    """At roll 0 the platform's x axis points south. So a roll of -45° tilts group 1 by 9.2° south."""
    ra, dec = [100.5, 100.5, 100.5, 100, 280], [-40, -35, -9, -29.2, 0]
    seen, angles = sim.getStarsWithinCameraGroup(ra, dec, 100, -20, -135, quarter=2)
    assert list(seen) == [True, True, False, False, False]
    assert_allclose(
        angles, angular_separation(*np.radians([ra, dec]), *np.radians([100, -29.2])), atol=1e-9
    )
    assert list(sim["Platform/Orientation/Angles"].values()) == [100, -20, -45]
    assert list(sim.getStarsWithinCameraGroup(ra, dec, 100, -20, 135, 3, radiusFOV=8)[0]) == [
        0,
        1,
        0,
        0,
        0,
    ]
    assert sim["Telescope/GroupID"] == 3
    seen, _ = sim.getStarsWithinCameraGroup([95], [-50], 86.8, -46.4, -8.5, subfieldSize=300)
    assert not seen.any()
    sim["Platform/Orientation/Angles"] = {"RAPointing": 0, "SolarPanelOrientation": -98.5}
    found = sim.getSubPixelPositions(86.8, -46.4, [95, 0], [-50, 60], camGroup=1, quarter=2)
    assert_allclose(found, [[4, 0], [COLUMN, 0], [ROW, 0]], atol=1e-3)


def test_each_preset_sets_only_its_own_keys():
    sim = Simulation("presets")
    duration_s = sim["ObservingParameters/MissionDuration"] * YEAR_S
    assert set(changes(sim, lambda: sim.useDetectorGain("designed"))) <= GAINS
    assert sim["CCD/Gain/RefValueLeft"] * sim["FEE/Gain/RefValueLeft"] == pytest.approx(
        1 / 25, 1e-3
    )
    aged = changes(sim, lambda: sim.useTimeDependentDetectorNoise("expected", duration_s / 2))
    assert all("ReadoutNoise" in key or "DarkSignal" in key for key in aged)
    assert aged["CCD/ReadoutNoise"] == pytest.approx((23.2 + 25) / 2)
    sim.useTimeDependentDetectorNoise(camera="Fast")
    assert sim["FEE/ReadoutNoise"] == 203

    def is_detector(key):
        return key in GAINS or "ReadoutNoise" in key or "DarkSignal" in key

    sim = Simulation("presets")
    sim["ObservingParameters/CycleTime"] = 50
    normal = changes(sim, lambda: sim.useNormalCamera(performance=False, timeFromBOL=0))
    assert normal["ObservingParameters/CycleTime"] == 25 and not any(map(is_detector, normal))
    assert "CCD/ReadoutNoise" in changes(sim, lambda: sim.useNormalCamera("required"))
    for performance in (False, "expected"):
        assert not any(
            map(is_detector, changes(sim, lambda it=performance: sim.useFastCamera("blue", it)))
        )
    assert (sim["CCD/NumRows"], sim["Telescope/TransmissionEfficiency/BOL"]) == (2255, 0.6566)
    sim.useFastCamera(passband="red", performance="required")
    assert (sim["FEE/ReadoutNoise"], sim["Camera/ThroughputLambdaC"]) == (203, 833)
    assert sim.setSubfieldAroundPixelCoordinates("3F", 500, 3000, 6, 8)
    assert (sim["CCD/NumRows"], sim["CCD/FirstRowExposed"]) == (4510, 2255)
    sim.createStarCatalogFileFromPixelCoordinates([3000.5], [500.5], [8], [1], "star.txt")
    assert_allclose(np.diff(sim.run().getTime()), 2.5)

    sim.controlAllEffects("no")
    assert not sim["CCD/IncludeBFE"]
    sim.controlAllEffects(True)
    assert sim["Telescope/UseDrift"]


def test_input_files_under_platosim_s_keywords(sim, folder):
    sim.turnOffAllEffects()
    sim.createStarCatalogFileFromPixelCoordinates(
        rows=[3750.25], cols=[100.5], magnitudes=[10], starIDs=[0], starCatalogPath="stars.txt"
    )
    heading, star = (folder / "stars.txt").read_text().splitlines()
    assert heading.startswith("#") and star.split(" ")[2:] == ["10.0", "0"]
    sim.createPhotometryFile(starIDs=0, photometryFile="targets.txt")
    steady = sim.run().getFlux(0, "input")
    sim.createVariableSourceFile(time=[0, 1000], dmag=[2.5, 2.5], variableSourceFile="dim.txt")
    sim.createVariableSourceList(
        starID=[0], variableSourceFile="dim.txt", variableSourceList="list.txt"
    )
    sim.createDetectorTemperatureFile(time=[0, 1000], temp=[203, 204], ccdFileName="kelvin.txt")
    file = sim.run(removeOutputFile=True)
    assert_allclose(file.getFlux(0, "input"), 0.1 * steady)
    assert file.getInputParameter("CCD", "Temperature") == "FromFile"


def test_generated_drifts(sim):
    sim.createDriftFile(range(2, 4), "drift.txt", plot=True)
    time_s, *angles = np.loadtxt("drift.txt").T
    assert time_s[0] == pytest.approx(YEAR_S / 4, abs=1) and time_s[-1] >= 3 * YEAR_S / 4
    assert 0 < np.abs(angles).max() <= 2 and (np.array(angles) == 0).all(axis=0).sum() == 2
    assert len(pyplot.gca().lines) == 3
    sim.createDriftFile(quarter=1, fileName="ramp.txt", model="linear")
    sim.update({BEGIN: YEAR_S // 8 // 25, COUNT: 1})
    assert_allclose(np.mean(sim.run().getTelescopeYawPitchRoll(), 1), [9.75, 9.75, 0], atol=1e-3)


def test_small_helpers(tmp_path):
    assert (utilities.day(), utilities.year()) == (86400, YEAR_S)
    assert utilities.quarter() == pytest.approx(91.31055)
    assert [utilities.getSolarPanelOrientation(10, it) for it in range(1, 6)] == [
        10,
        100,
        190,
        -80,
        10,
    ]
    assert utilities.fromMagToFlux(5) == pytest.approx(0.01)
    assert_allclose(
        utilities.fromMagToRelativeFlux(np.array([-2.5, 0, 2.5]), norm=1e3), [9000, 0, -900]
    )
    assert_allclose(utilities.normalize(np.array([1, 3, 8]), factor=100, length=2), [-50, 50, 300])
    # At ν = 1 / (2π τ), each component has half of its σ² τ.
    psd = noise.modelRedNoisePSD([0, 1 / (2 * np.pi * 4)], [4, 4], [3, 1])
    assert_allclose(psd, [40, 20])
    assert "setSubfieldAroundSkyCoordinates" in repr(utilities.getFunctions(Simulation)).split()
    assert str(utilities.getFunctions(noise)).splitlines()[2:] == ["modelRedNoisePSD"]
    matplotlibrc.setup_notebook()
    assert pyplot.rcParams["font.family"] == ["serif"]
    with pytest.raises(FileNotFoundError, match="downloads nothing"):
        utilities.downloadFromFTP("curve.txt", tmp_path)


def test_a_random_field_follows_the_catalogue_s_magnitudes():
    """The counts grow as exp(0.8 m), so the mean of those from 8 to 12 is known."""
    shares = (np.arange(5000) + 0.5) / 5000
    magnitudes = 6 + np.log1p(shares * np.expm1(0.8 * 7)) / 0.8
    np.savetxt("stars.txt", np.column_stack([360 * shares, 0 * shares, magnitudes]))
    random.seed(1)
    rows, columns, drawn, ids = Distribution("stars.txt").getStarCatalog(
        10_000, 8, 12, subfieldNumRows=11, subfieldNumCols=41, subfieldZeroCol=300, plot=True
    )
    assert_array_equal(ids, np.arange(10_000))
    assert 8 <= drawn.min() and drawn.max() <= 12 and 300 <= columns.min() and rows.max() <= 10
    # Five standard errors; the magnitudes scatter by 0.92, and a uniform place by its range / √12.
    assert drawn.mean() == pytest.approx(8 + 4 / -np.expm1(-3.2) - 1 / 0.8, abs=0.046)
    assert (rows.mean(), columns.mean()) == (
        pytest.approx(5, abs=0.15),
        pytest.approx(320, abs=0.58),
    )
    with pytest.raises(ValueError, match="at least 2 stars, got 0"):
        Distribution("stars.txt").getStarCatalog(1, 15, 16, 8, 8)


def test_the_ccds_in_the_focal_plane_and_on_the_sky(sim, capsys):
    plot.drawCCDsInFocalPlane(18, plotCCDlabels=True, normal=False)
    plot.drawStarInFocalPlane(sim, *STAR)
    axes = pyplot.gca()
    assert_allclose(axes.lines[-1].get_xydata(), [(X_MM, Y_MM)], atol=1e-3)
    assert [it.get_text() for it in axes.texts] == ["1F", "2F", "3F", "4F"]
    # The first exposed row of CCD 4F, from its first column to its last.
    assert_allclose(axes.lines[7].get_xydata()[[0, -1]], [(41.89, 1.3), (41.89, 82.48)])
    plot.drawStarInFocalPlane(sim, 0, 1)
    assert "on no CCD" in capsys.readouterr().out

    _, axes = plot.drawCCDsInSkyMollweide(*np.radians([175, -20, -45, 9.2, 45, 0]), 247.52, 18)
    x, dec = np.vstack([line.get_xydata() for line in axes.lines]).T
    off_axis = angular_separation(-x, dec, *np.radians([175, -29.2]))
    corners_mm = np.sqrt(2) * np.array([1.3, 82.48])
    assert_allclose([np.nanmin(off_axis), np.nanmax(off_axis)], np.arctan(corners_mm / 247.52))


def test_an_absent_name_says_what_to_use(sim):
    with pytest.raises(AttributeError, match="use setSubfieldAroundSkyCoordinates"):
        sim.setSubfieldAroundCoordinates(0, 0, 8, 8)
    with pytest.raises(AttributeError, match="use sim.locate"):
        frames.skyToFocalPlaneCoordinates()
    with pytest.raises(ImportError, match="use Simulation.createDriftFile"):
        from platocam.platosim.noise import getTED  # noqa: F401
    with pytest.raises(ImportError, match="use platocam.vary"):
        from platocam.platosim import varsource  # noqa: F401
    with pytest.raises(ModuleNotFoundError, match="use platocam.campaign"):
        importlib.import_module("platocam.platosim.platonium.payload")
    assert not hasattr(plot, "plotPlatoFOV")
