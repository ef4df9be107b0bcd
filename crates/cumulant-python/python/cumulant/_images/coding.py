"""From the numbers that an array stores to a band's values."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cumulant._errors import InvalidInputError

Floats = NDArray[np.floating[Any]]

# CF's names, and those that rioxarray reads besides.
NODATA_ATTRIBUTES = ("_FillValue", "missing_value", "fill_value", "nodata")


@dataclass(frozen=True)
class Coding:
    """A band's nodata, scale and offset, which apply as they do in a GeoTIFF."""

    nodata: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0

    @classmethod
    def of(cls, band: str, attrs: Mapping[Hashable, Any]) -> Coding:
        """xarray takes these attributes away once it has applied them."""

        def numbers(key: str, count: int | None = None) -> list[float]:
            if attrs.get(key) is None:
                return []
            try:
                found = np.asarray(attrs[key], complex).real.reshape(count or -1)
            except (TypeError, ValueError):
                raise InvalidInputError(
                    f"the {key} of the band `{band}` is {attrs[key]!r}, not a number"
                ) from None
            return [float(number) for number in found]

        nodata = {
            number for key in NODATA_ATTRIBUTES for number in numbers(key) if not math.isnan(number)
        }
        [scale], [offset] = numbers("scale_factor", 1) or [1.0], numbers("add_offset", 1) or [0.0]
        return cls(tuple(sorted(nodata)), scale, offset)

    @property
    def is_scaled(self) -> bool:
        return (self.scale, self.offset) != (1.0, 0.0)

    def dtype(self, stored: np.dtype[Any]) -> np.dtype[Any]:
        """The narrowest float that loses nothing."""
        return np.dtype("f4" if np.can_cast(stored, "f4") and not self.is_scaled else "f8")

    def decode(self, stored: NDArray[Any]) -> Floats:
        """Native floats, with NaN for missing pixels. Such an array comes back as it is."""
        missing: Any = np.ma.getmask(stored)
        values = np.asarray(np.ma.getdata(stored))
        dtype, is_complex = self.dtype(values.dtype), values.dtype.kind == "c"
        with np.errstate(all="ignore"):
            for number in self.nodata:
                # A sample whose real part alone is zero is data.
                missing = missing | ((values if number == 0 else values.real) == number)
            values = values.astype(complex if is_complex else dtype, copy=False)
            if self.is_scaled:
                values = values * self.scale + self.offset * (1 + 1j if is_complex else 1)
            if is_complex:
                values = np.abs(values)
        if missing is not np.ma.nomask:
            values = np.where(missing, dtype.type("nan"), values)
        return values
