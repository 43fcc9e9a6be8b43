"""Standard test functions with known answers.

The reliability problems are those of the RPrepo and otbenchmark collections, under their names.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from scipy import stats

import uq

ROOT2 = math.sqrt(2)


class Problem(NamedTuple):
    """A ``function`` of named arrays, and its ``answer``: a probability, or total indices."""

    function: Callable
    inputs: uq.Inputs
    answer: float | tuple[float, ...]


def _numbered(*variables: uq.Distribution) -> uq.Inputs:
    return uq.Inputs({f"x{i}": variable for i, variable in enumerate(variables, 1)})


def _problem(formula: Callable, inputs: uq.Inputs, answer: float | tuple[float, ...]) -> Problem:
    return Problem(lambda x: formula(*(x[name] for name in inputs)), inputs, answer)


def standard_normals(count: int) -> uq.Inputs:
    return _numbered(*[uq.Normal(mean=0, std=1)] * count)


def _uniforms(count: int, low: float, high: float) -> uq.Inputs:
    return _numbered(*[uq.Uniform(low=low, high=high)] * count)


def _ishigami_totals(a: float = 7, b: float = 0.1) -> tuple[float, ...]:
    one, two, both = (1 + b * math.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * math.pi**8 / 225
    return tuple(part / (one + two + both) for part in (one + both, two, both))


_G = np.array([0.0, 9.0, 99.0])


def _g_totals() -> tuple[float, ...]:
    parts = 1 / (3 * (1 + _G) ** 2)
    return tuple(parts / (1 + parts) * np.prod(1 + parts) / (np.prod(1 + parts) - 1))


def _borehole(*x: np.ndarray) -> np.ndarray:
    well, reach, upper, upper_head, lower, lower_head, length, conductivity = x
    log = np.log(reach / well)
    resistance = 1 + 2 * length * upper / (log * well**2 * conductivity) + upper / lower
    return 2 * math.pi * upper * (upper_head - lower_head) / (log * resistance)


_BOREHOLE_RANGES = (
    (63070, 115600),
    (990, 1110),
    (63.1, 116),
    (700, 820),
    (1120, 1680),
    (9855, 12045),
)


def _borehole_totals() -> tuple[float, ...]:
    """By a full Gauss grid, since there is no closed form. They round to the published ones."""
    rules = [hermegauss(10), hermegauss(7), *[leggauss(4)] * 6]
    axes = [0.1 + 0.0161812 * rules[0][0], np.exp(7.71 + 1.0056 * rules[1][0])]
    axes += [np.interp(rules[2][0], (-1, 1), ends) for ends in _BOREHOLE_RANGES]
    flow = _borehole(*np.ix_(*axes))
    shares = np.ix_(*(weights / weights.sum() for _, weights in rules))
    mass = math.prod(shares)
    left = [flow - np.sum(share * flow, axis=i, keepdims=True) for i, share in enumerate(shares)]
    variance = np.sum(mass * (flow - np.sum(mass * flow)) ** 2)
    return tuple(float(np.sum(mass * part**2) / variance) for part in left)


SENSITIVITY = {
    "Ishigami": _problem(
        lambda a, b, c: np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2,
        _uniforms(3, -math.pi, math.pi),
        _ishigami_totals(),
    ),
    "g-function": _problem(
        lambda *x: np.prod((np.abs(4 * np.transpose(x) - 2) + _G) / (1 + _G), axis=1),
        _uniforms(3, 0, 1),
        _g_totals(),
    ),
    "borehole": _problem(
        _borehole,
        _numbered(
            uq.Normal(mean=0.1, std=0.0161812),
            uq.Lognormal(median=math.exp(7.71), beta=1.0056),
            *(uq.Uniform(low=low, high=high) for low, high in _BOREHOLE_RANGES),
        ),
        _borehole_totals(),
    ),
}


def _four_branch(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.minimum(3 + 0.1 * (a - b) ** 2 - np.abs(a + b) / ROOT2, 7 / ROOT2 - np.abs(a - b))


def _rp38(*x: np.ndarray) -> np.ndarray:
    x1, x2, x3, x4, x5, x6, x7 = x
    top = x4**2 - 4 * x5 * x6 * x7**2 + x4 * (x6 + 4 * x5 + 2 * x6 * x7)
    return 155900 - x1 * x2**3 / (2 * x3**3) * top / (x4 * x5 * (x4 + x6 + 2 * x6 * x7))


def _rp55(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    gap = np.abs(a - b)
    return np.minimum(0.2 + 0.6 * gap**4 - gap / ROOT2, 5 / ROOT2 - 2.2 - gap)


_PAIR = standard_normals(2)

RELIABILITY = {
    "R-S": _problem(
        np.subtract, _numbered(uq.Normal(mean=4, std=1), uq.Normal(mean=2, std=1)), 7.8650e-2
    ),
    "Axial stressed beam": _problem(
        lambda strength, force: strength - force / (100 * math.pi),
        _numbered(uq.Lognormal(mean=300, std=30), uq.Normal(mean=75000, std=5000)),
        2.9198e-2,
    ),
    "Four-branch serial system": _problem(_four_branch, _PAIR, 2.2228e-3),
    "RP8": _problem(
        lambda *x: np.array([1, 2, 2, 1, -5, -5]) @ np.array(x),
        _numbered(
            *[uq.Lognormal(mean=120, std=12)] * 4,
            uq.Lognormal(mean=50, std=10),
            uq.Lognormal(mean=40, std=8),
        ),
        7.898e-4,
    ),
    "RP22": _problem(lambda a, b: 2.5 - (a + b) / ROOT2 + 0.1 * (a - b) ** 2, _PAIR, 4.2073e-3),
    "RP25": _problem(lambda a, b: np.maximum(a**2 - 8 * b + 16, b - 16 * a + 32), _PAIR, 4.1486e-5),
    "RP31": _problem(lambda a, b: 2 - b + 256 * a**4, _PAIR, 3.2267e-3),
    "RP33": _problem(
        lambda a, b, c: np.minimum(3 * math.sqrt(3) - a - b - c, 3 - c),
        standard_normals(3),
        2.5756e-3,
    ),
    "RP38": _problem(
        _rp38,
        _numbered(*(uq.Normal(mean=m, cov=0.1) for m in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036))),
        8.051e-3,
    ),
    "RP55": _problem(_rp55, _uniforms(2, -1, 1), 5.6002e-1),
    "RP107": _problem(lambda *x: 5 * math.sqrt(10) - sum(x), standard_normals(10), 2.8665e-7),
    "RP111": _problem(lambda a, b: 12.5 - np.abs(a * b), _PAIR, 8.0351e-7),
}

# Not from the collections, to show that the defaults do not depend on them.
FURTHER_RELIABILITY = {
    "Outside a sphere, 20 normals": _problem(
        lambda *x: 60 - np.sum(np.square(x), axis=0), standard_normals(20), stats.chi2(20).sf(60)
    ),
    "Sum of 10 exponentials": _problem(
        lambda *x: sum(x) - 1.5,
        _numbered(*[uq.Distribution(stats.expon())] * 10),
        stats.gamma(10).cdf(1.5),
    ),
    "All of 4 normals above 1.5": _problem(
        lambda *x: 1.5 - np.min(x, axis=0), standard_normals(4), stats.norm.sf(1.5) ** 4
    ),
}
