"""Where the stars, ghosts and cosmic rays of an output file fell."""

from typing import Any

import numpy as np

from ._hdf5 import Array
from ._maps import Maps

POSITION = "rowPix colPix xFPmm yFPmm flux"
HIT = "entryRows entryColumns entryAngles intensities trailLengths"


class Sources(Maps):
    """Rows and columns are of the window, except in `getStarCatalog`."""

    def getStarCatalog(self) -> tuple[Array, ...]:
        """Identifier, RA, Dec, magnitude, x and y in mm, and the column and row on the CCD."""
        return self._columns(
            self._at("StarCatalog"), "starIDs RA Dec Vmag xFPmm yFPmm colPix rowPix"
        )

    def getCoordinates(
        self,
        imageNr: int,
        groupName: str,
        minVmag: float | None = None,
        maxVmag: float | None = None,
    ) -> tuple[Any, ...]:
        """Identifier, row, column, x, y and photons, and an extended ghost's radius in mm.

        Each is `None` if the exposure has no such source.
        """
        columns = self._coordinates(groupName, imageNr, minVmag, maxVmag)
        return tuple(column if len(column) else None for column in columns)

    def _coordinates(
        self, kind: str, number: int, minVmag: float | None, maxVmag: float | None
    ) -> tuple[Array, ...]:
        names = POSITION + (" radius" if kind == "ExtendedGhostPositions" else "")
        columns = self._positions(kind, number, names)
        is_kept = ~np.isnan(columns[1])
        if minVmag is not None or maxVmag is not None:
            ids, magnitudes = self._columns(self._at("StarCatalog"), "starIDs Vmag")
            low, high = (
                -np.inf if minVmag is None else minVmag,
                np.inf if maxVmag is None else maxVmag,
            )
            is_kept &= np.isin(columns[0], ids[(low <= magnitudes) & (magnitudes <= high)])
        return tuple(column[is_kept] for column in columns)

    def getStarCoordinates(
        self, imageNr: int, minVmag: float | None = None, maxVmag: float | None = None
    ) -> tuple[Any, ...]:
        return self.getCoordinates(imageNr, "StarPositions", minVmag, maxVmag)

    def getPointLikeGhostCoordinates(
        self, imageNr: int, minVmag: float | None = None, maxVmag: float | None = None
    ) -> tuple[Any, ...]:
        return self.getCoordinates(imageNr, "PointLikeGhostPositions", minVmag, maxVmag)

    def getExtendedGhostCoordinates(
        self, imageNr: int, minVmag: float | None = None, maxVmag: float | None = None
    ) -> tuple[Any, ...]:
        return self.getCoordinates(imageNr, "ExtendedGhostPositions", minVmag, maxVmag)

    def _positions(self, kind: str, number: int, names: str) -> tuple[Array, ...]:
        index = self._index(number)
        if "Platocam" in self.hdf5file:
            group = self._at(f"Platocam/{kind}")
            return self._columns(
                group, f"starID {names}", slice(*group["offsets"][index : index + 2])
            )
        if self._is_grouped_by_exposure():
            return self._columns(self._exposure_group(kind, number), f"starID {names}")
        stars = self._at(kind)
        rows = [
            [int(name[-7:]), *(it[index] for it in self._series(stars[name], names))]
            for name in stars
        ]
        ids, *others = np.reshape(rows, (len(rows), 1 + len(names.split()))).T
        return ids.astype(np.uint32), *others

    def _is_grouped_by_exposure(self) -> bool:
        control = self.hdf5file.get("InputParameters/ControlHDF5Content")
        return control is None or bool(control.attrs.get("GroupByExposure", True))

    def _series(self, star: Any, names: str) -> tuple[Array, ...]:
        if len(star["flux"]) != len(self._exposures):
            raise ValueError(
                f"{self.filename}: {star.name} does not say in which exposures it was seen"
            )
        return self._columns(star, names)

    def getStarPositions(self, starID: Any) -> tuple[Array, Array]:
        """The row and the column in each exposure; NaN while the star is off the window."""
        number, found = self._number(starID), np.full((2, len(self._exposures)), np.nan)
        if "Platocam" in self.hdf5file:
            group = self._at("Platocam/StarPositions")
            places = np.flatnonzero(group["starID"][:] == number)
            indices = np.searchsorted(group["offsets"][:].astype(int), places, side="right") - 1
            found[:, indices] = [column[places] for column in self._columns(group, "rowPix colPix")]
        elif self._is_grouped_by_exposure():
            for index, exposure in enumerate(self._exposures):
                ids, *pixel = self._positions("StarPositions", exposure, "rowPix colPix")
                if number in ids:
                    found[:, index] = [column[ids == number][0] for column in pixel]
        else:
            found[:] = self._series(self._at(f"StarPositions/starID{number:07d}"), "rowPix colPix")
        if np.isnan(found).all():
            raise KeyError(f"{self.filename}: star {starID} is never on the window")
        return found[0], found[1]

    def getImagette(self, starID: Any, imageNr: int, radius: int = 2) -> Array:
        """The pixels within `radius` of the star's own, as far as the window has them.

        PlatoSim and `platocam.platosim` round the position, which can be one pixel further.
        """
        return self._imagette(starID, imageNr, radius, 0.0)

    def _imagette(self, starID: Any, imageNr: int, radius: int, shift_px: float) -> Array:
        ids, rows, columns = self._positions("StarPositions", imageNr, "rowPix colPix")
        is_star = (ids == self._number(starID)) & ~np.isnan(rows)
        if not is_star.any():
            raise KeyError(f"{self.filename}: star {starID} is not in exposure {imageNr}")
        row, column = (int(it[is_star][0] + shift_px) for it in (rows, columns))
        around = (slice(max(at - radius, 0), at + radius + 1) for at in (row, column))
        return self.getImage(imageNr)[tuple(around)]

    def getCosmicsInfo(self, imageNr: int, field: str = "SubField") -> tuple[Array, ...]:
        """Each hit's row and column of entry, angle in radians, electrons and length in pixels.

        `field` may also be `SmearingMap`, `BiasMapLeft` or `BiasMapRight`.
        """
        return self._cosmics(field, imageNr, HIT, "offsets")

    def getCosmicsAffectedPixels(self, imageNr: int, field: str = "SubField") -> tuple[Array, ...]:
        """The column, the row and the electrons of each pixel that was touched.

        PlatoSim and `platocam.platosim` have the row first.
        """
        return self._cosmics(field, imageNr, "columns rows flux", "pixelOffsets")

    def _cosmics(self, field: str, number: int, names: str, offsets: str) -> tuple[Array, ...]:
        group, index = self._at(f"Cosmics/{field}"), self._index(number)
        if "offsets" not in group:
            columns = self._columns(self._exposure_group(f"Cosmics/{field}", number), names)
            # An exposure without hits has one element, which is -1 in the last dataset.
            return tuple(column[columns[-1] >= 0] for column in columns)
        if offsets not in group:
            raise ValueError(
                f"{self.filename}: PlatoSim has cut its lists of cosmic-ray pixels short"
            )
        return self._columns(group, names, slice(*group[offsets][index : index + 2]))

    def getCosmicsAffectedExposures(self, field: str = "SubField") -> Array:
        """The numbers of the exposures with a hit, or with the trail of one beside the map."""
        group = self._at(f"Cosmics/{field}")
        if "offsets" in group:
            lists = [group[name][:] for name in ("offsets", "pixelOffsets") if name in group]
            counts = np.diff(np.array(lists, dtype=int)).sum(axis=0)
        else:
            readers = (self.getCosmicsInfo, self.getCosmicsAffectedPixels)
            counts = [sum(len(read(it, field)[0]) for read in readers) for it in self._exposures]
        return self._exposures.start + np.flatnonzero(counts)
