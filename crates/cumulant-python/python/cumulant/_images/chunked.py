"""A map as a graph of Dask's tasks.

For each date, one pass over the chunks counts signs and takes out a sample, which one task surveys.
Each chunk is then fitted with its halo. The survey is all that the chunks share, so no result
depends on them.
"""

from __future__ import annotations

import operator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import dask.array as da
import numpy as np
from dask.array.core import Array
from dask.array.overlap import overlap
from dask.base import optimize

from cumulant._images.planes import dtype_of
from cumulant._images.scene import Band, Scene, is_chunked
from cumulant._images.tiles import Extract, Tiler

Index = tuple[int, ...]

# A block of an array with this `meta` is any Python object.
OBJECTS = np.empty(0, object)


@dataclass(frozen=True)
class Cuts:
    """How the rows, or the columns, are shared among tasks."""

    edges: tuple[int, ...]

    @classmethod
    def of(cls, chunks: tuple[int, ...], wanted: range, reach: int = 0) -> Cuts:
        """Those of `chunks` that fall in `wanted`, with a margin of `reach` and no part shorter than that."""
        edges, end = [max(wanted.start - reach, 0)], min(wanted.stop + reach, sum(chunks))
        for edge in accumulate(chunks):
            if wanted.start < edge < wanted.stop and min(edge - edges[-1], end - edge) >= max(
                reach, 1
            ):
                edges.append(edge)
        return cls((*edges, end))

    @property
    def span(self) -> slice:
        return slice(self.edges[0], self.edges[-1])

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(stop - start for start, stop in pairwise(self.edges))

    def within(self, wanted: range) -> Cuts:
        return Cuts((wanted.start, *self.edges[1:-1], wanted.stop))

    def part(self, index: int) -> range:
        return range(self.edges[index], self.edges[index + 1])


def map_chunks(tiler: Tiler, scene: Scene) -> dict[str, Array]:
    """Each output, in the scene's chunks of rows and columns and with a chunk for each date."""
    outline, dates = tiler.outline, tuple((1,) * length for length in scene.dates)
    chunks = next(band.array.chunks[-2:] for band in scene.bands.values() if is_chunked(band.array))
    bands = [_decoded(band, chunks) for band in scene.bands.values()]
    wanted = (outline.rows, outline.columns)
    cuts = [Cuts.of(own, part, outline.reach) for own, part in zip(chunks, wanted, strict=True)]
    tiles = [own.within(part) for own, part in zip(cuts, wanted, strict=True)]

    depth = {
        len(dates) + axis: outline.reach if len(own.sizes) > 1 else 0
        for axis, own in enumerate(cuts)
    }
    haloed = [overlap(_cut(band, cuts), depth, boundary="none") for band in bands]
    fits = da.map_blocks(
        partial(_fit, tiler, tiles),
        _surveys(tiler, bands),
        *haloed,
        chunks=(*dates, *(own.sizes for own in tiles)),
        meta=OBJECTS,
        token="cumulant-fit",
    )

    final = tuple(Cuts.of(own, part).sizes for own, part in zip(chunks, wanted, strict=True))
    outputs = {}
    for name, axis in outline.outputs.items():
        leading = (*dates, *((length,) for length in axis))
        output = fits.map_blocks(
            operator.itemgetter(name),
            new_axis=[len(dates)] if axis else None,
            chunks=(*leading, *fits.chunks[-2:]),
            meta=np.empty((0,) * (len(leading) + 2), dtype_of(name)),
            token=f"cumulant-{name}",
        )
        outputs[name] = output.rechunk((*leading, *final))
    return outputs


def _decoded(band: Band, chunks: tuple[tuple[int, ...], ...]) -> Array:
    """This comes first, since joining chunks may lose their masks."""
    array = band.array
    if not is_chunked(array):
        array = da.from_array(array, (*(1,) * (array.ndim - 2), *chunks), asarray=False)
    meta = np.empty((0,) * array.ndim, band.coding.dtype(array.dtype))
    decoded: Array = array.map_blocks(band.coding.decode, meta=meta, token="cumulant-decode")
    return decoded


def _cut(band: Array, cuts: list[Cuts]) -> Array:
    rows, columns = cuts
    part: Array = band[..., rows.span, columns.span].rechunk(
        (*(1,) * (band.ndim - 2), rows.sizes, columns.sizes)
    )
    return part


def _surveys(tiler: Tiler, bands: list[Array]) -> Array:
    """A block for each date."""
    dates = tiler.shape[:-2]
    axes = [f"date{axis}" for axis in range(len(dates))]
    numbers = np.arange(np.prod(dates, dtype=int)).reshape(*dates, 1, 1)
    arguments = [da.from_array(numbers, chunks=1), (*axes, "row", "column")]
    for index, band in enumerate(bands):
        spans = zip(band.chunks[-2:], _surveyed(tiler), strict=True)
        cuts = [Cuts.of(own, span) for own, span in spans]
        extracts = _cut(band, cuts).map_blocks(
            partial(_extract, tiler, index, cuts), meta=OBJECTS, token="cumulant-extract"
        )
        arguments += [extracts, (*axes, f"row{index}", f"column{index}")]
    surveys = da.blockwise(
        partial(_survey, tiler),
        (*axes, "row", "column"),
        *arguments,
        align_arrays=False,
        meta=OBJECTS,
        token="cumulant-survey",
    )
    # Each extract has one input, and so is fused with the tasks that read its chunk. This pass then
    # has its own copy of them, without which the whole scene would wait in memory for its survey.
    [fused] = optimize(surveys)
    return fused


def _surveyed(tiler: Tiler) -> list[range]:
    """The rows, and the columns, that hold the map's windows and the sample."""
    outline = tiler.outline
    axes = zip(
        (outline.rows, outline.columns),
        (outline.sampled_rows, outline.sampled_columns),
        tiler.shape[-2:],
        strict=True,
    )
    return [
        range(
            min(max(own.start - outline.reach, 0), sampled[0]),
            max(min(own.stop + outline.reach, length), sampled[-1] + 1),
        )
        for own, sampled, length in axes
    ]


def _extract(tiler: Tiler, band: int, cuts: list[Cuts], block: Any, block_id: Index) -> object:
    return tiler.extract(band, block, *_parts(cuts, block_id))


def _survey(tiler: Tiler, number: Any, *bands: list[list[Extract]]) -> object:
    date = tuple(int(at) for at in np.unravel_index(number.item(), tiler.shape[:-2]))
    return tiler.survey([extract for band in bands for line in band for extract in line], date)


def _fit(tiler: Tiler, cuts: list[Cuts], survey: bytes, *blocks: Any, block_id: Index) -> object:
    return tiler.fit(survey, blocks, block_id[:-2], *_parts(cuts, block_id))


def _parts(cuts: list[Cuts], block_id: Index) -> tuple[range, range]:
    return cuts[0].part(block_id[-2]), cuts[1].part(block_id[-1])
