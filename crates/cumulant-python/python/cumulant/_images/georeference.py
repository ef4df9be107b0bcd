"""Where an xarray Dataset lies, from its coordinates and its CF grid mapping."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cumulant._errors import InvalidInputError
from cumulant._images.scene import Place

if TYPE_CHECKING:
    import xarray

# The share of a pixel within which coordinates count as evenly spaced.
TOLERANCE = 0.01


def grid_mapping(dataset: xarray.Dataset) -> str | None:
    """The variable whose attributes hold the CRS."""
    bands = dataset.data_vars.values()
    named = [facts.get("grid_mapping") for band in bands for facts in (band.attrs, band.encoding)]
    names = [name for name in (*named, "spatial_ref", "crs") if isinstance(name, str)]
    return next(
        (name for name in names if name in dataset.variables and dataset[name].ndim == 0), None
    )


def crs_attribute(dataset: xarray.Dataset) -> dict[str, Any]:
    """Some readers name the CRS in an attribute of the Dataset or of its bands instead."""
    owners = (dataset, *dataset.data_vars.values())
    return next(({"crs": it.attrs["crs"]} for it in owners if "crs" in it.attrs), {})


def place_of(dataset: xarray.Dataset, y: Hashable, x: Hashable) -> Place | None:
    """There is none if the grid has coordinates that no geotransform gives."""
    mapping = grid_mapping(dataset)
    facts = dataset[mapping].attrs if mapping else {}
    systems = [facts.get("crs_wkt"), facts.get("spatial_ref"), *crs_attribute(dataset).values()]
    crs = next((str(system) for system in systems if system is not None), None)
    if points := _control_points(facts):
        return Place(control_points=points, crs=crs)
    # Slicing moves the coordinates, and leaves the GeoTransform attribute as it was.
    for names in ((x, y), ("xc", "yc")):
        if all(name in dataset.coords and dataset[name].dtype.kind in "iuf" for name in names):
            found = _geotransform([dataset.variables[name] for name in names], y, x)
            return Place(found, crs=crs) if found else None
    return Place(_stored_geotransform(facts), crs=crs)


def moved(facts: Mapping[Hashable, Any], top: int, left: int) -> dict[Hashable, Any]:
    """A grid mapping's attributes, for the part of the grid that begins at this row and column."""
    facts = dict(facts)
    if (top, left) == (0, 0):
        return facts
    if stored := _stored_geotransform(facts):
        x, a, b, y, d, e = stored
        numbers = (x + a * left + b * top, a, b, y + d * left + e * top, d, e)
        facts["GeoTransform"] = " ".join(map(str, numbers))
    if _control_points(facts):
        points = json.loads(facts["gcps"])
        for point in points["features"]:
            point["properties"]["row"] -= top
            point["properties"]["col"] -= left
        facts["gcps"] = json.dumps(points)
    return facts


def _geotransform(
    coordinates: list[xarray.Variable], y: Hashable, x: Hashable
) -> list[float] | None:
    """From the x and the y of the pixels' centres, if both change evenly along the grid's edges."""
    found = []
    for coordinate in coordinates:
        if not set(coordinate.dims) <= {y, x}:
            return None
        steps, errors = [], []
        for along, other in ((x, y), (y, x)):
            line = np.ravel(coordinate.isel({other: 0}, missing_dims="ignore").values).astype(float)
            even, step = np.linspace(line[0], line[-1], len(line), retstep=True)
            steps.append(float(step) if along in coordinate.dims else 0.0)
            errors.append(np.abs(line - even).max())
        rounding = np.finfo(np.result_type(coordinate.dtype, "f4")).eps * np.abs(line).max()
        pixel = np.linalg.norm(steps)
        if not (pixel > 0 and np.max(errors) <= TOLERANCE * pixel + 2 * rounding):
            return None
        found += [float(line[0]) - sum(steps) / 2, *steps]
    return found


def _stored_geotransform(facts: Mapping[Hashable, Any]) -> list[float] | None:
    if "GeoTransform" not in facts:
        return None
    stored = facts["GeoTransform"]
    try:
        numbers = np.array(stored.split() if isinstance(stored, str) else stored, float).reshape(6)
    except (TypeError, ValueError):
        raise InvalidInputError(
            f"the scene's GeoTransform is {stored!r}, not six numbers"
        ) from None
    return [float(number) for number in numbers]


def _control_points(facts: Mapping[Hashable, Any]) -> list[list[float]]:
    """rioxarray keeps them as GeoJSON."""
    try:
        points = json.loads(facts["gcps"])["features"] if "gcps" in facts else []
        rows = [
            [it["properties"]["col"], it["properties"]["row"], *it["geometry"]["coordinates"], 0]
            for it in points
        ]
        return [[float(number) for number in row[:5]] for row in rows]
    except (KeyError, TypeError, ValueError):
        raise InvalidInputError(
            "the scene's gcps are not control points as rioxarray writes them"
        ) from None
