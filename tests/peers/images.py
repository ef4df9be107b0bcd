"""Times maps and the paper's study, beside a yardstick if one is given. It prints Markdown.

    python3 tests/peers/images.py [YARDSTICK]

A yardstick is a program that takes a window's side and prints, last, the windows it fits a second.
"""

import os
import subprocess
import sys
import time

from compare import (
    HERE,
    PYTHON,
    ROOT,
    WORK,
    Command,
    header,
    install_python_peers,
    measure,
    row,
    run,
    speed_benchmark,
)

RELEASE = ROOT / "target" / "release"
SIDE = 4096


def time_and_peak(command: Command, repeats: int) -> tuple[float, float]:
    """The least seconds, and the most resident megabytes."""
    runs: list[tuple[float, float]] = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit(f"{command} failed")
        runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(seconds for seconds, _ in runs), max(peak for _, peak in runs)


def yardstick(side: int) -> float:
    rates = (float(run([sys.argv[1], side]).split()[-1]) for _ in range(3) if sys.argv[1:])
    return max(rates, default=float("nan"))


def map_command(width: int, height: int) -> Command:
    folder = WORK / f"pair-{width}-{height}"
    if not folder.exists():
        run([PYTHON, HERE / "simulate_pair.py", folder, width, height])
    bands = [f"--band={name}={folder / name}.tif" for name in ("before", "after")]
    output = f"--output={folder / 'map.tif'}"
    return [RELEASE / "cumulant", "map", *bands, "--formula=after ~ before", output, "--threads=2"]


def main() -> None:
    install_python_peers()
    run(["cargo", "build", "--release", "--bin", "cumulant"])
    speed = speed_benchmark()

    header("Million windows a second", "Yardstick", "`map`", "Ratio", "In memory", "On one thread")
    for side in (3, 7):
        seconds, _ = time_and_peak([*map_command(SIDE, SIDE), f"--window={side}"], 3)
        ours, theirs = SIDE**2 / seconds, yardstick(side)
        two, one = (measure([speed, "windows", side], RAYON_NUM_THREADS=n).seconds for n in "21")
        row(f"{side} × {side}", theirs / 1e6, ours / 1e6, ours / theirs, 1e-6 / two, 1e-6 / one)

    header("Test, in 3 × 3 windows", "Million windows a second", "Share of the plain map's rate")
    plain, _ = time_and_peak(map_command(SIDE, SIDE), 5)
    for test in ("wald", "lr", "r-star"):
        seconds, _ = time_and_peak([*map_command(SIDE, SIDE), f"--test={test}"], 5)
        row(test, SIDE**2 / seconds / 1e6, plain / seconds)

    header("25,000 pixels wide", "Peak MB at 3 × 3", "At 7 × 7")
    for height in (500, 2000):
        commands = ([*map_command(25_000, height), f"--window={side}"] for side in (3, 7))
        row(f"{height:,} high", *(time_and_peak(command, 1)[1] for command in commands))

    header("Million fits a second, one thread", "Yardstick", "Scenario 1", "Ratio", "Scenario 2", "Ratio")
    for side in (3, 5, 7):
        theirs, cells = yardstick(side), []
        for scenario in (1, 2):
            options = [f"--scenario={scenario}", f"--n={side**2}", "--runs=2000", "--threads=1"]
            seconds, _ = time_and_peak([RELEASE / "cumulant", "study", *options], 2)
            ours = 2000 * 1000 / seconds
            cells += [ours / 1e6, ours / theirs]
        row(f"N = {side**2}", theirs / 1e6, *cells)


if __name__ == "__main__":
    main()
