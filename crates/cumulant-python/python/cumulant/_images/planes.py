"""A map's outputs as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Outline:
    """What a map will be, and which pixels it takes, as the library has it."""

    #: Each band's output, and its coefficient if it has one.
    bands: list[tuple[str, str | None]]
    settings: list[tuple[str, str]]
    #: Each status's code and name.
    statuses: list[tuple[int, str]]
    #: The start and the stop of the rows that are mapped, and of the columns.
    region: list[tuple[int, int]]
    reach: int
    sampled_rows: list[int]
    sampled_columns: list[int]

    @property
    def rows(self) -> range:
        return range(*self.region[0])

    @property
    def columns(self) -> range:
        return range(*self.region[1])

    @property
    def coefficients(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for _, name in self.bands if name is not None))

    @property
    def outputs(self) -> dict[str, tuple[int, ...]]:
        """Each output, with the length of its axis of coefficients if it has one."""
        count = len(self.coefficients)
        return {output: () if name is None else (count,) for output, name in self.bands}

    def allocate(self, dates: tuple[int, ...], height: int, width: int) -> dict[str, NDArray[Any]]:
        return {
            name: np.empty((*dates, *axis, height, width), "f4")
            for name, axis in self.outputs.items()
        }


def dtype_of(output: str) -> np.dtype[Any]:
    return np.dtype("u1" if output == "status" else "f4")


def planes_of(
    arrays: Mapping[str, NDArray[Any]], date: tuple[int, ...]
) -> list[NDArray[np.float32]]:
    """Views of one date's bands, in the library's order."""
    return [
        plane for array in arrays.values() for plane in array[date].reshape(-1, *array.shape[-2:])
    ]


def finished(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    return {name: array.astype(dtype_of(name), copy=False) for name, array in arrays.items()}


class Maps(Mapping[str, Any]):
    """The outputs of `map` on plain arrays, by name: NumPy's arrays, or Dask's if the scene had any.

    `estimate`, `std_error` and `p_value` have an axis for the `coefficients`, just before rows and
    columns. `attrs` holds the settings.
    """

    __module__ = "cumulant"

    def __init__(
        self, arrays: dict[str, Any], coefficients: tuple[str, ...], attrs: dict[str, str]
    ) -> None:
        self._arrays, self.coefficients, self.attrs = arrays, coefficients, attrs

    def __getitem__(self, output: str) -> Any:
        return self._arrays[output]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in self.items())
        return f"<Maps of {self.attrs['formula']}: {shapes}>"
