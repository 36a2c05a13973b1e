"""Access to an output file by path, in platocam's layout and in PlatoSim's."""

from functools import cached_property
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from . import _convert
from ._convert import StrPath
from ._timing import Timing, timing_of

Array = NDArray[Any]


def plain(value: Any) -> Any:
    """An attribute as a number, a text or an array."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    if isinstance(value, bytes):
        return value.decode()
    return value.item() if isinstance(value, np.generic) else value


class Hdf5Output:
    """An open file. It pickles as its name, so it can be returned from another process."""

    def __init__(self, filename: StrPath) -> None:
        self.filename = filename
        self.hdf5file = h5py.File(filename, "r")

    def reload(self) -> None:
        """Opens the file again, after a new run has replaced it."""
        self.close()
        name = self.filename
        self.__dict__.clear()
        Hdf5Output.__init__(self, name)

    def close(self) -> None:
        self.hdf5file.close()

    def __enter__(self) -> Any:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[type, tuple[StrPath]]:
        return type(self), (self.filename,)

    def getInputParameter(self, groupName: str, parameterName: str) -> Any:
        """For example `getInputParameter("CCD/Gain", "RefValueLeft")`."""
        attributes = self._at(f"InputParameters/{groupName}").attrs
        if parameterName not in attributes:
            raise KeyError(f"{self.filename} has no input parameter {groupName}/{parameterName}")
        return plain(attributes[parameterName])

    def _at(self, *paths: str) -> Any:
        """The first of these groups or datasets that exists."""
        for path in paths:
            if path in self.hdf5file:
                return self.hdf5file[path]
        raise KeyError(f"{self.filename} has no /{paths[0]}")

    def _read(self, *paths: str) -> Array:
        return np.asarray(self._at(*paths))

    def _columns(self, group: Any, names: str, part: slice = slice(None)) -> tuple[Array, ...]:
        return tuple(group[name][part] for name in names.split())

    def _exposure_group(self, parent: str, number: int) -> Any:
        """Older versions of PlatoSim wrote six digits."""
        nested = f"{parent}/Exposure{number // 1000:03d}"
        return self._at(
            *(f"{it}/Exposure{number:0{n}d}" for it in (parent, nested) for n in (7, 6))
        )

    @cached_property
    def _exposures(self) -> range:
        first = self.getInputParameter("ObservingParameters", "BeginExposureNr")
        return range(first, first + self.getInputParameter("ObservingParameters", "NumExposures"))

    def _index(self, number: int) -> int:
        first, last = self._exposures[0], self._exposures[-1]
        if not first <= number <= last:
            raise IndexError(f"{self.filename} has exposures {first} to {last}, not {number}")
        return number - first

    @cached_property
    def _timing(self) -> Timing:
        keys: dict[str, Any] = {}

        def add(path: str, group: Any) -> None:
            keys.update({f"{path}/{name}": plain(value) for name, value in group.attrs.items()})

        self._at("InputParameters").visititems(add)
        return timing_of(keys)

    @cached_property
    def _stand_ins(self) -> dict[str, int]:
        if "Platocam/Identifiers" not in self.hdf5file:
            return {}
        numbers, texts = self._columns(self._at("Platocam/Identifiers"), "starID identifier")
        return {plain(text): int(number) for number, text in zip(numbers, texts, strict=True)}

    def _number(self, star: Any) -> int:
        """The file's number for a star, given by that or by its identifier in the catalogue."""
        name = _convert.identifier(star)
        if name not in self._stand_ins and not name.isdigit():
            raise KeyError(f"{self.filename} has no star {name}")
        return self._stand_ins[name] if name in self._stand_ins else int(name)
