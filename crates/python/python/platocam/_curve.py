"""A light curve, and its way to lightkurve."""

from dataclasses import dataclass
from typing import Any

from ._convert import Floats
from ._native import EPOCH_JD

DAY_S = 86_400.0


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
            meta={"LABEL": self.star, "OBJECT": self.star, "MISSION": "PLATO"},
        )
