"""A chunked band, read from top to bottom without ever being whole in memory."""

from __future__ import annotations

from itertools import accumulate, pairwise

import numpy as np

from cumulant._errors import InvalidInputError
from cumulant._images.coding import Floats
from cumulant._images.scene import Band, Reader, Scene, is_chunked


class Slabs:
    """Computes a row of chunks when a read first needs it, and keeps it until one does not."""

    def __init__(self, band: Band) -> None:
        meta = np.empty((0, 0), band.coding.dtype(band.array.dtype))
        self._array = band.array.map_blocks(band.coding.decode, meta=meta)
        self._spans = list(pairwise(accumulate(band.array.chunks[0], initial=0)))
        self._held: dict[tuple[int, int, int], Floats] = {}

    def __call__(self, rows: slice, columns: slice) -> Floats:
        spans = {
            (top, columns.start, columns.stop): bottom
            for top, bottom in self._spans
            if max(top, rows.start) < min(bottom, rows.stop)
        }
        self._held = {key: slab for key, slab in self._held.items() if key in spans}
        for key, bottom in spans.items():
            if key not in self._held:
                self._held[key] = self._array[key[0] : bottom, columns].compute()
        parts = [self._held[key][max(rows.start - key[0], 0) : rows.stop - key[0]] for key in spans]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def readers_of_one_date(scene: Scene, limit: str) -> list[Reader]:
    """One for each band. A stack of dates is refused, for the reason that `limit` gives."""
    for axis, length in zip(scene.date_axes, scene.dates, strict=True):
        if length > 1:
            raise InvalidInputError(f"{limit}, but `{axis}` has {length}; choose one")
    planes = [band.on((0,) * len(scene.dates)) for band in scene.bands.values()]
    return [Slabs(band) if is_chunked(band.array) else band.read for band in planes]
