"""`SimFile`, under the names of PlatoSim's Python layer."""

from typing import Any

import numpy as np

from . import _convert, _pictures
from ._curve import DAY_S, LightCurve
from ._hdf5 import Array, plain
from ._pictures import Picture
from ._sources import Sources

# PlatoSim's reader counts quarters of 90 days.
QUARTER_S = 90 * DAY_S
ANALYTIC_PSF_PX = 8


class SimFile(Sources):
    """An output of platocam or of PlatoSim. `hdf5file` is its h5py handle.

    An image number is that of the exposure in the mission. A star is given by its number in the file
    or by its identifier in the catalogue. What the file does not hold raises a `KeyError`.

    Some arguments and results differ from PlatoSim's. Its scripts need `platocam.platosim.simfile`.
    """

    def getVersion(self) -> tuple[str, ...]:
        """The program that wrote the file, and its version."""
        attributes = self._at("Version").attrs
        return tuple(plain(attributes[name]) for name in sorted(attributes))

    # Times, in seconds.

    def getTime(self) -> Array:
        """When each exposure starts, in mission time."""
        if "Platocam" in self.hdf5file:
            return self._read("Platocam/time")
        numbers = np.arange(self._exposures.start, self._exposures.stop, dtype=float)
        return numbers * self._timing.cycle_s + self._timing.first_start_s

    def getTimeQuarter(self, quarterNo: int) -> Array:
        """The same, as if the run had begun with that quarter of 90 days, counted from 1."""
        since_s = self._timing.cycle_s * np.arange(len(self._exposures))
        return (quarterNo - 1) * QUARTER_S + self._timing.first_start_s + since_s

    def getTimeOffset(self) -> Array:
        """No known version of either program writes this."""
        return self._read("Offset/OffsetValueFastCadence")

    def getReadoutTime(self) -> tuple[float, float]:
        """The readout before, and during, the next exposure."""
        return self._timing.readout_s, self._timing.storage_readout_s

    def getExposureTime(self) -> float:
        return self._timing.exposure_s

    # The electronics.

    def getGain(self) -> tuple[float, ...]:
        """The nominal electrons per ADU of the left and the right half."""
        names = ("RefValueLeft", "RefValueRight")
        gain = self.getInputParameter
        return tuple(1 / (gain("CCD/Gain", name) * gain("FEE/Gain", name)) for name in names)

    def getReadoutNoise(self) -> float:
        """That of the CCD and the front-end electronics together, in electrons."""
        return float(
            np.hypot(*(self.getInputParameter(it, "ReadoutNoise") for it in ("CCD", "FEE")))
        )

    # The pointing in each time step: seconds, degrees and arcseconds.

    def getPlatformInfo(self) -> tuple[Array, ...]:
        """Time, RA, Dec, yaw, pitch and roll."""
        return self._columns(self._at("ACS"), "time platformRA platformDec yaw pitch roll")

    getPayloadInfo = getPlatformInfo

    def getPlatformPointingCoordinates(self) -> tuple[Array, ...]:
        return self.getPlatformInfo()[1:3]

    def getPlatformYawPitchRoll(self, getTime: bool = False) -> tuple[Array, ...]:
        """Truly in this order; with `getTime`, the time comes last.

        PlatoSim and `platocam.platosim` have the time first.
        """
        time_s, _, _, *angles = self.getPlatformInfo()
        return (*angles, time_s) if getTime else tuple(angles)

    def getTelescopeInfo(self) -> tuple[Array, ...]:
        """Time, and the optical axis's RA and Dec, and the drift's yaw, pitch and roll."""
        names = "time telescopeRA telescopeDec telescopeYaw telescopePitch telescopeRoll"
        return self._columns(self._at("Telescope"), names)

    def getTelescopePointingCoordinates(self) -> tuple[Array, ...]:
        return self.getTelescopeInfo()[1:3]

    def getTelescopeYawPitchRoll(self, getTime: bool = False) -> tuple[Array, ...]:
        """The time comes last; PlatoSim and `platocam.platosim` have it first."""
        time_s, _, _, *angles = self.getTelescopeInfo()
        return (*angles, time_s) if getTime else tuple(angles)

    # Photometry.

    def checkPhotometry(self) -> bool:
        return "Photometry" in self.hdf5file

    def getFlux(self, starID: Any, fluxType: str = "estimated") -> Array:
        """Per second: `estimated` electrons, or `input` photons."""
        if fluxType not in ("estimated", "input"):
            raise ValueError(f"fluxType must be estimated or input, got {fluxType}")
        path = f"Photometry/Lightcurves/starID{self._number(starID)}/{fluxType}Flux"
        return self._read(path) / self.getExposureTime()

    def getLightCurve(self, starID: Any, fluxType: str = "estimated", df: bool = False) -> Any:
        """`getTime` and `getFlux`; with `df`, as the columns `time` and `flux` of a pandas frame.

        The arrays have the shape (N,); in PlatoSim and `platocam.platosim` it is (1, N).
        """
        time_s, flux = self.getTime(), self.getFlux(starID, fluxType)
        if not df:
            return time_s, flux
        import pandas

        return pandas.DataFrame({"time": time_s, "flux": flux})

    def light_curve(self, starID: Any) -> LightCurve:
        """The measured electrons in each exposure, which `to_lightkurve` converts."""
        orbit = self.hdf5file.get("InputParameters/Camera/AberrationCorrection")
        return LightCurve(
            star=_convert.identifier(starID),
            flags=self._flags(starID),
            time_s=self.getTime() + 0.5 * self.getExposureTime(),
            flux=self._read(f"Photometry/Lightcurves/starID{self._number(starID)}/estimatedFlux"),
            error=None,
            unit="electron",
            orbit_start_s=0.0 if orbit is None else plain(orbit.attrs.get("StartTime", 0.0)),
        )

    def _flags(self, starID: Any) -> Array | None:
        series = self.hdf5file.get("Platocam/Series/flags")
        if series is None:
            return None
        place = list(self._read("Platocam/targets")).index(self._number(starID))
        return np.asarray(series[:, place], dtype=np.uint16)

    def getMaskUpdateEvents(self) -> Array:
        """The numbers of the exposures at which the masks were reviewed."""
        return self._read("Photometry/Masks/exposureNrOfMaskUpdate")

    def getApertureMask(self, starID: Any, imageNr: int | None = None) -> tuple[Any, ...]:
        """Rows, columns, the exposure of the update, size, NSR and SPR of the mask in force.

        Without a number it is the first; PlatoSim and `platocam.platosim` then give all masks.
        """
        number = self._exposures.start if imageNr is None else imageNr
        self._index(number)
        updates, star = self.getMaskUpdateEvents(), self._number(starID)
        index = max(int(np.searchsorted(updates, number, side="right")) - 1, 0)
        group = f"Photometry/Masks/starID{star}"
        figures = [it[index] for it in self._columns(self._at(group), "maskSize maskNSR maskSPR")]
        if "Platocam" in self.hdf5file:
            table = self._at("Platocam/Masks")
            stars, sizes = self._columns(table, "starID maskSize")
            first = int(sizes[: np.flatnonzero(stars == star)[index]].sum())
            pixels = self._columns(table, "rows columns", slice(first, first + int(figures[0])))
        else:
            mask = self._exposure_group(group, int(updates[index]))
            pixels = self._columns(mask, "maskRowIndices maskColumnIndices")
        return *pixels, int(updates[index]), *figures

    def getCosmicsWithinApertureMask(self, starID: Any) -> Array:
        """The numbers of the exposures in which a cosmic ray touched the star's mask."""

        def is_hit(number: int) -> bool:
            columns, rows, _ = self.getCosmicsAffectedPixels(number)
            mask = set(zip(*self.getApertureMask(starID, number)[:2], strict=True))
            return not mask.isdisjoint(zip(rows, columns, strict=True))

        return np.array([it for it in self.getCosmicsAffectedExposures() if is_hit(it)], dtype=int)

    # Pictures, which need matplotlib. Each returns a figure and its axes.

    def showImage(
        self,
        imageNr: int | None = None,
        clipPercentile: float = 0.5,
        showStarPositions: bool = False,
        showPointLikeGhostPositions: bool = False,
        minVmag: float | None = None,
        maxVmag: float | None = None,
        showStarIDs: bool = False,
        showMaskOfStarID: Any = None,
    ) -> Picture:
        number = self._exposures.start if imageNr is None else imageNr
        figure, axes = _pictures.of_map(
            self.getImage(number), f"Exposure {number}", self._label(), clipPercentile
        )
        if showStarPositions or showStarIDs:
            _pictures.mark(
                axes, self.getStarCoordinates(number, minVmag, maxVmag), "+", showStarIDs
            )
        if showPointLikeGhostPositions:
            ghosts = self.getPointLikeGhostCoordinates(number, minVmag, maxVmag)
            _pictures.mark(axes, ghosts, "x", showStarIDs)
        if showMaskOfStarID is not None:
            _pictures.outline(axes, *self.getApertureMask(showMaskOfStarID, number)[:2])
        return figure, axes

    def showExtendedImage(self, imageNr: int, clipPercentile: float = 0.5) -> Picture:
        """The image between its bias maps, with the overscan above it.

        In PlatoSim and `platocam.platosim` this name shows the image alone.
        """
        whole = _pictures.of_whole_readout(self, imageNr)
        return _pictures.of_map(
            whole, f"Exposure {imageNr}, with bias and overscan", self._label(), clipPercentile
        )

    def showMap(self, imageMap: str, imageNr: int) -> Picture:
        labels = {"throughput": "Throughput", "subpixel": "Photons"}
        label = next((it for key, it in labels.items() if key in imageMap.lower()), self._label())
        return _pictures.of_map(
            self.getMap(imageMap, imageNr), f"{imageMap}, exposure {imageNr}", label
        )

    def showPSF(self, datasetName: str = "highResPSF") -> Picture:
        """Columns run to the right; PlatoSim and `platocam.platosim` draw the transpose."""
        return _pictures.of_map(
            self.getPSF(datasetName), datasetName, "Share of the light", side_px=self._psf_side_px()
        )

    def _psf_side_px(self) -> int:
        is_mapped = "PSF/rebinnedPSFpixel" in self.hdf5file
        return len(self.getPSF("rebinnedPSFpixel")) if is_mapped else ANALYTIC_PSF_PX

    def plotLightCurve(self, starID: Any, fluxType: str = "estimated") -> Picture:
        unit = "photon/s" if fluxType == "input" else "e⁻/s"
        return _pictures.of_light_curve(
            self.getTime(), self.getFlux(starID, fluxType), f"Star {self._number(starID)}", unit
        )

    def showPixelLevelLightCurve(self) -> Picture:
        """One small panel for each pixel, laid out as the window.

        PlatoSim and `platocam.platosim` return the figure alone.
        """
        return _pictures.of_pixels(self.getTime(), self.getImage(), self._unit())

    def _unit(self) -> str:
        return "ADU" if self.getInputParameter("CCD", "IncludeQuantisation") else "e⁻"

    def _label(self) -> str:
        return f"Signal [{self._unit()}]"
