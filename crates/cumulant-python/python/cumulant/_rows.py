"""The rows of a fit that are in memory: a table's, or the pixels of a region."""

import sys
from typing import Any, NamedTuple

from cumulant import _frames
from cumulant._errors import InvalidInputError
from cumulant._family import FamilyLike, resolved
from cumulant._frames import Style
from cumulant._images.labels import read_scene
from cumulant._images.slabs import readers_of_one_date
from cumulant._options import Options, RegionOptions, array_keywords, read_table


class Rows(NamedTuple):
    """What the library reads, how many rows that has, and how results should look."""

    source: Any
    length: int
    style: Style
    is_small: bool


def is_scene(data: object, options: Options) -> bool:
    xarray = sys.modules.get("xarray")
    if xarray and isinstance(data, xarray.Dataset):
        return True
    return any(options[it] is not None for it in options.keys() & RegionOptions.__optional_keys__)


def with_family(family: FamilyLike | None, data: object, options: Options) -> Options:
    """A table's default is statsmodels' and R's, and a scene's is the command line's."""
    if family is None:
        family = "rayleigh" if is_scene(data, options) else "gaussian"
    return options | {"family": resolved(family)}


def read_rows(data: Any, options: Options) -> Rows:
    if not is_scene(data, options):
        table, style = read_table(data, options)
        return Rows(table, table[0], style, _frames.is_small(table))
    for keyword in array_keywords(options):
        raise InvalidInputError(f"with a scene, `{keyword}` must name a band")
    values = options.get("values")
    bands, labels = read_scene(data, "amplitude" if values is None else values, options.get("dims"))
    image = bands.image(readers_of_one_date(bands, "a fit takes one date"))
    region = options.get("region")
    try:
        height, width = bands.shape[-2:] if region is None else map(int, region[2:])
    except (TypeError, ValueError):
        raise InvalidInputError("region must be (row, column, height, width)") from None
    return Rows(image, height * width, Style("pandas" if labels else "numpy"), False)
