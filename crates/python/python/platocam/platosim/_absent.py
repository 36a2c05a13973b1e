"""Errors for PlatoSim's names that are not here. Each says what to use."""

import difflib
import dis
import sys
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

PACKAGE = __name__.rpartition(".")[0]
CAMPAIGN = "use platocam.campaign, or the command `platocam campaign`"
VARY = "use platocam.vary, or the command `platocam vary`"
CATALOGUE = "name any table of stars under ObservingParameters/StarCatalogFile"
MODULES = {
    "hpc": CAMPAIGN,
    "mocka": CAMPAIGN,
    "passband": "use Simulation.useNormalCamera and useFastCamera",
    "pic": CATALOGUE,
    "platonium": CAMPAIGN,
    "scripts": "use the commands `platocam export`, `plot` and `merge`",
    "slurm": CAMPAIGN,
    "spectrum": VARY,
    "starquery": f"query the archive with astroquery, and {CATALOGUE}",
    "statistics": "use scipy.stats",
    "validation": "use platocam.apply_effect",
    "varsource": VARY,
}
# Names of older versions and of other modules, for which the nearest spelling is no help.
NAMES = MODULES | {
    "createPhotometryTargetFile": "use createPhotometryFile",
    "getPhotometricMask": "use getApertureMask",
    "getSkyBackground": "use getBackground",
    "getTED": "use Simulation.createDriftFile",
    "getYawPitchRoll": "use getPlatformYawPitchRoll",
    "setSubfieldAroundCoordinates": "use setSubfieldAroundSkyCoordinates",
}


def message(owner: str, name: str, present: Iterable[str], advice: str) -> str:
    near = difflib.get_close_matches(name, [it for it in present if it[0] != "_"], 1, 0.8)
    hint = f"; the nearest name is {near[0]}" if near else ""
    return f"{owner} has no {name}: {NAMES.get(name, advice + hint)}"


def in_object(instance: object, name: str, advice: str) -> NoReturn:
    owner = f"{type(instance).__module__}.{type(instance).__name__}"
    raise AttributeError(message(owner, name, dir(instance), advice))


def in_module(module: str, advice: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module."""

    def refuse(name: str) -> NoReturn:
        # `from module import name` would replace an AttributeError's message by its own.
        caller = sys._getframe(1)
        is_import = dis.opname[caller.f_code.co_code[caller.f_lasti]] == "IMPORT_FROM"
        error = ImportError if is_import else AttributeError
        raise error(message(module, name, vars(sys.modules[module]), advice))

    return refuse


class ModuleAdviser:
    """The last of the import system's finders, so it hears only of modules that do not exist."""

    @staticmethod
    def find_spec(fullname: str, path: Any = None, target: Any = None) -> None:
        package, _, name = fullname.rpartition(".")
        if package == PACKAGE and name in MODULES:
            raise ModuleNotFoundError(f"{package} has no {name}: {MODULES[name]}", name=fullname)
