"""Simulated scenes, and closed forms for what a map makes of them."""

from typing import Any

import numpy as np
import xarray
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]
CORNER, PIXEL = (500_000.0, 4_600_000.0), 10.0


def speckle(shape: tuple[int, ...], seed: int, looks: int = 1) -> Array:
    """Amplitudes of mean intensity one."""
    return np.sqrt(np.random.default_rng(seed).gamma(looks, 1 / looks, shape)).astype("f4")


def blurred(shape: tuple[int, int], seed: int) -> Array:
    """Single-look speckle whose neighbours share most of their echo."""
    white = np.random.default_rng(seed).normal(size=(2, shape[0] + 2, shape[1] + 2))
    echo = sliding_window_view(white, (3, 3), (1, 2)).mean((-2, -1))
    return np.asarray(np.hypot(*echo), "f4")


def pair(height: int = 45, width: int = 70) -> dict[str, Array]:
    """Two passes, with some gaps."""
    after, before = speckle((height, width), 1), speckle((height, width), 2)
    after.flat[::89], before.flat[5::131] = np.nan, np.nan
    return {"after": after, "before": before}


def placed(bands: dict[str, Array]) -> xarray.Dataset:
    """On a UTM grid, as rioxarray would open them."""
    import rioxarray  # noqa: F401

    height, width = next(iter(bands.values())).shape[-2:]
    coords = {
        "y": CORNER[1] - PIXEL * (np.arange(height) + 0.5),
        "x": CORNER[0] + PIXEL * (np.arange(width) + 0.5),
    }
    variables = {name: (("time", "y", "x")[-band.ndim :], band) for name, band in bands.items()}
    dataset: xarray.Dataset = (
        xarray.Dataset(variables, coords).rio.write_crs(32633).rio.write_transform()
    )
    return dataset


def windows(band: Array, side: int) -> Array:
    """Each pixel's window along a last axis, with NaN beyond the edge."""
    padded = np.pad(band.astype(float), side // 2, constant_values=np.nan)
    return sliding_window_view(padded, (side, side)).reshape(*band.shape, -1)


def rayleigh_mean(band: Array, side: int) -> Array:
    """The maximum likelihood estimate of a constant mean: the root of π/4 times the mean intensity."""
    squares = windows(band, side) ** 2
    intensity = np.nansum(squares, -1) / np.maximum(np.isfinite(squares).sum(-1), 1)
    return np.where(np.isnan(band), np.nan, np.sqrt(np.pi / 4 * intensity))
