"""A configuration, as a mapping from paths to values."""

import copy
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import h5py
import numpy as np

from . import _convert, _native
from ._convert import Floats, StrPath

AnySettings = TypeVar("AnySettings", bound="Settings")


class Notice(UserWarning):
    """Something to know about how a configuration or its files were taken."""


def warn(notices: Iterable[str], depth: int = 1) -> None:
    """Blames the user's line, which is `depth` calls above the caller's."""
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=2 + depth)


class Settings:
    """Every key of the configuration, checked as it is set: `settings["CCD/IncludeBFE"] = False`.

    `source` is a YAML file, an output of platocam, other settings, or a mapping of changes to the
    defaults. A path may also name a block, whose value is a dictionary.
    """

    def __init__(self, source: "Settings | Mapping[str, Any] | StrPath | None" = None) -> None:
        self._keys = _native.Settings()
        if isinstance(source, Settings):
            self._keys = source._keys.copy()
        elif isinstance(source, Mapping):
            self.update(source)
        elif source is not None and os.path.isfile(source) and h5py.is_hdf5(source):
            with h5py.File(source) as file:
                if "Platocam" not in file:
                    raise ValueError(
                        f"{source}: holds no configuration, as platocam did not write it"
                    )
            self._keys = _native.Settings.stored_in(source)
        elif source is not None:
            self._keys = _native.Settings.load(source)

    def __getitem__(self, path: str) -> Any:
        start = path.strip("/") + "/"
        inner = [key.removeprefix(start).split("/")[0] for key in self if key.startswith(start)]
        if inner:
            return {name: self[start + name] for name in dict.fromkeys(inner)}
        return self._keys.get(path.strip("/"))

    def __setitem__(self, path: str, value: Any) -> None:
        self._keys.set(path, _convert.yaml(value))

    def __contains__(self, path: object) -> bool:
        start = str(path).strip("/") + "/"
        return any(f"{key}/".startswith(start) for key in self)

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys.paths())

    def __str__(self) -> str:
        return self._keys.to_yaml()

    def __copy__(self: AnySettings) -> AnySettings:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, _keys=self._keys.copy())
        return other

    def update(self, changes: Mapping[str, Any]) -> None:
        """Sets several keys. An error changes none."""
        self._keys = self.changed(changes)._keys

    def changed(self: AnySettings, changes: Mapping[str, Any]) -> AnySettings:
        """A copy with these keys set."""
        other = copy.copy(self)
        for path, value in changes.items():
            other[path] = value
        return other

    def use_preset(self, camera: str, performance: str = "required", age_yr: float = 0.0) -> None:
        """Takes the mission's figures for the `normal`, the fast `blue` or the fast `red` camera."""
        self._keys.use_preset(camera, performance, age_yr)

    def to_sky(self, rows: Any, columns: Any) -> tuple[Floats, Floats]:
        """RA and Dec in degrees of points on the configured CCD, at the nominal attitude."""
        points = _convert.pairs(rows, columns, ("rows", "columns"), None)
        found = np.reshape(self._keys.to_sky(points), (*np.shape(rows), 2))
        return found[..., 0], found[..., 1]

    def locate(self, ra_deg: Any, dec_deg: Any) -> tuple[Floats, Floats, Floats]:
        """The CCD (0 if custom), row and column at the nominal attitude; NaN where none sees it."""
        places = self._keys.locate(_convert.pairs(ra_deg, dec_deg, ("ra", "dec"), "deg"))
        known = [(np.nan,) * 3 if place is None else place[:3] for place in places]
        found = np.reshape(np.array(known, dtype=float), (*np.shape(ra_deg), 3))
        return found[..., 0], found[..., 1], found[..., 2]
