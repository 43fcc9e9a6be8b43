"""Updating the capacities of a whole farm with what earthquakes did to its tanks.

A tank's true log median is the simulated one, plus a bias that all tanks share, plus a lasting
effect of its own. Its log capacity in an event scatters about that by beta, together with those of
the other tanks there. The evidence says on which side of the intensity each such capacity lay.

So the capacities in the events are drawn from a truncated normal, and each prior draw is moved by
its regression on them (Matheron's rule). That is exact where the simulated log medians are normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special, stats

from uq._types import Array
from uq.errors import Doubt, first_few, logged
from uq.fragility.evidence import Evidence, conflict_warnings
from uq.fragility.farm_dependence import steadied, unit_rows
from uq.fragility.farm_fit import FarmFit, draw_counts
from uq.probability.truncated_normal import truncated_normal

# Even twins keep this share of their variance in an event to themselves.
_OWN_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class FarmUpdate:
    """The fits ``before`` the evidence, which allow for the model's errors, and ``after`` it.

    ``bias`` holds posterior draws of the common factor from simulated to true capacities.
    """

    before: FarmFit
    after: FarmFit
    bias: Array
    warnings: tuple[str, ...]


def update_farm(
    farm: FarmFit,
    evidence: Evidence,
    tanks: Sequence[str],
    *,
    bias_spread: float,
    scatter: float,
    seed: int,
    shifts: Array | None = None,
    stretches: Array | None = None,
) -> FarmUpdate:
    """Weigh rows of evidence, each on one of these ``tanks`` in one event.

    ``bias_spread`` and ``scatter`` are the prior deviations of the common bias and of a tank's own
    effect. Rows on a tank with no fit are left out, with a warning. One deviation of the bias
    moves each fitted tank's log median by its entry of ``shifts``, by default ``bias_spread``. Its
    own effect counts ``stretches`` times, by default once.
    """
    rng, names, samples = (
        np.random.default_rng([seed, 1]),
        list(farm.fits),
        len(farm.first.intensity),
    )
    draws, rows = draw_counts(samples)[0], evidence.frame().assign(tank=list(tanks))
    centres = np.reshape([fit.curves.log_medians for fit in farm.fits.values()], (-1, draws)).T
    betas = np.reshape([fit.curves.betas for fit in farm.fits.values()], (-1, draws)).T
    even = special.ndtri((np.arange(draws) + 0.5) / draws)
    errors = rng.permuted(np.tile(even, (1 + len(names), 1)), axis=1).T
    # The common bias and each tank's own effect, as they move its log median.
    loads = np.ones(len(names)) if shifts is None else shifts / bias_spread
    scatters = scatter * (np.ones(len(names)) if stretches is None else stretches)
    bias, own = bias_spread * errors[:, :1], scatters * errors[:, 1:]
    known = rows["tank"].isin(names)
    before, warnings = (
        farm.with_curves(centres + loads * bias + own, betas),
        _left_out(rows[~known]),
    )
    if (rows := rows[known & (rows["n"] > 0)]).empty:
        return FarmUpdate(before, before, np.exp(bias[:, 0]), logged(warnings))

    recordings = len(set(farm.first.recordings))
    seen, logs = np.array([names.index(one) for one in rows["tank"]]), np.log(rows["at"].to_numpy())
    # Each curve stands in as the one of a typical beta that has its probability where the tank was
    # shaken. In a censored fit, a high median comes with a large beta, and is no stronger there.
    shaken = (
        pd.Series(logs)
        .groupby(seen)
        .mean()
        .reindex(range(len(names)), fill_value=logs.mean())
        .to_numpy()
    )
    typical = np.median(betas, axis=0)
    simulated = shaken - typical * (shaken - centres) / betas
    prior, deviations = simulated + loads * bias + own, simulated.std(axis=0)
    correlation = steadied(np.atleast_2d(np.corrcoef(simulated.T)), max(samples, recordings))
    # The covariances of the three parts with the rows' log capacities.
    of_simulated = (correlation * np.outer(deviations, deviations))[:, seen]
    of_own = scatters[:, None] ** 2 * (np.arange(len(names))[:, None] == seen)
    of_events = _event_covariance(farm, rows, recordings)
    whole = (of_simulated + of_own)[seen] + bias_spread**2 * np.outer(loads[seen], loads[seen])
    whole += of_events
    mean, failed = prior.mean(axis=0)[seen], rows["failed"].to_numpy() > 0
    met = truncated_normal(mean, whole, logs, ~failed, draws, rng)
    unseen = prior[:, seen] + rng.standard_normal(met.shape) @ np.linalg.cholesky(of_events).T
    pulls = linalg.solve(whole, (met - unseen).T, assume_a="pos").T
    bias = bias + bias_spread**2 * pulls @ loads[seen, None]
    moved, log_betas = _among(simulated, simulated + pulls @ of_simulated.T), np.log(betas)
    slopes = np.mean((simulated - simulated.mean(axis=0)) * log_betas, axis=0) / deviations**2
    betas, own = betas * np.exp(slopes * (moved - simulated)), own + pulls @ of_own.T
    after = farm.with_curves(
        shaken - betas * (shaken - moved) / typical + loads * bias + own, betas
    )
    posterior = moved + loads * bias + own
    start, end = (part[:, np.unique(seen)].mean(axis=1) for part in (prior, posterior))
    warnings += conflict_warnings(end.mean() - start.mean(), start.std())
    return FarmUpdate(before, after, np.exp(bias[:, 0]), logged(warnings))


def _event_covariance(farm: FarmFit, rows: pd.DataFrame, recordings: int) -> Array:
    """That of the rows' log capacities about their tanks' medians, with the intensities' errors."""
    index, names = pd.factorize(rows["tank"])
    scores = np.array([farm.scores[name].ravel() for name in names], float)
    units = unit_rows(scores, np.ones(scores.shape[1]))
    correlation = (1 - _OWN_SHARE) * steadied(units @ units.T, recordings)
    np.fill_diagonal(correlation, 1.0)
    betas = np.array([farm.fits[name].curves.beta for name in names])
    event, doubt = pd.factorize(rows["event"])[0], rows["sd"].to_numpy()
    inside = (correlation * np.outer(betas, betas))[np.ix_(index, index)] + np.outer(doubt, doubt)
    return inside * (event[:, None] == event)


def _among(prior: Array, moved: Array) -> Array:
    """The moved draws, in the same order, with each tank's own shape of distribution put back.

    The normal posterior over the normal prior is the likelihood, which weighs the prior's draws.
    """
    result = np.empty_like(prior)
    for tank, (old, new) in enumerate(zip(np.sort(prior.T), moved.T, strict=True)):
        spread = min(new.std(), old.std())
        logs = stats.norm.logpdf(old, new.mean(), spread) - stats.norm.logpdf(
            old, old.mean(), old.std()
        )
        shares = (stats.rankdata(new, "ordinal") - 0.5) / len(new)
        result[:, tank] = old[np.searchsorted(np.cumsum(special.softmax(logs))[:-1], shares)]
    return result


def _left_out(rows: pd.DataFrame) -> list[str]:
    names = list(dict.fromkeys(rows["tank"]))
    return [
        Doubt(
            f"The evidence on {first_few(names, 5)}, with {rows['failed'].sum():.0f} failure(s), "
            "is not used: too few of their recordings cross the loss inside the levels. Widen "
            "their range.",
            "evidence_left_out",
        )
    ] * bool(names)
