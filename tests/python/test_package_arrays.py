"""The Python package's short way: arrays in, arrays out."""

import h5py
import numpy as np
import pandas
import platocam
import pytest
from astropy import units
from astropy.table import MaskedColumn, QTable, Table
from harness import COUNT, FIRST_COLUMN, FIRST_ROW, STARS
from numpy.testing import assert_allclose, assert_array_equal

ROWS = np.array([[95.0, -50.0, 10.0], [95.03125, -50.015625, 11.0]])
RA, DEC, MAG = ROWS.T
IMAGETTE = {
    "Telescope/GroupID": 1,
    "CCD/Position": 4,
    "SubField": {"ZeroPointRow": 3748, "ZeroPointColumn": 96, "NumRows": 12, "NumColumns": 12},
    COUNT: 2,
}


def test_arrays_equal_the_command_line_s_file(folder):
    table = Table(
        rows=[(name, *star) for name, star in STARS.items()], names="id ra dec mag".split()
    )
    result = platocam.simulate(table, folder / "in.yaml")
    assert result.window[:2] == (FIRST_ROW, FIRST_COLUMN)
    with h5py.File(folder.run("out.hdf5")) as file:
        assert_array_equal(result.images, file["Images/subfield"])
        assert_array_equal(result.time_s, file["Platocam/time"])
        curve = file["Photometry/Lightcurves/starID25"]
        assert_array_equal(result.light_curves["25"].flux, curve["estimatedFlux"])
        assert_array_equal(result.input_photons["25"], curve["inputFlux"])
    stored = platocam.SimFile(folder / "out.hdf5").light_curve(25)
    assert_array_equal(result.light_curves["25"].flags, stored.flags)
    assert stored.flags.shape == stored.flux.shape
    assert_array_equal(platocam.simulate(settings=folder / "out.hdf5").images, result.images)


@pytest.mark.parametrize(
    "stars",
    [
        ROWS.tolist(),
        ROWS.astype(">f4"),
        np.asfortranarray(ROWS),
        np.repeat(ROWS[::-1], 2, axis=1)[::-1, ::2],
        np.column_stack([ROWS, [5, 6]]),
        {"RA": RA, "Dec": DEC, "Vmag": MAG.astype(np.int8)},
        np.rec.fromarrays([RA, DEC, MAG], names="ra,dec,mag"),
        pandas.DataFrame({"ra": RA, "dec": DEC, "mag": MAG, "source_id": [2**63 + 1, 2**63 + 2]}),
        QTable({"ra": RA * units.deg, "dec": DEC * 60 * units.arcmin, "mag": MAG * units.mag}),
        Table({"ra": RA, "dec": DEC, "mag": MAG, "teff": MaskedColumn([0, 0], mask=True)}),
    ],
)
def test_stars_may_have_any_form_type_and_stride(stars):
    assert_array_equal(
        platocam.simulate(stars, IMAGETTE).images, platocam.simulate(ROWS, IMAGETTE).images
    )


@pytest.mark.parametrize(
    ("stars", "error", "cause"),
    [
        ({"ra": RA, "dec": DEC}, ValueError, "no column mag"),
        ({"ra": RA, "dec": DEC, "mag": [10.0]}, ValueError, "equally long"),
        (
            {"ra": RA, "dec": DEC, "mag": MaskedColumn(MAG, mask=[0, 1])},
            ValueError,
            r"mag\[1\] is masked",
        ),
        ({"ra": RA, "dec": [0, 91], "mag": MAG}, ValueError, "row 1.*91"),
        ({"ra": ["a", "b"], "dec": DEC, "mag": MAG}, TypeError, "real numbers"),
        ({"ra": RA, "dec": DEC, "mag": MAG, "id": [1e18, 2e18]}, ValueError, "identifier"),
        (ROWS.T, ValueError, "rows of RA"),
    ],
)
def test_faulty_stars_are_named(stars, error, cause):
    with pytest.raises(error, match=cause):
        platocam.simulate(stars, IMAGETTE)


