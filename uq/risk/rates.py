"""The annual rates of many fragility curves at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate

from uq._types import Array
from uq.display import html
from uq.errors import require_type
from uq.fragility.possible import PossibleCurves
from uq.risk.hazard import HazardBranches, HazardCurve, as_branches, dealt_branches
from uq.risk.hazard_spread import base_and_factor
from uq.risk.integral import extrapolation_warnings, log_rate, rate_between

_GRID, _WIDEST_STEP = (96, 12), 0.15
_CURVES_FOR_SHARES = 4000
_LEAST_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Rates:
    """Equally likely values of the ``annual_rate``, and the mean's share from outside the table."""

    annual_rate: Array
    share_outside_table: float

    @property
    def mean(self) -> float:
        """The mean annual rate."""
        return float(self.annual_rate.mean())

    def quantile(self, probability: float) -> float:
        """The annual rate that the true one stays below with this probability."""
        return float(np.quantile(self.annual_rate, probability))

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if much of the rate is extrapolated."""
        return tuple(extrapolation_warnings(self.share_outside_table))

    def _repr_html_(self) -> str:
        row = {"mean": self.mean} | {f"{p:.0%}": self.quantile(p) for p in (0.05, 0.5, 0.95)}
        return html("Annual rate [1/year]", row, self.warnings)


def annual_rates(
    curves: PossibleCurves, hazard: HazardCurve | HazardBranches, *, seed: int = 0
) -> Rates:
    """The annual rate of each possible curve, under a hazard branch dealt out by ``seed``.

    So that the branches keep their weights, a set of under 2,000 curves is repeated for them.
    """
    require_type("curves", curves, PossibleCurves, "For one curve, use uq.annual_risk.")
    branches, rng = as_branches(hazard, curves.measure), np.random.default_rng(seed)
    times = -(-_LEAST_DRAWS // len(curves.betas)) if len(branches.curves) > 1 else 1
    centre, beta = np.tile(curves.log_medians, times), np.tile(curves.betas, times)
    branch = dealt_branches(branches, len(beta), rng)
    logs = branch_log_rates(centre, beta, branch, branches)
    return Rates(np.exp(logs), shares_outside(centre, beta, branch, branches, logs, rng)[0])


def branch_log_rates(
    centre: Array, beta: Array, branch: NDArray[np.intp], branches: HazardBranches
) -> Array:
    """ln of the rate of each curve, by its log median ``centre``, under its own ``branch``."""
    logs, scaled = np.empty(len(centre)), [base_and_factor(one) for one in branches.curves]
    for base in dict.fromkeys(curve for curve, _ in scaled):
        if (mine := np.array([curve is base for curve, _ in scaled])[branch]).any():
            logs[mine] = log_rates(centre[mine], beta[mine], base)
    return logs + np.log([factor for _, factor in scaled])[branch]


def log_rates(centre: Array, beta: Array, hazard: HazardCurve) -> Array:
    """The log rate is smooth in both parameters, so a spline stands in for a million integrals."""
    steps = max(_GRID[0], int(np.ptp(centre) / _WIDEST_STEP))
    centres = np.linspace(centre.min() - 0.01, centre.max() + 0.01, steps)
    count = _GRID[1] + int(_GRID[1] * np.log(beta.max() / beta.min()))
    betas = np.geomspace(beta.min() / 1.01, beta.max() * 1.01, count)
    exact = np.stack([log_rate(centres, value, hazard) for value in betas], axis=1)
    return interpolate.RectBivariateSpline(centres, betas, exact).ev(centre, beta)


def shares_outside(
    centre: Array,
    beta: Array,
    branch: NDArray[np.intp],
    branches: HazardBranches,
    logs: Array,
    rng: np.random.Generator,
    tested: tuple[float, float] = (0, np.inf),
    count: int = _CURVES_FOR_SHARES,
) -> list[float]:
    """The mean rate's shares from outside the hazard table, and from outside ``tested``."""
    # Curves picked in proportion to their rates have the mean rate's shares, on average.
    weights = np.exp(logs - logs.max())
    picked = rng.choice(len(logs), count, p=weights / weights.sum())
    centre, beta, branch, inside = (
        centre[picked],
        beta[picked],
        branch[picked],
        np.empty((2, len(picked))),
    )
    for index in np.unique(branch):
        mine, curve = branch == index, branches.curves[index]
        total = np.exp(log_rate(centre[mine], beta[mine], curve))
        for row, limits in enumerate((curve.known_range, tested)):
            whole = tuple(limits) == (0, np.inf)
            part = total if whole else rate_between(centre[mine], beta[mine], curve, *limits)
            inside[row, mine] = part / total
    return np.clip(1 - inside.mean(axis=1), 0, 1).tolist()
