"""Looking through an h5py file or group."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import groupby
from string import digits
from typing import Any

import h5py

from . import _absent


def _leaves(group: Any, start: str = "") -> Iterator[tuple[str, Any, str]]:
    """The path of each dataset and group attribute, with what holds it and its name there."""
    yield from ((f"{start}/{name}", group.attrs, name) for name in group.attrs)
    for name, item in group.items():
        if isinstance(item, h5py.Group):
            yield from _leaves(item, f"{start}/{name}")
        else:
            yield f"{start}/{name}", group, name


def h5get(
    item: Any,
    sel: str | Sequence[str],
    verbose: bool = True,
    caseSensitive: bool = False,
    getNames: bool = False,
    cs: bool = False,
) -> Any:
    """The values of the datasets and attributes whose path below `item` has every text of `sel`.

    One match comes bare, and any other number as a list. `getNames` adds the paths.
    """
    fold = str if caseSensitive or cs else str.lower
    patterns = [f"*{fold(text)}*" for text in ([sel] if isinstance(sel, str) else sel)]
    paths, values = [], []
    for path, holder, name in _leaves(item):
        if all(fnmatchcase(fold(path), pattern) for pattern in patterns):
            value = holder[name]
            paths.append(path)
            values.append(value[()] if isinstance(value, h5py.Dataset) else value)
    if verbose:
        print("\n".join(paths) or f"no path has {sel}")
    found = (values[0], paths[0]) if len(paths) == 1 else (values, paths)
    return found if getNames else found[0]


def h5ls(
    item: Any,
    sel: str = "",
    s: str = "",
    indent: str = "    ",
    verbose: bool = True,
    summary: bool = True,
    fullPath: bool = False,
    fp: bool = False,
) -> None:
    """Prints groups [G], datasets [D] and attributes [a], the last with their values if `verbose`.

    Only paths that have `sel` are shown. `summary` shortens a series of numbered names.
    """

    def show(kind: str, path: str, depth: int, remark: str = "") -> None:
        if sel.lower() in path.lower():
            name = path if fullPath or fp else path.rpartition("/")[2]
            print(f"[{kind}] {s}{indent * depth}{name}{remark}")

    def walk(group: Any, start: str, depth: int) -> None:
        for name, value in group.attrs.items():
            show("a", f"{start}/{name}", depth, f" = {value}" if verbose else "")
        for name in _shortened(list(group)) if summary and not sel else group:
            if name is None:
                print(f"    {s}{indent * depth}...")
            elif isinstance(group[name], h5py.Group):
                show("G", f"{start}/{name}", depth)
                walk(group[name], f"{start}/{name}", depth + 1)
            else:
                show("D", f"{start}/{name}", depth, f" {group[name].shape}")

    walk(item, "", 0)


def _shortened(names: list[str]) -> Iterator[str | None]:
    """Of names that differ only in their number: the first two, `None`, and the last."""
    for _, similar in groupby(names, lambda name: name.rstrip(digits)):
        series = list(similar)
        yield from series if len(series) <= 4 else [*series[:2], None, series[-1]]


__getattr__ = _absent.in_module(__name__, "use h5get and h5ls, or h5py's visititems")
