"""`Simulation`, used as PlatoSim's scripts use it."""

import numpy as np
import pytest
from harness import COUNT, differences
from numpy.testing import assert_allclose, assert_array_equal
from platocam.simulation import Simulation

WINDOW = ["CCD/Position", "SubField/ZeroPointRow", "SubField/ZeroPointColumn"]


@pytest.fixture
def sim(folder):
    return Simulation("star", folder / "in.yaml", outputDir=folder.path)


def test_a_run_leaves_three_files_and_the_command_line_s_data(folder, sim):
    sim.run().close()
    assert differences(folder / "star.hdf5", folder.run("cli.hdf5")) == []
    assert "window" in (folder / "star.log").read_text()
    folder.call("run", "star.yaml", "-o", "again.hdf5")
    assert differences(folder / "star.hdf5", folder / "again.hdf5") == []
    with pytest.raises(FileExistsError):
        sim.run()
    sim[COUNT] = 1
    assert len(sim.run(removeOutputFile=True).getTime()) == 1


def test_a_run_does_not_replace_its_own_configuration(folder):
    before = (folder / "in.yaml").read_text()
    Simulation("in", folder / "in.yaml", folder.path).run()
    assert (folder / "in.yaml").read_text() == before


@pytest.mark.parametrize("name", ["star.hdf5", "star.yaml", "star.log"])
def test_none_of_the_three_files_replaces_an_input(folder, sim, name):
    sim.createVariableSourceFile([0, 1e6], [0, 0.1], folder / name)
    sim.createVariableSourceList(1, folder / name, folder / "list.txt")
    before = (folder / name).read_text()
    with pytest.raises(ValueError, match=f"{name}: is an input"):
        sim.run(removeOutputFile=True)
    assert (folder / name).read_text() == before


def test_a_rerun_from_an_output_warns_of_a_changed_file(folder, sim):
    sim.createDriftFile([0, 1e6], [0, 1], [0, 0], [0, 0], folder / "drift.txt")
    sim.run().close()
    sim.createDriftFile([0, 1e6], [0, 2], [0, 0], [0, 0], folder / "drift.txt")
    with pytest.warns(UserWarning) as notices:
        Simulation("again", folder / "star.hdf5", folder.path).run().close()
    assert any("drift.txt has changed" in str(notice.message) for notice in notices)


def test_windows_are_placed_by_platosim_s_rule(sim):
    # The star is at row 3753.8374 and column 102.2895.
    assert sim.setSubfieldAroundSkyCoordinates(np.radians(95), np.radians(-50), 6, 8)
    assert [sim[key] for key in WINDOW] == ["4", 3750, 99]
    assert not sim.setSubfieldAroundSkyCoordinates(np.radians(95), np.radians(-50), 300, 8)
    assert not sim.setSubfieldAroundSkyCoordinates(0, 1, 6, 8)
    assert sim["SubField/NumColumns"] == 6
    assert sim.setSubfieldAroundPixelCoordinates("2", 1000, 3000.5, 7, 6)
    assert [sim[key] for key in WINDOW] == ["2", 2998, 997]
    sim.setSubfieldAroundPixelRow("2", 4508, 10)
    assert [sim[key] for key in WINDOW] == ["2", 4500, 997]


def test_stars_are_found_on_their_ccd(sim):
    found = sim.getSubPixelPositions([95, 0], [-50, 60])
    assert_allclose(found, [[4, np.nan], [102.2895, np.nan], [3753.8374, np.nan]], atol=1e-4)
    seen = [sim.getStarsWithinCameraGroup([115], [-35], group)[0] for group in (1, 2, 3, 4)]
    rolled = [sim.getStarsWithinCameraGroup([115], [-35], group, 3)[0] for group in (3, 4, 1, 2)]
    assert seen == rolled and any(seen) and not all(seen)


def test_created_files_are_read_back(folder, sim):
    sim.turnOffAllEffects()
    sim.createStarCatalogFileFromPixelCoordinates(
        [3750.25], [100.5], [10], [12], folder / "a b.txt"
    )
    sim.createPhotometryFile([12], folder / "targets.txt")
    sim.createVariableSourceFile([0, 1000], [2.5, 2.5], folder / "dim star.txt")
    steady = sim.run().getFlux(12, "input")
    sim.createVariableSourceList(12, folder / "dim star.txt", folder / "list.txt")
    sim.createDetectorTemperatureFile([0, 1000], [203, 204], folder / "kelvin.txt")
    file = sim.run(removeOutputFile=True)
    assert_allclose(file.getFlux(12, "input"), 0.1 * steady)
    assert_allclose(file.getStarCoordinates(0)[1:3], [[6.25], [10.5]], atol=1e-6)
    sim.createDriftFile([0, 1000], [1, 1], [2, 2], [3, 3], folder / "drift.txt")
    angles = sim.run(removeOutputFile=True).getTelescopeYawPitchRoll()
    assert_allclose(np.mean(angles, axis=1), [1, 2, 3])


def test_switches_and_presets(sim):
    sim.turnOnAllEffects()
    on = {key for key in sim if sim[key] is True}
    sim.turnOffAllEffects()
    # Three cosmics, jitter, drift, four of the camera, three of the PSF, the FEE's, and the CCD's 18.
    assert len([key for key in on if not sim[key]]) == 31
    sim.turnOffAllOutput()
    assert not any(sim.getYamlConfiguration()["ControlHDF5Content"].values())
    assert "CCD/Gain" in sim and "CCD/Gai" not in sim
    assert_allclose(sim.getReadoutTime(), [25 - 20.973, 0], atol=1e-3)
    sim.useNormalCamera("expected", 0.5 * sim["ObservingParameters/MissionDuration"] * 31_556_926)
    assert sim["CCD/ReadoutNoise"] == pytest.approx((23.2 + 25.0) / 2)
    sim.useFastCamera("blue")
    assert_array_equal([sim["ObservingParameters/CycleTime"], sim["FEE/ReadoutNoise"]], [2.5, 203])
