"""Each function of a declared density, with its derivatives, by mpmath. From the crate's folder:

    python3 scripts/functions.py > tests/it/data/functions.txt

A line holds an expression, then a and b, then its value and its derivatives in a, aa, b, ab and bb.
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60
Function = Callable[[mp.mpf, mp.mpf], mp.mpf]
Points = list[tuple[float, float]]

ORDERS = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (0, 2)]
POSITIVE: Points = [(0.03, 0.7), (0.6, 0.8), (2.3, 1.7)]
SIGNED: Points = [(-1.9, 1.3), (1e-9, 0.4), *POSITIVE]
BESSEL: Points = [
    (x, order) for x in (1e-30, 1e-3, 0.8, 7, 19.9, 20.1, 300, 1e9) for order in (0, 0.5, -0.7, 3.2, 40)
]

CASES: list[tuple[str, Function, Points]] = [
    ("log(a * b)", lambda a, b: mp.log(a * b), [*POSITIVE, (-2, -3)]),
    ("log1p(a * b)", lambda a, b: mp.log1p(a * b), SIGNED[1:]),
    ("log(1 + exp(a * b))", lambda a, b: mp.log1p(mp.exp(a * b)), [*SIGNED, (-30, 2), (30, 1)]),
    ("exp(a / b)", lambda a, b: mp.exp(a / b), SIGNED),
    ("expm1(a * b)", lambda a, b: mp.expm1(a * b), SIGNED),
    ("log(sqrt(a * b)) + sqrt(a + b)", lambda a, b: mp.log(a * b) / 2 + mp.sqrt(a + b), POSITIVE),
    ("log(abs(a) * b) + abs(a - b)", lambda a, b: mp.log(abs(a) * b) + abs(a - b), SIGNED),
    ("a^b + a^-2.5 * b^3 + b^0.3", lambda a, b: a**b + a**-2.5 * b**3 + b**0.3, POSITIVE),
    ("a^17 / b / 3", lambda a, b: a**17 / b / 3, SIGNED),
    ("sin(a) * cos(b) + tan(a * b)", lambda a, b: mp.sin(a) * mp.cos(b) + mp.tan(a * b), SIGNED),
    ("atan(a * b)", lambda a, b: mp.atan(a * b), SIGNED),
    ("sinh(a) * cosh(b) + tanh(a * b)", lambda a, b: mp.sinh(a) * mp.cosh(b) + mp.tanh(a * b), SIGNED),
    ("lgamma(a * b) + gamma(a)", lambda a, b: mp.loggamma(a * b) + mp.gamma(a), POSITIVE),
    ("lbeta(a, b) + beta(b, a)", lambda a, b: mp.log(mp.beta(a, b)) + mp.beta(a, b), POSITIVE),
    ("lchoose(a, b) + choose(a, b)", lambda a, b: mp.log(c := mp.binomial(a, b)) + c, POSITIVE),
    ("lfactorial(a) * factorial(b)", lambda a, b: mp.loggamma(a + 1) * mp.factorial(b), POSITIVE),
    ("erf(a * b)", lambda a, b: mp.erf(a * b), SIGNED),
    ("erfc(a * b)", lambda a, b: mp.erfc(a * b), SIGNED),
    ("pnorm(a * b) + dnorm(a + b)", lambda a, b: mp.ncdf(a * b) + mp.npdf(a + b), SIGNED),
    ("log(pnorm(a * b))", lambda a, b: mp.log(mp.ncdf(a * b)), [*SIGNED, (-300, 2)]),
    ("plogis(a * b)", lambda a, b: 1 / (1 + mp.exp(-a * b)), SIGNED),
    ("min(a, b)^2 * max(a, b)", lambda a, b: min(a, b) ** 2 * max(a, b), SIGNED),
    ("ifelse(a > 0, log(a), a) * b", lambda a, b: (mp.log(a) if a > 0 else a) * b, SIGNED),
    ("log(bessel_i_scaled(a, b))", lambda a, b: mp.log(mp.besseli(b, a)) - a, [*BESSEL, (4e3, 99)]),
    ("log(bessel_k_scaled(a, b))", lambda a, b: mp.log(mp.besselk(b, a)) + a, [*BESSEL, (9, -400)]),
]


def terms(function: Function, a: float, b: float) -> list[mp.mpf]:
    """By steps in proportion to each argument, unless it is zero."""
    u, v = mp.mpf(abs(a) or 1), mp.mpf(abs(b) or 1)
    step = mp.mpf(10) ** -15
    return [
        mp.diff(lambda s, t: function(a + s * u, b + t * v), (0, 0), (m, n), h=step) / u**m / v**n
        for m, n in ORDERS
    ]


for text, function, points in CASES:
    for point in points:
        print(text, "|", *(repr(float(number)) for number in (*point, *terms(function, *point))))
