"""Derivatives and cumulants where the textbook formulas cancel, from those same formulas in
hundreds of digits. From the crate's folder:

    python3 scripts/extremes.py > tests/it/data/extremes.txt

A `derivatives` line holds μ, φ, y, then ℓ, ℓ_μ, ℓ_φ, ℓ_μμ, ℓ_μφ, ℓ_φφ. A `cumulants` line holds
μ, φ, then κ_ab, κ_abc and κ_ab^(c), each flattened. A `dispersion` line holds μ, φ, then κ_φφ,
κ_φφφ, κ_φφ^(μ) and κ_φφ^(φ).
"""

from collections.abc import Callable, Iterable
from itertools import product

import mpmath as mp
from mpmath import digamma, log, loggamma, mpf

mp.mp.dps = 300


def emit(name: str, numbers: Iterable[mpf | float]) -> None:
    print(name, *(repr(float(number)) for number in numbers))


def partial(f: Callable[..., mpf], point: list[mpf], axes: Iterable[int]) -> mpf:
    """Nested central differences, with steps in proportion to the point."""
    axes = list(axes)
    if not axes:
        return f(*point)
    step = point[axes[0]] * mpf(10) ** -25
    moved = [[x + s * step * (i == axes[0]) for i, x in enumerate(point)] for s in (1, -1)]
    return (partial(f, moved[0], axes[1:]) - partial(f, moved[1], axes[1:])) / (2 * step)


def gamma(mu: mpf, phi: mpf, y: mpf, ln_y: mpf) -> mpf:
    return (ln_y - log(mu * phi) - y / mu) / phi - loggamma(1 / phi) - ln_y


def omega(mu: mpf, m: mpf) -> mpf:
    return m * mu**2 * mp.exp(2 * (loggamma(m) - loggamma(m + 0.5)))


def nakagami(mu: mpf, m: mpf, square: mpf, ln_y: mpf) -> mpf:
    rate = m / omega(mu, m)
    return log(2) + m * log(rate) - loggamma(m) + (2 * m - 1) * ln_y - rate * square


def beta(mu: mpf, phi: mpf, ln_y: mpf, ln_rest: mpf) -> mpf:
    a, b = mu * phi, (1 - mu) * phi
    return loggamma(phi) - loggamma(a) - loggamma(b) + (a - 1) * ln_y + (b - 1) * ln_rest


def weibull(mu: mpf, k: mpf, y: mpf) -> mpf:
    z = (y * mp.gamma(1 + 1 / k) / mu) ** k
    return log(k * z / y) - z


def negative_binomial(mu: mpf, phi: mpf, y: mpf) -> mpf:
    k = 1 / phi
    ways = loggamma(y + k) - loggamma(k) - loggamma(y + 1)
    return ways + y * log(phi * mu) - (y + k) * mp.log1p(phi * mu)


def derivatives(name: str, density: Callable[..., mpf], *point: float) -> None:
    values = [partial(density, [*map(mpf, point)], a) for a in [(), (0,), (1,), (0, 0), (0, 1), (1, 1)]]
    emit(f"derivatives:{name}", [*point, *values])


def cumulants(name: str, expected: Callable[..., mpf], mu: float, phi: float) -> None:
    """`expected` is the mean log-density at its first two arguments, under its last two."""
    point = [mpf(mu), mpf(phi)] * 2
    triples = list(product((0, 1), repeat=3))
    second = [partial(expected, point, ab) for ab in product((0, 1), repeat=2)]
    third = [partial(expected, point, abc) for abc in triples]
    slope = [t + partial(expected, point, (a, b, c + 2)) for t, (a, b, c) in zip(third, triples)]
    emit(f"cumulants:{name}", [mu, phi, *second, *third, *slope])


def expected_gamma(mu: mpf, phi: mpf, mu0: mpf, phi0: mpf) -> mpf:
    return gamma(mu, phi, mu0, digamma(1 / phi0) + log(mu0 * phi0))


def expected_nakagami(mu: mpf, m: mpf, mu0: mpf, m0: mpf) -> mpf:
    return nakagami(mu, m, omega(mu0, m0), (digamma(m0) + log(omega(mu0, m0) / m0)) / 2)


