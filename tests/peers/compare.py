"""Times Cumulant beside its peers on the same data, and checks that all reach the same estimates.

    python3 tests/peers/compare.py [large] [small] [scaling] [zeros]

It installs the Python peers from PyPI into target/peers and builds glmm from crates.io. R's are run
if Rscript is there, and brglm2, pscl and VGAM are installed from CRAN if need be. It prints Markdown.
"""

import json
import os
import shutil
import subprocess
import sys
import venv
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
WORK = ROOT / "target" / "peers"
PYTHON = WORK / "venv" / "bin" / "python"
PACKAGES = ["glum", "scikit-learn", "firthmodels", "numba", "statsmodels", "tifffile"]
AGREEMENT = 1e-3

Command = list[str | int | Path]


@dataclass(frozen=True)
class Timing:
    seconds: float
    coefficients: list[float]


def run(command: Command, **environment: str) -> str:
    words = [str(word) for word in command]
    options = {"cwd": ROOT, "env": os.environ | environment, "stdout": subprocess.PIPE}
    return subprocess.run(words, check=True, text=True, **options).stdout


def best_openblas_kernel() -> dict[str, str]:
    """OpenBLAS falls back to old kernels on processors that are newer than it is."""
    info = Path("/proc/cpuinfo")
    flags = info.read_text().split() if info.exists() else []
    kernels = [("avx512f", "SkylakeX"), ("avx2", "Haswell")]
    return next(({"OPENBLAS_CORETYPE": name} for flag, name in kernels if flag in flags), {})


def measure(command: Command, **environment: str) -> Timing:
    seconds, *coefficients = map(float, run(command, **best_openblas_kernel(), **environment).split())
    return Timing(seconds, coefficients)


def speed_benchmark() -> str:
    build = "cargo build --release -p cumulant --bench speed --message-format json"
    messages = map(json.loads, run([*build.split()]).splitlines())
    return [message["executable"] for message in messages if message.get("executable")][-1]


def install_python_peers() -> None:
    if not PYTHON.exists():
        venv.create(WORK / "venv", with_pip=True)
    run([PYTHON, "-m", "pip", "install", "--quiet", *PACKAGES])


def install() -> tuple[str, Path]:
    """Returns the programs that time Cumulant and glmm."""
    install_python_peers()
    if shutil.which("Rscript"):
        missing = "setdiff(c('brglm2', 'pscl', 'VGAM'), rownames(installed.packages()))"
        install_each = "install.packages(name, repos = 'https://cloud.r-project.org')"
        run(["Rscript", "-e", f"for (name in {missing}) {install_each}"])
    manifest = HERE / "glmm" / "Cargo.toml"
    run(["cargo", "build", "--release", "--manifest-path", manifest, "--target-dir", WORK])
    return speed_benchmark(), WORK / "release" / "glmm-peer"


def data(family: str, rows: int, columns: int, correlation: float) -> Path:
    path = WORK / f"{family}-{rows}-{columns}-{correlation}.f64"
    if not path.exists():
        run([PYTHON, HERE / "simulate.py", family, rows, columns, str(correlation), path])
    return path


def checked(peer: Timing, ours: Timing, name: str) -> float:
    """The peer's time, once its estimates are seen to be Cumulant's."""
    pairs = zip(peer.coefficients, ours.coefficients, strict=True)
    if not all(abs(theirs - own) <= AGREEMENT for theirs, own in pairs):
        raise SystemExit(f"{name} disagrees: {peer.coefficients} against {ours.coefficients}")
    return peer.seconds