def test_a_light_curve_converts_to_lightkurve():
    curve = platocam.simulate(ROWS, IMAGETTE, targets=[1], images=False).light_curves["1"]
    converted = curve.to_lightkurve()
    assert converted.flux.unit == units.electron
    assert_array_equal(converted.flux_err.value, curve.error)
    # Mission time 0 is 15:30, and the middle of CCD 4's first exposure 18.75 + 10.49 s later.
    assert converted.time[0].isot.startswith("2027-01-20T15:30:29.2")


def test_photon_noise_alone_is_poissonian_and_new_in_each_exposure():
    flat = np.full((2, 200, 200), 1000, dtype=np.uint16)
    noisy = platocam.apply_effect("photon noise", flat[:, ::-1])
    assert abs(noisy.var() / 1000 - 1) < 5 * np.sqrt(2 / flat.size)
    assert_array_equal(noisy[0], platocam.apply_effect("photon noise", flat[0]))
    assert (noisy[0] != noisy[1]).any() and (flat == 1000).all()


def test_blooming_alone_spreads_a_pixel_along_its_column():
    image = np.zeros((9, 3))
    image[4, 1] = 3000
    bloomed = platocam.apply_effect("blooming", image, {"CCD/FullWellSaturation": 1000})
    assert_array_equal(bloomed[:, 1], [0, 0, 0, 1000, 1000, 1000, 0, 0, 0])


def test_every_effect_can_be_used_by_its_name():
    names = platocam.effects(IMAGETTE)
    on_stars, on_pixels = names[: names.index("psf")], names[names.index("psf") :]
    for name in on_pixels:
        assert np.isfinite(
            platocam.apply_effect(name, np.ones((12, 12)), IMAGETTE, stars=ROWS)
        ).all()
    for name in on_stars:
        assert set(platocam.trace(ROWS, IMAGETTE, through=name)["star"]) == {0, 1}
    with pytest.raises(ValueError, match="these are: psf, sky"):
        platocam.apply_effect("bfe", np.ones((3, 3)))


def test_the_psf_alone_holds_the_photons_that_trace_finds():
    still = IMAGETTE | {"Platform/UseJitter": False, "Camera/IncludeAberrationCorrection": False}
    traced = platocam.trace(ROWS[:1], still)
    assert_allclose([traced["row"][0], traced["column"][0]], [3753.8374, 102.2895], atol=1e-4)
    image = platocam.apply_effect("psf", np.zeros((12, 12)), still, stars=ROWS[:1])
    assert 0.99 < image.sum() / traced["photons"][0] <= 1


def test_the_earth_takes_103_ppm_from_the_sun():
    model = {"Star": "sun", "Planets": ["earth"]}
    flux = platocam.vary(model, [[9, 10]] * units.day, only="transit")
    assert_allclose(flux, [[1, 1 - 103e-6]], atol=2e-6)
    with pytest.raises(ValueError, match="Planet"):
        platocam.vary({"Star": "sun", "Planet": "earth"}, 0)


def test_a_stepper_follows_attitude_and_window():
    settings = IMAGETTE | {"Platocam/SurveyInterval": 1}
    stepper, run = platocam.Stepper(ROWS[:1], settings), platocam.simulate(ROWS[:1], settings)
    assert_array_equal(stepper.step().image, run.images[0])
    stepper.set_attitude(45, 0, 0)
    stepper.set_window(3740, 90, 30, 26)
    number, time_s, image, window = stepper.step()
    assert (number, time_s, image.shape) == (1, run.time_s[1], (30, 26))

    def peak(image, corner):
        return np.add(np.unravel_index(image.argmax(), image.shape), corner[:2])

    # 45″ are three pixels, and each peak lies within a pixel of its star.
    assert 2 <= np.hypot(*(peak(image, window) - peak(run.images[1], run.window))) <= 4


def test_a_campaign_gives_the_command_line_s_light_curve(folder):
    text = "Catalogue: stars.csv\nTargets: {Ids: [1]}\nCameras: 1.1\nDays: 0.05\nSystematics: {Gaps: no}"
    (folder / "survey.yaml").write_text(text)
    folder.call("campaign", "survey.yaml")
    result = platocam.campaign(folder / "survey.yaml", folder / "python")
    assert Table(result.summary)["light_curves"][0] == 1
    expected = np.loadtxt(folder / "survey/curves/1.csv", delimiter=",", skiprows=1)
    assert_array_equal(result.light_curve(1).to_lightkurve().flux.value, expected[:, 1])
