"""Runs the Rust tests, and then the Python package's, in an environment that it makes in `target`.

    python3 tests/run.py [rust] [python]
"""

import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "crates" / "cumulant-python"
ENVIRONMENT = ROOT / "target" / "python"


def run(*command: str | Path, folder: Path = ROOT, **variables: str) -> None:
    done = subprocess.run(command, cwd=folder, env=os.environ | variables, check=False)
    if done.returncode != 0:
        raise SystemExit(done.returncode)


def interpreter(environment: Path) -> Path:
    """That of an environment, which is made if need be."""
    path = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not path.exists():
        venv.create(environment, clear=True, with_pip=True, symlinks=os.name != "nt")
    return path


def rust() -> None:
    run("cargo", "test", "--workspace")


def python() -> None:
    own = interpreter(ENVIRONMENT)
    needs = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["dependency-groups"]["test"]
    run(own, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *needs)
    # CONDA_PREFIX would name a second environment, which maturin refuses.
    os.environ.pop("CONDA_PREFIX", None)
    run(own, "-m", "maturin", "develop", folder=PACKAGE, VIRTUAL_ENV=str(ENVIRONMENT))
    run(own, "-m", "pytest", "--quiet", "-p", "no:cacheprovider", folder=PACKAGE)


if __name__ == "__main__":
    parts = {"rust": rust, "python": python}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part]()
