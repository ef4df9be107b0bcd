"""The spatial covariance and robust fits, on simulated speckle. It prints Markdown.

    python3 tests/peers/speckle.py [spatial] [robust]

The script needs NumPy, SciPy and tifffile, and a release build.
"""

import sys

import numpy as np
from compare import header, row
from rasters import Image, mapped, rejections
from scipy import ndimage

SIDE = 800
RNG = np.random.default_rng(1)


def normal(blur: float) -> Image:
    """A standard normal field. Neighbours' squares correlate by exp(−1/(2 blur²))."""
    field = ndimage.gaussian_filter(RNG.normal(size=(SIDE, SIDE)), blur, mode="wrap")
    return field / field.std()


def speckle(blur: float, looks: int = 1) -> Image:
    """Amplitudes of mean one."""
    amplitudes = np.sqrt(sum(normal(blur) ** 2 for _ in range(2 * looks)))
    return amplitudes / amplitudes.mean()


def spatial() -> None:
    """Every coefficient is zero, so each should be below 0.05 and 0.001 that often."""
    sides = (3, 5, 7, 9, 11, 15)
    header("Below 0.05, 0.001 (%)", *(f"{side} × {side}" for side in sides))
    # Neighbours correlate by 0.75, as in CARABAS II.
    blur = 1.32
    covariates = {"x": speckle(blur), "z": speckle(blur)}
    strong, free = speckle(blur), speckle(0)
    trials = [
        ("Default: slope", strong, "x", 1, "--covariance=model"),
        ("Slope", strong, "x", 1, ""),
        ("Intercept", strong, "x", 0, ""),
        ("Intercept alone", strong, "1", 0, ""),
        ("Second of two slopes", strong, "x + log(z)", 2, ""),
        ("Independent pixels: slope", free, "x", 1, ""),
        ("Four looks, Nakagami: slope", speckle(blur, 4), "x", 1, "--family=nakagami"),
        ("Gaussian: slope", normal(blur / 2**0.5), "x", 1, "--family=gaussian --values=raw"),
    ]
    for name, y, terms, band, settings in trials:
        options = settings.split() + ["--covariance=spatial"] * ("--covariance" not in settings)
        options += [f"--formula=y ~ {terms}", "--outputs=p_value"]
        maps = (mapped({"y": y} | covariates, f"--window={side}", *options) for side in sides)
        row(name, *(rejections(bands[band, 7:-7, 7:-7]) for bands in maps))


def robust() -> None:
    """ln μ = 0.5 + 0.5 x, with some responses made ten times too large."""
    header("Window", "Outliers", "Bias of the level", "Robust", "RMSE of the slope", "Robust")
    x = RNG.uniform(-1, 1, (SIDE, SIDE))
    for side in (3, 7, 21):
        for share in (0.0, 0.01, 0.05):
            y = np.exp(0.5 + 0.5 * x) * speckle(0) * np.where(RNG.random(x.shape) < share, 10, 1)
            options = ["--formula=y ~ x", "--values=x=raw", f"--window={side}", "--outputs=estimate"]
            options += ["--region=20,20,760,760"]
            maps = (mapped({"y": y, "x": x}, *options, *more) for more in ([], ["--robust"]))
            errors = [bands - 0.5 for bands in maps]
            biases = (f"{np.mean(it[0]):.3f}" for it in errors)
            spreads = (f"{np.sqrt(np.mean(it[1] ** 2)):.4f}" for it in errors)
            row(f"{side} × {side}", f"{share:.0%}", *biases, *spreads)


if __name__ == "__main__":
    parts = {"spatial": spatial, "robust": robust}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part]()