def expected_beta(mu: mpf, phi: mpf, mu0: mpf, phi0: mpf) -> mpf:
    return beta(mu, phi, *(digamma(share * phi0) - digamma(phi0) for share in (mu0, 1 - mu0)))


def expected_weibull(mu: mpf, k: mpf, mu0: mpf, k0: mpf) -> mpf:
    ratio = mu0 / mp.gamma(1 + 1 / k0) * mp.gamma(1 + 1 / k) / mu
    return log(k) + k * (log(ratio) - mp.euler / k0) - ratio**k * mp.gamma(1 + k / k0)


def polygamma_shift(order: int, mu: mpf, k: mpf) -> mpf:
    """|E ψ⁽ᵒʳᵈᵉʳ⁾(k + Y) − ψ⁽ᵒʳᵈᵉʳ⁾(k)|, from the probability generating function of Y."""

    def integrand(u: mpf) -> mpf:
        t = mp.exp(u)
        gap = -mp.expm1(-t)
        return t ** (order + 1) * mp.exp(-k * t) * -mp.expm1(-k * mp.log1p(mu / k * gap)) / gap

    knots = [log(250 / k) - depth for depth in (120, 80, 50, 32, 20, 12, 7, 4, 2, 1, 0)]
    return mp.quad(integrand, knots, method="gauss-legendre", maxdegree=6)


def dispersion_cumulants(mu: float, phi: float) -> None:
    def second(mu: mpf, phi: mpf) -> mpf:
        return (mu * phi / (mu + 1 / phi) - polygamma_shift(1, mu, 1 / phi)) / phi**4

    with mp.workdps(110):
        point, k = [mpf(mu), mpf(phi)], 1 / mpf(phi)
        information = second(*point)
        third = -(polygamma_shift(2, point[0], k) - k**-2 + (k + mu) ** -2) * k**6 - 6 * k * information
        slopes = [partial(second, point, [axis]) for axis in (0, 1)]
        emit("dispersion:negative-binomial", [mu, phi, information, third, *slopes])


for shape in [0.02, 3.7, 7.9, 1e4, 1e9, 1e16]:
    for mean, z in [(1e-9, -1.3), (1e9, 2.1)]:
        y = mean * float(mp.exp(z / (1 + shape) ** 0.5))
        derivatives("gamma", lambda mu, phi, y: gamma(mu, phi, y, log(y)), mean, 1 / shape, y)
        derivatives("nakagami", lambda mu, m, y: nakagami(mu, m, y * y, log(y)), mean, shape, y)
        derivatives("weibull", weibull, mean, shape, mean * float(mp.exp(z / (1 + shape))))
    cumulants("gamma", expected_gamma, 1e-9, 1 / shape)
    cumulants("nakagami", expected_nakagami, 1e9, shape)
    cumulants("weibull", expected_weibull, 2.5, shape)
    for mean, z in [(1e-9, -1.3), (0.3, 2.1), (0.999, -0.4)]:
        odds = mean / (1 - mean) * mp.exp(z / (1 + shape * mean * (1 - mean)) ** 0.5)
        y = float(odds / (1 + odds))
        derivatives("beta", lambda mu, phi, y: beta(mu, phi, log(y), log(1 - y)), mean, shape, y)
        cumulants("beta", expected_beta, mean, shape)

for mean, phi in product([1e-100, 1e-6, 2.5, 300, 1e9], [1e-14, 1e-7, 0.009, 0.011, 0.6, 1e3]):
    deviation = (mean + phi * mean**2) ** 0.5
    for count in sorted({0, 1, 2, round(mean + 0.2 * deviation), round(mean + 3 * deviation)}):
        with mp.workdps(500):
            derivatives("negative-binomial", negative_binomial, mean, phi, count)

for mean, phi in [
    (1e-6, 1e-14), (1e-6, 0.6), (0.5, 1e4), (2.5, 1e-14), (2.5, 0.6), (20, 1), (20, 2), (480, 1e-9),
    (520, 1e-9), (600, 0.05), (1e9, 1e-14), (1e9, 1e-7), (1e9, 0.6), (1e9, 1e3),
]:  # fmt: skip
    dispersion_cumulants(mean, phi)
