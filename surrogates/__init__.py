"""Cheap stand-ins for expensive functions.

The names here are the public interface. Modules below may be rearranged.
"""

from surrogates.active.ak_mcs import ActiveEstimate, ak_mcs
from surrogates.active.refinement import Refinement, refine
from surrogates.active.risk import LearntRate, LearntRisk, learn_risk
from surrogates.chaos.expansion import PolynomialChaos
from surrogates.factorial import central_composite_design, factorial_design, sigma_design
from surrogates.fragility import FragilitySurface, SurfacePoints
from surrogates.gaussian.process import GaussianProcess
from surrogates.prediction import Prediction, Validation
from surrogates.quadratic import QuadraticSurface

__all__ = [
    "ActiveEstimate",
    "FragilitySurface",
    "GaussianProcess",
    "LearntRate",
    "LearntRisk",
    "PolynomialChaos",
    "Prediction",
    "QuadraticSurface",
    "Refinement",
    "SurfacePoints",
    "Validation",
    "ak_mcs",
    "central_composite_design",
    "factorial_design",
    "learn_risk",
    "refine",
    "sigma_design",
]
