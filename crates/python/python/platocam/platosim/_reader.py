"""The getters of PlatoSim's `SimFile`, over `platocam.SimFile`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _convert
from .. import simfile as released
from .._convert import StrPath
from .._hdf5 import Array
from .._sources import HIT

POINTING = ("time", "alpha", "delta", "yaw", "pitch", "roll")
PARTS = {"info": POINTING[1:], "pointing": POINTING[1:3], "angles": POINTING[3:]}
CATALOGUE = ("ID", "ra", "dec", "mag", "xFP", "yFP", "xPix", "yPix")
SOURCE = ("ID", "row", "col", "xFP", "yFP", "flux")
KINDS = {
    "StarPositions": SOURCE,
    "PointLikeGhostPositions": SOURCE,
    "ExtendedGhostPositions": (*SOURCE, "radius"),
}
FIELDS = ("SubField", "SmearingMap", "BiasMapLeft", "BiasMapRight")


def _table(names: Sequence[str], columns: Sequence[Array], df: bool) -> Any:
    if not df:
        return tuple(columns)
    import pandas

    return pandas.DataFrame(dict(zip(names, columns, strict=True)))


def _require(name: str, value: Any, allowed: Any) -> None:
    if value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(allowed)}, got {value}")


def is_all(imageNr: int | None) -> bool:
    return imageNr is False or imageNr is None


class Reader:
    """With `df`, a getter gives a pandas frame instead of its columns."""

    def __init__(self, filename: StrPath) -> None:
        self.filename = filename
        self._file = released.SimFile(filename)

    @property
    def hdf5file(self) -> Any:
        return self._file.hdf5file

    def reload(self) -> None:
        self._file.reload()

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Any:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _lacks(self, group: str) -> bool:
        """Says so, as PlatoSim does, if a group was not written."""
        lacks = not any(it in self.hdf5file for it in (group, f"Platocam/{group}"))
        if lacks:
            print(f"{self.filename} has no /{group}")
        return lacks

    # The run as a whole.

    def getVersion(self) -> tuple[str, ...]:
        return self._file.getVersion()

    def getInputParameter(self, groupName: str, parameterName: str) -> Any:
        return self._file.getInputParameter(groupName, parameterName)

    def getTime(self, df: bool = False) -> Any:
        """When each exposure starts, in seconds."""
        time_s = self._file.getTime()
        return _table(["time"], [time_s], df) if df else time_s

    def getTimeQuarter(self, quarterNo: int) -> Array:
        return self._file.getTimeQuarter(quarterNo)

    def getTimeOffset(self) -> Array:
        return self._file.getTimeOffset()

    def getExposureTime(self) -> float:
        return self._file.getExposureTime()

    def getReadoutTime(self) -> tuple[float, float]:
        return self._file.getReadoutTime()

    def getGain(self) -> tuple[float, ...]:
        return self._file.getGain()

    def getReadoutNoise(self) -> float:
        return self._file.getReadoutNoise()

    # Maps. `False` gives all exposures, as an h5py dataset that reads what is indexed.

    def getMap(self, imageMap: str, imageNr: int | None = False) -> Any:
        """`imageMap` is a group of the file, a PSF's name or `PRNU`."""
        if imageMap in ("highResPSF", "diffusedPSF"):
            return self.getPSF(imageMap)
        if imageMap in ("PRNU", "BackgroundMap"):
            return self.getPRNU() if imageMap == "PRNU" else self.getBackground()
        if not is_all(imageNr):
            return self._file.getMap(imageMap, imageNr)
        cube = self._file._cube(imageMap)
        return self._file.getMap(imageMap) if cube is None else cube

    def getImage(self, imageNr: int | None = False) -> Any:
        return self.getMap("Images", imageNr)

    def getSubPixelImage(self, imageNr: int | None = False) -> Any:
        return self.getMap("SubPixelImages", imageNr)

    def getSmearingMap(self, imageNr: int | None = False) -> Any:
        return self.getMap("SmearingMaps", imageNr)

    def getBiasMapLeft(self, imageNr: int | None = False) -> Any:
        return self.getMap("BiasMapsLeft", imageNr)

    def getBiasMapRight(self, imageNr: int | None = False) -> Any:
        return self.getMap("BiasMapsRight", imageNr)

    def getThroughputMap(self, imageNr: int | None = False) -> Any:
        return self.getMap("ThroughputMaps", imageNr)

    def getPSF(self, psfName: str) -> Array:
        """`highResPSF` or `diffusedPSF`."""
        return self._file.getPSF(psfName)

    def getPRNU(self) -> Array:
        return self._file.getPRNU()

    def getBackground(self) -> Array:
        return self._file.getBackground()

    def getStraylight(self) -> Array:
        return self._file.getStraylight()

    def getImagette(self, starID: Any, imageNr: int, radius: int = 2) -> Array:
        """Around the *rounded* position: from a fraction of 0.5, the star's pixel is off centre."""
        return self._file._imagette(starID, imageNr, radius, 0.5)

    # FITS files, with an HDU for each exposure.

    def saveImagesToFITS(self, fileName: StrPath) -> None:
        """This one alone replaces an existing file."""
        self._file._save(fileName, "Images", "image{:07d}", overwrite=True)

    def saveSmearingMapsToFITS(self, fileName: StrPath) -> None:
        self._file._save(fileName, "SmearingMaps", "smearingMap{:07d}")

    def saveBiasMapsLeftToFITS(self, fileName: StrPath) -> None:
        self._file._save(fileName, "BiasMapsLeft", "biasMap{:07d}")

    def saveBiasMapRightToFITS(self, fileName: StrPath) -> None:
        self._file._save(fileName, "BiasMapsRight", "biasMap{:07d}")

    def saveHighResPSFtoFITS(self, FITSfileName: StrPath) -> None:
        """Writes `highResPSF`."""
        self._file.saveHighResPSFtoFITS(FITSfileName)

    # The pointing in each time step: time in s, alpha and delta in degrees, angles in arcseconds.

    def getPayloadInfo(self, groupName: str, subGroup: str, getTime: bool, df: bool) -> Any:
        """`groupName` is `ACS` or `Telescope`; `subGroup` is `info`, `pointing` or `angles`."""
        readers = {"ACS": self._file.getPlatformInfo, "Telescope": self._file.getTelescopeInfo}
        _require("groupName", groupName, readers)
        _require("subGroup", subGroup, PARTS)
        columns = dict(zip(POINTING, readers[groupName](), strict=True))
        names = ("time", *PARTS[subGroup]) if getTime or subGroup == "info" else PARTS[subGroup]
        return _table(names, [columns[name] for name in names], df)

    def getPlatformInfo(self, df: bool = False) -> Any:
        return self.getPayloadInfo("ACS", "info", True, df)

    def getPlatformPointingCoordinates(self, getTime: bool = False, df: bool = False) -> Any:
        return self.getPayloadInfo("ACS", "pointing", getTime, df)

    def getPlatformYawPitchRoll(self, getTime: bool = False, df: bool = False) -> Any:
        return self.getPayloadInfo("ACS", "angles", getTime, df)

    def getTelescopeInfo(self, df: bool = False) -> Any:
        return self.getPayloadInfo("Telescope", "info", True, df)

    def getTelescopePointingCoordinates(self, getTime: bool = False, df: bool = False) -> Any:
        return self.getPayloadInfo("Telescope", "pointing", getTime, df)

    def getTelescopeYawPitchRoll(self, getTime: bool = False, df: bool = False) -> Any:
        return self.getPayloadInfo("Telescope", "angles", getTime, df)

    # Stars and ghosts. Rows and columns are of the window, except in the catalogue.

    def getStarCatalog(self, df: bool = False) -> Any:
        """ID, ra, dec, mag, xFP and yFP in mm, xPix (the column) and yPix (the row)."""
        return _table(CATALOGUE, self._file.getStarCatalog(), df)

    def getCoordinates(
        self,
        groupName: str,
        imageNr: int,
        minMag: float | None = None,
        maxMag: float | None = None,
        df: bool = False,
    ) -> Any:
        """ID, row, col, xFP, yFP, photons and an extended ghost's radius, sorted by ID.

        Each is `None` if the group was not written. Without `df`, so it is if the exposure has no
        such source of any magnitude.
        """
        _require("groupName", groupName, KINDS)
        nothing = (None,) * len(KINDS[groupName])
        if self._lacks(groupName):
            return nothing
        if not df and self._file.getCoordinates(imageNr, groupName)[0] is None:
            return nothing
        columns = self._file._coordinates(groupName, imageNr, minMag, maxMag)
        order = np.argsort(columns[0], kind="stable")
        return _table(KINDS[groupName], [column[order] for column in columns], df)

    def getStarCoordinates(
        self,
        imageNr: int,
        minMag: float | None = None,
        maxMag: float | None = None,
        df: bool = False,
    ) -> Any:
        return self.getCoordinates("StarPositions", imageNr, minMag, maxMag, df)

    def getPointLikeGhostCoordinates(
        self,
        imageNr: int,
        minMag: float | None = None,
        maxMag: float | None = None,
        df: bool = False,
    ) -> Any:
        return self.getCoordinates("PointLikeGhostPositions", imageNr, minMag, maxMag, df)

    def getExtendedGhostCoordinates(
        self,
        imageNr: int,
        minMag: float | None = None,
        maxMag: float | None = None,
        df: bool = False,
    ) -> Any:
        return self.getCoordinates("ExtendedGhostPositions", imageNr, minMag, maxMag, df)

    def getStarPositions(self, starID: Any, getTime: bool = False, df: bool = False) -> Any:
        """[time,] row and col in each exposure; NaN while the star is off the window."""
        names = ("time", "row", "col") if getTime else ("row", "col")
        if self._lacks("StarPositions"):
            return (None,) * len(names)
        columns = (self._file.getTime(), *self._file.getStarPositions(starID))
        return _table(names, columns[-len(names) :], df)

    # Cosmic rays. Each column is `None` if they were not written, and empty without a hit.

    def getCosmicsInfo(self, imageNr: int, field: str = "SubField", df: bool = False) -> Any:
        """Each hit's row and column of entry, angle in radians, electrons and length in pixels."""
        _require("field", field, FIELDS)
        if self._lacks(f"Cosmics/{field}"):
            return (None,) * 5
        return _table(HIT.split(), self._file.getCosmicsInfo(imageNr, field), df)

    def getCosmicsAffectedPixels(
        self, imageNr: int, field: str = "SubField", df: bool = False
    ) -> Any:
        """The row, the column and the electrons of each pixel that was touched."""
        _require("field", field, FIELDS)
        if self._lacks(f"Cosmics/{field}"):
            return (None,) * 3
        columns, rows, electrons = self._file.getCosmicsAffectedPixels(imageNr, field)
        return _table(("row", "col", "flux"), (rows, columns, electrons), df)

    def getCosmicsAffectedExposures(self, field: str = "SubField") -> Array:
        return self._file.getCosmicsAffectedExposures(field)

    def getCosmicsWithinApertureMask(self, starID: Any) -> list[int]:
        """The numbers of the exposures in which a cosmic ray touched the star's mask."""
        return [int(number) for number in self._file.getCosmicsWithinApertureMask(starID)]

    # Photometry.

    def checkPhotometry(self) -> None:
        """Prints a line if there is none."""
        self._lacks("Photometry")

    def _fluxes(self, starID: Any, fluxType: str, name: str = "flux") -> dict[str, Array]:
        if np.ndim(starID) == 0:
            return {name: self._file.getFlux(starID, fluxType)}
        return {
            f"{name}_{_convert.identifier(star)}": self._file.getFlux(star, fluxType)
            for star in starID
        }

    def getFlux(self, starID: Any, fluxType: str = "estimated", df: bool = False) -> Any:
        """Per second: `estimated` electrons or `input` photons. A list of stars gives (stars, N)."""
        fluxes = self._fluxes(starID, fluxType)
        if df:
            return _table(list(fluxes), list(fluxes.values()), df)
        return np.array(list(fluxes.values())) if np.ndim(starID) else fluxes["flux"]

    def getLightCurve(self, starID: Any, fluxType: str = "estimated", df: bool = False) -> Any:
        """The time as (1, N) and the flux as (stars, N). The type `both` adds the input flux."""
        _require("fluxType", fluxType, ("estimated", "input", "both"))
        stars = list(starID)[0] if np.shape(starID) == (1,) else starID
        parts = [{"time": self._file.getTime()}]
        parts.append(self._fluxes(stars, "input" if fluxType == "input" else "estimated"))
        if fluxType == "both":
            parts.append(self._fluxes(stars, "input", "flux_input"))
        if not df:
            return tuple(np.array(list(part.values())) for part in parts)
        columns = {name: column for part in parts for name, column in part.items()}
        return _table(list(columns), list(columns.values()), df)

    def getMaskUpdateEvents(self) -> Array:
        return self._file.getMaskUpdateEvents()

    def getApertureMask(self, starID: Any, imageNr: int | None = None) -> tuple[Any, ...]:
        """Rows, columns, the exposure of the update, size, NSR and SPR of the mask in force.

        Without a number, those of every update: two lists of arrays, and four arrays.
        """
        if imageNr is not None:
            return self._file.getApertureMask(starID, None if imageNr is False else imageNr)
        numbers = np.maximum(self.getMaskUpdateEvents().astype(int), self._file._exposures.start)
        masks = [self._file.getApertureMask(starID, number) for number in numbers]
        rows, columns, *figures = zip(*masks, strict=True)
        return list(rows), list(columns), *map(np.array, figures)
