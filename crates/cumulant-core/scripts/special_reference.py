"""Reference values for the tests of `special`, `Real` and `links`. From the crate's folder:

    python3 scripts/special_reference.py > tests/it/data/special.txt

A line holds a name, then the arguments, then the results.
"""

from collections.abc import Callable
from functools import partial

import mpmath as mp

mp.mp.dps = 50
Function = Callable[[mp.mpf], mp.mpf]
Tails = tuple[mp.mpf, mp.mpf]


def emit(name: str, *numbers: mp.mpf | float) -> None:
    print(name, *(repr(float(number)) for number in numbers))


def table(name: str, f: Function, points: list[float]) -> None:
    for x in points:
        emit(name, x, f(mp.mpf(x)))


def integrate_tail(log_density: Function, start: mp.mpf, slope: mp.mpf, spread: mp.mpf) -> Tails:
    """Both tails of a log-concave density, integrating downhill from `start`."""
    step = mp.sign(-slope or 1) / (1 + abs(slope) + 1 / spread)
    top = log_density(start)
    knots = [0, 1]
    while log_density(start + step * knots[-1]) > top - 70:
        knots.append(2 * knots[-1])
    area = mp.quad(lambda t: mp.exp(log_density(start + step * t) - top), knots, maxdegree=5)
    tail = area * abs(step) * mp.exp(top)
    return (tail, 1 - tail) if step < 0 else (1 - tail, tail)


def gamma_tails(a: mp.mpf, x: mp.mpf) -> Tails:
    if a < 1000:
        return mp.gammainc(a, 0, x, regularized=True), mp.gammainc(a, x, regularized=True)
    constant = mp.loggamma(a)
    return integrate_tail(lambda u: a * u - mp.exp(u) - constant, mp.log(x), a - x, a**-0.5)


def beta_tails(a: mp.mpf, b: mp.mpf, x: mp.mpf) -> Tails:
    if max(a, b) < 1000:
        with mp.workdps(350):
            lower = mp.betainc(a, b, 0, x, regularized=True)
            return lower, 1 - lower
    constant = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
    return integrate_tail(
        lambda u: a * u - (a + b) * mp.log1p(mp.exp(u)) - constant,
        mp.log(x / (1 - x)),
        a - (a + b) * x,
        ((a + b) * x * (1 - x)) ** -0.5,
    )


def ln_normal_cdf(x: mp.mpf) -> mp.mpf:
    return mp.log(mp.ncdf(x)) if x < 0 else mp.log1p(-mp.ncdf(-x))


def normal_quantile(p: mp.mpf) -> mp.mpf:
    with mp.workdps(400):
        return mp.sqrt(2) * mp.erfinv(2 * p - 1)


