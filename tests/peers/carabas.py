"""P-values, detection and the paper's experiment on the CARABAS II sample. It prints Markdown.

    python3 tests/peers/carabas.py FOLDER [p-values] [detection] [paper]

FOLDER is `data/sample` of the repository mcostaEECS/msar-cda-simulator, which may not be
redistributed. The script needs NumPy, SciPy and tifffile, and a release build.
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from compare import header, row, run
from rasters import Image, mapped, rejections, report, saved
from scipy import io, ndimage

PASSES = ["IrefS", "IrefT", "IrefU", "IrefV", "IrefX", "ItestCT"]
MISSIONS = ["S1", "K1", "F1", "AF1"]
SIDE = 500
# The sample's corner in the whole image, in which the vehicles' places are given.
CORNER = [2050, 1100]
HIT = 10
WINDOW = 5
# As far out in a normal law as the p-value of 1e-9 that `detect` takes.
DEVIATIONS = 6.0
RAMP = 10 ** (np.linspace(-6, 6, SIDE) / 20)

Detector = Callable[[Image, Image], Image]
Pair = tuple[Image, Image, Image]


def image(flight: str, mission: str) -> Image:
    return io.loadmat(Path(sys.argv[1]) / f"Sample_{flight}_{mission}.mat")["ICD"].astype(float)


def vehicles(mission: str) -> Image:
    places = io.loadmat(Path(sys.argv[1]) / "targets" / f"{mission}.mat")[mission]
    return places.astype(float) - CORNER


def p_values() -> None:
    header("Slopes below 0.05, 0.001 (%)", "Window", "Turned, default", "Turned, spatial", "Spatial")
    for formula in ("after ~ before", "after ~ log(before)"):
        for side in (3, 5, 9, 15):
            cells = []
            for step, covariance in ((-1, "model"), (-1, "spatial"), (1, "spatial")):
                options = [f"--formula={formula}", f"--window={side}", f"--covariance={covariance}"]
                pairs = ((image(it, "S1"), image(it, "K1")[::step, ::step]) for it in PASSES)
                maps = (mapped({"after": y, "before": x}, *options, "--outputs=p_value") for y, x in pairs)
                cells.append(rejections(np.array([bands[1] for bands in maps])))
            row(f"`{formula}`", side, *cells)


def detect(after: Image, before: Image) -> Image:
    with saved({"after": after, "before": before}) as (_, bands):
        targets = report("detect", bands)["targets"]
    return np.array([[it["row"], it["column"]] for it in targets]).reshape(-1, 2)


def centroids(flags: Image) -> Image:
    """Flags that are no more than a window apart make one target, as in `detect`."""
    labels, count = ndimage.label(ndimage.maximum_filter(flags, WINDOW), np.ones((3, 3)))
    return np.array(ndimage.center_of_mass(flags, labels, range(1, count + 1))).reshape(-1, 2)


def differencing(deviations: float) -> Detector:
    """The window's mean difference, against that difference's spread over the whole scene."""

    def find(after: Image, before: Image) -> Image:
        change = ndimage.uniform_filter(after - before, WINDOW)
        change -= np.median(change)
        return centroids(change > deviations * 1.4826 * np.median(np.abs(change)))

    return find


def cfar(after: Image, before: Image) -> Image:
    """The same difference, against its mean and spread in a ring from 19 to 31 pixels across."""
    change = ndimage.uniform_filter(after - before, WINDOW)

    def ring(values: Image) -> Image:
        outer, inner = (ndimage.uniform_filter(values, side) * side**2 for side in (31, 19))
        return (outer - inner) / (31**2 - 19**2)

    mean = ring(change)
    return centroids(change - mean > DEVIATIONS * np.sqrt(ring(change**2) - mean**2))


def score(detector: Detector, pairs: list[Pair]) -> str:
    """The vehicles that are hit, and the other reports.

    A vehicle whose centre is just outside the sample is neither owed nor false.
    """
    hits = false = 0
    for after, before, truth in pairs:
        found = detector(after, before)
        is_hit = (np.linalg.norm(found[:, None] - truth, axis=2) <= HIT).any(axis=0)
        hits += int(is_hit[((truth >= 0) & (truth < SIDE)).all(axis=1)].sum())
        false += len(found) - int(is_hit.sum())
    return f"{hits}, {false}"


def pairs(step: int) -> Iterator[Pair]:
    """Each image, the same pass of the mission `step` further on, and the vehicles in the first."""
    for flight in PASSES:
        for at, mission in enumerate(MISSIONS):
            yield image(flight, mission), image(flight, MISSIONS[(at + step) % 4]), vehicles(mission)


def detection() -> None:
    plain = list(pairs(1))
    trials = {
        "The next mission": plain,
        "The one after": list(pairs(2)),
        "The one before": list(pairs(3)),
        "A 12 dB ramp across both": [(y * RAMP, x * RAMP, truth) for y, x, truth in plain],
        "The ramp across the later": [(y * RAMP, x, truth) for y, x, truth in plain],
        "The later 6 dB brighter": [(2 * y, x, truth) for y, x, truth in plain],
    }
    for shift in (1, 2, 3):
        moved = [(y, np.roll(x, shift, axis=1), truth) for y, x, truth in plain]
        trials[f"Misregistered by {shift}"] = moved
    header("Hits of 192, false alarms", "`detect`", "Differencing", "At 8 deviations", "CFAR")
    detectors = [detect, differencing(DEVIATIONS), differencing(8.0), cfar]
    for name, trial in trials.items():
        row(name, *(score(detector, trial) for detector in detectors))


def paper() -> None:
    print("\nThe correlation of each pass of S1 with that of K1:")
    print(*(f"{np.corrcoef(image(it, 'S1').flat, image(it, 'K1').flat)[0, 1]:.4f}" for it in PASSES))
    passes = {"after": image(PASSES[0], "S1"), "before": image(PASSES[0], "K1")}
    example = "cargo run --quiet --release --example image_experiment --"
    with saved(passes) as (_, bands):
        print(run([*example.split(), *bands, f"0,0,{SIDE},{SIDE}"]))
    header("5%, 50% and 95% points", "Window", "Intercept", "Slope")
    for side in (3, 7):
        for method in ("ml", "firth"):
            options = [f"--window={side}", f"--method={method}", "--outputs=estimate"]
            bands = mapped(passes, "--formula=after ~ before", *options)
            inner = bands[:, side // 2 : -(side // 2), side // 2 : -(side // 2)]
            points = np.percentile(inner, [5, 50, 95], axis=(1, 2)).T
            row(method, side, *(", ".join(f"{it:.2f}" for it in own) for own in points))


if __name__ == "__main__":
    parts = {"p-values": p_values, "detection": detection, "paper": paper}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        raise SystemExit(__doc__)
    for part in sys.argv[2:] or parts:
        parts[part]()
