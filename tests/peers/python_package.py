"""Times the Python package beside its peers, from a data frame to estimates. It prints Markdown.

    python3 tests/peers/python_package.py [logistic] [factors] [small] [declared] [interrupt]

It needs a release build of the package, with scikit-learn, statsmodels, glum and polars.
"""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from compare import WORK, Timing, best_openblas_kernel, checked, header, row

os.environ |= best_openblas_kernel()

import cumulant
import numpy as np
import pandas as pd
import polars as pl
import statsmodels.api as sm
import statsmodels.formula.api as smf
from factor_peers import simulate, work
from sklearn.linear_model import LogisticRegression

Work = Callable[[], Any]
RNG = np.random.default_rng(1)


def timed(works: list[Work], rounds: int, calls: int = 1) -> list[Timing]:
    """The least time of each, taken in turn with the others, and its first two slopes."""
    best = [Timing(np.inf, [])] * len(works)
    for _ in range(rounds):
        for at, one in enumerate(works):
            # A peer's threads spin for a while after its work.
            time.sleep(0.3 if calls == 1 else 0)
            start = time.perf_counter()
            for _ in range(calls):
                found = one()
            seconds = (time.perf_counter() - start) / calls
            # A pair is the estimates, with their intercept, and the standard errors.
            slopes = np.asarray(found[0])[1:] if isinstance(found, tuple) else found
            best[at] = Timing(min(seconds, best[at].seconds), list(slopes)[:2])
    return best


def ours(formula: str, table: Any, family: Any, **options: Any) -> Any:
    fit = cumulant.glm(formula, table, family, **options)
    return fit.params, fit.bse


def show(title: str, works: dict[str, Work], rounds: int, calls: int = 1, unit: float = 1) -> None:
    header(title, "Time", "Times the first")
    timings = timed(list(works.values()), rounds, calls)
    for name, timing in zip(works, timings, strict=True):
        row(name, checked(timing, timings[0], name) / unit, timing.seconds / timings[0].seconds)


def logistic() -> None:
    x = RNG.standard_normal((1_000_000, 19))
    y = RNG.logistic(size=len(x)) < 0.2 + x @ RNG.normal(0, 20**-0.5, 19)
    names = [f"x{at}" for at in range(19)]
    table = pd.DataFrame(x, columns=names).assign(y=y.astype(float))
    formula = "y ~ " + " + ".join(names)

    def scikit(solver: str) -> Any:
        model = LogisticRegression(C=np.inf, solver=solver, tol=1e-6)
        return model.fit(table[names], table["y"]).coef_[0]

    def statsmodels() -> Any:
        fit = smf.glm(formula, table, family=sm.families.Binomial()).fit()
        return fit.params, fit.bse

    def summarised() -> Any:
        report = cumulant.glm(formula, table, "binomial").to_dict()
        return [it["estimate"] for it in report["coefficients"][1:]]

    works = {
        "Cumulant, pandas": partial(ours, formula, table, "binomial"),
        "Cumulant, polars": partial(ours, formula, pl.from_pandas(table), "binomial"),
        "Cumulant, with the summary": summarised,
        "scikit-learn, `lbfgs`": partial(scikit, "lbfgs"),
        "scikit-learn, `newton-cholesky`": partial(scikit, "newton-cholesky"),
        "statsmodels": statsmodels,
    }
    show("Logistic, 1,000,000 × 20, seconds", works, 5)


def factors() -> None:
    path = str(WORK / "tariff.csv")
    simulate(path, 500_000, [22, 11, 12, 400, 80])
    text = pd.read_csv(path)
    table = text.astype({f"f{at}": "category" for at in range(5)})
    works = {
        "Cumulant": partial(ours, "y ~ .", table, "poisson"),
        "Cumulant, from strings": partial(ours, "y ~ .", text, "poisson"),
        "glum": work("glum", path),
    }
    show("Poisson, 500,000 rows and five factors, seconds", works, 5)


def small() -> None:
    columns = {"x": RNG.normal(size=9), "y": RNG.gamma(4, 1, 9)}
    table, gamma = pd.DataFrame(columns), sm.families.Gamma(sm.families.links.Log())
    works = {
        "Cumulant, pandas": partial(ours, "y ~ x", table, "gamma"),
        "Cumulant, polars": partial(ours, "y ~ x", pl.DataFrame(columns), "gamma"),
        "Cumulant, a dict": partial(ours, "y ~ x", columns, "gamma"),
        "statsmodels": lambda: smf.glm("y ~ x", table, family=gamma).fit().params.iloc[1:],
    }
    show("Gamma, 9 × 2, µs", works, 30, 50, 1e-6)


def declared() -> None:
    table = pd.DataFrame(RNG.normal(size=(200_000, 4)), columns=list("abcd"))
    table["y"] = RNG.rayleigh(np.exp(0.2 * table.a))
    density = "log(pi / 2 * y / mean^2) - pi / 4 * (y / mean)^2"
    family = cumulant.Family(
        "mine", support="positive", parameters={"mean": "positive"}, log_density=density
    )
    (WORK / "mine.toml").write_text(family.text)
    families = {"Built in": "rayleigh", "`Family`": family, "A file": WORK / "mine.toml"}
    works: dict[str, Work] = {
        name: partial(ours, "y ~ .", table, it, method="firth") for name, it in families.items()
    }
    show("Rayleigh, 200,000 × 5, Firth, seconds", works, 7)


def interrupt() -> None:
    table = pd.DataFrame(RNG.normal(size=(200_000, 2)), columns=["x", "y"])
    table["wide"], table["deep"] = RNG.integers(0, 3000, (2, len(table)))
    few = table.head(9)
    works: dict[str, Work] = {
        "A bootstrap of 9 rows": partial(
            cumulant.glm, "y ~ x", few, method="bootstrap", replicates=30_000_000
        ),
        "A study": partial(cumulant.study, paper=True),
        "Two factors of 3,000 levels": partial(cumulant.glm, "y ~ C(wide) * x + C(deep)", table),
    }
    header("From Ctrl-C to `KeyboardInterrupt`", "Seconds", "Until its threads rest")
    for name, one in works.items():
        count, sent = threading.active_count(), time.perf_counter() + 2
        threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            one()
            raise SystemExit(f"{name} ended too soon")
        except KeyboardInterrupt:
            raised = time.perf_counter() - sent
        while threading.active_count() > count:
            time.sleep(0.005)
        row(name, raised, time.perf_counter() - sent)


if __name__ == "__main__":
    parts = {it.__name__: it for it in (logistic, factors, small, declared, interrupt)}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    WORK.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", FutureWarning)
    for part in sys.argv[1:] or parts:
        parts[part]()