def row(*cells: object) -> None:
    texts = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("|", " | ".join(texts), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" + "|--:" * (len(cells) - 1) + "|")


def large(speed: str, glmm: Path) -> None:
    def python(*variants: str) -> list[Command]:
        return [[PYTHON, HERE / "python_peers.py", variant] for variant in variants]

    def r(package: str) -> list[Command]:
        return [["Rscript", HERE / "r_peers.R", package]] if shutil.which("Rscript") else []

    peers: dict[str, dict[str, list[Command]]] = {
        "ml": {
            "glmm": [[glmm]],
            "glum": python("glum"),
            "scikit-learn": python("lbfgs", "newton-cholesky"),
            "statsmodels": python("statsmodels"),
            "R glm": r("glm"),
        },
        "firth": {"firthmodels": python("numpy", "numba"), "brglm2": r("brglm2")},
    }
    problems = [("binomial", 1_000_000, 20), ("gamma", 1_000_000, 20), ("binomial", 100_000, 200)]
    for method, tools in peers.items():
        header(f"{method}, seconds", "Cumulant", "by columns", *tools, "XᵀX", "Lead", "In XᵀX")
        for family, rows, columns in problems[:: 1 if method == "ml" else 2]:
            for correlation in (0.0, 0.9):
                path = data(family, rows, columns, correlation)
                link = {"binomial": "logit", "gamma": "log"}[family]
                fit: Command = [speed, "fit", family, link, method, columns, path]
                ours, by_columns = measure(fit), measure([*fit, "column-major"])
                given: Command = [family, columns, path]
                times = [
                    min((checked(measure(way + given), ours, name) for way in ways), default="")
                    for name, ways in tools.items()
                ]
                product = measure(python("product")[0] + given).seconds
                lead = min(time for time in times if time) / ours.seconds
                label = f"{family}, {rows:,} × {columns}, ρ = {correlation:g}"
                own = ours.seconds, checked(by_columns, ours, "column-major")
                row(label, *own, *times, product, f"{lead:.1f} ×", f"{ours.seconds / product:.1f}")


def small(speed: str, glmm: Path) -> None:
    gamma, rayleigh = (data(family, 9 * 20_000, 2, 0.0) for family in ("gamma", "rayleigh"))

    def ours(work: str, family: str, method: str, **environment: str) -> Timing:
        path = gamma if family == "gamma" else rayleigh
        return measure([speed, work, family, "log", method, 2, path, 9], **environment)

    own = {
        "gamma": ours("each", "gamma", "ml"),
        "Rayleigh": ours("each", "rayleigh", "ml"),
        "Rayleigh, Firth": ours("each", "rayleigh", "firth"),
        "Rayleigh, batch on one thread": ours("batch", "rayleigh", "ml", RAYON_NUM_THREADS="1"),
        "Rayleigh, batch": ours("batch", "rayleigh", "ml"),
    }
    yardstick = checked(measure([glmm, "gamma", 2, gamma, 9]), own["gamma"], "glmm")
    times = {"glmm, gamma": yardstick} | {f"Cumulant, {k}": v.seconds for k, v in own.items()}
    if shutil.which("Rscript"):
        for peer, family, path in [("glm", "gamma", gamma), ("VGAM", "Rayleigh", rayleigh)]:
            timing = measure(["Rscript", HERE / "r_peers.R", peer, family, 2, path, 9])
            times[f"R {peer}, {family}"] = checked(timing, own[family], peer)
    header("9 × 2, log link", "µs a fit", "Times glmm's speed")
    for name, seconds in times.items():
        row(name, f"{seconds * 1e6:,.2f}", f"{yardstick / seconds:.3g}")


def scaling(speed: str, _: Path) -> None:
    header("Logistic, 20 columns", "Seconds", "On one thread")
    for rows in (1_000_000, 10_000_000):
        fit: Command = [speed, "fit", "binomial", "logit", "ml", 20, data("binomial", rows, 20, 0.0)]
        row(f"{rows:,} rows", measure(fit).seconds, measure(fit, RAYON_NUM_THREADS="1").seconds)


def zeros(speed: str, _: Path) -> None:
    path = data("zero-inflated", 200_000, 10, 0.0)
    ours = measure([speed, "zero-inflated", 10, 5, path])
    peers: dict[str, Command] = {
        f"statsmodels, {name}": [PYTHON, HERE / "python_peers.py", name]
        for name in ("bfgs", "lbfgs")
    }
    if shutil.which("Rscript"):
        peers["pscl"] = ["Rscript", HERE / "r_peers.R", "pscl"]
    header("Zero-inflated Poisson, 200,000 × (10 + 5)", "Seconds", "Times Cumulant's")
    row("Cumulant", ours.seconds, "")
    for name, command in peers.items():
        seconds = checked(measure([*command, "zero-inflated", 10, path]), ours, name)
        row(name, seconds, seconds / ours.seconds)


def main() -> None:
    parts = {part.__name__: part for part in (large, small, scaling, zeros)}
    chosen = [parts[name] for name in sys.argv[1:] or parts]
    programs = install()
    for part in chosen:
        part(*programs)


if __name__ == "__main__":
    main()
