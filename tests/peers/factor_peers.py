"""`factor_peers.py PEER FILE` prints seconds and two slopes.

`factor_peers.py simulate FILE ROWS LEVELS...` writes the table.
"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
from python_peers import report

Work = Callable[[], list[float]]


def simulate(path: str, rows: int, levels: list[int]) -> None:
    """Counts with a mean near 3, so that no level has only zeros."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(rows, 2)).round(5), columns=["x1", "x2"])
    eta = 1.0 + 0.3 * table["x1"].to_numpy() - 0.2 * table["x2"].to_numpy()
    for k, count in enumerate(levels):
        codes = rng.integers(count, size=rows)
        table[f"f{k}"] = np.array([f"l{code:06}" for code in range(count)])[codes]
        eta += rng.normal(scale=0.2, size=count)[codes]
    table["y"] = rng.poisson(np.exp(eta))
    table.to_csv(path, index=False)


def work(peer: str, path: str) -> Work:
    if peer == "read_csv":
        return lambda: [float(len(pd.read_csv(path)))]
    table = pd.read_csv(path)
    factors = [name for name in table.columns if name.startswith("f")]
    table = table.astype(dict.fromkeys(factors, "category"))
    if peer == "glum":
        from glum import GeneralizedLinearRegressor

        x, y = table[["x1", "x2", *factors]], table["y"].to_numpy(float)
        settings = {"family": "poisson", "alpha": 0, "drop_first": True}
        return lambda: list(GeneralizedLinearRegressor(**settings).fit(x, y).coef_[:2])
    if peer == "pyfixest":
        import pyfixest

        formula = f"y ~ x1 + x2 | {' + '.join(factors)}"
        return lambda: list(pyfixest.fepois(formula, table, vcov="iid").coef())
    raise SystemExit(f"no peer {peer}")


def main() -> None:
    peer, path, *sizes = sys.argv[1:]
    if peer == "simulate":
        simulate(path, int(sizes[0]), [int(count) for count in sizes[1:]])
        return
    report(work(peer, path))


if __name__ == "__main__":
    main()
