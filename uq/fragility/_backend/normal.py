"""The normal distribution's tails, as tensors."""

import math
from typing import Any

import pytensor.tensor as pt


def log_normal_cdf(z: Any) -> Any:
    """ln Phi(z) as a tensor, with a finite value and gradient however far out z is."""
    # PyMC's own needs erfcx, which is slower and stops PyTensor from caching the compiled model.
    # erfc underflows far out, where the asymptotic series takes over.
    edge = -30.0
    near, far = pt.clip(z, edge, 8.0), pt.switch(z < edge, z, edge)
    beyond = (edge**2 - far**2) / 2 - pt.log(far / edge) + 1 / edge**2 - 1 / far**2
    return pt.log(pt.erfc(-near / math.sqrt(2)) / 2) + beyond


def log_normal_mass(high: Any, low: Any) -> Any:
    """ln(Phi(high) - Phi(low)), taken in the lower tail, where it does not cancel."""
    flip = high + low > 0
    larger = log_normal_cdf(pt.switch(flip, -low, high))
    smaller = log_normal_cdf(pt.switch(flip, -high, low))
    return larger + pt.log(1 - pt.exp(smaller - larger))
