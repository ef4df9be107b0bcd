"""Fits a Parquet table that is larger than its two Dask workers' memory. It prints Markdown.

It also fits a fifth of that table where it fits in memory, and partitions so small that the scheduler
is all that is timed.

    python3 tests/peers/dask_table.py [spilled] [kept] [tiny]

It needs a release build of the Python package with its `dask` extra, and 10 GB of disk.
"""

import os
import resource
import statistics
import sys
import time
from typing import Any

import cumulant
import dask.dataframe as dd
import numpy as np
import pandas as pd
from compare import WORK, header, row
from cumulant._partitions import Partitions
from distributed import Client, LocalCluster

PARTITIONS, ROWS, COLUMNS = 100, 250_000, 19
LIMIT_MB = 600
SLOPES = np.linspace(-0.3, 0.3, COLUMNS)
FOLDER = WORK / "larger-than-memory"


def partition(seed: int, rows: int = ROWS) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((rows, COLUMNS))).add_prefix("x")
    return table.assign(y=(rng.logistic(size=rows) < table.to_numpy() @ SLOPES).astype(float))


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def watch_passes() -> list[tuple[float, int, int]]:
    """Each pass's seconds, and the bytes of its request and of its merged answer."""
    passes, ask = [], Partitions.ask

    def watched(self: Partitions, survey: bytes, request: bytes | None) -> Any:
        start, answer = time.perf_counter(), ask(self, survey, request)
        passes.append((time.perf_counter() - start, len(request or survey), len(answer or b"")))
        return answer

    Partitions.ask = watched
    return passes


def measure(name: str, table: Any, limit: int, passes: list[tuple[float, int, int]]) -> None:
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(memory_limit=f"{limit} MB", **settings) as cluster, Client(cluster) as client:
        passes.clear()
        start, workers = time.perf_counter(), client.run(os.getpid)
        fit = cumulant.glm("y ~ .", table, "binomial", progress=False)
        seconds, peak = time.perf_counter() - start, max(client.run(peak_mb).values())
        if workers != client.run(os.getpid):
            raise SystemExit("a worker was restarted, so its peak is unknown")
    if not np.all(np.abs(fit.params.iloc[1:] - SLOPES) < 5 * fit.bse.iloc[1:]):
        raise SystemExit(f"the estimates are not those of the truth: {fit}")
    times, sent, received = zip(*passes, strict=True)
    sizes = (f"{statistics.median_low(it):,} ({max(it):,})" for it in (sent, received))
    row(name, limit, seconds, len(passes), statistics.median(times), peak, peak_mb(), *sizes)


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    files = [FOLDER / f"{seed:03}.parquet" for seed in range(PARTITIONS)]
    for seed, file in enumerate(files):
        if not file.exists():
            partition(seed).to_parquet(file)
    print(f"{PARTITIONS * ROWS:,} rows, {PARTITIONS * ROWS * (COLUMNS + 1) * 8 / 1e9:.1f} GB")
    peaks = "A worker's peak MB", "The client's"
    header("", "Limit, MB", "Seconds", "Passes", "Seconds a pass", *peaks, "Bytes out", "Back")
    passes = watch_passes()
    cases = {
        "spilled": (dd.read_parquet(files), LIMIT_MB),
        "kept": (dd.read_parquet(files[:20]), 8000),
        "tiny": (dd.from_map(partition, range(PARTITIONS), rows=10), 8000),
    }
    for name in sys.argv[1:] or cases:
        measure(name, *cases[name], passes)