def stirling(x: mp.mpf) -> list[mp.mpf]:
    with mp.workdps(120):
        return [
            mp.loggamma(x) - (x - 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2,
            mp.psi(0, x) - mp.log(x) + 0.5 / x,
            mp.psi(1, x) - 1 / x - 0.5 / x**2,
            mp.psi(2, x) + 1 / x**2 + 1 / x**3,
        ]


SHAPES = [1e-90, 1e-9, 0.01, 0.5, 1, 1.4616, 2, 2.5, 3.7, 6.3, 7.999, 8, 8.001, 20, 171.7, 1e6, 1e16]
NORMAL = [-37.3, -26.1, -12.7, -5.1, -2.2, -0.7, -1e-9, 0, 0.3, 1, 1.96, 4.4, 8.3, 17.9, 26.1]
table("ln_gamma", mp.loggamma, [1e-300, *SHAPES, 1e300])
for order, function in enumerate(["digamma", "trigamma", "tetragamma"]):
    table(function, partial(mp.psi, order), [*SHAPES, 1e100])
for shape in SHAPES:
    emit("stirling_remainder", shape, *stirling(mp.mpf(shape)))
table("ln_gap", lambda r: r - 1 - mp.log(r), [1e-310, 0.1, 0.7, 0.71, 1 - 1e-9, 1.001, 1.41, 1.42, 9, 1e300])
table("erfc", mp.erfc, NORMAL)
table("normal_cdf", mp.ncdf, NORMAL)
table("ln_normal_cdf", ln_normal_cdf, [-1e9, -300.5, *NORMAL])
table("mills_ratio", lambda x: mp.ncdf(-x) / mp.npdf(x), [abs(x) for x in [*NORMAL, 300.5, 1e9]])
PROBABILITIES = [5e-324, 1e-300, 1e-50, 1e-9, 0.025, 0.2, 0.374, 0.376, 0.5, 0.5 + 1e-12, 0.63, 1 - 1e-15]
table("normal_quantile", normal_quantile, PROBABILITIES)

for a in [1e-8, 0.01, 0.5, 1, 3.7, 60, 499, 501, 2e4, 5e8, 1e16]:
    spread = [a + z * a**0.5 for z in [-25, -5, -0.4, 0, 1.2, 6, 25]]
    for x in [*spread, *([1e-30, 0.02, 0.9, a + 1, 40, 600] if a < 100 else [])]:
        if x > 0:
            emit("gamma_tails", a, x, *gamma_tails(mp.mpf(a), mp.mpf(x)))

for a, b in [
    (1e-6, 3), (0.02, 0.03), (0.5, 0.5), (0.5, 15), (2, 3), (7.5, 90), (400, 480), (0.001, 1e7),
    (0.5, 5e8), (3, 1e14), (499, 1e9), (501, 502), (1e3, 5e8), (3e8, 5e8), (1e15, 4e15),
]:  # fmt: skip
    mean, sd = a / (a + b), (a * b / (a + b + 1)) ** 0.5 / (a + b)
    spread = [mean + z * sd for z in [-20, -3, -0.3, 0, 0.8, 4, 20]]
    centre = (a + 1) / (a + b + 2)
    for x in [*spread, *([c * centre for c in [1e-9, 0.99, 1.01, 1.9, 200]] if a < 10 else [])]:
        if 0 < x < 1:
            emit("beta_tails", a, b, x, *beta_tails(mp.mpf(a), mp.mpf(b), mp.mpf(x)))

TAILS = [-700, -37, -8.5, -1, -1e-3, 0, 0.4, 3, 6.2, 37]
INVERSES: dict[str, tuple[Function, list[float]]] = {
    "identity": (lambda eta: eta, [-3, 0.5]),
    "log": (mp.exp, [*TAILS, -1e-12, 700]),
    "sqrt": (lambda eta: eta**2, [1e-9, 1 - 1e-12, 1e9]),
    "inverse": (lambda eta: 1 / eta, [-4, 1e-9, 3, 1e9]),
    "inverse-squared": (lambda eta: eta**-0.5, [1e-18, 3, 1e18]),
    "logit": (lambda eta: 1 / (1 + mp.exp(-eta)), [*TAILS, 700]),
    "probit": (mp.ncdf, TAILS[1:]),
    "cloglog": (lambda eta: -mp.expm1(-mp.exp(eta)), TAILS[:-1]),
    "cauchit": (lambda eta: 0.5 + mp.atan(eta) / mp.pi, [-1e90, *TAILS, 1e90]),
}
for name, (inverse, etas) in INVERSES.items():
    for eta in etas:
        with mp.workdps(400):
            theta, first, second = mp.diffs(inverse, mp.mpf(eta), 2)
            emit(f"link:{name}", eta, theta, 1 - theta, first, second)

ANY, POSITIVE = [-30, -1.3, 0.2, 4], [1e-9, 0.7, 3, 1e9]
REALS: dict[str, tuple[Function, list[float]]] = {
    "recip": (lambda x: 1 / x, ANY),
    "sqrt": (mp.sqrt, POSITIVE),
    "ln": (mp.log, POSITIVE),
    "ln_1p": (mp.log1p, POSITIVE),
    "exp": (mp.exp, ANY),
    "exp_m1": (mp.expm1, [*ANY, 1e-9]),
    "cube": (lambda x: x**3, [*ANY, 0]),
    "power": (lambda x: x**2.5, POSITIVE),
    "self_power": (lambda x: x**x, POSITIVE[:-1]),
    "abs": (abs, ANY),
    "sin": (mp.sin, ANY),
    "cos": (mp.cos, ANY),
    "tan": (mp.tan, ANY),
    "atan": (mp.atan, ANY),
    "sinh": (mp.sinh, [*ANY, 1e-9]),
    "cosh": (mp.cosh, ANY),
    "tanh": (mp.tanh, [*ANY, 1e-9]),
    "softplus": (lambda x: mp.log1p(mp.exp(x)), [*ANY, 600]),
    "ln_gamma": (mp.loggamma, POSITIVE),
    "erfc": (mp.erfc, ANY[1:]),
    "normal_cdf": (mp.ncdf, ANY),
    "ln_normal_cdf": (ln_normal_cdf, [-1e6, -36, *ANY]),
}
for name, (f, points) in REALS.items():
    for x in points:
        with mp.workdps(320 if x == 600 else 60):
            emit(f"real:{name}", x, *mp.diffs(f, mp.mpf(x), 2))
