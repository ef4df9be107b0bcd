"""Arrays in and out of the `cumulant` command, for the scripts that study images."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from compare import ROOT
from numpy.typing import NDArray

Image = NDArray[np.float64]
CUMULANT = ROOT / "target" / "release" / "cumulant"


@contextmanager
def saved(bands: dict[str, Image]) -> Iterator[tuple[Path, list[str]]]:
    """A folder that holds the bands, and each one as NAME=FILE."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for band, image in bands.items():
            tifffile.imwrite(folder / f"{band}.tif", image.astype(np.float32))
        yield folder, [f"{band}={folder / band}.tif" for band in bands]


def report(command: str, bands: list[str], *options: str) -> dict[str, Any]:
    words = [str(CUMULANT), command, *(f"--band={band}" for band in bands), *options]
    done = subprocess.run([*words, "--format=json"], check=True, capture_output=True)
    return dict(json.loads(done.stdout))


def mapped(bands: dict[str, Image], *options: str) -> Image:
    """The bands of a map."""
    with saved(bands) as (folder, named):
        report("map", named, f"--output={folder / 'map.tif'}", *options)
        output = tifffile.imread(folder / "map.tif").astype(np.float64)
    return output.reshape(-1, *output.shape[-2:])


def rejections(p_values: Image) -> str:
    """The percentages below 0.05 and 0.001. A pixel with no p-value stops the script."""
    if np.isnan(p_values).any():
        raise SystemExit("a pixel has no p-value")
    return f"{100 * np.mean(p_values < 0.05):.1f}, {100 * np.mean(p_values < 0.001):.2f}"
