"""Settings that stay in step with a plain dictionary of them, which a script may edit."""

import copy
from collections.abc import Iterator
from typing import Any

from .. import _convert, _native
from .._settings import Settings

# Choices that PlatoSim's scripts use as indices.
NUMBERED = ("Telescope/GroupID", "CCD/Position")


def _value(keys: _native.Settings, path: str) -> Any:
    value = keys.get(path)
    return int(value) if path in NUMBERED and value.isdigit() else value


def _leaves(block: dict[str, Any], keys: set[str], start: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in block.items():
        path = f"{start}{name}"
        if isinstance(value, dict) and path not in keys:
            yield from _leaves(value, keys, f"{path}/")
        else:
            yield path, value


class LiveSettings(Settings):
    """Every method of `Settings` goes through `_keys`, which first takes in the edits."""

    _checked: _native.Settings
    _document: dict[str, Any] | None = None
    # The YAML of each value, as the document last had it from us.
    _written: dict[str, str]

    @property
    def _keys(self) -> _native.Settings:
        if self._document is not None:
            leaves = _leaves(self._document, set(self._written))
            texts = ((path, _convert.yaml(value)) for path, value in leaves)
            edits = [(path, text) for path, text in texts if self._written.get(path) != text]
            if edits:
                keys = self._checked.copy()
                for path, text in edits:
                    keys.set(path, text)
                self._keys = keys
        return self._checked

    @_keys.setter
    def _keys(self, keys: _native.Settings) -> None:
        self._checked = keys
        if self._document is None:
            return
        self._written = {}
        for path in keys.paths():
            *blocks, name = path.split("/")
            block, value = self._document, _value(keys, path)
            for inner in blocks:
                block = block.setdefault(inner, {})
            self._written[path] = _convert.yaml(value)
            # A list that the script holds must stay the document's.
            if isinstance(value, list) and isinstance(block.get(name), list):
                block[name][:] = value
            else:
                block[name] = value

    @property
    def yamlDocument(self) -> dict[str, Any]:
        if self._document is None:
            self._document = {}
            self._keys = self._checked
        return self._document

    def __getitem__(self, path: str) -> Any:
        path = path.strip("/")
        return _value(self._keys, path) if path in NUMBERED else super().__getitem__(path)

    def __setitem__(self, path: str, value: Any) -> None:
        keys = self._keys.copy()
        keys.set(path, _convert.yaml(value))
        self._keys = keys

    def use_preset(self, camera: str, performance: str = "required", age_yr: float = 0.0) -> None:
        other = copy.copy(self)
        Settings.use_preset(other, camera, performance, age_yr)
        self._keys = other._keys

    def __copy__(self) -> Any:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, _checked=self._keys.copy(), _document=None)
        return other
