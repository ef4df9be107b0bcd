"""Named arrays on one grid."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cumulant._errors import InvalidInputError
from cumulant._images.coding import Coding, Floats

#: Gives some rows and columns of a band.
Reader = Callable[[slice, slice], Floats]
Values = str | Mapping[Any, str]


def is_chunked(array: object) -> bool:
    dask_array = sys.modules.get("dask.array")
    return dask_array is not None and isinstance(array, dask_array.Array)


@dataclass(frozen=True)
class Place:
    """Where a grid lies, in GDAL's terms."""

    geotransform: list[float] | None = None
    #: Each is a column, a row, x, y and z.
    control_points: list[list[float]] = field(default_factory=list)
    crs: str | None = None


@dataclass(frozen=True)
class Image:
    """One date of a scene, as the library reads it."""

    height: int
    width: int
    #: Each band's name, and what it holds.
    kinds: list[tuple[str, str]]
    readers: list[Reader]
    place: Place = field(default_factory=Place)


@dataclass(frozen=True)
class Band:
    """An array of NumPy or Dask. Its last two axes are rows and columns, and any others dates."""

    array: Any
    coding: Coding = field(default_factory=Coding)

    def on(self, date: tuple[int, ...]) -> Band:
        """An axis of length one serves every date."""
        own = tuple(
            at if length > 1 else 0 for at, length in zip(date, self.array.shape[:-2], strict=True)
        )
        return replace(self, array=self.array[own]) if own else self

    def read(self, rows: slice, columns: slice) -> Floats:
        return self.coding.decode(self.array[rows, columns])


@dataclass(frozen=True)
class Scene:
    """Bands with the same number of axes, which broadcast to `shape`."""

    bands: dict[str, Band]
    kinds: list[tuple[str, str]]
    shape: tuple[int, ...]
    #: The names of the axes before rows and columns.
    date_axes: tuple[str, ...]

    @classmethod
    def of(
        cls, bands: Mapping[str, Band], values: Values, date_axes: tuple[str, ...] | None = None
    ) -> Scene:
        if not bands:
            raise InvalidInputError("a scene needs at least one band")
        arrays = {name: _checked(name, band.array) for name, band in bands.items()}
        shape = _common_shape({name: array.shape for name, array in arrays.items()})
        stacked = {
            name: replace(bands[name], array=array[(None,) * (len(shape) - array.ndim)])
            for name, array in arrays.items()
        }
        unnamed = tuple(f"dim_{axis}" for axis in range(len(shape) - 2))
        return cls(stacked, _kinds(arrays, values), shape, date_axes or unnamed)

    @property
    def is_chunked(self) -> bool:
        return any(is_chunked(band.array) for band in self.bands.values())

    @property
    def dates(self) -> tuple[int, ...]:
        return self.shape[:-2]

    def image(self, readers: list[Reader], place: Place | None = None) -> Image:
        return Image(self.shape[-2], self.shape[-1], self.kinds, readers, place or Place())


def _checked(name: object, given: object) -> Any:
    if not isinstance(name, str):
        raise InvalidInputError(f"a band's name is text, not {name!r}")
    try:
        array: Any = given if is_chunked(given) or np.ma.isMaskedArray(given) else np.asarray(given)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"the band `{name}` is no array: {error}") from None
    if array.dtype.kind not in "biufc":
        raise InvalidInputError(f"the band `{name}` holds {array.dtype}, not numbers")
    if array.ndim < 2:
        raise InvalidInputError(
            f"the band `{name}` has the shape {array.shape}, but needs rows and columns"
        )
    if np.isnan(array.shape).any():
        raise InvalidInputError(
            f"the band `{name}` has chunks of unknown size; call its compute_chunk_sizes()"
        )
    if array.size == 0:
        raise InvalidInputError(f"the band `{name}` has the shape {array.shape}, and so no pixel")
    return array


def _common_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        [grid] = {shape[-2:] for shape in shapes.values()}
        return (*np.broadcast_shapes(*(shape[:-2] for shape in shapes.values())), *grid)
    except ValueError:
        listed = ", ".join(f"`{name}` is {shape}" for name, shape in shapes.items())
        raise InvalidInputError(f"the bands differ in shape: {listed}") from None


def _kinds(arrays: Mapping[str, Any], values: Values) -> list[tuple[str, str]]:
    given: Mapping[str | None, str] = values if isinstance(values, Mapping) else {None: values}
    for name, kind in given.items():
        if name is not None and name not in arrays:
            raise InvalidInputError(
                f"values speaks of `{name}`, but the bands are named {', '.join(arrays)}"
            )
        if not isinstance(kind, str):
            raise InvalidInputError(
                f"values holds {kind!r}; choose amplitude, intensity, db or raw"
            )

    def kind_of(name: str) -> str:
        kind = given.get(name, given.get(None, "amplitude"))
        is_modulus = arrays[name].dtype.kind == "c" and kind.lower() in ("intensity", "db")
        return "amplitude" if is_modulus else kind

    return [(name, kind_of(name)) for name in arrays]
