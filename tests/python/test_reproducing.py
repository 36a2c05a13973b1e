"""The same data from merged pieces, from a stored configuration and from any number of threads."""

import h5py
import pytest
from harness import BEGIN, BY_EXPOSURE, COUNT, NEW_SEEDS, Folder, differences

BUSY = {
    "Telescope/UseDrift": "yes",
    "Telescope/DriftTimeScale": 100,
    "Telescope/DriftYawRms": 10,
    "Photometry/MaskUpdateInterval": 110 / 86400,
    "ControlHDF5Content/WriteBadPixelMap": "no",
}


def piece(folder, first, end, keys=None):
    return folder.run(f"{first}-{end}.hdf5", (keys or {}) | {BEGIN: first, COUNT: end - first})


@pytest.mark.parametrize(
    "cuts, keys",
    [
        ([990, 997, 998, 1020], {"Platocam/Output/OlderLayout": "yes"}),
        ([990, 997, 998, 1020], {BY_EXPOSURE: "no", "CCD/IncludeQuantisation": "no"}),
        ([990, 997, 998, 1020], {"Platocam/Output/MaxGroupedExposures": 25}),
        ([0, 1100, 4500], {"Photometry/MaskUpdateInterval": 0.2}),
    ],
)
def test_merged_pieces_equal_one_run(folder, cuts, keys):
    keys = BUSY | keys
    pieces = [piece(folder, *ends, keys) for ends in zip(cuts, cuts[1:], strict=False)]
    folder.call("merge", *reversed(pieces), "-o", "merged.hdf5")
    assert differences(folder / "merged.hdf5", piece(folder, cuts[0], cuts[-1], keys)) == []


def test_gaps_overlaps_and_other_configurations_are_refused(folder):
    first = piece(folder, 0, 4)
    for other, cause in [
        (piece(folder, 5, 8), "gap"),
        (piece(folder, 3, 8), "overlap"),
        (first, "overlap"),
        (piece(folder, 4, 8, {"CCD/IncludeBFE": "no"}), "CCD/IncludeBFE"),
        (piece(folder, 4, 9, NEW_SEEDS), "RandomSeeds/JitterSeed"),
    ]:
        printed = folder.refuses("merge", first, other, "-o", "merged.hdf5")
        assert cause in printed and other.name in printed


def test_pieces_from_different_catalogues_are_refused(folder):
    first = piece(folder, 0, 4)
    (folder / "stars.csv").write_text((folder / "stars.csv").read_text().replace("14.0", "12.0"))
    printed = folder.refuses("merge", first, piece(folder, 4, 8), "-o", "merged.hdf5")
    assert "stars.csv has changed" in printed


def test_the_stored_configuration_reproduces_an_output_from_any_folder(folder):
    centred = {"Platocam/Window/CentreRA": 95.01, "Platocam/Window/CentreDec": -50}
    keys = BUSY | NEW_SEEDS | centred | {BEGIN: 77}
    original = folder.run("out.hdf5", keys, "--preset", "normal", "--age", 2)
    assert "Images/subfield" in differences(original, folder.run("other.hdf5", keys))

    (folder / "elsewhere").mkdir()
    elsewhere = Folder(folder / "elsewhere")
    elsewhere.write_stars({})
    with h5py.File(original) as file:
        (elsewhere / "stored.yaml").write_text(file["Platocam"].attrs["configuration"])
    for source in [original, "stored.yaml"]:
        elsewhere.call("run", source, "-o", "again.hdf5", "--force")
        assert differences(original, elsewhere / "again.hdf5") == []


def test_the_number_of_threads_changes_nothing(folder):
    keys = {COUNT: 3000, "ControlHDF5Content/WriteBadPixelMap": "no"}
    one, three = (folder.run(f"{count}.hdf5", keys, "--threads", count) for count in [1, 3])
    assert differences(one, three) == []
