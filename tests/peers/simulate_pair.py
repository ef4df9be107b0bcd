"""`simulate_pair.py FOLDER WIDTH HEIGHT` writes two float32 images of single-look speckle.

`before` has mean one, and the mean of `after` is exp(before / 2 − 1).
"""

import sys
from pathlib import Path

import numpy as np
import tifffile


def main() -> None:
    folder, shape = Path(sys.argv[1]), (int(sys.argv[3]), int(sys.argv[2]))
    rng, unit = np.random.default_rng(1), np.sqrt(2 / np.pi)
    before = rng.rayleigh(unit, shape)
    after = rng.rayleigh(unit * np.exp(before / 2 - 1))
    folder.mkdir(parents=True)
    for name, image in (("before", before), ("after", after)):
        tifffile.imwrite(folder / f"{name}.tif", image.astype(np.float32), rowsperstrip=16)


if __name__ == "__main__":
    main()
