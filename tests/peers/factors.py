"""Times fits with large factors beside glum and pyfixest, and checks that their slopes agree.

    python3 tests/peers/factors.py

It installs the peers from PyPI into target/peers, and prints Markdown. Every tool has two threads.
"""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from compare import (
    HERE,
    PYTHON,
    ROOT,
    WORK,
    Timing,
    checked,
    header,
    install_python_peers,
    measure,
    row,
    run,
)

THREADS = {f"{pool}_NUM_THREADS": "2" for pool in ("RAYON", "OMP", "OPENBLAS", "NUMBA")}
RUNS = 5
TARIFF = (22, 11, 12, 400, 80)


@dataclass(frozen=True)
class Model:
    rows: int
    levels: tuple[int, ...]
    peers: tuple[str, ...]

    def table(self) -> Path:
        path = WORK / f"factors-{self.rows}-{'-'.join(map(str, self.levels))}.csv"
        if not path.exists():
            run([PYTHON, HERE / "factor_peers.py", "simulate", path, self.rows, *self.levels])
        return path


@dataclass(frozen=True)
class Outcome:
    fit: Timing
    read: float
    megabytes: float


def command(model: Model, method: str) -> Outcome:
    """One run of the whole command, whose fit includes the standard errors."""
    formula = " + ".join(["y ~ x1 + x2", *(f"f{k}" for k in range(len(model.levels)))])
    options = ["--family", "poisson", "--method", method, "--format", "json", "--timing"]
    words = [ROOT / "target/release/cumulant", "fit", model.table(), "--formula", formula, *options]
    output = WORK / "factors.json"
    with output.open("w") as file:
        child = subprocess.Popen(words, stdout=file, env=os.environ | THREADS)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{formula} failed")
    report = json.loads(output.read_text())
    slopes = [entry["estimate"] for entry in report["coefficients"][1:3]]
    seconds = report["seconds"]
    return Outcome(Timing(seconds["fit"], slopes), seconds["read"], usage.ru_maxrss / 1024)


def main() -> None:
    install_python_peers()
    run([PYTHON, "-m", "pip", "install", "--quiet", "pandas", "pyfixest"])
    run(["cargo", "build", "--release", "-p", "cumulant-cli"])
    both = ("glum", "pyfixest")
    models = [
        Model(500_000, TARIFF, both),
        Model(200_000, (2_000, 10), both),
        Model(2_000_000, (100_000, 50), ("pyfixest",)),
        Model(5_000_000, TARIFF, ()),
    ]
    # The models take turns, so that a change in the machine's speed reaches them all.
    rounds = [[(command(model, "ml"), command(model, "firth")) for model in models] for _ in range(RUNS)]
    header("Poisson, seconds", "Cumulant", *both, "Lead", "Firth", "Read", "`read_csv`", "Peak MB")
    for model, *pairs in zip(models, *rounds, strict=True):
        runs = [plain for plain, _ in pairs]
        ours = min((outcome.fit for outcome in runs), key=lambda timing: timing.seconds)
        firth = min(adjusted.fit.seconds for _, adjusted in pairs)

        def peer(name: str, model: Model = model) -> Timing:
            return measure([PYTHON, HERE / "factor_peers.py", name, model.table()], **THREADS)

        times = {name: checked(peer(name), ours, name) for name in model.peers}
        lead = f"{min(times.values()) / ours.seconds:.1f} ×" if times else ""
        label = f"{model.rows:,} rows; {', '.join(f'{count:,}' for count in model.levels)} levels"
        read = min(outcome.read for outcome in runs), peer("read_csv").seconds
        # A child inherits this script's own peak, which grows as it reads the reports.
        peak = round(min(outcome.megabytes for outcome in runs))
        row(label, ours.seconds, *(times.get(name, "") for name in both), lead, firth, *read, peak)


if __name__ == "__main__":
    main()
