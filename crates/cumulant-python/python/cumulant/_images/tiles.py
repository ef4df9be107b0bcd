"""What the tasks of a chunked map do."""

from __future__ import annotations

import pickle
import sys
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cumulant import _native
from cumulant._errors import CumulantWarning, in_keywords, warn
from cumulant._images.coding import Floats
from cumulant._images.dates import Warnings, date_label, labelled, labelling_errors
from cumulant._images.planes import Outline, finished, planes_of
from cumulant._images.scene import Image, Reader


@dataclass(frozen=True)
class Extract:
    """What a survey takes from one chunk of one band."""

    signs: bytes
    pixels: Floats
    #: Where they belong in the sample: the band, some rows and some columns.
    place: tuple[int, slice, slice]


@dataclass(frozen=True)
class Tiler:
    """All that a task knows besides its blocks. Each holds some pixels of one band on one date."""

    #: The call's keywords, pickled.
    settings: bytes
    outline: Outline
    kinds: list[tuple[str, str]]
    shape: tuple[int, ...]
    date_axes: tuple[str, ...]

    def extract(self, band: int, block: Floats, rows: range, columns: range) -> Extract:
        # Only this band's reader is called.
        image = self._image([_reader(block, rows.start, columns.start)] * len(self.kinds))
        name = self.kinds[band][0]
        signs = _mapper(self.settings).signs(_job(), image, name, _ends(rows, columns))
        down, own_rows = _among(self.outline.sampled_rows, rows.start, rows.stop)
        across, own_columns = _among(self.outline.sampled_columns, columns.start, columns.stop)
        pixels = block.reshape(block.shape[-2:])[np.ix_(own_rows, own_columns)]
        return Extract(signs, pixels, (band, down, across))

    def survey(self, extracts: list[Extract], date: tuple[int, ...]) -> bytes:
        rows, columns = self.outline.sampled_rows, self.outline.sampled_columns
        sample = np.full((len(self.kinds), len(rows), len(columns)), np.nan)
        for extract in extracts:
            sample[extract.place] = extract.pixels
        image = self._image([partial(self._read_sample, band) for band in sample])
        signs, label = [extract.signs for extract in extracts], date_label(self.date_axes, date)
        with labelling_errors(label):
            survey, found = _mapper(self.settings).survey(_job(), image, signs)
        _tell(labelled(label, found))
        return survey

    def fit(
        self,
        survey: bytes,
        blocks: Sequence[Floats],
        date: tuple[int, ...],
        rows: range,
        columns: range,
    ) -> dict[str, NDArray[Any]]:
        top, left = (max(part.start - self.outline.reach, 0) for part in (rows, columns))
        image = self._image([_reader(block, top, left) for block in blocks])
        arrays = self.outline.allocate((1,) * len(date), len(rows), len(columns))
        tile, planes = _ends(rows, columns), planes_of(arrays, (0,) * len(date))
        found = _mapper(self.settings).fill_tile(_job(), image, tile, survey, planes)
        chunk = f"in the chunk from row {rows.start}, column {columns.start}: "
        _tell(labelled(date_label(self.date_axes, date) + chunk, found))
        return finished(arrays)

    def _image(self, readers: list[Reader]) -> Image:
        return Image(self.shape[-2], self.shape[-1], self.kinds, readers)

    def _read_sample(self, band: Floats, rows: slice, columns: slice) -> Floats:
        down, own_rows = _among(self.outline.sampled_rows, rows.start, rows.stop)
        across, own_columns = _among(self.outline.sampled_columns, columns.start, columns.stop)
        pixels = np.full((rows.stop - rows.start, columns.stop - columns.start), np.nan)
        pixels[np.ix_(own_rows, own_columns)] = band[down, across]
        return pixels


def _job() -> _native.Job:
    """The scheduler shares out the cores, so a task takes one thread."""
    return _native.Job(1)


@lru_cache(maxsize=8)
def _mapper(settings: bytes) -> _native.Mapper:
    """A worker checks a declared family once, and keeps its tables."""
    return _native.Mapper(_job(), pickle.loads(settings))


def _tell(found: Warnings) -> None:
    """A cluster's worker passes its warnings on to the client."""
    if distributed := sys.modules.get("distributed"):
        for code, message in found:
            distributed.warn(CumulantWarning(in_keywords(message), code))
    else:
        warn(found)


def _ends(*spans: range) -> list[tuple[int, int]]:
    return [(span.start, span.stop) for span in spans]


def _among(sampled: list[int], start: int, stop: int) -> tuple[slice, NDArray[np.intp]]:
    """Which of the sampled rows or columns lie in a range, and how far into it."""
    found = slice(bisect_left(sampled, start), bisect_left(sampled, stop))
    return found, np.array(sampled[found], np.intp) - start


def _reader(block: Floats, top: int, left: int) -> Reader:
    """For a block that begins at this row and column of the scene."""
    plane = block.reshape(block.shape[-2:])
    return lambda rows, columns: plane[
        rows.start - top : rows.stop - top, columns.start - left : columns.stop - left
    ]
