"""Derives the constants of `special`. From the crate's folder:

    python3 scripts/special_coefficients.py > src/special/coefficients.rs

Each polynomial interpolates at Chebyshev nodes, which is within a small factor of minimax.
"""

from collections.abc import Callable, Iterable

import mpmath as mp

mp.mp.dps = 80
HALF = mp.mpf(1) / 2
Function = Callable[[mp.mpf], mp.mpf]


def emit(name: str, doc: str, values: Iterable[mp.mpf]) -> None:
    rows = [f"    {float(value)!r},\n" for value in values]
    print(f"\n/// {doc}\npub(super) const {name}: [f64; {len(rows)}] = [\n{''.join(rows)}];")


def fit(name: str, doc: str, f: Function, lower: float, upper: float, terms: int) -> None:
    highest_first, error = mp.chebyfit(f, [lower, upper], terms, error=True)
    emit(name, f"{doc} Error {float(error):.0e}.", reversed(highest_first))


def ln_series(z: mp.mpf) -> mp.mpf:
    return 2 * mp.hyp2f1(1, 1.5, 2.5, z) / 3


def stirling(order: int) -> Function:
    def scaled(w: mp.mpf) -> mp.mpf:
        x = 1 / mp.sqrt(max(w, mp.mpf(10) ** -30))
        remainder = [
            lambda: mp.loggamma(x) - (x - HALF) * mp.log(x) + x - mp.log(2 * mp.pi) / 2,
            lambda: mp.psi(0, x) - mp.log(x) + HALF / x,
            lambda: mp.psi(1, x) - 1 / x - HALF / x**2,
            lambda: mp.psi(2, x) + 1 / x**2 + 1 / x**3,
        ][order]()
        return remainder * x ** (order + 1)

    return scaled


def mills(t: mp.mpf) -> mp.mpf:
    if t > 1 - mp.mpf(10) ** -20:
        return mp.mpf(1)
    x = 10 / (1 - t) - 5
    return (x + 5) * mp.ncdf(-x) / mp.npdf(x)


def central_quantile(square: mp.mpf) -> mp.mpf:
    q = mp.sqrt(max(square, mp.mpf(10) ** -60))
    return mp.sqrt(2) * mp.erfinv(2 * q) / q


def tail_quantile(u: mp.mpf) -> mp.mpf:
    t = 1 / u
    return t - mp.findroot(lambda x: mp.log(mp.ncdf(-x)) + t * t / 2, t)


def legendre(n: int) -> tuple[list[mp.mpf], list[mp.mpf]]:
    coefficients = mp.taylor(lambda x: mp.legendre(n, x), 0, n)
    roots = sorted(mp.polyroots(coefficients[::-1], maxsteps=500, extraprec=200))
    weights = [(1 - x * x) / (n * mp.legendre(n - 1, x)) ** 2 for x in roots]
    return [(1 + x) / 2 for x in roots], weights


print("//! Written by `scripts/special_coefficients.py`. Polynomials start with the constant term.")
fit("EXP", "2(eʳ − 1 − r)/r² for |r| ≤ ½ ln 2.", lambda r: mp.hyp1f1(1, 3, r), -0.3466, 0.3466, 10)
fit("EXP2", "2ʳ for |r| ≤ ½.", lambda r: mp.power(2, r), -0.5, 0.5, 10)
fit("LN", "(2 atanh s − 2s)/s³ in s², for |s| ≤ 3 − 2√2.", ln_series, 0, 0.02944, 7)
for k, prime in enumerate(["", "′", "″", "‴"]):
    doc = f"x^{k + 1} S{prime}(x) in 1/x², for Stirling's remainder S and x ≥ 8."
    fit(f"STIRLING_{k}", doc, stirling(k), 0, 1 / 64, 7 if k < 2 else 8)
fit("MILLS", "(x + 5) Φ(−x)/φ(x) in (x − 5)/(x + 5), for x ≥ 0.", mills, -1, 1, 24)
fit("CENTRAL_QUANTILE", "Φ⁻¹(½ + q)/q in q², for |q| ≤ ⅛.", central_quantile, 0, 1 / 64, 10)
fit("TAIL_QUANTILE", "t + Φ⁻¹(exp(−t²/2)) in 1/t, for 1.39 ≤ t ≤ 39.", tail_quantile, 1 / 39, 0.72, 8)
nodes, weights = legendre(16)
emit("LEGENDRE_NODES", "The Gauss–Legendre nodes on (0, 1).", nodes)
emit("LEGENDRE_WEIGHTS", "Their weights.", weights)
