"""Times `cumulant.map` on two of Dask's worker processes, beside the command. It prints Markdown.

    python tests/peers/dask_map.py [COMMAND]

That Python needs a release build of the package, with distributed, rioxarray and tifffile. The
command is built unless its path is given.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cumulant
import numpy as np
import rioxarray
import xarray
from compare import HERE, WORK, header, row, run
from distributed import Client, LocalCluster, wait
from images import CUMULANT, SIDE, best_in_turn, time_and_peak

FORMULA = "after ~ before"
FOLDER = WORK / f"pair-{SIDE}-{SIDE}"
OUTPUT = WORK / "map.tif"
NAMES = ("after", "before")

# The workers import this file too.
warnings.filterwarnings("ignore", "Dataset has no geotransform")


def open_pair(rows: int, columns: int) -> xarray.Dataset:
    chunks = {"y": rows, "x": columns}
    bands = {
        name: rioxarray.open_rasterio(FOLDER / f"{name}.tif", chunks=chunks, lock=False) for name in NAMES
    }
    return xarray.Dataset(bands).squeeze("band", drop=True)


def command_rate(command: Path, side: int) -> float:
    """Pixels a second, from the files to a file."""
    OUTPUT.unlink(missing_ok=True)
    bands = [f"--band={name}={FOLDER / name}.tif" for name in NAMES]
    options = [f"--formula={FORMULA}", f"--window={side}", f"--output={OUTPUT}", "--threads=2"]
    return SIDE**2 / time_and_peak([command, "map", *bands, *options])[0]


def held(client: Client) -> int:
    return len({key for keys in client.has_what().values() for key in keys})


def dask_rate(client: Client, scene: xarray.Dataset, side: int) -> float:
    """Pixels a second, from the call until the workers hold the same six bands."""
    inputs, start = held(client), time.perf_counter()
    result = cumulant.map(FORMULA, scene, window=side).persist()
    wait(result)
    seconds = time.perf_counter() - start

    corner = {"y": slice(SIDE // 2 - 20, SIDE // 2 + 20), "x": slice(SIDE // 2 - 20, SIDE // 2 + 20)}
    with rioxarray.open_rasterio(OUTPUT) as written:
        np.testing.assert_allclose(result["estimate"].isel(corner), written[:2].isel(corner), atol=1e-5)

    # The next round must not find these results still there.
    del result
    while held(client) > inputs:
        time.sleep(0.05)
    return SIDE**2 / seconds


def main(command: Path) -> None:
    if not FOLDER.exists():
        run([sys.executable, HERE / "simulate_pair.py", FOLDER, SIDE, SIDE])
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        # No two have the same chunks, or one would find its pixels in memory already.
        scenes = {
            "From the files, 1024 × 1024 chunks": open_pair(1024, 1024),
            "From the files, 2048 × 2048": open_pair(2048, 2048),
            "From the workers' memory, 512 × 4096": open_pair(512, SIDE).persist(),
        }
        wait(list(scenes.values()))
        header("Seconds", "Window", "`cumulant map`", "Dask", "Ratio")
        for side in (3, 7):
            rates: list[Callable[[], float]] = [partial(command_rate, command, side)]
            rates += [partial(dask_rate, client, scene, side) for scene in scenes.values()]
            theirs, *ours = (SIDE**2 / rate for rate in best_in_turn(rates))
            for name, own in zip(scenes, ours, strict=True):
                row(name, f"{side} × {side}", theirs, own, own / theirs)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        run(["cargo", "build", "--release", "--bin", "cumulant"])
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else CUMULANT)
