"""A straight line in logarithms, whose level and slope differ between recordings."""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import NDArray

from uq._types import Array
from uq.fragility._backend import sampling
from uq.fragility.demand_posterior import LEAST_SCATTER, DemandPosterior
from uq.fragility.fits.settings import Effort
from uq.fragility.sampled import Diagnostics

_TARGET_ACCEPTANCE = 0.95


def power_law_problem(x: Array, y: Array, group: NDArray[np.intp]) -> sampling.Problem:
    """The model, with each recording's sums as its data."""
    u, v, width = (x - x.mean()) / x.std(), y - y.mean(), float(x.std())
    sums = {"n": u**0, "u": u, "uu": u * u, "v": v, "uv": u * v, "vv": v * v}
    data = {name: np.bincount(group, values) for name, values in sums.items()}
    data["width"] = np.array(width)
    clustered = bool(data["n"].max() > 1)
    layout = ("power law", len(data["n"]), clustered)
    return sampling.Problem(layout, partial(_model, data, clustered), data)


def sample_power_law(
    x: Array, y: Array, group: NDArray[np.intp], effort: Effort, seed: int
) -> tuple[DemandPosterior, Diagnostics]:
    """The posterior of the level, the slope and the dispersions."""
    draws, _, divergences = sampling.sample_carefully(
        power_law_problem(x, y, group), effort, accept=_TARGET_ACCEPTANCE, seed=seed
    )
    diagnostics = Diagnostics(*sampling.convergence(draws[["level", "slope", "beta"]]), divergences)
    kept = draws[[name for name in draws if not str(name).endswith("__")]].drop_attrs()
    return DemandPosterior(kept, x, y, group), diagnostics


def _model(data: dict[str, Any], clustered: bool) -> Any:
    """The recordings' own levels and slopes are integrated out, from each one's sums."""
    with pm.Model() as model:
        n, u, uu, v, uv, vv, width = (pm.Data(name, values) for name, values in data.items())
        level, slope = pm.Normal("level", 0, 3), pm.Normal("slope", 1, 2)
        noise = LEAST_SCATTER**2 + pm.HalfNormal("scatter", 1) ** 2
        rise = slope * width
        r, ur = v - level * n - rise * u, uv - level * u - rise * uu
        rr = vv - level * (v + r) - rise * (uv + ur)
        between, logs = 0.0, 0.0
        if clustered:
            # The effects are (a z1, b z1 + c z2), with z standard normal.
            a, b, c = pm.HalfNormal("a", 1), pm.Normal("b", 0, 0.3), pm.HalfNormal("c", 0.3)
            first = noise + a * a * n + 2 * a * b * u + b * b * uu
            cross, second = c * (a * u + b * uu), noise + c * c * uu
            one, other, size = a * r + b * ur, c * ur, first * second - cross**2
            rr -= (second * one**2 - 2 * cross * one * other + first * other**2) / size
            between, logs = a * a + b * b + c * c, pt.log(size / noise**2)
        pm.Potential("demands", -pt.sum(rr / noise + n * pt.log(noise) + logs) / 2)
        pm.Deterministic("beta", pt.sqrt(noise + between))
    return model
