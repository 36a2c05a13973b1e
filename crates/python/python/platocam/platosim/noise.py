"""The spectrum of red noise."""

from typing import Any

import numpy as np

from .._convert import Floats
from . import _absent


def modelRedNoisePSD(freq: Any, timescale: Any, varscale: Any) -> Floats:
    """The sum of σ² τ / (1 + (2π ν τ)²) over the components, which is PlatoSim's normalisation.

    Microhertz, megaseconds and ppm give ppm² per microhertz.
    """
    frequencies = np.asarray(freq, dtype=float)
    total = np.zeros(frequencies.shape)
    for tau, sigma in zip(np.atleast_1d(timescale), np.atleast_1d(varscale), strict=True):
        total += tau * np.square(sigma / np.hypot(1, 2 * np.pi * tau * frequencies))
    return total


__getattr__ = _absent.in_module(
    __name__,
    "use platocam.vary for a star's noise, and the block Systematics of platocam.campaign for "
    "pointing errors, drift and gaps",
)
