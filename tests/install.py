"""Installs the Python package in each way, into a fresh environment outside the checkout, and fits.

    python3 tests/install.py [checkout] [wheel] [sdist] [git]

Each is a release build of some minutes. `git` takes the last commit.
"""

import sys
import tempfile
from pathlib import Path

from run import PACKAGE, ROOT, interpreter, run

# The mean of a Poisson sample, and then what must come with the package.
TRIAL = """
import importlib.metadata, math, cumulant
fit = cumulant.glm("y ~ 1", {"y": [2, 4, 9]}, family="poisson")
assert math.isclose(fit.params[0], math.log(5)), fit
files = {it.name for it in importlib.metadata.files("cumulant")}
assert {"py.typed", "_native.pyi", "LICENSE-MIT", "LICENSE-APACHE"} <= files, files
print("It works from", cumulant.__file__)
"""
WAYS = ["checkout", "wheel", "sdist", "git"]


def requirement(way: str, folder: Path) -> str | Path:
    if way == "checkout":
        return PACKAGE
    if way == "git":
        return f"git+{ROOT.as_uri()}#subdirectory={PACKAGE.relative_to(ROOT).as_posix()}"
    builder = interpreter(folder / "builder")
    run(builder, "-m", "pip", "install", "--quiet", "build")
    run(builder, "-m", "build", f"--{way}", "--outdir", folder / "dist", PACKAGE)
    return next((folder / "dist").iterdir())


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(WAYS):
        raise SystemExit(__doc__)
    for way in sys.argv[1:] or WAYS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            python = interpreter(folder / "user")
            run(python, "-m", "pip", "install", "--quiet", requirement(way, folder), folder=folder)
            run(python, "-c", TRIAL, folder=folder)
