"""`simulate.py FAMILY ROWS COLUMNS CORRELATION FILE` writes X, row by row, and then y.

The first column is ones. The others are standard normal, and neighbours have this correlation.
"""

import sys

import numpy as np


def main() -> None:
    family, rows, columns = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    correlation, rng = float(sys.argv[4]), np.random.default_rng(1)
    x = rng.standard_normal((rows, columns))
    for j in range(2, columns if correlation else 0):
        x[:, j] = correlation * x[:, j - 1] + np.sqrt(1 - correlation**2) * x[:, j]
    x[:, 0] = 1
    odds = np.exp(x @ rng.normal(0, columns**-0.5, columns))
    y = {
        "binomial": lambda: rng.random(rows) < odds / (1 + odds),
        "gamma": lambda: rng.gamma(2, odds / 2),
        "rayleigh": lambda: rng.rayleigh(odds * np.sqrt(2 / np.pi)),
        # The chance of a structural zero follows the first five columns.
        "zero-inflated": lambda: rng.poisson(3 * odds) * (rng.logistic(size=rows) > x[:, :5].sum(1) / 3 - 1),
    }[family]()
    with open(sys.argv[5], "wb") as file:
        x.astype("<f8", copy=False).tofile(file)
        y.astype("<f8").tofile(file)


if __name__ == "__main__":
    main()
