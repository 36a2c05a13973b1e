"""The drifts of `Simulation.createDriftFile`."""

from collections.abc import Iterable

import numpy as np

from .. import _native, _pictures
from .._convert import Floats
from .._curve import DAY_S
from ..simulation import YEAR_S

# The sizes of PlatoSim's two models.
POLY_LIMIT_ARCSEC = 2.0
LINEAR_END_ARCSEC = (19.5, 19.5, 0.0)
# An exposure that starts in the last quarter may end after it.
SPARE_S = 60.0


def generate(quarter: int | Iterable[int], model: str, seed: int) -> Floats:
    """Rows of time, yaw, pitch and roll, from the first quarter given to the last."""
    if model not in ("poly", "linear"):
        raise ValueError(f"model must be poly or linear, got {model}")
    given = list(quarter) if isinstance(quarter, Iterable) else [quarter]
    if not given or min(given) < 1:
        raise ValueError(f"quarters count from 1, got {given}")
    parts = []
    for number in range(min(given), max(given) + 1):
        samples = _native.drift(seed, POLY_LIMIT_ARCSEC, number)
        part = np.array([[time_s, *angles] for time_s, angles in samples])
        if model == "linear":
            part[:, 1:] = np.linspace(0, LINEAR_END_ARCSEC, len(part))
        parts.append(part)
    return np.vstack([*parts, [max(given) * YEAR_S / 4 + SPARE_S, *parts[-1][-1, 1:]]])


def draw(rows: Floats) -> None:
    _, axes = _pictures.new_figure(layout="tight")
    axes.plot(rows[:, 0] / DAY_S, rows[:, 1:], label=["Yaw", "Pitch", "Roll"])
    axes.set(xlabel="Mission time [d]", ylabel="Drift [arcsec]")
    axes.legend()
    _pictures.show()
