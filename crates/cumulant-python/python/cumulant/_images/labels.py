"""Scenes that are xarray's, and maps on their coordinates."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cumulant._errors import InvalidInputError, warn
from cumulant._images.coding import Coding
from cumulant._images.georeference import crs_attribute, grid_mapping, moved, place_of
from cumulant._images.planes import Maps, Outline
from cumulant._images.scene import Band, Place, Scene, Values

if TYPE_CHECKING:
    import xarray

COEFFICIENT = "coefficient"
# The usual names of the dimensions of rows and of columns.
GRID_NAMES = (
    ("y", "x"),
    ("lat", "lon"),
    ("latitude", "longitude"),
    ("row", "column"),
    ("row", "col"),
    ("line", "sample"),
    ("line", "pixel"),
    ("azimuth", "range"),
)


def read_scene(
    given: object, values: Values, dims: Sequence[Hashable] | None
) -> tuple[Scene, Labels | None]:
    """The bands of whatever was given as a scene, and its labels if it has any."""
    if (dataset := _as_dataset(given)) is not None:
        labels = Labels.of(dataset, dims)
        return labels.scene(values), labels
    if not isinstance(given, Mapping):
        raise InvalidInputError(
            f"a scene is a dict of arrays or an xarray Dataset, not {type(given).__name__}"
        )
    if dims is not None:
        raise InvalidInputError(
            "dims names dimensions of xarray's; a plain array's last two axes are rows and columns"
        )
    return Scene.of({name: Band(array) for name, array in given.items()}, values), None


@dataclass(frozen=True)
class Labels:
    """A Dataset, and which of its dimensions are what."""

    dataset: xarray.Dataset
    #: The variables that have both rows and columns.
    bands: list[Any]
    dates: tuple[Hashable, ...]
    y: Hashable
    x: Hashable

    @classmethod
    def of(cls, dataset: xarray.Dataset, dims: Sequence[Hashable] | None) -> Labels:
        y, x = _grid_dimensions(dataset, dims)
        bands = [name for name, band in dataset.data_vars.items() if {y, x} <= set(band.dims)]
        dates = dict.fromkeys(
            dim for name in bands for dim in dataset[name].dims if dim not in (y, x)
        )
        return cls(dataset, bands, tuple(dates), y, x)

    def scene(self, values: Values) -> Scene:
        order = (*self.dates, self.y, self.x)

        def band(name: str) -> Band:
            variable = self.dataset.variables[name]
            array = variable.transpose(*order, missing_dims="ignore").data
            axes = tuple(slice(None) if dim in variable.dims else None for dim in order)
            return Band(array[axes], Coding.of(name, variable.attrs))

        return Scene.of(
            {name: band(name) for name in self.bands}, values, tuple(map(str, self.dates))
        )

    def place(self) -> Place:
        place = place_of(self.dataset, self.y, self.x)
        if place is None:
            warn(
                [
                    (
                        "not_placed",
                        "the scene's coordinates are not evenly spaced, so positions are in pixels",
                    )
                ]
            )
        return place or Place()

    def check_room_for(self, outline: Outline) -> None:
        taken = {*self._coordinates().coords, *self.dates, self.y, self.x}
        if clashes := [name for name in (COEFFICIENT, *outline.outputs) if name in taken]:
            raise InvalidInputError(
                f"the scene has a coordinate `{clashes[0]}`, as the map will; drop or rename it"
            )

    def label(self, maps: Maps, outline: Outline) -> xarray.Dataset:
        rows, columns, mapping = outline.rows, outline.columns, grid_mapping(self.dataset)
        part = {self.y: slice(rows.start, rows.stop), self.x: slice(columns.start, columns.stop)}
        result = self._coordinates().isel(part, missing_dims="ignore").copy()
        result.attrs = crs_attribute(self.dataset) | maps.attrs
        if maps.coefficients:
            result.coords[COEFFICIENT] = list(maps.coefficients)
        for name, axis in outline.outputs.items():
            result[name] = ((*self.dates, *[COEFFICIENT] * len(axis), self.y, self.x), maps[name])
            if mapping:
                result.variables[name].encoding["grid_mapping"] = mapping
        if mapping:
            result.variables[mapping].attrs = moved(
                result[mapping].attrs, rows.start, columns.start
            )
        if "status" in result:
            result.variables["status"].attrs = {
                "flag_values": np.array([code for code, _ in outline.statuses], "u1"),
                "flag_meanings": " ".join(
                    name.replace(",", "").replace(" ", "_") for _, name in outline.statuses
                ),
            }
        return result

    def _coordinates(self) -> xarray.Dataset:
        """Those that the map has too, with the grid mapping."""
        mapping = grid_mapping(self.dataset)
        dataset = self.dataset.set_coords(mapping) if mapping else self.dataset
        others = set(dataset.dims) - {*self.dates, self.y, self.x}
        return dataset.drop_vars(list(dataset.data_vars)).drop_dims(others, errors="ignore")


def _as_dataset(given: object) -> xarray.Dataset | None:
    if not sys.modules.get("xarray"):
        return None
    import xarray

    if isinstance(given, xarray.Dataset):
        return given
    if isinstance(given, xarray.DataArray):
        raise InvalidInputError(
            "a scene's bands need names; give {name: array}, or array.to_dataset(...)"
        )
    bands = given if isinstance(given, Mapping) else {}
    labelled = [isinstance(band, xarray.DataArray) for band in bands.values()]
    if not any(labelled):
        return None
    if not all(labelled):
        raise InvalidInputError(
            "only some bands are xarray's, so the others' dimensions are unknown; make a Dataset"
        )
    try:
        # Unlike a Dataset's constructor, this pads no grid, and drops labels such as each pass's time.
        parts = [band.to_dataset(name=name) for name, band in bands.items()]
        return xarray.merge(parts, join="exact", compat="minimal")
    except ValueError as error:
        raise InvalidInputError(f"the bands are not on one grid: {error}") from None


def _grid_dimensions(
    dataset: xarray.Dataset, dims: Sequence[Hashable] | None
) -> tuple[Hashable, Hashable]:
    """Those of rows and of columns."""
    found = list(
        dict.fromkeys(
            dim for band in dataset.data_vars.values() if band.ndim > 1 for dim in band.dims
        )
    )
    if dims is not None:
        if (
            not isinstance(dims, tuple | list)
            or len(dims) != 2
            or sum(dim in dims for dim in found) != 2
        ):
            raise InvalidInputError(
                f"dims is {dims!r}, but must name the rows' and the columns' among {found}"
            )
        return dims[0], dims[1]
    by_name = {str(dim).lower(): dim for dim in found}
    by_axis = {str(dataset[dim].attrs.get("axis")).lower(): dim for dim in found}
    for known in (by_name, by_axis):
        for y, x in GRID_NAMES:
            if y in known and x in known:
                return known[y], known[x]
    if len(found) != 2:
        raise InvalidInputError(
            f"the bands have the dimensions {found}; name two of them as dims=(rows, columns)"
        )
    return found[0], found[1]
