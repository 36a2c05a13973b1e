"""The images and other maps of an output file."""

from typing import Any

import numpy as np

from ._convert import StrPath
from ._hdf5 import Array, Hdf5Output

# Each map's group, the names of its cube, and the start of its datasets in the older layout.
CUBES = {
    "pixelMap": ("Images", ("subfield",), "image"),
    "biasMapLeft": ("BiasMapsLeft", ("bias",), "biasMap"),
    "biasMapRight": ("BiasMapsRight", ("bias",), "biasMap"),
    "smearingMap": ("SmearingMaps", ("smearing", "smearingMap"), "smearingMap"),
    "throughputMap": ("ThroughputMaps", ("throughput", "throughputMap"), "throughputMap"),
    "subPixelImage": ("SubPixelImages", ("images",), "subPixelImage"),
}


class Maps(Hdf5Output):
    """A number is that of an exposure in the mission. Without one, all exposures are stacked.

    `False` is exposure 0 here, and all exposures in PlatoSim and in `platocam.platosim`.
    """

    def getMap(self, imageMap: str, imageNr: int | None = None) -> Array:
        """`imageMap` is a key of `CUBES`, or the name of its group."""
        group, names, older = _layout(imageMap)
        cube = self._cube(imageMap)
        if cube is not None:
            return np.asarray(cube[() if imageNr is None else self._index(imageNr)])
        if imageNr is None:
            return np.stack([self.getMap(imageMap, number) for number in self._exposures])
        self._index(imageNr)
        single = (f"{group}/{older}{imageNr:0{digits}d}" for digits in (7, 6))
        return self._read(f"{group}/{names[0]}", *single)

    def _cube(self, name: str) -> Any:
        """The unread dataset of all exposures; `None` in the older layout."""
        group, names, _ = _layout(name)
        paths = (f"{group}/{it}" for it in names)
        return next((self.hdf5file[path] for path in paths if path in self.hdf5file), None)

    def getImage(self, imageNr: int | None = None) -> Array:
        return self.getMap("pixelMap", imageNr)

    def getBiasMapLeft(self, biasMapNr: int | None = None) -> Array:
        return self.getMap("biasMapLeft", biasMapNr)

    def getBiasMapRight(self, biasMapNr: int | None = None) -> Array:
        return self.getMap("biasMapRight", biasMapNr)

    def getSmearingMap(self, smearingMapNr: int | None = None) -> Array:
        return self.getMap("smearingMap", smearingMapNr)

    def getThroughputMap(self, throughputMapNr: int | None = None) -> Array:
        return self.getMap("throughputMap", throughputMapNr)

    def getSubPixelImage(self, imageNr: int | None = None) -> Array:
        return self.getMap("subPixelImage", imageNr)

    def getPSF(self, datasetName: str = "highResPSF") -> Array:
        """Or `diffusedPSF`, `rebinnedPSFpixel` or `rebinnedPSFsubPixel`."""
        return self._read(f"PSF/{datasetName}")

    def getPRNU(self) -> Array:
        return self._read("Flatfield/PRNU")

    def getBackground(self) -> Array:
        """Photons per pixel: in each exposure, or in each pixel."""
        return self._read("BackgroundMap/skyBackground")

    def getStraylight(self) -> Array:
        """Electrons per pixel in each exposure."""
        return self._read("Straylight/Moon")

    # FITS files, which need astropy. `platocam export` adds a WCS.

    def saveImagesToFITS(self, fileName: StrPath) -> None:
        """Never overwrites, and names the HDUs `EXPOSURE<n>`; `platocam.platosim` differs in both."""
        self._save(fileName, "pixelMap")

    def saveSmearingMapsToFITS(self, fileName: StrPath) -> None:
        self._save(fileName, "smearingMap")

    def saveBiasMapsLeftToFITS(self, fileName: StrPath) -> None:
        self._save(fileName, "biasMapLeft")

    def saveBiasMapsRightToFITS(self, fileName: StrPath) -> None:
        self._save(fileName, "biasMapRight")

    saveBiasMapRightToFITS = saveBiasMapsRightToFITS

    def saveHighResPSFtoFITS(self, fileName: StrPath) -> None:
        from astropy.io import fits

        fits.writeto(fileName, self.getPSF())

    def _save(
        self, path: StrPath, name: str, title: str = "EXPOSURE{}", overwrite: bool = False
    ) -> None:
        from astropy.io import fits

        units: Any = fits.HDUList()
        for number in self._exposures:
            units.append(fits.ImageHDU(self.getMap(name, number), name=title.format(number)))
        units.writeto(path, overwrite=overwrite)


def _layout(name: str) -> tuple[str, tuple[str, ...], str]:
    for key, layout in CUBES.items():
        if name in (key, layout[0]):
            return layout
    raise ValueError(f"imageMap must be one of {', '.join(CUBES)}, got {name}")
