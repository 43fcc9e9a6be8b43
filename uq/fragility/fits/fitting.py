"""From observations to a fit, by either method, with the reasons to doubt it."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import special, stats

from uq.errors import InputError, first_few, logged, require_count, require_type
from uq.fragility.fits.likelihood import Estimate, maximise
from uq.fragility.fits.observations import EXACT, Observations, Rows
from uq.fragility.fits.pooling import sample_posterior
from uq.fragility.fits.priors import OF_IDA_ALONE, Priors, require_usable
from uq.fragility.fits.result import MOST_LOST, FragilityFit
from uq.fragility.fits.settings import Effort, Grouping
from uq.motions.intensity import IntensityMeasure, require_measure

Method = Literal["bayes", "mle"]

_FEW_LEVELS, _FEW_EVENTS = 5, 10
_TOO_MANY = 0.02
_NAMED = 6
_BY_CHANCE = 0.002
# A check has six ranges, so one in ten may fall outside its band by chance.
_POOR_SHARE, _NOTABLE_GAP = 0.3, 0.05


def fit(
    seen: Observations,
    by: Grouping | None,
    method: Method,
    priors: Priors | None,
    effort: Effort | None,
    measure: IntensityMeasure | None,
    seed: int,
    quiet: bool,
) -> FragilityFit:
    """Maximum likelihood for each unit, and for ``bayes`` the pooled posterior."""
    _check(seen, method, priors, effort, measure, seed)
    priors = require_usable(priors, "a fit to a table", unused=OF_IDA_ALONE, distributions=False)
    effort = effort or Effort()
    unpooled, rng = bool(by and by.pooling == "none"), np.random.default_rng(seed)
    estimates = [
        _estimate(seen, seen.rows.take(seen.rows.unit == unit), effort.resamples, rng)
        for unit in range(len(seen.units))
    ]
    if method == "mle" and all(isinstance(one, str) for one in estimates):
        raise InputError(
            f"the likelihood has no maximum: {estimates[0]}. Add data, or use the Bayesian fit."
        )
    draws, diagnostics = None, None
    if method == "bayes":
        draws, diagnostics = sample_posterior(seen, priors, unpooled, effort, seed)
    found = FragilityFit(
        method=method,
        measure=measure,
        draws=draws,
        diagnostics=diagnostics,
        warnings=(),
        _seen=seen,
        _estimates=estimates,
        _priors=priors,
        _unpooled=unpooled,
        _seed=seed,
    )
    own = _mle_warnings(seen, estimates) if method == "mle" else _bayes_warnings(found, seen)
    warnings = (*own, *_collapse_warnings(seen, estimates), *_range_warnings(found, seen))
    return replace(found, warnings=warnings if quiet else logged(warnings))


def _check(
    seen: Observations, method: str, priors: object, effort: object, measure: object, seed: int
) -> None:
    require_count("seed", seed, 0)
    if measure is not None:
        require_measure(measure)
    for name, value, kind in (("priors", priors, Priors), ("effort", effort, Effort)):
        if value is not None:
            require_type(name, value, kind, f"Give uq.{kind.__name__}(...).")
    if method not in ("bayes", "mle"):
        raise InputError(f"the method {method!r} is unknown. Use bayes or mle.")
    doubt = seen.rows.own_sd.any() or seen.rows.shared_sd.any()
    if method == "mle" and (seen.scaling or doubt or priors):
        raise InputError(
            "maximum likelihood fits each group alone, with no covariates, priors or uncertain "
            "intensities. Leave those out, or use the Bayesian fit."
        )


def _estimate(
    seen: Observations, rows: Rows, resamples: int, rng: np.random.Generator
) -> Estimate | str:
    try:
        return maximise(rows, seen.kind, seen.states, resamples, rng)
    except InputError as error:
        return str(error)


def _label(seen: Observations, unit: int) -> str:
    return " in ".join(filter(None, seen.names(unit)[::-1])) or "these data"


def _mle_warnings(seen: Observations, estimates: list[Estimate | str]) -> list[str]:
    refused = [f"{_label(seen, u)} ({e})" for u, e in enumerate(estimates) if isinstance(e, str)]
    frail = [
        _label(seen, unit)
        for unit, one in enumerate(estimates)
        if isinstance(one, Estimate) and one.lost > MOST_LOST
    ]
    warnings = (
        [f"The likelihood has no maximum for {first_few(refused, _NAMED)}."] if refused else []
    )
    if frail:
        warnings.append(
            f"There are no intervals for {first_few(frail, _NAMED)}: over {MOST_LOST:.0%} of the "
            "bootstrap's resamples have no maximum. Add data, or use the Bayesian fit."
        )
    few = [
        _label(seen, unit)
        for unit, one in enumerate(estimates)
        if isinstance(one, Estimate)
        and len(one.resamples)
        and seen.events > 1
        and len(np.unique(seen.rows.event[seen.rows.unit == unit])) < _FEW_EVENTS
    ]
    if few:
        warnings.append(
            f"The intervals of {first_few(few, _NAMED)} are too narrow: the bootstrap has under "
            f"{_FEW_EVENTS} events to draw from. Add events, or use the Bayesian fit."
        )
    return warnings


def _collapse_warnings(seen: Observations, estimates: list[Estimate | str]) -> list[str]:
    """A cloud takes a collapse for a high demand, which it is not if it has a cause of its own."""
    short = []
    for unit, one in enumerate(estimates) if seen.kind == "cloud" else ():
        rows = seen.rows.take(seen.rows.unit == unit)
        if isinstance(one, Estimate) and (rows.state == 1).any():
            failed = rows.count @ ((rows.state == 1) | ((rows.state == EXACT) & (rows.y >= 0)))
            expected = rows.count @ special.ndtr((rows.x - one.best[0]) / one.best[-1])
            if stats.poisson.sf(failed - 1, expected) < _TOO_MANY:
                short.append(f"{_label(seen, unit)} ({failed:.0f}, against {expected:.1f})")
    return [
        f"The curve understates the risk: more cases fail than it predicts for "
        f"{first_few(short, _NAMED)}. The collapses do not follow the demand's power law. Fit "
        "whether each case failed, as stripes with n = 1, or use the demand model."
    ] * bool(short)


def _bayes_warnings(found: FragilityFit, seen: Observations) -> list[str]:
    warnings = [*found.diagnostics.warnings] if found.diagnostics else []
    if isinstance(reason := _estimate(seen, seen.rows, 0, np.random.default_rng(0)), str):
        warnings.append(f"The prior decides much of the answer: {reason}. State it, or add data.")
    elif alone := [_label(seen, u) for u, e in enumerate(found._estimates) if isinstance(e, str)]:
        source = "The prior decides" if found._unpooled else "The other groups decide"
        names = first_few(alone, _NAMED)
        warnings.append(f"{source} much of the curves of {names}, whose data are too few.")
    warnings += _confounding_warnings(found, seen)
    for name, labels in (("groups", seen.groups), ("classes", seen.classes)):
        if 1 < len(labels) < _FEW_LEVELS:
            warnings.append(
                f"With {len(labels)} {name}, the prior decides much of the spread between them, "
                "and so the curve of one that has not been seen."
            )
    check = found.check()
    gaps = (check["observed"] - check["q50"]).abs()[~check["inside"]]
    if len(gaps) > _POOR_SHARE * len(check) and gaps.max() > _NOTABLE_GAP:
        warnings.append(
            f"The model fits poorly: {len(gaps)} of {len(check)} observed shares are outside their "
            f"90% predictive bands, by up to {gaps.max():.2f} from the middle. See the check."
        )
    return warnings


def _confounding_warnings(found: FragilityFit, seen: Observations) -> list[str]:
    """The model takes a group's effect to have nothing to do with how hard it was shaken."""
    if seen.kind != "survey" or len(seen.groups) < _FEW_LEVELS or found.draws is None:
        return []
    group = seen.units[seen.rows.unit, 0]
    cases = np.bincount(group, seen.rows.count)
    shaking = np.bincount(group, seen.rows.count * seen.rows.x)[cases > 0] / cases[cases > 0]
    effects = found.draws["group_effect"].mean(("chain", "draw")).to_numpy()[0, np.unique(group)]
    if not np.ptp(shaking) or (test := stats.pearsonr(shaking, effects)).pvalue > _BY_CHANCE:
        return []
    return [
        f"The groups' effects follow their intensities (correlation {test.statistic:.2f}): damage "
        "rises with intensity at one pace inside the groups, and at another between them. The "
        "curves hold near each group's own intensities. For others, use complete pooling."
    ]


def _range_warnings(found: FragilityFit, seen: Observations) -> list[str]:
    low, high = np.exp([seen.rows.x.min(), seen.rows.x.max()])
    medians = found.table["median"]
    if not (count := int(((medians < low) | (medians > high)).sum())):
        return []
    return [
        f"{count} of {len(medians)} medians are extrapolated: the data's intensities run from "
        f"{low:.3g} to {high:.3g}."
    ]
