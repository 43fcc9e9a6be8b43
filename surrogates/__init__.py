"""Cheap stand-ins for expensive functions.

The names here are the public interface. Modules below may be rearranged.
"""

import uq._caches  # noqa: F401, which must come before numba  # isort: skip

from surrogates.active.ak_mcs import ak_mcs
from surrogates.active.refinement import refine
from surrogates.active.risk import learn_risk
from surrogates.chaos.expansion import PolynomialChaos
from surrogates.factorial import central_composite_design, factorial_design, sigma_design
from surrogates.fragility import FragilitySurface
from surrogates.gaussian.process import GaussianProcess
from surrogates.quadratic import QuadraticSurface
from surrogates.regressor import Regressor

__all__ = [
    "FragilitySurface",
    "GaussianProcess",
    "PolynomialChaos",
    "QuadraticSurface",
    "Regressor",
    "ak_mcs",
    "central_composite_design",
    "factorial_design",
    "learn_risk",
    "refine",
    "sigma_design",
]
