"""Random star fields."""

import random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native, _pictures
from .._convert import Floats, StrPath
from . import _absent

BINS = 100
# The steepest fit, in e-folds over the range of magnitudes.
MAX_GROWTH = 200.0


class Distribution:
    """The magnitudes of a catalogue, in any format that platocam reads.

    Draws come from the module `random`, so `random.seed` repeats them.
    """

    def __init__(self, filename: StrPath) -> None:
        self.filename = filename

    def __getattr__(self, name: str) -> Any:
        _absent.in_object(self, name, "use getStarCatalog, or fit readMagnitudes() yourself")

    def readMagnitudes(self) -> Floats:
        return np.array(_native.magnitudes(self.filename))

    def getStarCatalog(
        self,
        numStars: int,
        minMag: float,
        maxMag: float,
        subfieldNumRows: int,
        subfieldNumCols: int,
        subfieldZeroRow: int = False,
        subfieldZeroCol: int = False,
        plot: bool = False,
    ) -> tuple[Floats, Floats, Floats, NDArray[Any]]:
        """Rows, columns, magnitudes, and identifiers from 0.

        Places are uniform, from the window's corner to the corner of its last pixel. Magnitudes
        follow the exponential that fits the file's stars between the two limits best.
        """
        known = self.readMagnitudes()
        inside = known[(minMag <= known) & (known <= maxMag)]
        if not minMag < maxMag or len(inside) < 2:
            raise ValueError(
                f"{self.filename}: a fit from magnitude {minMag} to {maxMag} needs a range with "
                f"at least 2 stars, got {len(inside)}"
            )
        width = maxMag - minMag
        growth = _growth(float(np.mean(inside - minMag)) / width)
        if plot:
            _draw(inside, minMag, maxMag, growth)
        along, across, rank = np.reshape([random.random() for _ in range(3 * numStars)], (3, -1))
        return (
            subfieldZeroRow + along * (subfieldNumRows - 1),
            subfieldZeroCol + across * (subfieldNumCols - 1),
            minMag + width * np.log1p(rank * np.expm1(growth)) / growth,
            np.arange(numStars),
        )


def _growth(mean: float) -> float:
    """The g of the density exp(g x) on [0, 1] that has this mean, which is the likeliest g."""
    # An even count of points leaves out g = 0, where the formula is 0/0.
    growths = np.linspace(-MAX_GROWTH, MAX_GROWTH, 40_000)
    means = -1 / np.expm1(-growths) - 1 / growths
    return float(np.interp(mean, means, growths)) or float(np.finfo(float).eps)


def _draw(magnitudes: Floats, low: float, high: float, growth: float) -> None:
    _, axes = _pictures.new_figure(layout="tight", figsize=(8, 5))
    axes.hist(magnitudes, BINS, range=(low, high), color="silver", label="Catalogue")
    shares = np.linspace(0, 1, BINS)
    density = growth * np.exp(growth * shares) / np.expm1(growth)
    axes.plot(low + (high - low) * shares, density * len(magnitudes) / BINS, label="Fit")
    axes.set(xlabel="Magnitude", ylabel="Stars in each bin")
    axes.legend()
    _pictures.show()


__getattr__ = _absent.in_module(__name__, "it has only Distribution")
