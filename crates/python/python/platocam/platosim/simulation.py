"""PlatoSim's `Simulation`."""

# PlatoSim's arguments differ from those of the base class, which is what this module is for.
# mypy: disable-error-code="override"

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import simulation as released
from .._convert import Floats, StrPath
from .._settings import Settings
from . import _absent, _cameras, _drift, _geometry
from ._cameras import BAND, EFFICIENCY, FAST, GAIN, NOISE
from ._geometry import CcdTable
from ._live import LiveSettings
from .referenceFrames import pixelToSkyCoordinates
from .simfile import SimFile
from .utilities import getSolarPanelOrientation

LOCATION = "General/ProjectLocation"
OLDER_LAYOUT = "Platocam/Output/OlderLayout"
CCD_SIDE_PX = 4510


class Simulation(LiveSettings, released.Simulation):
    """A configuration with a name, which `run` turns into `NAME.hdf5` in `outputDir`.

    Without a file it starts from `$PLATO_PROJECT_HOME/inputfiles/inputfile.yaml`, or else from the
    built-in values, and relative paths start at `$PLATO_PROJECT_HOME`.
    """

    _run_depth = 2

    def __init__(
        self,
        runName: str,
        configurationFile: StrPath | None = None,
        outputDir: StrPath | None = None,
        debug: bool = False,
    ) -> None:
        self.debug = debug
        super().__init__(runName, None, outputDir)
        self.configurationFilename: StrPath | None = None
        home = os.environ.get("PLATO_PROJECT_HOME")
        stock = os.path.join(home or "", "inputfiles", "inputfile.yaml")
        if configurationFile or (home and os.path.exists(stock)):
            self.readConfigurationFile(configurationFile or stock)
        else:
            self[OLDER_LAYOUT] = True
        if home and not configurationFile and LOCATION not in self._keys.given():
            self[LOCATION] = Path(home)

    def __getattr__(self, name: str) -> Any:
        _absent.in_object(self, name, "utilities.getFunctions(Simulation) lists what it has")

    @property
    def outputDir(self) -> StrPath:
        """Setting it creates the folder."""
        return self._output_folder

    @outputDir.setter
    def outputDir(self, path: StrPath) -> None:
        self.createDirectory(path)
        self._output_folder = os.path.abspath(path)
        self._tell(f"outputs go to {self._output_folder}")

    def createDirectory(self, path: StrPath) -> None:
        os.makedirs(path, exist_ok=True)

    def _tell(self, message: str) -> None:
        if self.debug:
            print(message)

    def run(
        self,
        removeOutputFile: bool = False,
        executionTime: bool = False,
        logLevel: int = 3,
        *,
        threads: int | None = None,
        resume: bool = False,
    ) -> SimFile:
        """Leaves `NAME.hdf5`, `NAME.yaml` and `NAME.log`. A seed of -1 is new in each run."""
        file = super().run(
            removeOutputFile, executionTime, logLevel, threads=threads, resume=resume
        )
        file.close()
        self.update(dict.fromkeys(self._keys.drawn(), -1))
        return SimFile(str(file.filename))

    # The configuration as a whole.

    def readConfigurationFile(self, filename: StrPath) -> None:
        """Replaces the whole configuration."""
        settings = Settings(filename)
        # Scripts open `Images/image0000000` with h5py.
        if OLDER_LAYOUT not in settings._keys.given():
            settings[OLDER_LAYOUT] = True
        self._document = None
        self._keys = settings._keys
        self.configurationFilename, self.configurationFile = filename, os.path.abspath(filename)
        self._tell(f"read {filename}")

    def getYamlConfiguration(self) -> dict[str, Any]:
        """Every block, as nested dictionaries. Edits take effect, and are checked at the next call."""
        return self.yamlDocument

    def controlAllEffects(self, switch: Any) -> None:
        """`turnOnAllEffects` or `turnOffAllEffects`, for `yes` or `no` in any spelling."""
        if Settings({"Platform/UseJitter": switch})["Platform/UseJitter"]:
            self.turnOnAllEffects()
        else:
            self.turnOffAllEffects()

    # The mission's figures. A performance is `required`, `expected` or `designed`.

    def useDetectorGain(self, performance: str = "required") -> None:
        self.update(_cameras.figures(self, GAIN, "normal", performance, 0.0))

    def useTimeDependentDetectorNoise(
        self, performance: str = "required", timeFromBOL: float = 0, camera: str = "Normal"
    ) -> None:
        """Read noise and dark signal, `timeFromBOL` seconds into the mission."""
        if camera not in ("Normal", "Fast"):
            raise ValueError(f"camera must be Normal or Fast, got {camera}")
        kind = "normal" if camera == "Normal" else "blue"
        self.update(_cameras.figures(self, NOISE, kind, performance, timeFromBOL))

    def useNormalCamera(self, performance: Any = False, timeFromBOL: float = 0) -> None:
        """Without a performance, only the cadence, the passband and the CCD's size are set."""
        if performance:
            super().useNormalCamera(performance, timeFromBOL)
        elif self["Telescope/GroupID"] == "Fast":
            raise ValueError("Telescope/GroupID: a normal camera is not in the group `Fast`")
        else:
            self.update(_cameras.figures(self, BAND, "normal", "required", 0.0))
        self["CCD"] = {"NumRows": CCD_SIDE_PX, "NumColumns": CCD_SIDE_PX}

    def useFastCamera(
        self, passband: str, performance: Any = False, timeFromBOL: float = 0
    ) -> None:
        """`passband` is `blue` or `red`. Gain and noise are set only for `required` and `designed`."""
        if passband not in ("blue", "red"):
            raise ValueError(f"passband must be blue or red, got {passband}")
        keys = FAST + BAND + (EFFICIENCY if performance else ())
        keys += GAIN + NOISE if performance in ("required", "designed") else ()
        self.update(_cameras.figures(self, keys, passband, performance or "required", timeFromBOL))
        self["CCD"] = {"NumRows": CCD_SIDE_PX // 2, "NumColumns": CCD_SIDE_PX}

    # Placing the window. x is the column, and y the row.

    def setSubfieldAroundSkyCoordinates(
        self,
        raStar: float,
        decStar: float,
        subfieldSizeX: int,
        subfieldSizeY: int,
        normal: bool | None = None,
        ccd: CcdTable | None = None,
        returnInfo: bool = False,
    ) -> Any:
        """Centres the window on a point in **radians**, on one of the four CCDs.

        Returns whether it fits where light arrives. With `returnInfo`: the CCD's code, the column,
        the row, and x and y in mm, or five times `None`. The custom keys of `Telescope` and `CCD`
        get the values of the group and of that CCD.
        """
        trial = released.Simulation(self.runName)
        trial._keys = _geometry.camera(self, normal, ccd)._keys
        if not trial.setSubfieldAroundSkyCoordinates(raStar, decStar, subfieldSizeX, subfieldSizeY):
            return (None,) * 5 if returnInfo else False
        self.update(
            {"SubField": trial["SubField"], "CCD/Position": trial["CCD/Position"]}
            | {"CCDPositions": _geometry.positions_of(ccd)}
            | _geometry.NO_CENTRE
        )
        self.update(_geometry.custom_keys(self))
        if not returnInfo:
            return True
        star = _geometry.imaged(trial, raStar, decStar, "rad")
        numbers = (star.column, star.row, star.x_mm, star.y_mm)
        return trial["CCD/Position"], *(it.item() for it in numbers)

    def setSubfieldAroundPixelCoordinates(
        self,
        ccdCode: str | int,
        xCCDpixel: float,
        yCCDpixel: float,
        subfieldSizeX: int,
        subfieldSizeY: int,
        normal: bool | None = None,
    ) -> bool:
        """`ccdCode` is `1` to `4`, or `1F` to `4F`."""
        # The way over the sky must not move a whole or half pixel across a rounding edge.
        ra, dec = pixelToSkyCoordinates(self, ccdCode, xCCDpixel + 1e-6, yCCDpixel + 1e-6)
        size = (subfieldSizeX, subfieldSizeY)
        return bool(self.setSubfieldAroundSkyCoordinates(ra, dec, *size, normal))

    def getStarsWithinCameraGroup(
        self,
        ra: Any,
        dec: Any,
        alpha: float,
        delta: float,
        kappa: float,
        cameraGroup: int = 1,
        quarter: int = 1,
        radiusFOV: float = False,
        subfieldSize: int = 6,
    ) -> tuple[NDArray[np.bool_], Floats]:
        """Whether the group sees a window around each star, and its angle off axis in **radians**.

        The arguments are in degrees. The pointing and the group stay in the configuration.
        """
        self.update(_pointing(alpha, delta, kappa, quarter) | {"Telescope/GroupID": cameraGroup})
        stars = _geometry.imaged(self, ra, dec, "deg", subfieldSize)
        radius_deg = radiusFOV or self["CCD/RelativeTransmissivity/RadiusFOV"]
        return (stars.ccd > 0) & (stars.off_axis_deg < radius_deg), np.radians(stars.off_axis_deg)

    def getSubPixelPositions(
        self, raPF: float, decPF: float, ra: Any, dec: Any, camGroup: int = 1, quarter: int = 1
    ) -> tuple[Floats, Floats, Floats]:
        """Each star's CCD, column and row, or zeros where no 6×6 window fits around it.

        The platform points at `raPF` and `decPF`, and has the configured roll in quarter 1. All are
        in degrees. The group stays in the configuration.
        """
        self["Telescope/GroupID"] = camGroup
        if self["Platform/Orientation/Source"] != "Angles":
            raise ValueError("getSubPixelPositions needs Platform/Orientation/Source: Angles")
        pointed = self.changed(_pointing(raPF, decPF, self[released.ROLL], quarter))
        stars = _geometry.imaged(pointed, ra, dec, "deg", 6)
        return stars.ccd, np.nan_to_num(stars.column), np.nan_to_num(stars.row)

    # Input files. Each is written, and the configuration is pointed at it.

    def createStarCatalogFileFromPixelCoordinates(
        self, rows: Any, cols: Any, magnitudes: Any, starIDs: Any, starCatalogPath: StrPath
    ) -> None:
        """Rows and columns are of the configured CCD. The file's first line is a comment."""
        super().createStarCatalogFileFromPixelCoordinates(
            rows, cols, magnitudes, starIDs, starCatalogPath
        )
        path = Path(starCatalogPath)
        path.write_bytes(b"# ra dec mag id\n" + path.read_bytes())

    def createPhotometryFile(self, starIDs: Any, photometryFile: StrPath) -> None:
        """Also switches photometry on."""
        super().createPhotometryFile(starIDs, photometryFile)

    def createVariableSourceFile(self, time: Any, dmag: Any, variableSourceFile: StrPath) -> None:
        """Seconds and changes of magnitude, for `createVariableSourceList`."""
        super().createVariableSourceFile(time, dmag, variableSourceFile)

    def createVariableSourceList(
        self,
        starID: Any,
        variableSourceFile: StrPath | Sequence[StrPath],
        variableSourceList: StrPath,
    ) -> None:
        """Also switches variable sources on. A relative series starts at `ProjectLocation`, if it is there."""
        is_one = isinstance(variableSourceFile, str | os.PathLike)
        files: Any = [variableSourceFile] if is_one else variableSourceFile
        start = Path(self._keys.location())
        found = [start / file if (start / file).exists() else file for file in files]
        super().createVariableSourceList(starID, found, variableSourceList)

    def createDetectorTemperatureFile(self, time: Any, temp: Any, ccdFileName: StrPath) -> None:
        """Seconds and kelvins."""
        super().createDetectorTemperatureFile(time, temp, ccdFileName)

    def createDriftFile(
        self,
        quarter: int | Iterable[int],
        fileName: StrPath,
        model: str = "poly",
        plot: bool = False,
    ) -> None:
        """Generates a drift for one quarter or a range of them, and switches it on.

        `poly` is a parabola within 2″ in each angle, drawn from `RandomSeeds/DriftSeed`. `linear`
        takes yaw and pitch to 19.5″. Both start from 0 in each quarter.
        """
        rows = _drift.generate(quarter, model, self["RandomSeeds/DriftSeed"])
        time_s, yaw, pitch, roll = rows.T
        super().createDriftFile(time_s, yaw, pitch, roll, fileName)
        if plot:
            _drift.draw(rows)


def _pointing(ra_deg: float, dec_deg: float, roll_deg: float, quarter: int) -> dict[str, Any]:
    angles = {
        "RAPointing": ra_deg,
        "DecPointing": dec_deg,
        "SolarPanelOrientation": getSolarPanelOrientation(roll_deg, quarter),
    }
    return {"Platform/Orientation": {"Source": "Angles", "Angles": angles}}


__getattr__ = _absent.in_module(__name__, "it has only Simulation")
