"""Updating a simulated fragility with what earthquakes did to real tanks.

The true capacities are the simulated ones times exp(bias), with a normal prior on the bias. The
likelihood then depends on one number, the shift of the log capacities, and is found on a grid.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from uq._types import Array
from uq.errors import Doubt, InputError, logged, require_type
from uq.fragility.fits.observations import column, intensity_doubt, require_rows, whole
from uq.fragility.possible import PossibleCurves

DRAWS = 4096
_BIASES = np.linspace(-7.0, 7.0, 561)
_SHIFTS, _MOST_STEPS = 600, 8000
_CONFLICT, _FEW_EFFECTIVE = 2.0, 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """Of ``n`` tanks that met each ``intensity``, the number of ``failures``. Survivals count.

    Rows with one ``event`` met the same earthquake at the same site; by default each row has its
    own. ``intensity_sd`` is the deviation of the true log intensity, and is common to an event.
    """

    intensity: ArrayLike
    failures: ArrayLike
    n: ArrayLike = 1
    event: ArrayLike | None = None
    intensity_sd: ArrayLike = 0.0

    def __post_init__(self) -> None:
        self.frame()

    def frame(self) -> pd.DataFrame:
        """The rows as a table."""
        at = column("intensity", np.atleast_1d(self.intensity))
        size = len(at)
        runs, failed = whole("n", self.n, size), whole("failures", self.failures, size)
        require_rows("intensity", at, at > 0, "a number above 0")
        require_rows("failures", failed, failed <= runs, "at most n")
        doubt = intensity_doubt(self.intensity_sd, size)
        event = np.arange(size) if self.event is None else np.asarray(self.event, dtype=object)
        if not runs.sum() or event.shape != (size,) or pd.isna(event).any():
            raise InputError("give one or more tanks, and if there are events, one for each row.")
        table = pd.DataFrame({"at": at, "n": runs, "failed": failed, "sd": doubt, "event": event})
        for name, count in table.groupby("event", sort=False)["sd"].nunique().items():
            if count > 1:
                raise InputError(f"the rows of the event {name} differ in intensity_sd. Give one.")
        return table


@dataclass(frozen=True, eq=False)
class Shifts:
    """Draws of which possible tank is the true one (``source``), and of the log ``bias``."""

    source: NDArray[np.intp]
    bias: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Update:
    """The curves ``before`` the evidence, which allow for the bias, and those ``after`` it.

    ``bias`` holds posterior draws of the factor from simulated to true capacities.
    """

    before: PossibleCurves
    after: PossibleCurves
    bias: Array
    warnings: tuple[str, ...]


def update_fragility(
    curves: PossibleCurves,
    evidence: Evidence,
    *,
    bias_spread: float = 0.3,
    scatter: float = 0.2,
    seed: int = 0,
) -> Update:
    """Weigh the possible ``curves`` of a tank, each times a bias, by the fate of tanks like it.

    ``bias_spread`` is the prior deviation of the log bias. Tanks in one event share the whole of
    the curves' median beta, and differ by a log deviation of ``scatter``. The evidence moves the
    median, not beta.
    """
    require_type("curves", curves, PossibleCurves, "Give a posterior's .curves, or a .predict().")
    require_type("evidence", evidence, Evidence, "Give uq.Evidence(intensity=..., failures=...).")
    before, after, warnings = _weigh(
        curves.log_medians,
        evidence,
        shared=curves.beta,
        own=scatter,
        bias_spread=bias_spread,
        seed=seed,
    )

    if scatter > curves.beta:
        wide = Doubt(
            f"The scatter of {scatter:g} is above the curves' beta of {curves.beta:.2g}. It is not "
            "in the updated curves, so they may predict fewer failures than were seen. If the "
            "tanks seen are just like this one, lower it.",
            "evidence_scatter",
        )
        warnings += logged([wide])

    def shifted(by: Shifts) -> PossibleCurves:
        centres, betas = curves.log_medians[by.source] + by.bias, curves.betas[by.source]
        return PossibleCurves(log_medians=centres, betas=betas, measure=curves.measure)

    return Update(
        before=shifted(before), after=shifted(after), bias=np.exp(after.bias), warnings=warnings
    )


def _weigh(
    centres: Array,
    evidence: Evidence,
    *,
    shared: float,
    own: float,
    bias_spread: float,
    seed: int,
) -> tuple[Shifts, Shifts, tuple[str, ...]]:
    """Draws before and after the evidence, and warnings.

    A row's log capacity is one of ``centres``, plus the bias, plus a normal of deviation ``shared``
    for its event and one of deviation ``own`` for each tank.
    """
    if not (0 < bias_spread < 3 and 0.01 <= own < 10):
        raise InputError("bias_spread must be above 0 and below 3, and scatter 0.01 or more.")
    table, biases = evidence.frame().assign(own=own), bias_spread * _BIASES
    shifts = np.linspace(centres.min() + biases[0], centres.max() + biases[-1], _SHIFTS)
    events = (rows for _, rows in table.groupby("event", sort=False))
    likelihood = sum(_event_likelihood(rows, shifts, shared) for rows in events)

    def log_weights(at: Array) -> Array:
        return np.interp(at[:, None] + biases, shifts, likelihood) - _BIASES**2 / 2

    # A stream of its own: with the same seed, a rate would deal its hazard branches in this order.
    rng, even = np.random.default_rng([seed, 1]), (np.arange(DRAWS) + 0.5) / DRAWS
    grid = np.linspace(centres.min(), centres.max(), _SHIFTS)
    logs = np.interp(centres, grid, special.logsumexp(log_weights(grid), axis=1))
    weights, order = special.softmax(logs), np.argsort(centres)
    source = rng.permutation(order[np.searchsorted(np.cumsum(weights[order])[:-1], even)])
    running = np.cumsum(special.softmax(log_weights(centres[source]), axis=1), axis=1)
    picked = np.sum(running[:, :-1] < rng.permutation(even)[:, None], axis=1)
    after = Shifts(source, biases[picked] + (biases[1] - biases[0]) * rng.uniform(-0.5, 0.5, DRAWS))
    before = _prior_shifts(order, bias_spread, rng)
    return before, after, logged(_warnings(after, centres, weights, bias_spread))


def _prior_shifts(order: NDArray[np.intp], bias_spread: float, rng: np.random.Generator) -> Shifts:
    """Even draws of the possible tanks in this ``order``, and of the bias."""
    even = (np.arange(DRAWS) + 0.5) / DRAWS
    sources = rng.permutation(order[(even * len(order)).astype(int)])
    return Shifts(sources, bias_spread * special.ndtri(even))


def _event_likelihood(rows: pd.DataFrame, shifts: Array, shared: float) -> Array:
    """ln of the likelihood at each shift, with the event's own effect integrated out."""
    spread = math.hypot(shared, rows["sd"].iloc[0])
    margins = np.log(rows["at"].to_numpy())
    own, runs, failed = (rows[name].to_numpy() for name in ("own", "n", "failed"))
    if runs.sum() == 1:
        row = runs.argmax()
        z = (margins[row] - shifts) / math.hypot(spread, own[row])
        return special.log_ndtr(z if failed[row] else -z)
    # Wherever the shift is, the integrand peaks between it and the margins.
    reach = 6 * (spread + own.max())
    low, high = min(shifts[0], margins.min()) - reach, max(shifts[-1], margins.max()) + reach
    step = min(spread, own.min() / math.sqrt(runs.sum())) / 2
    effects = np.linspace(low, high, min(math.ceil((high - low) / step), _MOST_STEPS))
    z = (margins - effects[:, None]) / own
    given = special.log_ndtr(z) @ failed + special.log_ndtr(-z) @ (runs - failed)
    return special.logsumexp(given - ((effects - shifts[:, None]) / spread) ** 2 / 2, axis=1)


def conflict_warnings(moved: float, prior_spread: float) -> list[str]:
    """A warning if the evidence has ``moved`` the log capacities far beyond their prior."""
    return [
        Doubt(
            "The evidence conflicts with the simulation: it moves the capacities by a factor "
            f"of {math.exp(moved):.2g}, far beyond the prior. Check the intensities' unit and "
            "the model, or widen bias_spread.",
            "evidence_conflict",
        )
    ] * bool(abs(moved) > _CONFLICT * prior_spread)


def _warnings(after: Shifts, centres: Array, weights: Array, bias_spread: float) -> list[str]:
    moved = np.mean(after.bias + centres[after.source]) - centres.mean()
    warnings = conflict_warnings(moved, math.hypot(bias_spread, centres.std()))
    if (effective := 1 / np.sum(weights**2)) < min(_FEW_EFFECTIVE, len(centres) / 2):
        warnings.append(
            Doubt(
                f"After the evidence, only about {effective:.0f} of the simulated tanks carry "
                "weight. Use more samples.",
                "evidence_few_samples",
            )
        )
    return warnings
