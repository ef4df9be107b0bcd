"""Times maps, detection and the paper's study, beside a C yardstick. It prints Markdown.

    python3 tests/peers/images.py [maps] [memory] [studies]

It builds the yardstick, window_kernel.c, with `cc`.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

from compare import (
    HERE,
    PYTHON,
    ROOT,
    WORK,
    Command,
    header,
    install_python_peers,
    row,
    run,
)

CUMULANT = ROOT / "target" / "release" / "cumulant"
YARDSTICK = WORK / "window_kernel"
SIDE = 4096
ROUNDS = 7


def time_and_peak(command: Command) -> tuple[float, float]:
    """The seconds, and the most resident megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def yardstick(side: int) -> float:
    """Windows a second."""
    return float(run([YARDSTICK, side]).split()[-1])


def on_pair(verb: str, width: int, height: int, *options: str) -> Command:
    folder = WORK / f"pair-{width}-{height}"
    if not folder.exists():
        run([PYTHON, HERE / "simulate_pair.py", folder, width, height])
    bands = [f"--band={name}={folder / name}.tif" for name in ("before", "after")]
    own = ["--formula=after ~ before", f"--output={WORK / 'map.tif'}"] if verb == "map" else []
    return [CUMULANT, verb, *bands, *own, *options]


def rate(verb: str, *options: str, threads: int = 2) -> float:
    """Pixels a second. Freeing an earlier output is not the command's work."""
    (WORK / "map.tif").unlink(missing_ok=True)
    return SIDE**2 / time_and_peak(on_pair(verb, SIDE, SIDE, f"--threads={threads}", *options))[0]


def best_in_turn(rates: list[Callable[[], float]]) -> list[float]:
    """Taking turns gives each the same share of a machine's slow spells."""
    rounds = [[measure_one() for measure_one in rates] for _ in range(ROUNDS)]
    return [max(own) for own in zip(*rounds, strict=True)]


def maps() -> None:
    header("Million windows a second", "Yardstick", "`map`", "Ratio", "On one thread")
    for side in (3, 7):
        ours = partial(rate, "map", f"--window={side}")
        alone = partial(ours, threads=1)
        theirs, two, one = best_in_turn([partial(yardstick, side), ours, alone])
        row(f"{side} × {side}", theirs / 1e6, two / 1e6, two / theirs, one / 1e6)

    options = ["--test=wald", "--test=lr", "--test=r-star", "--covariance=spatial", "--robust"]
    others = [partial(rate, "map", option) for option in options] + [partial(rate, "detect")]
    plain, *rates = best_in_turn([partial(rate, "map"), *others])
    header("Share of the plain 3 × 3 map's rate", *(f"`{it}`" for it in [*options, "detect"]))
    row("", *(own / plain for own in rates))


def memory() -> None:
    header("Peak MB, 25,000 pixels wide", "`map`, 3 × 3", "7 × 7", "`detect`")
    for height in (500, 2000):
        commands = [on_pair("map", 25_000, height, f"--window={side}") for side in (3, 7)]
        commands.append(on_pair("detect", 25_000, height))
        row(f"{height:,} high", *(time_and_peak(command)[1] for command in commands))


def studies() -> None:
    def fits(scenario: int, n: int) -> float:
        options = [f"--scenario={scenario}", f"--n={n}", "--runs=500", "--threads=1"]
        return 500 * 1000 / time_and_peak([CUMULANT, "study", *options])[0]

    header("Million fits a second, one thread", "Yardstick", "Scenario 1", "Ratio", "Scenario 2", "Ratio")
    for side in (3, 5, 7):
        scenarios = [partial(fits, scenario, side**2) for scenario in (1, 2)]
        theirs, first, second = best_in_turn([partial(yardstick, side), *scenarios])
        row(f"N = {side**2}", theirs / 1e6, first / 1e6, first / theirs, second / 1e6, second / theirs)


if __name__ == "__main__":
    parts = {"maps": maps, "memory": memory, "studies": studies}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    install_python_peers()
    run(["cargo", "build", "--release", "--bin", "cumulant"])
    flags = ["-O3", "-march=native", "-ffp-contract=fast"]
    run(["cc", *flags, HERE / "window_kernel.c", "-lm", "-o", YARDSTICK])
    for part in sys.argv[1:] or parts:
        parts[part]()
