"""Signals, threads, forks and odd input."""

import contextlib
import multiprocessing
import os
import random
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cumulant

SMALL = {"y": [0.8, 1.3, 0.4, 1.9, 1.1, 0.6], "x": [1, 2, 3, 4, 5, 6]}
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals or fork")


def endless(**options):
    """It would take hours."""
    cumulant.study("~ x", SMALL, "gamma", truth=[0, 0.1, 0.5], runs=10**9, **options)


def threads_end(count):
    """Waits for work that was left to stop. The deadline only keeps a failure from hanging."""
    deadline = time.monotonic() + 60
    while threading.active_count() > count and time.monotonic() < deadline:
        time.sleep(0.01)
    return threading.active_count() <= count


@on_unix
def test_ctrl_c_stops_the_work_and_other_threads_run_meanwhile():
    count, has_begun = threading.active_count(), threading.Event()

    def interrupt():
        has_begun.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        endless(progress=lambda *_: has_begun.set())
    assert threads_end(count)
    assert cumulant.glm("y ~ 1", SMALL).params[0] == pytest.approx(np.mean(SMALL["y"]))


def test_a_small_table_with_long_work_reports_progress_and_can_be_stopped():
    count, seen = threading.active_count(), []

    def watch(*progress):
        seen.append(progress)
        if seen[-1][0] == "replicates":
            raise TimeoutError

    with pytest.raises(TimeoutError):
        cumulant.glm(
            "y ~ x", SMALL, "gamma", method="bootstrap", replicates=30_000_000, progress=watch
        )
    assert seen[-1][2] == 30_000_000 and threads_end(count)


def test_progress_is_a_line_that_is_cleared(monkeypatch):
    lines = []

    class Terminal:
        def isatty(self):
            return True

        def flush(self):
            if len(lines) == 2:
                raise KeyboardInterrupt

        write = lines.append

    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(KeyboardInterrupt):
        endless()
    assert "of 1,000,000,000 runs" in lines[0] and not "".join(lines[2:]).strip()


def test_fits_on_many_threads_agree(large):
    with ThreadPoolExecutor(4) as pool:
        found = list(
            pool.map(
                lambda _: cumulant.glm("count ~ x + site", large, "poisson").to_dict(), range(8)
            )
        )
    assert all(it == found[0] for it in found)


def bootstrapped():
    return cumulant.glm("y ~ x", SMALL, "rayleigh", method="bootstrap").params.tolist()


@on_unix
def test_a_forked_process_has_threads_of_its_own():
    expected = bootstrapped()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(bootstrapped).get(60) == expected


def test_odd_input_is_a_result_or_a_typed_error():
    rng = random.Random(1)
    odd = [
        None,
        -1,
        0,
        2**70,
        1e308,
        np.nan,
        "",
        "x",
        "\0",
        "~ x",
        "(" * 999,
        b"y",
        [],
        [1.0],
        {},
        {"zero": 0.5},
        True,
    ]
    keywords = [
        "link",
        "method",
        "weights",
        "cluster",
        "dispersion",
        "censor_below",
        "zeros",
        "parameters",
        "start",
        "seed",
        "level",
        "robust",
        "intervals",
    ]
    values = [0, 1, -1, 1e300, 1e-300, np.inf, None, "a", "\ud800", True]
    families = list(cumulant.families().table["name"])
    outcomes = set()
    for _ in range(1500):
        table = {
            name: [rng.choice(values) if rng.random() < 0.1 else it for it in column]
            for name, column in SMALL.items()
        }
        options = {rng.choice(keywords): rng.choice(odd) for _ in range(rng.randrange(2))}
        formula = rng.choice(
            ["y ~ x", "y ~ .", "y ~ poly(x, 5)", "y ~ factor(x)", "y ~ 0", rng.choice(odd)]
        )
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(cumulant.CumulantError):
            outcomes.add("tried")
            fit = cumulant.glm(formula, table, rng.choice(families[:9]), **options)
            outcomes.add(len(fit.conf_int()) > 0)
            repr(fit), fit.predict(table), fit.resid_quantile
    assert outcomes == {"tried", True, False}
