"""A light curve, and its way to lightkurve."""

from dataclasses import dataclass
from enum import IntFlag
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import Floats
from ._native import EPOCH_JD

DAY_S = 86_400.0


class Flag(IntFlag):
    """The bits of `LightCurve.flags`. The manual's page on photometry says what each means."""

    SATURATED = 1
    LIGHT_LOST = 2
    MASK_UPDATE = 4
    THERMAL_TRANSIENT = 8
    COSMIC_RAY = 16
    BAD_PIXEL = 32
    FEW_CAMERAS = 64
    MASK_FOR_FIT = 128
    CONTAMINATED = 256
    NOT_MEASURED = 512
    UNRELIABLE = LIGHT_LOST | NOT_MEASURED


@dataclass(frozen=True, kw_only=True, eq=False)
class LightCurve:
    """One star's flux against time."""

    star: str
    time_s: Floats
    """Mission time in the middle of each exposure or bin."""
    flux: Floats
    error: Floats | None
    unit: str
    """That of flux and error, as astropy writes it: `electron` in one exposure, or none."""
    orbit_start_s: float = 0.0
    """`Camera/AberrationCorrection/StartTime`, which moves the date of mission time 0."""
    flags: NDArray[np.uint16] | None = None
    """The bits of `Flag` for each point. Results of the first release have none."""

    def to_lightkurve(self) -> Any:
        """A `lightkurve.LightCurve`. Its dates are on board, not at the solar system's barycentre."""
        import lightkurve
        from astropy.time import Time
        from astropy.units import Unit

        unit = Unit(self.unit)
        return lightkurve.LightCurve(
            time=Time(
                EPOCH_JD, (self.orbit_start_s + self.time_s) / DAY_S, format="jd", scale="tdb"
            ),
            flux=self.flux * unit,
            flux_err=None if self.error is None else self.error * unit,
            data=None if self.flags is None else {"quality": self.flags},
            meta={"LABEL": self.star, "OBJECT": self.star, "MISSION": "PLATO"},
        )
