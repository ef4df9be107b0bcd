"""`python_peers.py PEER FAMILY COLUMNS FILE`, with the files and output of the `speed` benchmark."""

import sys
import time
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# The loosest that brings each peer within about 1e-4 of the estimate.
TOLERANCE = 1e-6


def fitter(peer: str, family: str, x: Array, y: Array) -> Callable[[], Array]:
    """The work to time. Peers that add their own intercept are spared the column of ones."""
    slopes = np.ascontiguousarray(x[:, 1:])

    def of(model: object) -> Array:
        model.fit(slopes, y)
        return np.append(model.intercept_, model.coef_)

    if peer == "product":
        return lambda: (x.T @ x)[:0, 0]
    if family == "zero-inflated":
        from statsmodels.discrete.count_model import ZeroInflatedPoisson

        # `peer` is the optimiser. The zero part's coefficients come first.
        settings = {"method": peer, "maxiter": 1000, "disp": False}
        return lambda: np.roll(ZeroInflatedPoisson(y, x, x[:, :5]).fit(**settings).params, -5)
    if peer == "glum":
        from glum import GeneralizedLinearRegressor

        link = {"binomial": "logit", "gamma": "log"}[family]
        return lambda: of(GeneralizedLinearRegressor(alpha=0, family=family, link=link))
    if peer in ("lbfgs", "newton-cholesky"):
        from sklearn.linear_model import GammaRegressor, LogisticRegression

        options = {"solver": peer, "tol": TOLERANCE, "max_iter": 1000}
        if family == "gamma":
            return lambda: of(GammaRegressor(alpha=0, **options))
        return lambda: of(LogisticRegression(C=np.inf, **options))
    if peer == "statsmodels":
        import statsmodels.api as sm

        kinds = sm.families
        kind = kinds.Gamma(kinds.links.Log()) if family == "gamma" else kinds.Binomial()
        return lambda: sm.GLM(y, x, family=kind).fit().params
    if peer in ("numpy", "numba"):
        from firthmodels import FirthLogisticRegression

        return lambda: of(FirthLogisticRegression(backend=peer))
    raise SystemExit(f"no peer {peer}")


def report(fit: Callable[[], Iterable[float]]) -> None:
    """Prints the least time of several runs, and the coefficients."""
    times: list[float] = []
    while len(times) < 2 or (sum(times) < 3 and len(times) < 20):
        start = time.perf_counter()
        coefficients = fit()
        times.append(time.perf_counter() - start)
    print(min(times), *coefficients)


def main() -> None:
    peer, family, columns, path = sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4]
    values = np.fromfile(path, "<f8")
    rows = len(values) // (columns + 1)
    report(fitter(peer, family, values[:-rows].reshape(rows, columns), values[-rows:]))


if __name__ == "__main__":
    main()
