"""`Simulation`, under the names of PlatoSim's Python layer."""

import os
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _convert, _native
from ._convert import Floats, StrPath
from ._settings import Settings, warn
from ._timing import timing_of
from .simfile import SimFile

# The year of PlatoSim's presets.
YEAR_S = 31_556_926.0
QUARTER_ROLL_DEG = 90.0
ROLL = "Platform/Orientation/Angles/SolarPanelOrientation"
SWITCHES_OF_EFFECTS = (
    "Sky/IncludeCosmics",
    "Sky/StrayLight/IncludeStrayLight",
    "Platform/UseJitter",
    "Telescope/UseDrift",
    "Camera/Include",
    "PSF/MappedFromFile/Include",
    "PSF/AnalyticNonGaussian/Include",
    "FEE/Include",
    "CCD/Include",
)


class Simulation(Settings):
    """A configuration with a name, which `run` turns into `NAME.hdf5` in `outputDir`.

    Without a file it has the built-in values, whatever `PLATO_PROJECT_HOME` says. This and some
    arguments differ from PlatoSim's. Its scripts need `platocam.platosim.simulation`.
    """

    # How many calls lie between the user's line and the body of `run`.
    _run_depth = 1

    def __init__(
        self,
        runName: str,
        configurationFile: StrPath | None = None,
        outputDir: StrPath | None = None,
    ) -> None:
        super().__init__(configurationFile)
        self.runName = runName
        self.outputDir: StrPath = os.path.abspath(outputDir or ".")
        self.configurationFile = configurationFile and os.path.abspath(configurationFile)

    def run(
        self,
        removeOutputFile: bool = False,
        executionTime: bool = False,
        logLevel: int = 3,
        *,
        threads: int | None = None,
        resume: bool = False,
    ) -> SimFile:
        """Leaves `NAME.hdf5`, `NAME.yaml` and `NAME.log`. `resume` goes on after an interruption.

        No input is ever replaced, nor the file that the configuration was read from.
        """
        if logLevel not in range(4):
            raise ValueError(f"logLevel must be 0, 1, 2 or 3, got {logLevel}")
        output, yaml, log = (
            Path(self.outputDir, f"{self.runName}.{it}") for it in ("hdf5", "yaml", "log")
        )
        if output.exists() and not (removeOutputFile or resume):
            raise FileExistsError(f"{output} already exists; removeOutputFile=True replaces it")
        keeps_yaml = bool(
            self.configurationFile and yaml.exists() and _is_same(yaml, self.configurationFile)
        )
        for path in [log] if keeps_yaml else [log, yaml]:
            self._keys.require_apart(path)
        output.parent.mkdir(parents=True, exist_ok=True)
        start = time.perf_counter()
        description, notices = _native.write(self._keys, output, removeOutputFile, resume, threads)
        warn(notices, self._run_depth)
        if not keeps_yaml:
            yaml.write_text(str(Settings(output)), encoding="utf-8")
        sections = [[f"notice: {notice}" for notice in notices], [description], [str(self)]]
        lines = [line for section in sections[:logLevel] for line in section]
        log.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        if executionTime:
            print(f"{self.runName}: {time.perf_counter() - start:.2f} s")
        return SimFile(output)

    # The configuration as a whole.

    def getYamlConfiguration(self) -> dict[str, Any]:
        """A copy of every block, as nested dictionaries.

        Edits to it change nothing; in PlatoSim and `platocam.platosim` they take effect.
        """
        return {block: self[block] for block in dict.fromkeys(key.split("/")[0] for key in self)}

    def showYamlConfiguration(self) -> None:
        print(self)

    def writeYamlConfigurationFile(self, filename: StrPath) -> None:
        Path(filename).write_text(str(self), encoding="utf-8")

    def turnOnAllOutput(self) -> None:
        self._switch("ControlHDF5Content/", True)

    def turnOffAllOutput(self) -> None:
        self._switch("ControlHDF5Content/", False)

    def showAllOutput(self) -> None:
        for name, is_on in self["ControlHDF5Content"].items():
            print(f"{name}: {is_on}")

    def turnOnAllEffects(self) -> None:
        """Stray light stays as it is, since it needs files."""
        self._switch(tuple(it for it in SWITCHES_OF_EFFECTS if "StrayLight" not in it), True)

    def turnOffAllEffects(self) -> None:
        """The sky, variability, photometry, bad pixels and the block `Platocam` stay as they are."""
        self._switch(SWITCHES_OF_EFFECTS, False)

    def _switch(self, starts: str | tuple[str, ...], is_on: bool) -> None:
        self.update({key: is_on for key in self if key.startswith(starts)})

    def useNormalCamera(self, performance: str = "required", timeFromBOL: float = 0.0) -> None:
        """`timeFromBOL` is in seconds.

        Without a performance, PlatoSim and `platocam.platosim` leave gain and noise as they are.
        """
        self.use_preset("normal", performance, timeFromBOL / YEAR_S)

    def useFastCamera(
        self, passband: str, performance: str = "required", timeFromBOL: float = 0.0
    ) -> None:
        """`passband` is `blue` or `red`.

        Gain and noise are always set; PlatoSim and `platocam.platosim` leave them for `expected`,
        and without a performance.
        """
        if passband not in ("blue", "red"):
            raise ValueError(f"passband must be blue or red, got {passband}")
        self.use_preset(passband, performance, timeFromBOL / YEAR_S)

    def getReadoutTime(self) -> tuple[float, float]:
        """The seconds of readout before, and during, the next exposure."""
        timing = timing_of({key: self[key] for key in self})
        return timing.readout_s, timing.storage_readout_s

    # Placing the window.

    def setSubfieldAroundSkyCoordinates(
        self, raStar: float, decStar: float, subfieldSizeX: int, subfieldSizeY: int
    ) -> bool:
        """Centres X columns and Y rows on a point given in **radians**.

        Returns false, and changes nothing, if the window fits on no CCD. PlatoSim and
        `platocam.platosim` also store the group's angles and the CCD's place in the custom keys.
        """
        [(ra_deg, dec_deg)] = np.degrees(
            _convert.pairs(raStar, decStar, ("raStar", "decStar"), "rad")
        )
        placed = self._around(ra_deg, dec_deg, subfieldSizeY, subfieldSizeX)
        if placed is not None:
            self._keys = placed
        return placed is not None

    def _around(
        self, ra_deg: float, dec_deg: float, rows: int, columns: int
    ) -> _native.Settings | None:
        # A fault of the configuration is raised here, so what fails below is the window alone.
        if self._keys.locate([(ra_deg, dec_deg)]) == [None]:
            return None
        centre = {"CentreRA": ra_deg % 360, "CentreDec": dec_deg}
        asked = self.changed(
            {"SubField": {"NumRows": rows, "NumColumns": columns}, "Platocam/Window": centre}
        )
        try:
            return asked._keys.with_window_placed()
        except ValueError:
            return None

    def setSubfieldAroundPixelCoordinates(
        self,
        ccdCode: str | int,
        xCCDpixel: float,
        yCCDpixel: float,
        subfieldSizeX: int,
        subfieldSizeY: int,
    ) -> bool:
        """Like `setSubfieldAroundSkyCoordinates`, around column x and row y of a CCD."""
        on_ccd = self.changed(
            {"Platocam/Window": {"CentreRA": None, "CentreDec": None}, "CCD/Position": ccdCode}
        )
        # The way over the sky must not move a whole or half pixel across a rounding edge.
        ra_deg, dec_deg = on_ccd.to_sky(yCCDpixel + 1e-6, xCCDpixel + 1e-6)
        placed = on_ccd._around(float(ra_deg), float(dec_deg), subfieldSizeY, subfieldSizeX)
        if placed is not None:
            self._keys = placed
        return placed is not None

    def setSubfieldAroundPixelRow(
        self, ccdCode: str | int, yCCDpixel: float, subfieldSizeY: int
    ) -> None:
        """Moves only the rows, and keeps them on the CCD."""
        settings = self.changed({"CCD/Position": ccdCode})
        position = settings["CCD/Position"]
        rows = (
            self["CCD/NumRows"]
            if position == "Custom"
            else self["CCDPositions/NumRows"][int(position) - 1]
        )
        first = min(max(int(yCCDpixel) - subfieldSizeY // 2, 0), rows - subfieldSizeY)
        self.update(
            {"CCD/Position": ccdCode, "SubField": {"ZeroPointRow": first, "NumRows": subfieldSizeY}}
        )

    def getStarsWithinCameraGroup(
        self, ra: Any, dec: Any, camGroup: int | str = 1, quarter: int = 1
    ) -> NDArray[np.bool_]:
        """For each star, in degrees: whether the group sees a 6×6 window around it.

        The configured angles are those of the first quarter.
        """
        if self["Platform/Orientation/Source"] != "Angles" and quarter != 1:
            raise ValueError("a quarter other than 1 needs Platform/Orientation/Source: Angles")
        roll_deg = (self[ROLL] + QUARTER_ROLL_DEG * (quarter - 1)) % 360
        group = self.changed({"Telescope/GroupID": camGroup, ROLL: roll_deg, "CCD/Position": 1})
        stars = _convert.pairs(ra, dec, ("ra", "dec"), "deg")
        return np.array([group._around(*star, 6, 6) is not None for star in stars], dtype=bool)

    def getSubPixelPositions(self, ra: Any, dec: Any) -> tuple[Floats, Floats, Floats]:
        """The CCD, column and row of each star, given in degrees; NaN where no CCD sees it.

        PlatoSim and `platocam.platosim` take the pointing first, and give zeros.
        """
        ccd, row, column = self.locate(ra, dec)
        return ccd, column, row

    # Input files. Each is written, and the configuration is pointed at it.

    def createStarCatalogFile(
        self, ra: Any, dec: Any, mag: Any, starID: Any, starCatalogFile: StrPath
    ) -> None:
        """RA and Dec are in degrees. Every number keeps all its digits."""
        ids, numbers = _convert.stars({"ra": ra, "dec": dec, "mag": mag, "id": starID})
        rows = ([*row[:3], _word(name)] for name, row in zip(ids, numbers.tolist(), strict=True))
        self["ObservingParameters/StarCatalogFile"] = _write(starCatalogFile, rows)

    def createStarCatalogFileFromPixelCoordinates(
        self, rows: Any, cols: Any, magnitudes: Any, starIDs: Any, starCatalogFileName: StrPath
    ) -> None:
        """Rows and columns are of the configured CCD, not of the window.

        The file has no heading; in PlatoSim and `platocam.platosim` its first line is a comment.
        """
        self.createStarCatalogFile(
            *self.to_sky(rows, cols), magnitudes, starIDs, starCatalogFileName
        )

    def createPhotometryFile(self, starIDs: Any, fileName: StrPath) -> None:
        """Also switches photometry on."""
        path = _write(fileName, ([_word(it)] for it in np.atleast_1d(starIDs)))
        self["Photometry"] = {"IncludePhotometry": True, "TargetFileName": path}
        self["Platocam/Photometry/Targets"] = None

    def createVariableSourceFile(self, time: Any, dmag: Any, fileName: StrPath) -> None:
        """Seconds and changes of magnitude, for `createVariableSourceList`."""
        _write(
            fileName,
            _convert.pairs(_convert.floats(time, "time", "s"), dmag, ("time", "dmag"), None),
        )

    def createVariableSourceList(
        self, starID: Any, variableSourceFile: StrPath | Sequence[StrPath], fileName: StrPath
    ) -> None:
        """One star and its file, or a list of each. Also switches variable sources on."""
        files = (
            [variableSourceFile]
            if isinstance(variableSourceFile, str | os.PathLike)
            else variableSourceFile
        )
        rows = zip(map(_word, np.atleast_1d(starID)), map(os.path.abspath, files), strict=True)
        self["Sky"] = {"IncludeVariableSources": True, "VariableSourceList": _write(fileName, rows)}

    def createDriftFile(
        self, time: Any, yaw: Any, pitch: Any, roll: Any, fileName: StrPath
    ) -> None:
        """Seconds and arcseconds. Also switches the drift on."""
        angles = (_convert.floats(angle, "angle", "arcsec") for angle in (yaw, pitch, roll))
        path = _write(
            fileName, np.column_stack([_convert.floats(time, "time", "s"), *angles]).tolist()
        )
        self["Telescope"] = {"UseDrift": True, "DriftSource": "FromFile", "DriftFileName": path}

    def createDetectorTemperatureFile(self, time: Any, temperature: Any, fileName: StrPath) -> None:
        """Seconds and kelvins."""
        rows = _convert.pairs(
            _convert.floats(time, "time", "s"), temperature, ("time", "temperature"), "K"
        )
        self["CCD"] = {"Temperature": "FromFile", "TemperatureFileName": _write(fileName, rows)}


def _is_same(existing: Path, other: StrPath) -> bool:
    return os.path.exists(other) and existing.samefile(other)


def _word(star: Any) -> str:
    name = _convert.identifier(star)
    if not name or any(it.isspace() or it in "#,;\"'" for it in name):
        raise ValueError(f"in PlatoSim's text files an identifier is one plain word, got {name!r}")
    return name


def _write(path: StrPath, rows: Iterable[Iterable[Any]]) -> Path:
    Path(path).write_text("".join(" ".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return Path(path)
