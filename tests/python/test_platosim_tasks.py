"""The tasks that PlatoSim's six tutorials teach, in a PlatoSim folder that has only local files."""

import os

import h5py
import numpy as np
import platocam
import pytest
from harness import COUNT
from numpy.testing import assert_allclose, assert_array_equal
from platocam.platosim import h5, utilities
from platocam.platosim import referenceFrames as frames
from platocam.platosim.distribution import Distribution
from platocam.platosim.matplotlibrc import setup_notebook
from platocam.platosim.simfile import SimFile
from platocam.platosim.simulation import Simulation

pytestmark = pytest.mark.filterwarnings("ignore::platocam.Notice")

LOOK = {"imgScale": "percentile", "clip": 1, "fontSize": 20, "colorBar": True, "showGrid": True}


@pytest.fixture(autouse=True)
def inputs(scripted, tmp_path, monkeypatch):
    """A complete configuration with the stock values, and stars on the stock CCD's diagonal."""
    folder = tmp_path / "PlatoSim/inputfiles"
    folder.mkdir(parents=True)
    stock = platocam.Settings()
    blocks = str(stock).split("\nPlatocam:")[0].partition("\nObservingParameters:")
    (folder / "inputfile.yaml").write_text(
        "General: {ProjectLocation: \"ENV['PLATO_PROJECT_HOME']\"}" + "".join(blocks[1:])
    )
    places = np.arange(10.5, 1100, 20)
    magnitudes = 9 + np.arange(len(places)) % 4
    np.savetxt(
        folder / "starcatalog.txt", np.transpose([*stock.to_sky(places, places + 9), magnitudes])
    )
    monkeypatch.setenv("PLATO_PROJECT_HOME", str(folder.parent))
    setup_notebook()
    return folder


def imagette(name, stars):
    """`stars` are rows and columns in a window of 8×8 pixels, and magnitudes. They count from 0."""
    sim = Simulation(name, outputDir=os.getcwd())
    for key, value in {
        "NumRows": 8,
        "NumColumns": 8,
        "ZeroPointRow": 3000,
        "ZeroPointColumn": 3000,
    }.items():
        sim[f"SubField/{key}"] = value
    rows, columns, magnitudes = np.transpose(stars)
    sim.createStarCatalogFileFromPixelCoordinates(
        rows + 3000, columns + 3000, magnitudes, list(range(len(stars))), f"{name}.txt"
    )
    return sim


def test_configure_run_and_look(inputs, capsys):
    sim = Simulation("first", str(inputs / "inputfile.yaml"), outputDir=os.getcwd())
    sim["SubField/NumColumns"] = 60
    sim.turnOffAllOutput()
    sim["ControlHDF5Content/WritePixelMaps"] = True
    sim.showYamlConfiguration()
    sim.showAllOutput()
    sim.run(removeOutputFile=True, executionTime=True)
    assert "WritePixelMaps: True" in capsys.readouterr().out
    assert {"first.hdf5", "first.log", "first.yaml"} <= set(os.listdir())
    _, axes = SimFile("first.hdf5").showImage(imageNr=False, colorMap="cubehelix", **LOOK)
    assert np.unravel_index(axes.images[0].get_array().argmax(), (100, 60)) == (10, 19)


def test_look_through_an_output(capsys):
    sim = Simulation("tour")
    sim["Camera/IncludeExtendedGhosts"] = sim["ControlHDF5Content/WriteSubPixelImages"] = True
    sim["Sky/SkyBackground/UseConstantSkyBackground"] = "no"
    sim["SubField/ZeroPointRow"] = sim["SubField/ZeroPointColumn"] = 1000
    sim[COUNT] = 2
    file = sim.run()
    with h5py.File("tour.hdf5") as raw:
        assert_array_equal(raw["Images/image0000000"], file.getImage(0))
        assert h5.h5get(raw, "/InputParameters/CCD/Position", verbose=False) == "Custom"
        assert_allclose(h5.h5get(raw, "ACS/PlatformDec", verbose=False), -46.4, atol=0.01)
        h5.h5ls(raw)
    assert "[G] Images" in capsys.readouterr().out
    file.reload()
    assert file.getPointLikeGhostCoordinates(0, df=True).head().empty
    stars = file.getStarCoordinates(0, minMag=None, maxMag=None, df=True)
    assert_allclose(stars.col - stars.row, [9] * 5, atol=0.5)
    assert len(file.getStarPositions(stars.ID.iloc[0], getTime=True, df=True)) == 2
    assert file.getImagette(stars.ID.iloc[0], 0, radius=3).shape == (7, 7)
    _, axes = file.showMap(file.getBackground(), clabel="Photons")
    assert axes.images[0].get_array().shape == (100, 100)


def test_make_catalogues(inputs):
    sim = Simulation("field")
    sim[COUNT] = 1
    rows, columns, magnitudes, ids = Distribution(str(inputs / "starcatalog.txt")).getStarCatalog(
        20, 9, 12, sim["SubField/NumRows"], sim["SubField/NumColumns"], sim["SubField/ZeroPointRow"]
    )
    sim.createStarCatalogFileFromPixelCoordinates(rows, columns, magnitudes, ids, "field.txt")
    sim["Platform/UseJitter"] = sim["Camera/IncludeAberrationCorrection"] = False
    assert_allclose(sim.run().getStarCoordinates(0)[:3], [ids, rows, columns], atol=1e-3)

    centre = frames.pixelToSkyCoordinates(sim, "2", 300.2, 400.2)
    assert sim.setSubfieldAroundSkyCoordinates(*centre, 30, 20)
    other = Simulation("same")
    other.setSubfieldAroundPixelCoordinates(*frames.skyToPixelCoordinates(other, *centre), 30, 20)
    assert other["SubField"] == sim["SubField"] and other["SubField/ZeroPointRow"] == 390


def test_let_a_star_vary_and_measure_it(inputs):
    time_s = 25 * np.arange(200)
    dmag = 0.1 * np.sin(time_s / 500)
    sim = imagette("varying", [(4.2, 3.6, 10), (1.1, 6.8, 14)])
    sim.createVariableSourceFile(time_s, dmag, str(inputs / "wave.txt"))
    utilities.downloadFromFTP(filename="wave.txt", outputDir=str(inputs), server="plato")
    sim.createVariableSourceList([0], [str(inputs / "wave.txt")], "list.txt")
    sim.createPhotometryFile([0], "targets.txt")
    sim.turnOffAllOutput()
    for name in ("GroupByExposure", "WritePixelMaps", "WriteStarPositions", "WriteCosmics"):
        sim[f"ControlHDF5Content/{name}"] = True
    sim[COUNT] = 200
    file = sim.run()
    _, axes = file.showImage(0, showStarPositions="PIC", showMaskOfStarID=0, **LOOK)
    assert [it.get_text() for it in axes.texts] == ["+4.0"]
    curve = file.getLightCurve(0, fluxType="estimated", df=True)
    clean = curve.drop(curve.iloc[file.getCosmicsWithinApertureMask(starID=0)].index)
    expected = utilities.fromMagToFlux(np.interp(clean.time + 10.5, time_s, dmag))
    # The signal is 6.5 % rms. Noise, jitter and the detector's bends together stay below a tenth.
    assert np.std(clean.flux / expected) / clean.flux.mean() < 0.0065
    _, axes = file.plotLightCurve(0, timeUnit="hour", fluxUnit="ppt")
    axes.plot(time_s / 3600, utilities.fromMagToRelativeFlux(dmag, norm=1e3), label="Input")
    assert len(axes.legend().texts) == 2
