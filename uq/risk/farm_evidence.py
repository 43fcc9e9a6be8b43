"""Updating the capacities of a whole farm with what earthquakes did to its tanks."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from uq._types import Array
from uq.errors import Doubt, first_few, logged
from uq.fragility.capacities import OBSERVED, Capacities
from uq.fragility.curve import FragilityCurve
from uq.fragility.evidence import Evidence, Shifts, prior_shifts, weigh
from uq.fragility.fits.mean_curve import mean_curve


def weigh_farm(
    capacities: Mapping[str, Capacities],
    evidence: Evidence,
    tanks: Sequence[str],
    *,
    bias_spread: float,
    scatter: float,
    seed: int,
) -> tuple[Shifts, Shifts, tuple[str, ...]]:
    """Draws of the sample and the bias, before and after rows of evidence on these ``tanks``.

    The evidence moves what the tanks that were seen have in common. The rest of a tank's dispersion
    is split into the records' common effect, which an event shares, and its own. A tank with no
    curve has no known capacity, so its rows are left out, with a warning.
    """
    found = {name: mean_curve(capacities[name]) for name in dict.fromkeys(tanks)}
    curves = {name: curve for name, curve in found.items() if curve}
    rows, known = evidence.frame(), np.isin(tanks, list(curves))
    left_out = logged(_left_out([name for name in found if name not in curves], rows[~known]))
    if not rows["n"][known].sum():
        samples = len(next(iter(capacities.values())).intensity)
        before = prior_shifts(np.arange(samples), bias_spread, np.random.default_rng([seed, 1]))
        return before, before, left_out
    logs = np.array([_completed(capacities[name], curve) for name, curve in curves.items()])
    common, shared = logs.mean(axis=(0, 2)) - logs.mean(), float(logs.mean(axis=(0, 1)).std())
    rows, own = rows[known], [curves[name] for name in np.asarray(tanks)[known]]
    rest = np.array([one.beta for one in own]) ** 2 - common.var() - shared**2
    before, after, warnings = weigh(
        common,
        Evidence(
            intensity=rows["at"],
            failures=rows["failed"],
            n=rows["n"],
            event=rows["event"],
            intensity_sd=rows["sd"],
        ),
        offsets=np.log([one.median for one in own]),
        shared=max(shared, 0.01),
        own=np.sqrt(np.maximum(rest, 0) + scatter**2),
        bias_spread=bias_spread,
        seed=seed,
    )
    return before, after, (*left_out, *warnings)


def _completed(capacities: Capacities, curve: FragilityCurve) -> Array:
    """The log capacities, with a censored one at its mean beyond the bound, by the ``curve``."""
    logs, side = np.log(capacities.intensity), capacities.censoring
    z = side * (logs - math.log(curve.median)) / curve.beta
    beyond = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
    return np.where(side == OBSERVED, logs, math.log(curve.median) + side * curve.beta * beyond)


def _left_out(names: list[str], rows: pd.DataFrame) -> list[str]:
    return [
        Doubt(
            f"The evidence on {first_few(names, 5)}, with {rows['failed'].sum():.0f} failure(s), "
            "is not used: too few of their IDA curves cross the loss inside the levels. Widen "
            "their range.",
            "evidence_left_out",
        )
    ] * bool(names)
