"""What a check reports, and what all of them start from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import platocam
from scipy import stats

# The stock cycle less the readout of 4540 rows.
ROW_S = 110e-6 + (2255 + 2 * 15) * 340e-9
EXPOSURE_S = 25 - 4540 * ROW_S
FOCAL_LENGTH_MM, PIXEL_MM = 247.52, 0.018
COUNT = "ObservingParameters/NumExposures"


@dataclass(frozen=True)
class Check:
    what: str
    reference: str
    difference: float
    bound: float
    unit: str = ""

    @property
    def holds(self) -> bool:
        return bool(abs(self.difference) <= self.bound)


Checks = Iterator[Check]
REGISTRY: dict[str, list[Callable[[], Checks]]] = {}


def validates(effect: str) -> Callable[[Callable[[], Checks]], None]:
    return REGISTRY.setdefault(effect, []).append


def bare(changes: dict[str, Any] | None = None) -> platocam.Simulation:
    """One exposure with every effect off but those that `changes` switch on."""
    sim = platocam.Simulation("check")
    sim.turnOffAllEffects()
    sim.update(
        {
            COUNT: 1,
            "CCD/BadPixelMap/includeBadPixelMap": False,
            "Sky/SkyBackground/BackgroundValue": 0,
        }
    )
    sim.update(changes or {})
    return sim


def window(row: int, column: int, rows: int, columns: int) -> dict[str, Any]:
    keys = ("ZeroPointRow", "ZeroPointColumn", "NumRows", "NumColumns")
    return {"SubField": dict(zip(keys, (row, column, rows, columns), strict=True))}


def star_at(sim: platocam.Settings, row: float, column: float, magnitude: float) -> list[float]:
    return [*map(float, sim.to_sky(row, column)), magnitude]


def worst(differences: Any) -> float:
    return float(np.max(np.abs(differences)))


def by_p_value(what: str, reference: str, p_value: float) -> Check:
    return Check(what, reference, stats.norm.isf(p_value / 2), 5, "σ")


def poisson_p_value(draws: Any, mean: float) -> float:
    """Pearson's test in up to 100 classes of about equal probability."""
    edges = np.unique(stats.poisson.ppf(np.linspace(0, 1, 101)[1:-1], mean))
    expected = np.diff([0, *stats.poisson.cdf(edges, mean), 1]) * np.size(draws)
    counts = np.bincount(np.searchsorted(edges, np.ravel(draws)), minlength=len(expected))
    return float(stats.chisquare(counts, expected).pvalue)
